"""The files, and the folder that holds them."""

import json

import geopandas
import pytest
from builders import DATE, rows, sidecar, warned
from validators import merge_validly

import gtfs_deadhead


@pytest.fixture
def turning(line):
    return line.trip("t", "cdef", "06:00", block="")


def test_the_tods_files(turning, tmp_path):
    turning.plan("depot a d duration_min=1", "turnback k b toward=f").write(tmp_path / "out")
    tods = tmp_path / "out/tods"
    calls = [
        (r["stop_id"], r["arrival_time"], r["pickup_type"])
        for r in rows(tods / "stop_times_supplement.txt")
    ]
    times = ["05:48", "05:49", "05:51", "05:53", "05:57", "05:59"]
    # The depot's id is a stop's already, and the turn is two calls at b.
    assert calls == [(s, f"{t}:00", "1") for s, t in zip(["depot-a", *"dcbbc"], times, strict=True)]
    assert [
        (r["trip_id"], r["block_id"], r["TODS_trip_type"])
        for r in rows(tods / "trips_supplement.txt")
    ] == [
        ("pull-out-inferred-1", "inferred-1", "pull-out"),
        ("t", "inferred-1", ""),
    ]
    assert rows(tods / "stops_supplement.txt")[0]["TODS_location_type"] == "garage"
    merge_validly(tmp_path / "out", turning.folder)


def test_runs_have_a_service_on_just_the_dates_with_the_same_trips(turning, tmp_path):
    turning.service("extra", "20260302", "20260315", "1010000").trip(
        "x", "abc", "09:00", service_id="extra"
    )
    turning.plan("depot d a").write(tmp_path / "out")
    dates = [row["date"] for row in rows(tmp_path / "out/tods/calendar_dates_supplement.txt")]
    assert dates == ["20260302", "20260304", "20260309", "20260311"]


def test_the_geojson_follows_the_shapes_and_has_the_runs_columns(tmp_path):
    plan = gtfs_deadhead.demo(tmp_path, timing="simple")
    runs = geopandas.read_file(tmp_path / "deadheads.geojson")
    assert list(runs.columns) == [*plan.runs.columns, "geometry"]
    assert runs.geom_equals_exact(plan.to_geodataframe(), 1e-6).all()
    # A direct run is as long as it is drawn, but for its exit, which is drawn straight.
    direct = runs[runs.via_ids == ""].to_crs(32630)
    assert (direct.distance_km - direct.length / 1000).between(0, 0.4).all()
    network = geopandas.read_file(tmp_path / "network.geojson")
    assert network.kind.value_counts().to_dict() == {
        "section": 42,
        "station": 22,
        "turnback": 7,
        "depot": 2,
        "exit": 4,
        "link": 1,
        "single": 1,
        "junction": 1,
        "platforms": 3,
    }
    assert network[network.kind == "depot"].runs.sum() == len(runs)


def test_a_depot_with_no_coordinates_is_marked_approximate(turning, tmp_path):
    turning.plan("depot d a", "depot e b lat=0.01 lon=10.02").write(tmp_path / "out")
    features = json.loads((tmp_path / "out/network.geojson").read_text())["features"]
    depots = [f for f in features if f["properties"]["kind"] == "depot"]
    assert [f["properties"]["approximate"] for f in depots] == [True, False]
    assert depots[1]["geometry"]["coordinates"] == [10.02, 0.01]


def test_text_stays_text_in_spreadsheets_and_exact_in_tods(line, tmp_path):
    line.trip("=1+1", "cdef", "06:00", block="'@b")
    depots = sidecar("depot -d a")
    gtfs_deadhead.plan(line.write(), depots, date=DATE).write(tmp_path / "out")
    run = rows(tmp_path / "out/runs.csv")[0]
    assert (run["trip_id"], run["block_id"], run["depot_id"]) == ("'=1+1", "''@b", "'-d")
    cells = (c for path in tmp_path.glob("out/*.csv") for row in rows(path) for c in row.values())
    assert not [cell for cell in cells if cell.startswith(("=", "+", "@", "-d"))]
    assert rows(tmp_path / "out/tods/trips_supplement.txt")[0]["block_id"] == "'@b"
    assert gtfs_deadhead.check(line.folder, depots, tmp_path / "out").ok


def test_a_plan_with_no_first_trains_is_written_whole(feed, tmp_path):
    feed.stops(a=0, b=1)
    for hour in range(24):
        feed.trip(f"n{hour}", "ba" if hour % 2 else "ab", f"{hour}:00", hop_s=3000, block="")
    plan = feed.timed("depot d a")
    plan.write(tmp_path / "out", gpkg=True)
    assert warned(plan, "the plan is empty")
    runs = geopandas.read_file(tmp_path / "out/plan.gpkg", layer="runs")
    assert (len(runs), list(runs)) == (0, [*plan.runs, "day_type", "geometry"])
    assert json.loads((tmp_path / "out/summary.json").read_text())["trains"] == 0
    assert gtfs_deadhead.check(feed.folder, sidecar("depot d a"), tmp_path / "out").ok
