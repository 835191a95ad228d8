"""List every way in which a train may come to a trip, or go on from it. Each is an arc."""

from bisect import bisect_left, bisect_right
from collections.abc import Collection, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

from gtfs_deadhead.model.blocks import Between, Block, Need, meet
from gtfs_deadhead.model.facilities import Depot
from gtfs_deadhead.model.grouping import grouped
from gtfs_deadhead.model.limits import Limit
from gtfs_deadhead.model.trips import Trip
from gtfs_deadhead.relinking.stations import StationRules
from gtfs_deadhead.relinking.visits import least_stay_s, shortest_round_trips
from gtfs_deadhead.routing.candidates import Candidates
from gtfs_deadhead.routing.limits import Limits
from gtfs_deadhead.routing.search import least_time_s
from gtfs_deadhead.routing.stock import DepotEvent, margin_time_s

Commodity = frozenset[str]
"""Depots whose trains may stand in for each other, and so are one flow."""

# At most some thousands of pairs, which branch and bound can still take whole.
_MOST_HALVES_PAIRED = 160


class Gate(NamedTuple):
    """When a visiting train is first ready to leave a depot, or when it must leave at last."""

    depot_id: str
    cars: int | None
    time_s: int


@dataclass(frozen=True, eq=False, slots=True)
class Arc:
    """One step of a train's day, from the trip `before` to the trip `after`.

    If one of the two is None, the arc begins or ends a block. It does so at a depot if it has
    `events`, and otherwise where another trip hands the train over. The exception is an arc with
    a `gate`, which is the run to or from a depot on a new visit between two trips.
    """

    before: Trip | None
    after: Trip | None
    doing: Between = "stands"
    length_m: int = 0
    is_change: bool = False
    """The train of `before` does something else today."""
    is_impossible: bool = False
    """Today's blocks have this connection, though no train could make it."""
    events: tuple[DepotEvent, ...] = ()
    windows: tuple[Limit, ...] = ()
    gate: Gate | None = None

    @property
    def trip(self) -> Trip:
        trip = self.before or self.after
        assert trip is not None
        return trip

    @property
    def depot_id(self) -> str | None:
        """The depot that the train enters or leaves on this arc, if any."""
        place = self.gate or next(iter(self.events), None)
        return place.depot_id if place else None


class _Run(NamedTuple):
    """A route to or from a depot, reduced to what the choice of blocks depends on."""

    depot_id: str
    length_m: int
    windows: tuple[Limit, ...]
    time_s: int


