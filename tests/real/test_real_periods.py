"""Whole periods on real feeds."""

import gtfs_kit
import pytest
from follow import days
from test_random_periods import RATES, assert_same_plan
from test_real_feeds import Case
from validators import merge_validly

import gtfs_deadhead


@pytest.mark.parametrize(("name", "dates"), [("hyderabad", 1402), ("bart", None)])
def test_every_date(real_feeds, tmp_path, name, dates):
    feed = real_feeds / f"{name}.zip"
    sidecar = Case(real_feeds, name).inputs[1] if dates else gtfs_deadhead.init(feed, scope="day")
    period = gtfs_deadhead.plan_dates(feed, sidecar, scope="day")
    assert period.dates.date.is_unique
    assert dates in (None, len(period.dates))
    period.write(tmp_path)
    merged = gtfs_kit.read_feed(merge_validly(tmp_path, feed), dist_units="km")
    for date, _, runs, *_ in period.dates.groupby("folder").tail(1).values:
        assert sum(leg.is_empty for legs in days(merged, date).values() for leg in legs) == runs
    audit = gtfs_deadhead.check(feed, sidecar, tmp_path)
    assert sorted(audit.breaches.message) == sorted(period.conflicts.message)
    assert audit.total_km == period.total_km


@pytest.mark.parametrize(("name", "relink"), [("hyderabad", False), ("mbta-red", True)])
def test_a_date_alone_equals_the_period_of_that_date(real_feeds, name, relink):
    case = Case(real_feeds, name)
    date, options = case.expected["date"], {"scope": "day", "relink": relink} | RATES
    alone = gtfs_deadhead.plan(*case.inputs, date=date, **options)
    period = gtfs_deadhead.plan_dates(*case.inputs, (date, date), **options)
    assert not alone.tables["advice"].empty
    assert None not in (alone.summary["cost"], alone.summary["saving_km"])
    assert_same_plan(alone, period)
