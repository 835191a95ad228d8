"""Find the local hops that lie under an express hop."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise, product

import networkx as nx
import numpy as np
import shapely

from gtfs_deadhead.derive.hops import Hop, Itinerary
from gtfs_deadhead.derive.sides import Junction, Junctions

LONGEST_CHAIN = 1.25
_OFF_THE_SHAPE_M = 100
# Without a shape the hop is a chord, from which curved track strays in proportion.
_OFF_THE_CHORD = 0.25


def find_chains(junctions: Junctions) -> dict[Hop, tuple[Hop, ...]]:
    """Map every hop to the hops that it runs over: itself alone, unless it is an express."""
    graph = nx.DiGraph()
    for hop in sorted(junctions.hops, key=lambda hop: -hop.length_m):
        graph.add_edge(junctions.start[hop], junctions.end[hop], hop=hop)
    by_station = junctions.by_station()
    chains: dict[Hop, tuple[Hop, ...]] = {}
    for hop in sorted(junctions.hops, key=lambda hop: hop.length_m):
        ends = product(by_station[hop.from_station], by_station[hop.to_station])
        locals_ = (
            _chain_between(graph, hop, start, end)
            for start, end in ends
            if start.railway == hop.railway and _is_connected(junctions, hop, start, end)
        )
        best = min(filter(None, locals_), key=lambda c: sum(h.length_m for h in c), default=None)
        chains[hop] = tuple(h for part in best for h in chains[part]) if best else (hop,)
    return chains


def over_local_hops(itinerary: Itinerary, chains: Mapping[Hop, tuple[Hop, ...]]) -> Itinerary:
    return replace(
        itinerary,
        hops=tuple(local for hop in itinerary.hops for local in chains[hop]),
        doubled=frozenset((chains[a][-1], chains[b][0]) for a, b in itinerary.doubled),
    )


def _is_connected(junctions: Junctions, hop: Hop, start: Junction, end: Junction) -> bool:
    """Whether a hop joins this track. A parallel railway with its own platforms does not."""
    return (
        start is junctions.start[hop]
        or end is junctions.end[hop]
        or hop.from_stop in start.stop_ids
        or hop.to_stop in end.stop_ids
        or bool(hop.route_ids & start.route_ids & end.route_ids)
    )


def _chain_between(graph: nx.DiGraph, hop: Hop, start: Junction, end: Junction) -> list[Hop]:
    def weight(_from: Junction, _to: Junction, edge: Mapping[str, Hop]) -> float | None:
        part = edge["hop"]
        parallel = part.from_station is hop.from_station and part.to_station is hop.to_station
        return None if parallel or part.length_m >= hop.length_m else part.length_m

    if all(weight(start, to, edge) is None for to, edge in graph.succ[start].items()):
        return []  # Most hops are the only way on, and need no search.
    try:
        _, path = nx.single_source_dijkstra(
            graph, start, end, cutoff=LONGEST_CHAIN * hop.length_m, weight=weight
        )
    except nx.NetworkXNoPath:
        return []
    chain = [graph.edges[ends]["hop"] for ends in pairwise(path)]
    passed = shapely.points(np.array([part.line[0] for part in chain[1:]]))
    allowed_m = _OFF_THE_SHAPE_M if hop.shaped else _OFF_THE_CHORD * hop.length_m
    off_m = shapely.distance(shapely.LineString(hop.line), passed)
    return chain if np.max(off_m) <= allowed_m else []
