"""The runs as TODS 2.1.0 supplement tables."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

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
_TRIP_COLUMNS = "route_id service_id trip_id block_id TODS_trip_type"
_DATE_COLUMNS = "service_id date exception_type"

Mode = tuple[str, int]
"""An agency and a route type."""
Tables = Mapping[str, pd.DataFrame]


class Supplements:
    """A plan's runs, in place of the feed's own empty trips that are `replaced`."""

    def __init__(self, schedule: Schedule, outcome: Outcome, replaced: Sequence[EmptyTrip]) -> None:
        self.schedule = schedule
        self._problem = outcome.problem
        self._runs = runs = outcome.runs
        self.replaced = [trip for trip in replaced if trip.id in schedule.taken_ids["trip"]]
        self.exported = sorted(set(schedule.same_service_dates) - outcome.unclear_dates)
        self._unclear = sorted(outcome.unclear_dates)
        lines = (schedule.lines[run.need.trip.route_id] for run in runs)
        self.modes = sorted({(line.agency_id, line.route_type) for line in lines})

    def tables(self) -> dict[str, pd.DataFrame]:
        """By the name of the GTFS table that each supplements."""
        updates = [
            (trip.id, block.id)
            for block in self._problem.blocks
            if not block.overlaps  # A block_id on those would make the merged feed invalid.
            for trip in block.trips
            if self.schedule.published_block_ids.get(trip.id, block.id) != block.id
        ]
        parts = self.run_tables(self.modes), replacement_tables([self]), block_table(updates)
        return joined(parts)

    def run_tables(self, modes: Sequence[Mode]) -> dict[str, pd.DataFrame]:
        """The runs alone, with one route for each agency and mode, since a block keeps to one."""
        route_ids = {
            mode: self.schedule.unused_id("route", f"deadhead-{number}".removesuffix("-1"))
            for number, mode in enumerate(modes, 1)
        }
        return {
            "routes": table(
                "route_id agency_id route_short_name route_long_name route_type",
                (
                    (route_id, agency_id, "", "Empty runs", route_type)
                    for (agency_id, route_type), route_id in route_ids.items()
                ),
            ),
            "trips": table(_TRIP_COLUMNS, self._trips(route_ids)),
            "stops": table(
                "stop_id stop_name stop_lat stop_lon location_type TODS_location_type",
                self._depots(),
            ),
            "stop_times": table(
                "trip_id arrival_time departure_time stop_id stop_sequence "
                "pickup_type drop_off_type",
                (row for run in self._runs for row in self._stop_times(run)),
            ),
            "calendar_dates": table(_DATE_COLUMNS, self._dates()),
        }

    def warnings(self) -> list[str]:
        found = []
        published = self.schedule.published_block_ids
        if copies := sum(run.need.trip.id not in published for run in self._runs):
            found.append(
                f"{count(copies, 'run')} meet trips of frequencies.txt, on which the TODS files "
                "cannot set a block_id. runs.csv names each trip as <trip_id>-freq-<n>."
            )
        if empty := self.schedule.empty_trips:
            others = [trip.id for trip in empty if trip not in self.replaced]
            found.append(
                f"The feed has {count(len(empty), 'empty trip')}, which are not service. The TODS "
                f"files replace {len(self.replaced):,} of them."
                + f" The runs are not kept clear of the rest ({listing(others, 3)})."
                * bool(others)
            )
        if dates := self._unclear:
            found.append(
                f"The TODS files leave out {count(len(dates), 'date')} with the same trips "
                f"({listing(map(str, dates), 3)}): other trains run around them, and these runs "
                "would not be clear. Plan them with --dates."
            )
        return found

    def _trips(self, route_ids: Mapping[Mode, str]) -> Iterator[Sequence[object]]:
        schedule = self.schedule
        for run in self._runs:
            line = schedule.lines[run.need.trip.route_id]
            yield (
                route_ids[line.agency_id, line.route_type],
                self._service_id(days_early(run)),
                run_id(schedule, run.need),
                run.need.block.id,
                _TRIP_TYPES[run.need.kind],
            )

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
        trip_id = run_id(self.schedule, run.need)
        for sequence, (stop_id, arrival_s, departure_s) in enumerate(calls, 1):
            times = (run_clock(self.schedule, run, t) for t in (arrival_s, departure_s))
            yield trip_id, *times, stop_id, sequence, _NO_PASSENGERS, _NO_PASSENGERS

    def _dates(self) -> Iterator[Sequence[object]]:
        for days in sorted({days_early(run) for run in self._runs}):
            for date in self.exported:
                yield self._service_id(days), f"{date - dt.timedelta(days=days):%Y%m%d}", 1

    def _service_id(self, days: int) -> str:
        name = f"deadhead-{self.schedule.date:%Y%m%d}" + "-eve" * days
        return self.schedule.unused_id("service", name)

    def _depot_stop_id(self, depot_id: str) -> str:
        taken = depot_id in self.schedule.taken_ids["stop"]
        return self.schedule.unused_id("stop", f"depot-{depot_id}") if taken else depot_id


def replacement_tables(parts: Sequence[Supplements]) -> Tables:
    """Each replaced trip moves to a service with the rest of its dates, on which it still runs."""
    schedule = parts[0].schedule
    left: dict[EmptyTrip, frozenset[dt.date]] = {}
    for part in parts:
        exported = frozenset(part.exported)
        for trip in part.replaced:
            left[trip] = left.get(trip, frozenset(trip.dates)) - exported
    trips = defaultdict(list)
    for trip, dates in left.items():
        trips[trip.service_id, dates].append(trip.id)
    trip_rows, date_rows = [], []
    for number, ((service_id, dates), trip_ids) in enumerate(trips.items(), 1):
        wanted = f"{service_id}-apart-from-{schedule.date:%Y%m%d}-{number}".removesuffix("-1")
        name = schedule.unused_id("service", wanted)
        trip_rows += [("", name, trip_id, "", "") for trip_id in trip_ids]
        # A service that is left with no date still needs a row, to exist.
        changes = [(date, 1) for date in sorted(dates)] or [(schedule.date, 2)]
        date_rows += [(name, f"{date:%Y%m%d}", change) for date, change in changes]
    return {
        "trips": table(_TRIP_COLUMNS, trip_rows),
        "calendar_dates": table(_DATE_COLUMNS, date_rows),
    }


def block_table(block_ids: Iterable[tuple[str, str]]) -> Tables:
    """Rows that only set a revenue trip's block."""
    return {"trips": table(_TRIP_COLUMNS, (("", "", *ids, "") for ids in block_ids))}


def joined(parts: Sequence[Tables]) -> dict[str, pd.DataFrame]:
    """The first part has every table. A row that several have stands once."""
    found = dict(parts[0])
    for name in found:
        if len(own := [part[name] for part in parts if len(part.get(name, ()))]) > 1 or not len(
            found[name]
        ):
            found[name] = pd.concat(own or [found[name]]).drop_duplicates(ignore_index=True)
    return found
