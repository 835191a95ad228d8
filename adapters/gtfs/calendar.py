"""On which dates each service runs."""

import contextlib
import datetime as dt
import re
from collections import defaultdict
from collections.abc import Collection

from gtfs_deadhead.adapters.gtfs.columns import Record, fault, first_few
from gtfs_deadhead.adapters.gtfs.source import Source
from gtfs_deadhead.adapters.text.cells import yes_or_no
from gtfs_deadhead.adapters.text.stream import BROKEN, Query
from gtfs_deadhead.errors import InputError
from gtfs_deadhead.phrases import listing

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
# Feeds write "always" as the years 1 to 9999.
_EARLIEST, _LATEST = dt.date(1970, 1, 1), dt.date(2100, 12, 31)
_YEAR_FIRST = re.compile(r"(\d{4})(?:(\d\d)(\d\d)|[-/.](\d\d?)[-/.](\d\d?))(?:[ T]00:00(?::00)?)?")

Services = frozenset[str]


class Calendar:
    """The dates of the given services, as day numbers."""

    def __init__(self, source: Source, service_ids: Collection[str], warnings: list[str]) -> None:
        self._days: dict[str, set[int]] = {service_id: set() for service_id in service_ids}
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
            for record in [] if table is None else table.to_pylist():
                self.all_service_ids.add(record["service_id"])
                if record["service_id"] in self._days:
                    try:
                        add(record)
                    except InputError as error:
                        faults += error.faults
            if faults and (table is weekly or weekly is None):
                raise InputError(*first_few(faults))
        warnings += [f"{message} The row is left out." for message in first_few(faults, 3)]
        if unknown := sorted(self._days.keys() - self.all_service_ids):
            warnings.append(
                f"No calendar has service_id {listing(unknown)}, so those trips never run."
            )

    def services_on(self, day: int) -> Services:
        return frozenset(service_id for service_id, days in self._days.items() if day in days)

    def dates_of(self, service_id: str) -> tuple[dt.date, ...]:
        return tuple(map(dt.date.fromordinal, sorted(self._days[service_id])))

    def count_days(self, service_id: str) -> int:
        return len(self._days[service_id])

    def by_day(self, service_ids: Collection[str]) -> dict[int, Services]:
        """In order, the days on which any of these services runs, and which of them do."""
        running = defaultdict(list)
        for service_id in service_ids:
            for day in self._days[service_id]:
                running[day].append(service_id)
        shared: dict[Services, Services] = {}
        sets = ((day, frozenset(running[day])) for day in sorted(running))
        return {day: shared.setdefault(services, services) for day, services in sets}

    def _add_weeks(self, record: Record) -> None:
        first, last = (read_day("calendar.txt", record, end) for end in ("start_date", "end_date"))
        for weekday, column in enumerate(_WEEKDAYS):
            runs = yes_or_no(record[column])
            if runs is None:
                raise InputError(fault("calendar.txt", record, column, "must be 0 or 1."))
            if runs:
                start = first + (weekday - dt.date.fromordinal(first).weekday()) % 7
                self._days[record["service_id"]].update(range(start, last + 1, 7))

    def _add_exception(self, record: Record) -> None:
        day = read_day("calendar_dates.txt", record, "date")
        days = self._days[record["service_id"]]
        change = {"1": days.add, "2": days.discard}.get(record["exception_type"].removesuffix(".0"))
        if change is None:
            complaint = "must be 1 (added) or 2 (removed)."
            raise InputError(fault("calendar_dates.txt", record, "exception_type", complaint))
        change(day)
        self.exception_days.add(day)


def read_day(file: str, record: Record, column: str) -> int:
    match = _YEAR_FIRST.fullmatch(record[column].removesuffix(".0"))
    if match and not record[BROKEN]:
        with contextlib.suppress(ValueError):
            year, month, day = (int(part) for part in match.groups() if part)
            return min(max(dt.date(year, month, day), _EARLIEST), _LATEST).toordinal()
    raise InputError(fault(file, record, column, "is not a date. Write it as YYYYMMDD."))
