"""The sidecar's rows, checked one by one, before the feed's track is known."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from gtfs_deadhead.adapters.sidecar.courses import map_credit, read_course
from gtfs_deadhead.adapters.text.cells import has_doubtful_comma, parse_number, squeezed, yes_or_no
from gtfs_deadhead.adapters.text.decoding import Decoder
from gtfs_deadhead.adapters.text.sheet import Row, Sheet, SheetInput, read_sheet
from gtfs_deadhead.clock import MINUTE_S, parse_clock
from gtfs_deadhead.errors import InputError
from gtfs_deadhead.notices import Notice
from gtfs_deadhead.phrases import count, did_you_mean, listing

GUESS_MARK = "GUESS"
MOST_ROWS = 10_000

COLUMNS = (
    *("kind", "id", "name", "station", "toward", "to_station", "to_toward", "distance_km"),
    *("duration_min", "headway_min", "combined_headway_min", "window_min", "not_before"),
    "layover_min",
    *("cars", "capacity", "later_trains", "routes", "in_use", "lat", "lon"),
    *("in_platform", "capacity_cars", "from_km", "to_km", "from_station", "start_time", "end_time"),
    "note",
)
"""The columns of a draft, in order."""
_METRES_IN = {"distance_km": 1000, "distance_m": 1, "distance_mi": 1609.344}
_KNOWN_COLUMNS = tuple(dict.fromkeys([*COLUMNS, *_METRES_IN, "geometry"]))
_LONGEST_M = 1_000_000
_LEAST_COUNT = {"cars": 1, "capacity": 0, "capacity_cars": 0, "later_trains": 0}
_MOST_DEGREES = {"lat": 90, "lon": 180}
_WAY = "toward duration_min headway_min"
_REQUIRED_AND_OPTIONAL = {
    "depot": (
        "id station distance_km",
        f"{_WAY} combined_headway_min window_min not_before cars capacity later_trains routes "
        "lat lon capacity_cars geometry",
    ),
    "exit": ("id station distance_km", f"{_WAY} geometry"),
    "places": ("id cars capacity", "later_trains"),
    "stabling": ("id station capacity", "toward in_platform cars distance_km"),
    "boundary": ("id station", "routes"),
    "turnback": (
        "id station distance_km",
        f"{_WAY} window_min not_before in_use layover_min in_platform",
    ),
    "link": (
        "id station toward to_station to_toward distance_km",
        f"{_WAY} window_min not_before in_use",
    ),
    "single": ("id station to_station", "from_km to_km headway_min"),
    "platforms": ("station capacity", "id toward"),
    "junction": ("id station toward from_station", "headway_min"),
    "express": ("station to_station", "id routes"),
    "closed": ("id station to_station", "toward start_time end_time"),
    "open": ("station to_station", "id"),
    "separate": ("routes", ""),
    "shared": ("routes", ""),
    "stock": ("cars", "id routes"),
}
_Item = TypeVar("_Item")
_Made = TypeVar("_Made")


@dataclass(frozen=True)
class Entry:
    """A row of a known kind. Lengths are in metres and durations in seconds."""

    kind: str
    row: Row
    values: Mapping[str, Any]
    """The value of each cell, by column. Blank and faulty cells are left out."""

    @property
    def id(self) -> str:
        return self.row.get("id")

    @property
    def length_column(self) -> str:
        """The column that gives the row's length. `values` always has it under "distance_km"."""
        return next(filter(self.row.get, _METRES_IN), "distance_km")

    def notice(self, kind: str, column: str, complaint: str) -> Notice:
        return Notice(kind, self.row.fault(column, complaint), self.row.place)

    def get(self, column: str, default: object = None) -> Any:  # noqa: ANN401
        return self.values.get(column, default)


@dataclass(frozen=True)
class Sidecar:
    """The rows as they were read, before they are placed on any track."""

    name: str
    entries: tuple[Entry, ...]
    faults: tuple[str, ...]
    credit: str

    def of_kind(self, *kinds: str) -> list[Entry]:
        return [entry for entry in self.entries if entry.kind in kinds]


def columns_by_kind() -> dict[str, tuple[list[str], list[str]]]:
    """For each kind of row, the columns that it needs and those that it may have."""
    return {kind: (a.split(), b.split()) for kind, (a, b) in _REQUIRED_AND_OPTIONAL.items()}


def try_each(
    make: Callable[[_Item], _Made], items: Iterable[_Item], faults: list[str]
) -> list[_Made]:
    """Return `make(item)` for each item that has no fault. The faults are added to `faults`."""
    made = []
    for item in items:
        try:
            made.append(make(item))
        except InputError as error:
            faults += error.faults
    return made


