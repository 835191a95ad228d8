"""How long each service day is, where clocks change."""

import datetime as dt
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from gtfs_deadhead.adapters.gtfs.columns import fault
from gtfs_deadhead.adapters.gtfs.source import Source
from gtfs_deadhead.adapters.text.stream import Query
from gtfs_deadhead.clock import DAY_S, HOUR_S
from gtfs_deadhead.notices import Notice


class ServiceClock:
    """A date's times count from noon less 12 hours in the agency's time zone."""

    def __init__(self, zone: dt.tzinfo) -> None:
        self._zone = zone
        self._offsets_s: dict[int, int] = {}

    def eve_s(self, day: int) -> int:
        """How long before this day's clock the previous day's starts."""
        return DAY_S + self._offset_s(day - 1) - self._offset_s(day)

    def _offset_s(self, day: int) -> int:
        if day not in self._offsets_s:
            noon = dt.datetime.fromordinal(day) + dt.timedelta(seconds=12 * HOUR_S)
            offset = self._zone.utcoffset(noon) or dt.timedelta()
            self._offsets_s[day] = round(offset.total_seconds())
        return self._offsets_s[day]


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
