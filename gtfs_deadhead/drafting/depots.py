"""Where to guess that depots stand."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import networkx as nx

from gtfs_deadhead.advice.published import PublishedRun, yard_station
from gtfs_deadhead.drafting.trial import Place, place_of, with_trial_facilities
from gtfs_deadhead.model.blocks import Need
from gtfs_deadhead.model.network import Network
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.schedule import Stop
from gtfs_deadhead.notices import Notice
from gtfs_deadhead.phrases import listing
from gtfs_deadhead.routing.search import RouteSearch

_GATHERING_SHARE = 0.2
_GATHERING_RUNS = 6
# Beyond this, an operator would rather stable its trains where they are needed.
_FAR_M = 20_000


class Site(NamedTuple):
    """A depot's place, and the runs that begin or end there."""

    place: Place
    runs: int
    yard: Stop | None = None
    """Where the feed's own empty runs show the depot."""


def choose_sites(
    problem: Problem,
    published: Sequence[PublishedRun],
    turnbacks: Iterable[int],
    links: Iterable[tuple[int, int]],
    warnings: list[Notice],
) -> list[Site]:
    """The feed's yards, then where blocks gather, then enough more that every train has one."""
    network = problem.network
    yards = _yards(network, [run for run in published if not run.need.far_end])
    served = {run.need for run in published}
    needs = [need for need in problem.needs if not need.far_end]
    gathering = Counter(place_of(network, n.anchor.side) for n in needs if n not in served)
    chosen = {site.place for site in yards}
    # A stray train with no published run is no sign of another depot.
    if 2 * len(served) < len(needs):
        chosen.update(place for place in gathering if _is_hub(place, gathering, network))
    ends = Counter(place_of(network, need.anchor.side) for need in needs)
    places = list(dict.fromkeys([*(s.place for s in yards), *(p for p, _ in ends.most_common())]))
    trial = with_trial_facilities(problem, places, turnbacks, links)
    _reach_every_block(trial, places, chosen, warnings)
    _shorten_the_longest(network, gathering, chosen)
    chosen.difference_update(site.place for site in yards)
    return [*yards, *(Site(place, ends[place]) for place in places if place in chosen)]


def _yards(network: Network, published: Sequence[PublishedRun]) -> list[Site]:
    sites: dict[tuple[str, Place], Site] = {}
    for run in published:
        station, lines = yard_station(network, run), network.sides[run.need.anchor.side].route_ids
        side = max(
            network.sides_at[station.id], key=lambda s: len(network.sides[s].route_ids & lines)
        )
        yard_id = station.id if run.yard.id in station.stop_ids else run.yard.id
        key = yard_id, place_of(network, side)
        sites[key] = Site(key[1], sites[key].runs + 1 if key in sites else 1, run.yard)
    return list(sites.values())


def _is_hub(place: Place, gathering: Counter[Place], network: Network) -> bool:
    lines = network.sides[place[0]].route_ids
    on_its_lines = sum(n for p, n in gathering.items() if lines & network.sides[p[0]].route_ids)
    return gathering[place] >= max(_GATHERING_RUNS, _GATHERING_SHARE * on_its_lines)


def _reach_every_block(
    trial: Problem, places: Sequence[Place], chosen: set[Place], warnings: list[Notice]
) -> None:
    """Add to `chosen`, so that each block has a depot that it can leave and get back to."""
    searches = {sign: RouteSearch(trial, backwards=sign < 0) for sign in (-1, 1)}

    def reach(need: Need, most_turns: float = math.inf) -> set[Place]:
        turns = searches[need.sign].fewest_turns(need.anchor.side)
        return {places[int(depot_id)] for depot_id in turns if turns[depot_id] <= most_turns}

    homeless = []
    allowed = trial.options.max_turnbacks
    for need in (need for need in trial.needs if not need.far_end):
        back = trial.counterparts.get(need)
        if need.origin and back:
            continue
        near = reach(need, allowed) or reach(need)
        both = near & reach(back, allowed) or near & reach(back) if back else near
        if back and not both and not need.is_visit:
            homeless.append(need.block.id)
        for suitable in [both] if both or not back else [near, reach(back)]:
            if suitable and chosen.isdisjoint(suitable):
                chosen.add(next(place for place in places if place in suitable))
    if homeless:
        text = (
            f"No track leads block {listing(homeless, 3)} back to where it starts. The draft plans "
            "the opening, but a whole day needs a link as well."
        )
        warnings.append(Notice("no way back", text))


def _shorten_the_longest(network: Network, gathering: Counter[Place], chosen: set[Place]) -> None:
    """Add to `chosen` until no run is far from every depot, first where most is to be saved."""
    track = network.graph.to_undirected()
    track.add_weighted_edges_from(
        (*place, 0) for side in track if len(place := place_of(network, side)) > 1
    )
    while chosen:
        lengths_m = nx.multi_source_dijkstra_path_length(track, {place[0] for place in chosen})
        far = [place for place in gathering if lengths_m.get(place[0], 0) > _FAR_M]
        if not far:
            return
        chosen.add(max(far, key=lambda place: lengths_m[place[0]] * gathering[place]))
