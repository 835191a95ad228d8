"""Where things lie on every map: points and lines of longitude and latitude, in WGS 84."""

import math
from collections.abc import Iterable
from itertools import chain, groupby, pairwise

import numpy as np
from shapely import LineString
from shapely.ops import substring

from gtfs_deadhead.model.facilities import Depot, Exit
from gtfs_deadhead.model.layout import SingleTrack, Stretch
from gtfs_deadhead.model.network import Network, Section, Station
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.runs import Move, Run

Point = tuple[float, float]

_DEPOT_OFFSET_DEGREES = 0.002
_DECIMALS = 6


def station_position(station: Station) -> Point:
    return _rounded(station.lon, station.lat)


def depot_position(network: Network, depot: Depot) -> Point:
    """The depot's own coordinates, or else a point about 200 m to one side of its station."""
    if depot.lon_lat:
        return depot.lon_lat
    side = depot.exits[0].side
    here = network.station_of(side)
    there = network.station_of(next(iter({**network.graph.succ[side], **network.graph.pred[side]})))
    east, squeeze = math.remainder(there.lon - here.lon, 360), math.cos(math.radians(here.lat))
    angle = math.atan2(there.lat - here.lat, east * squeeze) + math.pi / 2
    return _rounded(
        here.lon + _DEPOT_OFFSET_DEGREES * math.cos(angle) / squeeze,
        here.lat + _DEPOT_OFFSET_DEGREES * math.sin(angle),
    )


def lead_line(problem: Problem, exit_: Exit) -> list[Point]:
    """From the depot to the exit's station, along its course if the sidecar gives one."""
    depot = depot_position(problem.network, problem.facilities.depots[exit_.depot_id])
    station = station_position(problem.network.station_of(exit_.side))
    return _line(_rounded(*point) for point in (depot, *exit_.course, station))


def move_line(network: Network, move: Move) -> list[Point]:
    if isinstance(move, Section):
        return list(map(tuple, move.coordinates.round(_DECIMALS).tolist()))
    return [station_position(network.station_of(side)) for side in (move.from_side, move.to_side)]


def run_line(problem: Problem, run: Run) -> list[Point]:
    """A run's points in running order, with its depot's lead if it has one."""
    points = list(chain.from_iterable(move_line(problem.network, move) for move in run.moves))
    lead = lead_line(problem, run.route.exit) if run.route.exit else []
    points = [*points, *lead[::-1]] if run.need.origin else [*lead, *points]
    return _line(points or [station_position(problem.network.station_of(run.calls[0].side))])


def stretch_line(network: Network, stretch: Stretch) -> list[Point]:
    """Along its first way; of a single track, only the part that is single."""
    points: list[Point] = []
    for ends in pairwise(stretch.ways[0]):
        section = network.sections[ends]
        line = move_line(network, section)
        if isinstance(stretch, SingleTrack):
            if not (part := stretch.parts.get(ends)):
                continue
            shares = part.before_m / section.length_m, 1 - part.after_m / section.length_m
            cut = substring(_unbroken(line), *shares, normalized=True)
            line = [_rounded(*point) for point in cut.coords]
        points += line
    return _line(points)


def midpoint(line: Iterable[Point]) -> Point:
    middle = _unbroken(_line(line)).interpolate(0.5, normalized=True)
    return _rounded(middle.x, middle.y)


def _unbroken(line: list[Point]) -> LineString:
    """To measure along: its longitudes run on past 180."""
    lons, lats = zip(*line, strict=True)
    return LineString(np.column_stack([np.unwrap(lons, period=360), lats]))


def _line(points: Iterable[Point]) -> list[Point]:
    """Without repeated points, but with the two that any line needs."""
    distinct = [point for point, _ in groupby(points)]
    return distinct if len(distinct) > 1 else distinct * 2


def _rounded(lon: float, lat: float) -> Point:
    return round(math.remainder(lon, 360), _DECIMALS), round(lat, _DECIMALS)
