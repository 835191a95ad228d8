"""Enumerate the legal routes of empty runs.

Every search runs outward from a run's anchor: forwards over the track from the end of a trip, or
backwards from the start of one. Its goal is the side of the next trip, or else every depot.
"""

import heapq
from collections import deque
from collections.abc import Callable, Iterator, Sequence, Set
from functools import cache
from itertools import chain, combinations, count, pairwise, zip_longest
from typing import NamedTuple

from gtfs_deadhead.errors import InputError
from gtfs_deadhead.model.blocks import Need
from gtfs_deadhead.model.facilities import Exit, Via
from gtfs_deadhead.model.network import Network
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.runs import Move, Route

MOST_ROUTES_A_TRAIN = 200_000


class _Point(NamedTuple):
    """Where a search stands: at the trip, or just past a turnback or link."""

    side: int
    vias: tuple[Via, ...] = ()
    length_m: int = 0
    turns: int = 0
    just_turned: bool = False
    """Whether the train has just turned at this station. If so, it may not use an exit here yet,
    unless that exit faces the buffers."""


class _Reach(NamedTuple):
    """The depots that a point leads straight to, and the other points as (side, just_turned)."""

    depot_ids: list[str]
    by_link: list[tuple[int, bool]]
    by_turn: list[tuple[int, bool]]


class _Track(NamedTuple):
    """The sections that a run may take. `leads_on` is false at a line's end, not at a closure."""

    network: Network
    leads_on: Callable[[int], bool]


