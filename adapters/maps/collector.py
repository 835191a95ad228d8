"""Keep the rails that lie near a feed, and read what their tags say."""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple, Self

import numpy as np

from gtfs_deadhead.model.network import Station
from gtfs_deadhead.model.rails import Grounds, Rail, RailUse, System
from gtfs_deadhead.model.schedule import Floats

Tags = Mapping[str, str]

SYSTEMS: Mapping[str, System] = {
    **dict.fromkeys(("subway", "light_rail", "tram", "monorail", "funicular"), "urban"),
    "rail": "main line",
    "narrow_gauge": "",
}
"""The system of each value of the `railway` tag. Others, such as "disused", are no usable track."""
GROUNDS = ("depot", "yard")
"""The values of the `railway` tag on a yard's outline."""
KEYS = ("railway", "service", "landuse", "name", "operator", "gauge", "oneway")
"""The tags that are read."""
USES: Mapping[str, RailUse] = {
    "yard": "yard",
    "siding": "siding",
    "spur": "siding",
    "crossover": "crossover",
}
"""What track is used for, by its `service` tag. Any other value is a running line."""
UNKNOWN = np.nan, np.nan
"""The place of a point that a file lacks, as at the edge of an extract."""
_MARGIN_M = 6000
_DEGREE_M = 111_000
_LONGEST_TAG = 255


class Box(NamedTuple):
    """Bounds in degrees."""

    west: float
    south: float
    east: float
    north: float

    @classmethod
    def around(cls, stations: Iterable[Station]) -> Self:
        """The box around some stations, with a margin for a yard at the end of a long lead."""
        lons, lats = zip(*((station.lon, station.lat) for station in stations), strict=True)
        tall = _MARGIN_M / _DEGREE_M
        wide = tall / max(0.1, math.cos(math.radians(max(map(abs, lats)))))
        return cls(min(lons) - wide, min(lats) - tall, max(lons) + wide, max(lats) + tall)

    def meets(self, line: Floats) -> bool:
        (west, south), (east, north) = line.min(axis=0), line.max(axis=0)
        across = west <= self.east and east >= self.west
        return bool(across and south <= self.north and north >= self.south)


def is_wanted(tags: Tags) -> bool:
    """Whether a way of OpenStreetMap is track, or names land where a yard may lie."""
    return tags.get("railway") in SYSTEMS or _is_grounds(tags)


def _is_grounds(tags: Tags) -> bool:
    is_land = tags.get("landuse") == "railway" or tags.get("railway") in GROUNDS
    return is_land and bool(tags.get("name"))


class Collector:
    """Gathers the track and the railway land that one file has within a box.

    Attributes
    ----------
    elsewhere
        The longitude and latitude of some track outside the box.
    is_osm
        Whether the data is known to be OpenStreetMap's.
    """

    def __init__(self, box: Box) -> None:
        self.box = box
        self.rails: list[Rail] = []
        self.grounds: list[Grounds] = []
        self.elsewhere: tuple[float, float] | None = None
        self.is_osm = False

    def add(self, line: Floats, tags: Tags) -> None:
        """Keep a line of longitudes and latitudes as track or as railway land, if it is near.

        An `UNKNOWN` point breaks the line in two.
        """
        known = np.isfinite(line).all(axis=1)
        if tags.get("railway") not in SYSTEMS and _is_grounds(tags):
            if known.sum() > 2 and self.box.meets(line[known]):
                self.grounds.append(Grounds(_text(tags, "name"), line[known]))
            return
        for part in np.split(line, np.flatnonzero(np.diff(known)) + 1):
            if not np.isfinite(part).all() or (part == part[:1]).all():
                continue
            if self.box.meets(part):
                self.rails.append(_rail(part, tags))
            else:
                self.elsewhere = part[0, 0], part[0, 1]


def _rail(line: Floats, tags: Tags) -> Rail:
    """A line as track. A blank `service` means a running line, and none at all an unknown use."""
    use = USES.get(tags["service"], "running") if "service" in tags else ""
    kind = tags.get("railway", "")
    # On a metro, the tag gives the usual direction only, and an empty train may be signalled back.
    is_one_way = tags.get("oneway") in ("yes", "-1") and kind in ("tram", "light_rail")
    name, operator, gauge = (_text(tags, key) for key in ("name", "operator", "gauge"))
    line = line[::-1] if tags.get("oneway") == "-1" else line
    return Rail(line, SYSTEMS.get(kind, ""), use, name, operator, gauge, is_one_way)


def _text(tags: Tags, key: str) -> str:
    """A tag's value as one line of printable text."""
    printable = (c if c.isprintable() else " " for c in tags.get(key, "")[:_LONGEST_TAG])
    return " ".join("".join(printable).split())
