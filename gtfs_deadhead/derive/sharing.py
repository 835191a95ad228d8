"""Which lines share track, where the same stop ids could hide two railways."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import networkx as nx
import shapely

from gtfs_deadhead.derive.legs import Leg
from gtfs_deadhead.model.network import SharingDoubt, Station
from gtfs_deadhead.model.schedule import Pattern, Schedule

# Two drawings of one track differ by less than this; lines that only cross need less proof.
_APART_M = 150
_APART_WHERE_CROSSING_M = 40

_Pair = frozenset[str]
_Lines = tuple[str, str]


@dataclass(frozen=True)
class Sharing:
    """What the sidecar says: groups of lines that share no track with others, and that do share."""

    separate: Sequence[Collection[str]] = ()
    shared: Sequence[Collection[str]] = ()

    @classmethod
    def likeliest(cls, doubts: Sequence[SharingDoubt]) -> "Sharing":
        return cls(
            [doubt.route_ids for doubt in doubts if not doubt.likely_shared],
            [doubt.route_ids + doubt.other_route_ids for doubt in doubts if doubt.likely_shared],
        )

    def joins(self, lines: Iterable[str], others: Iterable[str]) -> bool:
        ours, theirs = set(lines), set(others)
        return any(ours.intersection(group) and theirs.intersection(group) for group in self.shared)


def renamed_lines(days: Sequence[Schedule]) -> list[tuple[str, str]]:
    """The pairs of `route_id`s that have one name, and never run on one date."""
    running, lines = [{pattern.route_id for pattern in day.patterns} for day in days], days[0].lines
    return [
        (a, b)
        for a, b in combinations(sorted(set().union(*running)), 2)
        if lines[a].name == lines[b].name and not any({a, b} <= each for each in running)
    ]


def separate_railways(
    legs: Mapping[Pattern, list[Leg]], stations: Mapping[str, Station], sharing: Sharing
) -> tuple[dict[str, int], list[SharingDoubt]]:
    """Number the lines so that only those of one number can share track.

    Lines are told apart by the sidecar or by their shapes. What neither settles is returned,
    for the planner to decide: lines that call at two stations in a row, then part.
    """
    numbers = {pattern.route_id: 0 for pattern in legs}
    for number, route_ids in enumerate(sharing.separate, 1):
        numbers |= dict.fromkeys(route_ids, number)
    joined, doubtful, apart = _compare_lines(legs, stations, numbers, sharing)

    possibly_joined = joined.copy()
    possibly_joined.add_edges_from(doubtful)
    for one, _ in apart:
        railway = nx.node_connected_component(possibly_joined, one)
        numbers |= dict.fromkeys(railway, max(numbers.values()) + 1)

    doubts: list[SharingDoubt] = []
    settled: set[str] = set()
    for pair, (places, same_platforms) in doubtful.items():
        ours, theirs = sorted(
            (tuple(sorted(nx.node_connected_component(joined, line))) for line in pair),
            key=lambda lines: (len(lines), lines),
        )
        if ours != theirs and settled.isdisjoint(pair):
            doubts.append(SharingDoubt(ours, theirs, places, True, same_platforms))
            settled.update(ours)
    return numbers, doubts


def in_view_of_empty_trips(
    doubt: SharingDoubt, days: Sequence[Schedule], stations: Mapping[str, Station]
) -> SharingDoubt:
    """The track is likely shared if an empty trip goes that way from one line to the other."""
    patterns = [pattern for day in days for pattern in day.patterns]
    ours, theirs = (
        {stations[s] for p in patterns if p.route_id in lines for s in p.stop_ids}
        for lines in (doubt.route_ids, doubt.other_route_ids)
    )
    places = ours - theirs, set(doubt.stations), theirs - ours
    ways = ({stations.get(stop.id) for stop in t.stops} for day in days for t in day.empty_trips)
    changes_line = any(all(way & each for each in places) for way in ways)
    return replace(doubt, likely_shared=doubt.likely_shared or changes_line)


def _compare_lines(
    legs: Mapping[Pattern, list[Leg]],
    stations: Mapping[str, Station],
    numbers: Mapping[str, int],
    sharing: Sharing,
) -> tuple[nx.Graph, dict[_Lines, tuple[tuple[Station, ...], bool]], list[_Lines]]:
    """Sort each two lines with a hop in common into joined, doubtful and apart."""
    hops: dict[str, dict[_Pair, Leg]] = defaultdict(dict)
    neighbours: dict[tuple[str, str], set[str]] = defaultdict(set)
    run_through: set[tuple[str, str]] = set()
    platforms: dict[tuple[str, str], set[str]] = defaultdict(set)
    for pattern, pattern_legs in legs.items():
        run_through.update(
            (pattern.route_id, stations[leg.stop_ids[0]].id) for leg in pattern_legs[1:]
        )
        for leg in pattern_legs:
            ends = [stations[stop_id].id for stop_id in leg.stop_ids]
            hops[pattern.route_id].setdefault(frozenset(ends), leg)
            for here, there, stop_id in zip(ends, ends[::-1], leg.stop_ids, strict=True):
                neighbours[pattern.route_id, here].add(there)
                platforms[pattern.route_id, here].add(stop_id)

    joined = nx.empty_graph(hops)
    doubtful, apart = {}, []
    for one, other in combinations(sorted(hops), 2):
        shared = [pair for pair in hops[one] if pair in hops[other]]
        if not shared or numbers[one] != numbers[other]:
            continue
        ends = sorted(end for pair in shared for end in pair)
        # Each line carries on to stations of its own from both ends of every common hop.
        crossing = len(set(ends)) == len(ends) and all(
            len(neighbours[line, end]) > 1 and (line, end) in run_through
            for line in (one, other)
            for end in ends
        )
        gap_m = _APART_WHERE_CROSSING_M if crossing else _APART_M
        if sharing.joins([one], [other]):
            joined.add_edge(one, other)
        elif all(_lie_apart(hops[one][pair], hops[other][pair], gap_m) for pair in shared):
            apart.append((one, other))
        elif not crossing:
            joined.add_edge(one, other)
        elif any(platforms[one, end] & platforms[other, end] for end in ends):
            # A stop id for each heading names a platform; one for both may name a whole station.
            same_platforms = all(
                len(platforms[one, end] & platforms[other, end]) > 1 for end in ends
            )
            places = tuple(stations[s] for s in hops[one][shared[0]].stop_ids)
            doubtful[one, other] = places, same_platforms
    return joined, doubtful, apart


def _lie_apart(one: Leg, other: Leg, gap_m: float) -> bool:
    if not (one.shaped and other.shaped):
        return False
    lines = shapely.LineString(one.line), shapely.LineString(other.line)
    return bool(shapely.hausdorff_distance(*lines) > gap_m)
