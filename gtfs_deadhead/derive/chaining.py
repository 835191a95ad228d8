"""Infer which departure each arriving train works next."""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from functools import partial
from itertools import compress, islice
from operator import attrgetter

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from gtfs_deadhead.clock import MINUTE_S
from gtfs_deadhead.model.grouping import grouped
from gtfs_deadhead.model.network import Network
from gtfs_deadhead.model.trips import Trip
from gtfs_deadhead.options import Options

_CHANGE_OF_LINE_S = 5 * MINUTE_S
_OFTEN = 5
# Of an arrival and a departure that could follow it: a train a minute all day gives fewer.
_MOST_PAIRS = 100_000
_MOST_PASSED_OVER = 64
_START, _END = attrgetter("start_s"), attrgetter("end_s")

Allowed = Callable[[Trip, Trip], bool]


class Layovers:
    """The least and the most time between a trip and another that its train could work next.

    After a trip in `running_on`, the train leaves the railway, so it works no next trip.
    """

    def __init__(
        self,
        network: Network,
        trips: Sequence[Trip],
        options: Options,
        running_on: Container[Trip] = (),
    ) -> None:
        self._running_on = running_on
        self.network = network
        self.most_s = options.max_layover_s
        self._least_s = options.min_layover_s
        self._hidden_at = _sides_with_hidden_layovers(network, trips)

    def next_sides(self, trip: Trip) -> dict[int, int]:
        """Return the least layover by each side that the train could leave from: 0 straight on."""
        if trip in self._running_on:
            return {}
        side = trip.sides[-1]
        opposite = self.network.sides[side].opposite
        return {side: 0} if opposite is None else {side: 0, opposite: self.reversing_s(opposite)}

    def reversing_s(self, side: int) -> int:
        """The least layover before a trip from a side, for a train that came the other way."""
        return 0 if side in self._hidden_at else self._least_s

    def can_follow(self, trip: Trip, following: Trip) -> bool:
        least_s = self.next_sides(trip).get(following.sides[0])
        return least_s is not None and least_s <= following.start_s - trip.end_s <= self.most_s


def _sides_with_hidden_layovers(network: Network, trips: Sequence[Trip]) -> set[int]:
    """Return the sides where the feed counts the layover into the last hop.

    There, trains seem to leave as they arrive. At a round time that could be chance, but not if it
    happens often at odd seconds.
    """
    ready = {(network.sides[t.sides[-1]].opposite, t.end_s) for t in trips if t.end_s % 30}
    departures = Counter(trip.sides[0] for trip in trips)
    at_once = Counter(t.sides[0] for t in trips if (t.sides[0], t.start_s) in ready)
    return {side for side, n in at_once.items() if n >= max(_OFTEN, departures[side] / 10)}


class Departures:
    """Trips by the side that they leave from, in order."""

    def __init__(self, trips: Iterable[Trip], layovers: Layovers) -> None:
        self._layovers = layovers
        self._queues = grouped((trip.sides[0], trip) for trip in sorted(trips, key=_START))

    def after(self, trip: Trip, side: int) -> Iterator[Trip]:
        """Return the departures from a side that a trip's train could work next, soonest first."""
        queue = self._queues[side]
        # A trip of no length must not follow itself, or another that follows it.
        ready_s = max(trip.end_s + self._layovers.next_sides(trip)[side], trip.start_s + 1)
        first = bisect_left(queue, ready_s, key=_START)
        last = bisect_right(queue, trip.end_s + self._layovers.most_s, first, key=_START)
        return map(queue.__getitem__, range(first, last))

    def first_after(self, trip: Trip, wanted: Callable[[Trip], bool]) -> Trip | None:
        sides = self._layovers.next_sides(trip)
        firsts = (next(filter(wanted, self.after(trip, side)), None) for side in sides)
        return min(filter(None, firsts), key=_START, default=None)

    def take(self, trip: Trip) -> None:
        queue = self._queues[trip.sides[0]]
        del queue[queue.index(trip, bisect_left(queue, trip.start_s, key=_START))]


def chain_trips(
    arriving: Sequence[Trip], leaving: Sequence[Trip], layovers: Layovers, allowed: Allowed
) -> dict[Trip, Trip]:
    """Match as many arrivals to departures as can be, and so make the fewest blocks.

    Of those matchings it takes the one in which trains stand least. A slight square term keeps
    them in their order of arrival.
    """
    departures = Departures(leaving, layovers)
    station_of = layovers.network.station_of
    by_station = grouped((station_of(t.sides[-1]).id, t) for t in sorted(arriving, key=_END))
    matches: dict[Trip, Trip] = {}
    for trips in by_station.values():
        choices = (
            (trip, following)
            for trip in trips
            for side in layovers.next_sides(trip)
            for following in departures.after(trip, side)
        )
        pairs = list(islice(choices, _MOST_PAIRS))
        if len(pairs) < _MOST_PAIRS:
            matches.update(_least_waiting([pair for pair in pairs if allowed(*pair)]))
        else:
            matches |= _in_turn(trips, departures, layovers, allowed)
    return matches


def _in_turn(
    arriving: Sequence[Trip], departures: Departures, layovers: Layovers, allowed: Allowed
) -> dict[Trip, Trip]:
    """Match arrivals to departures in two sweeps, which is faster than a flow for many trips.

    The first finds the earliest departures that can be worked, and the second gives them the latest
    arrivals that will do. Neither avoids a change of line.
    """
    earliest = {}
    for trip in arriving:
        if following := departures.first_after(trip, partial(allowed, trip)):
            departures.take(following)
            earliest[trip] = following
    free, latest = list(arriving), {}
    for following in sorted(earliest.values(), key=lambda trip: -trip.start_s):
        del free[bisect_right(free, following.start_s, key=_END) :]
        ready_s = following.start_s - layovers.reversing_s(following.sides[0])
        last = bisect_right(free, ready_s, key=_END)
        for index in range(last - 1, max(-1, last - 1 - _MOST_PASSED_OVER), -1):
            if layovers.can_follow(free[index], following) and allowed(free[index], following):
                latest[free.pop(index)] = following
                break
    return latest if len(latest) == len(earliest) else earliest


def _least_waiting(pairs: Sequence[tuple[Trip, Trip]]) -> list[tuple[Trip, Trip]]:
    if not pairs:
        return []
    nodes: dict[tuple[Trip, int], int] = {}
    arcs = [
        (nodes.setdefault((before, 1), len(nodes)), nodes.setdefault((after, -1), len(nodes)))
        for before, after in pairs
    ]
    tails, heads = np.array(arcs).T
    flow = SimpleMinCostFlow()
    times_s = np.array([trip.end_s if supply > 0 else trip.start_s for trip, supply in nodes])
    lines = np.array([trip.route_id for trip, _ in nodes], dtype=object)
    layovers_s = times_s[heads] - times_s[tails]
    changing_s = _CHANGE_OF_LINE_S * (lines[tails] != lines[heads])
    costs = (layovers_s + changing_s) * 10_000 + layovers_s**2 // 10
    added = flow.add_arcs_with_capacity_and_unit_cost(tails, heads, np.ones_like(costs), costs)
    for (_, supply), node in nodes.items():
        flow.set_node_supply(node, supply)
    if (status := flow.solve_max_flow_with_min_cost()) != flow.OPTIMAL:
        raise RuntimeError(f"Matching arrivals to departures failed: {status}")
    return list(compress(pairs, flow.flows(added)))
