"""A draft as facilities, on which to try routes."""

from collections.abc import Iterable
from dataclasses import replace

from gtfs_deadhead.drafting.guesses import Draft, DraftDepot, DraftExit
from gtfs_deadhead.model.blocks import Need
from gtfs_deadhead.model.facilities import Depot, Exit, Facilities, Via
from gtfs_deadhead.model.network import Network
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.routing.search import RouteSearch

Place = tuple[int, ...]
"""The sides of one line through one station."""


def place_of(network: Network, side: int) -> Place:
    return tuple(sorted({side, network.entry_side(side)}))


def exits_of(network: Network, place: Place) -> list[int]:
    return [side for side in place if network.leads_on(side)] or list(place)


def depot_needs(problem: Problem) -> list[Need]:
    return [need for need in problem.needs if not need.far_end]


def with_draft(problem: Problem, draft: Draft) -> Problem:
    """The problem with the draft's depots, each named by its index, and its ways in use."""
    entry = problem.network.entry_side
    depots = {}
    for depot_id, depot in ((str(index), depot) for index, depot in enumerate(draft.depots)):
        exits = (Exit(depot_id, e.side, entry(e.side), e.length_m, 0) for e in depot.exits)
        depots[depot_id] = Depot(depot_id, "", tuple(exits))
    turns = (
        Via("turnback", f"turn {n}", "", entry(turn.side), turn.side, turn.length_m, 0)
        for n, turn in enumerate(draft.turnbacks)
        if turn.in_use
    )
    links = (
        Via("link", f"link {n}", "", link.from_side, link.to_side, link.length_m, 0)
        for n, link in enumerate(draft.links)
        if link.in_use
    )
    return problem.with_facilities(Facilities(depots, (*turns, *links)))


class Reach:
    """The depots that runs can reach: those of a draft, and after them one at each of `places`."""

    def __init__(self, problem: Problem, draft: Draft, places: Iterable[Place]) -> None:
        more = (
            DraftDepot(tuple(DraftExit(s, evidence="") for s in exits_of(problem.network, place)))
            for place in places
        )
        trial = with_draft(problem, replace(draft, depots=(*draft.depots, *more)))
        self._searches = {sign: RouteSearch(trial, backwards=sign < 0) for sign in (-1, 1)}

    def of(self, need: Need, most_turns: int | None = None) -> set[int]:
        """The indexes of the depots within so many turns, or with any number."""
        fewest = self._searches[need.sign].fewest_turns(need.anchor.side)
        return {int(d) for d, turns in fewest.items() if most_turns is None or turns <= most_turns}
