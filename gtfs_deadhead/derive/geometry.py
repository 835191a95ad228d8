"""Flat geometry in metres around the network."""

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np
import shapely
from pyproj import Proj

from gtfs_deadhead.model.network import EARTH
from gtfs_deadhead.model.schedule import Floats, Stop


class Plane:
    """A map projection centred on the network."""

    def __init__(self, stops: Iterable[Stop]) -> None:
        located = list(stops)
        centre = sorted(located, key=lambda stop: (stop.lon, stop.lat))[len(located) // 2]
        self._projection = _centred_on(centre.lon, centre.lat)
        points = self.to_metres(np.array([(stop.lon, stop.lat) for stop in located]))
        self.stops: dict[str, Floats] = {s.id: p for s, p in zip(located, points, strict=True)}

    def to_metres(self, lon_lat: Floats) -> Floats:
        return np.column_stack(self._projection(lon_lat[:, 0], lon_lat[:, 1]))

    def to_degrees(self, points: Floats) -> Floats:
        return np.column_stack(self._projection(points[:, 0], points[:, 1], inverse=True))

    def between_m(self, stop_id: str, other_id: str) -> float:
        return math.dist(self.stops[stop_id], self.stops[other_id])


@lru_cache(maxsize=64)  # A feed's track is laid several times, and a projection is slow to set up.
def _centred_on(lon: float, lat: float) -> Proj:
    return Proj(proj="aeqd", lon_0=lon, lat_0=lat, ellps="WGS84")


def ground_m(place: tuple[float, float], other: tuple[float, float]) -> float:
    """The distance between two pairs of longitude and latitude, however far apart."""
    return float(EARTH.inv(*place, *other)[2])


def middle_of(stops: Sequence[Stop]) -> tuple[float, float]:
    """The mean longitude and latitude of nearby stops, which may lie astride longitude 180."""
    first = stops[0].lon
    places = [(s.lon - 360 * round((s.lon - first) / 360), s.lat) for s in stops]
    lon, lat = np.mean(places, axis=0).tolist()
    return math.remainder(lon, 360), lat


def mistyped_places(lon: float, lat: float) -> list[tuple[float, float]]:
    """Return the places that may have been meant, if a sign is wrong or the two are swapped."""
    signs = ((1, 1), (-1, 1), (1, -1), (-1, -1))
    places = [(a * x, b * y) for x, y in ((lon, lat), (lat, lon)) for a, b in signs]
    return [place for place in places[1:] if abs(place[1]) <= 90]


def along_m(line: Floats) -> Floats:
    """The distance from the start of a line to each of its points."""
    steps, along = line[1:] - line[:-1], np.zeros(max(1, len(line)))
    np.hypot(steps[:, 0], steps[:, 1]).cumsum(out=along[1:])
    return along


def cut(line: Floats, along: Floats, start_m: float, end_m: float) -> Floats:
    """The part of a line between two distances along it."""
    ends = np.array([np.interp((start_m, end_m), along, axis) for axis in line.T]).T
    within = line[along.searchsorted(start_m, "right") : along.searchsorted(end_m)]
    return np.concatenate([ends[:1], within, ends[1:]])


def simplified(line: Floats) -> Floats:
    """The line without the points that move it by under a metre."""
    return shapely.get_coordinates(shapely.LineString(line).simplify(1, preserve_topology=False))


def leaving_direction(line: Floats, reach_m: float) -> Floats:
    """The direction in which a line sets off, taken over a distance so that kinks do not count."""
    part = cut(line, along_m(line), 0, reach_m)
    direction: Floats = part[-1] - part[0]
    return direction


def bend_degrees(before: Floats, after: Floats) -> float:
    """The change of direction: 0 is straight on, 180 is straight back."""
    cross = before[0] * after[1] - before[1] * after[0]
    return abs(math.degrees(math.atan2(cross, float(before @ after))))
