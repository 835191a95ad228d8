"""Many dates in one run. 2026-03-06 is a Friday."""

import json
import logging
from collections import Counter

import pandas as pd
import pytest
from builders import choices, rows, sidecar, warned
from follow import days, jumps
from validators import merge_validly
from weekends import DEPOTS, FRIDAY, ONE_PLACE, SATURDAY, TURNS, period, there_and_back

import gtfs_deadhead
from gtfs_deadhead import InputError, NoPlanError
from gtfs_deadhead.notices import Notice, merged


def stabled(result):
    return {(row.depot_id, row.cars): row.trains for row in result.stabling.fillna(0).itertuples()}


def test_separate_optima_that_cannot_follow_each_other(both_from_a):
    # Alone, each day's train comes from west: 0.5 km each way. But west has one place, and
    # Friday's four cars are not Saturday's six. From east it is 5.5 km, and 0.5 km through the
    # turnback, each way: 12 km. Saturday is the rarer, so it goes there: 2 x 1 + 12.
    for date in (FRIDAY, SATURDAY):
        alone = both_from_a.plan(*ONE_PLACE, *TURNS, date=date, scope="day")
        assert (alone.total_km, set(choices(alone).values())) == (1, {"west"})
    result = period(both_from_a, *ONE_PLACE, *TURNS)
    assert (result.total_km, result.lower_bound_km, result.status) == (14, 14, "optimal")
    assert stabled(result) == {("west", 4): 1, ("east", 6): 1}
    assert "within the period's stabling is shorter" in str(result.plans[SATURDAY])
    assert "this day would be 11.0 km shorter" in str(result.plans[SATURDAY])
    assert result.dates.values.tolist() == [
        [FRIDAY, FRIDAY, 2, 1.0, "optimal"],
        [SATURDAY, SATURDAY, 2, 12.0, "optimal"],
        ["2026-03-13", FRIDAY, 2, 1.0, "optimal"],
    ]


def test_kilometres_come_before_the_fleet_and_the_price_is_named(from_either_end):
    result = period(from_either_end, *DEPOTS, *TURNS)
    assert (result.total_km, stabled(result)) == (3, {("west", 0): 1, ("east", 0): 1})
    assert "--max-fleet 1 prices doing without" in str(result)
    # One train must sleep at west, for the two Fridays, and cross the line on Saturday.
    lean = period(from_either_end, *DEPOTS, *TURNS, max_fleet=1)
    assert (lean.total_km, stabled(lean), lean.summary["fleet"]) == (14, {("west", 0): 1}, 1)


def test_of_equal_lengths_the_smaller_fleet_is_taken(both_from_a):
    twins = "depot one a", "depot two a"
    assert sum(stabled(period(both_from_a, *twins, *TURNS)).values()) == 1


def test_no_common_stabling_names_the_mend(both_from_a):
    lines = "depot west a capacity=1", "stock F cars=4", "stock S cars=6", *TURNS
    with pytest.raises(NoPlanError, match="each day has a plan of its own.*1 more place.*west"):
        period(both_from_a, *lines)
    assert period(both_from_a, "depot west a capacity=2", *lines[1:]).total_km == 3


def test_a_day_type_with_no_plan_names_its_dates_and_cause(both_from_a):
    there_and_back(both_from_a, "G", "abcdef", "06:10", "06:30", "fri")
    for scope in ("day", "opening"):
        with pytest.raises(NoPlanError) as raised:
            period(both_from_a, "depot west a capacity=1", *TURNS, scope=scope)
        assert "2 dates (Fri 2026-03-06 and Fri 2026-03-13)" in str(raised.value)
        assert "west" in str(raised.value)
        assert "Sat" not in str(raised.value)


def test_a_weekend_closure_does_not_make_a_row_an_error(weekend):
    there_and_back(weekend, "F", "abcdef", "06:00", "06:20", "fri")
    there_and_back(weekend, "S", "abc", "08:00", "08:20", "sat")
    assert weekend.plan(*DEPOTS, *TURNS, date=SATURDAY, scope="day").total_km == 1
    assert period(weekend, *DEPOTS, *TURNS).total_km == 3


