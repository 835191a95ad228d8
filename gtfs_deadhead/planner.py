"""From day types to a plan. A single date is a period of one day type."""

from collections.abc import Collection, Container, Iterable, Sequence
from dataclasses import replace
from itertools import repeat
from typing import NamedTuple

from gtfs_deadhead.advice.adviser import advise, baseline_beside, with_outcome
from gtfs_deadhead.advice.empty_share import share_warnings
from gtfs_deadhead.budget import Budget, OutOfTimeError
from gtfs_deadhead.model.outcome import Outcome
from gtfs_deadhead.model.period import DayPlan, PeriodPlan
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.schedule import Schedule
from gtfs_deadhead.model.timetable import OtherDates
from gtfs_deadhead.model.trips import Trip
from gtfs_deadhead.notices import Notice
from gtfs_deadhead.outcomes import sketch, timed_outcome
from gtfs_deadhead.periods.block_names import with_common_names
from gtfs_deadhead.periods.day_types import DayType, follows
from gtfs_deadhead.periods.nights import in_the_way, stabling_breaches, stabling_of
from gtfs_deadhead.periods.refusal import refusal
from gtfs_deadhead.periods.routes import (
    DayRoutes,
    NoRoutes,
    PeriodRoutes,
    on_each_day,
    route_period,
    with_todays_blocks,
)
from gtfs_deadhead.relinking.choice import Search
from gtfs_deadhead.routing.mip import Routed, RouteModel

# These are shares of the time that is left when each step begins. The rest is for timing the runs.
_RELINKING_SHARE = 0.6
_ADVICE_SHARE = 0.3
_CREWS = Notice(
    "crews",
    "Relinking knows nothing of crews, cleaning or maintenance. Have each change in relinks.csv "
    "checked against the duties.",
)
_UNCHANGED = Notice(
    "not relinked",
    "Today's blocks stay. The shorter ones that relinking found leave more runs in conflict, or "
    "lose their saving in keeping clear of other trains.",
)


class _Job(NamedTuple):
    """A day type with its routes, and with those of today's blocks if they have any."""

    day: DayType
    routes: DayRoutes
    today: DayRoutes | None

    @property
    def problem(self) -> Problem:
        return self.routes.routed.problem

    def among(self, trips: Iterable[Trip], eve_s: int) -> "_Job":
        """The same blocks on dates that have just these other trips around them."""
        timetable = replace(
            self.problem.timetable, other_trips=tuple(trips), eve_s=eve_s, other_dates=()
        )
        return self.with_problem(replace(self.problem, timetable=timetable))

    def with_problem(self, problem: Problem) -> "_Job":
        routed = self.routes.routed
        routed = Routed(RouteModel(problem, routed.model.choices), routed.optimum)
        return self._replace(routes=replace(self.routes, routed=routed))


def plan_period(days: Sequence[DayType], budget: Budget) -> PeriodPlan:
    """Plan every date of some day types. Raises `NoPlanError`.

    The budget is that of the first day type, and each other one adds a time limit to it.
    """
    options = days[0].problem.options
    budget = budget.renewed(budget.remaining_s + (len(days) - 1) * options.time_limit_s)
    days = sorted(days, key=lambda day: -len(day.dates))
    named = with_common_names([(day.schedule, day.problem) for day in days])
    days = [day.with_problem(problem) for day, problem in zip(days, named, strict=True)]
    routes = route_period(days, budget, Search(time_share=_RELINKING_SHARE, screen=_trial))
    if isinstance(routes, NoRoutes):
        raise refusal(days, routes, budget)
    plan = _timed(days, routes, budget)
    try:
        return _no_worse_than_today(days, routes, plan, budget) if options.relink else plan
    except OutOfTimeError:
        return _as_cut_short(plan)


def _as_cut_short(plan: PeriodPlan) -> PeriodPlan:
    return replace(plan, days=[replace(day, cut_short=True) for day in plan.days])


def _no_worse_than_today(
    days: Sequence[DayType], routes: PeriodRoutes, plan: PeriodPlan, budget: Budget
) -> PeriodPlan:
    """Keep today's blocks where new ones leave more runs in conflict, or lose their saving."""
    doubted = [
        number
        for number, (day, own) in enumerate(zip(days, routes.days, strict=True))
        for outcome in _outcomes(plan, day)
        if own.unchanged and outcome.problem.changed_connections
        if _faults(outcome)[0] or outcome.total_m > own.unchanged.total_m
    ]

    def keeping(numbers: Collection[int]) -> PeriodPlan | None:
        found = with_todays_blocks(days, routes, numbers, budget) if numbers else None
        return _timed(days, found, budget, numbers) if found else None

    # One stabling may not suit today's blocks on some days and new ones on the others.
    todays = keeping(set(doubted)) or keeping(range(len(days)) if doubted else ())
    if todays is None:
        return plan
    worse = {
        number
        for number in doubted
        for new, old in zip(*(_outcomes(own, days[number]) for own in (plan, todays)), strict=True)
        if _faults(new) > _faults(old)
    }
    best = todays if worse == set(doubted) else (keeping(worse) or todays) if worse else plan
    cut_short = any(day.cut_short for day in (*plan.days, *todays.days))
    return _as_cut_short(best) if cut_short else best


def _outcomes(plan: PeriodPlan, day: DayType) -> list[Outcome]:
    """A day type's outcome on each of its dates."""
    return [own.outcome for date in day.dates for own in plan.days if date in own.dates]


