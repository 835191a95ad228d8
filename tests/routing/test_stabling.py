"""The stabling row. Stations a to e are a kilometre and two minutes apart.

The yard is at b. With its exit and a turn of 0.5 km each, it is 2 km from a and 4 km from e.
"""

import json

import pandas as pd
import pytest
from builders import DATE, Feed, choices, rows, sidecar, warned
from validators import merge_validly

import gtfs_deadhead

LINE = "depot yard b", "turnback ta a", "turnback te e"
NIGHT = "stabling night station=e capacity=1"
ONE, TWO = (f"platforms station=e capacity={n}" for n in (1, 2))


def there_and_back(feed, block, stops, out, back, **more):
    feed.trip(f"{block}-1", stops, out, block=block, **more)
    return feed.trip(f"{block}-2", stops[::-1], back, block=block, **more)


@pytest.fixture
def east(tmp_path):
    """One train, which leaves e at 06:00 and is back at 06:28."""
    feed = Feed(tmp_path / "feed").stops(a=0, b=1, c=2, d=3, e=4)
    return there_and_back(feed, "east", "edcba", "06:00", "06:20")


@pytest.fixture
def both(east):
    """And one from a, which lays over at e from 08:08 to 08:20."""
    return there_and_back(east, "west", "abcde", "08:00", "08:20")


def checked(feed, plan, *lines, **options):
    return gtfs_deadhead.check(feed.folder, sidecar(*lines), plan, **options)


@pytest.mark.parametrize("timing", ["simple", "conflict-free"])
@pytest.mark.parametrize(
    ("lines", "total_km"),
    [
        ((NIGHT, ONE), 2 * 4 + 2 * 2),  # It would be in the later train's way.
        ((NIGHT, TWO), 2 * 2),
        ((NIGHT,), 2 * 2),  # A line's end holds two trains.
        ((f"{NIGHT} in_platform=no", ONE), 2 * 2),
        ((f"{NIGHT} in_platform=no distance_m=200", ONE), 2 * 2 + 2 * 0.2),
        ((f"{NIGHT} cars=4", TWO, "stock cars=6"), 2 * 4 + 2 * 2),
    ],
)
def test_a_train_is_stabled_only_where_it_is_in_no_trips_way(both, lines, total_km, timing):
    plan = both.plan(*LINE, *lines, scope="day", timing=timing)
    assert (plan.total_km, plan.status) == (total_km, "optimal")


def test_it_holds_the_platform_from_the_night_until_it_leaves(east):
    # The other train turns at e at 05:08, before this one leaves.
    there_and_back(east, "early", "abcde", "05:00", "05:20")
    assert choices(east.plan(*LINE, NIGHT, ONE)) == {"early": "yard ta", "east": "yard te"}
    assert choices(east.plan(*LINE, NIGHT, TWO)) == {"early": "yard ta"}


def test_two_trains_that_each_leave_a_platform_free_cannot_both_stay(both):
    there_and_back(both, "second", "edcba", "06:05", "06:25")
    plan = both.timed(*LINE, "stabling night station=e capacity=2", TWO, scope="day")
    assert (plan.total_km, plan.status) == (2 * 4 + 2 * 2, "optimal")
    plan = both.plan(*LINE, "stabling night station=e capacity=3")
    assert warned(plan, "capacity", "more than the 2 trains")


def test_it_is_in_no_empty_runs_way(east):
    # This train begins and ends at d, and must turn at e before and after the other one is there.
    east.trip("m1", "dcba", "05:50", block="mid").trip("m2", "abcd", "06:40", block="mid")
    lines = *LINE, "stabling night station=e capacity=1"
    # From the yard by e to d is 0.5 + 3 + 0.5 + 1 km. With one platform, only it can stay: 1 km.
    assert east.timed(*lines, TWO, scope="day").total_km == 2 * 5
    plan = east.timed(*lines, ONE, scope="day")
    assert (plan.total_km, plan.status) == (2 * 4 + 2 * 1, "optimal")
    assert choices(plan) == {"mid": "night", "east": "yard te"}


