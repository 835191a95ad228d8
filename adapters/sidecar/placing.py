"""Place the sidecar's depots, turnbacks and links on the track, and gather all its rows."""

import contextlib
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import combinations
from typing import TypeVar

from gtfs_deadhead.adapters.names import readings_warning
from gtfs_deadhead.adapters.sidecar import figures
from gtfs_deadhead.adapters.sidecar.layout import LAYOUT_KINDS, LayoutPlacer
from gtfs_deadhead.adapters.sidecar.locating import Locator, route_ids
from gtfs_deadhead.adapters.sidecar.rows import Entry, Sidecar
from gtfs_deadhead.adapters.sidecar.stock import train_lengths
from gtfs_deadhead.derive.contradictions import contradictions
from gtfs_deadhead.derive.sharing import Sharing
from gtfs_deadhead.errors import InputError
from gtfs_deadhead.model.facilities import Depot, Exit, Facilities, Places, Via
from gtfs_deadhead.model.layout import Way
from gtfs_deadhead.model.network import Network
from gtfs_deadhead.model.schedule import Schedule
from gtfs_deadhead.model.timetable import Timetable
from gtfs_deadhead.notices import Notice
from gtfs_deadhead.phrases import did_you_mean, listing

_SUSPICIOUS_LENGTH_M = 50_000
_Made = TypeVar("_Made")


def stated_sharing(sidecar: Sidecar, schedule: Schedule) -> Sharing:
    """The rows that shape the track. Their faults are raised with the others."""
    groups: dict[str, list[frozenset[str]]] = {"separate": [], "shared": []}
    for entry in sidecar.of_kind(*groups):
        with contextlib.suppress(InputError):
            groups[entry.kind].append(route_ids(entry, schedule))
    return Sharing(groups["separate"], groups["shared"])


def place_facilities(
    sidecar: Sidecar,
    schedule: Schedule,
    network: Network,
    timetable: Timetable,
    used: Iterable[Way],
    headway_s: int,
    warnings: list[Notice],
) -> Facilities:
    """Raises `InputError` with every fault of the sidecar.

    `used` holds the sides of the date's trips, and `headway_s` is the rows' default.
    """
    placer = _Placer(sidecar, schedule, network, warnings)
    warnings += readings_warning(sidecar.name, placer.locator.readings(sidecar.entries))
    placer.check_ids()
    placer.check_sharing_rows()
    links = placer.each(placer.selected(sidecar.of_kind("link")), placer.link)
    placer.link_starts.update(link.from_side for link in links)
    turnbacks = placer.each(placer.selected(sidecar.of_kind("turnback")), placer.turnback)
    depots = placer.each(sidecar.of_kind("depot"), placer.depot)
    cars = train_lengths(sidecar, schedule, timetable, placer.faults, warnings)
    depots = [depot for depot in depots if depot.exits]
    if len(cars) < len(timetable.blocks):
        complaint = "counts cars, and some trains have no length. Add a stock row for all trains."
        counting = (entry for entry in sidecar.of_kind("depot") if "capacity_cars" in entry.values)
        placer.faults += [entry.row.fault("capacity_cars", complaint) for entry in counting]
    track = LayoutPlacer(schedule, network, timetable, headway_s, warnings)
    for entry in placer.selected(sidecar.of_kind(*LAYOUT_KINDS)):
        with placer.noting_faults():
            track.place(entry)
    if placer.left_out:
        rows = listing(
            dict.fromkeys(f"{e.kind} {e.id or e.get('station')}" for e in placer.left_out)
        )
        text = f"Rows on lines that --route leaves out are left out too: {rows}."
        warnings.append(Notice("rows of other lines", text))
    if not depots and not placer.faults:
        where = " on the selected lines" if placer.left_out else ""
        placer.faults.append(f'{sidecar.name} has no depot{where}. Add a row with kind "depot".')
    if placer.faults:
        raise InputError(*sorted(dict.fromkeys(placer.faults), key=_row_number))
    lengths = {places.cars for depot in depots for places in depot.places}
    if len(lengths) > 1 and len(cars) < len(timetable.blocks):
        text = "Trains that no stock row gives a length are taken to fit any place."
        warnings.append(Notice("trains without a length", text))
    layout = track.placed(used)
    warnings += contradictions(network, timetable, layout)
    by_id = {depot.id: depot for depot in depots}
    return Facilities(by_id, (*turnbacks, *links), cars, layout)


