"""Each row about the track changes a plan by itself, and `check` catches a plan that ignores it.

A hop takes 120 s, and an exit 72 s. Trains keep 90 s apart on a section and 30 s at a platform, and
stand ready for 60 s. So a run from the yard at a, for a trip from d at 06:00, would leave at
05:51:48, and pass a at 05:53, b at 05:55 and c at 05:57. Line M's trains have a depot of their own.
"""

import json

import pandas as pd
import pytest
from builders import DATE, choices, sidecar, warned

import gtfs_deadhead

YARD = "depot yard a routes=L"


def leaves(plan, block="t"):
    assert plan.summary["conflicts"] == 0
    return plan.runs.set_index("block_id").departure_time[block]


def checked(feed, plan, rows, **options):
    """The rules that a plan breaks under another sidecar."""
    plan.write(folder := feed.folder.with_name("plan"))
    audit = gtfs_deadhead.check(feed.folder, sidecar(*rows), folder, **options)
    return set(audit.breaches.rule)


@pytest.mark.parametrize(
    ("other", "row", "departure", "rule"),
    [
        # The other is on it from 05:56, so the run must be off it, at c, by 05:54:30.
        (("cba", "05:56"), "single s station=b to_station=c", "05:49:18", "single track"),
        # With a headway of its own, by 05:55.
        (
            ("cba", "05:56"),
            "single s station=c to_station=b headway_min=1",
            "05:49:48",
            "single track",
        ),
        # The other reaches the bridge at 05:57. The run is off it by 05:55:30, and at c 60 s later.
        (
            ("cba", "05:56"),
            "single s station=b to_station=c from_km=0.25 to_km=0.5",
            "05:51:18",
            "single track",
        ),
        # Both would be at c at 05:57, but cannot pass there. The run must be at d by 05:53:30.
        (("dcba", "05:55"), "single s station=b to_station=d", "05:46:18", "single track"),
        # The other gets to c at 05:57, so the run leaves c by 05:55:30.
        (("dcb", "05:55"), "junction j station=c toward=f from_station=e", "05:50:18", "junction"),
        # The run must be at c when the works begin.
        (
            ("fe", "05:00"),
            "closed w station=b to_station=c start_time=05:50 end_time=05:58",
            "05:44:48",
            "closed",
        ),
        # Works that begin the evening before: the run gets to c by then.
        (
            ("fe", "05:00"),
            "closed w station=b to_station=c start_time=29:50 end_time=06:30",
            "05:44:48",
            "closed",
        ),
    ],
)
def test_a_row_makes_a_run_go_earlier(line, other, row, departure, rule):
    line.trip("t", "def", "06:00").trip("o", *other, route="M")
    rows = YARD, f"depot m {other[0][0]} routes=M"
    plain = line.timed(*rows)
    assert leaves(plain) == "05:51:48"
    plan = line.timed(*rows, row)
    assert leaves(plan) == departure
    assert checked(line, plain, [*rows, row]) == {rule}
    assert checked(line, plan, [*rows, row]) == set()


def test_a_closure_of_the_other_heading_changes_nothing(line):
    row = "closed w station=b to_station=c toward=a"
    assert leaves(line.trip("t", "def", "06:00").timed(YARD, row)) == "05:51:48"


def test_a_closure_for_the_whole_day_changes_the_route(line):
    line.trip("t", "def", "06:00")
    rows = ["depot west a", "depot east f", "turnback k c"]
    plain = line.plan(*rows)
    rows.append("closed w station=a to_station=b")
    plan = line.plan(*rows)
    # 0.5 + 3 from a, or else 0.5 + 3 to c, 0.5 to turn and 1 back.
    assert (plain.total_km, plan.total_km, choices(plan)) == (3.5, 5, {"t": "east k"})
    assert checked(line, plain, rows) == {"closed"}
    with pytest.raises(gtfs_deadhead.NoPlanError, match="w is closed all day"):
        line.plan(rows[0], rows[-1])


