"""The rows of trips.txt that belong to rail lines."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

import pyarrow.compute as pc

from gtfs_deadhead.adapters.gtfs.columns import fault, has_column, is_in, records
from gtfs_deadhead.adapters.gtfs.revenue import BUS_COLUMNS, bus_mark, type_warnings
from gtfs_deadhead.adapters.gtfs.source import Source
from gtfs_deadhead.adapters.text.stream import BROKEN, ROW, Query, values
from gtfs_deadhead.errors import InputError
from gtfs_deadhead.model.schedule import Line
from gtfs_deadhead.notices import Notice
from gtfs_deadhead.phrases import count, did_you_mean, listing

_NO_BLOCKS = "none"


class TripRow(NamedTuple):
    """What trips.txt says of one trip."""

    route_id: str
    service_id: str
    shape_id: str
    block_id: str
    published_block_id: str
    trip_type: str
    bus_mark: str
    """The column that shows it to be a replacement bus, or blank."""
    headsign: str


class TripTable(NamedTuple):
    """The trips of the given lines, by id."""

    rows: Mapping[str, TripRow]
    faults: list[tuple[str, str]]
    """Each fault with its trip id, since only a fault in a revenue trip is an error."""
    taken_ids: Mapping[str, frozenset[str]]
    """The trip and block ids that ours could clash with."""
    other_ids: frozenset[str]
    """The ids of the trips of all other lines."""


def read_trips(
    source: Source,
    lines: Mapping[str, Line],
    all_route_ids: Collection[str],
    block_column: str,
    warnings: list[Notice],
) -> TripTable:
    chosen = None if block_column.casefold() == _NO_BLOCKS else block_column
    optional = {"shape_id", "block_id", "tods_trip_type", *BUS_COLUMNS, chosen or "block_id"}
    table = source.require("trips", Query(("route_id", "service_id", "trip_id"), tuple(optional)))
    if chosen and chosen != "block_id" and not has_column(table, chosen):
        raise _no_such_column(source, chosen)
    if orphans := table.filter(pc.invert(is_in(table["route_id"], all_route_ids))):
        complaint = f"is not in routes.txt. {count(len(orphans), 'such trip')} left out."
        warnings.append(fault("trips.txt", next(records(orphans[:1])), "route_id", complaint))

    is_rail = is_in(table["route_id"], lines)
    rail = table.filter(is_rail)
    warnings += type_warnings(rail)
    found: dict[str, TripRow] = {}
    faults: list[tuple[str, str]] = []
    for record in records(rail):
        trip_id, line = record["trip_id"], lines[record["route_id"]]
        ids = line.id, record["service_id"], record["shape_id"]
        blocks = record[chosen] if chosen else "", record["block_id"]
        marks = record["tods_trip_type"].lower(), bus_mark(record, line)
        trip = TripRow(*ids, *blocks, *marks, record["trip_headsign"])
        first = found.setdefault(trip_id, trip)
        if record[BROKEN] or not trip_id or first[:-1] != trip[:-1]:
            complaint = (
                "stands twice. Make it unique." if trip_id else "is blank. Give the trip an id."
            )
            faults.append((trip_id, fault("trips.txt", record, "trip_id", complaint)))
    # Of what may be millions of bus trips, only these could have an id like one that we make.
    trip_ids = table["trip_id"].filter(
        pc.match_substring_regex(table["trip_id"], "^pull-|^reposition-|-freq-|-copy-")
    )
    block_ids = frozenset(values(table["block_id"].unique()))
    taken_ids = {
        "trip": frozenset(trip_ids.to_pylist()).union(found),
        "block": block_ids.union(trip.block_id for trip in found.values()),
    }
    other_ids = frozenset(values(table["trip_id"].filter(pc.invert(is_rail))))
    return TripTable(found, faults, taken_ids, other_ids)


def _no_such_column(source: Source, block_column: str) -> InputError:
    header = source.require("trips", Query(("trip_id",), keep=("trip_id", ()), every_column=True))
    columns = [name for name in header.column_names if name not in (ROW, BROKEN)]
    return InputError(
        f'--block-column: trips.txt has no column "{block_column}".'
        f"{did_you_mean(block_column, columns)} It has {listing(columns, 20)}."
    )
