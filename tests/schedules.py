"""Read a built feed as far as its schedule."""

import datetime as dt

from builders import DATE

from gtfs_deadhead.adapters.gtfs.dates import choose_date
from gtfs_deadhead.adapters.gtfs.schedule import cut_schedule
from gtfs_deadhead.adapters.gtfs.source import open_source
from gtfs_deadhead.adapters.gtfs.tables import FeedTables
from gtfs_deadhead.options import Options


def read(feed, date=DATE, **options):
    """The schedule and its warnings."""
    warnings = []
    chosen = Options(date=date and dt.date.fromisoformat(date), **options)
    tables = FeedTables(open_source(feed.write(), None, warnings), chosen, warnings)
    return cut_schedule(tables, choose_date(tables, chosen.date, warnings), warnings), warnings


def trip_ids(patterns):
    return {trip_id for pattern in patterns for trip_id in pattern.trip_ids}
