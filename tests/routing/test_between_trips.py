"""Repositioning runs and depot visits.

Stations a to f are a kilometre and two minutes apart. Exits are 0.5 km and take 72 s; turns are
0.5 km and take four minutes.
"""

import json
import random

import pandas as pd
import pytest
from builders import DATE, clock, rows, seconds, sidecar, warned
from follow import jumps
from recount import runs_in_conflict
from validators import merge_validly

import gtfs_deadhead
from gtfs_deadhead import NoPlanError

ENDS = "turnback ka a", "turnback kf f"


@pytest.fixture
def day(feed):
    return feed.stops(a=0, b=1, c=2, d=3, e=4, f=5)


def runs(plan, *columns):
    return plan.runs.set_index("run_id")[list(columns)].T.to_dict("list")


def broken(feed, lines, plan, **options):
    audit = gtfs_deadhead.check(feed.folder, sidecar(*lines), plan, date=DATE, **options)
    return set(audit.breaches.rule)


class TestRepositioning:
    ROWS = "depot yard a", *ENDS

    def skip(self, day, leaves="06:40"):
        """The train ends at c at 06:04, and must turn at f to leave e for a."""
        day.both_ways("abcdef")
        return day.trip("t1", "abc", "06:00", block="B").trip("t2", "edcba", leaves, block="B")

    def test_it_is_routed_timed_and_counted(self, day, tmp_path):
        plan = self.skip(day).timed(*self.ROWS, scope="day")
        columns = "kind", "depot_id", "via_ids", "from_trip_id", "trip_id", "distance_km"
        assert runs(plan, *columns)["reposition-B"] == ["reposition", "", "kf", "t1", "t2", 4.5]
        assert runs(plan, "departure_time", "arrival_time")["reposition-B"] == [
            "06:05:00",
            "06:17:00",
        ]
        assert (plan.status, plan.total_km, plan.summary["between_trips_km"]) == (
            "optimal",
            6.5,
            4.5,
        )
        assert jumps(plan.to_feed(), DATE) == []
        plan.write(tmp_path / "out")
        trips = rows(tmp_path / "out/tods/trips_supplement.txt")
        assert [r["TODS_trip_type"] for r in trips if r["trip_id"] == "reposition-B"] == [
            "deadhead"
        ]
        features = json.loads((tmp_path / "out/deadheads.geojson").read_text())["features"]
        assert features[-1]["properties"]["run_id"] == "reposition-B"
        assert broken(day, self.ROWS, tmp_path / "out") == set()
        merge_validly(tmp_path / "out", day.folder)

    def test_it_waits_where_it_is_in_no_one_s_way(self, day):
        # Another train calls at e toward a at 06:32, so ours may not be there until it has gone.
        self.skip(day).trip("other", "fedcba", "06:30")
        plan = day.timed(*self.ROWS, scope="day")
        assert plan.conflicts.empty
        assert "06:33:30" <= runs(plan, "arrival_time")["reposition-B"][0] <= "06:39:00"

    def test_it_may_turn_at_both_of_its_stations(self, day):
        day.trip("t1", "abcdef", "06:00", block="B").trip("t2", "abcdef", "06:40", block="B")
        plan = day.both_ways("abcdef").plan(*self.ROWS, scope="day")
        assert runs(plan, "via_ids", "distance_km")["reposition-B"] == ["kf;ka", 6]
        assert not warned(plan, "--max-turnbacks")

    def test_a_longer_route_is_taken_if_only_that_is_quick_enough(self, day):
        slow = "turnback ke e toward=a duration_min=40"
        assert runs(self.skip(day).plan(*self.ROWS, slow, scope="day"), "via_ids")[
            "reposition-B"
        ] == ["kf"]

    def test_too_little_time_is_a_conflict_of_its_own(self, day, tmp_path):
        # A minute at each end, eight to run and four to turn: 14 minutes from 06:04.
        assert self.skip(day, "06:18").timed(*self.ROWS, scope="day").status == "optimal"
        for number in range(5):
            time = clock(seconds("06:17:20") + 120 * number)
            day.call("t2", number).update(arrival_time=time, departure_time=time)
        plan = day.timed(*self.ROWS, scope="day")
        assert plan.conflicts[["run_id", "rule", "seconds_short", "cause"]].values.tolist() == [
            ["reposition-B", "repositioning time", 40, "no time between trips"]
        ]
        assert jumps(plan.to_feed(), DATE) == []

    def test_no_route_at_all_is_a_conflict_too(self, day):
        plan = self.skip(day).timed("depot yard a", scope="day")
        assert plan.conflicts[["rule", "cause"]].values.tolist() == [
            ["connection", "no route between trips"]
        ]

    def test_check_misses_a_run_that_was_taken_out(self, day):
        table = self.skip(day).timed(*self.ROWS, scope="day").runs
        without = table[table.kind != "reposition"]
        assert broken(day, self.ROWS, without, scope="day") == {"connection"}
        assert broken(day, self.ROWS, without.drop(columns="from_trip_id"), scope="day") == set()

    def test_its_route_can_be_kept(self, day):
        kept = pd.DataFrame(
            [{"kind": "reposition", "trip_id": "t2", "depot_id": "", "via_ids": "kf"}]
        )
        plan = self.skip(day).plan(*self.ROWS, "turnback ke e toward=a", scope="day", keep=kept)
        assert plan.summary["keep_cost_km"] == 4.5 - 2.5