class _Placer:
    """Turns rows into facilities, and gathers every fault on the way."""

    def __init__(
        self, sidecar: Sidecar, schedule: Schedule, network: Network, warnings: list[Notice]
    ) -> None:
        self.faults = list(sidecar.faults)
        self.link_starts: set[int] = set()
        self.left_out: list[Entry] = []
        self._sidecar = sidecar
        self._schedule = schedule
        self._network = network
        self.locator = Locator(network, schedule)
        self._warnings = warnings

    def each(
        self, entries: Iterable[Entry], make: Callable[[Entry], Iterable[_Made]]
    ) -> list[_Made]:
        """What the entries make, noting the faults of those that fail."""
        made: list[_Made] = []
        for entry in entries:
            with self.noting_faults():
                made += make(entry)
        return made

    def selected(self, entries: Iterable[Entry]) -> Iterator[Entry]:
        for entry in entries:
            if self.locator.is_on_unselected_line(entry):
                self.left_out.append(entry)
            else:
                yield entry

    @contextlib.contextmanager
    def noting_faults(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.faults += error.faults

    def check_ids(self) -> None:
        firsts: dict[str, Entry] = {}
        for entry in self._sidecar.of_kind("depot", "turnback", "link"):
            if entry.id and (first := firsts.setdefault(entry.id, entry)) is not entry:
                complaint = (
                    f"is already the {first.kind} in {first.row.place}. Give each its own id."
                )
                self.faults.append(entry.row.fault("id", complaint))
            if entry.kind != "depot" and ";" in entry.id:
                self.faults.append(entry.row.fault("id", "holds a semicolon. Take it out."))
            if entry.get("distance_km", 0) > _SUSPICIOUS_LENGTH_M:
                self._warnings.append(
                    entry.notice(
                        "long distance", entry.length_column, "is very long. Is it metres?"
                    )
                )
        for kind in ("single", "junction", "closed"):
            firsts = {}
            for entry in self._sidecar.of_kind(kind):
                if entry.id and (first := firsts.setdefault(entry.id, entry)) is not entry:
                    complaint = (
                        f"is already the {kind} row in {first.row.place}. Give each its own id."
                    )
                    self.faults.append(entry.row.fault("id", complaint))
        depot_ids = [entry.id for entry in self._sidecar.of_kind("depot")]
        self.faults += [
            entry.row.fault("id", f"is not a depot's id.{did_you_mean(entry.id, depot_ids)}")
            for entry in self._sidecar.of_kind("exit", "places")
            if entry.id and entry.id not in depot_ids
        ]

    def check_sharing_rows(self) -> None:
        seen: dict[str, Entry] = {}
        for entry in self._sidecar.of_kind("separate"):
            lines = self.each([entry], lambda row: route_ids(row, self._schedule))
            if twice := sorted(seen.keys() & lines):
                complaint = f"names {listing(twice)}, as an earlier separate row does. Keep one."
                self.faults.append(entry.row.fault("routes", complaint))
            seen |= dict.fromkeys(lines, entry)
        for entry in self._sidecar.of_kind("shared"):
            lines = self.each([entry], lambda row: route_ids(row, self._schedule))
            rows = list({id(seen.get(line)): seen.get(line) for line in sorted(lines)}.values())
            if len(lines) == 1:
                complaint = (
                    "names one line. Name all that share the track, with semicolons between."
                )
                self.faults.append(entry.row.fault("routes", complaint))
            elif len(rows) > 1:
                other = next(filter(None, rows)).row.place
                complaint = f"names lines that the separate row in {other} keeps apart. Keep one."
                self.faults.append(entry.row.fault("routes", complaint))

    def link(self, entry: Entry) -> Iterator[Via]:
        starts = self.each([entry], self.locator.headings)
        ends = self.locator.headings(entry, "to_station", "to_toward")
        if not (starts and entry.get("toward") and entry.get("to_toward")):
            return
        start, end = starts[0], ends[0]
        if start == end:
            raise InputError(entry.row.fault("to_toward", "leads back to the link's own start."))
        duration_s = figures.duration_s(entry, self._warnings)
        yield _via(entry, start, end, duration_s)
        back_start, back_end = (self._network.sides[side].opposite for side in (end, start))
        if back_start is None or back_end is None:
            text = f"Link {entry.id} meets a one-way street, so it runs one way only."
            self._warnings.append(Notice("one-way link", text, entry.id))
        elif (back_start, back_end) != (start, end):
            yield _via(entry, back_start, back_end, duration_s)

    def turnback(self, entry: Entry) -> list[Via]:
        opposites = {side: self._network.sides[side].opposite for side in self._headings(entry)}
        duration_s = figures.duration_s(entry, self._warnings)
        turns = [
            _via(entry, start, end, duration_s)
            for end, start in opposites.items()
            if start is not None
        ]
        if not turns:
            complaint = "is served on one heading only. Use a link to reach the other heading."
            raise InputError(entry.row.fault("station", complaint))
        return turns

    def depot(self, entry: Entry) -> Iterator[Depot]:
        if bool(entry.row.get("lat")) != bool(entry.row.get("lon")):
            blank = "lon" if entry.row.get("lat") else "lat"
            self.faults.append(
                entry.row.fault(blank, "is blank. Give both lat and lon, or neither.")
            )
        exits: dict[int, Exit] = {}
        for part in self.selected(self._parts(entry, "exit")):
            with self.noting_faults():
                self._add_exits(part, exits)
        places: dict[int | None, Places] = {}
        for part in self._parts(entry, "places"):
            with self.noting_faults():
                _add_places(part, places)
        if len(places) > 1 and places.get(None) == Places(None, None):
            del places[None]  # The depot row leaves its places to the places rows.
        place = None
        if way_out := next(iter(exits.values()), None):
            station = self._network.station_of(way_out.side)
            place = figures.depot_place(entry, station, way_out.length_m, self._warnings)
        yield Depot(
            entry.id,
            entry.row.get("name") or entry.id,
            tuple(exits.values()),
            tuple(places.values()),
            entry.get("combined_headway_min") or None,
            entry.get("window_min"),
            entry.get("not_before"),
            route_ids(entry, self._schedule) or None,
            place,
            entry.get("capacity_cars"),
        )

    def _parts(self, depot: Entry, kind: str) -> list[Entry]:
        return [depot, *(entry for entry in self._sidecar.of_kind(kind) if entry.id == depot.id)]

    def _add_exits(self, entry: Entry, exits: dict[int, Exit]) -> None:
        length_m = entry.get("distance_km", 0)
        duration_s = figures.duration_s(entry, self._warnings)
        for side in self._headings(entry):
            if side in exits:
                complaint = (
                    f"already has an exit {self._network.heading(side)} for depot {entry.id}. "
                    "Give each row of the depot its own toward."
                )
                raise InputError(entry.row.fault("station", complaint))
            entry_side = self._network.entry_side(side)
            headway_s = entry.get("headway_min") or None
            exits[side] = Exit(entry.id, side, entry_side, length_m, duration_s, headway_s)

    def _headings(self, entry: Entry) -> list[int]:
        sides = self.locator.headings(entry)
        if entry.get("toward"):
            return sides
        network = self._network
        # Facing the buffers is no heading.
        sides = [s for s in sides if network.leads_on(s) or s in self.link_starts] or sides
        if any(network.sides[a].opposite != b for a, b in combinations(sides, 2)):
            text = (
                f"{entry.row.place}: toward is blank, so {entry.kind} {entry.id} serves separate "
                f"lines at {network.station_of(sides[0])}: {listing(map(network.heading, sides))}. "
                "Fill in toward to choose one."
            )
            self._warnings.append(Notice("blank toward", text, entry.row.place))
        return sides


def _add_places(entry: Entry, places: dict[int | None, Places]) -> None:
    group = Places(entry.get("cars"), entry.get("capacity"), entry.get("later_trains"))
    if group.capacity is not None and (group.later_trains or 0) > group.capacity:
        complaint = f"is more than the capacity of {group.capacity}. Correct one of them."
        raise InputError(entry.row.fault("later_trains", complaint))
    if places.setdefault(group.cars, group) is not group and group.cars is not None:
        complaint = f"stands twice for depot {entry.id}. Add the places up in one row."
        raise InputError(entry.row.fault("cars", complaint))


def _via(entry: Entry, from_side: int, to_side: int, duration_s: int) -> Via:
    return Via(
        "link" if entry.kind == "link" else "turnback",
        entry.id,
        entry.row.get("name") or entry.id,
        from_side,
        to_side,
        entry.get("distance_km", 0),
        duration_s,
        entry.get("headway_min") or None,
        entry.get("window_min"),
        entry.get("not_before"),
        entry.get("in_use", True),
        entry.get("layover_min"),
        entry.get("in_platform", False),
    )


def _row_number(fault: str) -> int:
    match = re.search(r", row (\d+)", fault)
    return int(match[1]) if match else 0
