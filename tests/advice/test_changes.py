"""advice.csv, fair savings, the whole day behind an opening, long runs and costs.

Stations a to f are a kilometre and two minutes apart. Exits and turnbacks are 0.5 km.
"""

import json

import pandas as pd
import pytest
from builders import DATE, rows, sidecar, warned

import gtfs_deadhead
from gtfs_deadhead import InputError

ENDS = "turnback ka a", "turnback kf f"


@pytest.fixture
def track(feed):
    """The stations, with no trip yet."""
    return feed.stops(a=0, b=1, c=2, d=3, e=4, f=5)


def advice(plan, *columns):
    table = plan.tables["advice"]
    return table[list(columns or ("kind", "total_km", "saving_km", "status"))].values.tolist()


def today(*runs, columns=("trip_id", "depot_id")):
    return pd.DataFrame(runs, columns=columns)


class TestTheReturnRule:
    ROWS = "depot west a", "depot east f", *ENDS

    @pytest.fixture
    def crossing(self, track):
        return track.trip("up", "abcdef", "06:00").trip("down", "fedcba", "06:00")

    def test_it_leads_the_table_the_summary_and_the_report(self, crossing, tmp_path):
        plan = crossing.plan(*self.ROWS, scope="day")
        # Each train runs 0.5 out, and 0.5 + 5 + 0.5 home, or else 0.5 into the other depot.
        assert advice(plan)[0] == ["return rule", 2, 11, "priced"]
        said = "returning to any depot would save 11.0 km a day (give --return-to any)"
        assert said in str(plan).splitlines()[1]
        plan.write(tmp_path / "out")
        assert rows(tmp_path / "out/advice.csv")[0]["how"] == "give --return-to any"
        assert said in (tmp_path / "out/report.html").read_text()

    def test_what_time_left_untried_is_not_called_useless(self, crossing):
        plan = crossing.plan(*self.ROWS, scope="day", time_limit_s=0)
        assert advice(plan, "status", "note") == [["not priced", "the time limit was reached"]] * 4
        assert "reached with 4 changes not tried" in str(plan)
        assert ("with no saving" in str(plan), "no plan" in str(plan)) == (False, False)

    def test_what_was_tried_in_vain_is_named(self, crossing):
        text = str(crossing.plan(*self.ROWS, "turnback kc c in_use=no"))
        assert "Tried, with no saving: another turn and 1 opening." in text
        assert "time limit" not in text

    def test_a_train_that_changes_line_may_still_go_home(self, track):
        track.trip("t1", "abcdef", "06:00", block="B")
        track.trip("t2", "fedcba", "06:20", block="B", route="M")
        for rule in ("own", "any"):
            plan = track.plan("depot west a routes=L", *ENDS, scope="day", return_to=rule)
            assert (plan.status, plan.summary["total_km_returning_to_any_depot"]) == ("optimal", 1)

    def test_a_train_keeps_the_turns_that_it_needs_to_go_home(self, crossing):
        # With no turn, the 6-car train can only leave west and enter east, which never balances.
        lines = *self.ROWS, "stock up cars=6", "stock down cars=8"
        plan = crossing.plan(*lines, scope="day", return_to="any", max_turnbacks=0)
        assert (plan.status, plan.total_km) == ("optimal", 13)


class TestRelinking:
    def test_its_bound_is_true(self, track):
        track.trip("up", "abcdef", "06:00").trip("down", "fedcba", "06:20")
        track.trip("x1", "abcdef", "07:00", block="X").trip("x2", "fedcba", "07:20", block="X")
        # With one platform at each end, stabling has no sure saving to rank above the bound.
        lines = "depot west a", *ENDS, *(f"platforms station={end} capacity=1" for end in "af")
        # `up` and `down` each run 0.5 and 6; X runs 1. No train stands at a today, so each
        # round trip takes a run out and a run in, for 2.
        plan = track.plan(*lines, scope="day")
        assert advice(plan)[0] == ["relink", 2, 12, "at most"]
        assert "might save up to 12.0 km" in str(plan)
        assert track.plan(*lines, scope="day", relink=True).total_km == 2

    def test_a_rough_bound_does_not_outrank_a_sure_saving(self, track, monkeypatch):
        monkeypatch.setattr("gtfs_deadhead.advice.relink_bound._MOST_TRIPS_RELAXED", 0)
        track.trip("up", "abcdef", "06:00").trip("down", "fedcba", "06:20")
        plan = track.plan("depot west a", "depot east f", *ENDS, scope="day")
        # 13 km today, 2 returning to any, and 1 if one train works both.
        first, *_, last = advice(plan, "kind", "status", "note")
        assert (first[0], last[:2]) == ("return rule", ["relink", "not priced"])
        assert "no more than 12.0 km" in last[2]


