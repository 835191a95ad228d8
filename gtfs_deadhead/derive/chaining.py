"""Infer which departure each arriving train works next."""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import islice

from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from gtfs_deadhead.clock import MINUTE_S
from gtfs_deadhead.model.network import Network
from gtfs_deadhead.model.trips import Trip
from gtfs_deadhead.options import Options

_CHANGE_OF_LINE_S = 5 * MINUTE_S
_OFTEN = 5
# Of an arrival and a departure that could follow it: a train a minute all day gives fewer.
_MOST_PAIRS = 100_000
_MOST_PASSED_OVER = 64

Allowed = Callable[[Trip, Trip], bool]


class Layovers:
    """The least and the most time between a trip and another that its train could work next."""

    def __init__(self, network: Network, trips: Sequence[Trip], options: Options) -> None:
        self.network = network
        self.most_s = options.max_layover_s
        self._least_s = options.min_layover_s
        self._hidden_at = _sides_with_hidden_layovers(network, trips)

    def next_sides(self, trip: Trip) -> dict[int, int]:
        """The sides that the train could leave from. Carrying straight on takes no layover."""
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
    """Some feeds count the layover into the last hop, so that trains leave as they arrive.

    At a round time that could be chance. Again and again at odd seconds, it is not.
    """
    ready = {(network.sides[t.sides[-1]].opposite, t.end_s) for t in trips if t.end_s % 30}
    departures = Counter(trip.sides[0] for trip in trips)
    at_once = Counter(t.sides[0] for t in trips if (t.sides[0], t.start_s) in ready)
    return {side for side, n in at_once.items() if n >= max(_OFTEN, departures[side] / 10)}


class Departures:
    """Trips by the side that they leave from, in order."""

    def __init__(self, trips: Iterable[Trip], layovers: Layovers) -> None:
        self._layovers = layovers
        self._queues: dict[int, list[Trip]] = defaultdict(list)
        for trip in sorted(trips, key=lambda trip: trip.start_s):
            self._queues[trip.sides[0]].append(trip)

    def after(self, trip: Trip, side: int) -> Iterator[Trip]:
        """Those from one side that the train of a trip could work next, the soonest first."""
        queue = self._queues[side]
        # A trip of no length must not follow itself, or another that follows it.
        ready_s = max(trip.end_s + self._layovers.next_sides(trip)[side], trip.start_s + 1)
        for index in range(bisect_left(queue, ready_s, key=lambda t: t.start_s), len(queue)):
            if queue[index].start_s > trip.end_s + self._layovers.most_s:
                return
            yield queue[index]

    def first_after(self, trip: Trip, wanted: Callable[[Trip], bool]) -> Trip | None:
        sides = self._layovers.next_sides(trip)
        firsts = (next(filter(wanted, self.after(trip, side)), None) for side in sides)
        return min(filter(None, firsts), key=lambda first: first.start_s, default=None)

    def take(self, trip: Trip) -> None:
        queue = self._queues[trip.sides[0]]
        del queue[queue.index(trip, bisect_left(queue, trip.start_s, key=lambda t: t.start_s))]


def chain_trips(
    arriving: Sequence[Trip], leaving: Sequence[Trip], layovers: Layovers, allowed: Allowed
) -> dict[Trip, Trip]:
    """Match as many arrivals to departures as can be, and so make the fewest blocks.

    Of those matchings it takes the one in which trains stand least. A slight square term keeps
    them in their order of arrival.
    """
    departures = Departures(leaving, layovers)
    by_station = defaultdict(list)
    for trip in sorted(arriving, key=lambda trip: trip.end_s):
        by_station[layovers.network.station_of(trip.sides[-1]).id].append(trip)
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
    """Two sweeps in place of a flow, so that the work grows only with the trips.

    The first finds the earliest departures that can be worked, and the second gives them the
    latest arrivals that will do. Neither minds a change of line.
    """
    earliest = {}
    for trip in arriving:
        if following := departures.first_after(trip, partial(allowed, trip)):
            departures.take(following)
            earliest[trip] = following
    free, latest = list(arriving), {}
    for following in sorted(earliest.values(), key=lambda trip: -trip.start_s):
        del free[bisect_right(free, following.start_s, key=lambda trip: trip.end_s) :]
        ready_s = following.start_s - layovers.reversing_s(following.sides[0])
        last = bisect_right(free, ready_s, key=lambda trip: trip.end_s)
        for index in range(last - 1, max(-1, last - 1 - _MOST_PASSED_OVER), -1):
            if layovers.can_follow(free[index], following) and allowed(free[index], following):
                latest[free.pop(index)] = following
                break
    return latest if len(latest) == len(earliest) else earliest


def _least_waiting(pairs: Sequence[tuple[Trip, Trip]]) -> list[tuple[Trip, Trip]]:
    flow = SimpleMinCostFlow()
    nodes: dict[tuple[Trip, int], int] = {}
    for before, after in pairs:
        ends = (nodes.setdefault(end, len(nodes)) for end in ((before, 1), (after, -1)))
        flow.add_arc_with_capacity_and_unit_cost(*ends, 1, _cost(before, after))
    for (_, supply), node in nodes.items():
        flow.set_node_supply(node, supply)
    if (status := flow.solve_max_flow_with_min_cost()) != flow.OPTIMAL:
        raise RuntimeError(f"Matching arrivals to departures failed: {status}")
    return [pair for arc, pair in enumerate(pairs) if flow.flow(arc)]


def _cost(before: Trip, after: Trip) -> int:
    layover_s = after.start_s - before.end_s
    changing_s = _CHANGE_OF_LINE_S * (before.route_id != after.route_id)
    return (layover_s + changing_s) * 10_000 + layover_s**2 // 10
