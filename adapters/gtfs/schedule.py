"""Cut one date's rail service from a feed's tables."""

import datetime as dt
from collections.abc import Mapping, Set
from functools import cache

from gtfs_deadhead.adapters.gtfs import trip_warnings
from gtfs_deadhead.adapters.gtfs.columns import first_few
from gtfs_deadhead.adapters.gtfs.empty_trips import find_empty_days
from gtfs_deadhead.adapters.gtfs.surroundings import find_surroundings
from gtfs_deadhead.adapters.gtfs.tables import FeedTables
from gtfs_deadhead.derive.misplaced import mend_places
from gtfs_deadhead.errors import InputError
from gtfs_deadhead.model.schedule import (
    Continuation,
    ListedTrip,
    Schedule,
    stop_ids_of,
    trip_ids_of,
)
from gtfs_deadhead.notices import Notice


def cut_schedule(tables: FeedTables, date: dt.date, warnings: list[Notice]) -> Schedule:
    """The schedule of a date that has service. A fault in a planned trip is an error."""
    day = date.toordinal()
    today = tables.revenue_day(tables.services[day])
    listed = tables.on_selected_lines(tables.in_services(tables.revenue, tables.services[day]))
    if errors := trip_warnings.in_row_order(tables.stop_times.faults, listed):
        raise InputError(*first_few(errors))
    patterns = tuple(p for p in today.patterns if p.route_id in tables.selected)
    if not patterns:
        raise InputError(f"stop_times.txt gives no rail trip of {date} two stops or more.")

    own_services = tables.selected_services[day]
    same_days = [d for d, services in tables.selected_services.items() if services == own_services]
    surroundings = find_surroundings(tables, patterns, day, same_days)
    planned = trip_ids_of(patterns)
    known = planned.union(*(trip_ids_of(s.before + s.beside + s.after) for s in surroundings))
    eve, own, morrow = tables.neighbours(day).services
    adjoining = eve, morrow, own  # The day's own twins come last, so that they prevail.
    twins = {
        dropped: kept
        for services in adjoining
        for dropped, kept in tables.revenue_day(services).twins.items()
        if kept in known
    }
    others = tables.in_services(tables.revenue, frozenset().union(*adjoining)) - listed
    warnings += trip_warnings.stop_time_warnings(tables, listed, others)
    warnings += trip_warnings.bus_warnings(tables, day)
    warnings += trip_warnings.duplicate_warnings(tables, twins)
    warnings += trip_warnings.pair_warnings(tables, patterns)

    stops = tables.stops.stops(stop_ids_of(patterns), warnings)
    shapes = tables.shapes.shapes({pattern.shape_id for pattern in patterns} - {""}, warnings)
    moved = mend_places(stops, patterns, shapes)
    warnings += tables.stops.tell_of_moves(moved)
    empty_days = tuple(find_empty_days(tables, [day, *same_days], stops | moved, warnings))
    empty = {trip.id for each in empty_days for trip in each.trips}
    return Schedule(
        date=date,
        same_service_dates=tuple(map(dt.date.fromordinal, same_days)),
        stops=stops | moved,
        unselected_places=tables.stops.words_for(stop_ids_of(surroundings[0].beside)),
        lines=tables.lines,
        patterns=patterns,
        surroundings=surroundings,
        empty_days=empty_days,
        shapes=shapes,
        block_ids={t: block_id for t in sorted(known) if (block_id := tables.row_of(t).block_id)},
        listed_trips=_listed_trips(tables, planned | empty),
        continuations=_continuations(tables, known, today.twins),
        taken_ids=tables.taken_ids,
        depot_trip_ids=frozenset(planned & tables.depot_trips(today)),
        headsigns={trip_id: tables.row_of(trip_id).headsign for trip_id in known},
    )


def _continuations(
    tables: FeedTables, known: Set[str], twins: Mapping[str, str]
) -> tuple[Continuation, ...]:
    """Return the transfers among known trips. A duplicate's go to the trip that replaces it."""
    links = (
        Continuation(twins.get(before, before), twins.get(after, after), *stop_ids)
        for before, after, *stop_ids in tables.continuations
    )
    return tuple(dict.fromkeys(link for link in links if known >= set(link[:2])))


def _listed_trips(tables: FeedTables, trip_ids: Set[str]) -> dict[str, ListedTrip]:
    own = [tables.trips[trip_id] for trip_id in trip_ids & tables.trips.keys()]
    block_ids = {i for row in own for i in (row.block_id, row.published_block_id) if i}
    dates_of = cache(lambda service_id: frozenset(tables.calendar.dates_of(service_id)))
    return {
        trip_id: ListedTrip(row.service_id, row.published_block_id, dates_of(row.service_id))
        for trip_id, row in tables.trips.items()
        if trip_id in trip_ids or row.published_block_id in block_ids
    }
