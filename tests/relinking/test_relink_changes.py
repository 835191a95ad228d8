"""Depot visits, limits on the changes, their groups, and the comparison with today's conflicts.

Stations a, b and c are a kilometre apart, and so are x, y and z. Exits and turns are 0.5 km. So a
run at a depot's own station is 0.5 km, and one from the far end is 3 km.
"""

import pytest
from builders import DATE, sidecar, warned
from follow import jumps

import gtfs_deadhead
from gtfs_deadhead import InputError, planner

ROWS = "depot west a", "depot east c", "turnback ka a", "turnback kc c"
DAY = {"scope": "day", "return_to": "own"}


def cross(feed, stops, hour):
    """Two trains that each end at the other's depot: 7 km, or 2 km if they swap at the far end."""
    west, east = f"west-{stops}{hour}", f"east-{stops}{hour}"
    for block, out, minutes in ((west, stops, (20, 30, 45)), (east, stops[::-1], (0, 15, 35))):
        for number, minute in enumerate(minutes):
            way = out[:: -1 if number % 2 else 1]
            feed.trip(f"{block}-{number}", way, f"{hour:02}:{minute:02}", block=block)
    return feed


@pytest.fixture
def twice(feed):
    return cross(cross(feed.stops(a=0, b=1, c=2), "abc", 6), "abc", 16)


def test_a_peak_train_waits_out_the_midday_at_the_far_depot(feed, tmp_path):
    # Today each trip has one run of 0.5 km and one of 3 km. With a visit, all four are 0.5 km.
    feed.stops(a=0, b=1, c=2).trip("in", "abc", "07:00", block="A")
    feed.trip("out", "cba", "17:00", block="B")
    plan = feed.plan(*ROWS, relink=True, timing="conflict-free", **DAY)
    assert (plan.total_km, plan.status, plan.summary["gap_pct"]) == (2, "optimal", 0)
    assert list(plan.runs.sort_values("departure_time").depot_id) == ["west", *["east"] * 2, "west"]
    (change,) = plan.tables["relinks"].itertuples()
    assert (change.to_trip_id, change.via_depot_id, change.group_saving_km) == ("out", "east", 5)
    assert jumps(plan.to_feed(), DATE) == []
    plan.write(tmp_path / "out")
    assert gtfs_deadhead.check(feed.folder, sidecar(*ROWS), tmp_path / "out").ok
    full = "depot west a", "depot east c capacity=0", *ROWS[2:]
    assert feed.plan(*full, relink=True, **DAY).total_km == 7


def test_the_advice_bounds_what_relinking_saves(twice):
    # Each of the eight runs is at least 0.5 km, and today's blocks run 14 km.
    advice = twice.plan(*ROWS, **DAY).tables["advice"].set_index("kind")
    assert advice.loc["relink", ["status", "total_km", "saving_km"]].tolist() == ["at most", 4, 10]


@pytest.mark.parametrize(("limit", "total_km"), [(0, 14), (2, 9), (4, 4)])
def test_each_swap_takes_two_changes(twice, limit, total_km):
    # The depots are too slow to visit, even between the peaks.
    slow = (f"{row} duration_min=400" if row.startswith("depot") else row for row in ROWS)
    plan = twice.plan(*slow, relink=True, max_changes=limit, **DAY)
    assert (plan.total_km, plan.summary["relinks"], plan.status) == (total_km, limit, "optimal")


def test_check_counts_the_changes(feed, tmp_path):
    cross(feed.stops(a=0, b=1, c=2), "abc", 6)
    feed.plan(*ROWS, relink=True, timing="conflict-free", **DAY).write(tmp_path / "out")
    audit = gtfs_deadhead.check(feed.folder, sidecar(*ROWS), tmp_path / "out", max_changes=1)
    assert list(audit.breaches.rule) == ["relink changes"]


def test_a_limit_on_changes_needs_relinking(twice):
    with pytest.raises(InputError, match="--max-changes.*Give --relink"):
        twice.plan(*ROWS, max_changes=2, **DAY)
    with pytest.raises(InputError, match="--changes.*Give --relink"):
        gtfs_deadhead.what_if(twice.write(), sidecar(*ROWS), changes=True, date=DATE, **DAY)


@pytest.fixture
def three_lines(feed):
    """A swap saves 5 km on each of two short lines, and 41 km on one that is 20 km long."""
    feed.stops(a=0, b=1, c=2, p=10, q=11, r=12, x=20, y=30, z=40)
    rows = []
    for stops in ("abc", "pqr", "xyz"):
        cross(feed, stops, 6)
        for at in stops[::2]:  # The depots are too slow to visit.
            rows += [f"depot depot-{at} {at} duration_min=15", f"turnback turn-{at} {at}"]
    return feed, rows


def test_the_summary_names_the_few_changes_that_save_most(three_lines):
    feed, rows = three_lines
    plan = feed.plan(*rows, relink=True, **DAY)
    groups = plan.tables["relinks"][["group", "group_changes", "group_saving_km"]].drop_duplicates()
    assert sorted(groups.values.tolist()) == [[1, 2, 41], [2, 2, 5], [3, 2, 5]]
    assert "Just 2 changes save 41.0 km of the 51.0 km: group 1" in str(plan)


@pytest.mark.parametrize("verb", [gtfs_deadhead.what_if, gtfs_deadhead.what_if_dates])
def test_what_if_prices_each_doubling_of_the_changes(three_lines, verb):
    feed, rows = three_lines
    when = {"date" if verb is gtfs_deadhead.what_if else "dates": DATE}
    study = verb(feed.write(), sidecar(*rows), relink=True, changes=True, **when, **DAY)
    found = study.scenarios.dropna(subset="max_changes")[["max_changes", "total_km", "status"]]
    assert found.values.tolist() == [[2, 16, "optimal"], [4, 11, "optimal"], [6, 6, "optimal"]]
    assert "With at most 2 changed connections, the total is 16.0 km" in str(study)


@pytest.mark.parametrize("is_screened", [True, False])
def test_relinking_leaves_no_more_runs_in_conflict_than_today(feed, monkeypatch, is_screened):
    # A visit to the east depot would make 2 km of today's 7, but no train may leave it by day.
    # The west one is too slow to visit.
    feed.stops(a=0, b=1, c=2).trip("in", "abc", "07:00", block="A")
    feed.trip("out", "cba", "07:40", block="B")
    if not is_screened:
        monkeypatch.setattr(planner, "_trial", None)
    rows = "depot west a duration_min=30", "depot east c not_before=23:00", *ROWS[2:]
    today, plan = (
        feed.plan(*rows, relink=relink, timing="conflict-free", **DAY) for relink in (False, True)
    )
    assert plan.summary["conflicts"] == today.summary["conflicts"] == 0
    assert (plan.total_km, plan.summary["relinks"]) == (7, 0)
    assert is_screened or warned(plan, "Today's blocks stay")
