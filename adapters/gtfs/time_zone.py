"""How long each service day is, where clocks change."""

import datetime as dt
from functools import cache
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from gtfs_deadhead.adapters.gtfs.columns import fault
from gtfs_deadhead.adapters.gtfs.source import Source
from gtfs_deadhead.adapters.text.stream import Query
from gtfs_deadhead.clock import DAY_S
from gtfs_deadhead.notices import Notice


class ServiceClock:
    """A date's times count from noon less 12 hours in the agency's time zone."""

    def __init__(self, zone: dt.tzinfo) -> None:
        self._zone = zone

    def eve_s(self, day: int) -> int:
        """Return the length in seconds of the service day before this one."""
        return _eve_s(self._zone, day)

    def moment(self, date: dt.date, time_s: int) -> dt.datetime:
        """What the agency's clocks show at a time of a service date."""
        noon = dt.datetime.combine(date, dt.time(12), self._zone).astimezone(dt.UTC)
        return (noon + dt.timedelta(seconds=time_s - DAY_S // 2)).astimezone(self._zone)


@cache
def _eve_s(zone: dt.tzinfo, day: int) -> int:
    return DAY_S + _offset_s(zone, day - 1) - _offset_s(zone, day)


def _offset_s(zone: dt.tzinfo, day: int) -> int:
    offset = zone.utcoffset(dt.datetime.fromordinal(day).replace(hour=12))
    return round(offset.total_seconds()) if offset else 0


def read_clock(source: Source, warnings: list[Notice]) -> ServiceClock:
    """GTFS gives all of a feed's agencies one time zone, so the first that is known serves."""
    table = source.read_if_sound("agency", Query((), ("agency_timezone",)), warnings)
    records = [] if table is None else table.to_pylist()
    for record in records:
        try:
            return ServiceClock(ZoneInfo(record["agency_timezone"]))
        except (ZoneInfoNotFoundError, ValueError, OSError):
            continue
    if records:
        complaint = "is not a time zone like Europe/Prague, so clocks are taken never to change."
        warnings.append(fault("agency.txt", records[0], "agency_timezone", complaint))
    return ServiceClock(dt.UTC)
