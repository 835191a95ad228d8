"""Find the header of a delimited file, and split its lines."""

import csv
import re
from collections import deque
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from gtfs_deadhead.adapters.text.cells import squeezed, trimmed
from gtfs_deadhead.errors import InputError

HEADER_WITHIN_LINES = 30
MOST_COLUMNS = 256
_DELIMITERS = ",;\t|"
_LONGEST_CELL_LINES = 50


@dataclass(frozen=True)
class Header:
    """Where a file's column names are, and what stands between them."""

    line: int
    """The number of the header's line, counted from 0."""
    delimiter: str
    cells: tuple[str, ...]


def each_line(text: str) -> Iterator[str]:
    """Yield each line. Unlike `str.splitlines`, this breaks only at CR and LF."""
    lines = re.finditer(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+", text.rstrip("\x1a\0"))
    return (line[0] for line in lines)


def count_known(cells: Sequence[str], columns: Collection[str]) -> int:
    return len({squeezed(cell) for cell in cells if cell}.intersection(map(squeezed, columns)))


def too_wide(name: str, row: int) -> InputError:
    return InputError(
        f"{name}, row {row} has a value past the limit of {MOST_COLUMNS} columns. Delete it."
    )


def find_header(lines: Sequence[str], columns: Collection[str]) -> Header | None:
    """Find the line near the top, and the delimiter, that give most of the expected columns."""
    candidates = [
        Header(number, delimiter, tuple(map(trimmed, _split(line[:10_000], delimiter))))
        for number, line in enumerate(lines[:HEADER_WITHIN_LINES])
        for delimiter in _DELIMITERS
        if delimiter == "," or delimiter in line
    ]
    best = max(candidates, key=lambda header: count_known(header.cells, columns), default=None)
    return best if best and count_known(best.cells, columns) else None


def records(lines: Iterable[str], header: Header) -> Iterator[tuple[int, list[str], bool]]:
    """Each record's line from 0, its trimmed cells, and whether it leaves a quote open.

    An unclosed quote spoils its own line only; `csv` alone would swallow the lines after it.
    """
    number, unread = 0, iter(lines)
    ahead = deque(islice(unread, _LONGEST_CELL_LINES))
    while ahead:
        line = ahead[0]
        cells, length, unclosed = None, 1, False
        if '"' in line:
            cells, length = _quoted_record(ahead, header)
            unclosed = cells is None and leaves_a_quote_open(line, header.delimiter)
        if cells is None:
            cells = _split(line, header.delimiter)
        yield number, list(map(trimmed, cells)) if any(cells) else cells, unclosed
        number += length
        for _ in range(length):
            ahead.popleft()
        ahead.extend(islice(unread, length))


def leaves_a_quote_open(line: str, delimiter: str) -> bool:
    """Whether a line ends within a quoted cell. A stray quote within a cell opens nothing."""
    reader = csv.reader([line.rstrip("\r\n"), ""], delimiter=delimiter, skipinitialspace=True)
    try:
        next(reader)
    except csv.Error:
        return line.count('"') % 2 == 1
    return reader.line_num > 1


def _quoted_record(lines: Iterable[str], header: Header) -> tuple[list[str] | None, int]:
    reader = csv.reader(lines, delimiter=header.delimiter, skipinitialspace=True, strict=True)
    try:
        cells = next(reader)
    except csv.Error:
        return None, 1
    if reader.line_num > 1 and any(cells[len(header.cells) :]):
        return None, 1
    return cells, reader.line_num


def _split(line: str, delimiter: str) -> list[str]:
    line = line.rstrip("\r\n")
    if '"' not in line or len(line) > csv.field_size_limit():
        return line.split(delimiter)
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
