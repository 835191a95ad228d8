"""The merged export is a true feed on every date. Stations a to f are a kilometre apart."""

import random

import gtfs_kit
import pytest
from builders import DATE, clock, sidecar, warned
from follow import days, jumps, running
from validators import merge_validly

import gtfs_deadhead

WEEK = [f"2026-03-0{day}" for day in range(2, 9)]
MONDAY, FRIDAY, SATURDAY = WEEK[0], WEEK[4], WEEK[5]
YARDS = sidecar("depot west a", "depot east f", "turnback ka a", "turnback kf f")


@pytest.fixture
def week(feed):
    feed.tables["calendar"].clear()
    services = {"daily": "1111111", "work": "1111100", "fri": "0000100", "rest": "0000011"}
    for service_id, weekdays in services.items():
        feed.service(service_id, "20260302", "20260308", weekdays)
    return feed.stops(a=0, b=1, c=2, d=3, e=4, f=5)


def plan(feed, date=None, **options):
    options = {"scope": "day", "timing": "simple"} | options
    if date:
        return gtfs_deadhead.plan(feed, YARDS, date=date, **options)
    return gtfs_deadhead.plan_dates(feed, YARDS, "all", **options)


def legs(feed, date, is_empty):
    return sorted(
        [(call["stop_id"], call["arrival_time"], call["departure_time"]) for call in chosen]
        for _, calls in running(feed, date)
        if (chosen := [call for call in calls if (call.get("pickup_type") == 1) == is_empty])
    )


def empty_trips(feed):
    return [len(legs(feed, date, True)) for date in ["2026-03-01", *WEEK, "2026-03-09"]]


def merges(result, feed, tmp_path):
    """The feed as the outside tool merges it, and as we do."""
    result.write(tmp_path / "out")
    assert gtfs_deadhead.check(feed.folder, YARDS, tmp_path / "out").ok
    folder = merge_validly(tmp_path / "out", feed.folder)
    return gtfs_kit.read_feed(folder, dist_units="m"), result.to_feed()


@pytest.fixture
def busy_friday(week):
    """One train works d1 and d2, but on Friday x1 takes d1's train, and x2 brings d2's."""
    week.trip("d1", "abcdef", "06:00", block="", direction_id=0, trip_headsign="East, far")
    week.trip("d2", "fedcba", "06:40", block="", direction_id=1)
    week.trip("x1", "fedcba", "06:15", block="", service_id="fri")
    return week.trip("x2", "abcdef", "06:22", block="", service_id="fri")


@pytest.mark.parametrize("date", [None, FRIDAY, MONDAY])
def test_a_trip_in_two_blocks_is_copied_for_its_rarer_dates(busy_friday, tmp_path, date):
    result = plan(busy_friday.write(), date)
    source = gtfs_kit.read_feed(busy_friday.folder, dist_units="m")
    for merged in merges(result, busy_friday, tmp_path):
        for each in WEEK:
            assert jumps(merged, each) == []
            assert legs(merged, each, False) == legs(source, each, False)
        assert {"d1", "d2"} <= set(merged.get_trips("20260302").trip_id)
        copies = merged.trips[merged.trips.trip_id.str.contains("-copy-")]
        assert len(copies) == {None: 1, FRIDAY: 2, MONDAY: 0}[date]
        assert set(copies.direction_id) == {None: {1}, FRIDAY: {0, 1}, MONDAY: set()}[date]
    assert warned(result, "differs by date", "a copy runs") == (date != MONDAY)


def test_a_block_that_is_the_same_on_unexported_dates_needs_no_copy(busy_friday):
    busy_friday.trip("n1", "abcdef", "12:00", block="").trip("n2", "fedcba", "12:20", block="")
    merged = plan(busy_friday.write(), FRIDAY).to_feed()
    assert [[leg.trip_id for leg in own] for own in days(merged, MONDAY).values()] == [["n1", "n2"]]


def test_a_folder_with_copies_serves_as_a_baseline(busy_friday, tmp_path):
    plan(busy_friday.write()).write(tmp_path / "old")
    again = plan(busy_friday.folder, FRIDAY, baseline=tmp_path / "old/tods")
    assert (again.total_km, again.summary["baseline_km"]) == (2, 2)  # Four runs of 0.5 km.
    assert not warned(again, "inferred")


def test_a_trip_with_an_in_seat_transfer_is_not_copied(busy_friday):
    busy_friday.trip("d3", "abc", "06:55", block="")
    busy_friday.add("transfers", from_trip_id="d2", to_trip_id="d3", transfer_type=4)
    result = plan(busy_friday.write())
    assert warned(result, "d2", "in-seat transfers", "may jump")
    assert not result.to_feed().trips.trip_id.str.startswith(("d2-copy", "d3-copy")).any()


def test_relinked_blocks_do_not_reach_dates_with_other_trips(week):
    """C shows that a train can turn at f, so on weekdays one train works a1 and b1."""
    week.trip("a1", "abcdef", "06:00", block="A").trip("b1", "fedcba", "06:20", block="B")
    week.trip("c1", "abcdef", "12:00", block="C").trip("c2", "fedcba", "12:20", block="C")
    week.trip("a2", "fedcba", "06:30", block="A", service_id="rest")
    week.trip("b2", "abc", "06:40", block="B", service_id="rest")
    merged = plan(week.write(), MONDAY, relink=True).to_feed()
    assert [len(block) for block in days(merged, MONDAY).values()] == [4, 4]
    assert [len(days(merged, SATURDAY)[block_id]) for block_id in "AB"] == [2, 2]