def test_openings_need_no_stabling(both_from_a, tmp_path):
    result = period(both_from_a, *ONE_PLACE, *TURNS, scope="opening")
    assert (result.total_km, result.summary["fleet"], result.status) == (1.5, None, "optimal")
    result.write(tmp_path / "out")
    assert not (tmp_path / "out/stabling.csv").exists()
    assert gtfs_deadhead.check(both_from_a.folder, sidecar(*ONE_PLACE, *TURNS), tmp_path / "out").ok


def test_every_date_has_its_runs_once_under_ids_of_its_own(weekend, tmp_path):
    # One block id on both days, as agencies do.
    for service, start, back in (("fri", "06:00", "06:20"), ("sat", "08:00", "08:20")):
        weekend.trip(f"{service}-out", "abcdef", start, block="1", service_id=service)
        weekend.trip(f"{service}-back", "fedcba", back, block="1", service_id=service)
    result = period(weekend, *DEPOTS, *TURNS)
    result.write(tmp_path / "out")
    merge_validly(tmp_path / "out", weekend.folder)
    trips = rows(tmp_path / "out/tods/trips_supplement.txt")
    assert len({trip["trip_id"] for trip in trips}) == 4
    feed = result.to_feed()
    for date in (FRIDAY, SATURDAY, "2026-03-13"):
        (legs,) = days(feed, date).values()
        assert [leg.is_empty for leg in legs] == [True, False, False, True]
        assert jumps(feed, date) == []


def test_a_day_s_first_run_is_clear_of_the_last_of_the_night_before(weekend, tmp_path):
    # Friday's train ends at a at 24:50 and Saturday's begins there at 01:10. Each run takes 10
    # minutes from east, with 1 minute at the platform and 2 in the turnback, so untouched they
    # would want the turnback within 15 minutes of each other, and it takes one in 30.
    there_and_back(weekend, "F", "abcdef", "24:20", "24:40", "fri")
    there_and_back(weekend, "S", "abcdef", "01:10", "01:30", "sat")
    lines = "depot east f", "turnback ka a duration_min=2 headway_min=30", "turnback kf f"
    result = period(weekend, *lines)
    result.write(tmp_path / "out")
    assert result.status == "optimal"
    assert gtfs_deadhead.check(weekend.folder, sidecar(*lines), tmp_path / "out").ok


def test_dates_without_service_are_named(both_from_a):
    result = period(both_from_a, *DEPOTS, *TURNS, dates="all")
    assert warned(result, "5 dates of the period (2026-03-08, 2026-03-09, 2026-03-10, ...)")
    with pytest.raises(InputError, match="Service runs from 2026-03-06 to 2026-03-13"):
        period(both_from_a, *DEPOTS, dates="2027-01-01:2027-02-01")


@pytest.mark.parametrize("dates", ["", "March", "2026-03-13:2026-03-06", "a:b:c", 7])
def test_what_is_no_period(both_from_a, dates):
    with pytest.raises(InputError, match="Write it as 2026-04-01:2026-06-30"):
        period(both_from_a, *DEPOTS, dates=dates)


def test_one_date_and_a_period_exclude_each_other(both_from_a):
    with pytest.raises(InputError, match="--date"):
        period(both_from_a, *DEPOTS, date=FRIDAY)


def test_progress_counts_the_day_types(both_from_a, caplog):
    with caplog.at_level(logging.INFO, "gtfs_deadhead"):
        period(both_from_a, *DEPOTS, *TURNS, jobs=2)
    assert {"1 of 2 day types done.", "2 of 2 day types done."} <= set(caplog.messages)


