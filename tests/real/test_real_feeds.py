"""Real feeds, from the folder that GTFS_DEADHEAD_FEEDS names. The cases lie in `../cases`."""

import json
import os
import subprocess
import sys
import zipfile
from functools import cache

import geopandas
import gtfs_kit
import pandas as pd
import pytest
from builders import TESTS, warned
from follow import days, jumps
from recount import runs_in_a_full_terminus, runs_in_conflict
from validators import merge_validly

import gtfs_deadhead

WEEKDAYS = json.loads((TESTS / "real_feed_dates.json").read_text())
# The outside validators take most of a second for each megabyte. Of the larger feeds, they get
# only wmata, and only once.
MOST_VALIDATED_BYTES = 3_000_000


class Case:
    def __init__(self, feeds, name):
        folder = feeds.parent / "cases" / name
        if not folder.is_dir():
            pytest.skip(f"no cases/{name} beside the real feeds")
        self.name = name
        self.expected = json.loads((folder / "expected.json").read_text())
        self.inputs = feeds / f"{name}.zip", folder / "depots.csv"
        self.options = {key: self.expected.get(key, "block_id") for key in ("date", "block_column")}

    def plan(self, **options):
        return gtfs_deadhead.plan(*self.inputs, **self.options, **options)


@pytest.fixture(params=["hyderabad", "wmata"])
def case(real_feeds, request):
    return Case(real_feeds, request.param)


@pytest.fixture(scope="module")
def drafted(real_feeds):
    """Gives a feed's draft. Each is made once, as that is much of these tests' time."""
    return cache(lambda name: gtfs_deadhead.init(real_feeds / f"{name}.zip", date=WEEKDAYS[name]))


def validate_if_small(plan_folder, feed):
    """The validators look into no subfolder of a zip, and trip over a row that lacks a cell."""
    with zipfile.ZipFile(feed) as archive:
        if sum(file.file_size for file in archive.infolist()) > MOST_VALIDATED_BYTES:
            return
        archive.extractall(plan_folder / "feed")
    stops = next((plan_folder / "feed").rglob("stops.txt"))
    pd.read_csv(stops, dtype=str, keep_default_na=False).to_csv(stops, index=False)
    merge_validly(plan_folder, stops.parent)


def close_to(km):
    """Section lengths can be derived in more than one way."""
    return pytest.approx(km, rel=0.001)


def depot_km(plan):
    return plan.runs.query("kind != 'reposition'").distance_km.sum()


def test_the_route_optima(case):
    expected = case.expected
    plan = case.plan(timing="simple")
    assert (len(plan.runs), plan.total_km) == (expected["trains"], close_to(expected["total_km"]))
    assert case.plan(timing="simple", max_turnbacks=2).total_km == close_to(
        expected["total_km_with_two_turnbacks"]
    )
    scenarios = gtfs_deadhead.what_if(*case.inputs, open_turnbacks=True, **case.options).scenarios
    totals = scenarios.set_index("opened_turnbacks").total_km
    for opened, km in expected["total_km_by_opened_turnbacks"].items():
        assert totals[opened] == close_to(km)


def test_the_opening_is_cleared_on_its_shortest_routes(case, tmp_path):
    plan = case.plan()
    assert (plan.status, plan.total_km) == ("optimal", close_to(case.expected["total_km"]))
    assert plan.summary["empty_minutes"] <= 1.15 * {"hyderabad": 806, "wmata": 1039}[case.name]
    assert runs_in_conflict(plan, case.expected["date"]) == set()
    plan.write(tmp_path)
    validate_if_small(tmp_path, case.inputs[0])


@pytest.mark.parametrize(
    ("rule", "key"), [("own", "total_km"), ("any", "total_km_returning_to_any_depot")]
)
def test_the_whole_day(case, tmp_path, rule, key):
    day = case.expected["day"]
    simple = case.plan(scope="day", return_to=rule, timing="simple")
    assert (simple.summary["trains"], depot_km(simple)) == (day["trains"], close_to(day[key]))
    plan = case.plan(scope="day", return_to=rule)
    assert depot_km(plan) == close_to(day[key])
    causes = plan.conflicts.drop_duplicates("run_id").cause.value_counts().to_dict()
    assert (
        causes
        == {
            "hyderabad": {"revenue timetable": 1},
            "wmata": {"no time between trips": 3},
        }[case.name]
    )
    assert runs_in_conflict(plan, case.expected["date"]) == set(plan.conflicts.run_id)
    plan.write(tmp_path)
    assert set(gtfs_deadhead.check(*case.inputs, tmp_path).breaches.run_id) == set(
        plan.conflicts.run_id
    )
    validate_if_small(tmp_path, case.inputs[0])


