"""The short summary, the warnings and the line of progress."""

import sys

import pytest
from builders import DATE, sidecar

from gtfs_deadhead.notices import Notice, warning_lines


@pytest.fixture
def plan(line, cli, tmp_path):
    depots = tmp_path / "depots.csv"
    name = "very~long~name~" * 40
    sidecar(f"depot {'x' * 60} a name={name}", "turnback ka a", "turnback kf f").to_csv(
        depots, index=False
    )
    feed = line.trip("t", "def", "06:00", block="").write()
    return lambda *more: cli("plan", feed, depots, "--scope", "day", "--out", "out", *more)[1]


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("when", [("--date", DATE), ("--dates", "2026-03-02:2026-03-08")])
def test_the_summary_is_short_and_narrow(plan, when):
    lines = [line for line in plan(*when).splitlines() if not line.startswith(("Warning", "Give"))]
    labels = [line.split()[0] for line in lines if not line.startswith(" ")]
    assert labels == ["Planned", "Total", "Proof", "Today", "Advice", "Conflicts", "Files"]
    assert (len(lines) <= 15, max(map(len, lines)) <= 80) == (True, True)


def test_a_day_that_needs_no_run_says_why_and_no_more(feed, cli):
    feed.stops(a=0, b=1)
    for number in range(48):
        feed.trip(
            f"t{number}", ("ab", "ba")[number % 2], f"{number // 2}:{number % 2 * 30}", block=""
        )
    sidecar("turnback k a").to_csv("depots.csv", index=False)
    _, printed = cli("plan", feed.write(), "depots.csv", "--scope", "day", "--out", "out")
    assert "none has to run empty.\nFiles" in printed


def test_a_japanese_letter_counts_as_two_columns(plan):
    printed = plan("--date", DATE, "--out", "都庁前 " * 12 + "out")
    files = [line for line in printed.splitlines() if "都庁前" in line]
    assert max(len(line) + 3 * line.count("都庁前") for line in files) <= 80


def test_verbose_prints_the_rest(plan):
    short, full = plan("--date", DATE), plan("--date", DATE, "--verbose")
    assert ["train-hours" in text for text in (short, full)] == [False, True]


def test_warnings_that_could_change_the_result_come_first():
    notices = [Notice(kind, kind) for kind in ("joined stops", "something new", "guesses")]
    major = ["Warning: guesses", "Warning: something new"]
    assert list(warning_lines(notices, False)) == [*major, "Give --verbose to see 1 minor warning."]
    assert list(warning_lines(notices, True)) == [*major, "Warning: joined stops"]


def test_only_a_terminal_shows_progress(plan, monkeypatch):
    assert "first train leaving by" not in plan("--date", DATE)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    (status,) = (line for line in plan("--date", DATE).split("\n") if "\r" in line)
    *_, shown, _, wiped, _ = status.split("\r")
    assert (bool(shown.strip()), wiped.strip()) == (True, "")
