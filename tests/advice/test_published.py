"""The agency's own empty runs. Stations a to e are a kilometre apart; a yard lies beside d."""

import pytest
from builders import DATE, choices, sidecar, warned
from follow import jumps
from validators import merge_validly

import gtfs_deadhead

ENDS = "turnback ka a", "turnback ke e"
NEAR = "depot near a"


@pytest.fixture(params=["B", ""])
def agency(feed, request):
    """Its one train starts and ends at a, 4 km from the yard."""
    block = request.param
    feed.stops(a=0, b=1, c=2, d=3, e=4).stop("Y", 3, 0.4, "North Yard")
    feed.trip("t1", "abcde", "06:00", block=block).trip("t2", "edcba", "06:20", block=block)
    feed.empty("out", "Y a", "05:50", block=block, unit_m=None)
    return feed.empty("in", "a Y", "06:30", block=block, unit_m=None)


@pytest.mark.parametrize("yard", ["depot Y d", "depot north d name=North~Yard", "depot other d"])
def test_they_are_the_baseline(agency, yard):
    plan = agency.plan(NEAR, yard, *ENDS, scope="day")
    keys = "baseline_kind", "baseline_km", "total_km", "saving_km"
    assert [plan.summary[key] for key in keys] == ["feed", 8, 1, 7]
    assert "Y" not in set(agency.inspect().stations.station_id)


def test_a_yard_that_is_no_depot_is_named(agency):
    plan = agency.plan("depot mid b", *ENDS, scope="day")
    assert plan.summary["baseline_kind"] == "rule of thumb"
    assert warned(plan, '"North Yard" (Y)', "no depot of the sidecar")


def test_init_drafts_the_yard(agency):
    depots = gtfs_deadhead.init(agency.write(), date=DATE).query("kind == 'depot'")
    assert depots[["id", "name", "station", "distance_km"]].values.tolist() == [
        ["Y", "North Yard", "Station d", "0.4"]
    ]


def test_the_export_replaces_them(agency, tmp_path):
    plan = agency.timed(NEAR, "depot Y d", *ENDS, scope="day")
    merged = plan.to_feed()
    assert {"out", "in"}.isdisjoint(merged.get_trips("20260304").trip_id)
    assert jumps(merged, DATE) == []
    plan.write(tmp_path / "out")
    merge_validly(tmp_path / "out", agency.folder)


def test_on_dates_that_the_export_does_not_cover_they_still_run(agency, tmp_path):
    agency.service("cup", "20260516", "20260516").trip("match", "abc", "14:00", service_id="cup")
    plan = agency.timed(NEAR, "depot Y d", *ENDS)
    running = {
        date: set(plan.to_feed().get_trips(date).trip_id) for date in ("20260304", "20260516")
    }
    assert ["out" in trips for trips in running.values()] == [False, True]
    assert "in" in running["20260304"]
    plan.write(tmp_path / "out")
    merge_validly(tmp_path / "out", agency.folder)


def test_a_train_from_the_yard_is_not_taken_for_one_that_has_just_arrived(feed):
    feed.stops(a=0, b=1, c=2).stop("Y", 0, 0.4).trip("t1", "cba", "06:00", block="")
    feed.trip("t2", "abc", "06:10", block="").empty("out", "Y a", "06:05", block="")
    assert len(feed.inspect().blocks) == 2


def test_the_stations_that_a_run_passes_say_which_route_it_takes(feed):
    feed.stops(a=0, b=1, c=2, d=3, e=4).both_ways("abcde").trip("t", "cde", "06:00")
    feed.empty("out", "dcbabc", "05:45", block="t")
    plan = feed.plan("depot yard d", "turnback kc c toward=e", *ENDS)
    assert (plan.summary["baseline_km"], plan.total_km) == (0.5 + 3 + 0.5 + 2, 2)


@pytest.mark.parametrize("part", ["", "tods"])
@pytest.mark.parametrize("block", ["B", ""])
def test_a_plan_s_folder_or_its_tods_files_serve_as_a_baseline(feed, tmp_path, part, block):
    feed.stops(a=0, b=1, c=2, d=3, e=4)
    feed.trip("t1", "cde", "06:00", block=block).trip("t2", "edcba", "06:20", block=block)
    feed.trip("t3", "abc", "06:40", block=block).trip("t4", "cba", "06:50", block=block)
    feed.timed("depot far d toward=a", *ENDS, scope="day").write(tmp_path / "old")
    lines = NEAR, "depot far d toward=a", "turnback kc c toward=e", *ENDS
    plan = feed.plan(*lines, scope="day", baseline=tmp_path / "old" / part)
    assert (plan.summary["baseline_kind"], plan.summary["baseline_km"]) == ("file", 6 + 4)
    assert list(choices(plan).values()) == ["near"]


def test_a_merged_feed_has_our_own_runs_as_its_baseline(feed):
    feed.stops(a=0, b=1, c=2, d=3, e=4).both_ways("abcde")
    lines = sidecar("depot far d", *ENDS)
    merged = gtfs_deadhead.plan(feed.write(), lines, date=DATE, scope="day").to_feed()
    summary = gtfs_deadhead.plan(merged, lines, date=DATE, scope="day").summary
    assert (summary["baseline_kind"], summary["baseline_km"], summary["saving_km"]) == (
        "feed",
        8,
        0,
    )
