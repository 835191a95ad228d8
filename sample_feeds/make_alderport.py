"""Write `alderport`, the invented metro that `demo` plans.

    python sample_feeds/make_alderport.py [FOLDER]

Two lines share a trunk: 1 with eight cars to the airport, and 2 with six down a branch. The
branch leaves at a flat junction, and the airport lies beyond a single-track tunnel.
Beside the feed go its sidecar, a map of its track, and the empty runs that it makes today.
"""

import csv
import json
import math
import sys
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, pairwise
from pathlib import Path
from typing import NamedTuple

Point = tuple[float, float]

# Id, name, and kilometres east and north of the town centre.
TRUNK = [
    ("WGT", "Westgate", -11.8, 2.9),
    ("MIL", "Millbrook", -10.2, 3.3),
    ("ORC", "Orchard Park", -8.7, 2.8),
    ("FOU", "Foundry Lane", -7.4, 1.8),
    ("UNI", "University", -5.9, 1.3),
    ("BOT", "Botanic Garden", -4.4, 1.5),
    ("THE", "Theatre Square", -3.0, 1.1),
    ("OLD", "Old Town", -1.7, 0.3),
    ("CEN", "Central", -0.3, 0.0),
    ("EXC", "Exchange", 1.0, 0.3),
    ("RIV", "Riverside", 2.4, 0.1),
]
AIRPORT_BRANCH = [
    ("STA", "Stadium", 3.9, 0.7),
    ("HEA", "Heathfield", 5.0, 1.9),
    ("TEC", "Technology Park", 6.6, 2.7),
    ("KES", "Kestrel Hill", 8.4, 2.9),
    ("CAR", "Cargo Village", 9.9, 3.9),
    ("AIR", "Airport", 10.8, 5.5),
]
HARBOUR_BRANCH = [
    ("ROP", "Ropewalk", 3.6, -0.8),
    ("SAL", "Saltmarsh", 4.3, -2.2),
    ("FER", "Ferry Road", 5.6, -3.2),
    ("LIG", "Lighthouse", 7.2, -3.5),
    ("HAR", "Harbour", 8.5, -4.4),
]
STATIONS = {row[0]: row for row in TRUNK + AIRPORT_BRANCH + HARBOUR_BRANCH}
CENTRE = (-1.0, 52.35)
POINTS_A_SECTION = 8
SPEED_M_PER_S = 13
DWELL_S = 30
LAYOVER_S = 240
OPENING_S = 5 * 3600 + 1800
LAST_DEPARTURE_S = 23 * 3600
HEADWAY_S = 720
PEAKS_S = [(7 * 3600, 9 * 3600), (16 * 3600 + 1800, 18 * 3600 + 1800)]

SIDECAR = """\
kind,id,name,station,toward,to_station,to_toward,from_station,distance_km,to_km,duration_min,\
headway_min,combined_headway_min,window_min,cars,capacity,later_trains,routes,in_use,lat,lon,\
note
depot,millbrook,Millbrook depot,Millbrook,Central,,,,0.8,,,4,3,50,8,14,9,,,52.3855,-1.1530,
exit,millbrook,,Millbrook,Westgate,,,,0.9,,,18,,,,,,,,,,Crosses the eastbound track
places,millbrook,,,,,,,,,,,,,6,2,0,,,,,The short sidings
depot,heathfield,Heathfield depot,Heathfield,,,,,1.1,,,4,4,60,8,13,6,,,52.3625,-0.9190,Both headings
places,heathfield,,,,,,,,,,,,,6,4,0,,,,,
turnback,westgate,Westgate,Westgate,Central,,,,0.3,,3,4,,60,,,,,yes,,,
turnback,central,Central pocket,Central,,,,,0.4,,4,5,,60,,,,,yes,,,
turnback,airport,Airport,Airport,Central,,,,0.3,,3,4,,60,,,,,yes,,,
turnback,harbour,Harbour,Harbour,Central,,,,0.3,,3,4,,60,,,,,yes,,,
turnback,university,University crossover,University,Westgate,,,,0.3,,4,5,,60,,,,,no,,,
turnback,saltmarsh,Saltmarsh crossover,Saltmarsh,Central,,,,0.3,,4,5,,60,,,,,no,,,
turnback,kestrel,Kestrel Hill siding,Kestrel Hill,Central,,,,0.35,,4,5,,60,,,,,no,,,
link,chord,East chord,Stadium,Central,Ropewalk,Harbour,,1.6,,4,5,,60,,,,,yes,,,No trip uses it
stock,,,,,,,,,,,,,,8,,,1,,,,
stock,,,,,,,,,,,,,,6,,,2,,,,
single,runway,Runway tunnel,Cargo Village,,Airport,,,,1.3,,1,,,,,,,,,,
junction,riverside,Riverside junction,Riverside,Airport,,,Harbour,,,,1,,,,,,,,,,
platforms,,,Westgate,,,,,,,,,,,,4,,,,,,
platforms,,,Airport,,,,,,,,,,,,3,,,,,,
platforms,,,Harbour,,,,,,,,,,,,1,,,,,,
"""

