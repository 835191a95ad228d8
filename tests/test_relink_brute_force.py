"""Relinking against enumeration, on a line from a to c with a depot at each end."""

import math
import random
from collections import defaultdict
from itertools import accumulate, pairwise, product
from typing import NamedTuple

import pytest
from builders import Feed, clock, seconds

from gtfs_deadhead import NoPlanError
from gtfs_deadhead.relinking import relinker

MARGIN_S = 300
LINE_M, TURN_M = 2000, 500


class Trip(NamedTuple):
    id: str
    start_s: int
    origin: str

    @property
    def end_s(self):
        return self.start_s + 240

    @property
    def destination(self):
        return "c" if self.origin == "a" else "a"


class Shuttles:
    def __init__(self, seed):
        pick = random.Random(seed)
        self.exits_m = {"a": pick.randrange(200, 900), "c": pick.randrange(200, 900)}
        self.places = {"a": pick.randint(1, 3), "c": pick.randint(2, 3)}
        self.spare = pick.choice([0, 1, 1, 2])
        self.blocks = []
        for block in range(3):
            time_s, origin, trips = (
                seconds("06:00") + 60 * pick.randrange(25),
                pick.choice("ac"),
                [],
            )
            for number in range(pick.choice([1, 3] if block else [3])):
                trips.append(Trip(f"t{block}{number}", time_s, origin))
                time_s, origin = time_s + 240 + 60 * pick.randint(3, 18), trips[-1].destination
            self.blocks.append(trips)
        self.blocks[0].append(
            Trip("last", self.blocks[0][-1].end_s + 300, self.blocks[0][-1].destination)
        )
        self.trips = [trip for block in self.blocks for trip in block]
        self.today = {a: b for block in self.blocks for a, b in pairwise(block)}

    def plan(self, folder, **options):
        feed = Feed(folder).stops(a=0, b=1, c=2)
        for number, block in enumerate(self.blocks):
            for trip in block:
                stops = "abc" if trip.origin == "a" else "cba"
                feed.trip(trip.id, stops, clock(trip.start_s), block=f"B{number}")
        depots = (
            f"depot d{at} {at} distance_km={self.exits_m[at] / 1000} capacity={self.places[at]}"
            for at in "ac"
        )
        turns = "turnback ka a", "turnback kc c"
        return feed.plan(*depots, *turns, scope="day", depot_margin_min=MARGIN_S // 60, **options)

    def linkings(self):
        """Every choice of next trips that keeps the stations' rules."""
        known_s = defaultdict(list)
        for a, b in self.today.items():
            known_s[a.destination].append(b.start_s - a.end_s)
        options = [
            [None]
            + [
                b
                for b in self.trips
                if b.origin == a.destination
                and min(known_s[b.origin], default=1)
                <= b.start_s - a.end_s
                <= max(known_s[b.origin], default=0)
            ]
            for a in self.trips
        ]
        for choice in product(*options):
            links = {a: b for a, b in zip(self.trips, choice, strict=True) if b}
            once = len(set(links.values())) == len(links)
            if once and all(standing(links, at) <= standing(self.today, at) for at in "ac"):
                yield links

    def best(self, rule, most):
        best = None
        for links in sorted(self.linkings(), key=len, reverse=True):
            scores = self.scores(links, rule, most, best[0] if best else math.inf)
            best = min(filter(None, [best, *scores]), default=None)
        return best

    def depots(self, ends, rule, most_m):
        """Each block's depots and their runs' length, for every choice that is short enough."""
        if not ends:
            yield [], 0
            return
        (first, last), *others = ends
        for out, back in product("ac", repeat=2):
            far = (out != first.origin) + (back != last.destination)
            own_m = self.exits_m[out] + self.exits_m[back] + far * (LINE_M + TURN_M)
            if own_m <= most_m and (out == back or rule == "any"):
                for rest, rest_m in self.depots(others, rule, most_m - own_m):
                    yield [(out, back), *rest], own_m + rest_m

    def scores(self, links, rule, most, most_m=math.inf):
        """Length, fleet and changes for each choice of depots that fits the places and fleet."""
        ends = []
        for first in (trip for trip in self.trips if trip not in links.values()):
            last = first
            while last in links:
                last = links[last]
            ends.append((first, last))
        spans = [(first.start_s - MARGIN_S, last.end_s + MARGIN_S) for first, last in ends]
        if any(sum(a <= time_s < b for a, b in spans) > most for time_s, _ in spans):
            return
        changes = sum(links.get(trip) != was for trip, was in self.today.items())
        changes += sum(trip not in self.today for trip in links)
        for depots, length_m in self.depots(ends, rule, most_m):
            moves = defaultdict(list)
            for (first, last), (out, back) in zip(ends, depots, strict=True):
                moves[out].append((first.start_s - MARGIN_S, 1))
                moves[back].append((last.end_s + MARGIN_S, -1))
            away = {at: [0, *accumulate(step for _, step in sorted(moves[at]))] for at in "ac"}
            fits = all(a[-1] == 0 and max(a) - min(a) <= self.places[at] for at, a in away.items())
            if fits and (fleet := sum(map(max, away.values()))) <= most:
                yield length_m, fleet, changes


def standing(links, station):
    stands = [(a.end_s, b.start_s) for a, b in links.items() if b.origin == station]
    return max((sum(x <= time_s < y for x, y in stands) for time_s, _ in stands), default=0)


@pytest.mark.parametrize("rule", ["own", "any"])
@pytest.mark.parametrize("seed", range(25))
def test_relinking_finds_the_best_of_all_blocks(tmp_path, seed, rule):
    case = Shuttles(seed)
    most = 2 + case.spare
    best = case.best(rule, most)
    options = {"relink": True, "return_to": rule, "max_fleet": most}
    if best is None:
        with pytest.raises(NoPlanError):
            case.plan(tmp_path, **options)
        return
    summary = case.plan(tmp_path, **options).summary
    found = round(1000 * summary["total_km"]), summary["fleet"], summary["relinks"]
    assert (found, summary["status"]) == (best, "optimal")


@pytest.mark.parametrize("seed", range(12))
def test_the_search_for_large_problems_stays_between_the_bound_and_today(
    tmp_path, seed, monkeypatch
):
    monkeypatch.setattr(relinker, "_LARGEST_WHOLE_MODEL", 0)
    case = Shuttles(seed)
    today_m = min(case.scores(case.today, "own", 3))[0]
    best_m = case.best("own", 3)[0]
    plan = case.plan(tmp_path, relink=True, max_fleet=3)
    bound_m, found_m = round(1000 * plan.lower_bound_km), round(1000 * plan.total_km)
    assert bound_m <= best_m <= found_m <= today_m
    assert (plan.status == "optimal") == (bound_m == found_m)
