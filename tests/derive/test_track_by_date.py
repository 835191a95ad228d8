"""A date's track is what its own trips use, and a station keeps its identity under a new id."""

import pytest
from builders import Feed, rows, sidecar, warned

import gtfs_deadhead
from gtfs_deadhead import InputError

FRIDAY, SATURDAY = "2026-03-06", "2026-03-07"
BOTH = f"{FRIDAY}:{SATURDAY}"
STRETCH = "between Station c and Station d"
TURNS = "turnback ta a distance_km=0.2", "turnback te e distance_km=0.2"
WEST, EAST = "depot west b", "depot east d distance_km=4"
OPEN = "open station=c to_station=d"


def shuttle(feed, block, stops, service, **more):
    stops = stops.split() if " " in stops else list(stops)
    more |= {"block": block, "service_id": service}
    feed.trip(f"{block}-out", " ".join(stops), "06:00", **more)
    feed.trip(f"{block}-back", " ".join(stops[::-1]), "06:20", **more)


@pytest.fixture
def line(tmp_path):
    feed = Feed(tmp_path / "feed").stops(a=0, b=1, c=2, d=3, e=4)
    feed.service("fri", "20260306", "20260306").service("sat", "20260307", "20260307")
    return feed


@pytest.fixture
def cut(line):
    """On Saturday nothing runs from c to d. A train from the west depot to a runs 1.7 km."""
    shuttle(line, "F", "abcde", "fri")
    shuttle(line, "W", "abc", "sat")
    shuttle(line, "E", "ed", "sat")
    return line


def plan(feed, *lines, dates=BOTH, **options):
    options = {"scope": "day", "timing": "simple"} | options
    if "date" in options:
        return gtfs_deadhead.plan(feed.write(), sidecar(*lines), **options)
    return gtfs_deadhead.plan_dates(feed.write(), sidecar(*lines), dates, **options)


def checked(result, feed, folder, *lines):
    result.write(folder)
    return gtfs_deadhead.check(feed.folder, sidecar(*lines), folder)


@pytest.mark.parametrize("relink", [False, True])
@pytest.mark.parametrize(
    ("lines", "saturday_km", "warns"),
    [
        ((WEST, EAST), 2 * 1.7 + 2 * 5.2, False),  # E takes the long way from its own side.
        ((WEST,), 2 * 1.7 + 2 * 3.7, True),  # E has no other way.
        ((WEST, EAST, OPEN), 2 * 1.7 + 2 * 3.7, False),
    ],
)
def test_other_dates_track_is_a_last_resort(cut, tmp_path, lines, saturday_km, warns, relink):
    lines = *lines, *TURNS
    for number, (dates, total_km) in enumerate(
        (
            ({"date": SATURDAY}, saturday_km),
            ({"dates": f"{SATURDAY}:{SATURDAY}"}, saturday_km),
            ({"dates": BOTH}, saturday_km + 2 * 1.7),
        )
    ):
        result = plan(cut, *lines, relink=relink, **dates)
        audit = checked(result, cut, tmp_path / str(number), *lines)
        assert audit.ok
        assert result.total_km == audit.total_km == pytest.approx(total_km)
        assert warned(result, STRETCH, "2 runs") == warned(audit, STRETCH, "2 runs") == warns


def test_a_train_with_its_own_way_does_not_follow_one_that_has_none(cut):
    # The near depot serves line L alone, so the train of line M must come from the east.
    shuttle(cut, "M", "ab", "sat", route="M")
    result = plan(cut, f"{WEST} routes=L", EAST, *TURNS, date=SATURDAY)
    assert result.total_km == pytest.approx(2 * 1.7 + 2 * 5.2 + 2 * 7.2)
    assert warned(result, STRETCH, "2 runs")


def test_a_closed_row_holds_even_for_a_train_with_no_other_way(cut):
    with pytest.raises(gtfs_deadhead.NoPlanError, match="works is closed all day"):
        plan(cut, WEST, *TURNS, "closed works station=c to_station=d")


def test_a_plan_that_takes_the_stretch_needlessly_is_only_warned_of(cut, tmp_path):
    result = plan(cut, WEST, EAST, OPEN, *TURNS)
    audit = checked(result, cut, tmp_path / "out", WEST, EAST, *TURNS)
    assert audit.ok
    assert warned(audit, STRETCH)


def test_a_short_cut_of_other_dates_is_not_taken_though_it_joins_the_same_sides(line, tmp_path):
    # Saturday's trains go round by x, which is 2.5 km from both b and e.
    line.stop("x", 2.5, 2).stop("f", 5)
    shuttle(line, "F", "fedcba", "fri")
    shuttle(line, "S", "fexba", "sat")
    lines = "depot west a toward=b", "turnback tf f distance_km=0.2"
    result = plan(line, *lines, timing="conflict-free")
    assert result.total_km == pytest.approx(2 * 5.7 + 2 * 7.7)
    assert not warned(result, "may be shut")
    audit = checked(result, line, tmp_path / "out", *lines)
    assert audit.ok
    assert not warned(audit, "may be shut")


def test_a_row_may_name_a_station_of_other_dates_and_the_dates_lengths_stay(line):
    for block in "FGH":
        shuttle(line, block, "abcde", "fri", unit_m=0.9, route=block)
    shuttle(line, "S", "abc", "sat")
    assert plan(line, WEST, EAST, *TURNS, date=SATURDAY).total_km == pytest.approx(2 * 1.7)
    with pytest.raises(InputError) as error:
        plan(line, WEST, EAST, "turnback tz nowhere", date=SATURDAY)
    assert ["nowhere" in fault for fault in error.value.faults] == [True]


@pytest.mark.parametrize("new_route", ["L", "new-L"])
def test_stations_keep_their_identity_under_new_ids(line, tmp_path, new_route):
    if new_route != "L":
        line.add("routes", route_id=new_route, route_short_name="L", route_type=1)
    for prefix, service, route in (("old", "fri", "L"), ("new", "sat", new_route)):
        for x_km, name in enumerate("abcde"):
            line.stop(f"{prefix}-{name}", x_km, name=f"At {name}", location_type=1)
            line.stop(f"{prefix}{name}", x_km, name="Platform", parent_station=f"{prefix}-{name}")
        shuttle(line, prefix, " ".join(prefix + name for name in "abcde"), service, route=route)
    lines = "depot yard old-c toward=At~a", "turnback ta old-a distance_km=0.2"
    assert plan(line, *lines, date=SATURDAY).total_km == pytest.approx(2 * 2.7)
    result = plan(line, *lines)
    assert result.total_km == pytest.approx(4 * 2.7)
    assert warned(result, "other ids", "At a")
    assert checked(result, line, tmp_path / "out", *lines).ok
    versions = {}
    for call in rows(tmp_path / "out/tods/stop_times_supplement.txt"):
        versions.setdefault(call["trip_id"], set()).add(call["stop_id"][:3])
    used = sorted(sorted(each - {"yar"}) for each in versions.values())
    assert used == [["new"], ["new"], ["old"], ["old"]]


def test_namesakes_that_one_date_serves_stay_two_stations(line):
    for name, y_km in (("p", 0), ("q", 0.1)):
        line.stop(name.upper(), 5, y_km, name="Market", location_type=1)
        line.stop(name, 5, y_km, parent_station=name.upper())
    shuttle(line, "F", "abp", "fri")
    shuttle(line, "G", "deq", "fri", route="M")
    shuttle(line, "S", "abp", "sat")
    with pytest.raises(InputError, match="could be"):
        plan(line, "depot yard Market")