# Today, each train has the depot that suits its first trip best, wherever its last trip ends.
# A row gives the depot, the `via_ids` of the pull-out and of the pull-in, and the blocks.
TODAY = [
    ("heathfield", "", "westgate", "102 106 201"),
    ("heathfield", "airport", "airport", "109 113 115 117 123"),
    ("heathfield", "airport", "westgate", "105 107"),
    ("heathfield", "central", "airport", "103"),
    ("heathfield", "chord;harbour", "harbour;chord", "205 207"),
    ("heathfield", "chord;harbour", "westgate", "202"),
    ("heathfield", "westgate", "westgate", "206"),
    ("millbrook", "", "airport", "104"),
    ("millbrook", "", "harbour", "204"),
    ("millbrook", "", "westgate", "203"),
    ("millbrook", "airport", "westgate", "111 119 121"),
    ("millbrook", "westgate", "airport", "101 110 112 118 120"),
    ("millbrook", "westgate", "westgate", "108 114 116 122 124 208"),
]

# Each yard's name, its station, and on which side of the line it lies: 1 is north and -1 south.
YARDS = [("Millbrook", "MIL", 1), ("Heathfield", "HEA", -1)]
CROSSOVERS = ["UNI", "CEN", "KES", "SAL"]
TERMINI = ["WGT", "AIR", "HAR"]
HALF_SPACING_KM = 0.004


class Way(NamedTuple):
    """One line in one direction."""

    line: str
    direction: int
    stations: list[str]
    shape: list[Point]

    @property
    def shape_id(self) -> str:
        return f"{self.line}-{self.direction}"

    @property
    def along_m(self) -> list[int]:
        lengths_m = (1000 * math.dist(a, b) for a, b in pairwise(self.shape))
        return [round(length_m) for length_m in accumulate(lengths_m, initial=0.0)]

    @property
    def offsets_s(self) -> list[int]:
        """Each station's departure time after the first's."""
        lengths_m = (b - a for a, b in pairwise(self.along_m[::POINTS_A_SECTION]))
        return list(
            accumulate((5 * round(m / SPEED_M_PER_S / 5) + DWELL_S for m in lengths_m), initial=0)
        )


class Trip(NamedTuple):
    way: Way
    start_s: int
    """At the way's first station, even if the trip begins farther on."""
    first: int = 0

    @property
    def departure_s(self) -> int:
        return self.start_s + self.way.offsets_s[self.first]


def curve(points: Sequence[Point]) -> list[Point]:
    """A Catmull-Rom spline through the points."""
    padded = [points[0], *points, points[-1]]
    line = []
    for controls in zip(padded, padded[1:], padded[2:], padded[3:], strict=False):
        for t in (step / POINTS_A_SECTION for step in range(POINTS_A_SECTION)):
            weights = (
                t * ((2 - t) * t - 1),
                t * t * (3 * t - 5) + 2,
                t * ((4 - 3 * t) * t + 1),
                t * t * (t - 1),
            )
            x, y = (
                sum(w * p[axis] for w, p in zip(weights, controls, strict=True)) / 2
                for axis in (0, 1)
            )
            line.append((x, y))
    return [*line, points[-1]]


def ways() -> Iterator[Way]:
    for line, branch in (("1", AIRPORT_BRANCH), ("2", HARBOUR_BRANCH)):
        ids = [row[0] for row in TRUNK + branch]
        shape = curve([row[2:] for row in TRUNK + branch])
        yield Way(line, 0, ids, shape)
        yield Way(line, 1, ids[::-1], shape[::-1])


