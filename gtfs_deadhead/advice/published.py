"""The agency's own empty runs, matched to the runs that its blocks need."""

import math
from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from typing import NamedTuple

from gtfs_deadhead.model.blocks import Need
from gtfs_deadhead.model.facilities import Depot
from gtfs_deadhead.model.grouping import grouped
from gtfs_deadhead.model.network import Network, Station, straight_m
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.schedule import UNITS_M, EmptyTrip, Stop
from gtfs_deadhead.model.trips import TripEnd

# A stated length is in the first unit that makes it from this share of the straight line to this
# many times it.
_LIKELY_UNITS = ("m", "km", "mi")
_LEAST_SHARE, _MOST_TIMES = 0.8, 50


class StationCall(NamedTuple):
    """A published run at a station. A figure that the feed does not give is NaN."""

    station: Station
    stops: tuple[Stop, ...]
    within_m: float = math.nan
    came_m: float = math.nan
    came_s: float = math.nan
    came_by: tuple[Stop, ...] = ()
    """The stops since the last station that no revenue trip calls at."""
    is_listed: bool = False
    """False where the run's trips stop short of the station of its revenue trip."""


@dataclass(frozen=True)
class PublishedRun:
    """The empty trips, in order, with which the agency makes one run."""

    need: Need
    trips: Sequence[EmptyTrip]
    stays_out: bool = False
    """Its train spends the night at a station, in a feed whose yards have stops of their own."""

    @property
    def stops(self) -> list[Stop]:
        return [stop for trip in self.trips for stop in trip.stops]

    @property
    def yard(self) -> Stop:
        """For a run to or from a depot, its stop there."""
        return self.stops[-1 if self.need.origin else 0]

    @property
    def likeness(self) -> Hashable:
        """A key that is equal for runs that go the same way."""
        return self.need.sides, self.need.trip.route_id, *(stop.id for stop in self.stops)

    @property
    def lists_its_stops(self) -> bool:
        """Whether the run lists stops on its way. A trip with two stops shows only its ends."""
        return any(len(trip.stops) > 2 for trip in self.trips)

    def stated_m(self, network: Network) -> int | None:
        """The feed's own length of the run, if it gives one."""
        length_m = sum(_along_m(trip, network)[-1] for trip in self.trips)
        return None if math.isnan(length_m) else round(length_m)

    def doubt_m(self, network: Network) -> float:
        """Return the metres that shapes add to the straight lines. They could lie on any hop."""
        shaped = (trip for trip in self.trips if not _stated_along_m(trip, network))
        return sum(max(0, _along_m(trip, network)[-1] - _crow_m(trip)[-1]) for trip in shaped)

    def lead(self, network: Network) -> tuple[float, float]:
        """The metres and the seconds between the yard and the station that is listed next to it."""
        inward = self._calls(network)[:: -self.need.sign]
        yard, gate = inward[0], next(c for c in inward if c[0].id in network.station_of_stop)
        return abs(gate[1] - yard[1]), abs(gate[2] - yard[2])

    def station_calls(self, network: Network) -> list[StationCall]:
        """The stations in running order, with those of its revenue trips."""
        found: list[StationCall] = []
        left_m = left_s = math.nan
        passed: list[Stop] = []
        for stop, at_m, at_s in self._calls(network):
            if (station := network.station_of_stop.get(stop.id)) is None:
                passed.append(stop)
                continue
            if found and found[-1].station is station:
                last = found.pop()
                within_m = last.within_m + at_m - left_m
                found.append(last._replace(stops=(*last.stops, stop), within_m=within_m))
            else:
                came = at_m - left_m, at_s - left_s, tuple(passed)
                found.append(StationCall(station, (stop,), 0, *came, is_listed=True))
            left_m, left_s, passed = at_m, at_s, []
        for at, end in ((0, self.need.origin), (-1, self.need.destination)):
            if end and not (found and found[at].station is network.station_of(end.side)):
                call = StationCall(network.station_of(end.side), (stop_at(network, end),))
                found.insert(len(found) if at else 0, call)
        return found

    def _calls(self, network: Network) -> list[tuple[Stop, float, float]]:
        """Each stop, with the metres and the running time so far."""
        calls: list[tuple[Stop, float, float]] = []
        for trip in self.trips:
            _, from_m, from_s = calls[-1] if calls else (None, 0.0, 0.0)
            times_s = accumulate(trip.hops_s or [math.nan] * len(trip.stops[1:]), initial=from_s)
            along_m = (from_m + own_m for own_m in _along_m(trip, network))
            calls += zip(trip.stops, along_m, times_s, strict=True)
        return calls


def stop_at(network: Network, end: TripEnd) -> Stop:
    """Return the stop where a trip begins or ends, with its station's name and place."""
    station = network.station_of(end.side)
    return Stop(end.stop_id, station.name, "", station.lon, station.lat, "")


