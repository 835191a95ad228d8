"""What in-seat transfers say: one train works two trips, or a train splits or couples."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from gtfs_deadhead.clock import MINUTE_S
from gtfs_deadhead.derive.track import Track
from gtfs_deadhead.model.blocks import meet
from gtfs_deadhead.model.schedule import Continuation
from gtfs_deadhead.model.trips import Trip

# With less time than this between two trips, no train could have run from one to the other.
_NO_TIME_S = MINUTE_S


@dataclass
class Continuations:
    """The links, splits and couplings. Only `splits` maps the later trip to the earlier one."""

    links: dict[Trip, Trip] = field(default_factory=dict)
    splits: dict[Trip, Trip] = field(default_factory=dict)
    """A portion's first trip, and the trip that brings it."""
    couplings: dict[Trip, Trip] = field(default_factory=dict)
    """A portion's last trip, and the trip that takes it on."""


def continuations_among(
    stated: Sequence[Continuation],
    days: Mapping[int, Sequence[Trip]],
    track: Track,
    max_layover_s: int,
) -> Continuations:
    """Read the transfers. If several share a trip, the first is the train and the rest portions."""
    found = Continuations()
    followers: set[Trip] = set()
    for row, before, after in _pairs(stated, days, max_layover_s):
        hurried = after.start_s - before.end_s < _NO_TIME_S
        apart = not meet(track.network, before, after)
        if apart and _on_the_way(track, before, after.sides[0], row.from_stop_id, hurried):
            found.splits.setdefault(after, before)
        elif apart and _on_the_way(track, after, before.sides[-1], row.to_stop_id, hurried):
            found.couplings.setdefault(before, after)
        elif before.start_s >= after.start_s or (apart and after.start_s < before.end_s):
            continue
        elif before not in found.links and after not in followers:
            found.links[before] = after
            followers.add(after)
        elif after not in followers:
            found.splits.setdefault(after, before)
        elif before not in found.links:
            found.couplings.setdefault(before, after)
    found.splits = {a: b for a, b in found.splits.items() if a not in followers}
    found.couplings = {a: b for a, b in found.couplings.items() if a not in found.links}
    return found


def _pairs(
    stated: Sequence[Continuation], days: Mapping[int, Sequence[Trip]], max_layover_s: int
) -> Iterator[tuple[Continuation, Trip, Trip]]:
    """Yield each transfer with its trips. One that goes back in time leads to the next day."""
    by_id = {day: {trip.id: trip for trip in trips} for day, trips in days.items() if stated}
    for row in stated:
        for day, trips in by_id.items():
            before, after = trips.get(row.from_trip_id), trips.get(row.to_trip_id)
            if before is None:
                continue
            if (after and after.end_s > before.start_s) or (
                (after := by_id.get(day + 1, {}).get(row.to_trip_id))
                and (after.start_s - before.end_s <= max_layover_s)
            ):
                yield row, before, after


def _on_the_way(track: Track, trip: Trip, side: int, stop_id: str, hurried: bool) -> bool:
    """Whether the transfer is at the station of a side, and a trip only passes through there."""
    station = track.network.station_of(side)
    passes = station in map(track.network.station_of, trip.sides[1:-1])
    return passes and (track.stations.get(stop_id) is station or stop_id == station.id or hurried)
