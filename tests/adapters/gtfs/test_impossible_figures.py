"""Figures that cannot be true are mended with a warning, or refused by name."""

import math

import pytest
from builders import clock, degrees, lengths, seconds, warned
from schedules import read

from gtfs_deadhead import InputError

NAMES = "abcdef"
KILOMETRES = {f"{a}>{b}": 1000 for a in NAMES for b in NAMES if abs(ord(a) - ord(b)) == 1}


def six(feed, shape=False, **more):
    feed.stops(a=0, b=1, c=2, d=3, e=4, f=5)
    if shape:
        more["shape_id"] = "s"
        feed.shape("s", (0, 0), (5, 0))
    return feed.both_ways(NAMES, **more)


def put(feed, stop_id, lat, lon):
    row = next(row for row in feed.tables["stops"] if row["stop_id"] == stop_id)
    row.update(stop_lat=lat, stop_lon=lon)


@pytest.mark.parametrize("strays", ["a", "b", "c", "f", "cd", "ef", "ad"])
@pytest.mark.parametrize("place", [degrees(2, 25), (48, -70)])
@pytest.mark.parametrize("more", [{}, {"unit_m": None}, {"unit_m": None, "shape": True}])
def test_a_stop_far_from_its_line_is_put_back(feed, strays, place, more):
    six(feed, **more)
    for stop_id in strays:
        put(feed, stop_id, *place)
    result = feed.inspect()
    assert lengths(result) == pytest.approx(KILOMETRES, abs=3)
    assert [s for s in NAMES if warned(result, "stops.txt, row", f"Station {s}")] == list(strays)


@pytest.mark.parametrize("more", [{}, {"unit_m": None, "shape": True}])
def test_stated_distances_or_a_shape_show_a_smaller_error(feed, more):
    put(six(feed, **more), "c", *degrees(2, 4))
    assert lengths(feed.inspect()) == pytest.approx(KILOMETRES, abs=3)


def test_distances_worked_out_from_the_wrong_place_go_with_it(feed):
    feed.stops(a=0, b=1, c=(2, 900), d=3, e=4, f=5).both_ways(NAMES)
    assert lengths(feed.inspect()) == pytest.approx(KILOMETRES, abs=3)


def test_the_middle_of_three_stops_is_put_back(feed):
    put(feed.stops(a=0, b=1, c=2).both_ways("abc"), "b", *degrees(1, 25))
    assert set(lengths(feed.inspect()).values()) == {1000}


def test_swapped_coordinates_are_swapped_back(feed):
    feed.stops(a=0, b=1, c=(2, 0.5), d=3, e=4).both_ways("abcde", unit_m=None)
    put(feed, "c", *degrees(2, 0.5)[::-1])
    assert lengths(feed.inspect())["b>c"] == round(1000 * math.hypot(1, 0.5))


@pytest.mark.parametrize("stray", ["B", "b1"])
def test_a_parent_or_one_platform_is_mended_from_the_rest_of_its_station(feed, stray):
    feed.stops(a=0, c=2, B=(1, 0.3))
    feed.stop("b1", 1, 0.3, parent_station="B").stop("b2", 1, 0.3, parent_station="B")
    feed.trip("up", "a b1 c", "06:00").trip("down", "c b2 a", "06:10")
    put(feed, stray, 40, 40)
    schedule, (warning,) = read(feed)
    stop = schedule.stops[stray]
    assert (stop.lat, stop.lon) == pytest.approx(tuple(map(float, degrees(1, 0.3))), abs=1e-6)
    assert f"({stray})" in warning


def test_a_long_hop_that_the_timetable_allows_is_left_alone(feed):
    feed.stops(a=0, b=1, c=2, d=3, z=30).trip("t", "abcdz", "06:00", unit_m=None)
    feed.call("t", 4).update(arrival_time="06:26:00", departure_time="06:26:00")
    assert read(feed)[1] == []


def test_two_stops_a_continent_apart_are_refused(feed):
    put(feed.stops(a=0, b=1).both_ways("ab"), "b", 48, -70)
    with pytest.raises(InputError, match=r"stop_lat and stop_lon.*Station a.*Station b"):
        feed.inspect()


@pytest.mark.parametrize(
    "values",
    [
        (0, 1000, 1000, 3000, 4000, 5000),
        (0, 2000, 2000, 3000, 4000, 5000),
        (0, 1000, 0, 3000, 4000, 5000),
        (0, 1000, 9000, 3000, 4000, 5000),
        (0, 1000, 1000, 1000, 4000, 5000),
        (0, 1000, 1000, 2000, 3000, 4000),
        (0, 0, 2000, 3000, 4000, 5000),
        (0, 1000, 2000, 3000, 4000, 4000),
    ],
)
def test_a_distance_out_of_order_spoils_no_length(line, values):
    for number, value in enumerate(values):
        line.call("L-0-up", number)["shape_dist_traveled"] = value
    result = line.inspect()
    assert lengths(result) == pytest.approx(KILOMETRES, abs=1)
    assert warned(result, "shape_dist_traveled repeats", "Station")


