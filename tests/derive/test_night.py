"""Trains that run past midnight, and the dates that an export may cover."""

import pandas as pd
import pytest
from builders import DATE, clock, rows, seconds, sidecar, warned

import gtfs_deadhead

ROWS = "depot yard a", "turnback ka a", "turnback kc c"


@pytest.fixture
def three(feed):
    return feed.stops(a=0, b=1, c=2)


def exported(plan, folder):
    plan.write(folder)
    return [row["date"] for row in rows(folder / "tods/calendar_dates_supplement.txt")]


@pytest.mark.parametrize("known_by", ["block", "transfer", "times"])
def test_the_next_date_s_first_trip_is_the_evening_s_train(three, tmp_path, known_by):
    block = "B" if known_by == "block" else ""
    three.trip("late", "abc", "23:40", block=block).trip("owl", "cba", "00:05", block=block)
    if known_by == "transfer":
        three.add("transfers", from_trip_id="late", to_trip_id="owl", transfer_type=4)
    plan = three.timed(*ROWS, scope="day", min_layover_s=3000 if known_by == "transfer" else 180)
    assert "c" not in set(plan.runs.station_id)
    assert (plan.total_km, plan.summary["fleet"], plan.status) == (1, 1, "optimal")
    # No train comes from the night before the year's first date, and none goes on after its last.
    dates = exported(plan, tmp_path / "out")
    assert (dates[0], dates[-1], len(dates)) == ("20260102", "20261230", 363)
    assert gtfs_deadhead.check(three.folder, sidecar(*ROWS), tmp_path / "out").ok


def test_yesterday_s_train_goes_home_and_opens_the_day_as_one_block(three):
    three.trip("am", "abc", "05:30", block="B").trip("am-back", "cba", "05:40", block="B")
    three.trip("late", "abc", "23:40", block="B").trip("owl", "cba", "00:05", block="B")
    assert list(three.plan(*ROWS).runs.run_id) == ["pull-out-B"]
    plan = three.plan(*ROWS, scope="day")
    assert list(plan.runs.trip_id) == ["am", "late", "owl", "am-back"]
    assert (plan.summary["trains"], plan.summary["fleet"]) == (1, 1)


def test_check_does_not_believe_a_train_that_no_trip_brings(three, tmp_path):
    three.trip("t", "abc", "06:00", block="B").trip("u", "cba", "06:10", block="B")
    three.plan(*ROWS, scope="day").write(tmp_path)
    blocks = tmp_path / "blocks.csv"
    blocks.write_text(blocks.read_text().replace(",0,,,,\n", ",0,u,,,\n"))
    audit = gtfs_deadhead.check(three.folder, sidecar(*ROWS), tmp_path)
    assert list(audit.breaches.rule) == ["connection"]


class TestAStatedHandover:
    """One train works n1 and n2 before midnight, and another works m1 and m2 after it.

    n1 ends at c in time for m1, but its train leaves again as n2. n2 ends at a in time for m2,
    but m2 has the train of m1.
    """

    def breaches(self, feed, folder, trip_ids, **claim):
        gtfs_deadhead.plan(feed.write(), sidecar(*ROWS), date=DATE, scope="day").write(folder)
        blocks = pd.read_csv(folder / "blocks.csv", dtype=str)
        for column, trip_id in claim.items():
            blocks.loc[blocks.trip_ids == trip_ids, f"{column}_trip_id"] = trip_id
        blocks.to_csv(folder / "blocks.csv", index=False)
        found = gtfs_deadhead.check(feed.folder, sidecar(*ROWS), folder).breaches
        return [each.split("): ")[1] for each in found.message[found.rule == "connection"]]

    @pytest.fixture(params=["blocks", "transfers", "times"])
    def night(self, three, request):
        n, m = "NM" if request.param == "blocks" else ("", "")
        three.trip("n1", "abc", "23:30", block=n).trip("n2", "cba", "23:40", block=n)
        three.trip("m1", "cba", "00:15", block=m).trip("m2", "abc", "00:40", block=m)
        for before, after in (("n1", "n2"), ("m1", "m2")) * (request.param == "transfers"):
            three.add("transfers", from_trip_id=before, to_trip_id=after, transfer_type=4)
        return three

    def test_a_train_that_has_left_again_brings_no_block(self, night, tmp_path):
        assert self.breaches(night, tmp_path, "m1;m2", brought_by="n1") == [
            "trip n1 leads on to another trip, so the train needs a depot."
        ]

    def test_a_trip_that_has_its_train_takes_on_no_other(self, night, tmp_path):
        assert self.breaches(night, tmp_path, "n1;n2", taken_on_by="m2") == [
            "trip m2 follows another trip, so the train needs a depot."
        ]

    @pytest.mark.parametrize("column", ["brought_by", "taken_on_by"])
    def test_the_trip_must_exist_though_another_would_do(self, three, tmp_path, column):
        three.trip("late", "abc", "23:40", block="").trip("owl", "cba", "00:05", block="")
        trip_ids = "owl" if column == "brought_by" else "late"
        assert self.breaches(three, tmp_path, trip_ids, **{column: "ghost"}) == [
            "trip ghost is not in the feed, so the train needs a depot."
        ]

    def test_a_block_leaves_a_trip_to_the_block_that_has_no_other(self, three, tmp_path):
        # On Monday, owl-1 could take either of Sunday's trains, and owl-2 only the later one.
        three.service("tue", "20260101", "20261231", "0100000")
        three.service("sun", "20260101", "20261231", "0000001")
        three.trip("x", "abc", "23:30", block="", service_id="tue")
        three.trip("y", "abc", "23:50", block="", service_id="tue")
        three.trip("early", "abc", "23:10", block="", service_id="sun")
        three.trip("late", "abc", "23:45", block="", service_id="sun")
        three.trip("owl-1", "cba", "00:05", block="").trip("owl-2", "cba", "00:30", block="")
        three.both_ways("abc").plan(*ROWS, scope="day").write(tmp_path)
        audit = gtfs_deadhead.check(three.folder, sidecar(*ROWS), tmp_path, date="2026-03-02")
        assert list(audit.breaches.message) == []

    def test_on_another_date_another_trip_may_bring_the_train(self, three, tmp_path):
        three.service("tue", "20260101", "20261231", "0100000")
        three.service("sun", "20260101", "20261231", "0000001")
        for day in ("tue", "sun"):
            three.trip(f"late-{day}", "abc", "23:40", block="", service_id=day)
        three.trip("owl", "cba", "00:05", block="").both_ways("abc")
        three.plan(*ROWS, scope="day").write(tmp_path)
        monday, friday = (
            gtfs_deadhead.check(three.folder, sidecar(*ROWS), tmp_path, date=date).breaches
            for date in ("2026-03-02", "2026-03-06")
        )
        assert ("connection" in set(friday.rule), list(monday.message)) == (True, [])