def test_a_train_in_layover_fills_a_terminus(line):
    line.trip("t", "def", "06:00")
    line.trip("in", "ba", "05:38", route="M", block="o").trip(
        "out", "ab", "06:20", route="M", block="o"
    )
    rows = YARD, "depot m b routes=M"
    row = "platforms station=a capacity=1"
    # The other stands on the arrival side from 05:40, so the run must have passed by 05:39:30.
    assert leaves(line.timed(*rows, row)) == "05:38:18"
    roomy = line.timed(*rows, "platforms station=a capacity=2")
    assert leaves(roomy) == "05:51:48"
    assert checked(line, roomy, [*rows, row]) == {"platforms"}


def test_a_second_platform_lets_a_train_stand_while_another_passes(line):
    # `through` calls at c at 05:58:20, when the run's train must have stood there since 05:58.
    line.trip("through", "abcdef", "05:54:20").trip("t", "cdef", "06:00")
    line.call("t", 0)["arrival_time"] = "05:58:00"
    rows = "depot west a", "depot mid c"
    assert list(line.timed(*rows).conflicts.rule) == ["platform"]
    assert list(line.timed(*rows, "platforms station=c toward=a capacity=2").conflicts.rule) == [
        "platform"
    ]
    assert leaves(line.timed(*rows, "platforms station=c toward=f capacity=2")) == "05:56:48"


def test_a_turn_in_the_platform_holds_it(line):
    # The turn would last from 05:54 to 05:57, and the other calls at b at 05:56: 90 s too soon.
    line.trip("t", "cdef", "06:00").trip("o", "cba", "05:54", route="M")
    rows = ["depot yard d routes=L", "depot m c routes=M", "turnback k b toward=f duration_min=3"]
    plain = line.timed(*rows)
    rows[-1] += " in_platform=yes"
    assert (leaves(plain), leaves(line.timed(*rows))) == ("05:48:48", "05:47:18")
    assert checked(line, plain, rows) == {"platform"}


class TestExpress:
    ROWS = YARD, "depot m a routes=M"
    EXPRESS = "express station=a to_station=e"

    @pytest.fixture
    def slow(self, line):
        """The run would leave a at 05:53 and be at e at 06:01; `o` takes from 05:47 to 06:03."""
        line.both_ways("abcdef", route="N").trip("x", "aef", "13:00", hop_s=240)
        return line.trip("t", "ef", "06:02").trip("o", "abcde", "05:47", route="M", hop_s=240)

    def test_a_run_overtakes_on_the_express_track(self, slow):
        # On one track it must stay ahead, and leave a by 05:45:30.
        assert leaves(slow.timed(*self.ROWS)) == "05:44:18"
        plan = slow.timed(*self.ROWS, self.EXPRESS)
        tracks = plan.tables["run_times"].query("run_id == 'pull-out-t'").then_track
        assert (leaves(plan), list(tracks)) == ("05:51:48", ["express"] * 4 + [""])
        assert checked(slow, plan, [*self.ROWS, self.EXPRESS]) == set()
        assert checked(slow, plan, self.ROWS) >= {"express track"}

    def test_a_run_cannot_leave_it_where_no_express_calls(self, slow):
        slow.timed(*self.ROWS, self.EXPRESS).write(folder := slow.folder.with_name("plan"))
        times = pd.read_csv(folder / "run_times.csv")
        times.loc[(times.run_id == "pull-out-t") & (times.station_id == "a"), "then_track"] = ""
        times.to_csv(folder / "run_times.csv", index=False)
        audit = gtfs_deadhead.check(slow.folder, sidecar(*self.ROWS, self.EXPRESS), folder)
        assert list(audit.breaches.rule) == ["express track"]
        assert "changes track at Station b" in audit.breaches.message[0]

    def test_a_table_of_runs_is_given_the_track_that_is_clear(self, slow):
        runs = slow.timed(*self.ROWS, self.EXPRESS).runs
        rows = sidecar(*self.ROWS, self.EXPRESS)
        assert gtfs_deadhead.check(slow.folder, rows, runs, date=DATE).ok

    def test_an_express_train_leaves_the_local_track_free(self, line):
        # x leaves a a minute after the run and is at e first, at 05:58. Behind it is too late.
        line.trip("t", "ef", "06:02").trip("x", "aef", "05:54", route="M", hop_s=240)
        assert line.timed(*self.ROWS).summary["conflicts"] == 1
        assert leaves(line.timed(*self.ROWS, self.EXPRESS)) == "05:51:48"
        other_lines = line.timed(*self.ROWS, f"{self.EXPRESS} routes=L")
        assert set(other_lines.tables["run_times"].then_track) == {"express", ""}
        assert warned(other_lines, "no trip of those lines skips a stop")


