"""A lower bound on the length after relinking, for a plan that is not relinked."""

from collections import defaultdict

from gtfs_deadhead.advice.track import DepotTrack
from gtfs_deadhead.budget import Budget
from gtfs_deadhead.model.blocks import meet
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.trips import Trip, peak
from gtfs_deadhead.relinking.bounds import can_be_relinked, least_length_m, network_of
from gtfs_deadhead.routing.candidates import Candidates

# The relaxation takes 2 s for wmata's 1,700 trips, and 20 s for nyc-subway's 6,800.
_MOST_TRIPS_RELAXED = 2500


def relaxed_m(problem: Problem, budget: Budget) -> int | None:
    """Return the lower bound that relinking starts from. None if it cannot be found quickly."""
    if len(problem.timetable.trips) > _MOST_TRIPS_RELAXED:
        return None
    if not can_be_relinked(candidates := Candidates(problem)):
        return None
    return least_length_m(network_of(candidates, joined=()), budget)


def counted_m(problem: Problem) -> int:
    """Return a rough lower bound, by counting the trains at each station.

    Where more trains have left than have come, the rest came from a depot. Each is priced from the
    nearest depot, whatever its limits. The pull-ins are counted likewise, backwards in time.
    """
    return sum(_least_m(problem, sign) for sign in (1, -1))


def _least_m(problem: Problem, sign: int) -> int:
    """Return the bound for the pull-outs if `sign` is 1, or for the pull-ins if it is -1."""
    network, supplied = problem.network, _supplied_otherwise(problem, sign)
    exits = [each for depot in problem.facilities.depots.values() for each in depot.exits]
    lengths_m = DepotTrack(problem, outward=sign > 0).paths(exits).lengths_m
    changes = defaultdict(list)
    sides = defaultdict(set)
    for trip in problem.timetable.trips:
        takes, leaves = (trip.start, trip.end)[::sign]
        changes[network.station_of(leaves.side).id].append((sign * leaves.time_s, -1))
        if trip not in supplied:
            changes[network.station_of(takes.side).id].append((sign * takes.time_s, 1))
            sides[network.station_of(takes.side).id].add(takes.side)
    return sum(
        peak(changes[station_id])
        * min((lengths_m[side] for side in own if side in lengths_m), default=0)
        for station_id, own in sides.items()
    )


def _supplied_otherwise(problem: Problem, sign: int) -> set[Trip]:
    """The trips whose train today neither comes from a depot nor waits at the station."""
    found = set()
    for block in problem.blocks:
        if block.brought_by if sign > 0 else block.taken_on_by:
            found.add(block.first if sign > 0 else block.last)
        for before, doing, after in block.connections:
            waits = meet(problem.network, before, after) and before.end_s <= after.start_s
            if doing != "visits a depot" and not waits:
                found.add(after if sign > 0 else before)
    return found
