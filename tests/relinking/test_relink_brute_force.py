"""Relinking against the enumeration of `random_periods`, with depot visits and limited changes."""

import math
from functools import cache
from itertools import count

import pytest
from random_periods import MARGIN_S, WEEK, RandomPeriod

import gtfs_deadhead
from gtfs_deadhead import NoPlanError
from gtfs_deadhead.relinking import arcs, search

# The even seeds have block ids, so today's blocks are known.
SEEDS = range(0, 12, 2)
random_period = cache(RandomPeriod)


def relinked(verb, case, folder, **options):
    """With a fleet that is given, since the default has no meaning where today has no plan."""
    fleet = case.max_fleet or sum(case.places.values())
    options |= {"relink": True, "max_fleet": fleet, "depot_margin_min": MARGIN_S // 60}
    return verb(case.write(folder), case.sidecar(), scope="day", timing="simple", jobs=1, **options)


def optimum(case, dates, rule, max_changes=None):
    days = [case.blocks[date].values() for date in dates]
    fleet = case.max_fleet or sum(case.places.values())
    return case.optimum(days, rule, True, fleet, math.inf if max_changes is None else max_changes)


def metres(result):
    return round(1000 * result.lower_bound_km), round(1000 * result.total_km)


@pytest.mark.parametrize(("rule", "limit"), [("own", None), ("any", None), ("own", 1), ("own", 2)])
@pytest.mark.parametrize("seed", SEEDS)
def test_a_day_has_the_least_length_then_fleet_then_changes(tmp_path, seed, rule, limit):
    case = random_period(seed)
    date = max(WEEK, key=lambda date: sum(map(len, case.blocks[date].values())))
    options = {"date": date, "return_to": rule, "max_changes": limit}
    if (best := optimum(case, [date], rule, limit)) is None:
        with pytest.raises(NoPlanError, match="No plan exists|no blocks that fit"):
            relinked(gtfs_deadhead.plan, case, tmp_path, **options)
        return
    changes = next(n for n in count() if optimum(case, [date], rule, n) == best)
    plan = relinked(gtfs_deadhead.plan, case, tmp_path, **options)
    assert metres(plan) == (best.length_m, best.length_m)
    assert (plan.summary["fleet"], plan.summary["relinks"]) == (best.fleet, changes)


@pytest.mark.parametrize("limit", [None, 1])
@pytest.mark.parametrize("seed", SEEDS[:3])
def test_a_period_lies_between_its_bound_and_today_within_the_limit(tmp_path, seed, limit):
    case = random_period(seed)
    best, today = optimum(case, WEEK, "own", limit), optimum(case, WEEK, "own", 0)
    if today is None:
        pytest.skip("today's blocks of this random period have no plan")
    period = relinked(gtfs_deadhead.plan_dates, case, tmp_path, return_to="own", max_changes=limit)
    bound_m, total_m = metres(period)
    # The bound is the sum of the days' own optima, which one stabling may not allow.
    assert bound_m >= sum(optimum(case, [date], "own", limit).length_m for date in WEEK)
    assert bound_m <= best.length_m <= total_m <= today.length_m
    assert all(day.summary["relinks"] <= (limit or math.inf) for day in period.plans.values())


@pytest.mark.parametrize("has_room", [True, False])
@pytest.mark.parametrize("seed", SEEDS)
def test_the_methods_for_large_days_keep_a_true_bound(tmp_path, seed, has_room, monkeypatch):
    monkeypatch.setattr(arcs, "_MOST_HALVES_PAIRED", 0)
    case = RandomPeriod(seed) if has_room else random_period(seed)
    if has_room:  # Visits by halves then lose nothing.
        case.places = {"a": 6, "c": 6}
    else:
        monkeypatch.setattr(search, "MOST_COLUMNS_BRANCHED", 0)
        monkeypatch.setattr(search, "_MOST_TRIPS_AT_ONCE", 0)
    date = max(WEEK, key=lambda date: sum(map(len, case.blocks[date].values())))
    best, today = optimum(case, [date], "own"), optimum(case, [date], "own", 0)
    if today is None:
        pytest.skip("today's blocks of this random day have no plan")
    plan = relinked(gtfs_deadhead.plan, case, tmp_path, date=date, return_to="own")
    bound_m, total_m = metres(plan)
    assert bound_m <= best.length_m <= total_m <= today.length_m
    assert bound_m == total_m or not has_room
