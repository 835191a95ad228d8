"""Find the stations, headings and lines that a sidecar row names."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property

from gtfs_deadhead.adapters.gtfs.lines import LineNames
from gtfs_deadhead.adapters.names import STATION_WORDS, Names, could_be
from gtfs_deadhead.adapters.sidecar.rows import Entry, try_each
from gtfs_deadhead.adapters.text.cells import spellings
from gtfs_deadhead.derive.names import place_name
from gtfs_deadhead.errors import InputError
from gtfs_deadhead.model.network import Network, Station
from gtfs_deadhead.model.schedule import Schedule
from gtfs_deadhead.phrases import did_you_mean, listing, lost_zeros

_STATION_COLUMNS = ("station", "toward", "to_station", "to_toward", "from_station")
_Place = tuple[Station, ...] | str
"""The stations of one name, or the name of one on a line that `--route` leaves out."""


def route_ids(entry: Entry, schedule: Schedule) -> frozenset[str]:
    if not (texts := entry.get("routes")):
        return frozenset()
    names = LineNames(schedule.lines)
    found: set[str] = set()
    faults = []
    for text in texts:
        try:
            found.update(names.ids(text, "is not a rail line of the feed."))
        except InputError as error:
            complaint = f'names "{text}", which {error} Separate lines with semicolons.'
            faults.append(entry.row.fault("routes", complaint))
    if faults:
        raise InputError(*faults)
    return frozenset(found)


class Locator:
    """Finds a row's stations by id, code or name, and failing those by the name as typed."""

    def __init__(self, network: Network, schedule: Schedule) -> None:
        self.network = network
        self.schedule = schedule
        self._unselected = {_folded(word) for word in schedule.unselected_places if word}
        self._by_id: dict[str, Station] = {}
        self._by_word: dict[str, dict[Station, None]] = defaultdict(dict)
        for station in network.stations.values():
            self._by_word[_folded(station.name)][station] = None
            platforms = [schedule.stops[stop_id] for stop_id in station.stop_ids]
            for stop in (*(schedule.stops[p.parent_id or p.id] for p in platforms), *platforms):
                self._by_id[stop.id] = station
                for word in filter(None, (stop.id, stop.code, stop.name)):
                    self._by_word[_folded(word)][station] = None

    def is_on_unselected_line(self, entry: Entry) -> bool:
        def is_unselected(text: str) -> bool:
            if not self._unselected or self._exactly(text):
                return False
            places = self._meanings(text)
            only_there = bool(places) and all(isinstance(place, str) for place in places)
            return only_there or _folded(text) in self._unselected

        return any(map(is_unselected, self._texts(entry)))

    def readings(self, entries: Iterable[Entry]) -> dict[str, str]:
        """How the rows' stations and lines are read, where their names are not exact."""
        lines, found = LineNames(self.schedule.lines), {}
        for entry in entries:
            for text in self._texts(entry):
                exact = self._exactly(text) or _folded(text) in self._unselected
                if not exact and len(places := self._meanings(text)) == 1:
                    found[text] = _label(places[0])
            try_each(lambda name: lines.ids(name, ""), entry.get("routes", []), faults=[])
        return found | lines.readings

    def headings(self, entry: Entry, column: str = "station", toward: str = "toward") -> list[int]:
        """The side that a row's station and `toward` select; with `toward` blank, each side."""
        network = self.network
        faults: list[str] = []
        columns = filter(entry.get, (column, toward))
        named = try_each(lambda name: self._candidates(entry, name), columns, faults)
        if faults or not entry.get(column):
            raise InputError(*faults)
        station = self._only(entry, column, named[0])
        sides = network.sides_at[station.id]
        # A platform's id narrows an interchange down to that platform's line.
        at_platform = [s for s in sides if entry.get(column) in network.sides[s].stop_ids]
        on_line = [s for s in sides if s in at_platform or network.sides[s].opposite in at_platform]
        if not entry.get(toward):
            return on_line or sides

        select = network.sides_from if self._says_from(entry.get(toward)) else network.sides_toward
        reached = [s for s in named[1] if select(station.id, s.id)]
        ways = listing(dict.fromkeys(network.heading(side) for side in sides))
        if not reached:
            complaint = f"is not ahead of {station} on any heading. Its headings are {ways}."
            raise InputError(entry.row.fault(toward, complaint))
        tied = select(station.id, self._only(entry, toward, reached).id)
        chosen = [side for side in tied if side in on_line] or tied
        if len(chosen) > 1:
            complaint = (
                f"is as near by {len(chosen)} headings of {station}. Its headings are {ways}."
            )
            raise InputError(entry.row.fault(toward, complaint))
        return chosen

    def sides(self, entry: Entry, column: str) -> list[int]:
        """Each side of the station in a column, or of the line that a platform's id picks."""
        return self.headings(entry, column, toward="")

    def _says_from(self, text: str) -> bool:
        """Whether a heading is written as "from X", as one that ends at its station must be."""
        return _folded(text).startswith("from ") and _folded(text) not in self._by_word

    def _text(self, entry: Entry, column: str) -> str:
        text: str = entry.get(column)
        says_from = column.endswith("toward") and self._says_from(text)
        return text.split(maxsplit=1)[1] if says_from else text

    def _texts(self, entry: Entry) -> list[str]:
        return [self._text(entry, column) for column in filter(entry.get, _STATION_COLUMNS)]

    def _exactly(self, text: str) -> list[Station]:
        for stop_id in spellings(text):
            if stop_id in self._by_id:
                return [self._by_id[stop_id]]
        return list(self._by_word.get(_folded(text), ()))

    @cached_property
    def _places(self) -> list[tuple[str, _Place]]:
        schedule = self.schedule
        stations: dict[str, dict[Station, None]] = defaultdict(dict)
        for stop_id, station in self._by_id.items():
            for name in (station.name, schedule.stops[stop_id].name):
                stations[place_name(name)][station] = None
        others = {place_name(word) for word in schedule.unselected_places} - stations.keys()
        return [
            *((name, tuple(each)) for name, each in stations.items()),
            *((name, name) for name in sorted(others) if name not in schedule.taken_ids["stop"]),
        ]

    @cached_property
    def _names(self) -> Names[_Place]:
        return Names(self._places, STATION_WORDS)

    def _meanings(self, text: str) -> list[_Place]:
        """Return the places that a text could name. An id names none: 7 is not "7th Street"."""
        is_id = text in self.schedule.taken_ids["stop"] or spellings(text)[1].isdigit()
        return [] if is_id else self._names.meanings(text)

    def _candidates(self, entry: Entry, column: str) -> list[Station]:
        text = self._text(entry, column)
        if exact := self._exactly(text):
            return exact
        if text in self.schedule.taken_ids["stop"]:
            complaint = (
                "is not on the selected lines: none of their trips calls there on any date. Name "
                "a station that is served."
            )
            raise InputError(entry.row.fault(column, complaint))
        places = self._meanings(text)
        if len(places) > 1:
            raise InputError(entry.row.fault(column, could_be(map(_label, places))))
        if places and not isinstance(places[0], str):
            return list(places[0])
        hint = (
            lost_zeros(text, self._by_word)
            or self._names.hint(text, {place: _label(place) for _, place in self._places})
            or did_you_mean(text, {stop_id: str(s) for stop_id, s in self._by_id.items()}, 0.8)
            or " `gtfs-deadhead inspect` lists the stations."
        )
        raise InputError(entry.row.fault(column, f"is not on the selected lines.{hint}"))

    def _only(self, entry: Entry, column: str, stations: list[Station]) -> Station:
        if len(stations) == 1:
            return stations[0]
        network = self.network
        described = []
        for station in stations:
            lines = {r for s in network.sides_at[station.id] for r in network.sides[s].route_ids}
            described.append(f"{station} on line {listing(sorted(lines))}")
        raise InputError(entry.row.fault(column, could_be(described)))


def _label(place: _Place) -> str:
    if isinstance(place, str):
        return f'"{place}", on a line that --route leaves out'
    return " or ".join(map(str, place))


def _folded(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())
