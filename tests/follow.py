"""Follow each train through a feed with the runs merged in, knowing nothing of the product."""

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

from builders import seconds


class Leg(NamedTuple):
    start_s: int
    end_s: int
    origin: str
    destination: str
    trip_id: str
    is_empty: bool


def days(feed, date):
    """By block, its trips and runs of the date in order, from station to station."""
    stops = feed.stops
    parents = stops.dropna(subset="parent_station") if "parent_station" in stops else stops[:0]
    station_of = dict(zip(parents.stop_id, parents.get("parent_station", ()), strict=True))
    trips = feed.get_trips(date.replace("-", ""))
    trips = trips[trips.block_id.fillna("") != ""]
    calls = feed.stop_times[feed.stop_times.trip_id.isin(trips.trip_id)]
    calls = calls.sort_values("stop_sequence").groupby("trip_id")
    firsts, lasts = calls.first(), calls.last()
    empty = trips.get("TODS_trip_type", trips.trip_id[:0]).dropna().index
    found = defaultdict(list)
    for index, trip_id, block_id in trips[["trip_id", "block_id"]].itertuples():
        first, last = firsts.loc[trip_id], lasts.loc[trip_id]
        stations = (station_of.get(call.stop_id, call.stop_id) for call in (first, last))
        times_s = seconds(first.departure_time), seconds(last.arrival_time)
        found[block_id].append(Leg(*times_s, *stations, trip_id, index in empty))
    return {block_id: sorted(legs) for block_id, legs in found.items()}


def jumps(feed, date):
    """The places where a train would be somewhere else, or earlier, than it last was."""
    return [
        (before.trip_id, after.trip_id)
        for legs in days(feed, date).values()
        for before, after in pairwise(legs)
        if before.destination != after.origin or after.start_s < before.end_s
    ]
