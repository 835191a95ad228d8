"""One date's plan from end to end: blocks and routes, then times, then advice."""

from dataclasses import replace

from gtfs_deadhead.advice.adviser import advise
from gtfs_deadhead.budget import Budget
from gtfs_deadhead.errors import NoPlanError
from gtfs_deadhead.model.advice import Advice, Baseline
from gtfs_deadhead.model.blocks import Need
from gtfs_deadhead.model.outcome import Outcome
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.schedule import Schedule
from gtfs_deadhead.options import ReturnRule
from gtfs_deadhead.outcomes import sketch, timed_outcome
from gtfs_deadhead.phrases import count
from gtfs_deadhead.relinking.choice import Chooser
from gtfs_deadhead.relinking.relinker import Screen
from gtfs_deadhead.routing.candidates import Candidates, Choices
from gtfs_deadhead.routing.diagnosis import no_plan
from gtfs_deadhead.routing.mip import shortest_routes
from gtfs_deadhead.timing.board import Board

# The rest of the time is for timing the runs.
_RELINKING_SHARE = 0.6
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
    warnings: list[str],
) -> tuple[Outcome, Advice]:
    """`choices` are the candidates that a keep file leaves. Raises `NoPlanError`."""
    problem = candidates.problem
    budget.progress("Choosing depots and routes")
    if problem.options.relink:
        return _relinked_plan(schedule, candidates, choices, baseline, budget, warnings)
    routed = shortest_routes(problem, choices, budget, baseline.routing if baseline else None)
    if routed is None:
        raise _too_few_trains(problem, choices, budget) or no_plan(candidates, choices, budget)
    outcome = timed_outcome(routed, schedule, budget, warnings)
    return outcome, advise(candidates, routed, outcome.routing, baseline, budget, warnings)


def _relinked_plan(
    schedule: Schedule,
    candidates: Candidates,
    choices: Choices,
    baseline: Baseline | None,
    budget: Budget,
    warnings: list[str],
) -> tuple[Outcome, Advice]:
    chooser = Chooser(candidates, choices, schedule, budget)
    screen = screen_for(candidates.problem)
    with budget.share(_RELINKING_SHARE):
        found, unchanged = chooser.choose(chooser.most_trains, budget, screen=screen)
    if (routed := found.routed) is None:
        raise chooser.no_plan(budget)
    said: list[str] = []
    outcome = timed_outcome(routed, schedule, budget, said)
    # Detours around conflicts could eat a small saving.
    if unchanged and unchanged is not routed and outcome.total_m > unchanged.total_m:
        other_said: list[str] = []
        other = timed_outcome(unchanged, schedule, budget, other_said)
        if (len(other.breaches), other.total_m) <= (len(outcome.breaches), outcome.total_m):
            routed, outcome, said = unchanged, other, other_said
    warnings += said
    if outcome.problem.changed_connections:
        warnings.append(CREWS)
    today = chooser.today
    advice = advise(
        candidates, routed, today.optimum.routing if today else {}, baseline, budget, warnings
    )
    totals_m: dict[ReturnRule, int | None] = {"any": found.pooled_m} if found.pooled_m else {}
    return outcome, replace(
        advice,
        is_kept=choices is not candidates.choices,
        totals_by_return_m={**totals_m, candidates.problem.options.return_to: routed.total_m},
        before_relinking=sketch(today.problem, today.optimum, schedule) if today else None,
    )


def _too_few_trains(problem: Problem, choices: Choices, budget: Budget) -> NoPlanError | None:
    if (most := problem.options.max_fleet) is None:
        return None
    routed = shortest_routes(problem.with_fleet(None), choices, budget)
    return routed and NoPlanError(
        f"No plan exists: these blocks need more than {count(most, 'train')}. --max-fleet "
        f"{routed.fleet} would do, and with --relink fewer may."
    )


def screen_for(problem: Problem) -> Screen | None:
    return _blocked if problem.options.timing == "conflict-free" else None


def _blocked(problem: Problem, choices: Choices) -> list[Need]:
    board = Board(problem)
    return [n for n, routes in choices.items() if not any(board.alone(n, r) for r in routes[:3])]
