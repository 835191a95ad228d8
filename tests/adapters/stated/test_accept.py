"""Conflicts that the control room has agreed to live with."""

import pandas as pd
import pytest
from builders import DATE, sidecar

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
        ({"reason": ""}, None),
        ({"run_id": "pull-out-other"}, "matches no conflict any more"),
        ({"seconds_short": "1"}, "worse than was accepted"),
    ],
)
def test_a_row_that_accepts_nothing(run, tmp_path, cells, warning):
    run("plan", *ONE_DAY, "--out", tmp_path / "out")
    status, printed = run("check", tmp_path / "out", *agreed(tmp_path, **cells))
    assert (status, "ok.csv, row 2" in printed) == (4, bool(warning))
    assert (warning or "") in printed


def test_a_table_without_reasons_is_refused(line):
    table = pd.DataFrame({"rule": ["headway"], "run_id": ["x"]})
    with pytest.raises(gtfs_deadhead.InputError, match='no "reason" column'):
        line.trip("t", "def", "06:00").plan(*ROWS, accept=table)
