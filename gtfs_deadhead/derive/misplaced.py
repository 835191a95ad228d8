"""Find stops that lie where their trains cannot be, and put them back on their line."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import groupby
from statistics import median_low

import numpy as np
import shapely
from numpy.typing import NDArray

from gtfs_deadhead.derive.geometry import Plane, mistyped_places
from gtfs_deadhead.derive.shapes import FARTHEST_STOP_M
from gtfs_deadhead.errors import InputError
from gtfs_deadhead.model.grouping import grouped
from gtfs_deadhead.model.network import SLOW_SPEED_M_PER_S
from gtfs_deadhead.model.schedule import Floats, Pattern, Stop

_SLACK_M = 500
_SLACK_S = 60  # Timetables round to the minute.
_FAR_M = 1000
_TOP_SPEEDS_M_PER_S = (120 / 3.6, 400 / 3.6)
_TIMES_USUAL_SPEED = 4
_LEAST_DETOUR = 3
# Beyond this speed over this distance, not even a stated distance is believed.
_ABSURD_M_PER_S, _ABSURD_M = 1000 / 3.6, 50_000
_HOPELESS_M = 500_000


def mend_places(
    stops: Mapping[str, Stop], patterns: Sequence[Pattern], shapes: Mapping[str, Floats]
) -> dict[str, Stop]:
    """The stops that have to move, at their new places."""
    plane = Plane(stops.values())
    stated = dict(plane.stops)
    trusted: set[str] = set()

    @cache
    def drawn(shape_id: str) -> shapely.LineString | None:
        return shapely.LineString(plane.to_metres(shapes[shape_id])) if shape_id in shapes else None

    # A long pattern has the most witnesses, so it speaks first.
    for pattern in sorted(patterns, key=lambda pattern: -len(pattern.stop_ids)):
        way = _Way(pattern, plane, drawn)
        for column, guess, fits in way.strays(trusted):
            stop = stops[pattern.stop_ids[column]]
            clues = [clue for clue in _clues(stop, stops, plane) if math.dist(clue, guess) <= fits]
            plane.stops[stop.id] = clues[0] if clues else guess
        way.refuse_if_hopeless(stops)
        trusted.update(pattern.stop_ids)
    _gather_parents(stops, plane)
    moved = {}
    for stop_id, point in plane.stops.items():
        if point is not stated[stop_id]:
            lon, lat = plane.to_degrees(point[None])[0].tolist()
            moved[stop_id] = replace(stops[stop_id], lon=lon, lat=lat)
    return moved


def _clues(stop: Stop, stops: Mapping[str, Stop], plane: Plane) -> Iterator[Floats]:
    """Yield places that the feed itself suggests for a misplaced stop, the likeliest first."""
    yield from plane.to_metres(np.array(mistyped_places(stop.lon, stop.lat)))
    for other in stops.values():
        related = other.parent_id == stop.parent_id if stop.parent_id else other.name == stop.name
        if related and other is not stop:
            yield plane.stops[other.id]


def _gather_parents(stops: Mapping[str, Stop], plane: Plane) -> None:
    platforms = ((s.parent_id, s.id) for s in stops.values() if s.parent_id not in ("", s.id))
    for parent_id, stop_ids in grouped(platforms).items():
        if all(plane.between_m(parent_id, stop_id) > _FAR_M for stop_id in stop_ids):
            plane.stops[parent_id] = np.mean([plane.stops[s] for s in stop_ids], axis=0)


class _Way:
    """A pattern's stops, and how far apart its times and stated distances allow them to be."""

    def __init__(
        self, pattern: Pattern, plane: Plane, drawn: Callable[[str], shapely.LineString | None]
    ) -> None:
        self._ids = pattern.stop_ids
        self._plane = plane
        self._points = np.array([plane.stops[stop_id] for stop_id in self._ids])
        self._shape = partial(drawn, pattern.shape_id)  # Costly, and seldom needed.
        self._hops_m = np.hypot(*np.diff(self._points, axis=0).T)
        self._hops_s = _slowest_hops_s(pattern)
        speeds = self._hops_m[self._hops_s > 0] / self._hops_s[self._hops_s > 0]
        speeds = speeds[(speeds > 0) & (speeds < _TOP_SPEEDS_M_PER_S[1])]
        self._speed = median_low(speeds.tolist() or [SLOW_SPEED_M_PER_S])
        stated = np.fmax.reduce(np.diff(pattern.distances, axis=1), axis=0)
        absurd = self._hops_m > np.maximum(_ABSURD_M, _ABSURD_M_PER_S * self._hops_s)
        # A wrong place only ever lengthens hops, so the shorter ones give the unit.
        known = (stated > 0) & (self._hops_m > 0) & ~absurd & bool(len(speeds))
        ratios = np.sort(self._hops_m[known] / stated[known])
        unit_m = ratios[len(ratios) // 4] if len(ratios) else math.nan
        stated_m = np.where(stated > 0, stated * unit_m, np.nan)
        # Such a distance was worked out from the wrong place.
        self._stated_m = np.where(absurd & (stated_m > _ABSURD_M), np.nan, stated_m)
        self._likely_m = np.where(
            np.isnan(self._stated_m), self._speed * np.maximum(self._hops_s, 1), self._stated_m
        )

    def strays(self, trusted: set[str]) -> Iterator[tuple[int, Floats, float]]:
        """Yield each misplaced stop's column, its likely place, and the error in metres."""
        lost = self._out_of_reach(trusted)
        for is_lost, run in groupby(range(len(self._ids)), key=lost.__contains__):
            columns = list(run)
            if is_lost and self._is_astray(columns[0] - 1, columns[-1] + 1):
                for column in columns:
                    if self._ids[column] not in trusted:
                        guess = self._guess(column, columns[0] - 1, columns[-1] + 1, lost)
                        beside_m = self._likely_m[max(column - 1, 0) : column + 1]
                        yield column, guess, 1.5 * float(beside_m.max())

    def refuse_if_hopeless(self, stops: Mapping[str, Stop]) -> None:
        for a, b, time_s in zip(self._ids, self._ids[1:], self._hops_s, strict=False):
            length_m = self._plane.between_m(a, b)
            if length_m > max(_HOPELESS_M, _ABSURD_M_PER_S * time_s):
                raise InputError(
                    f'stops.txt, stop_lat and stop_lon: "{stops[a].name}" ({a}) and '
                    f'"{stops[b].name}" ({b}) are {length_m / 1000:,.0f} km apart, but trains take '
                    f"{time_s / 60:.0f} minutes between them. Correct the one that is misplaced."
                )

    def _out_of_reach(self, trusted: set[str]) -> set[int]:
        """Return the stops that a train cannot reach, walking outward from the surest stretch."""
        columns = np.arange(len(self._ids))
        top_speed = np.clip(_TIMES_USUAL_SPEED * self._speed, *_TOP_SPEEDS_M_PER_S)
        by_time_m = top_speed * (self._hops_s + _SLACK_S)
        reach_m = np.where(np.isnan(self._stated_m), by_time_m, 2 * self._stated_m + _SLACK_M)
        off_shape = self._off_shape()
        breaks = (self._hops_m > reach_m) | off_shape[:-1] | off_shape[1:]
        if not breaks.any():
            return set()
        centre = np.median(list(self._plane.stops.values()), axis=0)
        anchor = max(
            np.split(columns, np.flatnonzero(breaks) + 1),
            key=lambda part: (
                sum(self._ids[column] in trusted for column in part),
                len(part),
                -math.dist(self._points[part[0]], centre),
            ),
        )[0]
        along_m = np.concatenate([[0], np.cumsum(reach_m)])
        lost = set()
        for outward in (columns[anchor:], columns[anchor::-1]):
            last = anchor
            for column in outward[1:].tolist():
                within_m = abs(along_m[column] - along_m[last])
                if off_shape[column] or self._apart_m(last, column) > within_m:
                    lost.add(column)
                else:
                    last = column
        return lost

    def _off_shape(self) -> NDArray[np.bool_]:
        """Mark the stops far from a shape that fits most, unless there are stated distances.

        Stated distances are better evidence than a shape.
        """
        hasty = (self._hops_m > 2 * self._likely_m + _SLACK_M).any()
        if hasty and np.isnan(self._stated_m).all() and (shape := self._shape()):
            offsets_m = shapely.distance(shape, shapely.points(self._points))
            if np.median(offsets_m) <= FARTHEST_STOP_M:
                return np.asarray(offsets_m > _FAR_M)
        return np.zeros(len(self._ids), bool)

    def _is_astray(self, before: int, after: int) -> bool:
        """Whether the stops between two columns are wrong, and not their times or distances."""
        if before >= 0 and after < len(self._ids):
            detour_m = self._hops_m[before:after].sum()
            return bool(detour_m > _LEAST_DETOUR * self._apart_m(before, after) + _SLACK_M)
        hop, strays = (after - 1, after) if before < 0 else (before, after - before - 1)
        length_m, time_s = self._hops_m[hop], self._hops_s[hop]
        # A lone pair of stops says nothing of which is wrong, unless others lie near one.
        outnumbered = 2 * strays < len(self._ids) or len(self._plane.stops) > 3 * len(self._ids)
        usual_m = median_low(np.delete(self._hops_m, hop).tolist() or [0])
        return bool(
            outnumbered
            and length_m > _LEAST_DETOUR * max(usual_m, self._speed * time_s)
            and (time_s > 0 or length_m > _ABSURD_M)
        )

    def _guess(self, column: int, before: int, after: int, lost: set[int]) -> Floats:
        """Guess a stop's place from two trusted stops: between them, or beyond at a line's end."""
        sound = [c for c in range(len(self._ids)) if c not in lost]
        if before < 0 or after >= len(self._ids):
            near = after if before < 0 else before
            others = [c for c in sound if self._apart_m(c, near) > 1]
            far = min(others, key=lambda c: abs(c - near), default=None)
        else:
            near, far = before, after
        along_m = np.concatenate([[0], np.cumsum(self._likely_m)])
        if far is None:
            return np.asarray(self._points[near] + (along_m[column] - along_m[near], 0))
        share = (along_m[column] - along_m[near]) / (along_m[far] - along_m[near])
        straight: Floats = self._points[near] + share * (self._points[far] - self._points[near])
        if (shape := self._shape()) is None:
            return straight
        start_m, end_m = (shape.project(shapely.Point(self._points[c])) for c in (near, far))
        at_m = max(0, start_m + share * (end_m - start_m))
        on_shape: Floats = shapely.get_coordinates(shape.interpolate(at_m))[0]
        likely_m = abs(along_m[column] - along_m[near])
        fits = likely_m / 2 < math.dist(on_shape, self._points[near]) < 2 * likely_m
        return on_shape if fits else straight

    def _apart_m(self, column: int, other: int) -> float:
        return math.dist(self._points[column], self._points[other])


def _slowest_hops_s(pattern: Pattern) -> Floats:
    """Each hop's longest time. Untimed stops share the time between the timed ones evenly."""
    hops_s = np.fmax.reduce(pattern.arrivals_s[:, 1:] - pattern.departures_s[:, :-1], axis=0)
    timed = np.flatnonzero(~np.isnan(pattern.departures_s[0]))
    even_s = np.interp(np.arange(len(pattern.stop_ids)), timed, pattern.departures_s[0, timed])
    return np.asarray(np.where(np.isnan(hops_s), np.diff(even_s), hops_s))
