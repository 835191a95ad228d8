"""The whole feed as a `gtfs_kit.Feed`, with supplement tables merged in."""

import warnings
from collections.abc import Mapping

import gtfs_kit
import pandas as pd

from gtfs_deadhead.adapters.gtfs import columns
from gtfs_deadhead.adapters.gtfs.source import MemorySource, Source
from gtfs_deadhead.adapters.text.stream import Query
from gtfs_deadhead.errors import InputError

# By table, its key, and all that a row sets where the feed has that key already.
_UPDATES = {
    "trips": ("trip_id", "block_id", "service_id"),
    "stops": ("stop_id", "TODS_location_type"),
}


def merged_feed(
    source: Source, distance_unit: str | None, supplements: Mapping[str, pd.DataFrame]
) -> gtfs_kit.Feed:
    feed = source.feed.copy() if isinstance(source, MemorySource) else _read(source, distance_unit)
    for name, supplement in supplements.items():
        types = gtfs_kit.constants.DTYPES[name]
        added = supplement.astype("string").replace("", None)
        for column in (c for c in added if types.get(c, "string") != "string"):
            added[column] = pd.to_numeric(added[column], errors="coerce").astype(types[column])
        base = getattr(feed, name)
        if name in _UPDATES:
            key, *edited = _UPDATES[name]
            is_update = added[key].isin(base[key])
            updates = added[is_update].set_index(key)
            for column in edited:
                new = base[key].map(updates[column]).astype("string")
                base = base.assign(**{column: new.fillna(base.get(column, new).astype("string"))})
            setattr(feed, name, base)
            added = added[~is_update]
        added = added.dropna(axis="columns", how="all")
        if len(added):
            whole = added if base is None else pd.concat([base, added], ignore_index=True)
            setattr(feed, name, whole)
    return feed


def _read(source: Source, distance_unit: str | None) -> gtfs_kit.Feed:
    """Make a feed with our own reader, since gtfs-kit's blanks ids like NA and can fail."""
    tables = {}
    for name, types in gtfs_kit.constants.DTYPES.items():
        try:
            table = source.read(name, Query((), tuple(types), every_column=True))
        except InputError as error:
            warnings.warn(f"{name}.txt is left out. {error}", stacklevel=4)
            continue
        if table is None or len(table) == 0:
            continue
        frame = {}
        for column in (c for c in table.column_names if columns.has_column(table, c)):
            if (kind := types.get(column, "string")) == "string":
                texts = pd.Series(table[column].to_numpy(), dtype="string")
                frame[column] = texts.replace("", None)
            else:
                numbers = pd.Series(columns.numbers(table, column))
                frame[column] = numbers if kind == "float" else numbers.round().astype("Int64")
        tables[name] = pd.DataFrame(frame)
    known = distance_unit in gtfs_kit.constants.DIST_UNITS
    return gtfs_kit.Feed(dist_units=distance_unit if known else "km", **tables)
