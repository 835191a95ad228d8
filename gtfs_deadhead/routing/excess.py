"""How far a day's stock is from fitting the places, the fleet and a period's stabling."""

from collections.abc import Sequence

from gtfs_deadhead.model.limits import DepotStock
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.routing.limits import Limits


def stock_is_limited(problem: Problem, limits: Limits) -> bool:
    counted = problem.stabling is not None or problem.options.max_fleet is not None
    return problem.whole_day and (counted or any(k.kind == "places" for k in limits.finite))


def excess_trains(problem: Problem, limits: Limits, stocks: Sequence[DepotStock]) -> int:
    needed = {(s.depot_id, cars): n for s in stocks for cars, n in s.fleet().items()}
    stabled = needed if problem.stabling is None else problem.stabling
    excess = sum(max(0, trains - stabled.get(pool, 0)) for pool, trains in needed.items())
    if problem.options.max_fleet is not None:
        excess += max(0, sum(needed.values()) + problem.out_overnight - problem.options.max_fleet)
    for stock in stocks:
        idle = {
            cars: max(0, trains - needed.get((depot_id, cars), 0))
            for (depot_id, cars), trains in stabled.items()
            if depot_id == stock.depot_id
        }
        for limit in limits.places[stock.depot_id]:
            if limit.allowed is not None:
                held = stock.most_held(limit.weight) + sum(
                    limit.weight(c) * n for c, n in idle.items()
                )
                excess += max(0, held - limit.allowed)
    return excess
