"""The transfers that say which trip a train works next."""

from gtfs_deadhead.adapters.gtfs.source import Source
from gtfs_deadhead.adapters.text.stream import Query
from gtfs_deadhead.model.schedule import Continuation


def read_continuations(source: Source, warnings: list[str]) -> list[Continuation]:
    """Transfer types 4 and 5 both say that one vehicle works the two trips."""
    fields = Continuation._fields
    query = Query(("transfer_type",), fields, keep=("transfer_type", ("4", "5", "4.0", "5.0")))
    table = source.read_if_sound("transfers", query, warnings)
    records = [] if table is None else table.to_pylist()
    return [Continuation(*(record[field] for field in fields)) for record in records]
