"""When revenue trains are in stations, in their calls and their layovers."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping
from operator import itemgetter
from typing import NamedTuple

from gtfs_deadhead.model.blocks import Block, meet
from gtfs_deadhead.model.grouping import grouped
from gtfs_deadhead.model.layout import Layout
from gtfs_deadhead.model.network import Network
from gtfs_deadhead.model.timetable import Timetable
from gtfs_deadhead.model.trips import Trip

Train = Block | Trip
"""A train is known by its block, or by its trip if the block is unknown."""
_EXPANDED = re.compile(r"-freq-\d+$")


class Stay(NamedTuple):
    """A revenue train's time at one side."""

    from_s: int
    to_s: int
    train: Train
    trip: Trip

    @property
    def is_inferred(self) -> bool:
        """Whether it is a layover that the feed itself does not give."""
        guessed = isinstance(self.train, Block) and self.train.source != "feed"
        return guessed and self.to_s > self.trip.departures_s[-1]


def is_expanded(trip: Trip) -> bool:
    """Whether a trip is a copy made for a frequency, by us or by gtfs-kit, whose names we use.

    Nobody planned its times against those of other trips, so they prove nothing about the track.
    """
    return bool(_EXPANDED.search(trip.id))


def template_id(trip_id: str) -> str:
    """Return the id of the trip that a frequency's copy was made from. Other ids are unchanged."""
    return _EXPANDED.sub("", trip_id)


def like_trips(trips: Iterable[Trip]) -> list[list[Trip]]:
    """The trips in groups that use the same tracks under the same rules."""
    return list(
        grouped(((t.route_id, t.sides, t.passes, is_expanded(t)), t) for t in trips).values()
    )


def trains_by_trip(timetable: Timetable) -> Mapping[Trip, Block]:
    """Return the block of each trip, including trips that bring or take over a block's train."""
    trains = {
        handover.trip: block
        for block in timetable.blocks
        for handover in (block.brought_by, block.taken_on_by)
        if handover
    }
    return trains | {trip: block for block in timetable.blocks for trip in block.trips}


def layovers(network: Network, timetable: Timetable) -> Iterator[tuple[int, Stay]]:
    """Yield each layover with its side. A train stands at the side where it arrived."""
    for block in timetable.blocks:
        pairs = [(before, after) for before, doing, after in block.connections if doing == "stands"]
        pairs += [(block.brought_by.trip, block.first)] if block.brought_by else []
        pairs += [(block.last, block.taken_on_by.trip)] if block.taken_on_by else []
        for before, after in pairs:
            side, until_s = before.sides[-1], after.arrivals_s[0]
            if meet(network, before, after) and before.end_s < until_s:
                yield side, Stay(before.end_s, until_s, block, before)


def stays_by_side(
    network: Network,
    timetable: Timetable,
    layout: Layout,
    sides: Iterable[int],
    clashes: bool = False,
) -> Mapping[int, list[Stay]]:
    """Return the calls, passes and layovers at each of these sides.

    Passes on an express track are left out. Unless `clashes` is set, so is the second of two trains
    that come or go on one track at the same instant, since no extra platform would solve that.
    """
    found: dict[int, list[Stay]] = {side: [] for side in sides}
    trains = trains_by_trip(timetable)
    seen: dict[Hashable, set[int]] = defaultdict(set)
    for trips in like_trips(timetable.all_trips if found else ()):
        way, express = trips[0].sides, layout.express_sections_of(trips[0])
        for index, side in enumerate(way):
            if side not in found or layout.bypasses(trips[0], side):
                continue
            before, after = way[max(0, index - 1) : index + 1], way[index : index + 2]
            arrived_s, left_s = seen[0, before, before in express], seen[1, after, after in express]
            comes, goes = len(before) == 2, len(after) == 2
            for trip in trips:
                from_s, to_s = trip.arrivals_s[index], trip.departures_s[index]
                if clashes or not ((comes and from_s in arrived_s) or (goes and to_s in left_s)):
                    found[side].append(Stay(from_s, to_s, trains.get(trip, trip), trip))
                arrived_s.add(from_s)
                left_s.add(to_s)
    for side, stay in layovers(network, timetable) if found else ():
        if side in found:
            found[side].append(stay)
    return found


def fullest(stays: Iterable[Stay]) -> list[Stay]:
    """The most trains that are there at one moment, in order of arrival.

    A train that leaves just as another arrives is not there with it, since times are often rounded.
    """
    spells: list[Stay] = []
    latest: dict[Train, int] = {}
    for stay in sorted(stays, key=itemgetter(0, 1)):
        index = latest.get(stay.train)
        if index is not None and stay.from_s <= spells[index].to_s:
            from_s, to_s, train, trip = spells[index]
            spells[index] = Stay(from_s, max(stay.to_s, to_s), train, trip)
        else:
            latest[stay.train] = len(spells)
            spells.append(stay)
    most: list[Stay] = []
    standing: list[Stay] = []
    for stay in spells:
        standing = [s for s in standing if s.to_s > stay.from_s or s.from_s == stay.from_s]
        standing.append(stay)
        if len(standing) > len(most):
            most = standing
    return most
