"""Take a plan's blocks as it states them, and check that trains could work them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise

import networkx as nx

from gtfs_deadhead.clock import format_clock
from gtfs_deadhead.derive.stated_ends import StatedEnds
from gtfs_deadhead.model.blocks import Block, Handover, doings_between
from gtfs_deadhead.model.breach import Breach
from gtfs_deadhead.model.network import Network
from gtfs_deadhead.model.schedule import Schedule
from gtfs_deadhead.model.stated import StatedBlock
from gtfs_deadhead.model.stays import template_id
from gtfs_deadhead.model.trips import Trip
from gtfs_deadhead.phrases import count, listing

_End = tuple[Trip, int]
"""A trip, with -1 where a block's train is brought and 1 where it is taken on."""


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
        self._around: dict[tuple[str, int], list[Trip]] = defaultdict(list)
        """The other days' trips by the station where they end (-1), and where they begin (1)."""
        for trip in (*days[-1], *days[1]):
            self._around[network.station_of(trip.sides[-1]).id, -1].append(trip)
            self._around[network.station_of(trip.sides[0]).id, 1].append(trip)
        self._schedule = schedule
        self._network = network
        self._max_layover_s = max_layover_s
        self._transfers = {(row.from_trip_id, row.to_trip_id) for row in schedule.continuations}

    def build(
        self, stated: Sequence[StatedBlock], ends: StatedEnds, railways: Sequence[int]
    ) -> list[Block]:
        spare = self._spare_trains(stated)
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
                    self._handover(row, row.brought_by_id, trips[0], -1, spare),
                    self._handover(row, row.taken_on_by_id, trips[-1], 1, spare),
                )
        if self.unworked:
            trips_named = f"{count(len(self.unworked), 'trip')} ({listing(self.unworked, 4)})"
            self.breaches.append(Breach("coverage", f"blocks.csv gives no train {trips_named}."))
        return sorted(blocks.values(), key=lambda block: block.first.start_s)

    def _spare_trains(self, stated: Sequence[StatedBlock]) -> dict[_End, Trip]:
        """Match as many stated handovers as possible to trips whose trains have no other work."""
        links = [link for day in (-1, 1) for link in self._links_within(self._days[day], stated)]
        taken = {end for before, after in links for end in ((before, -1), (after, 1))}
        graph = nx.Graph()
        for row in stated:
            trips = list(filter(None, map(self._by_id.get, self._whole_ids(row.trip_ids))))
            claims = ((trips[:1], row.brought_by_id, -1), (trips[-1:], row.taken_on_by_id, 1))
            graph.add_weighted_edges_from(
                ((own, sign), (other, sign), 1 + (other.id == trip_id))
                for ends, trip_id, sign in claims
                if trip_id
                for own in ends
                for other in self._meeting(own, sign)
                if (other, sign) not in taken or (own.id, other.id)[::sign] in self._transfers
            )
        pairs = nx.max_weight_matching(graph, maxcardinality=True)
        return {end: other[0] for pair in pairs for end, other in (pair, pair[::-1])}

    def _links_within(
        self, trips: Sequence[Trip], stated: Sequence[StatedBlock]
    ) -> Iterator[tuple[Trip, Trip]]:
        """Another day's trips that one train works in a row, by the feed or by the stated blocks.

        The blocks count if that day runs the same trips, and where inference had no other choice.
        """
        by_id, ids = {trip.id: trip for trip in trips}, self._schedule.block_ids

        def links(pairs: Iterable[tuple[str, str]]) -> Iterator[tuple[Trip, Trip]]:
            found = ((by_id[a], by_id[b]) for a, b in pairs if a in by_id and b in by_id)
            return ((a, b) for a, b in found if a.start_s < b.start_s)

        yield from links(self._transfers)
        for row in stated if by_id.keys() <= self._by_id.keys() else ():
            for a, b in links(pairwise(self._whole_ids(row.trip_ids))):
                only_way = self._meeting(a, 1) == [b] and self._meeting(b, -1) == [a]
                if row.source == "feed" or (only_way and row.source != "relinked"):
                    yield a, b
        # An id may name no vehicle, so it counts only where the train need not move.
        named = by_id.keys() & ids.keys() - {each for pair in self._transfers for each in pair}
        for a, b in links(pairwise(sorted(named, key=lambda t: (ids[t], by_id[t].start_s, t)))):
            if ids[a.id] == ids[b.id] and b in self._meeting(a, 1):
                yield a, b

    def _meeting(self, own: Trip, sign: int) -> list[Trip]:
        """The other days' trips that could bring a trip's train (-1), or take it on (1)."""
        station = self._network.station_of(own.sides[0 if sign < 0 else -1])
        pairs = ((other, *(own, other)[::sign]) for other in self._around[station.id, sign])
        return [other for other, a, b in pairs if 0 <= b.start_s - a.end_s <= self._max_layover_s]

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

    def _handover(
        self, row: StatedBlock, trip_id: str, own: Trip, sign: int, spare: Mapping[_End, Trip]
    ) -> Handover | None:
        """Return a block's stated handover if it holds. On another date, its trip id may differ."""
        if not trip_id:
            return None
        named = next((trip for trip in self._meeting(own, sign) if trip.id == trip_id), None)
        exists = {trip_id, template_id(trip_id)} & self._schedule.taken_ids["trip"]
        if exists and (own, sign) in spare:
            return Handover(named or spare[own, sign], "night")
        if (own.id, trip_id)[::sign] in self._transfers and trip_id in self._by_id:
            return Handover(self._by_id[trip_id], "portion")
        complaint = f"does not meet trip {own.id}" if exists else "is not in the feed"
        if named:
            complaint = "leads on to another trip" if sign < 0 else "follows another trip"
        self._breach("connection", row, f"trip {trip_id} {complaint}, so the train needs a depot.")
        return None

    def _breach(self, rule: str, row: StatedBlock, complaint: str) -> None:
        self.breaches.append(Breach(rule, f"block {row.id} ({row.place}): {complaint}"))
