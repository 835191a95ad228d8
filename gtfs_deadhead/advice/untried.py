"""How much of a saving rests on what the sidecar allows, but today's plan never does."""

from collections import Counter
from contextlib import suppress
from dataclasses import replace
from itertools import starmap

from gtfs_deadhead.budget import Budget, OutOfTimeError
from gtfs_deadhead.model.advice import Baseline
from gtfs_deadhead.model.blocks import Need
from gtfs_deadhead.model.facilities import Places
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.runs import Route, Routing, total_m
from gtfs_deadhead.routing.mip import Routed, RouteModel
from gtfs_deadhead.routing.stock import depot_stocks


def least_on_todays_ways_m(routed: Routed, baseline: Baseline, budget: Budget) -> int | None:
    """The least total on just the exits, turnbacks and links that today's runs take.

    A depot whose room the sidecar does not give holds no more trains than it does today.
    """
    problem, todays = routed.problem, {**baseline.unsaid, **(baseline.routing or {})}
    if not baseline.is_real or problem.options.relink or total_m(todays.values()) <= routed.total_m:
        return None
    known = set().union(*starmap(_ways, todays.items()))
    choices = {
        need: [route for route in routes if _ways(need, route) <= known]
        for need, routes in routed.model.choices.items()
    }
    with suppress(OutOfTimeError):
        model = RouteModel(_with_todays_room(problem, todays), choices)
        found = model.solve(budget) if all(choices.values()) else None
        return found.total_m if found and found.proven else None
    return None


def _ways(need: Need, route: Route) -> set[object]:
    return {(route.exit, need.sign), *route.vias}


def _with_todays_room(problem: Problem, todays: Routing) -> Problem:
    held = Counter(route.depot_id for route in todays.values())
    if problem.whole_day:
        stocks = depot_stocks(problem, todays)
        held = Counter({stock.depot_id: stock.most_held(lambda _: 1) for stock in stocks})
    depots = {
        depot.id: replace(depot, places=(Places(None, held[depot.id]),))
        for depot in problem.facilities.depots.values()
        if depot.places == (Places(None, None),) and depot.capacity_cars is None
    }
    facilities = problem.facilities
    return problem.with_facilities(replace(facilities, depots={**facilities.depots, **depots}))
