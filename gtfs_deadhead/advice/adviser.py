"""Set an outcome beside its baseline, and beside the optima after single changes."""

from dataclasses import replace

from gtfs_deadhead.advice.bottlenecks import bottlenecks, route_optimum, single_openings
from gtfs_deadhead.advice.rule_of_thumb import rule_of_thumb
from gtfs_deadhead.budget import Budget
from gtfs_deadhead.model.advice import Advice, Baseline
from gtfs_deadhead.model.outcome import Optimum
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.runs import Routing
from gtfs_deadhead.options import ReturnRule
from gtfs_deadhead.routing.candidates import Candidates
from gtfs_deadhead.routing.mip import Routed


def advise(
    candidates: Candidates,
    routed: Routed,
    compared: Routing,
    baseline: Baseline | None,
    budget: Budget,
    warnings: list[str],
) -> Advice:
    """`candidates` and `compared` are for today's blocks, which `routed` may have relinked."""
    problem, optimum = routed.problem, routed.optimum
    advice = Advice(
        (baseline or rule_of_thumb(candidates, warnings)).beside(compared),
        bottlenecks(routed.model, optimum, budget),
    )
    kept = routed.model.choices is not candidates.choices
    unkept = route_optimum(problem, budget) or optimum if kept else optimum
    advice = replace(advice, openings=single_openings(problem, unkept, budget))
    if problem.todays_blocks is not None:
        return advice
    return replace(
        advice,
        is_kept=kept,
        keep_cost_m=optimum.total_m - unkept.total_m if kept else None,
        totals_by_return_m=_totals_by_return_m(problem, unkept, budget),
    )


def _totals_by_return_m(
    problem: Problem, optimum: Optimum, budget: Budget
) -> dict[ReturnRule, int | None]:
    if not problem.whole_day:
        return {}
    rule: ReturnRule = "any" if problem.options.return_to == "own" else "own"
    other = route_optimum(problem.with_options(return_to=rule), budget)
    return {problem.options.return_to: optimum.total_m, rule: other.total_m if other else None}
