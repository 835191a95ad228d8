"""From day types to a period's plan."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from typing import NamedTuple

from gtfs_deadhead.advice.adviser import Adviser
from gtfs_deadhead.advice.rule_of_thumb import rule_of_thumb
from gtfs_deadhead.audit.auditor import audit
from gtfs_deadhead.budget import Budget
from gtfs_deadhead.errors import NoPlanError
from gtfs_deadhead.model.advice import Advice, Baseline
from gtfs_deadhead.model.outcome import Outcome
from gtfs_deadhead.model.period import DayPlan, PeriodPlan
from gtfs_deadhead.model.problem import Stabling
from gtfs_deadhead.model.runs import Routing
from gtfs_deadhead.model.stated import StatedRun
from gtfs_deadhead.notices import Notice
from gtfs_deadhead.outcomes import timed_outcome
from gtfs_deadhead.periods.block_names import with_common_names
from gtfs_deadhead.periods.day_types import DayType, for_the_needs_of
from gtfs_deadhead.periods.nights import beside, late_runs
from gtfs_deadhead.periods.relinking import relinked_days
from gtfs_deadhead.periods.stabling import Common, StablingModel, WeightedDay
from gtfs_deadhead.periods.stock import audited, grown, least_stabling, suits
from gtfs_deadhead.periods.workers import each
from gtfs_deadhead.planner import ADVICE_SHARE
from gtfs_deadhead.routing.candidates import Candidates
from gtfs_deadhead.routing.diagnosis import no_plan
from gtfs_deadhead.routing.mip import Routed, shortest_routes


class _Job(NamedTuple):
    """A day type, the stock that it begins with, and any bound that holds for other blocks too."""

    day: DayType
    stock: Stabling | None
    bound_m: int | None
    keeps_to_stock: bool = False
    """Otherwise a detour around a conflict may take a train that the stock lacks."""


def plan_period(days: Sequence[DayType], warnings: list[Notice]) -> PeriodPlan:
    """Raises `NoPlanError`, naming the dates that have no plan."""
    options = days[0].problem.options
    days = sorted(days, key=lambda day: -day.dates)
    common = None
    bounds_m: Sequence[int | None] = [None] * len(days)
    if options.relink:
        days, bounds_m = relinked_days(days, warnings)
    if options.scope == "day":
        common = _common_stabling(days)
    problems = with_common_names([(day.schedule, day.problem) for day in days])
    jobs = [
        _Job(day.with_problem(problem), common.stocks[n] if common else None, bounds_m[n])
        for n, (day, problem) in enumerate(zip(days, problems, strict=True))
    ]
    plans = _on_every_date(jobs)
    stabling = None
    if common:
        stabling = least_stabling(plans, grown(common.stocks, plans))
        if not suits(stabling, plans):
            plans = _on_every_date([job._replace(keeps_to_stock=True) for job in jobs])
            stabling = least_stabling(plans, common.stocks)
    bound_m = sum(p.outcome.optimum.bound_m * len(p.dates) for p in plans)
    if common and not options.relink:
        bound_m = common.bound_m
    in_order = sorted(audited(plans, stabling), key=lambda plan: plan.schedule.date)
    return PeriodPlan(in_order, stabling, bound_m)


def _on_every_date(jobs: Sequence[_Job]) -> list[DayPlan]:
    """A plan for each job, and then one for each set of its dates that its runs do not suit."""
    plans = _planned(jobs)
    others = [
        job._replace(day=job.day.on(other))
        for job, plan in zip(jobs, plans, strict=True)
        for other in job.day.problem.timetable.other_dates
        if other.dates[0] in plan.outcome.unclear_dates
    ]
    plans = [*map(_on_its_clear_dates, plans), *_planned(others)]
    return _clear_of_each_other([*jobs, *others], plans)


def _common_stabling(days: Sequence[DayType]) -> Common:
    budget = Budget(days[0].problem.options.time_limit_s)
    budget.progress("Choosing the period's stabling")
    model = StablingModel(
        [
            WeightedDay(d.problem, d.choices, d.dates, _preferred(d.baseline_for(d.problem, [])))
            for d in days
        ]
    )
    if common := model.solve(budget):
        return common
    _raise_any(days, [_own_fault(day) for day in days])
    budget.renew()
    raise NoPlanError(
        "No plan exists for the period: each day has a plan of its own, but no one overnight stock "
        f"suits them all, as trains that a day does not need keep their places. It takes "
        f"{model.mend(budget)}."
    )


def _preferred(baseline: Baseline | None) -> Routing | None:
    return baseline.routing if baseline else None


def _own_fault(day: DayType) -> NoPlanError | None:
    budget = Budget(day.problem.options.time_limit_s)
    candidates = Candidates(day.problem.with_fleet(None))
    choices = day.choices if day.kept else candidates.choices
    if shortest_routes(candidates.problem, choices, budget):
        return None
    return no_plan(candidates, choices, budget)


def _raise_any(days: Sequence[DayType], results: Sequence[object]) -> None:
    faults = zip(days, results, strict=True)
    if lines := [f"On {day}: {fault}" for day, fault in faults if isinstance(fault, NoPlanError)]:
        raise NoPlanError("\n".join(lines))


def _planned(jobs: Sequence[_Job]) -> list[DayPlan]:
    results = each(_plan_day, jobs, "day type")
    _raise_any([job.day for job in jobs], results)
    return [
        DayPlan(job.day.schedule, *result)
        for job, result in zip(jobs, results, strict=True)
        if not isinstance(result, NoPlanError)
    ]


def _plan_day(job: _Job) -> tuple[Outcome, Advice, list[str], bool] | NoPlanError:
    day, warnings = job.day, list(job.day.warnings)
    problem = replace(day.problem, stabling=job.stock)
    budget = Budget(problem.options.time_limit_s)
    baseline = day.baseline_for(problem, warnings)
    preferred = _preferred(baseline)
    if (routed := shortest_routes(problem, day.choices, budget, preferred)) is None:
        return _own_fault(day) or NoPlanError("No plan exists within the period's stabling.")
    if job.bound_m is not None:
        routed = routed._replace(optimum=routed.optimum.bounded_by(job.bound_m))
    if baseline is None:
        baseline = _habit(routed, budget, warnings)
    advice = Advice(baseline, is_kept=bool(day.kept))
    if not problem.options.relink:
        alone = shortest_routes(day.problem, day.choices, budget) if problem.whole_day else routed
        with budget.share(ADVICE_SHARE):
            advice = _advised(day, advice, routed, alone or routed, budget)
        if not job.keeps_to_stock and alone:
            routed = routed._replace(model=alone.model)
    outcome = timed_outcome(routed, day.schedule, budget, warnings)
    if problem.todays_blocks is None or preferred:
        baseline = baseline.beside(outcome.routing)
    return outcome, replace(advice, baseline=baseline.against(outcome)), warnings, budget.cut_short


def _advised(day: DayType, plain: Advice, routed: Routed, alone: Routed, budget: Budget) -> Advice:
    """Changes are priced on the day `alone`, which is fair only if the stabling costs nothing."""
    if routed.total_m > alone.total_m:
        return replace(plain, stabling_cost_m=routed.total_m - alone.total_m)
    candidates = Candidates(day.problem)
    kept = for_the_needs_of(day.problem, day.kept)
    choices = {**candidates.choices, **kept} if kept else candidates.choices
    return Adviser(candidates, choices, plain.baseline, budget, []).on_routes(alone, alone)


def _habit(routed: Routed, budget: Budget, warnings: list[Notice]) -> Baseline:
    """The rule of thumb on today's blocks. On the same blocks, it must keep the stabling too."""
    problem = routed.problem
    if problem.todays_blocks is None:
        return rule_of_thumb(Candidates(problem), routed.optimum.routing, budget, warnings)
    todays = replace(problem.with_blocks(problem.todays_blocks), stabling=None, todays_blocks=None)
    return rule_of_thumb(Candidates(todays), {}, budget, warnings)


