"""What a map adds to a draft. The line runs east from a to f, with a station each kilometre."""

import pytest
import shapely
from builders import DATE
from invented_maps import Map, lon_lat

import gtfs_deadhead
from gtfs_deadhead.routing import search


@pytest.fixture
def draft(tmp_path):
    def make(feed, drawn):
        table = gtfs_deadhead.init(feed.write(), date=DATE, track=drawn.overpass(tmp_path / "m"))
        assert table.attrs["plans"]
        return table

    return make


def rows(table, *kinds, mark="MAP"):
    """As "c>a", the station and where it heads, with the length in kilometres."""
    own = table[table.kind.isin(kinds) & table.note.str.startswith(mark)]
    return {
        f"{row.station[-1]}>{row.toward[-1]}": float(row.distance_km) for row in own.itertuples()
    }


def exits(table, mark="MAP"):
    return rows(table, "depot", "exit", mark=mark)


def test_a_yard_has_its_place_its_lead_and_its_size(line, draft):
    table = draft(line, Map().double(0, 5).yard(2.6))
    depot = table.iloc[0]
    # A lead of 500 m (400 east and 300 north) joins the line 600 m from c.
    assert exits(table) == {"c>a": pytest.approx(1.1, abs=0.02)}
    course = shapely.from_wkt(depot.geometry).coords
    assert course[0] == pytest.approx(lon_lat((3, 0.305)), abs=2e-4)
    assert course[-1] == pytest.approx(lon_lat((2, 0.005)), abs=1e-4)
    # Six sidings of 450 m run from 3 km to 3.45 km. Their 2.7 km hold 18 trains.
    assert (float(depot.lon), float(depot.lat)) == pytest.approx(lon_lat((3.225, 0.317)), abs=1e-4)
    assert "2.7 km of sidings, or room for up to 18 trains" in depot.note
    assert depot.capacity == ""
    assert exits(table, "GUESS") == {}


def test_the_day_is_planned_from_the_yard(line, draft):
    table = draft(line, Map().double(0, 5).yard(2.6))
    plan = gtfs_deadhead.plan(line.write(), table, date=DATE, scope="day")
    # Out and back: the lead, 2 km between c and a, and a turn of 300 m at a.
    assert plan.total_km == pytest.approx(2 * (1.1 + 2 + 0.3), abs=0.04)


def test_a_lead_to_each_heading_gives_two_exits(line, draft):
    drawn = Map().double(0, 5).yard(2.2)
    drawn.track((3.05, 0.305), (3.45, 0.005), service="yard")
    # The second is 500 m long too, and joins 550 m before e.
    assert exits(draft(line, drawn)) == pytest.approx({"c>a": 0.7, "e>f": 1.05}, abs=0.02)


def test_a_yard_beyond_the_terminus_comes_out_in_its_platform(line, draft):
    drawn = Map().double(0, 5).track((5, 0.005), (5.3, 0.005), service="yard").fan(5.3, 0.005)
    assert exits(draft(line, drawn)) == {"f>a": pytest.approx(0.3, abs=0.02)}


def test_a_head_shunt_adds_two_lengths_of_a_train(line, draft):
    drawn = Map().double(0, 5).track((5, 0.005), (5.8, 0.005), service="siding")
    drawn.track((5.6, 0.005), (5.2, 0.305), service="yard").fan(5.2, 0.305, east=False)
    table = draft(line, drawn)
    # 500 m out of the yard, twice 150 m to reverse, and 600 m back to f.
    assert exits(table) == {"f>a": pytest.approx(1.4, abs=0.02)}
    assert "Trains reverse on it." in table.note[0]


def test_blocks_that_begin_behind_a_lead_get_a_guessed_second_exit(line, draft):
    line.trip("short", "cdef", "06:00")
    table = draft(line, Map().double(0, 5).yard(2.6))
    assert exits(table, "GUESS") == {"c>f": exits(table)["c>a"]}


def test_a_pair_of_tail_tracks_is_no_yard_and_the_guess_stays(line, draft):
    table = draft(line, Map().double(0, 5).double(5, 6, service="yard"))
    assert (exits(table), exits(table, "GUESS")) == ({}, {"a>f": 0.5})


def test_the_yard_of_a_railway_alongside_is_not_ours(line, draft):
    drawn = Map().double(0, 5).track((0, 0.12), (5, 0.12))
    drawn.track((2.6, 0.12), (3, 0.2), service="yard").fan(3, 0.2)
    assert exits(draft(line, drawn)) == {}


def test_a_freight_yard_that_joins_a_metro_is_not_its_depot(line, draft):
    assert exits(draft(line, Map().double(0, 5).yard(2.6, railway="rail"))) == {}


