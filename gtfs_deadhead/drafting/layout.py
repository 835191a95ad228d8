"""The express tracks and platforms without which the revenue timetable could not run."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from gtfs_deadhead.model.layout import ExpressTracks, Layout, Way, express_stops, ways_between
from gtfs_deadhead.model.network import Ends, Network
from gtfs_deadhead.model.stays import Stay, fullest, stays_by_side
from gtfs_deadhead.model.timetable import Timetable
from gtfs_deadhead.model.trips import Trip


class _Passage(NamedTuple):
    """A trip over the section that follows its side at `position`."""

    from_s: int
    to_s: int
    trip: Trip
    position: int


def overtaking_stretches(network: Network, timetable: Timetable) -> dict[ExpressTracks, int]:
    """Where a train overtakes on the move between two of its calls, and how often."""
    overtakes = Counter(way for way, _, _ in set(_overtakes(timetable.trips)))
    found: dict[ExpressTracks, int] = {}
    for way in sorted(overtakes, key=lambda way: (-len(way), way)):
        sections = set(pairwise(way))
        if covering := [each for each in found if sections <= each.sections]:
            found[covering[0]] += overtakes[way]
            continue
        starts, ends = (network.sides_at[network.station_of(way[at]).id] for at in (0, -1))
        # A row names only its two stations, and must mean this track.
        if way in (ways := ways_between(network, starts, ends)):
            found[ExpressTracks("", "", ways)] = overtakes[way]
    return found


def standing_together(
    network: Network, timetable: Timetable, expresses: Sequence[ExpressTracks]
) -> dict[frozenset[int], list[Stay]]:
    """By the sides that share platforms, the most trains there at once, where those are several."""
    stops = express_stops(expresses, timetable.all_trips)
    layout = Layout(expresses=tuple(expresses), express_stops=stops)
    stays = stays_by_side(network, timetable, layout, network.graph)
    found = {}
    taken: set[int] = set()
    for sides in dict.fromkeys(map(network.platform_sides, network.graph)):
        most = fullest(stay for side in sorted(sides) for stay in stays[side])
        two_tracks = not sides.isdisjoint(layout.two_track_sides - layout.bypassed_sides)
        if len(most) > 1 + two_tracks and taken.isdisjoint(sides):
            found[sides] = most
            taken |= sides
    return found


def _overtakes(trips: Sequence[Trip]) -> Iterator[tuple[Way, Trip, Trip]]:
    """Each fast trip and slow one, with as much of the fast one's hop as both run over."""
    for passages in _passages(trips).values():
        starts_s = [passage.from_s for passage in passages]
        longest_s = max(passage.to_s - passage.from_s for passage in passages)
        for fast in (passage for passage in passages if _skips(passage)):
            first = bisect_left(starts_s, fast.to_s - longest_s)
            for slow in passages[first : bisect_left(starts_s, fast.from_s + 1)]:
                if fast.to_s <= slow.to_s and slow[:2] != fast[:2]:
                    way = _common_part_of_hop(fast, slow)
                    if not _runs_through(slow.trip, way[1:-1]):
                        yield way, fast.trip, slow.trip


def _passages(trips: Sequence[Trip]) -> Mapping[Ends, list[_Passage]]:
    """In order of entering, on the sections next to a stop that some trip skips."""
    skipped = {sides[i] for sides, passes in {(t.sides, t.passes) for t in trips} for i in passes}
    found = defaultdict(list)
    for trip in trips if skipped else ():
        for index, ends in enumerate(pairwise(trip.sides)):
            if ends[0] in skipped or ends[1] in skipped:
                times_s = trip.departures_s[index], trip.arrivals_s[index + 1]
                found[ends].append(_Passage(*times_s, trip, index))
    return {ends: sorted(each, key=lambda passage: passage[:2]) for ends, each in found.items()}


def _skips(passage: _Passage) -> bool:
    return not passage.trip.passes.isdisjoint((passage.position, passage.position + 1))


def _runs_through(trip: Trip, sides: Sequence[int]) -> bool:
    return {trip.sides[index] for index in trip.passes}.issuperset(sides)


def _common_part_of_hop(fast: _Passage, slow: _Passage) -> Way:
    sides, passes, common = fast.trip.sides, fast.trip.passes, set(slow.trip.sides)
    first, last = fast.position, fast.position + 1
    while first in passes and sides[first - 1] in common:
        first -= 1
    while last in passes and sides[last + 1] in common:
        last += 1
    return sides[first : last + 1]
