"""A planner's small table, from a CSV file, an .xlsx workbook or a DataFrame."""

import os
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice
from pathlib import Path

import pandas as pd

from gtfs_deadhead.adapters.text import delimited
from gtfs_deadhead.adapters.text.cells import (
    cell_text,
    keyword,
    restored,
    shows_decimal_commas,
    squeezed,
)
from gtfs_deadhead.adapters.text.decoding import Decoder
from gtfs_deadhead.errors import InputError
from gtfs_deadhead.phrases import did_you_mean

SheetInput = str | os.PathLike[str] | pd.DataFrame

LARGEST_SHEET_BYTES = 50 * 2**20
MOST_SHEET_ROWS = 500_000
_ROWS_OF_A_SPREADSHEET = 2**20
_LONGEST_QUOTED = 120
_OLD_EXCEL_MARK = b"\xd0\xcf\x11\xe0"
_NumberedCells = tuple[int, Sequence[str]]


@dataclass(frozen=True)
class Row:
    """One row of a planner's table, which can say where it is."""

    place: str
    """Such as "depots.csv, row 4"."""
    cells: dict[str, str]
    """The text of each cell, by column. Blank cells are left out."""

    def get(self, column: str) -> str:
        return self.cells.get(column, "")

    def parts(self, column: str) -> list[str]:
        """The items of a cell such as "t1; t2"."""
        return [part.strip() for part in self.get(column).split(";") if part.strip()]

    def fault(self, column: str, complaint: str) -> str:
        text = self.get(column)
        shown = text if len(text) <= _LONGEST_QUOTED else f"{text[: _LONGEST_QUOTED // 2]}…"
        value = f'"{shown}" ' if text else ""
        return f"{self.place}, {column}: {value}{complaint}"


@dataclass(frozen=True)
class Sheet:
    """A planner's table, from a CSV file, a workbook or a DataFrame."""

    name: str
    header_place: str
    columns: tuple[str, ...]
    unknown_columns: tuple[str, ...]
    rows: tuple[Row, ...]
    decimal_comma: bool
    faults: tuple[str, ...]
    """A message for each row or header that could not be split into its columns."""

    def strays(
        self, known: Collection[str], noun: str, harmless: Collection[str] = ()
    ) -> tuple[list[str], list[str]]:
        """Messages on unknown columns: those that look misspelt, and the rest."""
        absent = [column for column in known if column not in self.columns]
        misspelt, foreign = [], []
        for column in (c for c in self.unknown_columns if keyword(c) not in harmless):
            message = f'{self.header_place}: "{column}" is not a {noun} column.'
            if hint := did_you_mean(column, absent):
                misspelt.append(message + hint)
            else:
                foreign.append(message)
        return misspelt, foreign


def required(source: SheetInput | None, what: str) -> SheetInput:
    if not isinstance(source, str | os.PathLike | pd.DataFrame):
        raise TypeError(f"Give the {what} as a path or a DataFrame, not as {source!r}.")
    return source


