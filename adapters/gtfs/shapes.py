"""The lines that trips draw on the map."""

from collections.abc import Collection

import numpy as np

from gtfs_deadhead.adapters.gtfs import columns
from gtfs_deadhead.adapters.gtfs.source import Source
from gtfs_deadhead.adapters.text.stream import Query
from gtfs_deadhead.model.schedule import Floats
from gtfs_deadhead.notices import Notice
from gtfs_deadhead.phrases import count

_NUMBERS = ("shape_pt_lon", "shape_pt_lat", "shape_pt_sequence")


class ShapeTable:
    """The rail lines' part of shapes.txt. A fault counts only once a planned trip needs it."""

    def __init__(self, source: Source, ids: Collection[str]) -> None:
        self._faults: list[Notice] = []
        query = Query(("shape_id", *_NUMBERS), keep=("shape_id", ids))
        self._table = source.read_if_sound("shapes", query, self._faults) if ids else None

    def shapes(self, ids: Collection[str], warnings: list[Notice]) -> dict[str, Floats]:
        warnings += self._faults if ids else []
        if not ids or self._table is None:
            return {}
        table = self._table.filter(columns.is_in(self._table["shape_id"], ids))
        lon, lat, sequence = (columns.numbers(table, name) for name in _NUMBERS)
        placed = (abs(lon) <= 180) & (abs(lat) <= 90) & ((lon != 0) | (lat != 0))
        sound = placed & ~np.isnan(sequence)
        if not sound.all():
            record = next(columns.records_where(table, ~sound))
            points = count((~sound).sum(), "point")
            complaint = f"has a point with no place or number. {points} left out."
            warnings.append(columns.fault("shapes.txt", record, "shape_id", complaint))
        shape_ids, codes = columns.distinct(table, "shape_id")
        order = columns.order_within(codes, sequence)
        order = order[sound[order]]
        return {
            shape_ids[codes[rows[0]]]: np.column_stack([lon[rows], lat[rows]])
            for rows in np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)
            if len(rows) > 1
        }
