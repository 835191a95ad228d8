"""From chosen arcs to blocks, and back."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import count

import numpy as np

from gtfs_deadhead.model.blocks import Between, Block, Need
from gtfs_deadhead.model.grouping import grouped
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.runs import Route, Routing
from gtfs_deadhead.model.schedule import Schedule
from gtfs_deadhead.model.trips import Trip
from gtfs_deadhead.relinking.arcs import Arcs, may_supply
from gtfs_deadhead.relinking.linear import Ints
from gtfs_deadhead.relinking.visits import routes_of_new_visits
from gtfs_deadhead.routing.candidates import Candidates, Choices

_Step = tuple[Trip | None, Between, Trip | None]


def blocks_of(arcs: Arcs, chosen: Iterable[Ints], schedule: Schedule) -> Iterator[Block]:
    """The blocks that some chains of arcs make, each chain given as the numbers of its arcs.

    A changed block gets a new id, since other dates' trips may still go by the old one.
    """
    taken = {block.id for block in arcs.problem.blocks}
    chains = ([arcs.all[number] for number in block] for block in chosen)
    for chain in sorted(chains, key=lambda chain: (chain[0].trip.start_s, chain[0].trip.id)):
        trips = tuple(arc.after for arc in chain if arc.after)
        between = tuple(arc.doing for arc in chain[1:] if arc.after)
        opened, closed = arcs.block_of[trips[0]], arcs.block_of[trips[-1]]
        if (trips, between) == (opened.trips, opened.between):
            yield opened
            continue
        names = (f"{opened.id}-r{number or ''}" for number in count(trips[0] is not opened.first))
        block_id = next(i for n in names if (i := schedule.unused_id("block", n)) not in taken)
        taken.add(block_id)
        yield Block(
            block_id,
            trips,
            "relinked",
            between,
            None if chain[0].events else opened.brought_by,
            None if chain[-1].events else closed.taken_on_by,
        )


def routes_for(relinked: Problem) -> Choices:
    """The routes that the runs of relinked blocks may take.

    A block's depot must supply all of its lines, and a new visit must leave time for its stay.
    """
    block_of = {trip: block for block in relinked.todays_blocks or () for trip in block.trips}
    depots = relinked.facilities.depots

    def allowed(need: Need, route: Route) -> bool:
        if need.origin or need.is_visit or depots[route.depot_id].route_ids is None:
            return True
        return all(may_supply(depots[route.depot_id], t, block_of[t]) for t in need.block.trips)

    choices: dict[Need, Sequence[Route]] = {
        need: [route for route in routes if allowed(need, route)]
        for need, routes in Candidates(relinked).choices.items()
    }
    return choices | dict(routes_of_new_visits(relinked, choices))


def arcs_of(arcs: Arcs, blocks: Iterable[Block], routing: Routing) -> list[Ints] | None:
    """The arcs that each of some routed blocks takes, or None if one of them is not on offer."""
    routes: dict[Hashable, Route] = {need.key: route for need, route in routing.items()}
    numbers = grouped(((a.before, a.doing, a.after), n) for n, a in enumerate(arcs.all))

    def taken(before: Trip | None, doing: Between, after: Trip | None) -> list[int | None]:
        route = routes.get(("pull-in", before) if before else ("pull-out", after))
        fitting = [
            number
            for number in numbers[before, doing, after]
            if (arc := arcs.all[number]).depot_id == (route.depot_id if route else None)
            and (route is None or (before and after) or arc.length_m <= route.length_m)
        ]
        if fitting or not (before and after and doing == "visits a depot"):
            return [max(fitting, default=None)]
        return [*taken(before, doing, None), *taken(None, doing, after)]

    chosen = []
    for block in blocks:
        steps: list[_Step] = [
            (None, "stands", block.first),
            *block.connections,
            (block.last, "stands", None),
        ]
        own = [number for step in steps for number in taken(*step)]
        if None in own:
            return None
        chosen.append(np.array(own))
    return chosen
