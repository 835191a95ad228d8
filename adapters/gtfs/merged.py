"""The whole feed as a `gtfs_kit.Feed`, with supplement tables merged in."""

import warnings
from collections.abc import Mapping, Sequence

import gtfs_kit
import pandas as pd
import pyarrow as pa

from gtfs_deadhead.adapters.gtfs import columns
from gtfs_deadhead.adapters.gtfs.source import MemorySource, Source, as_text
from gtfs_deadhead.adapters.text.stream import Query, labelled, values
from gtfs_deadhead.errors import InputError

# By table, its key, and all that a row sets where the feed has that key already.
_UPDATES = {
    "trips": ("trip_id", "block_id", "service_id"),
    "stops": ("stop_id", "TODS_location_type"),
}
_NULLABLE = {pa.string(): pd.StringDtype(), pa.int64(): pd.Int64Dtype()}


def merged_feed(
    source: Source, distance_unit: str | None, supplements: Mapping[str, Sequence[columns.Record]]
) -> gtfs_kit.Feed:
    feed = source.feed.copy() if isinstance(source, MemorySource) else _read(source, distance_unit)
    for name, rows in supplements.items():
        whole = getattr(feed, name)
        if name in _UPDATES:
            whole, rows = _updated(whole, rows, *_UPDATES[name])
        if rows:
            added = _frame(name, _filled_columns(rows))
            whole = added if whole is None else _appended(whole, added)
        setattr(feed, name, whole)
    return feed


def _updated(
    table: pd.DataFrame, rows: Sequence[columns.Record], key: str, *edited: str
) -> tuple[pd.DataFrame, list[columns.Record]]:
    """Apply the rows whose key the table has already. Give the table, and the other rows."""
    keys, table = values(as_text(table[key])), table.copy(deep=False)
    for column in edited:
        new = {row[key]: row[column] for row in rows if row[column]}
        old = values(as_text(table[column])) if column in table else [""] * len(keys)
        table[column] = pd.Series(
            [cell or None for cell in map(new.get, keys, old)], table.index, "string"
        )
    known = set(keys)
    return table, [row for row in rows if row[key] not in known]


def _appended(table: pd.DataFrame, added: pd.DataFrame) -> pd.DataFrame:
    """Add rows to a table. Its whole numbers keep the narrower type that gtfs-kit gives them."""
    narrow = {
        name: kind
        for name, kind in table.dtypes.items()
        if name in added and str(kind) in ("Int8", "Int16", "Int32")
    }
    return pd.concat([table, added.astype(narrow) if narrow else added], ignore_index=True)


def _filled_columns(rows: Sequence[columns.Record]) -> pa.Table:
    """Give rows as the text that our reader would, without the columns that are all blank."""
    texts = {column: [str(row[column]) for row in rows] for column in rows[0]}
    filled = {column: cells for column, cells in texts.items() if any(cells)}
    return labelled(pa.table(filled), filled)


def _read(source: Source, distance_unit: str | None) -> gtfs_kit.Feed:
    """Make a feed with our own reader, since gtfs-kit's blanks ids like NA and can fail."""
    tables = {}
    for name, types in gtfs_kit.constants.DTYPES.items():
        try:
            table = source.read(name, Query((), tuple(types), every_column=True))
        except InputError as error:
            warnings.warn(f"{name}.txt is left out. {error}", stacklevel=4)
            continue
        if table:
            tables[name] = _frame(name, table)
    known = distance_unit in gtfs_kit.constants.DIST_UNITS
    return gtfs_kit.Feed(dist_units=distance_unit if known else "km", **tables)


def _frame(name: str, table: pa.Table) -> pd.DataFrame:
    """Read as numbers the columns that gtfs-kit does, and give a missing value for a blank."""
    typed = {}
    for column in (c for c in table.column_names if columns.has_column(table, c)):
        kind = gtfs_kit.constants.DTYPES[name].get(column, "string")
        if kind == "string":
            typed[column] = columns.without_blanks(table, column)
        elif kind == "float":
            typed[column] = columns.numbers(table, column)
        else:
            typed[column] = pa.array(
                columns.numbers(table, column).round(), pa.int64(), from_pandas=True
            )
    frame: pd.DataFrame = pa.table(typed).to_pandas(types_mapper=_NULLABLE.get, use_threads=False)
    return frame
