"""Times for the runs. A hop takes two minutes, and a 0.5 km exit at 25 km/h takes 72 s."""

import os
import signal
import threading

import pytest
from builders import DATE, SAMPLES, choices, seconds, sidecar, warned
from recount import runs_in_conflict

import gtfs_deadhead
from gtfs_deadhead.budget import Budget


def ends(plan):
    return {r.block_id: (r.departure_time, r.arrival_time) for r in plan.runs.itertuples()}


@pytest.mark.parametrize("timing", ["simple", "conflict-free"])
def test_a_lone_run_is_timed_straight_back_from_its_trip(line, timing):
    line.trip("t", "cdef", "06:00")
    # Ready 60 s, b to c 120, the turn 180, d to b 240, the exit 72: 672 s before 06:00.
    plan = line.plan("depot yard d", "turnback k b toward=f duration_min=3", timing=timing)
    assert ends(plan) == {"t": ("05:48:48", "05:59:00")}
    assert plan.tables["run_times"][
        ["station_id", "departure_time", "then_via_id"]
    ].values.tolist() == [
        ["d", "05:50:00", ""],
        ["c", "05:52:00", ""],
        ["b", "05:54:00", "k"],
        ["b", "05:57:00", ""],
        ["c", "06:00:00", ""],
    ]


def test_simple_timing_keeps_a_depot_s_headway(line):
    plan = (
        line.trip("t1", "bcd", "06:00").trip("t2", "bcd", "06:02").plan("depot d a headway_min=10")
    )
    assert ends(plan) == {"t1": ("05:47:48", "05:59:00"), "t2": ("05:57:48", "06:01:00")}
    assert list(plan.tables["depot_movements"].block_id) == ["t1", "t2"]
    assert plan.tables["facilities"][["first_movement", "span_min"]].values.tolist() == [
        ["05:47:48", 10]
    ]


def test_simple_timing_keeps_a_turnback_s_headway(line):
    line.trip("t1", "abc", "06:00").trip("t2", "abc", "06:02")
    plan = line.plan("depot d c", "turnback k a headway_min=7 duration_min=3")
    assert list(plan.tables["turnback_movements"].start_time) == ["05:51:00", "05:58:00"]


def test_a_span_longer_than_the_window_is_flagged(line):
    plan = (
        line.trip("t1", "abc", "06:00").trip("t2", "abc", "06:30").plan("depot d a window_min=20")
    )
    assert warned(plan, "depot d (30 minutes", "window 20")


def test_a_run_goes_earlier_to_stay_ahead_of_a_revenue_train(line):
    # Straight back, the run would pass a at 06:01, the moment that `local` leaves for b.
    line.trip("local", "ab", "06:01").trip("t", "def", "06:08")
    plan = line.timed("depot yard a")
    assert (plan.status, ends(plan)["t"][0]) == ("optimal", "05:58:18")
    assert runs_in_conflict(plan, DATE) == set()


def test_not_before_forces_a_longer_route(line):
    line.trip("t", "cdef", "06:00")
    rows = "depot near b not_before=05:58", "depot far a"
    assert warned(line.plan(*rows), "not_before")
    plan = line.timed(*rows)
    assert (plan.status, plan.total_km, plan.lower_bound_km) == ("feasible", 2.5, 1.5)
    assert warned(plan, "1.0 km longer")


def test_a_headway_forces_the_cheaper_of_two_detours(line):
    # `near` can send only one in time. Train `down` would add 3 km from f, and `up` 2 km from a.
    line.trip("up", "def", "06:00").trip("down", "ba", "06:00")
    plan = line.timed(
        "depot near c combined_headway_min=20 not_before=05:45", "depot west a", "depot east f"
    )
    assert (choices(plan), plan.total_km, plan.status) == (
        {"up": "west", "down": "near"},
        5.0,
        "feasible",
    )


def test_clearing_a_conflict_may_swap_two_trains_between_full_depots(line):
    line.trip("early", "bcd", "06:00").trip("late", "def", "06:40").trip("last", "cba", "06:50")
    rows = "depot x c capacity=1 not_before=05:59", "depot y a capacity=1", "depot z f capacity=1"
    plan = line.timed(*rows, "turnback k a")
    assert (choices(plan), plan.summary["conflicts"]) == (
        {"early": "y", "late": "x", "last": "z"},
        0,
    )


