"""The feed's own empty trips, each with the date whose train makes it."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import replace
from functools import cache

from gtfs_deadhead.adapters.gtfs.calendar import NO_SERVICES, Services
from gtfs_deadhead.adapters.gtfs.tables import FeedTables
from gtfs_deadhead.adapters.gtfs.trip_warnings import in_row_order
from gtfs_deadhead.clock import HOUR_S
from gtfs_deadhead.errors import InputError
from gtfs_deadhead.model.network import EARTH
from gtfs_deadhead.model.schedule import EmptyDay, EmptyTrip, Stop
from gtfs_deadhead.notices import Notice
from gtfs_deadhead.phrases import count, listing

STEPS = (-1, 0, 1)
"""The day before, the day itself and the day after."""
_LONGEST_WAIT_S = HOUR_S


def find_empty_days(
    tables: FeedTables, days: Iterable[int], stops: Mapping[str, Stop], warnings: list[Notice]
) -> Iterator[EmptyDay]:
    """Group `days` by the empty trips around them. The first day's group comes first."""
    # A route with no revenue trips, such as our own export's, serves whichever lines it meets.
    wanted = tables.on_selected_lines(tables.empty)
    if others := set(tables.empty) - wanted:
        served = {tables.trips[trip_id].route_id for trip_id in tables.revenue}
        for pattern in tables.stop_times.patterns:
            if pattern.route_id not in served and not stops.keys().isdisjoint(pattern.stop_ids):
                wanted |= others.intersection(pattern.trip_ids)
    if not wanted:
        yield EmptyDay(frozenset(map(dt.date.fromordinal, days)), ())
        return
    running = tables.calendar.by_day({tables.trips[trip_id].service_id for trip_id in wanted})

    @cache
    def trips_of(services: Services) -> list[EmptyTrip]:
        return list(_read(tables, tables.in_services(wanted, services), stops, warnings))

    groups = defaultdict(list)
    for day in days:
        empty = tuple([running.get(day + step, NO_SERVICES) for step in STEPS])
        groups[empty, tables.neighbours(day) if any(empty) else None].append(day)
    for (empty, _), alike in groups.items():
        trips = of_the_day(tables, alike[0], [trips_of(services) for services in empty])
        yield EmptyDay(frozenset(map(dt.date.fromordinal, alike)), tuple(trips))


def of_the_day(
    tables: FeedTables, day: int, listed: Sequence[Collection[EmptyTrip]]
) -> Iterator[EmptyTrip]:
    """Yield the empty trips that a day's trains make, on that day's clock.

    `listed` has the trips that the feed lists for each of `STEPS`.

    A pull-out at 23:53 for a trip at 00:02 is listed a day early. So an empty trip goes with the
    revenue trip that it meets: one of its block if there is one, and otherwise the nearest in time.
    """
    neighbours = tables.neighbours(day)
    services = dict(zip(STEPS, neighbours.services, strict=True))
    shifts_s = dict(zip(STEPS, neighbours.shifts_s, strict=True))
    ends = defaultdict(list)

    for step in STEPS if any(listed) else ():
        for pattern in tables.revenue_day(services[step]).patterns:
            for at, times_s in ((0, pattern.departures_s), (-1, pattern.arrivals_s)):
                place = tables.place_of(pattern.stop_ids[at])
                for trip_id, time_s in zip(pattern.trip_ids, times_s[:, at].tolist(), strict=True):
                    time_s += shifts_s[step]
                    ends[at, place, time_s // _LONGEST_WAIT_S].append((time_s, trip_id, step))

    def meetings(trip: EmptyTrip) -> Iterator[tuple[bool, float, int]]:
        for at, sign, own_s, never in (
            (0, 1, trip.end_s, "pull-back"),
            (-1, -1, trip.start_s, "pull-out"),
        ):
            place, hour = tables.place_of(trip.stops[-1 - at].id), own_s // _LONGEST_WAIT_S
            for time_s, trip_id, step in ends[at, place, hour] + ends[at, place, hour + sign]:
                if 0 <= sign * (time_s - own_s) <= _LONGEST_WAIT_S and trip.trip_type != never:
                    same_block = tables.row_of(trip_id).block_id == trip.block_id
                    yield not same_block, abs(time_s - own_s), step

    for step, trips in zip(STEPS, listed, strict=True):
        for trip in trips:
            start_s, end_s = trip.start_s + shifts_s[step], trip.end_s + shifts_s[step]
            shifted = replace(trip, start_s=start_s, end_s=end_s, days_early=-step)
            if min(meetings(shifted), default=(step,))[-1] == 0:
                yield shifted


def _read(
    tables: FeedTables, listed: Set[str], known: Mapping[str, Stop], warnings: list[Notice]
) -> Iterator[EmptyTrip]:
    faults = in_row_order(tables.stop_times.faults, listed)
    lost = set(listed).difference(*(pattern.trip_ids for pattern in tables.stop_times.patterns))
    shapes = tables.shapes.shapes({tables.trips[t].shape_id for t in listed} - {""}, [])
    shapes_m = {shape_id: EARTH.line_length(*shape.T) for shape_id, shape in shapes.items()}
    for pattern in tables.day_of(listed).patterns if listed else ():
        try:
            stops = tables.stops.stops(pattern.stop_ids, [])
        except InputError as error:
            faults += error.faults
            lost.update(pattern.trip_ids)
            continue
        way = tuple(known.get(stop_id, stops[stop_id]) for stop_id in pattern.stop_ids)
        hops_s = (pattern.arrivals_s[:, 1:] - pattern.departures_s[:, :-1]).tolist()
        for row, trip_id in enumerate(pattern.trip_ids):
            trip = tables.row_of(trip_id)
            yield EmptyTrip(
                trip_id,
                trip.block_id,
                trip.trip_type,
                way,
                int(pattern.departures_s[row, 0]),
                int(pattern.arrivals_s[row, -1]),
                hops_s=hops_s[row],
                distances=pattern.distances[row].tolist(),
                shape_m=shapes_m.get(trip.shape_id),
            )
    if lost:
        cause = faults[0] if faults else "stop_times.txt must give a trip two stops or more."
        text = f"{cause} {count(len(lost), 'empty trip')} ({listing(sorted(lost), 3)}) left out."
        if text not in warnings:
            warnings.append(Notice("unreadable empty trips", text, "stop_times.txt"))
