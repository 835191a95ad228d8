"""The one table in an .xlsx workbook."""

import datetime as dt
import io
import re
import zipfile
import zlib
from collections.abc import Collection, Iterator, Sequence
from itertools import islice
from typing import Any

import openpyxl
from openpyxl.utils.datetime import to_excel
from openpyxl.worksheet.cell_range import CellRange

from gtfs_deadhead.adapters.text import delimited
from gtfs_deadhead.adapters.text.cells import cell_text
from gtfs_deadhead.errors import InputError
from gtfs_deadhead.model.grouping import grouped

_COLUMNS_OF_A_TABLE = 3
_LONGEST_CLOCK_DAYS = 3
_MERGED_RANGE = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, OSError, SyntaxError, ValueError)


def workbook_rows(
    data: bytes, name: str, columns: Collection[str], most_bytes: int
) -> Iterator[tuple[int, list[str]]]:
    """The numbered rows of the worksheet that best matches the columns, from its header on."""
    try:
        if sum(i.file_size for i in zipfile.ZipFile(io.BytesIO(data)).infolist()) > most_bytes:
            raise InputError(f"{name} unpacks to more than the limit of {most_bytes >> 20} MB.")
        yield from _table(data, name, columns)
    except InputError:
        raise
    except _FAULTS:
        raise InputError(f"{name} is not a CSV file or a readable .xlsx workbook.") from None


def _table(data: bytes, name: str, columns: Collection[str]) -> Iterator[tuple[int, list[str]]]:
    values, formulas = (
        openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=data_only)
        for data_only in (True, False)
    )
    for sheet in (*values.worksheets, *formulas.worksheets):
        sheet.reset_dimensions()
    headers = [
        (delimited.count_known(_texts(cells), columns), sheet.title, number)
        for sheet in values.worksheets
        for number, cells in enumerate(islice(_rows(sheet), delimited.HEADER_WITHIN_LINES), 1)
    ]
    known, title, first = max(headers, key=lambda header: header[0], default=(0, "", 0))
    if not known:
        return
    if others := [t for n, t, _ in headers if t != title and n >= min(known, _COLUMNS_OF_A_TABLE)]:
        raise InputError(
            f'{name} has such a table on two sheets, "{title}" and "{others[0]}". Put all the rows '
            "on one sheet, and take the other out."
        )
    merged = _MergedCells(values[title], first, name, columns)
    both = zip(_rows(values[title]), formulas[title].iter_rows(values_only=True), strict=True)
    for number, (cells, typed) in enumerate(both, 1):
        # One formatted cell can pad a row to 16,384 columns, so look at cells only if need be.
        unseen = len(typed) - typed.count(None)
        if number < first or not unseen:
            continue
        shown = _texts(cells)
        for text, value in zip(shown, typed, strict=False):
            unseen -= value is not None
            if not text and str(value).startswith("="):
                raise InputError(
                    f'{name}, row {number}: the formula "{value}" has no stored result. '
                    "Open the workbook and save it again, or type the value."
                )
        if unseen:
            raise delimited.too_wide(name, number)
        yield number, merged.spread(number, shown)


class _MergedCells:
    """Fills in merged cells, whose value a workbook stores only in their first row."""

    def __init__(self, sheet: Any, header: int, name: str, columns: Collection[str]) -> None:  # noqa: ANN401
        # In read-only mode, which keeps memory small, openpyxl does not list the ranges.
        with sheet._get_source() as source:
            ranges = (CellRange(ref.decode()) for ref in _MERGED_RANGE.findall(source.read()))
        self._by_first_row = grouped((r.min_row, r) for r in ranges if r.min_row > header)
        self._name, self._columns = name, columns
        self._titles: Sequence[str] = ()
        self._open: dict[int, tuple[int, str]] = {}

    def spread(self, number: int, texts: list[str]) -> list[str]:
        """Return a row with its merged cells filled in. Give the header and each row in order."""
        self._titles = self._titles or texts
        for cells in self._by_first_row.get(number, ()):
            at = cells.min_col - 1
            if at >= len(texts) or not texts[at]:
                continue
            if delimited.count_known(self._titles[at : cells.max_col], self._columns) > 1:
                raise InputError(
                    f'{self._name}, row {number}: "{texts[at]}" is in cells {cells.coord}, which '
                    "are merged across columns. Unmerge them, and give each column its own value."
                )
            self._open[at] = cells.max_row, texts[at]
        for at, (last_row, text) in self._open.items():
            if number <= last_row:
                texts[at] = text
        return texts


def _rows(sheet: Any) -> Iterator[Sequence[Any]]:  # noqa: ANN401
    yield from sheet.iter_rows(max_col=delimited.MOST_COLUMNS)


def _texts(cells: Sequence[Any]) -> list[str]:
    return ["" if cell.value is None else _shown(cell) for cell in cells]


def _shown(cell: Any) -> str:  # noqa: ANN401
    value, number_format = cell.value, cell.number_format
    if isinstance(value, dt.datetime):
        # Unless its format is [h]:mm, 28:00 comes as 04:00 on the calendar's first day.
        days = to_excel(value, cell.parent.parent.epoch)  # type: ignore[no-untyped-call]
        value = dt.timedelta(days) if days < _LONGEST_CLOCK_DAYS else value
    # A format of zeros is how a workbook shows the number 7 as the id 007.
    padded = isinstance(value, int) and number_format and set(number_format) == {"0"}
    return cell_text(value).zfill(len(number_format or "") if padded else 0)
