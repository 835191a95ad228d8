"""The runs as rows of TODS 2.1.0 supplement tables."""

import datetime as dt
from collections.abc import Iterable, Iterator, Mapping
from itertools import accumulate

from gtfs_deadhead.adapters.output.feed_edits import ExportedDay, FeedEdits
from gtfs_deadhead.adapters.output.lines import depot_position
from gtfs_deadhead.adapters.output.naming import days_early, run_clock, run_id
from gtfs_deadhead.adapters.output.stabled import crossings
from gtfs_deadhead.model.runs import Run
from gtfs_deadhead.model.schedule import UNITS_M

_NO_PASSENGERS = 1
_LEAST_HOP_M = 0.01
_TRIP_TYPES = {"pull-out": "pull-out", "pull-in": "pull-back", "reposition": "deadhead"}
_PLACE_TYPES = {"depot": "garage", "stabling": "stabling"}
COLUMNS = {
    "routes": "route_id agency_id route_short_name route_long_name route_type",
    "trips": "route_id service_id trip_id block_id TODS_trip_type",
    "stops": "stop_id stop_name stop_lat stop_lon location_type TODS_location_type",
    "stop_times": "trip_id arrival_time departure_time stop_id stop_sequence pickup_type "
    "drop_off_type",
    "calendar_dates": "service_id date exception_type",
}

SupplementRow = Mapping[str, object]


def run_rows(edits: FeedEdits) -> Iterator[tuple[str, SupplementRow]]:
    """Yield the runs' rows, each with its table's name.

    Each agency and mode gets a GTFS route of its own, since a block must keep to one.
    """
    route_ids: dict[tuple[str, int], str] = {}
    for day in edits.days:
        schedule, outcome, dates = day
        services, problem = {}, outcome.problem
        for early in sorted({days_early(run) for run in outcome.runs}):
            name = schedule.unused_id(
                "service", f"deadhead-{schedule.date:%Y%m%d}" + "-eve" * early
            )
            services[early] = name, frozenset(date - dt.timedelta(days=early) for date in dates)
            yield from date_rows(*services[early])
        used, stop_ids = {run.route.depot_id for run in outcome.workings}, {}
        for depot in (depot for depot in problem.facilities.depots.values() if depot.id in used):
            name = f"depot-{depot.id}" if depot.id in schedule.taken_ids["stop"] else depot.id
            stop_ids[depot.id] = stop_id = schedule.unused_id("stop", name)
            lon, lat = depot_position(problem.network, depot)
            yield _row(
                "stops",
                stop_id,
                " ".join(depot.name.split()),
                lat,
                lon,
                0,
                _PLACE_TYPES[depot.kind],
            )
        for stop_id in dict.fromkeys(crossing.end.stop_id for crossing in crossings(problem)):
            yield "stops", {"stop_id": stop_id, "TODS_location_type": "boundary"}
        for run in outcome.runs:
            need, line = run.need, schedule.lines[run.need.trip.route_id]
            name = schedule.unused_id("route", f"deadhead-{len(route_ids) + 1}".removesuffix("-1"))
            route_id = route_ids.setdefault((line.agency_id, line.route_type), name)
            yield _row("routes", route_id, line.agency_id, "", "Empty runs", line.route_type)
            service_id, own_dates = services[early := days_early(run)]
            # On the day before, the same id would tie the run to another train.
            block_id = "" if early and edits.has_block(need.block.id, own_dates) else need.block.id
            ids = route_id, service_id, run_id(schedule, need), block_id
            yield _row("trips", *ids, _TRIP_TYPES[need.kind])
            yield from _stop_times(day, run, stop_ids)


def date_rows(
    service_id: str, dates: Iterable[dt.date], runs: bool = True
) -> Iterator[tuple[str, SupplementRow]]:
    for date in sorted(dates):
        yield _row("calendar_dates", service_id, f"{date:%Y%m%d}", 1 if runs else 2)


def _stop_times(
    day: ExportedDay, run: Run, depots: Mapping[str, str]
) -> Iterator[tuple[str, SupplementRow]]:
    problem = day.outcome.problem
    sides = problem.network.sides
    calls = [(sides[side].stop_ids[0], a, d) for side, a, d in run.listed_calls]
    for at, end in ((0, run.need.origin), (-1, run.need.destination)):
        if end:
            calls[at] = end.stop_id, *calls[at][1:]
    if run.route.exit:
        depot = depots[run.route.depot_id], run.depot_s, run.depot_s
        calls.insert(len(calls) if run.need.origin else 0, depot)
    trip_id = run_id(day.schedule, run.need)
    distances = _distances(run, UNITS_M[problem.network.distance_unit or "m"])
    for at, (stop_id, *times_s) in enumerate(calls):
        times = (run_clock(day.schedule, run, time_s) for time_s in times_s)
        table, row = _row("stop_times", trip_id, *times, stop_id, at + 1, *[_NO_PASSENGERS] * 2)
        # The runs replace the only trips that gave the lengths of such track.
        if problem.has_track_of_empty_trips:
            row = {**row, "shape_dist_traveled": distances[at]}
        yield table, row


def _distances(run: Run, unit_m: float) -> list[float]:
    """Return the distance to each stop. No hop is 0, since GTFS asks that they increase."""
    hops_m = [move.length_m for move in run.moves]
    if run.route.exit:
        hops_m.insert(len(hops_m) if run.need.origin else 0, run.route.exit.length_m)
    along_m = accumulate((max(hop_m, _LEAST_HOP_M) for hop_m in hops_m), initial=0)
    return [round(own_m / unit_m, 6) for own_m in along_m]


def _row(table: str, *cells: object) -> tuple[str, SupplementRow]:
    return table, dict(zip(COLUMNS[table].split(), cells, strict=True))
