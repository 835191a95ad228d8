"""The mends that are offered when no plan exists. Stations a to f are a kilometre apart."""

import pandas as pd
import pytest

from gtfs_deadhead import NoPlanError
from gtfs_deadhead.routing import diagnosis


@pytest.fixture
def three(line):
    """Three first trains leave d toward f."""
    for number in range(3):
        line.trip(f"t{number}", "def", f"06:{number}0")
    return line


def refusal(feed, *rows, **options):
    with pytest.raises(NoPlanError) as failure:
        feed.plan(*rows, **options)
    return str(failure.value)


@pytest.mark.parametrize("order", [1, -1])
def test_places_are_added_where_they_cost_the_fewest_kilometres(three, order):
    rows = ["depot far a capacity=1", "depot near c capacity=0"][::order]
    # One train from a (3.5) and two from c (1.5), against three from a.
    assert "2 more places at depot near would do, at 6.5 km a day." in refusal(three, *rows)
    assert three.plan("depot far a capacity=1", "depot near c capacity=2").total_km == 6.5


def test_the_shortest_mend_comes_first(three):
    rows = "depot far a capacity=2", "depot east e toward=a", "turnback kd d in_use=no"
    # From e through kd is 0.5 + 1 + 0.5, and from a 3.5.
    assert refusal(three, *rows).endswith(
        "Opening kd (in_use) would do, at 6.0 km a day. So would 1 more place at depot far at "
        "10.5 km."
    )


def test_an_opening_that_leaves_another_obstacle_is_not_offered(three):
    said = refusal(three, "depot east f capacity=1", "turnback kd d in_use=no")
    assert ("no route leads" in said, "would do" in said) == (True, False)


def test_a_place_for_a_long_train_is_not_asked_for_twice(three):
    rows = "depot far a", "places far cars=6 capacity=2", "places far cars=8 capacity=0"
    said = refusal(three, *rows, "stock t0 cars=8", "stock t1 cars=6", "stock t2 cars=6")
    assert ". 1 more place at depot far for trains of over 6 cars would do, at 10.5 km" in said


def test_a_keep_file_gets_only_the_mends_that_work(feed):
    feed.stops(a=0, b=1, c=2).both_ways("abc")
    kept = pd.DataFrame(
        {"block_id": "L-0", "kind": ["pull-out", "pull-in"], "depot_id": ["x", "y"]}
    )
    # Under --return-to any, x would lose a train every day.
    said = refusal(feed, "depot x a", "depot y a", keep=kept, scope="day")
    assert "--return-to any would not help. Keeping fewer trains fixed with --keep would do" in said


def test_returning_to_any_depot_is_a_mend(feed):
    feed.stops(a=0, b=1, c=2).trip("up", "abc", "06:00").trip("down", "cba", "06:00")
    said = refusal(feed, "depot west a", "depot east c", scope="day")
    assert "--return-to any would do, at 2.0 km a day" in said


def test_too_few_places_and_too_small_a_fleet_need_both_mended(feed):
    feed.stops(a=0, b=1, c=2).both_ways("abc").both_ways("abc")
    said = refusal(feed, "depot west a capacity=1", scope="day", max_fleet=1)
    assert "1 more place at depot west together with leaving out --max-fleet 1 would do" in said


def test_the_time_limit_is_blamed_only_when_it_was_reached(three, monkeypatch):
    assert "time" not in refusal(three, "depot far a capacity=1")
    monkeypatch.setattr(diagnosis, "_GRACE_S", 0)
    said = refusal(three, "depot far a capacity=1", time_limit_s=0)
    assert ("Raise --time-limit-s" in said, "would do" in said) == (True, False)
