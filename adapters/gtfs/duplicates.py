"""Trips of one day that are the same train, listed twice."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from gtfs_deadhead.adapters.gtfs.trips import TripRow
from gtfs_deadhead.model.schedule import Pattern


def without_duplicates(
    patterns: Sequence[Pattern], row_of: Callable[[str], TripRow], ranks: Mapping[str, int]
) -> tuple[list[Pattern], dict[str, str]]:
    """The trips to keep, and for each one dropped the trip that stands for it.

    Of trips with the same line, stops and times, those of the service with the lowest rank stay,
    so that its blocks stay whole. Within that service they may be coupled portions, and only one
    that repeats a trip of its own block is dropped.
    """
    kept = []
    twins: dict[str, str] = {}
    for pattern in patterns:
        for trip_ids in alike_trips(pattern):
            first, *rest = sorted(trip_ids, key=lambda t: ranks[row_of(t).service_id])
            by_block = {row_of(first).block_id: first}
            for trip_id in rest:
                row = row_of(trip_id)
                if row.service_id != row_of(first).service_id:
                    twins[trip_id] = by_block.get(row.block_id, first)
                elif row.block_id and by_block.setdefault(row.block_id, trip_id) != trip_id:
                    twins[trip_id] = by_block[row.block_id]
        rows = [row for row, trip_id in enumerate(pattern.trip_ids) if trip_id not in twins]
        kept.append(pattern if len(rows) == len(pattern.trip_ids) else pattern.with_trips(rows))
    return kept, twins


def alike_trips(pattern: Pattern) -> list[list[str]]:
    """The groups of a pattern's trips that have the same times."""
    if len(set(pattern.departures_s[:, 0].tolist())) == len(pattern.trip_ids):
        return []
    # When a train reaches its first stop, or leaves its last, is no part of the trip.
    times_s = np.hstack([pattern.departures_s[:, :-1], pattern.arrivals_s[:, 1:]])
    by_times = defaultdict(list)
    for trip_id, row in zip(pattern.trip_ids, np.nan_to_num(times_s, nan=-1), strict=True):
        by_times[row.tobytes()].append(trip_id)
    return [trip_ids for trip_ids in by_times.values() if len(trip_ids) > 1]
