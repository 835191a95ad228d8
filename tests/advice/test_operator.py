"""The operator's own plan is reproduced, and a saving is claimed only where it is real.

Stations a to e are a kilometre apart, and each exit and turnback of the sidecar is 0.5 km.
"""

import random
from collections import Counter
from itertools import pairwise, product
from unittest.mock import Mock

import pytest
from builders import clock, seconds, sidecar, warned
from operators import ENDS, figures, passes_check
from random_lines import EAST, WEST, RandomLine

import gtfs_deadhead
from gtfs_deadhead.api import ground


class TestTheTrackOfEmptyTrips:
    def test_a_chord_that_only_empty_trips_take(self, feed, tmp_path):
        # The line is a U: a and e are 1 km apart, and 7 km apart along it.
        feed.stops(a=(0, 0), b=(0, 3), d=(1, 3), e=(1, 0), f=(1, -1), z=(0, -1))
        feed.both_ways("zabdef").stop("Y", 0, -1.5).trip("t", "ef", "06:00")
        feed.empty("out", "Y z a e", "05:50", block="t")
        rows = "depot Y z", "turnback kf f"
        plan = feed.timed(*rows)
        assert figures(plan, "total_km", "baseline_km", "baseline_stated_km") == [2.5] * 3
        assert warned(plan, "1 piece of track", "Station a to Station e")
        assert passes_check(plan, feed, rows, tmp_path / "out")

    def test_a_gate_leads_only_the_way_that_it_is_used(self, five, tmp_path):
        # The yard lies 0.5 km from b and is left straight for c, which is 1.118 km away.
        five.stop("Y", 1, 0.5).trip("t1", "de", "06:00", block="B")
        five.trip("t2", "edc", "06:10", block="B").both_ways("abcde", block="")
        five.empty("out", "Y c d", "05:50", block="B")
        rows = "depot Y b", *ENDS
        plan = five.timed(*rows, scope="day")
        runs = plan.runs.query("block_id == 'B'").set_index("kind").distance_km
        assert runs.to_dict() == {"pull-out": 2.118, "pull-in": 1.5}
        assert passes_check(plan, five, rows, tmp_path / "out")

    def test_a_turn_that_the_sidecar_lacks(self, five):
        five.both_ways("abcde").stop("Y", 3, 0.5).trip("t", "cde", "06:00")
        five.empty("out", "Y d c b c", "05:40", block="t")
        plan = five.plan("depot Y d toward=a", *ENDS)
        assert (plan.total_km, list(plan.runs.via_ids)) == (3.5, ["feed-turnback-1"])

    def test_a_turnback_that_the_sidecar_shuts_stays_shut(self, five):
        five.both_ways("abcde").stop("Y", 3, 0.5).trip("t", "cde", "06:00")
        five.empty("out", "Y d c b c", "05:40", block="t", unit_m=None)
        plan = five.plan("depot Y d toward=a", "turnback kb b toward=e in_use=no", *ENDS)
        assert plan.total_km == 0.5 + 3 + 0.5 + 2
        assert warned(plan, "The baseline breaks a rule", "kb is not in use")

    def test_the_operator_s_route_may_have_any_number_of_turns(self, five, tmp_path):
        five.both_ways("abcde").stop("Y", 1, 0.5)
        rows = "depot Y b toward=e", "depot far e", "turnback kc c toward=a", "turnback ka a"
        five.trip("v", "abc", "06:50").empty("v-out", "Y b c b a", "06:35", block="v", unit_m=None)
        plan = five.timed(*rows)
        # For v, two turns make 0.5 + 1 + 0.5 + 2 + 0.5 km, and depot far with one turn 5 km.
        assert plan.runs.set_index("trip_id").distance_km["v"] == 4.5
        assert plan.summary["baseline_breaches"] == []
        assert passes_check(plan, five, rows, tmp_path / "out")

    def test_a_dead_end_that_an_empty_trip_runs_through(self, feed):
        # Line M comes down to b and goes on from there by L's track, as only its pull-in shows.
        feed.stops(a=0, b=1, c=2, x=(0.5, 1)).trip("l", "abc", "05:00")
        feed.trip("m1", "xb", "06:00", route="M", block="").trip(
            "m2", "bc", "06:05", route="M", block=""
        )
        assert len(feed.inspect().blocks) == 3
        assert len(feed.empty("in", "xbc", "22:00", route="M").inspect().blocks) == 2

    def test_a_longer_street_is_priced_as_it_is_run(self, feed):
        # From b to d the line by c is 2 km, and the line by x is 2 * 1.414 km.
        feed.stops(a=0, b=1, c=2, d=3, e=4, x=(2, 1)).both_ways("abcde").both_ways("abxde", "M")
        feed.stop("Y", -0.5).trip("t", "de", "06:00").empty("out", "Y a b x d", "05:40", block="t")
        plan = feed.plan("depot Y a", *ENDS)
        assert figures(plan, "total_km", "baseline_km", "saving_km") == [3.5, 4.328, 0.828]


