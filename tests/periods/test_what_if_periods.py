"""Scenarios that are priced over all the dates of a period."""

from builders import rows, sidecar
from weekends import DEPOTS, ONE_PLACE, SPAN, TURNS

import gtfs_deadhead


def studied(feed, *lines, **options):
    return gtfs_deadhead.what_if_dates(feed.write(), sidecar(*lines), SPAN, **options)


def test_a_closure_is_priced_over_every_date(from_either_end):
    # Without west, the two Fridays run 12 km each. Without east, only the Saturday does.
    study = studied(
        from_either_end,
        *DEPOTS,
        *TURNS,
        close=["west", "east"],
        scope="day",
        cost_per_km=10,
        jobs=2,
    )
    found = study.scenarios.set_index("change")
    assert found.total_km.dropna().to_dict() == {
        "no change": 3,
        "closing west": 2 * 12 + 1,
        "closing east": 2 * 1 + 12,
    }
    assert found.saving_cost["closing east"] == -110
    assert found.status["closing west and east"] == "infeasible"
    assert "Sat 2026-03-07" in found.note["closing west and east"]


def test_a_scenario_keeps_one_stabling(both_from_a):
    # Either day alone would stable its train at a. But the trains differ in length, so over
    # the period it would stand in the platform for all of the other day.
    found = studied(both_from_a, *ONE_PLACE, *TURNS, stabling=1, scope="day").scenarios
    assert found[["total_km", "saving_km"]].values.tolist() == [[14, 0], [14, 0]]


def test_openings(from_either_end, tmp_path, cli):
    sidecar(*DEPOTS, *TURNS).to_csv(depots := tmp_path / "depots.csv", index=False)
    more = "--dates", "all", "--close", "west", "--out", tmp_path / "out"
    status, printed = cli("what-if", from_either_end.write(), depots, *more)
    assert (status, "Closing west adds 11.0 km over 3 dates." in printed) == (0, True)
    assert len(rows(tmp_path / "out/scenarios.csv")) == 2


def test_a_baseline_is_compared_over_every_date(from_either_end):
    # Today both trains come from west: 2 x 1 + 12, where 3 km will do.
    today = sidecar(*(f"x block_id={b} depot_id=west" for b in "FS")).drop(columns="kind")
    study = studied(from_either_end, *DEPOTS, *TURNS, scope="day", baseline=today)
    assert study.scenarios.baseline_saving_pct[0] == round(100 * 11 / 14, 2)
