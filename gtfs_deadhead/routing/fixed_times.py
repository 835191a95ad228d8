"""For runs with a fixed time at the depot, keep only the routes that can meet it."""

from collections import ChainMap
from collections.abc import Mapping, Sequence

from gtfs_deadhead.clock import HOUR_S, format_clock
from gtfs_deadhead.errors import InputError
from gtfs_deadhead.model.blocks import Need
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.runs import Route
from gtfs_deadhead.model.stated import FixedTime
from gtfs_deadhead.routing.candidates import Choices
from gtfs_deadhead.routing.search import least_time_s

# Timing holds no other run for longer, and a time so far off is most likely a slip.
_MOST_SPARE_H = 3


def in_time(problem: Problem, choices: Choices, fixed: Mapping[Need, FixedTime]) -> Choices:
    """Return the routes left to runs with fixed times. Raises `InputError` if one has none."""
    narrowed, faults = ChainMap({}, dict(choices)), []
    for need, (time_s, cell) in fixed.items():
        if not narrowed.get(need):
            continue
        try:
            narrowed[need] = _meeting(problem, need, narrowed[need], time_s)
            if need.is_visit and (other := problem.partners.get(need)):
                narrowed[other] = _other_half(problem, need, narrowed, time_s)
        except InputError as error:
            faults.append(f"{cell} {error}")
    if faults:
        raise InputError(*faults)
    return narrowed.maps[0]


def _meeting(problem: Problem, need: Need, routes: Sequence[Route], time_s: int) -> list[Route]:
    nearest_s = {route: _straight_s(problem, need, route) for route in routes}
    spare_s = {route: need.sign * (time_s - nearest_s[route]) for route in routes}
    best = max(routes, key=spare_s.__getitem__)
    early, late = ("early", "late")[:: need.sign]
    limit = f"The {'earliest' if need.origin else 'latest'} possible time is"
    limit += f" {format_clock(nearest_s[best])}, at depot {best.depot_id}."
    if spare_s[best] < 0:
        raise InputError(
            f"is too {early} for {need.in_full} on any route that it may take. {limit}"
        )
    if min(spare_s.values()) > _MOST_SPARE_H * HOUR_S:
        raise InputError(
            f"is so {late} that {need.in_full} would wait on the line for over {_MOST_SPARE_H} "
            f"hours. {limit}"
        )
    depots = problem.facilities.depots
    opens_s = {r: depots[r.depot_id].not_before_s for r in routes if spare_s[r] >= 0}
    shut_s = {r: from_s for r, from_s in opens_s.items() if from_s is not None and time_s < from_s}
    if len(shut_s) == len(opens_s):
        first = min(shut_s, key=shut_s.__getitem__)
        mend = f"The earliest possible time there is {format_clock(shut_s[first])}."
        if need.destination and all(nearest_s[route] < shut_s[route] for route in shut_s):
            mend = (
                f"It opens at {format_clock(shut_s[first])}, and the train must leave by "
                f"{format_clock(nearest_s[first])}. Open it earlier."
            )
        raise InputError(f"is before the not_before of depot {first.depot_id}. {mend}")
    return [route for route in opens_s if route not in shut_s]


def _other_half(problem: Problem, need: Need, choices: Choices, time_s: int) -> list[Route]:
    """Return the routes for a visit's other half that let the train arrive before it leaves."""
    other = problem.partners[need]
    depot_ids = {route.depot_id for route in choices[need]}
    fixed_s = problem.fixed_time_s(other)
    times_s = {
        route: _straight_s(problem, other, route) if fixed_s is None else fixed_s
        for route in choices[other]
        if route.depot_id in depot_ids
    }
    routes = [route for route, other_s in times_s.items() if need.sign * (other_s - time_s) >= 0]
    if routes or not times_s:  # With no depot in common, the routing says so.
        return routes
    if need.origin:
        raise InputError(
            f"is after the train must leave again for trip {other.trip.id}. The latest possible "
            f"time is {format_clock(max(times_s.values()))}."
        )
    raise InputError(
        f"is before the train is back from trip {other.trip.id}. The earliest possible time is "
        f"{format_clock(min(times_s.values()))}."
    )


def _straight_s(problem: Problem, need: Need, route: Route) -> int:
    """When the run passes its depot if it never waits."""
    return need.anchor.time_s + need.sign * least_time_s(problem, need, route)
