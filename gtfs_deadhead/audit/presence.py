"""The time that a train spends in a place, which is how the audit compares trains."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from itertools import accumulate
from typing import NamedTuple

from gtfs_deadhead.audit.times import Timed
from gtfs_deadhead.clock import DAY_S, HOUR_S, format_clock
from gtfs_deadhead.model.blocks import Need
from gtfs_deadhead.model.breach import Breach
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.trips import Trip


class Presence(NamedTuple):
    """An empty run's or a revenue trip's time in one place."""

    from_s: int
    to_s: int
    train: Need | Trip
    day_before: bool = False
    """It is the day before's run, where the same plan runs on both days."""


class Busy:
    """The times when empty runs are in one place, used to skip the trips at other times."""

    def __init__(self, presences: Iterable[Presence], margin_s: int) -> None:
        spans_s = sorted((p.from_s - margin_s, p.to_s + margin_s) for p in presences)
        self._starts_s = [from_s for from_s, _ in spans_s]
        self._latest_ends_s = [-math.inf, *accumulate((to_s for _, to_s in spans_s), max)]

    def among(self, trips: Iterable[tuple[int, int, Trip]]) -> list[Presence]:
        """The trips that are there within the margin of some run."""
        starts_s, ends_s = self._starts_s, self._latest_ends_s
        return [Presence(*t) for t in trips if ends_s[bisect_right(starts_s, t[1])] >= t[0]]


def add_the_day_before(problem: Problem, queues: Iterable[list[Presence]]) -> None:
    """Add the late runs that could meet the same plan's early ones on the next day."""
    repeats = problem.timetable.repeats and problem.options.timing == "conflict-free"
    for queue in filter(None, queues) if repeats else ():
        dawn_s = min(presence.from_s for presence in queue) - HOUR_S
        queue += [
            Presence(from_s - DAY_S, to_s - DAY_S, train, day_before=True)
            for from_s, to_s, train, _ in queue
            if to_s - DAY_S >= dawn_s
        ]


def trips_about(problem: Problem, runs: Sequence[Timed]) -> list[Trip]:
    times_s = [t for timed in runs for t in (timed.departure_s, timed.arrival_s)]
    times_s += [end.time_s for timed in runs for end in timed.run.need.ties]
    margin_s = HOUR_S + problem.options.headway_s + problem.options.platform_gap_s
    from_s, to_s = min(times_s, default=0) - margin_s, max(times_s, default=0) + margin_s
    return [t for t in problem.timetable.all_trips if t.end_s >= from_s and t.start_s <= to_s]


def too_close(rule: str, place: str, presences: Sequence[Presence], short_s: int) -> Breach:
    trains = [presence.train for presence in presences]
    needs = tuple(train for train in trains if isinstance(train, Need))
    trips = [train for train in trains if isinstance(train, Trip)]
    runs = (
        p.train.in_full + (" of the day before" if p.day_before else "")
        for p in presences
        if isinstance(p.train, Need)
    )
    names = " and ".join([*runs, *(f"trip {trip.id}" for trip in trips)])
    time_s = presences[-1].from_s
    message = f"{names} are {short_s} s too close at {place}, at {format_clock(time_s)}."
    return Breach(rule, message, needs, trips[0] if trips else None, place, time_s, short_s)
