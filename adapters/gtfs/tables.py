"""A feed's rail tables, read once for any number of dates."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from gtfs_deadhead.adapters.gtfs import frequencies
from gtfs_deadhead.adapters.gtfs.calendar import NO_SERVICES, Calendar, Services
from gtfs_deadhead.adapters.gtfs.columns import few_warnings, first_few
from gtfs_deadhead.adapters.gtfs.density import refuse_too_dense
from gtfs_deadhead.adapters.gtfs.duplicates import Duplicates
from gtfs_deadhead.adapters.gtfs.lines import read_lines
from gtfs_deadhead.adapters.gtfs.revenue import find_empty_trips
from gtfs_deadhead.adapters.gtfs.shapes import ShapeTable
from gtfs_deadhead.adapters.gtfs.source import Source
from gtfs_deadhead.adapters.gtfs.stop_times import read_stop_times
from gtfs_deadhead.adapters.gtfs.stops import StopTable
from gtfs_deadhead.adapters.gtfs.time_zone import read_clock
from gtfs_deadhead.adapters.gtfs.transfers import read_continuations
from gtfs_deadhead.adapters.gtfs.trips import TripRow, read_trips
from gtfs_deadhead.derive.depot_trips import depot_trips
from gtfs_deadhead.derive.names import place_name
from gtfs_deadhead.errors import InputError
from gtfs_deadhead.model.schedule import Pattern, hops_of
from gtfs_deadhead.model.stays import template_id
from gtfs_deadhead.notices import Notice
from gtfs_deadhead.options import Options
from gtfs_deadhead.phrases import count, listing


class Day(NamedTuple):
    """The trips of a set of services, with times on their own date's clock."""

    patterns: list[Pattern]
    twins: dict[str, str]
    """For each duplicate that is left out, the trip that stands for it."""


class Neighbours(NamedTuple):
    """The revenue services of the day before a date, of the date itself and of the day after."""

    services: tuple[Services, Services, Services]
    shifts_s: tuple[int, int, int]
    """What to add to the times of each of those days, to put them on the date's own clock."""


