"""Find the other dates with the same trips on which a plan's runs would not work."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import replace

from gtfs_deadhead.audit.spacing import audit_line
from gtfs_deadhead.audit.times import Timed
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.timetable import OtherDates, Timetable


def unclear_dates(problem: Problem, runs: Sequence[Timed]) -> frozenset[dt.date]:
    unclear = (each for each in problem.timetable.other_dates if not _suits(problem, runs, each))
    return frozenset(date for each in unclear for date in each.dates)


def _suits(problem: Problem, runs: Sequence[Timed], dates: OtherDates) -> bool:
    timetable = problem.timetable
    handovers = [block.brought_by for block in timetable.blocks]
    handovers += [block.taken_on_by for block in timetable.blocks if problem.whole_day]
    if any(handover.trip in dates.missing for handover in handovers if handover):
        return False
    # A run before midnight is written on the day before's clock.
    if dates.eve_s != timetable.eve_s and any(run.departure_s < 0 for run in runs):
        return False
    if problem.options.timing == "simple" or not dates.added:
        return True
    only_added = replace(problem, timetable=Timetable((), tuple(dates.added), 0, 0))
    return not any(breach.trip for breach in audit_line(only_added, runs))
