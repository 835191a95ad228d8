"""The ids and clock times under which runs appear in every output."""

import datetime as dt

from gtfs_deadhead.clock import DAY_S, format_clock
from gtfs_deadhead.model.blocks import Need
from gtfs_deadhead.model.runs import Run
from gtfs_deadhead.model.schedule import Schedule


def run_id(schedule: Schedule, need: Need) -> str:
    name = need.block.id
    if number := need.number:
        name = schedule.unused_id("block", f"{name}.{number}")
    if schedule.day_type:
        name += f"-{schedule.day_type:%Y%m%d}"
    return schedule.unused_id("trip", f"{need.kind}-{name}")


def days_early(run: Run) -> int:
    """GTFS has no negative time: a run that starts before 00:00 belongs to the day before."""
    return max(0, -(run.departure_s // DAY_S))


def service_date(schedule: Schedule, run: Run) -> dt.date:
    return schedule.date - dt.timedelta(days=days_early(run))


def run_clock(schedule: Schedule, run: Run, time_s: int) -> str:
    """A time of a run, on the clock of the run's own service date."""
    if days := days_early(run):
        time_s += schedule.surroundings[0].eve_s + (days - 1) * DAY_S
    return format_clock(time_s)
