"""The demo's whole day, as the command writes it. It is slow to time, so these tests share it."""

import os
import shutil
import subprocess
import sys

import pytest
from builders import rows
from validators import merge_validly


def written(folder, hash_seed):
    command = [sys.executable, "-m", "gtfs_deadhead", "demo", "--scope", "day", "--out", folder]
    environment = os.environ | {"PYTHONHASHSEED": hash_seed}
    subprocess.run(command, env=environment, check=True, capture_output=True)
    return folder


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    return written(tmp_path_factory.mktemp("day"), hash_seed="1")


def test_it_merges_into_blocks_from_depot_to_depot(day, tmp_path):
    shutil.copytree(day, tmp_path, dirs_exist_ok=True)
    merged = merge_validly(tmp_path, tmp_path / "feed")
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


def test_the_same_inputs_give_the_same_files(day, tmp_path):
    folders = day, written(tmp_path, hash_seed="2")
    first, second = ([path.read_bytes() for path in sorted(f.rglob("*.*"))] for f in folders)
    assert len(first) > 20
    assert first == second
