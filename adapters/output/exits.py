"""The names by which outputs tell a depot's exits apart."""

from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.runs import Route


def exit_taken(problem: Problem, route: Route) -> str:
    return exit_name(problem, route.depot_id, route.exit.side if route.exit else None)


def exit_name(problem: Problem, depot_id: str, side: int | None) -> str:
    """Such as "Millbrook toward Central", for trains that enter by it too. Blank if it is none."""
    network, depot = problem.network, problem.facilities.depots.get(depot_id)
    names = {
        each.side: f"{network.station_of(each.side).name} {network.heading(each.side)}"
        for each in (depot.exits if depot else ())
    }
    if side is None or side not in names:
        return ""
    if list(names.values()).count(names[side]) > 1:  # Two stations may have one name.
        return f"{names[side]} (platform {network.sides[side].stop_ids[0]})"
    return names[side]
