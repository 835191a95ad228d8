"""The days whose operators' own plans are known."""

import json

import pytest
from operators import figures

import gtfs_deadhead


@pytest.mark.parametrize("name", ["krakow", "krakow-open", "mbta-orange", "mbta-red", "mbta-green"])
def test_a_real_plan_is_reproduced_and_ours_is_no_longer(real_feeds, name):
    case = real_feeds.parent / "cases" / name.removesuffix("-open")
    expected = json.loads((case / "expected.json").read_text())
    plan = gtfs_deadhead.plan(
        real_feeds / f"{name}.zip",
        case / "depots.csv",
        date=expected["date"],
        scope="day",
        timing="simple",
        depot_trips=name.endswith("-open"),
    )
    baseline_km = plan.summary["baseline_km"]
    published_km = expected.get("day", {}).get("published_plan_km", baseline_km)
    assert baseline_km == pytest.approx(published_km, rel=0.03)
    assert plan.total_km <= baseline_km
    assert figures(plan, "baseline_breaches", "not_in_baseline_km") == [[], 0]