def test_no_train_of_wmata_s_day_jumps_between_stations(real_feeds, tmp_path):
    case = Case(real_feeds, "wmata")
    case.plan(scope="day").write(tmp_path)
    merged = gtfs_kit.read_feed(merge_validly(tmp_path, case.inputs[0]), dist_units="km")
    assert jumps(merged, case.expected["date"]) == []
    depots = set(pd.read_csv(case.inputs[1]).id)
    trains = days(merged, case.expected["date"]).values()
    assert [{legs[0].origin, legs[-1].destination} <= depots for legs in trains] == [True] * 136


def test_an_operator_s_own_plan_is_the_baseline(real_feeds, tmp_path):
    case = Case(real_feeds, "mbta-red")
    day = case.expected["day"]
    plan = gtfs_deadhead.plan(*case.inputs, scope="day", return_to="any")
    summary = plan.summary
    assert (summary["trains"], summary["baseline_kind"]) == (day["trains"], "feed")
    keys = "baseline_km", "total_km", "total_km_returning_to_own_depot"
    expected = day["published_plan_km"], day["total_km_returning_to_any_depot"], day["total_km"]
    assert [summary[key] for key in keys] == pytest.approx(expected, rel=0.002)
    plan.write(tmp_path)
    merge_validly(tmp_path, case.inputs[0])


def test_trains_are_inferred_with_the_real_blocks_hidden(real_feeds):
    real, inferred = set(), set()
    for case in (Case(real_feeds, name) for name in ("hyderabad", "wmata", "mbta-red")):
        given = gtfs_deadhead.inspect(case.inputs[0], **case.options)
        hidden = gtfs_deadhead.inspect(case.inputs[0], **case.options | {"block_column": "none"})
        print(f"{case.name}: {len(hidden.blocks)} blocks for {len(given.blocks)}")
        assert len(hidden.blocks) <= len(given.blocks)
        real |= set(given.first_trains.trip_id)
        inferred |= set(hidden.first_trains.trip_id)
    found = len(real & inferred)
    print(f"{found} of {len(real)} found, and {len(inferred - real)} false")
    assert len(real) == 31 + 89 + 19
    assert min(found / len(real), found / len(inferred)) >= 0.95


@pytest.mark.parametrize("name", ["septa-rail", "kochi"])
def test_ids_that_are_not_vehicles_make_about_as_many_blocks_as_none(real_feeds, name):
    given, blanked = (
        gtfs_deadhead.inspect(real_feeds / f"{name}.zip", date=WEEKDAYS[name], block_column=column)
        for column in ("block_id", "none")
    )
    assert len(given.blocks) == pytest.approx(len(blanked.blocks), rel=0.1)
    assert warned(given, "does not name vehicles")


def test_plzen_s_trams_are_not_sent_home_and_path_has_a_morning(real_feeds):
    plzen, path = (
        gtfs_deadhead.inspect(real_feeds / f"{name}.zip", date=WEEKDAYS[name])
        for name in ("plzen", "path")
    )
    assert len(plzen.blocks) <= 62
    assert len(path.first_trains) >= 10


@pytest.mark.parametrize("name", WEEKDAYS)
def test_init_then_plan(real_feeds, drafted, tmp_path, name):
    feed = real_feeds / f"{name}.zip"
    assert drafted(name).attrs["plans"]
    plan = gtfs_deadhead.plan(feed, drafted(name), date=WEEKDAYS[name])
    assert plan.summary["conflicts"] <= max(3, 0.02 * len(plan.runs))
    plan.write(tmp_path / "out")
    assert geopandas.read_file(tmp_path / "out/deadheads.geojson").is_valid.all()
    validate_if_small(tmp_path / "out", feed)


@pytest.mark.parametrize("name", ["krakow", "krakow-open"])
def test_krakow_s_two_yards_are_two_depots(drafted, name):
    assert sorted(drafted(name).query("kind == 'depot'").name) == ["PH", "PT"]


