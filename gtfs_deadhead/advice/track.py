"""The shortest ways between depots and sides, ignoring the rules on turning."""

from collections.abc import Iterable

import networkx as nx

from gtfs_deadhead.model.facilities import Exit
from gtfs_deadhead.model.network import Paths
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.runs import Move

_DEPOT = -1
_FAR_TIMES = 1.5
_FAR_M = 3000
_IMAGINED_TURN_M = 0.001


def is_far_longer(length_m: int, way_m: int) -> bool:
    """Whether a route is so much longer than the direct way that a planner would notice."""
    return length_m >= max(_FAR_TIMES * way_m, way_m + _FAR_M)


class DepotTrack:
    """The sections, turnbacks and links, outward from the depots or else back to them.

    With `turn_anywhere`, a train may also reverse at each station that has no turnback.
    """

    def __init__(self, problem: Problem, outward: bool, turn_anywhere: bool = False) -> None:
        network = problem.network
        moves: list[Move] = [*network.sections.values()]
        moves += [via for via in problem.facilities.vias if via.in_use]
        edges = [(False, float(m.length_m), (m.from_side, m.to_side)) for m in moves]
        for side in range(len(network.sides)) if turn_anywhere else ():
            edges.append((True, _IMAGINED_TURN_M, (side, network.entry_side(side))))
        self._outward = outward
        self._graph = nx.DiGraph()
        # Of two ways between the same sides, the last one stays: a real one, and the shortest.
        for _, length_m, ends in sorted(edges, reverse=True):
            self._graph.add_edge(*ends[:: 1 if outward else -1], weight=length_m)

    def paths(self, exits: Iterable[Exit]) -> Paths:
        """The shortest way between any of the exits and each side, starting at the exit's side."""
        self._graph.remove_nodes_from([_DEPOT])
        self._graph.add_node(_DEPOT)
        for each in sorted(exits, key=lambda each: -each.length_m):
            if each.only_sign != (1 if self._outward else -1):
                side = each.side if self._outward else each.entry_side
                self._graph.add_edge(_DEPOT, side, weight=each.length_m)
        lengths_m, sides = nx.single_source_dijkstra(self._graph, _DEPOT)
        return Paths(
            {side: round(length_m) for side, length_m in lengths_m.items()},
            {side: path[1:] for side, path in sides.items()},
        )