class TestDepotVisits:
    """Block B is at a from 06:30 until 16:00. The depot at b is 2 km away, by the turn at a."""

    ROWS = "depot yard b", *ENDS

    def peaks(self, day, again="16:00"):
        day.trip("t1", "abcdef", "06:00", block="B").trip("t2", "fedcba", "06:20", block="B")
        day.trip("t3", "abcdef", again, block="B")
        return day.trip("t4", "fedcba", clock(seconds(again) + 1200), block="B")

    def test_the_train_keeps_its_block_and_counts_once(self, day, tmp_path):
        plan = self.peaks(day).timed(*self.ROWS, scope="day")
        assert runs(plan, "block_id", "trip_id", "distance_km") == {
            "pull-out-B": ["B", "t1", 2],
            "pull-out-B.2": ["B", "t3", 2],
            "pull-in-B.1": ["B", "t2", 2],
            "pull-in-B": ["B", "t4", 2],
        }
        assert [plan.summary[key] for key in ("trains", "fleet", "first_trains")] == [1, 1, 1]
        assert list(plan.tables["stock"].trains) == [1, 0, 1, 0, 1]
        assert jumps(plan.to_feed(), DATE) == []
        plan.write(tmp_path / "out")
        assert broken(day, self.ROWS, tmp_path / "out") == set()
        merge_validly(tmp_path / "out", day.folder)

    def test_it_stands_for_up_to_the_longest_layover(self, day):
        self.peaks(day, "07:30")
        assert day.plan(*self.ROWS, scope="day").total_km == 4
        assert day.plan(*self.ROWS, scope="day", max_layover_min=59).total_km == 8

    @pytest.mark.parametrize(("exit_min", "total_km"), [(38, 8), (38.1, 4)])
    def test_it_goes_only_if_there_is_time(self, day, exit_min, total_km):
        # Each way takes a minute in the platform, four to turn, two to b, and the exit: 90 in all.
        yard = f"depot yard b duration_min={exit_min}"
        plan = self.peaks(day, "08:00").timed(yard, *ENDS, scope="day")
        assert (plan.total_km, plan.status) == (total_km, "optimal")
        assert warned(plan, "No depot is near enough") == (total_km == 4)

    def test_both_halves_use_one_depot_whatever_the_return_rule(self, day):
        day.trip("t1", "abcdef", "06:00", block="B").trip("t2", "abcdef", "16:00", block="B")
        day.trip("t3", "fedcba", "16:20", block="B")
        plan = day.plan("depot west a", "depot east f", *ENDS, scope="day", return_to="any")
        assert plan.total_km == 0.5 + (0.5 + 6) + 0.5

    def test_the_visit_need_not_be_to_the_own_depot(self, day):
        day.trip("t1", "abcdef", "06:00", block="B").trip("t2", "fedcba", "16:00", block="B")
        plan = day.plan("depot west a", "depot east f", *ENDS, scope="day")
        assert list(plan.runs.depot_id) == ["west", "east", "east", "west"]
        assert plan.tables["fleet"].trains.tolist() == [1, 0]

    def test_a_visiting_train_takes_a_place_and_works_no_other_block(self, day):
        self.peaks(day).trip("n1", "abcdef", "11:00", block="N").trip(
            "n2", "fedcba", "11:20", block="N"
        )
        assert day.plan(*self.ROWS, scope="day").summary["fleet"] == 2
        with pytest.raises(NoPlanError, match="1 more place"):
            day.plan("depot yard b capacity=1", *ENDS, scope="day")

    def test_a_visit_with_no_place_is_mended_by_letting_the_train_stand(self, day):
        day.trip("t1", "abcdef", "06:00", block="B").trip("t2", "fedcba", "07:20", block="B")
        with pytest.raises(NoPlanError, match="--max-layover-min 70"):
            day.plan("depot west a duration_min=30", "depot east f capacity=0", *ENDS, scope="day")

    def test_two_slow_halves_are_not_both_taken(self, day):
        # Of 90 minutes, the quick way takes 10 each way and the short, slow way 47.
        yard = "depot yard b toward=a distance_km=3 duration_min=3", "exit yard a duration_min=46"
        plan = self.peaks(day, "08:00").plan(*yard, *ENDS, scope="day")
        assert plan.summary["between_trips_km"] == 0.5 + 4.5

    @pytest.mark.parametrize(
        ("change", "rules"),
        [
            (lambda t: t.drop(["pull-in-B.1", "pull-out-B.2"]), {"layover"}),
            (lambda t: t.drop("pull-out-B.2"), {"coverage", "balance"}),
            (
                lambda t: t.replace({"06:38:12": "15:55:00"}),
                {"depot visit"},
            ),
        ],
    )
    def test_check_follows_the_visit(self, day, change, rules):
        table = self.peaks(day).timed(*self.ROWS, scope="day").runs.set_index("run_id")
        assert broken(day, self.ROWS, change(table), scope="day") == rules

    def test_a_baseline_without_the_visit_is_compared_on_the_rest(self, day):
        today = pd.DataFrame([{"block_id": "B", "depot_id": "far"}])
        plan = self.peaks(day).plan(*self.ROWS, "depot far c", scope="day", baseline=today)
        keys = "total_km", "baseline_km", "not_in_baseline_km", "saving_km"
        assert [plan.summary[key] for key in keys] == [8, 6, 4, 2]


@pytest.mark.parametrize("seed", range(10))
def test_random_days_have_no_jump_and_no_unreported_conflict(day, tmp_path, seed):
    pick = random.Random(seed)
    day.both_ways("abcdef")
    for block in range(4):
        time_s = seconds("06:00") + 60 * pick.randrange(40)
        for number in range(pick.randint(2, 4)):
            start, end = pick.sample(range(6), 2)
            stops = "abcdef"[min(start, end) : max(start, end) + 1][:: 1 if start < end else -1]
            day.trip(f"t{block}{number}", stops, clock(time_s), block=f"B{block}")
            time_s += 120 * abs(end - start) + 60 * pick.choice([35, 45, 70, 200])
    lines = "depot west b capacity=3", "depot east e", "turnback kc c", *ENDS
    plan = day.timed(*lines, scope="day", return_to=pick.choice(["own", "any"]))
    assert jumps(plan.to_feed(), DATE) == []
    reported = {*plan.conflicts.run_id, *";".join(plan.conflicts.other_run_ids).split(";")}
    assert runs_in_conflict(plan, DATE) <= reported
    plan.write(tmp_path / "out")
    assert broken(day, lines, tmp_path / "out") == set(plan.conflicts.rule)