@pytest.mark.parametrize("scope", ["opening", "day"])
def test_a_depot_s_room_in_cars(line, scope):
    for name, start in (("long", "06:00"), ("short", "06:10"), ("tiny", "06:20")):
        line.trip(name, "bcd", start).trip(
            f"{name}-back", "dcb", start.replace("06", "07"), block=name
        )
    stock = "stock long cars=8", "stock short cars=4", "stock tiny cars=2", "stock cars=2"
    rows = ["depot far a", *stock, "depot near b"]
    plain = line.plan(*rows, scope=scope, max_layover_min=90, until="06:30")
    rows[-1] += " capacity_cars=8" if scope == "day" else " capacity_cars=7"
    plan = line.plan(*rows, scope=scope, max_layover_min=90, until="06:30")
    # Two trains fit only without the long one.
    assert choices(plan).items() >= {"long": "far", "short": "near", "tiny": "near"}.items()
    assert checked(line, plain, rows) == {"stock" if scope == "day" else "places"}


def test_a_train_is_held_no_longer_than_allowed(line):
    # The works make the run 7 minutes early at c. Before 05:58:30, `o` needs the platform at d.
    line.trip("t", "def", "06:00").trip("o", "de", "05:58", route="M")
    works = "closed w station=b to_station=c start_time=05:50 end_time=05:58"
    rows = [
        YARD,
        works,
        "depot m d routes=M",
        "depot far f routes=L",
        "turnback k c duration_min=1",
    ]
    free = line.timed(*rows)
    assert (choices(free)["t"], leaves(free)) == ("yard", "05:44:48")
    held = line.timed(*rows, max_wait_min=5)
    assert choices(held)["t"] == "far k"
    assert checked(line, free, rows, max_wait_min=5) == {"waiting"}


def test_standing_ready_for_its_trip_is_not_being_held(line):
    works = "closed w station=b to_station=c start_time=05:50 end_time=05:58"
    plan = line.trip("t", "def", "06:00").timed(YARD, works, max_wait_min=2)
    # Of its 7 minutes in hand, it may spend 2 on the way: 05:50 at c, and 2 + 2 to d.
    assert (leaves(plan), plan.runs.arrival_time[0] <= "05:54:00") == ("05:44:48", True)


def test_a_yard_beyond_a_terminus_turns_there_at_once(line):
    line.trip("t", "abc", "06:00").trip("back", "cba", "06:10", block="t")
    rows = (
        "depot yard a toward=from~b distance_km=0.3",
        "turnback k a distance_km=0.3",
        "turnback far f",
    )
    plan = line.timed(*rows, scope="day")
    own = plan.runs.query("block_id == 't'")
    assert (list(own.via_ids), list(own.distance_km)) == (["k", "k"], [0.6, 0.6])
    assert checked(line, plan, rows) == set()