def read_sheet(
    source: SheetInput,
    what: str,
    columns: Collection[str],
    decoder: Decoder,
    most_rows: int = MOST_SHEET_ROWS,
) -> Sheet:
    """Read a table whose header names some of `columns`. `what` says what it is, for messages."""
    source = required(source, what)
    if isinstance(source, pd.DataFrame):
        table = chain([tuple(source.columns)], source.to_numpy(object).tolist())
        rows = ((number, list(map(cell_text, row))) for number, row in enumerate(table, 1))
        return _sheet(f"the {what} table", rows, columns, most_rows)
    path = Path(source)
    data = _read_bytes(path, what)
    if data.startswith(b"PK\x03\x04"):
        # openpyxl is slow to import.
        from gtfs_deadhead.adapters.text.workbook import workbook_rows

        found = workbook_rows(data, path.name, columns, LARGEST_SHEET_BYTES)
        return _sheet(path.name, found, columns, most_rows)
    if data.startswith(_OLD_EXCEL_MARK):
        raise InputError(f"{path.name} is an old or locked workbook. Save it as .xlsx or CSV.")

    lines = delimited.each_line(decoder.decode(data, path.name))
    early = list(islice(lines, delimited.HEADER_WITHIN_LINES))
    header = delimited.find_header(early, columns)
    if header is None:
        raise _no_header(path.name, columns)
    faults: list[str] = []

    def numbered() -> Iterator[_NumberedCells]:
        # A cell with line breaks is still one row in a spreadsheet.
        found = delimited.records(chain(early[header.line :], lines), header)
        for number, (_, cells, unclosed) in enumerate(found, header.line + 1):
            if unclosed:
                faults.append(
                    f'{path.name}, row {number}: a quotation mark (") is never closed. Close or '
                    "remove it."
                )
            yield number, cells

    sheet = _sheet(path.name, numbered(), columns, most_rows, header.delimiter == ";")
    return replace(sheet, faults=(*faults, *sheet.faults))


def _read_bytes(path: Path, what: str) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(LARGEST_SHEET_BYTES + 1)
    except OSError as error:
        raise InputError(
            f"Cannot read the {what} {path}: {error.strerror}. Check the path."
        ) from None
    if len(data) > LARGEST_SHEET_BYTES:
        raise InputError(f"{path.name} is larger than the limit of {LARGEST_SHEET_BYTES >> 20} MB.")
    return data


def _sheet(
    name: str,
    table: Iterator[_NumberedCells],
    known: Collection[str],
    most_rows: int,
    semicolons: bool = False,
) -> Sheet:
    """Make a sheet from rows that start at the header. It reads no more than `most_rows`."""
    filled = _filled(name, table, most_rows)
    header_row, titles = next(filled, (0, ()))
    if not header_row:
        raise _no_header(name, known)
    by_spelling = {squeezed(column): column for column in known}
    columns = [by_spelling.get(squeezed(title), title) for title in titles]
    found = [
        f'{name}, row {header_row}: the column "{column}" stands twice. Keep one.'
        for column in dict.fromkeys(columns)
        if column in known and columns.count(column) > 1
    ]
    rows = []
    for number, cells in filled:
        place = f"{name}, row {number}"
        if stray := [c for i, c in enumerate(cells) if c and (i >= len(columns) or not columns[i])]:
            found.append(
                f'{place}: "{stray[0]}" stands under no column name. Name its column, or put '
                "quotes around a value that holds a comma."
            )
        else:
            rows.append(
                Row(place, {k: restored(c) for k, c in zip(columns, cells, strict=False) if c})
            )
    return Sheet(
        name,
        f"{name}, row {header_row}",
        tuple(column for column in columns if column in known),
        tuple(column for column in columns if column and column not in known),
        tuple(rows),
        semicolons or shows_decimal_commas(cell for row in rows for cell in row.cells.values()),
        tuple(found),
    )


def _filled(name: str, table: Iterator[_NumberedCells], most_rows: int) -> Iterator[_NumberedCells]:
    """The header, and the rows that neither are empty nor repeat it."""
    titles, rows = None, 0
    for number, cells in table:
        if any(cells[delimited.MOST_COLUMNS :]):
            raise delimited.too_wide(name, number)
        if titles is None:
            titles = cells
            yield number, cells[: delimited.MOST_COLUMNS]
        elif any(cells) and cells != titles:
            rows += 1
            yield number, cells[: delimited.MOST_COLUMNS]
        if rows > most_rows:
            raise InputError(f"{name} has more than the limit of {most_rows:,} rows.")
        if number > _ROWS_OF_A_SPREADSHEET:
            raise InputError(f"{name} has more rows than a spreadsheet. Delete the empty ones.")


def _no_header(name: str, columns: Collection[str]) -> InputError:
    expected = ", ".join(list(columns)[:4])
    return InputError(f"{name} has no header row. Start it with column names such as {expected}.")
