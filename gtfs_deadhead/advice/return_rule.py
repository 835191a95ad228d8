"""Choose the default return rule from where today's trains end their day."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

from gtfs_deadhead.errors import InputError
from gtfs_deadhead.model.blocks import Need
from gtfs_deadhead.model.problem import DayEnd, Problem
from gtfs_deadhead.model.stabled import with_stays
from gtfs_deadhead.model.stated import StatedRun
from gtfs_deadhead.options import ReturnRule


def with_return_rule(
    problem: Problem, todays: Sequence[StatedRun], unsaid_go_home: bool = False
) -> Problem:
    """The problem with how today's runs leave the depots, and with the default return rule.

    That is the strictest rule that today's runs obey. A planner's file may leave out the runs
    that go back to the same depot, which `unsaid_go_home` says.
    """
    day = problem.with_options(scope="day", return_to="any")
    depots = {run.need: run.depot_id for run in with_stays(day, todays) if run.depot_id}
    pairs = [(n, other) for n, other in day.counterparts.items() if not n.is_visit and n in depots]
    comes_home = [depots[need] == depots[other] for need, other in pairs if other in depots]
    if unsaid_go_home and not problem.blocks_are_guessed:
        depots = {other: depots[need] for need, other in pairs} | depots
    end = _day_end(day, depots) if depots else None
    rule: ReturnRule
    if not comes_home:
        rule = "any" if problem.blocks_are_guessed else "own"
    elif all(comes_home):
        rule = "own"
    else:
        rule = "any" if end and _may_balance(end, day.day_end) else "baseline"
    if "return_to" not in problem.options.given:
        problem = replace(problem, options=replace(problem.options, return_to=rule))
    return replace(problem, baseline_end=end)


def require_baseline_end(problems: Sequence[Problem]) -> None:
    """Raises `InputError` if the depots must end the day as in a baseline, and no day has one."""
    if all(
        p.whole_day and p.options.return_to == "baseline" and not p.baseline_end for p in problems
    ):
        raise InputError(
            "--return-to baseline needs today's runs, and the feed has none that fit the sidecar. "
            "Give them with --baseline, or choose --return-to own or any."
        )


def _day_end(day: Problem, depots: Mapping[Need, str]) -> DayEnd:
    """Work out how today's runs change the depots' stock over the day.

    A run that is not given may use any depot. A train with neither run given changes nothing.
    """
    surplus: Counter[tuple[str, int | None]] = Counter()
    lost, gained = Counter[int | None](), Counter[int | None]()
    for need in (need for need in day.needs if need.is_nightly):
        if need in depots:
            surplus[depots[need], day.cars_of(need)] += need.stock_change
        elif need not in day.counterparts or day.counterparts[need] in depots:
            (gained if need.origin else lost)[day.cars_of(need)] += 1
    return DayEnd({pool: trains for pool, trains in surplus.items() if trains}, lost, gained)


def _may_balance(end: DayEnd, allowed: DayEnd) -> bool:
    """Whether the runs that are not given could make up what the depots are over or short."""
    lost, gained = Counter[int | None](), Counter[int | None]()
    for (_, cars), trains in end.surplus.items():
        (gained if trains > 0 else lost)[cars] += abs(trains)
    return lost <= allowed.lost + end.gained and gained <= allowed.gained + end.lost