def test_timing_lets_an_empty_train_wait_for_the_platform_that_is_left(both):
    # Its pull-in would be at e at 08:12, with one train stabled and one laying over until 08:20.
    both.trip("m1", "bcd", "08:05", block="mid", hop_s=150)
    keep = pd.DataFrame({"block_id": ["east"], "depot_id": ["night"]})
    plan = both.timed(*LINE, NIGHT, TWO, scope="day", keep=keep)
    times = plan.tables["run_times"].query("run_id == 'pull-in-mid' and station_id == 'e'")
    assert plan.status == "optimal"
    assert min(times.arrival_time) > "08:20:00"


def test_a_through_platform_holds_one_train_on_its_heading(tmp_path):
    feed = Feed(tmp_path / "feed").stops(a=0, b=1, c=2, d=3, e=4)
    there_and_back(feed, "all", "abcde", "06:00", "06:20")
    feed.trip("s1", "cde", "05:00", block="short").trip("s2", "edcba", "05:30", block="short")
    feed.trip("s3", "abc", "06:30", block="short")
    stabling = "stabling mid station=c capacity=1 toward=e"
    # The short train is the first and the last at c. From the yard it would be 1.5 km, and 6 back.
    assert feed.timed(*LINE, stabling, scope="day").total_km == 2 * 2
    there_and_back(feed, "late", "abcde", "09:00", "09:20")
    assert choices(feed.timed(*LINE, stabling, scope="day"))["short"] == "yard"


def test_a_stay_is_no_run_but_every_output_shows_it(both, tmp_path):
    plan, out = both.timed(*LINE, NIGHT, TWO, scope="day"), tmp_path / "out"
    plan.write(out)
    assert list(plan.runs.run_id) == ["pull-out-west", "pull-in-west"]
    assert (plan.summary["runs"], plan.summary["fleet"]) == (2, 2)
    stabled = [
        (r["kind"], r["block_id"], r["time"], r["run_id"]) for r in rows(out / "stabled.csv")
    ]
    assert stabled == [("pull-out", "east", "06:00:00", ""), ("pull-in", "east", "06:28:00", "")]
    assert len(rows(out / "tods/trips_supplement.txt")) == 2
    stops = {r["stop_id"]: r["TODS_location_type"] for r in rows(out / "tods/stops_supplement.txt")}
    assert stops == {"yard": "garage", "night": "stabling"}
    merge_validly(out, both.folder)
    features = json.loads((out / "network.geojson").read_text())["features"]
    (drawn,) = (f["properties"] for f in features if f["properties"]["kind"] == "stabling")
    assert (drawn["id"], drawn["block_ids"]) == ("night", "east")
    assert "Arrives as trip east-2" in (out / "sheets.html").read_text()
    assert "for the night: 1 at Station e" in str(plan)


@pytest.mark.parametrize("part", ["", "runs.csv"])
def test_check_finds_a_stabled_train_in_the_way(both, tmp_path, part):
    both.timed(*LINE, NIGHT, TWO, scope="day").write(tmp_path / "out")
    options = {"date": DATE, "scope": "day"}
    audit = checked(both, tmp_path / "out" / part, *LINE, NIGHT, TWO, **options)
    assert audit.ok
    assert not any("without times" in warning for warning in audit.warnings)
    breaches = checked(both, tmp_path / "out" / part, *LINE, NIGHT, ONE, **options).breaches
    assert breaches[["rule", "other_trip_id", "time"]].to_numpy().tolist() == [
        ["stabled in the way", "west-1", "08:08:00"]
    ]


@pytest.mark.parametrize("part", ["", "runs.csv", "tods"])
def test_a_plan_with_stays_is_its_own_baseline(both, tmp_path, part):
    both.plan(*LINE, NIGHT, scope="day").write(tmp_path / "out")
    plan = both.plan(*LINE, NIGHT, scope="day", baseline=tmp_path / "out" / part)
    summary = plan.summary
    assert (summary["baseline_km"], summary["baseline_breaches"]) == (4, [])


def test_keep_may_not_stable_a_train_in_the_way(both):
    keep = pd.DataFrame({"block_id": ["east"], "kind": ["pull-in"], "depot_id": ["night"]})
    with pytest.raises(gtfs_deadhead.InputError, match="in the way of trip west-1"):
        both.plan(*LINE, NIGHT, ONE, scope="day", keep=keep)


