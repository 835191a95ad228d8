"""Trips that are not a train's revenue work: empty trips, buses and duplicates."""

import pytest
from builders import warned
from schedules import read, trip_ids

from gtfs_deadhead import InputError


def close(feed, trip_id):
    for row in feed.tables["stop_times"]:
        if row["trip_id"] == trip_id:
            row.update(pickup_type=1, drop_off_type=1)
    return feed


@pytest.fixture
def yard(feed):
    """One train, which the agency brings from yard y at a to its first trip at c."""
    feed.stops(y=(0, 0.4), a=0, b=1, c=2).trip("t1", "cba", "06:00", block="b1")
    return feed.trip("t2", "abc", "06:10", block="b1")


def test_a_trip_closed_to_passengers_is_the_agencys_empty_run(yard):
    close(yard.trip("out", "yabc", "05:50", block="b1"), "out")
    schedule, warnings = read(yard)
    (empty,) = schedule.empty_trips
    assert (empty.id, empty.block_id, empty.start_s, empty.end_s) == ("out", "b1", 21_000, 21_360)
    assert [stop.id for stop in empty.stops] == list("yabc")
    assert len(schedule.listed_trips[empty.id].dates) == 365
    assert set(schedule.stops) == set("abc")
    around = schedule.surroundings[0]
    assert "out" not in trip_ids(schedule.patterns + around.before + around.beside + around.after)
    assert not warnings
    # 0.5 km of exit, and 2 km from a to c, where 0.5 km of turn faces it back.
    assert yard.plan("depot d a", "turnback k c").summary["total_km"] == 3


@pytest.mark.parametrize(
    ("trip_type", "empty"),
    [
        *(
            (text, True)
            for text in ("Pull-Out", "deadhead", "non_revenue", "Not in service", "ECS")
        ),
        *((text, False) for text in ("", "Revenue", "in-service", "passenger", "express")),
    ],
)
def test_the_trip_type_is_free_text(yard, trip_type, empty):
    schedule, _ = read(yard.trip("x", "abc", "05:50", TODS_trip_type=trip_type))
    assert [trip.trip_type for trip in schedule.empty_trips] == [trip_type.lower()] * empty
    assert ("x" in trip_ids(schedule.patterns)) != empty


def test_a_trip_that_only_sets_down_is_service(yard):
    for number in range(3):
        yard.call("t2", number)["pickup_type"] = 1
    assert read(yard)[0].empty_trips == ()


def test_marks_that_leave_no_service_are_not_believed(yard):
    yard.trip("out", "yabc", "05:50", TODS_trip_type="pull-out")
    schedule, warnings = read(close(close(yard, "t1"), "t2"))
    assert trip_ids(schedule.patterns) == {"t1", "t2"}
    assert [trip.id for trip in schedule.empty_trips] == ["out"]
    assert "pickup_type and drop_off_type are ignored" in warnings[0]


@pytest.mark.parametrize(
    "spoil",
    [
        lambda feed: feed.call("out", 0).update(stop_id="nowhere"),
        lambda feed: feed.call("out", 1).update(arrival_time="soon"),
        lambda feed: feed.tables["stops"][0].update(stop_lat=""),
        lambda feed: feed.add("trips", route_id="L", trip_id="out", service_id="daily"),
    ],
)
def test_a_fault_in_an_empty_trip_costs_a_warning(yard, spoil):
    spoil(close(yard.trip("out", "yabc", "05:50"), "out"))
    schedule, warnings = read(yard)
    assert trip_ids(schedule.patterns) == {"t1", "t2"}
    assert len(warnings) == 1


def test_a_date_with_only_empty_trips_has_no_service(yard):
    yard.service("test", "20270105", "20270105").trip("x", "abc", "05:00", service_id="test")
    with pytest.raises(InputError, match="has no service"):
        read(close(yard, "x"), date="2027-01-05")


@pytest.mark.parametrize(
    ("mark", "bus"),
    [
        ({"trip_route_type": 3}, True),
        ({"trip_route_type": 714}, True),
        ({"route_type": 3}, True),
        ({"trip_headsign": "Cedar (Bus)"}, True),
        ({"trip_headsign": "Rail replacement bus to Cedar"}, True),
        ({"trip_short_name": "SEV"}, True),
        ({"trip_route_type": 2}, False),
        ({"trip_headsign": "Cedar, change for replacement bus"}, False),
        ({"trip_headsign": "Bus Station"}, False),
    ],
)
def test_a_replacement_bus_is_left_out(yard, mark, bus):
    result = yard.trip("x", "ayc", "05:00", **mark).inspect()
    assert ("y" not in set(result.stations.station_id)) == bus
    assert warned(result, "replacement bus", "(x)", *mark) == bus


def overlap(feed, date):
    feed.service("again", date, date).trip("u2", "abc", "06:10", block="c1", service_id="again")
    return feed.trip("u1", "cba", "06:00", block="c1", service_id="again")


def test_of_two_overlapping_calendars_one_is_kept_whole(yard):
    schedule, warnings = read(overlap(yard, "20260304"))
    assert trip_ids(schedule.patterns) == {"t1", "t2"}
    assert "u1 repeats t1 and u2 repeats t2" in warnings[0]


def test_the_fuller_of_two_overlapping_calendars_is_kept(yard):
    overlap(yard, "20260304").trip("u3", "cba", "06:20", block="c1", service_id="again")
    assert trip_ids(read(yard)[0].patterns) == {"u1", "u2", "u3"}


def test_duplicates_are_dropped_on_the_next_day_too(yard):
    yard.trip("late", "cba", "27:00")
    schedule, _ = read(overlap(yard, "20260305"))
    assert trip_ids(schedule.surroundings[0].after) == {"t1", "t2"}


def test_two_portions_in_one_service_both_stay_but_a_block_runs_a_trip_once(yard):
    yard.trip("rear", "cba", "06:00", block="b2").trip("again", "abc", "06:10", block="b1")
    assert trip_ids(read(yard)[0].patterns) == {"t1", "rear", "t2"}


def test_a_blockless_pair_in_one_service_stays_with_a_warning(yard):
    yard.trip("x", "cba", "07:00", block="").trip("y", "cba", "07:00", block="")
    schedule, (warning,) = read(yard)
    assert trip_ids(schedule.patterns) == {"t1", "t2", "x", "y"}
    assert "x with y" in warning
