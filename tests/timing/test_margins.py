"""Default margins yield to what the timetable shows, and given ones hold."""

import json
import random

import pytest
from builders import DATE, clock, seconds, sidecar

import gtfs_deadhead

AT_C = "depot d c"


@pytest.fixture
def a_minute_apart(line):
    return line.trip("first", "cdef", "06:00").trip("second", "cdef", "06:01")


def margins(plan, option):
    table = plan.tables.get("margins")
    if table is None:
        return []
    return table[table.option == option][["place", "seconds"]].values.tolist()


def arrivals(plan):
    return dict(zip(plan.runs.trip_id, plan.runs.arrival_time, strict=True))


def every(feed, headway_s, start, end):
    """A frequency from a to f."""
    feed.trip("often", "abcdef", start, block="")
    times = {"start_time": f"{start}:00", "end_time": f"{end}:00"}
    return feed.add("frequencies", trip_id="often", **times, headway_secs=headway_s)


def test_a_train_stands_only_as_long_as_the_timetable_leaves_it(a_minute_apart):
    plan = a_minute_apart.timed(AT_C)
    # The first leaves at 06:00. After the gap of 30 s, the second has 30 s. The first has its 60.
    assert plan.status == "optimal"
    assert arrivals(plan) == {"first": "05:59:00", "second": "06:00:30"}
    assert plan.tables["margins"].values.tolist() == [
        ["ready_s", "Station c, toward Station f", 30, 60, 1, "second", "first", "06:01:00"]
    ]


def test_the_summary_says_what_was_relaxed_and_where(a_minute_apart, cli, tmp_path):
    sidecar(AT_C).to_csv(depots := tmp_path / "depots.csv", index=False)
    command = "plan", a_minute_apart.write(), depots, "--out", tmp_path / "out"
    assert "run closer: Station c. See margins.csv." in " ".join(cli(*command)[1].split())
    assert "--ready-s (30 s at Station c)" in " ".join(cli(*command, "--verbose")[1].split())


def test_a_given_value_holds_even_if_it_is_the_default(a_minute_apart):
    plan = a_minute_apart.timed(AT_C, ready_s=60)
    assert set(plan.conflicts.rule) == {"platform"}
    assert "margins" not in plan.tables
    assert plan.summary["default_margins"] == ["headway_s", "platform_gap_s"]


def test_simple_timing_stands_for_the_whole_ready_time(a_minute_apart):
    plan = a_minute_apart.plan(AT_C)
    assert arrivals(plan) == {"first": "05:59:00", "second": "06:00:00"}
    assert "margins" not in plan.tables


def test_two_trams_may_leave_in_the_same_minute(line):
    line.trip("first", "cdef", "06:00").trip("second", "cde", "06:00")
    plan = line.timed(AT_C)
    assert (plan.status, set(arrivals(plan).values())) == ("optimal", {"06:00:00"})
    assert margins(plan, "platform_gap_s") == [["Station c, toward Station f", 0]]
    assert line.timed(AT_C, platform_gap_s=30).status == "conflicts"


def test_a_trip_that_ends_and_one_that_starts_share_the_time_between(line):
    line.trip("ends", "abc", "05:56").trip("starts", "cdef", "06:02")
    rows = "depot d a", "depot e c", "turnback k f", "turnback m a"
    plan = line.timed(*rows, scope="day", return_to="any")
    # From 06:00 to 06:02, less the gap, leaves 45 s each.
    assert plan.conflicts.empty
    assert margins(plan, "ready_s") == [["Station c, toward Station f", 45]] * 2


def test_a_headway_yields_only_on_the_sections_that_show_it(line):
    # To start from c a minute after `ahead`, the run must follow it from a at 60 s.
    line.trip("ahead", "abcdef", "05:55").trip("t", "cdef", "06:00")
    conflicts = line.timed("depot d a").conflicts
    assert conflicts[["place", "seconds_short"]].values.tolist() == [["Station a to Station b", 30]]
    line.trip("u", "ab", "15:00").trip("v", "ab", "15:01")
    plan = line.timed("depot d a")
    assert plan.conflicts.empty
    assert margins(plan, "headway_s") == [
        ["Station a to Station b", 60],
        ["Station b to Station c", 60],
    ]
    assert line.timed("depot d a", headway_s=90).status == "conflicts"