def _along_m(trip: EmptyTrip, network: Network) -> list[float]:
    """The feed's distance from a trip's first stop to each, as far as it can be believed."""
    if stated_m := _stated_along_m(trip, network):
        return stated_m
    crow_m = _crow_m(trip)
    # A shape may be that of a whole line, so it counts only if it is about as long as the trip.
    if trip.shape_m and _LEAST_SHARE * crow_m[-1] < trip.shape_m < crow_m[-1] / _LEAST_SHARE**4:
        return [own_m * trip.shape_m / crow_m[-1] for own_m in crow_m]
    return [math.nan] * len(crow_m)


def _stated_along_m(trip: EmptyTrip, network: Network) -> list[float]:
    crow_m = _crow_m(trip)[-1]
    stated = [distance - trip.distances[0] for distance in trip.distances]
    for unit in filter(None, (network.distance_unit, *_LIKELY_UNITS)) if stated[1:] else ():
        if _LEAST_SHARE * crow_m < stated[-1] * UNITS_M[unit] <= _MOST_TIMES * crow_m:
            return [distance * UNITS_M[unit] for distance in stated]
    return []


def _crow_m(trip: EmptyTrip) -> list[int]:
    return list(accumulate((straight_m(*hop) for hop in pairwise(trip.stops)), initial=0))


def published_runs(
    problem: Problem, empty_trips: Sequence[EmptyTrip], block_ids: Mapping[str, str]
) -> list[PublishedRun]:
    """Match empty trips to needs by their block, or else by their station and time."""
    stations = problem.network.station_of_stop
    in_order = sorted(empty_trips, key=lambda trip: trip.start_s)
    by_block = grouped((trip.block_id, trip) for trip in in_order)
    unused = set(empty_trips)
    found = []
    for need in problem.needs if empty_trips else ():
        block_id, end = block_ids.get(need.trip.id), need.anchor
        trips = _of_the_block(need, by_block[block_id], stations) if block_id else []
        if not trips:
            waits_s = {
                trip: need.sign * ((trip.start_s if need.origin else trip.end_s) - end.time_s)
                for trip in (by_block[""] if block_id else empty_trips)
                if trip in unused
                and stations.get(trip.stops[0 if need.origin else -1].id) is stations[end.stop_id]
            }
            near = [t for t, s in waits_s.items() if 0 <= s <= problem.options.max_layover_s]
            trips = sorted(near, key=waits_s.__getitem__)[:1]
        if trips := [trip for trip in trips if trip in unused]:
            unused.difference_update(trips)
            found.append(PublishedRun(need, trips))
    nightly = [run for run in found if run.need.is_nightly]
    out = {run.need for run in nightly if run.yard.id in stations}
    if len(out) == len(nightly):
        return found
    return [replace(run, stays_out=run.need in out) for run in found]


def _of_the_block(
    need: Need, trips: Sequence[EmptyTrip], stations: Collection[str]
) -> list[EmptyTrip]:
    """The block's empty trips outward from the run's anchor, up to the next trip or a yard."""
    reach_s = math.inf if need.is_nightly else need.time_between_s
    found: list[EmptyTrip] = []
    for trip in trips[:: need.sign]:
        middle_s = (trip.start_s + trip.end_s) / 2
        if 0 <= need.sign * (middle_s - need.anchor.time_s) <= reach_s:
            found.append(trip)
            outer_stop = trip.stops[:: need.sign][-1]
            if not need.far_end and (need.is_visit or outer_stop.id not in stations):
                break
    return found[:: need.sign]


def yard_station(network: Network, run: PublishedRun) -> Station:
    """Return the station of a run's yard stop, or else the nearest on the run's railway."""
    if station := network.station_of_stop.get(run.yard.id):
        return station
    railways = network.railways()
    own = railways[run.need.anchor.side]
    stations = (side.station for side, n in zip(network.sides, railways, strict=True) if n == own)
    return min(stations, key=lambda station: straight_m(station, run.yard))


def depot_of(problem: Problem, run: PublishedRun) -> Depot | None:
    """Find the sidecar's depot for a run's yard: by id or name, or else by its place."""
    if run.need.far_end:
        return None
    network, yard = problem.network, run.yard
    depots = list(problem.facilities.depots.values())
    # Our own export puts "depot-" before an id that the feed has in use.
    words = {yard.id, yard.id.removeprefix("depot-"), yard.parent_id, yard.name}
    folded = {word.casefold() for word in words}
    found = [depot for depot in depots if depot.id in words]
    # Only a run that ends at the station itself is to its stabling, whatever its yard is named.
    there = network.station_of_stop.get(yard.id)
    found += [d for d in depots if d.is_stabling and network.station_of(d.exits[0].side) is there]
    depots = [depot for depot in depots if not depot.is_stabling]
    found += [d for d in depots if not folded.isdisjoint((d.id.casefold(), d.name.casefold()))]
    if found or run.stays_out:
        return next(iter(found), None)
    outward = [network.station_of_stop.get(stop.id) for stop in run.stops[:: -run.need.sign]]
    for station in (yard_station(network, run), *[*filter(None, outward)][:1]):
        here = [d for d in depots if any(network.station_of(e.side) is station for e in d.exits)]
        if here:
            return min(here, key=lambda depot: not depot.supplies(run.need.trip.route_id))
    return None
