"""A minimising integer program, kept as plain lists so that either OR-Tools solver can take it."""

import math
import operator
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Literal, NamedTuple

import numpy as np
import ortools.linear_solver.linear_solver_pb2 as linear_solver_pb2
import ortools.linear_solver.pywraplp as pywraplp

from gtfs_deadhead.budget import Budget, Deadlines, OutOfTimeError

# The solver would stop at a small relative gap, and would take Ctrl-C for itself.
SCIP_SETTINGS = "limits/gap = 0\nlimits/absgap = 0\nmisc/catchctrlc = FALSE"
_TOLERANCE = 0.01
_LOADINGS_A_SOLVE = 10
_NODES_FOR_A_GUESS = 1000


class Constraint(NamedTuple):
    """A sum of variables times their coefficients, and its bounds."""

    terms: Mapping[int, int]
    least: float
    most: float


class Solution(NamedTuple):
    """Each variable's value, and the least total that any solution could have."""

    values: list[int]
    bound: int
    proven: bool
    needless: Sequence[int] = ()
    """Variables that are 0 in every solution that is as good. There may be more."""


@dataclass
class Program:
    """An integer program. A variable is known by its index, and goes from 0 to its upper bound."""

    upper_bounds: list[int] = field(default_factory=list)
    costs: list[float] = field(default_factory=list)
    rows: list[Constraint] = field(default_factory=list)

    def variable(self, upper_bound: int, cost: int = 0) -> int:
        self.upper_bounds.append(upper_bound)
        self.costs.append(cost)
        return len(self.costs) - 1

    def at_most(self, terms: Mapping[int, int], most: int) -> None:
        self.rows.append(Constraint(terms, -math.inf, most))

    def exactly(self, terms: Mapping[int, int], value: int) -> None:
        self.rows.append(Constraint(terms, value, value))

    def solve(
        self, budget: Budget, upper_bounds: Mapping[int, int], costs: Sequence[int] | None = None
    ) -> Solution | None:
        """Solve with some bounds, or all costs, changed. None means proven infeasible.

        The time limit may leave a solution unproven, and raises `OutOfTimeError` if it leaves
        the question open.
        """
        changed = Program(
            [upper_bounds.get(variable, most) for variable, most in enumerate(self.upper_bounds)],
            list(self.costs if costs is None else costs),
            self.rows,
        )
        return changed._solve_from_relaxation(budget, budget.deadlines())

    def _solve_from_relaxation(self, budget: Budget, deadlines: Deadlines) -> Solution | None:
        """The model is nearly a network flow, so its relaxation leaves little to search.

        A variable's reduced cost is the least by which using it lifts the total above the relaxed
        optimum. One that would lift it past a known solution can be left out, with no loss.
        """
        everything = range(len(self.costs))
        if (started := time.monotonic()) >= deadlines.hard:
            raise OutOfTimeError
        glop = self.loaded("GLOP", everything)
        if deadlines.is_needed:
            # Loading shows the model's size and the machine's pace. Better late than no plan.
            fair = started + _LOADINGS_A_SOLVE * (time.monotonic() - started)
            deadlines = deadlines._replace(hard=max(deadlines.hard, fair))
        status = run(glop, "", budget, deadlines.hard - time.monotonic())
        if status == glop.INFEASIBLE:
            return None
        if status != glop.OPTIMAL:
            return self._solve_over(everything, budget, deadlines)
        relaxed = response(glop)
        values, least = np.array(relaxed.variable_value), relaxed.objective_value
        lifts = np.where(values > 0, 0, relaxed.reduced_cost)

        def needless(total: float) -> list[int]:
            return np.flatnonzero(lifts > total - least + _TOLERANCE).tolist()

        if np.allclose(values, np.rint(values), rtol=0, atol=1e-7):
            whole = np.rint(values).astype(int).tolist()
            return Solution(whole, round(least), True, needless(least))

        bound = math.ceil(least - _TOLERANCE)
        promising = np.flatnonzero(lifts <= _TOLERANCE).tolist()
        found = self._try_over(promising, budget, deadlines, _NODES_FOR_A_GUESS)
        total = self._total(found)
        if found is not None and total <= bound:
            return Solution(found.values, bound, True, needless(total))
        worth_trying = np.flatnonzero(lifts <= total - least + _TOLERANCE).tolist()
        search = self._solve_over if found is None else self._try_over
        best = search(worth_trying, budget, deadlines)
        if found is not None and total < self._total(best):
            return Solution(found.values, bound, proven=False)
        return best and best._replace(
            bound=max(bound, best.bound), needless=needless(self._total(best))
        )

    def _total(self, solution: Solution | None) -> float:
        return math.inf if solution is None else sum(map(operator.mul, self.costs, solution.values))

    def _try_over(
        self, variables: Sequence[int], budget: Budget, deadlines: Deadlines, most_nodes: int = -1
    ) -> Solution | None:
        """Run an optional search, which stops at the soft deadline. None proves nothing."""
        try:
            early = Deadlines(deadlines.soft, deadlines.soft)
            return self._solve_over(variables, budget, early, most_nodes)
        except OutOfTimeError:
            return None

    def _solve_over(
        self, variables: Sequence[int], budget: Budget, deadlines: Deadlines, most_nodes: int = -1
    ) -> Solution | None:
        """Solve in whole numbers, with every other variable at 0."""
        if time.monotonic() >= deadlines.hard:
            raise OutOfTimeError
        scip = self.loaded("SCIP", variables)
        soft_s = max(0.0, deadlines.soft - time.monotonic())
        limits = f"limits/softtime = {soft_s:f}\nlimits/nodes = {most_nodes}"
        status = run(scip, f"{SCIP_SETTINGS}\n{limits}", budget, deadlines.hard - time.monotonic())
        if status == scip.INFEASIBLE:
            return None
        if status == scip.NOT_SOLVED:
            raise OutOfTimeError
        if status not in (scip.OPTIMAL, scip.FEASIBLE):
            raise RuntimeError(f"SCIP failed with status {status}.")
        found, values = response(scip), np.zeros(len(self.costs), int)
        values[list(variables)] = np.rint(found.variable_value)
        proven = status == scip.OPTIMAL
        bound = found.objective_value if proven else max(0.0, found.best_objective_bound)
        return Solution(values.tolist(), round(bound), proven)

    def loaded(self, name: Literal["GLOP", "SCIP"], variables: Sequence[int]) -> pywraplp.Solver:
        """The program over some of its variables: relaxed on GLOP, or in whole numbers on SCIP."""
        model = linear_solver_pb2.MPModelProto()
        for variable in variables:
            model.variable.add(
                lower_bound=0,
                upper_bound=self.upper_bounds[variable],
                objective_coefficient=self.costs[variable],
                is_integer=name == "SCIP",
            )
        columns = {variable: column for column, variable in enumerate(variables)}
        for terms, least, most in self.rows:
            if len(columns) < len(self.costs):
                terms = {columns[v]: times for v, times in terms.items() if v in columns}
            model.constraint.add(
                lower_bound=least, upper_bound=most, var_index=terms, coefficient=terms.values()
            )
        # Of OR-Tools' ways to SCIP, this is the one that can be interrupted.
        solver = pywraplp.Solver.CreateSolver(name)
        if fault := solver.LoadModelFromProto(model):
            raise RuntimeError(f"{name} refused the model: {fault}")
        return solver


def response(solver: pywraplp.Solver) -> linear_solver_pb2.MPSolutionResponse:
    found = linear_solver_pb2.MPSolutionResponse()
    solver.FillSolutionResponseProto(found)
    return found


def run(solver: pywraplp.Solver, settings: str, budget: Budget, limit_s: float) -> int:
    solver.SetSolverSpecificParametersAsString(settings)
    solver.SetTimeLimit(max(1, math.ceil(1000 * limit_s)))
    exact = pywraplp.MPSolverParameters()
    exact.SetDoubleParam(exact.RELATIVE_MIP_GAP, 0)
    size = math.inf if solver.IsMip() else solver.NumVariables()
    status: int = budget.run(partial(solver.Solve, exact), solver.InterruptSolve, size)
    return status
