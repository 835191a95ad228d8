"""Small random lines, with their legal routes listed by enumeration."""

import math
import random
from collections import Counter
from itertools import accumulate, product

from builders import Feed, clock, seconds

EAST, WEST = 1, -1


class RandomLine:
    def __init__(self, seed, folder):
        pick = random.Random(seed)
        size = pick.randint(4, 6)
        self.ids = "abcdef"[:size]
        self.at_m = list(accumulate((pick.randrange(600, 2000) for _ in self.ids[1:]), initial=0))
        self.trains = []
        for _ in range(pick.randint(2, 4)):
            start, end = pick.sample(range(size), 2)
            self.trains.append(
                (start, end, pick.choice([4, 6]), seconds("06:00") + 60 * pick.randrange(15))
            )
        self.depots = [
            {
                "at": at,
                "length": pick.randrange(200, 1500),
                "headway": pick.choice([2, 6, 11]),
                "combined": pick.choice([2, 4, 6]),
                "places": {6: pick.randint(0, 3), 4: pick.randint(0, 2)},
            }
            for at in pick.sample(range(size), 2)
        ]
        ways = [(at, h) for at in range(size) for h in (EAST, WEST) if 0 <= at + h < size]
        self.turnbacks = [
            (*way, pick.randrange(100, 600), pick.choice([3, 11])) for way in pick.sample(ways, 4)
        ]
        self.feed = Feed(folder)
        for stop_id, at_m in zip(self.ids, self.at_m, strict=True):
            self.feed.stop(stop_id, at_m / 1000)
        self.feed.both_ways(self.ids)
        for number, (start, end, _, time_s) in enumerate(self.trains):
            step = EAST if end > start else WEST
            stops = "".join(self.ids[i] for i in range(start, end + step, step))
            self.feed.trip(f"t{number}", stops, clock(time_s))

    def rows(self):
        for n, depot in enumerate(self.depots):
            yield (
                f"depot d{n} {self.ids[depot['at']]} distance_km={depot['length'] / 1000} "
                f"window_min=10 headway_min={depot['headway']} "
                f"combined_headway_min={depot['combined']} cars=6 capacity={depot['places'][6]}"
            )
            yield f"places d{n} cars=4 capacity={depot['places'][4]}"
        for n, (at, heading, length_m, headway) in enumerate(self.turnbacks):
            yield (
                f"turnback k{n} {self.ids[at]} toward={self.ids[at + heading]} "
                f"distance_km={length_m / 1000} window_min=10 headway_min={headway}"
            )
        for n, train in enumerate(self.trains):
            yield f"stock t{n} cars={train[2]}"

    def routes(self, origin, heading, turns):
        """Depot, heading out, turnbacks and length of each route with just so many turns."""
        for n, vias in product(range(2), product(range(4), repeat=turns)):
            at, facing = self.depots[n]["at"], heading * (-1) ** turns
            route, length_m = (n, facing, vias), self.depots[n]["length"]
            for count, (place, onto, turn_m, _) in enumerate(self.turnbacks[k] for k in vias):
                if onto != -facing or (place - at) * facing < (count == 0):
                    break
                length_m += abs(self.at_m[place] - self.at_m[at]) + turn_m
                at, facing = place, onto
            else:
                if (origin - at) * facing >= 0:
                    yield *route, length_m + abs(self.at_m[origin] - self.at_m[at])

    def shortest_m(self, most_turns):
        options = []
        for start, end, *_ in self.trains:
            by_turns = [
                list(self.routes(start, EAST if end > start else WEST, t)) for t in range(4)
            ]
            allowed = [route for routes in by_turns[: most_turns + 1] for route in routes]
            options.append(allowed or next(filter(None, by_turns), []))
        totals = (sum(r[3] for r in plan) for plan in product(*options) if self.is_legal(plan))
        return min(totals, default=math.inf)

    def is_legal(self, plan):
        for n, depot in enumerate(self.depots):
            own = [
                (route, train)
                for route, train in zip(plan, self.trains, strict=True)
                if route[0] == n
            ]
            headings = Counter(route[1] for route, _ in own)
            if (
                sum(train[2] == 6 for _, train in own) > depot["places"][6]
                or len(own) > sum(depot["places"].values())
                or (len(own) - 1) * depot["combined"] > 10
                or any((trains - 1) * depot["headway"] > 10 for trains in headings.values())
            ):
                return False
        turns = Counter(k for route in plan for k in route[2])
        return all((trains - 1) * self.turnbacks[k][3] <= 10 for k, trains in turns.items())
