"""Tell a train's revenue trips from empty trips and replacement buses."""

import re
from collections.abc import Iterator, Mapping, Set
from functools import lru_cache
from operator import itemgetter

import pyarrow as pa

from gtfs_deadhead.adapters.gtfs.columns import Record, number_warnings
from gtfs_deadhead.adapters.gtfs.lines import RAIL_TYPES
from gtfs_deadhead.adapters.text.cells import parse_number
from gtfs_deadhead.model.schedule import Line
from gtfs_deadhead.notices import Notice

_TYPE_COLUMNS = ("trip_route_type", "route_type")
_NAME_COLUMNS = ("trip_short_name", "trip_headsign")
BUS_COLUMNS = _TYPE_COLUMNS + _NAME_COLUMNS
_bus_cells = itemgetter(*BUS_COLUMNS)
# Bus, trolleybus, coach and taxi, and their extended types.
_ROAD_TYPES = {3, 11, *range(200, 210), *range(700, 717), 800, *range(1500, 1508)}
# The words must open the name or a part of it: "Ash, change for replacement bus" is a train.
_BUS_WORDS = re.compile(
    r"(?:^|[(\[]|\s[-:/]\s)(?:(?:rail )?replacement bus|rail replacement|bus replacement"
    r"|(?:schienen)?ersatzverkehr|(?:bus|car) de (?:substitution|remplacement)"
    r"|(?:auto)?bus sostitutivo)\b|[(\[](?:bus|sev)[)\]]|^(?:bus|sev)$",
    re.I,
)
_REVENUE_WORDS = re.compile(
    r"revenue|\b(?:rev|(?:in)?service|passengers?|public|commercial|regular|normal|standard"
    r"|scheduled|live|express|local|limited|school|shuttle)\b"
)
_EMPTY_WORDS = re.compile(r"\b(?:non|no\b|not\b|out of|pull|dead|empty|depot|yard)")


def bus_mark(record: Record, line: Line) -> str:
    """Return the column of trips.txt that shows a rail trip to be a bus, or "" if none does."""
    return _first_mark(_bus_cells(record)) if line.route_type in RAIL_TYPES else ""


def type_warnings(trips: pa.Table) -> Iterator[Notice]:
    """Warn of a trip's route type that is not a number, since it may hide a replacement bus."""
    advice = "Write 3 for a replacement bus, or leave it blank."
    for column in _TYPE_COLUMNS:
        yield from number_warnings("trips.txt", trips, column, advice, "such value")


def find_empty_trips(
    trip_types: Mapping[str, str], closed: Set[str], selected: Set[str], warnings: list[Notice]
) -> Set[str]:
    """Return the trips that are marked as empty. Marks on every selected trip are ignored."""
    typed = {trip_id for trip_id, text in trip_types.items() if not _is_revenue(text)}
    if not selected or selected - typed - closed:
        return typed | closed
    believed = next((marked for marked in (typed, closed) if selected - marked), frozenset[str]())
    doubted = [
        name
        for name, marked in (("pickup_type and drop_off_type", closed), ("TODS_trip_type", typed))
        if marked is not believed and marked & selected
    ]
    text = (
        "The feed marks every trip of the selected lines as empty, which cannot be meant. "
        f"The marks in {', and in '.join(doubted)} are ignored."
    )
    warnings.append(Notice("every trip empty", text))
    return believed


@lru_cache(maxsize=4096)
def _first_mark(cells: tuple[str, ...]) -> str:
    by_column = dict(zip(BUS_COLUMNS, cells, strict=True))
    for column in _TYPE_COLUMNS:
        if (number := parse_number(by_column[column], False)) is not None:
            return column if number in _ROAD_TYPES else ""
    return next((column for column in _NAME_COLUMNS if _BUS_WORDS.search(by_column[column])), "")


def _is_revenue(trip_type: str) -> bool:
    words = re.sub(r"[\W_]+", " ", trip_type).strip()
    return not words or bool(_REVENUE_WORDS.search(words) and not _EMPTY_WORDS.search(words))