def test_a_turnback_holds_one_train_at_a_time(line):
    line.trip("t1", "abc", "06:00").trip("t2", "abc", "06:02")
    turns = line.timed("depot d c", "turnback k a duration_min=5").tables["turnback_movements"]
    assert turns[["start_time", "end_time"]].values.tolist() == [
        ["05:51:00", "05:56:00"],
        ["05:56:00", "06:01:00"],
    ]


def test_a_line_end_holds_two_empty_trains_but_not_three(line):
    line.trip("t1", "abc", "06:00").trip("t2", "abc", "06:00:30")
    assert line.timed("depot d a").status == "optimal"
    assert list(line.trip("t3", "abc", "06:01").timed("depot d a").conflicts.rule) == ["line end"]


def test_with_no_clear_path_the_plan_is_written_and_the_conflict_listed(line, cli, tmp_path):
    # `through` leaves c at 05:59:10, and `t` must stand there from 05:59:00.
    line.trip("through", "abcdef", "05:55:10").trip("t", "cdef", "06:00")
    sidecar("depot d a", "depot e c").to_csv(tmp_path / "depots.csv", index=False)
    inputs = line.write(), tmp_path / "depots.csv"
    status, text = cli("plan", *inputs, "--ready-s", 60, "--out", tmp_path / "out")
    assert status == 4
    assert "revenue timetable" in " ".join(text.split())
    assert "optimal" not in text
    assert "conflict-free" not in text
    conflict = (tmp_path / "out/conflicts.csv").read_text().splitlines()[1]
    assert conflict.startswith(
        'platform,pull-out-t,,through,"Station c, toward Station f",05:59:10,40,'
    )


def test_a_depot_that_opens_too_late_is_the_cause(line):
    conflicts = line.trip("t", "abc", "06:00").timed("depot d a not_before=06:00").conflicts
    assert conflicts[["rule", "seconds_short", "cause"]].values.tolist() == [
        ["not_before", 132, "not_before"]
    ]


def test_a_run_waits_until_its_trip_s_own_arrival_time(line):
    line.trip("t", "abc", "06:00").call("t", 0)["arrival_time"] = "05:55:00"
    assert seconds(ends(line.timed("depot d a"))["t"][1]) == seconds("05:55")


def test_out_of_time_the_plan_says_so_and_lists_what_is_left():
    case = SAMPLES / "line-39"
    plan = gtfs_deadhead.plan(case / "feed", case / "depots.csv", time_limit_s=0)
    assert (plan.status, plan.summary["time_limit_reached"]) == ("conflicts", True)
    assert set(plan.conflicts.cause) == {"search limit"}
    assert warned(plan, "time limit")


def test_ctrl_c_stops_a_solver():
    stopped = threading.Event()

    def solve():
        os.kill(os.getpid(), signal.SIGINT)
        stopped.wait(60)

    with pytest.raises(KeyboardInterrupt):
        Budget(60).run(solve, stopped.set)
    assert stopped.is_set()


def test_a_blocked_route_is_taken_if_avoiding_it_would_spoil_more_runs(feed):
    feed.stops(a=0, b=1.5, c=3, d=4.5, e=6, f=7.5).both_ways("abcdef")
    trips = [
        ("fedcba", "06:04"),
        ("cba", "06:14:30"),
        ("cba", "06:05:30"),
        ("ef", "06:02"),
        ("ef", "06:12:30"),
    ]
    for number, (stops, start) in enumerate(trips):
        feed.trip(f"t{number}", stops, start)
    plan = feed.timed(
        "depot d1 d distance_km=2 duration_min=2 headway_min=3 not_before=05:40 capacity=2",
        "depot d2 b distance_km=2 duration_min=2 headway_min=8 not_before=05:50 capacity=3",
        "turnback kf f",
        "turnback km d duration_min=8",
    )
    # From d2, neither t0 nor t3 is in time. If both take d1's places, t1 and t2 collide at km.
    assert (plan.summary["conflicts"], plan.total_km) == (1, 28.5)
