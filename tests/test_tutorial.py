"""The tutorial, and the demo's whole day that it plans. That is slow, so the tests share it."""

import os
import shutil
import subprocess
import sys
from contextlib import chdir

import pytest
from builders import rows
from manual import TUTORIAL, departures_from, page
from validators import merge_validly

LAST_PLAN = "plan demo/feed demo/depots.csv --scope day --baseline demo/today.csv --out"


@pytest.fixture(scope="module")
def followed(tmp_path_factory):
    """The folder in which the tutorial was followed, and what did not go as it says."""
    with chdir(folder := tmp_path_factory.mktemp("tutorial")):
        return folder, departures_from(TUTORIAL)


def test_its_commands_print_what_it_shows(followed):
    assert followed[1] == []


def test_the_day_merges_into_blocks_from_depot_to_depot(followed, tmp_path):
    folder, _ = followed
    shutil.copytree(folder / "day/tods", tmp_path / "tods")
    merged = merge_validly(tmp_path, folder / "demo/feed")
    block_of = {row["trip_id"]: row["block_id"] for row in rows(merged / "trips.txt")}
    blocks = {}
    for call in sorted(rows(merged / "stop_times.txt"), key=lambda call: call["departure_time"]):
        blocks.setdefault(block_of[call["trip_id"]], []).append(call["stop_id"])
    assert {(stops[0], stops[-1]) for stops in blocks.values()} == {
        ("millbrook",) * 2,
        ("heathfield",) * 2,
    }
    parents = {row["stop_id"] for row in rows(merged / "stops.txt") if row["location_type"] == "1"}
    assert parents.isdisjoint(stop for stops in blocks.values() for stop in stops)


def test_another_process_writes_the_same_files(followed, tmp_path):
    """With another seed for its hashes, a process puts sets of text in another order."""
    assert f"{LAST_PLAN} day" in page(TUTORIAL)
    folder, _ = followed
    command = [sys.executable, "-m", "gtfs_deadhead", *LAST_PLAN.split(), tmp_path]
    seed = "2" if os.environ.get("PYTHONHASHSEED") == "1" else "1"
    environment = os.environ | {"PYTHONHASHSEED": seed}
    subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)
    first, second = (
        [path.read_bytes() for path in sorted(each.rglob("*.*"))]
        for each in (folder / "day", tmp_path)
    )
    assert len(first) > 20
    assert first == second
