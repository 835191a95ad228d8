"""New depot visits, on stations a, b and c a kilometre apart, with a depot at each end.

Exits and turns are 0.5 km. A train that ends its day at the wrong end runs 3.5 km empty in all.
"""

from dataclasses import replace

import pytest
from builders import DATE, sidecar, warned

import gtfs_deadhead
from gtfs_deadhead import planner
from gtfs_deadhead.advice import runner
from gtfs_deadhead.budget import OutOfTimeError
from gtfs_deadhead.relinking import arcs

TURNS = "turnback ka a", "turnback kc c"
ROWS = "depot west a", "depot east c", *TURNS
RELINK = {"scope": "day", "relink": True, "return_to": "own", "timing": "simple"}


def there_and_back(feed, minutes_between):
    """Two trains today, in 7 km. One that visits the depot at c could work both trips in 2 km."""
    feed.stops(a=0, b=1, c=2).trip("t", "abc", "06:00")
    return feed.trip("u", "cba", f"06:{4 + minutes_between:02}")


@pytest.fixture(params=["whole visits", "halves"])
def either_model(request, monkeypatch):
    if request.param == "halves":
        monkeypatch.setattr(arcs, "_MOST_HALVES_PAIRED", 0)


@pytest.mark.usefixtures("either_model")
@pytest.mark.parametrize(
    ("east", "minutes", "km"),
    [
        ("", 6, 7),
        ("", 7, 2),
        ("combined_headway_min=5", 8, 7),
        ("combined_headway_min=5", 9, 2),
        ("headway_min=5", 8, 7),
    ],
)
def test_a_new_visit_leaves_time_to_change_ends_and_for_the_headway(feed, east, minutes, km):
    # Each way takes 60 s at the platform and 60 s on the exit. The stay adds 3 minutes, or 5.
    rows = "depot west a", f"depot east c duration_min=1 capacity=5 {east}", *TURNS
    plan = there_and_back(feed, minutes).plan(*rows, **RELINK)
    assert (plan.total_km, plan.status) == (km, "optimal")


@pytest.mark.usefixtures("either_model")
def test_a_visit_that_another_train_delays_is_avoided_with_simple_timing(feed, tmp_path):
    # The longer train V gets to the depot a minute before the visitor, which must then wait for
    # 4 minutes that it does not have. So today's blocks stay, with 1 km more for V.
    there_and_back(feed, 9).trip("v1", "cba", "05:40", block="V")
    feed.trip("v2", "abc", "05:59", block="V")
    rows = "depot west a", "depot east c duration_min=1 capacity=5 combined_headway_min=5", *TURNS
    rows += ("stock V cars=8",)
    plan = feed.plan(*rows, **RELINK)
    plan.write(tmp_path / "out")
    assert gtfs_deadhead.check(feed.folder, sidecar(*rows), tmp_path / "out", timing="simple").ok
    assert plan.lower_bound_km == 2 + 1 < plan.total_km


def test_a_train_may_go_home_from_a_line_that_its_depot_leaves_out(feed):
    # If Y takes x3, both trains end where they began, in 1 km each. X then ends on line M.
    feed.stops(a=0, b=1, c=2).trip("x1", "abc", "06:00", block="X")
    feed.trip("x2", "cba", "06:10", block="X", route="M").trip("x3", "abc", "06:20", block="X")
    feed.trip("y1", "cba", "06:10", block="Y")
    plan = feed.plan("depot west a routes=L", "depot east c routes=L", *TURNS, **RELINK)
    assert (plan.total_km, plan.status) == (2, "optimal")


def test_the_other_return_rule_is_not_priced_with_a_visit_that_finds_no_place(feed, monkeypatch):
    # Pooled, the one train visits the depot at c, which has no place. Every real plan is 7 km.
    monkeypatch.setattr(arcs, "_MOST_HALVES_PAIRED", 0)
    rows = "depot west a", "depot east c capacity=0", *TURNS
    advice = there_and_back(feed, 10).plan(*rows, **RELINK).tables["advice"]
    assert not advice.query("kind == 'return rule'").saving_km.any()


class TestTheClockIsOwnedUpTo:
    def test_when_it_stops_a_trial_timing(self, feed, monkeypatch):
        assert not there_and_back(feed, 20).plan(*ROWS, **RELINK).summary["time_limit_reached"]
        trial = planner._trial
        monkeypatch.setattr(planner, "_trial", lambda *a: replace(trial(*a), cut_short=True))
        assert feed.plan(*ROWS, **RELINK).summary["time_limit_reached"]

    def test_when_it_stops_the_comparison_with_today(self, feed, monkeypatch):
        def out_of_time(*_):
            raise OutOfTimeError

        monkeypatch.setattr(planner, "_no_worse_than_today", out_of_time)
        plan = there_and_back(feed, 20).plan(*ROWS, **RELINK)
        assert (plan.total_km, plan.summary["time_limit_reached"]) == (2, True)

    def test_when_it_stops_the_search_for_the_smallest_fleet(self, feed, monkeypatch):
        def use_up(candidates, schedule, budget):
            budget._ends = 0

        monkeypatch.setattr(runner, "smallest_fleet", use_up)
        folder = there_and_back(feed, 20).write()
        study = gtfs_deadhead.what_if(folder, sidecar(*ROWS), date=DATE, scope="day", relink=True)
        assert warned(study, "time limit")
