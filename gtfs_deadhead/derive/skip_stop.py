"""Skip-stop service: trips call at different stations of one track, and none at every one."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, combinations, pairwise

import numpy as np
import shapely

from gtfs_deadhead.derive.geometry import Plane
from gtfs_deadhead.derive.legs import Leg
from gtfs_deadhead.model.grouping import grouped
from gtfs_deadhead.model.network import Station
from gtfs_deadhead.model.schedule import Floats, Pattern

_OFF_THE_SHAPE_M = 30
_OFF_THE_CHORD = 0.05
_CLEAR_OF_THE_ENDS_M = 100

Passed = dict[Leg, list[tuple[float, str]]]
"""For each leg, the stops that it runs through, as (share of the leg's length, stop id)."""
_Rivals = tuple[Sequence[Leg], Sequence[Leg]]
"""Two ways from one stop to another."""


def find_passed_stops(
    legs: Mapping[Pattern, Sequence[Leg]], stations: Mapping[str, Station], plane: Plane
) -> Passed:
    """Find the stops that legs run through, where two ways part, rejoin and lie on each other."""
    passed: dict[Leg, dict[Station, tuple[float, str]]] = defaultdict(dict)
    placer = _Placer(plane)
    for ours, theirs in chain(_rival_ways(legs), _rivals_of_two_trips(legs, stations)):
        own_stations = [{stations[leg.stop_ids[1]] for leg in way[:-1]} for way in (ours, theirs)]
        if not all(own_stations) or own_stations[0] & own_stations[1]:
            continue
        places = list(placer.places(ours, theirs))
        places += placer.places(theirs, ours) if len(places) == len(theirs) - 1 else ()
        if len(places) == len(ours) + len(theirs) - 2:
            for leg, share, stop_id in places:
                passed[leg].setdefault(stations[stop_id], (share, stop_id))
    return {leg: sorted(stops.values()) for leg, stops in passed.items()}


def with_passed_stops(pattern: Pattern, passed: Passed) -> Pattern:
    """The pattern with untimed calls at the stops that it runs through."""
    added = [
        (leg.column, share, stop_id)
        for leg, stops in passed.items()
        if leg.pattern is pattern
        for share, stop_id in stops
    ]
    if not added:
        return pattern
    before = [column + 1 for column, _, _ in added]
    stated = pattern.distances
    distances = [stated[:, i] + share * (stated[:, i + 1] - stated[:, i]) for i, share, _ in added]

    def widened(table: Floats, values: Floats | float) -> Floats:
        return np.insert(table, before, values, axis=1)

    stop_ids = np.insert(np.array(pattern.stop_ids, object), before, [s for _, _, s in added])
    return replace(
        pattern,
        stop_ids=tuple(stop_ids),
        arrivals_s=widened(pattern.arrivals_s, np.nan),
        departures_s=widened(pattern.departures_s, np.nan),
        distances=widened(stated, np.column_stack(distances)),
    )


def _rival_ways(legs: Mapping[Pattern, Sequence[Leg]]) -> Iterator[_Rivals]:
    for one, other in combinations(legs, 2):
        for ours, theirs in _partings(one, other):
            yield _within(legs[one], ours), _within(legs[other], theirs)


def _rivals_of_two_trips(
    legs: Mapping[Pattern, Sequence[Leg]], stations: Mapping[str, Station]
) -> Iterator[_Rivals]:
    """Yield rival ways where one is made of two trips, since a trip may end before they rejoin."""
    ways = [own for own in legs.values() if own]
    hops = {leg.stop_ids: leg for own in ways for leg in own}
    leaving, arriving = (grouped((ids[end], leg) for ids, leg in hops.items()) for end in (0, 1))
    pairs = [(own[-1], leg) for own in ways for leg in leaving.get(own[-1].stop_ids[1], ())]
    pairs += [(leg, own[0]) for own in ways for leg in arriving.get(own[0].stop_ids[0], ())]
    columns: dict[str, dict[Pattern, int]] = defaultdict(dict)
    for pattern in legs:
        for column, stop_id in enumerate(pattern.stop_ids):
            columns[stop_id].setdefault(pattern, column)
    for start, middle, end in sorted({(*a.stop_ids, b.stop_ids[1]) for a, b in pairs}):
        spans = {p: range(at, columns[end].get(p, 0)) for p, at in columns[start].items()}
        # A pattern that calls at all three is compared with its rivals anyway.
        if stations[start] is stations[end] or any(
            at in spans.get(p, ()) for p, at in columns[middle].items()
        ):
            continue
        rivals = {p.stop_ids[span.start : span.stop]: p for p, span in spans.items() if span}
        for rival in rivals.values():
            yield [hops[start, middle], hops[middle, end]], _within(legs[rival], spans[rival])


def _within(legs: Sequence[Leg], columns: range) -> list[Leg]:
    return [leg for leg in legs if leg.column in columns]


def _partings(one: Pattern, other: Pattern) -> Iterator[tuple[range, range]]:
    """Yield each pattern's columns between two common stops, where both have calls in between."""
    columns = {stop_id: column for column, stop_id in enumerate(one.stop_ids)}
    common = [(columns[s], column) for column, s in enumerate(other.stop_ids) if s in columns]
    for (parted, other_parted), (joined, other_joined) in pairwise(common):
        if joined > parted + 1 and other_joined > other_parted + 1:
            yield range(parted, joined), range(other_parted, other_joined)


class _Placer:
    """Finds stops on legs. Many patterns have the same leg, so each answer is remembered."""

    def __init__(self, plane: Plane) -> None:
        self._plane = plane
        self._shares: dict[tuple[str, tuple[str, str], str], float | None] = {}

    def places(self, way: Sequence[Leg], rival: Sequence[Leg]) -> Iterator[tuple[Leg, float, str]]:
        """Where on a way the rival's stops lie, up to the first that is off it."""
        for stop_id in (leg.stop_ids[1] for leg in rival[:-1]):
            for leg in way:
                if (key := (leg.pattern.shape_id, leg.stop_ids, stop_id)) not in self._shares:
                    self._shares[key] = self._share(leg, stop_id)
                if share := self._shares[key]:
                    yield leg, share, stop_id
                    break
            else:
                return

    def _share(self, leg: Leg, stop_id: str) -> float | None:
        line, point = shapely.LineString(leg.line), shapely.Point(self._plane.stops[stop_id])
        allowed_m = _OFF_THE_SHAPE_M if leg.shaped else _OFF_THE_CHORD * line.length
        along_m = line.project(point)
        inside = _CLEAR_OF_THE_ENDS_M < along_m < line.length - _CLEAR_OF_THE_ENDS_M
        return along_m / line.length if inside and line.distance(point) <= allowed_m else None
