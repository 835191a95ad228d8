"""Find where spare track lets a train turn, or pass from one line to another."""

from collections.abc import Iterator, Set
from itertools import product
from typing import Literal, NamedTuple

import numpy as np
import shapely

from gtfs_deadhead.matching.graph import TRAIN_M, Walk
from gtfs_deadhead.matching.lines import Lines, Spot

_LONGEST_CROSSOVER_M = 200
_LONGEST_POCKET_M = 900
_LONGEST_LOOP_M = 1500
_LONGEST_LINK_M = 4000
_FARTHEST_TURN_M = 3000
# Further from the platform, a train would run against the traffic for too long.
_FARTHEST_PLATFORM_CROSSOVER_M = 400
_SHORT_CUT_M = 500
"""A link must save this much. Track that saves less is an express track or a station's bypass."""

Shape = Literal["crossover", "pocket track", "loop"]


class Turn(NamedTuple):
    """A way to turn trains onto `side`. The length is that of the whole move."""

    side: int
    length_m: int
    shape: Shape
    in_platform: bool = False


class Link(NamedTuple):
    """Spare track from one line to another. The length is from station to station."""

    from_side: int
    to_side: int
    length_m: int


class _Detour(NamedTuple):
    """A train leaves the line after `arc`, which is at `left`, and regains it at `joined`."""

    arc: int
    left: Spot
    after_m: float
    """From the station behind to where it leaves."""
    walk: Walk
    joined: Spot


def find_connections(lines: Lines, yards: Set[int]) -> tuple[list[Turn], list[Link]]:
    """The shortest turn onto each side, and each link in one direction, clear of the yards."""
    detours = list(_detours(lines, yards))
    turns = [turn for detour in detours for turn in _turns(detour, lines)]
    shortest = {t.side: t for t in sorted(turns, reverse=True) if lines.network.leads_on(t.side)}
    links = [link for detour in detours if (link := _link(detour, lines))]
    return sorted(shortest.values()), _distinct(links, lines)


def _detours(lines: Lines, yards: Set[int]) -> Iterator[_Detour]:
    graph = lines.graph

    def price_m(arc: int) -> float | None:
        is_open = lines.is_spare(arc) and arc // 2 not in yards and not graph.is_against(arc)
        return graph.piece(arc).length_m if is_open else None

    for arc, spots in lines.spots.items():
        starts = [other for other in graph.onward[arc] if price_m(other) is not None]
        for walk in graph.walks(starts, price_m, _LONGEST_LINK_M, most_reversals=1):
            for left, joined in product(spots, lines.spots.get(walk.arcs[-1], ())):
                yield _Detour(arc, left, left.after_m + graph.piece(arc).length_m, walk, joined)


def _is_lawful(detour: _Detour, lines: Lines) -> bool:
    """Whether a detour leaves and regains the line in the direction of any one-way track."""
    return not any(map(lines.graph.is_against, (detour.arc, detour.walk.arcs[-1])))


def _turns(detour: _Detour, lines: Lines) -> Iterator[Turn]:
    """The turns that a detour allows, each placed at the nearer station."""
    _, left, after_m, walk, joined = detour
    (behind, ahead), sides = left.section, lines.network.sides
    back, before_m = sides[behind].opposite, left.after_m + left.before_m - after_m
    if joined.section == left.section and not walk.reversals:
        if back is not None and after_m <= joined.before_m:
            yield from _across(detour, back, lines)
        return
    if joined.section[0] == sides[ahead].opposite and before_m + joined.after_m < walk.cost_m:
        side, on_line_m = joined.section[0], -before_m - joined.after_m  # It passes the station.
    elif joined.section[1] == back:
        side, on_line_m = joined.section[1], after_m + joined.before_m
    else:
        return
    if on_line_m > _FARTHEST_TURN_M or not _is_lawful(detour, lines):
        return
    if not walk.reversals and walk.cost_m < _LONGEST_LOOP_M:
        yield Turn(side, round(on_line_m + walk.cost_m), "loop")
    elif walk.cost_m < _LONGEST_POCKET_M and _changes_track(detour, lines):
        yield Turn(side, round(on_line_m + walk.cost_m), "pocket track")


def _across(detour: _Detour, back: int, lines: Lines) -> Iterator[Turn]:
    """The turns over track that leads from one of a section's tracks to another."""
    _, left, after_m, walk, joined = detour
    is_one_way = any(lines.graph.piece(arc).rail.is_one_way for arc in walk.arcs[:-1])
    if is_one_way or walk.cost_m > _LONGEST_POCKET_M or not _is_in_the_middle(detour, lines):
        return
    if walk.cost_m > _LONGEST_CROSSOVER_M:
        yield Turn(back, round(2 * after_m + walk.cost_m), "pocket track")
        return
    yield Turn(back, round(2 * joined.after_m + TRAIN_M), "crossover")
    if joined.after_m < _FARTHEST_PLATFORM_CROSSOVER_M:
        yield Turn(left.section[0], 0, "crossover", in_platform=True)


def _changes_track(detour: _Detour, lines: Lines) -> bool:
    """Whether a train leaves a siding on another track than it came by, as a turn requires."""
    graph, arcs = lines.graph, detour.walk.arcs
    came_by = lines.tracks[detour.left.section][detour.left.track]
    return arcs[-1] ^ 1 not in came_by and graph.start(arcs[0]) != graph.start(arcs[-1])


def _is_in_the_middle(detour: _Detour, lines: Lines) -> bool:
    """Whether a detour has about as many of the section's tracks on its left as on its right.

    If so, it joins the two directions. A passing loop or a local-to-express crossover does not.
    """
    graph = lines.graph
    middle = shapely.LineString(graph.course(detour.walk.arcs[:-1])).interpolate(
        0.5, normalized=True
    )
    hands = []
    for arcs in lines.tracks[detour.left.section]:
        track = shapely.LineString(graph.course(arcs))
        at_m = track.project(middle)
        a, b = shapely.get_coordinates(track.interpolate(np.array([max(0, at_m - 1), at_m + 1])))
        hands.append(np.linalg.det([b - a, (middle.x, middle.y) - a]) > 0)
    return 0 < sum(hands) < len(hands) and abs(len(hands) - 2 * sum(hands)) <= 1


def _link(detour: _Detour, lines: Lines) -> Link | None:
    _, left, after_m, walk, joined = detour
    network, start, end = lines.network, left.section[0], joined.section[1]
    length_m = round(after_m + walk.cost_m + joined.before_m)
    is_turn = end in (start, network.sides[start].opposite)
    is_one_system = all(
        lines.suits(lines.graph.piece(a).rail, s) for a in walk.arcs for s in (start, end)
    )
    if walk.reversals or is_turn or not is_one_system or not _is_lawful(detour, lines):
        return None
    return Link(start, end, length_m) if length_m <= _LONGEST_LINK_M else None


def _distinct(links: list[Link], lines: Lines) -> list[Link]:
    """Keep each link that is a short cut, even with the shorter links open in both directions."""
    network, line_m = lines.network, lines.network.shortest_m
    kept: list[Link] = []
    ways: list[Link] = []
    for link in sorted(set(links), key=lambda link: (link.length_m, link)):
        start, end, length_m = link
        others_m = (line_m(start, a) + m + line_m(b, end) for a, b, m in ways)
        if min([line_m(start, end), *others_m]) > length_m + _SHORT_CUT_M:
            kept.append(link)
            ways += [link, Link(network.entry_side(end), network.entry_side(start), length_m)]
    return kept