def _faults(outcome: Outcome) -> tuple[int, int, int]:
    """An outcome's runs in conflict, breaches and metres, in the order in which they matter.

    Simple timing does not try to clear conflicts, so those are not counted for it.
    """
    is_cleared = outcome.problem.options.timing == "conflict-free"
    return len(outcome.in_conflict) if is_cleared else 0, len(outcome.breaches), outcome.total_m


def _timed(
    days: Sequence[DayType], routes: PeriodRoutes, budget: Budget, unchanged: Container[int] = ()
) -> PeriodPlan:
    """The plan of some routes. The `unchanged` day types have gone back to today's blocks."""
    options = days[0].problem.options
    days = [
        replace(day, warnings=[*day.warnings, _UNCHANGED]) if number in unchanged else day
        for number, day in enumerate(days)
    ]
    today = routes.today if options.relink else routes
    chosen = routes.days
    if routes.total_m == routes.bound_m:  # Each day's part of the shortest period is proven too.
        chosen = [replace(own, routed=own.routed.bounded_by(own.routed.total_m)) for own in chosen]
    jobs = list(map(_Job, days, chosen, today.days if today else repeat(None)))
    plans, stabling, fleet = _on_every_date(jobs, budget), None, None
    if options.scope == "day":
        # A detour around a conflict may take a train from any depot, if the stabling then allows.
        if any(breaches := stabling_breaches(plans, options.max_fleet)):
            stocked = [
                job.with_problem(replace(job.problem, stabling=job.routes.stock)) for job in jobs
            ]
            plans = _on_every_date(stocked, _afresh(stocked, budget))
            breaches = stabling_breaches(plans, options.max_fleet)
        plans = [plan.with_breaches(more) for plan, more in zip(plans, breaches, strict=True)]
        stabling, fleet = stabling_of(plans)
    plans = [replace(plan, cut_short=plan.cut_short or routes.cut_short) for plan in plans]
    in_order = sorted(plans, key=lambda plan: plan.schedule.date)
    return PeriodPlan(in_order, options, routes.bound_m, stabling, fleet)


def _on_every_date(jobs: Sequence[_Job], budget: Budget) -> list[DayPlan]:
    """A plan for each job, and one more for each set of its dates that those runs do not suit."""
    plans, others = _planned(jobs, budget), []
    for number, job in enumerate(jobs):
        if unclear := plans[number].outcome.unclear_dates.intersection(job.day.dates):
            plans[number] = plans[number].without_dates(unclear)
            other_dates = job.day.problem.timetable.other_dates
            others += [_on(job, other) for other in other_dates if other.dates[0] in unclear]
    jobs, plans = [*jobs, *others], plans + _planned(others, _afresh(others, budget))
    for number, eves in enumerate(follows([plan.dates for plan in plans])):
        job, plan = jobs[number], plans[number]
        if late := in_the_way([plans[eve].outcome for eve in eves], plan.outcome):
            timetable = job.problem.timetable
            (again,) = _planned(
                [job.among([*timetable.other_trips, *late], timetable.eve_s)],
                _afresh([job], budget),
            )
            plans[number] = replace(again, schedule=plan.schedule, dates=plan.dates)
    return plans


def _on(job: _Job, other: OtherDates) -> _Job:
    """A job on some of its dates, among the trips that run around those."""
    schedule, timetable = job.day.schedule, job.day.problem.timetable
    dates = tuple(other.dates)
    around = tuple(each for each in schedule.surroundings if each.dates == dates)
    schedule = replace(schedule, date=dates[0], same_service_dates=dates, surroundings=around)
    trips = *(trip for trip in timetable.other_trips if trip not in other.missing), *other.added
    return job.among(trips, other.eve_s)._replace(
        day=replace(job.day, schedule=schedule, dates=dates)
    )


def _afresh(jobs: Sequence[_Job], budget: Budget) -> Budget:
    """A day type that is planned again gets the time limit again."""
    return budget.renewed(sum(job.problem.options.time_limit_s for job in jobs))


def _planned(jobs: Sequence[_Job], budget: Budget) -> list[DayPlan]:
    if not jobs:
        return []
    days = [job.day for job in jobs]
    return on_each_day(days, budget, lambda n, own: _plan_day(jobs[n], own), "day type")


def _plan_day(job: _Job, budget: Budget) -> DayPlan:
    """Advise on a day type's routes, and time them."""
    day, routes, today = job
    routed, warnings = routes.routed, list(day.warnings)
    # A price takes a solve like the first. Where none could finish, timing has the time instead.
    could_finish = routes.solving_s < _ADVICE_SHARE * budget.remaining_s
    advising = budget.share(_ADVICE_SHARE if could_finish else 0).optional()
    baseline = baseline_beside(day, routes, today, advising, warnings)
    advice = advise(routes, baseline, advising)
    cut_short = not advising.has_time
    outcome = timed_outcome(routed, day.schedule, budget, warnings, routes.trial)
    advice = with_outcome(advice, routed, outcome, budget, warnings)
    if routed.problem.options.relink and today:
        advice = replace(advice, before_relinking=sketch(today.routed, day.schedule))
    warnings += [_CREWS] if outcome.problem.changed_connections else []
    cut_short = cut_short or outcome.cut_short
    plan = DayPlan(day.schedule, day.dates, outcome, advice, warnings, cut_short)
    return replace(plan, warnings=[*warnings, *share_warnings(plan, routed.model.choices)])


def _trial(routed: Routed, schedule: Schedule, budget: Budget) -> Outcome:
    return timed_outcome(routed, schedule, budget, warnings=[])
