"""Put the yards that a map shows in place of the guessed depots."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from gtfs_deadhead.derive.geometry import ground_m
from gtfs_deadhead.drafting.depots import FAR_M, metres_from
from gtfs_deadhead.drafting.guesses import Draft, DraftDepot, DraftExit, rounded_lead_m
from gtfs_deadhead.drafting.trial import depot_needs, place_of
from gtfs_deadhead.matching.leads import Lead
from gtfs_deadhead.matching.survey import Survey, Yard
from gtfs_deadhead.model.network import Network
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.phrases import count, km

# A feed puts a yard's stop at its gate or in its middle, and the longest yards are about this long.
_SAME_YARD_M = 1500
# A guess stands where blocks begin, which is seldom more than two stations from the yard.
_NEAR_GUESS_M = 3000


def with_mapped_depots(draft: Draft, problem: Problem, survey: Survey) -> Draft:
    """The map's yards come first. A depot that the feed's own runs show is never taken away."""
    network, others, mapped = problem.network, list(draft.depots), []
    for yard in survey.yards:
        sides = [lead.side for lead in yard.leads]
        near = (_metres_to(depot, sides, network) < _NEAR_GUESS_M for depot in draft.depots)
        if yard.is_doubtful and not any(near):
            continue
        depot = _depot(yard, problem)
        if published := _published_twin(yard, others, network):
            others.remove(published)
            depot = _merged(depot, published, yard)
        mapped.append(depot)
    sides = [side for depot in mapped for side in depot.sides]
    kept = (d for d in others if d.is_published or not _is_replaced(d, sides, network, survey))
    return replace(draft, depots=(*mapped, *kept))


def _is_replaced(guess: DraftDepot, exits: Sequence[int], network: Network, survey: Survey) -> bool:
    """A map that lacks a yard is no evidence that there is none.

    So a guess goes only if a yard is close by, or if the map has its station and a yard for each of
    its lines.
    """
    away_m = _metres_to(guess, exits, network)
    place = place_of(network, guess.sides[0])
    is_on_map = any(side in place for ends in survey.sections for side in ends)
    served = {line for side in exits for line in network.sides[side].route_ids}
    is_served = all(network.sides[side].route_ids <= served for side in guess.sides)
    return away_m < _NEAR_GUESS_M or (is_on_map and is_served and away_m < FAR_M)


def _metres_to(depot: DraftDepot, sides: Sequence[int], network: Network) -> float:
    lengths_m = metres_from(network, depot.sides)
    return min((lengths_m.get(side, math.inf) for side in sides), default=math.inf)


def _published_twin(
    yard: Yard, depots: Sequence[DraftDepot], network: Network
) -> DraftDepot | None:
    """The depot of the feed's own runs that is this yard, if there is one."""

    def away_m(depot: DraftDepot) -> float:
        station = network.station_of(depot.sides[0])
        return ground_m(depot.lon_lat or (station.lon, station.lat), yard.lon_lat)

    railways = network.railways()
    served = {railways[lead.side] for lead in yard.leads}
    ours = (d for d in depots if d.is_published and railways[d.sides[0]] in served)
    return min((d for d in ours if away_m(d) < _SAME_YARD_M), key=away_m, default=None)


def _depot(yard: Yard, problem: Problem) -> DraftDepot:
    first, *others = map(_exit, yard.leads)
    if yard.stabling_m:
        trains = count(yard.stabling_m // yard.train_m, "train")
        size = (
            f"with {km(yard.stabling_m)} of sidings, or room for up to {trains} of {yard.train_m} m"
        )
    else:
        size = "but draws too little of it to show its capacity"
    doubt = " Check that it is no freight yard." if yard.is_doubtful else ""
    evidence = f"The map has a yard here, {size}.{doubt} {first.evidence}"
    exits = [replace(first, evidence=evidence), *others]
    return DraftDepot((*exits, *_turned_exits(exits, problem)), yard.name, lon_lat=yard.lon_lat)


def _exit(lead: Lead) -> DraftExit:
    evidence = "The lead is measured from the last siding to the station."
    if lead.reverses:
        evidence += " Trains reverse on it."
    if lead.undrawn_m:
        evidence = (
            f"The map leaves out {lead.undrawn_m} m of the lead, so its station and heading are "
            "assumed. Check them."
        )
    length_m = rounded_lead_m(lead.length_m)
    course = tuple(map(tuple, lead.course.tolist()))
    return DraftExit(lead.side, length_m, course, evidence=evidence, mark="MAP")


def _turned_exits(exits: Sequence[DraftExit], problem: Problem) -> Iterator[DraftExit]:
    """A second exit wherever blocks begin or end at a lead's station, but on the other heading."""
    network = problem.network
    wanted = {
        network.entry_side(need.anchor.side) if need.origin else need.anchor.side
        for need in depot_needs(problem)
    }
    for exit_ in exits:
        back = network.entry_side(exit_.side)
        by_line_m = min(network.shortest_m(e.side, back) for e in exits)
        # A train that comes out facing the buffers takes the terminus's own turnback.
        if back in wanted and by_line_m > _NEAR_GUESS_M and network.leads_on(exit_.side):
            evidence = (
                "Blocks start or end here, and the lead faces the other way. Delete this row if "
                "trains cannot change ends in the platform."
            )
            yield replace(exit_, side=back, evidence=evidence, mark="GUESS")


def _merged(mapped: DraftDepot, published: DraftDepot, yard: Yard) -> DraftDepot:
    """The feed's runs name their yard by its id, and prove each exit that they take."""
    leads = {exit_.side: exit_ for exit_ in mapped.exits if exit_.mark == "MAP"}
    exits = *leads.values(), *(exit_ for exit_ in published.exits if exit_.side not in leads)
    return replace(published, exits=exits, name=yard.name or published.name, lon_lat=yard.lon_lat)