class RouteSearch:
    """Routes over a problem's turnbacks and links, to or from the depots, or on to `goal`.

    With `idle`, they may also take the track that only other dates use.
    """

    def __init__(
        self, problem: Problem, backwards: bool, goal: int | None = None, idle: bool = False
    ) -> None:
        self._network, self._leads_on = self._track = _track(problem, idle)
        self._backwards = backwards
        self._vias = problem.facilities.vias
        self._goal = goal
        depots, sign = problem.facilities.depots.values(), -1 if backwards else 1
        self._exits = [each for depot in depots for each in depot.exits_for(sign)]
        self._exits_from = cache(self._find_exits)
        self._open_from = cache(self._find_open)
        self._reach_from = cache(self._find_reach)
        self.routes = cache(self._find_routes)
        self.fewest_turns = cache(self._find_fewest_turns)
        self.shortest = cache(self._find_shortest)

    def _find_routes(self, side: int, most_turns: int) -> list[Route]:
        """Every route with at most so many turns, the shortest first, without needless circuits."""
        found: dict[tuple[Exit | None, tuple[Via, ...]], Route] = {}
        for point in self._points(_Point(side), {side}, most_turns):
            found |= {(route.exit, route.vias): route for route in self._finish(point)}
            if len(found) > MOST_ROUTES_A_TRAIN:
                raise self._too_many_routes(side, most_turns)
        useful = [r for r in found.values() if not self._is_needless(side, r, found.keys())]
        return sorted(useful, key=lambda route: (route.length_m, len(route.vias)))

    def _too_many_routes(self, side: int, most_turns: int) -> InputError:
        """Return the error for too many routes. It advises fewer turns only if they will do."""
        limit = f"a train has more than the limit of {MOST_ROUTES_A_TRAIN:,} routes"
        # Where fewer turns give too many routes as well, that search raises its own advice.
        if most_turns and self.routes(side, most_turns - 1):
            return InputError(
                f"With {most_turns} turns, {limit}. Lower --max-turnbacks to {most_turns - 1}."
            )
        return InputError(
            f'Through so many links and turnbacks, {limit}. Set in_use to "no" on those that '
            "empty trains do not need."
        )

    def routes_through(self, side: int, via_ids: Sequence[str]) -> list[Route]:
        """The routes through just these turnbacks and links, in use or not, the shortest first."""
        points = [_Point(side)]
        for via_id in reversed(via_ids) if self._backwards else via_ids:
            named = [via for via in self._vias if via.id == via_id]
            points = [onward for point in points for onward in self._onward(point, named)]
        routes = (route for point in points for route in self._finish(point))
        return sorted(routes, key=lambda route: route.length_m)

    def _find_fewest_turns(self, side: int) -> dict[str, int]:
        """Return the fewest turns to each depot that can be reached, by its id."""
        fewest: dict[str, int] = {}
        seen = set()
        queue = deque([((side, False), 0)])
        while queue:
            stand, turns = queue.popleft()
            if stand not in seen:
                seen.add(stand)
                depot_ids, by_link, by_turn = self._reach_from(*stand)
                for depot_id in depot_ids:
                    fewest.setdefault(depot_id, turns)
                queue.extendleft((onward, turns) for onward in by_link)
                queue.extend((onward, turns + 1) for onward in by_turn if onward not in seen)
        return fewest

    def _find_shortest(self, side: int) -> dict[str, Route]:
        """By depot id, the shortest route with any number of turns."""
        found: dict[str, Route] = {}
        seen, order = set(), count()
        queue = [(0, 0, next(order), _Point(side))]
        while queue:
            point = heapq.heappop(queue)[-1]
            if (point.side, point.just_turned) not in seen:
                seen.add((point.side, point.just_turned))
                for route in self._finish(point):
                    if route.length_m < found.setdefault(route.depot_id, route).length_m:
                        found[route.depot_id] = route
                for onward in self._onward(point, self._open_from(point.side, True)):
                    heapq.heappush(queue, (onward.length_m, onward.turns, next(order), onward))
        return found

    def _points(self, point: _Point, passed: set[int], most_turns: int) -> Iterator[_Point]:
        yield point
        vias = self._open_from(point.side, point.turns < most_turns)
        paths = self._network.paths(point.side, self._backwards).sides
        for onward in self._onward(point, vias):
            sides = [*paths[_ends(onward.vias[-1], self._backwards)[0]][1:], onward.side]
            if passed.isdisjoint(sides):
                yield from self._points(onward, passed.union(sides), most_turns)

    def _onward(self, point: _Point, vias: Sequence[Via]) -> Iterator[_Point]:
        lengths_m = self._network.paths(point.side, self._backwards).lengths_m
        for via in vias:
            near, far = _ends(via, self._backwards)
            if near in lengths_m:
                yield _Point(
                    far,
                    (*point.vias, via),
                    point.length_m + lengths_m[near] + via.length_m,
                    point.turns + via.is_turn,
                    _just_turned(self._network, point.just_turned and near == point.side, via),
                )

    def _find_open(self, start: int, may_turn: bool) -> list[Via]:
        """The turnbacks and links in use that the track leads to."""
        reached = self._network.paths(start, self._backwards).lengths_m
        vias = (via for via in self._vias if via.in_use and (may_turn or not via.is_turn))
        return [via for via in vias if _ends(via, self._backwards)[0] in reached]

    def _find_reach(self, side: int, just_turned: bool) -> _Reach:
        point = _Point(side, just_turned=just_turned)
        reach = _Reach([route.depot_id for route in self._finish(point)], [], [])
        for onward in self._onward(point, self._open_from(side, True)):
            stands = reach.by_turn if onward.turns else reach.by_link
            stands.append((onward.side, onward.just_turned))
        return reach

    def _finish(self, point: _Point) -> Iterator[Route]:
        vias = point.vias[::-1] if self._backwards else point.vias
        for exit_, rest_m in self._exits_from(point.side, point.just_turned):
            yield Route(exit_, vias, point.length_m + rest_m)

    def _find_exits(self, start: int, just_turned: bool) -> list[tuple[Exit | None, int]]:
        """The ways to finish without a turnback or link, and the metres of each."""
        lengths_m = self._network.paths(start, self._backwards).lengths_m
        if self._goal is not None:
            return [(None, lengths_m[self._goal])] if self._goal in lengths_m else []
        found: list[tuple[Exit | None, int]] = []
        for exit_ in self._exits:
            side = exit_.side if self._backwards else exit_.entry_side
            line_m = lengths_m.get(side)
            if side == start and just_turned and self._leads_on(exit_.side):
                line_m, _ = _circuit(self._network, side, self._backwards)
            if line_m is not None:
                found.append((exit_, line_m + exit_.length_m))
        return found

    def _is_needless(
        self, side: int, route: Route, found: Set[tuple[Exit | None, tuple[Via, ...]]]
    ) -> bool:
        """Whether the route passes a side twice, and a route with only some of its vias exists."""
        vias = route.vias
        for start, end in combinations(range(len(vias) + 1), 2):
            if (route.exit, vias[:start] + vias[end:]) in found:
                legs = _legs(self._track, side, self._backwards, self._goal, route)
                sides = list(chain.from_iterable(legs))
                return len(set(sides)) < len(sides)
        return False


