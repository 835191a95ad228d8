"""Relinking, on stations a, b and c a kilometre apart. Exits and turns are 0.5 km.

Two trains cross all day. Today `west` starts at a and ends at c, and `east` does the opposite, so
each has one run of 0.5 km and one of 3 km: 7 km in all. They are both at c from 06:24 to 06:30.
"""

import json
import re

import pandas as pd
import pytest
from builders import DATE, rows, sidecar, warned
from follow import days, jumps
from validators import merge_validly

import gtfs_deadhead
from gtfs_deadhead import InputError, NoPlanError

ROWS = "depot west a", "depot east c", "turnback ka a", "turnback kc c"
# The depots are then too slow to reach for a visit between two trips.
SLOW = "depot west a duration_min=15", "depot east c duration_min=15", *ROWS[2:]


@pytest.fixture
def crossing(feed):
    feed.stops(a=0, b=1, c=2)
    for trip_id, stops, start in (
        ("w1", "abc", "06:20"),
        ("w2", "cba", "06:30"),
        ("w3", "abc", "06:45"),
    ):
        feed.trip(trip_id, stops, start, block="west")
    for trip_id, stops, start in (
        ("e1", "cba", "06:00"),
        ("e2", "abc", "06:15"),
        ("e3", "cba", "06:35"),
    ):
        feed.trip(trip_id, stops, start, block="east")
    return feed


def relinked(feed, *lines, **options):
    return feed.plan(
        *(lines or ROWS), **{"scope": "day", "relink": True, "return_to": "own"} | options
    )


def chains(plan):
    return sorted(plan.tables["blocks"].trip_ids)


def test_two_trains_swap_their_tails_and_both_end_at_home(crossing, tmp_path):
    plan = relinked(crossing, timing="conflict-free")
    assert (chains(plan), plan.total_km, plan.status) == (["e1;e2;w2;w3", "w1;e3"], 2, "optimal")
    assert plan.tables["relinks"].iloc[:, :5].values.tolist() == [
        ["c", "06:19:00", "e2", "e3", "w2"],
        ["c", "06:24:00", "w1", "w2", "e3"],
    ]
    keys = "total_km_before_relinking", "fleet_before_relinking", "fleet", "max_fleet", "relinks"
    assert [plan.summary[key] for key in keys] == [7, 2, 2, 2, 2]
    assert (plan.summary["saving_km"], plan.tables["changes"].saving_km.sum()) == (5, 5)
    assert warned(plan, "crews")
    merged = plan.to_feed()
    assert (jumps(merged, DATE), sorted(days(merged, DATE))) == ([], ["east-r", "west-r"])
    plan.write(tmp_path / "out")
    merge_validly(tmp_path / "out", crossing.folder)
    for stored in (tmp_path / "out", tmp_path / "out/runs.csv"):
        assert gtfs_deadhead.check(
            crossing.folder, sidecar(*ROWS), stored, date=DATE, scope="day"
        ).ok
    again = crossing.plan(*ROWS, scope="day", baseline=tmp_path / "out")
    assert (chains(again), again.summary["baseline_km"]) == (chains(plan), 2)


def test_a_copy_of_the_runs_alone_still_says_which_ends_are_one_train(crossing):
    runs = relinked(crossing).runs
    assert gtfs_deadhead.check(crossing.folder, sidecar(*ROWS), runs, date=DATE, scope="day").ok


def test_nothing_changes_where_nothing_is_gained(crossing):
    plan = relinked(crossing, return_to="any")
    assert (plan.total_km, plan.tables["relinks"].empty, plan.status) == (2, True, "optimal")
    assert list(plan.tables["blocks"].block_id) == ["east", "west"]


def test_no_layover_is_shorter_than_the_turnback_s(crossing):
    # The swap gives both trains 11 minutes at c, where today they have 6 and 16.
    assert relinked(crossing, *ROWS[:3], "turnback kc c layover_min=11").total_km == 2
    plan = relinked(crossing, *SLOW[:3], "turnback kc c layover_min=12", max_fleet=3)
    assert "w1;w2" not in "".join(chains(plan))
    assert (plan.status, plan.summary["fleet"]) == ("optimal", 3)


