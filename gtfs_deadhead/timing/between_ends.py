"""Seek station times for runs of which only the ends are known, among all the other trains.

A run that is clear by itself but not as the others have been placed is timed with them on CP-SAT.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from gtfs_deadhead.budget import Budget
from gtfs_deadhead.model.blocks import Need
from gtfs_deadhead.model.margins import Margins
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.runs import Call, Move, Route, Run
from gtfs_deadhead.timing.ledger import Ledger
from gtfs_deadhead.timing.paths import Path, PathMaker, Step, TimedPath
from gtfs_deadhead.timing.resources import Resources
from gtfs_deadhead.timing.revenue import Revenue
from gtfs_deadhead.timing.single import clear_path, least_bad_path

# In CP-SAT's deterministic seconds.
_EFFORT_A_MODEL = 3.0


class Outline(NamedTuple):
    """A run in running order, with its known times. Its time at a depot is always known."""

    need: Need
    route: Route
    sides: Sequence[int]
    moves: Sequence[Move]
    departure_s: int | None
    arrival_s: int | None
    calls: Sequence[Call] | None
    express_moves: frozenset[int]


class Filled(NamedTuple):
    """The times found for runs that had no calls. A run is left out if its search ran out."""

    runs: list[Run]
    blocked: set[Need]
    """The runs that are proven to have no clear times. They get the least bad ones."""


@dataclass(frozen=True, eq=False)
class _Pinned(Path):
    """A path with some events at set times, the first and the last among them."""

    pins_s: Mapping[int, int] = field(default_factory=dict)

    def windows_s(self, wait_s: int) -> list[tuple[int, int]]:
        pins_s = {event: self.need.sign * time_s for event, time_s in self.pins_s.items()}
        firsts_s, lasts_s = [pins_s[0]], [pins_s[len(self.steps)]]
        for event, step in enumerate(self.steps, 1):
            firsts_s.append(pins_s.get(event, firsts_s[-1] + step.least_s))
        for event, step in reversed(list(enumerate(self.steps))):
            lasts_s.append(pins_s.get(event, lasts_s[-1] - step.least_s))
        return list(zip(firsts_s, reversed(lasts_s), strict=True))

    @cached_property
    def straight(self) -> TimedPath:
        return TimedPath(self, [self.need.sign * first_s for first_s, _ in self.windows_s(0)])


def fill_in(problem: Problem, outlines: Sequence[Outline], budget: Budget) -> Filled:
    resources = Resources(problem)
    paths, revenue = PathMaker(problem, resources), Revenue(problem, resources)
    search = _Search(revenue, budget)
    open_paths: list[Path] = []
    for outline in outlines:
        path = _path(paths, outline, problem.margins)
        if outline.calls:
            search.book_stated(_as_stated(path, outline, outline.calls))
        elif all(first_s <= last_s for first_s, last_s in path.windows_s(0)):
            search.book_stated(TimedPath(path, path.straight.times_s[:2]))
            open_paths.append(path)
    return search.fill_in(open_paths)


class _Search:
    """Seeks the open times. `_certain` books only stated times, and `_ledger` found ones too."""

    def __init__(self, revenue: Revenue, budget: Budget) -> None:
        self._budget = budget
        self._revenue = revenue
        self._certain, self._ledger = Ledger(revenue), Ledger(revenue)
        self._placed: dict[Need, Path] = {}

    def book_stated(self, timed: TimedPath) -> None:
        self._certain.book(timed)
        self._ledger.book(timed)

    def fill_in(self, paths: Sequence[Path]) -> Filled:
        blocked: dict[Need, Path] = {}
        for path in sorted(paths, key=lambda p: (p.need.sign, p.need.sign * p.need.anchor.time_s)):
            self._budget.progress("Seeking station times between the stated ends")
            if timed := clear_path(self._ledger, path, 0):
                self._ledger.book(timed)
                self._placed[path.need] = path
            elif not clear_path(self._certain, path, 0) or self._is_crowded_out(path):
                blocked[path.need] = path
        for path in blocked.values():
            self._ledger.book(self._least_bad(path, blocked))
        runs = [self._ledger.booked[need].as_run() for need in (*self._placed, *blocked)]
        return Filled(runs, set(blocked))

    def _is_crowded_out(self, path: Path) -> bool:
        """Try to place a run by moving more and more others. Return True if that is impossible."""
        from gtfs_deadhead.timing.joint import JointModel, Option  # CP-SAT is slow to import.

        group, ledger, proven = {path.need: path}, self._ledger, False
        while rivals := self._rivals(group):
            if not self._budget.has_time:
                return False
            group |= rivals
            before = {need: ledger.booked[need] for need in group}
            for need in group:
                ledger.cancel(need)
            options = {need: [Option(each, 0)] for need, each in group.items()}
            hints = before | {path.need: path.straight}
            model = JointModel(ledger, options, hints, (), self._budget)
            found = model.fewest_conflicts(_EFFORT_A_MODEL)
            for timed in found or before.values():
                ledger.book(timed)
            if found:
                self._placed[path.need] = path
                return False
            proven = model.is_infeasible
        return proven

    def _rivals(self, group: Mapping[Need, Path]) -> dict[Need, Path]:
        """The other placed runs that some times could bring too close to one of the group."""
        return {
            need: path
            for need, path in self._placed.items()
            if need not in group and any(self._could_meet(path, own) for own in group.values())
        }

    def _could_meet(self, one: Path, other: Path) -> bool:
        spans_s = [sorted((p.need.anchor.time_s, p.end_s or 0)) for p in (one, other)]
        used, rivalled = (
            {claim.resource for step in p.steps for claim in (*step.claims, *step.express_claims)}
            for p in (one, other)
        )
        margins_s = [resource.seconds for resource in rivalled if resource.rival in used]
        (a, b), (c, d) = spans_s
        shifts_s = self._revenue.repeats_s(spans_s[0])
        return any(max(c - b - s, a + s - d) < m for m in set(margins_s) for s in shifts_s)

    def _least_bad(self, path: Path, blocked: Collection[Need]) -> TimedPath:
        """Times that meet a revenue train only if the run must."""
        timetable = Ledger(self._revenue)
        alone = clear_path(timetable, path, 0)
        timed = least_bad_path(self._ledger, path, 0, self._ledger.booked if alone else blocked)
        return alone if alone and not timetable.is_clear(timed) else timed


def _path(paths: PathMaker, outline: Outline, margins: Margins) -> _Pinned:
    """Make a run's path. Depot rules apply only to its stated ends, so it may wait on its exit."""
    need = outline.need
    sides, moves = outline.sides[:: need.sign], outline.moves[:: need.sign]
    steps = paths.steps_along(sides, moves)
    near_s, far_s = (outline.departure_s, outline.arrival_s)[:: need.sign]
    pins_s = {0: need.anchor.time_s, 1: near_s}
    steps[0] = steps[0]._replace(
        least_s=margins.ready(need.anchor).seconds if near_s is None else 0
    )
    if exit_ := outline.route.exit:
        steps.append(Step(steps[-1].end, exit_, "call", exit_.duration_s, ()))
    pins_s[len(steps) - bool(need.far_end)] = far_s
    if need.far_end:
        ready_s = margins.ready(need.far_end).seconds
        steps[-1] = steps[-1]._replace(least_s=ready_s if far_s is None else 0)
        pins_s[len(steps)] = need.far_end.time_s
    known_s = {event: time_s for event, time_s in pins_s.items() if time_s is not None}
    return _Pinned(need, outline.route, sides, moves, steps, None, known_s[len(steps)], known_s)


def _as_stated(path: Path, outline: Outline, calls: Sequence[Call]) -> TimedPath:
    need = path.need
    times_s = [time_s for call in calls for time_s in call[1:]][:: need.sign]
    times_s[0] = need.anchor.time_s
    times_s[len(path.steps) :] = path.straight.times_s[-1:]
    moves = [step for step in path.steps if step.kind == "move"][:: need.sign]
    reaches = (step.reach for index, step in enumerate(moves) if index in outline.express_moves)
    return TimedPath(path, times_s, frozenset(filter(None, reaches)))
