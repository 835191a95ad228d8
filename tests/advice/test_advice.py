"""Baselines, kept runs, bottlenecks and what-if studies.

`early` leaves d and `late` leaves c, both toward f. From `near`, at c with one place, they run
1.5 and 0.5 km; from `far`, at a, 3.5 and 2.5; from `east`, at f, through a turnback only.
"""

import pandas as pd
import pytest
from builders import DATE, choices, sidecar, warned

import gtfs_deadhead
from gtfs_deadhead import InputError, NoPlanError

ROWS = "depot near c toward=f capacity=1", "depot far a"


@pytest.fixture
def two(line):
    return line.trip("early", "def", "06:00").trip("late", "cdef", "06:20")


def table(*rows, columns=("trip_id", "depot_id", "via_ids")):
    return pd.DataFrame(rows, columns=columns)


def study(feed, *rows, **options):
    return gtfs_deadhead.what_if(feed.write(), sidecar(*rows), date=DATE, **options)


def test_a_baseline_is_priced_and_its_changes_listed(two):
    plan = two.plan(*ROWS, baseline=table(("early", "far", ""), ("late", "far", "")))
    summary = plan.summary
    assert (summary["baseline_kind"], summary["baseline_km"], summary["saving_km"]) == (
        "file",
        6,
        2,
    )
    assert summary["saving_km_all_dates"] == 2 * 365
    assert plan.tables["changes"][["depot_id", "saving_km"]].values.tolist() == [["near", 2]]


@pytest.mark.parametrize("depots", [("near", "far"), ("far", "near")])
def test_a_baseline_that_is_already_best_is_left_as_it_is(two, depots):
    plan = two.plan(*ROWS, baseline=table(("early", depots[0], ""), ("late", depots[1], "")))
    assert plan.tables["changes"].empty
    assert (plan.total_km, plan.lower_bound_km) == (4, 4)


def test_a_baseline_that_breaks_a_limit_is_priced_and_flagged(two):
    plan = two.plan(*ROWS, baseline=table(("early", "near", ""), ("late", "near", "")))
    assert plan.summary["baseline_km"] == 2
    assert warned(plan, "baseline breaks", "depot near")


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([("early", "far", "")], r"no pull-out for block late \(trip late\)"),
        (
            [("early", "far", ""), ("lat", "far", "")],
            'row 3, trip_id: "lat" .* Did you mean "late"',
        ),
        (
            [("early", "far", ""), ("late", "fra", "")],
            'row 3, depot_id: "fra" is not in the sidecar',
        ),
        (
            [("early", "far", "k"), ("late", "far", "")],
            "row 2, via_ids: .* legal routes are near direct and far direct",
        ),
        ([("early", "far", "")] * 2, "row 3: .* stands twice"),
    ],
)
def test_a_faulty_baseline(two, rows, message):
    with pytest.raises(InputError, match=message):
        two.plan(*ROWS, "turnback k f", baseline=table(*rows))


def test_a_plan_s_own_runs_csv_serves_as_a_baseline_and_is_not_lost(two, tmp_path):
    two.plan(*ROWS).write(tmp_path / "out")
    runs = tmp_path / "out/runs.csv"
    runs.write_text(edited := runs.read_text().replace("near", "far"))
    plan = two.plan(*ROWS, baseline=runs)
    plan.write(tmp_path / "out")
    assert plan.summary["baseline_km"] == 6
    assert (tmp_path / "out/runs-input-1.csv").read_text() == edited


def test_the_rule_of_thumb_gives_the_nearest_place_to_the_first_train(line):
    line.trip("up", "def", "06:00").trip("down", "ba", "06:10")
    # `up` takes the one place at c (1.5), so `down` comes from f (4.5). The reverse is 3.5 + 1.5.
    summary = line.plan("depot mid c capacity=1", "depot west a", "depot east f").summary
    assert (summary["baseline_kind"], summary["baseline_km"], summary["total_km"]) == (
        "rule of thumb",
        6,
        5,
    )


def test_a_train_makes_way_where_the_rule_of_thumb_would_get_stuck(line):
    line.trip("up", "def", "06:00").trip("down", "ba", "06:10")
    line.trip("next", "ef", "06:20").trip("last", "cdef", "06:30")
    # Only `mid` reaches `down` (1.5), so `up` gives way and comes from a (3.5). By habit `next`
    # takes the one place at b (3.5), which leaves `last` to come from a (2.5).
    rows = "depot mid c capacity=1", "depot inner b toward=f capacity=1 distance_km=0.5"
    summary = line.plan(*rows, "depot west a").summary
    assert (summary["baseline_kind"], summary["baseline_km"]) == ("rule of thumb", 11)


def test_a_kept_depot_has_a_cost(two):
    plan = two.plan(
        "depot near c", "depot far a", keep=table(("late", "far"), columns=("block_id", "depot_id"))
    )
    assert (choices(plan), plan.summary["keep_cost_km"]) == ({"early": "near", "late": "far"}, 2)