@pytest.mark.parametrize(("x_km", "found"), [(0.6, ["a>b"]), (4.2, [])])
def test_a_main_line_yard_counts_only_near_where_blocks_begin(feed, draft, x_km, found):
    feed.stops(a=0, b=1, c=2, d=3, e=4, f=5).route("L", route_type=2).both_ways("abcdef")
    table = draft(feed, Map().double(0, 5, railway="rail").yard(x_km, railway="rail"))
    assert list(exits(table)) == found
    assert any("freight" in warning for warning in table.attrs["warnings"]) == (not found)


@pytest.mark.parametrize(("route_type", "railway"), [(109, "light_rail"), (1, "rail")])
def test_the_map_may_call_a_railway_another_kind_than_the_feed(feed, draft, route_type, railway):
    feed.stops(a=0, b=1, c=2, d=3, e=4, f=5).route("L", route_type=route_type).both_ways("abcdef")
    table = draft(feed, Map().double(0, 5, railway=railway).yard(0.6, railway=railway))
    assert list(exits(table)) == ["a>b"]
    assert ("freight" in table.note[0]) == (railway == "rail")


@pytest.mark.parametrize(("operator", "found"), [("Metro", ["c>a", "d>f"]), ("Other", [])])
def test_an_undrawn_lead_is_assumed_unless_the_yard_is_anothers(line, draft, operator, found):
    drawn = Map().double(0, 5, operator="Metro").fan(2.2, 0.2, operator=operator)
    table = draft(line, drawn)
    assert sorted(exits(table)) == found
    assert ("leaves out 195 m of the lead" in table.note[0]) == bool(found)


def test_a_sketched_yard_is_found_by_its_dead_ends(line, draft):
    drawn = Map().double(0, 5).track((5, 0.005), (6.2, 0.005), service="yard")
    for x_km in (5.4, 5.8):
        drawn.track((x_km, 0.005), (x_km + 0.2, 0.1), service="yard")
    table = draft(line, drawn)
    assert exits(table) == {"f>a": pytest.approx(0.4, abs=0.01)}
    assert "too little of it to show its capacity" in table.note[0]


def test_a_yard_is_named_by_the_land_around_it(line, draft):
    drawn = Map().double(0, 5, name="Line L").yard(2.6, name="Line L")
    assert draft(line, drawn).name[0] == "Station c"
    corners = (2.9, 0.2), (3.6, 0.2), (3.6, 0.4), (2.9, 0.4), (2.9, 0.2)
    drawn.track(*corners, railway="", landuse="railway", name="Hill Depot")
    assert draft(line, drawn).name[0] == "Hill Depot"


def test_a_line_that_the_map_lacks_keeps_its_guess(line, draft):
    line.stops(p=(0, 3), q=(1, 3), r=(2, 3)).both_ways("pqr", route="M")
    table = draft(line, Map().double(0, 5).yard(2.6))
    assert exits(table, "GUESS") == {"p>r": 0.5}
    assert any("does not cover line M." in warning for warning in table.attrs["warnings"])


def test_a_guess_beyond_the_edge_of_the_map_stays(line, draft):
    drawn = Map().double(1.5, 5).yard(4.2)
    assert exits(draft(line, drawn), "GUESS") == {"a>f": 0.5}


def test_a_yard_of_the_feeds_own_runs_keeps_its_id(line, draft):
    line.stop("works", 3.1, 0.3).trip("first", "cba", "06:00", block="1")
    line.trip("out", "works c", "05:50", block="1", TODS_trip_type="pull-out")
    table = draft(line, Map().double(0, 5).yard(2.6))
    depots = table[table.kind == "depot"]
    assert list(depots.id) == ["works"]
    assert exits(table) == {"c>a": pytest.approx(1.1, abs=0.02)}


def crossover(drawn, x_km, y_km=0.005, to_y_km=-0.005):
    return drawn.track((x_km, y_km), (x_km + 0.05, to_y_km), service="crossover")


def test_a_crossover_turns_trains_both_ways_and_is_not_in_use(line, draft):
    table = draft(line, crossover(Map().double(0, 5), 2.1))
    # From the west, a train runs 150 m to its far end and back, and 150 m more to clear it. From
    # the east, it changes ends in the platform.
    assert rows(table, "turnback") == pytest.approx({"c>a": 0.45, "c>f": 0}, abs=0.021)
    mapped = table[table.note.str.startswith("MAP")]
    assert list(mapped.in_use) == ["no", "no"]
    assert dict(zip(mapped.toward, mapped.in_platform, strict=True))["Station f"] == "yes"


def test_a_crossover_that_trips_use_replaces_the_guess(line, draft):
    table = draft(line, crossover(Map().double(0, 5), 4.8))
    assert list(table[(table.kind == "turnback") & (table.station == "Station f")].in_use) == [
        "yes"
    ]
    assert rows(table, "turnback") == {"f>a": 0}


