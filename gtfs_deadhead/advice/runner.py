"""Solve the scenarios of a what-if study, over all the dates of some day types."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from gtfs_deadhead.advice.bottlenecks import bottlenecks, full_limits
from gtfs_deadhead.advice.pricing import running
from gtfs_deadhead.advice.variations import varied
from gtfs_deadhead.budget import Budget, OutOfTimeError
from gtfs_deadhead.errors import NoPlanError
from gtfs_deadhead.model.advice import Change
from gtfs_deadhead.model.running import Running
from gtfs_deadhead.model.studies import Scenario, Variation
from gtfs_deadhead.periods.day_types import DayType
from gtfs_deadhead.periods.refusal import refusal
from gtfs_deadhead.periods.routes import NoRoutes, PeriodRoutes, route_period
from gtfs_deadhead.periods.workers import each
from gtfs_deadhead.phrases import listing
from gtfs_deadhead.relinking.choice import Search, smallest_fleet

# A scenario starts from blocks that are nearly right for it.
_EFFORT_SHARE = 0.5
_UNPROVEN = "No plan was found, though one may exist."


class Runner:
    """Solves each scenario once. Each of its day types gets the whole time limit.

    The first day type is the busiest, which stands for them all wherever one day must.
    """

    def __init__(self, days: Sequence[DayType]) -> None:
        self.days = sorted(days, key=lambda day: -day.work)
        self.problem = self.days[0].problem
        self._budget = Budget(self.problem.options.time_limit_s)
        unchanged = route_period(self.days, self.budget(), Search())
        self.unchanged = unchanged if isinstance(unchanged, PeriodRoutes) else None
        self.today = unchanged.today if self.problem.options.relink else self.unchanged
        self.cut_short = False
        """Whether the time limit cut a search that is no scenario's own."""
        self._routes = {Variation(): unchanged}
        self.solved = {Variation(): self.as_scenario(Variation(), unchanged)}

    def budget(self) -> Budget:
        return self._budget.renewed(len(self.days) * self.problem.options.time_limit_s)

    def scenarios(self, variations: Iterable[Variation]) -> list[Scenario]:
        wanted = list(variations)
        new = [variation for variation in dict.fromkeys(wanted) if variation not in self.solved]
        found = each(self.scenario, new, self.problem.options.jobs)
        self.solved.update(zip(new, found, strict=True))
        return [self.solved[variation] for variation in wanted]

    def scenario(self, variation: Variation, start: PeriodRoutes | None = None) -> Scenario:
        if variation not in self.solved:
            self._budget.progress(f"Solving the scenario with {variation}")
            try:
                self.solved[variation] = self.as_scenario(variation, self._route(variation, start))
            except OutOfTimeError as error:
                self.solved[variation] = Scenario(
                    variation, fault=str(error), is_settled=False, cut_short=True
                )
        return self.solved[variation]

    def fleets(self) -> list[Scenario]:
        """The least length for each fleet, from the smallest that could do to today's."""
        limit, start = self.problem.options.max_fleet, self.unchanged
        if limit is None and self.today:
            limit = self.today.fleet
        largest = max([limit or 0, *(known.fleet for known in (self.today, start) if known)])
        budget = self.budget()
        least = [smallest_fleet(day.candidates, day.schedule, budget) for day in self.days]
        self.cut_short |= not budget.has_time
        found: list[Scenario] = []
        for trains in range(largest, max(filter(None, least), default=largest) - 1, -1):
            variation = Variation(max_fleet=trains)
            if start and start.fleet <= trains <= (limit or trains):
                found.append(self.as_scenario(variation, start))
            else:
                found.append(self.scenario(variation, start))
                routes = self._routes.get(variation)
                start = routes if isinstance(routes, PeriodRoutes) else start
        return _never_rising(found[::-1])

    def changes(self) -> list[Scenario]:
        """The least length for 2, 4, 8 and so on changes, up to all that relinking makes."""
        if self.unchanged is None:
            return []
        most = max(len(day.routed.problem.changed_connections) for day in self.unchanged.days)
        found, start = [], self.today
        for limit in (2**power for power in range(1, most.bit_length()) if 2**power < most):
            found.append(self.scenario(variation := Variation(max_changes=limit), start))
            routes = self._routes.get(variation)
            start = routes if isinstance(routes, PeriodRoutes) else start
        return _never_rising(
            [*found, self.as_scenario(Variation(max_changes=most), self.unchanged)]
        )

    def bottlenecks(self, variation: Variation) -> list[Change]:
        """The limits that cost a scenario kilometres on the busiest day, the dearest first.

        None are given if the period's stabling lengthens that day, since that would blur them.
        """
        if self.scenario(variation).running is None:
            return []
        routes = self._route(variation, None)
        if isinstance(routes, NoRoutes) or routes.days[0].stabling_cost_m:
            return []
        changes = bottlenecks(routes.days[0].routed, budget := self.budget().optional())
        self.cut_short |= not budget.has_time
        priced = (change for change in changes if change.status == "priced")
        return sorted(priced, key=lambda change: -change.saving_m)

    def no_plan(self, variation: Variation) -> NoPlanError:
        """Why a scenario has no plan."""
        failure = self._route(variation, None)
        assert isinstance(failure, NoRoutes)
        return refusal(self.varied(variation), failure, self.budget())

    def varied(self, variation: Variation) -> list[DayType]:
        """The day types of a scenario. They do not keep to the baseline or an earlier plan."""
        days = (replace(day, baseline=None, earlier=None) for day in self.days)
        return [day.with_problem(varied(day.problem, variation)) for day in days]

    def as_scenario(self, variation: Variation, routes: PeriodRoutes | NoRoutes) -> Scenario:
        if isinstance(routes, NoRoutes):
            without = listing((str(self.days[number]) for number in routes.without), 3)
            fault = f"No plan on {without}." if without else "No one stabling suits every day."
            fault = (
                fault
                if routes.is_proven
                else str(OutOfTimeError() if routes.cut_short else _UNPROVEN)
            )
            return Scenario(
                variation, fault=fault, is_settled=routes.is_proven, cut_short=routes.cut_short
            )
        days = [
            (own.routed, len(day.dates)) for day, own in zip(self.days, routes.days, strict=True)
        ]
        full = (limit for own, _ in days for limit in full_limits(own.model, own.optimum))
        return Scenario(
            variation,
            Running.over((running(own.problem, own.optimum.routing), dates) for own, dates in days),
            routes.bound_m,
            routes.fleet if self.problem.whole_day else None,
            list(dict.fromkeys(limit.describe(self.problem.network) for limit in full)),
            cut_short=routes.cut_short,
        )

    def _route(self, variation: Variation, start: PeriodRoutes | None) -> PeriodRoutes | NoRoutes:
        if variation not in self._routes:
            days = self.varied(variation)
            pairs = zip(days, self.days, strict=True)
            if not variation.closed and all(
                a.problem.timetable is b.problem.timetable for a, b in pairs
            ):
                start = start or self.unchanged
            search = Search(self.today.fleet if self.today else None, effort_share=_EFFORT_SHARE)
            self._routes[variation] = route_period(days, self.budget(), search, start)
        return self._routes[variation]


def _never_rising(by_limit: list[Scenario]) -> list[Scenario]:
    """Mend scenarios in order of a rising limit, so that none is longer than the one before.

    Blocks that were found within a tighter limit serve a looser one too.
    """
    for index in range(1, len(by_limit)):
        smaller, larger = by_limit[index - 1 : index + 1]
        if smaller.total_m is not None and (
            larger.total_m is None or smaller.total_m < larger.total_m
        ):
            bound_m = min(larger.bound_m or 0, smaller.total_m)
            by_limit[index] = replace(smaller, variation=larger.variation, bound_m=bound_m)
    return by_limit
