"""The feed's rail lines."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence

from gtfs_deadhead.adapters.gtfs.columns import Record, fault, numbers
from gtfs_deadhead.adapters.gtfs.source import Source
from gtfs_deadhead.adapters.names import LINE_WORDS, Names, could_be, readings_warning
from gtfs_deadhead.adapters.text.cells import spellings
from gtfs_deadhead.adapters.text.stream import ROW, Query
from gtfs_deadhead.errors import InputError
from gtfs_deadhead.model.schedule import Line
from gtfs_deadhead.notices import Notice
from gtfs_deadhead.phrases import listing

# Tram, metro, rail, cable tram, funicular and monorail, and their extended types.
RAIL_TYPES = {0, 1, 2, 5, 7, 12, *range(100, 118), *range(300, 700), *range(900, 907), 1400}


def read_lines(
    source: Source, wanted: Sequence[str], warnings: list[Notice]
) -> tuple[dict[str, Line], set[str], frozenset[str]]:
    """Every rail or wanted line, the ids of those to plan, and all route ids."""
    names = ("route_short_name", "route_long_name", "agency_id")
    table = source.require("routes", Query(("route_id", "route_type"), names))
    rows = defaultdict(list)
    for record, route_type in zip(table.to_pylist(), numbers(table, "route_type"), strict=True):
        if math.isnan(route_type):
            complaint = "is not a number, so the route is left out."
            warnings.append(fault("routes.txt", record, "route_type", complaint))
            continue
        route_id, long_name = record["route_id"], record["route_long_name"]
        name = record["route_short_name"] or long_name or route_id
        line = Line(route_id, name, int(route_type), record["agency_id"], long_name)
        rows[line.id].append((record, line))
    lines = {route_id: _one_of(repeats, warnings) for route_id, repeats in rows.items()}
    rail = {line.id for line in lines.values() if line.route_type in RAIL_TYPES}
    selected = _select(lines, wanted, rail, warnings) if wanted else rail
    if not selected:
        types = listing(map(str, sorted({line.route_type for line in lines.values()})))
        raise InputError(
            f"routes.txt has no rail route (its route types: {types or 'none'}). "
            "Correct route_type, or name the lines with --route."
        )
    kept = {route_id: line for route_id, line in lines.items() if route_id in rail | selected}
    return kept, selected, frozenset(table["route_id"].to_pylist())


def _one_of(rows: Sequence[tuple[Record, Line]], warnings: list[Notice]) -> Line:
    """Choose among rows with one route_id. Rail comes first, so that a bus cannot hide a line."""
    kept, line = min(rows, key=lambda row: row[1].route_type not in RAIL_TYPES)
    if len(rows) > 1 and line.route_type in RAIL_TYPES:
        repeat = next(record for record, _ in rows if record is not kept)
        complaint = (
            f"is also in row {kept[ROW]}. All its trips are taken to be of that line, "
            f'"{line.name}" with route_type {line.route_type}. Give each route its own id.'
        )
        warnings.append(fault("routes.txt", repeat, "route_id", complaint))
    return line


def lines_named(lines: Mapping[str, Line], text: str) -> list[str]:
    """The line with this id, or else those with this name."""
    for route_id in spellings(text):
        if route_id in lines:
            return [route_id]
    folded = text.casefold()
    return [k for k, line in lines.items() if folded in (k.casefold(), line.name.casefold())]


class LineNames:
    """Finds lines by their names as people type them. Lines that share a name count as one."""

    def __init__(self, lines: Mapping[str, Line]) -> None:
        self._lines = lines
        ids: dict[str, tuple[str, ...]] = defaultdict(tuple)
        for line in lines.values():
            ids[line.name] += (line.id,)
        named = [*ids.items()]
        for line in lines.values():
            named += [(line.long_name, (line.id,)), (line.id, (line.id,))]
        self._names = Names(named, LINE_WORDS)
        self._labels = {own: f'"{lines[own[0]].name}" ({", ".join(own)})' for _, own in named}
        self.readings: dict[str, str] = {}
        """How each name that was not exact has been read."""

    def ids(self, text: str, unknown: str) -> Sequence[str]:
        """Return the ids of the lines that a text names.

        Raises `InputError` if the text is ambiguous, or with `unknown` and a hint if it names none.
        """
        if exact := lines_named(self._lines, text):
            return exact
        meanings = self._names.meanings(text)
        if not meanings:
            raise InputError(unknown + self._names.hint(text, self._labels))
        widest = max(meanings, key=len)
        if not all(set(each) <= set(widest) for each in meanings):
            raise InputError(could_be(map(self._labels.__getitem__, meanings)))
        self.readings[text] = f"line {self._labels[widest]}"
        return widest


def _select(
    lines: Mapping[str, Line], wanted: Sequence[str], rail: Collection[str], warnings: list[Notice]
) -> set[str]:
    """Return the ids of the wanted lines. One that is not rail must be named exactly."""
    names = LineNames({route_id: line for route_id, line in lines.items() if route_id in rail})
    selected: set[str] = set()
    faults = []
    for text in wanted:
        try:
            selected.update(lines_named(lines, text) or names.ids(text, "is not in routes.txt."))
        except InputError as error:
            known = listing(sorted(rail), 30) or "none"
            faults.append(f'--route: "{text}" {error} The rail lines are {known}.')
    if faults:
        raise InputError(*faults)
    warnings += readings_warning("--route", names.readings)
    return selected
