"""Stream a large delimited file into an Arrow table of text, keeping only the wanted rows."""

import re
from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence, Set
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
from numpy.typing import NDArray

from gtfs_deadhead.adapters.text import delimited
from gtfs_deadhead.adapters.text.cells import PADDING, keyword, squeezed, trimmed
from gtfs_deadhead.adapters.text.chunks import utf8_chunks
from gtfs_deadhead.adapters.text.decoding import Decoder
from gtfs_deadhead.adapters.text.sieve import Sieve
from gtfs_deadhead.errors import InputError

ROW = "_row"
BROKEN = "_broken"
MOST_KEPT_ROWS = 20_000_000
_PARSING_THREADS = 2
# Up to here, parsing the unwanted rows takes a few hundredths of a second.
_MOST_OTHERS_PARSED = 2000
# Starting Arrow's reader takes as long as Python needs to parse this many lines.
_MOST_LINES_WITHOUT_ARROW = 50
_COLUMN_NAME = re.compile(r"[a-z]+(?:_[a-z]+)+", re.I)
_Numbers = NDArray[np.int64]
_Part = tuple[pa.Table, int]
"""The wanted rows of a chunk, numbered from 0, and how many lines it has."""


def values(column: pa.Array | pa.ChunkedArray) -> list[Any]:
    """Return a column as a list. This is several times as quick as `to_pylist`."""
    return list(column.to_numpy(zero_copy_only=False).tolist())


@dataclass(frozen=True)
class Query:
    """What to take from a file. An optional column that is missing comes back blank."""

    required: Sequence[str]
    optional: Sequence[str] = ()
    keep: tuple[str, Collection[str]] | None = None
    """A column, and the values of it whose rows are wanted."""
    every_column: bool = False
    others: Set[str] | None = None
    """The other values that the `keep` column may hold. A value that is neither is a stray.

    The first row of a stray is kept too. Where the others are so many that lines are passed over
    unparsed, that holds only for a stray that begins like a wanted value.
    """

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

    def select(self, table: pa.Table, needs_trimming: bool = True) -> pa.Table:
        """Trim and filter a table of raw text."""
        if self.keep and self.keep[0] in table.column_names:
            # Ids come in long runs, so it is quicker to test each different one once.
            keys = pc.dictionary_encode(table[self.keep[0]].combine_chunks())
            ids = list(map(trimmed, values(keys.dictionary)))
            if not self._kept.issuperset(ids):
                table = table.filter(pa.array(self._wanted(ids, keys.indices.to_numpy())))
        texts = [name for name in table.column_names if name not in (ROW, BROKEN)]
        columns = {name: table[name] for name in texts}
        if needs_trimming:
            columns = {name: pc.utf8_trim(text, PADDING) for name, text in columns.items()}
        blanks = dict.fromkeys(self.optional, pa.repeat("", len(table)))
        table = pa.table(blanks | columns | {ROW: table[ROW], BROKEN: table[BROKEN]})
        filled = np.zeros(len(table), bool)
        for text in columns.values():
            filled |= pc.binary_length(text).to_numpy() > 0
            if filled.all():
                return table
        return table.filter(pa.array(filled))

    def _wanted(self, ids: Sequence[str], codes: NDArray[np.int32]) -> NDArray[np.bool_]:
        """Which rows to keep. Each row's code says which of the `ids` it holds."""
        kept = np.array([each in self._kept for each in ids], bool)
        wanted = kept[codes]
        if self.others is not None:
            strays = ~kept & np.array([each not in self.others for each in ids], bool)
            if strays.any():
                wanted[np.unique(codes, return_index=True)[1][strays]] = True
        return wanted


