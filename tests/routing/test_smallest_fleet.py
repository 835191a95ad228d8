"""Of equally short plans, the one with the fewest trains."""

import random
from itertools import product

import pandas as pd
import pytest
from builders import choices, clock

TURNS = "turnback ta a", "turnback tf f"
DEPOTS = "depot west a toward=f", "depot east f toward=a"


def one_way_blocks(feed, *trips):
    """A block from end to end is as long from either depot, if its train must return to it."""
    feed.stops(a=0, f=5)
    for number, (way, start) in enumerate(trips):
        feed.trip(f"t{number}", way, start, hop_s=300)
    return feed


def fewest_trains(hours):
    """By brute force. A block's train is out for its whole hour, and back long before the next."""
    return min(
        sum(
            max(
                sum(1 for h, d in zip(hours, depots, strict=True) if (h, d) == (hour, depot))
                for hour in hours
            )
            for depot in "we"
        )
        for depots in product("we", repeat=len(hours))
    )


@pytest.mark.parametrize("seed", range(4))
def test_the_fleet_is_the_smallest_of_the_shortest_plans(feed, seed):
    pick = random.Random(seed)
    hours = [pick.choice((6, 9, 12, 15)) for _ in range(6)]
    ways = ["af", "fa", *(pick.choice(("af", "fa")) for _ in hours[2:])]
    starts = (clock(hour * 3600 + 180 * number) for number, hour in enumerate(hours))
    plan = one_way_blocks(feed, *zip(ways, starts, strict=True)).plan(*DEPOTS, *TURNS, scope="day")
    # Each block has two depot roads and a turn of 0.5 km, and 5 km back along the line.
    assert plan.total_km == 6 * 6.5
    assert plan.summary["fleet"] == fewest_trains(hours)


def test_no_metre_is_given_for_a_train(feed):
    feed.stops(a=0, f=5).trip("t0", "af", "06:00", block="x").trip("t1", "fa", "06:20", block="x")
    feed.trip("t2", "fa", "12:00", block="y").trip("t3", "af", "12:20", block="y")
    plan = feed.plan(*DEPOTS, *TURNS, scope="day")
    assert (plan.total_km, plan.summary["fleet"]) == (2, 2)


def baseline(first, second):
    return pd.DataFrame(
        [
            {"kind": kind, "trip_id": trip, "depot_id": depot, "via_ids": via}
            for trip, depot in (("t0", first), ("t1", second))
            for starts_there in [(trip == "t0") == (depot == "west")]
            for turn in ["tf" if depot == "west" else "ta"]
            for kind, via in (
                ("pull-out", "" if starts_there else turn),
                ("pull-in", turn if starts_there else ""),
            )
        ]
    )


@pytest.mark.parametrize("depot", ["west", "east"])
def test_todays_routes_are_kept_where_they_need_no_more_trains(feed, depot):
    one_way_blocks(feed, ("af", "06:00"), ("fa", "12:00"))
    plan = feed.plan(*DEPOTS, *TURNS, scope="day", baseline=baseline(depot, depot))
    assert {route.split()[0] for route in choices(plan).values()} == {depot}


def test_todays_routes_give_way_to_a_smaller_fleet(feed):
    one_way_blocks(feed, ("af", "06:00"), ("fa", "12:00"))
    plan = feed.plan(*DEPOTS, *TURNS, scope="day", baseline=baseline("west", "east"))
    assert (plan.summary["saving_km"], plan.summary["fleet"]) == (0, 1)
