"""Place the sidecar's depots, turnbacks and links on the track, and gather all its rows."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain, combinations

from gtfs_deadhead.adapters.names import readings_warning
from gtfs_deadhead.adapters.sidecar import figures
from gtfs_deadhead.adapters.sidecar.courses import course_to
from gtfs_deadhead.adapters.sidecar.layout import LAYOUT_KINDS, LayoutPlacer
from gtfs_deadhead.adapters.sidecar.locating import Locator, route_ids
from gtfs_deadhead.adapters.sidecar.rows import GUESS_MARK, Entry, Sidecar, try_each
from gtfs_deadhead.adapters.sidecar.stock import train_lengths
from gtfs_deadhead.derive.contradictions import contradictions
from gtfs_deadhead.derive.sharing import Sharing
from gtfs_deadhead.errors import InputError
from gtfs_deadhead.model.berths import berths_of
from gtfs_deadhead.model.facilities import Boundary, Depot, Exit, Facilities, Places, Via
from gtfs_deadhead.model.layout import Way
from gtfs_deadhead.model.network import Network
from gtfs_deadhead.model.schedule import Schedule
from gtfs_deadhead.model.timetable import Timetable
from gtfs_deadhead.notices import Notice
from gtfs_deadhead.phrases import count, did_you_mean, listing

_SUSPICIOUS_LENGTH_M = 50_000


def stated_sharing(sidecar: Sidecar, schedule: Schedule) -> Sharing:
    """Read the separate and shared rows. `place_facilities` raises their faults later."""
    lines = partial(route_ids, schedule=schedule)
    return Sharing(*(try_each(lines, sidecar.of_kind(k), []) for k in ("separate", "shared")))


def linked_sides(sidecar: Sidecar, schedule: Schedule, network: Network) -> list[tuple[int, int]]:
    """Return the sides that links join, for forming blocks. Their faults are raised later."""
    if not (links := sidecar.of_kind("link")):
        return []
    find = Locator(network, schedule).headings
    return try_each(lambda e: (find(e)[0], find(e, "to_station", "to_toward")[0]), links, [])


def stated_boundaries(sidecar: Sidecar, schedule: Schedule, network: Network) -> list[Boundary]:
    """Return the boundaries, for forming blocks. Their faults are raised later."""
    if not (rows := sidecar.of_kind("boundary")):
        return []
    return try_each(partial(_boundary, locator=Locator(network, schedule)), rows, [])


def place_facilities(
    sidecar: Sidecar,
    schedule: Schedule,
    network: Network,
    timetable: Timetable,
    used: Iterable[Way],
    headway_s: int,
    warnings: list[Notice],
) -> Facilities:
    """Place every row on the track, or raise `InputError` with every fault of the sidecar.

    `used` holds the sides of the date's trips, and `headway_s` is the rows' default.
    """
    locator, faults = Locator(network, schedule), list(sidecar.faults)
    placer = _Placer(sidecar, locator, faults, warnings)
    warnings += readings_warning(sidecar.name, locator.readings(sidecar.entries))
    faults += [*_id_faults(sidecar), *_sharing_faults(sidecar, schedule)]
    for entry in sidecar.of_kind("depot", "stabling", "turnback", "link"):
        if entry.get("distance_km", 0) > _SUSPICIOUS_LENGTH_M:
            complaint = "is very long. Is it metres?"
            warnings.append(entry.notice("long distance", entry.length_column, complaint))
    links = [*chain(*try_each(placer.link, placer.selected(sidecar.of_kind("link")), faults))]
    placer.link_starts.update(link.from_side for link in links)
    turnbacks = try_each(placer.turnback, placer.selected(sidecar.of_kind("turnback")), faults)
    depots = [d for d in try_each(placer.depot, sidecar.of_kind("depot"), faults) if d.exits]
    depots += try_each(placer.stabling, placer.selected(sidecar.of_kind("stabling")), faults)
    boundary_rows = placer.selected(sidecar.of_kind("boundary"))
    boundaries = try_each(partial(_boundary, locator=locator), boundary_rows, faults)
    cars = train_lengths(sidecar, schedule, timetable, faults, warnings)
    if len(cars) < len(timetable.blocks):
        complaint = "counts cars, and some trains have no length. Add a stock row for all trains."
        counting = (entry for entry in sidecar.of_kind("depot") if "capacity_cars" in entry.values)
        faults += [entry.row.fault("capacity_cars", complaint) for entry in counting]
    track_rows = list(placer.selected(sidecar.of_kind(*LAYOUT_KINDS)))
    layout = LayoutPlacer(locator, timetable, headway_s, warnings).place(track_rows, used, faults)
    if placer.left_out:
        rows = listing(
            dict.fromkeys(f"{e.kind} {e.id or e.get('station')}" for e in placer.left_out)
        )
        text = f"Rows on lines that --route leaves out are left out too: {rows}."
        warnings.append(Notice("rows of other lines", text))
    needs_a_depot = any(need.stock_change for block in timetable.blocks for need in block.needs)
    if needs_a_depot and not depots and not faults:
        where = " on the selected lines" if placer.left_out else ""
        faults.append(f'{sidecar.name} has no depot{where}. Add a row with kind "depot".')
    if faults:
        raise InputError(*sorted(dict.fromkeys(faults), key=_row_number))
    lengths = {places.cars for depot in depots for places in depot.places}
    if len(lengths) > 1 and len(cars) < len(timetable.blocks):
        text = "Trains that no stock row gives a length are taken to fit any place."
        warnings.append(Notice("trains without a length", text))
    warnings += contradictions(network, timetable, layout)
    by_id = {depot.id: depot for depot in depots}
    for entry in (entry for entry in sidecar.of_kind("stabling") if entry.id in by_id):
        room = sum(berth.capacity for berth in berths_of(network, layout, by_id[entry.id]))
        if 0 < room < entry.get("capacity"):
            complaint = (
                f"is more than the {count(room, 'train')} that the platforms there are taken to "
                'hold. Add a platforms row, or set in_platform to "no" for a siding.'
            )
            warnings.append(entry.notice("stabling beyond the platforms", "capacity", complaint))
    vias = tuple(chain(*turnbacks, links))
    return Facilities(by_id, vias, cars, layout, sidecar.credit, tuple(boundaries))


def _id_faults(sidecar: Sidecar) -> Iterator[str]:
    facilities = "depot", "stabling", "turnback", "link"
    for kinds in (facilities, ("boundary",), ("single",), ("junction",), ("closed",)):
        firsts: dict[str, Entry] = {}
        for entry in sidecar.of_kind(*kinds):
            if entry.id and (first := firsts.setdefault(entry.id, entry)) is not entry:
                what = first.kind if len(kinds) > 1 else f"{first.kind} row"
                complaint = f"is already the {what} in {first.row.place}. Give each its own id."
                yield entry.row.fault("id", complaint)
            if entry.kind in ("turnback", "link") and ";" in entry.id:
                yield entry.row.fault("id", "holds a semicolon. Take it out.")
    depot_ids = [entry.id for entry in sidecar.of_kind("depot")]
    for entry in sidecar.of_kind("exit", "places"):
        if entry.id and entry.id not in depot_ids:
            yield entry.row.fault("id", f"is not a depot's id.{did_you_mean(entry.id, depot_ids)}")


def _sharing_faults(sidecar: Sidecar, schedule: Schedule) -> list[str]:
    faults: list[str] = []
    separate_in: dict[str, str] = {}
    for entry in (*sidecar.of_kind("separate"), *sidecar.of_kind("shared")):
        lines = sorted(chain(*try_each(partial(route_ids, schedule=schedule), [entry], faults)))
        complaint = ""
        if entry.kind == "separate":
            if twice := [line for line in lines if line in separate_in]:
                complaint = f"names {listing(twice)}, as an earlier separate row does. Keep one."
            separate_in |= dict.fromkeys(lines, entry.row.place)
        elif len(lines) == 1:
            complaint = "names one line. Name all that share the track, with semicolons between."
        elif len(rows := dict.fromkeys(map(separate_in.get, lines))) > 1:
            other = next(filter(None, rows))
            complaint = f"names lines that the separate row in {other} keeps apart. Keep one."
        faults += [entry.row.fault("routes", complaint)] if complaint else []
    return faults


class _Placer:
    """Turns rows into facilities, and adds to `faults` on the way."""

    def __init__(
        self, sidecar: Sidecar, locator: Locator, faults: list[str], warnings: list[Notice]
    ) -> None:
        self.link_starts: set[int] = set()
        self.left_out: list[Entry] = []
        self._sidecar = sidecar
        self._locator = locator
        self._network = locator.network
        self._faults = faults
        self._warnings = warnings

    def selected(self, entries: Iterable[Entry]) -> Iterator[Entry]:
        for entry in entries:
            if self._locator.is_on_unselected_line(entry):
                self.left_out.append(entry)
            else:
                yield entry

    def link(self, entry: Entry) -> list[Via]:
        starts = try_each(self._locator.headings, [entry], self._faults)
        ends = self._locator.headings(entry, "to_station", "to_toward")
        if not (starts and entry.get("toward") and entry.get("to_toward")):
            return []
        start, end = starts[0][0], ends[0]
        if start == end:
            raise InputError(entry.row.fault("to_toward", "leads back to the link's own start."))
        duration_s = figures.duration_s(entry, self._warnings)
        ways = [(start, end)]
        back_start, back_end = (self._network.sides[side].opposite for side in (end, start))
        if back_start is None or back_end is None:
            text = f"Link {entry.id} meets a one-way street, so it runs one way only."
            self._warnings.append(Notice("one-way link", text, entry.id))
        elif (back_start, back_end) != (start, end):
            ways.append((back_start, back_end))
        return [_via(entry, *way, duration_s) for way in ways]

    def turnback(self, entry: Entry) -> list[Via]:
        opposites = {side: self._network.sides[side].opposite for side in self._headings(entry)}
        duration_s = figures.duration_s(entry, self._warnings)
        turns = [_via(entry, a, b, duration_s) for b, a in opposites.items() if a is not None]
        if not turns:
            complaint = "is served on one heading only. Use a link to reach the other heading."
            raise InputError(entry.row.fault("station", complaint))
        return turns

    def depot(self, entry: Entry) -> Depot:
        if bool(entry.row.get("lat")) != bool(entry.row.get("lon")):
            blank = "lon" if entry.row.get("lat") else "lat"
            complaint = "is blank. Give both lat and lon, or neither."
            self._faults.append(entry.row.fault(blank, complaint))
        exits: dict[int, Exit] = {}
        exit_rows = self.selected(self._parts(entry, "exit"))
        try_each(partial(self._add_exits, exits=exits), exit_rows, self._faults)
        places: dict[int | None, Places] = {}
        try_each(partial(_add_places, places=places), self._parts(entry, "places"), self._faults)
        if len(places) > 1 and places.get(None) == Places(None, None):
            del places[None]  # The depot row leaves its places to the places rows.
        place = None
        if way_out := next(iter(exits.values()), None):
            station = self._network.station_of(way_out.side)
            place = figures.depot_place(entry, station, way_out.length_m, self._warnings)
        place = place or next((each.course[0] for each in exits.values() if each.course), None)
        return Depot(
            entry.id,
            entry.row.get("name") or entry.id,
            tuple(exits.values()),
            tuple(places.values()),
            entry.get("combined_headway_min") or None,
            entry.get("window_min"),
            entry.get("not_before"),
            route_ids(entry, self._locator.schedule) or None,
            place,
            entry.get("capacity_cars"),
            is_guess=entry.row.get("note").startswith(GUESS_MARK),
        )

    def stabling(self, entry: Entry) -> Depot:
        length_m, siding = entry.get("distance_km", 0), None
        if not entry.get("in_platform", True):
            siding = length_m, figures.duration_s(entry, self._warnings)
        elif length_m:
            complaint = 'is the way to a siding. Set in_platform to "no", or clear the cell.'
            raise InputError(entry.row.fault(entry.length_column, complaint))
        places = Places(entry.get("cars"), entry.get("capacity", 0))
        depot = Depot.stabling(self._network, entry.id, self._headings(entry), places, siding)
        return replace(depot, name=entry.row.get("name") or depot.name)

    def _parts(self, depot: Entry, kind: str) -> list[Entry]:
        return [depot, *(entry for entry in self._sidecar.of_kind(kind) if entry.id == depot.id)]

    def _add_exits(self, entry: Entry, exits: dict[int, Exit]) -> None:
        length_m = entry.get("distance_km", 0)
        duration_s = figures.duration_s(entry, self._warnings)
        sides = self._headings(entry)
        station = self._network.station_of(sides[0])
        course = course_to(station, entry.get("geometry", ()), entry.row, self._warnings)
        for side in sides:
            if side in exits:
                complaint = (
                    f"already has an exit {self._network.heading(side)} for depot {entry.id}. "
                    "Give each row of the depot its own toward."
                )
                raise InputError(entry.row.fault("station", complaint))
            entry_side = self._network.entry_side(side)
            headway_s = entry.get("headway_min") or None
            exits[side] = Exit(
                entry.id, side, entry_side, length_m, duration_s, headway_s, course=course
            )

    def _headings(self, entry: Entry) -> list[int]:
        sides = self._locator.headings(entry)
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


def _boundary(entry: Entry, locator: Locator) -> Boundary:
    sides, lines = locator.sides(entry, "station"), route_ids(entry, locator.schedule)
    return Boundary(entry.id, entry.row.get("name") or entry.id, frozenset(sides), lines or None)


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
