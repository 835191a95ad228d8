"""Follow each depot's stock through a day and its night, and check the places and the fleet."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from gtfs_deadhead.clock import DAY_S, short_clock
from gtfs_deadhead.model.blocks import Need
from gtfs_deadhead.model.breach import Breach
from gtfs_deadhead.model.facilities import Depot
from gtfs_deadhead.model.problem import Problem, Stabling
from gtfs_deadhead.model.stated import StatedRun
from gtfs_deadhead.phrases import count

Trains = Counter[int | None]
"""Numbers of trains by their cars."""
StatedDay = tuple[Problem, Sequence[StatedRun]]


class _Moment(NamedTuple):
    """A depot after some runs: how many of its own trains are away, and how many others visit."""

    time_s: int | None
    needs: tuple[Need, ...]
    away: Trains
    visiting: Trains


def audit_stock(problem: Problem, runs: Sequence[StatedRun]) -> Iterator[Breach]:
    """Check the fleet, and report the first run at which each depot has too few places."""
    trains = problem.out_overnight
    for depot in problem.facilities.depots.values():
        moments = _moments(depot, (problem, runs), ())
        trains += _needed(moments).total()
        opening: Trains = Counter()
        for number, moment in enumerate(moments):
            grew, opening = bool(moment.away - opening), opening | moment.away
            if lack := _lack(problem, depot, opening, moments[: number + 1] if grew else [moment]):
                when = short_clock(moment.time_s or 0)
                message = f"at {when}, {depot.kind} {depot.id} needs {lack}."
                yield Breach("stock", message, moment.needs, None, depot.id, moment.time_s)
                break
    if (most := problem.options.max_fleet) is not None and trains > most:
        yield Breach(
            "fleet", f"the plan needs {count(trains, 'train')}, and --max-fleet is {most}."
        )


def audit_stabling(
    day: StatedDay, eves: Sequence[StatedDay], stabling: Stabling, overnight: int
) -> Iterator[Breach]:
    """Check that a day can begin with a period's stabling, after the night of each of `eves`.

    `overnight` trains are on the line beside that stabling. On a night with more or fewer there,
    the depots hold as many fewer or more.
    """
    problem = day[0]
    spare = max(0, overnight - problem.out_overnight)
    absent = max(0, problem.out_overnight - overnight)
    # The stabling has room for the trains that the day gains from other railways.
    absent += _gained_at_boundaries(problem)
    for depot in problem.facilities.depots.values():
        moments, own = _moments(depot, day, eves), _moments(depot, day, ())
        stabled = Counter({cars: n for (at, cars), n in stabling.items() if at == depot.id})
        needed = _needed(moments)
        # The stabling is the most on any night, so it counts the trains that the day will add.
        adds = -own[-1].away if problem.options.return_to == "baseline" else Counter()
        opening, complaint, when = needed | (stabled - adds), "", moments[0]
        if (spare := spare - (needed - stabled).total()) < 0:
            spare, complaint = 0, "has no train left to send"
            when = next(moment for moment in moments if moment.away - stabled)
        elif depot.in_platform and stabled - _moved(depot, day):
            complaint = "has a train that stays in the platform all day, and is there"
        elif not _lack(problem, depot, _needed(own), own):  # Otherwise the day's audit says so.
            while absent and opening - needed and _lack(problem, depot, opening, moments):
                opening[max(opening - needed, key=lambda cars: cars or 0)] -= 1
                absent -= 1
            for when in moments:
                if lack := _lack(problem, depot, opening, [when]):
                    complaint = f"needs {lack}"
                    break
        if complaint:
            at = "overnight" if when.time_s is None else f"at {short_clock(when.time_s)}"
            message = f"with the period's stabling, {depot.kind} {depot.id} {complaint} {at}."
            yield Breach("stabling", message, when.needs, None, depot.id, when.time_s)


def without_a_place(problem: Problem, depot: Depot, trains: Trains) -> int:
    """Count the trains that have no place, when the shortest places take the shortest trains."""
    waiting = sorted(cars or 0 for cars in trains.elements())
    for group in sorted(depot.places, key=lambda group: group.cars or math.inf):
        fitting = sum(cars <= (group.cars or math.inf) for cars in waiting)
        if group.capacity is not None:
            held = 0 if problem.whole_day else group.later_trains or 0
            fitting = min(fitting, group.capacity - held)
        waiting = waiting[fitting:]
    return len(waiting)


def cars_over(depot: Depot, trains: Trains) -> int:
    if depot.capacity_cars is None:
        return 0
    return max(0, sum(cars or 0 for cars in trains.elements()) - depot.capacity_cars)


def _lack(problem: Problem, depot: Depot, opening: Trains, moments: Sequence[_Moment]) -> str:
    """In words, the room that a depot lacks at the worst of some moments, if it lacks any."""
    if depot.capacity_cars is None and all(group.capacity is None for group in depot.places):
        return ""
    levels = [opening - moment.away + moment.visiting for moment in moments]
    if places := max(without_a_place(problem, depot, level) for level in levels):
        return count(places, "more place")
    cars = max(cars_over(depot, level) for level in levels)
    return f"room for {count(cars, 'more car')}" if cars else ""


def _gained_at_boundaries(problem: Problem) -> int:
    come = any(block.brought_by and block.brought_by.boundary_id for block in problem.blocks)
    return problem.day_end.gained.total() if come else 0


def _moved(depot: Depot, day: StatedDay) -> Trains:
    """The trains that leave a depot during the day, or those that come if they are more."""
    passages = _passages(depot, day, 0)
    sent, come = (Counter(p[2] for p in passages if p[3] == change) for change in (-1, 1))
    return sent | come


def _needed(moments: Sequence[_Moment]) -> Trains:
    needed: Trains = Counter()
    for moment in moments:
        needed |= moment.away
    return needed


def _moments(depot: Depot, day: StatedDay, eves: Sequence[StatedDay]) -> list[_Moment]:
    """Return a depot's moments for the day alone, and again after each night that overlaps it."""
    timetable, own = day[0].timetable, _passages(depot, day, 0)
    nights = [_passages(depot, eve, timetable.eve_s) for eve in eves]
    nights += [_passages(depot, day, DAY_S)] if timetable.repeats else []
    lates = ([each for each in night if own and each[0] >= own[0][0]] for night in nights)
    moments = [_Moment(None, (), Counter(), Counter())]
    for late in ([], *filter(None, lates)):
        away: Trains = Counter()
        visiting: Trains = Counter()
        # The day before's late runs have not happened yet, so they are first taken back.
        steps = [(own[0][0] - 1, need, cars, -change) for _, need, cars, change in late]
        steps += sorted(own + late, key=lambda step: step[0])
        for time_s, together in groupby(steps, key=lambda step: step[0]):
            moving = list(together)
            for _, need, cars, change in moving:
                visiting[cars] += change if need.is_visit else 0
                away[cars] -= 0 if need.is_visit else change
            needs = tuple(step[1] for step in moving if step not in late and time_s >= own[0][0])
            moments.append(_Moment(time_s, needs[-1:], away.copy(), visiting.copy()))
    return moments


def _passages(depot: Depot, day: StatedDay, ago_s: int) -> list[tuple[int, Need, int | None, int]]:
    """List a depot's runs in order, as (time less `ago_s`, need, cars, change of stock)."""
    problem, runs = day

    def depot_time_s(run: StatedRun) -> int:
        need, margin_s = run.need, problem.options.depot_margin_s
        real_s = run.arrival_s if need.origin else run.departure_s
        if real_s is not None and problem.options.timing == "conflict-free":
            return real_s
        if need.is_visit and 2 * margin_s >= need.time_between_s:
            margin_s = math.ceil(need.time_between_s / 2) - 1
        return problem.as_fixed_s(need, need.anchor.time_s + need.sign * margin_s)

    own = sorted((run for run in runs if run.depot_id == depot.id), key=depot_time_s)
    return [
        (depot_time_s(run) - ago_s, run.need, problem.cars_of(run.need), run.need.stock_change)
        for run in own
    ]
