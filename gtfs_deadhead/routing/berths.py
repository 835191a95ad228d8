"""Keep the trains that are stabled in platforms out of every other train's way.

Routes are chosen before they are timed, so each run is taken to go without waiting.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from operator import attrgetter
from typing import NamedTuple

from gtfs_deadhead.model.berths import (
    NIGHT_S,
    Berth,
    berths_by_side,
    berths_of,
    revenue_stays,
    side_held,
)
from gtfs_deadhead.model.blocks import Need
from gtfs_deadhead.model.facilities import Via
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.runs import Call, Route
from gtfs_deadhead.model.stays import Stay
from gtfs_deadhead.routing.program import Program
from gtfs_deadhead.routing.search import trace


class _Spell(NamedTuple):
    """A run's time in a berth, including the platform gap that follows it."""

    need: Need
    berth: Berth
    from_s: int
    until_s: int


class _Arrival(NamedTuple):
    """A moment at which a train comes, and the revenue trains that are then in the berth."""

    time_s: int
    present: Sequence[Stay]
    arriving: Stay | None = None


_TIME = attrgetter("time_s")
_Chosen = dict[int, _Spell]
"""Spells by the variable of their route."""


class Berths:
    """The berths of a problem, and the rules for them. The object is false if there are none."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._by_side = berths_by_side(problem)
        self._gap_s = problem.options.platform_gap_s
        self._revenue: dict[bool, dict[Berth, list[Stay]]] = {}
        self._full: dict[Berth, list[_Arrival]] = {}
        self._ways: dict[Hashable, list[Call]] = {}

    def __bool__(self) -> bool:
        return bool(self._by_side)

    def allows(self, need: Need, route: Route) -> bool:
        """Whether the revenue trips leave room for this train alone, if the route stables it."""
        if (hold := self._hold(need, route)) is None:
            return True
        full = self._when_full(hold.berth)
        first, last = (bisect_left(full, t, key=_TIME) for t in (hold.from_s, hold.until_s))
        return not any(_is_one_more(hold, full[index]) for index in range(first, last))

    def is_met_by(self, need: Need, route: Route) -> bool:
        """Whether a run passes a berth on a route, or stables its train in one."""
        return bool(self and self._calls(need, route))

    def add_rows(self, program: Program, picks: Sequence[tuple[Need, Route, int]]) -> None:
        """Add the berths' constraints. A pick is a run, a route, and that choice's variable."""
        holds: dict[Berth, _Chosen] = defaultdict(dict)
        for need, route, variable in picks:
            if hold := self._hold(need, route):
                holds[hold.berth][variable] = hold
        for berth, own in holds.items():
            self._leave_room_for_trips(program, berth, own)
        # With a platform to spare, timing can let the empty trains through one by one.
        stabled = {berth: own for berth, own in holds.items() if self._may_fill(berth)}
        rows: dict[tuple[Need, Berth, tuple[int, ...]], list[int]] = defaultdict(list)
        for need, route, variable in picks if stabled else ():
            for _, berth, from_s, until_s in self._passes(need, route):
                own = stabled.get(berth, {})
                others = {v: hold for v, hold in own.items() if hold.need.block is not need.block}
                later_s = (h.from_s for h in others.values() if from_s < h.from_s < until_s)
                for time_s in (from_s, *later_s):
                    held = tuple(v for v, h in others.items() if h.from_s <= time_s < h.until_s)
                    if len(held) >= berth.capacity:
                        rows[need, berth, held].append(variable)
        for (_, berth, held), passing in rows.items():
            program.at_most(dict.fromkeys((*held, *passing), 1), berth.capacity)

    def _leave_room_for_trips(self, program: Program, berth: Berth, holds: _Chosen) -> None:
        stays = self._stays(berth, layovers=True)
        arrivals = list(self._arrivals(stays))
        # A train that is stabled where its trip ends has arrived as that trip.
        starts_s = {h.from_s for h in holds.values() if h.from_s != h.need.anchor.time_s}
        for time_s in sorted(starts_s):
            present = [s for s in stays if s.from_s <= time_s < s.to_s + self._gap_s]
            arrivals.append(_Arrival(time_s, present))
        rooms: dict[tuple[int, ...], int] = {}
        for arrival in arrivals:
            room = max(0, berth.capacity - _trains(arrival))
            held = tuple(v for v, hold in holds.items() if _is_one_more(hold, arrival))
            if len(held) > room:
                rooms[held] = min(room, rooms.get(held, room))
        for held, room in rooms.items():
            program.at_most(dict.fromkeys(held, 1), room)

    def _may_fill(self, berth: Berth) -> bool:
        network, facilities = self._problem.network, self._problem.facilities
        depots = facilities.depots.values()
        there = (d for d in depots if berth in berths_of(network, facilities.layout, d))
        places = sum(group.capacity or 0 for depot in there for group in depot.places)
        return places >= berth.capacity

    def _when_full(self, berth: Berth) -> list[_Arrival]:
        """Return the arrivals at which revenue trains fill a berth.

        With relinking, any layover may change, so only the calls are counted.
        """
        if berth not in self._full:
            stays = self._stays(berth, layovers=not self._problem.options.relink)
            self._full[berth] = [a for a in self._arrivals(stays) if _trains(a) >= berth.capacity]
        return self._full[berth]

    def _stays(self, berth: Berth, layovers: bool) -> list[Stay]:
        if layovers not in self._revenue:
            berths = set(self._by_side.values())
            self._revenue[layovers] = revenue_stays(self._problem, berths, layovers)
        return self._revenue[layovers][berth]

    def _arrivals(self, stays: Sequence[Stay]) -> Iterator[_Arrival]:
        present: list[Stay] = []
        for stay in stays:
            present = [*(s for s in present if s.to_s + self._gap_s > stay.from_s), stay]
            yield _Arrival(stay.from_s, present, stay)

    def _hold(self, need: Need, route: Route) -> _Spell | None:
        if not route.exit or (side := side_held(route.exit, need.sign > 0)) is None:
            return None
        berth = self._by_side[side]
        (_, from_s, to_s), time_s = self._calls(need, route)[-1], need.anchor.time_s
        if need.origin:
            return _Spell(need, berth, time_s + from_s, NIGHT_S)
        return _Spell(need, berth, -NIGHT_S, time_s + to_s + (0 if route.is_stay else self._gap_s))

    def _passes(self, need: Need, route: Route) -> Iterator[_Spell]:
        """Yield a run's spells in berths. A train stabled where its trip ends has none."""
        if route.exit and route.exit.in_platform and route.is_stay:
            return
        for side, from_s, to_s in self._calls(need, route):
            time_s = need.anchor.time_s
            yield _Spell(need, self._by_side[side], time_s + from_s, time_s + to_s + self._gap_s)

    def _calls(self, need: Need, route: Route) -> list[Call]:
        """Return a run's calls in berths, starting at its anchor, with times relative to it."""
        key = route, need.sign, need.anchor.side, need.anchor.dwell_s, need.far_end and need
        if key not in self._ways:
            calls = self._all_calls(need, route)
            self._ways[key] = [call for call in calls if call.side in self._by_side]
        return self._ways[key]

    def _all_calls(self, need: Need, route: Route) -> list[Call]:
        """Return all a run's calls from its anchor on. Each includes any turn in its platform."""
        sides, moves = trace(self._problem, need, route)
        sign = need.sign
        far_s = sign * max(self._problem.options.ready_s, need.anchor.dwell_s)
        spans_s = [[0, far_s]]
        for move in moves:
            far_s += sign * (move.duration_s if isinstance(move, Via) else move.usual_s)
            spans_s.append([far_s, far_s])
            if isinstance(move, Via) and move.in_platform:
                turning, other = spans_s[-2:][::sign]
                turning.append(other[0 if sign > 0 else 1])
        if need.far_end:
            spans_s[-1].append(need.time_between_s)
        return [Call(side, min(ts), max(ts)) for side, ts in zip(sides, spans_s, strict=True)]


def _trains(arrival: _Arrival) -> int:
    return len({stay.train for stay in arrival.present})


def _is_one_more(hold: _Spell, arrival: _Arrival) -> bool:
    """Whether a stabled train must be counted on top of the revenue trains at an arrival.

    If its own trip is still there, it has been counted, unless the berth is too full anyway.
    """
    if not hold.from_s <= arrival.time_s < hold.until_s:
        return False
    own = hold.need.trip
    if arrival.arriving and arrival.arriving.trip is own:
        return False
    is_counted = any(stay.trip is own for stay in arrival.present)
    return not is_counted or _trains(arrival) > hold.berth.capacity