class TestATripThatSkipsStops:
    """The line turns a corner at c, so a and e are 4 km apart along it and 2.8 km apart."""

    ROWS = "depot Y a distance_km=1", "turnback kh h"

    @pytest.fixture
    def corner(self, feed):
        feed.stops(Y=-1, a=0, b=1, c=2, d=(2, 1), e=(2, 2), h=(2, 3), i=(2, 4))
        return feed.both_ways("abcdehi").trip("t", "hi", "06:00")

    def assert_it_takes_the_line(self, feed):
        plan = feed.plan(*self.ROWS)
        assert figures(plan, "total_km", "baseline_km") == [1 + 4 + 1] * 2
        assert not warned(plan, "of track")
        return plan

    def test_it_may_be_fast(self, corner):
        # 4 km in 200 s is 72 km/h, where trains that stop take 8 minutes.
        corner.empty("out", "Y a e h", "05:40", block="t", unit_m=None, hop_s=200)
        self.assert_it_takes_the_line(corner)

    def test_its_shape_does_not_say_on_which_hop_the_bend_is(self, corner):
        corner.shape("s", (-1, 0), (2, 0), (2, 3))
        corner.empty("out", "Y a e h", "05:30", block="t", unit_m=None, hop_s=400, shape_id="s")
        assert self.assert_it_takes_the_line(corner).summary["baseline_stated_km"] == 6

    @pytest.mark.parametrize("stops", ["Y a h", "Y e h"])
    def test_a_longer_figure_is_no_second_track_and_no_saving(self, corner, stops):
        corner.empty("out", stops, "05:30", block="t", hop_s=400)
        corner.call("out", 2)["shape_dist_traveled"] = 7000
        corner.call("out", 1)["shape_dist_traveled"] = 1000 if "a" in stops else 6000
        assert self.assert_it_takes_the_line(corner).summary["saving_km"] is None

    def test_times_alone_show_a_chord_where_the_line_goes_far_round(self, feed):
        # Along the U, a and e are 7 km and 10 minutes apart. The empty trip takes 2 minutes.
        feed.stops(Y=(0, -1), a=0, b=(0, 2), c=(0, 3), d=(1, 3), x=(1, 2), e=1, f=(1, -1))
        feed.both_ways("abcdxef").trip("t", "ef", "06:00")
        feed.empty("out", "Y a e", "05:50", block="t", unit_m=None)
        assert feed.plan("depot Y a").total_km == 0.5 + 1


