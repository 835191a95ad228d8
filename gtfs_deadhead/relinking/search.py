"""Improve a day's blocks a few at a time, where each train must return to its own depot."""

import math
import random
from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence, Set

from gtfs_deadhead.budget import Budget
from gtfs_deadhead.model.trips import Trip
from gtfs_deadhead.relinking.blocks import Chain, chains_of
from gtfs_deadhead.relinking.model import Day, Goal, Offers, RelinkModel, Score
from gtfs_deadhead.relinking.solver import Solver
from gtfs_deadhead.relinking.ways import Home, Way

# The solver's work grows about as the square of this, and what it can find much more slowly.
_WAYS_A_PIECE = 12_000
_IDLE_ROUNDS = 2


class Search:
    """`guide` is a day on which trains return to any depot. It shows which suit each line."""

    def __init__(self, goal: Goal, guide: Day, budget: Budget) -> None:
        self._ways = goal.ways
        self._goal = goal
        self._budget = budget
        self._suited = _depots_by_line(guide.ways)
        self._pick = random.Random(0)

    def improve(self, day: Day, effort: float, bound_m: int) -> Day:
        """A round tries every block that could be better. Later rounds offer more depots."""
        idle = rounds = 0
        solved: dict[Hashable, Score] = {}
        while idle < _IDLE_ROUNDS and day.score[:3] > (0, 0, bound_m):
            before = day.score
            tried: set[Trip] = set()
            while trips := self._piece(day, tried):
                if effort <= 0 or not self._budget.allows_more():
                    return day
                tried |= trips
                if solved.get(key := (frozenset(trips), rounds > 0)) == day.score:
                    continue
                self._budget.progress(f"Relinking: {day.score.length_m / 1000:,.0f} km so far")
                free = [way for way in day.ways if way.trip in trips]
                settled = [way for way in day.ways if way.trip not in trips]
                model = RelinkModel(self._goal, self._offers(free, trips, rounds > 0), settled)
                solver = Solver(model, self._budget)
                if (solver.least_weight or 0) < self._goal.weigh(day.score):
                    day = best_of(day, solver.dive())
                effort -= solver.effort
                solved[key] = day.score
            rounds += 1
            idle = idle + 1 if day.score[:4] == before[:4] else 0
        return day

    def _offers(self, free: Sequence[Way], trips: Set[Trip], wider: bool) -> Offers:
        """Each line may use the depots that suit it, and any block may stay as it is."""
        own = _depots_by_line(free)
        offers: dict[Home, dict[Way, None]] = defaultdict(dict)
        for trip in (way.after for way in free if way.after):
            suited, used = self._suited[trip.route_id], own[trip.route_id]
            for depot_id in sorted(suited | used if wider else suited or used):
                home = frozenset({depot_id})
                offers[home] |= dict.fromkeys(self._ways.offered(trip, home, returning=True))
        for chain in filter(self._ways.comes_home, chains_of(free)):
            offers[frozenset({chain[0].home_id or chain[-1].home_id or ""})] |= dict.fromkeys(chain)
        return {home: joining(own_ways, trips) for home, own_ways in offers.items()}

    def _piece(self, day: Day, tried: Set[Trip]) -> set[Trip]:
        """The untried block that runs farthest out of its way, and those that meet it most."""
        chains = chains_of(day.ways)
        fresh = [2 * sum(way.trip in tried for way in chain) < len(chain) for chain in chains]
        regrets_m = {
            number: (self._regret_m(chain) + any(day.score[:2])) * (0.5 + self._pick.random())
            for number, chain in enumerate(chains)
            if fresh[number]
        }
        if not any(regrets_m.values()):
            return set()
        meetings = self._meetings(chains)

        def attraction(n: int) -> float:
            return (1 + fresh[n] + self._pick.random()) * near[n] / math.sqrt(len(chains[n]))

        piece: set[int] = set()
        near = Counter({max(regrets_m, key=regrets_m.__getitem__): 0})
        size = 0.0
        while near and size < _WAYS_A_PIECE:
            number = max(near, key=attraction)
            chain, links = chains[number], near.pop(number) + meetings[number][number] / 2
            homes = sum(len(self._suited[way.trip.route_id]) or 1 for way in chain)
            size += homes * (2 + links / len(chain))
            piece.add(number)
            near.update({n: times for n, times in meetings[number].items() if n not in piece})
        return {way.trip for number in piece for way in chains[number]}

    def _meetings(self, chains: Sequence[Chain]) -> list[Counter[int]]:
        """For each two blocks, how often one's train could take the other's trip."""
        number_of = {way.trip: number for number, chain in enumerate(chains) for way in chain}
        meetings: list[Counter[int]] = [Counter() for _ in chains]
        for trip, number in number_of.items():
            for other in (number_of[way.after] for way in self._ways.out_of[trip] if way.after):
                meetings[number][other] += 1
                meetings[other][number] += 1
        return meetings

    def _regret_m(self, chain: Chain) -> int:
        """How much shorter a block's runs would be from and to the nearest depots."""
        nearest_m = sum(
            self._ways.at_depots(way.trip, way.passages[0].change)[0].length_m
            for way in (chain[0], chain[-1])
            if way.home_id
        )
        return sum(way.length_m for way in chain) - nearest_m


def best_of(day: Day, *others: Day | None) -> Day:
    return min([day, *filter(None, others)], key=lambda each: each.score)


def joining(ways: Collection[Way], trips: Collection[Trip]) -> list[Way]:
    """The ways of one flow that lie within some trips."""
    entered = {way.after for way in ways if way.after in trips} | {None}
    return [way for way in ways if way.before in entered and way.after in entered]


def _depots_by_line(ways: Iterable[Way]) -> Mapping[str, set[str]]:
    found: dict[str, set[str]] = defaultdict(set)
    for way in ways:
        if way.home_id:
            found[way.trip.route_id].add(way.home_id)
    return found