def trips(way: Way) -> Iterator[Trip]:
    """The lines take turns on the trunk. At opening, trains also start along the way."""
    joins_trunk_s = way.offsets_s[way.stations.index("RIV")] if way.direction else 0
    phase_s = (HEADWAY_S // 2 if way.line == "2" else 0) - joins_trunk_s
    for start_s in range(OPENING_S + phase_s - 2 * HEADWAY_S, LAST_DEPARTURE_S, HEADWAY_S):
        running = [i for i, offset_s in enumerate(way.offsets_s) if start_s + offset_s >= OPENING_S]
        if len(running) > 3:
            yield Trip(way, start_s, running[0])
        if way.line == "1" and any(a <= start_s < b for a, b in PEAKS_S):
            yield Trip(way, start_s + HEADWAY_S // 4)


def blocks(line_trips: Iterable[Trip]) -> list[list[Trip]]:
    """Each departure takes the train that came in first; after 25 minutes one has gone home."""
    found: list[list[Trip]] = []
    for trip in sorted(line_trips, key=lambda trip: trip.departure_s):
        waits_s = {
            number: trip.start_s - block[-1].start_s - block[-1].way.offsets_s[-1]
            for number, block in enumerate(found)
            if block[-1].way.direction != trip.way.direction and trip.first == 0
        }
        ready = [number for number, wait_s in waits_s.items() if LAYOVER_S <= wait_s <= 1500]
        if ready:
            found[max(ready, key=waits_s.__getitem__)].append(trip)
        else:
            found.append([trip])
    return found


def degrees(point: Point) -> tuple[str, str]:
    lon = CENTRE[0] + point[0] / (111.32 * math.cos(math.radians(CENTRE[1])))
    return f"{CENTRE[1] + point[1] / 111.25:.6f}", f"{lon:.6f}"


def clock(time_s: int) -> str:
    return f"{time_s // 3600:02}:{time_s // 60 % 60:02}:{time_s % 60:02}"


def timetable() -> tuple[list[Sequence[object]], list[Sequence[object]]]:
    """The rows of trips.txt and of stop_times.txt."""
    trip_rows: list[Sequence[object]] = []
    call_rows: list[Sequence[object]] = []
    for line in "12":
        for number, block in enumerate(
            blocks(t for w in ways() if w.line == line for t in trips(w)), 1
        ):
            block_id = f"{line}{number:02}"
            for order, (way, start_s, first) in enumerate(block, 1):
                trip_id = f"T{block_id}-{order:02}"
                trip_rows.append((line, "weekday", trip_id, way.direction, block_id, way.shape_id))
                calls = zip(
                    way.stations, way.offsets_s, way.along_m[::POINTS_A_SECTION], strict=True
                )
                for index, (station, offset_s, along_m) in list(enumerate(calls))[first:]:
                    departure_s = start_s + offset_s - DWELL_S * (index == len(way.stations) - 1)
                    arrival_s = start_s + offset_s - DWELL_S * (index > first)
                    platform = f"{station}{way.direction + 1}"
                    call_rows.append(
                        (
                            trip_id,
                            clock(arrival_s),
                            clock(departure_s),
                            platform,
                            index + 1,
                            along_m,
                        )
                    )
    return trip_rows, call_rows


def tables() -> dict[str, tuple[str, Iterable[Sequence[object]]]]:
    trip_rows, call_rows = timetable()
    stops: list[Sequence[object]] = []
    for station, name, x, y in STATIONS.values():
        stops.append((station, name, *degrees((x, y)), 1, ""))
        stops += [
            (f"{station}{n}", name, *degrees((x, y + dy)), 0, station)
            for n, dy in ((1, 0.006), (2, -0.006))
        ]
    return {
        "agency": (
            "agency_id agency_name agency_url agency_timezone",
            [("AM", "Alderport Metro", "https://example.org", "Europe/London")],
        ),
        "calendar": (
            "service_id monday tuesday wednesday thursday friday saturday sunday "
            "start_date end_date",
            [("weekday", 1, 1, 1, 1, 1, 0, 0, 20270104, 20271231)],
        ),
        "routes": (
            "route_id agency_id route_short_name route_long_name route_type",
            [
                ("1", "AM", "Line 1", "Westgate - Airport", 1),
                ("2", "AM", "Line 2", "Westgate - Harbour", 1),
            ],
        ),
        "stops": ("stop_id stop_name stop_lat stop_lon location_type parent_station", stops),
        "shapes": (
            "shape_id shape_pt_lat shape_pt_lon shape_pt_sequence shape_dist_traveled",
            [
                (way.shape_id, *degrees(point), index, along_m)
                for way in ways()
                for index, (point, along_m) in enumerate(zip(way.shape, way.along_m, strict=True))
            ],
        ),
        "trips": ("route_id service_id trip_id direction_id block_id shape_id", trip_rows),
        "stop_times": (
            "trip_id arrival_time departure_time stop_id stop_sequence shape_dist_traveled",
            call_rows,
        ),
    }


def beside(shape: Sequence[Point], index: int, ahead_km: float, left_km: float) -> Point:
    """The point that lies so far ahead of a shape's point, and so far to its left."""
    (x0, y0), (x1, y1) = shape[max(index - 1, 0)], shape[min(index + 1, len(shape) - 1)]
    length_km = math.hypot(x1 - x0, y1 - y0)
    east, north = (x1 - x0) / length_km, (y1 - y0) / length_km
    x, y = shape[index]
    return x + ahead_km * east - left_km * north, y + ahead_km * north + left_km * east


def between(ends: Sequence[Point], share: float) -> Point:
    a, b = ends
    return a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1])


