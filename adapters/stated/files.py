"""A table of runs or a plan's folder, as read."""

import datetime as dt
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import get_args

from gtfs_deadhead.adapters.output.folder import written_by
from gtfs_deadhead.adapters.stated.summary import read_summary, stored_span
from gtfs_deadhead.adapters.text.cells import keyword, yes_or_no
from gtfs_deadhead.adapters.text.decoding import Decoder
from gtfs_deadhead.adapters.text.sheet import Row, Sheet, SheetInput, read_sheet
from gtfs_deadhead.clock import parse_clock
from gtfs_deadhead.errors import InputError
from gtfs_deadhead.model.blocks import Block, BlockSource, RunKind
from gtfs_deadhead.model.grouping import grouped
from gtfs_deadhead.model.schedule import Schedule, trip_ids_of
from gtfs_deadhead.model.stated import StatedBlock, StatedDays, StatedTie
from gtfs_deadhead.notices import Notice
from gtfs_deadhead.options import Span
from gtfs_deadhead.phrases import did_you_mean

_COLUMNS = (
    *("trip_id", "block_id", "depot_id", "via_ids", "kind", "run_id", "station_id"),
    *("departure_time", "arrival_time", "distance_km", "from_trip_id", "service_date"),
)
KEEP_FILE, FIXED_TIME = "keep file", "fixed_time"
_FOR_READERS_ONLY = ("route_id", "cars", "station_name", "heading", "trip_time", "exit", "note")
_BLOCK_COLUMNS = (
    *("block_id", "trip_ids", "source", "first_train"),
    *("brought_by_trip_id", "taken_on_by_trip_id"),
)
_KINDS: dict[str, RunKind] = {
    "": "pull-out",
    "pullout": "pull-out",
    "pullin": "pull-in",
    "pullback": "pull-in",
    "reposition": "reposition",
    "deadhead": "reposition",
}
_SOURCES: dict[str, BlockSource] = {source: source for source in get_args(BlockSource)}


@dataclass(frozen=True)
class RunsFile:
    """The rows of a runs table, and what its folder adds if it came as one."""

    sheet: Sheet
    folder: Path | None = None
    blocks: Sequence[StatedBlock] | None = None
    until_s: int | None = None
    todays_blocks: Sequence[StatedBlock] | None = None
    period: tuple[Span, dt.date] | None = None
    """Where it is a day type's: the period whose track it was planned on, and the day type."""

    def only(self, schedule: Schedule) -> "RunsFile":
        """Without the rows for trips, or else blocks, that a date does not have."""
        trip_ids = trip_ids_of(schedule.patterns)
        block_ids = set(map(schedule.block_ids.get, trip_ids))
        rows = (
            r
            for r, t in self.rows
            if t.trip_id in trip_ids or (not t.trip_id and t.block_id in block_ids)
        )
        return RunsFile(replace(self.sheet, rows=tuple(rows)))

    def fitting(self, blocks: Iterable[Block]) -> "RunsFile":
        """Without each train whose rows name runs that no one of these blocks has together."""
        block_of = {(need.kind, need.trip.id): block for block in blocks for need in block.needs}
        trains = grouped((tie.block_id or row.place, (row, tie)) for row, tie in self.rows)
        rows: list[Row] = []
        for own in trains.values():
            named = {block_of.get((tie.kind, tie.trip_id)) for _, tie in own if tie.trip_id}
            if len(named) <= 1 and None not in named:
                rows += [row for row, _ in own]
        return RunsFile(replace(self.sheet, rows=tuple(rows)))

    @property
    def rows(self) -> list[tuple[Row, StatedTie]]:
        ids = ("trip_id", "block_id", "from_trip_id")
        return [
            (row, StatedTie(kind, *map(row.get, ids)))
            for row in self.sheet.rows
            if (kind := _kind(row))
        ]

    @property
    def has_runs_between_trips(self) -> bool:
        """Whether the file can list runs between trips. Format 1 files cannot."""
        return "from_trip_id" in self.sheet.columns


def stated_days(files: Sequence[RunsFile]) -> StatedDays:
    """What the files say together. Of two sets of whole blocks, the first holds."""
    whole = next((file for file in files if file.blocks is not None), None)
    return StatedDays(
        tuple(tie for file in files for _, tie in file.rows),
        whole.blocks if whole else None,
        whole.until_s if whole and not whole.has_runs_between_trips else None,
        whole.todays_blocks if whole else None,
        one_hour_opening=any(
            "service_date" in f.sheet.columns and not f.has_runs_between_trips for f in files
        ),
    )


def read_runs(source: SheetInput, what: str, decoder: Decoder, warnings: list[Notice]) -> RunsFile:
    """`what` names the file's use, for messages."""
    path = Path(source) if isinstance(source, str | os.PathLike) else None
    if path is None or not path.is_dir():
        sheet = _runs_sheet(source, what, decoder, warnings)
        # Relinked blocks and a period's track follow from no one date, so the folder must say.
        own = path and path.name == "runs.csv" and read_summary(path.parent, quiet=True)
        if path and own and (own.get("relink") or own.get("day_type")):
            return replace(_with_blocks(sheet, path.parent, decoder, warnings), folder=None)
        return RunsFile(sheet)
    sheet = _runs_sheet(path / "runs.csv", what, decoder, warnings)
    return _with_blocks(sheet, path, decoder, warnings)


