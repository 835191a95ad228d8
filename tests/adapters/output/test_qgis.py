"""The stored styles and times, in QGIS itself."""

import json
import os
import shutil
import subprocess

import pytest
from builders import TESTS, Feed, degrees, sidecar

import gtfs_deadhead

PYTHON = os.environ.get("QGIS_PYTHON", "/usr/bin/python3")
NAME = '<b>O\'Hare&"Co"\\'


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    """Monday to Saturday one train comes out from a to c. On Sunday two more do, in conflict."""
    has_qgis = "import importlib.util as u; raise SystemExit(not u.find_spec('qgis'))"
    if not shutil.which(PYTHON) or subprocess.run([PYTHON, "-c", has_qgis]).returncode:
        pytest.skip("QGIS is not installed")
    folder = tmp_path_factory.mktemp("qgis")
    feed = Feed(folder / "feed").stops(a=0, b=1, c=2, d=(3, 1)).both_ways("abcd")
    feed.tables["agency"][0]["agency_timezone"] = "America/New_York"
    feed.service("sundays", "20260101", "20261231", "0000001").trip("t", "cd", "06:00")
    for trip_id, start in (("u", "06:30"), ("v", "06:30:20")):
        feed.trip(trip_id, "cd", start, service_id="sundays")
    depots = sidecar(f"depot {NAME} a duration_min=3 note=OpenStreetMap", "turnback k d")
    period = gtfs_deadhead.plan_dates(
        feed.write(),
        depots,
        "2026-02-02:2026-02-08",
        until="07:00",
        jobs=1,
        headway_s=90,
        ready_s=60,
    )
    path, script = period.to_geopackage(folder / "plan.gpkg"), TESTS / "in_qgis.py"
    # The computer's zone is neither the railway's nor UTC.
    own = {"TZ": "Asia/Tokyo", "HOME": str(folder), "XDG_RUNTIME_DIR": str(folder)}
    command = PYTHON, "-B", script, path, "2026-02-02T05:55:30", "2026-02-08"
    done = subprocess.run(command, env=os.environ | own, capture_output=True, text=True)
    assert (done.returncode, "ERROR" in done.stderr) == (0, False), done.stderr
    return json.loads(done.stdout) | {"conflicts": len(period.conflicts)}


def test_every_layer_has_its_legend_in_the_order_to_draw(seen):
    legends = seen["legends"]
    assert " ".join(legends) == "conflicts depots stations turnbacks moves runs sections"
    assert legends["depots"] == [NAME, "© OpenStreetMap contributors, ODbL"]
    assert legends["runs"] == [NAME]
    assert legends["sections"][:4] == ["1 empty run", "2 empty runs", "3 empty runs", "Track"]
    assert legends["turnbacks"] == ["Turnback, not in use", "Turnback"]


def test_the_map_shows_the_usual_day_until_another_is_chosen(seen):
    # The sections are three each way, and the lead.
    network = {"depots": 1, "stations": 4, "turnbacks": 1, "sections": 7, "moves": 0}
    assert seen["still"]["drawn"] == network | {"runs": 1, "conflicts": 0}
    assert {f"{NAME}\n1 run", "Station b", "1"} <= set(seen["still"]["labels"])
    assert seen["conflicts"] > 0
    assert seen["chosen"]["drawn"] == network | {"runs": 3, "conflicts": seen["conflicts"]}
    assert {f"{NAME}\n3 runs", "3"} <= set(seen["chosen"]["labels"])


def test_the_train_plays_on_the_railway_s_clock(seen):
    # It is at c by 05:59. With hops of 2 minutes it passes a at 05:55, and left the depot at 05:52.
    is_on, first, last = seen["times"]
    assert (is_on, first, last[:10]) == (True, "2026-02-02T05:52:00", "2026-02-08")
    playing = seen["playing"]
    assert (playing["drawn"]["moves"], playing["drawn"]["runs"]) == (1, 0)
    # 30 s later it is a quarter of the way to b, in the first depot's blue.
    assert playing["trains"] == [[pytest.approx(float(degrees(0.25, 0)[1]), abs=1e-5), "#0072b2"]]
