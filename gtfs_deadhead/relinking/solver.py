"""Solve a relinking model over some of its columns, and prove what holds for all of them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gtfs_deadhead.budget import Budget
from gtfs_deadhead.relinking.linear import Entries, Flags, Floats, Ints, Linear, Method
from gtfs_deadhead.relinking.model import RelinkModel, Score
from gtfs_deadhead.relinking.network import TRACE, CheapestBlocks, Columns, TimeSpaceNetwork, joined

# In about seconds, fitted to bart, wmata and nyc-subway. Effort is counted from sizes, so that
# the same inputs give the same blocks on any machine.
_EFFORT_A_ROW, _EFFORT_A_PRICED_COLUMN = 6e-6, 1e-7
_EFFORT_A_COLUMN_SQUARED = {"simplex": 0, "interior point": 1e-8, "branch and bound": 1e-7}


class Linking(NamedTuple):
    """Blocks that work each trip once, each as the numbers of its arcs in order."""

    blocks: Sequence[Ints]
    score: Score


class Flow(NamedTuple):
    """A solution, in which a share of a train may take an arc."""

    columns: Columns
    """The columns that some share of a train takes."""
    shares: Floats
    blocks: Sequence[tuple[float, Ints]]
    """The flow split into blocks, each as a share of a train and its indices in `columns`."""
    weight: float
    duals: Floats
    bound: float
    """After branch and bound, a weight that no solution over the same columns is under."""
    linking: Linking | None
    """The flow as whole blocks, or None if any train is split."""


class Prices(NamedTuple):
    """No blocks within the limits weigh less than `least`.

    Blocks that take an arc weigh more than that by at least its cost in `paths`.
    """

    least: float
    paths: CheapestBlocks


class Solver:
    """A model's rows, joined to the flow rows of whichever columns are asked for.

    A column is an arc with a commodity, and a set of them is a table of flags by those two.
    """

    def __init__(
        self, model: RelinkModel, network: TimeSpaceNetwork, budget: Budget, weights: Score
    ) -> None:
        self.model, self.network, self.budget = model, network, budget
        self.effort = 0.0
        self.costs = self.costs_by(weights)
        rows, self._arcs = model.program.rows, len(network.arcs.all)
        self._least = np.array([row.least for row in rows], float)
        self._most = np.array([row.most for row in rows], float)
        entries = Entries(
            np.repeat(np.arange(len(rows)), [len(row.terms) for row in rows]),
            np.array([variable for row in rows for variable in row.terms], np.intp),
            np.array([times for row in rows for times in row.terms.values()], float),
        )
        order = np.argsort(entries.columns, kind="stable")
        self._entries = Entries(entries.rows[order], entries.columns[order], entries.values[order])
        self._starts = np.searchsorted(self._entries.columns, np.arange(len(self.costs) + 1))
        self._ceilings = np.array(model.program.upper_bounds, float)
        self._ceilings[list(model.excess.values())] = 0

    def costs_by(self, weights: Score) -> Floats:
        costs, by_variable = np.zeros(len(self.model.program.costs)), self.model.costs(weights)
        costs[list(by_variable)] = list(by_variable.values())
        return costs

    def solve(
        self,
        offered: Flags,
        method: Method,
        settled: Sequence[Ints] = (),
        costs: Floats | None = None,
        gap: float = 1e-6,
    ) -> Flow | None:
        """The best flow over some columns, beside blocks that are settled.

        It is best by `costs` if those are given, and is weighed by the usual ones in any case.
        """
        columns, fixed = Columns(*np.nonzero(offered)), joined(settled)
        linear, variables = self._linear(columns, fixed, self.costs if costs is None else costs)
        self.effort += _EFFORT_A_ROW * len(linear.least)
        self.effort += _EFFORT_A_COLUMN_SQUARED[method] * len(columns.arcs) ** 2
        if (answer := linear.solve(method, self.budget, gap)) is None:
            return None
        values = np.bincount(variables, answer.values[: len(variables)], len(self.costs))
        values[fixed] = 1
        shares = answer.values[: len(columns.arcs)]
        used = shares > TRACE
        columns, shares = Columns(columns.arcs[used], columns.commodities[used]), shares[used]
        blocks, linking = self.network.blocks_in(columns, shares), None
        if np.all(shares > 1 - TRACE):
            score = self.model.score(np.rint(values).astype(int).tolist())
            linking = Linking([*settled, *(columns.arcs[steps] for _, steps in blocks)], score)
        weight, bound = self.costs @ values, answer.bound + self.costs[fixed].sum()
        duals = answer.duals[: len(self._most)]
        return Flow(columns, shares, blocks, float(weight), duals, float(bound), linking)

    def prices(self, duals: Floats, is_open: Flags, costs: Floats | None = None) -> Prices:
        """What some duals of the shared rows prove about all blocks over the open columns.

        This is the Lagrangian bound, which is true for any duals. So it does not rest on a
        solver's tolerances, nor on which columns the solver was given.
        """
        self.effort += _EFFORT_A_PRICED_COLUMN * is_open.size
        sides = np.where(duals > 0, self._least, self._most)
        duals, sides = (np.where(np.isfinite(sides), each, 0) for each in (duals, sides))
        rows, variables, times = self._entries
        costs = self.costs if costs is None else costs
        reduced = costs - np.bincount(variables, times * duals[rows], len(costs))
        paths = self.network.paths(reduced[: self._arcs], is_open)
        others = np.minimum(0, reduced[self._arcs :]) @ self._ceilings[self._arcs :]
        return Prices(float(duals @ sides + others + paths.least_total), paths)

    def _linear(self, columns: Columns, fixed: Ints, costs: Floats) -> tuple[Linear, Ints]:
        """The program, and the model's variable for each of its columns but the waits."""
        variables = np.concatenate([columns.arcs, np.arange(self._arcs, len(costs))])
        shared, taken = self._entries_of(variables), self._entries_of(fixed)
        flows, flow_rows, waits = self.network.flow_rows(columns, len(variables))
        entries = Entries(
            np.concatenate([shared.rows, flows.rows + len(self._most)]),
            np.concatenate([shared.columns, flows.columns]),
            np.concatenate([shared.values, flows.values]),
        )
        filled = np.bincount(taken.rows, taken.values, len(self._most))
        least, most = (np.pad(side - filled, (0, flow_rows)) for side in (self._least, self._most))
        return Linear(np.pad(costs[variables], (0, waits)), entries, least, most), variables

    def _entries_of(self, variables: Ints) -> Entries:
        """The shared rows over some variables, which are numbered anew."""
        starts = self._starts[variables]
        counts = self._starts[variables + 1] - starts
        places = np.repeat(starts - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())
        columns = np.repeat(np.arange(len(variables)), counts)
        return Entries(self._entries.rows[places], columns, self._entries.values[places])
