"""Which date to plan: the one asked for, or an ordinary weekday."""

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from statistics import median_low
from typing import NamedTuple

from gtfs_deadhead.adapters.gtfs.calendar import Services, read_day
from gtfs_deadhead.adapters.gtfs.columns import few_warnings
from gtfs_deadhead.adapters.gtfs.tables import FeedTables
from gtfs_deadhead.adapters.text.stream import Query
from gtfs_deadhead.clock import DAY_S
from gtfs_deadhead.errors import InputError
from gtfs_deadhead.notices import Notice
from gtfs_deadhead.phrases import listing

_START = "feed_start_date"
_YEAR = 365
_OPEN_ENDED_DAYS = 10 * _YEAR
# Where a calendar says "always" and nothing dates the feed. Fixed, so that plans can be repeated.
_UNDATED_FROM = dt.date(2026, 1, 1).toordinal()
_OLDEST_FEED = dt.date(2005, 1, 1).toordinal()  # GTFS is no older.
_REGULAR_DAYS = 5
# Under a half, as two overlapping timetables make the fullest day twice an ordinary one.
_LEAST_SHARE_OF_TRIPS = 0.4
_LEAST_SHARE_OF_LINES = 0.9


class _Kind(NamedTuple):
    """A summary of a day's trips that ignores their ids and any duplicates."""

    fingerprint: int
    trips: int
    trips_by_line: frozenset[tuple[str, int]]


def choose_date(tables: FeedTables, wanted: dt.date | None, warnings: list[Notice]) -> dt.date:
    """The wanted date if it has service; by default an ordinary weekday."""
    days = tables.selected_services
    if not days:
        raise InputError("The calendar gives the selected lines no date of service.")
    if wanted and wanted.toordinal() in days:
        return wanted
    ordinary = dt.date.fromordinal(_ordinary_day(tables, _start_of_validity(tables, warnings)))
    if wanted is None:
        return ordinary
    nearest = sorted(sorted(days, key=lambda day: (abs(day - wanted.toordinal()), day))[:3])
    first, last = (dt.date.fromordinal(pick(days)) for pick in (min, max))
    raise InputError(
        f'--date: "{wanted}" has no service on the selected lines. The nearest dates that do '
        f"are {listing(str(dt.date.fromordinal(day)) for day in nearest)}. Service runs from "
        f"{first} to {last}, and an ordinary day is {ordinary}."
    )


def _ordinary_day(tables: FeedTables, start: int) -> int:
    services = tables.selected_services
    kinds, listed = _kinds(tables, set(services.values()))
    kind_of = {day: kinds[running] for day, running in services.items()}
    weekdays = [day for day in services if _weekday(day) < 5] or list(services)
    days = _of_commonest_kind([d for d in weekdays if not _is_festive(d)] or weekdays, kind_of)

    def nights(day: int) -> tuple[_Kind | None, _Kind | None]:
        return kind_of.get(day - 1), kind_of.get(day + 1)

    usual_nights = Counter(map(nights, days))
    return min(
        days,
        key=lambda day: (
            listed[services[day]] > kind_of[day].trips,
            # A day that follows one with no service would hide the trains that run all night.
            day - 1 not in services,
            -usual_nights[nights(day)],
            -nights(day).count(kind_of[day]),
            not tables.clock.eve_s(day) == tables.clock.eve_s(day + 1) == DAY_S,
            _weekday(day) not in (1, 2, 3),
            day < start,
            abs(day - start),
        ),
    )


def _kinds(
    tables: FeedTables, service_sets: Collection[Services]
) -> tuple[dict[Services, _Kind], dict[Services, int]]:
    """Return the kind of day for each set of services, and its trips counted with duplicates."""
    trips: dict[str, dict[str, set[tuple[int, int]]]] = defaultdict(lambda: defaultdict(set))
    for number, pattern in enumerate(tables.stop_times.patterns):
        for trip_id, start_s in zip(pattern.trip_ids, pattern.departures_s[:, 0], strict=True):
            if trip_id in tables.revenue and pattern.route_id in tables.selected:
                own = trips[tables.trips[trip_id].service_id][pattern.route_id]
                if trip_id in tables.frequencies:
                    # Spans are as good as their trips, which may be too many to list.
                    own.update((number, hash(span)) for span in tables.frequencies[trip_id])
                else:
                    own.add((number, int(start_s)))
    sizes = {hash(s): len(s) for spans in tables.frequencies.values() for s in spans}
    kinds, listed = {}, dict.fromkeys(service_sets, 0)
    for services in service_sets:
        by_line: dict[str, set[tuple[int, int]]] = defaultdict(set)
        for service_id in services:
            for route_id, own in trips[service_id].items():
                by_line[route_id] |= own
                listed[services] += sum(sizes.get(start, 1) for _, start in own)
        counts = {k: sum(sizes.get(start, 1) for _, start in own) for k, own in by_line.items()}
        fingerprint = hash(frozenset().union(*by_line.values()))
        kinds[services] = _Kind(fingerprint, sum(counts.values()), frozenset(counts.items()))
    return kinds, listed


def _of_commonest_kind(days: Sequence[int], kind_of: Mapping[int, _Kind]) -> list[int]:
    often = Counter(kind_of[day] for day in days)
    # One line's calendar may outlast the others' by years, so a day must be about as full as the
    # fullest that is no one-off.
    by_trips = sorted((kind_of[day] for day in days), key=lambda kind: -kind.trips)
    fullest = by_trips[min(_REGULAR_DAYS - 1, len(by_trips) // 2)]
    full = [kind for kind in often if _is_about_as_full(kind, fullest)]
    middling = median_low(kind.trips for kind in full for _ in range(often[kind]))
    ranks = {kind: (-often[kind], abs(kind.trips - middling)) for kind in full}
    best = min(ranks.values())
    return [day for day in days if ranks.get(kind_of[day]) == best]


def _is_about_as_full(kind: _Kind, fullest: _Kind) -> bool:
    lines = {route_id for route_id, _ in kind.trips_by_line}
    on_these_lines = sum(trips for route_id, trips in fullest.trips_by_line if route_id in lines)
    return (
        kind.trips >= _LEAST_SHARE_OF_TRIPS * fullest.trips
        and on_these_lines >= _LEAST_SHARE_OF_LINES * fullest.trips
    )


def _start_of_validity(tables: FeedTables, warnings: list[Notice]) -> int:
    """The day from which the feed was meant to be used."""
    first, last = min(tables.selected_services), max(tables.selected_services)
    table = tables.source.read_if_sound("feed_info", Query((), (_START,)), warnings)
    rows = [] if table is None else table.to_pylist()
    try:
        stated = [read_day("feed_info.txt", row, _START) for row in rows if row[_START]]
    except InputError as error:
        stated = []
        warnings += few_warnings("faulty start", error.faults, 1, " The date is chosen without it.")
    bounded = [first] if last - first < _OPEN_ENDED_DAYS else []
    clues = [*stated, *bounded, *sorted(tables.calendar.exception_days)]
    undated = max(first, min(_UNDATED_FROM, last - _YEAR))
    return next((day for day in clues if day >= _OLDEST_FEED), undated)


def _weekday(day: int) -> int:
    return (day - 1) % 7


def _is_festive(day: int) -> bool:
    """Whether a day is near New Year, when even a calendar with no exception may be wrong."""
    date = dt.date.fromordinal(day)
    return not (1, 3) <= (date.month, date.day) <= (12, 23)