def test_what_if_prices_a_mapped_crossover(line, draft):
    line.trip("short", "bcdef", "06:00")
    table = draft(line, crossover(Map().double(0, 5).yard(2.6), 0.8))
    study = gtfs_deadhead.what_if(line.write(), table, date=DATE, open_turnbacks=True)
    # Turning beyond b takes 550 m. Turning at a takes 2 km there and back, and 300 m.
    totals_km = study.scenarios.total_km
    assert totals_km.max() - totals_km.min() == pytest.approx(2.3 - 0.55, abs=0.021)


def test_a_pocket_track_turns_trains_one_way(line, draft):
    drawn = Map().double(0, 5).track((2.15, 0), (2.4, 0), service="siding")
    for y_km in (0.005, -0.005):
        drawn.track((2.1, y_km), (2.15, 0), service="siding")
    # 150 m from c to the pocket and back, and a train's length in and out.
    assert rows(draft(line, drawn), "turnback") == {"c>a": 0.6}


def test_a_passing_loop_turns_no_train(line, draft):
    loop = (2.2, 0.005), (2.25, 0.01), (2.55, 0.01), (2.6, 0.005)
    assert rows(draft(line, Map().double(0, 5).track(*loop, service="siding")), "turnback") == {}


def test_a_crossover_between_local_and_express_turns_no_train(line, draft):
    drawn = Map().double(0, 5).double(0, 5, y_km=0.016)
    crossover(drawn, 1.1)
    crossover(drawn, 3.1, 0.011, 0.005)
    assert set(rows(draft(line, drawn), "turnback")) == {"d>a", "d>f"}


@pytest.fixture
def cross(line):
    """Line M runs north from p to r, and passes over L midway between c and d."""
    line.stops(p=(2.5, -1), q=(2.5, 1), r=(2.5, 2)).both_ways("pqr", route="M")
    return Map().double(0, 5).track((2.5, -1), (2.5, 0.005), (2.5, 2))


def test_a_chord_is_a_link(line, cross, draft):
    cross.track((2.1, 0.005), (2.34, 0.105), (2.45, 0.369), (2.5, 0.7))
    table = draft(line, cross)
    (link,) = table[table.kind == "link"].itertuples()
    # 100 m from c, a chord of 260 + 286 + 335 m, and 300 m on to q.
    assert ({link.station[-1], link.to_station[-1]}, link.in_use) == ({"c", "q"}, "no")
    assert float(link.distance_km) == 1.28


def test_a_link_that_the_feeds_own_runs_take_is_not_closed(line, cross, draft):
    cross.track((2.1, 0.005), (2.34, 0.105), (2.45, 0.369), (2.5, 0.7))
    line.stop("works", -0.3).trip("first", "rqp", "06:00", route="M", block="1")
    line.trip("out", "works a b c q r", "05:40", route="M", block="1", TODS_trip_type="pull-out")
    table = draft(line, cross)
    assert "no" not in list(table.in_use)


def test_tracks_that_only_cross_are_no_link(line, cross, draft):
    assert rows(draft(line, cross), "link") == {}


def test_a_tram_takes_a_one_way_loop_only_with_the_traffic(feed, draft):
    feed.stops(a=0, b=1, c=2, d=3, e=4, f=5).route("L", route_type=0).both_ways("abcdef")
    tram = {"railway": "tram", "oneway": "yes"}
    drawn = Map().track((0, -0.005), (5, -0.005), **tram).track((5, 0.005), (0, 0.005), **tram)
    loop = [
        (2.1, -0.005),
        (2.14, -0.045),
        (2.18, -0.025),
        (2.18, 0.025),
        (2.14, 0.045),
        (2.1, 0.005),
    ]
    # 100 m from c and back, and a loop of 57 + 45 + 50 + 45 + 57 m.
    assert rows(draft(feed, drawn.track(*loop, **tram)), "turnback") == {"c>a": 0.45}
    drawn.ways.pop()
    assert rows(draft(feed, drawn.track(*loop[::-1], **tram)), "turnback") == {}


def test_openings_that_give_too_many_routes_together_are_priced_alone(line, draft, monkeypatch):
    line.trip("short", "def", "06:00")
    drawn = Map().double(0, 5).yard(4.2)
    for x_km in (0.8, 1.2, 2.1, 2.8, 3.1, 4.1):
        crossover(drawn, x_km)
    table = draft(line, drawn)
    # The train can turn at a, and with everything open also at b, c and d: four routes.
    monkeypatch.setattr(search, "MOST_ROUTES_A_TRAIN", 3)
    study = gtfs_deadhead.what_if(line.write(), table, date=DATE, open_turnbacks=True, jobs=1)
    assert any("each opening is priced alone" in warning for warning in study.warnings)
    assert len(study.scenarios) == 1 + list(table.in_use).count("no")
