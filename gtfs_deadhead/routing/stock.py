"""How many trains of each length stand in each depot through the day."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import NamedTuple

from gtfs_deadhead.clock import DAY_S
from gtfs_deadhead.model.blocks import Need
from gtfs_deadhead.model.limits import DepotStock
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.runs import Routing

Pool = tuple[int | None, bool]
"""Trains in a depot that can stand in for each other: their cars, and whether they only visit."""


def margin_time_s(problem: Problem, need: Need) -> int:
    """Return when the route MIP assumes that a train leaves its depot, or is back in it."""
    margin_s = problem.options.depot_margin_s
    if need.is_visit:  # However short the visit, the train takes a place for a moment.
        margin_s = min(margin_s, (need.time_between_s - 1) // 2)
    return problem.as_fixed_s(need, need.anchor.time_s + need.sign * margin_s)


class DepotEvent(NamedTuple):
    """A train that enters a depot (+1) or leaves it (-1)."""

    depot_id: str
    time_s: int
    pool: Pool
    change: int


def depot_events(
    problem: Problem, routing: Routing, real_times_s: Mapping[Need, int] | None = None
) -> list[DepotEvent]:
    """Return the routes' events at depots. Their times use the depot margin, or `real_times_s`."""
    return [
        DepotEvent(
            route.depot_id,
            margin_time_s(problem, need) if real_times_s is None else real_times_s[need],
            (problem.cars_of(need), need.is_visit),
            need.stock_change,
        )
        for need, route in routing.items()
        if route.exit and problem.whole_day
    ]


def depot_stocks(
    problem: Problem, routing: Routing, real_times_s: Mapping[Need, int] | None = None
) -> list[DepotStock]:
    """Return the stock of each depot in use. A day that repeats follows its own late runs."""
    events = depot_events(problem, routing, real_times_s)
    return stocks_after(problem, events, events if problem.timetable.repeats else (), DAY_S)


def stocks_after(
    problem: Problem, events: Sequence[DepotEvent], eve: Sequence[DepotEvent], eve_s: int
) -> list[DepotStock]:
    """Each depot's stock on a day that begins `eve_s` after a day with the events of `eve`.

    A train that is still out from the day before cannot be sent. A visiting train takes a place,
    but it has its own block to go on with and serves no other.
    """
    stocks = []
    for depot_id in problem.facilities.depots:
        own = [(e.time_s, e.pool, e.change) for e in events if e.depot_id == depot_id]
        if not own:
            continue
        dawn_s = min(time_s for time_s, _, _ in own)
        late = [
            (e.time_s - eve_s, e.pool, e.change)
            for e in eve
            if e.depot_id == depot_id and e.time_s - eve_s >= dawn_s
        ]
        not_yet = [(dawn_s, pool, -change) for _, pool, change in late]
        changes: dict[Pool, Counter[int]] = defaultdict(Counter)
        for time_s, pool, change in (*own, *late, *not_yet):
            changes[pool][time_s] += change
        times_s = sorted(set().union(*changes.values()))
        levels = {}
        for cars in sorted({cars for cars, _ in changes}, key=lambda cars: cars or 0):
            free, visiting = (
                list(accumulate((changes[cars, visits][t] for t in times_s), initial=0))
                for visits in (False, True)
            )
            still_out = sum(change for _, pool, change in late if pool == (cars, False))
            fleet = max(still_out, -min(free))
            levels[cars] = [fleet + a + b for a, b in zip(free, visiting, strict=True)]
        stocks.append(DepotStock(depot_id, times_s, levels))
    return stocks


def opening_stock(stocks: Sequence[DepotStock]) -> Counter[tuple[str, int | None]]:
    """The trains that the day must begin with, by depot id and cars."""
    return Counter({(s.depot_id, cars): n for s in stocks for cars, n in s.fleet().items()})
