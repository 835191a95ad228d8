"""A keep file's fixed_time: the run passes its depot just then, and the others go around it."""

import pandas as pd
import pytest
from builders import DATE, choices, sidecar, warned

import gtfs_deadhead
from gtfs_deadhead import InputError

WEST = "depot west a duration_min=1"
TURNS = "turnback ka a", "turnback kf f"
TIMINGS = pytest.mark.parametrize("timing", ["conflict-free", "simple"])


def keep(*rows):
    return pd.DataFrame(
        [
            dict(zip(("trip_id", "fixed_time", "kind", "depot_id"), row, strict=False))
            for row in rows
        ]
    )


def depot_times(plan):
    return {
        (run.kind, run.trip_id): run.departure_time if run.kind == "pull-out" else run.arrival_time
        for run in plan.runs.itertuples()
    }


def departures(plan):
    return {trip: time for (kind, trip), time in depot_times(plan).items() if kind == "pull-out"}


@pytest.fixture
def two(line):
    """From west it takes 1 + 4 minutes to c, and one more to be ready: 05:54 and 06:04."""
    return line.trip("t1", "cdef", "06:00").trip("t2", "cdef", "06:10")


@TIMINGS
def test_the_others_are_planned_around_a_fixed_run(two, timing, tmp_path):
    rows = [f"{WEST} headway_min=8"]
    plan = two.plan(*rows, keep=keep(("t2", "05:58")), timing=timing)
    # t1 cannot follow at 06:06, so it leaves eight minutes ahead.
    assert (departures(plan), plan.status) == ({"t1": "05:50:00", "t2": "05:58:00"}, "optimal")
    plan.write(tmp_path / "out")
    assert gtfs_deadhead.check(two.folder, sidecar(*rows), tmp_path / "out", timing=timing).ok


def test_a_run_that_could_not_pass_a_fixed_one_goes_ahead_of_it(two):
    # t2 is in the platform at b at 05:46, and t1 must have left that 30 s before.
    plan = two.timed("depot d b toward=f duration_min=1", keep=keep(("t2", "05:45")))
    assert (plan.status, departures(plan)) == ("optimal", {"t1": "05:44:30", "t2": "05:45:00"})


def test_the_row_s_other_times_stay_ignored(two):
    table = keep(("t1", ""), ("t2", "6:01 AM")).assign(departure_time="04:00")
    assert departures(two.timed(WEST, keep=table)) == {"t1": "05:54:00", "t2": "06:01:00"}


def test_a_route_that_is_too_slow_is_not_offered(two):
    # Near is 1.5 km and 10 + 2 + 1 minutes away, so it must be left by 05:47. West is 2.5 km.
    rows = WEST, "depot near b duration_min=10"
    assert choices(two.timed(*rows, keep=keep(("t1", "05:47"))))["t1"] == "near"
    assert choices(two.timed(*rows, keep=keep(("t1", "05:48"))))["t1"] == "west"


def test_a_time_before_midnight_for_a_trip_after_it(line):
    line.trip("t", "cdef", "00:05")
    runs = line.timed(WEST, *TURNS, scope="day", keep=keep(("t", "23:50"))).runs
    run = runs[runs.run_id == "pull-out-t"].iloc[0]
    assert (run.departure_time, run.service_date) == ("23:50:00", "2026-03-03")


def test_spare_time_is_not_spent_on_the_way_beyond_the_limit(two):
    plan = two.timed(WEST, keep=keep(("t1", "05:40")), max_wait_min=0)
    assert (plan.status, plan.runs.arrival_time[0]) == ("optimal", "05:45:00")


@pytest.mark.parametrize(
    ("time", "more", "complaint"),
    [
        ("05:54:01", "", "is too late for .* latest possible time is 05:54:00, at depot west"),
        ("05:20", "not_before=05:30", "not_before of depot west. The earliest .* is 05:30:00"),
        ("05:20", "not_before=05:56", "opens at 05:56:00, and the train must leave by 05:54:00"),
        ("02:00", "", "is so early that .* over 3 hours"),
        ("5.30", "", "is not a time"),
    ],
)
def test_a_time_that_cannot_be_met(two, time, more, complaint):
    with pytest.raises(InputError, match=f'row 2, fixed_time: "{time}" .*{complaint}'):
        two.plan(f"{WEST} {more}", keep=keep(("t1", time)))


def test_a_misspelt_column_is_not_passed_over(two):
    table = keep(("t1", "05:50", "", "west"))
    with pytest.raises(InputError, match='Did you mean "fixed_time"'):
        two.plan(WEST, keep=table.rename(columns={"fixed_time": "fix_time"}))
    assert warned(two.plan(WEST, keep=table.rename(columns={"fixed_time": "end_time"})), "left out")


