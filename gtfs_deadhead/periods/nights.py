"""Keep one day type's early runs clear of another's late ones on the night between them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from gtfs_deadhead.clock import DAY_S, HOUR_S
from gtfs_deadhead.model.outcome import Outcome
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.trips import Trip


def late_runs(outcome: Outcome, next_day: Outcome) -> Iterator[Trip]:
    """As trips on the next day's clock, the runs that its first could meet."""
    dawn_s = min((run.start_s for run in next_day.runs), default=DAY_S) - HOUR_S
    eve_s = next_day.problem.timetable.eve_s
    for run in outcome.runs:
        if run.end_s - eve_s >= dawn_s:
            sides, arrivals_s, departures_s = zip(*run.listed_calls, strict=True)
            times_s = ([t - eve_s for t in own] for own in (arrivals_s, departures_s))
            name = f"{run.need.kind}-{run.need.block.id} of the day before"
            yield Trip(name, run.need.trip.route_id, sides, next(times_s), next(times_s), "", "")


def beside(problem: Problem, trips: Sequence[Trip]) -> Problem:
    """The problem with more trips to keep clear of."""
    timetable = problem.timetable
    return replace(
        problem, timetable=replace(timetable, other_trips=(*timetable.other_trips, *trips))
    )
