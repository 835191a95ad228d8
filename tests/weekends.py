"""A line with a service on Fridays and one on Saturdays. 2026-03-06 is a Friday."""

from builders import sidecar

import gtfs_deadhead

FRIDAY, SATURDAY = "2026-03-06", "2026-03-07"
SPAN = "2026-03-06:2026-03-13"  # Two Fridays and a Saturday.
TURNS = "turnback ka a", "turnback kf f"
DEPOTS = "depot west a", "depot east f"
ONE_PLACE = "depot west a capacity=1", "depot east f", "stock F cars=4", "stock S cars=6"


def there_and_back(feed, block, stops, start, back, service, **more):
    feed.trip(f"{block}-out", stops, start, block=block, service_id=service, **more)
    return feed.trip(f"{block}-back", stops[::-1], back, block=block, service_id=service, **more)


def period(feed, *lines, dates=SPAN, **options):
    options = {"scope": "day"} | options
    return gtfs_deadhead.plan_dates(feed.write(), sidecar(*lines), dates, **options)
