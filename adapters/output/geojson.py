"""Runs and the network as GeoJSON features, in WGS 84."""

import json
import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from functools import cache, partial
from itertools import chain, groupby, pairwise
from typing import Any, NamedTuple

import pandas as pd
from shapely import LineString
from shapely.ops import substring

from gtfs_deadhead.clock import format_clock
from gtfs_deadhead.model.facilities import Depot, Facilities
from gtfs_deadhead.model.layout import Closure, Layout, SingleTrack, Stretch
from gtfs_deadhead.model.network import Ends, Network, Section
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.runs import Move, Run

Point = tuple[float, float]

_DEPOT_OFFSET_DEGREES = 0.002
_DECIMALS = 6


class Feature(NamedTuple):
    """A line, or a point if it has just one."""

    points: Sequence[Point]
    properties: Mapping[str, Any]


def depot_position(network: Network, depot: Depot) -> Point:
    """The depot's own coordinates, or else a point about 200 m to one side of its station."""
    if depot.lon_lat:
        return depot.lon_lat
    side = depot.exits[0].side
    here = network.station_of(side)
    there = network.station_of(next(iter({**network.graph.succ[side], **network.graph.pred[side]})))
    squeeze = math.cos(math.radians(here.lat))
    angle = math.atan2(there.lat - here.lat, (there.lon - here.lon) * squeeze) + math.pi / 2
    return _rounded(
        here.lon + _DEPOT_OFFSET_DEGREES * math.cos(angle) / squeeze,
        here.lat + _DEPOT_OFFSET_DEGREES * math.sin(angle),
    )


def run_line(problem: Problem, run: Run) -> list[Point]:
    """A run's points in running order, with its depot if it has one."""
    network = problem.network
    points = list(chain.from_iterable(move_line(network, move) for move in run.moves))
    points = points or [_at(network, run.calls[0].side)]
    if run.route.exit:
        depot = depot_position(network, problem.facilities.depots[run.route.depot_id])
        points.insert(len(points) if run.need.origin else 0, depot)
    distinct = [point for point, _ in groupby(points)]
    return distinct if len(distinct) > 1 else points


def move_line(network: Network, move: Move) -> list[Point]:
    if isinstance(move, Section):
        return list(map(tuple, move.coordinates.round(_DECIMALS).tolist()))
    return [_at(network, move.from_side), _at(network, move.to_side)]


def run_features(problem: Problem, runs: Iterable[Run], table: pd.DataFrame) -> list[Feature]:
    """Runs that go the same way share one line, which is then also encoded only once."""
    lines: dict[Hashable, tuple[Point, ...]] = {}
    features = []
    for run, properties in zip(runs, records(table), strict=True):
        way = run.moves, run.calls[0].side, run.route.depot_id, run.need.kind
        if way not in lines:
            lines[way] = tuple(run_line(problem, run))
        features.append(Feature(lines[way], properties))
    return features


def network_features(
    network: Network, facilities: Facilities, runs: Sequence[Run] = ()
) -> Iterator[Feature]:
    """`runs` is how many empty runs use a feature."""
    use: Counter[object] = Counter()
    for run in runs:
        use.update(move for move in run.moves if isinstance(move, Section))
        use.update({network.station_of(call.side) for call in run.calls})
        use.update([run.route.depot_id, *run.route.via_ids])
    for section in network.sections.values():
        start, end = network.station_of(section.from_side), network.station_of(section.to_side)
        name = f"{start.name} to {end.name}"
        properties = _named("section", f"{start.id}>{end.id}", name, use[section])
        properties |= {"from_station_id": start.id, "to_station_id": end.id}
        properties["length_m"] = section.length_m
        properties["route_ids"] = ";".join(sorted(section.route_ids))
        yield Feature(move_line(network, section), properties)
    for station in network.stations.values():
        properties = _named("station", station.id, station.name, use[station])
        yield Feature([_rounded(station.lon, station.lat)], properties)
    for depot in facilities.depots.values():
        properties = _named("depot", depot.id, depot.name, use[depot.id])
        properties["approximate"] = not depot.lon_lat
        yield Feature([depot_position(network, depot)], properties)
    for via in {via.id: via for via in facilities.vias}.values():
        properties = _named(via.kind, via.id, via.name, use[via.id]) | {"in_use": via.in_use}
        yield Feature(list(dict.fromkeys(move_line(network, via))), properties)
    yield from _layout_features(network, facilities.layout, runs)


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
            cut = substring(LineString(line), *shares, normalized=True)
            line = [_rounded(*point) for point in cut.coords]
        points += line
    distinct = [point for point, _ in groupby(points)]
    return distinct if len(distinct) > 1 else distinct * 2


def _layout_features(network: Network, layout: Layout, runs: Sequence[Run]) -> Iterator[Feature]:
    runs_at: dict[Ends | int, set[int]] = defaultdict(set)
    for number, run in enumerate(runs):
        for move in run.moves:
            runs_at[move.from_side, move.to_side].add(number)
        for call in run.calls:
            runs_at[call.side].add(number)

    def runs_on(places: Iterable[Ends | int]) -> int:
        return len({number for place in places for number in runs_at[place]})

    for kind, stretch in layout.stretches:
        used = runs_on(stretch.parts if isinstance(stretch, SingleTrack) else stretch.sections)
        properties = _named(kind, stretch.id, stretch.name, used)
        if isinstance(stretch, Closure) and stretch.hours_s:
            properties["start_time"], properties["end_time"] = map(format_clock, stretch.hours_s)
        yield Feature(stretch_line(network, stretch), properties)
    for junction in layout.junctions:
        used = runs_on((junction.leaving, junction.arriving))
        properties = _named("junction", junction.id, junction.name, used)
        yield Feature([_at(network, junction.leaving[0])], properties)
    for platforms in layout.platforms:
        side = min(platforms.sides)
        station = network.station_of(side)
        used = runs_on(platforms.sides)
        properties = _named("platforms", station.id, station.name, used)
        heading = network.heading(side) if len(platforms.sides) == 1 else None
        properties |= {"capacity": platforms.capacity, "heading": heading}
        yield Feature([_at(network, side)], properties)


def feature_collection(features: Iterable[Feature]) -> bytes:
    encoded = partial(json.dumps, ensure_ascii=False, separators=(",", ":"))

    @cache
    def geometry(points: tuple[Point, ...]) -> str:
        kind, where = ("LineString", points) if len(points) > 1 else ("Point", points[0])
        return encoded({"type": kind, "coordinates": where})

    lines = ",\n".join(
        f'{{"type":"Feature","properties":{encoded(own)},"geometry":{geometry(tuple(points))}}}'
        for points, own in features
    )
    return f'{{"type":"FeatureCollection","features":[\n{lines}\n]}}\n'.encode()


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """A table's rows in plain Python values, with None for a blank."""
    rows: list[dict[str, Any]] = json.loads(table.to_json(orient="records"))
    return rows


def _named(kind: str, feature_id: str, name: str, runs: int) -> dict[str, Any]:
    return {"kind": kind, "id": feature_id, "name": name, "runs": runs}


def _at(network: Network, side: int) -> Point:
    station = network.station_of(side)
    return _rounded(station.lon, station.lat)


def _rounded(lon: float, lat: float) -> Point:
    return round(lon, _DECIMALS), round(lat, _DECIMALS)
