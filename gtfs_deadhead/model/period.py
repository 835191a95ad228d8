"""Many dates, planned together."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from gtfs_deadhead.model.advice import Advice
from gtfs_deadhead.model.outcome import Outcome, Status
from gtfs_deadhead.model.problem import Stabling
from gtfs_deadhead.model.running import Running
from gtfs_deadhead.model.schedule import Schedule
from gtfs_deadhead.model.studies import ScenarioStatus, Variation
from gtfs_deadhead.notices import Notice


class DayPlan(NamedTuple):
    """A day type's plan. Its dates are its schedule's `same_service_dates`."""

    schedule: Schedule
    outcome: Outcome
    advice: Advice
    warnings: list[Notice]
    cut_short: bool

    @property
    def dates(self) -> Sequence[dt.date]:
        return self.schedule.same_service_dates

    @property
    def saving_m(self) -> int | None:
        return self.advice.baseline.saving_m(self.outcome.total_m)


@dataclass(frozen=True)
class PeriodPlan:
    """The day types in order of date. Only whole days have a stabling."""

    days: Sequence[DayPlan]
    stabling: Stabling | None
    bound_m: int

    @property
    def dates(self) -> list[dt.date]:
        return sorted(date for day in self.days for date in day.dates)

    @property
    def total_m(self) -> int:
        return sum(day.outcome.total_m * len(day.dates) for day in self.days)

    @property
    def heaviest(self) -> DayPlan:
        """The day type with the most empty running over its dates."""
        return max(self.days, key=lambda day: day.outcome.total_m * len(day.dates))

    @property
    def running(self) -> Running:
        return Running.over((day.outcome.running, len(day.dates)) for day in self.days)

    @property
    def compared(self) -> list[DayPlan]:
        """The day types that have a baseline."""
        return [day for day in self.days if day.saving_m is not None]

    @property
    def baseline_m(self) -> int | None:
        days = self.compared
        return sum((d.advice.baseline.total_m or 0) * len(d.dates) for d in days) if days else None

    @property
    def saving_m(self) -> int | None:
        days = self.compared
        return sum((day.saving_m or 0) * len(day.dates) for day in days) if days else None

    @property
    def fleet(self) -> int | None:
        overnight = max(day.outcome.problem.out_overnight for day in self.days)
        return None if self.stabling is None else sum(self.stabling.values()) + overnight

    @property
    def status(self) -> Status:
        if any(day.outcome.breaches for day in self.days):
            return "conflicts"
        return "optimal" if self.total_m == self.bound_m else "feasible"


@dataclass(frozen=True)
class PeriodScenario:
    """The shortest routes of all the dates after a variation; or, in `fault`, why it has none."""

    variation: Variation
    running: Running | None = None
    bound_m: int | None = None
    fleet: int | None = None
    fault: str = ""
    is_settled: bool = True
    """False if no plan was found, yet one may exist."""

    @property
    def total_m(self) -> int | None:
        return self.running.length_m if self.running else None

    @property
    def status(self) -> ScenarioStatus:
        if self.running is None:
            return "infeasible" if self.is_settled else "not found"
        return "optimal" if self.total_m == self.bound_m else "feasible"
