"""Tie each row of a runs file to the run that it means."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from gtfs_deadhead.adapters.names import readings_warning
from gtfs_deadhead.adapters.sidecar.rows import read_number
from gtfs_deadhead.adapters.stated.files import FIXED_TIME, RunsFile
from gtfs_deadhead.adapters.stated.places import PlaceNames
from gtfs_deadhead.adapters.stated.station_times import StationTimes, Versions, time_in
from gtfs_deadhead.adapters.text.decoding import Decoder
from gtfs_deadhead.adapters.text.sheet import Row
from gtfs_deadhead.clock import DAY_S
from gtfs_deadhead.errors import InputError
from gtfs_deadhead.model.blocks import Block, Need
from gtfs_deadhead.model.breach import Breach
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.stabled import unsaid_stays, with_stay_times
from gtfs_deadhead.model.stated import FixedTime, StatedRun, StatedTie
from gtfs_deadhead.notices import Notice
from gtfs_deadhead.phrases import did_you_mean, lost_zeros

ANY_ROUTE = "*"
_MOST_HINTS = 10


class RunsReader:
    """Reads a file's rows as runs.

    A row that names no run of the date adds to `breaches`. An unreadable one raises `InputError`.
    """

    def __init__(self, problem: Problem, file: RunsFile, warnings: list[Notice]) -> None:
        self.breaches: list[Breach] = []
        self._problem = problem
        self._file = file
        self._warnings = warnings
        self._blocks = {block.id: block for block in problem.timetable.blocks}
        self._faults: list[str] = []
        self._names = PlaceNames(problem, self._faults)

    def choices(self) -> list[StatedRun]:
        """The depots and routes of a baseline or keep file, whose times do not matter."""
        runs = [self._route(row, need) for row, need in self._needs()]
        self._faults += [breach.message for breach in self.breaches]
        self._finish()
        return runs

    def fixed_times(self) -> dict[Need, FixedTime]:
        """Return a keep file's fixed times. Other faults in its rows are left for `choices`."""
        found = {}
        for row, need in self._needs() if FIXED_TIME in self._file.sheet.columns else ():
            if (time_s := self._time_s(row, FIXED_TIME, need)) is None:
                continue
            if need.far_end:
                complaint = (
                    "is a time at a depot, and a repositioning run has none. Clear the cell."
                )
                self._faults.append(row.fault(FIXED_TIME, complaint))
            found[need] = FixedTime(time_s, row.fault(FIXED_TIME, "").rstrip())
        self._finish()
        return found

    def plan(self, decoder: Decoder) -> list[Versions]:
        """The runs with their times, and from a plan's folder their station times too."""
        folder = self._file.folder
        stations = folder and StationTimes(
            self._problem, folder, decoder, self._names, self._faults, self.breaches
        )
        runs = []
        for row, need in self._needs():
            self._check_meeting(row, need)
            run = self._route(row, need)
            on_the_date = partial(self._on_the_plan_date_s, need)
            run = replace(
                run,
                place=f"{need} ({row.place})",
                via_ids=run.via_ids or (),
                departure_s=self._time_s(row, "departure_time", need),
                arrival_s=self._time_s(row, "arrival_time", need),
            )
            if (timed := with_stay_times(self._problem, run)) is run and stations:
                runs.append(stations.of(row.get("run_id"), run, on_the_date))
            else:
                runs.append(Versions(timed, timed))
        for stay in unsaid_stays(self._problem, [each.believed for each in runs]):
            timed = with_stay_times(self._problem, stay)
            runs.append(Versions(timed, timed))
        self._warnings += stations.warnings() if stations else ()
        self._finish()
        return runs

    def _needs(self) -> Iterator[tuple[Row, Need]]:
        guessed = []
        for row, tie in self._file.rows:
            # A trip is the surer key: inferred block ids change with the options.
            column = "trip_id" if tie.trip_id else "block_id"
            known = self._problem.block_of_trip if tie.trip_id else self._blocks
            block = known.get(row.get(column))
            if block is None:
                # A file for another date fails on every row, and each hint searches every trip.
                few = len(self.breaches) < _MOST_HINTS
                hint = did_you_mean(row.get(column), list(known)) if few else ""
                complaint = f"names no train of the planned date.{hint}"
                self.breaches.append(Breach("coverage", row.fault(column, complaint)))
            elif need := _need_meant(block, tie):
                guessed += [row] if not tie.trip_id and block.source == "inferred" else []
                yield row, need
            else:
                complaint = f"names no place where block {block.id} goes from one trip to another."
                self.breaches.append(Breach("coverage", row.fault(column, complaint)))
        if guessed:
            complaint = "is inferred, and may be another train by now. Give its trip_id."
            text = guessed[0].fault("block_id", complaint)
            self._warnings.append(Notice("inferred block id", text, self._file.sheet.name))

    def _route(self, row: Row, need: Need) -> StatedRun:
        via_ids = self._names.via_ids(row)
        unsaid = "via_ids" not in self._file.sheet.columns or via_ids == (ANY_ROUTE,)
        length_m = None
        if text := row.get("distance_km"):
            try:
                length_m = round(1000 * read_number(text, True, 0, 100_000))
            except InputError as error:
                self._faults.append(row.fault("distance_km", str(error)))
        return StatedRun(
            row.place, need, self._names.depot_id(row), None if unsaid else via_ids, length_m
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
            text = row.get(column)
            if text not in ("", *ids) and not (
                column == "station_id" and self._names.station_id(row) == station.id
            ):
                hint = lost_zeros(text, ids)
                message = row.fault(column, f'should be "{ids[0]}" for {need}.{hint}')
                self.breaches.append(Breach("coverage", message, (need,)))

    def _time_s(self, row: Row, column: str, need: Need) -> int | None:
        time_s = time_in(row, column, self._faults)
        return None if time_s is None else self._on_the_plan_date_s(need, time_s)

    def _on_the_plan_date_s(self, need: Need, time_s: int) -> int:
        """Put a time on the planned date's clock, taking the day that is nearest to the trip."""
        middle_s = sum(end.time_s for end in need.ties) / len(need.ties)
        days = round((time_s - middle_s) / DAY_S)
        return time_s - (self._problem.timetable.eve_s if days == 1 else days * DAY_S)

    def _finish(self) -> None:
        self._warnings += readings_warning(self._file.sheet.name, self._names.readings)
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