class Arcs:
    """The arcs of a problem, which are listed in `all`.

    `joined` has the pairs of trip ids that one train must work, as for an in-seat transfer.
    """

    def __init__(self, candidates: Candidates, joined: Collection[tuple[str, str]]) -> None:
        self.problem = problem = candidates.problem
        self.limits = Limits(problem)
        self.stations = StationRules(problem)
        self.block_of = {trip: block for block in problem.blocks for trip in block.trips}
        self.trips = sorted(self.block_of, key=lambda trip: (trip.start_s, trip.end_s))
        self.cars = {t: problem.facilities.cars_of(block) for t, block in self.block_of.items()}
        self._candidates = candidates
        self._kept = problem.kept
        self._todays = {need.key: need for need in problem.needs}
        self._runs: dict[Hashable, list[_Run]] = {}
        depots = problem.facilities.depots.values()
        self._has_stabling = any(depot.is_stabling for depot in depots)
        lines = dict.fromkeys(trip.route_id for trip in self.trips)
        self._lines = {tuple(d.supplies(line) for d in depots): line for line in lines}.values()
        """One line to stand for each set of lines that the same depots supply."""

        todays = [arc for block in problem.blocks for arc in self._todays_arcs(block)]
        fixed = [arc for arc in todays if self._is_fixed(arc, joined)]
        fixed_after, fixed_before = {arc.before for arc in fixed}, {arc.after for arc in fixed}
        tied_after = fixed_after | {trip for kind, trip in self._kept if kind == "pull-in"}
        tied_before = fixed_before | {trip for kind, trip in self._kept if kind == "pull-out"}
        known = {(arc.before, arc.after) for arc in todays if arc.doing == "stands"}
        new = (arc for arc in self._new_stands() if (arc.before, arc.after) not in known)
        self.all = fixed + [
            arc
            for arc in (*todays, *new)
            if arc.before not in tied_after and arc.after not in tied_before
        ]
        halves: list[Arc] = []
        for sign, taken, tied in ((-1, fixed_before, tied_before), (1, fixed_after, tied_after)):
            for trip in self.trips:
                self.all += () if trip in taken else self._depot_arcs(trip, sign)
                halves += () if trip in tied else self._half_visits(trip, sign)
        self.all += self._new_visits(halves, todays)

    def has_few_places(self, depot_id: str) -> bool:
        return any(limit.allowed is not None for limit in self.limits.places[depot_id])

    def commodities(self, returning: bool) -> list[Commodity]:
        """The sets of depots whose trains are one flow.

        If trains are `returning` to their own depot, each depot is a set by itself. Otherwise
        the depots that supply the same lines share one.
        """
        depots = self.problem.facilities.depots.values()
        alike = grouped((depot.id if returning else depot.route_ids, depot.id) for depot in depots)
        return list(map(frozenset, alike.values()))

    def supplies(self, depot_id: str, trip: Trip) -> bool:
        return may_supply(self.problem.facilities.depots[depot_id], trip, self.block_of[trip])

    def _depot_arcs(self, trip: Trip, sign: int) -> Iterator[Arc]:
        """The arcs that begin a block with a trip (-1), or end one with it (1)."""
        block = self.block_of[trip]
        before, after = (trip, None) if sign > 0 else (None, trip)
        need = Need(Block(block.id, (trip,), block.source), before, after)
        time_s = margin_time_s(self.problem, need)
        is_change = sign > 0 and trip is not block.last
        for run in self._useful_runs(need):
            events = (DepotEvent(run.depot_id, time_s, (self.cars[trip], False), sign),)
            yield Arc(before, after, "stands", run.length_m, is_change, False, events, run.windows)

    def _half_visits(self, trip: Trip, sign: int) -> Iterator[Arc]:
        """The arcs from a visit to a trip (-1), or from the trip to a visit (1)."""
        before, after = (trip, None) if sign > 0 else (None, trip)
        need = _half_visit(self.block_of[trip], trip, sign)
        for run in self._useful_runs(need):
            stay_s = least_stay_s(self.problem, run.depot_id) if sign > 0 else 0
            time_s = need.anchor.time_s + sign * max(1, run.time_s) + stay_s
            gate = Gate(run.depot_id, self.cars[trip], time_s)
            yield Arc(before, after, "visits a depot", run.length_m, sign > 0, gate=gate)

    def _new_visits(self, halves: Sequence[Arc], todays: Iterable[Arc]) -> Iterator[Arc]:
        """The arcs of the new visits: their halves, or on a small day the whole visits.

        The time for which a visitor holds a place in the depot depends on both halves. So only
        whole visits can be counted exactly against the places, but there are many more of them.
        """
        known = {(arc.before, arc.after) for arc in todays if arc.doing == "visits a depot"}
        gates = grouped((arc.gate[:2], (arc, arc.gate.time_s)) for arc in halves if arc.gate)
        for (depot_id, _), own in gates.items():
            if len(halves) > _MOST_HALVES_PAIRED or not self.has_few_places(depot_id):
                yield from (arc for arc, _ in own)
                continue
            for (inward, from_s), (outward, until_s) in product(own, own):
                before, after = inward.before, outward.after
                if before and after and from_s <= until_s and (before, after) not in known:
                    length_m = inward.length_m + outward.length_m
                    yield self._visit(before, after, depot_id, length_m, is_change=True)

    def _visit(
        self, before: Trip, after: Trip, depot_id: str, length_m: int, is_change: bool = False
    ) -> Arc:
        block, pool = (
            Block("", (before, after), "relinked", ("visits a depot",)),
            (self.cars[before], True),
        )
        events = tuple(
            DepotEvent(depot_id, margin_time_s(self.problem, half), pool, half.sign)
            for half in block.needs[1:-1]
        )
        return Arc(before, after, "visits a depot", length_m, is_change, events=events)

    def _useful_runs(self, need: Need) -> list[_Run]:
        """Of each depot's routes, those that no shorter one can replace."""
        problem, trip = self.problem, need.trip
        opens = need.sign < 0 and not need.is_visit and problem.timetable.opens_with(trip)
        todays = self._todays.get(need.key)
        todays = todays if todays and (todays.is_visit or not need.is_visit) else None
        # Whether a train may be stabled in a platform depends on the trips that come after it.
        is_unique = todays or need.key in self._kept or (self._has_stabling and not need.is_visit)
        lines = self._lines_supplied(need)
        alike = need.sign, need.anchor.side, lines, problem.cars_of(need), opens
        key = need.key if is_unique else alike, need.anchor.dwell_s if need.is_visit else None
        if key not in self._runs:
            needs = (_on_line(need, line) for line in lines)
            routes = dict.fromkeys(route for each in needs for route in self._candidates.of(each))
            routes |= dict.fromkeys(self._candidates.choices[todays] if todays else ())
            useful = self._runs[key] = []
            for route in sorted(self._kept.get(need.key, routes), key=lambda r: r.length_m):
                met = self.limits.windows(route) if opens else []
                windows = tuple(limit for limit in met if limit.allowed is not None)
                time_s = least_time_s(problem, need, route) if need.is_visit else 0
                rivals = (run for run in useful if run.depot_id == route.depot_id)
                if not any(r.time_s <= time_s and set(r.windows) <= set(windows) for r in rivals):
                    useful.append(_Run(route.depot_id, route.length_m, windows, time_s))
        return self._runs[key]

    def _lines_supplied(self, need: Need) -> tuple[str, ...]:
        """The lines of which a run's depot must supply one."""
        trip = need.trip
        if need.origin and need.is_visit:  # The depot must supply the next line, which may be any.
            return tuple(self._lines)
        if need.origin and self.problem.options.return_to == "own":
            # A train may go home to any depot for which `may_supply` let it work the trip.
            return trip.route_id, self.block_of[trip].first.route_id
        return (trip.route_id,)

    def _todays_arcs(self, block: Block) -> Iterator[Arc]:
        if block.brought_by:
            yield Arc(None, block.first)
        if block.taken_on_by:
            yield Arc(block.last, None)
        for before, doing, after in block.connections:
            if doing == "visits a depot":
                yield from self._todays_visits(before, after)
            elif doing == "repositions":
                need = self._todays["reposition", after]
                route = self._candidates.choices[need][0]
                late = least_time_s(self.problem, need, route) > need.time_between_s
                yield Arc(before, after, doing, route.length_m, is_impossible=late)
            else:
                least_s = self.stations.declared_layover_s((before.sides[-1], after.sides[0]))
                hurried = least_s is not None and after.start_s - before.end_s < least_s
                apart = not meet(self.problem.network, before, after)
                yield Arc(before, after, is_impossible=hurried or apart)

    def _todays_visits(self, before: Trip, after: Trip) -> Iterator[Arc]:
        halves = self._todays["pull-in", before], self._todays["pull-out", after]
        ways = shortest_round_trips(self.problem, halves, self._candidates.choices, is_new=False)
        return (self._visit(before, after, depot, way.length_m) for depot, way in ways.items())

    def _is_fixed(self, arc: Arc, joined: Collection[tuple[str, str]]) -> bool:
        if not (arc.before and arc.after):
            return True
        keys = ("pull-in", arc.before), ("pull-out", arc.after), ("reposition", arc.after)
        kept = any(key in self._kept and key in self._todays for key in keys)
        return kept or (arc.before.id, arc.after.id) in joined

    def _new_stands(self) -> Iterator[Arc]:
        ending, leaving = (grouped((t.sides[at], t) for t in self.trips) for at in (-1, 0))
        for (from_side, to_side), (least_s, most_s) in self.stations.layovers_s.items():
            queue = leaving[to_side]
            starts_s = [trip.start_s for trip in queue]
            for before in ending[from_side]:
                first = bisect_left(starts_s, max(before.end_s + least_s, before.start_s + 1))
                for after in queue[first : bisect_right(starts_s, before.end_s + most_s)]:
                    if self.cars[before] == self.cars[after]:
                        yield Arc(before, after, is_change=True)


def _half_visit(block: Block, trip: Trip, sign: int) -> Need:
    """The run after a trip (1) or before it (-1). A copy stands for the visit's other trip."""
    trips = (trip, replace(trip))[::sign]
    return Need(Block(block.id, trips, block.source, ("visits a depot",)), *(trip, None)[::sign])


def _on_line(need: Need, line: str) -> Need:
    """The same run to or from a depot, as if its trip were on another line."""
    if line == need.trip.route_id:
        return need
    trip, block = replace(need.trip, route_id=line), need.block
    if need.is_visit:
        return _half_visit(block, trip, need.sign)
    return Need(Block(block.id, (trip,), block.source), *(trip, None)[:: need.sign])


def may_supply(depot: Depot, trip: Trip, todays: Block) -> bool:
    """Whether a depot's trains may work a trip, which is in the block `todays` today.

    They may if the depot supplies the trip's line, or the line on which that block begins.
    """
    return depot.supplies(trip.route_id) or depot.supplies(todays.first.route_id)