def test_a_keep_file_binds_the_dates_that_have_its_train(both_from_a):
    keep = sidecar("x block_id=S depot_id=east").drop(columns="kind")
    assert period(both_from_a, *DEPOTS, *TURNS, keep=keep, jobs=2).total_km == 2 * 1 + 12
    with pytest.raises(InputError, match="no train of any date"):
        period(both_from_a, *DEPOTS, *TURNS, keep=keep.replace("S", "nobody"))


def test_relinking_each_day_type(weekend, tmp_path):
    # Two trains swap ends, so each has a run of 0.5 km and one of 6. They stand together at f,
    # where each can take the other's trip and end at home: 1 km a train.
    swapping_ends(swapping_ends(weekend, "fri", 6), "sat", 8)
    lines = *DEPOTS, *TURNS
    today, relinked = (period(weekend, *lines, relink=relink, jobs=2) for relink in (False, True))
    assert (today.total_km, relinked.total_km) == (3 * 13, 3 * 2)
    relinked.write(tmp_path / "out")
    assert gtfs_deadhead.check(weekend.folder, sidecar(*lines), tmp_path / "out").ok
    assert jumps(relinked.to_feed(), FRIDAY) == jumps(relinked.to_feed(), SATURDAY) == []


def test_the_next_feed_keeps_what_it_can_and_lists_what_changed(both_from_a, tmp_path):
    twins = "depot one a", "depot two a", *TURNS
    free = choices(period(both_from_a, *twins).plans[FRIDAY])["F"]
    other = {"one": "two", "two": "one"}[free]
    keep = sidecar(*(f"x block_id={b} depot_id={other}" for b in "FS")).drop(columns="kind")
    period(both_from_a, *twins, keep=keep).write(tmp_path / "last")

    # The new feed has other ids and dates, Friday runs 3 minutes later, and Saturday from f.
    for table in ("calendar", "trips", "stop_times"):
        both_from_a.tables[table].clear()
    both_from_a.service("5", "20260403", "20260404", "0000100")
    both_from_a.service("6", "20260403", "20260404", "0000010")
    there_and_back(both_from_a, "new-F", "abcdef", "06:03", "06:23", "5")
    there_and_back(both_from_a, "new-S", "fedcba", "08:00", "08:20", "6")
    result = period(both_from_a, *twins, dates="all", baseline=tmp_path / "last")
    assert choices(result.plans["2026-04-03"]) == {"new-F": other}
    assert Counter(zip(result.changes.folder, result.changes.change, strict=True)) == {
        ("2026-04-04", "new"): 2,
        ("2026-04-04", "dropped"): 2,
    }


def test_the_command_writes_the_period(both_from_a, tmp_path, cli):
    sidecar(*ONE_PLACE, *TURNS).to_csv(depots := tmp_path / "depots.csv", index=False)
    inputs, out = (both_from_a.write(), depots), tmp_path / "out"
    status, printed = cli(
        "plan", *inputs, "--dates", "all", "--scope", "day", "--jobs", 2, "--out", out
    )
    assert status == 0
    assert "14.0 km over 3 dates" in printed
    assert {path.name for path in out.iterdir() if not path.name.startswith(".")} == {
        *(FRIDAY, SATURDAY, "tods", "dates.csv", "stabling.csv", "summary.json", "report.html"),
        "plan.xlsx",
    }
    assert [path.name for path in (out / FRIDAY).glob("*.html")] == ["sheets.html"]
    summary = json.loads((out / "summary.json").read_text())
    assert [(d["folder"], d["dates"]) for d in summary["day_types"]] == [(FRIDAY, 2), (SATURDAY, 1)]
    assert cli("check", *inputs, out)[0] == 0

    assert cli("plan", *inputs, "--dates", FRIDAY, "--scope", "day", "--out", out)[0] == 0
    assert not (out / SATURDAY).exists()


