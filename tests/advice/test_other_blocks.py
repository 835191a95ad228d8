"""Published runs as the baseline of a plan whose blocks have other runs between their trips.

Stations a to e are a kilometre apart, and each exit and turnback of the sidecar is 0.5 km.
"""

import pandas as pd
import pytest
from operators import ENDS, figures

ROWS = "depot Y b", "depot near e", *ENDS
KEYS = "total_km", "baseline_km", "not_in_baseline_km", "saving_km"
SPLIT = pd.DataFrame(
    {"kind": ["pull-in", "pull-out"], "trip_id": ["u1", "u2"], "block_id": ["U", "V"]}
).assign(depot_id="Y")


@pytest.fixture
def agency(five):
    """The feed's plan is 14 km, all from Y. B takes 4 each way, and U takes 2.

    B also visits Y between its trips, for 0.5 + 1.5 km. From the depot at e, B would save 7 km.
    """
    five.stop("Y", 1, 0.5).trip("t1", "edcb", "06:00", block="B")
    five.trip("t2", "cde", "09:00", block="B")
    five.trip("u1", "abcde", "12:00", block="U").trip("u2", "edcba", "12:20", block="U")
    runs = "B Ybcde 05:40, B bY 06:07, B Ybc 08:50, B edcbY 09:10, U Yba 11:40, U abY 12:40"
    for number, run in enumerate(runs.split(", ")):
        block, stops, start = run.split()
        five.empty(f"e{number}", stops, start, block=block, unit_m=0)
    return five


def test_a_visit_with_no_time_on_the_sidecar_s_track_still_counts(agency):
    # Y's exit takes 100 minutes, so B must turn at a instead: 1 + 0.5 + 2 km, in place of 2.
    plan = agency.plan("depot Y b duration_min=100", *ENDS, scope="day")
    assert figures(plan, *KEYS) == [15.5, 14, 0, -1.5]


def test_a_kept_repositioning_run_is_compared_with_the_visit(agency):
    keep = pd.DataFrame({"kind": ["reposition"], "trip_id": ["t2"], "depot_id": [""]})
    assert figures(agency.plan(*ROWS, scope="day", keep=keep), *KEYS) == [8.5, 14, 0, 5.5]


@pytest.mark.parametrize("is_tods", [False, True])
def test_runs_that_a_keep_file_adds_count_against_the_plan(agency, tmp_path, is_tods):
    # U goes home from e, and another train comes out: 4 km each. The same runs as TODS are 14 km.
    options = {}
    if is_tods:
        agency.plan("depot Y b", *ENDS, scope="day").write(tmp_path / "today")
        options["baseline"] = tmp_path / "today/tods"
    plan = agency.plan(*ROWS, scope="day", keep=SPLIT, **options)
    assert figures(plan, *KEYS) == [15, 14, 0, -1]
    assert plan.tables["changes"].saving_km.sum() == -1
    plan.write(tmp_path / "out", gpkg=True)


def test_an_opening_is_weighed_against_today_s_own_day(agency):
    # B runs 3 km. From the depot at e, U and V each run 5.5. That is as long as today's day.
    assert "the whole day runs 14.0 km at best.\n" in str(agency.plan(*ROWS, keep=SPLIT))
