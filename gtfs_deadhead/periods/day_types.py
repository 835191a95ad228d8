"""A day type before it is planned."""

import datetime as dt
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from gtfs_deadhead.model.advice import Baseline
from gtfs_deadhead.model.blocks import meet
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.runs import Routing
from gtfs_deadhead.model.schedule import Schedule
from gtfs_deadhead.model.timetable import OtherDates
from gtfs_deadhead.notices import Notice
from gtfs_deadhead.phrases import count, listing
from gtfs_deadhead.routing.candidates import Candidates


@dataclass(frozen=True)
class DayType:
    """Dates with the same trips and blocks, which get one plan."""

    schedule: Schedule
    candidates: Candidates
    dates: Sequence[dt.date]
    """The dates that must be planned. The schedule may have more with the same trips."""
    warnings: Sequence[Notice] = ()
    baseline: Baseline | None = None
    """Today's plan of today's blocks, if it is known."""
    earlier: Callable[[Problem, list[Notice]], Baseline | None] | None = None
    """Fits the plan of another timetable to whichever blocks are planned."""

    @property
    def problem(self) -> Problem:
        return self.candidates.problem

    @property
    def work(self) -> int:
        """The number of its revenue trips over all its dates."""
        return len(self.dates) * len(self.problem.timetable.trips)

    @property
    def parts(self) -> Iterator[object]:
        """The objects that results refer to by identity."""
        network, facilities = self.problem.network, self.problem.facilities
        yield from (self.schedule, network, self.problem.timetable, *network.sections.values())
        yield from (*facilities.vias, *(e for d in facilities.depots.values() for e in d.exits))
        yield from self.problem.timetable.all_trips
        for block in self.problem.timetable.blocks:
            yield from (block, *block.needs)

    def baseline_for(self, planned: Problem, warnings: list[Notice]) -> Baseline | None:
        return (self.earlier(planned, warnings) if self.earlier else None) or self.baseline

    def preferred(self, planned: Problem) -> Routing | None:
        """The routes to keep wherever that costs nothing."""
        baseline = self.baseline_for(planned, [])
        return baseline.routing if baseline else None

    def with_problem(self, problem: Problem) -> "DayType":
        """The day type with other facilities, options or names of blocks."""
        if problem is self.problem:
            return self
        baseline = self.baseline and self.baseline.for_blocks(problem.timetable.blocks)
        return replace(self, candidates=Candidates(problem), baseline=baseline)

    def __str__(self) -> str:
        named = listing((f"{date:%a %Y-%m-%d}" for date in self.dates), 4)
        return f"{count(len(self.dates), 'date')} ({named})"


def follows(dates: Sequence[Sequence[dt.date]]) -> list[list[int]]:
    """For each day type's dates, the numbers of the others that run on a day before them."""
    number_on = {date: number for number, own in enumerate(dates) for date in own}
    return [
        sorted({number_on.get(date - dt.timedelta(days=1), number) for date in own} - {number})
        for number, own in enumerate(dates)
    ]


def changes_the_blocks(problem: Problem, other: OtherDates) -> bool:
    """Whether, on these dates, other trains could run on past midnight as the planned ones."""
    blocks, most_s = problem.timetable.blocks, problem.options.max_layover_s
    if any(h.trip in other.missing for b in blocks for h in (b.brought_by, b.taken_on_by) if h):
        return True
    lines = {trip.route_id for trip in problem.timetable.trips}
    return any(
        0 <= after.start_s - before.end_s <= most_s and meet(problem.network, before, after)
        for trip in other.added
        if trip.route_id in lines
        for block in blocks
        for before, after in ((trip, block.first), (block.last, trip))
    )
