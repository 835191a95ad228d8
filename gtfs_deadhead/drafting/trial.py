"""Facilities with guessed figures, on which to try routes."""

from collections.abc import Iterable, Sequence

from gtfs_deadhead.model.facilities import Depot, Exit, Facilities, Via
from gtfs_deadhead.model.network import Network
from gtfs_deadhead.model.problem import Problem

EXIT_M = 500
TURN_M = 300

Place = tuple[int, ...]
"""The sides of one line through one station."""


def place_of(network: Network, side: int) -> Place:
    return tuple(sorted({side, network.entry_side(side)}))


def exits_of(network: Network, place: Place) -> list[int]:
    return [side for side in place if network.leads_on(side)] or list(place)


def with_trial_facilities(
    problem: Problem,
    places: Sequence[Place],
    turnbacks: Iterable[int],
    links: Iterable[tuple[int, int]],
) -> Problem:
    """A depot at each place, named by its index."""
    network = problem.network
    depots = {}
    for depot_id, place in zip(map(str, range(len(places))), places, strict=True):
        sides = exits_of(network, place)
        exits = (Exit(depot_id, side, network.entry_side(side), EXIT_M, 0) for side in sides)
        depots[depot_id] = Depot(depot_id, "", tuple(exits))
    turns = (Via("turnback", str(s), "", network.entry_side(s), s, TURN_M, 0) for s in turnbacks)
    crossings = (Via("link", str(ends), "", *ends, 0, 0) for ends in links)
    return problem.with_facilities(Facilities(depots, (*turns, *crossings)))