@pytest.mark.parametrize("date", [None, DATE])
def test_the_feed_s_own_runs_are_replaced_whatever_their_service(week, tmp_path, date):
    week.stop("west", 0, 0.4).trip("t1", "abcdef", "06:00", block="B")
    week.trip("t2", "fedcba", "06:20", block="B")
    for service in ("work", "rest"):
        week.empty(f"out-{service}", "west a", "05:50", block="B", service_id=service)
        week.empty(f"in-{service}", "a west", "06:35", block="B", service_id=service)
    for merged in merges(plan(week.write(), date), week, tmp_path):
        assert empty_trips(merged) == [0, *[2] * 7, 0]


@pytest.mark.parametrize("block", ["B", ""])
@pytest.mark.parametrize("date", [None, DATE])
def test_runs_that_are_listed_under_the_day_before_or_after(week, date, block):
    week.stop("west", 0, 0.4).service("eves", "20260301", "20260307")
    week.service("morrows", "20260303", "20260309")
    week.trip("t1", "abcdef", "00:02", block=block).trip("t2", "fedcba", "00:20", block=block)
    week.trip("t3", "fedcba", "22:00", block="C").trip("t4", "abc", "22:20", block="C")
    week.trip("t5", "cdef", "24:40", block="D").stop("east", 5, 0.4)
    week.empty("out", "west a", "23:50", block=block, service_id="eves")
    week.empty("in", "f east", "00:50", block="D", service_id="morrows")
    merged = plan(week.write(), date).to_feed()
    for each in WEEK[1:-1]:
        assert {"out", "in"}.isdisjoint(merged.get_trips(each.replace("-", "")).trip_id)


def test_a_run_on_the_eve_is_not_in_the_block_of_that_day_s_train(week):
    week.trip("t1", "abcdef", "00:01", block="A").trip("t2", "fedcba", "00:01", block="B")
    merged = plan(week.write(), return_to="any").to_feed()
    assert [jump for date in WEEK for jump in jumps(merged, date)] == []
    assert empty_trips(merged) == empty_trips(plan(merged, return_to="any").to_feed())
    assert empty_trips(merged) == [2, *[4] * 6, 2, 0]


def test_our_runs_are_found_again_when_only_some_lines_are_planned(week):
    week.both_ways("abcdef").stops(y=(0, 9), z=(1, 9)).both_ways("yz", route="M")
    again = plan(plan(week.write(), DATE, routes=["L"]).to_feed(), DATE, routes=["L"])
    assert empty_trips(again.to_feed()) == [0, *[2] * 7, 0]


@pytest.mark.parametrize("relink", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_planning_the_merged_export_again_changes_nothing(week, seed, relink):
    pick = random.Random(seed)
    for number in range(pick.randint(3, 5)):
        start_s = pick.choice([120, *range(21600, 28800, 420)]) + 30 * number
        more = {"block": f"B{number}" if seed % 2 else ""}
        more["service_id"] = pick.choice(["daily", "work", "fri", "rest"]) if number else "daily"
        stops = pick.choice(["abcdef", "fedcba"])
        for leg in range(pick.randint(1, 3) if number else 2):
            way = stops[:: (-1) ** leg]
            week.trip(f"t{number}-{leg}", way, clock(start_s + 1200 * leg), **more)
    first = plan(week.write(), relink=relink)
    merged = first.to_feed()
    assert sum(empty_trips(merged)) == first.summary["runs"]
    assert [jump for date in WEEK for jump in jumps(merged, date)] == []
    again = plan(merged)
    assert again.total_km == again.summary["baseline_km"] == first.total_km
    assert empty_trips(again.to_feed()) == empty_trips(merged)


CALLS = "trip_id,arrival_time,departure_time,stop_id,stop_sequence,TODS_delete\n"


@pytest.mark.parametrize(
    ("files", "baseline_km"),
    [
        ({}, 0.5),
        ({"calendar": "service_id,end_date\ndaily,20270131"}, 0.5),
        ({"stop_times": CALLS + "out,,,east,1,\nout,,,,9,1"}, 6),
        ({"stop_times": CALLS + "out,,,,1,1\nout,05:30:00,05:30:00,east,0,"}, 6),
        ({"calendar_dates": "service_id,date,exception_type\ndaily,20260304,2"}, None),
        ({"trips": "trip_id,TODS_delete\nout,1"}, None),
    ],
)
def test_a_tods_baseline_is_merged_by_primary_key(week, tmp_path, files, baseline_km):
    week.stops(west=(0, 0.4), east=(5, 0.4)).trip("t1", "abcdef", "06:00", block="B")
    week.trip("t2", "fedcba", "06:20", block="B").empty("out", "west a", "05:50", block="B")
    (folder := tmp_path / "tods").mkdir()
    for name, text in ({"trips": "trip_id,TODS_trip_type\nout,pull-out"} | files).items():
        (folder / f"{name}_supplement.txt").write_text(text + "\n")
    options = {"baseline": folder, "scope": "opening"}
    if baseline_km is None:
        with pytest.raises(gtfs_deadhead.InputError, match="has no empty run on 2026-03-04"):
            plan(week.write(), DATE, **options)
    else:
        assert plan(week.write(), DATE, **options).summary["baseline_km"] == baseline_km
