"""The dates of a period, and their schedules."""

import contextlib
import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from gtfs_deadhead.adapters.gtfs.schedule import cut_schedule
from gtfs_deadhead.adapters.gtfs.tables import FeedTables
from gtfs_deadhead.errors import InputError
from gtfs_deadhead.model.schedule import Pattern, Schedule, hops_of
from gtfs_deadhead.notices import Notice
from gtfs_deadhead.options import Span
from gtfs_deadhead.phrases import count


def dates_by_service(tables: FeedTables, span: Span) -> list[list[dt.date]]:
    """The span's dates that have service, gathered by the services that run."""
    groups = defaultdict(list)
    for day, services in tables.selected_services.items():
        if span.first <= (date := dt.date.fromordinal(day)) <= span.last:
            groups[services].append(date)
    if not groups:
        days = tables.selected_services
        known = [dt.date.fromordinal(pick(days)) for pick in (min, max) if days]
        when = " Service runs from {} to {}.".format(*known) if known else ""
        raise InputError(f'--dates: "{span}" has no date with service on the selected lines.{when}')
    return list(groups.values())


def dates_without_service(span: Span, dates: Collection[dt.date]) -> Iterator[Notice]:
    """A warning if the span has other dates than those that are planned."""
    first = min(dates) if span.first == dt.date.min else span.first
    last = max(dates) if span.last == dt.date.max else span.last
    if missing := (last - first).days + 1 - len(dates):
        every = map(dt.date.fromordinal, range(first.toordinal(), last.toordinal() + 1))
        named = ", ".join(islice((str(date) for date in every if date not in dates), 3))
        yield Notice(
            "dates without service",
            f"No train of the selected lines runs on {count(missing, 'date')} of the period "
            f"({named}{', ...' if missing > 3 else ''}), so dates.csv leaves them out.",
        )


def schedule_of(
    tables: FeedTables,
    dates: Collection[dt.date],
    warnings: list[Notice],
    first: dt.date | None = None,
) -> Schedule:
    """Return one schedule for dates with the same trips.

    It is that of `first` if that is one of the dates, or else of one with the most usual nights.
    """
    wanted, said = set(dates), list[Notice]()
    schedule = cut_schedule(tables, first if first and first in wanted else min(wanted), said)
    usual = max(schedule.surroundings, key=lambda each: len(wanted.intersection(each.dates)))
    if first not in wanted and usual is not schedule.surroundings[0]:
        schedule = cut_schedule(tables, min(wanted.intersection(usual.dates)), said := [])
    warnings += said
    narrowed = (
        replace(each, dates=tuple(sorted(wanted.intersection(each.dates))))
        for each in schedule.surroundings
    )
    return replace(schedule, surroundings=tuple(each for each in narrowed if each.dates))


def other_track(tables: FeedTables, schedules: Sequence[Schedule]) -> list[Schedule]:
    """Return schedules of other dates whose trips make hops that these schedules lack."""
    known = hops_of(pattern for each in schedules for pattern in each.patterns)
    found = []
    for date, *_ in sorted(dates_by_service(tables, Span(dt.date.min, dt.date.max)), key=len)[::-1]:
        # A fault of a date that is not planned stops nothing.
        with contextlib.suppress(InputError):
            day = tables.revenue_day(tables.services[date.toordinal()])
            own = (pattern for pattern in day.patterns if pattern.route_id in tables.selected)
            if hops := hops_of(own) - known:
                found.append(cut_schedule(tables, date, []))
                known |= hops
    return found


def pooled(schedules: Sequence[Schedule]) -> Schedule:
    """Every trip of several schedules once, from which to derive the track that they all use."""
    if not schedules[1:]:
        return schedules[0]
    seen: set[str] = set()
    patterns: list[Pattern] = []
    for pattern in (pattern for schedule in schedules for pattern in schedule.patterns):
        if rows := [row for row, trip_id in enumerate(pattern.trip_ids) if trip_id not in seen]:
            patterns.append(pattern.with_trips(rows))
            seen.update(pattern.trip_ids)
    return replace(
        schedules[0],
        patterns=tuple(_merged(patterns)),
        stops={k: stop for each in schedules[::-1] for k, stop in each.stops.items()},
        shapes={k: shape for each in schedules for k, shape in each.shapes.items()},
        unselected_places=frozenset().union(*(each.unselected_places for each in schedules)),
    )


def _merged(patterns: Sequence[Pattern]) -> list[Pattern]:
    alike = defaultdict(list)
    for pattern in patterns:
        alike[pattern.route_id, pattern.stop_ids, pattern.shape_id].append(pattern)
    return [
        replace(
            own[0],
            trip_ids=tuple(trip_id for pattern in own for trip_id in pattern.trip_ids),
            arrivals_s=np.vstack([pattern.arrivals_s for pattern in own]),
            departures_s=np.vstack([pattern.departures_s for pattern in own]),
            distances=np.vstack([pattern.distances for pattern in own]),
        )
        for own in alike.values()
    ]
