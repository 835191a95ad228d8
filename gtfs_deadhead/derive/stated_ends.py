"""Where the rows of a runs file, or the agency's own empty runs, say that blocks begin and end."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from operator import itemgetter

from gtfs_deadhead.model.blocks import Between, Block
from gtfs_deadhead.model.grouping import grouped
from gtfs_deadhead.model.network import Station
from gtfs_deadhead.model.schedule import EmptyTrip
from gtfs_deadhead.model.stated import StatedTie
from gtfs_deadhead.model.trips import Trip


@dataclass
class StatedEnds:
    """What a file says of the blocks' ends. `firsts` and `lasts` map trips to block ids or ""."""

    firsts: dict[Trip, str] = field(default_factory=dict)
    lasts: dict[Trip, str] = field(default_factory=dict)
    links: dict[Trip, Trip] = field(default_factory=dict)
    """Trips of one train with a repositioning run or a depot visit between them."""
    doings: dict[Trip, Between] = field(default_factory=dict)
    """What the train does before a trip."""
    block_ids: set[str] = field(default_factory=set)

    @property
    def pairs(self) -> dict[Trip, Trip]:
        """The first and last trips of the blocks that have both."""
        firsts, lasts = (grouped((i, t) for t, i in e.items()) for e in (self.firsts, self.lasts))
        return {a[0]: lasts[i][0] for i, a in firsts.items() if i and len(a) == len(lasts[i]) == 1}

    def note_visit(self, before: Trip, after: Trip) -> None:
        del self.lasts[before], self.firsts[after]
        self.links[before] = after
        self.doings[after] = "visits a depot"


def stated_ends(ties: Sequence[StatedTie], trips: Iterable[Trip]) -> StatedEnds:
    """Gather the block ends that rows state. The file's reader reports rows of unknown trips."""
    by_id = {trip.id: trip for trip in trips}
    ends = StatedEnds(block_ids={tie.block_id for tie in ties})
    for kind, trip_id, block_id, from_trip_id in ties:
        trip, before = by_id.get(trip_id), by_id.get(from_trip_id)
        if trip and kind == "reposition":
            ends.doings[trip] = "repositions"
            if before and before.end_s <= trip.start_s and before.start_s < trip.start_s:
                ends.links[before] = trip
        elif trip:
            (ends.firsts if kind == "pull-out" else ends.lasts)[trip] = block_id
    events = [(i, (trip.start_s, True, trip)) for trip, i in ends.firsts.items() if i]
    events += [(i, (trip.end_s, False, trip)) for trip, i in ends.lasts.items() if i]
    for own in grouped(events).values():
        for (_, left, before), (_, leaves, after) in pairwise(sorted(own, key=itemgetter(0, 1))):
            if leaves and not left and before.start_s < after.start_s:
                ends.note_visit(before, after)
    return ends


def only_stated_runs(blocks: Iterable[Block], ties: Sequence[StatedTie]) -> list[Block]:
    """Return the blocks with only those runs between trips that a row names."""
    named = {(tie.kind, tie.trip_id or tie.from_trip_id or tie.block_id) for tie in ties}

    def doing(block: Block, before: Trip, wanted: Between, after: Trip) -> Between:
        rows = [("pull-in", before.id), ("pull-out", after.id)]
        if wanted == "repositions":
            rows = [("reposition", name) for name in (after.id, before.id, block.id)]
        return "stands" if named.isdisjoint(rows) else wanted

    return [replace(b, between=tuple(doing(b, *each) for each in b.connections)) for b in blocks]


def yard_ends(
    empty_trips: Sequence[EmptyTrip],
    stations: Mapping[str, Station],
    trips: Sequence[Trip],
    max_layover_s: int,
) -> tuple[set[Trip], set[Trip]]:
    """The trips that follow the agency's own runs from a yard, and those before runs to one."""
    found: tuple[set[Trip], set[Trip]] = set(), set()
    for met, sign, trip_type in zip(found, (1, -1), ("pull-out", "pull-back"), strict=True):
        own = (trip.start if sign > 0 else trip.end for trip in trips if empty_trips)
        ends = grouped((stations[end.stop_id], end) for end in own)
        for empty in empty_trips:
            yard, *_, stop = empty.stops[::sign]
            if stop.id in stations and (empty.trip_type == trip_type or yard.id not in stations):
                time_s = empty.end_s if sign > 0 else empty.start_s
                waits_s = {
                    end.trip: wait_s
                    for end in ends[stations[stop.id]]
                    if 0 <= (wait_s := sign * (end.time_s - time_s)) <= max_layover_s
                    and end.trip not in met
                }
                met.update(sorted(waits_s, key=waits_s.__getitem__)[:1])
    return found
