"""One date's plan from end to end: blocks and routes, advice, and times."""

from dataclasses import replace

from gtfs_deadhead.advice.adviser import Adviser
from gtfs_deadhead.advice.changes import return_rule
from gtfs_deadhead.budget import Budget
from gtfs_deadhead.model.advice import Advice, Baseline
from gtfs_deadhead.model.blocks import Need
from gtfs_deadhead.model.outcome import Outcome
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.schedule import Schedule
from gtfs_deadhead.notices import Notice
from gtfs_deadhead.outcomes import sketch, timed_outcome
from gtfs_deadhead.relinking.choice import Chooser
from gtfs_deadhead.relinking.relinker import Screen
from gtfs_deadhead.routing.candidates import Candidates, Choices
from gtfs_deadhead.routing.diagnosis import no_plan
from gtfs_deadhead.routing.mip import Routed, shortest_routes
from gtfs_deadhead.timing.board import Board

# The rest of the time is for timing the runs.
_RELINKING_SHARE = 0.6
ADVICE_SHARE = 0.3
CREWS = (
    "Relinking knows nothing of crews, cleaning or maintenance. Have each change in relinks.csv "
    "checked against the duties."
)


def make_plan(
    schedule: Schedule,
    candidates: Candidates,
    choices: Choices,
    baseline: Baseline | None,
    budget: Budget,
    warnings: list[Notice],
) -> tuple[Outcome, Advice]:
    """`choices` are the candidates that a keep file leaves. Raises `NoPlanError`."""
    problem = candidates.problem
    budget.progress("Choosing depots and routes")
    adviser = Adviser(candidates, choices, baseline, budget, warnings)
    if problem.options.relink:
        return _relinked_plan(schedule, candidates, choices, adviser, budget, warnings)
    before_s = budget.remaining_s
    routed = shortest_routes(problem, choices, budget, baseline.routing if baseline else None)
    if routed is None:
        raise no_plan(candidates, choices, budget)
    # A price takes a solve like this one. Where none could finish, timing has the time instead.
    could_finish = before_s - budget.remaining_s < ADVICE_SHARE * budget.remaining_s
    with budget.share(ADVICE_SHARE if could_finish else 0):
        advice = adviser.on_routes(routed, routed)
    outcome = timed_outcome(routed, schedule, budget, warnings)
    return outcome, adviser.on_outcome(advice, routed, outcome)


def _relinked_plan(
    schedule: Schedule,
    candidates: Candidates,
    choices: Choices,
    adviser: Adviser,
    budget: Budget,
    warnings: list[Notice],
) -> tuple[Outcome, Advice]:
    chooser = Chooser(candidates, choices, schedule, budget)
    screen = screen_for(candidates.problem)
    with budget.share(_RELINKING_SHARE):
        found, unchanged = chooser.choose(chooser.most_trains, budget, screen=screen)
    if (routed := found.routed) is None:
        raise chooser.no_plan(budget)
    said: list[Notice] = []
    outcome = timed_outcome(routed, schedule, budget, said)
    # Detours around conflicts could eat a small saving.
    if unchanged and routed.problem.changed_connections and outcome.total_m > unchanged.total_m:
        other_said: list[str] = []
        other = timed_outcome(unchanged, schedule, budget, other_said)
        if (len(other.breaches), other.total_m) <= (len(outcome.breaches), outcome.total_m):
            routed, outcome, said = unchanged, other, other_said
    warnings += said
    if outcome.problem.changed_connections:
        warnings.append(CREWS)
    today = chooser.today
    advice = adviser.on_outcome(adviser.on_routes(routed, today), routed, outcome)
    before = sketch(today.problem, today.optimum, schedule) if today else None
    return outcome, replace(_beside_pooled(advice, routed, found.pooled_m), before_relinking=before)


def _beside_pooled(advice: Advice, routed: Routed, pooled_m: int | None) -> Advice:
    """Relinking has found the best blocks for returning to any depot on its way."""
    if routed.problem.options.return_to == "any" or not pooled_m:
        return advice
    total_m = min(pooled_m, routed.total_m)
    change = replace(
        return_rule("any"), status="priced", total_m=total_m, saving_m=routed.total_m - total_m
    )
    return replace(
        advice,
        considered=[change, *(advice.considered or ())],
        totals_by_return_m={**advice.totals_by_return_m, "any": total_m},
    )


def screen_for(problem: Problem) -> Screen | None:
    return _blocked if problem.options.timing == "conflict-free" else None


def _blocked(problem: Problem, choices: Choices) -> list[Need]:
    board = Board(problem)
    return [n for n, routes in choices.items() if not any(board.alone(n, r) for r in routes[:3])]
