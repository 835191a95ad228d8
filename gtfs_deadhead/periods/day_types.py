"""A day type before it is planned."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import TypeVar

from gtfs_deadhead.model.advice import Baseline
from gtfs_deadhead.model.blocks import Need
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.schedule import Schedule
from gtfs_deadhead.model.timetable import OtherDates
from gtfs_deadhead.notices import Notice
from gtfs_deadhead.phrases import count, listing
from gtfs_deadhead.routing.candidates import Candidates, Choices

_Value = TypeVar("_Value")


@dataclass(frozen=True)
class DayType:
    """Dates with the same trips and blocks: its schedule's `same_service_dates`."""

    schedule: Schedule
    problem: Problem
    choices: Choices
    kept: Choices
    """Those of them that a keep file narrows."""
    baseline_for: Callable[[Problem, list[str]], Baseline | None]
    """Today's plan if it is known, beside the blocks that are planned in the end."""
    warnings: list[Notice]

    @classmethod
    def of(cls, schedule: Schedule, problem: Problem) -> "DayType":
        """With no run kept, and no baseline."""
        return cls(schedule, problem, Candidates(problem).choices, {}, lambda *_: None, [])

    @property
    def dates(self) -> int:
        return len(self.schedule.same_service_dates)

    @property
    def work(self) -> int:
        """Its revenue trips over all its dates."""
        return self.dates * len(self.problem.timetable.trips)

    def with_problem(self, problem: Problem) -> "DayType":
        """With the same runs in blocks of other names."""
        return replace(self, problem=problem, choices=for_the_needs_of(problem, self.choices))

    def on(self, other: OtherDates) -> "DayType":
        """Its blocks on some of its dates, among the trips that run around those."""
        timetable, schedule = self.problem.timetable, self.schedule
        trips = (*(t for t in timetable.other_trips if t not in other.missing), *other.added)
        timetable = replace(timetable, other_trips=trips, eve_s=other.eve_s, other_dates=())
        schedule = replace(
            schedule,
            date=other.dates[0],
            same_service_dates=tuple(other.dates),
            surroundings=tuple(each for each in schedule.surroundings if each.dates == other.dates),
        )
        return replace(self, schedule=schedule, problem=replace(self.problem, timetable=timetable))

    def __str__(self) -> str:
        dates = self.schedule.same_service_dates
        return f"{count(len(dates), 'date')} ({listing((f'{d:%a %Y-%m-%d}' for d in dates), 4)})"


def for_the_needs_of(problem: Problem, values: Mapping[Need, _Value]) -> dict[Need, _Value]:
    by_key = {need.key: value for need, value in values.items()}
    return {need: by_key[need.key] for need in problem.needs if need.key in by_key}


def changes_the_blocks(problem: Problem, other: OtherDates) -> bool:
    """Whether, on these dates, other trains could run on past midnight as the planned ones."""
    station_of, most_s = problem.network.station_of, problem.options.max_layover_s
    blocks = problem.timetable.blocks
    if any(h.trip in other.missing for b in blocks for h in (b.brought_by, b.taken_on_by) if h):
        return True
    lines = {trip.route_id for trip in problem.timetable.trips}
    return any(
        0 <= after.start_s - before.end_s <= most_s
        and station_of(before.sides[-1]) is station_of(after.sides[0])
        for trip in other.added
        if trip.route_id in lines
        for block in blocks
        for before, after in ((trip, block.first), (block.last, trip))
    )
