"""On which dates each service runs."""

import contextlib
import datetime as dt
import re
from collections import defaultdict
from collections.abc import Collection
from functools import cache, cached_property, lru_cache
from itertools import chain

from gtfs_deadhead.adapters.gtfs.columns import Record, fault, few_warnings, first_few, records
from gtfs_deadhead.adapters.gtfs.source import Source
from gtfs_deadhead.adapters.text.cells import parse_number, yes_or_no
from gtfs_deadhead.adapters.text.stream import BROKEN, Query
from gtfs_deadhead.errors import InputError
from gtfs_deadhead.notices import Notice
from gtfs_deadhead.phrases import listing

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
# Feeds write "always" as the years 1 to 9999.
_EARLIEST, _LATEST = dt.date(1970, 1, 1), dt.date(2100, 12, 31)
_YEAR_FIRST = re.compile(r"(\d{4})(?:(\d\d)(\d\d)|[-/.](\d\d?)[-/.](\d\d?))(?:[ T]00:00(?::00)?)?")
# As a spreadsheet shows a date that it took for a number.
_IN_THOUSANDS = re.compile(r"(\d\d)[,.\s'](\d{3})[,.\s'](\d{3})")

MOST_LISTED_SERVICES = 10_000_000

_date_of = cache(dt.date.fromordinal)

Services = frozenset[str]
NO_SERVICES: Services = frozenset()


class _Days:
    """One service's days, stored as rules, since a list for "always" would have 48,000 days."""

    def __init__(self) -> None:
        self.weekly: set[range] = set()
        self.exceptions: dict[int, bool] = {}

    def __contains__(self, day: int) -> bool:
        stated = self.exceptions.get(day)
        return any(day in days for days in self.weekly) if stated is None else stated

    @cached_property
    def spells(self) -> frozenset[range]:
        """Each unbroken run of weeks in which it runs on one weekday."""
        edges = {day + step for day in self.exceptions for step in (0, 7)}
        edges.update(day for days in self.weekly for day in (days[0], days[-1] + 7))
        turns = [day for day in edges if (day in self) != (day - 7 in self)]
        turns.sort(key=lambda day: (day % 7, day))
        return frozenset(range(*ends, 7) for ends in zip(turns[::2], turns[1::2], strict=True))


class Calendar:
    """The dates of the given services, as day numbers."""

    def __init__(
        self, source: Source, service_ids: Collection[str], warnings: list[Notice]
    ) -> None:
        self._days = {service_id: _Days() for service_id in service_ids}
        self._dates: dict[frozenset[range], tuple[dt.date, ...]] = {}
        self.all_service_ids: set[str] = set()
        self.exception_days: set[int] = set()
        columns = ("service_id", *_WEEKDAYS, "start_date", "end_date")
        weekly = source.read("calendar", Query(columns))
        query = Query(("service_id", "date", "exception_type"))
        exceptions = (
            source.read("calendar_dates", query)
            if weekly is None
            else source.read_if_sound("calendar_dates", query, warnings)
        )
        if weekly is None and exceptions is None:
            raise InputError(f"{source.name} has neither calendar.txt nor calendar_dates.txt.")
        faults: list[str] = []
        for table, add in ((weekly, self._add_weeks), (exceptions, self._add_exception)):
            for record in [] if table is None else records(table):
                self.all_service_ids.add(record["service_id"])
                if record["service_id"] in self._days:
                    try:
                        add(record)
                    except InputError as error:
                        faults += error.faults
            if faults and (table is weekly or weekly is None):
                raise InputError(*first_few(faults))
        warnings += few_warnings("faulty calendar date", faults, ending=" The row is left out.")
        if unknown := sorted(self._days.keys() - self.all_service_ids):
            text = f"No calendar has service_id {listing(unknown)}, so those trips never run."
            warnings.append(Notice("unknown service", text, "trips.txt"))

    def services_on(self, day: int) -> Services:
        return frozenset(service_id for service_id, days in self._days.items() if day in days)

    def dates_of(self, service_id: str) -> tuple[dt.date, ...]:
        spells = self._days[service_id].spells
        if spells not in self._dates:
            self._dates[spells] = tuple(map(_date_of, sorted(chain.from_iterable(spells))))
        return self._dates[spells]

    def count_days(self, service_id: str) -> int:
        return sum(map(len, self._days[service_id].spells))

    def by_day(self, service_ids: Collection[str]) -> dict[int, Services]:
        """In order, the days on which any of these services runs, and which of them do."""
        changes = defaultdict(list)
        for service_id in service_ids:
            for spell in self._days[service_id].spells:
                changes[spell.start].append(service_id)
                changes[spell.stop].append(service_id)
        found: dict[int, Services] = {}
        shared: dict[Services, Services] = {}
        listed = 0
        for day in range(min(changes, default=0), max(changes, default=0)):
            running = found.get(day - 7, NO_SERVICES)
            if day in changes:
                running = running.symmetric_difference(changes[day])
                listed += len(running) * (running not in shared)
                running = shared.setdefault(running, running)
            if listed > MOST_LISTED_SERVICES:
                raise InputError(
                    "The calendar's different days list more than the limit of "
                    f"{MOST_LISTED_SERVICES:,} rail services in all. Cut it down to fewer dates."
                )
            if running:
                found[day] = running
        return found

    def _add_weeks(self, record: Record) -> None:
        first, last = (read_day("calendar.txt", record, end) for end in ("start_date", "end_date"))
        for weekday, column in enumerate(_WEEKDAYS):
            runs = yes_or_no(record[column])
            if runs is None:
                raise InputError(fault("calendar.txt", record, column, "must be 0 or 1."))
            start = first + (weekday - dt.date.fromordinal(first).weekday()) % 7
            if runs and start <= last:
                self._days[record["service_id"]].weekly.add(range(start, last + 1, 7))

    def _add_exception(self, record: Record) -> None:
        day = read_day("calendar_dates.txt", record, "date")
        kind = _exception_type(record["exception_type"])
        if kind not in (1, 2):
            complaint = "must be 1 (added) or 2 (removed)."
            raise InputError(fault("calendar_dates.txt", record, "exception_type", complaint))
        self._days[record["service_id"]].exceptions[day] = kind == 1
        self.exception_days.add(day)


@lru_cache(maxsize=16)
def _exception_type(text: str) -> float | None:
    return parse_number(text, True)


def read_day(file: str, record: Record, column: str) -> int:
    text = record[column].removesuffix(".0")
    if grouped := _IN_THOUSANDS.fullmatch(text):
        text = "".join(grouped.groups())
    match = _YEAR_FIRST.fullmatch(text)
    if match and not record[BROKEN]:
        with contextlib.suppress(ValueError):
            year, month, day = (int(part) for part in match.groups() if part)
            return min(max(dt.date(year, month, day), _EARLIEST), _LATEST).toordinal()
    raise InputError(fault(file, record, column, "is not a date. Write it as YYYYMMDD."))
