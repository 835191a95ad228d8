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
        self._neighbours = {sign: [*days[-1], *days[1]] for sign in (-1, 1)}
        """The other days' trips that could still bring a train, or take one on."""
        self._schedule = schedule
        self._network = network
        self._max_layover_s = max_layover_s
        self._transfers = {(row.from_trip_id, row.to_trip_id) for row in schedule.continuations}

    def build(
        self, stated: Sequence[StatedBlock], ends: StatedEnds, railways: Sequence[int]
    ) -> list[Block]:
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

        def fits(other: Trip) -> bool:
            before, after = (own, other)[::sign]
            in_time = 0 <= after.start_s - before.end_s <= self._max_layover_s
            return in_time and meet(self._network, before, after)

        transfer = (own.id, trip_id)[::sign] in self._transfers
        if fitting := list(filter(fits, self._neighbours[sign])):
            other = min(fitting, key=lambda trip: (trip.id != trip_id, trip.end_s * -sign))
            self._neighbours[sign].remove(other)
            return Handover(other, "night")
        if transfer and trip_id in self._by_id:
            return Handover(self._by_id[trip_id], "portion")
        complaint = f"trip {trip_id} does not meet trip {own.id}, so the train needs a depot."
        self._breach("connection", row, complaint)
        return None

    def _breach(self, rule: str, row: StatedBlock, complaint: str) -> None:
        self.breaches.append(Breach(rule, f"block {row.id} ({row.place}): {complaint}"))