def test_no_train_visits_stabling_between_trips(east):
    there_and_back(east, "later", "edcba", "17:00", "17:20")
    for row in east.tables["trips"]:
        row["block_id"] = "east"
    assert east.plan(*LINE, f"{NIGHT} in_platform=no", scope="day").total_km == 2 * 4


def test_a_period_leaves_no_train_idle_in_a_platform(tmp_path):
    feed = Feed(tmp_path / "feed").stops(a=0, b=1, c=2, d=3, e=4)
    feed.service("week", "20260101", "20261231", "1111100")
    feed.service("weekend", "20260101", "20261231", "0000011")
    there_and_back(feed, "east", "edcba", "06:00", "06:20", service_id="week")
    there_and_back(feed, "west", "abcde", "08:00", "08:20", service_id="weekend")

    def total_km(*lines):
        table = sidecar(*LINE, *lines)
        period = gtfs_deadhead.plan_dates(
            feed.write(), table, "2026-03-02:2026-03-08", scope="day", jobs=2
        )
        period.write(tmp_path / "out")
        assert checked(feed, tmp_path / "out", *LINE, *lines).ok
        return period.total_km

    # In a siding the train may stay over the weekend. From the platform it must go to a, 4.5 km.
    assert total_km(f"{NIGHT} in_platform=no", ONE) == 2 * 2 * 2
    assert total_km(NIGHT, ONE) == 2 * 2 * 4.5


def test_relinking_chooses_the_train_that_can_stay(tmp_path):
    feed = Feed(tmp_path / "feed").stops(a=0, b=1, c=2, d=3, e=4)
    # Today x is the first to leave e and y the last to arrive. At a, they could change trains.
    there_and_back(feed, "x", "edcba", "06:00", "06:20")
    there_and_back(feed, "y", "edcba", "06:10", "06:40")
    feed.call("y-1", -1).update(arrival_time="06:15:00", departure_time="06:15:00")
    feed.call("y-1", -2).update(arrival_time="06:14:30", departure_time="06:14:30")
    # This train shows that a layover at a may be long. It has 0.5 km to and from the yard.
    there_and_back(feed, "z", "ba", "09:00", "09:45")
    lines = "depot yard b", "turnback ta a layover_min=3", "turnback te e", NIGHT, ONE
    assert feed.plan(*lines, scope="day").total_km == 4 * 4 + 1
    plan = feed.timed(*lines, scope="day", relink=True)
    assert (plan.total_km, plan.status) == (2 * 4 + 1, "optimal")
    plan.write(tmp_path / "out")
    assert checked(feed, tmp_path / "out", *lines).ok


def test_the_advice_names_the_best_station(both):
    advice = both.plan(*LINE, scope="day").tables["advice"].query("kind == 'stabling'")
    assert list(advice.saving_km) == [2 * 4, 2 * 2]
    assert "stabling 1 train at Station e" in advice.iloc[0].tolist()


def test_what_if_gives_the_best_set_of_each_size(both):
    def study(*lines):
        table = sidecar(*LINE, *lines)
        result = gtfs_deadhead.what_if(both.write(), table, date=DATE, scope="day", stabling=1)
        best = result.scenarios.query("best_of_size == 'yes'")
        return best[["stabling_station_id", "saving_km"]].to_numpy().tolist()

    assert study() == [["e", 8], ["e+a", 12]]
    assert study(ONE) == [["a", 4]]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (f"{NIGHT} distance_km=0.2", "is the way to a siding"),
        ("stabling night station=e", "is blank"),
        ("stabling yard station=e capacity=1", "is already the depot"),
    ],
)
def test_faulty_rows_are_refused(east, line, words):
    with pytest.raises(gtfs_deadhead.InputError, match=words):
        east.plan(*LINE, line)


def test_stabling_is_no_saving_while_the_depots_are_guesses(feed):
    feed.stops(a=0, b=1, c=2, d=3, e=4).both_ways("edcba")
    said = [
        str(feed.plan(f"depot y a note={note}", "turnback ka a", "turnback ke e", scope="day"))
        for note in ("measured", "GUESS")
    ]
    assert ["useful change: stabling" in text for text in said] == [True, False]
