"""The revenue timetable as uses of resources, which no run can move."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gtfs_deadhead.clock import DAY_S, HOUR_S
from gtfs_deadhead.model.berths import Berth, revenue_stays
from gtfs_deadhead.model.blocks import Need
from gtfs_deadhead.model.grouping import grouped
from gtfs_deadhead.model.network import Ends
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.stays import Train, is_expanded, layovers, like_trips, trains_by_trip
from gtfs_deadhead.model.trips import Trip
from gtfs_deadhead.timing.resources import Resource, Resources
from gtfs_deadhead.timing.slots import Use

_REACH_S = 4 * HOUR_S


class _Pass(NamedTuple):
    """The times of similar trips at one side or on one section, or of the layovers at a side."""

    trip_numbers: NDArray[np.int64]
    times_s: NDArray[np.int64]
    """A row for each trip, with when it enters and leaves."""
    section: Ends | None


class _Index(NamedTuple):
    """A resource's uses in order. Few are ever asked for, so they stay in arrays until then."""

    enters_s: Sequence[int]
    leaves_s: Sequence[int]
    trip_numbers: Sequence[int]
    uses: list[Use | None]
    longest_s: int


class Revenue:
    """The uses of each resource in order, worked out when a run first asks for them."""

    def __init__(self, problem: Problem, resources: Resources) -> None:
        self._resources = resources
        self._passes: dict[Resource, list[_Pass]] = defaultdict(list)
        self._trips: list[Trip] = []
        self._indices: dict[Resource, _Index] = {}
        self._trains = trains_by_trip(problem.timetable)
        times_s = [end.time_s for need in problem.needs for end in need.ties]
        self._span_s = min(times_s, default=0) - _REACH_S, max(times_s, default=0) + _REACH_S
        self._repeats = problem.timetable.repeats and problem.options.timing == "conflict-free"
        if problem.options.timing == "conflict-free":
            self._note_trips(problem)
            self._note_layovers(problem)
            self._note_berths(problem)

    def repeats_s(self, times_s: Sequence[int]) -> list[int]:
        """Return the shifts at which a run could meet others: 0, and perhaps a day each way."""
        first_s, last_s = self._span_s
        days_s = (-DAY_S, DAY_S) if self._repeats else ()
        near_s = (d for d in days_s if first_s - d <= max(times_s) and min(times_s) <= last_s - d)
        return [0, *near_s]

    def near(self, resource: Resource, from_s: int, to_s: int) -> list[Use]:
        """The uses that could matter between two times."""
        index = self._indices.get(resource) or self._index(resource)
        enters_s, leaves_s, trip_numbers, uses, longest_s = index
        from_s -= resource.seconds
        first = bisect_left(enters_s, from_s - longest_s)
        found = []
        for at in range(first, bisect_right(enters_s, to_s + resource.seconds, first)):
            if leaves_s[at] >= from_s:
                if (use := uses[at]) is None:
                    trip = self._trips[trip_numbers[at]]
                    train: Train = self._trains.get(trip, trip)
                    use = uses[at] = Use(enters_s[at], leaves_s[at], (), train, trip)
                found.append(use)
        return found

    def in_the_way(self, resource: Resource, need: Need, from_s: int, to_s: int) -> list[Use]:
        """Return the uses of `near`, without those of the run's own train."""
        uses = self.near(resource, from_s, to_s)
        if resource.rule in ("holds", "crossing"):
            return [use for use in uses if use.train is not need.block]
        for end in (need.origin, need.destination):
            if end and end.side == resource.key:
                uses = [
                    use
                    for use in uses
                    if use.trip is not end.trip or not use.enter_s <= end.time_s <= use.leave_s
                ]
        return uses

    def _note_trips(self, problem: Problem) -> None:
        network, layout = problem.network, problem.facilities.layout
        for trips in like_trips(problem.timetable.all_trips):
            sides, express = trips[0].sides, layout.express_sections_of(trips[0])
            expanded = is_expanded(trips[0])
            arrivals_s = np.array([trip.arrivals_s for trip in trips])
            departures_s = np.array([trip.departures_s for trip in trips])
            times_s = np.stack((arrivals_s, departures_s), axis=2).reshape(len(trips), -1)
            numbers = self._numbered(trips)
            on_express = {side for ends in express for side in ends} & layout.bypassed_sides
            for index, side in enumerate(sides):
                passing = _Pass(numbers, times_s[:, 2 * index : 2 * index + 2], None)
                for claim in self._resources.at_side(side, side in on_express):
                    # Nothing is known of a line's end with no platforms row.
                    if claim.resource.key != side or not network.is_line_end(side):
                        self._passes[claim.resource].append(passing)
            for index, ends in enumerate(pairwise(sides)):
                if ends in network.sections:
                    passing = _Pass(numbers, times_s[:, 2 * index + 1 : 2 * index + 3], ends)
                    for claim in self._resources.on_section(ends, 0, ends in express, expanded):
                        self._passes[claim.resource].append(passing)

    def _note_layovers(self, problem: Problem) -> None:
        """Note the layovers. They count only on single track, and where a platforms row applies."""
        counted = problem.facilities.layout.platforms_by_side
        for side, stays in grouped(layovers(problem.network, problem.timetable)).items():
            numbers = self._numbered([stay.trip for stay in stays])
            standing = _Pass(numbers, np.array([stay[:2] for stay in stays]), None)
            for resource, *_ in self._resources.at_side(side):
                if resource.rule == "crossing" or (resource.rule == "holds" and side in counted):
                    self._passes[resource].append(standing)

    def _note_berths(self, problem: Problem) -> None:
        """Replace what was noted for each berth, since only the day's own trips count there."""
        for resource in dict.fromkeys(self._resources.berths.values()):
            assert isinstance(resource.key, Berth)
            stays = revenue_stays(problem, [resource.key])[resource.key]
            numbers = self._numbered([stay.trip for stay in stays])
            times_s = np.array([stay[:2] for stay in stays])
            self._passes[resource] = [_Pass(numbers, times_s, None)] if stays else []

    def _numbered(self, trips: Sequence[Trip]) -> NDArray[np.int64]:
        self._trips += trips
        return np.arange(len(self._trips) - len(trips), len(self._trips))

    def _index(self, resource: Resource) -> _Index:
        passes = self._passes.get(resource)
        if not passes:
            return _Index((), (), (), [], 0)
        numbers = np.concatenate([each.trip_numbers for each in passes])
        enters_s, leaves_s = np.concatenate([self._times_s(resource, each) for each in passes]).T
        # Like trips are in order already, which one stable sort makes use of and lexsort does not.
        order = np.argsort(enters_s * 2**32 + leaves_s, kind="stable")
        self._indices[resource] = _Index(
            # A memoryview gives plain ints, and is far quicker to index than its array.
            enters_s[order].data,
            leaves_s[order].data,
            numbers[order].data,
            [None] * len(order),
            int((leaves_s - enters_s).max()),
        )
        return self._indices[resource]

    def _times_s(self, resource: Resource, passing: _Pass) -> NDArray[np.int64]:
        if resource.rule != "crossing" or not passing.section:
            return passing.times_s
        return np.array(
            [
                claim.span_s(enter_s, leave_s)
                for enter_s, leave_s in passing.times_s.tolist()
                for claim in self._resources.on_section(passing.section, leave_s - enter_s)
                if claim.resource == resource
            ]
        )
