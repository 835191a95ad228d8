"""What relinking changed."""

from gtfs_deadhead.adapters.output.table import Table, table
from gtfs_deadhead.adapters.output.tables import in_km
from gtfs_deadhead.clock import format_clock
from gtfs_deadhead.model.outcome import Outcome
from gtfs_deadhead.model.relinks import change_groups

_COLUMNS = (
    "station_id time from_trip_id was_trip_id to_trip_id station_name block_id via_depot_id group "
    "group_changes group_saving_km"
)


def relinks_table(outcome: Outcome, before: Outcome | None) -> Table:
    """Return a row for each changed connection. A blank trip id means a depot.

    `before` is the outcome of today's blocks on their shortest routes.
    """
    problem = outcome.problem
    visited = {n.trip: r.depot_id for n, r in outcome.routing.items() if n.is_visit and n.origin}
    group_of = {
        trip: (number, len(group.trips), in_km(group.saving_m))
        for number, group in enumerate(change_groups(outcome, before), 1)
        for trip in group.trips
    }
    rows = []
    for trip, was, now in problem.changed_connections:
        station = problem.network.station_of(trip.sides[-1])
        trips = trip.id, was.id if was else "", now.id if now else ""
        train = problem.block_of_trip[trip.id].id, visited.get(trip, "")
        rows.append(
            (station.id, format_clock(trip.end_s), *trips, station.name, *train, *group_of[trip])
        )
    return table(_COLUMNS, rows)
