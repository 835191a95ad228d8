"""Small invented feeds and sidecars. Places are in kilometres east and north of one point."""

import csv
import io
import math
from itertools import accumulate, pairwise
from pathlib import Path

import pandas as pd

import gtfs_deadhead

DATE = "2026-03-04"  # A Wednesday.
TESTS = Path(__file__).parent
SAMPLES = TESTS.parent / "sample_feeds"
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def seconds(clock):
    hours, minutes, *rest = map(int, clock.split(":"))
    return hours * 3600 + minutes * 60 + sum(rest)


def clock(time_s):
    return f"{time_s // 3600:02}:{time_s // 60 % 60:02}:{time_s % 60:02}"


def degrees(x_km, y_km):
    """Latitude and longitude on the equator, where a degree is 110.574 km by 111.320 km."""
    return f"{y_km / 110.574:.7f}", f"{10 + x_km / 111.320:.7f}"


def rows(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def sidecar(*lines):
    """A table from lines such as "depot d1 a distance_km=1 toward=f". A ~ stands for a space."""
    records = []
    for line in lines:
        plain = [word for word in line.split() if "=" not in word]
        record = dict(zip(("kind", "id", "station"), plain, strict=False))
        if "station" in record:
            record["distance_km"] = "0.5"
        records.append(
            record
            | dict(word.replace("~", " ").split("=", 1) for word in line.split() if "=" in word)
        )
    blank = {column: "" for record in records for column in record}
    return pd.DataFrame([blank | record for record in records], dtype=object)


class Feed:
    """By default a hop takes two minutes, and its stated length is the straight line in metres."""

    def __init__(self, folder):
        self.folder = folder
        self.places = {}
        self.tables = {name: [] for name in ("stops", "routes", "trips", "stop_times")}
        self.add(
            "agency", agency_name="Metro", agency_url="https://example.org", agency_timezone="UTC"
        )
        self.service("daily", "20260101", "20261231")

    def add(self, table, **row):
        self.tables.setdefault(table, []).append(row)
        return self

    def service(self, service_id, first, last, days="1111111"):
        flags = dict(zip(WEEKDAYS, days, strict=True))
        return self.add("calendar", service_id=service_id, **flags, start_date=first, end_date=last)

    def stop(self, stop_id, x_km, y_km=0, name=None, **more):
        self.places[stop_id] = x_km, y_km
        lat, lon = degrees(x_km, y_km)
        name = name or f"Station {stop_id}"
        return self.add(
            "stops", stop_id=stop_id, stop_name=name, stop_lat=lat, stop_lon=lon, **more
        )

    def stops(self, **places):
        for stop_id, place in places.items():
            self.stop(stop_id, *(place if isinstance(place, tuple) else (place,)))
        return self

    def route(self, route_id, route_type=1):
        if all(row["route_id"] != route_id for row in self.tables["routes"]):
            self.add("routes", route_id=route_id, route_short_name=route_id, route_type=route_type)
        return self

    def shape(self, shape_id, *points):
        for number, point in enumerate(points):
            lat, lon = degrees(*point)
            self.add(
                "shapes",
                shape_id=shape_id,
                shape_pt_lat=lat,
                shape_pt_lon=lon,
                shape_pt_sequence=number,
            )
        return self

    def trip(self, trip_id, stops, start, *, route="L", block=None, hop_s=120, unit_m=1, **more):
        """`stops` is one letter a stop, or ids with spaces. A trip is its own block by default."""
        stops = stops.split() if " " in stops else list(stops)
        self.route(route)
        more = {"service_id": "daily", "block_id": trip_id if block is None else block} | more
        self.add("trips", route_id=route, trip_id=trip_id, **more)
        hops_km = (math.dist(self.places[a], self.places[b]) for a, b in pairwise(stops))
        for number, along_km in enumerate(accumulate(hops_km, initial=0)):
            time = clock(seconds(start) + number * hop_s)
            self.add(
                "stop_times",
                trip_id=trip_id,
                arrival_time=time,
                departure_time=time,
                stop_id=stops[number],
                stop_sequence=number + 1,
                shape_dist_traveled=round(1000 * along_km / unit_m, 6) if unit_m else "",
            )
        return self

    def empty(self, trip_id, stops, start, **more):
        """A trip that is closed to passengers."""
        self.trip(trip_id, stops, start, **more)
        for row in self.tables["stop_times"]:
            if row["trip_id"] == trip_id:
                row.update(pickup_type=1, drop_off_type=1)
        return self

    def both_ways(self, stops, route="L", **more):
        """A midday return trip, which lays the track without being a first train."""
        stops = stops.split() if " " in stops else list(stops)
        name = f"{route}-{len(self.tables['trips'])}"
        self.trip(f"{name}-up", " ".join(stops), "12:00", route=route, **{"block": name} | more)
        return self.trip(
            f"{name}-down", " ".join(stops[::-1]), "12:40", route=route, **{"block": name} | more
        )

    def call(self, trip_id, number):
        return [row for row in self.tables["stop_times"] if row["trip_id"] == trip_id][number]

    def text(self, table, delimiter=","):
        records = self.tables[table]
        columns = list(dict.fromkeys(column for record in records for column in record))
        text = io.StringIO()
        writer = csv.DictWriter(text, columns, delimiter=delimiter, lineterminator="\n")
        writer.writeheader()
        writer.writerows(records)
        return text.getvalue()

    def write(self):
        self.folder.mkdir(exist_ok=True)
        for table in self.tables:
            (self.folder / f"{table}.txt").write_bytes(self.text(table).encode())
        return self.folder

    def inspect(self, *lines, **options):
        table = sidecar(*lines) if lines else None
        return gtfs_deadhead.inspect(self.write(), table, **{"date": DATE} | options)

    def plan(self, *lines, **options):
        options = {"date": DATE, "timing": "simple"} | options
        return gtfs_deadhead.plan(self.write(), sidecar(*lines), **options)

    def timed(self, *lines, **options):
        return self.plan(*lines, timing="conflict-free", **options)


def choices(plan, kind="pull-out"):
    """Each block's depot and turnbacks, as "d1" or "d1 k1;k2"."""
    runs = plan.runs[plan.runs.kind == kind]
    return {run.block_id: f"{run.depot_id} {run.via_ids}".strip() for run in runs.itertuples()}


def lengths(inspection):
    return {
        f"{s.from_station_id}>{s.to_station_id}": s.length_m
        for s in inspection.sections.itertuples()
    }


def warned(result, *words):
    return any(all(word in warning for word in words) for warning in result.warnings)
