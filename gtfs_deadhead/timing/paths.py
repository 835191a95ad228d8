"""A route as a chain of steps, each of which uses track that trains must share.

Steps run outward from the run's anchor: back in time from a trip's start, or forward from its end.
The first event is that trip's own. The last is at the depot, or the next trip's departure.
"""

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Literal, NamedTuple

from gtfs_deadhead.clock import MINUTE_S
from gtfs_deadhead.model.blocks import Need
from gtfs_deadhead.model.facilities import Via
from gtfs_deadhead.model.margins import Margins
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.runs import Call, Move, Route, Run
from gtfs_deadhead.routing.search import trace
from gtfs_deadhead.timing.resources import Claims, Resource, Resources


class Step(NamedTuple):
    """A call at a side, a move to the next, or the way between a side and a depot."""

    start: Hashable
    end: Hashable
    """`start` and `end` name its events. Routes of one run that share an event share its name."""
    kind: Literal["call", "move", "exit"]
    least_s: int
    claims: Claims
    reach: Hashable = None
    """On express track, the name of a group of steps that must all take the same track."""
    express_claims: Claims = ()

    def claims_on(self, express: bool) -> Claims:
        return self.express_claims if express else self.claims


@dataclass(frozen=True, eq=False)
class Path:
    """One run's steps on one route."""

    need: Need
    route: Route
    sides: Sequence[int]
    moves: Sequence[Move]
    steps: Sequence[Step]
    most_held_s: int | None
    """The longest that the train may wait in all, between setting off and getting there."""
    end_s: int | None = None
    """The time of the last event, where the next trip or a fixed time at the depot sets it."""

    @property
    def last_on_the_way(self) -> int:
        """The event that ends the run's way. The way starts at event 1; the rest is standing."""
        return len(self.steps) - bool(self.need.far_end)

    @cached_property
    def straight_times_s(self) -> list[int]:
        """The time of each event if the train never waits."""
        durations_s = (self.need.sign * step.least_s for step in self.steps)
        return list(accumulate(durations_s, initial=self.need.anchor.time_s))

    @cached_property
    def straight(self) -> "TimedPath":
        """The times that ignore other trains. Any spare time is spent standing at a trip's end."""
        times_s = list(self.straight_times_s)
        if self.end_s is not None:
            spare_s = self.end_s - times_s[-1]
            first = -1 if self.need.far_end else 1
            times_s[first:] = [time_s + spare_s for time_s in times_s[first:]]
        return TimedPath(self, times_s)

    @property
    def stand(self) -> "TimedPath":
        """Only the run's stand before or after its revenue trip, which cannot be moved."""
        return TimedPath(self, self.straight_times_s[:2])

    def windows_s(self, wait_s: int) -> list[tuple[int, int]]:
        """Return each event's first and last time, counted outward, with a wait of up to `wait_s`.

        With both ends set it waits for just the time that is left over.
        """
        outward_s = [self.need.sign * time_s for time_s in self.straight_times_s]
        if self.end_s is not None:
            wait_s = self.need.sign * self.end_s - outward_s[-1]
        windows_s = [(time_s, time_s + wait_s) for time_s in outward_s]
        windows_s[0] = outward_s[0], outward_s[0]
        if self.end_s is not None:
            windows_s[-1] = windows_s[-1][1], windows_s[-1][1]
        return windows_s


@dataclass(frozen=True, eq=False)
class TimedPath:
    """A path with the time of each event."""

    path: Path
    times_s: Sequence[int]
    express: frozenset[Hashable] = frozenset()
    """The reaches on which it takes the express track."""

    @property
    def delay_s(self) -> int:
        """The waiting that other times could save."""
        if self.path.end_s is not None:
            return 0
        return abs(self.times_s[-1] - self.path.straight_times_s[-1])

    @cached_property
    def uses(self) -> list[tuple[Resource, int, int]]:
        """Each resource, with when the train enters and leaves it."""
        spans_s: Iterator[tuple[int, int]] = pairwise(self.times_s)
        if self.path.need.sign < 0:
            spans_s = zip(self.times_s[1:], self.times_s, strict=False)
        return [
            (claim.resource, *claim.span_s(*span_s))
            for step, span_s in zip(self.path.steps, spans_s, strict=False)
            for claim in step.claims_on(step.reach in self.express)
        ]

    def as_run(self) -> Run:
        path, times_s = self.path, self.times_s
        order = slice(None, None, path.need.sign)
        calls = [Call(s, *sorted(times_s[2 * i : 2 * i + 2])) for i, s in enumerate(path.sides)]
        start_s, end_s = sorted((times_s[0], times_s[-1]))
        moves = [step for step in path.steps if step.kind == "move"][order]
        express = frozenset(i for i, step in enumerate(moves) if step.reach in self.express)
        along = tuple(calls[order]), tuple(path.moves[order])
        return Run(path.need, path.route, *along, start_s, end_s, express)


