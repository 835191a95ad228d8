"""Where to guess that depots stand, from where blocks begin and end."""

from collections import Counter
from collections.abc import Container, Iterable
from dataclasses import replace

import networkx as nx

from gtfs_deadhead.drafting.guesses import Draft, DraftDepot, DraftExit
from gtfs_deadhead.drafting.trial import Place, Reach, depot_needs, exits_of, place_of
from gtfs_deadhead.model.blocks import Need
from gtfs_deadhead.model.network import Network
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.phrases import count

NO_SUCH_EXIT = "Delete this row if the depot has no such exit."
_GATHERING_SHARE = 0.2
_GATHERING_RUNS = 6
# Beyond this, an operator would rather stable its trains where they are needed.
FAR_M = 20_000


def block_ends(problem: Problem, but: Container[Need] = ()) -> Counter[Place]:
    """How many runs from or to a depot have their other end at each place, the most first."""
    needs = (need for need in depot_needs(problem) if need not in but)
    ends = Counter(place_of(problem.network, need.anchor.side) for need in needs)
    return Counter(dict(ends.most_common()))


def is_mostly_published(problem: Problem, published: Container[Need]) -> bool:
    """If so, a stray train with no published run is no sign of another depot."""
    return 2 * block_ends(problem, but=published).total() <= len(depot_needs(problem))


def with_hubs(draft: Draft, problem: Problem, published: Container[Need]) -> Draft:
    """Add a depot wherever many blocks begin or end whose runs the feed does not give."""
    ends = block_ends(problem, but=published)
    return _with_depots(draft, problem, (p for p in ends if _is_hub(p, ends, problem.network)))


def with_needed_depots(draft: Draft, problem: Problem, most_turns: int | None = None) -> Draft:
    """Add depots until each block has one that it can leave and get back to.

    With `most_turns`, it must be within so many turns wherever a depot could be.
    """
    places, drafted = list(block_ends(problem)), len(draft.depots)
    reach, chosen = Reach(problem, draft, places), set(range(drafted))
    for need in depot_needs(problem):
        back = problem.counterparts.get(need)
        if need.origin and back:
            continue
        near = reach.of(need, most_turns) or reach.of(need)
        wanted = [near]
        if back:
            home = reach.of(back)
            both = near & reach.of(back, most_turns) or near & home or reach.of(need) & home
            wanted = [both] if both else [near, home]
        for suitable in wanted:
            if suitable and chosen.isdisjoint(suitable):
                chosen.add(min(suitable))
    return _with_depots(draft, problem, (p for n, p in enumerate(places, drafted) if n in chosen))


def with_far_depots(draft: Draft, problem: Problem, published: Container[Need]) -> Draft:
    """Add depots until no run is far from every one, first where most is to be saved."""
    network, ends = problem.network, block_ends(problem, but=published)
    while sides := {side for depot in draft.depots for side in depot.sides}:
        lengths_m = metres_from(network, sides)
        if not (far := [place for place in ends if lengths_m.get(place[0], 0) > FAR_M]):
            break
        worst = max(far, key=lambda place: lengths_m[place[0]] * ends[place])
        draft = _with_depots(draft, problem, [worst])
    return draft


def metres_from(network: Network, sides: Iterable[int]) -> dict[int, int]:
    """Along the track to each side from the nearest of these, if a train could turn anywhere."""
    track = network.graph.to_undirected()
    track.add_weighted_edges_from(
        (*place, 0) for side in track if len(place := place_of(network, side)) > 1
    )
    return dict(nx.multi_source_dijkstra_path_length(track, set(sides)))


def _is_hub(place: Place, ends: Counter[Place], network: Network) -> bool:
    lines = network.sides[place[0]].route_ids
    on_its_lines = sum(n for p, n in ends.items() if lines & network.sides[p[0]].route_ids)
    return ends[place] >= max(_GATHERING_RUNS, _GATHERING_SHARE * on_its_lines)


def _with_depots(draft: Draft, problem: Problem, places: Iterable[Place]) -> Draft:
    """Add a depot at each place. One that already stands there gets the exits that it lacks."""
    network, depots, ends = problem.network, list(draft.depots), block_ends(problem)
    for place in places:
        exits = [DraftExit(side, evidence=NO_SUCH_EXIT) for side in exits_of(network, place)]
        for index, depot in enumerate(depots):
            if any(set(place).intersection(place_of(network, side)) for side in depot.sides):
                lacking = (exit_ for exit_ in exits if exit_.side not in depot.sides)
                depots[index] = replace(depot, exits=(*depot.exits, *lacking))
                break
        else:
            times = count(ends[place], "time")
            evidence = f"Blocks start or end here {times}. Give the real depot."
            depots.append(DraftDepot((replace(exits[0], evidence=evidence), *exits[1:])))
    return replace(draft, depots=tuple(depots))
