"""The depots that the feed's own empty runs show, with an exit for each way that they take."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import combinations, pairwise

from networkx.utils import UnionFind

from gtfs_deadhead.advice.published import PublishedRun, yard_station
from gtfs_deadhead.drafting.guesses import EXIT_M, DraftDepot, DraftExit, rounded_lead_m
from gtfs_deadhead.drafting.trial import exits_of, place_of
from gtfs_deadhead.model.grouping import grouped
from gtfs_deadhead.model.network import Network, straight_m
from gtfs_deadhead.model.schedule import Stop
from gtfs_deadhead.phrases import count

# About the length of a yard. Boston's Inner Belt has two stops 85 m apart.
_BETWEEN_GATES_M = 500
# A run whose first station is further from its yard has left out the stations on its way. In
# Kraków and Boston, real leads are up to 1.7 km long, and such runs go 4 km and more.
_LONGEST_LEAD_M = 2000


def published_yards(network: Network, runs: Sequence[PublishedRun]) -> tuple[DraftDepot, ...]:
    """A depot for each yard. Stops with one parent, or close together, are gates of one yard."""
    by_stop = grouped((run.yard, run) for run in runs if not run.need.far_end)
    railways, stations = network.railways(), network.station_of_stop

    def are_one_yard(one: Stop, other: Stop) -> bool:
        if one.id in stations or other.id in stations:
            return stations.get(one.id) is stations.get(other.id)
        if one.parent_id and one.parent_id == other.parent_id:
            return True
        served = {railways[by_stop[stop][0].need.anchor.side] for stop in (one, other)}
        return len(served) == 1 and straight_m(one, other) <= _BETWEEN_GATES_M

    yards = UnionFind()
    for gates in combinations(by_stop, 2):
        if are_one_yard(*gates):
            yards.union(*gates)
    by_yard = grouped((yards[stop], run) for stop, own in by_stop.items() for run in own)
    return tuple(_depot(network, own) for own in by_yard.values())


def _depot(network: Network, runs: Sequence[PublishedRun]) -> DraftDepot:
    """The busiest exit comes first, and the busiest gate gives the name and the place."""
    leads_m: dict[int, list[int]] = defaultdict(list)
    for run in runs:
        sides, length_m = _way_out(network, run)
        for side in sides:
            leads_m[side].append(length_m)
    exits: list[DraftExit] = []
    for side in sorted(leads_m, key=lambda side: -len(leads_m[side])):
        evidence = (
            f"This exit suits {count(len(leads_m[side]), 'empty run')} of the feed. Measure it."
            if exits
            else f"The feed has {count(len(runs), 'empty run')} from or to here. Measure the exit."
        )
        exits.append(DraftExit(side, min(leads_m[side]), evidence=evidence))
    ((yard, _),) = Counter(run.yard for run in runs).most_common(1)
    if yard.id in network.station_of_stop:
        return DraftDepot(tuple(exits), is_published=True)
    return DraftDepot(tuple(exits), yard.name, yard.id, (yard.lon, yard.lat), is_published=True)


def _way_out(network: Network, run: PublishedRun) -> tuple[list[int], int]:
    """The sides of the exits that a run may have used, and the metres from its yard to them."""
    stops, stations = run.stops[:: -run.need.sign], network.station_of_stop
    first = next((n for n, stop in enumerate(stops) if stop.id in stations), 0)
    lead_m = sum(straight_m(*hop) for hop in pairwise(stops[: first + 1]))
    if first and lead_m <= _LONGEST_LEAD_M and (sides := _taken(network, run, stops[first:])):
        return sides, rounded_lead_m(lead_m)
    station, lines = yard_station(network, run), network.sides[run.need.anchor.side].route_ids
    side = max(network.sides_at[station.id], key=lambda s: len(network.sides[s].route_ids & lines))
    lead_m = EXIT_M if run.yard.id in stations else rounded_lead_m(straight_m(station, run.yard))
    return exits_of(network, place_of(network, side)), lead_m


def _taken(network: Network, run: PublishedRun, stops: Sequence[Stop]) -> list[int]:
    """The exit at the first of a run's stops on the line, which are in order from the yard."""
    anchor, stations = run.need.anchor.side, network.station_of_stop
    here, *onward = dict.fromkeys(
        [*(stations[s.id].id for s in stops if s.id in stations), network.station_of(anchor).id]
    )
    select = network.sides_from if run.need.origin else network.sides_toward
    sides = select(here, onward[0]) if onward else [anchor]
    if run.need.origin:  # It enters from the heading opposite the exit's.
        sides = [side for side in network.sides_at[here] if network.entry_side(side) in sides]
    return sides[:1]
