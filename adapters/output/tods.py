"""The runs as TODS 2.1.0 supplement tables."""

import datetime as dt
from collections.abc import Iterator, Sequence

import pandas as pd

from gtfs_deadhead.adapters.output.geojson import depot_position
from gtfs_deadhead.adapters.output.naming import days_early, run_clock, run_id
from gtfs_deadhead.adapters.output.tables import table
from gtfs_deadhead.model.outcome import Outcome
from gtfs_deadhead.model.runs import Run
from gtfs_deadhead.model.schedule import EmptyTrip, Schedule
from gtfs_deadhead.phrases import count, listing

_NO_PASSENGERS = 1
_TRIP_TYPES = {"pull-out": "pull-out", "pull-in": "pull-back", "reposition": "deadhead"}


class Supplements:
    """A plan's runs, in place of the feed's own empty trips that are `replaced`."""

    def __init__(self, schedule: Schedule, outcome: Outcome, replaced: Sequence[EmptyTrip]) -> None:
        self._schedule = schedule
        self._problem = outcome.problem
        self._runs = runs = outcome.runs
        self._replaced = [trip for trip in replaced if trip.id in schedule.taken_ids["trip"]]
        self._exported = sorted(set(schedule.same_service_dates) - outcome.unclear_dates)
        # On any other date of theirs, the replaced trips run as before.
        self._left = {
            service_id: sorted(set(dates).difference(self._exported))
            for service_id, dates in {t.service_id: t.dates for t in self._replaced}.items()
        }
        # One route for the empty runs of each agency and mode, since a block keeps to one mode.
        lines = (schedule.lines[run.need.trip.route_id] for run in runs)
        modes = sorted({(line.agency_id, line.route_type) for line in lines})
        self._route_ids = {
            mode: schedule.unused_id("route", f"deadhead-{number}".removesuffix("-1"))
            for number, mode in enumerate(modes, 1)
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        """By the name of the GTFS table that each supplements."""
        return {
            "routes": table(
                "route_id agency_id route_short_name route_long_name route_type",
                (
                    (route_id, agency_id, "", "Empty runs", route_type)
                    for (agency_id, route_type), route_id in self._route_ids.items()
                ),
            ),
            "trips": table("route_id service_id trip_id block_id TODS_trip_type", self._trips()),
            "stops": table(
                "stop_id stop_name stop_lat stop_lon location_type TODS_location_type",
                self._depots(),
            ),
            "stop_times": table(
                "trip_id arrival_time departure_time stop_id stop_sequence "
                "pickup_type drop_off_type",
                (row for run in self._runs for row in self._stop_times(run)),
            ),
            "calendar_dates": table("service_id date exception_type", self._dates()),
        }

    def warnings(self) -> list[str]:
        found = []
        published = self._schedule.published_block_ids
        if copies := sum(run.need.trip.id not in published for run in self._runs):
            found.append(
                f"{count(copies, 'run')} meet trips of frequencies.txt, on which the TODS files "
                "cannot set a block_id. runs.csv names each trip as <trip_id>-freq-<n>."
            )
        if empty := self._schedule.empty_trips:
            others = [trip.id for trip in empty if trip not in self._replaced]
            found.append(
                f"The feed has {count(len(empty), 'empty trip')}, which are not service. The TODS "
                f"files replace {len(self._replaced):,} of them."
                + f" The runs are not kept clear of the rest ({listing(others, 3)})."
                * bool(others)
            )
        return found

    def _trips(self) -> Iterator[Sequence[object]]:
        schedule = self._schedule
        for run in self._runs:
            line = schedule.lines[run.need.trip.route_id]
            yield (
                self._route_ids[line.agency_id, line.route_type],
                self._service_id(days_early(run)),
                run_id(schedule, run.need),
                run.need.block.id,
                _TRIP_TYPES[run.need.kind],
            )
        for empty in self._replaced:
            yield "", self._left_service_id(empty.service_id), empty.id, "", ""
        # A block_id on trips that overlap would make the merged feed invalid.
        for block in (block for block in self._problem.blocks if not block.overlaps):
            for trip in block.trips:
                if schedule.published_block_ids.get(trip.id, block.id) != block.id:
                    yield "", "", trip.id, block.id, ""

    def _depots(self) -> Iterator[Sequence[object]]:
        used = {run.route.depot_id for run in self._runs}
        for depot in (
            depot for depot in self._problem.facilities.depots.values() if depot.id in used
        ):
            lon, lat = depot_position(self._problem.network, depot)
            yield self._depot_stop_id(depot.id), " ".join(depot.name.split()), lat, lon, 0, "garage"

    def _stop_times(self, run: Run) -> Iterator[Sequence[object]]:
        sides = self._problem.network.sides
        calls = [(sides[side].stop_ids[0], a, d) for side, a, d in run.listed_calls]
        for at, end in ((0, run.need.origin), (-1, run.need.destination)):
            if end:
                calls[at] = end.stop_id, *calls[at][1:]
        if run.route.exit:
            depot = self._depot_stop_id(run.route.depot_id), run.depot_s, run.depot_s
            calls.insert(len(calls) if run.need.origin else 0, depot)
        trip_id = run_id(self._schedule, run.need)
        for sequence, (stop_id, arrival_s, departure_s) in enumerate(calls, 1):
            times = (run_clock(self._schedule, run, t) for t in (arrival_s, departure_s))
            yield trip_id, *times, stop_id, sequence, _NO_PASSENGERS, _NO_PASSENGERS

    def _dates(self) -> Iterator[Sequence[object]]:
        for days in sorted({days_early(run) for run in self._runs}):
            for date in self._exported:
                yield self._service_id(days), f"{date - dt.timedelta(days=days):%Y%m%d}", 1
        for service_id, dates in self._left.items():
            # A service that is left with no date still needs a row, to exist.
            for date, change in [(date, 1) for date in dates] or [(self._schedule.date, 2)]:
                yield self._left_service_id(service_id), f"{date:%Y%m%d}", change

    def _left_service_id(self, service_id: str) -> str:
        name = f"{service_id}-apart-from-{self._schedule.date:%Y%m%d}"
        return self._schedule.unused_id("service", name)

    def _service_id(self, days: int) -> str:
        name = f"deadhead-{self._schedule.date:%Y%m%d}" + "-eve" * days
        return self._schedule.unused_id("service", name)

    def _depot_stop_id(self, depot_id: str) -> str:
        taken = depot_id in self._schedule.taken_ids["stop"]
        return self._schedule.unused_id("stop", f"depot-{depot_id}") if taken else depot_id
