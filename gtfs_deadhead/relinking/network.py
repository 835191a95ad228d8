"""The time-space network in which each commodity's trains flow, and its shortest paths."""

from collections.abc import Sequence
from graphlib import TopologicalSorter
from typing import NamedTuple

import numpy as np

from gtfs_deadhead.model.grouping import grouped
from gtfs_deadhead.relinking.arcs import Arcs
from gtfs_deadhead.relinking.linear import Entries, Flags, Floats, Ints

TRACE = 1e-4
"""A share of a train that is only a solver's rounding."""
_SOURCE, _SINK, _FIRST_TRIP = 0, 1, 2


class Columns(NamedTuple):
    """Some arcs by their numbers, each with the commodity that takes it."""

    arcs: Ints
    commodities: Ints


class CheapestBlocks(NamedTuple):
    """For each commodity, the cost of the cheapest block through each arc and each trip."""

    through_arc: Floats
    through_trip: Floats
    least_total: float
    """No set of blocks that work each trip at most once costs less."""
    into: Ints
    out_of: Ints
    """For each node and commodity, the arcs by which that block comes and goes."""


class TimeSpaceNetwork:
    """A node for each trip, and a line of nodes through the day for the visitors of each depot.

    A visit is an arc into that line and a later one out of it, so the arcs grow with the trips
    and not with their pairs. The arcs that wait along a line are numbered after those of `arcs`.
    """

    def __init__(self, arcs: Arcs) -> None:
        self.arcs = arcs
        node_of = {trip: node for node, trip in enumerate(arcs.trips, _FIRST_TRIP)}
        tails = [node_of[arc.before] if arc.before else _SOURCE for arc in arcs.all]
        heads = [node_of[arc.after] if arc.after else _SINK for arc in arcs.all]
        self._first_gate = _FIRST_TRIP + len(node_of)
        line_of = list(range(self._first_gate))
        gates = grouped(
            (arc.gate[:2], (arc.gate.time_s, arc.before is None, number))
            for number, arc in enumerate(arcs.all)
            if arc.gate
        )
        for own in gates.values():
            first, has_left = len(line_of), True
            for _, leaves, number in sorted(own):
                if (has_left and not leaves) or len(line_of) == first:
                    line_of.append(first)
                (tails if leaves else heads)[number], has_left = len(line_of) - 1, leaves
            tails += range(first, len(line_of) - 1)
            heads += range(first + 1, len(line_of))
        self._tails, self._heads, self._line_of = map(np.array, (tails, heads, line_of))
        self._levels = _levels(tails, heads, len(line_of))
        self.at_the_ends: Flags = ((self._tails == _SOURCE) | (self._heads == _SINK))[
            : len(arcs.all)
        ]
        """Whether each arc begins or ends a block."""

    def open_to(self, returning: bool) -> Flags:
        """Which commodities may take each arc."""
        arcs, own = self.arcs, slice(len(self.arcs.all))
        depot_ids = np.array([arc.depot_id or "" for arc in arcs.all])
        begins, ends = self._tails[own] == _SOURCE, self._heads[own] == _SINK
        is_tied = (depot_ids != "") & (begins | (ends & returning))
        columns = []
        for commodity in arcs.commodities(returning):
            at_node = np.ones(len(self._line_of), bool)
            at_node[_FIRST_TRIP : self._first_gate] = [
                arcs.supplies(min(commodity), trip) for trip in arcs.trips
            ]
            at_depot = ~is_tied | np.isin(depot_ids, list(commodity))
            columns.append(at_node[self._tails[own]] & at_node[self._heads[own]] & at_depot)
        return np.column_stack(columns)

    def within(self, open_to_trip: Flags) -> Flags:
        """Which commodities may take each arc, given which may work each trip."""
        at_node = np.ones((len(self._line_of), open_to_trip.shape[1]), bool)
        at_node[_FIRST_TRIP : self._first_gate] = open_to_trip
        own = slice(len(self.arcs.all))
        is_open: Flags = at_node[self._tails[own]] & at_node[self._heads[own]]
        return is_open

    def trips_entered(self, arcs: Ints) -> Ints:
        """The numbers of the trips that some arcs lead to."""
        heads = self._heads[arcs]
        trips: Ints = heads[(heads >= _FIRST_TRIP) & (heads < self._first_gate)] - _FIRST_TRIP
        return trips

    def by_trip(self, columns: Columns, shares: Floats, commodities: int) -> Floats:
        """Each commodity's share in each trip."""
        at_node = np.zeros((len(self._line_of), commodities))
        np.add.at(at_node, (self._heads[columns.arcs], columns.commodities), shares)
        return at_node[_FIRST_TRIP : self._first_gate]

    def paths(self, costs: Floats, is_open: Flags) -> CheapestBlocks:
        """The cheapest blocks over the open arcs, for all the commodities at once."""
        # Only a few lines may be open, so the work is over just the arcs that are in play.
        own = np.flatnonzero(is_open.any(axis=1))
        arcs = np.concatenate([own, np.arange(len(costs), len(self._tails))])
        lengths = np.zeros((len(arcs), is_open.shape[1]))
        lengths[: len(own)] = np.where(is_open[own], costs[own, None], np.inf)
        tails, heads = self._tails[arcs], self._heads[arcs]
        before, into = self._walk(lengths, _SOURCE, tails, heads, self._levels[heads])
        after, out_of = self._walk(lengths, _SINK, heads, tails, -self._levels[tails])
        through = np.full(is_open.shape, np.inf)
        through[own] = (lengths + before[tails] + after[heads])[: len(own)]
        # A trip begins at most one block.
        firsts, gains = np.flatnonzero(self._tails == _SOURCE), np.zeros(self._first_gate)
        np.minimum.at(gains, self._heads[firsts], through[firsts].min(axis=1))
        through_trip = (before + after)[_FIRST_TRIP : self._first_gate]
        return CheapestBlocks(through, through_trip, float(gains.sum()), arcs[into], arcs[out_of])

    def blocks_through(self, paths: CheapestBlocks, chosen: Flags) -> Flags:
        """The arcs of the cheapest blocks through some trips, each of some commodities."""
        taken = np.zeros((len(self._tails), chosen.shape[1]), bool)
        for steps, onward in ((paths.into, self._tails), (paths.out_of, self._heads)):
            seen = np.zeros(steps.shape, bool)
            seen[[_SOURCE, _SINK]] = True
            nodes, commodities = np.nonzero(chosen)
            nodes = nodes + _FIRST_TRIP
            while len(nodes):
                seen[nodes, commodities] = True
                arcs = steps[nodes, commodities]
                taken[arcs, commodities] = True
                is_new = ~seen[onward[arcs], commodities]
                nodes, commodities = onward[arcs][is_new], commodities[is_new]
        return taken[: len(self.arcs.all)]

    def flow_rows(self, columns: Columns, first_wait: int) -> tuple[Entries, int, int]:
        """The rows that keep each commodity's trains, how many they are, and how many waits.

        A wait is a further column, for the trains that stay in a depot from one row to the next.
        """
        count = len(columns.arcs)
        nodes = np.concatenate([self._heads[columns.arcs], self._tails[columns.arcs]])
        leaves = np.arange(2 * count) >= count
        commodities = np.tile(columns.commodities, 2)
        order = np.lexsort((leaves, nodes, commodities))
        order = order[nodes[order] >= _FIRST_TRIP]
        lines = commodities[order] * len(self._line_of) + self._line_of[nodes[order]]
        is_new_line = np.diff(lines, prepend=-1) != 0
        # Arrivals and the departures that follow them can share a row.
        is_new_row = is_new_line | (np.diff(leaves[order].astype(int), prepend=0) < 0)
        rows = np.cumsum(is_new_row) - 1
        waits = rows[is_new_row & ~is_new_line]
        numbers = first_wait + np.arange(len(waits))
        entries = Entries(
            np.concatenate([rows, waits - 1, waits]),
            np.concatenate([order % count, numbers, numbers]),
            np.concatenate([1.0 - 2 * leaves[order], -np.ones(len(waits)), np.ones(len(waits))]),
        )
        return entries, int(is_new_row.sum()), len(waits)

    def blocks_in(self, columns: Columns, shares: Floats) -> list[tuple[float, Ints]]:
        """Split a flow into blocks, each as a share of a train and the places of its columns."""
        tails, heads = self._tails[columns.arcs].tolist(), self._heads[columns.arcs].tolist()
        line_of, left = self._line_of.tolist(), shares.tolist()
        commodities = columns.commodities.tolist()
        onward = grouped(
            ((commodities[n], line_of[tails[n]]), n) for n in np.argsort(-shares).tolist()
        )
        blocks = []
        for first in (n for own in onward.values() for n in own if tails[n] == _SOURCE):
            while left[first] > TRACE:
                steps = [first]
                while (node := heads[steps[-1]]) != _SINK:
                    ways = (
                        n for n in onward[commodities[first], line_of[node]] if tails[n] >= node
                    )
                    # Of a depot's visitors, the first to come is the first to leave.
                    step = min(
                        (n for n in ways if left[n] > TRACE),
                        key=lambda n: (tails[n], -left[n]),
                        default=None,
                    )
                    if step is None:
                        break
                    steps.append(step)
                share = min(left[n] for n in steps)
                for n in steps:
                    left[n] -= share
                blocks += [(share, np.array(steps))] if node == _SINK else []
        return blocks

    def _walk(
        self, lengths: Floats, origin: int, near: Ints, far: Ints, turns: Ints
    ) -> tuple[Floats, Ints]:
        """The least cost from the origin to each node, and the last arc on the way.

        An arc's near end is settled by the arcs whose turns are before its own.
        """
        least = np.full((len(self._line_of), lengths.shape[1]), np.inf)
        least[origin] = 0
        order = np.argsort(turns, kind="stable")
        for arcs in np.split(order, np.flatnonzero(np.diff(turns[order])) + 1):
            np.minimum.at(least, far[arcs], least[near[arcs]] + lengths[arcs])
        reached = least[near] + lengths
        arcs, commodities = np.nonzero((reached == least[far]) & (reached < np.inf))
        last = np.full(least.shape, len(near) - 1)
        np.minimum.at(last, (far[arcs], commodities), arcs)
        return least, last


def _levels(tails: Sequence[int], heads: Sequence[int], nodes: int) -> Ints:
    """A number for each node that rises along every arc."""
    sorter = TopologicalSorter(grouped(zip(heads, tails, strict=True)))
    sorter.prepare()
    levels, level = np.zeros(nodes, np.intp), 0
    while ready := sorter.get_ready():
        levels[list(ready)] = level = level + 1
        sorter.done(*ready)
    return levels


def joined(blocks: Sequence[Ints]) -> Ints:
    return np.concatenate([np.zeros(0, np.intp), *blocks])
