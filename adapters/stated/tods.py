"""The empty runs and the blocks of a TODS folder."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import pyarrow as pa

from gtfs_deadhead.adapters.gtfs import columns
from gtfs_deadhead.adapters.gtfs.calendar import Calendar
from gtfs_deadhead.adapters.gtfs.empty_trips import STEPS, of_the_day
from gtfs_deadhead.adapters.gtfs.source import FileSource, Source
from gtfs_deadhead.adapters.gtfs.tables import FeedTables
from gtfs_deadhead.adapters.text.decoding import Decoder
from gtfs_deadhead.adapters.text.stream import Query
from gtfs_deadhead.clock import parse_clock
from gtfs_deadhead.errors import InputError
from gtfs_deadhead.model.schedule import EmptyTrip, Schedule, Stop

_STOP_TIMES = "stop_times_supplement.txt"
_PRIMARY_KEYS = {
    "trips": ("trip_id",),
    "stops": ("stop_id",),
    "stop_times": ("trip_id", "stop_sequence"),
    "calendar": ("service_id",),
    "calendar_dates": ("service_id", "date"),
}


def is_tods_folder(path: Path) -> bool:
    return (path / "trips_supplement.txt").is_file() and not (path / "runs.csv").exists()


class _Merged(Source):
    """A feed with a TODS folder merged in by primary key. A blank cell changes nothing."""

    def __init__(self, feed: Source, folder: Source) -> None:
        self._feed, self._folder = feed, folder
        self.name = folder.name

    def read(self, table: str, query: Query) -> pa.Table | None:
        keys, base = _PRIMARY_KEYS[table], self._feed.read(table, query)
        partial = Query(keys, (*query.required, *query.optional, "tods_delete"), query.keep)
        if (supplement := self._folder.read(f"{table}_supplement", partial)) is None:
            return base
        rows = {tuple(map(r.get, keys)): r for r in (columns.records(base) if base else ())}
        for row in columns.records(supplement):
            key = tuple(map(row.get, keys))
            if row["tods_delete"] == "1":
                rows.pop(key, None)
            else:
                rows[key] = {**rows.get(key, row), **{c: v for c, v in row.items() if v != ""}}
        return pa.Table.from_pylist(list(rows.values()), supplement.schema)


def with_tods_runs(
    schedule: Schedule, tables: FeedTables, folder: Path, decoder: Decoder
) -> tuple[Schedule, list[EmptyTrip]]:
    """The schedule with the blocks that the folder sets, and the merged feed's runs on its date."""
    files, day = FileSource(folder, decoder), schedule.date.toordinal()
    source = _Merged(tables.source, files)
    stated = files.require("trips_supplement", Query(("trip_id",), ("block_id",)))
    block_ids = {row["trip_id"]: row["block_id"] for row in columns.records(stated)}
    keep = "trip_id", {*block_ids, *tables.empty}
    query = Query(("trip_id",), ("service_id", "block_id", "tods_trip_type"), keep)
    rows = {row["trip_id"]: row for row in columns.records(source.require("trips", query))}
    calendar = Calendar(source, {row["service_id"] for row in rows.values()}, [])
    running = [calendar.services_on(day + step) for step in STEPS]
    # A trip that has another block on some dates runs there as a copy.
    planned = {
        (pattern.stop_ids[0], pattern.stop_ids[-1], start_s): trip_id
        for pattern in schedule.patterns
        for trip_id, start_s in zip(pattern.trip_ids, pattern.departures_s[:, 0], strict=True)
    }
    originals = {trip_id: trip_id for trip_id in rows if trip_id in tables.revenue}
    runs = []
    for trip in _trips(source, rows, rows.keys() - tables.revenue - tables.buses):
        original = planned.get((trip.stops[0].id, trip.stops[-1].id, trip.start_s))
        if original and trip.id not in tables.trips:
            originals[trip.id] = original
        else:
            known = tables.trips.get(trip.id)
            chosen = known.block_id if known and not block_ids.get(trip.id) else trip.block_id
            runs.append(replace(trip, block_id=chosen))
    listed = [[run for run in runs if rows[run.id]["service_id"] in own] for own in running]
    if not (trips := list(of_the_day(tables, day, listed))):
        raise InputError(f"{folder} has no empty run on {schedule.date}. Choose another --date.")
    blocks = {
        original: block_ids[trip_id]
        for trip_id, original in originals.items()
        if block_ids[trip_id] and rows[trip_id]["service_id"] in running[STEPS.index(0)]
    }
    return replace(schedule, block_ids={**schedule.block_ids, **blocks}), trips


def _trips(
    source: Source, rows: Mapping[str, columns.Record], trip_ids: Collection[str]
) -> Iterator[EmptyTrip]:
    table = source.require("stops", Query(("stop_id",), ("stop_name", "stop_lon", "stop_lat")))
    places = (columns.numbers(table, name).tolist() for name in ("stop_lon", "stop_lat"))
    stops = {
        row["stop_id"]: Stop(row["stop_id"], row["stop_name"], "", lon, lat, "")
        for row, lon, lat in zip(columns.records(table), *places, strict=True)
    }
    names = ("trip_id", "stop_id", "stop_sequence", "arrival_time", "departure_time")
    table = source.require("stop_times", Query(names, keep=("trip_id", trip_ids)))
    calls = defaultdict(list)
    for call in sorted(columns.records(table), key=lambda call: call["stop_sequence"].zfill(9)):
        if call["stop_id"] not in stops:
            raise InputError(
                f'{_STOP_TIMES}: stop "{call["stop_id"]}" is in no stops file. Add it.'
            )
        calls[call["trip_id"]].append(call)
    for trip_id, own in calls.items():
        times_s = []
        for call, column in ((own[0], "departure_time"), (own[-1], "arrival_time")):
            if (time_s := parse_clock(call[column])) is None:
                complaint = "is not a time. Write it as HH:MM:SS."
                raise InputError(columns.fault(_STOP_TIMES, call, column, complaint))
            times_s.append(time_s)
        if len(own) > 1:
            block_id, kind = rows[trip_id]["block_id"], rows[trip_id]["tods_trip_type"].casefold()
            way = tuple(stops[call["stop_id"]] for call in own)
            yield EmptyTrip(trip_id, block_id, kind, way, times_s[0], times_s[1])
