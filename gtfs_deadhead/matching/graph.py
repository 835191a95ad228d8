"""Drawn lines, joined into track that a train can follow.

A piece is the track between two switches, ends or stations. An arc is a piece in one direction:
piece `n` has the arcs `2n` and `2n + 1`, so `arc ^ 1` is the way back.
"""

import heapq
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from gtfs_deadhead.derive.geometry import Plane, along_m, bend_degrees
from gtfs_deadhead.model.grouping import grouped
from gtfs_deadhead.model.rails import Rail
from gtfs_deadhead.model.schedule import Floats

TRAIN_M = 150
"""How far a train must pull past a switch to reverse over it. The feed gives no train's length."""
FARTHEST_PLATFORM_M = 300
_SHORTEST_TRAIN_M = 60
_STEP_M = 20
# Parallel tracks are at least 3 m apart, so an end that is nearer to a line was meant to join it.
_TOUCHING_M = 1.5
# A real switch turns by under 20 degrees. Drawn ones are coarser, and a plain corner coarser still.
_SHARPEST_SWITCH_DEGREES = 50
_SHARPEST_CORNER_DEGREES = 100
_DIAMOND_DEGREES = 20

_Ints = NDArray[np.intp]


class Piece(NamedTuple):
    """Track with no switch in it."""

    rail: Rail
    points: Floats
    nodes: tuple[int, int]
    length_m: float


class Walk(NamedTuple):
    """A way along the track, which ends as the train enters `arcs[-1]`."""

    cost_m: float
    arcs: tuple[int, ...]
    reversals: int = 0


