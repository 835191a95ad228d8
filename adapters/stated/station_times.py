"""A plan folder's station times, and which file to believe where one has been edited.

They stand in run_times.csv and in the TODS stop times, and their two ends in runs.csv as well.
The TODS file is for machines, so it shows which of the other two a planner has changed.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from gtfs_deadhead.adapters.stated.places import PlaceNames
from gtfs_deadhead.adapters.text.decoding import Decoder
from gtfs_deadhead.adapters.text.sheet import Row, read_sheet
from gtfs_deadhead.clock import parse_clock
from gtfs_deadhead.model.breach import Breach
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.stated import StatedRun
from gtfs_deadhead.notices import Notice
from gtfs_deadhead.phrases import count, listing, lost_zeros

STOP_TIMES = "tods/stop_times_supplement.txt"
_RUN_TIMES = "run_times.csv"
_TIMES = ("arrival_time", "departure_time")
_STOP_TIME_COLUMNS = ("trip_id", "stop_sequence", "stop_id", *_TIMES)
_RUN_TIME_COLUMNS = ("run_id", "sequence", "station_id", *_TIMES)
_STALE = "The TODS files and the report still have the old times: plan again before issuing them."
_NOTES = {
    "ends": f"runs.csv and {_RUN_TIMES} disagree on {{}}. runs.csv is believed, with any station "
    f"times between its two ends. {_STALE}",
    "ends alone": f"runs.csv and {STOP_TIMES} disagree on {{}}. runs.csv is believed. {_STALE}",
    "calls": f"{_RUN_TIMES} and runs.csv disagree on {{}}. {_RUN_TIMES} is believed, and a time "
    "at a depot that was not edited moves with the station next to it.",
    "export": f"{_RUN_TIMES} and {STOP_TIMES} disagree on {{}}. {_RUN_TIMES} is believed, and the "
    "TODS times are audited as well. Plan again before issuing them.",
    "trip": f"{_RUN_TIMES} has another time than the feed for the revenue trip of {{}}. The feed "
    "is believed.",
}

_Calls = tuple[tuple[str, int, int], ...]


class Versions(NamedTuple):
    """Two versions of a run: the one that is believed, and the one in the TODS files."""

    believed: StatedRun
    exported: StatedRun


class StationTimes:
    """Reads the station times of a plan's folder, and compares the files that hold them.

    Unreadable cells add to `faults`. Runs that the TODS files lack or contradict add to `breaches`.
    """

    def __init__(
        self,
        problem: Problem,
        folder: Path,
        decoder: Decoder,
        names: PlaceNames,
        faults: list[str],
        breaches: list[Breach],
    ) -> None:
        self._problem = problem
        self._decoder = decoder
        self._names = names
        self._faults = faults
        self._breaches = breaches
        self._columns: set[str] = set()
        self._listed = self._rows(folder / _RUN_TIMES, _RUN_TIME_COLUMNS) or {}
        self._exported = self._rows(folder / STOP_TIMES, _STOP_TIME_COLUMNS)
        self._noted: dict[str, list[str]] = defaultdict(list)

    def of(self, run_id: str, run: StatedRun, on_the_date: Callable[[int], int]) -> Versions:
        """Return a runs.csv run's versions. `on_the_date` puts a time on the date's clock."""
        rows = self._listed.get(run_id, [])
        exported = self._as_exported(run_id, run, on_the_date)
        if exported and not _ends_agree(run, exported):
            message = (
                f"{run.place}: its times differ from those in {STOP_TIMES}. To export an edited "
                "time, plan again with it as a fixed_time."
            )
            self._breaches.append(Breach("stop times", message, (run.need,)))
        listed = None
        if rows:
            calls = tuple((self._station_id(row), *self._times_s(row, on_the_date)) for row in rows)
            listed = self._as_listed(run_id, replace(run, express_moves=self._express(rows)), calls)
        if exported and listed:
            exported = replace(exported, express_moves=listed.express_moves)
            if listed.calls != exported.calls:
                return Versions(self._with_edited_calls(run_id, run, listed, exported), exported)
        versions = (exported, listed and self._with_depot_time(run, listed))
        stored = [each for each in versions if each]
        for each in stored:
            if _ends_agree(run, each) and self._is_on_its_route(each, rows):
                if exported and each is not exported:
                    self._noted["export"].append(run_id)
                return Versions(each, exported or each)
        if stored:
            self._noted["ends" if listed else "ends alone"].append(run_id)
        return Versions(run, run)

    def warnings(self) -> Iterator[Notice]:
        for kind, run_ids in self._noted.items():
            runs = f"{count(len(run_ids), 'run')} ({listing(run_ids)})"
            yield Notice(f"edited times: {kind}", _NOTES[kind].format(runs))

    def _with_edited_calls(
        self, run_id: str, run: StatedRun, listed: StatedRun, exported: StatedRun
    ) -> StatedRun:
        calls, was = listed.calls or (), exported.calls or listed.calls or ()
        if not run.need.origin and run.departure_s in (None, exported.departure_s):
            moved_s = calls[0][1] - was[0][1]
            listed = replace(listed, departure_s=(exported.departure_s or 0) + moved_s)
        if not run.need.destination and run.arrival_s in (None, exported.arrival_s):
            moved_s = calls[-1][2] - was[-1][2]
            listed = replace(listed, arrival_s=(exported.arrival_s or 0) + moved_s)
        if not _ends_agree(run, listed):
            self._noted["calls"].append(run_id)
        self._noted["export"].append(run_id)
        return listed

    def _with_depot_time(self, run: StatedRun, listed: StatedRun) -> StatedRun:
        """Add the time at the depot, by the exit that comes nearest to the run's stated time."""
        depot = self._problem.facilities.depots.get(run.depot_id or "")
        if not (depot and listed.calls):
            return listed
        if run.need.origin:
            times_s = [listed.calls[-1][2] + exit_.duration_s for exit_ in depot.exits]
            return replace(listed, arrival_s=_nearest(times_s, run.arrival_s))
        times_s = [listed.calls[0][1] - exit_.duration_s for exit_ in depot.exits]
        return replace(listed, departure_s=_nearest(times_s, run.departure_s))

    def _is_on_its_route(self, run: StatedRun, rows: list[Row]) -> bool:
        """Whether the calls still fit the depot, turnbacks and links that runs.csv gives."""
        if not (rows and run.calls):
            return True
        via_ids = tuple(filter(None, (row.get("then_via_id") for row in rows)))
        depot = self._problem.facilities.depots.get(run.depot_id or "")
        station_of = self._problem.network.station_of
        exits = {station_of(exit_.side).id for exit_ in depot.exits} if depot else set()
        at_exit = not depot or run.calls[-1 if run.need.origin else 0][0] in exits
        return at_exit and (via_ids == run.via_ids or "then_via_id" not in self._columns)

    def _as_listed(self, run_id: str, run: StatedRun, calls: _Calls) -> StatedRun:
        """Return the run with these calls, without the stand before or after a revenue trip."""
        need, trips_s = run.need, []
        if need.origin:
            station_id, trip_s, time_s = calls[0]
            calls = (station_id, time_s, time_s), *calls[1:]
            run = replace(run, departure_s=time_s)
            trips_s.append(trip_s)
        if need.destination:
            station_id, time_s, trip_s = calls[-1]
            calls = *calls[:-1], (station_id, time_s, time_s)
            run = replace(run, arrival_s=time_s)
            trips_s.append(trip_s)
        if trips_s != [end.time_s for end in need.ties]:
            self._noted["trip"].append(run_id)
        return replace(run, calls=calls)

    def _as_exported(
        self, run_id: str, run: StatedRun, on_the_date: Callable[[int], int]
    ) -> StatedRun | None:
        if self._exported is None:
            return None
        need, stations = run.need, self._problem.network.station_of_stop
        calls = [
            (station.id if station else "", *self._times_s(row, on_the_date))
            for row in self._exported.get(run_id, [])
            for station in [stations.get(row.get("stop_id"))]
        ]
        if len(calls) < 2:
            message = f"{run.place} has no stop times in {STOP_TIMES}."
            self._breaches.append(Breach("coverage", message, (need,)))
            return None
        on_the_line = tuple(calls[not need.origin : len(calls) - (not need.destination)])
        return replace(run, departure_s=calls[0][2], arrival_s=calls[-1][1], calls=on_the_line)

    def _rows(self, path: Path, columns: tuple[str, ...]) -> dict[str, list[Row]] | None:
        """Read a file's rows, grouped by the first column and sorted by the second."""
        if not path.exists():
            return None
        known = (*columns, "then_via_id", "then_track")
        sheet = read_sheet(path, "station times", known, self._decoder)
        self._faults += sheet.faults
        self._columns.update(sheet.columns)
        if missing := [column for column in columns if column not in sheet.columns]:
            self._faults.append(f"{sheet.header_place}: it needs {listing(missing)}. Put it back.")
            return None
        rows = defaultdict(list)
        for row in sorted(sheet.rows, key=lambda row: row.get(columns[1]).zfill(9)):
            rows[row.get(columns[0])].append(row)
        return rows

    def _times_s(self, row: Row, on_the_date: Callable[[int], int]) -> tuple[int, int]:
        arrival_s, departure_s = (time_in(row, column, self._faults, True) for column in _TIMES)
        return on_the_date(arrival_s or 0), on_the_date(departure_s or 0)

    def _station_id(self, row: Row) -> str:
        station_id, stations = self._names.station_id(row), self._problem.network.stations
        if station_id not in stations and (hint := lost_zeros(station_id, stations)):
            self._faults.append(row.fault("station_id", f"is no station.{hint}"))
        return station_id

    def _express(self, rows: list[Row]) -> frozenset[int] | None:
        if "then_track" not in self._columns:
            return None
        tracks = [row.get("then_track").casefold() for row in rows]
        self._faults += [
            row.fault("then_track", 'must be "express", or blank for the local track.')
            for row, track in zip(rows, tracks, strict=True)
            if track not in ("", "express")
        ]
        return frozenset(index for index, track in enumerate(tracks) if track)


def time_in(row: Row, column: str, faults: list[str], required: bool = False) -> int | None:
    time_s = parse_clock(row.get(column))
    if time_s is None and (required or row.get(column)):
        faults.append(row.fault(column, "is not a time. Write it as HH:MM:SS."))
    return time_s


def _ends_agree(run: StatedRun, other: StatedRun) -> bool:
    return run.departure_s in (None, other.departure_s) and run.arrival_s in (None, other.arrival_s)


def _nearest(times_s: list[int], wanted_s: int | None) -> int:
    return min(times_s, key=lambda time_s: abs(time_s - (wanted_s or 0)))
