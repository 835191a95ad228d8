"""The GeoPackage's layers, and the depots' leads on every map."""

import json
import sqlite3
import tempfile
from contextlib import closing

import geopandas
import pytest
from builders import DATE, SAMPLES, TESTS, degrees, sidecar, warned

import gtfs_deadhead

CREDIT = "© OpenStreetMap contributors, ODbL"
DEMO = SAMPLES / "alderport/feed", SAMPLES / "alderport/depots.csv"


def layer(result, tmp_path, name):
    return geopandas.read_file(result.to_geopackage(tmp_path / "map.gpkg"), layer=name)


def place(x_km, y_km=0):
    lat, lon = degrees(x_km, y_km)
    return pytest.approx((float(lon), float(lat)), abs=2e-6)


def wkt(*points_km):
    """As `sidecar` takes it, with ~ for a space."""
    return f"LINESTRING({','.join('~'.join(degrees(*point)[::-1]) for point in points_km)})"


def times(moves, *columns):
    return [" ".join(f"{row[column]:%d %T}" for column in columns) for _, row in moves.iterrows()]


def test_moves_follow_each_other_through_a_turn(line, tmp_path):
    plan = line.trip("t", "cba", "06:00").plan(
        "depot d b toward=f duration_min=3", "turnback k d duration_min=4", until="07:00"
    )
    moves = layer(plan, tmp_path, "moves")
    assert list(moves.name) == [
        "Station b toward Station f",
        *("Station b to Station c", "Station c to Station d", "Station d to Station c"),
    ]
    # Back from 05:59, a minute before the trip: hops of 2 minutes, a turn of 4 and a lead of 3.
    assert times(moves, "starts_at", "arrives_at", "ends_at") == [
        "04 05:46:00 04 05:49:00 04 05:49:00",
        "04 05:49:00 04 05:51:00 04 05:51:00",
        "04 05:51:00 04 05:53:00 04 05:57:00",
        "04 05:57:00 04 05:59:00 04 05:59:00",
    ]
    assert [shape.coords[-1] for shape in moves.geometry] == list(map(place, (1, 2, 3, 2)))


@pytest.mark.parametrize(
    ("date", "start", "leaves", "offset"),
    [
        (DATE, "06:00", "04 05:56:00", "-0500"),
        (DATE, "25:10", "05 01:06:00", "-0500"),
        (DATE, "00:02", "03 23:58:00", "-0500"),
        # Clocks go forward at 02:00 on 8 March. That day's times count from 23:00 on the 7th.
        ("2026-03-07", "26:30", "08 03:26:00", "-0400"),
        ("2026-03-08", "01:30", "08 00:26:00", "-0500"),
        ("2026-03-08", "06:00", "08 05:56:00", "-0400"),
        # They go back at 02:00 on 1 November, while this run is on its lead.
        ("2026-10-31", "26:02", "01 01:58:00", "-0400"),
    ],
)
def test_times_are_those_of_the_railway_s_clocks(line, tmp_path, date, start, leaves, offset):
    line.tables["agency"][0]["agency_timezone"] = "America/New_York"
    line.trip("t", "ab", start)
    until = max(start, "02:00")
    plan = line.plan("depot d a duration_min=3", "turnback k b", date=date, until=until)
    moves = layer(plan, tmp_path, "moves").query("block_id == 't'")
    assert (times(moves, "starts_at"), list(moves.utc_offset)) == ([leaves], [offset])
    assert list((moves.ends_at - moves.starts_at).dt.total_seconds()) == [180]


def test_sections_count_the_plan_s_runs_beside_today_s(line, tmp_path):
    (today := tmp_path / "today.csv").write_text("trip_id,depot_id\nt,far\n")
    line.trip("t", "def", "06:00")
    plan = line.plan("depot far a", "depot near c toward=f", baseline=today, until="07:00")
    used = layer(plan, tmp_path, "sections").query("runs + baseline_runs > 0")
    assert {row.id: (row.runs, row.baseline_runs) for row in used.itertuples()} == {
        **{"a>b": (0, 1), "b>c": (0, 1), "c>d": (1, 1)},
        **{"far": (0, 1), "near": (1, 0)},
    }


