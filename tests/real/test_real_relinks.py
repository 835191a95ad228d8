"""Relinking on real feeds, judged from the exported files alone."""

from collections import Counter, defaultdict
from itertools import pairwise

import gtfs_kit
import pytest
from follow import days, jumps
from test_real_feeds import Case
from validators import merge_validly

import gtfs_deadhead


def stands(trains):
    """By station, when each train stands there between two revenue trips."""
    found = defaultdict(list)
    for legs in trains.values():
        for before, after in pairwise(legs):
            if not (before.is_empty or after.is_empty) and before.destination == after.origin:
                found[after.origin].append((before.end_s, after.start_s))
    return found


def most_standing(spells):
    return max(sum(a <= time_s < b for a, b in spells) for time_s, _ in spells)


@pytest.mark.parametrize("name", ["hyderabad", "mbta-red"])
def test_returning_to_any_depot(real_feeds, name):
    case = Case(real_feeds, name)
    plan = case.plan(scope="day", relink=True, return_to="any", timing="simple")
    assert plan.total_km <= 1.001 * case.expected["relinked"]["total_km_returning_to_any_depot"]
    assert plan.status == "optimal"


@pytest.mark.parametrize("name", ["mbta-red", "wmata"])
def test_returning_to_the_own_depot(real_feeds, tmp_path, name):
    case = Case(real_feeds, name)
    expected, date = case.expected["relinked"], case.expected["date"]
    plan = case.plan(scope="day", relink=True, return_to="own", time_limit_s=60)
    assert plan.total_km <= 1.01 * expected["total_km"]
    assert plan.summary["gap_pct"] < 1
    assert plan.summary["fleet"] <= expected["fleet"]
    plan.write(tmp_path)
    merged = gtfs_kit.read_feed(merge_validly(tmp_path, case.inputs[0]), dist_units="km")
    assert jumps(merged, date) == []

    feed = gtfs_kit.read_feed(case.inputs[0], dist_units="km")
    feed.trips["block_id"] = feed.trips[case.options["block_column"]].astype(str)
    times = feed.stop_times
    closed = times.get("pickup_type", times.stop_sequence * 0).eq(1).fillna(False)
    feed.trips = feed.trips[~feed.trips.trip_id.map(closed.groupby(times.trip_id).all())]
    todays, new = days(feed, date), days(merged, date)
    worked = [
        Counter(leg.trip_id for legs in t.values() for leg in legs if not leg.is_empty)
        for t in (todays, new)
    ]
    assert worked[0] == worked[1]
    assert all(legs[0].origin == legs[-1].destination for legs in new.values())
    before = stands(todays)
    for station, spells in stands(new).items():
        known_s = [b - a for a, b in before[station]]
        assert all(min(known_s) <= b - a <= max(known_s) for a, b in spells)
        assert most_standing(spells) <= most_standing(before[station])


def test_a_frozen_draft_beats_the_trial(real_feeds, tmp_path):
    case = Case(real_feeds, "septa-rail")
    plan = case.plan(scope="day", relink=True, return_to="own", timing="simple")
    assert plan.total_km <= case.expected["relinked"]["total_km"]
    assert plan.summary["gap_pct"] < 1 or plan.summary["time_limit_reached"]
    plan.write(tmp_path)
    assert gtfs_deadhead.check(*case.inputs, tmp_path, timing="simple").ok


def test_new_visits_keep_the_depots_headways_with_simple_timing(real_feeds, tmp_path):
    case = Case(real_feeds, "wmata")
    plan = case.plan(scope="day", relink=True, return_to="own", timing="simple")
    assert plan.lower_bound_km <= 1.001 * case.expected["relinked"]["total_km"]
    assert plan.summary["gap_pct"] < 1 or plan.summary["time_limit_reached"]
    plan.write(tmp_path)
    assert gtfs_deadhead.check(*case.inputs, tmp_path, timing="simple").ok


def test_relinking_adds_no_conflicts(real_feeds):
    feed, day = real_feeds / "chennai-rail.zip", {"date": "2011-01-04", "scope": "day"}
    draft = gtfs_deadhead.init(feed, **day)
    today, new = (gtfs_deadhead.plan(feed, draft, relink=relink, **day) for relink in (False, True))
    assert new.summary["conflicts"] <= today.summary["conflicts"]


def test_ten_changes_save_something(real_feeds):
    options = {"scope": "day", "relink": True, "return_to": "own", "timing": "simple"}
    summary = Case(real_feeds, "wmata").plan(max_changes=10, **options).summary
    assert 0 < summary["relinks"] <= 10
    assert summary["total_km"] < summary["total_km_before_relinking"]
