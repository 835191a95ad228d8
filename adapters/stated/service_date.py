"""The date that a runs file was made for."""

import datetime as dt
from statistics import mode

from gtfs_deadhead.adapters.gtfs.tables import FeedTables
from gtfs_deadhead.adapters.text.dates import date_readings
from gtfs_deadhead.adapters.text.sheet import Sheet
from gtfs_deadhead.model.stays import template_id
from gtfs_deadhead.notices import Notice

_COLUMN = "service_date"


def service_date(runs: Sheet, tables: FeedTables, warnings: list[Notice]) -> dt.date | None:
    """Return the date that most rows give. If it is ambiguous, their trips' calendar decides."""
    if not runs.rows or not (text := mode(row.get(_COLUMN) for row in runs.rows)):
        return None
    named = (row.get("trip_id") for row in runs.rows)
    trip_ids = {own if own in tables.trips else template_id(own) for own in named}
    services = {
        date: tables.selected_services.get(date.toordinal(), frozenset())
        for (date,) in date_readings([text])
    }
    running = {date: len(tables.in_services(trip_ids, own)) for date, own in services.items()}
    likeliest = [date for date, trips in running.items() if trips == max(running.values())]
    if len({services[date] for date in likeliest}) == 1:
        return likeliest[0]
    doubt = f"may be {likeliest[0]} or {likeliest[1]}" if likeliest else "is not a date"
    row = next(row for row in runs.rows if row.get(_COLUMN) == text)
    message = row.fault(_COLUMN, f"{doubt}, so it is left out. Write it as YYYY-MM-DD.")
    if (notice := Notice("unreadable service date", message, runs.name)) not in warnings:
        warnings.append(notice)
    return None