class TestNightsAtStations:
    ROWS = "depot W a", *ENDS

    @pytest.fixture
    def line(self, five):
        return five.both_ways("abcde").stop("W", -0.5)

    def test_an_opening_takes_no_more_trains_from_a_station_than_stand_there(self, line):
        for train, stops in enumerate(["de", "W e", "W e"]):
            line.trip(f"t{train}", "edcba", f"06:0{2 * train}")
            line.empty(f"out{train}", stops, "05:30", block=f"t{train}", unit_m=None)
        assert figures(line.plan(*self.ROWS), "total_km", "saving_km") == [1.5 + 2 * 5, 0]

    def test_a_yard_may_have_no_stop_of_its_own(self, line):
        line.trip("t", "abc", "06:00").empty("t-out", "W a", "05:50", block="t", unit_m=None)
        line.trip("u", "cba", "06:00").empty("u-out", "edc", "05:50", block="u", unit_m=None)
        plan = line.plan("depot W a", "depot east e distance_km=1")
        assert figures(plan, "total_km", "baseline_km") == [0.5 + 1 + 2] * 2
        assert not warned(plan, "overnight")

    @pytest.mark.parametrize("weekend", [0, 1])
    @pytest.mark.parametrize("relink", [False, True])
    def test_a_period_s_days_may_leave_other_numbers_there(self, line, tmp_path, weekend, relink):
        line.service("week", "20260101", "20261231", "1111100")
        line.service("end", "20260101", "20261231", "0000011")
        for service, from_d in (("week", 2), ("end", weekend)):
            for train in range(2):
                name, stops = f"{service}{train}", "de" if train < from_d else "W e"
                own = {"block": name, "service_id": service, "unit_m": None}
                line.trip(name, "edcba", f"06:{train}0", **own | {"unit_m": 1})
                line.empty(f"{name}-out", stops, f"05:{train + 3}0", **own)
                line.empty(f"{name}-in", "a W", f"06:{train + 2}0", **own)
        rows, dates = sidecar(*self.ROWS), "2026-03-06:2026-03-07"
        period = gtfs_deadhead.plan_dates(
            line.write(), rows, dates, scope="day", relink=relink, jobs=2
        )
        # Four pull-ins of 0.5 km, and pull-outs of 1.5 km from d or 5 km from the yard.
        todays_km = 4 * 0.5 + (2 + weekend) * 1.5 + (2 - weekend) * 5
        assert figures(period, "baseline_km", "status") == [todays_km, "optimal"]
        assert relink or period.summary["saving_km"] == 0
        period.write(tmp_path / "out")
        assert gtfs_deadhead.check(line.folder, rows, tmp_path / "out").ok


class TestTheFeedSOwnLength:
    @pytest.fixture
    def agency(self, five):
        five.both_ways("abcde").stop("Y", 4.5).trip("t", "ba", "06:00")
        return five.empty("out", "Y e d c b", "05:40", block="t", unit_m=1000)

    @pytest.mark.parametrize(("exit_km", "saving_km"), [(0.6, 2.1), (0.61, None)])
    def test_no_saving_is_claimed_beyond_3_per_cent(self, agency, exit_km, saving_km):
        plan = agency.plan(f"depot Y e distance_km={exit_km}", "depot near c")
        keys = "baseline_stated_km", "baseline_km", "saving_km"
        assert figures(plan, *keys) == [3.5, 3 + exit_km, saving_km]
        assert ("block t (3.6 km, not 3.5 km)" in str(plan)) == (saving_km is None)

    def test_none_is_claimed_on_guessed_depots(self, agency):
        said = str(agency.plan("depot Y e", "depot near c note=GUESS"))
        assert ("while the depots are guesses" in said, "less a day" in said) == (True, False)

    def test_a_period_claims_none_either(self, agency):
        rows = sidecar("depot Y e distance_km=2", "depot near c")
        period = gtfs_deadhead.plan_dates(agency.write(), rows, "2026-03-02:2026-03-03", jobs=2)
        keys = "baseline_stated_km", "baseline_km", "saving_km", "saving_train_hours"
        assert figures(period, *keys) == [7, 10, None, None]

    def test_a_saving_by_an_exit_that_is_not_used_today_is_set_apart(self, agency):
        plan = agency.plan("depot Y e", "depot near c")
        assert figures(plan, "saving_km", "saving_km_on_untried_ways") == [2, 2]


def test_a_saving_by_room_that_the_sidecar_does_not_vouch_for_is_set_apart(five):
    five.both_ways("abcde").stop("W", -0.5).stop("E", 4.5)
    for name, yard, start in (("t", "W", "06:00"), ("u", "E", "06:10")):
        five.trip(name, "abc", start).empty(
            f"{name}-out", f"{yard} a", "05:40", block=name, unit_m=None
        )
    # Today u comes 5 km from E. From W it is 0.5 km, but W is only known to hold one train.
    saved = [
        figures(five.plan(west, "depot E e", *ENDS), "saving_km", "saving_km_on_untried_ways")
        for west in ("depot W a", "depot W a capacity=2")
    ]
    assert saved == [[4.5, 4.5], [4.5, None]]