def test_a_time_with_no_clear_path_is_kept_and_blamed(line):
    # A slow train is on a to b from 05:52 to 06:00. Leaving west by 05:49:30 would get ahead of it.
    line.trip("t", "cdef", "06:00").trip("slow", "ab", "05:52", route="M", hop_s=480)
    plan = line.timed(WEST, keep=keep(("t", "05:53")), routes="L")
    assert (departures(plan), plan.status) == ({"t": "05:53:00"}, "conflicts")
    assert plan.conflicts[["other_trip_id", "cause"]].values.tolist() == [["slow", "fixed_time"]]
    assert line.timed(WEST, routes="L").status == "optimal"


def test_a_conflict_that_no_time_would_clear_is_not_blamed_on_it(line):
    line.trip("t", "cdef", "06:00").trip("other", "cd", "05:59:30", route="M")
    plan = line.timed(WEST, keep=keep(("t", "05:50")), routes="L", ready_s=60)
    assert set(plan.conflicts.cause) == {"revenue timetable"}


@TIMINGS
def test_two_fixed_times_that_clash(two, timing):
    table = keep(("t1", "05:50"), ("t2", "05:53"))
    plan = two.plan(f"{WEST} headway_min=8", keep=table, timing=timing)
    assert departures(plan) == {"t1": "05:50:00", "t2": "05:53:00"}
    assert plan.conflicts[["rule", "seconds_short", "cause"]].values.tolist() == [
        ["depot headway", 300, "fixed_time"]
    ]


class TestDay:
    @pytest.fixture
    def day(self, feed):
        """One train is back at a at 06:30, and another leaves it at 07:00."""
        feed.stops(a=0, b=1, c=2, d=3, e=4, f=5)
        for block, up, down in (("x", "06:00", "06:20"), ("y", "07:00", "07:20")):
            feed.trip(f"{block}1", "abcdef", up, block=block)
            feed.trip(f"{block}2", "fedcba", down, block=block)
        return feed

    @TIMINGS
    def test_stock_is_counted_on_the_fixed_times(self, day, timing):
        # On margins of an hour the day takes two trains. Back at 06:35 and out at 06:50, one does.
        table = keep(("x2", "06:35", "pull-in"), ("y1", "06:50"))
        plan = day.plan(WEST, scope="day", keep=table, timing=timing, max_fleet=1)
        assert (plan.status, plan.summary["fleet"]) == ("optimal", 1)
        assert depot_times(plan)["pull-in", "x2"] == "06:35:00"

    def test_a_pull_in_cannot_be_back_so_soon(self, day):
        # A minute at the platform, and one on the exit.
        with pytest.raises(InputError, match="too early .* earliest possible time is 06:32:00"):
            day.plan(WEST, scope="day", keep=keep(("x2", "06:31", "pull-in")))

    def test_it_holds_under_relinking(self, day):
        plan = day.timed(WEST, scope="day", relink=True, keep=keep(("y1", "06:50")))
        assert departures(plan)["y1"] == "06:50:00"

    @pytest.mark.parametrize("relink", [False, True])
    def test_it_holds_on_every_date(self, day, relink):
        day.service("sundays", "20260101", "20261231", "0000001")
        day.trip("extra", "abcdefedcba", "09:00", service_id="sundays")
        period = gtfs_deadhead.plan_dates(
            day.write(),
            sidecar(WEST, *TURNS),
            f"{DATE}:2026-03-08",
            keep=keep(("y1", "06:50")),
            scope="day",
            relink=relink,
        )
        assert [departures(plan)["y1"] for plan in period.plans.values()] == ["06:50:00"] * 2

    def test_a_run_between_two_trips_has_no_depot(self, day):
        day.trip("y3", "cdef", "08:00", block="y")
        with pytest.raises(InputError, match="row 2, fixed_time: .* repositioning run has none"):
            day.plan(WEST, *TURNS, scope="day", keep=keep(("y3", "07:40", "reposition")))

    class TestVisit:
        @pytest.fixture
        def visit(self, day):
            """Train y is at a from 07:30 to 09:00, so it could be in west from 07:32 to 08:58."""
            return day.trip("y3", "abcdef", "09:00", block="y").trip(
                "y4", "fedcba", "09:20", block="y"
            )

        @TIMINGS
        def test_a_late_pull_in_still_comes_before_its_pull_out(self, visit, timing):
            table = keep(("y2", "08:40", "pull-in"))
            plan = visit.plan(WEST, scope="day", keep=table, timing=timing)
            assert (plan.status, depot_times(plan)["pull-in", "y2"]) == ("optimal", "08:40:00")
            assert plan.tables["stock"].trains.min() == 0

        @pytest.mark.parametrize(
            ("row", "complaint"),
            [
                (("y2", "08:59", "pull-in"), "must leave again .* latest .* 08:58:00"),
                (("y3", "07:31"), "back from trip y2. The earliest .* 07:32:00"),
            ],
        )
        def test_the_train_must_be_in_before_it_leaves(self, visit, row, complaint):
            with pytest.raises(InputError, match=complaint):
                visit.plan(WEST, scope="day", keep=keep(row))
