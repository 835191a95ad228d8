"""Find the tracks of each of the feed's sections on the map."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import networkx as nx
import numpy as np

from gtfs_deadhead.derive.geometry import Plane
from gtfs_deadhead.matching.graph import FARTHEST_PLATFORM_M, TrackGraph
from gtfs_deadhead.model.grouping import grouped
from gtfs_deadhead.model.network import Ends, Network, Section
from gtfs_deadhead.model.rails import Rail, System, TrackMap
from gtfs_deadhead.model.schedule import Schedule

# A path's misfit is in metres from the platforms, with these prices added. They were tuned on the
# seven cities of benchmarks/maps.py.
_PRICE_OF_LENGTH = 0.1
_PRICE_OF_SIDINGS = 0.3
_OTHER_SYSTEM_M = 100
_BREAK_M = 100
_PARALLEL_M = 50
"""Paths that fit within this of the best are further tracks of the same section."""
_LEAST_OF_STRAIGHT = 0.6
_PLAIN_FIT_M = 100
_CONVINCING_SECTIONS = 5
_CONVINCING_SHARE = 1 / 3
_MAIN_LINE_TYPES = {2, *range(100, 118), *range(300, 400)}
_TRAM_TYPES = {0, 5, *range(900, 907)}


class Spot(NamedTuple):
    """Where an arc lies in a section, and on which of that section's tracks."""

    section: Ends
    track: int
    after_m: float
    """From the station behind to the arc's start."""
    before_m: float
    """From the arc's start to the station ahead."""


class _Path(NamedTuple):
    """Track that may be a section's. The lower its misfit, the likelier that is."""

    misfit_m: float
    arcs: tuple[int, ...]