@pytest.mark.parametrize("calls", [[0], [5], [2], [4, 5], [0, 1], [3, 4, 5]])
@pytest.mark.parametrize("hours", [12, 3, -3, 24])
@pytest.mark.parametrize("alone", [True, False])
def test_a_hop_of_hours_is_mended(feed, calls, hours, alone):
    feed.stops(a=0, b=1, c=2, d=3, e=4, f=5).trip("t", NAMES, "06:00")
    if not alone:
        feed.trip("u", NAMES, "07:00")
    for number in calls:
        time = clock(seconds("06:00") + 120 * number + 3600 * hours)
        feed.call("t", number).update(arrival_time=time, departure_time=time)
    schedule, (warning,) = read(feed)
    assert schedule.patterns[0].departures_s[0].tolist() == list(range(21_600, 22_201, 120))
    assert f"{abs(hours)}.0 hours out of step with the rest of trip t" in warning


def test_hours_over_a_long_way_are_believed(feed):
    feed.stops(a=0, b=200, c=400).trip("t", "abc", "06:00", hop_s=7200)
    assert read(feed)[1] == []


@pytest.mark.parametrize("position", [0, 1])
def test_a_bus_with_a_lines_route_id_does_not_hide_it(line, position):
    line.tables["routes"].insert(position, {"route_id": "L", "route_type": 3})
    result = line.inspect()
    assert lengths(result) == KILOMETRES
    assert warned(result, f"routes.txt, row {position + 2}, route_id", "route_type 1")


def test_a_frequency_row_that_starts_when_it_ends_is_one_trip(feed):
    feed.stops(a=0, b=1).trip("x", "ab", "00:00")
    feed.add("frequencies", trip_id="x", start_time="5:45", end_time="5:45", headway_secs=600)
    schedule, (warning,) = read(feed)
    assert schedule.patterns[0].departures_s.tolist() == [[20_700, 20_820]]
    assert "x runs once" in warning


def terminus(feed, arrival, departure, apart_km=0.05):
    feed.stops(a=0, b=1).stop("E", 2, name="Elm").stop("F", 2, apart_km, name="Elm")
    feed.stop("in", 2, **arrival).stop("out", 2, apart_km, **departure)
    return feed.trip("t1", "a b in", "06:00", block="").trip("t2", "out b a", "06:15", block="")


@pytest.mark.parametrize(
    ("arrival", "departure", "apart_km"),
    [
        ({"parent_station": "E"}, {"parent_station": "F"}, 0.05),
        ({"parent_station": "E"}, {"name": "Elm"}, 0.05),
        ({"name": "Elm arrivals"}, {"parent_station": "E"}, 0.05),
        ({"name": "Elm Street"}, {"name": "ELM ST."}, 0.4),
        ({"name": "Náměstí Míru"}, {"name": "Namesti Miru"}, 0.4),
    ],
)
def test_a_terminus_in_two_parts_is_one_station(feed, arrival, departure, apart_km):
    result = terminus(feed, arrival, departure, apart_km).inspect()
    assert (len(result.stations), len(result.blocks)) == (3, 1)
    assert warned(result, "are joined")


def test_a_sidecar_may_name_either_parent_of_a_terminus(feed):
    terminus(feed, {"parent_station": "E"}, {"parent_station": "F"}, apart_km=0.01)
    # 0.5 km of exit, 2 km to a, and 0.5 km of turn.
    assert feed.plan("depot d F", "turnback k a").summary["total_km"] == 3


def test_termini_of_other_names_some_way_apart_stay_two(feed):
    terminus(feed, {"name": "Union North"}, {"name": "Union South"}, 0.4)
    assert len(feed.inspect().stations) == 4


def test_trips_that_turn_short_between_two_stops_show_them_to_be_one_station(feed):
    feed.stops(a=0, b=1, d=3).stop("x", 2, name="Mill Lane").stop("y", 2, 0.05, name="High Road")
    feed.trip("up", "abxd", "07:00").trip("down", "dyba", "07:20")
    assert len(feed.trip("t1", "abx", "06:00").trip("t2", "yba", "06:10").inspect().stations) == 4


@pytest.mark.parametrize(
    ("place", "mend"),
    [
        ("lat=10.002 lon=0.003", "read as lat 0.003, lon 10.002"),
        ("lat=0.003 lon=-10.002", "read as lat 0.003, lon 10.002"),
        ("lat=48 lon=-70", "drawn beside"),
    ],
)
def test_a_depot_on_another_continent_is_brought_home(line, place, mend):
    plan = line.trip("t", "abc", "05:30").plan(f"depot d a {place}")
    assert warned(plan, "row 2, lat", "depot d", mend)


@pytest.mark.parametrize(
    ("rows", "allowed"),
    [
        # 6.5 km at 25 km/h take 15.6 minutes; a turn takes 4 unless that is faster.
        (["depot d a distance_km=6.5 duration_min=1", "turnback k c"], "15.6 minutes"),
        (["depot d a", "turnback k c distance_km=0.65 duration_min=0.1"], "4 minutes"),
    ],
)
def test_an_impossible_speed_gives_way_to_the_default(line, rows, allowed):
    plan = line.trip("t", "cba", "05:30").plan(*rows)
    assert warned(plan, "duration_min", "390 km/h", allowed)