def stream_table(
    blocks: Iterator[bytes], name: str, query: Query, decoder: Decoder
) -> pa.Table | None:
    """The wanted rows, each with its line number and whether it is malformed.

    None if the file is empty, or if no column is required and it has none of the optional ones.
    """
    chunks = utf8_chunks(blocks, name, decoder)
    first = next(chunks, b"").rstrip(b"\x1a")
    if not first.strip():
        return None
    lines = first.split(b"\n", delimited.HEADER_WITHIN_LINES)
    early = [line.decode() for line in lines[: delimited.HEADER_WITHIN_LINES]]
    header = delimited.find_header(early, [*query.required, *query.optional])
    if header is None:
        if not query.required and delimited.find_header(early, _COLUMN_NAME.findall(early[0])):
            return None
        expected = ", ".join(query.required or query.optional)
        raise InputError(f"{name} has no header row. Start it with its column names: {expected}.")
    positions = query.locate(header.cells, name)

    leads = query.keep and positions.get(query.keep[0]) == 0
    is_worth_it = query.others is None or len(query.others) > _MOST_OTHERS_PARSED
    sieve = Sieve(query.keep[1]) if query.keep and leads and is_worth_it else None

    def parse(chunk: bytes) -> _Part:
        ends = np.flatnonzero(np.frombuffer(chunk, np.uint8) == ord("\n"))
        if chunk and not chunk.endswith(b"\n"):
            ends = np.append(ends, len(chunk) - 1)
        chunk, lines = sieve.sift(chunk, ends) if sieve else (chunk, np.arange(len(ends)))
        is_long = len(lines) > _MOST_LINES_WITHOUT_ARROW
        table = _parse_quickly(chunk, header, positions, lines) if is_long else None
        if table is None:
            table, needs_trimming = _parse_carefully(chunk, header, positions, lines), False
        else:
            needs_trimming = not chunk.isascii() or _has_spaces(chunk)
        return query.select(table, needs_trimming), len(ends)

    body = chain([b"\n".join(lines[header.line + 1 :])], chunks)
    parts, kept, first_row = [], 0, header.line + 2
    for part, line_count in _in_background(parse, body):
        rows = pc.add(part[ROW], first_row)
        parts.append(part.set_column(part.column_names.index(ROW), ROW, rows))
        kept, first_row = kept + len(part), first_row + line_count
        if kept > MOST_KEPT_ROWS:
            raise InputError(
                f"{name} has more than the limit of {MOST_KEPT_ROWS:,} rows to read. "
                "Cut the feed down to fewer lines or dates."
            )
    return labelled(pa.concat_tables(parts).combine_chunks(), positions, header.delimiter)


def labelled(table: pa.Table, columns: Iterable[str], delimiter: str = ",") -> pa.Table:
    """Note on a table which columns its file really has, and what stands between them."""
    return table.replace_schema_metadata({"delimiter": delimiter, "has": "\n".join(columns)})


def _has_spaces(chunk: bytes) -> bool:
    """Whether a cell of plain ASCII could hold white space. In quotes, a line end could be some."""
    return any(code in chunk for code in b' \t\v\f\x1c\x1d\x1e\x1f"')


def _in_background(parse: Callable[[bytes], _Part], chunks: Iterator[bytes]) -> Iterator[_Part]:
    """Parse while the next chunks are unpacked, with few enough waiting to keep memory small."""
    yield parse(next(chunks))  # Most files are one chunk, and are not worth starting a thread for.
    with ThreadPoolExecutor(_PARSING_THREADS) as pool:
        pending: deque[Future[_Part]] = deque()
        for chunk in chunks:
            pending.append(pool.submit(parse, chunk))
            if len(pending) > _PARSING_THREADS:
                yield pending.popleft().result()
        yield from (future.result() for future in pending)


def _parse_quickly(
    chunk: bytes, header: delimited.Header, positions: dict[str, int], rows: _Numbers
) -> pa.Table | None:
    """Parse a chunk in which every line is one well-formed row, or give None."""
    if _would_mislead_arrow(chunk, header.delimiter):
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
    if len(table) != len(rows):
        return None
    table = table.rename_columns(list(positions))
    table = table.append_column(ROW, pa.array(rows))
    return table.append_column(BROKEN, pa.repeat(False, len(rows)))


def _would_mislead_arrow(chunk: bytes, delimiter: str) -> bool:
    """Whether Arrow would read some lines without complaint, but not as they were meant."""
    if b'"' not in chunk:
        return False
    # A quote that is left open on any other line swallows the next, and the row count shows that.
    last_line = chunk[chunk.rfind(b"\n", 0, -1) + 1 :].decode()
    is_left_open = delimited.leaves_a_quote_open(last_line, delimiter)
    space_first = rf'[\n{delimiter}] +"'.encode()
    return is_left_open or (b' "' in chunk and bool(re.search(space_first, b"\n" + chunk)))


def _parse_carefully(
    chunk: bytes, header: delimited.Header, positions: dict[str, int], numbers: _Numbers
) -> pa.Table:
    rows = list(delimited.records(delimited.each_line(chunk.decode()), header))
    width = len(header.cells)
    columns = {
        column: pa.array(
            [cells[at] if at < len(cells) else "" for _, cells, _ in rows], pa.string()
        )
        for column, at in positions.items()
    }
    # Where a carriage return alone ends a line, there are more rows than numbers.
    lines = numbers.take([line for line, _, _ in rows], mode="clip") if rows else numbers[:0]
    broken = pa.array([unclosed or any(cells[width:]) for _, cells, unclosed in rows], pa.bool_())
    return pa.table(columns | {ROW: lines, BROKEN: broken})
