"""The track: stations, the sides through them, and the sections between sides."""

import math
from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise, product
from typing import Literal, NamedTuple

import networkx as nx
from networkx.utils import UnionFind
from pyproj import Geod

from gtfs_deadhead.model.grouping import grouped
from gtfs_deadhead.model.schedule import Floats, Stop
from gtfs_deadhead.phrases import listing

LengthSource = Literal["shape_dist_traveled", "shape", "straight line"]
Ends = tuple[int, int]
"""A section, by the sides that it leads from and to."""
SLOW_SPEED_M_PER_S = 25 / 3.6
"""The pace assumed wherever nothing gives a running time."""
EARTH = Geod(ellps="WGS84")


@dataclass(frozen=True)
class Station:
    """The stops that are one place."""

    id: str
    name: str
    lon: float
    lat: float
    stop_ids: tuple[str, ...]
    source: str
    """Why these stops are one station."""
    parent_ids: tuple[str, ...] = ()

    def __str__(self) -> str:
        return f'"{self.name}" ({self.id})'


@dataclass(frozen=True)
class Side:
    """One heading's track through a station. Elsewhere a side goes by its index."""

    station: Station
    stop_ids: tuple[str, ...]
    """Its platforms, the most used first."""
    route_ids: frozenset[str]
    opposite: int | None
    """The side for the other heading of the same line. A stop on a one-way street has none."""


@dataclass(frozen=True, eq=False)
class Section:
    """The track from a side of one station to a side of the next."""

    from_side: int
    to_side: int
    length_m: int
    length_source: LengthSource
    usual_s: int
    coordinates: Floats
    route_ids: frozenset[str]


@dataclass(frozen=True)
class SharingDoubt:
    """Lines that call at the same stations in a row, on what may be one track or two."""

    route_ids: tuple[str, ...]
    other_route_ids: tuple[str, ...]
    stations: tuple[Station, ...]
    taken_as_shared: bool
    likely_shared: bool

    @property
    def finding(self) -> str:
        names = [station.name for station in self.stations]
        lines = " and ".join("/".join(each) for each in (self.route_ids, self.other_route_ids))
        return f"lines {lines} both call at {listing(names, 3)} in a row"

    @property
    def question(self) -> str:
        return (
            f'If they share that track, add a sidecar row with kind "shared" and routes '
            f'"{";".join(self.route_ids + self.other_route_ids)}". If not, add one with kind '
            f'"separate" and routes "{";".join(self.route_ids)}".'
        )


class Paths(NamedTuple):
    """The length and the sides of the shortest path to each side reached, the nearest first."""

    lengths_m: Mapping[int, int]
    sides: Mapping[int, list[int]]


