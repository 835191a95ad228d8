"""What room for one more train would save, at each limit that is full."""

from functools import partial

from gtfs_deadhead.advice.pricing import priced
from gtfs_deadhead.budget import Budget
from gtfs_deadhead.model.advice import Change
from gtfs_deadhead.model.limits import Limit
from gtfs_deadhead.model.outcome import Optimum
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.phrases import minutes
from gtfs_deadhead.routing.mip import Routed, RouteModel
from gtfs_deadhead.routing.stock import depot_stocks
from gtfs_deadhead.routing.variants import eased


def full_limits(model: RouteModel, optimum: Optimum) -> list[Limit]:
    """Return the limits that are full. One in cars is full if the shortest train would not fit."""
    used = model.limits.use(optimum.routing, depot_stocks(model.problem, optimum.routing))
    cars = min(model.problem.facilities.cars.values(), default=1)
    return [
        limit
        for limit in model.limits.finite
        if 0 <= (limit.allowed or 0) - used[limit] < (cars if limit.in_cars else 1)
    ]


def bottlenecks(routed: Routed, budget: Budget) -> list[Change]:
    model, problem = routed.model, routed.problem

    def solve(limit: Limit, more: int) -> Routed | None:
        optimum = model.solve(budget, eased(model.limits, {limit: more}))
        return Routed(model, optimum) if optimum else None

    changes = []
    for limit in full_limits(model, routed.optimum):
        more = max(problem.facilities.cars.values(), default=1) if limit.in_cars else 1
        change = Change(
            "places" if limit.kind == "places" else "window",
            limit.widened(problem.network, more),
            _edit(problem, limit, more),
            limit=limit,
        )
        changes.append(priced(change, routed, partial(solve, limit, more), budget))
    return changes


def _edit(problem: Problem, limit: Limit, more: int) -> str:
    allowed = (limit.allowed or 0) + more
    if limit.kind != "places":
        return f"set window_min to {minutes(limit.window_for_s(more))} for {limit.facility}"
    if limit.in_cars:
        return f"set capacity_cars to {allowed} for {limit.facility}"
    groups = problem.facilities.depots[limit.facility_id].places
    fitting = (g for g in groups if g.cars is None or g.cars > (limit.longer_than or 0))
    group = min(fitting, key=lambda group: (group.cars is None, group.cars))
    which = f", on its row for {group.cars} cars" if len(groups) > 1 and group.cars else ""
    return f"set capacity to {(group.capacity or 0) + more} for {limit.facility}{which}"
