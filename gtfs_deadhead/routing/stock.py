"""How many trains of each length stand in each depot through the day."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from itertools import accumulate

from gtfs_deadhead.model.blocks import Need
from gtfs_deadhead.model.limits import DepotStock
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.runs import Routing


def margin_time_s(problem: Problem, need: Need) -> int:
    """When the route MIP takes a train to leave its depot, or to be back."""
    margin_s = problem.options.depot_margin_s
    if need.is_visit:  # However short the visit, the train takes a place for a moment.
        margin_s = min(margin_s, (need.time_between_s - 1) // 2)
    return problem.as_fixed_s(need, need.anchor.time_s + need.sign * margin_s)


def depot_stocks(
    problem: Problem, routing: Routing, real_times_s: Mapping[Need, int] | None = None
) -> list[DepotStock]:
    """The stock of each depot in use, on the margins unless real times are given.

    A visiting train takes a place, but it has its own block to go on with and serves no other.
    """
    if not problem.whole_day:
        return []
    changes: dict[str, dict[tuple[int | None, bool], Counter[int]]] = defaultdict(
        lambda: defaultdict(Counter)
    )
    for need, route in routing.items():
        if route.exit:
            time_s = margin_time_s(problem, need) if real_times_s is None else real_times_s[need]
            pool = problem.cars_of(need), need.is_visit
            changes[route.depot_id][pool][time_s] += need.stock_change
    stocks = []
    for depot_id in (depot_id for depot_id in problem.facilities.depots if depot_id in changes):
        pools = changes[depot_id]
        times_s = sorted(set().union(*pools.values()))
        levels = {}
        for cars in sorted({cars for cars, _ in pools}, key=lambda cars: cars or 0):
            free, visiting = (
                list(accumulate((pools[cars, visits][t] for t in times_s), initial=0))
                for visits in (False, True)
            )
            fleet = -min(free)
            levels[cars] = [fleet + a + b for a, b in zip(free, visiting, strict=True)]
        stocks.append(DepotStock(depot_id, times_s, levels))
    return stocks
