"""Solve a relinking model: its relaxation first, and then in whole numbers."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain
from statistics import fmean

import ortools.linear_solver.pywraplp as pywraplp

from gtfs_deadhead.budget import Budget
from gtfs_deadhead.model.trips import Trip
from gtfs_deadhead.relinking.arcs import Arc, Commodity
from gtfs_deadhead.relinking.model import Linking, RelinkModel, Score
from gtfs_deadhead.routing.program import SCIP_SETTINGS, response, run

_TOLERANCE = 1e-5
# Costs run to millions of metres, where GLOP's usual check would refuse a sound solution.
_GLOP_SETTINGS = (
    "use_dual_simplex: true use_preprocessing: false solution_feasibility_tolerance: 1e-4"
)
_SHARE_FIXED = 0.1
_SETBACK_M = 2000
_MOST_NODES = 200
# Effort is counted in rows and pivots, so that the same inputs give the same blocks on any machine.
_EFFORT_A_ROW, _EFFORT_A_PIVOT_AND_ROW = 1.2e-5, 2e-8

_Step = tuple[float, int, Arc]
"""The share of a train that takes an arc, and its variable."""


class Solver:
    """One model on GLOP, which takes up from its last solution after each change.

    `least_weight` is that of the relaxation, or None if the time ran out first.
    """

    def __init__(self, model: RelinkModel, budget: Budget, weights: Score | None = None) -> None:
        self._model = model
        self._budget = budget
        self._rows = len(model.program.rows)
        self.effort = 4 * _EFFORT_A_ROW * (self._rows + len(model.program.costs))
        costs = model.costs(weights or model.goal.weights)
        self._variables = range(len(model.program.costs))
        self._program = replace(model.program, costs=[costs.get(v, 0) for v in self._variables])
        self._glop = self._program.loaded("GLOP", self._variables)
        self._values: Sequence[float] = ()
        self.least_weight = self._glop.Objective().Value() if self._relax() else None

    def dive(self) -> Linking | None:
        """Fix the fractional blocks, a few at a time, until none is left."""
        if self.least_weight is None:
            return None
        while blocks := self._surest_blocks():
            weight = self._glop.Objective().Value()
            self._bound(chain.from_iterable(blocks), least=1)
            relaxed = self._relax()
            if not relaxed or self._glop.Objective().Value() > weight + _SETBACK_M:
                # They did not fit after all. Commit to just the surest step, and ask again.
                self._bound(chain.from_iterable(blocks), least=0)
                self._bound(blocks[0][:1], least=1)
                if not self._relax():
                    return None
        return self._model.day([round(value) for value in self._values])

    def branch(self) -> Linking | None:
        """Search on SCIP for a fixed number of nodes, which raises `least_weight` too."""
        scip = self._program.loaded("SCIP", self._variables)
        status = self._run(scip, f"{SCIP_SETTINGS}\nlimits/nodes = {_MOST_NODES}")
        if status not in (scip.OPTIMAL, scip.FEASIBLE):
            return None
        self.least_weight = max(self.least_weight or 0, scip.Objective().BestBound())
        return self._model.day([round(value) for value in response(scip).variable_value])

    def _relax(self) -> bool:
        if self._run(self._glop, _GLOP_SETTINGS) != self._glop.OPTIMAL:
            return False
        pivots = self._glop.iterations()
        self.effort += self._rows * (_EFFORT_A_ROW + _EFFORT_A_PIVOT_AND_ROW * pivots)
        self._values = list(response(self._glop).variable_value)
        return True

    def _run(self, solver: pywraplp.Solver, settings: str) -> int | None:
        left_s = self._budget.remaining_s
        return run(solver, settings, self._budget, left_s) if left_s else None

    def _bound(self, variables: Iterable[int], least: int) -> None:
        for variable in variables:
            self._glop.variable(variable).SetLb(least)

    def _surest_blocks(self) -> list[list[int]]:
        """For the heaviest few of the fractional blocks, the variables to fix, the surest first."""
        onward: dict[tuple[Commodity, Trip | None], list[_Step]] = defaultdict(list)
        for variable, commodity, arc in self._model.picks:
            if self._values[variable] > _TOLERANCE:
                onward[commodity, arc.before].append((self._values[variable], variable, arc))
        blocks = []
        for commodity in [commodity for commodity, trip in onward if not trip]:
            for steps in ([first] for first in onward[commodity, None]):
                while (trip := steps[-1][2].after) and (choices := onward.get((commodity, trip))):
                    steps.append(max(choices))
                blocks.append(steps)
        blocks = [steps for steps in blocks if min(steps)[0] < 1 - _TOLERANCE]
        blocks.sort(key=lambda steps: -round(min(steps)[0] + fmean(step[0] for step in steps), 6))
        surest: list[list[int]] = []
        taken: set[Trip | None] = set()
        for steps in blocks:
            trips = {arc.after for _, _, arc in steps[:-1]}
            if len(surest) <= _SHARE_FIXED * len(blocks) and taken.isdisjoint(trips):
                taken |= trips
                surest.append([v for share, v, _ in sorted(steps)[::-1] if share < 1 - _TOLERANCE])
        return surest
