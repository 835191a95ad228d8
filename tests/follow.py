"""Follow each train through a feed with the runs merged in, knowing nothing of the product."""

import datetime as dt
from collections import defaultdict
from itertools import pairwise
from operator import itemgetter
from typing import NamedTuple

from builders import WEEKDAYS, seconds


class Leg(NamedTuple):
    start_s: int
    end_s: int
    origin: str
    destination: str
    trip_id: str
    is_empty: bool


def records(table):
    """A table's rows as dictionaries, with no entry for a blank. Small tables are quicker so."""
    if table is None:
        return []
    names = table.columns.tolist()
    rows = (zip(names, row, strict=True) for row in table.to_numpy(object, na_value=None).tolist())
    return [{name: cell for name, cell in row if cell is not None} for row in rows]


def services_on(feed, date):
    """The services that the two calendar files run on the date."""
    day, weekday = date.replace("-", ""), WEEKDAYS[dt.date.fromisoformat(date).weekday()]
    runs = {
        row["service_id"]: row["start_date"] <= day <= row["end_date"] and row[weekday] == 1
        for row in records(feed.calendar)
    }
    exceptions = (row for row in records(feed.calendar_dates) if row["date"] == day)
    runs |= {row["service_id"]: row["exception_type"] == 1 for row in exceptions}
    return {service_id for service_id in runs if runs[service_id]}


def trips_with_calls(feed):
    """Each trip with its calls in order."""
    calls = defaultdict(list)
    for call in sorted(records(feed.stop_times), key=itemgetter("stop_sequence")):
        calls[call["trip_id"]].append(call)
    return [(trip, calls[trip["trip_id"]]) for trip in records(feed.trips)]


def running(feed, date):
    """Each trip that the calendar runs on the date, with its calls in order."""
    services = services_on(feed, date)
    return [each for each in trips_with_calls(feed) if each[0]["service_id"] in services]


def days(feed, date):
    """By block, its trips and runs of the date in order, from station to station."""
    station_of = {s["stop_id"]: s.get("parent_station", s["stop_id"]) for s in records(feed.stops)}
    found = defaultdict(list)
    for trip, calls in running(feed, date):
        if trip.get("block_id"):
            first, last = calls[0], calls[-1]
            stations = (station_of[call["stop_id"]] for call in (first, last))
            times_s = seconds(first["departure_time"]), seconds(last["arrival_time"])
            leg = Leg(*times_s, *stations, trip["trip_id"], "TODS_trip_type" in trip)
            found[trip["block_id"]].append(leg)
    return {block_id: sorted(legs) for block_id, legs in found.items()}


def jumps(feed, date):
    """The places where a train would be somewhere else, or earlier, than it last was."""
    return [
        (before.trip_id, after.trip_id)
        for legs in days(feed, date).values()
        for before, after in pairwise(legs)
        if before.destination != after.origin or after.start_s < before.end_s
    ]