def read_sidecar(source: SheetInput, decoder: Decoder, warnings: list[Notice]) -> Sidecar:
    """Read the sidecar. Faults are collected, not raised, so the planner sees them all at once."""
    sheet = read_sheet(source, "sidecar", _KNOWN_COLUMNS, decoder, MOST_ROWS)
    misspelt, foreign = sheet.strays(_KNOWN_COLUMNS, "sidecar")
    faults = [*sheet.faults, *misspelt]
    warnings += [
        Notice("unknown column", f'{each} It is left out; free text belongs under "note".', each)
        for each in foreign
    ]
    if "kind" not in sheet.columns:
        raise InputError(*faults, f'{sheet.header_place}: there is no "kind" column. Add it.')
    entries = tuple(_entries(sheet, faults))
    if guesses := [entry for entry in entries if entry.row.get("note").startswith(GUESS_MARK)]:
        rows = listing(entry.row.place.rpartition(" ")[2] for entry in guesses)
        text = (
            f"{sheet.name} still holds guesses, in {count(len(guesses), 'row')} ({rows}). The plan "
            f'is only as good as those figures: correct each, then delete "{GUESS_MARK}" from '
            "its note."
        )
        warnings.append(Notice("guesses", text, sheet.name))
    return Sidecar(sheet.name, entries, tuple(faults), map_credit(sheet.rows))


def _entries(sheet: Sheet, faults: list[str]) -> Iterator[Entry]:
    kinds = _REQUIRED_AND_OPTIONAL
    for row in sheet.rows:
        kind = squeezed(row.get("kind"))
        if row.cells.keys() <= {"note", *sheet.unknown_columns}:
            continue
        if kind not in kinds:
            complaint = f"must be one of {', '.join(kinds)}.{did_you_mean(kind, list(kinds))}"
            faults.append(row.fault("kind", complaint))
            continue
        required, optional = (names.split() for names in kinds[kind])
        lengths = [column for column in _METRES_IN if row.get(column)]
        if "distance_km" in (*required, *optional) and lengths:
            required = [column for column in required if column != "distance_km"]
            optional += lengths
            faults += [
                row.fault(column, f"stands beside {lengths[0]}. Give the length in one unit.")
                for column in lengths[1:]
            ]
        faults += [
            row.fault(column, f"is blank, and a {kind} row needs it. Fill it in.")
            for column in required
            if not row.get(column)
        ]
        values = {}
        for column in sheet.columns:
            text = row.get(column)
            if not text or column in ("kind", "name", "note"):
                continue
            if column in required or column in optional:
                try:
                    value = _value(column, text, sheet.decimal_comma)
                    values["distance_km" if column in _METRES_IN else column] = value
                except InputError as error:
                    faults.append(row.fault(column, str(error)))
            elif not (column == "in_use" and yes_or_no(text)):
                faults.append(row.fault(column, f"has no meaning on a {kind} row. Clear the cell."))
        yield Entry(kind, row, values)


def read_number(text: str, decimal_comma: bool, least: float, most: float) -> float:
    if has_doubtful_comma(text) and not decimal_comma:
        readings = text.replace(",", "."), text.replace(",", "")
        raise InputError("could be {} or {}. Write the one that you mean.".format(*readings))
    number = parse_number(text, decimal_comma)
    if number is None:
        raise InputError("is not a number. Write digits only, such as 4 or 0.5.")
    if not least <= number <= most:
        raise InputError(f"must be from {least:,} to {most:,}. Correct the figure.")
    return number


def _value(column: str, text: str, decimal_comma: bool) -> object:
    """What a cell means, in metres and seconds."""
    value: object = text
    if unit_m := 1000 if column.endswith("_km") else _METRES_IN.get(column):
        value = round(read_number(text, decimal_comma, 0, int(_LONGEST_M / unit_m)) * unit_m)
    elif column.endswith("_min"):
        value = round(read_number(text, decimal_comma, 0, 2880) * MINUTE_S)
    elif column in _LEAST_COUNT:
        number = read_number(text, decimal_comma, _LEAST_COUNT[column], 1_000_000)
        if (value := int(number)) != number:
            raise InputError("must be a whole number. Correct the figure.")
    elif most := _MOST_DEGREES.get(column):
        value = read_number(text, True, -most, most)
    elif column in ("not_before", "start_time", "end_time"):
        if (value := parse_clock(text)) is None:
            raise InputError("is not a time. Write it as HH:MM, such as 04:30.")
    elif column in ("in_use", "in_platform"):
        if (value := yes_or_no(text)) is None:
            raise InputError('must be "yes" or "no".')
    elif column == "geometry":
        value = read_course(text)
    elif column == "routes":
        value = [part.strip() for part in text.split(";") if part.strip()]
    return value
