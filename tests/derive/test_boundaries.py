"""The boundary row. Stations a to e are a kilometre apart, and another railway begins at e.

The yard is at b. With its exit and a turn of 0.5 km each, it is 2 km from a and 4 km from e.
"""

import json

import pandas as pd
import pytest
from builders import Feed, rows, sidecar, warned
from validators import merge_validly

import gtfs_deadhead

LINE = "depot yard b", "turnback ta a", "turnback te e"
BEYOND = "boundary beyond station=e"


def feed_of(folder, headsign="Far Away", block=""):
    """A train reaches e at 06:08, and one leaves there at 06:20."""
    feed = Feed(folder / "feed").stops(a=0, b=1, c=2, d=3, e=4)
    feed.trip("out", "abcde", "06:00", block=block, trip_headsign=headsign)
    return feed.trip("back", "edcba", "06:20", block=block)


@pytest.mark.parametrize(
    ("headsign", "blocks"),
    [
        ("Far Away", 2),
        ("", 2),
        ("Far Away via Station e", 2),
        ("STATION E", 1),
        ("Line 1 to Station e via Station c", 1),
    ],
)
def test_trips_are_chained_only_where_the_headsign_names_the_station(tmp_path, headsign, blocks):
    plan = feed_of(tmp_path, headsign).timed(*LINE, BEYOND, scope="day")
    assert (plan.summary["trains"], plan.total_km, plan.status) == (blocks, 2 * 2, "optimal")


def test_it_holds_for_its_lines_only(tmp_path):
    feed = feed_of(tmp_path).trip("other", "edcba", "09:00", route="M")
    assert feed.plan(*LINE, BEYOND, scope="day").total_km == 3 * 2
    assert feed.plan(*LINE, f"{BEYOND} routes=L", scope="day").total_km == 3 * 2 + 4


def test_the_feeds_block_is_believed_and_is_beyond_during_a_long_gap(tmp_path):
    feed = feed_of(tmp_path, block="x")
    assert feed.plan(*LINE, BEYOND, scope="day").summary["trains"] == 1
    feed.trip("again", "abcde", "06:40", block="x").trip("home", "edcba", "17:00", block="x")
    assert feed.plan(*LINE, scope="day").total_km == 2 * 2 + 2 * 4
    assert feed.plan(*LINE, BEYOND, scope="day").total_km == 2 * 2


@pytest.mark.parametrize("relink", [False, True])
def test_the_depot_may_end_the_day_over_and_every_output_shows_why(tmp_path, relink):
    feed, out = feed_of(tmp_path).trip("more", "edcba", "09:00", block=""), tmp_path / "out"
    plan = feed.timed(*LINE, BEYOND, scope="day", relink=relink)
    assert (plan.total_km, plan.summary["fleet"], plan.status) == (3 * 2, 1, "optimal")
    assert warned(plan, "beyond (2 in, 1 out)")
    plan.write(out)
    assert gtfs_deadhead.check(feed.folder, sidecar(*LINE, BEYOND), out).ok
    assert set(gtfs_deadhead.check(feed.folder, sidecar(*LINE), out).breaches.rule) >= {"coverage"}
    ends = [(r["from_boundary_id"], r["to_boundary_id"]) for r in rows(out / "blocks.csv")]
    assert ends == [("", "beyond"), ("beyond", ""), ("beyond", "")]
    stops = {r["stop_id"]: r["TODS_location_type"] for r in rows(out / "tods/stops_supplement.txt")}
    assert stops == {"yard": "garage", "e": "boundary"}
    merge_validly(out, feed.folder)
    assert plan.to_feed().stops.set_index("stop_id").stop_name["e"] == "Station e"
    features = json.loads((out / "network.geojson").read_text())["features"]
    assert "boundary" in {feature["properties"]["kind"] for feature in features}
    assert "Goes on after trip out." in (out / "sheets.html").read_text()


def test_a_full_yard_may_gain_a_train_and_a_platform_may_not(tmp_path):
    feed = feed_of(tmp_path).trip("more", "edcba", "09:00", block="")
    lines = f"{LINE[0]} capacity=2", *LINE[1:], BEYOND
    assert feed.timed(*lines, scope="day").status == "optimal"
    # Two trains end at a, and one begins there. The one that is left over goes to the yard.
    plan = feed.timed(*lines, "stabling night station=a capacity=2", scope="day")
    assert (plan.total_km, plan.status) == (2, "optimal")


def test_an_opening_has_no_pull_out_for_a_train_from_beyond(tmp_path):
    plan = feed_of(tmp_path).timed(*LINE, BEYOND)
    assert list(plan.runs.trip_id) == ["out"]
    assert not warned(plan, "already out")


def test_a_kept_run_at_a_boundary_is_made(tmp_path):
    keep = pd.DataFrame({"trip_id": ["back"], "depot_id": ["yard"]})
    feed = feed_of(tmp_path)
    plan = feed.plan(*LINE, BEYOND, scope="day", keep=keep)
    assert plan.total_km == 2 * 2 + 4
    plan.write(tmp_path / "out")
    assert gtfs_deadhead.check(feed.folder, sidecar(*LINE, BEYOND), tmp_path / "out").ok


def test_a_period(tmp_path):
    feed = feed_of(tmp_path).service("weekend", "20260101", "20261231", "0000011")
    feed.trip("more", "edcba", "09:00", block="", service_id="weekend")
    table = sidecar(*LINE, BEYOND)
    period = gtfs_deadhead.plan_dates(
        feed.write(), table, "2026-03-02:2026-03-08", scope="day", jobs=2
    )
    assert (period.total_km, period.status) == (5 * 2 * 2 + 2 * 3 * 2, "optimal")
    period.write(tmp_path / "out")
    assert gtfs_deadhead.check(feed.folder, sidecar(*LINE, BEYOND), tmp_path / "out").ok
