"""Depot trips that carry passengers. Stations a to e are a kilometre apart."""

import pytest
from builders import clock, seconds, warned
from operators import ENDS, figures, passes_check


class TestDepotTrips:
    ROWS = "depot Y b", "depot near e", *ENDS

    @pytest.fixture(params=[True, False])
    def agency(self, five, request):
        """Two trains carry passengers from the yard at b to e, work all day, and do so back."""
        five.stop("Y", 1, 0.5)
        for train in range(2):
            block, start_s = f"B{train}" if request.param else "", seconds("06:00") + 600 * train
            ways = ["Y b c d e", *["edcba", "abcde"] * 4, "e d c b Y"]
            for number, stops in enumerate(ways):
                five.trip(f"t{train}-{number}", stops, clock(start_s + 900 * number), block=block)
        return five

    def test_without_the_flag_they_stay_and_are_named(self, agency):
        plan = agency.plan("depot yard Y", *ENDS, scope="day")
        assert figures(plan, "total_km", "depot_trips_km") == [4 * 0.5, 4 * 3.5]
        assert "leaves out 14.0 km" in str(plan)
        assert "--depot-trips" in str(plan)

    def test_with_it_they_are_planned_anew(self, agency, tmp_path):
        plan = agency.timed(*self.ROWS, scope="day", depot_trips=True)
        keys = "baseline_km", "baseline_stated_km", "total_km", "depot_trips_km"
        assert figures(plan, *keys) == [4 * 4, 4 * 3.5, 4 * 0.5, None]
        assert "t0-0" not in set(plan.to_feed().get_trips("20260304").trip_id)
        assert passes_check(plan, agency, self.ROWS, tmp_path / "out")

    def test_train_numbers_as_block_ids_make_no_terminus_a_depot(self, five):
        for number in range(24):
            start = clock(seconds("06:00") + 900 * number)
            five.trip(f"t{number}", ("abcde", "edcba")[number % 2], start)
        five.trip("short", "bcd", "13:00", block="s").trip("back", "dcb", "13:10", block="s")
        assert five.plan("depot d a", *ENDS, scope="day").summary["depot_trips_km"] is None

    def test_trips_of_over_an_hour_are_service(self, five):
        five.stop("Y", -1).both_ways("abcde")
        for train in range(2):
            five.trip(f"in{train}", "Y a b c d e", f"06:{train}0", block=f"B{train}", hop_s=800)
            five.trip(f"out{train}", "e d c b a Y", f"07:{train}5", block=f"B{train}", hop_s=800)
        assert five.plan("depot y Y", *ENDS, scope="day").summary["depot_trips_km"] is None

    def test_the_end_of_a_peak_branch_is_no_depot(self, five):
        five.stop("far", 30).both_ways("abcde")
        for train in range(3):
            five.trip(f"in{train}", "far e d c", f"06:{train}0", block=f"B{train}", hop_s=1200)
            five.trip(f"out{train}", "c d e far", f"07:{train}5", block=f"B{train}", hop_s=1200)
        assert not warned(five.inspect(), "--depot-trips")
