"""One overnight stock of trains for several day types."""

import math
from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from gtfs_deadhead.budget import Budget, OutOfTimeError
from gtfs_deadhead.model.limits import Limit
from gtfs_deadhead.model.problem import Stabling
from gtfs_deadhead.model.runs import Routing, total_m
from gtfs_deadhead.periods.day_types import DayType, follows
from gtfs_deadhead.phrases import listing
from gtfs_deadhead.routing.depot_rows import Stock
from gtfs_deadhead.routing.mip import RouteModel, Share
from gtfs_deadhead.routing.program import Program

_PLENTY = 1_000_000


class Common(NamedTuple):
    """Each day's opening stock and routes; and the period's metres, their bound, and its trains."""

    stocks: Sequence[Stabling]
    routings: Sequence[Routing]
    total_m: int
    bound_m: int
    fleet: int


class StablingModel:
    """Each day type's model from `alone` in one program, all starting from the same stock.

    That stock is what the depots hold on the nights with the fewest trains out on the line. The
    model minimises the metres of the whole period, and then the trains. With `keeping`, it
    minimises the changes from the preferred routes instead of the trains.
    """

    def __init__(
        self,
        days: Sequence[DayType],
        alone: Sequence[RouteModel],
        most_trains: int | None,
        keeping: bool = False,
    ) -> None:
        self._days, self._alone = days, alone
        self._program = program = Program()
        self._network = days[0].problem.network
        self._most_trains = most_trains
        self._overnight = min(day.problem.out_overnight for day in days)
        most = sum(len(day.problem.needs) + day.problem.out_overnight for day in alone)
        pools = dict.fromkeys(
            (route.depot_id, day.problem.cars_of(need))
            for day in alone
            for need, routes in day.choices.items()
            for route in routes
            if route.exit
        )
        self._stock = {pool: program.variable(most, cost=not keeping) for pool in pools}
        self._unit = math.gcd(*(len(day.dates) for day in days))
        self._cost_of_a_metre = 1 + most
        self._models = [
            RouteModel(
                own.problem,
                own.choices,
                preferred=day.preferred(own.problem) if keeping else None,
                share=Share(program, self._cost_of_a_metre * len(day.dates) // self._unit),
            )
            for day, own in zip(days, alone, strict=True)
        ]
        self._openings = [self._opening(day.problem.out_overnight) for day in days]
        eves = follows([day.dates for day in days])
        for model, opening, own in zip(self._models, self._openings, eves, strict=True):
            model.begin_with(opening, [self._models[number] for number in own])
        self._spare = program.variable(0)
        if most_trains is not None:
            terms = dict.fromkeys(self._stock.values(), 1) | {self._spare: -1}
            program.at_most(terms, most_trains - self._overnight)

    def solve(self, budget: Budget) -> Common | None:
        """The shortest routes, or None if it is proven that no one stock suits every day."""
        common = self._solve(budget)
        if common and any(day.baseline or day.earlier for day in self._days):
            with suppress(OutOfTimeError):
                keeping = StablingModel(self._days, self._alone, common.fleet, keeping=True)
                kept = keeping._solve(budget.optional())
                if kept and kept.total_m <= common.total_m:
                    return kept._replace(bound_m=common.bound_m)
        return common

    def _opening(self, out_overnight: int) -> Stock:
        """A day that begins with more trains on the line lacks as many in the depots."""
        program, stock = self._program, self._stock
        if not (absent := out_overnight - self._overnight) or not stock:
            return stock
        opening = {pool: program.variable(_PLENTY) for pool in stock}
        for pool, variable in opening.items():
            program.at_most({variable: 1, stock[pool]: -1}, 0)
        lacking = dict.fromkeys(stock.values(), 1) | dict.fromkeys(opening.values(), -1)
        program.exactly(lacking, absent)
        return opening

    def _solve(self, budget: Budget) -> Common | None:
        if (solution := self._program.solve(budget, {})) is None:
            return None
        values = solution.values
        routings = [
            {pick.needs[0]: pick.route for pick in model.picks if values[pick.variable]}
            for model in self._models
        ]
        days = zip(self._days, routings, strict=True)
        return Common(
            [{pool: values[v] for pool, v in own.items() if values[v]} for own in self._openings],
            routings,
            sum(len(day.dates) * total_m(routing.values()) for day, routing in days),
            solution.bound // self._cost_of_a_metre * self._unit,
            sum(values[variable] for variable in self._stock.values()) + self._overnight,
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