@pytest.mark.parametrize("dates", [None, "2026-03-02:2026-03-04"])
def test_a_stored_plan_is_checked_by_the_rules_that_it_was_made_with(
    a_minute_apart, tmp_path, dates
):
    inputs, out = (a_minute_apart.write(), sidecar(AT_C)), tmp_path / "out"
    plan = gtfs_deadhead.plan_dates(*inputs, dates) if dates else a_minute_apart.timed(AT_C)
    plan.write(out)
    assert gtfs_deadhead.check(*inputs, out).ok
    assert gtfs_deadhead.check(*inputs, out, timing="simple").ok
    assert list(gtfs_deadhead.check(*inputs, out, ready_s=60).breaches.rule) == ["ready"]
    # An earlier release wrote no such key, and let nothing yield.
    for path in out.rglob("summary.json"):
        summary = json.loads(path.read_text())
        del summary["default_margins"]
        path.write_text(json.dumps(summary))
    assert list(gtfs_deadhead.check(*inputs, out).breaches.rule) == ["ready"]


def test_a_faulty_list_of_defaults_is_refused(a_minute_apart, tmp_path):
    a_minute_apart.timed(AT_C).write(out := tmp_path / "out")
    summary = json.loads((out / "summary.json").read_text()) | {"default_margins": "all"}
    (out / "summary.json").write_text(json.dumps(summary))
    with pytest.raises(gtfs_deadhead.InputError, match="default_margins must be a list"):
        gtfs_deadhead.check(a_minute_apart.write(), sidecar(AT_C), out)


def test_expanded_frequencies_lower_no_headway(line):
    line.trip("ahead", "abcdef", "05:55").trip("t", "cdef", "06:00")
    conflicts = every(line, 60, "15:00", "15:05").timed("depot d a").conflicts
    assert list(conflicts.place) == ["Station a to Station b"]


@pytest.mark.parametrize(("headway_s", "kept_s"), [(110, None), (120, 60), (170, 85), (180, None)])
def test_a_run_goes_halfway_between_expanded_trips_that_could_make_way(line, headway_s, kept_s):
    # At 120 s each could move 30 s, and keep 90 s to the run and to its other neighbour. At 110 s
    # they could not, and the run must go before them all. At 180 s they need not move.
    every(line, headway_s, "06:00", "06:40").trip("t", "fedcba", "06:45")
    plan = line.timed("depot d a", "turnback k f", until="06:50", max_layover_min=0)
    run = plan.runs[plan.runs.trip_id == "t"].iloc[0]
    assert plan.conflicts.empty
    assert (run.departure_time > "06:00") == (headway_s >= 120)
    assert {s for _, s in margins(plan, "headway_s")} == {kept_s} - {None}


def drafted_platforms(feed):
    draft = gtfs_deadhead.init(feed.write(), date=DATE)
    rows = draft[draft.kind == "platforms"]
    return draft, [int(row.capacity) for row in rows.itertuples()]


def test_no_platforms_are_drafted_from_expanded_frequencies(feed):
    feed.stops(a=0, b=1, c=2)
    # Each train stands at c for ten minutes, and one comes every five.
    for name, stops, start, end in (("up", "abc", 0, 30), ("down", "cba", 14, 44)):
        feed.trip(name, stops, f"06:{start:02}", block="")
        times = {"start_time": f"06:{start:02}:00", "end_time": f"06:{end}:00"}
        feed.add("frequencies", trip_id=name, **times, headway_secs=300)
    assert drafted_platforms(feed)[1] == []


def test_drafted_platforms_leave_room_for_the_empty_trains(feed):
    # Two trains lay over at c until 06:20 and 06:25. A third starts there at 06:15, and is seen
    # only as it leaves; a fourth ends at 06:14:30, and is seen only as it comes.
    feed.stops(a=0, b=1, c=2)
    for block, up, down in (("A", "06:00", "06:20"), ("B", "06:05", "06:25")):
        feed.trip(f"{block}-up", "abc", up, block=block)
        feed.trip(f"{block}-down", "cba", down, block=block)
    feed.trip("starts", "cba", "06:15").trip("ends", "abc", "06:10:30")
    draft, capacities = drafted_platforms(feed)
    assert capacities == [4]
    assert gtfs_deadhead.plan(feed.write(), draft, date=DATE, scope="day").conflicts.empty


@pytest.mark.parametrize("seed", range(4))
def test_timing_and_the_audit_agree_on_a_crowded_tramway(line, seed, tmp_path):
    pick = random.Random(seed)
    for number in range(7):
        first, start_s = pick.randrange(3), seconds("06:00") + 30 * pick.randrange(24)
        line.trip(f"t{number}", "abcdef"[first : pick.randrange(first + 2, 7)], clock(start_s))
    rows = "depot d a", "depot e c", "depot g f", "turnback k f", "turnback m a"
    plan = line.timed(*rows, scope="day", return_to="any", time_limit_s=1)
    # The cause is unknown where the audit finds a conflict that timing did not.
    assert "unknown" not in set(plan.conflicts.cause)
    plan.write(tmp_path / "out")
    audit = gtfs_deadhead.check(line.write(), sidecar(*rows), tmp_path / "out")
    assert sorted(audit.breaches.message) == sorted(plan.conflicts.message)
