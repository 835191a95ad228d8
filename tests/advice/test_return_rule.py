"""Which depot a train returns to. Stations a to e are a kilometre apart."""

import pandas as pd
import pytest
from builders import DATE, clock, seconds, sidecar, warned
from operators import ENDS, figures, passes_check

import gtfs_deadhead


class TestTheReturnRule:
    ROWS = "depot W a", "depot E e", *ENDS

    def run(self, five, **blocks):
        """Each block has its stations, and the yards that it leaves from and goes to."""
        five.stop("W", -0.5).stop("E", 4.5)
        for number, (block, (stops, out, back)) in enumerate(blocks.items()):
            start_s = seconds("06:00") + 1800 * number
            five.trip(block, stops, clock(start_s))
            for name, way, at_s in (
                (out, f"{out} {stops[0]}", -900),
                (back, f"{stops[-1]} {back}", 600),
            ):
                if name:
                    five.empty(
                        f"{block}{at_s}", way, clock(start_s + at_s), block=block, unit_m=None
                    )
        return five

    @pytest.mark.parametrize(
        ("up", "down", "rule", "total_km"),
        [
            ("WW", "EE", "own", 0.5 + 5 + 0.5 + 5),
            ("WE", "EW", "any", 4 * 0.5),
            # Depot E must end the day with one more train, so one of two goes the length.
            ("WE", "EE", "baseline", 3 * 0.5 + 5),
        ],
    )
    def test_the_default_is_the_strictest_that_today_s_runs_obey(
        self, five, tmp_path, up, down, rule, total_km
    ):
        plan = self.run(five, up=("abcde", *up), down=("edcba", *down)).timed(
            *self.ROWS, scope="day"
        )
        assert figures(plan, "return_to", "total_km", "saving_km") == [rule, total_km, 0]
        assert plan.summary["baseline_breaches"] == []
        assert passes_check(plan, five, self.ROWS, tmp_path / "out")
        assert gtfs_deadhead.check(five.folder, sidecar(*self.ROWS), plan.runs, scope="day").ok

    def test_a_stated_rule_holds(self, five):
        self.run(five, up=("abcde", *"WE"), down=("edcba", *"EE"))
        totals = [five.plan(*self.ROWS, scope="day", return_to=r).total_km for r in ("own", "any")]
        assert totals == [11, 2]

    @pytest.mark.parametrize("relink", [False, True])
    def test_a_period_follows_the_baseline_each_day(self, five, tmp_path, relink):
        self.run(five, up=("abcde", *"WE"), down=("edcba", *"EE"))
        rows = sidecar("depot W a capacity=2", "depot E e capacity=2", *ENDS)
        period = gtfs_deadhead.plan_dates(
            five.write(), rows, "2026-03-02:2026-03-04", scope="day", relink=relink
        )
        assert figures(period, "return_to", "total_km", "status") == [
            "baseline",
            3 * 6.5,
            "optimal",
        ]
        assert warned(period, "depots end the day over or short")
        period.write(tmp_path / "out")
        assert gtfs_deadhead.check(five.folder, rows, tmp_path / "out").ok

    def test_a_folder_is_checked_against_the_baseline_that_it_was_made_with(self, five, tmp_path):
        five.trip("up", "abcde", "06:00").trip("down", "edcba", "06:30")
        runs = [("up", "W", "pull-out"), ("up", "E", "pull-in"), ("down", "E", "pull-out")]
        today = pd.DataFrame(runs, columns=["trip_id", "depot_id", "kind"])
        plan = five.timed(*self.ROWS, scope="day", baseline=today)
        assert figures(plan, "return_to", "total_km") == ["baseline", 6.5]
        assert passes_check(plan, five, self.ROWS, tmp_path / "out")
        audit = gtfs_deadhead.check(
            five.folder, sidecar(*self.ROWS), tmp_path / "out", return_to="any"
        )
        assert set(audit.breaches.rule) == {"balance"}

    def test_a_train_with_no_runs_lets_no_depot_drift(self, five):
        blocks = {"up": ("abcde", *"WE"), "down": ("edcba", *"EW"), "more": ("abcde", "", "")}
        plan = self.run(five, **blocks).plan(*self.ROWS, scope="day")
        # One of the three trains must go the length of the line.
        assert figures(plan, "return_to", "total_km") == ["any", 5 * 0.5 + 5]

    def test_a_run_that_is_not_given_may_balance_the_depots(self, five):
        self.run(five, up=("abcde", *"WE"), down=("edcba", "E", ""))
        assert five.plan(*self.ROWS, scope="day").summary["return_to"] == "any"

    def test_stays_count_among_today_s_runs(self, five):
        five.trip("up", "abcde", "06:00").trip("down", "edcba", "06:30")
        rows = "depot W a", *ENDS, "stabling night station=e capacity=1 in_platform=no"
        merged = five.plan(*rows, scope="day", return_to="any").to_feed()
        again = gtfs_deadhead.plan(merged, sidecar(*rows), date=DATE, scope="day")
        assert figures(again, "return_to", "total_km", "saving_km") == ["any", 2 * 0.5, 0]

    @pytest.mark.parametrize(("closed", "total_km"), [("W", 2 * 0.5 + 2 * 5), ("E", 2 * 5.5)])
    def test_a_depot_that_ends_over_or_short_can_be_closed(self, five, closed, total_km):
        self.run(five, up=("abcde", *"WE"), down=("edcba", *"EE"))
        # The depot that is left is 0.5 km from one end of each trip, and 5 km from the other.
        study = gtfs_deadhead.what_if(
            five.write(), sidecar(*self.ROWS), date=DATE, scope="day", close=[closed]
        )
        assert list(study.scenarios.total_km) == [total_km]

    def test_a_file_s_trains_do_not_go_home_by_inferred_blocks(self, five):
        five.trip("up", "abcde", "06:00", block="").trip("down", "edcba", "06:01", block="")
        today = pd.DataFrame({"trip_id": ["up", "down"], "depot_id": ["W", "E"]})
        plan = five.plan(*self.ROWS, scope="day", baseline=today)
        assert figures(plan, "return_to", "total_km", "saving_km") == ["any", 2, 0]

    def test_baseline_needs_today_s_runs(self, five):
        with pytest.raises(gtfs_deadhead.InputError, match="needs today's runs"):
            five.both_ways("abcde").plan(*self.ROWS, scope="day", return_to="baseline")

    def test_a_train_that_the_operator_leaves_at_a_station_may_stay_there(self, five):
        self.run(five, up=("abcde", "W", "E"), down=("edcba", "E", "b"))
        plan = five.plan(*self.ROWS, scope="day")
        assert figures(plan, "return_to", "total_km", "baseline_km") == ["baseline", 3, 3]
        assert warned(plan, "overnight at Station b")

    def test_inferred_blocks_return_to_any_depot(self, five):
        five.trip("up", "abcde", "06:00", block="").trip("down", "edcba", "06:01", block="")
        assert figures(five.plan(*self.ROWS, scope="day"), "return_to", "total_km") == ["any", 2]
        own = five.plan(*self.ROWS, scope="day", return_to="own")
        assert own.total_km == 11
        assert "would save" not in str(own)
        assert "no saving" in own.tables["advice"].set_index("kind").note["return rule"]
