"""Follow a yard's leads to the stations where its trains come out."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from gtfs_deadhead.derive.geometry import along_m, cut
from gtfs_deadhead.matching.graph import TRAIN_M, Walk
from gtfs_deadhead.matching.lines import Lines, Spot
from gtfs_deadhead.matching.yards import Fan
from gtfs_deadhead.model.schedule import Floats

_LONGEST_LEAD_M = 3000
_WIDEST_GAP_M = 400
"""The longest part of a lead that a map may leave out, as it often does in a tunnel."""
_BESIDE_PLATFORM_M = 30
_WORTH_AN_EXIT_M = 200
_SIMPLIFIED_TO_M = 3


class Lead(NamedTuple):
    """The way from a yard's fan to a station, where trains arrive on `side`."""

    side: int
    length_m: int
    course: Floats
    """Rows of longitude and latitude."""
    reverses: bool = False
    undrawn_m: int = 0
    """How much of it the map lacks, and a straight line stands in for."""


def find_leads(fan: Fan, lines: Lines) -> list[Lead]:
    """Find a yard's leads, the shortest first. A yard with none is not this feed's.

    Another railway's siding may lie within the fan. So the largest part of the fan that has a lead
    decides which railway the yard serves, and leads to any other are left out.
    """
    railways = lines.network.railways()
    leads: list[Lead] = []
    for part in fan.parts:
        ours = {railways[lead.side] for lead in leads}
        found = (lead for walk in _walks(part, lines) for lead in _drawn(fan, walk, lines))
        leads += [lead for lead in found if not ours or railways[lead.side] in ours]
    return _distinct(leads or _undrawn(fan, lines), lines)


def _walks(pieces: Sequence[int], lines: Lines) -> Iterator[Walk]:
    """The walks from some sidings over spare track. Each stops where it meets a section."""
    graph, inside = lines.graph, set(pieces)

    def price_m(arc: int) -> float | None:
        if graph.is_against(arc) or not lines.is_spare(arc):
            return None
        return 0 if arc // 2 in inside else graph.piece(arc).length_m

    starts = [2 * piece + back for piece in pieces for back in (0, 1)]
    return graph.walks(starts, price_m, _LONGEST_LEAD_M, most_reversals=1)


def _drawn(fan: Fan, walk: Walk, lines: Lines) -> Iterator[Lead]:
    """The leads that a walk gives, if it ends on the line. They begin at the last siding."""
    graph, (_, arcs, reversals) = lines.graph, walk
    spots = lines.spots.get(arcs[-1])
    if not spots or graph.is_against(arcs[-1]):
        return
    course = graph.course(arcs[:-1])
    throat = np.flatnonzero(shapely.dwithin(fan.stabling, shapely.points(course), 1))[-1]
    nearest_m = min(spot.before_m for spot in spots)
    for spot in spots:
        is_non_stop = spot.before_m > nearest_m + _LONGEST_LEAD_M
        if lines.suits(graph.piece(arcs[0]).rail, spot.section[0]) and not is_non_stop:
            lead = _to_station(course[throat:], arcs[-1], spot, lines)
            length_m = lead.length_m + 2 * TRAIN_M * reversals
            yield lead._replace(length_m=length_m, reverses=bool(reversals))


def _undrawn(fan: Fan, lines: Lines) -> Iterator[Lead]:
    """Assume a straight lead for a yard that joins no line, if ours is the nearest line to it."""
    graph, rail = lines.graph, lines.graph.pieces[fan.pieces[0]].rail
    reached = [graph.piece(walk.arcs[-1]) for walk in _walks(fan.pieces, lines)]
    loose = [node for piece in reached for node in piece.nodes if len(graph.leaving[node]) == 1]
    running = [
        index
        for index, piece in enumerate(graph.pieces)
        if piece.rail.use == "running" and piece.rail.system == rail.system
    ]
    if not (loose and running) or not all(piece.rail.is_service for piece in reached):
        return
    ends = shapely.MultiPoint(graph.places[loose])
    nearest = running[shapely.distance(ends, graph.shapes[running]).argmin()]
    gap, line = shapely.shortest_line(ends, graph.shapes[nearest]), graph.pieces[nearest].rail
    tags = (rail.gauge, line.gauge), (rail.operator, line.operator)
    if gap.length > _WIDEST_GAP_M or any(ours and its and ours != its for its, ours in tags):
        return
    bridge = shapely.get_coordinates(gap)
    for arc in (2 * nearest, 2 * nearest + 1):
        skipped_m = shapely.LineString(graph.course([arc])).project(shapely.Point(bridge[1]))
        for spot in lines.spots.get(arc, ()):
            lead = _to_station(bridge, arc, spot, lines, skipped_m)
            yield lead._replace(undrawn_m=max(1, round(gap.length)))


def _to_station(outside: Floats, arc: int, spot: Spot, lines: Lines, skipped_m: float = 0) -> Lead:
    """Extend a course that joins the line at `arc` as far as the next station.

    If the course has already passed the platform of the station behind, it ends there instead.
    """
    behind, ahead = spot.section
    track = lines.tracks[spot.section][spot.track]
    rest = lines.graph.course(track[track.index(arc) :])
    along = along_m(rest)
    course, side = np.concatenate([outside, cut(rest, along, skipped_m, along[-1])]), ahead
    drawn = shapely.LineString(course)
    stop = shapely.Point(lines.graph.places[lines.graph.start(track[0])])
    if drawn.distance(stop) < _BESIDE_PLATFORM_M:
        course, side = cut(course, along_m(course), 0, max(1, drawn.project(stop))), behind
    simple = shapely.get_coordinates(shapely.LineString(course).simplify(_SIMPLIFIED_TO_M))
    return Lead(side, round(along_m(course)[-1]), lines.plane.to_degrees(simple))


def _distinct(leads: Iterable[Lead], lines: Lines) -> list[Lead]:
    """Leave out each lead to a side that a shorter one reaches about as soon along the line."""
    kept: list[Lead] = []
    for lead in sorted(leads, key=lambda lead: (lead.length_m, lead.side)):
        by_line_m = (
            other.length_m + lines.network.shortest_m(other.side, lead.side) for other in kept
        )
        if min(by_line_m, default=np.inf) > lead.length_m + _WORTH_AN_EXIT_M:
            kept.append(lead)
    return kept
