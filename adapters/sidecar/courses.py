"""The `geometry` column: the course of a depot's lead, and the credit for the map behind it."""

from collections.abc import Iterable

import numpy as np
import shapely

from gtfs_deadhead.adapters.text.sheet import Row
from gtfs_deadhead.derive.geometry import ground_m
from gtfs_deadhead.errors import InputError
from gtfs_deadhead.model.facilities import Course
from gtfs_deadhead.model.network import Station
from gtfs_deadhead.notices import Notice

OSM_CREDIT = "© OpenStreetMap contributors, ODbL"
_EXAMPLE = "LINESTRING (-1.153 52.3855, -1.15 52.38)"
_FARTHEST_FROM_STATION_M = 500
"""A station's point may lie a long platform, or an interchange's passage, away from the track."""


def map_credit(rows: Iterable[Row]) -> str:
    """The credit that maps made with these rows must carry, or blank."""
    return OSM_CREDIT if any("openstreetmap" in r.get("note").casefold() for r in rows) else ""


def read_course(text: str) -> Course:
    """Read a WKT line as pairs of longitude and latitude. Any heights are left out."""
    try:
        with np.errstate(invalid="ignore"):
            line = shapely.from_wkt(text, on_invalid="ignore")
    except NotImplementedError:  # Shapely reads no curves.
        line = None
    if isinstance(line, shapely.MultiLineString):  # A GIS often saves a single line so.
        line = shapely.line_merge(line, directed=True)
    if not isinstance(line, shapely.LineString) or line.is_empty:
        raise InputError(f'is not one line in WKT. Write it as "{_EXAMPLE}", or clear the cell.')
    course = tuple((lon, lat) for lon, lat in shapely.get_coordinates(line).tolist())
    if not all(abs(lon) <= 180 and abs(lat) <= 90 for lon, lat in course):
        raise InputError("is not in degrees. Give longitude, then latitude, in WGS 84 (EPSG:4326).")
    return course


def course_to(station: Station, course: Course, row: Row, warnings: list[Notice]) -> Course:
    """A row's course, turned to run from the yard to its station, or empty if it misses that.

    A course is only drawn, and never planned with, so a wrong one gets a warning and no error.
    """
    if not course:
        return course
    start_m, end_m = (ground_m(course[end], (station.lon, station.lat)) for end in (0, -1))
    if end_m <= _FARTHEST_FROM_STATION_M and end_m <= start_m + _FARTHEST_FROM_STATION_M / 5:
        return course
    is_backwards = start_m <= _FARTHEST_FROM_STATION_M
    mend = "it is read backwards" if is_backwards else "the lead is drawn straight"
    complaint = (
        f"ends {end_m / 1000:,.1f} km from {station}, so {mend}. Draw it from the yard to the "
        "station, with longitude before latitude."
    )
    warnings.append(Notice("misplaced lead", row.fault("geometry", complaint), row.place))
    return course[::-1] if is_backwards else ()
