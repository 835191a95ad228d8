"""Conflicts that the control room has agreed to live with."""

import pandas as pd
import pytest
from builders import DATE, sidecar, warned

import gtfs_deadhead

ROWS = "depot near c not_before=05:59", "turnback kf f"
ONE_DAY, TWO_DAYS = ("--date", DATE), ("--dates", "2026-03-04:2026-03-05")


@pytest.fixture
def run(line, cli, tmp_path):
    """The depot opens at 05:59, which is too late for the train that leaves d at 06:00."""
    feed, depots = line.trip("t", "def", "06:00").write(), tmp_path / "depots.csv"
    sidecar(*ROWS).to_csv(depots, index=False)
    return lambda verb, *more: cli(verb, feed, depots, *more)


def agreed(tmp_path, **cells):
    table = pd.read_csv(tmp_path / "out/conflicts.csv", dtype=str, keep_default_na=False)
    table.assign(**{"reason": "Opened early by hand"} | cells).to_csv(
        tmp_path / "ok.csv", index=False
    )
    return "--accept", tmp_path / "ok.csv"


@pytest.mark.parametrize("first", [ONE_DAY, TWO_DAYS])
@pytest.mark.parametrize("then", [ONE_DAY, TWO_DAYS])
def test_an_accepted_conflict_stays_with_its_reason_and_passes(run, tmp_path, first, then):
    out = tmp_path / "out"
    assert run("plan", *first, "--out", out)[0] == 4
    accept = agreed(tmp_path)
    status, printed = run("plan", *then, "--out", out, *accept)
    assert (status, "matches no conflict" in printed) == (0, False)
    assert list(pd.read_csv(out / "conflicts.csv").reason) == ["Opened early by hand"]
    assert all("Opened early by hand" in p.read_text("utf-8") for p in out.rglob("sheets.html"))
    assert [run("check", out, *more)[0] for more in ((), accept)] == [4, 0]


@pytest.mark.parametrize(
    ("cells", "warning"),
    [
        ({"reason": " "}, "ok.csv accepts nothing"),
        ({"run_id": "pull-out-other"}, 'row 2, run_id: "pull-out-other" matches no conflict'),
        ({"place": "elsewhere"}, 'row 2, place: "elsewhere" does not match'),
        ({"seconds_short": "1"}, 'row 2, seconds_short: "1" is now'),
    ],
)
def test_a_row_that_accepts_nothing(run, tmp_path, cells, warning):
    run("plan", *ONE_DAY, "--out", tmp_path / "out")
    status, printed = run("check", tmp_path / "out", *agreed(tmp_path, **cells))
    assert (status, warning in printed) == (4, True)


def test_the_user_is_told_where_a_replaced_file_of_reasons_went(run, tmp_path):
    out = tmp_path / "out"
    run("plan", *ONE_DAY, "--out", out)
    own = agreed(tmp_path)[1].replace(out / "conflicts.csv")
    status, printed = run("plan", *ONE_DAY, "--out", out, "--accept", own)
    assert (status, "conflicts-input-1.csv" in printed) == (0, True)


def test_a_conflict_without_seconds_is_not_accepted_once_it_is_worse(line, tmp_path):
    # Three trains are out at 06:05, so limits of two and of one are both broken.
    for number in range(3):
        line.trip(f"t{number}", "abcdef", f"06:0{2 * number}")
    rows = "depot d a", "turnback kf f", "turnback ka a"
    line.plan(*rows, scope="day").write(tmp_path / "out")
    inputs = line.folder, sidecar(*rows), tmp_path / "out"
    accept = gtfs_deadhead.check(*inputs, timing="simple", max_fleet=2).breaches.assign(reason="x")
    same, worse = (
        gtfs_deadhead.check(*inputs, timing="simple", max_fleet=most, accept=accept)
        for most in (2, 1)
    )
    assert (list(accept.rule), same.ok, worse.ok) == (["fleet"], True, False)
    assert warned(worse, "row 2, message", "--max-fleet is 1")


def test_a_table_without_reasons_is_refused(line):
    table = pd.DataFrame({"rule": ["headway"], "run_id": ["x"]})
    with pytest.raises(gtfs_deadhead.InputError, match='no "reason" column'):
        line.trip("t", "def", "06:00").plan(*ROWS, accept=table)
