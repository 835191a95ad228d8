"""margins.csv: where a default has yielded to the timetable, and on what evidence."""

from gtfs_deadhead.adapters.output.table import Table, table_of
from gtfs_deadhead.adapters.track_notes import place_name
from gtfs_deadhead.clock import format_clock
from gtfs_deadhead.model.outcome import Outcome


def margins_table(outcome: Outcome) -> Table:
    network, options = outcome.problem.network, outcome.problem.options
    return table_of(
        outcome.relaxed,
        option=lambda row: row.option,
        place=lambda row: place_name(network, row.sides),
        seconds=lambda row: row.margin.seconds,
        default_seconds=lambda row: getattr(options, row.option),
        runs=lambda row: row.runs,
        trip_id=lambda row: row.margin.trips[0].id,
        other_trip_id=lambda row: row.margin.trips[1].id,
        time=lambda row: format_clock(row.margin.time_s),
    )
