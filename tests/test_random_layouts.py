"""Seeded lines with every kind of track row, against a recount that shares no code with them."""

import random
from collections import Counter

import pytest
from builders import Feed, clock, seconds, sidecar
from track_recount import Track, runs_breaking_track_rules

import gtfs_deadhead

NAMES = "abcdefgh"
RECOUNTED = {"single track", "junction", "closed", "platforms", "platform", "line end"}
RECOUNTED |= {"section headway", "overtaking"}


def random_line(seed, folder):
    """Express tracks lie from b to e, and the single track somewhere from e to h."""
    rng = random.Random(seed)
    feed = Feed(folder).stops(**{name: km for km, name in enumerate(NAMES)}).both_ways(NAMES)
    for number in range(6):
        low, high = rng.choice([(0, 7), (0, 7), (0, 5), (1, 7), (2, 6), (4, 7)])
        skips = low <= 1 and rng.random() < 0.4
        stops = [name for name in NAMES[low : high + 1] if not (skips and name in "cd")]
        stops = stops[:: rng.choice([1, -1])]
        start_s = seconds("06:00") + 30 * rng.randrange(70)
        back_s = start_s + 120 * (len(stops) - 1) + 60 * rng.randrange(3, 15)
        feed.trip(f"t{number}", "".join(stops), clock(start_s))
        feed.trip(f"r{number}", "".join(stops[::-1]), clock(back_s), block=f"t{number}")

    single = rng.choice([(5, 6), (5, 7), (6, 7), (4.25, 5.5)])
    closed, closed_s = rng.randrange(6), seconds("05:45") + 60 * rng.randrange(70)
    track = Track(
        NAMES,
        single,
        {at: rng.choice([1, 2, 2, 3]) for at in rng.sample([0, 1, 2, 4, 7], 3)},
        rng.randrange(1, 6),
        (1, 4),
        (closed, closed + 2),
        (closed_s, closed_s + 480),
        {name for name in "ach" if rng.random() < 0.5},
    )
    first = int(single[0])
    rows = [
        f"depot west {rng.choice('ab')}",
        f"depot east {rng.choice('egh')}",
        *(
            f"turnback {name} {name} duration_min=2 "
            f"in_platform={'yes' if name in track.turning_in_platform else 'no'}"
            for name in "acfh"
        ),
        f"single s station={NAMES[first]} to_station=h from_km={single[0] - first} "
        f"to_km={single[1] - first}",
        *(f"platforms station={NAMES[at]} capacity={n}" for at, n in track.platforms.items()),
        f"junction j station={NAMES[track.junction]} toward=h from_station=h",
        "express station=b to_station=e",
        f"closed w station={NAMES[closed]} to_station={NAMES[closed + 2]} "
        f"start_time={clock(closed_s)} end_time={clock(closed_s + 480)}",
    ]
    return feed, rows, track


def named_in(breaches):
    own = breaches[breaches.rule.isin(RECOUNTED)]
    return {*own.run_id, *";".join(own.other_run_ids).split(";")} - {""}


def test_check_finds_just_the_runs_that_the_recount_does(tmp_path):
    rules = Counter()
    for seed in range(8):
        feed, rows, track = random_line(seed, tmp_path / "feed")
        plan = feed.plan(*rows, scope="day")
        plan.write(tmp_path / "out")
        audit = gtfs_deadhead.check(
            feed.folder, sidecar(*rows), tmp_path / "out", timing="conflict-free"
        )
        assert named_in(audit.breaches) == runs_breaking_track_rules(feed, plan, track), seed
        rules.update(audit.breaches.rule)
    assert rules.keys() >= RECOUNTED - {"line end", "overtaking"}


@pytest.mark.parametrize("seed", range(6))
def test_a_timed_plan_reports_just_the_conflicts_that_it_has(tmp_path, seed):
    feed, rows, track = random_line(seed, tmp_path / "feed")
    margins = {"headway_s": 90, "platform_gap_s": 30, "ready_s": 60}  # Given, so none yields.
    plan = feed.timed(*rows, **margins, scope="day", max_wait_min=[None, 4][seed % 2])
    assert named_in(plan.conflicts) == runs_breaking_track_rules(feed, plan, track)
    # The solver knew of each conflict that the audit found, and kept every other rule.
    assert "unknown" not in set(plan.conflicts.cause)
    assert set(plan.conflicts.rule) <= RECOUNTED | {"one train at a time"}
