"""What was derived from the feed, as tables."""

import pandas as pd

from gtfs_deadhead.adapters.output.tables import in_km, table
from gtfs_deadhead.clock import format_clock
from gtfs_deadhead.model.network import Network
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.timetable import Timetable
from gtfs_deadhead.routing.candidates import Choices


def stations_table(network: Network) -> pd.DataFrame:
    return table(
        "station_id name lat lon stop_ids source route_ids headings",
        (
            (
                station.id,
                station.name,
                round(station.lat, 6),
                round(station.lon, 6),
                ";".join(station.stop_ids),
                station.source,
                ";".join(sorted({r for s in sides for r in network.sides[s].route_ids})),
                ";".join(map(network.heading, sides)),
            )
            for station in network.stations.values()
            for sides in [network.sides_at[station.id]]
        ),
    )


def sections_table(network: Network) -> pd.DataFrame:
    return table(
        "from_station_id to_station_id from_name to_name length_m length_source "
        "usual_time_s route_ids",
        (
            (
                network.station_of(section.from_side).id,
                network.station_of(section.to_side).id,
                network.station_of(section.from_side).name,
                network.station_of(section.to_side).name,
                section.length_m,
                section.length_source,
                section.usual_s,
                ";".join(sorted(section.route_ids)),
            )
            for section in network.sections.values()
        ),
    )


def first_trains_table(network: Network, timetable: Timetable) -> pd.DataFrame:
    return table(
        "block_id trip_id route_id station_id departure_time station_name heading block_source",
        (
            (
                need.block.id,
                need.trip.id,
                need.trip.route_id,
                network.station_of(need.anchor.side).id,
                format_clock(need.anchor.time_s),
                network.station_of(need.anchor.side).name,
                network.heading(need.anchor.side),
                need.block.source,
            )
            for need in timetable.opening
        ),
    )


def blocks_table(problem: Problem) -> pd.DataFrame:
    first_trains = {need.block for need in problem.timetable.opening}
    return table(
        "block_id source first_train start_time end_time trips gaps overlaps trip_ids "
        "depot_visits brought_by_trip_id taken_on_by_trip_id",
        (
            (
                block.id,
                block.source,
                "yes" if block in first_trains else "no",
                format_clock(block.first.start_s),
                format_clock(block.last.end_s),
                len(block.trips),
                len(block.gaps(problem.network)),
                len(block.overlaps),
                ";".join(trip.id for trip in block.trips),
                block.between.count("visits a depot"),
                *(each.trip.id if each else "" for each in (block.brought_by, block.taken_on_by)),
            )
            for block in problem.timetable.blocks
        ),
    )


def candidate_routes_table(network: Network, choices: Choices) -> pd.DataFrame:
    return table(
        "block_id trip_id kind depot_id via_ids distance_km turns exit_heading",
        (
            (
                need.block.id,
                need.trip.id,
                need.kind,
                route.depot_id,
                ";".join(route.via_ids),
                in_km(route.length_m),
                route.turns,
                network.heading(route.exit.side) if route.exit else "",
            )
            for need, routes in choices.items()
            for route in routes
        ),
    )