class TrackGraph:
    """The track in metres, cut wherever it passes one of the `platforms`.

    Attributes
    ----------
    passing
        For each platform, the nodes where a track comes nearest to it, and how near in metres.
    """

    def __init__(self, rails: Sequence[Rail], plane: Plane, platforms: Floats) -> None:
        drawn = _with_ends_joined([plane.to_metres(rail.coordinates) for rail in rails])
        lines = shapely.segmentize(drawn, _STEP_M)
        points, owners = shapely.get_coordinates(lines, return_index=True)
        self.places, nodes = _numbered(points)
        steps = np.column_stack([nodes[:-1], nodes[1:]])[owners[:-1] == owners[1:]]
        steps = np.unique(np.sort(steps[steps[:, 0] != steps[:, 1]]), axis=0)
        self.passing = list(_passing(self.places, steps, platforms))
        is_cut = np.bincount(steps.ravel(), minlength=len(self.places)) != 2
        is_cut[[node for near in self.passing for node in near]] = True
        paths = np.split(nodes, np.flatnonzero(np.diff(owners)) + 1)
        is_cut[[path[end] for path in paths for end in (0, -1)]] = True
        self.pieces = list(self._pieces(rails, paths, is_cut))
        self.shapes = np.array([shapely.LineString(piece.points) for piece in self.pieces])
        self.leaving = grouped((self.start(arc), arc) for arc in range(2 * len(self.pieces)))
        self.onward: dict[int, list[int]] = {}
        for arcs in self.leaving.values():
            self.onward |= self._through(arcs)

    def piece(self, arc: int) -> Piece:
        return self.pieces[arc // 2]

    def start(self, arc: int) -> int:
        return self.piece(arc).nodes[arc % 2]

    def end(self, arc: int) -> int:
        return self.start(arc ^ 1)

    def before(self, arc: int) -> list[int]:
        return [other ^ 1 for other in self.onward[arc ^ 1]]

    def is_against(self, arc: int) -> bool:
        """Whether an arc runs the wrong way along a one-way track."""
        return arc % 2 == 1 and self.piece(arc).rail.is_one_way

    def length_m(self, arcs: Iterable[int]) -> float:
        return sum(self.piece(arc).length_m for arc in arcs)

    def course(self, arcs: Iterable[int]) -> Floats:
        return np.concatenate([self.piece(arc).points[:: -1 if arc % 2 else 1] for arc in arcs])

    def walks(
        self,
        starts: Iterable[int],
        price_m: Callable[[int], float | None],
        most_m: float,
        most_reversals: int = 0,
    ) -> Iterator[Walk]:
        """Yield the cheapest walk into each arc, the cheapest first (Dijkstra's search).

        `price_m` gives the cost of running an arc, or None if a walk must end as it enters it.
        No walk costs more than `most_m`, apart from its last reversal.
        """
        queue = [Walk(0, (arc,)) for arc in sorted(starts)]
        seen = set()
        while queue:
            walk = cost_m, arcs, reversals = heapq.heappop(queue)
            if (arcs[-1], reversals) in seen:
                continue
            seen.add((arcs[-1], reversals))
            yield Walk(*walk)
            if (step_m := price_m(arcs[-1])) is None or (cost_m := cost_m + step_m) > most_m:
                continue
            for arc in self.onward[arcs[-1]]:
                heapq.heappush(queue, Walk(cost_m, (*arcs, arc), reversals))
                if reversals < most_reversals and self._has_room(arc, price_m, _SHORTEST_TRAIN_M):
                    for back in set(self.onward[arc ^ 1]) - {arcs[-1] ^ 1}:
                        turned = Walk(cost_m + 2 * TRAIN_M, (*arcs, back), reversals + 1)
                        heapq.heappush(queue, turned)

    def _has_room(self, arc: int, price_m: Callable[[int], float | None], room_m: float) -> bool:
        """Whether a train can run `room_m` into an arc and those beyond, and then reverse out."""
        if price_m(arc) is None or self.piece(arc).rail.is_one_way:
            return False
        room_m -= max(1, self.piece(arc).length_m)
        return room_m <= 0 or any(self._has_room(on, price_m, room_m) for on in self.onward[arc])

    def _pieces(
        self, rails: Sequence[Rail], paths: Sequence[_Ints], is_cut: NDArray[np.bool_]
    ) -> Iterator[Piece]:
        """Cut the rails into pieces. Track drawn twice, as where two files overlap, counts once."""
        seen = set()
        for rail, drawn in zip(rails, paths, strict=True):
            path = drawn[np.diff(drawn, prepend=-1) != 0]
            for first, last in pairwise(np.flatnonzero(is_cut[path])):
                if (path[first], path[first + 1]) not in seen:
                    seen |= {(path[first], path[first + 1]), (path[last], path[last - 1])}
                    points = self.places[path[first : last + 1]]
                    ends = int(path[first]), int(path[last])
                    yield Piece(rail, points, ends, float(along_m(points)[-1]))

    def _through(self, leaving: Sequence[int]) -> Mapping[int, list[int]]:
        """For each arc into a node, the arcs by which a train can go on without reversing."""
        directions = {}
        for arc in leaving:
            points = self.piece(arc).points
            directions[arc] = points[-2] - points[-1] if arc % 2 else points[1] - points[0]
        bends = {
            arc: {other: bend_degrees(-way, directions[other]) for other in leaving if other != arc}
            for arc, way in directions.items()
        }
        sharpest = _SHARPEST_CORNER_DEGREES if len(leaving) == 2 else _SHARPEST_SWITCH_DEGREES
        if len(leaving) == 4 and all(min(b.values()) < _DIAMOND_DEGREES for b in bends.values()):
            sharpest = _DIAMOND_DEGREES  # Two tracks cross here, and share a point.
        return {arc ^ 1: [b for b in own if own[b] < sharpest] for arc, own in bends.items()}


def _numbered(points: Floats) -> tuple[Floats, _Ints]:
    """The distinct places, to a centimetre, and each point's number among them."""
    places, numbers = np.unique(points.round(2) @ (1, 1j), return_inverse=True)
    return np.column_stack([places.real, places.imag]), numbers


def _with_ends_joined(lines: list[Floats]) -> list[shapely.LineString]:
    """Give a line a point wherever another one's loose end touches it, as in a layer from CAD."""
    _, numbers = _numbered(np.concatenate(lines))
    lasts = np.cumsum([len(line) for line in lines]) - 1
    ends = np.column_stack([np.append(0, lasts[:-1] + 1), lasts])
    shapes = [shapely.LineString(line) for line in lines]
    tree = shapely.STRtree(shapes)
    for own, is_last in np.argwhere(np.bincount(numbers)[numbers[ends]] == 1):
        end = shapely.Point(lines[own][-is_last])
        near = set(tree.query(end, "dwithin", _TOUCHING_M)) - {own}
        if not near or shapes[own].length < 2 * _TOUCHING_M:
            continue
        other = min(near, key=lambda index: (shapes[index].distance(end), index))
        along, at_m = along_m(lines[other]), shapes[other].project(end)
        if abs(along - at_m).min() > _TOUCHING_M:
            foot = shapely.get_coordinates(shapes[other].interpolate(at_m))
            lines[other] = np.insert(lines[other], along.searchsorted(at_m), foot, axis=0)
        lines[own][-is_last] = lines[other][abs(along_m(lines[other]) - at_m).argmin()]
        shapes[own], shapes[other] = (shapely.LineString(lines[i]) for i in (own, other))
    return shapes


def _passing(places: Floats, steps: _Ints, platforms: Floats) -> Iterator[dict[int, float]]:
    """For each platform, the node where each nearby track is closest, and its distance."""
    tree = shapely.STRtree(np.asarray(shapely.linestrings(places[steps])))
    for platform in platforms:
        near = steps[tree.query(shapely.Point(platform), "dwithin", FARTHEST_PLATFORM_M)]
        away_m = np.linalg.norm(places[near] - platform, axis=2)
        farther = near[np.arange(len(near)), away_m.argmax(axis=1)]
        is_nearest = ~np.isin(near, farther)
        yield dict(zip(near[is_nearest].tolist(), away_m[is_nearest].tolist(), strict=True))
