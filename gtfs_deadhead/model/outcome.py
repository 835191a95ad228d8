"""A solved problem."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from gtfs_deadhead.model.blocks import Need
from gtfs_deadhead.model.breach import Breach
from gtfs_deadhead.model.limits import DepotStock, Limit
from gtfs_deadhead.model.margins import Relaxed
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.running import Running
from gtfs_deadhead.model.runs import Routing, Run, total_m

Status = Literal["optimal", "feasible", "conflicts"]
Cause = Literal[
    "revenue timetable",
    "not_before",
    "closed",
    "fixed_time",
    "other empty runs",
    "search limit",
    "too few places",
    "no time between trips",
    "no route between trips",
    "too few trains",
    "today's blocks",
    "unknown",
]
_MOST_BREACHES_LISTED = 2000
_CAUSE_OF_RULE: dict[str, Cause] = {
    "stock": "too few places",
    "repositioning time": "no time between trips",
    "stabling": "too few places",
    "stabled in the way": "too few places",
    "fleet": "too few trains",
    "relink layover": "today's blocks",
    "relink standing": "today's blocks",
    "connection": "no route between trips",
}


@dataclass(frozen=True)
class Optimum:
    """The shortest routes that were found, before timing, and a length that none can be under."""

    routing: Routing
    bound_m: int

    @property
    def total_m(self) -> int:
        return total_m(self.routing.values())

    @property
    def proven(self) -> bool:
        return self.bound_m >= self.total_m

    def bounded_by(self, bound_m: int) -> "Optimum":
        """Return the same routes as an answer to a wider problem, which has this lower bound."""
        return Optimum(self.routing, min(bound_m, self.total_m))


@dataclass(frozen=True)
class Outcome:
    """A problem's timed runs, with what the audit found."""

    problem: Problem
    workings: Sequence[Run]
    """One `Run` for each need. Unlike `runs`, it includes trains stabled without moving."""
    optimum: Optimum
    stock: Sequence[DepotStock]
    use: Mapping[Limit, int]
    breaches: Sequence[Breach] = ()
    causes: Mapping[Need, Cause] = field(default_factory=dict)
    unclear_dates: frozenset[dt.date] = frozenset()
    """Dates with the same trips on which the nights, or other lines, do not suit these runs."""
    cut_short: bool = False
    """Whether the time limit ended a search for times."""

    @cached_property
    def runs(self) -> Sequence[Run]:
        return [run for run in self.workings if not run.route.is_stay]

    @cached_property
    def stabled(self) -> Sequence[Run]:
        """The workings that begin or end a train's day at a station, with a run or without."""
        return [run for run in self.workings if run.route.exit and run.route.exit.to_stabling]

    @cached_property
    def routing(self) -> Routing:
        return {run.need: run.route for run in self.workings}

    @property
    def total_m(self) -> int:
        return total_m(self.routing.values())

    @property
    def real_times_s(self) -> Mapping[Need, int] | None:
        """When each run passes its depot. None with simple timing, which uses the depot margin."""
        if self.problem.options.timing == "simple":
            return None
        return {run.need: run.depot_s for run in self.workings}

    @property
    def running(self) -> Running:
        cars_of = self.problem.cars_of
        return Running.of(
            (r.route.length_m, cars_of(r.need), r.end_s - r.start_s) for r in self.runs
        )

    @property
    def status(self) -> Status:
        if self.breaches:
            return "conflicts"
        least = self.optimum.proven and self.total_m == self.optimum.total_m
        return "optimal" if least else "feasible"

    @cached_property
    def in_conflict(self) -> set[Need]:
        return {need for breach in self.breaches for need in breach.needs}

    @cached_property
    def listed_breaches(self) -> Sequence[Breach]:
        """The breaches to show to people. If there are thousands, only each run's first is kept."""
        if len(self.breaches) <= _MOST_BREACHES_LISTED:
            return self.breaches
        firsts = {need: breach for breach in reversed(self.breaches) for need in breach.needs}
        return [b for b in self.breaches if not b.needs or any(firsts[n] is b for n in b.needs)]

    @cached_property
    def relaxed(self) -> list[Relaxed]:
        """Where the runs pass under a margin that is less than its default."""
        problem = self.problem
        return [] if problem.options.timing == "simple" else problem.margins.relaxed(self.runs)

    @property
    def fleet(self) -> int:
        stabled = sum(sum(stock.fleet().values()) for stock in self.stock)
        return stabled + self.problem.out_overnight

    def cause_of(self, breach: Breach) -> Cause:
        if breach.rule in _CAUSE_OF_RULE:
            return _CAUSE_OF_RULE[breach.rule]
        causes = [self.causes[need] for need in breach.needs if need in self.causes]
        fixed = [
            cause
            for cause in causes
            if cause in ("revenue timetable", "not_before", "closed", "fixed_time")
        ]
        return next(iter(fixed or causes), "unknown")