class TestALongWayRound:
    """`t` leaves b toward a. The depot at a is 1.5 km away, but only reaches it by turning."""

    @pytest.fixture
    def back(self, line):
        return line.trip("t", "ba", "06:00")

    def long_run(self, plan):
        return plan.tables["long_runs"][
            ["distance_km", "way_km", "cause", "reason"]
        ].values.tolist()

    def test_a_missing_turnback(self, back):
        plan = back.plan("depot west a", *ENDS)
        why = "there is no turnback at Station b (toward Station a)"
        assert self.long_run(plan) == [[0.5 + 5 + 0.5 + 4, 1.5, "no turnback", why]]
        assert f"runs 10.0 km, though depot west is 1.5 km away. The cause: {why}" in str(plan)

    def test_a_turnback_that_is_not_in_use(self, back):
        plan = back.plan("depot west a", *ENDS, "turnback kb b in_use=no")
        reason = "the way by kb is not in use, and would be 2.0 km"
        assert self.long_run(plan) == [[10, 1.5, "not in use", reason]]
        assert advice(plan, "kind", "how", "saving_km")[0] == [
            "opening",
            "set in_use to yes for turnback kb",
            8,
        ]

    def test_a_missing_exit(self, back):
        (run,) = self.long_run(back.plan("depot mid c toward=f", *ENDS))
        assert run == [8, 1.5, "no exit", "depot mid has no exit toward Station a"]

    def test_a_full_turnback(self, back):
        back.trip("u", "ba", "06:30")
        plan = back.plan("depot west a", *ENDS, "turnback kb b window_min=1 headway_min=5")
        ((*_, cause, reason),) = self.long_run(plan)
        assert (cause, "turnback kb can turn 1" in reason) == ("limit", True)

    def test_a_kept_route(self, back):
        kept = today(("t", "west", "kf"), columns=("trip_id", "depot_id", "via_ids"))
        plan = back.plan("depot west a", *ENDS, "turnback kb b", keep=kept)
        assert self.long_run(plan)[0][2] == "kept"

    def test_a_near_turnback_is_no_long_way(self, back):
        assert "long_runs" not in back.plan("depot west a", "turnback kc c").tables

    def test_a_run_between_trips(self, track):
        track.trip("t1", "abc", "06:00", block="B").trip("t2", "ba", "06:50", block="B")
        plan = track.both_ways("abcdef").plan("depot west a", *ENDS, scope="day")
        assert self.long_run(plan)[0][:3] == [3 + 0.5 + 4, 1, "no turnback"]


class TestASecondTurn:
    """`t` leaves c toward f, and the depot at d lets trains out toward f only.

    Two turns make 0.5 + 1 + 0.5 + 2 + 0.5 = 4.5 km. A link from f to a makes 0.5 + 2 + 30 + 2.
    """

    ROWS = (
        "depot yard d toward=f",
        "turnback ke e toward=a",
        "turnback kc c toward=f",
        "link x f toward=f to_station=a to_toward=f distance_km=30",
    )

    @pytest.fixture
    def behind(self, line):
        return line.trip("t", "cdef", "06:00")

    def test_it_is_priced_and_blamed(self, behind):
        plan = behind.plan(*self.ROWS)
        assert advice(plan) == [["turns", 4.5, 30, "priced"]]
        assert list(plan.tables["long_runs"].cause) == ["turns"]

    def test_a_baseline_with_no_route_is_not_sent_the_long_way(self, behind):
        plan = behind.plan(*self.ROWS, "depot west a", baseline=today(("t", "yard")))
        keys = "baseline_km", "total_km", "saving_km", "baseline_breaches"
        assert [plan.summary[key] for key in keys] == [4.5, 2.5, 2, []]
        assert warned(plan, "long way round", "has 2")

    def test_a_baseline_that_states_the_long_way_is_believed(self, behind):
        stated = today(("t", "yard", "x"), columns=("trip_id", "depot_id", "via_ids"))
        assert behind.plan(*self.ROWS, baseline=stated).summary["baseline_km"] == 34.5


def test_a_rule_of_thumb_is_compared_before_timing(line):
    line.trip("t", "def", "06:00")
    # The near depot opens too late, which only timing sees: 3.5 km in place of 1.5.
    plan = line.timed("depot near c not_before=05:59", "depot far a")
    keys = "total_km", "baseline_km", "saving_km", "detours_not_compared_km"
    assert [plan.summary[key] for key in keys] == [3.5, 1.5, 0, 2]
    assert "There is no real plan to compare with, so no saving is claimed" in str(plan)


def test_a_plan_with_conflicts_is_not_called_the_shortest(line):
    plan = line.trip("t", "def", "06:00").timed("depot near c not_before=05:59")
    assert (plan.status, "Not proven best, since conflicts remain" in str(plan)) == (
        "conflicts",
        True,
    )
    assert "is shorter" not in str(plan)


def test_a_longer_window_eases_every_limit_that_it_governs(line):
    line.trip("t", "def", "06:00").trip("u", "def", "06:20")
    near = "depot near c toward=f window_min=4 headway_min=5 combined_headway_min=5"
    # The exit and the depot as a whole each pass one train. The second comes 2 km farther.
    assert advice(line.plan(near, "depot far a"), "kind", "how", "saving_km") == [
        ["window", "set window_min to 5 for depot near", 2]
    ]


