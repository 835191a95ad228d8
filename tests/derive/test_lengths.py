"""Section lengths and running times."""

import pytest
from builders import lengths, warned

# From a to b round three sides of a rectangle, then straight on to c.
DETOUR = [(0, 0), (0, 0.5), (1, 0.5), (1, 0), (2, 0)]


@pytest.fixture
def three(feed):
    return feed.stops(a=0, b=1, c=2)


@pytest.mark.parametrize("unit_m", [1, 1000, 1609.344, 0.3048])
def test_the_unit_is_inferred_from_the_coordinates(three, unit_m):
    assert lengths(three.trip("t", "abc", "06:00", unit_m=unit_m).inspect()) == {
        "a>b": 1000,
        "b>c": 1000,
    }


def test_each_line_may_have_its_own_unit(line):
    line.stops(u=(0, 2), v=(1, 2), w=(2, 2), x=(3, 2), y=(4, 2)).both_ways(
        "uvwxy", route="M", unit_m=1609.344
    )
    assert set(lengths(line.inspect()).values()) == {1000}


def test_the_unit_of_shapes_txt_does_not_matter(three):
    three.shape("s", *DETOUR).trip("t", "abc", "06:00", unit_m=0.3048, shape_id="s")
    for number, point in enumerate(three.tables["shapes"]):
        point["shape_dist_traveled"] = number
    assert lengths(three.inspect()) == {"a>b": 1000, "b>c": 1000}


def test_a_length_and_a_time_are_medians(three):
    for number, (length_m, hop_s) in enumerate([(1010, 100), (1020, 110), (1400, 300)]):
        three.trip(f"t{number}", "ab", "06:00", hop_s=hop_s).call(f"t{number}", 1)[
            "shape_dist_traveled"
        ] = length_m
    assert three.inspect().sections[["length_m", "usual_time_s"]].values.tolist() == [[1020, 110]]


def test_figures_in_no_known_unit_are_not_used(three):
    inspection = three.trip("t", "abc", "06:00", unit_m=20).inspect()
    assert set(inspection.sections.length_source) == {"straight line"}
    assert warned(inspection, "no known unit")


@pytest.mark.parametrize(
    "points",
    [DETOUR, DETOUR[::-1], DETOUR + DETOUR[-2::-1]],
    ids=["drawn", "reversed", "out and back"],
)
def test_one_shape_serves_both_directions(three, points):
    three.shape("s", *points).both_ways("abc", unit_m=None, shape_id="s")
    assert lengths(three.inspect()) == {"a>b": 2000, "b>c": 1000, "c>b": 1000, "b>a": 2000}


def test_a_looped_shape_may_start_anywhere(feed):
    feed.stops(a=(0, 0), b=(2, 0), c=(2, 1)).shape("s", (2, 1), (0, 1), (0, 0), (2, 0), (2, 1))
    feed.trip("t", "abca", "06:00", unit_m=None, shape_id="s")
    assert lengths(feed.inspect()) == {"a>b": 2000, "b>c": 1000, "c>a": 3000}


@pytest.mark.parametrize("shape_id", ["", "missing", "elsewhere"])
def test_without_a_usable_shape_the_straight_line_stands_in(three, shape_id):
    three.shape("elsewhere", (0, 9), (2, 9)).trip(
        "t", "abc", "06:00", unit_m=None, shape_id=shape_id
    )
    inspection = three.inspect()
    assert lengths(inspection) == {"a>b": 1000, "b>c": 1000}
    assert warned(inspection, "straight lines", "2 sections")


def test_stations_at_the_same_coordinates(three):
    three.stop("twin", 1).trip("t", "a b twin c", "06:00", unit_m=None)
    inspection = three.inspect()
    assert lengths(inspection) == {"a>b": 1000, "b>twin": 1, "twin>c": 1000}
    assert warned(inspection, "same coordinates")


def test_blank_times_are_shared_out_by_length(feed):
    feed.stops(a=0, b=1, c=4).trip("t", "abc", "06:00", hop_s=200)
    feed.call("t", 1).update(arrival_time="", departure_time="")
    assert list(feed.inspect().sections.usual_time_s) == [100, 300]


def test_a_hop_of_no_time_is_run_at_25_km_an_hour(three):
    inspection = three.trip("t", "ab", "06:00", hop_s=0).inspect()
    assert list(inspection.sections.usual_time_s) == [144]
    assert warned(inspection, "0 s")
