"""Set an outcome beside its baseline, and beside the optima after single changes."""

from gtfs_deadhead.advice.bottlenecks import bottlenecks, route_optimum, single_openings
from gtfs_deadhead.advice.rule_of_thumb import rule_of_thumb
from gtfs_deadhead.budget import Budget
from gtfs_deadhead.model.advice import Advice, Baseline
from gtfs_deadhead.model.outcome import Optimum
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.options import ReturnRule
from gtfs_deadhead.routing.candidates import Candidates
from gtfs_deadhead.routing.mip import RouteModel


def advise(
    candidates: Candidates,
    model: RouteModel,
    optimum: Optimum,
    baseline: Baseline | None,
    budget: Budget,
    warnings: list[str],
) -> Advice:
    """`optimum` is that of `model`, whose choices a keep file may have narrowed."""
    problem = candidates.problem
    kept = model.choices is not candidates.choices
    unkept = route_optimum(problem, budget) or optimum if kept else optimum
    return Advice(
        baseline or rule_of_thumb(candidates, warnings),
        bottlenecks(model, optimum, budget),
        single_openings(problem, unkept, budget),
        optimum.total_m - unkept.total_m if kept else None,
        _totals_by_return_m(problem, unkept, budget),
    )


def _totals_by_return_m(
    problem: Problem, optimum: Optimum, budget: Budget
) -> dict[ReturnRule, int | None]:
    if not problem.whole_day:
        return {}
    rule: ReturnRule = "any" if problem.options.return_to == "own" else "own"
    other = route_optimum(problem.with_options(return_to=rule), budget)
    return {problem.options.return_to: optimum.total_m, rule: other.total_m if other else None}
