"""The stations at which stabling would save the most."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

from gtfs_deadhead.advice.variations import varied
from gtfs_deadhead.budget import Budget, OutOfTimeError
from gtfs_deadhead.model.blocks import Need
from gtfs_deadhead.model.outcome import Optimum
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.runs import Routing
from gtfs_deadhead.model.studies import Stabled, Variation
from gtfs_deadhead.routing.mip import RouteModel
from gtfs_deadhead.routing.variants import choices_of


def stations_to_try(problems: Sequence[Problem], trains: int) -> list[Stabled]:
    """Return stabling to try at each station where a block begins or ends."""
    blocks = (block for problem in problems for block in problem.blocks)
    ends = (side for block in blocks for side in (block.first.sides[0], block.last.sides[-1]))
    stations = dict.fromkeys(map(problems[0].network.station_of, ends))
    return [Stabled(station.id, station.name, trains) for station in stations]


def best_sets(
    problem: Problem, stations: Sequence[Stabled], budget: Budget
) -> Iterator[tuple[Stabled, ...]]:
    """The best station, the best two, and so on for as long as more would save anything.

    Raises `OutOfTimeError`. Each size gets the time that `budget` has now.
    """
    each_s = budget.remaining_s
    everywhere, by_id = _with_all(problem, stations)
    model = RouteModel(everywhere, choices_of(everywhere, budget), openable=by_id)

    def solve(size: int) -> Optimum | None:
        optimum = model.solve(budget.renewed(each_s), openings=size)
        if optimum and not optimum.proven:
            raise OutOfTimeError
        return optimum

    least = solve(len(by_id))
    last_m = math.inf
    for size in range(1, len(by_id) + 1):
        if least is None or last_m <= least.total_m:
            return
        if (best := solve(size)) and best.total_m < last_m:
            last_m, used = best.total_m, {route.depot_id for route in best.routing.values()}
            yield tuple(station for depot_id, station in by_id.items() if depot_id in used)


def most_promising(problem: Problem, routing: Routing, budget: Budget) -> list[Stabled]:
    """The stations where one train could be stabled, by the most that its own runs would save.

    Raises `OutOfTimeError`.
    """
    everywhere, by_id = _with_all(problem, stations_to_try([problem], 1))
    savings_m: dict[str, dict[Need, int]] = defaultdict(dict)
    for need, routes in choices_of(everywhere, budget).items():
        for route in (route for route in reversed(routes) if route.depot_id in by_id):
            savings_m[route.depot_id][need] = routing[need].length_m - route.length_m

    def saving_m(own: dict[Need, int]) -> int:
        outs, backs = ([m for n, m in own.items() if n.sign == sign] for sign in (-1, 1))
        if problem.options.return_to != "own":
            return max(outs) + max(backs) if outs and backs else 0
        pairs = ((n, problem.partners.get(n)) for n in own)
        return max((own[n] + own[other] for n, other in pairs if other in own), default=0)

    totals_m = {depot_id: saving_m(own) for depot_id, own in savings_m.items()}
    return [by_id[d] for d in sorted(totals_m, key=lambda d: -totals_m[d]) if totals_m[d] > 0]


def how_to_stable(problem: Problem, stabled: Stabled) -> str:
    """Describe the sidecar edit that adds the stabling, and any assumption about platforms."""
    network, declared = problem.network, problem.facilities.layout.platforms_by_side
    edit = f"add a stabling row with station {stabled.station_id} and capacity {stabled.trains}"
    sides = network.sides_at[stabled.station_id]
    is_assumed = any(network.is_line_end(side) and side not in declared for side in sides)
    return f"{edit}, if it has two platforms" if is_assumed else edit


def _with_all(problem: Problem, stations: Sequence[Stabled]) -> tuple[Problem, dict[str, Stabled]]:
    """Return the problem with stabling at each of the stations it has, and those by depot id."""
    known = tuple(each for each in stations if each.station_id in problem.network.sides_at)
    everywhere = varied(problem, Variation(stabling=known))
    added = (key for key in everywhere.facilities.depots if key not in problem.facilities.depots)
    return everywhere, dict(zip(added, known, strict=True))
