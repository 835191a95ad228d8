"""From chosen arcs to blocks, and back."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import count

from gtfs_deadhead.model.blocks import Block, Need
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.runs import Route, Routing
from gtfs_deadhead.model.schedule import Schedule
from gtfs_deadhead.relinking.arcs import Arc, Arcs, may_supply
from gtfs_deadhead.routing.candidates import Candidates, Choices

Chain = list[Arc]
"""One block's arcs, from its beginning to its end."""


def chains_of(chosen: Sequence[Arc]) -> list[Chain]:
    onward = {arc.before: arc for arc in chosen if arc.before}
    chains = [[arc] for arc in chosen if arc.before is None]
    for chain in chains:
        while trip := chain[-1].after:
            chain.append(onward[trip])
    return sorted(chains, key=lambda chain: (chain[0].trip.start_s, chain[0].trip.id))


def blocks_of(arcs: Arcs, chosen: Sequence[Arc], schedule: Schedule) -> Iterator[Block]:
    """A changed block gets a new id, since other dates' trips may still go by the old one."""
    taken = {block.id for block in arcs.problem.blocks}
    for chain in chains_of(chosen):
        trips = tuple(arc.trip for arc in chain[1:])
        opened, closed = arcs.block_of[trips[0]], arcs.block_of[trips[-1]]
        if trips == opened.trips:
            yield opened
            continue
        names = (f"{opened.id}-r{number or ''}" for number in count(trips[0] is not opened.first))
        block_id = next(i for n in names if (i := schedule.unused_id("block", n)) not in taken)
        taken.add(block_id)
        yield Block(
            block_id,
            trips,
            "relinked",
            tuple(arc.doing for arc in chain[1:-1]),
            None if chain[0].events else opened.brought_by,
            None if chain[-1].events else closed.taken_on_by,
        )


def routes_for(relinked: Problem) -> Choices:
    """The routes of relinked blocks, each from a depot that supplies all of its lines."""
    block_of = {trip: block for block in relinked.todays_blocks or () for trip in block.trips}
    depots = relinked.facilities.depots

    def allowed(need: Need, route: Route) -> bool:
        if need.origin or need.is_visit or depots[route.depot_id].route_ids is None:
            return True
        return all(may_supply(depots[route.depot_id], t, block_of[t]) for t in need.block.trips)

    return {
        need: [route for route in routes if allowed(need, route)]
        for need, routes in Candidates(relinked).choices.items()
    }


def arcs_of(arcs: Arcs, blocks: Iterable[Block], routing: Routing) -> list[Arc] | None:
    """The arcs that some routed blocks take, or None if one of them is not on offer."""
    depots = {need.key: route for need, route in routing.items()}
    chosen = []
    for block in blocks:
        for before, after in zip((None, *block.trips), (*block.trips, None), strict=True):
            need = Need(block, before, None) if before else Need(block, None, after)
            route = depots.get(need.key)
            offered = arcs.out_of[before] if before else arcs.into[need.trip]
            if route and not (before and after):
                offered = arcs.at_depots(need.trip, need.sign)
            fitting = [
                arc
                for arc in offered
                if (arc.before, arc.after) == (before, after)
                and all(route and each.depot_id == route.depot_id for each in arc.events)
                and (not arc.depot_id or arc.length_m <= (route.length_m if route else 0))
            ]
            if not fitting:
                return None
            chosen.append(fitting[-1])
    return chosen
