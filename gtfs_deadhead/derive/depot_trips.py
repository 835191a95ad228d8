"""Find the trips that carry passengers, but only because a train leaves or enters its depot."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import compress, pairwise
from statistics import median
from typing import NamedTuple

from gtfs_deadhead.clock import MINUTE_S
from gtfs_deadhead.model.grouping import grouped
from gtfs_deadhead.model.schedule import Pattern

# At a depot's stop, hardly any call is other than the start or the end of a train's work. On the
# tram feeds of Kraków, Riga and Plzeň, it is over 95%, and at their termini under 20%.
_LEAST_SHARE = 0.75
_FEWEST_CALLS = 4
_MANY_BLOCKS = 20
# A depot lies this near the other trips' stops. The end of a peak-only branch is farther out.
_LONGEST_LEAD_S = 15 * MINUTE_S
# Where most trips from a place take longer, they are the service itself, as on a commuter railway.
_LONGEST_USUAL_TRIP_S = 60 * MINUTE_S


class _End(NamedTuple):
    """The start or the end of a trip. At one time, an arrival sorts first."""

    time_s: float
    is_start: bool
    trip_id: str
    place: str


def depot_trips(
    patterns: Sequence[Pattern],
    block_of: Callable[[str], str],
    place_of: Callable[[str], str],
    max_layover_s: int,
) -> set[str]:
    """Of one day's trips, those that begin or end a train's work at a stop of little other use."""
    calls: Counter[str] = Counter()
    ends: list[_End] = []
    running_s: dict[str, float] = {}
    for pattern in patterns:
        places = [place_of(stop_id) for stop_id in pattern.stop_ids]
        calls.update(dict.fromkeys(places[1:], len(pattern.trip_ids)))
        calls[places[0]] += len(pattern.trip_ids) * (places[0] != places[1])
        times_s = pattern.departures_s[:, 0].tolist(), pattern.arrivals_s[:, -1].tolist()
        for trip_id, start_s, end_s in zip(pattern.trip_ids, *times_s, strict=True):
            ends += _End(start_s, True, trip_id, places[0]), _End(end_s, False, trip_id, places[-1])
            running_s[trip_id] = end_s - start_s
    outer = grouped((end.place, end) for end in _outer(sorted(ends), block_of, max_layover_s))
    yards = {
        place
        for place, own in outer.items()
        if len(own) >= max(_FEWEST_CALLS, _LEAST_SHARE * calls[place])
        and median(running_s[end.trip_id] for end in own) <= _LONGEST_USUAL_TRIP_S
    }
    found = {end.trip_id for end in ends if end.place in yards}
    return found.intersection(_near_other_trips(patterns, found, place_of)) if found else found


def _outer(ends: Sequence[_End], block_of: Callable[[str], str], most_s: int) -> set[_End]:
    """The ends that no trip of the same train meets. Without a block, any train may do so."""
    outer = set(ends)
    by_block = grouped((block_of(end.trip_id), end) for end in ends)
    # Ids that mostly hold one trip or two are train numbers, and say nothing of a vehicle's day.
    if len(ends) < 4 * len(by_block) and len(by_block) >= _MANY_BLOCKS:
        by_block = grouped(("", end) for end in ends)
    for block_id, own in by_block.items():
        pairs = pairwise(own) if block_id else _turning(own)
        for before, after in pairs:
            if after.is_start > before.is_start and after.time_s - before.time_s <= most_s:
                outer -= {before, after}
    return outer


def _turning(ends: Iterable[_End]) -> Iterator[tuple[_End, _End]]:
    """Each start with the latest arrival at its place that no other start has taken."""
    waiting: Mapping[str, list[_End]] = defaultdict(list)
    for end in ends:
        if not end.is_start:
            waiting[end.place].append(end)
        elif waiting[end.place]:
            yield waiting[end.place].pop(), end


def _near_other_trips(
    patterns: Sequence[Pattern], found: set[str], place_of: Callable[[str], str]
) -> Iterator[str]:
    """The trips that spend only a short time beyond the stops that other trips serve."""
    others = (pattern for pattern in patterns if not found.issuperset(pattern.trip_ids))
    served = {place_of(stop_id) for pattern in others for stop_id in pattern.stop_ids}
    for pattern in patterns:
        if on := [at for at, stop_id in enumerate(pattern.stop_ids) if place_of(stop_id) in served]:
            times_s = pattern.arrivals_s
            beyond_s = times_s[:, on[0]] - times_s[:, 0] + times_s[:, -1] - times_s[:, on[-1]]
            yield from compress(pattern.trip_ids, ~(beyond_s > _LONGEST_LEAD_S))
