"""Cut lines where they cross longitude 180, as RFC 7946 asks in its section 3.1.9."""

import math
from collections.abc import Sequence
from itertools import pairwise

import shapely

from gtfs_deadhead.adapters.output.lines import Point


def cut_line(points: Sequence[Point]) -> shapely.LineString | shapely.MultiLineString:
    """A line of two points or more, which has several parts only if it crosses."""
    parts = cut_at_antimeridian(points)
    return shapely.MultiLineString(parts) if parts[1:] else shapely.LineString(points)


def cut_at_antimeridian(points: Sequence[Point]) -> list[list[Point]]:
    """The parts of a line. Uncut, a map would draw the crossing the long way round the Earth."""
    parts = [[points[0]]]
    for (lon, lat), (next_lon, next_lat) in pairwise(points):
        if abs(next_lon - lon) > 180:
            edge, step = math.copysign(180, lon), 360 - abs(next_lon - lon)
            share = abs(edge - lon) / step if step else 0
            edge_lat = round(lat + share * (next_lat - lat), 6)
            parts[-1].append((edge, edge_lat))
            parts.append([(-edge, edge_lat)])
        parts[-1].append((next_lon, next_lat))
    return parts
