"""What a draft must gain so that every train can leave a depot and get back to it."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby, pairwise

import networkx as nx

from gtfs_deadhead.drafting.depots import block_ends, with_needed_depots
from gtfs_deadhead.drafting.guesses import TURN_M, Draft, DraftLink, DraftTurnback
from gtfs_deadhead.drafting.trial import Reach, with_draft
from gtfs_deadhead.model.blocks import Need
from gtfs_deadhead.model.facilities import Via
from gtfs_deadhead.model.network import Ends, Section, straight_m
from gtfs_deadhead.model.problem import Problem

# A way home takes any detour over known track before it guesses a metre more.
_GUESSED_WEIGHT = 1_000_000


def mended(draft: Draft, problem: Problem) -> Draft:
    """The draft with the ways and depots that the whole day's blocks lack. It only adds."""
    return with_needed_depots(with_ways_home(draft, problem), problem)


def with_ways_home(draft: Draft, problem: Problem) -> Draft:
    """Add turnbacks and links for the trains that could not get home, wherever a depot stood."""
    places = list(block_ends(problem))
    reach = Reach(problem, draft, places)
    for back, out in problem.counterparts.items():
        # A train with no way to make a visit stays on the line.
        if back.origin and not back.is_visit and reach.of(out).isdisjoint(reach.of(back)):
            draft = _with_way_home(draft, problem, back, out)
            reach = Reach(problem, draft, places)
    return draft


def _with_way_home(draft: Draft, problem: Problem, back: Need, out: Need) -> Draft:
    """Lead a train from the end of its day into a depot at the start, with the fewest guesses."""
    network, start = problem.network, out.anchor.side
    home, vias = network.entry_side(start), with_draft(problem, draft).facilities.vias
    known: list[Section | Via] = [*network.sections.values(), *vias]
    guesses_m = dict(_possible_moves(problem, back))
    track = nx.DiGraph()
    track.add_weighted_edges_from((*ends, _GUESSED_WEIGHT * m) for ends, m in guesses_m.items())
    for move in known:
        track.add_edge(move.from_side, move.to_side, weight=move.length_m)
        guesses_m.pop((move.from_side, move.to_side), None)
    # A train that has just turned at a station may not enter a depot there, so that takes a link.
    if start != home:
        guesses_m[start, home] = TURN_M
        track.add_edge(start, home, weight=_GUESSED_WEIGHT * TURN_M)
    way = nx.shortest_path(track, back.anchor.side, home, "weight")

    lack = f"but block {back.block.id} would have no way back to its depot"
    for is_guess, group in groupby(pairwise(way), guesses_m.__contains__):
        if not is_guess:
            continue
        moves = list(group)
        first, last = moves[0][0], moves[-1][1]
        if network.sides[last].opposite == first and last != home:
            evidence = f"No trip reverses here, {lack}. Give the real turnback."
            turnback = DraftTurnback(last, evidence=evidence)
            draft = replace(draft, turnbacks=(*draft.turnbacks, turnback))
        else:
            there = network.station_of(last).name
            evidence = f"No trip leads on to {there}, {lack}. Give the real way and its length."
            link = DraftLink(first, last, sum(map(guesses_m.__getitem__, moves)), evidence=evidence)
            draft = replace(draft, links=(*draft.links, link))
    return draft


def _possible_moves(problem: Problem, back: Need) -> Iterator[tuple[Ends, int]]:
    """With their metres: a turn at any station, and each move of a train's day, taken backwards.

    So there is always a way home, which is the way that the train came.
    """
    network = problem.network
    for side in network.graph:
        yield (network.entry_side(side), side), TURN_M
        yield (side, network.entry_side(side)), TURN_M
    for ends in pairwise(side for trip in back.block.trips for side in trip.sides):
        section, apart_m = network.sections.get(ends), straight_m(*map(network.station_of, ends))
        yield ends[::-1], section.length_m if section else max(TURN_M, apart_m)
