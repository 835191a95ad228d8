"""The stops that trips call at, with their parent stations."""

import math
from collections.abc import Collection, Mapping

from gtfs_deadhead.adapters.gtfs import columns
from gtfs_deadhead.adapters.gtfs.source import Source
from gtfs_deadhead.adapters.text.stream import BROKEN, ROW, Query
from gtfs_deadhead.derive.geometry import ground_m
from gtfs_deadhead.derive.names import place_name
from gtfs_deadhead.errors import InputError
from gtfs_deadhead.model.schedule import Stop
from gtfs_deadhead.notices import Notice
from gtfs_deadhead.phrases import km, listing

_QUERY = Query(("stop_id", "stop_lat", "stop_lon"), ("stop_name", "stop_code", "parent_station"))


class StopTable:
    """stops.txt. A row's faults count only once a planned trip needs it."""

    def __init__(self, source: Source) -> None:
        table = source.require("stops", _QUERY)
        self._records: dict[str, columns.Record] = {}
        self._repeats: dict[str, columns.Record] = {}
        self._points: dict[str, tuple[float, float]] = {}
        places = (columns.numbers(table, name).tolist() for name in ("stop_lon", "stop_lat"))
        for record, lon, lat in zip(columns.records(table), *places, strict=True):
            first = self._records.setdefault(record["stop_id"], record)
            if any(first[column] != record[column] for column in _QUERY.required):
                self._repeats[record["stop_id"]] = record
            if abs(lon) <= 180 and abs(lat) <= 90 and (lon, lat) != (0, 0):
                self._points[record["stop_id"]] = lon, lat
        self.ids = frozenset(self._records)
        self._stations: dict[str, str] = {}

    def stops(self, used_ids: Collection[str], warnings: list[Notice]) -> dict[str, Stop]:
        stops: dict[str, Stop] = {}
        faults: list[str] = []
        lost_parents = set()
        for stop_id in sorted(used_ids):
            lineage = self._lineage(stop_id)
            if (parent_id := self._records[lineage[-1]]["parent_station"]) not in ("", *lineage):
                lost_parents.add(parent_id)
            point = self._point(stop_id)
            faults += filter(None, (self._fault(s, point is not None) for s in lineage))
            for member in {stop_id, lineage[-1]}:
                record = self._records[member]
                lon, lat = self._points.get(member, point or (math.nan, math.nan))
                parent_id = "" if len(lineage) == 1 else lineage[-1]
                name = record["stop_name"] or member
                if parent_id or member not in stops:
                    stops[member] = Stop(member, name, record["stop_code"], lon, lat, parent_id)
        if faults:
            raise InputError(*columns.first_few(list(dict.fromkeys(faults))))
        if lost_parents:
            text = (
                f"stops.txt has no row for parent_station {listing(sorted(lost_parents))}, so "
                "those platforms are grouped by name and place."
            )
            warnings.append(Notice("unknown parent station", text, "stops.txt"))
        return stops

    def words_for(self, stop_ids: Collection[str]) -> frozenset[str]:
        """Every id, code and name of these stops and their parents."""
        found = (self._records[s] for stop_id in stop_ids for s in self._lineage(stop_id))
        return frozenset(r[c] for r in found for c in ("stop_id", "stop_code", "stop_name"))

    def name_of(self, stop_id: str) -> str:
        return f'"{self._records[stop_id]["stop_name"] or stop_id}" ({stop_id})'

    def station_of(self, stop_id: str) -> str:
        """Return a key that a station's stops share, as far as is known before track is derived."""
        if stop_id not in self._stations:
            top = self._records[self._lineage(stop_id)[-1]]
            self._stations[stop_id] = place_name(top["stop_name"]).casefold() or top["stop_id"]
        return self._stations[stop_id]

    def between_m(self, stop_id: str, other_id: str) -> float:
        """The straight distance, or NaN if one has no place."""
        point, other = self._point(stop_id), self._point(other_id)
        return ground_m(point, other) if point and other else math.nan

    def tell_of_moves(self, moved: Mapping[str, Stop]) -> list[Notice]:
        """One warning for each station that had stops far from its line."""
        by_station: dict[str, list[Stop]] = {}
        for stop in sorted(moved.values(), key=lambda stop: self._records[stop.id][ROW]):
            by_station.setdefault(stop.parent_id or stop.name, []).append(stop)
        messages = []
        for stop, *others in by_station.values():
            record, place = self._records[stop.id], (stop.lon, stop.lat)
            away_m = ground_m(self._point(stop.id) or place, place)
            too = f", along with {listing(other.id for other in others)}" if others else ""
            complaint = (
                f'with stop_lon "{record["stop_lon"]}" puts {self.name_of(stop.id)} '
                f"{km(away_m)} from where its trains run. It is moved to "
                f"{stop.lat:.5f}, {stop.lon:.5f}{too}. Correct stop_lat and stop_lon."
            )
            messages.append(columns.fault("stops.txt", record, "stop_lat", complaint))
        return columns.few_warnings("moved stop", messages, 5)

    def _point(self, stop_id: str) -> tuple[float, float] | None:
        return next((self._points[s] for s in self._lineage(stop_id) if s in self._points), None)

    def _lineage(self, stop_id: str) -> list[str]:
        lineage = [stop_id]
        while (parent := self._records[lineage[-1]]["parent_station"]) in self._records:
            if not parent or parent in lineage:
                break
            lineage.append(parent)
        return lineage

    def _fault(self, stop_id: str, located: bool) -> str | None:
        record = self._records[stop_id]
        if stop_id in self._repeats:
            complaint = "stands twice, at different places. Make it unique."
            return columns.fault("stops.txt", self._repeats[stop_id], "stop_id", complaint)
        if record[BROKEN] or not located:
            complaint = (
                f'with stop_lon "{record["stop_lon"]}" is not a place. Give both in degrees.'
            )
            return columns.fault("stops.txt", record, "stop_lat", complaint)
        return None
