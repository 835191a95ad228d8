"""Every arc in which a train may come to a trip, and go on from it."""

from bisect import bisect_left, bisect_right
from collections.abc import Collection, Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product

from gtfs_deadhead.model.blocks import Between, Block, Need, meet
from gtfs_deadhead.model.facilities import Depot
from gtfs_deadhead.model.grouping import grouped
from gtfs_deadhead.model.limits import Limit
from gtfs_deadhead.model.runs import Route
from gtfs_deadhead.model.trips import Trip
from gtfs_deadhead.relinking.stations import StationRules
from gtfs_deadhead.routing.candidates import Candidates
from gtfs_deadhead.routing.limits import Limits
from gtfs_deadhead.routing.search import least_time_s
from gtfs_deadhead.routing.stock import DepotEvent, margin_time_s

Commodity = frozenset[str]
"""Depots whose trains may stand in for each other, and so are one flow."""


@dataclass(frozen=True, eq=False, slots=True)
class Arc:
    """From one trip to the next. With None at one end, a block's beginning or its end.

    That is at a depot, unless the arc has no `events`: then another trip hands the train over.
    """

    before: Trip | None
    after: Trip | None
    doing: Between = "stands"
    length_m: int = 0
    is_change: bool = False
    """The train of `before` does something else today."""
    is_impossible: bool = False
    """It is today's, though no train could do it."""
    events: tuple[DepotEvent, ...] = ()
    windows: tuple[Limit, ...] = ()

    @property
    def trip(self) -> Trip:
        trip = self.before or self.after
        assert trip is not None
        return trip

    @property
    def depot_id(self) -> str | None:
        """The depot at which it begins or ends a block."""
        return self.events[0].depot_id if len(self.events) == 1 else None