def test_a_kept_route(two):
    rows = "depot east f", "turnback kc c toward=f", "turnback ka a"
    plan = two.plan(*rows, keep=table(("late", "east", "ka"), ("early", "east", "*")))
    assert (choices(plan), plan.summary["keep_cost_km"]) == (
        {"early": "east kc", "late": "east ka"},
        4,
    )


def test_keeping_what_cannot_be(two):
    with pytest.raises(InputError, match="cannot keep that route: turnback k is not in use"):
        two.plan(*ROWS, "depot east f", "turnback k a in_use=no", keep=table(("late", "east", "k")))
    with pytest.raises(NoPlanError, match="--keep"):
        two.plan(*ROWS, keep=table(("late", "near", ""), ("early", "near", "")))


def test_a_bottleneck_is_priced_by_solving_again(two):
    plan = two.plan(*ROWS)
    assert plan.tables["bottlenecks"][["facility", "limit", "saving_km"]].values.tolist() == [
        ["near", "places", 2]
    ]
    assert "1 more place at depot near would save 2.0 km" in str(plan)


def test_windows_show_infeasible_rows_and_what_binds_in_the_end(two):
    result = study(
        two,
        f"{ROWS[0]} headway_min=5",
        "depot far a headway_min=10 capacity=0",
        "depot dear a distance_km=3 headway_min=10",
        window_min="0:10:10",
    )
    assert result.scenarios[["depot_window_min", "total_km"]].values.tolist() == [
        [0, 6.5],
        [10, 6.5],
    ]
    assert "What binds then: depot near has 1 place" in str(result)
    tight = study(two, "depot far a headway_min=10 window_min=10", window_min=[9, 10]).scenarios
    assert list(tight.status) == ["infeasible", "optimal"]


def test_the_grid_and_the_default_studies(two):
    rows = (
        "depot east f headway_min=1 window_min=20",
        "turnback ka a",
        "turnback kc c toward=f in_use=no",
    )
    grid = study(two, *rows, open_turnbacks=True, window_min="0:1:1").scenarios
    assert grid[["opened_turnbacks", "depot_window_min", "status"]].values.tolist() == [
        ["", 0, "infeasible"], ["kc", 0, "infeasible"], ["", 1, "optimal"], ["kc", 1, "optimal"],
    ]  # fmt: skip
    # Each train turns two stations sooner, there and back: 8 of 17 km.
    assert grid[["total_km", "saving_km", "saving_pct"]].values.tolist()[-1] == [9, 8, 47.06]
    default = study(two, *rows).scenarios
    assert (list(default.opened_turnbacks[:2]), default.depot_window_min.max()) == (["", "kc"], 56)


def test_an_opening_can_rescue_a_problem_with_no_plan(two, tmp_path):
    result = study(two, "depot east f", "turnback kc c toward=f in_use=no", open_turnbacks=True)
    assert list(result.scenarios.status) == ["infeasible", "optimal"]
    assert {path.name for path in result.write(tmp_path / "out")} >= {
        "scenarios.csv",
        "report.html",
    }


def test_a_study_of_the_whole_day(feed):
    feed.stops(a=0, b=1, c=2).both_ways("abc").trip("t", "ab", "06:00")
    result = study(
        feed,
        "depot d a",
        "turnback kc c",
        "turnback kb b toward=a in_use=no",
        open_turnbacks=True,
        scope="day",
    )
    assert list(result.scenarios.total_km) == [1 + 0.5 + 4, 1 + 0.5 + 2]


def test_past_64_subsets_the_mip_finds_the_best_set_of_each_size(feed):
    ids = "abcdefghij"
    feed.stops(**{stop_id: x for x, stop_id in enumerate(ids)}).both_ways(ids)
    for number, origin in enumerate("cchhh"):
        feed.trip(f"t{number}", ids[ids.index(origin) :], f"06:{number}0")
    closed = [f"turnback k{stop_id} {stop_id} toward=j in_use=no" for stop_id in "bcdefgh"]
    found = study(feed, "depot d j", "turnback ka a", *closed, open_turnbacks=True).scenarios
    # Turning at h saves three trains 14 km each; turning at c saves all five 4 km each.
    assert list(found.opened_turnbacks[:3]) == ["", "kh", "kc+kh"]
    assert list(found.saving_km) == [0, 42, *[50] * 6]


@pytest.mark.parametrize(
    "window_min", ["60:50:3", "60:81:0", "60:81", "soon", "-5:5:5", "0:9999:1", "0:inf:1"]
)
def test_a_bad_range_of_windows(two, window_min):
    with pytest.raises(InputError, match="FROM:TO:STEP"):
        study(two, *ROWS, window_min=window_min)


def test_an_opening_that_raises_the_total_is_explained(two):
    rows = "depot d d toward=f", "turnback ke e toward=a", "turnback kc c toward=f"
    long_way = "link x f toward=f to_station=a to_toward=f distance_km=30 in_use=no"
    assert warned(
        study(two, *rows, long_way, open_turnbacks=True), "total rises", "--max-turnbacks"
    )
