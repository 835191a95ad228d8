"""The express tracks and platforms without which the revenue timetable could not run."""

import math
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from gtfs_deadhead.clock import MINUTE_S
from gtfs_deadhead.model.layout import ExpressTracks, Layout, Way, express_stops, ways_between
from gtfs_deadhead.model.network import Ends, Network
from gtfs_deadhead.model.stays import Stay, fullest, is_expanded, stays_by_side
from gtfs_deadhead.model.timetable import Timetable
from gtfs_deadhead.model.trips import Trip
from gtfs_deadhead.options import Options

# An inferred train that stands longer than this, and over twice as long as is usual there, may as
# well have gone to a depot.
_SURE_LAYOVER_S = 20 * MINUTE_S
# A stray overtaking may well happen on the part of its hop that has an express track anyway.
_OVERTAKES_TO_EXTEND = 3
# Tuned on wmata and nyc-subway, whose trains pass a terminus for a trip one or two stops from it.
_CLOSE_BY_S = 10 * MINUTE_S
_DEFAULTS = Options()


class _SectionTimes(NamedTuple):
    """A trip over the section that follows its side at `position`."""

    from_s: int
    to_s: int
    trip: Trip
    position: int


def overtaking_stretches(network: Network, timetable: Timetable) -> dict[ExpressTracks, int]:
    """Where a train overtakes on the move between two of its calls, and how often.

    The timetable does not say just where between those calls, so the shortest stretches are taken
    that cover the likely place of each.
    """
    places: dict[Way, dict[tuple[Trip, Trip], Ends]] = defaultdict(dict)
    for way, section, fast, slow in _overtakes(timetable.trips):
        places[way][fast, slow] = section
    found: Counter[ExpressTracks] = Counter()
    for way in sorted(places, key=lambda way: (len(way), way)):
        covering = [
            next((each for each in found if section in each.sections), None)
            for section in places[way].values()
        ]
        found.update(filter(None, covering))
        elsewhere = any(not each.sections.isdisjoint(pairwise(way)) for each in found)
        needed = _OVERTAKES_TO_EXTEND if elsewhere else 1
        starts, ends = (network.sides_at[network.station_of(way[at]).id] for at in (0, -1))
        # A row names only its two stations, and must mean this track.
        if covering.count(None) >= needed and way in (ways := ways_between(network, starts, ends)):
            tracks = ExpressTracks("", "", ways)
            within = [each for each in found if each.sections <= tracks.sections]
            found[tracks] = covering.count(None) + sum(map(found.pop, within))
    return dict(sorted(found.items(), key=lambda item: item[0].ways))


def standing_together(
    network: Network, timetable: Timetable, expresses: Sequence[ExpressTracks]
) -> dict[frozenset[int], list[Stay]]:
    """By the sides that share platforms, the most trains there at once, where those are several.

    Unusually long layovers of inferred blocks prove nothing, and nor do expanded frequencies.
    But a guess must cause no conflict, so it leaves room for all that stand beside an empty train.
    """
    stops = express_stops(expresses, timetable.all_trips)
    layout = Layout(expresses=tuple(expresses), express_stops=stops)
    stays = stays_by_side(network, timetable, layout, network.graph)
    found = {}
    taken: set[int] = set()
    for sides in dict.fromkeys(map(network.platform_sides, network.graph)):
        two_tracks = not sides.isdisjoint(layout.two_track_sides)
        here = [
            stay for side in sorted(sides) for stay in stays[side] if not is_expanded(stay.trip)
        ]
        most = fullest(_without_guesses(here))
        if len(most) > 1 + two_tracks and taken.isdisjoint(sides):
            found[sides] = most
            taken |= sides
    stays = stays_by_side(network, timetable, layout, taken, clashes=True)
    for sides, most in found.items():
        empty = list(_empty_stays(network, timetable, sides))
        here = [*empty, *(stay for side in sorted(sides) for stay in stays[side])]
        found[sides] = max(most, *(_beside(stand, here) for stand in empty), [], key=len)
    return found