def tracks() -> Iterator[tuple[str, str, list[Point]]]:
    """Each track of the map, with its `service` tag and its name."""
    main, branch = (way for way in ways() if way.direction == 0)

    def place(station: str) -> tuple[list[Point], int]:
        way = main if station in main.stations else branch
        return way.shape, way.stations.index(station) * POINTS_A_SECTION

    def rail(shape: Sequence[Point], index: int, side: int) -> Point:
        return beside(shape, index, 0, side * HALF_SPACING_KM)

    _, fork = place("RIV")
    for side in (1, -1):
        line = [rail(main.shape, i, side) for i in range(len(main.shape))]
        yield "", "Line 1", line
        onward = range(fork + 1, len(branch.shape))
        yield "", "Line 2", [line[fork], *(rail(branch.shape, i, side) for i in onward)]
    for shape, index in map(place, CROSSOVERS):
        north, south = ([rail(shape, i, side) for i in (index, index + 1)] for side in (1, -1))
        yield "crossover", "", [between(north, 0.4), between(south, 0.7)]
    for shape, index in map(place, TERMINI):
        points, buffers = (beside(shape, index, km if index else -km, 0) for km in (0.05, 0.25))
        yield "siding", "", [rail(shape, index, 1), points, buffers]
        yield "siding", "", [rail(shape, index, -1), points]
    for name, station, side in YARDS:
        shape, index = place(station)
        throat = beside(shape, index, 0, side * 0.55)
        for end in (1, -1):
            bends = [(0.1, 0.4), (0.33, 0.2), (0.33, 0.06)]
            lead = [beside(shape, index, end * ahead, side * left) for ahead, left in bends]
            yield "yard", "", curve([throat, *lead, rail(shape, index + end, side)])
        for ahead in (0.005 * number for number in range(-3, 4)):
            siding = [beside(shape, index, ahead, side * left) for left in (0.6, 0.95)]
            yield "yard", name, [throat, *siding]
    ends = rail(main.shape, fork + 5, -1), rail(branch.shape, fork + 6, 1)
    yield "spur", "East chord", curve([ends[0], (3.25, 0.15), (3.25, -0.2), ends[1]])


def track_map() -> str:
    """GeoJSON with a track on each line. It has no `railway` tag, which marks OpenStreetMap's."""
    features = (
        {
            "type": "Feature",
            "properties": {"service": service or None, "name": name or None},
            "geometry": {
                "type": "LineString",
                "coordinates": [[float(lon), float(lat)] for lat, lon in map(degrees, points)],
            },
        }
        for service, name, points in tracks()
    )
    lines = ",\n".join(map(json.dumps, features))
    return f'{{"type": "FeatureCollection", "features": [\n{lines}\n]}}\n'


def todays_runs() -> str:
    trains = sorted((block, *row[:3]) for row in TODAY for block in row[3].split())
    return "block_id,kind,depot_id,via_ids\n" + "".join(
        f"{block},pull-out,{depot},{out}\n{block},pull-in,{depot},{back}\n"
        for block, depot, out, back in trains
    )


def write(folder: Path) -> None:
    (folder / "feed").mkdir(parents=True, exist_ok=True)
    for name, (columns, rows) in tables().items():
        with (folder / "feed" / f"{name}.txt").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file, lineterminator="\n").writerows([columns.split(), *rows])
    (folder / "depots.csv").write_bytes(SIDECAR.encode())
    (folder / "track.geojson").write_bytes(track_map().encode())
    (folder / "today.csv").write_bytes(todays_runs().encode())


if __name__ == "__main__":
    write(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent / "alderport")
