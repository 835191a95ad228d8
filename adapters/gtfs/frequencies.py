"""Expand frequencies.txt into single trips, named as gtfs-kit names them."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from itertools import count, pairwise

import numpy as np

from gtfs_deadhead.adapters.gtfs import columns
from gtfs_deadhead.adapters.gtfs.source import Source
from gtfs_deadhead.adapters.text.stream import BROKEN, Query
from gtfs_deadhead.clock import DAY_S, HOUR_S, MINUTE_S, format_clock
from gtfs_deadhead.errors import InputError
from gtfs_deadhead.model.schedule import Pattern
from gtfs_deadhead.notices import Notice
from gtfs_deadhead.phrases import listing

MOST_FREQUENCY_TRIPS = 100_000
_FILE = "frequencies.txt"
_DAWN_S = 4 * HOUR_S

Frequencies = Mapping[str, list[range]]
"""The start times in seconds of each template trip."""


def read_frequencies(
    source: Source, trip_ids: Collection[str], warnings: list[Notice]
) -> Frequencies:
    query = Query(("trip_id", "start_time", "end_time", "headway_secs"), keep=("trip_id", trip_ids))
    table = source.read_if_sound("frequencies", query, warnings)
    if table is None:
        return {}
    found: dict[str, list[range]] = defaultdict(list)
    faults, instants, overnight = [], [], []
    for record, start_s, end_s, headway_s in zip(
        table.to_pylist(),
        columns.clock_times(table, "start_time"),
        columns.clock_times(table, "end_time"),
        columns.numbers(table, "headway_secs"),
        strict=True,
    ):
        spans = found[record["trip_id"]]
        if record[BROKEN] or not headway_s >= 1:
            faults.append(columns.fault(_FILE, record, "headway_secs", "must be 1 or more."))
        elif np.isnan(start_s) or np.isnan(end_s):
            column = "start_time" if np.isnan(start_s) else "end_time"
            faults.append(columns.fault(_FILE, record, column, "is not a time like 06:30:00."))
        elif end_s < start_s and not _is_past_midnight(start_s, end_s):
            faults.append(columns.fault(_FILE, record, "end_time", "is before start_time."))
        else:
            if end_s < start_s:
                end_s += DAY_S
                complaint = f"is before start_time, and is read as {format_clock(int(end_s))}."
                overnight.append(columns.fault(_FILE, record, "end_time", complaint))
            if end_s == start_s:
                complaint = f"is also its start_time, so {record['trip_id']} runs once, then."
                instants.append(columns.fault(_FILE, record, "end_time", complaint))
                end_s += 1
            spans.append(range(int(start_s), int(end_s), int(min(headway_s, 10 * DAY_S))))
    warnings += columns.few_warnings("faulty frequency", faults, ending=" Its trips are left out.")
    warnings += columns.few_warnings("frequency of one trip", instants)
    warnings += columns.few_warnings("frequency past midnight", overnight, 1)
    warnings += _surplus_warnings(found)
    return found


def refuse_too_many(frequencies: Frequencies, trip_ids: Collection[str]) -> None:
    trips = Counter({t: sum(map(len, spans)) for t, spans in frequencies.items() if t in trip_ids})
    if trips.total() > MOST_FREQUENCY_TRIPS:
        most = listing((f"{trip_id} ({n:,})" for trip_id, n in trips.most_common(3)), 3)
        raise InputError(
            f"{_FILE} gives {trips.total():,} rail trips in a day, over the limit of "
            f"{MOST_FREQUENCY_TRIPS:,}. Every rail line counts, as it may share track with those "
            f"planned. Correct headway_secs, first for trip_id {most}."
        )


def trips_of_day(
    pattern: Pattern,
    trip_ids: Collection[str],
    frequencies: Frequencies,
    taken_ids: Collection[str],
) -> Pattern:
    """The pattern with only the given trips, each template replaced by its copies."""
    wanted = {row: trip_id for row, trip_id in enumerate(pattern.trip_ids) if trip_id in trip_ids}
    if frequencies.keys().isdisjoint(pattern.trip_ids):
        return pattern.with_trips(list(wanted))
    rows, shifts_s, ids = [], [], []
    for row, trip_id in wanted.items():
        copies = [(trip_id, 0.0)]
        if trip_id in frequencies:
            names = (name for n in count() if (name := f"{trip_id}-freq-{n}") not in taken_ids)
            starts_s = sorted({start_s for span in frequencies[trip_id] for start_s in span})
            copies = [(next(names), s - pattern.departures_s[row, 0]) for s in starts_s]
        for copy_id, offset_s in copies:
            rows.append(row)
            shifts_s.append(offset_s)
            ids.append(copy_id)
    shifts = np.array(shifts_s).reshape(-1, 1)
    copied = pattern.with_trips(rows)
    return replace(
        copied,
        trip_ids=tuple(ids),
        arrivals_s=copied.arrivals_s + shifts,
        departures_s=copied.departures_s + shifts,
    )


def _is_past_midnight(start_s: float, end_s: float) -> bool:
    """Whether a period runs past midnight, as 22:00 to 06:00 does. 09:00 to 07:00 is an error."""
    return start_s >= DAY_S / 2 or end_s < _DAWN_S <= start_s


def _surplus_warnings(frequencies: Frequencies) -> Iterator[Notice]:
    """Warn of rows that may give more trains than the railway really runs."""
    overlapping, seams = [], []
    for trip_id, spans in frequencies.items():
        periods = sorted((s for s in spans if s.stop > s.start + 1), key=lambda span: span.start)
        for before, after in pairwise(periods):
            gap_s = after.start - before[-1]
            if after.start < before.stop:
                overlapping.append(trip_id)
            elif gap_s < min(MINUTE_S, before.step / 2, after.step / 2):
                seams.append((gap_s, trip_id, after.start))
    if overlapping:
        text = (
            f"{_FILE}: the periods of {listing(dict.fromkeys(overlapping), 3)} overlap; all are "
            "run. If one is meant to replace another, the plan has too many trains."
        )
        yield Notice("overlapping frequencies", text, _FILE)
    if seams:
        gap_s, trip_id, start_s = min(seams)
        text = (
            f"{_FILE}: where one period ends and the next begins, two trips leave under a minute "
            f"apart ({len(seams):,} in all; {trip_id} at {format_clock(start_s - gap_s)} and "
            f"{format_clock(start_s)}). Both are run, so the plan may have more trains than the "
            "railway does. To drop the first, make it the end_time of its row."
        )
        yield Notice("bunched frequencies", text, _FILE)