@dataclass(frozen=True)
class Network:
    """The track as a directed graph of sides."""

    stations: Mapping[str, Station]
    sides: tuple[Side, ...]
    sections: Mapping[tuple[int, int], Section]
    distance_unit: str | None
    """The unit of most `shape_dist_traveled` figures, where there are any."""
    sharing_doubts: tuple[SharingDoubt, ...] = ()
    # Answers so far. A copy made with `replace` starts without them.
    _paths: dict[tuple[int, bool], Paths] = field(default_factory=dict, init=False, compare=False)
    _without: dict[Set[Ends], "Network"] = field(default_factory=dict, init=False, compare=False)
    _ahead: dict[int, dict[str, int]] = field(default_factory=dict, init=False, compare=False)
    _headings: dict[int, str] = field(default_factory=dict, init=False, compare=False)

    @cached_property
    def graph(self) -> nx.DiGraph:
        """Sides joined by sections, weighted in metres."""
        graph = nx.DiGraph()
        graph.add_nodes_from(range(len(self.sides)))
        graph.add_weighted_edges_from((*ends, s.length_m) for ends, s in self.sections.items())
        return graph

    @cached_property
    def sides_at(self) -> Mapping[str, list[int]]:
        return dict(grouped((side.station.id, index) for index, side in enumerate(self.sides)))

    @cached_property
    def station_of_stop(self) -> Mapping[str, Station]:
        return {stop_id: s for s in self.stations.values() for stop_id in s.stop_ids}

    def railways(self, links: Iterable[tuple[int, int]] = ()) -> list[int]:
        """Return a number for each side. Sides joined by track, a line or a link share a number."""
        joined = UnionFind()
        for one, other in (*self.sections, *links):
            joined.union(one, other)
        for index, side in enumerate(self.sides):
            joined.union(index, self.entry_side(index), *side.route_ids)
        numbers: dict[object, int] = {}
        return [numbers.setdefault(joined[side], len(numbers)) for side in range(len(self.sides))]

    def station_of(self, side: int) -> Station:
        return self.sides[side].station

    def name_between(self, start: int, end: int) -> str:
        """Name the track from one side to another by its stations, such as "Ash to Elm"."""
        return f"{self.station_of(start).name} to {self.station_of(end).name}"

    def length_m(self, sides: Iterable[int]) -> int:
        """The length of a way along some sides. A reversal on it has none."""
        return sum(
            self.sections[ends].length_m for ends in pairwise(sides) if ends in self.sections
        )

    def leads_on(self, side: int) -> bool:
        return bool(self.graph.succ[side])

    def entry_side(self, exit_side: int) -> int:
        """Return the side from which trains enter an exit: the opposite one, if there is one."""
        opposite = self.sides[exit_side].opposite
        return exit_side if opposite is None else opposite

    def is_line_end(self, side: int) -> bool:
        return not (self.graph.succ[side] and self.graph.pred[side])

    def platform_sides(self, side: int) -> frozenset[int]:
        """The sides whose trains stand in the same platforms: at a line's end, both headings."""
        both = frozenset((side, self.entry_side(side)))
        return both if all(map(self.is_line_end, both)) else frozenset((side,))

    def without(self, closed: frozenset[Ends]) -> "Network":
        """The same sides, with some sections taken out."""
        if closed and closed not in self._without:
            kept = {ends: each for ends, each in self.sections.items() if ends not in closed}
            self._without[closed] = replace(self, sections=kept)
        return self._without.get(closed, self)

    def calling_at(self, stop_ids: Set[str]) -> "Network":
        """Return the network with these stops listed first at each side that has any of them."""
        sides = tuple(
            replace(side, stop_ids=tuple(sorted(side.stop_ids, key=lambda s: s not in stop_ids)))
            for side in self.sides
        )
        return self if sides == self.sides else replace(self, sides=sides)

    def shortest_way(self, starts: Iterable[int], ends: Iterable[int]) -> tuple[int, ...]:
        """The sides from any start to any end without turning; none if no track leads there."""
        ways = [
            (paths.lengths_m[end], paths.sides[end])
            for paths, end in product(map(self.paths, starts), ends)
            if paths.lengths_m.get(end)
        ]
        return tuple(min(ways)[1]) if ways else ()

    @property
    def loose_ends(self) -> list[int]:
        """Line ends where no train could turn: neither heading leads on, or neither is reached."""
        return [
            side
            for side in self.graph
            for neighbours in (self.graph.succ, self.graph.pred)
            if not (neighbours[side] or neighbours[self.entry_side(side)])
        ]

    def paths(self, side: int, backwards: bool = False) -> Paths:
        """The shortest track from a side to each other one, or backwards, to it from each."""
        if (side, backwards) not in self._paths:
            graph = self._reversed_graph if backwards else self.graph
            self._paths[side, backwards] = Paths(*nx.single_source_dijkstra(graph, side))
        return self._paths[side, backwards]

    def shortest_m(self, start: int, end: int) -> float:
        """The metres from one side to another without turning; infinite if no track leads there."""
        return self.paths(start).lengths_m.get(end, math.inf)

    def ahead(self, side: int) -> Mapping[str, int]:
        """Metres to each station that a train reaches without turning, the nearest first."""
        if side not in self._ahead:
            reached: dict[str, int] = {}
            for other, length_m in self.paths(side).lengths_m.items():
                if self.station_of(other) is not self.station_of(side):
                    reached.setdefault(self.station_of(other).id, length_m)
            self._ahead[side] = reached
        return self._ahead[side]

    def sides_toward(self, station_id: str, toward_id: str) -> list[int]:
        """The sides that reach a station soonest without turning; more than one is a tie.

        Toward the station itself means the heading that ends there.
        """
        sides = self.sides_at[station_id]
        if toward_id == station_id:
            return [side for side in sides if not self.leads_on(side)]
        lengths_m = {s: self.ahead(s)[toward_id] for s in sides if toward_id in self.ahead(s)}
        return _nearest(lengths_m)

    def sides_from(self, station_id: str, from_id: str) -> list[int]:
        """The sides that trains reach soonest from another station without turning."""
        lengths_m = {
            side: min(behind_m)
            for side in self.sides_at[station_id]
            for paths in [self.paths(side, backwards=True)]
            if (behind_m := [m for s, m in paths.lengths_m.items() if s in self.sides_at[from_id]])
        }
        return _nearest(lengths_m)

    def toward(self, side: int) -> Station | None:
        """Return a station that identifies this heading: the end of its line, if possible."""
        here = self.station_of(side).id
        ahead = list(self.ahead(side))
        lines = self.sides[side].route_ids
        ends = ((s, self.sides[end]) for s in ahead for end in self.sides_toward(s, s))
        line_ends = [station_id for station_id, end in ends if end.route_ids & lines]
        for station_id in [*reversed(line_ends), *ahead, here]:
            if self.sides_toward(here, station_id) == [side]:
                return self.stations[station_id]
        return None

    def heading(self, side: int) -> str:
        """The heading in words, such as "toward Airport", or at a line's end "from Airport"."""
        if side not in self._headings:
            toward, behind = self.toward(side), list(self.graph.pred[side])
            if toward and self.leads_on(side):
                self._headings[side] = f"toward {toward.name}"
            elif behind:
                self._headings[side] = f"from {self.station_of(behind[0]).name}"
            else:
                self._headings[side] = f"at platform {self.sides[side].stop_ids[0]}"
        return self._headings[side]

    @cached_property
    def _reversed_graph(self) -> nx.DiGraph:
        graph = nx.DiGraph()  # `reverse` would make a deep copy of every edge's data.
        graph.add_nodes_from(self.graph)
        graph.add_edges_from((end, start, data) for start, end, data in self.graph.edges.data())
        return graph


def straight_m(one: Station | Stop, other: Station | Stop) -> int:
    return round(float(EARTH.inv(one.lon, one.lat, other.lon, other.lat)[2]))


def _nearest(lengths_m: Mapping[int, int]) -> list[int]:
    return [side for side, length_m in lengths_m.items() if length_m == min(lengths_m.values())]