def swapping_ends(feed, service, hour):
    """Two trains that end where the other began, and could change trips at f to end at home."""
    for block, trips in (
        ("W", "abcdef:20 fedcba:40 abcdef:55"),
        ("E", "fedcba:00 abcdef:15 fedcba:45"),
    ):
        for stops, minute in (trip.split(":") for trip in trips.split()):
            name = f"{block}{service}"
            feed.trip(name + minute, stops, f"{hour}:{minute}", block=name, service_id=service)
    return feed


class TestRelinkedClaims:
    @pytest.fixture
    def unlike_days(self, weekend):
        """Friday wants two trains at west, and Saturday, once relinked, one at each end."""
        there_and_back(weekend, "F1", "abcdef", "06:00", "06:20", "fri")
        there_and_back(weekend, "F2", "abcdef", "06:05", "06:25", "fri")
        return swapping_ends(weekend, "sat", 8)

    def test_the_bound_holds_for_every_stabling(self, unlike_days):
        result = period(unlike_days, *DEPOTS, *TURNS, relink=True, timing="simple")
        assert (result.total_km, result.status, result.summary["fleet"]) == (6, "optimal", 3)
        assert "--max-fleet 2 prices doing without" in str(result)
        # Two trains cannot do it, but only the days' own bounds are known.
        lean = period(unlike_days, *DEPOTS, *TURNS, relink=True, timing="simple", max_fleet=2)
        assert (lean.total_km, lean.lower_bound_km, lean.status) == (2 * 2 + 13, 6, "feasible")

    def test_each_day_type_has_advice_and_the_period_a_workbook(self, unlike_days, tmp_path):
        result = period(unlike_days, *DEPOTS, *TURNS, relink=True)
        assert all("return rule" in set(p.tables["advice"].kind) for p in result.plans.values())
        result.write(tmp_path / "out")
        book = pd.read_excel(tmp_path / "out/plan.xlsx", sheet_name=None, dtype=str)
        assert Counter(book["runs"].folder) == {FRIDAY: 4, SATURDAY: 4}
        assert len(book["dates"]) == 3

    def test_running_out_of_time_proves_nothing(self, weekend):
        # One train could work both blocks, which stand 10 minutes apart at a.
        for block, hour in (("A", "06"), ("B", "07")):
            there_and_back(weekend, block, "abcdef", f"{hour}:00", f"{hour}:40", "fri")
        weekend.trip("more", "abcdef", "08:00", block="B", service_id="fri")
        there_and_back(weekend, "S", "abcdef", "08:00", "08:20", "sat")
        assert period(weekend, *DEPOTS, *TURNS, relink=True, max_fleet=1).summary["fleet"] == 1
        with pytest.raises(NoPlanError, match="though one may exist") as raised:
            period(weekend, *DEPOTS, *TURNS, relink=True, max_fleet=1, time_limit_s=0)
        assert "No plan exists" not in str(raised.value)

    def test_a_search_that_was_cut_says_so(self, unlike_days):
        result = period(unlike_days, *DEPOTS, *TURNS, relink=True, time_limit_s=0)
        assert (result.status, result.summary["time_limit_reached"]) == ("feasible", True)


