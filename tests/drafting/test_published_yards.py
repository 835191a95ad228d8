"""Where the feed gives the depot runs, the draft has its yards and no others."""

from builders import DATE

import gtfs_deadhead


def test_a_curve_that_only_empty_trips_use_calls_for_no_second_depot(feed):
    """Without the curve from w to n, line V's trains would turn twice to reach the yard."""
    feed.stops(y=-1.4, w=-1, p=0, q=1, e=2, n=(0, 1), s=(1, -1))
    for block, line, out, hour in (("H", "wpqe", "yw", "05"), ("V", "npqs", "ywpn", "06")):
        own = {"route": block, "block": block}
        feed.empty(f"{block}0", out, f"{hour}:00", **own)
        feed.trip(f"{block}1", line, f"{hour}:12", **own)
        feed.trip(f"{block}2", line[::-1], f"{hour}:24", **own)
        feed.empty(f"{block}3", out[::-1], f"{hour}:36", **own)
    table = gtfs_deadhead.init(feed.write(), date=DATE)
    assert (list(table[table.kind == "depot"].id), table.attrs["plans"]) == (["y"], True)
