"""The plan of some dates. A single date is a period of one day type."""

import datetime as dt
import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import get_args

from gtfs_deadhead.model.advice import Advice, Comparison
from gtfs_deadhead.model.breach import Breach
from gtfs_deadhead.model.outcome import Outcome, Status
from gtfs_deadhead.model.problem import Stabling
from gtfs_deadhead.model.running import Running
from gtfs_deadhead.model.schedule import Schedule
from gtfs_deadhead.notices import Notice
from gtfs_deadhead.options import Options, ReturnRule


@dataclass(frozen=True)
class DayPlan:
    """One day type's plan, for the `dates` that were asked for."""

    schedule: Schedule
    dates: Sequence[dt.date]
    outcome: Outcome
    advice: Advice
    warnings: Sequence[Notice]
    cut_short: bool

    @property
    def on_one_date(self) -> "PeriodPlan":
        """The day as a period of one date, whose totals are those of a day."""
        outcome, problem = self.outcome, self.outcome.problem
        day, fleet = replace(self, dates=[self.schedule.date]), outcome.fleet
        return PeriodPlan(
            [day],
            problem.options,
            outcome.optimum.bound_m,
            None,
            fleet if problem.whole_day else None,
        )

    def with_breaches(self, more: Sequence[Breach]) -> "DayPlan":
        return replace(
            self, outcome=replace(self.outcome, breaches=[*self.outcome.breaches, *more])
        )

    def without_dates(self, gone: Collection[dt.date]) -> "DayPlan":
        """Return the plan without some dates, which have been given another plan."""
        dates = tuple(date for date in self.dates if date not in gone)
        schedule = replace(self.schedule, same_service_dates=dates)
        outcome = replace(self.outcome, unclear_dates=frozenset())
        return replace(self, schedule=schedule, dates=dates, outcome=outcome)


@dataclass(frozen=True)
class PeriodPlan:
    """The day types in order of date, with totals over all their dates."""

    days: Sequence[DayPlan]
    options: Options
    bound_m: int
    stabling: Stabling | None
    fleet: int | None
    """Only whole days have a stabling and a fleet."""

    @property
    def dates(self) -> list[dt.date]:
        return sorted(date for day in self.days for date in day.dates)

    @property
    def total_m(self) -> int:
        return sum(day.outcome.total_m * len(day.dates) for day in self.days)

    @property
    def gap_pct(self) -> float:
        """The share of the total that a shorter plan might still save, rounded up."""
        return math.ceil(10_000 * (self.total_m - self.bound_m) / (self.total_m or 1)) / 100

    @property
    def revenue_m(self) -> int | None:
        """The length of the revenue trips. None for an opening, which is only a part of the day."""
        if self.options.scope != "day":
            return None
        return sum(day.outcome.problem.revenue_m * len(day.dates) for day in self.days)

    @property
    def empty_share_pct(self) -> float | None:
        """The empty runs' share of all train-kilometres, to one decimal place."""
        revenue_m = self.revenue_m
        return round(100 * self.total_m / (self.total_m + revenue_m), 1) if revenue_m else None

    @property
    def heaviest(self) -> DayPlan:
        """The day type with the most empty running over its dates."""
        return max(self.days, key=lambda day: day.outcome.total_m * len(day.dates))

    @property
    def running(self) -> Running:
        return Running.over((day.outcome.running, len(day.dates)) for day in self.days)

    @property
    def compared(self) -> "PeriodPlan":
        """The plan of the day types that have a real baseline, or else of those that have any."""
        known = [day for day in self.days if day.advice.baseline.routing is not None]
        return replace(self, days=[day for day in known if day.advice.baseline.is_real] or known)

    @property
    def return_rule(self) -> ReturnRule:
        """The loosest of the day types' rules."""
        rules = (day.outcome.problem.options.return_to for day in self.days)
        return max(rules, key=get_args(ReturnRule).index)

    @property
    def depot_trips_m(self) -> int:
        """The length of the depot trips that carry passengers, and so are not planned."""
        return sum(day.outcome.problem.depot_trips_m * len(day.dates) for day in self.days)

    @property
    def comparison(self) -> Comparison:
        return Comparison([(day.advice.baseline, len(day.dates)) for day in self.compared.days])

    @property
    def saving_m(self) -> int | None:
        return self.comparison.saving_m(self.compared.total_m)

    @property
    def untried_saving_m(self) -> int | None:
        """The part of the saving that needs exits, turnbacks or room that are not used today."""
        if not ((saving_m := self.saving_m) and saving_m > 0 and self.comparison.is_real):
            return None
        more_m = sum(
            (day.advice.on_todays_ways_m - day.outcome.optimum.total_m) * len(day.dates)
            for day in self.compared.days
            if day.advice.on_todays_ways_m is not None
        )
        return min(saving_m, more_m) or None

    @property
    def saved(self) -> Running | None:
        days = [
            (day.advice.saved, len(day.dates)) for day in self.compared.days if day.advice.saved
        ]
        return Running.over(days) if days and self.saving_m is not None else None

    @property
    def status(self) -> Status:
        if any(day.outcome.breaches for day in self.days):
            return "conflicts"
        return "optimal" if self.total_m == self.bound_m else "feasible"
