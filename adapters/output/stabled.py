"""Which train spends the night at which station, and which trains cross a boundary."""

from typing import NamedTuple

from gtfs_deadhead.adapters.output.naming import run_id
from gtfs_deadhead.adapters.output.table import Table, table_of
from gtfs_deadhead.clock import format_clock
from gtfs_deadhead.model.blocks import Block
from gtfs_deadhead.model.outcome import Outcome
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.runs import Call, Run
from gtfs_deadhead.model.schedule import Schedule
from gtfs_deadhead.model.trips import TripEnd


class Crossing(NamedTuple):
    """A train that comes from another railway, or goes on to one."""

    boundary_id: str
    block: Block
    end: TripEnd
    comes: bool


def crossings(problem: Problem) -> list[Crossing]:
    """Return the crossings in time order. An opening covers only our depots, so it has none."""
    found = (
        Crossing(handover.boundary_id, block, end, comes)
        for block in (problem.blocks if problem.whole_day else ())
        for handover, end, comes in (
            (block.brought_by, block.first.start, True),
            (block.taken_on_by, block.last.end, False),
        )
        if handover and handover.boundary_id
    )
    return sorted(found, key=lambda crossing: crossing.end.time_s)


def stabled_time_s(run: Run) -> int:
    """When a stabled train gets to its place, or leaves it."""
    return run.need.anchor.time_s if run.route.is_stay else run.depot_s


def stabled_table(schedule: Schedule, outcome: Outcome) -> Table:
    """A row for each train that begins or ends its day at a `stabling` row."""
    problem, network = outcome.problem, outcome.problem.network

    def there(run: Run) -> Call:
        return run.calls[-1 if run.need.origin else 0]

    def clock(time_s: int) -> str:
        return format_clock(time_s + (problem.timetable.eve_s if time_s < 0 else 0))

    return table_of(
        sorted(outcome.stabled, key=lambda run: (run.route.depot_id, stabled_time_s(run))),
        depot_id=lambda run: run.route.depot_id,
        station_id=lambda run: network.station_of(there(run).side).id,
        station_name=lambda run: network.station_of(there(run).side).name,
        heading=lambda run: network.heading(there(run).side),
        in_platform=lambda run: "yes" if run.route.exit and run.route.exit.in_platform else "no",
        kind=lambda run: run.need.kind,
        time=lambda run: clock(stabled_time_s(run)),
        block_id=lambda run: run.need.block.id,
        cars=lambda run: problem.cars_of(run.need),
        trip_id=lambda run: run.need.trip.id,
        trip_time=lambda run: format_clock(run.need.anchor.time_s),
        run_id=lambda run: "" if run.route.is_stay else run_id(schedule, run.need),
    )
