"""A period's calendar, on which each day type has a letter and a colour."""

import calendar
import datetime as dt
from collections.abc import Iterator, Mapping
from typing import Any

_MOST_MONTHS = 24


def mark(number: int) -> dict[str, Any]:
    """Give a day type's letter and hue. Hues step by the golden angle, so neighbours differ."""
    return {"letter": _letter(number), "hue": (205 + 137 * number) % 360}


def months(day_types: Mapping[dt.date, Mapping[str, Any]]) -> Iterator[dict[str, Any]]:
    """Lay out the months in weeks. Each date's cell holds what is known of its day type."""
    for year, month in sorted({(date.year, date.month) for date in day_types})[:_MOST_MONTHS]:
        weeks = [
            [{"day": d.day, **day_types.get(d, {})} if d.month == month else None for d in week]
            for week in calendar.Calendar().monthdatescalendar(year, month)
        ]
        yield {"name": f"{dt.date(year, month, 1):%B %Y}", "weeks": weeks}


def _letter(number: int) -> str:
    return (_letter(number // 26 - 1) if number >= 26 else "") + chr(ord("A") + number % 26)
