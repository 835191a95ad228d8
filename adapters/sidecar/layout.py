"""Place the rows about the track itself: single, platforms, junction, express, closed, open."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import accumulate, chain, pairwise, starmap
from typing import TypeVar

from gtfs_deadhead.adapters.sidecar.locating import Locator, route_ids
from gtfs_deadhead.adapters.sidecar.rows import Entry, try_each
from gtfs_deadhead.clock import DAY_S
from gtfs_deadhead.errors import InputError
from gtfs_deadhead.model.layout import (
    Closure,
    ExpressTracks,
    FlatJunction,
    Layout,
    Platforms,
    SinglePart,
    SingleTrack,
    Way,
    express_stops,
    ways_between,
)
from gtfs_deadhead.model.network import Ends
from gtfs_deadhead.model.timetable import Timetable
from gtfs_deadhead.notices import Notice
from gtfs_deadhead.phrases import exact_km, listing

LAYOUT_KINDS = ("single", "platforms", "junction", "express", "closed", "open")
# Chainage on a track diagram and length along a feed's shape never quite agree.
_LENGTH_TOLERANCE = 1.05
_Made = TypeVar("_Made")


class LayoutPlacer:
    """Turns the rows about track into a layout. `headway_s` is for rows that give no headway."""

    def __init__(
        self, locator: Locator, timetable: Timetable, headway_s: int, warnings: list[Notice]
    ) -> None:
        self._locator = locator
        self._network = locator.network
        self._trips = timetable.all_trips
        self._headway_s = headway_s
        self._warnings = warnings
        self._platform_rows: dict[int, Entry] = {}

    def place(self, entries: Sequence[Entry], used: Iterable[Way], faults: list[str]) -> Layout:
        def each(kind: str, make: Callable[[Entry], _Made]) -> tuple[_Made, ...]:
            return tuple(try_each(make, (e for e in entries if e.kind == kind), faults))

        expresses = each("express", self._express)
        usable = {*used, *chain.from_iterable(each("open", self._ways))}
        # At a line's end, a row for each heading adds up.
        capacities = sum(each("platforms", self._platforms), Counter[frozenset[int]]())
        return Layout(
            each("single", self._single),
            tuple(starmap(Platforms, capacities.items())),
            each("junction", self._junction),
            expresses,
            each("closed", self._closure),
            express_stops(expresses, self._trips),
            frozenset(self._network.sections).difference(*map(pairwise, usable)),
        )

    def _platforms(self, entry: Entry) -> Counter[frozenset[int]]:
        network, named = self._network, self._locator.headings(entry)
        if entry.get("capacity") == 0:
            raise InputError(entry.row.fault("capacity", "must be 1 or more. Correct the figure."))
        groups = dict.fromkeys(map(network.platform_sides, named))
        for side in named if entry.get("toward") else chain.from_iterable(groups):
            if (first := self._platform_rows.setdefault(side, entry)) is not entry:
                complaint = (
                    f"already has its platforms {network.heading(side)} in {first.row.place}. "
                    "Keep one row, or give each its own toward."
                )
                raise InputError(entry.row.fault("station", complaint))
        return Counter(dict.fromkeys(groups, entry.get("capacity", 0)))

    def _junction(self, entry: Entry) -> FlatJunction:
        here = self._locator.sides(entry, "station")
        leaving = self._way(entry, "toward", here, self._locator.sides(entry, "toward"))
        behind = self._locator.sides(entry, "from_station")
        arriving = self._way(entry, "from_station", behind, here)
        if leaving[0] == arriving[-1] and len(self._network.graph.succ[leaving[0]]) == 1:
            complaint = (
                "is behind the trains that leave, so the two moves are one and do not cross. Name "
                "a station that the crossing trains come from."
            )
            raise InputError(entry.row.fault("from_station", complaint))
        return FlatJunction(
            entry.id,
            entry.row.get("name") or entry.id,
            (leaving[0], leaving[1]),
            (arriving[-2], arriving[-1]),
            entry.get("headway_min", self._headway_s),
        )

    def _single(self, entry: Entry) -> SingleTrack:
        ways = self._ways(entry)
        if len(ways) < 2:
            complaint = "has trains on one heading only, so none can meet. Delete the row."
            raise InputError(entry.row.fault("to_station", complaint))
        lengths_m = [[self._network.sections[e].length_m for e in pairwise(way)] for way in ways]
        whole_m = sum(lengths_m[0])
        from_m, to_m = entry.get("from_km", 0), entry.get("to_km", whole_m)
        if from_m >= whole_m or to_m > whole_m * _LENGTH_TOLERANCE:
            complaint = f"is beyond the stretch, which is {exact_km(whole_m)} long. Correct it."
            column = "from_km" if from_m >= whole_m else "to_km"
            raise InputError(entry.row.fault(column, complaint))
        if to_m <= from_m:
            raise InputError(entry.row.fault("to_km", "must be more than from_km. Correct one."))

        # The way back is measured to the same places, though its own length may differ a little.
        back_m = sum(lengths_m[1])
        spans_m = [(from_m, to_m), tuple(back_m - m * back_m // whole_m for m in (to_m, from_m))]
        parts: dict[Ends, SinglePart] = {}
        way_at: dict[int, int] = {}
        for number, (way, (first_m, last_m)) in enumerate(zip(ways, spans_m, strict=True)):
            along_m = list(accumulate(lengths_m[number], initial=0))
            for ends, (start_m, end_m) in zip(pairwise(way), pairwise(along_m), strict=True):
                if start_m < last_m and first_m < end_m:
                    parts[ends] = SinglePart(
                        number, max(0, first_m - start_m), max(0, end_m - last_m)
                    )
            inner = zip(way[1:-1], along_m[1:], strict=False)
            way_at |= {side: number for side, at_m in inner if first_m < at_m < last_m}
        headway_s = entry.get("headway_min", self._headway_s)
        return SingleTrack(*self._names(entry, ways), ways, parts, way_at, headway_s)

    def _express(self, entry: Entry) -> ExpressTracks:
        ways = self._ways(entry)
        lines = route_ids(entry, self._locator.schedule) or None
        tracks = ExpressTracks(*self._names(entry, ways), ways, lines)
        if not any(map(tracks.carries, self._trips)):
            trip = "trip of those lines" if lines else "trip"
            text = (
                f"{entry.row.place}: no {trip} skips a stop from {tracks.name}, so empty trains "
                "have the express track to themselves. If there is none, delete the row."
            )
            self._warnings.append(Notice("unused express track", text, entry.row.place))
        return tracks

    def _closure(self, entry: Entry) -> Closure:
        ways = self._ways(entry)
        names = self._names(entry, ways)
        if entry.get("toward"):
            ways = (self._way_toward(entry, ways),)
        given = [column for column in ("start_time", "end_time") if entry.row.get(column)]
        if len(given) == 1:
            blank = "end_time" if given == ["start_time"] else "start_time"
            raise InputError(entry.row.fault(blank, "is blank. Give both times, or neither."))
        start_s, end_s = entry.get("start_time"), entry.get("end_time")
        if start_s is None or end_s is None:
            return Closure(*names, ways)
        if start_s == end_s:
            complaint = "is the same as start_time. For all day, clear both."
            raise InputError(entry.row.fault("end_time", complaint))
        if end_s < start_s:  # It ends after midnight.
            end_s = start_s + ((end_s - start_s) % DAY_S or DAY_S)
        return Closure(*names, ways, (start_s, end_s) if end_s - start_s < DAY_S else None)

    def _way_toward(self, entry: Entry, ways: tuple[Way, ...]) -> Way:
        network, targets = self._network, self._locator.sides(entry, "toward")
        lengths_m = {
            way: min(reached)
            for way in ways
            for beyond_m in [network.paths(way[-1]).lengths_m]
            if (reached := [beyond_m[side] for side in targets if side in beyond_m])
        }
        if not lengths_m:
            ends = listing(network.station_of(way[-1]).name for way in ways)
            complaint = f"is not at or beyond an end of the stretch. Choose from {ends}."
            raise InputError(entry.row.fault("toward", complaint))
        return min(lengths_m, key=lengths_m.__getitem__)

    def _ways(self, entry: Entry) -> tuple[Way, ...]:
        starts, ends = (self._locator.sides(entry, c) for c in ("station", "to_station"))
        if self._network.station_of(starts[0]) is self._network.station_of(ends[0]):
            complaint = "is the row's own station. Name the one at the stretch's other end."
            raise InputError(entry.row.fault("to_station", complaint))
        if ways := ways_between(self._network, starts, ends):
            return ways
        raise self._no_track(entry, "to_station")

    def _way(self, entry: Entry, column: str, starts: list[int], ends: list[int]) -> Way:
        if way := self._network.shortest_way(starts, ends):
            return way
        raise self._no_track(entry, column)

    def _no_track(self, entry: Entry, column: str) -> InputError:
        complaint = (
            f'is not joined to "{entry.get("station")}" by track that a train can run without '
            "turning. Name a station on the same line."
        )
        return InputError(entry.row.fault(column, complaint))

    def _names(self, entry: Entry, ways: tuple[Way, ...]) -> tuple[str, str]:
        start, end = (self._network.station_of(ways[0][at]) for at in (0, -1))
        name = entry.row.get("name") or f"{start.name} to {end.name}"
        return entry.id or f"{start.id}>{end.id}", name
