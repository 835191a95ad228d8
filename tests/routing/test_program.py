"""The integer solver's short cuts, on programs whose relaxations are far from whole."""

import math
import operator
import random
import signal
import threading
from itertools import product

import pytest

from gtfs_deadhead import budget as budgets
from gtfs_deadhead.budget import Budget, OutOfTimeError
from gtfs_deadhead.routing.program import Program


def test_the_optimum_agrees_with_enumeration():
    infeasible = 0
    for seed in range(150):
        pick, program = random.Random(seed), Program()
        variables = [program.variable(2, pick.randrange(50)) for _ in range(6)]
        program.exactly({v: pick.randint(2, 9) for v in variables}, pick.randint(10, 40))
        program.at_most({v: pick.randint(0, 5) for v in variables}, pick.randint(5, 20))

        def total(values, program=program):
            sums = ((row, sum(values[v] * k for v, k in row.terms.items())) for row in program.rows)
            legal = all(row.least <= value <= row.most for row, value in sums)
            return sum(map(operator.mul, program.costs, values)) if legal else math.inf

        least = min(map(total, product(range(3), repeat=6)))
        solution = program.solve(Budget(60), {})
        infeasible += solution is None
        if solution is None:
            assert least == math.inf, f"seed {seed}"
        else:
            assert (total(solution.values), solution.bound, solution.proven) == (least, least, True)
    assert 5 < infeasible < 100


def market_split(with_slack):
    """Six rows over fifty binaries, a kind that SCIP is very slow at. The evens are a solution."""
    pick, program = random.Random(1), Program()
    variables = [program.variable(1) for _ in range(50)]
    for _ in range(6):
        terms = {variable: pick.randrange(100) for variable in variables}
        total = sum(terms[variable] for variable in variables[::2])
        program.exactly(terms | {program.variable(total * with_slack, cost=1): 1}, total)
    return program


@pytest.fixture
def short_overtime(monkeypatch):
    monkeypatch.setattr(budgets, "_LEAST_OVERTIME_S", 0.6)


def test_an_open_question_is_not_called_infeasible(short_overtime):
    with pytest.raises(OutOfTimeError, match="one may exist. Raise --time-limit-s"):
        market_split(with_slack=False).solve(Budget(0), {})


def test_a_solution_at_the_time_limit_is_not_called_proven():
    budget, program = Budget(0), market_split(with_slack=True)
    solution = program.solve(budget, {})
    assert (solution.proven, solution.bound) == (False, 0)
    for terms, least, _ in program.rows:
        assert sum(solution.values[v] * times for v, times in terms.items()) == least


def test_optional_work_gets_no_overtime():
    budget, program = Budget(0), Program()
    program.exactly({program.variable(5, cost=3): 1}, 2)
    with pytest.raises(OutOfTimeError):
        program.solve(budget.optional(), {})
    assert program.solve(budget.optional(grace_s=60), {})[:3] == ([2], 6, True)
    assert program.solve(budget, {})[:3] == ([2], 6, True)


def test_a_part_of_a_budget_leaves_the_whole_as_it_was():
    budget = Budget(1000)
    half, nothing = budget.share(0.5), budget.share(0)
    assert (half.remaining_s <= 500 < budget.remaining_s, nothing.has_time) == (True, False)


class Interrupted(Budget):
    """Ctrl-C comes while a solver is at work, which is when a budget reports progress."""

    def progress(self, doing):
        signal.raise_signal(signal.SIGINT)


def started_since(threads):
    return set(threading.enumerate()) - set(threads)


def test_ctrl_c_stops_scip():
    before = threading.enumerate()
    with pytest.raises(KeyboardInterrupt):
        market_split(with_slack=False).solve(Interrupted(120), {})
    for thread in started_since(before):
        thread.join(30)
    assert not started_since(before)


def test_ctrl_c_does_not_wait_for_a_solver_that_will_not_stop(monkeypatch):
    monkeypatch.setattr(budgets, "_PATIENCE_S", 0.01)
    release, before = threading.Event(), threading.enumerate()
    with pytest.raises(KeyboardInterrupt):
        Interrupted(60).run(lambda: release.wait(30), lambda: None)
    left = started_since(before)
    release.set()
    assert left
    assert not any(thread.daemon for thread in left)
