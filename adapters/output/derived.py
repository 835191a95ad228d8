"""What was derived from the feed, as tables."""

from gtfs_deadhead.adapters.output.table import Table, table, table_of
from gtfs_deadhead.adapters.output.tables import in_km
from gtfs_deadhead.clock import format_clock
from gtfs_deadhead.model.blocks import Handover
from gtfs_deadhead.model.network import Network, Station
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.timetable import Timetable
from gtfs_deadhead.routing.candidates import Choices


def stations_table(network: Network) -> Table:
    def route_ids(station: Station) -> set[str]:
        return {r for side in network.sides_at[station.id] for r in network.sides[side].route_ids}

    return table_of(
        network.stations.values(),
        station_id=lambda station: station.id,
        name=lambda station: station.name,
        lat=lambda station: round(station.lat, 6),
        lon=lambda station: round(station.lon, 6),
        stop_ids=lambda station: ";".join(station.stop_ids),
        source=lambda station: station.source,
        route_ids=lambda station: ";".join(sorted(route_ids(station))),
        headings=lambda station: ";".join(map(network.heading, network.sides_at[station.id])),
    )


def sections_table(network: Network) -> Table:
    return table_of(
        network.sections.values(),
        from_station_id=lambda section: network.station_of(section.from_side).id,
        to_station_id=lambda section: network.station_of(section.to_side).id,
        from_name=lambda section: network.station_of(section.from_side).name,
        to_name=lambda section: network.station_of(section.to_side).name,
        length_m=lambda section: section.length_m,
        length_source=lambda section: section.length_source,
        usual_time_s=lambda section: section.usual_s,
        route_ids=lambda section: ";".join(sorted(section.route_ids)),
    )


def first_trains_table(network: Network, timetable: Timetable) -> Table:
    return table_of(
        timetable.opening,
        block_id=lambda need: need.block.id,
        trip_id=lambda need: need.trip.id,
        route_id=lambda need: need.trip.route_id,
        station_id=lambda need: network.station_of(need.anchor.side).id,
        departure_time=lambda need: format_clock(need.anchor.time_s),
        station_name=lambda need: network.station_of(need.anchor.side).name,
        heading=lambda need: network.heading(need.anchor.side),
        block_source=lambda need: need.block.source,
    )


def blocks_table(problem: Problem) -> Table:
    first_trains = {need.block for need in problem.timetable.opening}
    return table_of(
        problem.timetable.blocks,
        block_id=lambda block: block.id,
        source=lambda block: block.source,
        first_train=lambda block: "yes" if block in first_trains else "no",
        start_time=lambda block: format_clock(block.first.start_s),
        end_time=lambda block: format_clock(block.last.end_s),
        trips=lambda block: len(block.trips),
        gaps=lambda block: len(block.gaps(problem.network)),
        overlaps=lambda block: len(block.overlaps),
        trip_ids=lambda block: ";".join(trip.id for trip in block.trips),
        depot_visits=lambda block: block.between.count("visits a depot"),
        brought_by_trip_id=lambda block: _other_trip_id(block.brought_by),
        taken_on_by_trip_id=lambda block: _other_trip_id(block.taken_on_by),
        from_boundary_id=lambda block: block.brought_by.boundary_id if block.brought_by else "",
        to_boundary_id=lambda block: block.taken_on_by.boundary_id if block.taken_on_by else "",
    )


def _other_trip_id(handover: Handover | None) -> str:
    return handover.trip.id if handover and handover.kind != "boundary" else ""


def candidate_routes_table(network: Network, choices: Choices) -> Table:
    rows = []
    for need, routes in choices.items():
        for route in routes:
            way = route.depot_id, ";".join(route.via_ids), in_km(route.length_m), route.turns
            heading = network.heading(route.exit.side) if route.exit else ""
            rows.append((need.block.id, need.trip.id, need.kind, *way, heading))
    return table("block_id trip_id kind depot_id via_ids distance_km turns exit_heading", rows)
