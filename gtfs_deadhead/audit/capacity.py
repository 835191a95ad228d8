"""Count trains against places and windows, and follow each depot's stock."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby

from gtfs_deadhead.audit.routes import Followed
from gtfs_deadhead.clock import short_clock
from gtfs_deadhead.model.breach import Breach
from gtfs_deadhead.model.facilities import Depot
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.phrases import count, minutes

_Trains = Counter[int | None]
"""Numbers of trains by their cars."""


def audit_capacity(problem: Problem, runs: Sequence[Followed]) -> Iterator[Breach]:
    yield from _windows(problem, [run for run in runs if run.need in problem.opening_needs])
    for depot in problem.facilities.depots.values():
        own = [run for run in runs if run.depot is depot]
        if problem.whole_day:
            yield from _stock(problem, depot, own)
        elif over := without_a_place(problem, depot, _by_length(problem, own)):
            trains = count(len(own), "train")
            message = f"depot {depot.id} sends {trains}, and has no free place for {over}."
            yield Breach("places", message, place=depot.id)
        elif over := _cars_over(depot, _by_length(problem, own)):
            message = f"depot {depot.id} sends {count(over, 'car')} more than it has room for."
            yield Breach("places", message, place=depot.id)
    if problem.whole_day:
        yield from _balance(problem, runs)


def _windows(problem: Problem, runs: Sequence[Followed]) -> Iterator[Breach]:
    heading = problem.network.heading
    counts: Counter[tuple[str, str, int | None, int | None, int | None]] = Counter()
    for run in runs:
        if not (run.depot and run.exit):
            continue
        depot, name = run.depot, f"depot {run.depot.id} sends"
        counts["depot window", name, None, depot.window_s, depot.combined_headway_s] += 1
        counts["heading window", name, run.exit.side, depot.window_s, run.exit.headway_s] += 1
        for via in run.vias:
            name = f"{via.kind} {via.id} takes"
            counts[f"{via.kind} window", name, via.heading, via.window_s, via.headway_s] += 1
    for (rule, name, side, window_s, headway_s), trains in counts.items():
        if window_s is not None and headway_s and (trains - 1) * headway_s > window_s:
            which = "in all" if side is None else heading(side)
            yield Breach(
                rule,
                f"{name} {trains} first trains {which}. At its headway of {minutes(headway_s)} "
                f"minutes they need {minutes((trains - 1) * headway_s)} minutes, and its window is "
                f"{minutes(window_s)}.",
            )


def _by_length(problem: Problem, runs: Sequence[Followed]) -> _Trains:
    return Counter(problem.cars_of(run.need) for run in runs)


def without_a_place(problem: Problem, depot: Depot, trains: _Trains) -> int:
    """Fill the places from the shortest up, each with the shortest trains that are left."""
    waiting = sorted(cars or 0 for cars in trains.elements())
    for group in sorted(depot.places, key=lambda group: group.cars or math.inf):
        fitting = sum(cars <= (group.cars or math.inf) for cars in waiting)
        if group.capacity is not None:
            held = 0 if problem.whole_day else group.later_trains or 0
            fitting = min(fitting, group.capacity - held)
        waiting = waiting[fitting:]
    return len(waiting)


def _cars_over(depot: Depot, trains: _Trains) -> int:
    if depot.capacity_cars is None:
        return 0
    return max(0, sum(cars or 0 for cars in trains.elements()) - depot.capacity_cars)


def _balance(problem: Problem, runs: Sequence[Followed]) -> Iterator[Breach]:
    """Each depot gets back what it sent, but for trains that stay out overnight or came from it."""
    sent: dict[str, _Trains] = defaultdict(Counter)
    received: dict[str, _Trains] = defaultdict(Counter)
    for run in runs:
        if run.depot:
            (received if run.need.origin else sent)[run.depot.id][problem.cars_of(run.need)] += 1
    for more, fewer, excused in zip(
        (sent, received), (received, sent), problem.unreturned, strict=True
    ):
        uneven = {depot: more[depot] - fewer[depot] for depot in problem.facilities.depots}
        for cars in sum(uneven.values(), Counter()) - excused:
            for depot in (depot for depot, trains in uneven.items() if trains[cars]):
                trains = count(sent[depot][cars], "train") + (f" of {cars} cars" if cars else "")
                message = f"depot {depot} sends {trains} and gets back {received[depot][cars]}."
                yield Breach("balance", message, place=depot)


def _stock(problem: Problem, depot: Depot, runs: Sequence[Followed]) -> Iterator[Breach]:
    def depot_time_s(run: Followed) -> int:
        need, margin_s = run.need, problem.options.depot_margin_s
        real_s = run.stated.arrival_s if need.origin else run.stated.departure_s
        if real_s is not None and problem.options.timing == "conflict-free":
            return real_s
        if need.is_visit and 2 * margin_s >= need.time_between_s:
            margin_s = math.ceil(need.time_between_s / 2) - 1
        return problem.as_fixed_s(need, need.anchor.time_s + need.sign * margin_s)

    # Find the first movement after which no opening stock could have been enough and have fitted.
    away: _Trains = Counter()
    fleet: _Trains = Counter()
    visiting: _Trains = Counter()
    history = [(away.copy(), visiting.copy())]
    for time_s, moment in groupby(sorted(runs, key=depot_time_s), key=depot_time_s):
        moving = list(moment)
        for need in (run.need for run in moving):
            if need.is_visit:
                visiting[problem.cars_of(need)] += need.stock_change
            else:
                away[problem.cars_of(need)] -= need.stock_change
        grew = bool(away - fleet)
        fleet |= away
        history.append((away.copy(), visiting.copy()))
        levels = [fleet - out + guests for out, guests in (history if grew else history[-1:])]
        places = max(without_a_place(problem, depot, level) for level in levels)
        cars = max(_cars_over(depot, level) for level in levels)
        if places or cars:
            lack = count(places, "more place") if places else f"room for {count(cars, 'more car')}"
            message = f"at {short_clock(time_s)}, depot {depot.id} needs {lack}."
            yield Breach("stock", message, (moving[-1].need,), place=depot.id, time_s=time_s)
            return
