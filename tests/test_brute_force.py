"""The solvers against enumeration and an independent audit, on small random lines."""

import math
import random
from collections import Counter
from itertools import product

import pytest
from builders import DATE, Feed, clock, seconds, sidecar
from random_lines import EAST, WEST, RandomLine
from recount import runs_in_conflict

import gtfs_deadhead


def test_the_optimum_agrees_with_enumeration(tmp_path):
    outcomes = Counter()
    for seed in range(120):
        line, most_turns = RandomLine(seed, tmp_path), seed % 3
        try:
            found_m = round(1000 * line.feed.plan(*line.rows(), max_turnbacks=most_turns).total_km)
        except gtfs_deadhead.NoPlanError:
            found_m = math.inf
        assert found_m == line.shortest_m(most_turns), f"seed {seed}"
        outcomes[found_m == math.inf] += 1
    assert min(outcomes[True], outcomes[False]) >= 20


@pytest.mark.parametrize("scope", ["opening", "day"])
def test_timed_plans_report_just_the_conflicts_that_they_have(tmp_path, scope):
    outcomes = Counter()
    for seed in range(60):
        line = RandomLine(seed, tmp_path / "feed")
        try:
            plan = line.feed.timed(*line.rows(), scope=scope)
        except gtfs_deadhead.NoPlanError:
            continue
        reported = {*plan.conflicts.run_id, *";".join(plan.conflicts.other_run_ids).split(";")}
        assert runs_in_conflict(plan, DATE) <= reported, f"seed {seed}"
        assert "unknown" not in set(plan.conflicts.cause), f"seed {seed}"
        plan.write(tmp_path / "out")
        audit = gtfs_deadhead.check(line.feed.folder, sidecar(*line.rows()), tmp_path / "out")
        assert list(audit.breaches.rule) == list(plan.conflicts.rule), f"seed {seed}"
        outcomes[audit.ok] += 1
    assert outcomes[True] >= 5


