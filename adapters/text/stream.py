"""Stream a large delimited file into an Arrow table of text, keeping only the wanted rows."""

import io
from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from gtfs_deadhead.adapters.text.cells import keyword, squeezed
from gtfs_deadhead.adapters.text.decoding import Decoder, wide_encoding
from gtfs_deadhead.adapters.text.delimited import (
    HEADER_WITHIN_LINES,
    Header,
    each_line,
    find_header,
    records,
)
from gtfs_deadhead.errors import InputError

ROW = "_row"
BROKEN = "_broken"
MOST_KEPT_ROWS = 20_000_000
_CHUNK_BYTES = 3 * 2**20
_PARSING_THREADS = 2
_LONGEST_LINE_BYTES = 2**20


@dataclass(frozen=True)
class Query:
    """What to take from a file. An optional column that is missing comes back blank."""

    required: Sequence[str]
    optional: Sequence[str] = ()
    keep: tuple[str, Collection[str]] | None = None
    """A column, and the values of it whose rows are wanted."""
    every_column: bool = False

    @cached_property
    def _kept(self) -> frozenset[str]:
        return frozenset(self.keep[1] if self.keep else ())

    def locate(self, titles: Sequence[str], name: str) -> dict[str, int]:
        """The position of each wanted column among a header's titles."""
        spellings = {squeezed(column): column for column in (*self.required, *self.optional)}
        positions: dict[str, int] = {}
        for position, title in enumerate(titles):
            own_name = title if title.isidentifier() else keyword(title)
            column = spellings.get(squeezed(title), own_name if self.every_column else "")
            if column in positions:
                raise InputError(f'{name}: the column "{column}" stands twice. Keep one.')
            if column:
                positions[column] = position
        if missing := [column for column in self.required if column not in positions]:
            raise InputError(f"{name} has no {' or '.join(missing)} column. Add it to the header.")
        return positions

    def select(self, table: pa.Table) -> pa.Table:
        """Trim and filter a table of raw text."""
        if self.keep and self.keep[0] in table.column_names:
            # Ids come in long runs, so it is quicker to test each different one once.
            keys = pc.dictionary_encode(table[self.keep[0]].combine_chunks())
            wanted = [key.strip() in self._kept for key in keys.dictionary.to_pylist()]
            table = table.filter(pa.array(wanted, pa.bool_()).take(keys.indices))
        texts = [name for name in table.column_names if name not in (ROW, BROKEN)]
        columns = {name: pc.utf8_trim_whitespace(table[name]) for name in texts}
        filled = np.any([pc.not_equal(text, "").to_numpy() for text in columns.values()], axis=0)
        blanks = {name: pa.repeat("", len(table)) for name in self.optional}
        marks = {ROW: table[ROW], BROKEN: table[BROKEN]}
        return pa.table(blanks | columns | marks).filter(pa.array(filled, pa.bool_()))


def stream_table(file: IO[bytes], name: str, query: Query, decoder: Decoder) -> pa.Table | None:
    """The wanted rows, each with its line number and whether it is malformed; None if empty."""
    head = file.read(_CHUNK_BYTES)
    if wide_encoding(head) or b"\n" not in head:
        if len(head) == _CHUNK_BYTES and b"\n" not in head and b"\r" not in head:
            raise _endless_line(name)
        text = decoder.decode(head + file.read(), name)
        file = io.BytesIO(text.replace("\r\n", "\n").replace("\r", "\n").encode())
        head = file.read(_CHUNK_BYTES)
    chunks = _utf8_chunks(head, file, name, decoder)
    first = next(chunks, b"").rstrip(b"\x1a")
    if not first.strip():
        return None
    lines = first.split(b"\n", HEADER_WITHIN_LINES)
    early = [line.decode() for line in lines[:HEADER_WITHIN_LINES]]
    header = find_header(early, [*query.required, *query.optional])
    if header is None:
        expected = ", ".join(query.required or query.optional)
        raise InputError(f"{name} has no header row. Start it with its column names: {expected}.")
    positions = query.locate(header.cells, name)

    def parse(chunk: bytes, first_row: int, line_count: int) -> pa.Table:
        table = _parse_quickly(chunk, header, positions, first_row, line_count)
        return query.select(
            _parse_carefully(chunk, header, positions, first_row) if table is None else table
        )

    body = chain([b"\n".join(lines[header.line + 1 :])], chunks)
    parts = []
    for part in _in_background(parse, _numbered(body, header.line + 2)):
        parts.append(part)
        if sum(map(len, parts)) > MOST_KEPT_ROWS:
            raise InputError(
                f"{name} has more than the limit of {MOST_KEPT_ROWS:,} rows to read. "
                "Choose fewer lines with --route."
            )
    table = pa.concat_tables(parts).combine_chunks()
    return table.replace_schema_metadata(
        {"delimiter": header.delimiter, "has": "\n".join(positions)}
    )