def test_a_depot_on_one_singapore_line_supplies_no_other(real_feeds, drafted):
    feed, date = real_feeds / "singapore.zip", WEEKDAYS["singapore"]
    depot = {"kind": "depot", "id": "north", "station": "NS16;CR11", "distance_km": "1"}
    table = pd.concat([drafted("singapore"), pd.DataFrame([depot])])
    found = gtfs_deadhead.inspect(feed, table, date=date, max_turnbacks=2)
    routes = found.candidate_routes.merge(found.first_trains, on="block_id")
    assert set(routes[routes.depot_id == "north"].route_id) == {"NS"}


def test_wmata_s_termini_hold_no_more_than_their_platforms_unreported(real_feeds):
    case = Case(real_feeds, "wmata")
    termini = "Shady Grove", "Branch Av"
    rows = pd.DataFrame({"kind": "platforms", "station": termini, "capacity": "2"})
    table = pd.concat([pd.read_csv(case.inputs[1], dtype=str), rows])
    plan = gtfs_deadhead.plan(case.inputs[0], table, scope="day", **case.options)
    reported = {*plan.conflicts.run_id, *";".join(plan.conflicts.other_run_ids).split(";")}
    for name in termini:
        calling, overfull = runs_in_a_full_terminus(plan, name, 2)
        assert calling - overfull
        assert overfull <= reported


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("kuala-lumpur", [["shared", "AG;PH"]]),
        ("montpellier", [["shared", "3;1;2;4;5"]]),
        ("metro-north", []),
        ("singapore", [["separate", "DT"], ["separate", "EW"]]),
    ],
)
def test_shared_track_is_drafted_as_it_is(real_feeds, drafted, name, rows):
    feed, date, table = real_feeds / f"{name}.zip", WEEKDAYS[name], drafted(name)
    sharing = table.kind.isin(["shared", "separate"])
    assert table[sharing][["kind", "routes"]].values.tolist() == rows
    assert gtfs_deadhead.plan(feed, table[~sharing], date=date, timing="simple").status == "optimal"


@pytest.mark.parametrize("name", ["algiers", "bydgoszcz", "njt", "nyc-subway", "path"])
def test_a_drafted_day_has_few_conflicts_and_a_usual_share(real_feeds, drafted, name):
    feed, date = real_feeds / f"{name}.zip", WEEKDAYS[name]
    plan = gtfs_deadhead.plan(feed, drafted(name), date=date, scope="day")
    assert plan.summary["conflicts"] <= 0.02 * len(plan.runs)
    assert plan.summary["empty_share_pct"] < 7
    assert "search limit" not in set(plan.conflicts.cause)


def test_no_bart_train_reverses_without_a_turnback(real_feeds):
    # Facing the triangle at the end of the line, with no turnback declared.
    depot = {"kind": "depot", "id": "d", "station": "COLM", "toward": "SFIA", "distance_km": 1}
    found = gtfs_deadhead.inspect(
        real_feeds / "bart.zip", pd.DataFrame([depot]), date=WEEKDAYS["bart"]
    )
    assert found.candidate_routes.empty
    assert {"place_SFIA", "place_MLBR", "place_DALY"} & set(found.first_trains.station_id)


def test_new_york_never_closes(real_feeds):
    assert warned(gtfs_deadhead.inspect(real_feeds / "nyc-subway.zip"), "never closes")


def test_a_plan_s_own_runs_give_back_its_inferred_blocks(real_feeds, drafted):
    # Two of toei's trains tie for their next trips.
    feed, options = real_feeds / "toei.zip", {"scope": "day", "timing": "simple"}
    sidecar = drafted("toei")
    runs = gtfs_deadhead.plan(feed, sidecar, **options).runs
    assert list(gtfs_deadhead.check(feed, sidecar, runs, **options).breaches.message) == []


def test_a_tie_in_a_draft_does_not_depend_on_the_seed_of_the_hashes(real_feeds, tmp_path):
    # Two of portland's depots suit some trains equally well, each with a turnback of its own.
    for seed in "13":
        init = "init", real_feeds / "portland.zip", "--date", WEEKDAYS["portland"], "--out", seed
        command = [sys.executable, "-m", "gtfs_deadhead", *init]
        environment = os.environ | {"PYTHONHASHSEED": seed}
        subprocess.run(command, cwd=tmp_path, env=environment, check=True, capture_output=True)
    assert (tmp_path / "1").read_bytes() == (tmp_path / "3").read_bytes()