@pytest.fixture
def all_night(three):
    for hour in range(24):
        three.trip(f"n{hour}", "cba" if hour % 2 else "abc", f"{hour}:00", hop_s=1500, block="")
    return three


def test_a_train_that_never_leaves_the_line_has_no_run(all_night):
    plan = all_night.trip("t", "ab", "06:55").plan(*ROWS, scope="day")
    assert (set(plan.runs.block_id), plan.summary["fleet"]) == ({"t"}, 2)


def test_the_opening_of_a_line_that_never_closes_is_the_morning_s_build_up(all_night):
    starts = ["01:05", "05:50", "06:05", "06:20", "06:35", "07:40", "15:00"]
    for start in starts:
        all_night.trip(start, "ab", start)
    plan = all_night.plan(*ROWS)
    assert (list(plan.runs.trip_id), plan.summary["until"]) == (starts[:5], "06:50")
    assert "5 first trains leaving by 06:50, of the morning's 6 pull-outs" in str(plan)


class TestOtherNights:
    """The pull-out is on a to b from 05:25 to 05:27, and on Monday so is Sunday's last train."""

    @pytest.fixture
    def week(self, feed):
        feed.stops(a=0, b=1, c=2, d=3).service("weekdays", "20260302", "20260315", "1111100")
        feed.service("sundays", "20260302", "20260315", "0000001")
        feed.both_ways("abcd", service_id="weekdays")
        return feed.trip("t", "cd", "05:30", service_id="weekdays")

    def test_a_date_on_which_a_run_would_conflict_is_left_out(self, week, tmp_path):
        plan = week.trip("owl", "ab", "29:25", service_id="sundays").timed("depot d a")
        assert exported(plan, tmp_path / "out") == [
            f"202603{day:02}" for day in (2, 3, 4, 5, 6, 10, 11, 12, 13)
        ]
        assert (plan.summary["same_service_dates"], plan.summary["exported_dates"]) == (10, 9)
        assert warned(plan, "leave out 1 date", "2026-03-09")

    def test_another_night_that_is_not_in_the_way_costs_no_date(self, week, tmp_path):
        plan = week.trip("owl", "ab", "29:20", service_id="sundays").timed("depot d a")
        assert len(exported(plan, tmp_path / "out")) == 10


def test_a_late_run_keeps_clear_of_the_next_day_s_early_one(feed, tmp_path):
    # Straight, the pull-in would enter the depot at 27:00, as the next day's pull-out leaves it.
    feed.stops(a=0, b=1, c=2).trip("early", "bc", "03:04").trip(
        "early-back", "cba", "03:10", block="early"
    )
    feed.trip("late", "abc", "26:44").trip("late-back", "cb", "26:54", block="late")
    rows = ("depot d a duration_min=1 combined_headway_min=5",)
    plan = feed.timed(*rows, scope="day", max_layover_min=7)
    times = plan.runs.set_index("run_id")
    apart_s = seconds(times.arrival_time["pull-in-late"]) - 86400
    assert abs(apart_s - seconds(times.departure_time["pull-out-early"])) == 300
    straight = times.copy()
    straight.loc["pull-in-late", ["departure_time", "arrival_time"]] = "26:57:00", "27:00:00"
    straight.loc["pull-out-early", ["departure_time", "arrival_time"]] = "03:00:00", "03:03:00"
    audit = gtfs_deadhead.check(
        feed.folder, sidecar(*rows), straight, date=DATE, scope="day", max_layover_min=7
    )
    assert list(audit.breaches.rule) == ["combined headway"]


def test_a_run_before_midnight_is_written_on_the_clock_of_a_short_day(three, tmp_path):
    # Berlin's 29 March begins 23 hours after its 28th, so five minutes before is 22:55.
    three.tables["agency"][0]["agency_timezone"] = "Europe/Berlin"
    three.trip("t", "bc", "00:00").trip("track", "abc", "00:50", block="t")
    plan = three.timed("depot d a duration_min=2", date="2026-03-29")
    assert list(plan.runs.departure_time) == [clock(seconds("22:55"))]
    assert exported(plan, tmp_path / "out") == ["20260328"]
    assert gtfs_deadhead.check(
        three.folder, sidecar("depot d a duration_min=2"), tmp_path / "out"
    ).ok


@pytest.mark.parametrize(("end", "start", "runs"), [("23:50", "00:05", 0), ("29:15", "05:30", 1)])
def test_another_block_id_is_another_train_unless_midnight_cut_it(three, end, start, runs):
    three.trip("late", "abc", end).trip("next", "cba", start)
    assert list(three.plan(*ROWS, scope="day").runs.trip_id).count("next") == 1 + runs
