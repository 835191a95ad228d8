"""What the relaxations of relinking prove, without a search for blocks."""

import math
from collections.abc import Collection
from contextlib import suppress

from gtfs_deadhead.budget import Budget, OutOfTimeError
from gtfs_deadhead.relinking.arcs import Arcs
from gtfs_deadhead.relinking.model import Goal, RelinkModel, Score
from gtfs_deadhead.relinking.network import TimeSpaceNetwork
from gtfs_deadhead.relinking.search import MOST_COLUMNS_BRANCHED
from gtfs_deadhead.relinking.solver import Solver
from gtfs_deadhead.routing.candidates import Candidates

_BY_FLEET = Score(excess=10_000, impossible=0, length_m=0, fleet=1, changes=0)
_BY_EXCESS = Score(excess=1, impossible=0, length_m=0, fleet=0, changes=0)
_BY_LENGTH = Score(excess=2_000_000, impossible=0, length_m=1, fleet=0, changes=0)
_TOLERANCE = 1e-4


def can_be_relinked(candidates: Candidates) -> bool:
    """Whether there is a depot, and each of today's runs between two trips has a route.

    Relinking starts from today's connections, and a closure may have cut one.
    """
    between_trips = (routes for need, routes in candidates.choices.items() if need.far_end)
    return bool(candidates.problem.facilities.depots) and all(between_trips)


def network_of(candidates: Candidates, joined: Collection[tuple[str, str]]) -> TimeSpaceNetwork:
    return TimeSpaceNetwork(Arcs(candidates, joined))


def least_fleet(network: TimeSpaceNetwork, budget: Budget) -> int | None:
    """A lower bound on the fleet. It is None if no blocks keep the limits, or time runs out."""
    stabled = _least(network, None, _BY_FLEET, budget)
    if stabled is None or stabled >= _BY_FLEET.excess:
        return None
    return stabled + network.arcs.problem.out_overnight


def least_length_m(network: TimeSpaceNetwork, budget: Budget) -> int | None:
    """A lower bound on the length, under any return rule. It is None if time runs out."""
    return _least(network, network.arcs.problem.options.max_fleet, _BY_LENGTH, budget)


def is_ruled_out(network: TimeSpaceNetwork, most_trains: int | None, budget: Budget) -> bool:
    """Whether it can be proven that no blocks keep the limits."""
    is_open = network.open_to(returning=network.arcs.problem.options.return_to == "own")
    if is_open.sum() > MOST_COLUMNS_BRANCHED:
        return (_least(network, most_trains, _BY_EXCESS, budget) or 0) > 0
    solver = Solver(RelinkModel(Goal(network.arcs, most_trains)), network, budget, _BY_EXCESS)
    with suppress(OutOfTimeError):
        if flow := solver.solve(is_open, "branch and bound"):
            return flow.bound > _TOLERANCE
    return False


def _least(
    network: TimeSpaceNetwork, most_trains: int | None, weights: Score, budget: Budget
) -> int | None:
    solver = Solver(RelinkModel(Goal(network.arcs, most_trains)), network, budget, weights)
    pooled = network.open_to(returning=False)
    with suppress(OutOfTimeError):
        if flow := solver.solve(pooled, "simplex"):
            least = solver.prices(flow.duals, pooled).least
            return math.ceil(least - _TOLERANCE)
    return None
