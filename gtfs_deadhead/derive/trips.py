"""Lay revenue trips on the track, with a time at every side."""

from collections.abc import Iterator
from itertools import compress, groupby, pairwise

import numpy as np

from gtfs_deadhead.derive.track import Track
from gtfs_deadhead.model.grouping import grouped
from gtfs_deadhead.model.network import Section
from gtfs_deadhead.model.schedule import Floats, Pattern
from gtfs_deadhead.model.trips import Trip


def lay_trips(pattern: Pattern, track: Track) -> Iterator[Trip]:
    """The pattern's trips, one piece for each stretch that lies on the network.

    Only a trip of another day or line can leave the network.
    """
    railway = track.railways.get(pattern.route_id, 0)
    hops = [
        (column, track.sections_under.get((railway, a, b)))
        for column, (a, b) in enumerate(pairwise(pattern.stop_ids))
        if a not in track.stations or track.stations[a] is not track.stations.get(b)
    ]
    for _, stretch in groupby(hops, key=lambda hop: hop[1] is None):
        if known := [(column, sections) for column, sections in stretch if sections]:
            first, last = known[0][0], known[-1][0] + 1
            if len(known) == len(hops):
                first, last = 0, len(pattern.stop_ids) - 1
            yield from _lay_stretch(pattern, known, first, last)


def _lay_stretch(
    pattern: Pattern, hops: list[tuple[int, tuple[Section, ...]]], first: int, last: int
) -> Iterator[Trip]:
    blank = np.full(len(pattern.trip_ids), np.nan)
    sides = [hops[0][1][0].from_side]
    along_m = [0]
    events = [pattern.arrivals_s[:, first]]  # Arrivals and departures take turns.
    passes: list[int] = []
    for column, sections in hops:
        events.append(pattern.departures_s[:, column])
        if sections[0].from_side != sides[-1]:  # The trip reverses.
            sides.append(sections[0].from_side)
            along_m.append(along_m[-1])
            events += [events[-1], events[-1]]
        passes += range(len(sides), len(sides) + len(sections) - 1)
        for section in sections:
            sides.append(section.to_side)
            along_m.append(along_m[-1] + section.length_m)
        events += [blank, blank] * (len(sections) - 1) + [pattern.arrivals_s[:, column + 1]]
    events.append(pattern.departures_s[:, last])

    times_s = np.column_stack(events)
    _fill_blanks(times_s, np.repeat(along_m, 2))
    timed = ~np.isnan(times_s).any(axis=1)
    path, passed = tuple(sides), frozenset(passes)
    trip_ids = compress(pattern.trip_ids, np.asarray(timed))
    stop_ids = pattern.stop_ids[first], pattern.stop_ids[last]
    for trip_id, row in zip(trip_ids, times_s[timed].round().astype(int).tolist(), strict=True):
        yield Trip(trip_id, pattern.route_id, path, row[0::2], row[1::2], *stop_ids, passed)


def _fill_blanks(times_s: Floats, along_m: Floats) -> None:
    """Time blank stops and passed stations at an even speed between their timed neighbours."""
    blanks = np.isnan(times_s)
    partly_timed = np.flatnonzero(blanks.any(axis=1) & ~blanks.all(axis=1)).tolist()
    for rows in grouped((blanks[row].tobytes(), row) for row in partly_timed).values():
        blank = blanks[rows[0]]
        at_m, known_m, known_s = along_m[blank], along_m[~blank], times_s[rows][:, ~blank]
        following = np.searchsorted(known_m, at_m, side="right")
        before, after = (following - 1).clip(0), following.clip(max=len(known_m) - 1)
        apart_m = np.maximum(known_m[after] - known_m[before], 1)
        paces = (known_s[:, after] - known_s[:, before]) / apart_m
        times_s[np.ix_(rows, blank)] = known_s[:, before] + paces * (at_m - known_m[before])