def _numbered(chunks: Iterable[bytes], first_row: int) -> Iterator[tuple[bytes, int, int]]:
    """Each chunk with the number of its first line, and how many lines it has."""
    for chunk in chunks:
        line_ends = int(np.count_nonzero(np.frombuffer(chunk, np.uint8) == ord("\n")))
        line_count = line_ends + (not chunk.endswith(b"\n"))
        yield chunk, first_row, line_count
        first_row += line_count


def _in_background(
    parse: Callable[[bytes, int, int], pa.Table], chunks: Iterable[tuple[bytes, int, int]]
) -> Iterator[pa.Table]:
    """Parse while the next chunks are unpacked, with few enough waiting to keep memory small."""
    with ThreadPoolExecutor(_PARSING_THREADS) as pool:
        pending: deque[Future[pa.Table]] = deque()
        for chunk in chunks:
            pending.append(pool.submit(parse, *chunk))
            if len(pending) > _PARSING_THREADS:
                yield pending.popleft().result()
        yield from (future.result() for future in pending)


def _utf8_chunks(head: bytes, file: IO[bytes], name: str, decoder: Decoder) -> Iterator[bytes]:
    """Whole lines of the file, a few megabytes at a time."""
    chunk = head
    while chunk:
        for _ in range(HEADER_WITHIN_LINES):
            rest = file.readline(_LONGEST_LINE_BYTES)
            if len(rest) == _LONGEST_LINE_BYTES:
                raise _endless_line(name)
            chunk += rest
            # An odd number of quotes suggests a cell with a line break in it.
            if not rest or b'"' not in chunk or chunk.count(b'"') % 2 == 0:
                break
        yield chunk if chunk.isascii() else decoder.decode(chunk, name).encode()
        chunk = file.read(_CHUNK_BYTES)


def _parse_quickly(
    chunk: bytes, header: Header, positions: dict[str, int], first_row: int, line_count: int
) -> pa.Table | None:
    """Parse a chunk in which every line is one well-formed row, or give None."""
    if b'"' in chunk and f'{header.delimiter} "'.encode() in chunk:
        return None
    wanted = [str(position) for position in positions.values()]
    # Arrow's threads may let go of the input late. If Python owned it, that could abort an exit.
    own_copy = pa.BufferOutputStream()
    own_copy.write(chunk)
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(own_copy.getvalue()),
            pyarrow.csv.ReadOptions(
                column_names=[str(i) for i in range(len(header.cells))],
                use_threads=False,
                block_size=len(chunk) + 1,
            ),
            pyarrow.csv.ParseOptions(delimiter=header.delimiter, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(
                include_columns=wanted,
                column_types=dict.fromkeys(wanted, pa.string()),
                check_utf8=False,
            ),
        )
    except pa.ArrowInvalid:
        return None
    if len(table) != line_count:
        return None
    table = table.rename_columns(list(positions))
    table = table.append_column(ROW, pa.array(np.arange(first_row, first_row + line_count)))
    return table.append_column(BROKEN, pa.repeat(False, line_count))


def _parse_carefully(
    chunk: bytes, header: Header, positions: dict[str, int], first_row: int
) -> pa.Table:
    rows = list(records(each_line(chunk.decode()), header))
    width = len(header.cells)
    columns = {
        column: pa.array(
            [cells[at] if at < len(cells) else "" for _, cells, _ in rows], pa.string()
        )
        for column, at in positions.items()
    }
    numbers = pa.array([first_row + line for line, _, _ in rows], pa.int64())
    broken = pa.array([unclosed or any(cells[width:]) for _, cells, unclosed in rows], pa.bool_())
    return pa.table(columns | {ROW: numbers, BROKEN: broken})


def _endless_line(name: str) -> InputError:
    return InputError(
        f"{name} has a line of over {_LONGEST_LINE_BYTES:,} bytes: it is not a table."
    )
