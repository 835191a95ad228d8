"""The transfers that say which trip a train works next."""

from collections.abc import Collection

import numpy as np

from gtfs_deadhead.adapters.gtfs.columns import is_blank, number_warnings, numbers, records_where
from gtfs_deadhead.adapters.gtfs.source import Source
from gtfs_deadhead.adapters.text.stream import Query
from gtfs_deadhead.model.schedule import Continuation
from gtfs_deadhead.notices import Notice


def read_continuations(
    source: Source, trip_ids: Collection[str], warnings: list[Notice]
) -> list[Continuation]:
    """Read the transfers of types 4 and 5, which say that one vehicle works two trips."""
    fields = Continuation._fields
    query = Query(("transfer_type",), fields, keep=("from_trip_id", trip_ids))
    table = source.read_if_sound("transfers", query, warnings)
    if table is None:
        return []
    advice = "Write 4 or 5 where one train works both trips."
    table = table.filter(~is_blank(table, "from_trip_id"))
    warnings += number_warnings("transfers.txt", table, "transfer_type", advice, "such row")
    records = records_where(table, np.isin(numbers(table, "transfer_type"), (4, 5)))
    return [Continuation(*(record[field] for field in fields)) for record in records]
