"""How often some day types would run in a year, judged by the dates on which they do run."""

import calendar
import datetime as dt
from collections import Counter
from collections.abc import Sequence

from gtfs_deadhead.phrases import count, listing

_WEEKS = 365 / 7
_FEWEST_DATES = 5
"""A working week. Fewer dates may be a holiday or a diversion, which does not come every week."""


class Year:
    """Each day type keeps its share of the Mondays, the Tuesdays and so on, for a whole year.

    So a weekday's timetable is not counted on Sundays, and a period of ten days does not count
    three weekdays twice. `days` has a number for each day type, or is empty if the dates are too
    few to judge by.
    """

    def __init__(self, day_types: Sequence[Sequence[dt.date]]) -> None:
        self._dates = dates = sorted(date for own in day_types for date in own)
        span = range(dates[0].toordinal(), dates[-1].toordinal() + 1)
        weekdays = Counter(dt.date.fromordinal(day).weekday() for day in span)
        self.days = [
            sum(_WEEKS / weekdays[date.weekday()] for date in own)
            for own in (day_types if len(dates) >= _FEWEST_DATES else ())
        ]

    def method(self, is_period: bool) -> str:
        """Say how the year is reached, and which days it leaves out."""
        dates, advice = self._dates, " A plan of all dates counts every kind of day."
        whose = "The period has" if is_period else "This timetable runs on"
        known = f"{whose} {count(len(dates), 'date')}"
        if not self.days:
            return f"{known}, which is too few to work out a year from.{advice}"
        absent = sorted(set(range(7)) - {date.weekday() for date in dates})
        left_out = listing(f"{calendar.day_name[weekday]}s" for weekday in absent)
        said = (
            f"The year is an estimate. {known} from {dates[0]} to {dates[-1]}, and at that rate "
            f"{'its day types would fill' if is_period else 'it would run on'} "
            f"{sum(self.days):.0f} days a year."
        )
        if is_period:
            said += " Each day type keeps its share of each day of the week."
            return said + (f" The year leaves out {left_out}." if left_out else "")
        if round(sum(self.days)) == 365:
            return said
        others = f", such as {left_out}," if left_out else ""
        return f"{said} Days with other timetables{others} are not counted.{advice}"
