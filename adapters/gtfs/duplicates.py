"""Trips of one day that are the same train, listed twice."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gtfs_deadhead.adapters.gtfs.trips import TripRow
from gtfs_deadhead.model.grouping import grouped
from gtfs_deadhead.model.schedule import Pattern

# One or two trains may well be moved as the rear portions of others. A judgement, not tuned.
_FEWEST_FALSE_PORTIONS = 3


class Alike(NamedTuple):
    """Trips with the same line, stations and times, and their first and last station."""

    trip_ids: Sequence[str]
    ends: tuple[str, str]


@dataclass(frozen=True)
class Duplicates:
    """Finds them by station and not by stop, since two sources may differ on the platform."""

    row_of: Callable[[str], TripRow]
    station_of: Callable[[str], str]
    ranks: Mapping[str, int]
    """By `service_id`. The lowest rank keeps its trips, so that its blocks stay whole."""
    linked: Collection[str]
    """The trips that transfers.txt joins to another."""
    worked: Sequence[Set[str]] = ()
    """The trips of each stored plan that is in use. One that works both of two is believed."""

    def without(self, patterns: Sequence[Pattern]) -> tuple[list[Pattern], dict[str, str]]:
        """The trips to keep, and for each one dropped the trip that stands for it."""
        twins = {
            copy: first
            for copy, first in self.copies(patterns).items()
            if not any({copy, first} <= trip_ids for trip_ids in self.worked)
        }
        return _without(patterns, twins), twins

    def copies(self, patterns: Sequence[Pattern]) -> dict[str, str]:
        """Each trip that seems to be a copy, with the trip that it repeats."""
        twins = {a: b for alike in self._alike(patterns) for a, b in self._repeats(alike.trip_ids)}
        one_way = dict(self._one_way_copies(_without(patterns, twins)))
        return {copy: one_way.get(first, first) for copy, first in twins.items()} | one_way

    def unexplained(self, patterns: Iterable[Pattern]) -> Iterator[Alike]:
        """Alike trips that no block or transfer shows to be coupled portions."""
        for alike in self._alike(patterns):
            if not any(t in self.linked or self.row_of(t).block_id for t in alike.trip_ids):
                yield alike

    def _repeats(self, trip_ids: Sequence[str]) -> Iterator[tuple[str, str]]:
        """Within one service they may be portions, unless they are of one block."""
        first, *rest = sorted(trip_ids, key=lambda t: self.ranks[self.row_of(t).service_id])
        by_block = {self.row_of(first).block_id: first}
        for trip_id in rest:
            row = self.row_of(trip_id)
            if row.service_id != self.row_of(first).service_id:
                yield trip_id, by_block.get(row.block_id, first)
            elif row.block_id and by_block.setdefault(row.block_id, trip_id) != trip_id:
                yield trip_id, by_block[row.block_id]

    def _one_way_copies(self, patterns: Sequence[Pattern]) -> Iterator[tuple[str, str]]:
        """Real portions come back. Copies are false if most would pile up where they end."""
        by_ends = grouped((alike.ends, alike.trip_ids) for alike in self.unexplained(patterns))
        gained: Counter[str] = Counter()
        for pattern in patterns if by_ends else ():
            gained[self.station_of(pattern.stop_ids[0])] -= len(pattern.trip_ids)
            gained[self.station_of(pattern.stop_ids[-1])] += len(pattern.trip_ids)
        for (start, end), groups in by_ends.items():
            copies = [(copy, first) for first, *rest in groups for copy in rest]
            if _FEWEST_FALSE_PORTIONS <= len(copies) < 2 * min(gained[end], -gained[start]):
                yield from copies

    def _alike(self, patterns: Iterable[Pattern]) -> Iterator[Alike]:
        by_way = grouped(((p.route_id, *map(self.station_of, p.stop_ids)), p) for p in patterns)
        for (_, start, *_, end), own in by_way.items():
            starts_s = [start_s for p in own for start_s in p.departures_s[:, 0].tolist()]
            if len(set(starts_s)) == len(starts_s):
                continue
            by_times = defaultdict(list)
            for p in own:
                # When a train reaches its first stop, or leaves its last, is no part of the trip.
                times_s = np.hstack([p.departures_s[:, :-1], p.arrivals_s[:, 1:]])
                for trip_id, row in zip(p.trip_ids, np.nan_to_num(times_s, nan=-1), strict=True):
                    by_times[row.tobytes()].append(trip_id)
            yield from (Alike(ids, (start, end)) for ids in by_times.values() if len(ids) > 1)


def _without(patterns: Iterable[Pattern], dropped: Collection[str]) -> list[Pattern]:
    kept = []
    for pattern in patterns:
        if rows := [row for row, trip_id in enumerate(pattern.trip_ids) if trip_id not in dropped]:
            kept.append(pattern if len(rows) == len(pattern.trip_ids) else pattern.with_trips(rows))
    return kept