def _empty_stays(network: Network, timetable: Timetable, sides: frozenset[int]) -> Iterator[Stay]:
    """When empty trains stand at some sides, before their trips or after them.

    One may also pass a line's end on its way to or from a trip close by, to turn or for a depot.
    """

    @cache
    def running_s(side: int, ends_there: bool) -> float:
        if side in sides:
            return 0
        ends = ([side], sorted(sides)) if ends_there else (sorted(sides), [side])
        way = network.shortest_way(*ends) if all(map(network.is_line_end, sides)) else None
        return sum(network.sections[each].usual_s for each in pairwise(way)) if way else math.inf

    for need in (need for block in timetable.blocks for need in block.needs):
        for end in need.ties:
            if (away_s := running_s(end.side, after := end is need.origin)) <= _CLOSE_BY_S:
                from_s = end.time_s + int(away_s if after else -away_s - _DEFAULTS.ready_s)
                yield Stay(from_s, from_s + _DEFAULTS.ready_s, need.block, end.trip)


def _beside(stand: Stay, stays: Sequence[Stay]) -> list[Stay]:
    """The most trains there during a stand, if each keeps its platform for the gap as well."""
    gap_s = _DEFAULTS.platform_gap_s
    return fullest(
        stay._replace(from_s=max(stay.from_s, stand.from_s), to_s=stay.to_s + gap_s)
        for stay in stays
        if stay.from_s < stand.to_s + gap_s and stand.from_s < stay.to_s + gap_s
    )


def _without_guesses(stays: Sequence[Stay]) -> list[Stay]:
    inferred_s = {stay: stay.to_s - stay.from_s for stay in stays if stay.is_inferred}
    longest_s = max(_SURE_LAYOVER_S, 2 * median(inferred_s.values() or [0]))
    return [stay for stay in stays if inferred_s.get(stay, 0) <= longest_s]


def _overtakes(trips: Sequence[Trip]) -> Iterator[tuple[Way, Ends, Trip, Trip]]:
    """Each fast trip and slow one, with as much of the fast one's hop as both run, and where."""
    for section, passages in _passages(trips).items():
        starts_s = [passage.from_s for passage in passages]
        longest_s = max(passage.to_s - passage.from_s for passage in passages)
        for fast in passages:
            if fast.trip.passes.isdisjoint((fast.position, fast.position + 1)):
                continue
            first = bisect_left(starts_s, fast.to_s - longest_s)
            for slow in passages[first : bisect_left(starts_s, fast.from_s + 1)]:
                if fast.to_s <= slow.to_s and (way := _overtaken_on(fast, slow)):
                    yield way, section, fast.trip, slow.trip


def _passages(trips: Sequence[Trip]) -> Mapping[Ends, list[_SectionTimes]]:
    """In order of entering, on the sections next to a stop that some trip skips."""
    skipped = {sides[i] for sides, passes in {(t.sides, t.passes) for t in trips} for i in passes}
    found = defaultdict(list)
    for trip in trips if skipped else ():
        for index, ends in enumerate(pairwise(trip.sides)):
            if ends[0] in skipped or ends[1] in skipped:
                times_s = trip.departures_s[index], trip.arrivals_s[index + 1]
                found[ends].append(_SectionTimes(*times_s, trip, index))
    return {ends: sorted(each, key=lambda passage: passage[:2]) for ends, each in found.items()}


def _overtaken_on(fast: _SectionTimes, slow: _SectionTimes) -> Way:
    """The part of the fast trip's hop that both run, if they leave it in the other order.

    Between its calls the fast trip's times are only estimates, so one section is no proof.
    """
    ours, theirs, shift = fast.trip, slow.trip, slow.position - fast.position

    def both_at(index: int) -> bool:
        return index + shift >= 0 and theirs.sides[index + shift :][:1] == (ours.sides[index],)

    first, last = fast.position, fast.position + 1
    while first in ours.passes and both_at(first - 1):
        first -= 1
    while last in ours.passes and both_at(last + 1):
        last += 1
    behind_s = ours.departures_s[first] - theirs.departures_s[first + shift]
    ahead_s = theirs.arrivals_s[last + shift] - ours.arrivals_s[last]
    stopping = any(index + shift not in theirs.passes for index in range(first + 1, last))
    overtakes = stopping and min(behind_s, ahead_s) >= 0 and behind_s + ahead_s > 0
    return ours.sides[first : last + 1] if overtakes else ()
