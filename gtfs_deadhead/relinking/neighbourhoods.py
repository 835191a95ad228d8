"""Improve a day's blocks a few at a time, where each train must return to its own depot."""

import math
import random
from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence, Set

from gtfs_deadhead.budget import Budget
from gtfs_deadhead.model.trips import Trip
from gtfs_deadhead.relinking.arcs import Arc, Commodity
from gtfs_deadhead.relinking.blocks import Chain, chains_of
from gtfs_deadhead.relinking.model import Goal, Linking, Offers, RelinkModel, Score
from gtfs_deadhead.relinking.solver import Solver

# The solver's work grows about as the square of this, and what it can find much more slowly.
_ARCS_A_PIECE = 12_000
_IDLE_ROUNDS = 2


class NeighbourhoodSearch:
    """`guide` is a day on which trains return to any depot. It shows which suit each line."""

    def __init__(self, goal: Goal, guide: Linking, budget: Budget) -> None:
        self._arcs = goal.arcs
        self._goal = goal
        self._budget = budget
        self._suited = _depots_by_line(guide.arcs)
        self._pick = random.Random(0)

    def improve(self, day: Linking, effort: float, bound_m: int) -> Linking:
        """A round tries every block that could be better. Later rounds offer more depots."""
        idle = rounds = 0
        solved: dict[Hashable, Score] = {}
        while idle < _IDLE_ROUNDS and day.score[:3] > (0, 0, bound_m):
            before = day.score
            tried: set[Trip] = set()
            while trips := self._piece(day, tried):
                if effort <= 0 or not self._budget.has_time:
                    return day
                tried |= trips
                if solved.get(key := (frozenset(trips), rounds > 0)) == day.score:
                    continue
                self._budget.progress(f"Relinking: {day.score.length_m / 1000:,.0f} km so far")
                free = [arc for arc in day.arcs if arc.trip in trips]
                settled = [arc for arc in day.arcs if arc.trip not in trips]
                model = RelinkModel(self._goal, self._offers(free, trips, rounds > 0), settled)
                solver = Solver(model, self._budget)
                if (solver.least_weight or 0) < self._goal.weigh(day.score):
                    day = best_of(day, solver.dive())
                effort -= solver.effort
                solved[key] = day.score
            rounds += 1
            idle = idle + 1 if day.score[:4] == before[:4] else 0
        return day

    def _offers(self, free: Sequence[Arc], trips: Set[Trip], wider: bool) -> Offers:
        """Each line may use the depots that suit it, and any block may stay as it is."""
        own = _depots_by_line(free)
        offers: dict[Commodity, dict[Arc, None]] = defaultdict(dict)
        for trip in (arc.after for arc in free if arc.after):
            suited, used = self._suited[trip.route_id], own[trip.route_id]
            for depot_id in sorted(suited | used if wider else suited or used):
                commodity = frozenset({depot_id})
                offers[commodity] |= dict.fromkeys(
                    self._arcs.offered(trip, commodity, returning=True)
                )
        for chain in filter(self._arcs.comes_home, chains_of(free)):
            offers[frozenset({chain[0].depot_id or chain[-1].depot_id or ""})] |= dict.fromkeys(
                chain
            )
        return {commodity: joining(own_arcs, trips) for commodity, own_arcs in offers.items()}

    def _piece(self, day: Linking, tried: Set[Trip]) -> set[Trip]:
        """The untried block that runs farthest out of its way, and those that meet it most."""
        chains = chains_of(day.arcs)
        fresh = [2 * sum(arc.trip in tried for arc in chain) < len(chain) for chain in chains]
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
        while near and size < _ARCS_A_PIECE:
            number = max(near, key=attraction)
            chain, links = chains[number], near.pop(number) + meetings[number][number] / 2
            commodities = sum(len(self._suited[arc.trip.route_id]) or 1 for arc in chain)
            size += commodities * (2 + links / len(chain))
            piece.add(number)
            near.update({n: times for n, times in meetings[number].items() if n not in piece})
        return {arc.trip for number in piece for arc in chains[number]}

    def _meetings(self, chains: Sequence[Chain]) -> list[Counter[int]]:
        """For each two blocks, how often one's train could take the other's trip."""
        number_of = {arc.trip: number for number, chain in enumerate(chains) for arc in chain}
        meetings: list[Counter[int]] = [Counter() for _ in chains]
        for trip, number in number_of.items():
            for other in (number_of[arc.after] for arc in self._arcs.out_of[trip] if arc.after):
                meetings[number][other] += 1
                meetings[other][number] += 1
        return meetings

    def _regret_m(self, chain: Chain) -> int:
        """How much shorter a block's runs would be from and to the nearest depots."""
        nearest_m = sum(
            self._arcs.at_depots(arc.trip, arc.events[0].change)[0].length_m
            for arc in (chain[0], chain[-1])
            if arc.depot_id
        )
        return sum(arc.length_m for arc in chain) - nearest_m


def best_of(day: Linking, *others: Linking | None) -> Linking:
    return min([day, *filter(None, others)], key=lambda each: each.score)


def joining(arcs: Collection[Arc], trips: Collection[Trip]) -> list[Arc]:
    """The arcs of one flow that lie within some trips."""
    entered = {arc.after for arc in arcs if arc.after in trips} | {None}
    return [arc for arc in arcs if arc.before in entered and arc.after in entered]


def _depots_by_line(arcs: Iterable[Arc]) -> Mapping[str, set[str]]:
    found: dict[str, set[str]] = defaultdict(set)
    for arc in arcs:
        if arc.depot_id:
            found[arc.trip.route_id].add(arc.depot_id)
    return found
