"""The whole day, on stations a to f a kilometre apart, with exits and turns of 0.5 km."""

import pytest
from builders import choices

from gtfs_deadhead import NoPlanError

ENDS = "turnback ka a", "turnback kf f"


@pytest.fixture
def day(feed):
    return feed.stops(a=0, b=1, c=2, d=3, e=4, f=5)


def test_the_joint_choice_beats_the_best_morning(day):
    day.trip("t1", "bcdef", "06:00", block="B").trip("t2", "fedcba", "07:00", block="B").trip(
        "t3", "abcdef", "08:00", block="B"
    )
    rows = "depot west a distance_km=0.7", "depot east f", "turnback kb b toward=f", "turnback kf f"
    # West is 1.7 km in the morning, but 0.5 + 5 + 0.7 back. East is 0.5 + 4 + 0.5, then 0.5.
    assert choices(day.plan(*rows)) == {"B": "west"}
    plan = day.plan(*rows, scope="day")
    assert (choices(plan), choices(plan, "pull-in"), plan.total_km) == (
        {"B": "east kb"},
        {"B": "east"},
        5.5,
    )


def test_returning_to_any_depot_keeps_only_the_balance(day):
    day.trip("up", "abcdef", "06:00").trip("down", "fedcba", "06:00")
    rows = "depot west a", "depot east f", *ENDS
    own, any_ = (day.plan(*rows, scope="day", return_to=rule) for rule in ("own", "any"))
    assert (own.total_km, any_.total_km) == (2 * (0.5 + 6), 4 * 0.5)
    assert own.summary["total_km_returning_to_any_depot"] == 2
    assert any_.summary["total_km_returning_to_own_depot"] == 13


def test_the_balance_is_kept_for_each_train_length(day):
    day.trip("up", "abcdef", "06:00").trip("down", "fedcba", "06:00")
    rows = "depot west a", "depot east f", *ENDS, "stock up cars=8", "stock down cars=6"
    assert day.plan(*rows, scope="day", return_to="any").total_km == 13


class TestTwoPeaks:
    """A return trip from a in the morning, and one in the evening. `far` adds 2 km each way."""

    ROWS = "depot near a capacity=1 cars=8 later_trains=1", "depot far a distance_km=2.5"

    @pytest.fixture
    def peaks(self, day):
        for block, hour in (("am", 7), ("pm", 17)):
            day.trip(f"{block}1", "abc", f"{hour}:00", block=block).trip(
                f"{block}2", "cba", f"{hour}:10", block=block
            )
        return day

    def test_a_train_back_from_the_morning_goes_out_again(self, peaks):
        plan = peaks.timed(*self.ROWS, scope="day")
        assert (plan.total_km, plan.summary["fleet"]) == (2, 1)
        assert plan.tables["stock"][["time", "trains"]].values.tolist() == [
            ["", 1], ["06:57:48", 0], ["07:16:12", 1], ["16:57:48", 0], ["17:16:12", 1],
        ]  # fmt: skip

    def test_a_train_of_another_length_needs_a_place_of_its_own(self, peaks):
        stock = "stock am cars=6", "stock pm cars=8"
        assert peaks.plan(*self.ROWS, *stock, scope="day").total_km == 1 + 5
        plan = peaks.plan(*self.ROWS, *stock, "places near cars=6 capacity=1", scope="day")
        assert plan.total_km == 2
        assert plan.tables["fleet"].values.tolist() == [["near", 6, 1], ["near", 8, 1]]

    def test_the_margin_decides_whether_it_is_back_in_time(self, peaks):
        # From 07:14 to 17:00 is 586 minutes: room for two margins of 293.
        assert peaks.plan(*self.ROWS, scope="day", depot_margin_min=293).total_km == 2
        assert peaks.plan(*self.ROWS, scope="day", depot_margin_min=294).total_km == 6

    def test_stock_must_hold_on_the_real_times_too(self, peaks):
        rows = "depot near a capacity=1 duration_min=300", self.ROWS[1]
        assert peaks.plan(*rows, scope="day").total_km == 2
        plan = peaks.timed(*rows, scope="day")
        assert (plan.total_km, plan.status) == (6, "feasible")

    def test_stock_that_cannot_hold_on_the_real_times_is_a_conflict(self, peaks):
        plan = peaks.timed("depot near a capacity=1 duration_min=300", scope="day")
        assert plan.conflicts[["rule", "cause"]].values.tolist() == [["stock", "too few places"]]

    def test_too_few_places_for_the_day(self, peaks):
        with pytest.raises(NoPlanError, match="2 trains .* near has 1 place. 1 more place"):
            peaks.plan(self.ROWS[0], scope="day", depot_margin_min=300)

    def test_windows_bind_only_the_first_trains(self, peaks):
        assert (
            peaks.plan(
                "depot near a window_min=1 headway_min=5", self.ROWS[1], scope="day"
            ).total_km
            == 2
        )


def test_a_pull_in_does_not_turn_at_the_depot_s_station(day):
    day.trip("t", "cdef", "06:00", block="B").trip("u", "fedcba", "06:20", block="B").trip(
        "v", "abc", "06:40", block="B"
    )
    plan = day.plan(
        "depot yard c toward=f", "turnback kc c toward=a", "turnback kd d toward=a", scope="day"
    )
    assert (choices(plan, "pull-in"), plan.total_km) == ({"B": "yard kd"}, 0.5 + 1 + 0.5 + 1 + 0.5)


def test_a_train_with_no_way_home_is_named(day):
    day.trip("t", "abcdef", "06:00")
    with pytest.raises(NoPlanError, match='block t .* no route leads from "Station f"'):
        day.plan("depot d a", scope="day")


def test_a_day_that_cannot_be_balanced(day):
    day.trip("t", "abcdef", "06:00").trip("u", "fedcba", "06:00")
    rows = "depot west a", "depot east f", "stock t cars=6", "stock u cars=8"
    with pytest.raises(NoPlanError, match="ends the day as --return-to asks"):
        day.plan(*rows, scope="day", return_to="any")


def test_a_train_that_ends_mid_line_must_clear_its_platform(day):
    day.both_ways("abcdef").trip("short", "abc", "07:00")
    rows = "depot west a", "depot mid c toward=a", *ENDS
    # `short` is at c from 07:04 until 07:05, so the next train may arrive from 07:05:30.
    assert (
        day.trip("next", "abcdef", "07:01:30").timed(*rows, scope="day").summary["conflicts"] == 0
    )
    day.call("next", 2)["arrival_time"] = "07:05:20"
    conflicts = day.timed(*rows, scope="day", ready_s=60).conflicts
    assert conflicts[["run_id", "seconds_short", "cause"]].values.tolist() == [
        ["pull-in-short", 10, "revenue timetable"]
    ]