def test_the_layers_add_up_to_the_plan_and_match_the_geojson(tmp_path):
    plan = gtfs_deadhead.plan(*DEMO, scope="day", timing="simple")
    plan.write(tmp_path, gpkg=True)
    read = {
        name: geopandas.read_file(tmp_path / "plan.gpkg", layer=name)
        for name in ("runs", "sections", "turnbacks")
    }
    for column, total in (("runs", "total_km"), ("baseline_runs", "baseline_km")):
        length_m = sum(read[n][column] @ read[n].length_m for n in ("sections", "turnbacks"))
        assert length_m == round(1000 * plan.summary[total])
    lines = geopandas.read_file(tmp_path / "deadheads.geojson")
    assert list(read["runs"].geometry) == list(lines.geometry)
    assert list(read["runs"].run_id) == list(plan.runs.run_id)
    assert list(read["runs"]) == [*plan.runs, "day_type", "geometry"]


def test_a_conflict_stands_where_it_happens(line, tmp_path):
    # Both trains must stand at d toward f in the minute before they leave, 20 s apart.
    line.trip("t", "def", "06:00").trip("u", "def", "06:00:20")
    plan = line.timed("depot d a", until="07:00", ready_s=60, headway_s=90, platform_gap_s=30)
    found = layer(plan, tmp_path, "conflicts")
    assert list(found.message) == list(plan.conflicts.message)
    assert not found.approximate.any()
    assert found.query("rule == 'platform'").geometry.iloc[-1].coords[0] == place(3)


def test_a_conflict_on_a_section_stands_half_way_along_it(line, tmp_path):
    # To be at b by 05:59, the run must leave a from 05:56 to 05:57, within 90 s of trip u.
    line.trip("t", "bcd", "06:00").trip("u", "abc", "05:57")
    plan = line.timed(
        "depot d a duration_min=1 not_before=05:55", until="07:00", ready_s=60, headway_s=90
    )
    found = layer(plan, tmp_path, "conflicts").query("rule == 'section headway'")
    assert [point.coords[0] for point in found.geometry] == [place(0.5)]


def test_a_period_has_one_file_with_each_day_type(line, tmp_path, cli):
    line.service("sundays", "20260101", "20261231", "0000001")
    line.trip("t", "bcd", "06:00").trip("u", "cde", "06:10", service_id="sundays")
    sidecar("depot d a").to_csv(depots := tmp_path / "depots.csv", index=False)
    options = "--dates", "2026-03-07:2026-03-08", "--until", "07:00", "--jobs", 1, "--gpkg"
    assert cli("plan", line.write(), depots, "--out", tmp_path / "out", *options)[0] == 0
    (path,) = (tmp_path / "out").rglob("*.gpkg")
    used = geopandas.read_file(path, layer="sections").query("id == 'a>b'")
    assert dict(zip(used.day_type, used.runs, strict=True)) == {"2026-03-07": 1, "2026-03-08": 2}
    moves = geopandas.read_file(path, layer="moves")
    assert list(moves.starts_at.dt.strftime("%F")) == list(moves.day_type)


@pytest.mark.parametrize(("command", "name"), [("plan", "plan.gpkg"), ("inspect", "network.gpkg")])
def test_the_file_is_the_same_each_time_and_goes_without_the_flag(cli, tmp_path, command, name):
    arguments = command, *DEMO, "--timing", "simple", "--out", tmp_path
    status, printed = cli(*arguments, "--gpkg")
    assert (status, name in printed) == (0, True)
    first = (tmp_path / name).read_bytes()
    cli(*arguments, "--gpkg")
    assert (tmp_path / name).read_bytes() == first
    cli(*arguments)
    assert list(tmp_path.glob("*.gpkg*")) == []


def test_a_feed_alone_has_the_layers_that_need_no_plan(line, tmp_path):
    found = geopandas.list_layers(line.inspect().to_geopackage(tmp_path / "map.gpkg"))
    assert list(found.name) == ["depots", "stations", "turnbacks", "sections", "layer_styles"]


def test_no_room_for_temporary_files_leaves_the_earlier_file(line, tmp_path, monkeypatch):
    found = line.inspect()
    (path := tmp_path / "map.gpkg").write_text("earlier")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "gone"))
    with pytest.raises(gtfs_deadhead.InputError, match="TMPDIR"):
        found.to_geopackage(path)
    assert path.read_text() == "earlier"


def test_every_column_is_documented(tmp_path):
    manual = TESTS.parent / "docs"
    plan = gtfs_deadhead.plan(*DEMO, timing="simple")
    path = plan.to_geopackage(tmp_path / "map.gpkg")
    names = set(geopandas.list_layers(path).name) - {"layer_styles"}
    names |= {column for name in names for column in geopandas.read_file(path, layer=name)}
    text = (manual / "outputs.md").read_text(encoding="utf-8")
    assert [n for n in names - {*plan.runs, *plan.conflicts} if f"`{n}`" not in text] == []


