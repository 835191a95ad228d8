"""Compare a day's plan with its baseline, and with the optima after single changes.

It advises in two steps, before and after timing, since timing may take all the time that is left.
"""

from contextlib import suppress
from dataclasses import replace

from gtfs_deadhead.advice.changes import Changes
from gtfs_deadhead.advice.long_runs import LongRuns
from gtfs_deadhead.advice.pricing import NO_PLAN, saved_running
from gtfs_deadhead.advice.rule_of_thumb import rule_of_thumb
from gtfs_deadhead.advice.untried import least_on_todays_ways_m
from gtfs_deadhead.advice.whole_day import completed, whole_day
from gtfs_deadhead.budget import Budget, OutOfTimeError
from gtfs_deadhead.model.advice import Advice, Baseline, Change
from gtfs_deadhead.model.outcome import Outcome
from gtfs_deadhead.notices import Notice
from gtfs_deadhead.options import ReturnRule
from gtfs_deadhead.periods.day_types import DayType
from gtfs_deadhead.periods.routes import DayRoutes
from gtfs_deadhead.routing.candidates import Candidates
from gtfs_deadhead.routing.mip import Routed, RouteModel


def baseline_beside(
    day: DayType,
    routes: DayRoutes | None,
    today: DayRoutes | None,
    budget: Budget,
    warnings: list[Notice],
) -> Baseline:
    """Return the baseline for `routes`. `today` differs from `routes` only after relinking."""
    given = day.baseline_for(routes.routed.problem if routes else day.problem, warnings)
    same_blocks = today if given is day.baseline else routes
    best = same_blocks.routed.optimum.routing if same_blocks else {}
    if given is None:
        # Habit would have to keep the period's stabling too.
        stock = today.stock if today and today.stabling_cost_m else None
        problem = replace(day.problem, stabling=stock)
        return rule_of_thumb(problem, day.candidates.legal, best, budget, warnings).beside(best)
    if same_blocks and given.beside(best).unsaid:
        with suppress(OutOfTimeError):
            candidates, todays = Candidates(same_blocks.routed.problem), given.routing or {}
            given = given.beside(completed(candidates, candidates.legal, todays, budget) or best)
    return given.beside(best)


def advise(routes: DayRoutes, baseline: Baseline, budget: Budget) -> Advice:
    """Return all the advice that can be given before timing.

    Changes are priced on the day alone, which is fair only if the period's stabling adds no length.
    """
    if routes.stabling_cost_m:
        return Advice(baseline, stabling_cost_m=routes.stabling_cost_m)
    routed, problem = routes.routed, routes.routed.problem
    changes = Changes(routed, routes.pooled_m, budget).all()
    day = None
    if problem.needs and not problem.whole_day:
        day = whole_day(problem, routed.optimum.routing, baseline, budget)
    return Advice(
        baseline,
        changes,
        keep_cost_m=_keep_cost_m(routed, budget),
        totals_by_return_m=_totals_by_return_m(routed, changes),
        whole_day=day,
        on_todays_ways_m=least_on_todays_ways_m(routed, baseline, budget),
    )


def with_outcome(
    advice: Advice,
    routed: Routed,
    outcome: Outcome,
    budget: Budget,
    warnings: list[Notice],
) -> Advice:
    """The advice with the comparison and the long runs, which timing may have changed."""
    baseline, compared, problem = advice.baseline.against(outcome), outcome.routing, outcome.problem
    if not baseline.is_real:
        compared = routed.optimum.routing
    elif not problem.options.relink:
        baseline = baseline.beside(compared)
    saved = None
    if baseline.routing is not None and not baseline.is_mispriced:
        saved = saved_running(problem, baseline.unsaid | baseline.routing, problem, compared)
    if problem.options.cost_per_car_km is not None and outcome.running.car_m is None:
        message = (
            "There is no cost, since --cost-per-car-km needs the cars of every train. Add stock "
            "rows to the sidecar."
        )
        warnings.append(Notice("no cost", message))
    long_runs = LongRuns(routed, budget).among(outcome.routing)
    return replace(advice, baseline=baseline, saved=saved, long_runs=long_runs)


def _keep_cost_m(routed: Routed, budget: Budget) -> int | None:
    if routed.problem.kept and not routed.problem.options.relink:
        with suppress(OutOfTimeError):
            free = RouteModel(routed.problem, Candidates(routed.problem).legal).solve(budget)
            return routed.total_m - free.total_m if free and free.proven else None
    return None


def _totals_by_return_m(routed: Routed, changes: list[Change]) -> dict[ReturnRule, int | None]:
    if not routed.problem.whole_day:
        return {}
    rule = routed.problem.options.return_to
    totals_m: dict[ReturnRule, int | None] = {rule: routed.total_m}
    for change in (change for change in changes if change.kind == "return rule"):
        if change.status == "priced" or change.note == NO_PLAN:
            totals_m["own" if rule == "any" else "any"] = change.total_m
    return totals_m
