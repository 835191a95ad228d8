"""The ids, names and clock times under which runs and exits appear in every output."""

from gtfs_deadhead.clock import DAY_S, format_clock
from gtfs_deadhead.model.blocks import Need
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.runs import Route, Run
from gtfs_deadhead.model.schedule import Schedule


def run_id(schedule: Schedule, need: Need) -> str:
    name = need.block.id
    if number := need.number:
        name = schedule.unused_id("block", f"{name}.{number}")
    if schedule.day_type:
        name += f"-{schedule.day_type:%Y%m%d}"
    return schedule.unused_id("trip", f"{need.kind}-{name}")


def days_early(run: Run) -> int:
    """Count the days by which a run starts before its date, since GTFS has no negative times."""
    return max(0, -(run.departure_s // DAY_S))


def run_clock(schedule: Schedule, run: Run, time_s: int) -> str:
    """A time of a run, on the clock of the run's own service date."""
    if days := days_early(run):
        time_s += schedule.surroundings[0].eve_s + (days - 1) * DAY_S
    return format_clock(time_s)


def exit_taken(problem: Problem, route: Route) -> str:
    return exit_name(problem, route.depot_id, route.exit.side if route.exit else None)


def exit_name(problem: Problem, depot_id: str, side: int | None) -> str:
    """Return an exit's name in both directions, such as "Millbrook toward Central", or ""."""
    network, depot = problem.network, problem.facilities.depots.get(depot_id)
    names = {
        each.side: f"{network.station_of(each.side).name} {network.heading(each.side)}"
        for each in (depot.exits if depot else ())
    }
    if side is None or side not in names:
        return ""
    if list(names.values()).count(names[side]) > 1:  # Two stations may have one name.
        return f"{names[side]} (platform {network.sides[side].stop_ids[0]})"
    return names[side]
