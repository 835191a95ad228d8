"""A minimising integer program, kept as plain lists so that either OR-Tools solver can take it."""

import math
import operator
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np
from ortools.linear_solver.python import model_builder_helper as ortools_mip

from gtfs_deadhead.budget import Budget

# The solver would stop at a small relative gap, and would take Ctrl-C for itself.
SCIP_SETTINGS = "limits/gap = 0\nlimits/absgap = 0\nmisc/catchctrlc = FALSE"
_LEAST_TIME_S = 5.0
_TOLERANCE = 0.01
_Status = ortools_mip.SolveStatus


class Row(NamedTuple):
    terms: Mapping[int, int]
    least: float
    most: float


class Solution(NamedTuple):
    values: list[int]
    bound: int
    proven: bool


@dataclass
class Program:
    """Variables are whole numbers from 0 to their upper bound, and go by their index."""

    upper_bounds: list[int] = field(default_factory=list)
    costs: list[int] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)

    def variable(self, upper_bound: int, cost: int = 0) -> int:
        self.upper_bounds.append(upper_bound)
        self.costs.append(cost)
        return len(self.costs) - 1

    def at_most(self, terms: Mapping[int, int], most: int) -> None:
        self.rows.append(Row(terms, -math.inf, most))

    def exactly(self, terms: Mapping[int, int], value: int) -> None:
        self.rows.append(Row(terms, value, value))

    def solve(
        self, budget: Budget, upper_bounds: Mapping[int, int], costs: Sequence[int] | None = None
    ) -> Solution | None:
        """Solve with some bounds, or all costs, changed. None means proven infeasible.

        The time limit may leave a solution unproven, but never leaves the question open.
        """
        changed = Program(
            [upper_bounds.get(variable, most) for variable, most in enumerate(self.upper_bounds)],
            list(self.costs if costs is None else costs),
            self.rows,
        )
        solution = changed._solve_from_relaxation(budget)
        budget.cut_short |= solution is not None and not solution.proven
        return solution

    def _solve_from_relaxation(self, budget: Budget) -> Solution | None:
        """The model is nearly a network flow, so its relaxation leaves little to search.

        A variable's reduced cost is the least by which using it lifts the total above the relaxed
        optimum. One that would lift it past a known solution can be left out, with no loss.
        """
        everything = range(len(self.costs))
        relaxed = _run(self._model(everything, whole=False), "glop", "", budget, _LEAST_TIME_S)
        if relaxed.status() == _Status.INFEASIBLE:
            return None
        if relaxed.status() != _Status.OPTIMAL:
            return self._solve_over(everything, budget)
        values, least = relaxed.variable_values(), relaxed.objective_value()
        if np.allclose(values, np.rint(values), rtol=0, atol=1e-7):
            return Solution(np.rint(values).astype(int).tolist(), round(least), proven=True)

        bound = math.ceil(least - _TOLERANCE)
        lifts = np.where(np.greater(values, 0), 0, relaxed.reduced_costs())
        found = self._solve_over(np.flatnonzero(lifts <= _TOLERANCE).tolist(), budget)
        total = math.inf if found is None else sum(map(operator.mul, self.costs, found.values))
        if found is not None and total <= bound:
            return Solution(found.values, bound, proven=True)
        best = self._solve_over(
            np.flatnonzero(lifts <= total - least + _TOLERANCE).tolist(), budget
        )
        return best and best._replace(bound=max(bound, best.bound))

    def _solve_over(self, variables: Sequence[int], budget: Budget) -> Solution | None:
        """Solve in whole numbers, with every other variable at 0."""
        model = self._model(variables, whole=True)
        least_time_s = _LEAST_TIME_S
        while not (
            solver := _run(model, "scip", SCIP_SETTINGS, budget, least_time_s)
        ).has_solution():
            if solver.status() == _Status.INFEASIBLE:
                return None
            if solver.status() != _Status.NOT_SOLVED:
                raise RuntimeError(f"SCIP failed: {solver.status()} {solver.status_string()}")
            least_time_s *= 2
        values = np.zeros(len(self.costs), int)
        values[list(variables)] = np.rint(solver.variable_values())
        proven = solver.status() == _Status.OPTIMAL
        bound = solver.objective_value() if proven else max(0.0, solver.best_objective_bound())
        return Solution(values.tolist(), round(bound), proven)

    def _model(self, variables: Sequence[int], whole: bool) -> ortools_mip.ModelBuilderHelper:
        model = ortools_mip.ModelBuilderHelper()
        columns = {variable: model.add_var() for variable in variables}
        for variable, column in columns.items():
            model.set_var_integrality(column, whole)
            model.set_var_lower_bound(column, 0)
            model.set_var_upper_bound(column, self.upper_bounds[variable])
            model.set_var_objective_coefficient(column, self.costs[variable])
        for row in self.rows:
            index = model.add_linear_constraint()
            model.set_constraint_lower_bound(index, row.least)
            model.set_constraint_upper_bound(index, row.most)
            for variable, coefficient in row.terms.items():
                if variable in columns:
                    model.add_term_to_constraint(index, columns[variable], coefficient)
        return model


def _run(
    model: ortools_mip.ModelBuilderHelper,
    name: str,
    settings: str,
    budget: Budget,
    least_time_s: float,
) -> ortools_mip.ModelSolverHelper:
    solver = ortools_mip.ModelSolverHelper(name)
    solver.set_solver_specific_parameters(settings)
    solver.set_time_limit_in_seconds(budget.solver_time_s(least_time_s))
    budget.run(partial(solver.solve, model), solver.interrupt_solve)
    return solver