class Arcs:
    """The arcs `into` and `out_of` each trip. An arc between two trips is under both.

    `joined` are the pairs of trips that one train must work in a row.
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
        self._routes: dict[Hashable, list[tuple[Route, tuple[Limit, ...]]]] = {}

        todays = [arc for block in problem.blocks for arc in self._todays_arcs(block)]
        fixed = [arc for arc in todays if self._is_fixed(arc, joined)]
        tied_after = {arc.before for arc in fixed} | {t for k, t in self._kept if k == "pull-in"}
        tied_before = {arc.after for arc in fixed} | {t for k, t in self._kept if k == "pull-out"}
        known = {(arc.before, arc.after) for arc in todays}
        new = (arc for arc in self._new_stands() if (arc.before, arc.after) not in known)
        between = [*fixed] + [
            arc
            for arc in (*todays, *new)
            if arc.before not in tied_after and arc.after not in tied_before
        ]
        self.into: dict[Trip, list[Arc]] = {trip: [] for trip in self.trips}
        self.out_of: dict[Trip, list[Arc]] = {trip: [] for trip in self.trips}
        for arc in between:
            if arc.before:
                self.out_of[arc.before].append(arc)
            if arc.after:
                self.into[arc.after].append(arc)
        self._open = {
            -1: set(self.trips).difference(arc.after for arc in fixed),
            1: set(self.trips).difference(arc.before for arc in fixed),
        }
        self.at_depots = cache(lambda trip, sign: list(self._depot_arcs(trip, sign)))

    def commodities(self, returning: bool) -> list[Commodity]:
        """Each depot by itself, or if trains return to any, those that supply the same lines."""
        depots = self.problem.facilities.depots.values()
        alike = grouped((depot.id if returning else depot.route_ids, depot.id) for depot in depots)
        return list(map(frozenset, alike.values()))

    def offered(self, trip: Trip, commodity: Commodity, returning: bool) -> list[Arc]:
        """A commodity's arcs into a trip, and those that end a block after it."""
        if not self.supplies(min(commodity), trip):
            return []
        starts = (arc for arc in self.at_depots(trip, -1) if arc.depot_id in commodity)
        ends = (a for a in self.at_depots(trip, 1) if a.depot_id in commodity or not returning)
        handed_on = (arc for arc in self.out_of[trip] if not arc.after)
        return [*self.into[trip], *starts, *ends, *handed_on]

    def supplies(self, depot_id: str, trip: Trip) -> bool:
        return may_supply(self.problem.facilities.depots[depot_id], trip, self.block_of[trip])

    def comes_home(self, chain: Sequence[Arc]) -> bool:
        ends = {chain[0].depot_id, chain[-1].depot_id} - {None}
        return len(ends) < 2 or self.problem.options.return_to != "own"

    def _depot_arcs(self, trip: Trip, sign: int) -> Iterator[Arc]:
        """The arcs from a depot to a trip (-1), or from it to a depot (1), the shortest first."""
        if trip not in self._open[sign]:
            return
        problem, block = self.problem, self.block_of[trip]
        before, after = (trip, None) if sign > 0 else (None, trip)
        need = Need(Block(block.id, (trip,), block.source), before, after)
        time_s = margin_time_s(problem, need)
        first_train = sign < 0 and problem.timetable.opens_with(trip)
        for route, windows in self._useful_routes(need, first_train):
            events = (DepotEvent(route.depot_id, time_s, (self.cars[trip], False), sign),)
            is_change = sign > 0 and trip is not block.last
            yield Arc(before, after, "stands", route.length_m, is_change, False, events, windows)

    def _useful_routes(
        self, need: Need, first_train: bool
    ) -> list[tuple[Route, tuple[Limit, ...]]]:
        """Of a depot's routes, those that no shorter one can replace."""
        todays = self._todays.get(need.key)
        key: Hashable = need.sign, need.anchor.side, need.trip.route_id, self.cars[need.trip]
        key = need.key if todays or need.key in self._kept else (key, first_train)
        if key not in self._routes:
            todays_routes = self._candidates.choices[todays] if todays else ()
            routes = [*self._candidates.of(need), *todays_routes]
            useful = self._routes[key] = []
            for route in sorted(self._kept.get(need.key, routes), key=lambda r: r.length_m):
                met = self.limits.windows(route) if first_train else []
                windows = tuple(limit for limit in met if limit.allowed is not None)
                rivals = (other for r, other in useful if r.depot_id == route.depot_id)
                if not any(set(other) <= set(windows) for other in rivals):
                    useful.append((route, windows))
        return self._routes[key]

    def _todays_arcs(self, block: Block) -> Iterator[Arc]:
        if block.brought_by:
            yield Arc(None, block.first)
        if block.taken_on_by:
            yield Arc(block.last, None)
        for before, doing, after in block.connections:
            if doing == "visits a depot":
                yield from self._visits(before, after)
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

    def _visits(self, before: Trip, after: Trip) -> Iterator[Arc]:
        halves = self._todays["pull-in", before], self._todays["pull-out", after]
        shortest: dict[str, int] = {}
        for pair in product(*(self._candidates.choices[half] for half in halves)):
            time_s = sum(least_time_s(self.problem, *run) for run in zip(halves, pair, strict=True))
            if pair[0].depot_id == pair[1].depot_id and time_s <= halves[0].time_between_s:
                length_m = sum(route.length_m for route in pair)
                shortest[pair[0].depot_id] = min(length_m, shortest.get(pair[0].depot_id, length_m))
        pool = self.cars[before], True
        ends = [(margin_time_s(self.problem, n), n) for n in halves]
        for depot_id, length_m in shortest.items():
            events = (DepotEvent(depot_id, time_s, pool, half.sign) for time_s, half in ends)
            yield Arc(before, after, "visits a depot", length_m, events=tuple(events))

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


def may_supply(depot: Depot, trip: Trip, todays: Block) -> bool:
    """A depot that may supply today's block may supply any of its trips."""
    return depot.supplies(trip.route_id) or depot.supplies(todays.first.route_id)