def _on_its_clear_dates(plan: DayPlan) -> DayPlan:
    dates = tuple(date for date in plan.dates if date not in plan.outcome.unclear_dates)
    return plan._replace(
        schedule=replace(plan.schedule, same_service_dates=dates),
        outcome=replace(plan.outcome, unclear_dates=frozenset()),
    )


def _clear_of_each_other(jobs: Sequence[_Job], plans: list[DayPlan]) -> list[DayPlan]:
    """Time a day type again if the day before's late runs are in its way."""
    number_on = {date: number for number, plan in enumerate(plans) for date in plan.dates}
    for number, job in enumerate(jobs):
        outcome = plans[number].outcome
        eves = {number_on.get(date - timedelta(days=1), number) for date in plans[number].dates}
        late = [
            t for eve in sorted(eves - {number}) for t in late_runs(plans[eve].outcome, outcome)
        ]
        stated = [StatedRun.of_run(run, outcome.problem.network) for run in outcome.runs if late]
        if late and any(
            b.trip in late for b in audit(beside(outcome.problem, late), stated).breaches
        ):
            day = replace(job.day, problem=beside(job.day.problem, late))
            (again,) = _planned([job._replace(day=day)])
            clear = replace(again.outcome, unclear_dates=frozenset())
            plans[number] = again._replace(schedule=plans[number].schedule, outcome=clear)
    return plans
