"""The empty runs' share of a day's kilometres, and the cause that a high one is put down to."""

import pytest
from builders import clock, sidecar, warned

import gtfs_deadhead

TURNS = "turnback ta a", "turnback tc c"
WEST, EAST = "depot west a toward=c", "depot east c toward=a"


@pytest.fixture
def line(feed):
    """10 km, in 20 minutes."""
    return feed.stops(a=0, b=5, c=10)


def work(feed, block, trips, hour=6, ways=("abc", "cba"), **more):
    """A train's trips, one each half hour."""
    for n in range(trips):
        start = clock(round(hour * 3600) + 1800 * n)
        feed.trip(f"{block}{hour}-{n}", ways[n % len(ways)], start, block=block, hop_s=600, **more)
    return feed


def day(feed, *rows, **options):
    return feed.plan(*rows, scope="day", **options)


def test_the_share_is_of_all_train_kilometres(line):
    plan = day(work(line, "x", 4), WEST, *TURNS)
    assert (plan.summary["revenue_km"], plan.summary["empty_share_pct"]) == (40, 2.4)  # 1 of 41.
    assert not warned(plan, "likeliest cause")


def test_an_opening_has_no_share(line):
    summary = work(line, "x", 4).plan(WEST, *TURNS).summary
    assert (summary["revenue_km"], summary["empty_share_pct"]) == (None, None)


def test_a_period_adds_up_its_dates_and_names_the_day_type_that_is_over(line):
    line.service("week", "20260302", "20260308", "1111100")
    line.service("end", "20260302", "20260308", "0000011")
    work(work(line, "x", 20, service_id="week"), "y", 2, service_id="end")
    table = sidecar(f"{WEST} distance_km=2", *TURNS)
    period = gtfs_deadhead.plan_dates(
        line.write(), table, dates="2026-03-02:2026-03-08", scope="day", timing="simple", jobs=1
    )
    # 5 days of 200 km and 2 of 20, with 4 km empty on each: 28 of 1,068, and 4 of 24 at weekends.
    assert (period.summary["revenue_km"], period.summary["empty_share_pct"]) == (1040, 2.6)
    assert warned(period, "Day type 2026-03-07", "16.7%")


def test_the_return_rule_on_inferred_blocks(line):
    work(work(line, "", 3), "", 3, hour=12, ways=("cba", "abc"))
    # Each train ends at the far end, 10 km and a turn of 0.5 km from its own depot.
    plan = day(line, WEST, EAST, *TURNS, return_to="own")
    assert warned(plan, "21.0 km of the 23.0 km", "depot that it left", "inferred")


def test_one_direction_with_more_trips(line):
    work(work(line, "x", 4), "y", 1, hour=9)
    assert warned(day(line, WEST, *TURNS), "10.0 km of", "3 from Station", "and 2 back")


def test_uneven_directions_are_told_of_under_the_usual_share(line):
    work(work(line, "x", 20), "y", 1, hour=17)
    # y comes back empty: 10 km, a turn of 0.5 km and four exits of 0.5 km, beside 210 km of trips.
    plan = day(line, WEST, *TURNS)
    assert plan.summary["empty_share_pct"] == 5.6
    assert warned(plan, "Of the 12.5 km, 10.0 km are run because", "11 from Station", "and 10 back")


def test_a_far_depot(line):
    plan = day(work(line, "x", 20), f"{WEST} distance_km=9", *TURNS)
    assert warned(plan, "8.3%", "depot west and Station a alone are 18.0 km")  # 18 of 218.


def test_a_peak_only_service(line):
    plan = day(work(line, "x", 2), f"{WEST} distance_km=1", *TURNS)
    assert warned(plan, "9.1%", "only 2.0 trips, or 0.7 hours", "peak-only")  # 2 of 22.


def test_a_missing_turnback(line):
    work(line.both_ways("abc", block="w"), "x", 2, ways=("ba", "ab"))
    # The depot at b faces c, so block x goes there and back to set off toward a.
    plan = day(line, "depot mid b toward=c distance_km=0.1", WEST + " capacity=1", *TURNS)
    assert warned(plan, "likeliest cause", "a long way round")
