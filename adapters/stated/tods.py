"""The empty runs and the blocks of a TODS folder."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

import pyarrow as pa

from gtfs_deadhead.adapters.gtfs import columns
from gtfs_deadhead.adapters.gtfs.calendar import Calendar
from gtfs_deadhead.adapters.gtfs.source import FileSource, Source
from gtfs_deadhead.adapters.gtfs.tables import FeedTables
from gtfs_deadhead.adapters.text.decoding import Decoder
from gtfs_deadhead.adapters.text.stream import Query
from gtfs_deadhead.clock import DAY_S, HOUR_S, parse_clock
from gtfs_deadhead.errors import InputError
from gtfs_deadhead.model.schedule import EmptyTrip, Schedule, Stop

_TRIPS = "trips_supplement.txt"
_STOP_TIMES = "stop_times_supplement.txt"
_EVENING_S = 20 * HOUR_S


def is_tods_folder(path: Path) -> bool:
    return (path / _TRIPS).is_file() and not (path / "runs.csv").exists()


class _Supplements(Source):
    """A TODS folder's tables, under the names of those that they supplement."""

    def __init__(self, folder: Path, decoder: Decoder) -> None:
        self._files = FileSource(folder, decoder)
        self.name = self._files.name

    def read(self, table: str, query: Query) -> pa.Table | None:
        return self._files.read(f"{table}_supplement", query)


def with_tods_runs(
    schedule: Schedule, tables: FeedTables, folder: Path, decoder: Decoder
) -> tuple[Schedule, list[EmptyTrip]]:
    """The schedule with the blocks that the folder sets, and the folder's runs on its date."""
    source = _Supplements(folder, decoder)
    optional = ("service_id", "block_id", "tods_trip_type", "tods_delete")
    rows = source.require("trips", Query(("trip_id",), optional)).to_pylist()
    rows = [row for row in rows if row["tods_delete"] != "1"]
    block_ids = {r["trip_id"]: r["block_id"] for r in rows if r["trip_id"] in tables.revenue}
    added = {row["trip_id"]: row for row in rows if row["trip_id"] not in tables.trips}
    services = {row["service_id"] for row in added.values()}
    today, yesterday = (_running(source, tables, services, schedule.date, back) for back in (0, 1))
    stops = _stops(source, schedule, tables)
    trips = []
    for trip_id, (stop_ids, start_s, end_s) in _calls(source, added).items():
        row = added[trip_id]
        if unknown := [stop_id for stop_id in stop_ids if stop_id not in stops]:
            raise InputError(f'{_STOP_TIMES}: stop "{unknown[0]}" is in no stops file. Add it.')
        kind, way = row["tods_trip_type"].casefold(), tuple(map(stops.__getitem__, stop_ids))
        trip = EmptyTrip(trip_id, "", "", row["block_id"], kind, way, start_s, end_s, ())
        if row["service_id"] in today:
            trips.append(trip)
        if row["service_id"] in yesterday and kind == "pull-out" and start_s > _EVENING_S:
            trips.append(replace(trip, start_s=start_s - DAY_S, end_s=end_s - DAY_S))
    if not trips:
        raise InputError(f"{folder} has no empty run on {schedule.date}. Choose another --date.")
    stated = {trip_id: block_id for trip_id, block_id in block_ids.items() if block_id}
    return replace(schedule, block_ids={**schedule.block_ids, **stated}), trips


def _running(
    source: Source, tables: FeedTables, services: Collection[str], date: dt.date, days_back: int
) -> set[str]:
    """A run's service may be the folder's own, or one of the feed's."""
    running: set[str] = set()
    for calendars in (source, tables.source):
        if any(
            calendars.read(name, Query(("service_id",))) for name in ("calendar", "calendar_dates")
        ):
            running |= Calendar(calendars, services, []).services_on(date.toordinal() - days_back)
    return running


def _stops(source: Source, schedule: Schedule, tables: FeedTables) -> dict[str, Stop]:
    stops = dict(schedule.stops)
    for trip in schedule.empty_trips:
        stops |= {stop.id: stop for stop in trip.stops}
    stops |= {s: Stop(s, s, "", 0, 0, "") for s in tables.stops.ids if s not in stops}
    table = source.read("stops", Query(("stop_id",), ("stop_name", "stop_lon", "stop_lat")))
    if table is not None:
        lon, lat = (columns.numbers(table, name).tolist() for name in ("stop_lon", "stop_lat"))
        for row, x, y in zip(table.to_pylist(), lon, lat, strict=True):
            if row["stop_id"] not in schedule.stops:
                stops[row["stop_id"]] = Stop(row["stop_id"], row["stop_name"], "", x, y, "")
    return stops


def _calls(source: Source, trip_ids: Collection[str]) -> dict[str, tuple[list[str], int, int]]:
    """Each trip's stops, and when it starts and ends."""
    names = ("trip_id", "stop_id", "stop_sequence", "arrival_time", "departure_time")
    table = source.require("stop_times", Query(names, keep=("trip_id", trip_ids)))
    calls = defaultdict(list)
    for row in sorted(table.to_pylist(), key=lambda row: row["stop_sequence"].zfill(9)):
        calls[row["trip_id"]].append(row)
    found = {}
    for trip_id, rows in calls.items():
        times_s = []
        for row, column in ((rows[0], "departure_time"), (rows[-1], "arrival_time")):
            if (time_s := parse_clock(row[column])) is None:
                complaint = "is not a time. Write it as HH:MM:SS."
                raise InputError(columns.fault(_STOP_TIMES, row, column, complaint))
            times_s.append(time_s)
        if len(rows) > 1:
            found[trip_id] = [row["stop_id"] for row in rows], times_s[0], times_s[1]
    return found
