"""Set each timed day beside the day before it: the trains in the depots, and those on the line."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from gtfs_deadhead.audit.auditor import audit
from gtfs_deadhead.audit.stock import audit_stabling
from gtfs_deadhead.clock import DAY_S, HOUR_S
from gtfs_deadhead.model.breach import Breach
from gtfs_deadhead.model.outcome import Outcome
from gtfs_deadhead.model.period import DayPlan
from gtfs_deadhead.model.problem import Stabling
from gtfs_deadhead.model.stated import StatedRun
from gtfs_deadhead.model.trips import Trip
from gtfs_deadhead.periods.day_types import follows
from gtfs_deadhead.phrases import count
from gtfs_deadhead.routing.stock import depot_events, opening_stock, stocks_after


def stabling_of(plans: Sequence[DayPlan]) -> tuple[Stabling, int]:
    """The most trains that each depot holds on any night, and the trains that the period needs."""
    outcomes = [plan.outcome for plan in plans]
    events = [depot_events(own.problem, own.routing, own.real_times_s) for own in outcomes]
    mornings: Counter[tuple[str, int | None]] = Counter()
    evenings, fleet = mornings.copy(), 0
    for outcome, own, eves in zip(outcomes, events, follows([p.dates for p in plans]), strict=True):
        problem, stock = outcome.problem, opening_stock(outcome.stock)
        for eve in eves:
            stock |= opening_stock(stocks_after(problem, own, events[eve], problem.timetable.eve_s))
        mornings |= stock
        fleet = max(fleet, stock.total() + problem.out_overnight)
        for event in own:
            stock[event.depot_id, event.pool[0]] += event.change
        evenings |= stock
    fleet = max(fleet, mornings.total() + min(own.problem.out_overnight for own in outcomes))
    order, most = list(outcomes[0].problem.facilities.depots), mornings | evenings
    return {p: most[p] for p in sorted(most, key=lambda p: (order.index(p[0]), p[1] or 0))}, fleet


def stabling_breaches(plans: Sequence[DayPlan], most_trains: int | None) -> list[list[Breach]]:
    """For each day type, what it breaks only because it shares the depots with the others."""
    stabling, fleet = stabling_of(plans)
    overnight = max(0, fleet - sum(stabling.values()))
    days = [(plan.outcome.problem, _stated(plan.outcome)) for plan in plans]
    found = [
        list(audit_stabling(day, [days[eve] for eve in eves], stabling, overnight))
        for day, eves in zip(days, follows([plan.dates for plan in plans]), strict=True)
    ]
    if most_trains is not None and fleet > max(most_trains, *(p.outcome.fleet for p in plans)):
        message = f"the period needs {count(fleet, 'train')}, and --max-fleet is {most_trains}."
        found[0].append(Breach("fleet", message))
    return found


def in_the_way(eves: Sequence[Outcome], outcome: Outcome) -> list[Trip]:
    """The late runs of the days before as trips, if any of them meets one of the day's runs."""
    late = [trip for eve in eves for trip in _late_runs(eve, outcome)]
    if not late:
        return []
    timetable = outcome.problem.timetable
    timetable = replace(timetable, other_trips=(*timetable.other_trips, *late))
    breaches = audit(replace(outcome.problem, timetable=timetable), _stated(outcome)).breaches
    return late if any(breach.trip in late for breach in breaches) else []


def _late_runs(eve: Outcome, next_day: Outcome) -> Iterator[Trip]:
    dawn_s = min((run.start_s for run in next_day.runs), default=DAY_S) - HOUR_S
    eve_s = next_day.problem.timetable.eve_s
    for run in eve.runs:
        if run.end_s - eve_s >= dawn_s:
            sides, arrivals_s, departures_s = zip(*run.listed_calls, strict=True)
            times_s = ([t - eve_s for t in own] for own in (arrivals_s, departures_s))
            name = f"{run.need.kind}-{run.need.block.id} of the day before"
            yield Trip(name, run.need.trip.route_id, sides, next(times_s), next(times_s), "", "")


def _stated(outcome: Outcome) -> list[StatedRun]:
    return [StatedRun.of_run(run, outcome.problem.network) for run in outcome.workings]
