"""A sparse program as arrays, and the three ways in which OR-Tools solves it."""

import datetime as dt
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gtfs_deadhead.budget import Budget, OutOfTimeError

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Flags = NDArray[np.bool_]
Method = Literal["simplex", "interior point", "branch and bound"]

# A count, and not a time, so that the same inputs give the same blocks.
_MOST_NODES = 200


class Entries(NamedTuple):
    """The coefficients of a matrix that are not 0."""

    rows: Ints
    columns: Ints
    values: Floats


class Answer(NamedTuple):
    """A value for each column, with a relaxation's dual values or branch and bound's bound."""

    values: Floats
    duals: Floats
    bound: float


class Linear(NamedTuple):
    """Minimise over values of 0 or more, with each row's sum from `least` to `most`."""

    costs: Floats
    entries: Entries
    least: Floats
    most: Floats

    def solve(self, method: Method, budget: Budget, gap: float) -> Answer | None:
        """Solve the program, or give None if no solution is found. Raises `OutOfTimeError`.

        Branch and bound stops when it is within `gap` of its bound.
        """
        from ortools.math_opt import callback_pb2, model_parameters_pb2, model_pb2
        from ortools.math_opt import parameters_pb2 as parameters
        from ortools.math_opt import result_pb2 as results
        from ortools.math_opt.core.python import solver
        from ortools.util.python.solve_interrupter import SolveInterrupter
        from pybind11_abseil.status import StatusNotOk  # type: ignore[import-untyped]

        is_whole, count = method == "branch and bound", len(self.costs)
        model = model_pb2.ModelProto()
        model.variables.ids.extend(range(count))
        model.variables.lower_bounds.extend([0.0] * count)
        model.variables.upper_bounds.extend([np.inf] * count)
        model.variables.integers.extend([is_whole] * count)
        model.objective.linear_coefficients.ids.extend(range(count))
        model.objective.linear_coefficients.values.extend(self.costs.tolist())
        model.linear_constraints.ids.extend(range(len(self.least)))
        model.linear_constraints.lower_bounds.extend(self.least.tolist())
        model.linear_constraints.upper_bounds.extend(self.most.tolist())
        matrix, order = model.linear_constraint_matrix, np.lexsort(self.entries[1::-1])
        matrix.row_ids.extend(self.entries.rows[order].tolist())
        matrix.column_ids.extend(self.entries.columns[order].tolist())
        matrix.coefficients.extend(self.entries.values[order].tolist())

        if not (left_s := budget.remaining_s):
            raise OutOfTimeError
        settings = parameters.SolveParametersProto()
        settings.time_limit.FromTimedelta(dt.timedelta(seconds=min(left_s, 1e9)))
        if method == "simplex":
            kind = parameters.SOLVER_TYPE_GLOP
            settings.glop.use_dual_simplex, settings.glop.use_preprocessing = True, False
            # Costs run to millions of metres, where the usual check would refuse a sound solution.
            settings.glop.solution_feasibility_tolerance = 1e-4
        else:
            kind = parameters.SOLVER_TYPE_HIGHS
            settings.highs.int_options["threads"] = 1  # A forked worker would lose any others.
            settings.highs.string_options["solver"] = "choose" if is_whole else "ipm"
            settings.highs.int_options["mip_max_nodes"] = _MOST_NODES
            settings.highs.int_options["mip_pscost_minreliable"] = 0  # No strong branching.
            settings.highs.double_options["mip_rel_gap"] = 0
            settings.highs.double_options["mip_abs_gap"] = gap
        stopper = SolveInterrupter()
        try:
            result = budget.run(
                lambda: solver.solve(
                    model,
                    kind,
                    parameters.SolverInitializerProto(),
                    settings,
                    model_parameters_pb2.ModelSolveParametersProto(),
                    None,
                    callback_pb2.CallbackRegistrationProto(),
                    None,
                    stopper.pybind_interrupter,
                ),
                stopper.interrupt,
                np.inf if is_whole else count,
            )
        except StatusNotOk as error:
            if "HighsStatus" not in str(error):
                raise
            return None  # HiGHS fails like this on some programs that have no solution.
        reason = result.termination.reason
        is_good_enough = is_whole and reason == results.TERMINATION_REASON_FEASIBLE
        if reason == results.TERMINATION_REASON_OPTIMAL or is_good_enough:
            best = result.solutions[0]
            return Answer(
                np.array(best.primal_solution.variable_values.values),
                np.array(best.dual_solution.dual_values.values),
                result.termination.objective_bounds.dual_bound,
            )
        if result.termination.limit == results.LIMIT_TIME or not budget.has_time:
            raise OutOfTimeError
        return None