class PathMaker:
    """Makes the path of each run on each route, once."""

    def __init__(self, problem: Problem, resources: Resources) -> None:
        self._problem = problem
        self._resources = resources
        self._paths: dict[tuple[Need, Route], Path] = {}
        self._chains: dict[Hashable, tuple[list[int], list[Move], list[Step]]] = {}
        # Simple timing keeps clear of no revenue train, so none of them shortens a stand.
        simple = problem.options.timing == "simple"
        self._margins = Margins(problem.options, None) if simple else problem.margins
        wait_min = problem.options.max_wait_min
        self._most_held_s = None if wait_min is None else wait_min * MINUTE_S

    def of(self, need: Need, route: Route) -> Path:
        if (need, route) not in self._paths:
            sides, moves, shared = self._chain(need, route)
            steps = list(shared)
            steps[0] = steps[0]._replace(least_s=self._margins.stand_s(need.anchor))
            if exit_ := route.exit:
                claims = self._resources.at_depot(need, exit_)
                steps.append(Step(steps[-1].end, exit_, "exit", exit_.duration_s, claims))
            if far_end := need.far_end:
                stand_s = self._margins.stand_s(far_end)
                steps[-1] = steps[-1]._replace(end="next trip", least_s=stand_s)
                steps = _squeezed(steps, need.time_between_s)
            end_s = self._end_s(need, sum(step.least_s for step in steps))
            path = Path(need, route, sides, moves, steps, self._most_held_s, end_s)
            self._paths[need, route] = path
        return self._paths[need, route]

    def _end_s(self, need: Need, least_s: int) -> int | None:
        """Return the time of the last event, if the next trip or a fixed time sets it.

        A route that is too slow for a fixed time misses it, and the audit reports by how much.
        """
        if need.far_end:
            return need.far_end.time_s
        if (fixed_s := self._problem.fixed_time_s(need)) is None:
            return None
        time_s = need.anchor.time_s
        return time_s + need.sign * max(least_s, need.sign * (fixed_s - time_s))

    def _chain(self, need: Need, route: Route) -> tuple[list[int], list[Move], list[Step]]:
        """The steps along the line, which are the same for all runs between the same sides."""
        key = route, need.sign, *(end.side for end in need.ties)
        if key not in self._chains:
            sides, moves = trace(self._problem, need, route)
            self._chains[key] = sides, moves, self.steps_along(sides, moves)
        return self._chains[key]

    def steps_along(self, sides: Sequence[int], moves: Sequence[Move]) -> list[Step]:
        visits: Counter[int] = Counter()
        calls = []
        for side in sides:
            visits[side] += 1
            name = side, visits[side]
            claims = self._resources.at_side(side)
            calls.append(Step((name, "near"), (name, "far"), "call", 0, claims))
        steps = calls[:1]
        for before, move, after in zip(calls, moves, calls[1:], strict=False):
            least_s = move.duration_s if isinstance(move, Via) else move.usual_s
            steps += [Step(before.end, after.start, "move", least_s, self._on(move)), after]
        for first, last in self._express_reaches(sides, moves):
            reach = calls[first].end, calls[last].start
            for index in range(2 * first + 1, 2 * last):
                if index % 2:
                    claims = self._on(moves[index // 2], express=True)
                else:
                    claims = self._resources.at_side(sides[index // 2], express=True)
                steps[index] = steps[index]._replace(reach=reach, express_claims=claims)
        return steps

    def _on(self, move: Move, express: bool = False) -> Claims:
        if isinstance(move, Via):
            return tuple(self._resources.at_via(move))
        return self._resources.on_section((move.from_side, move.to_side), move.usual_s, express)

    def _express_reaches(
        self, sides: Sequence[int], moves: Sequence[Move]
    ) -> Iterator[tuple[int, int]]:
        """Yield the pairs of calls between which the train could take an express track."""
        layout = self._problem.facilities.layout
        if self._problem.options.timing == "simple":
            return
        changes = (index for index, side in enumerate(sides) if side not in layout.bypassed_sides)
        for first, last in pairwise(changes):
            if all(
                not isinstance(move, Via)
                and (move.from_side, move.to_side) in layout.express_sections
                for move in moves[first:last]
            ):
                yield first, last


def _squeezed(steps: list[Step], time_s: int) -> list[Step]:
    """Shorten steps that take too long, all in proportion, so that the run fits between its trips.

    The audit reports the time that is missing.
    """
    ends_s = list(accumulate((step.least_s for step in steps), initial=0))
    if ends_s[-1] <= time_s:
        return steps
    spans_s = pairwise(end_s * time_s // ends_s[-1] for end_s in ends_s)
    return [step._replace(least_s=b - a) for step, (a, b) in zip(steps, spans_s, strict=True)]