class RandomNights:
    """Stations a to e, a kilometre and two minutes apart, with a yard at b and stabling at random.

    Each train comes from a terminus to d in the morning, and goes on to a terminus at night. Only
    the termini have turnbacks, so one route at most joins a trip and a place. Each train keeps to
    a second of the minute of its own, so that no two come within the platform gap by chance.
    """

    GAP_S, READY_S, TURN_S, FAR_S = 10, 60, 240, 10**6

    def __init__(self, seed, folder):
        pick = random.Random(seed)
        ends = [(0, 4), (4, 0), *(pick.choices((0, 4), k=2) for _ in range(pick.randint(1, 2)))]
        self.trains = [
            (*own, *(seconds(t) + 60 * pick.randrange(25) + 15 * n for t in ("06:00", "22:00")))
            for n, own in enumerate(ends)
        ]
        self.platforms = {0: pick.randint(1, 2), 2: 1, 4: pick.randint(1, 2)}
        self.boundary = pick.choice([None, None, 0, 4])
        self.stabling = {
            at: (pick.randint(1, 2), pick.random() < 0.8) for at in pick.sample((0, 2, 4), 2)
        }
        self.feed = Feed(folder).stops(a=0, b=1, c=2, d=3, e=4)
        for n, (start, end, morning_s, night_s) in enumerate(self.trains):
            self.feed.trip(f"m{n}", "abcd" if start == 0 else "ed", clock(morning_s), block=f"b{n}")
            self.feed.trip(f"n{n}", "dcba" if end == 0 else "de", clock(night_s), block=f"b{n}")

    def rows(self):
        yield from ("depot yard b", "turnback ta a", "turnback te e")
        for at in (0, 4):
            yield f"platforms station={'abcde'[at]} capacity={self.platforms[at]}"
        for at, (trains, in_platform) in self.stabling.items():
            where = f"station={'abcde'[at]} in_platform={'yes' if in_platform else 'no'}"
            yield f"stabling s{at} {where} capacity={trains}"
        if self.boundary is not None:
            yield f"boundary beyond station={'abcde'[self.boundary]}"

    @staticmethod
    def platform(at, heading):
        return at, heading if 0 < at < 4 else 0

    def calls(self):
        """Platform, time and train of each revenue call."""
        for n, (start, end, morning_s, night_s) in enumerate(self.trains):
            for first, last, time_s in ((start, 3, morning_s), (3, end, night_s)):
                heading = EAST if last > first else WEST
                for hops, at in enumerate(range(first, last + heading, heading)):
                    yield self.platform(at, heading), time_s + 120 * hops, n

    def way(self, n, sign, place):
        """The metres, the times in platforms and any hold, of a pull-out (-1) or a pull-in (1)."""
        start, end, morning_s, night_s = self.trains[n]
        at, time_s = (start, morning_s) if sign < 0 else (end, night_s + 120 * abs(end - 3))
        inward, goal = EAST if at == 0 else WEST, 1 if place == "yard" else place
        in_platform = place != "yard" and self.stabling[place][1]
        spells = [(self.platform(at, 0), *sorted((time_s, time_s + sign * self.READY_S)))]
        length_m, there_s = 0, time_s
        if goal != at:
            length_m = 500 + 1000 * abs(goal - at) + (500 if place == "yard" else 0)
            for hops, passed in enumerate(range(at, goal + inward, inward)):
                there_s = time_s + sign * (self.READY_S + self.TURN_S + 120 * hops)
                spells.append((self.platform(passed, sign * inward), there_s, there_s))
        hold = (spells[-1][0], *sorted((there_s, sign * self.FAR_S))) if in_platform else None
        return length_m, spells, hold

    def shortest_m(self, return_to):
        needs = [
            (n, sign)
            for n, train in enumerate(self.trains)
            for sign, at in zip((-1, 1), train, strict=False)
            if at != self.boundary
        ]
        places, calls = ["yard", *self.stabling], list(self.calls())
        ways = {(*need, place): self.way(*need, place) for need in needs for place in places}
        for chosen in sorted(
            product(*([(*need, place) for place in places] for need in needs)),
            key=lambda chosen: sum(ways[each][0] for each in chosen),
        ):
            plan = {(n, sign): place for n, sign, place in chosen}
            taken = [(each[0], *ways[each][1:]) for each in chosen]
            if self.balances(plan, return_to) and self.is_clear(taken, calls):
                return sum(ways[each][0] for each in chosen)
        return math.inf

    def balances(self, plan, return_to):
        out, back = (Counter(to for (_, s), to in plan.items() if s == sign) for sign in (-1, 1))
        homes = ({to for (m, _), to in plan.items() if m == n} for n in range(len(self.trains)))
        return all(out[at] == back[at] <= own[0] for at, own in self.stabling.items()) and (
            return_to == "any" or all(len(own) < 2 for own in homes)
        )

    def is_clear(self, ways, calls):
        holds = [(n, *hold) for n, _, hold in ways if hold]
        comers = [(n, platform, time_s, time_s) for platform, time_s, n in calls]
        comers += [(n, *spell) for n, spells, _ in ways for spell in spells]
        comers += [(n, at, a, a) for n, at, a, _ in holds]
        for n, platform, from_s, to_s in comers:
            there = {
                other
                for other, at, a, b in holds
                if at == platform and other != n and a <= to_s and from_s <= b
            }
            if len(there) >= self.platforms.get(platform[0], 1):
                return False
        return True


def test_stabling_and_boundaries_agree_with_enumeration(tmp_path):
    seen = Counter()
    for seed in range(30):
        line, return_to = RandomNights(seed, tmp_path / "feed"), ("own", "any")[seed % 2]
        options = {"max_layover_min": 1200, "platform_gap_s": line.GAP_S, "ready_s": line.READY_S}
        plan = line.feed.plan(*line.rows(), scope="day", return_to=return_to, **options)
        assert round(1000 * plan.total_km) == line.shortest_m(return_to), f"seed {seed}"
        assert plan.status == "optimal", f"seed {seed}"  # So the audit finds no fault.
        line.platforms = dict.fromkeys(line.platforms, 9)
        seen["in the way"] += line.shortest_m(return_to) < round(1000 * plan.total_km)
        seen["stabled"] += "stabled" in plan.tables
        seen["boundary"] += line.boundary is not None
    assert min(seen.values()) >= 5
