"""The one table in an .xlsx workbook."""

import io
import zipfile
import zlib
from collections.abc import Collection, Iterator, Sequence
from itertools import islice
from typing import Any

import openpyxl

from gtfs_deadhead.adapters.text import delimited
from gtfs_deadhead.adapters.text.cells import cell_text
from gtfs_deadhead.errors import InputError

_COLUMNS_OF_A_TABLE = 3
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
        yield number, shown


def _rows(sheet: Any) -> Iterator[Sequence[Any]]:  # noqa: ANN401
    yield from sheet.iter_rows(max_col=delimited.MOST_COLUMNS)


def _texts(cells: Sequence[Any]) -> list[str]:
    return ["" if cell.value is None else _shown(cell.value, cell.number_format) for cell in cells]


def _shown(value: object, number_format: str | None) -> str:
    """A format of zeros is how a workbook shows the number 7 as the id 007."""
    padded = isinstance(value, int) and number_format and set(number_format) == {"0"}
    return cell_text(value).zfill(len(number_format or "") if padded else 0)
