"""What relinking changed."""

import pandas as pd

from gtfs_deadhead.adapters.output.tables import table
from gtfs_deadhead.clock import format_clock
from gtfs_deadhead.model.problem import Problem


def relinks_table(problem: Problem) -> pd.DataFrame:
    """A blank trip is a depot."""
    block_of = {trip: block for block in problem.blocks for trip in block.trips}
    return table(
        "station_id time from_trip_id was_trip_id to_trip_id station_name block_id",
        (
            (
                station.id,
                format_clock(trip.end_s),
                trip.id,
                was.id if was else "",
                now.id if now else "",
                station.name,
                block_of[trip].id,
            )
            for trip, was, now in problem.changed_connections
            for station in [problem.network.station_of(trip.sides[-1])]
        ),
    )
