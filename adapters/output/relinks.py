"""What relinking changed."""

import pandas as pd

from gtfs_deadhead.adapters.output.tables import table
from gtfs_deadhead.clock import format_clock
from gtfs_deadhead.model.problem import Problem


def relinks_table(problem: Problem) -> pd.DataFrame:
    """A blank trip is a depot."""
    block_of = {trip: block for block in problem.blocks for trip in block.trips}
    rows = []
    for trip, was, now in problem.changed_connections:
        station = problem.network.station_of(trip.sides[-1])
        trips = trip.id, was.id if was else "", now.id if now else ""
        rows.append((station.id, format_clock(trip.end_s), *trips, station.name, block_of[trip].id))
    return table("station_id time from_trip_id was_trip_id to_trip_id station_name block_id", rows)