def test_no_layover_is_shorter_or_longer_than_today_s(feed):
    # Both have 11 minutes at c today. The swap would give them 6 and 16.
    feed.stops(a=0, b=1, c=2).trip("w1", "abc", "06:20", block="W").trip(
        "w2", "cba", "06:35", block="W"
    )
    feed.trip("w3", "abc", "06:50", block="W").trip("e1", "cba", "06:00", block="E")
    feed.trip("e2", "abc", "06:15", block="E").trip("e3", "cba", "06:30", block="E")
    assert relinked(feed, *SLOW).total_km == 7
    assert relinked(feed, *SLOW[:3], "turnback kc c layover_min=6").total_km == 7


def test_no_more_trains_stand_at_a_station_than_today(feed):
    # One train at a time stands at c, for 6 or 26 minutes. `x` could take `y`, but not while the
    # other train is there as well.
    feed.stops(a=0, b=1, c=2).trip("t1", "abc", "06:00", block="T").trip(
        "t2", "cba", "06:30", block="T"
    )
    feed.trip("t3", "abc", "06:40", block="T").trip("t4", "cba", "06:50", block="T")
    feed.trip("x", "abc", "06:03").trip("y", "cba", "06:32")
    lines = "depot west a", *ROWS[2:]
    assert relinked(feed, *lines).total_km == 1 + 3.5 + 3.5


def test_a_train_keeps_its_length(crossing):
    assert relinked(crossing, *ROWS, "stock west cars=6", "stock east cars=8").total_km == 7
    plan = relinked(crossing, *ROWS, "stock west cars=6", "stock east cars=6")
    assert (plan.total_km, set(plan.runs.cars)) == (2, {6})


def test_a_train_works_only_lines_that_its_depot_supplies(crossing):
    crossing.route("M")
    for trip in crossing.tables["trips"][3:]:
        trip["route_id"] = "M"
    assert (
        relinked(crossing, "depot west a routes=L", "depot east c routes=M", *ROWS[2:]).total_km
        == 7
    )


def test_an_in_seat_transfer_stays(crossing):
    crossing.add("transfers", from_trip_id="w1", to_trip_id="w2", transfer_type=4)
    assert "w1;w2" in "".join(chains(relinked(crossing)))


def test_a_kept_run_stays(crossing):
    kept = pd.DataFrame([{"kind": "pull-in", "trip_id": "w3", "depot_id": "west"}])
    plan = relinked(crossing, keep=kept)
    assert plan.runs.query("trip_id == 'w3' and kind == 'pull-in'").depot_id.tolist() == ["west"]
    assert "with the kept runs" in str(plan)


def test_places_and_windows_bind_the_new_blocks(crossing):
    for east in ("depot east c capacity=0", "depot east c distance_km=9"):
        # Both trains then come from a, and one starts and one ends at c: 7 km however they link.
        assert relinked(crossing, ROWS[0], east, *ROWS[2:]).total_km == 7
    narrow = "depot west a window_min=1 headway_min=5"
    assert relinked(crossing, narrow, "depot east c distance_km=9", *ROWS[2:]).total_km == 1 + 18


def test_a_connection_that_no_train_could_make_is_undone(feed):
    feed.stops(a=0, b=1, c=2).both_ways("abc")
    feed.trip("t1", "abc", "06:00", block="B").trip("t2", "abc", "06:08", block="B")
    assert feed.plan(*ROWS, scope="day").status == "conflicts"
    plan = relinked(feed, max_fleet=2)
    assert (plan.status, "t1;t2" in chains(plan)) == ("optimal", False)


class TestFleet:
    """One train goes from a to c and stays there. With a second, neither has to run home empty."""

    @pytest.fixture
    def feed(self, feed):
        feed.stops(a=0, b=1, c=2).trip("t1", "abc", "06:00", block="B").trip(
            "t2", "cba", "06:10", block="B"
        )
        feed.trip("t3", "abc", "06:20", block="B").trip("t4", "cba", "06:30", block="B")
        return feed.trip("u1", "abc", "06:02", block="U")

    def test_a_fleet_that_is_too_small_is_refused_with_the_least_that_could_do(self, feed):
        with pytest.raises(NoPlanError, match="no blocks can do with 1 train. It takes at least 2"):
            relinked(feed, max_fleet=1)
        with pytest.raises(NoPlanError, match="--max-fleet 2 would do"):
            feed.plan(*ROWS, scope="day", max_fleet=1)


