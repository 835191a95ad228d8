"""What each pattern's trips tell of the track between two stations: length, line and time."""

import math
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from statistics import median

import numpy as np

from gtfs_deadhead.derive.distances import USUAL_DETOUR, credible_lengths
from gtfs_deadhead.derive.geometry import Plane, along_m
from gtfs_deadhead.derive.shapes import pieces_between
from gtfs_deadhead.model.network import LengthSource, Station
from gtfs_deadhead.model.schedule import UNITS_M, Floats, Pattern, Schedule
from gtfs_deadhead.notices import Notice
from gtfs_deadhead.phrases import count, listing

_FEW_HOPS = 4


@dataclass(frozen=True, eq=False)
class Leg:
    """A pattern's hop from the stop in `column` to the next, which is at another station."""

    pattern: Pattern
    column: int
    stated_m: Floats
    """Each trip's credible `shape_dist_traveled` difference."""
    line: Floats
    shaped: bool
    stops_along_m: Floats
    """The straight-line distance from the pattern's first stop to each of its stops."""

    @property
    def stop_ids(self) -> tuple[str, str]:
        return self.pattern.stop_ids[self.column], self.pattern.stop_ids[self.column + 1]

    @cached_property
    def drawn_m(self) -> float:
        return float(along_m(self.line)[-1])

    @property
    def scheduled_s(self) -> Floats:
        times_s = (
            self.pattern.arrivals_s[:, self.column + 1] - self.pattern.departures_s[:, self.column]
        )
        return times_s[~np.isnan(times_s)]


def measure(legs: Sequence[Leg]) -> tuple[float, LengthSource, Leg]:
    """The length of one piece of track from its best source, and the leg that draws it best."""
    shaped = [leg for leg in legs if leg.shaped]
    by_length = sorted(shaped or legs, key=lambda leg: leg.drawn_m)
    trips = list(accumulate(len(leg.pattern.trip_ids) for leg in by_length))
    typical = by_length[bisect_left(trips, trips[-1] / 2)]
    if stated_m := [each for leg in legs for each in leg.stated_m.tolist()]:
        return median(stated_m), "shape_dist_traveled", typical
    return typical.drawn_m, "shape" if shaped else "straight line", typical


def survey_legs(
    schedule: Schedule, stations: Mapping[str, Station], plane: Plane, warnings: list[Notice]
) -> tuple[dict[Pattern, list[Leg]], str | None]:
    """The legs of every pattern, and the feed's main distance unit."""
    units = _distance_units(schedule.patterns, plane, warnings)
    shapes = {shape_id: plane.to_metres(shape) for shape_id, shape in schedule.shapes.items()}
    legs: dict[Pattern, list[Leg]] = {}
    mended: dict[str, str] = {}
    for pattern in schedule.patterns:
        ids = pattern.stop_ids
        columns = [i for i in range(len(ids) - 1) if stations[ids[i]] is not stations[ids[i + 1]]]
        points = np.array([plane.stops[stop_id] for stop_id in ids])
        pieces: list[Floats | None] = [None] * len(ids)
        if pattern.shape_id in shapes:
            pieces = pieces_between(shapes[pattern.shape_id], points)
        unit_m = UNITS_M.get(units.get(pattern.route_id, ""), math.nan)
        along = along_m(points)
        lines = {i: points[i : i + 2] if (p := pieces[i]) is None else p for i in columns}
        drawn_m = np.array(
            [along_m(lines[i])[-1] if i in lines else 0 for i in range(len(ids) - 1)]
        )
        stated_m, wrong = credible_lengths(
            np.diff(pattern.distances, axis=1) * unit_m, np.diff(along), drawn_m
        )
        legs[pattern] = []
        for i, line in lines.items():
            credible_m = stated_m[~np.isnan(stated_m[:, i]), i]
            legs[pattern].append(Leg(pattern, i, credible_m, line, pieces[i] is not None, along))
            if wrong[i]:
                mended[f"{stations[ids[i]].name} to {stations[ids[i + 1]].name}"] = pattern.route_id
    if mended:
        hops = listing((f"{hop} on line {route_id}" for hop, route_id in mended.items()), 3)
        text = (
            f"stop_times.txt: shape_dist_traveled repeats, falls or cannot fit the map on "
            f"{count(len(mended), 'hop')} ({hops}). Lengths there come from the values on either "
            "side, other trips or the map."
        )
        warnings.append(Notice("mended distances", text))
    common = Counter(units.values()).most_common(1)
    return legs, common[0][0] if common else None


def _distance_units(
    patterns: Sequence[Pattern], plane: Plane, warnings: list[Notice]
) -> dict[str, str]:
    """Return each line's unit: the one that makes its hops a little longer than straight lines."""
    ratios: dict[str, dict[tuple[str, str], float]] = defaultdict(dict)
    for pattern in patterns:
        stated = np.fmax.reduce(np.diff(pattern.distances, axis=1), axis=0)
        for i in np.flatnonzero(stated > 0):
            hop = pattern.stop_ids[i], pattern.stop_ids[i + 1]
            if (straight_m := plane.between_m(*hop)) > 1:
                ratios[pattern.route_id][hop] = stated[i] / straight_m
    pooled = [ratio for hops in ratios.values() for ratio in hops.values()]
    units = {}
    for route_id, hops in ratios.items():
        own = list(hops.values())
        # On a very short line, one curve could pass for another unit.
        for unit in map(_likeliest_unit, [pooled, own] if len(own) < _FEW_HOPS else [own]):
            if 0.6 < median(own) * UNITS_M[unit] < 2.5:
                units[route_id] = unit
                break
    if unknown := sorted(ratios.keys() - units.keys()):
        text = (
            f"shape_dist_traveled on line {listing(unknown)} fits the stops' coordinates in no "
            "known unit, so lengths there come from shapes or straight lines."
        )
        warnings.append(Notice("unknown distance unit", text))
    return units


def _likeliest_unit(ratios: list[float]) -> str:
    ratio = median(ratios)
    return min(UNITS_M, key=lambda unit: abs(math.log(ratio * UNITS_M[unit] / USUAL_DETOUR)))
