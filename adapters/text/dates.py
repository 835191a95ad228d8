"""Dates as spreadsheets save them, which may not say whether the day or the month comes first."""

import datetime as dt
import re
from collections.abc import Sequence
from contextlib import suppress

_FORMS = (
    *("%Y %m %d", "%Y%m%d", "%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y"),
    *("%d %b %Y", "%d %b %y", "%b %d %Y"),
)
_TIME_OF_DAY = re.compile(r"[ T]\d\d?:\d\d.*")
# A cell that has lost its date format shows the days since this one.
_DAY_ZERO = dt.date(1899, 12, 30)


def date_readings(texts: Sequence[str]) -> list[tuple[dt.date, ...]]:
    """Each way to read all of a column's cells as dates of one form. 4/5/2026 has two."""
    parts = [" ".join(re.findall(r"[^\W_]+", _TIME_OF_DAY.sub("", text))) for text in texts]
    if all(re.fullmatch(r"[3-7]\d{4}", part) for part in parts):
        return [tuple(_DAY_ZERO + dt.timedelta(int(part)) for part in parts)]
    readings = []
    for form in _FORMS:
        with suppress(ValueError):
            readings.append(tuple(dt.datetime.strptime(part, form).date() for part in parts))
    return list(dict.fromkeys(readings))
