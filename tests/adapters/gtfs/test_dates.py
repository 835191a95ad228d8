"""The default date, and what runs on the days around a date."""

import pytest
from schedules import read, trip_ids

HOUR_S = 3600


@pytest.fixture
def undated(feed):
    feed.tables["calendar"].clear()
    return feed.stops(a=0, b=1, c=2)


def run(feed, service_id, first, last, days="1111111", trips=2, minute=0, route="L"):
    feed.service(service_id, first, last, days)
    for n in range(trips):
        start = f"{6 + n}:{minute:02}"
        feed.trip(f"{service_id}{n}", "abc", start, service_id=service_id, route=route)
    return feed


def default_date(feed):
    return str(read(feed, date=None)[0].date)


def test_a_one_off_is_not_the_default_however_busy(undated):
    run(undated, "week", "20251229", "20260331", "1111100")
    run(undated, "eve", "20251231", "20251231", trips=9, minute=5)
    run(undated, "match", "20260106", "20260106", trips=9, minute=7)
    # Wednesday follows the match, so Thursday is the first between two ordinary days.
    assert default_date(undated) == "2026-01-08"


@pytest.mark.parametrize("minute", [0, 5])
def test_an_overlap_of_two_calendars_is_not_the_default(undated, minute):
    run(undated, "old", "20260302", "20260320", "1111100")
    run(undated, "new", "20260302", "20260630", "1111100", minute=minute)
    assert default_date(undated) == "2026-03-24"


def test_a_line_that_outlasts_the_others_does_not_set_the_default(undated):
    run(undated, "main", "20260601", "20260630", trips=4)
    run(undated, "shuttle", "20260101", "20301231", trips=3, route="S")
    assert default_date(undated) == "2026-06-02"


def test_days_with_service_ids_of_their_own_are_compared_by_their_trips(undated):
    for day in range(2, 7):
        run(undated, f"d{day}-", f"2026030{day}", f"2026030{day}", trips=3 if day == 3 else 2)
    assert default_date(undated) == "2026-03-05"


def test_a_calendar_of_always_is_dated_by_the_feed_or_else_by_a_fixed_year(undated):
    run(undated, "always", "00010101", "99991231")
    assert default_date(undated) == "2026-01-06"
    assert default_date(undated.add("feed_info", feed_start_date="20190601")) == "2019-06-04"


@pytest.mark.parametrize(
    ("calendar", "date"),
    [(("20260301", "20260331", "0000011"), "2026-03-08"), (("20261231", "20261231"), "2026-12-31")],
)
def test_a_feed_with_no_ordinary_weekday_still_gets_a_date(undated, calendar, date):
    assert default_date(run(undated, "only", *calendar)) == date


@pytest.fixture
def nightly(feed):
    feed.stops(a=0, b=1).trip("early", "ab", "04:00")
    return feed.trip("late", "ba", "25:00", block="owl")


@pytest.mark.parametrize(
    ("date", "eve_h", "length_h"),
    [
        ("2026-03-04", 24, 24),
        ("2026-03-28", 24, 23),
        ("2026-03-29", 23, 24),
        ("2026-10-25", 25, 24),
    ],
)
def test_a_clock_change_moves_the_neighbouring_days(nightly, date, eve_h, length_h):
    nightly.tables["agency"][0]["agency_timezone"] = "Europe/Prague"
    around = read(nightly, date)[0].surroundings[0]
    assert around.eve_s == eve_h * HOUR_S
    assert [p.departures_s[0, 0] for p in around.before] == [(25 - eve_h) * HOUR_S]
    assert [p.departures_s[0, 0] for p in around.after] == [(4 + length_h) * HOUR_S]


@pytest.mark.parametrize("zone", ["", "Mars/Olympus", "Europe", "../x"])
def test_an_unknown_time_zone_costs_a_warning(nightly, zone):
    nightly.tables["agency"][0]["agency_timezone"] = zone
    schedule, warnings = read(nightly, "2026-03-29")
    assert schedule.surroundings[0].eve_s == 24 * HOUR_S
    assert all("agency.txt, row 2, agency_timezone" in warning for warning in warnings)


def test_dates_are_grouped_by_the_trips_within_reach(undated):
    run(undated, "week", "20260302", "20260313", "1111100")
    # Saturday's noon is out of Friday's reach, but Sunday's last train is within Monday's.
    undated.service("sat", "20260301", "20260331", "0000010")
    undated.service("sun", "20260301", "20260331", "0000001")
    undated.trip("noon", "abc", "12:00", service_id="sat")
    undated.trip("owl", "cba", "24:30", service_id="sun", block="b9")
    undated.add("transfers", from_trip_id="owl", to_trip_id="week0", transfer_type=4)
    schedule, _ = read(undated)
    days = [[date.day for date in around.dates] for around in schedule.surroundings]
    assert days == [[3, 4, 5, 6, 10, 11, 12, 13], [2, 9]]
    assert trip_ids(schedule.surroundings[1].before) == {"owl"}
    assert schedule.block_ids["owl"] == "b9"
    assert schedule.continuations == (("owl", "week0", "", ""),)
    assert read(undated, block_column="None")[0].block_ids == {}
