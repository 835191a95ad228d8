"""The agency's own empty runs, matched to the runs that its blocks need."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass

from gtfs_deadhead.model.blocks import Need
from gtfs_deadhead.model.facilities import Depot
from gtfs_deadhead.model.network import Network, Station, straight_m
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.schedule import EmptyTrip, Stop
from gtfs_deadhead.model.stated import StatedRun
from gtfs_deadhead.notices import Notice
from gtfs_deadhead.phrases import count, listing


@dataclass(frozen=True)
class PublishedRun:
    """The empty trips, in order, with which the agency makes one run."""

    need: Need
    trips: Sequence[EmptyTrip]

    @property
    def stops(self) -> list[Stop]:
        return [stop for trip in self.trips for stop in trip.stops]

    @property
    def yard(self) -> Stop:
        """For a run to or from a depot, its stop there."""
        return self.stops[-1 if self.need.origin else 0]


def published_runs(
    problem: Problem, empty_trips: Sequence[EmptyTrip], block_ids: Mapping[str, str]
) -> list[PublishedRun]:
    """An empty trip goes with a need by its block, or else by its station and time."""
    stations = problem.network.station_of_stop
    by_block = defaultdict(list)
    for trip in sorted(empty_trips, key=lambda trip: trip.start_s):
        by_block[trip.block_id].append(trip)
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
    return found


def _of_the_block(
    need: Need, trips: Sequence[EmptyTrip], stations: Collection[str]
) -> list[EmptyTrip]:
    """The block's empty trips outward from the run's anchor, up to the next trip or a yard."""
    reach_s = need.time_between_s if need.far_end or need.is_visit else math.inf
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
    """The station that a yard stop is, or else the nearest on the run's railway."""
    if station := network.station_of_stop.get(run.yard.id):
        return station
    railways = network.railways()
    own = railways[run.need.anchor.side]
    stations = (side.station for side, n in zip(network.sides, railways, strict=True) if n == own)
    return min(stations, key=lambda station: straight_m(station, run.yard))


def as_stated(
    problem: Problem, runs: Iterable[PublishedRun], warnings: list[Notice]
) -> list[StatedRun]:
    """The runs with the sidecar's depots. Those whose yard is none of them are left out."""
    stations = problem.network.station_of_stop
    stated, unknown = [], []
    for run in runs:
        depot = None if run.need.far_end else _depot(problem, run)
        if depot is None and not run.need.far_end:
            unknown.append(f'"{run.yard.name}" ({run.yard.id})')
            continue
        passing = tuple(stations[stop.id].id for stop in run.stops if stop.id in stations)
        place = f"empty trip {run.trips[0].id}"
        depot_id = depot.id if depot else None
        stated.append(StatedRun(place, run.need, depot_id, None, passing=passing))
    if unknown:
        text = (
            f"The yard of {count(len(unknown), 'published run')} is no depot of the sidecar: "
            f"{listing(dict.fromkeys(unknown), 4)}. Give a depot that id or name, to compare them."
        )
        warnings.append(Notice("unknown yards", text))
    return stated


def _depot(problem: Problem, run: PublishedRun) -> Depot | None:
    network, yard = problem.network, run.yard
    depots = list(problem.facilities.depots.values())
    # Our own export puts "depot-" before an id that the feed has in use.
    words = {yard.id, yard.id.removeprefix("depot-"), yard.parent_id, yard.name}
    folded = {word.casefold() for word in words}
    found = [depot for depot in depots if depot.id in words]
    found += [d for d in depots if not folded.isdisjoint((d.id.casefold(), d.name.casefold()))]
    if found:
        return found[0]
    outward = [network.station_of_stop.get(stop.id) for stop in run.stops[:: -run.need.sign]]
    for station in (yard_station(network, run), *[*filter(None, outward)][:1]):
        here = [d for d in depots if any(network.station_of(e.side) is station for e in d.exits)]
        if here:
            return min(here, key=lambda depot: not depot.supplies(run.need.trip.route_id))
    return None
