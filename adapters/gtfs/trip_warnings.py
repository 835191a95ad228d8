"""Tell the planner of the trips that were left out or mended around one date."""

from collections.abc import Collection, Iterator, Mapping, Sequence, Set

from gtfs_deadhead.adapters.gtfs.columns import few_warnings
from gtfs_deadhead.adapters.gtfs.tables import FeedTables
from gtfs_deadhead.model.schedule import Pattern
from gtfs_deadhead.notices import Notice
from gtfs_deadhead.phrases import count, listing


def in_row_order(by_trip: Mapping[str, Mapping[int, str]], trip_ids: Set[str]) -> list[str]:
    """The messages about these trips' rows of stop_times.txt."""
    found = sorted(item for t in by_trip.keys() & trip_ids for item in by_trip[t].items())
    return [message for _, message in found]


def stop_time_warnings(tables: FeedTables, planned: Set[str], others: Set[str]) -> Iterator[Notice]:
    stop_times = tables.stop_times
    if faults := in_row_order(stop_times.faults, others):
        faulty = count(len(stop_times.faults.keys() & others), "such trip")
        text = f"{faults[0]} Empty runs are not kept clear of {faulty} of another day or line."
        yield Notice("faulty trips nearby", text, "stop_times.txt")
    if unreadable := in_row_order(stop_times.unreadable_distances, planned):
        text = f"{unreadable[0]} {count(len(unreadable), 'such value')} left out."
        yield Notice("unreadable distances", text, "stop_times.txt")
    yield from few_warnings("time jump", in_row_order(stop_times.jumps, planned | others))
    if backwards := sorted(stop_times.backwards & (planned | others)):
        text = (
            f"stop_times.txt: times run backwards in {_trips(backwards)}. A step back over "
            "midnight is read as the next day, and any other as no time at all."
        )
        yield Notice("times run backwards", text, "stop_times.txt")
    if short := sorted(set(planned).difference(*(p.trip_ids for p in stop_times.patterns))):
        text = f"stop_times.txt gives fewer than two stops to {_trips(short)}: left out."
        yield Notice("too few stops", text, "stop_times.txt")


def bus_warnings(tables: FeedTables, day: int) -> Iterator[Notice]:
    running = tables.in_services(tables.buses, tables.calendar.services_on(day))
    if buses := tables.on_selected_lines(running):
        marks = listing(sorted({tables.trips[trip_id].bus_mark for trip_id in buses}))
        text = f"trips.txt: {marks} shows a replacement bus in {_trips(sorted(buses))}: left out."
        yield Notice("replacement buses", text, "trips.txt")


def duplicate_warnings(tables: FeedTables, twins: Mapping[str, str]) -> Iterator[Notice]:
    if twins:
        pairs = listing((f"{dropped} repeats {twins[dropped]}" for dropped in sorted(twins)), 3)
        services = sorted({tables.row_of(t).service_id for pair in twins.items() for t in pair})
        rows = [(tables.row_of(dropped), tables.row_of(kept)) for dropped, kept in twins.items()]
        one_way = any(a.service_id == b.service_id and not a.block_id for a, b in rows)
        portions = " If they are coupled portions that never come back, give each a block_id."
        yield Notice(
            "duplicate trips",
            f"{count(len(twins), 'trip')} left out for having the line, stops and times of another "
            f"on the same day ({pairs}). Check the dates and trips of service_id "
            f"{listing(services, 4)}.{portions if one_way else ''}",
        )


def pair_warnings(tables: FeedTables, patterns: Sequence[Pattern]) -> Iterator[Notice]:
    """Trips that run as one and get a train each, though the feed does not show two portions."""
    if tables.duplicates.worked and (copies := tables.duplicates.copies(patterns)):
        yield Notice(
            "duplicates of a stored plan",
            f"The stored plan gives a train to {_trips(sorted(copies))} with the line, stops and "
            "times of another, and that is believed. A plan made without it leaves such trips out.",
        )
    if pairs := [" with ".join(own.trip_ids) for own in tables.duplicates.unexplained(patterns)]:
        yield Notice(
            "coupled trips",
            f"Trips of one service_id have the same line, stops and times ({listing(pairs, 3)}). "
            "Each gets a train. If they are not coupled portions, take the copy out of trips.txt.",
        )


def _trips(trip_ids: Collection[str]) -> str:
    return f"{count(len(trip_ids), 'trip')} ({listing(trip_ids, 3)})"
