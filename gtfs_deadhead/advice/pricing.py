"""Work out what a change would save, by solving again."""

from collections.abc import Callable
from dataclasses import replace

from gtfs_deadhead.budget import Budget, OutOfTimeError
from gtfs_deadhead.errors import InputError
from gtfs_deadhead.model.advice import OUT_OF_TIME, Change
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.running import Running
from gtfs_deadhead.model.runs import Routing
from gtfs_deadhead.routing.mip import Routed
from gtfs_deadhead.routing.search import least_time_s

NO_PLAN = "no plan exists with it"


def priced(
    change: Change, base: Routed, solve: Callable[[], Routed | None], budget: Budget
) -> Change:
    """Return the change with its saving, or why it has none. The budget is for optional work."""
    budget.progress(f"Pricing {change.description}")
    try:
        budget.check()
        found = solve()
    except OutOfTimeError:
        return replace(change, note=OUT_OF_TIME)
    except InputError:
        return replace(change, note="it gives a train too many routes to list")
    if found is None:
        return replace(change, note=NO_PLAN)
    if not found.optimum.proven and found.total_m >= base.total_m:
        return replace(change, note=OUT_OF_TIME)
    saving_m = base.total_m - found.total_m
    before, after = base.optimum.routing, found.optimum.routing
    saved = saved_running(base.problem, before, found.problem, after if saving_m else before)
    return replace(change, status="priced", total_m=found.total_m, saving_m=saving_m, saved=saved)


def running(problem: Problem, routing: Routing) -> Running:
    """Return the length and the time of the routes, if no train waits on the way."""
    return Running.of(
        (route.length_m, problem.cars_of(need), least_time_s(problem, need, route))
        for need, route in routing.items()
        if not route.is_stay
    )


def saved_running(was: Problem, before: Routing, now: Problem, after: Routing) -> Running:
    """The difference of two sets of routes, worked out from the runs in which they differ."""
    dropped = {need: route for need, route in before.items() if after.get(need) != route}
    added = {need: route for need, route in after.items() if before.get(need) != route}
    saved = running(was, dropped) - running(now, added)
    return saved if all(map(was.cars_of, before)) else replace(saved, car_m=None)
