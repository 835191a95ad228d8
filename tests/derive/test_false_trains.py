"""Feeds that, read at their word, give trains or track that the railway does not have."""

import pytest
from builders import clock, lengths, warned

DAY = {"scope": "day"}
YARD = "depot yard a toward=c", "turnback ta a", "turnback tc c"


def shuttle(feed, copies_up=1, copies_down=1, own_blocks=False):
    """One train's four round trips of a 2 km line, each listed some number of times."""
    feed.stops(a=0, b=1, c=2)
    for turn in range(4):
        for way, minute, copies in (("abc", 0, copies_up), ("cba", 10, copies_down)):
            for copy in range(copies):
                start = clock(6 * 3600 + 1200 * turn + 60 * minute)
                feed.trip(f"{way}{turn}-{copy}", way, start, block=f"b{copy}" if own_blocks else "")
    return feed


def trip_ids(feed):
    return set(";".join(feed.inspect().blocks.trip_ids).split(";"))


def test_one_direction_listed_twice_is_run_once(feed):
    plan = shuttle(feed, copies_down=2).plan(*YARD, **DAY)
    assert (plan.summary["fleet"], plan.summary["revenue_km"]) == (1, 16)  # 8 trips of 2 km.
    assert warned(plan, "4 trips left out", "cba0-1 repeats cba0-0", "give each a block_id")


@pytest.mark.parametrize(("up", "own_blocks", "trips"), [(2, False, 16), (1, True, 12)])
def test_portions_that_come_back_or_have_blocks_stay(feed, up, own_blocks, trips):
    assert len(trip_ids(shuttle(feed, up, 2, own_blocks))) == trips


@pytest.mark.parametrize(
    "platform", [{"name": "Elm", "parent_station": "E"}, {"name": "Elm Platform 2"}]
)
def test_a_duplicate_may_name_another_platform(feed, platform):
    feed.stops(a=0, c=2).stop("E", 1, name="Elm").stop("e1", 1, name="Elm", parent_station="E")
    feed.stop("e2", 1, **platform).service("second", "20260101", "20261231")
    feed.trip("t1", "a e1 c", "06:00", block="b").trip("t2", "c e1 a", "06:10", block="b")
    feed.trip("x1", "a e2 c", "06:00", block="", service_id="second")
    assert trip_ids(feed) == {"t1", "t2"}
    assert warned(feed.inspect(), "x1 repeats t1")


def with_frequencies(feed, *periods):
    feed.stops(a=0, b=1).trip("f", "ab", "00:00", block="").both_ways("ab")
    for start, end, headway_s in periods:
        feed.add("frequencies", trip_id="f", start_time=start, end_time=end, headway_secs=headway_s)
    return feed


def test_a_frequency_row_may_end_after_midnight_on_the_wall_clock(feed):
    with_frequencies(feed, ("05:30", "01:00", 3600))
    assert sum("freq" in trip_id for trip_id in trip_ids(feed)) == 20  # 05:30 to 24:30.
    assert warned(feed.inspect(), "row 2", "is read as 25:00:00")


def test_a_frequency_row_with_swapped_times_is_not_run_all_night(feed):
    assert warned(with_frequencies(feed, ("09:00", "07:00", 3600)).inspect(), "are left out")


@pytest.mark.parametrize(("end", "is_bunched"), [("07:00:20", True), ("07:00:00", False)])
def test_two_trips_seconds_apart_where_periods_meet_get_a_warning(feed, end, is_bunched):
    found = with_frequencies(feed, ("06:00", end, 600), ("07:00:20", "08:00", 300)).inspect()
    assert warned(found, "f at 07:00:00 and 07:00:20", "more trains") == is_bunched


def test_overlapping_periods_get_a_warning(feed):
    found = with_frequencies(feed, ("06:00", "08:00", 600), ("07:05", "09:00", 600)).inspect()
    assert warned(found, "periods of f overlap", "too many trains")


def test_a_non_stop_trip_that_ends_at_a_skipped_station_shares_the_track(feed):
    feed.stops(a=0, b=1, c=2, d=3).both_ways("abd").both_ways("ac").both_ways("cd")
    assert lengths(feed.inspect()) == dict.fromkeys(
        ["a>b", "b>c", "c>d", "d>c", "c>b", "b>a"], 1000
    )


def test_two_trips_that_go_another_way_keep_their_track(feed):
    feed.stops(a=0, b=(1, 0.4), c=(2, -0.4), d=3).both_ways("abd").both_ways("ac").both_ways("cd")
    assert {"a>c", "b>d"} <= lengths(feed.inspect()).keys()


@pytest.mark.parametrize(("apart_km", "stations"), [(0, 3), (0.2, 4)])
def test_a_through_trip_does_not_part_a_terminus_s_two_stops(feed, apart_km, stations):
    feed.stops(a=0, c=(1, 1)).stop("in", 2, name="Elm In").stop("out", 2, apart_km, name="Elm Out")
    feed.trip("t1", "a in", "06:00", block="x").trip("t2", "out a", "06:06", block="x")
    found = feed.trip("through", "a in out c", "09:00").inspect()
    assert len(found.stations) == stations
