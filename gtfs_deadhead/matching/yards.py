"""Find the fans of sidings among the track that no section runs on."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from typing import NamedTuple

import networkx as nx
import numpy as np
import shapely
from networkx.utils import UnionFind

from gtfs_deadhead.matching.graph import TrackGraph
from gtfs_deadhead.matching.lines import Lines
from gtfs_deadhead.model.grouping import grouped
from gtfs_deadhead.model.rails import Grounds
from gtfs_deadhead.model.schedule import Floats

# Two tracks side by side are tail tracks, a lead or a loop. Where no tags tell sidings from running
# lines, four may still be a main line.
_ABREAST = {"tagged": 3, "untagged": 5}
_ACROSS_M = 35
"""How far to each side of a track to count its neighbours."""
_PARALLEL_DEGREES = 20
_LEAST_TRACK_M = 1500
_SHORTEST_SIDING_M = 40
"""Tracks that lie side by side for less than this are the switches of a junction."""
_ONE_FAN_M = 100
_ONE_YARD_M = 600
"""Two fans within this distance are one yard, if spare track joins them."""


class Fan(NamedTuple):
    """The sidings of one yard."""

    parts: list[list[int]]
    """Its pieces, in groups that join one another on the map, the longest first."""
    stabling: shapely.MultiLineString
    """The stretches of those pieces where trains can stand."""
    is_sketch: bool = False
    """The map draws only a few of its tracks."""

    @property
    def pieces(self) -> list[int]:
        return [piece for part in self.parts for piece in part]

    @property
    def centre(self) -> Floats:
        return np.array(self.stabling.centroid.coords[0])


def find_fans(lines: Lines) -> list[Fan]:
    """Find every yard on the map, whichever railway it belongs to."""
    graph = lines.graph
    spare = [index for index in range(len(graph.pieces)) if lines.is_spare(2 * index)]
    sidings = [index for index in spare if graph.pieces[index].rail.use in ("yard", "siding", "")]
    stabling = dict(_stabling(graph, sidings)) if sidings else {}
    fans = [
        Fan(parts, shapely.MultiLineString([s for i in chain(*parts) for s in stabling[i]]))
        for parts in _yards(graph, _joined(graph, spare), list(stabling))
    ]
    fans = [fan for fan in fans if fan.stabling.length >= _LEAST_TRACK_M]
    for sketch in _sketches(graph, [i for i in sidings if graph.pieces[i].rail.use == "yard"]):
        if not any(shapely.dwithin(sketch.stabling, fan.stabling, _ONE_YARD_M) for fan in fans):
            fans.append(sketch)
    return fans


def _joined(graph: TrackGraph, pieces: Sequence[int]) -> dict[int, int]:
    """A number for each piece, the same for those that join one another."""
    joined = UnionFind()
    for index in pieces:
        joined.union(*graph.pieces[index].nodes)
    return {index: joined[graph.pieces[index].nodes[0]] for index in pieces}


def _sketches(graph: TrackGraph, tagged: Sequence[int]) -> Iterator[Fan]:
    """Track that is tagged as a yard, and branches into several dead ends."""
    for own in grouped((number, i) for i, number in _joined(graph, tagged).items()).values():
        stubs = [i for i in own if any(len(graph.leaving[n]) == 1 for n in graph.pieces[i].nodes)]
        if (
            len(stubs) >= _ABREAST["tagged"]
            and graph.length_m(2 * i for i in own) >= _LEAST_TRACK_M
        ):
            yield Fan([stubs], shapely.MultiLineString(list(graph.shapes[stubs])), True)


def _stabling(graph: TrackGraph, sidings: Sequence[int]) -> Iterator[tuple[int, Floats]]:
    """Yield each piece that has enough tracks beside it, with the segments where that is so."""
    own = [graph.pieces[index].points for index in sidings]
    steps = np.concatenate([np.stack([points[:-1], points[1:]], axis=1) for points in own])
    ways = steps[:, 1] - steps[:, 0]
    ways /= np.linalg.norm(ways, axis=1, keepdims=True)
    middles, across = steps.mean(axis=1), ways[:, ::-1] * (_ACROSS_M, -_ACROSS_M)
    cuts = shapely.linestrings(np.stack([middles - across, middles + across], axis=1))
    cut, met = shapely.STRtree(np.asarray(shapely.linestrings(steps))).query(cuts, "intersects")
    is_parallel = abs((ways[cut] * ways[met]).sum(axis=1)) > np.cos(np.radians(_PARALLEL_DEGREES))
    # Two steps of one track meet the same cut where it passes through their common point.
    owners = np.repeat(np.arange(len(own)), [len(points) - 1 for points in own])
    pairs = np.unique(np.column_stack([cut, owners[met]])[is_parallel], axis=0)
    abreast = np.bincount(pairs[:, 0], minlength=len(steps))
    first = 0
    for index, points in zip(sidings, own, strict=True):
        part = slice(first, first := first + len(points) - 1)
        in_fan = abreast[part] >= _ABREAST["tagged" if graph.pieces[index].rail.use else "untagged"]
        if in_fan.mean() * graph.pieces[index].length_m >= max(
            _SHORTEST_SIDING_M, graph.pieces[index].length_m / 3
        ):
            yield index, steps[part][in_fan]


def _yards(
    graph: TrackGraph, joined: Mapping[int, int], stabling: list[int]
) -> Iterator[list[list[int]]]:
    """Group the stabling tracks into yards, each as its `Fan.parts`."""
    if not stabling:
        return
    shapes, systems = graph.shapes[stabling], [piece.rail.system for piece in graph.pieces]
    pairs = np.array(stabling)[shapely.STRtree(shapes).query(shapes, "dwithin", _ONE_FAN_M).T]
    near = nx.Graph([(a, b) for a, b in pairs.tolist() if systems[a] == systems[b]])
    fans = [sorted(fan) for fan in nx.connected_components(near)]
    outlines = [shapely.MultiLineString(list(graph.shapes[fan])).convex_hull for fan in fans]
    for a, b in shapely.STRtree(outlines).query(outlines, "dwithin", _ONE_YARD_M).T:
        one, other = fans[a], fans[b]
        are_joined = not {joined[i] for i in one}.isdisjoint(joined[i] for i in other)
        if are_joined and systems[one[0]] == systems[other[0]]:
            near.add_edge(one[0], other[0])
    for yard in nx.connected_components(near):
        parts = grouped((joined[index], index) for index in sorted(yard)).values()
        yield sorted(parts, key=lambda part: -graph.length_m(2 * index for index in part))


def name_of(fan: Fan, lines: Lines, grounds: Sequence[Grounds]) -> str:
    """Name a yard after the smallest railway land around it, or else after its tracks.

    A name that running lines have too is the line's, and is not taken. The result may be blank.
    """
    graph = lines.graph
    areas = [(shapely.Polygon(lines.plane.to_metres(each.outline)), each.name) for each in grounds]
    around = [(area.area, name) for area, name in areas if shapely.contains_xy(area, *fan.centre)]
    if around:
        return min(around)[1]
    of_lines = {piece.rail.name for piece in graph.pieces if piece.rail.use == "running"}
    of_lines |= {graph.piece(arc).rail.name for arc in lines.spots}
    lengths_m: Counter[str] = Counter()
    for piece in (graph.pieces[index] for index in fan.pieces):
        lengths_m[piece.rail.name] += round(piece.length_m)
    names = (name for name, m in lengths_m.most_common() if 4 * m >= lengths_m.total())
    return next((name for name in names if name and name not in of_lines), "")