def test_what_if_prices_each_fleet(feed):
    # The morning's train goes to the near depot, whose one train could work the evening too, from
    # the far end. A second train at the far end saves that 5 km.
    feed.stops(a=0, b=1, c=2).both_ways("abc").trip("p1", "cba", "17:00", block="P").trip(
        "p2", "abc", "17:10", block="P"
    )
    study = gtfs_deadhead.what_if(feed.write(), sidecar(*ROWS), date=DATE, scope="day", relink=True)
    assert study.scenarios[["max_fleet", "total_km", "status"]].values.tolist() == [
        [1, 7, "optimal"],
        [2, 2, "optimal"],
    ]


@pytest.mark.parametrize(("has_ids", "whose"), [(True, "Today's"), (False, "The inferred")])
def test_a_study_does_not_call_guessed_blocks_today_s(crossing, tmp_path, has_ids, whose):
    for trip in () if has_ids else crossing.tables["trips"]:
        trip["block_id"] = ""
    options = {"date": DATE, "scope": "day", "relink": True}
    study = gtfs_deadhead.what_if(crossing.write(), sidecar(*ROWS), **options)
    assert str(study).splitlines()[1].startswith(f"{whose} blocks run ")
    study.write(tmp_path / "out")
    names = re.findall(
        r'"(?:name|title)":"([^"]*) blocks"', (tmp_path / "out/report.html").read_text()
    )
    assert {json.loads(f'"{name}"') for name in names} == {whose, "Relinked"}


def test_out_of_time_today_s_blocks_stand(crossing):
    plan = relinked(crossing, time_limit_s=0)
    assert (plan.total_km, plan.status, plan.summary["time_limit_reached"]) == (7, "feasible", True)


def test_the_opening_cannot_be_relinked(crossing):
    with pytest.raises(InputError, match="--scope day"):
        relinked(crossing, scope="opening")


def test_a_total_that_rests_on_guessed_blocks_says_so_in_its_first_lines(feed):
    feed.stops(a=0, b=1, c=2).trip("up", "abc", "06:00", block="").trip(
        "down", "cba", "06:00", block=""
    )
    own = feed.plan(*ROWS, scope="day", return_to="own")
    assert "depends on guessed blocks" in str(own).splitlines()[1]
    assert "guessed" not in str(feed.plan(*ROWS, scope="day", return_to="any"))


class TestCheck:
    @pytest.fixture
    def folder(self, crossing, tmp_path):
        relinked(crossing).write(tmp_path / "out")
        return tmp_path / "out"

    def broken(self, feed, folder, *lines, **options):
        audit = gtfs_deadhead.check(feed.write(), sidecar(*(lines or ROWS)), folder, **options)
        return set(audit.breaches.rule)

    def test_a_layover_under_the_turnback_s(self, crossing, folder):
        lines = *ROWS[:3], "turnback kc c layover_min=12"
        assert self.broken(crossing, folder, *lines) == {"relink layover"}

    def test_a_station_where_no_train_stands_today(self, crossing, folder):
        (folder / "todays_blocks.csv").write_text(
            "block_id,trip_ids\nA,w1\nB,w2;w3\nC,e1;e2\nD,e3\n"
        )
        assert self.broken(crossing, folder) == {"relink station", "relink standing"}

    def test_a_layover_beyond_today_s_and_one_train_more(self, crossing, folder):
        (folder / "todays_blocks.csv").write_text("block_id,trip_ids\nA,w1;w2;w3\nC,e1;e2\nD,e3\n")
        assert self.broken(crossing, folder) == {"relink layover", "relink standing"}

    def test_two_lengths(self, crossing, folder):
        lengths = "stock west cars=6", "stock east cars=8"
        assert self.broken(crossing, folder, *ROWS, *lengths) == {"relink length"}

    def test_a_parted_transfer(self, crossing, folder):
        crossing.add("transfers", from_trip_id="w1", to_trip_id="w2", transfer_type=4)
        assert self.broken(crossing, folder) == {"in-seat transfer"}

    def test_too_many_trains(self, crossing, folder):
        assert json.loads((folder / "summary.json").read_text())["max_fleet"] == 2
        assert self.broken(crossing, folder, max_fleet=1) == {"fleet"}
        assert len(rows(folder / "relinks.csv")) == 2


@pytest.mark.parametrize(("column", "crowded"), [("block_id", True), ("none", False)])
def test_a_platforms_row_does_not_fault_inferred_layovers(crossing, column, crowded):
    # Both trains stand at c from 06:24 to 06:30, and neither can be spared.
    plan = relinked(crossing, *SLOW, "platforms station=c capacity=1", block_column=column)
    assert ("relink standing" in set(plan.conflicts.rule)) == crowded
    assert crowded or plan.total_km == 2
