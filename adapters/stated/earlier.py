"""An earlier period's plan, set beside a new feed whose dates and trip ids may all differ."""

import datetime as dt
from collections import defaultdict
from collections.abc import Sequence
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

from gtfs_deadhead.adapters.stated.files import RunsFile, read_runs
from gtfs_deadhead.adapters.text.dates import date_readings
from gtfs_deadhead.adapters.text.decoding import Decoder
from gtfs_deadhead.adapters.text.sheet import Row, SheetInput, read_sheet
from gtfs_deadhead.clock import DAY_S, MINUTE_S, parse_clock
from gtfs_deadhead.errors import InputError
from gtfs_deadhead.model.blocks import Need
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.stated import StatedRun
from gtfs_deadhead.notices import Notice

DATES = "dates.csv"
# A trip that a new timetable moves by no more than this is still the same working.
_RETIMED_S = 10 * MINUTE_S


class EarlierDay(NamedTuple):
    """One day type of the earlier plan. `dates` is empty unless that plan is a period's."""

    dates: frozenset[dt.date]
    file: RunsFile


class Match(NamedTuple):
    """The earlier row that matches each run, and the rows that match no run."""

    rows: dict[Need, Row]
    dropped: list[Row]

    @property
    def runs(self) -> list[StatedRun]:
        return [
            StatedRun(row.place, need, row.get("depot_id") or None, via_ids(row))
            for need, row in self.rows.items()
        ]


def via_ids(row: Row) -> tuple[str, ...]:
    return tuple(row.parts("via_ids"))


def is_period_folder(source: object) -> bool:
    return isinstance(source, str | Path) and (Path(source) / DATES).is_file()


def read_dates(folder: Path, decoder: Decoder) -> dict[str, list[dt.date]]:
    """A period's dates, by the name of their day type's folder."""
    sheet = read_sheet(folder / DATES, "dates", ("date", "folder"), decoder)
    faults, dates = list(sheet.faults), defaultdict(list)
    readings = date_readings([row.get("date") for row in sheet.rows])
    # Each folder is named after one of its dates, which tells the day from the month.
    names = {row.get("folder") for row in sheet.rows}
    read = max(readings, key=lambda own: len(names.intersection(map(str, own))), default=())
    for row, date in zip_longest(sheet.rows, read):
        name = row.get("folder")
        if Path(name).name != name or not name or not (folder / name / "runs.csv").is_file():
            faults.append(row.fault("folder", f"is no plan's folder in {folder}."))
        if date:
            dates[name].append(date)
    if not readings:
        odd = [row for row in sheet.rows if not date_readings([row.get("date")])]
        faults += [row.fault("date", "is not a date. Write it as 2026-04-15.") for row in odd]
        faults += [] if odd else [f"{sheet.name} mixes forms of date. Write each as 2026-04-15."]
    if faults or not dates:
        raise InputError(*faults[:5] or [f"{folder / DATES} has no date."])
    return dict(dates)


def read_earlier(source: SheetInput, decoder: Decoder, warnings: list[Notice]) -> list[EarlierDay]:
    """A period's folder, or any one day's plan."""
    if not is_period_folder(source):
        return [EarlierDay(frozenset(), read_runs(source, "baseline", decoder, warnings))]
    folder = Path(str(source))
    return [
        EarlierDay(
            frozenset(dates), read_runs(folder / name / "runs.csv", "baseline", decoder, warnings)
        )
        for name, dates in read_dates(folder, decoder).items()
    ]


def best_match(earlier: Sequence[EarlierDay], problem: Problem, dates: Sequence[dt.date]) -> Match:
    """Match the earlier day type that is most like this one. In a tie, shared dates decide."""
    weekdays = {date.weekday() for date in dates}

    def likeness(day: EarlierDay, match: Match) -> tuple[int, int, int]:
        same_days = len(weekdays.intersection(date.weekday() for date in day.dates))
        return (
            2 * len(match.rows) - len(day.file.rows),
            len(day.dates.intersection(dates)),
            same_days,
        )

    return max(((day, _match(day.file, problem)) for day in earlier), key=lambda p: likeness(*p))[1]


def _match(file: RunsFile, problem: Problem) -> Match:
    """Match rows to runs by trip, or else by station and time, the nearest first."""
    rows = file.rows
    by_trip = {(tie.kind, tie.trip_id): n for n, (_, tie) in enumerate(rows)}
    by_block = {(tie.kind, tie.block_id): n for n, (_, tie) in enumerate(rows) if not tie.trip_id}
    by_station = defaultdict(list)
    for number, (row, tie) in enumerate(rows):
        if (time_s := parse_clock(row.get("trip_time"))) is not None:
            by_station[tie.kind, row.get("station_id"), row.get("heading")].append((time_s, number))
    network, pairs = problem.network, []
    for index, need in enumerate(problem.needs):
        named = by_trip.get((need.kind, need.trip.id), by_block.get((need.kind, need.block.id)))
        end = need.ties[-1]
        here = by_station[need.kind, network.station_of(end.side).id, network.heading(end.side)]
        near = [
            (min((time_s - end.time_s) % DAY_S, (end.time_s - time_s) % DAY_S), n)
            for time_s, n in here
        ]
        # A new feed may give an old id to another trip.
        moved = (
            named is not None
            and rows[named][0].get("station_id")
            and named not in {n for _, n in near}
        )
        near += [(-1, named)] if named is not None and not moved else []
        pairs += [(apart_s, index, number) for apart_s, number in near if apart_s <= _RETIMED_S]
    matched: dict[Need, Row] = {}
    left = dict(enumerate(row for row, _ in rows))
    for _, index, number in sorted(pairs):
        if number in left and problem.needs[index] not in matched:
            matched[problem.needs[index]] = left.pop(number)
    return Match(matched, list(left.values()))