class Lines:
    """The feed's network, laid on a map.

    Attributes
    ----------
    tracks
        The arcs of each track of each section that the map has. Maps seldom say which track trains
        keep to, so a section has those of both directions.
    spots
        For each arc of those tracks, where it lies in each section that runs on it.
    """

    def __init__(self, track_map: TrackMap, network: Network, schedule: Schedule) -> None:
        self.network, self.plane = network, Plane(schedule.stops.values())
        self.platforms = self.plane.to_metres(np.array(_platforms(network)))
        self.graph = TrackGraph(track_map.rails, self.plane, self.platforms)
        self._types = [{schedule.lines[i].route_type for i in s.route_ids} for s in network.sides]
        self._systems: dict[int, System] = {
            side: "main line" if types <= _MAIN_LINE_TYPES else "urban"
            for side, types in enumerate(self._types)
        }
        paths = {ends: list(self._paths(section)) for ends, section in network.sections.items()}
        self.tracks = {
            ends: self._parallel(self._in_context(ends, paths)) for ends in self._believed(paths)
        }
        self._systems |= dict(self._systems_by_tags())
        self.spots = dict(grouped(self._spots()))
        self._pieces = {arc // 2 for arc in self.spots}

    def is_spare(self, arc: int) -> bool:
        """Whether no section runs on this track, in either direction."""
        return arc // 2 not in self._pieces

    def system(self, side: int) -> System:
        """Whether a side is on a main line or an urban railway, by the map or else the feed."""
        return self._systems[side]

    def is_tramway(self, side: int) -> bool:
        return self._types[side] <= _TRAM_TYPES

    def suits(self, rail: Rail, side: int) -> bool:
        """Whether a rail may belong to the same system as a side."""
        return rail.system in ("", self.system(side))

    def _paths(self, section: Section) -> Iterator[_Path]:
        """The best path from each track that passes one station to each that passes the next."""
        graph = self.graph
        starts, ends = graph.passing[section.from_side], graph.passing[section.to_side]
        straight_m = np.linalg.norm(
            np.subtract(*self.platforms[[section.from_side, section.to_side]])
        )

        longest_m = 2 * section.length_m + FARTHEST_PLATFORM_M

        def price_m(arc: int) -> float:
            piece = graph.piece(arc)
            return piece.length_m * (1 + _PRICE_OF_SIDINGS * piece.rail.is_service)

        for first in (arc for node in starts if ends for arc in graph.leaving[node]):
            for _, arcs, _ in graph.walks([first], price_m, longest_m):
                if graph.end(arcs[-1]) not in ends:
                    continue
                pieces, length_m = list(map(graph.piece, arcs)), graph.length_m(arcs)
                if not _LEAST_OF_STRAIGHT * straight_m < length_m < longest_m:
                    continue
                sidings_m = sum(p.length_m for p in pieces if p.rail.is_service)
                foreign_m = sum(
                    p.length_m for p in pieces if not self.suits(p.rail, section.to_side)
                )
                misfit_m = (
                    starts[graph.start(first)]
                    + ends[graph.end(arcs[-1])]
                    + _PRICE_OF_LENGTH * abs(length_m - section.length_m)
                    + _PRICE_OF_SIDINGS * sidings_m
                    + _OTHER_SYSTEM_M * foreign_m / length_m
                )
                yield _Path(misfit_m, arcs)

    def _believed(self, paths: Mapping[Ends, Sequence[_Path]]) -> list[Ends]:
        """The sections that the map has.

        A line that the map lacks may run beside another railway's track for two or three stations.
        So a section counts only if its track runs on through several sections, or if it fits
        closely and enough of the rest of its railway is on the map too.
        """
        track = nx.Graph()
        for ends, own in paths.items():
            for _, arcs in own:
                arrival = "arrives", ends[1], arcs[-1]
                track.add_edge((ends[0], arcs[0]), arrival, section=ends)
                track.add_edges_from((arrival, (ends[1], on)) for on in self.graph.onward[arcs[-1]])
        stretches = (
            {ends for *_, ends in track.edges(nodes, "section") if ends}
            for nodes in nx.connected_components(track)
        )
        long = set().union(*(each for each in stretches if len(each) >= _CONVINCING_SECTIONS))
        plain = {ends for ends, own in paths.items() if own and min(own).misfit_m < _PLAIN_FIT_M}
        numbers, believed = self.network.railways(), set(long)
        for railway in map(set, grouped((numbers[ends[0]], ends) for ends in paths).values()):
            if railway & long or len(railway & plain) >= _CONVINCING_SHARE * len(railway):
                believed |= railway & plain
        return sorted(believed)

    def _in_context(self, ends: Ends, paths: Mapping[Ends, Sequence[_Path]]) -> Iterator[_Path]:
        """A section's paths, priced also by how well each runs on into its neighbours.

        That tells our track from another railway's that passes the same two stations.
        """
        graph, sides = self.graph, self.network.graph
        behind = [path for edge in sides.in_edges(ends[0]) for path in paths[edge]]
        ahead = [path for edge in sides.out_edges(ends[1]) for path in paths[edge]]
        arriving, leaving = _regrets(behind, -1), _regrets(ahead, 0)
        for misfit_m, arcs in paths[ends]:
            regrets_m = (
                min((regrets.get(arc, _BREAK_M) for arc in joined), default=_BREAK_M)
                for regrets, joined in (
                    (arriving, graph.before(arcs[0])),
                    (leaving, graph.onward[arcs[-1]]),
                )
            )
            behind_m, ahead_m = regrets_m
            yield _Path(misfit_m + (behind_m if behind else 0) + (ahead_m if ahead else 0), arcs)

    def _parallel(self, paths: Iterable[_Path]) -> list[tuple[int, ...]]:
        """Choose a section's tracks: its best path, and the running lines that fit almost as well.

        A path that only crosses from one chosen track to another is no further track.
        """
        ranked = sorted(paths)
        good = [arcs for misfit_m, arcs in ranked if misfit_m < ranked[0].misfit_m + _PARALLEL_M]
        tracks, taken = good[:1], {arc // 2 for arcs in good[:1] for arc in arcs}
        for is_enough in (all, any):
            for arcs in good:
                new = [arc for arc in arcs if arc // 2 not in taken]
                is_running = not any(self.graph.piece(arc).rail.is_service for arc in new)
                if is_running and is_enough(arcs[end] in new for end in (0, -1)):
                    tracks.append(arcs)
                    taken.update(arc // 2 for arc in arcs)
        return tracks

    def _systems_by_tags(self) -> Iterator[tuple[int, System]]:
        """Give each side the system that the map's tags give to most of its railway's track.

        A feed and a map may disagree. An S-Bahn is often rail in one and light rail in the other.
        """
        numbers = self.network.railways()
        railways = grouped(((numbers[e[0]], self.system(e[0])), e) for e in self.tracks)
        for sections in railways.values():
            lengths_m: Counter[System] = Counter()
            for arc in (arc for ends in sections for arc in self.tracks[ends][0]):
                piece = self.graph.piece(arc)
                lengths_m[piece.rail.system] += round(piece.length_m)
            if system := lengths_m.most_common(1)[0][0]:
                yield from ((side, system) for ends in sections for side in ends)

    def _spots(self) -> Iterator[tuple[int, Spot]]:
        for ends, tracks in self.tracks.items():
            seen = set()
            for track, arcs in enumerate(tracks):
                after_m, length_m = 0.0, self.graph.length_m(arcs)
                for arc in arcs:
                    if arc not in seen:
                        seen.add(arc)
                        yield arc, Spot(ends, track, after_m, length_m - after_m)
                    after_m += self.graph.piece(arc).length_m


def _platforms(network: Network) -> list[tuple[float, float]]:
    """Where each side's trains stop, which at an interchange is not the station's own place."""
    places = [(side.station.lon, side.station.lat) for side in network.sides]
    for (start, end), section in network.sections.items():
        places[start], places[end] = (tuple(section.coordinates[at]) for at in (0, -1))
    return places


def _regrets(paths: Iterable[_Path], end: int) -> dict[int, float]:
    """For each arc at one `end` of the paths, how much worse its best path is than the best of all.

    A path that fits well enough to be a parallel track counts as no worse.
    """
    ranked = sorted(paths, reverse=True)
    worse_m = {arcs[end]: misfit_m - ranked[-1].misfit_m - _PARALLEL_M for misfit_m, arcs in ranked}
    return {arc: min(_BREAK_M, max(0, by_m)) for arc, by_m in worse_m.items()}
