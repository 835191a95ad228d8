"""A merged export that is planned again gives the same plan."""

from builders import DATE, sidecar
from validators import merge_validly

import gtfs_deadhead


def test_it_keeps_the_track_that_only_the_feed_s_empty_trips_showed(feed, tmp_path):
    # The yard lies 0.5 km from b and is left straight for c, which is 1.118 km away.
    feed.stops(a=0, b=1, c=2, d=3, e=4, Y=(1, 0.5)).both_ways("abcde").trip("t", "de", "06:00")
    feed.empty("out", "Y c d", "05:50", block="t")
    rows = "depot Y b", "turnback ka a", "turnback ke e"
    plan = feed.plan(*rows)
    again = gtfs_deadhead.plan(plan.to_feed(), sidecar(*rows), date=DATE, timing="simple")
    assert [plan.total_km, again.total_km, again.summary["baseline_km"]] == [2.118] * 3
    plan.write(tmp_path / "out")
    merge_validly(tmp_path / "out", feed.folder)
