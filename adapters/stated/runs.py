"""Tie each row of a runs file to the run that it means."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from gtfs_deadhead.adapters.sidecar.rows import read_number
from gtfs_deadhead.adapters.stated.files import RunsFile
from gtfs_deadhead.adapters.stated.tracks import express_moves
from gtfs_deadhead.adapters.text.decoding import Decoder
from gtfs_deadhead.adapters.text.sheet import Row, read_sheet
from gtfs_deadhead.clock import DAY_S, format_clock, parse_clock
from gtfs_deadhead.errors import InputError
from gtfs_deadhead.model.blocks import Block, Need
from gtfs_deadhead.model.breach import Breach
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.stated import StatedRun, StatedTie
from gtfs_deadhead.phrases import did_you_mean

ANY_ROUTE = "*"
_MOST_HINTS = 10
_CALL_COLUMNS = ("trip_id", "stop_sequence", "stop_id", "arrival_time", "departure_time")
_STOP_TIMES = "tods/stop_times_supplement.txt"

_Call = tuple[str, int, int]


class RunsReader:
    """Rows that name no run of the date go to `breaches`; unreadable ones raise `InputError`."""

    def __init__(self, problem: Problem, file: RunsFile, warnings: list[str]) -> None:
        self.breaches: list[Breach] = []
        self._problem = problem
        self._file = file
        self._warnings = warnings
        self._blocks = {block.id: block for block in problem.timetable.blocks}
        self._block_of = problem.block_of_trip
        self._faults: list[str] = []

    def choices(self) -> list[StatedRun]:
        """The depots and routes of a baseline or keep file, whose times do not matter."""
        runs = [self._route(row, need) for row, need in self._needs()]
        self._faults += [breach.message for breach in self.breaches]
        self._raise_faults()
        return runs

    def plan(self, decoder: Decoder) -> list[StatedRun]:
        """The runs with their times, and from a plan's folder their stop times too."""
        folder, calls = self._file.folder, None
        if folder and (folder / _STOP_TIMES).exists():
            calls = self._calls(folder / _STOP_TIMES, decoder)
        tracks = express_moves(folder, decoder, self._faults) if folder else {}
        runs = []
        for row, need in self._needs():
            self._check_meeting(row, need)
            run = self._route(row, need)
            run = replace(
                run,
                place=f"{need} ({row.place})",
                via_ids=run.via_ids or (),
                departure_s=self._time_s(row, "departure_time"),
                arrival_s=self._time_s(row, "arrival_time"),
                express_moves=tracks.get(row.get("run_id")),
            )
            if calls is not None:
                run = self._with_calls(run, calls.get(row.get("run_id"), []))
            runs.append(self._on_the_plan_date(run))
        self._raise_faults()
        return runs

    def _needs(self) -> Iterator[tuple[Row, Need]]:
        guessed = []
        for row, tie in self._file.rows:
            # A trip is the surer key: inferred block ids change with the options.
            column = "trip_id" if tie.trip_id else "block_id"
            known = self._block_of if tie.trip_id else self._blocks
            block = known.get(row.get(column))
            if block is None:
                # A file for another date fails on every row, and each hint searches every trip.
                few = len(self.breaches) < _MOST_HINTS
                hint = did_you_mean(row.get(column), list(known)) if few else ""
                complaint = f"names no train of the planned date.{hint}"
                self.breaches.append(Breach("coverage", row.fault(column, complaint)))
            elif need := _need_meant(block, tie):
                guessed += [row] * (not tie.trip_id and block.source == "inferred")
                yield row, need
            else:
                complaint = f"names no place where block {block.id} goes from one trip to another."
                self.breaches.append(Breach("coverage", row.fault(column, complaint)))
        self._warnings += [
            row.fault("block_id", "is inferred, and may be another train by now. Give its trip_id.")
            for row in guessed[:1]
        ]

    def _route(self, row: Row, need: Need) -> StatedRun:
        via_ids = tuple(filter(None, (part.strip() for part in row.get("via_ids").split(";"))))
        unsaid = "via_ids" not in self._file.sheet.columns or via_ids == (ANY_ROUTE,)
        length_m = None
        if text := row.get("distance_km"):
            try:
                length_m = round(1000 * read_number(text, True, 0, 100_000))
            except InputError as error:
                self._faults.append(row.fault("distance_km", str(error)))
        return StatedRun(
            row.place, need, row.get("depot_id") or None, None if unsaid else via_ids, length_m
        )

    def _check_meeting(self, row: Row, need: Need) -> None:
        station = self._problem.network.station_of(need.ties[-1].side)
        expected = {
            "trip_id": [need.trip.id],
            "block_id": [need.block.id],
            "station_id": [station.id, *station.stop_ids, *station.parent_ids],
            "from_trip_id": [need.anchor.trip.id if need.origin else ""],
        }
        for column, ids in expected.items():
            if row.get(column) not in ("", *ids):
                message = row.fault(column, f'should be "{ids[0]}" for {need}.')
                self.breaches.append(Breach("coverage", message, (need,)))

    def _time_s(self, row: Row, column: str, required: bool = False) -> int | None:
        time_s = parse_clock(row.get(column))
        if time_s is None and (required or row.get(column)):
            self._faults.append(row.fault(column, "is not a time. Write it as HH:MM:SS."))
        return time_s

    def _calls(self, path: Path, decoder: Decoder) -> Mapping[str, list[_Call]]:
        sheet = read_sheet(path, "stop times", _CALL_COLUMNS, decoder)
        self._faults += sheet.faults
        stations = self._problem.network.station_of_stop
        calls: dict[str, list[_Call]] = defaultdict(list)
        for row in sorted(sheet.rows, key=lambda row: row.get("stop_sequence").zfill(9)):
            arrival_s, departure_s = (self._time_s(row, c, True) or 0 for c in _CALL_COLUMNS[3:])
            station = stations.get(row.get("stop_id"))
            calls[row.get("trip_id")].append(
                (station.id if station else "", arrival_s, departure_s)
            )
        return calls

    def _with_calls(self, run: StatedRun, calls: list[_Call]) -> StatedRun:
        need = run.need
        if len(calls) < 2:
            message = f"{run.place} has no stop times in {_STOP_TIMES}."
            self.breaches.append(Breach("coverage", message, (need,)))
            return run
        listed = {
            "departure_time": (run.departure_s, calls[0][2]),
            "arrival_time": (run.arrival_s, calls[-1][1]),
        }
        for column, (stated_s, called_s) in listed.items():
            if stated_s not in (None, called_s):
                message = (
                    f"{run.place}: {column} differs from {format_clock(called_s)} in {_STOP_TIMES}."
                )
                self.breaches.append(Breach("stop times", message, (need,)))
        stations = calls[not need.origin : len(calls) - (not need.destination)]
        return replace(run, departure_s=calls[0][2], arrival_s=calls[-1][1], calls=tuple(stations))

    def _on_the_plan_date(self, run: StatedRun) -> StatedRun:
        """Times half a day or more from the run's trip are on the day before, or the day after."""
        middle_s = sum(end.time_s for end in run.need.ties) / len(run.need.ties)

        def near(time_s: int) -> int:
            days = round((time_s - middle_s) / DAY_S)
            return time_s - (self._problem.timetable.eve_s if days == 1 else days * DAY_S)

        return replace(
            run,
            departure_s=None if run.departure_s is None else near(run.departure_s),
            arrival_s=None if run.arrival_s is None else near(run.arrival_s),
            calls=run.calls and tuple((station, near(a), near(d)) for station, a, d in run.calls),
        )

    def _raise_faults(self) -> None:
        if self._faults:
            raise InputError(*self._faults)


def _need_meant(block: Block, tie: StatedTie) -> Need | None:
    """The run at the row's trip. Failing that, the one that begins or ends the block's day."""
    alike = [need for need in block.needs if need.kind == tie.kind]
    if named := [need for need in alike if need.trip.id == tie.trip_id]:
        return named[0]
    if tie.kind == "reposition":
        after = (n for n in alike if not tie.trip_id and tie.from_trip_id in ("", n.anchor.trip.id))
        return next(after, None)
    if tie.kind == "pull-out":
        return alike[0] if alike else Need(block, None, block.first)
    return alike[-1] if alike else Need(block, block.last, None)
