"""Follow a published run stop by stop, and find the track that it shows there must be."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from gtfs_deadhead.advice.published import PublishedRun, StationCall
from gtfs_deadhead.model.facilities import DEFAULT_CROSSING_S, Depot, Exit, Via
from gtfs_deadhead.model.network import SLOW_SPEED_M_PER_S, Section, straight_m
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.runs import Move

Part = Move | Exit
# The likeliest reading of a run is the one that costs least. Known track always comes first, and
# a wrong length on it is likelier than a second track beside it.
_SKIPPING, _OTHER_PLATFORM, _WRONG_LENGTH = 1, 4, 9
_NEW_CROSSING, _NEW_EXIT, _NEW_TRACK = 10, 11, 15
# Two measures of one piece of track agree if they are within either of these.
_SAME_LENGTH_M, _SAME_LENGTH_SHARE = 50, 0.1
# No train is this many times faster than the timetable, given a minute for rounding.
_FASTEST_TIMES, _ROUNDING_S = 2, 60
# Track round a right angle is up to 1.41 times the straight line. Times show no chord there.
_MOST_WINDING = 1.5


class Reading(NamedTuple):
    """A way over the track in running order. Its `new` parts are not in the problem."""

    cost: int
    parts: tuple[Part, ...] = ()
    new: tuple[Part, ...] = ()

    def then(self, other: "Reading") -> "Reading":
        return Reading(self.cost + other.cost, self.parts + other.parts, self.new + other.new)


class _Hop(NamedTuple):
    """What the feed says of the way between two listed stops. A figure that it lacks is NaN."""

    length_m: float
    time_s: float
    straight_m: int
    doubt_m: float
    """How much longer than `length_m` the way may be."""

    def agrees_with(self, way: Sequence[Part]) -> bool:
        return not abs(_length_m(way) - self.length_m) > self._leeway_m

    def allows(self, way: Sequence[Part]) -> bool:
        """Whether the train could have gone this way. Only a short cut shows that it did not."""
        if not math.isnan(self.length_m):
            return _length_m(way) <= self.length_m + self._leeway_m + self.doubt_m
        usual_s = sum(part.usual_s for part in way if isinstance(part, Section))
        is_too_slow = usual_s > _FASTEST_TIMES * self.time_s + _ROUNDING_S
        return not is_too_slow or _length_m(way) <= _MOST_WINDING * self.straight_m

    def cost_of(self, way: Sequence[Part]) -> int:
        return _SKIPPING * (len(way) > 1) + (0 if self.agrees_with(way) else _WRONG_LENGTH)

    @property
    def _leeway_m(self) -> float:
        return max(_SAME_LENGTH_M, _SAME_LENGTH_SHARE * self.length_m)


_Step = tuple[int | None, int | None, Reading]
"""A step from one side to another, with its reading. None stands for the depot."""


class Follower:
    """Reads published runs on one problem's track."""

    def __init__(self, problem: Problem) -> None:
        self._network, self._vias = problem.network, problem.facilities.vias
        self._ways = cache(self._find_ways)

    def read(self, run: PublishedRun, depot: Depot | None) -> Reading | None:
        """The likeliest way of a run that lists its stops, if it has one."""
        need, calls = run.need, run.station_calls(self._network)
        if not run.lists_its_stops:
            return None
        start, end = need.sides
        stages: list[Iterator[_Step]] = []
        for at, call in enumerate(calls):
            if at:
                stages.append(self._hops(calls[at - 1], call, run.doubt_m(self._network)))
            gate = depot if at == (len(calls) - 1 if need.origin else 0) else None
            if gate and not need.origin:
                stages.append(self._gates(run, gate, call))
            # Between two other stations, a run that leaves by another side has taken a curve.
            around = {other.station for other in calls[max(0, at - 1) : at + 2]}
            stages.append(self._crossings(call, gate is not None, need.sign, len(around) < 3))
            if gate and need.origin:
                stages.append(self._gates(run, gate, call))
        best = {start: Reading(0)}
        for stage in stages:
            reached: dict[int | None, Reading] = {}
            for here, there, step in stage:
                if here in best:
                    reading = best[here].then(step)
                    if reading.cost < reached.setdefault(there, reading).cost:
                        reached[there] = reading
            best = reached
        return best.get(end)

    def _hops(self, one: StationCall, other: StationCall, doubt_m: float) -> Iterator[_Step]:
        """The ways from one station to the next."""
        network = self._network
        pairs = list(product(network.sides_at[one.station.id], network.sides_at[other.station.id]))
        direct = {ends: (section,) for ends in pairs if (section := network.sections.get(ends))}
        hop = _Hop(other.came_m, other.came_s, straight_m(one.station, other.station), doubt_m)
        is_plain = any(map(hop.agrees_with, direct.values()))
        for start, end in pairs:
            own = [direct[start, end]] if (start, end) in direct else []
            links = [(via,) for via in self._vias if (via.from_side, via.to_side) == (start, end)]
            ways: Sequence[tuple[Move, ...]] = (
                [*own, *links] if is_plain else self._ways(start, end)
            )
            for way in ways:
                if len(way) == 1 or hop.allows(way):
                    cost = hop.cost_of(way) + self._platforms(one, start, other, end)
                    yield start, end, Reading(cost, way)
            if other.is_listed and not any(len(way) == 1 for way in ways):
                section = _new_section(one, start, other, end)
                if is_plain:  # Beside known track, it differs only in the sides that it joins.
                    section = replace(next(iter(direct.values()))[0], from_side=start, to_side=end)
                cost = _NEW_TRACK + self._platforms(one, start, other, end)
                yield start, end, Reading(cost, (section,), (section,))

    def _platforms(self, one: StationCall, start: int, other: StationCall, end: int) -> int:
        ends = (one.stops[-1].id, start), (other.stops[0].id, end)
        sides = self._network.sides
        return _OTHER_PLATFORM * sum(stop_id not in sides[side].stop_ids for stop_id, side in ends)

    def _find_ways(self, start: int, end: int) -> list[tuple[Move, ...]]:
        """The shortest track between two sides, by itself and through each turnback or link."""
        ways: list[tuple[Move, ...]] = [] if (plain := self._track(start, end)) is None else [plain]
        for via in self._vias:
            before, after = self._track(start, via.from_side), self._track(via.to_side, end)
            # A turn at either end belongs to that station.
            is_between = not via.is_turn or (before and after)
            if before is not None and after is not None and is_between:
                ways.append((*before, via, *after))
        return ways

    def _track(self, start: int, end: int) -> tuple[Section, ...] | None:
        if section := self._network.sections.get((start, end)):
            return (section,)
        sides = self._network.paths(start).sides.get(end)
        return tuple(map(self._network.sections.__getitem__, pairwise(sides))) if sides else None

    def _crossings(
        self, call: StationCall, at_the_gate: bool, sign: int, may_reverse: bool
    ) -> Iterator[_Step]:
        """The ways through a station. Beside its depot, a train turns only at the buffers."""
        network = self._network
        for start, end in product(network.sides_at[call.station.id], repeat=2):
            known = [via for via in self._vias if (via.from_side, via.to_side) == (start, end)]
            is_turn = network.sides[end].opposite == start
            way_out = start if sign < 0 else network.entry_side(end)
            if start == end:
                yield start, end, Reading(0)
            elif at_the_gate and is_turn and (network.leads_on(way_out) or not known):
                continue
            elif known:
                yield start, end, Reading(0, (min(known, key=lambda via: not via.in_use),))
            elif call.is_listed and may_reverse:
                via = _new_via(call, start, end, is_turn)
                yield start, end, Reading(_NEW_CROSSING, (via,), (via,))

    def _gates(self, run: PublishedRun, depot: Depot, call: StationCall) -> Iterator[_Step]:
        """The ways between a depot and the station that its run lists next to it."""
        sign, crow_m = run.need.sign, straight_m(run.yard, call.station)
        hop = _Hop(*run.lead(self._network), crow_m, run.doubt_m(self._network))
        for side in self._network.sides_at[call.station.id]:
            ends = (None, side)[::-sign]
            stop_id = call.stops[0 if sign < 0 else -1].id
            cost = _OTHER_PLATFORM * (stop_id not in self._network.sides[side].stop_ids)
            is_known = False
            for exit_ in depot.exits_for(sign):
                own = exit_.side if sign < 0 else exit_.entry_side
                is_known |= own == side
                for way in [()] if own == side else self._ways(*(own, side)[::-sign]):
                    parts = (exit_, *way) if sign < 0 else (*way, exit_)
                    if own == side:
                        yield ends[0], ends[1], Reading(cost, parts)
                    elif hop.allows(parts):
                        yield ends[0], ends[1], Reading(cost + hop.cost_of(parts), parts)
            if not is_known:
                exit_ = self._new_exit(run, depot, side)
                yield ends[0], ends[1], Reading(cost + _NEW_EXIT, (exit_,), (exit_,))

    def _new_exit(self, run: PublishedRun, depot: Depot, side: int) -> Exit:
        """Make a one-way exit for a run that needs it, with the depot's longest headway."""
        network, sign = self._network, run.need.sign
        station, (length_m, time_s) = network.station_of(side), run.lead(network)
        if not length_m > 0:
            beside = [e.length_m for e in depot.exits if network.station_of(e.side) is station]
            length_m = max([straight_m(station, run.yard), *beside])
        way_out, way_in = (side, network.entry_side(side))[::-sign]
        headway_s = max((each.headway_s or 0 for each in depot.exits), default=0) or None
        figures = round(length_m), _duration_s(length_m, time_s), headway_s
        exit_ = Exit(depot.id, way_out, way_in, *figures, only_sign=sign)
        return replace(exit_, in_platform=depot.in_platform, to_stabling=depot.is_stabling)