def worked_trips(folder: Path, encoding: str | None) -> Iterator[set[str]]:
    """The trips of a plan's folder, or of each day type in a period's. `read_runs` tells faults."""
    for path in (*folder.glob("blocks.csv"), *folder.glob("*/blocks.csv")):
        with suppress(InputError):
            yield {
                trip for block in _blocks(path, Decoder(encoding, [])) for trip in block.trip_ids
            }


def _with_blocks(sheet: Sheet, folder: Path, decoder: Decoder, warnings: list[Notice]) -> RunsFile:
    sheet = _with_stays(sheet, folder / "stabled.csv", decoder)
    if not (folder / "blocks.csv").exists() or written_by(folder, "blocks.csv") == "inspect":
        message = f"{folder} has no blocks.csv of the plan, so blocks are derived again."
        warnings.append(Notice("no blocks.csv", message, folder.name))
        return RunsFile(sheet, folder)
    summary, span = read_summary(folder), stored_span(folder)
    until_s = parse_clock(str(summary.get("until")))
    period = (span, Span.of(str(summary.get("day_type"))).first) if span else None
    todays = folder / "todays_blocks.csv"
    replaced = _blocks(todays, decoder) if todays.exists() else None
    blocks = _blocks(folder / "blocks.csv", decoder)
    return RunsFile(sheet, folder, blocks, until_s, replaced, period)


def _with_stays(runs: Sheet, stabled: Path, decoder: Decoder) -> Sheet:
    """Add the trains that are stabled without a run, unless the planner has given them one."""
    if not stabled.exists():
        return runs
    sheet = read_sheet(stabled, "stabled trains", _COLUMNS, decoder)
    if sheet.faults:
        raise InputError(*sheet.faults)
    given = {(_kind(row), row.get("trip_id") or row.get("block_id")) for row in runs.rows}
    stays = (
        row
        for row in sheet.rows
        if not row.get("run_id")
        and given.isdisjoint((_kind(row), row.get(key)) for key in ("trip_id", "block_id"))
    )
    return replace(runs, rows=(*runs.rows, *stays))


def _runs_sheet(source: SheetInput, what: str, decoder: Decoder, warnings: list[Notice]) -> Sheet:
    sheet = read_sheet(source, what, (*_COLUMNS, FIXED_TIME), decoder)
    misspelt, foreign = sheet.strays(_COLUMNS, "known", harmless=_FOR_READERS_ONLY)
    faults = [*sheet.faults, *misspelt]
    warnings += [Notice("unknown column", f"{each} It is left out.", each) for each in foreign]
    says = {"depot_id"}
    if what == KEEP_FILE:
        says.add(FIXED_TIME)
        # Held to a closer likeness than the rest, or any column of times would pass for a slip.
        faults += [
            f'{sheet.header_place}: "{column}" is not a known column.{hint}'
            for column in sheet.unknown_columns
            if FIXED_TIME not in sheet.columns and (hint := did_you_mean(column, [FIXED_TIME], 0.8))
        ]
    elif any(row.get(FIXED_TIME) for row in sheet.rows):
        message = f"{sheet.name}: {FIXED_TIME} counts only in a keep file, and is left out."
        warnings.append(Notice("fixed time left out", message, sheet.name))
    if says.isdisjoint(sheet.columns) or {"trip_id", "block_id"}.isdisjoint(sheet.columns):
        needed = "trip_id or block_id, depot_id and via_ids"
        faults.append(f"{sheet.header_place}: a {what} needs the columns {needed}.")
    complaint = 'must be "pull-out", "pull-in" or "reposition".'
    faults += [row.fault("kind", complaint) for row in sheet.rows if not _kind(row)]
    if faults:
        raise InputError(*faults)
    return sheet


def _kind(row: Row) -> RunKind | None:
    return _KINDS.get(keyword(row.get("kind")).replace("_", ""))


def _blocks(path: Path, decoder: Decoder) -> list[StatedBlock]:
    sheet = read_sheet(path, "blocks", _BLOCK_COLUMNS, decoder)
    faults = list(sheet.faults)
    if not {"block_id", "trip_ids"} <= set(sheet.columns):
        faults.append(f"{sheet.header_place}: it needs the columns block_id and trip_ids.")
    if faults:
        raise InputError(*faults)
    return [
        StatedBlock(
            row.place,
            row.get("block_id"),
            row.parts("trip_ids"),
            _SOURCES.get(row.get("source"), "feed"),
            yes_or_no(row.get("first_train")) is not False,
            row.get("brought_by_trip_id"),
            row.get("taken_on_by_trip_id"),
        )
        for row in sheet.rows
    ]