def test_enumeration_agrees_and_the_operator_is_never_shorter(tmp_path):
    rules = Counter()
    for seed in range(30):
        line, pick = RandomLine(seed, tmp_path), random.Random(seed)
        feed, ids = line.feed, line.ids
        for table in ("trips", "stop_times"):
            feed.tables[table] = [row for row in feed.tables[table] if row["trip_id"][0] == "t"]
        last = len(ids) - 1
        line.trains += [(0, last, 4, seconds("08:00")), (last, 0, 4, seconds("08:30"))]
        for number in (-2, -1):
            stops, name = ids[:: 1 if number == -2 else -1], f"t{len(line.trains) + number}"
            feed.trip(name, stops, clock(line.trains[number][3]))
        # Run backwards, a pull-in is the pull-out to the same station on the other heading.
        ends = [
            (number, sign, at, heading * -sign)
            for number, (start, end, *_) in enumerate(line.trains)
            for heading in [EAST if end > start else WEST]
            for sign, at in ((-1, start), (1, end))
        ]
        routes = [
            [
                r
                for t in range(3)
                for r in line.routes(at, h, t)
                if 0 <= line.depots[r[0]]["at"] + r[1] <= last
            ]
            for _, _, at, h in ends
        ]
        if not all({route[0] for route in own if len(route[2]) < 2} for own in routes):
            continue
        # A list of stops does not show two turns at one station.
        todays = [
            pick.choice([r for r in own if len({line.turnbacks[k][0] for k in r[2]}) == len(r[2])])
            for own in routes
        ]
        for n, depot in enumerate(line.depots):
            feed.stop(f"d{n}", line.at_m[depot["at"]] / 1000, 0.2)
        for (number, sign, at, _), (n, _, vias, _) in zip(ends, todays, strict=True):
            turns = [line.depots[n]["at"], *(line.turnbacks[k][0] for k in vias), at]
            way = [i for a, b in pairwise(turns) for i in range(a, b, 1 if b > a else -1)]
            stops = " ".join([f"d{n}", *(ids[i] for i in [*way, at])][::-sign])
            start_s = line.trains[number][3] + (900 if sign > 0 else -3000)
            feed.empty(f"e{number}{sign}", stops, clock(start_s), block=f"t{number}", unit_m=None)
        rows = [
            " ".join(w for w in row.split() if "=" not in w or w[:2] in ("di", "to"))
            for row in line.rows()
        ]
        plan = feed.plan(*(row for row in rows if row.startswith(("depot", "turn"))), scope="day")

        def surplus(depots, ends=ends):
            return sum(sign for (_, sign, _, _), n in zip(ends, depots, strict=True) if n == 0)

        def comes_home(depots):
            return depots[::2] == depots[1::2]

        theirs = tuple(route[0] for route in todays)
        rule = "own" if comes_home(theirs) else "baseline" if surplus(theirs) else "any"
        published = {(end[1:], route) for end, route in zip(ends, todays, strict=True)}
        least_m = [
            {
                r[0]: r[3]
                for r in sorted(own, key=lambda r: -r[3])
                if len(r[2]) < 2 or (end[1:], r) in published
            }
            for end, own in zip(ends, routes, strict=True)
        ]
        best_m = min(
            sum(own[n] for own, n in zip(least_m, depots, strict=True))
            for depots in product(*least_m)
            if surplus(depots) == surplus(theirs) and (rule != "own" or comes_home(depots))
        )
        expected = [rule, best_m / 1000, sum(route[3] for route in todays) / 1000]
        assert figures(plan, "return_to", "total_km", "baseline_km") == expected, f"seed {seed}"
        rules[rule] += 1
    assert min(rules["any"], rules["baseline"]) >= 2


def test_a_date_with_empty_trips_and_no_runs_file_is_derived_once(five, monkeypatch):
    five.both_ways("abcde").stop("Y", 1, 0.5).trip("t", "bcde", "06:00")
    five.empty("out", "Y b", "05:50", block="t")
    monkeypatch.setattr(ground, "derive_timetable", spy := Mock(wraps=ground.derive_timetable))
    assert figures(five.plan("depot Y b", *ENDS), "baseline_km") == [0.5]  # The exit alone.
    assert spy.call_count == 1
