"""The short summary, the warnings and the line of progress."""

import logging
import sys

import pandas as pd
import pytest
from builders import DATE, sidecar

import gtfs_deadhead
from gtfs_deadhead.adapters import advice_notes, terminal
from gtfs_deadhead.model.advice import Advice, Baseline, Change
from gtfs_deadhead.notices import Notice, warning_lines
from gtfs_deadhead.progress import showing_progress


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


def test_many_warnings_of_one_kind_are_folded():
    notices = [Notice("block ids ignored", f"Line {n}.") for n in range(5)]
    each = [f"Warning: Line {n}." for n in range(5)]
    more = "Give --verbose to see 3 more warnings like these."
    assert list(warning_lines(notices, False)) == [*each[:2], more]
    assert list(warning_lines(notices[:3], False)) == each[:3]
    assert list(warning_lines(notices, True)) == each


def test_only_a_terminal_shows_progress(plan, monkeypatch):
    assert "first train leaving by" not in plan("--date", DATE)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    (status,) = (line for line in plan("--date", DATE).split("\n") if "\r" in line)
    *_, shown, _, wiped, _ = status.split("\r")
    assert (bool(shown.strip()), wiped.strip()) == (True, "")


def test_a_japanese_line_of_progress_does_not_wrap(monkeypatch, capsys):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("COLUMNS", "11")
    with showing_progress(verbose=False):
        logging.getLogger("gtfs_deadhead").info("at 都庁前")
    assert capsys.readouterr().err.split("\r")[1] == "at 都庁前 "  # 3 + 2 * 3 + 1 columns


def test_a_warning_that_the_export_is_faulty_is_not_folded():
    faulty = Notice("trips that cannot be copied", "A train may jump.", "tods")
    assert list(warning_lines([faulty], False)) == ["Warning: A train may jump."]


def _flat(result):
    return " ".join(result._brief("Here.").split())


def test_simple_timing_still_tells_of_a_conflict(line):
    # The train has a minute to get from c to e, which takes four.
    line.trip("t1", "abc", "06:00", block="b").trip("t2", "ef", "06:05", block="b")
    said = _flat(line.plan("depot d a", "turnback kf f", "turnback ka a", scope="day"))
    assert "1 run in conflict" in said
    assert "not checked for conflicts" in said


def test_relinking_that_changes_nothing_says_so(line):
    plan = line.plan("depot d a", "turnback kf f", scope="day", relink=True)
    assert "Relinking changes no connection." in _flat(plan)


def test_a_short_summary_keeps_what_qualifies_a_saving(line, monkeypatch):
    # Today's train comes from a, and the plan's from a depot that is not used today.
    today = pd.DataFrame({"trip_id": ["t"], "depot_id": ["far"]})
    plan = line.trip("t", "def", "06:00").plan("depot far a", "depot near d", baseline=today)
    monkeypatch.setattr(terminal, "WIDTH", 34)
    assert len(plan._brief("Here.").splitlines()) == terminal.MOST_LINES
    assert "…" in _flat(plan)
    assert "so check that the sidecar is right about them." in _flat(plan)


def test_a_period_says_which_dates_its_figures_cover(line):
    # Only the weekdays' train has its pull-out in the feed, from c's yard: 0.5 + 1 km.
    line.service("week", "20260101", "20261231", "1111100")
    line.service("end", "20260101", "20261231", "0000011")
    line.empty("out", "cd", "05:50", block="t", service_id="week", unit_m=0)
    line.trip("t", "def", "06:00", service_id="week").trip("u", "def", "07:00", service_id="end")
    depots = sidecar("depot far c", "depot near d")
    said = _flat(gtfs_deadhead.plan_dates(line.write(), depots, "2026-03-02:2026-03-08", jobs=1))
    assert "5.0 km (66.7%) less over 5 dates" in said
    assert "only 5 of the 7 dates" in said
    assert "Advice On 2026-03-02, there is no change" in said


def test_a_saving_that_only_undoes_a_guess_is_not_called_no_saving():
    change = Change("stabling", "stabling at b", status="priced", saving_m=900, undoes_a_guess=True)
    said = advice_notes.lead(Advice(Baseline("rule of thumb", None), [change]))
    assert ("only undo our own guesses" in said[0], "no saving" in " ".join(said)) == (True, False)