def _track(problem: Problem, idle: bool) -> _Track:
    layout = problem.facilities.layout
    network = problem.network if idle else problem.network.without(layout.idle)
    return _Track(network.without(layout.shut), network.leads_on)


def trace(problem: Problem, need: Need, route: Route) -> tuple[list[int], list[Move]]:
    """A route's sides and the moves between them, outward from the run's anchor."""
    goal = need.far_end.side if need.far_end else None
    backwards, sections = need.sign < 0, problem.network.sections
    if route.way:
        ends = [route.way[0].from_side, *(move.to_side for move in route.way)]
        return ends[:: need.sign], list(route.way[:: need.sign])
    for idle in (False, True):  # Its length tells which track the route was found on.
        legs = _legs(_track(problem, idle), need.anchor.side, backwards, goal, route)
        moves: list[Move] = []
        for leg, via in zip_longest(legs, route.vias[:: need.sign]):
            moves += [sections[(b, a) if backwards else (a, b)] for a, b in pairwise(leg)]
            moves += [via] if via else []
        if all(legs) and sum(m.length_m for m in (route.exit, *moves) if m) == route.length_m:
            break
    return list(chain.from_iterable(legs)), moves


def least_time_s(problem: Problem, need: Need, route: Route) -> int:
    """How long a run takes if it never waits, with its stands beside its trips."""
    _, moves = trace(problem, need, route)
    running_s = sum(m.duration_s if isinstance(m, Via) else m.usual_s for m in moves)
    standing_s = sum(max(problem.options.ready_s, end.dwell_s) for end in need.ties)
    return running_s + standing_s + (route.exit.duration_s if route.exit else 0)


def _legs(
    track: _Track, side: int, backwards: bool, goal: int | None, route: Route
) -> list[list[int]]:
    """A route's sides outward, with a turnback or link between each leg and the next.

    A leg that the track does not allow is empty.
    """
    network = track.network
    legs = []
    just_turned = False
    for via in reversed(route.vias) if backwards else route.vias:
        near, far = _ends(via, backwards)
        just_turned = _just_turned(network, just_turned and near == side, via)
        legs.append(network.paths(side, backwards).sides.get(near, []))
        side = far
    last = goal if route.exit is None else route.exit.side if backwards else route.exit.entry_side
    assert last is not None
    if route.exit and last == side and just_turned and track.leads_on(route.exit.side):
        return [*legs, _circuit(network, last, backwards)[1] or [side]]
    return [*legs, network.paths(side, backwards).sides.get(last, [])]


def _ends(via: Via, backwards: bool) -> tuple[int, int]:
    """The end of a turnback or link that is nearer the anchor, and the other."""
    return (via.to_side, via.from_side) if backwards else (via.from_side, via.to_side)


def _just_turned(network: Network, already: bool, via: Via) -> bool:
    stays = network.station_of(via.from_side) is network.station_of(via.to_side)
    return via.is_turn or (already and stays)


def _circuit(network: Network, side: int, backwards: bool) -> tuple[int | None, list[int]]:
    """The shortest way round a ring back to the same side, if there is one."""
    paths = network.paths(side, backwards)
    closing = network.graph.succ[side] if backwards else network.graph.pred[side]
    circuits = [
        (paths.lengths_m[last] + edge["weight"], [*paths.sides[last], side])
        for last, edge in closing.items()
        if last in paths.lengths_m
    ]
    return min(circuits) if circuits else (None, [])
