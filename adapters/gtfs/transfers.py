"""The transfers that say which trip a train works next."""

from collections.abc import Collection

import numpy as np

from gtfs_deadhead.adapters.gtfs.columns import fault, is_blank, numbers, records_where
from gtfs_deadhead.adapters.gtfs.source import Source
from gtfs_deadhead.adapters.text.stream import Query
from gtfs_deadhead.model.schedule import Continuation
from gtfs_deadhead.notices import Notice
from gtfs_deadhead.phrases import count


def read_continuations(
    source: Source, trip_ids: Collection[str], warnings: list[Notice]
) -> list[Continuation]:
    """Transfer types 4 and 5 both say that one vehicle works the two trips."""
    fields = Continuation._fields
    query = Query(("transfer_type",), fields, keep=("from_trip_id", trip_ids))
    table = source.read_if_sound("transfers", query, warnings)
    if table is None:
        return []
    types = numbers(table, "transfer_type")
    unreadable = (
        np.isnan(types) & ~is_blank(table, "transfer_type") & ~is_blank(table, "from_trip_id")
    )
    if record := next(records_where(table, unreadable), None):
        complaint = (
            "is not a number. Write 4 or 5 where one train works both trips. "
            f"{count(unreadable.sum(), 'such row')} left out."
        )
        warnings.append(fault("transfers.txt", record, "transfer_type", complaint))
    records = records_where(table, np.isin(types, (4, 5)))
    return [Continuation(*(record[field] for field in fields)) for record in records]