def with_parts(problem: Problem, new: Sequence[Part]) -> Problem:
    """The problem with more sections, turnbacks, links and exits."""
    network, facilities = problem.network, problem.facilities
    if sections := {(s.from_side, s.to_side): s for s in new if isinstance(s, Section)}:
        network = replace(network, sections={**network.sections, **sections})
    depots, vias = dict(facilities.depots), list(facilities.vias)
    for part in new:
        if isinstance(part, Exit):
            depot = depots[part.depot_id]
            depots[depot.id] = replace(depot, exits=(*depot.exits, part))
        elif isinstance(part, Via):
            taken = {*depots, *(via.id for via in vias)}
            ids = (f"feed-{part.kind}-{number}" for number in range(1, len(taken) + 2))
            vias.append(replace(part, id=next(own for own in ids if own not in taken)))
    facilities = replace(facilities, depots=depots, vias=tuple(vias))
    return replace(problem, network=network, facilities=facilities, has_track_of_empty_trips=True)


def _length_m(way: Sequence[Part]) -> int:
    return sum(part.length_m for part in way)


def _new_section(one: StationCall, start: int, other: StationCall, end: int) -> Section:
    stops = one.stops[-1], *other.came_by, other.stops[0]
    is_stated = other.came_m > 0
    length_m = other.came_m if is_stated else sum(straight_m(*hop) for hop in pairwise(stops))
    return Section(
        start,
        end,
        max(1, round(length_m)),
        "shape_dist_traveled" if is_stated else "straight line",
        _duration_s(length_m, other.came_s),
        np.array([(stop.lon, stop.lat) for stop in stops]),
        frozenset(),
    )


def _new_via(call: StationCall, start: int, end: int, is_turn: bool) -> Via:
    """Make a turnback in a station, or a link between two lines that share a platform."""
    length_m = round(call.within_m) if call.within_m > 0 else 0
    if is_turn:
        return Via("turnback", "", call.station.name, start, end, length_m, DEFAULT_CROSSING_S)
    return Via("link", "", call.station.name, start, end, length_m, _duration_s(length_m, 0))


def _duration_s(length_m: float, stated_s: float) -> int:
    """Return the stated time, or an estimate if it is missing or was rounded to 0."""
    return round(stated_s) if stated_s > 0 else math.ceil(length_m / SLOW_SPEED_M_PER_S)
