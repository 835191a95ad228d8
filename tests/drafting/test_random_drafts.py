"""The draft of any small feed plans."""

import random

import pytest
from builders import DATE, clock

import gtfs_deadhead


def fill(feed, seed):
    """Lines that wander over a grid: with branches, rings, one-way parts and stray blocks."""
    chance = random.Random(seed)
    cells = [(x, y) for x in range(4) for y in range(3)]
    step_km = chance.choice([1, 1, 3, 8])
    for x, y in cells:
        name = chance.choice([f"Place {x}{y}"] * 6 + ["High Street", f"Łąka {x}{y}", "s00"])
        feed.stop(f"s{x}{y}", step_km * x + y / 10, step_km * y, name=name)
    block_ids = chance.choice(["none", "by line", "across lines"])
    hop_s, free_at_s = 120 * step_km, {}
    first_s = chance.choice([5 * 3600, 5 * 3600, 23 * 3600])
    for route in "LMN"[: chance.randint(1, 3)]:
        way = [chance.choice(cells)]
        for _ in range(chance.randint(2, 6)):
            x, y = way[-1]
            if onward := [c for c in cells if abs(c[0] - x) + abs(c[1] - y) == 1 and c not in way]:
                way.append(chance.choice(onward))
        way += way[:1] if chance.random() < 0.15 else []
        stops, one_way = [f"s{x}{y}" for x, y in way], chance.random() < 0.25
        for hour in range(24) if chance.random() < 0.15 else ():  # It never closes.
            calls = stops if one_way or hour % 2 else stops[::-1]
            trip = f"{route}-{hour}", " ".join(calls), clock(hour * 3600)
            feed.trip(*trip, route=route, block="", hop_s=3000 // len(calls))
        for number in range(chance.randint(1, 8)):
            first, last = sorted(chance.sample(range(len(stops)), 2))
            calls = stops if number == 0 or chance.random() < 0.5 else stops[first : last + 1]
            calls = calls if one_way or chance.random() < 0.5 else calls[::-1]
            calls = [calls[0], calls[-1]] if chance.random() < 0.1 and len(calls) == 3 else calls
            train = f"{route if block_ids == 'by line' else ''}{chance.randrange(3)}"
            start_s = free_at_s.get(train, first_s) + chance.choice([240, 420, 900, 5400])
            free_at_s[train] = start_s + hop_s * (len(calls) - 1)
            block = "" if block_ids == "none" else train
            trip = f"{route}{number}", " ".join(calls), clock(start_s)
            feed.trip(*trip, route=route, block=block, hop_s=hop_s)
    return feed.write()


# With seed 453, a drafted link changes the blocks, and the draft must be mended for the new ones.
@pytest.mark.parametrize("seed", [*range(15), 453])
def test_the_draft_of_a_random_feed_plans(feed, tmp_path, seed):
    folder, depots = fill(feed, seed), tmp_path / "depots.csv"
    table = gtfs_deadhead.init(folder, depots, date=DATE)
    assert table.attrs["plans"], table.attrs["warnings"]
    for options in ({}, {"scope": "day", "return_to": "own"}, {"scope": "day", "return_to": "any"}):
        plan = gtfs_deadhead.plan(folder, depots, date=DATE, timing="simple", **options)
        # A random block may jump to a station that no train could reach in time, or at all.
        assert set(plan.conflicts.cause) <= {"no time between trips", "no route between trips"}