class TestNights:
    def test_a_train_that_is_still_out_cannot_be_sent(self, feed):
        # The night train is out from 29:10 to 29:50, and the next date's first from 05:30.
        feed.stops(a=0, b=1, c=2, d=3, e=4, f=5)
        there_and_back(feed, "first", "abcdef", "05:30", "05:50", "daily")
        there_and_back(feed, "night", "abcdef", "29:10", "29:40", "daily")
        assert feed.timed(*DEPOTS, *TURNS, scope="day").summary["fleet"] == 2
        # With one place at west, the other train comes from east: 1 + 12 km.
        assert feed.timed("depot west a capacity=1", DEPOTS[1], *TURNS, scope="day").total_km == 13
        with pytest.raises(NoPlanError):
            feed.plan(*DEPOTS, *TURNS, scope="day", max_fleet=1)

    def test_nor_can_one_of_another_day_type(self, weekend, tmp_path):
        there_and_back(weekend, "F", "abcdef", "29:10", "29:40", "fri")
        there_and_back(weekend, "S", "abcdef", "05:30", "05:50", "sat")
        result = period(weekend, *DEPOTS, *TURNS)
        assert (result.total_km, stabled(result)) == (3, {("west", 0): 2})
        tight = "depot west a capacity=1", DEPOTS[1], *TURNS
        assert period(weekend, *tight).total_km == 2 * 1 + 12
        result.write(tmp_path / "out")
        assert gtfs_deadhead.check(weekend.folder, sidecar(*DEPOTS, *TURNS), tmp_path / "out").ok
        audit = gtfs_deadhead.check(weekend.folder, sidecar(*tight), tmp_path / "out")
        assert set(audit.breaches.rule) == {"stabling"}

    def test_the_stabling_is_the_most_on_any_night(self, weekend, tmp_path):
        # Friday's train runs on into Saturday, so the depot is empty on that night alone.
        weekend.trip("late", "abcdef", "23:45", block="B", service_id="fri")
        weekend.trip("owl", "fedcba", "00:05", block="B", service_id="sat")
        result = period(weekend, *DEPOTS, *TURNS, dates=f"{FRIDAY}:{SATURDAY}")
        assert (stabled(result), result.summary["fleet"]) == ({("west", 0): 1}, 1)
        result.write(tmp_path / "out")
        lines = sidecar("depot west a capacity=1", DEPOTS[1], *TURNS)
        assert gtfs_deadhead.check(weekend.folder, lines, tmp_path / "out").ok


def test_the_feed_s_own_runs_are_priced_on_their_own_dates(weekend):
    # Both days have these trips. Today's train comes from west on Friday, and east on Saturday.
    weekend.service("both", "20260306", "20260307").stop("west", 0, 0.4).stop("east", 5, 0.4)
    there_and_back(weekend, "B", "abcdef", "06:00", "06:20", "both")
    for service, yard in (("fri", "west"), ("sat", "east")):
        for stops, start in ((f"{yard} a", "05:40"), (f"a {yard}", "06:40")):
            weekend.trip(
                stops, stops, start, block="B", service_id=service, TODS_trip_type="deadhead"
            )
    summary = period(weekend, *DEPOTS, *TURNS, dates=f"{FRIDAY}:{SATURDAY}").summary
    assert (summary["total_km"], summary["baseline_km"]) == (2, 1 + 12)


def test_warnings_of_one_kind_and_subject_are_merged():
    days = {
        "Mon": [Notice("late", "3 are late.", "x"), Notice("late", "1 is late.", "y")],
        "Sat": [Notice("late", "2 are late.", "x"), Notice("late", "1 is late.", "y")],
    }
    assert list(merged(days)) == [
        "Day type Mon: 3 are late. The like holds for 1 more day type.",
        "1 is late.",
    ]


def test_no_number_of_jobs_below_one(both_from_a):
    with pytest.raises(InputError, match="--jobs.*from 1 to"):
        period(both_from_a, *DEPOTS, jobs=0)


def test_last_period_s_folder_leaves_the_new_feed_s_blocks_alone(weekend, tmp_path):
    there_and_back(weekend, "", "abcdef", "06:00", "06:20", "fri")
    assert period(weekend, *DEPOTS, *TURNS).write(tmp_path / "last")
    for trip in weekend.tables["trips"]:
        trip["block_id"] = trip["trip_id"]
    # Two trains now work one trip each, and each has a run of 0.5 km and one of 6.
    result = period(weekend, *DEPOTS, *TURNS, baseline=tmp_path / "last")
    assert result.total_km == 2 * 13


def test_a_baseline_that_does_not_hold_says_why(both_from_a):
    today = sidecar(*(f"x block_id={b} depot_id=west" for b in ("F", "gone"))).drop(columns="kind")
    result = period(both_from_a, *DEPOTS, *TURNS, dates=FRIDAY, baseline=today)
    assert warned(result, "only as far as it fits", '"gone" names no train')
