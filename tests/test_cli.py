"""Exit statuses and what the terminal says."""

import json
import subprocess
import sys

import pytest
from builders import SAMPLES

FIGURE_1 = SAMPLES / "figure-1/feed", SAMPLES / "figure-1/depots.csv"


def test_plan_shows_the_date_the_total_each_facility_and_the_folder(cli, tmp_path):
    status, text = cli("plan", *FIGURE_1, "--out", tmp_path, "--verbose")
    assert status == 0
    for words in (
        "2026-01-06 (an ordinary weekday)",
        "by 07:30",
        "4.9 km",
        "d1  1 run",
        "k4  0 runs",
        str(tmp_path),
    ):
        assert words in text
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert {
        "format_version": 2,
        "status": "optimal",
        "conflicts": 0,
        "timing": "conflict-free",
    }.items() <= summary.items()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--date", "4/3/2026"], "is not a date"),
        (["--date", "2026-03-07"], "2026-03-06"),
        (["--until", "dawn"], "HH:MM"),
        (["--until", "05:00"], "before the first departure, at 06:30"),
        (["--max-turnbacks", "-1"], "whole number"),
        (["--headway-s", "soon"], "invalid number"),
        (["--time-limit-s", "nan"], "number of seconds"),
        (["--scope", "week"], "invalid choice"),
        (["--encoding", "hex"], "not an encoding"),
        (["--baseline", "nowhere.csv"], "Cannot read the baseline"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(cli, tmp_path, arguments, message):
    status, text = cli("plan", *FIGURE_1, "--out", tmp_path / "out", *arguments)
    assert (status, message in text, (tmp_path / "out").exists()) == (2, True, False)


@pytest.mark.parametrize("out", ["mine", "mine/plan"])
def test_an_out_that_is_a_file_is_refused_before_the_feed_is_read(cli, tmp_path, out):
    (mine := tmp_path / "mine").write_text("mine")
    said = f"Cannot write {tmp_path / out}, since {mine} is a file. Give a folder as --out.\n"
    assert cli("plan", "no-feed.zip", FIGURE_1[1], "--out", tmp_path / out) == (2, said)
    assert mine.read_text() == "mine"


def test_an_out_with_too_long_a_name(cli, tmp_path):
    status, text = cli("inspect", FIGURE_1[0], "--out", tmp_path / ("x" * 300))
    assert (status, "Cannot write" in text) == (2, True)


def test_no_plan_exits_3_and_writes_nothing(cli, tmp_path):
    (tmp_path / "depots.csv").write_text(FIGURE_1[1].read_text().replace(",10,", ",0,"))
    status, text = cli("plan", FIGURE_1[0], tmp_path / "depots.csv", "--out", tmp_path / "out")
    assert (status, "No plan exists" in text, (tmp_path / "out").exists()) == (3, True, False)


def test_check_exits_4_and_names_the_rule(cli, tmp_path):
    (tmp_path / "today.csv").write_text("block_id,depot_id,via_ids\nb1,d2,\n")
    status, text = cli("check", *FIGURE_1, tmp_path / "today.csv")
    assert status == 4
    assert "coverage: the pull-out of block b2 (trip t2) is missing" in text


def test_control_codes_from_the_inputs_do_not_reach_the_terminal(cli, tmp_path):
    (tmp_path / "depots.csv").write_text("kind,id,station,distance_km\ndepot,d,\x1b[2Jx,1\n")
    status, text = cli("inspect", FIGURE_1[0], tmp_path / "depots.csv", "--out", tmp_path / "out")
    assert (status, "\x1b" in text) == (2, False)


def test_help_imports_no_heavy_library():
    code = (
        "import sys, gtfs_deadhead.cli; print(*{'numpy', 'pandas', 'ortools'} & set(sys.modules))"
    )
    assert (
        subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "\n"
    )


def test_help_shows_only_the_options_that_apply_and_the_rest_are_accepted(cli, line, tmp_path):
    shown = {command: cli(command, "--help")[1] for command in ("plan", "inspect", "init", "check")}
    assert [command for command in shown if "--time-limit-s" in shown[command]] == ["plan"]
    assert [command for command in shown if "--headway-s" in shown[command]] == ["plan", "check"]
    assert all("--block-column" in text for text in shown.values())
    assert cli("inspect", line.write(), "--headway-s", 100, "--out", tmp_path / "out")[0] == 0
