"""Find the stations, headings and lines that a sidecar row names."""

import unicodedata
from collections import defaultdict

from gtfs_deadhead.adapters.gtfs.lines import lines_named
from gtfs_deadhead.adapters.sidecar.rows import Entry
from gtfs_deadhead.adapters.text.cells import spellings
from gtfs_deadhead.errors import InputError
from gtfs_deadhead.model.network import Network, Station
from gtfs_deadhead.model.schedule import Schedule
from gtfs_deadhead.phrases import did_you_mean, listing


def route_ids(entry: Entry, schedule: Schedule) -> frozenset[str]:
    found = {text: lines_named(schedule.lines, text) for text in entry.get("routes", [])}
    faults = [
        entry.row.fault(
            "routes",
            f'names "{text}", which is not a rail line of the feed.'
            f"{did_you_mean(text, list(schedule.lines))} Separate lines with semicolons.",
        )
        for text, ids in found.items()
        if not ids
    ]
    if faults:
        raise InputError(*faults)
    return frozenset(route_id for ids in found.values() for route_id in ids)


class Locator:
    def __init__(self, network: Network, schedule: Schedule) -> None:
        self._network = network
        self._schedule = schedule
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
        words = (
            _folded(entry.get(column, ""))
            for column in ("station", "toward", "to_station", "to_toward", "from_station")
        )
        return any(word in self._unselected and word not in self._by_word for word in words)

    def headings(self, entry: Entry, column: str = "station", toward: str = "toward") -> list[int]:
        """The side that a row's station and `toward` select; with `toward` blank, each side."""
        network = self._network
        named = []
        faults: list[str] = []
        for name in filter(entry.get, (column, toward)):
            try:
                named.append(self._candidates(entry, name))
            except InputError as error:
                faults += error.faults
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
            complaint = f"is as near by {len(chosen)} headings of {station}. Choose from {ways}."
            raise InputError(entry.row.fault(toward, complaint))
        return chosen

    def sides(self, entry: Entry, column: str) -> list[int]:
        """Each side of the station in a column, or of the line that a platform's id picks."""
        return self.headings(entry, column, toward="")

    def _says_from(self, text: str) -> bool:
        """A heading that ends at its station has nothing ahead, and is named by what is behind."""
        return _folded(text).startswith("from ") and _folded(text) not in self._by_word

    def _candidates(self, entry: Entry, column: str) -> list[Station]:
        text = entry.get(column)
        if column.endswith("toward") and self._says_from(text):
            text = text.split(maxsplit=1)[1]
        for stop_id in spellings(text):
            if stop_id in self._by_id:
                return [self._by_id[stop_id]]
        if _folded(text) in self._by_word:
            return list(self._by_word[_folded(text)])
        if text in self._schedule.taken_ids["stop"]:
            complaint = (
                f"is not on the selected lines: none of their trips calls there on "
                f"{self._schedule.date}. Name a station that is served, or choose another --date."
            )
            raise InputError(entry.row.fault(column, complaint))
        labels = {word: str(next(iter(stations))) for word, stations in self._by_word.items()}
        hint = did_you_mean(text, labels) or " `gtfs-deadhead inspect` lists the stations."
        raise InputError(entry.row.fault(column, f"is not on the selected lines.{hint}"))

    def _only(self, entry: Entry, column: str, stations: list[Station]) -> Station:
        if len(stations) == 1:
            return stations[0]
        network = self._network
        described = []
        for station in stations:
            lines = {r for s in network.sides_at[station.id] for r in network.sides[s].route_ids}
            described.append(f"{station} on line {listing(sorted(lines))}")
        complaint = f"could be {'; or '.join(described)}. Write the id of the one that you mean."
        raise InputError(entry.row.fault(column, complaint))


def _folded(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())
