"""Typed values from columns of text, and messages about the cells that hold none."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from gtfs_deadhead.adapters.text.cells import parse_number, shows_decimal_commas
from gtfs_deadhead.adapters.text.stream import BROKEN, ROW, values
from gtfs_deadhead.clock import parse_clock
from gtfs_deadhead.model.schedule import Floats
from gtfs_deadhead.notices import Notice
from gtfs_deadhead.phrases import count

Record = Mapping[str, Any]
MALFORMED = "has more values than the header, or an unclosed quote. Quote values that hold commas."
_BLANK, _NULL = pa.scalar(""), pa.scalar(None, pa.string())


def has_column(table: pa.Table, column: str) -> bool:
    return column in table.schema.metadata[b"has"].decode().split("\n")


def distinct(table: pa.Table, column: str) -> tuple[list[str], NDArray[np.int32]]:
    """A column's different values, and for each row which of them it holds."""
    encoded = pc.dictionary_encode(table[column].combine_chunks())
    return values(encoded.dictionary), encoded.indices.to_numpy()


def is_blank(table: pa.Table, column: str) -> NDArray[np.bool_]:
    return np.asarray(pc.equal(table[column], _BLANK).to_numpy(), dtype=bool)


def is_in(column: pa.ChunkedArray, texts: Collection[str]) -> pa.ChunkedArray:
    return pc.is_in(column, pa.array(list(texts), pa.string()))


def without_blanks(table: pa.Table, column: str) -> pa.ChunkedArray:
    """Return a column with a null in place of each blank."""
    return pc.if_else(pc.equal(text := table[column], _BLANK), _NULL, text)


def numbers(table: pa.Table, column: str) -> Floats:
    """Read a column as numbers, with NaN for a blank or anything that is not a finite number."""
    try:
        found = without_blanks(table, column).cast(pa.float64()).to_numpy()
    except pa.ArrowInvalid:
        cells, codes = distinct(table, column)
        comma = table.schema.metadata[b"delimiter"] == b";" or shows_decimal_commas(cells)
        found = np.array([parse_number(cell, comma) for cell in cells], dtype=float)[codes]
    return np.where(np.isfinite(found), found, np.nan)


def clock_times(table: pa.Table, column: str) -> Floats:
    """Seconds, with NaN for a blank and for anything that is not a time."""
    cells, codes = distinct(table, column)
    return np.array([parse_clock(cell) for cell in cells], dtype=float)[codes]


def order_within(groups: NDArray[np.int32], sequence: Floats) -> NDArray[np.intp]:
    """Return the row order by group and then by sequence. Most files are already in it."""
    steps = np.diff(groups)
    if ((steps > 0) | ((steps == 0) & (np.diff(sequence) >= 0))).all():
        return np.arange(len(groups))
    return np.lexsort((sequence, groups))


def fault(file: str, record: Record, column: str, complaint: str) -> Notice:
    place = f"{file}, row {record[ROW]}"
    if record[BROKEN]:
        return Notice("malformed row", f"{place} {MALFORMED}", place)
    return Notice(f"faulty {column}", f'{place}, {column}: "{record[column]}" {complaint}', place)


def number_warnings(
    file: str, table: pa.Table, column: str, advice: str, noun: str
) -> Iterator[Notice]:
    """One warning for all the cells of a column that are neither blank nor a number."""
    unreadable = np.isnan(numbers(table, column)) & ~is_blank(table, column)
    if record := next(records_where(table, unreadable), None):
        complaint = f"is not a number. {advice} {count(unreadable.sum(), noun)} ignored."
        yield fault(file, record, column, complaint)


def records(table: pa.Table) -> Iterator[Record]:
    names = table.column_names
    return (
        dict(zip(names, row, strict=True)) for row in zip(*map(values, table.columns), strict=True)
    )


def records_where(table: pa.Table, mask: NDArray[np.bool_]) -> Iterator[Record]:
    if mask.any():
        yield from records(table.filter(pa.array(mask)))


def first_few(faults: Sequence[str], most: int = 20) -> list[str]:
    rest = (
        [f"The feed has {count(len(faults) - most, 'more such fault')}."]
        if len(faults) > most
        else []
    )
    return [*faults[:most], *rest]


def few_warnings(kind: str, faults: Sequence[str], most: int = 3, ending: str = "") -> list[Notice]:
    """Return warnings for the first few faults, and one that counts the rest."""
    few = first_few(faults, most)
    return [Notice(kind, text + ending, getattr(text, "subject", "")) for text in few]