@pytest.mark.parametrize(("cell", "km"), [("distance_m=850", 0.85), ("distance_mi=0.5", 0.805)])
def test_other_units_of_length(line, cell, km):
    assert line.trip("t", "abc", "06:00").plan(f"depot d station=a {cell}").total_km == km


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("depot e b distance_m=500", "Give the length in one unit"),
        ("depot e b capacity_cars=40", "Add a stock row"),
        ("single s station=b to_station=b", "other end"),
        ("single s station=b to_station=x", "not joined"),
        ("single s station=b to_station=c to_km=1.4", "which is 1.000 km long"),
        ("single s station=b to_station=c from_km=0.6 to_km=0.5", "more than from_km"),
        ("single station=b to_station=c", "a single row needs it"),
        ("platforms station=b capacity=0", "1 or more"),
        ("platforms station=a toward=f capacity=3", "already has its platforms"),
        ("junction j station=c toward=f from_station=a", "do not cross"),
        ("junction j station=c toward=f", "a junction row needs it"),
        ("closed w station=b to_station=d start_time=05:00", "Give both times"),
        ("closed w station=b to_station=d toward=c", "not at or beyond an end"),
        ("shared routes=L", "names one line"),
        ("shared routes=L;M", "keeps apart"),
    ],
)
def test_a_faulty_row_is_named_with_its_fix(line, row, words):
    line.stops(x=(0, 5), y=(1, 5)).both_ways("xy", route="M").trip("t", "abc", "06:00")
    with pytest.raises(gtfs_deadhead.InputError, match=f"row 5.*{words}"):
        line.plan("depot d a", "platforms station=a capacity=2", "separate routes=M", row)


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("single s station=b to_station=d", "meet on single s 1 time (first o and t, at 06:03)"),
        ("single s station=c to_station=d from_km=0.5", "under 90 s apart on single s"),
        ("junction j station=c toward=f from_station=d", "under 90 s apart at junction j"),
        ("platforms station=f capacity=1", "Station f (2 at 06:10, room for 1)"),
    ],
)
def test_a_row_that_the_timetable_contradicts_is_flagged(line, row, words):
    # t is at c at 06:04, d at 06:06 and f at 06:10. o is at d at 06:03 and at c at 06:05.
    line.trip("t", "abcdef", "06:00").trip("o", "dcba", "06:03").trip(
        "t2", "fe", "06:20", block="t"
    )
    line.trip("u", "ef", "06:05").trip("u2", "fe", "06:15", block="u")
    assert warned(line.inspect("depot d a", row), words)


def test_a_plan_says_what_it_checked_and_assumed(line, tmp_path):
    plain = line.trip("t", "def", "06:00").timed(YARD)
    assert "Assumed: no single track; no flat junction; room for two" in str(plain)
    assert plain.summary["termini_without_platforms"] == ["a", "f"]
    plan = line.timed(
        YARD,
        "single s station=e to_station=f",
        "junction j station=c toward=f from_station=d",
        "platforms station=a capacity=2",
        "closed w station=a to_station=b start_time=01:00 end_time=04:00",
    )
    assert "1 single track, 1 flat junction, 1 closure and the platforms of 1 station" in str(plan)
    assert "at Station f (no platforms row)" in str(plan)
    plan.write(tmp_path / "out")
    features = json.loads((tmp_path / "out/network.geojson").read_text())["features"]
    runs = {f["properties"]["kind"]: f["properties"]["runs"] for f in features}
    assert runs.items() >= {"single": 0, "junction": 1, "platforms": 1, "closed": 1}.items()


def test_at_a_line_s_end_a_platforms_row_for_each_heading_adds_up(line):
    line.trip("in", "ba", "06:00", block="A").trip("out", "ab", "06:20", block="A")
    line.trip("in2", "ba", "06:05", block="B").trip("out2", "ab", "06:25", block="B")
    rows = ["depot d b", "platforms station=a toward=f capacity=1"]
    assert warned(line.inspect(*rows), "2 at 06:07, room for 1")
    assert not warned(line.inspect(*rows, "platforms station=a toward=from~b capacity=1"), "room")
