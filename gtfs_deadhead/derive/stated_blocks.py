"""Take a plan's blocks as it states them, and check that trains could work them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from gtfs_deadhead.clock import format_clock
from gtfs_deadhead.derive.stated_ends import StatedEnds
from gtfs_deadhead.model.blocks import Block, Handover, doings_between, meet
from gtfs_deadhead.model.breach import Breach
from gtfs_deadhead.model.network import Network
from gtfs_deadhead.model.schedule import Schedule
from gtfs_deadhead.model.stated import StatedBlock
from gtfs_deadhead.model.trips import Trip
from gtfs_deadhead.phrases import count, listing


class StatedBlocks:
    """Builds what it can of the stated blocks. What is wrong with them goes to `breaches`."""

    def __init__(
        self,
        days: Mapping[int, Sequence[Trip]],
        schedule: Schedule,
        network: Network,
        max_layover_s: int,
    ) -> None:
        self.breaches: list[Breach] = []
        self.unworked = {trip.id: trip for trip in days[0]}
        self._by_id = dict(self.unworked)
        self._days = days
        self._taken: set[tuple[Trip, int]] = set()
        """Other days' trips whose train has other work after them (-1), or before them (1)."""
        self._schedule = schedule
        self._network = network
        self._max_layover_s = max_layover_s
        self._transfers = {(row.from_trip_id, row.to_trip_id) for row in schedule.continuations}

    def build(
        self, stated: Sequence[StatedBlock], ends: StatedEnds, railways: Sequence[int]
    ) -> list[Block]:
        for day in (-1, 1):
            for before, after in self._links_within(self._days[day], stated):
                self._taken |= {(before, -1), (after, 1)}
        blocks: dict[str, Block] = {}
        for row in stated:
            if row.id in blocks or not row.id:
                self._breach("coverage", row, "each block needs a block_id of its own.")
            elif trips := tuple(self._trips(row)):
                for pair in pairwise(trips):
                    self._check_connection(row, *pair, railways)
                wanted = doings_between(self._network, trips, self._max_layover_s)
                blocks[row.id] = Block(
                    row.id,
                    trips,
                    row.source,
                    tuple(map(ends.doings.get, trips[1:], wanted)),
                    self._handover(row, row.brought_by_id, trips[0], -1),
                    self._handover(row, row.taken_on_by_id, trips[-1], 1),
                )
        if self.unworked:
            trips_named = f"{count(len(self.unworked), 'trip')} ({listing(self.unworked, 4)})"
            self.breaches.append(Breach("coverage", f"blocks.csv gives no train {trips_named}."))
        return sorted(blocks.values(), key=lambda block: block.first.start_s)

    def _links_within(
        self, trips: Sequence[Trip], stated: Sequence[StatedBlock]
    ) -> Iterator[tuple[Trip, Trip]]:
        """Another day's trips that one train works in a row.

        The feed says which they are. So do the stated blocks, if that day runs the same trips.
        """
        by_id, ids = {trip.id: trip for trip in trips}, self._schedule.block_ids
        pairs = set(self._transfers)
        if by_id.keys() <= self._by_id.keys():
            for row in (row for row in stated if row.source != "relinked"):
                pairs.update(pairwise(self._whole_ids(row.trip_ids)))
        links = [(by_id[a], by_id[b]) for a, b in pairs if a in by_id and b in by_id]
        yield from ((a, b) for a, b in links if a.start_s < b.start_s)
        # An id may name no vehicle, so it counts only where the train need not move.
        named = sorted((t for t in trips if t.id in ids), key=lambda t: (ids[t.id], t.start_s))
        transferred = {trip_id for pair in self._transfers for trip_id in pair}
        for a, b in pairwise(named):
            if ids[a.id] == ids[b.id] and self._meet(a, b) and transferred.isdisjoint((a.id, b.id)):
                yield a, b

    def _meet(self, before: Trip, after: Trip) -> bool:
        in_time = 0 <= after.start_s - before.end_s <= self._max_layover_s
        return in_time and meet(self._network, before, after)

    def _trips(self, row: StatedBlock) -> Iterator[Trip]:
        wrong = defaultdict(list)
        for trip_id in self._whole_ids(row.trip_ids):
            if trip_id in self.unworked:
                yield self.unworked.pop(trip_id)
            elif trip_id in self._by_id:
                wrong["is worked twice"].append(trip_id)
            else:
                wrong[f"is no revenue trip of {self._schedule.date}"].append(trip_id)
        for complaint, trip_ids in wrong.items():
            self._breach("coverage", row, f"trip {listing(trip_ids, 3)} {complaint}.")

    def _whole_ids(self, parts: Sequence[str]) -> Iterator[str]:
        """An id may itself hold the semicolon that the list was split at."""
        start = 0
        while start < len(parts):
            ends = range(start + 1, len(parts) + 1)
            end = next((e for e in ends if ";".join(parts[start:e]) in self._by_id), start + 1)
            yield ";".join(parts[start:end])
            start = end

    def _check_connection(
        self, row: StatedBlock, before: Trip, after: Trip, railways: Sequence[int]
    ) -> None:
        ids = self._schedule.block_ids
        published = (before.id, after.id) in self._transfers or (
            before.id in ids and ids[before.id] == ids.get(after.id)
        )
        if published and before.start_s <= after.start_s:
            return
        if after.start_s < before.end_s:
            times = f"{format_clock(after.start_s)}, before trip {before.id} ends"
            self._breach("connection", row, f"trip {after.id} leaves at {times}.")
        elif railways[before.sides[-1]] != railways[after.sides[0]]:
            self._breach("connection", row, f"no track leads from trip {before.id} to {after.id}.")

    def _handover(self, row: StatedBlock, trip_id: str, own: Trip, sign: int) -> Handover | None:
        """Checked on another date, the night's trip may go by another id."""
        if not trip_id:
            return None
        meeting = [t for t in (*self._days[-1], *self._days[1]) if self._meet(*(own, t)[::sign])]
        free = [
            trip
            for trip in meeting
            if (trip, sign) not in self._taken or (own.id, trip.id)[::sign] in self._transfers
        ]
        # A frequency trip's copy goes by its template's id and a suffix.
        exists = {trip_id, trip_id.rpartition("-freq-")[0]} & self._schedule.taken_ids["trip"]
        if exists and free:
            other = min(free, key=lambda trip: (trip.id != trip_id, trip.end_s * -sign))
            self._taken.add((other, sign))
            return Handover(other, "night")
        if (own.id, trip_id)[::sign] in self._transfers and trip_id in self._by_id:
            return Handover(self._by_id[trip_id], "portion")
        complaint = f"does not meet trip {own.id}" if exists else "is not in the feed"
        if any(trip.id == trip_id for trip in meeting):
            complaint = "leads on to another trip" if sign < 0 else "follows another trip"
        self._breach("connection", row, f"trip {trip_id} {complaint}, so the train needs a depot.")
        return None

    def _breach(self, rule: str, row: StatedBlock, complaint: str) -> None:
        self.breaches.append(Breach(rule, f"block {row.id} ({row.place}): {complaint}"))