class FeedTables:
    """Every rail trip of a feed, with its calendar, stops and shapes. Days are date ordinals."""

    def __init__(self, source: Source, options: Options, warnings: list[Notice]) -> None:
        self.source = source
        self.stops = StopTable(source)  # First, as its names are the best clue to a code page.
        self.place_of = cache(self._find_place)
        self.neighbours = cache(self._find_neighbours)
        self.lines, self.selected, route_ids = read_lines(source, options.routes, warnings)
        table = read_trips(source, self.lines, route_ids, options.block_column, warnings)
        self.trips = table.rows
        self._trips_by_service: dict[str, list[str]] = defaultdict(list)
        for trip_id, trip in self.trips.items():
            self._trips_by_service[trip.service_id].append(trip_id)
        self.frequencies = frequencies.read_frequencies(source, self.trips, warnings)
        self.calendar = Calendar(source, self._services_of(self.trips), warnings)
        self.clock = read_clock(source, warnings)
        self.stop_times = read_stop_times(source, table, self.stops, warnings)
        self.continuations = read_continuations(source, self.trips, warnings)
        self.shapes = ShapeTable(source, {trip.shape_id for trip in self.trips.values()} - {""})

        self.buses = {trip_id for trip_id, trip in self.trips.items() if trip.bus_mark}
        trains = self.trips.keys() - self.buses
        types = {t: self.trips[t].trip_type for t in trains if self.trips[t].trip_type}
        closed = self.stop_times.closed - self.buses
        self.empty = find_empty_trips(types, closed, self.on_selected_lines(trains), warnings)
        self.revenue = trains - self.empty
        if errors := [message for trip_id, message in table.faults if trip_id in self.revenue]:
            raise InputError(*first_few(errors))
        warnings += few_warnings("faulty trip", [message for _, message in table.faults])

        self.taken_ids = {
            **table.taken_ids,
            "stop": self.stops.ids,
            "route": route_ids,
            "service": frozenset(self.calendar.all_service_ids),
        }
        linked = {trip_id for link in self.continuations for trip_id in link[:2]}
        ranks = self._rank_services()
        self.duplicates = Duplicates(self.row_of, self.stops.station_of, ranks, linked)
        self._days: dict[Services, Day] = {}
        self._options = options
        if options.depot_trips:
            self._take_depot_trips_as_empty(warnings)
        self.services = self.calendar.by_day(self._services_of(self.revenue))
        own_services = self._services_of(self.on_selected_lines(self.revenue))
        self.selected_services = self.calendar.by_day(own_services)

    def depot_trips(self, day: Day) -> set[str]:
        """Those of a day's revenue trips that seem to be depot runs."""
        if self._options.depot_trips:
            return set()
        return self._depot_trips(day)

    def _depot_trips(self, day: Day) -> set[str]:
        return self.trips.keys() & depot_trips(
            day.patterns,
            lambda trip_id: self.row_of(trip_id).block_id,
            self.place_of,
            self._options.max_layover_s,
        )

    def _take_depot_trips_as_empty(self, warnings: list[Notice]) -> None:
        days = set(self.calendar.by_day(self._services_of(self.revenue)).values())
        running = (self.day_of(self.in_services(self.revenue, services)) for services in days)
        found = set[str]().union(*map(self._depot_trips, running))
        self.empty, self.revenue = self.empty | found, self.revenue - found
        text = (
            f"--depot-trips takes {count(len(found), 'trip')} ({listing(sorted(found), 3)}) for "
            "empty runs. The export replaces them with runs that carry no passengers."
        )
        nothing = "--depot-trips changes nothing, since no trip seems to serve a depot."
        warnings.append(Notice("depot trips", text if found else nothing))

    def _find_place(self, stop_id: str) -> str:
        """Return a stop's parent or name. An unknown stop, such as a TODS yard, keeps its id."""
        with suppress(InputError, KeyError):
            stop = self.stops.stops([stop_id], [])[stop_id]
            return stop.parent_id or place_name(stop.name)
        return stop_id

    def _find_neighbours(self, day: int) -> Neighbours:
        running = self.services.get
        return Neighbours(
            (
                running(day - 1, NO_SERVICES),
                running(day, NO_SERVICES),
                running(day + 1, NO_SERVICES),
            ),
            (-self.clock.eve_s(day), 0, self.clock.eve_s(day + 1)),
        )

    def row_of(self, trip_id: str) -> TripRow:
        """Return a trip's row. Frequency copies get no block, or they would all be one train."""
        if trip_id in self.trips:
            return self.trips[trip_id]
        return self.trips[template_id(trip_id)]._replace(block_id="", published_block_id="")

    def on_selected_lines(self, trip_ids: Iterable[str]) -> set[str]:
        if len(self.selected) == len(self.lines):
            return set(trip_ids)
        return {trip_id for trip_id in trip_ids if self.row_of(trip_id).route_id in self.selected}

    def in_services(self, trip_ids: Collection[str], services: Collection[str]) -> set[str]:
        running = (
            trip_id for service_id in services for trip_id in self._trips_by_service[service_id]
        )
        return set(filter(trip_ids.__contains__, running))

    def has_other_hops(self, patterns: Iterable[Pattern]) -> bool:
        """Whether a trip of the selected lines, on any date, makes a hop that these lack."""
        own = (p for p in self.stop_times.patterns if p.route_id in self.selected)
        return not hops_of(own) <= hops_of(patterns)

    def revenue_day(self, services: Services) -> Day:
        if services not in self._days:
            self._days[services] = self.day_of(self.in_services(self.revenue, services))
        return self._days[services]

    def day_of(self, trip_ids: Collection[str]) -> Day:
        frequencies.refuse_too_many(self.frequencies, trip_ids)
        patterns = [
            frequencies.trips_of_day(p, trip_ids, self.frequencies, self.taken_ids["trip"])
            for p in self.stop_times.patterns
            if any(map(trip_ids.__contains__, p.trip_ids))
        ]
        running = [self._with_shape(pattern) for pattern in patterns if pattern.trip_ids]
        day = Day(*self.duplicates.without(running))
        refuse_too_dense(day.patterns, self.stops.name_of)
        return day

    def _with_shape(self, pattern: Pattern) -> Pattern:
        shapes = Counter(filter(None, (self.row_of(t).shape_id for t in pattern.trip_ids)))
        return replace(pattern, shape_id=shapes.most_common(1)[0][0] if shapes else "")

    def _services_of(self, trip_ids: Iterable[str]) -> set[str]:
        return {self.trips[trip_id].service_id for trip_id in trip_ids}

    def _rank_services(self) -> dict[str, int]:
        """Rank the services for when they overlap: by trips, then trips with blocks, then dates."""
        rows = [self.trips[trip_id] for trip_id in self.revenue]
        trips = Counter(row.service_id for row in rows)
        blocked = Counter(row.service_id for row in rows if row.block_id)
        order = sorted(
            self._services_of(self.trips),
            key=lambda s: (-trips[s], -blocked[s], -self.calendar.count_days(s), s),
        )
        return {service_id: rank for rank, service_id in enumerate(order)}
