"""What runs before, beside and after the planned trips, on each date that has them."""

import datetime as dt
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from gtfs_deadhead.adapters.gtfs.calendar import Services
from gtfs_deadhead.adapters.gtfs.tables import FeedTables
from gtfs_deadhead.clock import HOUR_S
from gtfs_deadhead.model.schedule import Pattern, Surroundings

# How far outside the date's service an empty run could still meet another day's trip.
_REACH_S = 4 * HOUR_S


def find_surroundings(
    tables: FeedTables, patterns: Sequence[Pattern], planned_day: int, days: Iterable[int]
) -> tuple[Surroundings, ...]:
    """Group `days` by what runs around them. The planned day's group comes first."""
    # The evening before is always wanted, to tell whether the service closes.
    first_s = min(0, *(pattern.departures_s[:, 0].min() for pattern in patterns)) - _REACH_S
    last_s = max(pattern.arrivals_s[:, -1].max() for pattern in patterns) + _REACH_S

    def within_reach(services: Services, shift_s: int) -> tuple[Pattern, ...]:
        found = []
        for other in tables.revenue_day(services).patterns:
            ends_s, starts_s = other.arrivals_s[:, -1] + shift_s, other.departures_s[:, 0] + shift_s
            if rows := np.flatnonzero((ends_s > first_s) & (starts_s < last_s)).tolist():
                found.append(_shifted(other.with_trips(rows), shift_s))
        return tuple(found)

    by_calendar = defaultdict(list)
    for day in sorted(days, key=lambda day: day != planned_day):
        by_calendar[tables.neighbours(day)].append(day)

    merged: dict[Hashable, Surroundings] = {}
    for neighbours, alike in by_calendar.items():
        before, today, after = map(within_reach, neighbours.services, neighbours.shifts_s)
        beside = tuple(p for p in today if p.route_id not in tables.selected)
        eve_s = -neighbours.shifts_s[0]
        key = eve_s, *map(_trips_in, (before, beside, after))
        group = merged.get(key, Surroundings((), eve_s, before, beside, after))
        dates = sorted([*group.dates, *map(dt.date.fromordinal, alike)])
        merged[key] = replace(group, dates=tuple(dates))
    return tuple(merged.values())


def _shifted(pattern: Pattern, by_s: int) -> Pattern:
    arrivals_s, departures_s = pattern.arrivals_s + by_s, pattern.departures_s + by_s
    return replace(pattern, arrivals_s=arrivals_s, departures_s=departures_s)


def _trips_in(patterns: Sequence[Pattern]) -> Hashable:
    return tuple((p.trip_ids, p.departures_s[:, 0].tobytes()) for p in patterns)