def test_advice_leaves_kept_runs_as_they_are(line):
    line.trip("t", "ba", "06:00").trip("u", "ba", "06:30")
    kept = today(("t", "west", "kf"), columns=("trip_id", "depot_id", "via_ids"))
    plan = line.plan("depot west a", *ENDS, "turnback kb b in_use=no", keep=kept)
    assert advice(plan)[0] == ["opening", 10 + 2, 8, "priced"]


class TestTheDayBehindAnOpening:
    """One train starts at c and ends at f. `near` is at its start, and `east` at its end."""

    ROWS = "depot near c distance_km=1", "depot east f", "turnback kc c toward=f"

    @pytest.fixture
    def one(self, track):
        track.trip("t1", "cdef", "06:00", block="B").trip("t2", "fedcba", "06:20", block="B")
        return track.trip("t3", "abcdef", "06:40", block="B")

    def days_km(self, plan):
        return [plan.summary[key] for key in ("day_km", "baseline_day_km", "least_day_km")]

    def test_a_saving_in_the_morning_can_cost_more_at_night(self, one):
        plan = one.plan(*self.ROWS, "turnback kf f", baseline=today(("t1", "east")))
        # From near: 1 out, and 0.5 + 3 + 1 back. From east: 0.5 + 3 + 0.5 out, and 0.5 back.
        assert (plan.summary["saving_km"], self.days_km(plan)) == (3, [5.5, 4.5, 4.5])
        assert "5.5 km at best: 1.0 km more than with today's" in str(plan)

    def test_today_s_pull_ins_count_where_they_are_given(self, one):
        runs = ("t1", "east", "pull-out"), ("t3", "near", "pull-in")
        stated = today(*runs, columns=("trip_id", "depot_id", "kind"))
        plan = one.plan(*self.ROWS, "turnback kf f", baseline=stated, return_to="own")
        assert self.days_km(plan) == [5.5, 4 + 4.5, 4.5]

    def test_an_opening_that_leaves_no_way_home(self, one):
        plan = one.plan(*self.ROWS)
        assert self.days_km(plan) == [None, None, 4.5]
        assert "No plan for the whole day begins with this opening" in str(plan)


class TestCosts:
    ROWS = "depot near c duration_min=3", "depot far a duration_min=3"
    RATES = {"cost_per_km": 10, "cost_per_car_km": 2, "cost_per_train_hour": 60}  # noqa: RUF012

    def test_totals_and_savings_in_every_unit(self, line):
        line.trip("t", "def", "06:00")
        plan = line.plan(*self.ROWS, "stock t cars=6", baseline=today(("t", "far")), **self.RATES)
        # 1.5 km in 3 + 2 minutes, and 1 at the platform: 15 + 18 + 6. Today adds 2 km in 4.
        assert [plan.summary[key] for key in ("car_km", "train_hours", "cost")] == [9, 0.1, 39]
        saved = [plan.summary[f"saving_{key}"] for key in ("car_km", "train_hours", "cost")]
        assert saved == [12, 0.067, 20 + 24 + 4]
        assert "9.0 car-km and 0.1 train-hours, or 39.00 at the rates given" in str(plan)

    def test_a_rate_by_car_needs_the_cars(self, line):
        plan = line.trip("t", "def", "06:00").plan(*self.ROWS, **self.RATES)
        assert (plan.summary["car_km"], plan.summary["cost"]) == (None, None)
        assert warned(plan, "--cost-per-car-km needs the cars")

    @pytest.mark.parametrize("rate", [-1, "€3", float("nan")])
    def test_a_bad_rate(self, line, rate):
        with pytest.raises(InputError, match="--cost-per-km: .* amount of money"):
            line.plan(*self.ROWS, cost_per_km=rate)

    def test_the_command_line(self, line, cli, tmp_path):
        sidecar(*self.ROWS).to_csv(tmp_path / "depots.csv", index=False)
        inputs = line.trip("t", "def", "06:00").write(), tmp_path / "depots.csv", "--date", DATE
        assert cli("plan", *inputs, "--out", tmp_path / "out", "--cost-per-km", "2.5")[0] == 0
        assert json.loads((tmp_path / "out/summary.json").read_text())["cost"] == 3.75


@pytest.mark.parametrize(
    ("scope", "kind", "total_km", "saving_km"),
    [("opening", "turns", 490.7, 570.9 - 490.7), ("day", "return rule", None, 4208.8 - 2171.7)],
)
def test_wmata_leads_with_its_largest_saving(real_feeds, scope, kind, total_km, saving_km):
    inputs = real_feeds / "wmata.zip", real_feeds.parent / "cases/wmata/depots.csv"
    options = {"date": "2026-05-13", "block_column": "train_id", "timing": "simple"}
    plan = gtfs_deadhead.plan(*inputs, scope=scope, **options)
    # The row for relinking is only a bound, and may stand above the largest sure saving.
    best = plan.tables["advice"].query("status == 'priced'").iloc[0]
    assert (best.kind, best.saving_km) == (kind, pytest.approx(saving_km, abs=0.5))
    assert total_km is None or best.total_km == pytest.approx(total_km, abs=0.1)
    assert 0 <= plan.summary["saving_pct"] < 20
