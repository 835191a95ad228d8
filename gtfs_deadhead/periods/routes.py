"""The blocks and routes of some day types, before any run is timed."""

import time
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain
from typing import TypeVar

from gtfs_deadhead.budget import Budget, OutOfTimeError
from gtfs_deadhead.model.outcome import Optimum, Outcome
from gtfs_deadhead.model.problem import Stabling
from gtfs_deadhead.periods.day_types import DayType
from gtfs_deadhead.periods.stabling import StablingModel
from gtfs_deadhead.periods.workers import each
from gtfs_deadhead.relinking.choice import Search, relink
from gtfs_deadhead.routing.mip import Routed, shortest_routes

_Result = TypeVar("_Result")


@dataclass(frozen=True)
class DayRoutes:
    """One day type's blocks and routes. The model of `routed` knows nothing of the other days."""

    routed: Routed
    stock: Stabling
    """The trains that the depots begin the day with, needed or not."""
    alone_m: int
    """The day's length if it were planned by itself."""
    solving_s: float
    """How long it took to route today's blocks."""
    cut_short: bool
    unchanged: Routed | None = None
    """After relinking, today's blocks as a relinked plan, if they keep the limits."""
    pooled_m: int | None = None
    """After relinking, the length of the best blocks that return to any depot, if it is known."""
    trial: Outcome | None = None
    """After relinking, the trial timing of the blocks that it chose."""

    @property
    def stabling_cost_m(self) -> int:
        return max(0, self.routed.total_m - self.alone_m)


@dataclass(frozen=True)
class PeriodRoutes:
    """The routes of every day type, and totals over all their dates."""

    days: Sequence[DayRoutes]
    total_m: int
    bound_m: int
    fleet: int
    cut_short: bool
    today: "PeriodRoutes | None" = None
    """After relinking, the routes of today's blocks, if they have a plan."""


@dataclass(frozen=True)
class NoRoutes:
    """A search that found no plan."""

    without: Sequence[int]
    """The numbers of the day types that have none alone. If none, the stabling is at fault."""
    is_proven: bool
    cut_short: bool = False
    today: PeriodRoutes | None = None


def on_each_day(
    days: Sequence[DayType], budget: Budget, work: Callable[[int, Budget], _Result], noun: str = ""
) -> list[_Result]:
    """Do some work for each day type by its number, each with an equal part of the time left."""
    each_s, jobs = budget.remaining_s / len(days), days[0].problem.options.jobs
    shared = chain.from_iterable(day.parts for day in days)
    return each(lambda n: work(n, budget.renewed(each_s)), range(len(days)), jobs, noun, shared)


def route_period(
    days: Sequence[DayType], budget: Budget, search: Search, start: PeriodRoutes | None = None
) -> PeriodRoutes | NoRoutes:
    """The shortest routes of all the dates together. Raises `OutOfTimeError`.

    Relinking goes by `search`, and begins with the blocks of `start` if that is given.
    """
    options = days[0].problem.options
    budget.progress("Choosing depots and routes")
    todays = on_each_day(days, budget, lambda n, own: _todays_routes(days[n], own))
    if without := [number for number, routes in enumerate(todays) if routes is None]:
        today = None
    else:
        most_trains = None if options.relink else options.max_fleet
        today = _together(days, list(filter(None, todays)), most_trains, budget)
    if not options.relink:
        return today or NoRoutes(without, is_proven=True)
    limits = options.max_fleet, search.most_trains, today.fleet if today else None
    search = search._replace(most_trains=next((n for n in limits if n is not None), None))
    found = _Relinking(days, todays, search, start, budget).best()
    return replace(found, today=today, cut_short=found.cut_short or bool(today and today.cut_short))


def with_todays_blocks(
    days: Sequence[DayType], routes: PeriodRoutes, numbers: Collection[int], budget: Budget
) -> PeriodRoutes | None:
    """Relinked routes with some day types back on today's blocks, if the limits allow that.

    Raises `OutOfTimeError`.
    """
    alone = list(routes.days)
    for number in numbers:
        if (todays := alone[number].unchanged) is None:
            return None
        alone[number] = replace(
            alone[number], routed=todays, stock=todays.stock, alone_m=todays.total_m
        )
    if found := _together(days, alone, days[0].problem.options.max_fleet, budget):
        return replace(found, bound_m=min(routes.bound_m, found.total_m), today=routes.today)
    return None


def _todays_routes(day: DayType, budget: Budget) -> DayRoutes | None:
    """The shortest routes of today's blocks. With relinking, no fleet limits these."""
    started, problem = time.monotonic(), day.problem
    problem = problem.with_fleet(None) if problem.options.relink else problem
    routed = shortest_routes(problem, day.candidates.choices, budget, day.preferred(problem))
    if routed is None:
        return None
    solving_s = time.monotonic() - started
    return DayRoutes(routed, routed.stock, routed.total_m, solving_s, not routed.optimum.proven)


