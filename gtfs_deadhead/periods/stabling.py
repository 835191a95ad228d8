"""One overnight stock of trains for several day types."""

import math
from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from gtfs_deadhead.budget import Budget, OutOfTimeError
from gtfs_deadhead.model.limits import Limit
from gtfs_deadhead.model.problem import Problem, Stabling
from gtfs_deadhead.model.runs import Routing, total_m
from gtfs_deadhead.phrases import listing
from gtfs_deadhead.routing.candidates import Choices
from gtfs_deadhead.routing.mip import RouteModel, Share
from gtfs_deadhead.routing.program import Program

_PLENTY = 1_000_000


class WeightedDay(NamedTuple):
    """A day type's problem and choices, and how many dates it has."""

    problem: Problem
    choices: Choices
    dates: int
    preferred: Routing | None = None


class Common(NamedTuple):
    """Each day's opening stock and routes; and the period's metres, their bound, and its trains."""

    stocks: Sequence[Stabling]
    routings: Sequence[Routing]
    total_m: int
    bound_m: int
    fleet: int


class StablingModel:
    """Every day type's route model in one program, all starting from the same stock.

    It minimises the metres of the whole period, and then the trains. Given the number of trains,
    as `stabled`, it minimises the changes from the preferred routes instead.
    """

    def __init__(self, days: Sequence[WeightedDay], stabled: int | None = None) -> None:
        self._days = days
        self._program = program = Program()
        self._network = days[0].problem.network
        most = max(len(day.problem.blocks) for day in days)
        pools = dict.fromkeys(
            (route.depot_id, day.problem.cars_of(need))
            for day in days
            for need, routes in day.choices.items()
            for route in routes
            if route.exit
        )
        self._stock = {pool: program.variable(most, cost=stabled is None) for pool in pools}
        if stabled is not None:
            program.at_most(dict.fromkeys(self._stock.values(), 1), stabled)
        self._unit = math.gcd(*(day.dates for day in days))
        self._cost_of_a_metre = 1 + sum(len(day.problem.needs) for day in days)
        overnight = max(day.problem.out_overnight for day in days)
        self._models = [
            RouteModel(
                day.problem.with_fleet(None),
                day.choices,
                preferred=None if stabled is None else day.preferred,
                share=Share(
                    program,
                    self._cost_of_a_metre * day.dates // self._unit,
                    self._stock,
                    overnight - day.problem.out_overnight,
                ),
            )
            for day in days
        ]
        self._most_trains = days[0].problem.options.max_fleet
        self._spare = program.variable(0)
        if self._most_trains is not None:
            terms = dict.fromkeys(self._stock.values(), 1) | {self._spare: -1}
            program.at_most(terms, self._most_trains - overnight)

    def solve(self, budget: Budget) -> Common | None:
        common = self._solve(budget)
        if common and any(day.preferred for day in self._days) and budget.remaining_s:
            stabled = min(sum(stock.values()) for stock in common.stocks)
            with suppress(OutOfTimeError), budget.strictly():
                kept = StablingModel(self._days, stabled)._solve(budget)
                if kept and kept.total_m <= common.total_m:
                    return kept._replace(bound_m=common.bound_m)
        return common

    def _solve(self, budget: Budget) -> Common | None:
        if (solution := self._program.solve(budget, {})) is None:
            return None
        values = solution.values
        stocks = [
            {pool: values[v] for pool, v in (model.stabled or {}).items() if values[v]}
            for model in self._models
        ]
        routings = [
            {pick.needs[0]: pick.route for pick in model.picks if values[pick.variable]}
            for model in self._models
        ]
        days = list(zip(self._days, stocks, routings, strict=True))
        return Common(
            stocks,
            routings,
            sum(day.dates * total_m(routing.values()) for day, _, routing in days),
            solution.bound // self._cost_of_a_metre * self._unit,
            max(sum(stock.values()) + day.problem.out_overnight for day, stock, _ in days),
        )

    def mend(self, budget: Budget) -> str:
        """The fewest more places and trains with which a common stabling exists."""
        stretches: dict[Hashable, list[tuple[Limit, int]]] = defaultdict(list)
        for model in self._models:
            for limit, variable in model.stretch.items():
                if limit.kind == "places":
                    stretches[limit.facility_id, limit.scope(self._network)].append(
                        (limit, variable)
                    )
        more: dict[int, Limit] = {}
        for alike in stretches.values():
            more[shared := self._program.variable(_PLENTY)] = alike[0][0]
            for _, variable in alike:
                self._program.at_most({variable: 1, shared: -1}, 0)
        costs = [int(v in more or v == self._spare) for v in range(len(self._program.costs))]
        bounds: Mapping[int, int] = dict.fromkeys(
            [self._spare, *(v for alike in stretches.values() for _, v in alike)], _PLENTY
        )
        solution = self._program.solve(budget, bounds, costs)
        values = solution.values if solution else [0] * len(costs)
        mends = [k.widened(self._network, values[v]) for v, k in more.items() if values[v]]
        if values[self._spare]:
            mends.append(f"--max-fleet {(self._most_trains or 0) + values[self._spare]}")
        return listing(mends) or "planning the day types apart"
