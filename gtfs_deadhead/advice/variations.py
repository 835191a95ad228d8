"""A problem as a scenario would change it."""

from collections.abc import Collection
from dataclasses import replace

from gtfs_deadhead.model.facilities import Depot, Exit, Facilities, Places
from gtfs_deadhead.model.network import Network
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.studies import Siding, Variation
from gtfs_deadhead.routing.variants import resettled


def varied(problem: Problem, variation: Variation) -> Problem:
    """An id or a station that the problem lacks changes nothing."""
    facilities = _closed(problem.facilities.opened(variation.opened), variation.closed)
    if (window_s := variation.window_s) is not None:
        facilities = facilities.with_depot_windows(dict.fromkeys(facilities.depots, window_s))
    if variation.stabling:
        facilities = _with_siding(facilities, problem.network, variation.stabling)
    changed = problem.with_facilities(facilities)
    if variation.max_fleet is not None:
        changed = changed.with_fleet(variation.max_fleet)
    is_rebuilt = variation.opened or variation.closed or variation.stabling
    return resettled(problem, changed) if is_rebuilt else changed


def _closed(facilities: Facilities, ids: Collection[str]) -> Facilities:
    return replace(
        facilities,
        depots={key: depot for key, depot in facilities.depots.items() if key not in ids},
        vias=tuple(replace(via, in_use=False) if via.id in ids else via for via in facilities.vias),
    )


def _with_siding(facilities: Facilities, network: Network, siding: Siding) -> Facilities:
    """As a depot row with no distance, no headway and a blank `toward`."""
    if not (sides := network.sides_at.get(siding.station_id)):
        return facilities
    depot_id = f"stabling-{siding.station_id}"
    while depot_id in facilities.depots:
        depot_id += "_"
    exits = tuple(
        Exit(depot_id, side, network.entry_side(side), 0, 0)
        for side in [side for side in sides if network.leads_on(side)] or sides
    )
    depot = Depot(depot_id, siding.station_name, exits, (Places(None, siding.trains),))
    return replace(facilities, depots={**facilities.depots, depot_id: depot})
