"""A problem as a scenario would change it."""

from collections.abc import Collection
from dataclasses import replace

from gtfs_deadhead.model.facilities import Depot, Facilities, Places
from gtfs_deadhead.model.network import Network
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.studies import Stabled, Variation
from gtfs_deadhead.routing.variants import resettled


def varied(problem: Problem, variation: Variation) -> Problem:
    """Return the problem with a variation. An id or a station that it lacks is ignored."""
    facilities = _closed(problem.facilities.opened(variation.opened), variation.closed)
    if (window_s := variation.window_s) is not None:
        facilities = facilities.with_depot_windows(dict.fromkeys(facilities.depots, window_s))
    for stabled in variation.stabling:
        facilities = _with_stabling(facilities, problem.network, stabled)
    changed = problem.with_facilities(facilities)
    if problem.baseline_end and variation.closed:
        changed = replace(changed, baseline_end=problem.baseline_end.without(variation.closed))
    if variation.max_fleet is not None:
        changed = changed.with_fleet(variation.max_fleet)
    changed = changed.with_options(max_changes=variation.max_changes)
    is_rebuilt = variation.opened or variation.closed
    return resettled(problem, changed) if is_rebuilt else changed


def _closed(facilities: Facilities, ids: Collection[str]) -> Facilities:
    return replace(
        facilities,
        depots={key: depot for key, depot in facilities.depots.items() if key not in ids},
        vias=tuple(replace(via, in_use=False) if via.id in ids else via for via in facilities.vias),
    )


def _with_stabling(facilities: Facilities, network: Network, stabled: Stabled) -> Facilities:
    """Add stabling, as a sidecar row with only a station and a capacity would."""
    if not (sides := network.sides_at.get(stabled.station_id)):
        return facilities
    depot_id = f"stabling-{stabled.station_id}"
    while depot_id in facilities.depots:
        depot_id += "_"
    onward = [side for side in sides if network.leads_on(side)] or sides
    depot = Depot.stabling(network, depot_id, onward, Places(None, stabled.trains))
    return replace(facilities, depots={**facilities.depots, depot_id: depot})
