"""A route as a chain of steps, each of which uses track that trains must share.

Steps run outward from the run's anchor: back in time from a trip's start, or forward from its end.
The first event is that trip's own. The last is at the depot, or the next trip's departure.
"""

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Literal, NamedTuple, TypeVar

from gtfs_deadhead.model.blocks import Need
from gtfs_deadhead.model.facilities import Exit, Via
from gtfs_deadhead.model.network import Section
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.runs import Call, Move, Route, Run
from gtfs_deadhead.routing.search import trace

Time = TypeVar("Time")


class Resource(NamedTuple):
    """Something shared, and the rule for two trains that use it one after the other.

    headway: they enter `seconds` apart and leave as far apart.
    one train, two trains: it holds so many, with `seconds` from one leaving to the next entering.
    opens: nobody enters before the time `seconds`.
    visit: the train itself, which gets to its depot before it leaves again.
    """

    key: Hashable
    rule: Literal["headway", "one train", "two trains", "opens", "visit"]
    seconds: int


class Step(NamedTuple):
    """A call at a side, a move to the next, or the way between a side and a depot."""

    start: Hashable
    end: Hashable
    """Names for its two events, the same in every route of the run that has them."""
    kind: Literal["call", "move", "exit"]
    least_s: int
    resources: tuple[Resource, ...]


@dataclass(frozen=True, eq=False)
class Path:
    """One run's steps on one route."""

    need: Need
    route: Route
    sides: Sequence[int]
    moves: Sequence[Move]
    steps: Sequence[Step]

    @cached_property
    def straight_times_s(self) -> list[int]:
        """The time of each event if the train never waits."""
        durations_s = (self.need.sign * step.least_s for step in self.steps)
        return list(accumulate(durations_s, initial=self.need.anchor.time_s))

    def windows_s(self, wait_s: int) -> list[tuple[int, int]]:
        """Each event's first and last time, running outward, if the train may wait so long.

        Between two trips it waits for just the time that is left over.
        """
        outward_s = [self.need.sign * time_s for time_s in self.straight_times_s]
        if far_end := self.need.far_end:
            wait_s = far_end.time_s - outward_s[-1]
        windows_s = [(time_s, time_s + wait_s) for time_s in outward_s]
        windows_s[0] = outward_s[0], outward_s[0]
        if far_end:
            windows_s[-1] = far_end.time_s, far_end.time_s
        return windows_s


@dataclass(frozen=True, eq=False)
class TimedPath:
    """A path with the time of each event."""

    path: Path
    times_s: Sequence[int]

    @property
    def delay_s(self) -> int:
        """The waiting that other times could save."""
        if self.path.need.far_end:
            return 0
        return abs(self.times_s[-1] - self.path.straight_times_s[-1])

    def uses(self) -> Iterator[tuple[Resource, int, int]]:
        """Each resource, with when the train enters and leaves it."""
        for step, start_s, end_s in zip(
            self.path.steps, self.times_s, self.times_s[1:], strict=False
        ):
            for resource in step.resources:
                yield resource, *enter_and_leave(step, self.path.need, start_s, end_s)

    def as_run(self) -> Run:
        path, times_s = self.path, self.times_s
        order = slice(None, None, path.need.sign)
        calls = [
            Call(side, *sorted(times_s[2 * i : 2 * i + 2])) for i, side in enumerate(path.sides)
        ]
        start_s, end_s = sorted((times_s[0], times_s[-1]))
        return Run(
            path.need, path.route, tuple(calls[order]), tuple(path.moves[order]), start_s, end_s
        )


def enter_and_leave(step: Step, need: Need, start: Time, end: Time) -> tuple[Time, Time]:
    """A step's events in clock order. A depot's rules apply at the depot's end of the exit."""
    if step.kind == "exit":
        return end, end
    return (start, end) if need.sign > 0 else (end, start)


class Rules:
    """Which resources each piece of track stands for. Simple timing keeps only the headways."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._options = problem.options
        self._all = problem.options.timing == "conflict-free"
        self._paths: dict[tuple[Need, Route], Path] = {}

    def path(self, need: Need, route: Route) -> Path:
        if (need, route) not in self._paths:
            sides, moves = trace(self._problem.network, need, route)
            steps = list(self._steps(need, route, sides, moves))
            if need.far_end:
                steps = _squeezed(steps, need.time_between_s)
            self._paths[need, route] = Path(need, route, sides, moves, steps)
        return self._paths[need, route]

    def at_side(self, side: int) -> Resource:
        line_end = self._problem.network.is_line_end(side)
        return Resource(
            side, "two trains" if line_end else "one train", self._options.platform_gap_s
        )

    def on_section(self, section: Section) -> Resource:
        return Resource((section.from_side, section.to_side), "headway", self._options.headway_s)

    def _steps(
        self, need: Need, route: Route, sides: Sequence[int], moves: Sequence[Move]
    ) -> Iterator[Step]:
        visits: Counter[int] = Counter()
        calls = []
        for side in sides:
            visits[side] += 1
            name = side, visits[side]
            resources: tuple[Resource, ...] = (self.at_side(side),) if self._all else ()
            calls.append(Step((name, "near"), (name, "far"), "call", 0, resources))
        ready_s = self._options.ready_s
        calls[0] = calls[0]._replace(least_s=max(ready_s, need.anchor.dwell_s))
        if far_end := need.far_end:
            calls[-1] = calls[-1]._replace(end="next trip", least_s=max(ready_s, far_end.dwell_s))
        yield calls[0]
        for before, move, after in zip(calls, moves, calls[1:], strict=False):
            if isinstance(move, Section):
                resources = (self.on_section(move),) if self._all else ()
                yield Step(before.end, after.start, "move", move.usual_s, resources)
            else:
                yield Step(
                    before.end, after.start, "move", move.duration_s, tuple(self._at_via(move))
                )
            yield after
        if exit_ := route.exit:
            resources = tuple(self._at_depot(need, exit_))
            yield Step(calls[-1].end, exit_, "exit", exit_.duration_s, resources)

    def _at_via(self, via: Via) -> Iterator[Resource]:
        if via.headway_s:
            yield Resource((via.id, via.heading), "headway", via.headway_s)
        if self._all:
            yield Resource(via.id, "one train", 0)
            if via.not_before_s is not None:
                yield Resource(via.id, "opens", via.not_before_s)

    def _at_depot(self, need: Need, exit_: Exit) -> Iterator[Resource]:
        if need.is_visit and (partner := self._problem.partners.get(need)):
            yield Resource(frozenset((need, partner)), "visit", 0)
        depot = self._problem.facilities.depots[exit_.depot_id]
        if exit_.headway_s:
            yield Resource(exit_, "headway", exit_.headway_s)
        if depot.combined_headway_s:
            yield Resource(depot.id, "headway", depot.combined_headway_s)
        if self._all and depot.not_before_s is not None:
            yield Resource(depot.id, "opens", depot.not_before_s)


def _squeezed(steps: list[Step], time_s: int) -> list[Step]:
    """Steps that take too long, all cut in proportion, so that the run stays between its trips.

    The audit reports the time that is missing.
    """
    ends_s = list(accumulate((step.least_s for step in steps), initial=0))
    if ends_s[-1] <= time_s:
        return steps
    spans_s = pairwise(end_s * time_s // ends_s[-1] for end_s in ends_s)
    return [step._replace(least_s=b - a) for step, (a, b) in zip(steps, spans_s, strict=True)]