def _together(
    days: Sequence[DayType], alone: Sequence[DayRoutes], most_trains: int | None, budget: Budget
) -> PeriodRoutes | None:
    """The days' blocks on routes that one stabling suits, or None if there are none.

    The bound holds for these blocks only.
    """
    pairs = list(zip(days, alone, strict=True))
    bound_m = sum(len(day.dates) * own.routed.optimum.bound_m for day, own in pairs)
    cut_short = any(own.cut_short for own in alone)
    if len(days) == 1 or not days[0].problem.whole_day:  # There is no stabling to share.
        total_m = sum(len(day.dates) * own.routed.total_m for day, own in pairs)
        return PeriodRoutes(alone, total_m, bound_m, alone[0].routed.fleet, cut_short)
    budget = budget.renewed(budget.remaining_s / len(days))
    budget.progress("Choosing the period's stabling")
    model = StablingModel(days, [own.routed.model for own in alone], most_trains)
    if (common := model.solve(budget)) is None:
        return None
    within = [
        replace(own, routed=Routed(own.routed.model, optimum), stock=stock)
        for own, routing, stock in zip(alone, common.routings, common.stocks, strict=True)
        for optimum in [Optimum(routing, 0).bounded_by(own.routed.optimum.bound_m)]
    ]
    bound_m, cut_short = max(bound_m, common.bound_m), cut_short or not budget.has_time
    return PeriodRoutes(within, common.total_m, bound_m, common.fleet, cut_short)


@dataclass(frozen=True)
class _Relinking:
    """Relinks each day type by itself, which also gives a bound for the whole period."""

    days: Sequence[DayType]
    todays: Sequence[DayRoutes | None]
    search: Search
    start: PeriodRoutes | None
    budget: Budget

    def best(self) -> PeriodRoutes | NoRoutes:
        days = self.days
        results = on_each_day(days, self.budget, self._relinked, "relinked day type")
        if failed := {n: own for n, own in enumerate(results) if isinstance(own, NoRoutes)}:
            proven = [number for number, own in failed.items() if own.is_proven]
            cut_short = any(own.cut_short for own in failed.values())
            return NoRoutes(proven or list(failed), bool(proven), cut_short)
        free = [result for result in results if isinstance(result, DayRoutes)]
        pairs = list(zip(days, free, strict=True))
        best = self._together(free)
        tried = [best]
        if best is None or best.total_m > sum(len(day.dates) * own.alone_m for day, own in pairs):
            try:
                tried.append(self._unchanged(free))
                tried.append(self._together(self._near_the_busiest(free)))
            except OutOfTimeError:
                free = [replace(own, cut_short=True) for own in free]
        found = list(filter(None, tried))
        if not found:
            return NoRoutes((), False, any(own.cut_short for own in free))
        best = min(found, key=lambda routes: (routes.total_m, routes.fleet))
        bound_m = sum(len(day.dates) * own.routed.optimum.bound_m for day, own in pairs)
        cut_short = any(own.cut_short for own in free) or any(own.cut_short for own in found)
        return replace(best, bound_m=min(bound_m, best.total_m), cut_short=cut_short)

    def _relinked(
        self, number: int, budget: Budget, near: Stabling | None = None
    ) -> DayRoutes | NoRoutes:
        day, today = self.days[number], self.todays[number]
        start = self.start.days[number].routed if self.start else None
        search, budget = (
            self.search._replace(start=start, near=near),
            budget.share(self.search.time_share),
        )
        found = relink(
            day.candidates, day.schedule, today.routed if today else None, search, budget
        )
        if (routed := found.routed) is None:
            return NoRoutes((), found.is_ruled_out, found.cut_short or not budget.has_time)
        if day.earlier:
            with suppress(OutOfTimeError):
                choices, preferred = routed.model.choices, day.preferred(routed.problem)
                kept = shortest_routes(routed.problem, choices, budget, preferred) or routed
                routed = min(kept, routed, key=lambda own: own.total_m)
        return DayRoutes(
            routed.bounded_by(found.bound_m),
            routed.stock,
            routed.total_m,
            today.solving_s if today else 0,
            found.cut_short or not budget.has_time,
            found.unchanged,
            found.pooled_m,
            found.trial,
        )

    def _near_the_busiest(self, free: Sequence[DayRoutes]) -> list[DayRoutes]:
        """Relink the other days again, to do with the trains that the busiest one stables."""
        busiest = max(range(len(free)), key=lambda number: self.days[number].work)

        def again(number: int, budget: Budget) -> DayRoutes:
            own = free[number]
            near = own if number == busiest else self._relinked(number, budget, free[busiest].stock)
            if isinstance(near, NoRoutes):
                return replace(own, cut_short=own.cut_short or near.cut_short)
            routed = near.routed.bounded_by(own.routed.optimum.bound_m)
            return replace(own, routed=routed, cut_short=own.cut_short or near.cut_short)

        return on_each_day(self.days, self.budget, again, "relinked day type")

    def _unchanged(self, free: Sequence[DayRoutes]) -> PeriodRoutes | None:
        todays = [replace(own, routed=own.unchanged) for own in free if own.unchanged]
        return self._together(todays) if len(todays) == len(free) else None

    def _together(self, alone: Sequence[DayRoutes]) -> PeriodRoutes | None:
        """Fit the days to one stabling. The default fleet limits each day, but not the stabling."""
        return _together(self.days, alone, self.days[0].problem.options.max_fleet, self.budget)