def test_each_exit_s_lead_follows_its_own_course_on_every_map(line, tmp_path):
    east, west = [(2, 1), (1.5, 0.5), (1.5, 0), (2, 0)], [(2, 1), (2.5, 0.5), (2.5, 0), (2, 0)]
    line.trip("t", "cd", "06:00").trip("u", "cb", "06:00")
    plan = line.plan(
        f"depot d c toward=f geometry={wkt(*east)} note=MAP:~from~OpenStreetMap",
        f"exit d c toward=a geometry={wkt(*west)}",
        until="07:00",
    )
    plan.write(tmp_path, gpkg=True)
    wanted = {"t": [place(*p) for p in east], "u": [place(*p) for p in west]}
    for name, own in (("deadheads.geojson", None), ("plan.gpkg", "runs"), ("plan.gpkg", "moves")):
        found = geopandas.read_file(tmp_path / name, layer=own)
        assert {row.block_id: list(row.geometry.coords) for row in found.itertuples()} == wanted
    (depot,) = geopandas.read_file(tmp_path / "plan.gpkg", layer="depots").itertuples()
    assert (depot.geometry.coords[0], depot.approximate) == (place(2, 1), False)

    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    data = json.loads(page.partition('id="data"')[2].partition(">")[2].partition("</script>")[0])
    leads = {r["id"][-1]: data["depots"]["#d"]["leads"][str(r["exit"])] for r in data["runs"]}
    assert {block: list(map(tuple, lead)) for block, lead in leads.items()} == wanted
    assert f"Map data: {CREDIT}." in page
    for name in ("network.geojson", "deadheads.geojson"):
        assert json.loads((tmp_path / name).read_bytes())["attribution"] == CREDIT
    with closing(sqlite3.connect(tmp_path / "plan.gpkg")) as file:
        query = "SELECT DISTINCT description FROM gpkg_contents WHERE data_type = 'features'"
        assert file.execute(query).fetchall() == [(CREDIT,)]


def test_a_pull_in_takes_the_lead_backwards_and_no_map_gets_no_credit(line, tmp_path):
    plan = line.plan(f"depot d a geometry={wkt((-1, 1), (-1, 0), (0, 0))}", scope="day")
    plan.write(tmp_path)
    _, back = plan.to_geodataframe().geometry
    assert list(back.coords) == [place(0), place(-1), place(-1, 1)]
    assert "attribution" not in json.loads((tmp_path / "network.geojson").read_bytes())
    assert "Map data" not in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("course", "words", "points"),
    [
        ([(0, 0), (-1, 0), (-1, 1)], "read backwards", 3),
        ([(3, 1), (2, 1), (2, 0)], "ends 2.0 km from", 2),
    ],
)
def test_a_course_that_misses_its_station_is_mended(line, tmp_path, course, words, points):
    found = line.inspect(f"depot d a geometry={wkt(*course)}")
    assert warned(found, "row 2, geometry", words)
    (lead,) = layer(found, tmp_path, "sections").query("kind == 'exit'").geometry
    assert (len(lead.coords), lead.coords[-1]) == (points, place(0))


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("depot d a geometry=POINT(10~0)", "is not one line in WKT"),
        ("depot d a geometry=LINESTRING(10~0)", "is not one line in WKT"),
        ("depot d a geometry=LINESTRING~EMPTY", "is not one line in WKT"),
        ("depot d a geometry=CIRCULARSTRING(0~0,1~1,2~0)", "is not one line in WKT"),
        ("depot d a geometry=MULTILINESTRING((0~0,1~1),(2~2,3~3))", "is not one line in WKT"),
        (f"depot d a geometry=LINESTRING({'10~0,' * 900}", "is not one line in WKT"),
        ("depot d a geometry=LINESTRING(nan~0,10~0)", "is not in degrees"),
        ("depot d a geometry=LINESTRING(500000~4100000,500100~4100000)", "is not in degrees"),
        ("turnback k a geometry=LINESTRING(10~0,10~1)", "no meaning on a turnback row"),
    ],
    ids=range(9),
)
def test_a_course_that_cannot_be_read_is_an_error(line, row, words):
    with pytest.raises(gtfs_deadhead.InputError) as error:
        line.inspect(row, "depot other f")
    (fault,) = error.value.faults
    assert ("row 2, geometry" in fault, words in fault, len(fault) < 300) == (True, True, True)
