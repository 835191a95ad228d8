"""The revenue timetable as uses of resources, which no run can move."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from gtfs_deadhead.clock import DAY_S, HOUR_S
from gtfs_deadhead.model.blocks import Need
from gtfs_deadhead.model.network import Ends
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.stays import Stay, Train, layovers, trains_by_trip
from gtfs_deadhead.model.trips import Trip
from gtfs_deadhead.timing.resources import Claim, Resource, Resources
from gtfs_deadhead.timing.slots import Use

_REACH_S = 4 * HOUR_S


class _Pass(NamedTuple):
    """Like trips at one of their sides, or on the section that follows it."""

    trips: Sequence[Trip]
    position: int
    section: Ends | None


class _Index(NamedTuple):
    enters_s: list[int]
    uses: list[Use]
    longest_s: int


class Revenue:
    """The uses of each resource in order, worked out when a run first asks for them."""

    def __init__(self, problem: Problem, resources: Resources) -> None:
        self._resources = resources
        self._passes: dict[Resource, list[_Pass]] = defaultdict(list)
        self._layovers: dict[Resource, list[Stay]] = defaultdict(list)
        self._indices: dict[Resource, _Index] = {}
        self._trains = trains_by_trip(problem.timetable)
        times_s = [end.time_s for need in problem.needs for end in need.ties]
        self._span_s = min(times_s, default=0) - _REACH_S, max(times_s, default=0) + _REACH_S
        self._repeats = False
        if problem.options.timing == "conflict-free":
            self._repeats = problem.timetable.repeats
            self._note_trips(problem)
            self._note_layovers(problem)

    def repeats_s(self, times_s: Sequence[int]) -> list[int]:
        """0, and how far off the same run is on any adjoining day on which it could meet others."""
        first_s, last_s = self._span_s
        days_s = (-DAY_S, DAY_S) if self._repeats else ()
        return [
            0,
            *(d for d in days_s if first_s - d <= max(times_s) and min(times_s) <= last_s - d),
        ]

    def near(self, resource: Resource, from_s: int, to_s: int) -> list[Use]:
        """The uses that could matter between two times."""
        enters_s, uses, longest_s = self._indices.get(resource) or self._index(resource)
        first = bisect_left(enters_s, from_s - longest_s - resource.seconds)
        return uses[first : bisect_right(enters_s, to_s + resource.seconds)]

    def in_the_way(self, resource: Resource, need: Need, from_s: int, to_s: int) -> list[Use]:
        """Those of `near` that are not the run's own train."""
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
        alike = defaultdict(list)
        for trip in problem.timetable.all_trips:
            alike[trip.sides, layout.express_sections_of(trip)].append(trip)
        for (sides, express), trips in alike.items():
            for index, side in enumerate(sides):
                for claim in self._resources.at_side(side, layout.bypasses(trips[0], side)):
                    # Nothing is known of a line's end with no platforms row.
                    if claim.resource.key != side or not network.is_line_end(side):
                        self._passes[claim.resource].append(_Pass(trips, index, None))
            for index, ends in enumerate(pairwise(sides)):
                if ends in network.sections:
                    for claim in self._resources.on_section(ends, 0, ends in express):
                        self._passes[claim.resource].append(_Pass(trips, index, ends))

    def _note_layovers(self, problem: Problem) -> None:
        """A layover counts only against rows that say what the station holds."""
        counted = problem.facilities.layout.platforms_by_side
        for side, stay in layovers(problem.network, problem.timetable):
            for resource, *_ in self._resources.at_side(side):
                if resource.rule == "crossing" or (resource.rule == "holds" and side in counted):
                    self._layovers[resource].append(stay)

    def _index(self, resource: Resource) -> _Index:
        uses = [
            use for each in self._passes.get(resource, ()) for use in self._uses(resource, each)
        ]
        uses += [Use(a, b, (), train, trip) for a, b, train, trip in self._layovers[resource]]
        uses.sort(key=lambda use: use[:2])
        longest_s = max((use.leave_s - use.enter_s for use in uses), default=0)
        self._indices[resource] = _Index([use.enter_s for use in uses], uses, longest_s)
        return self._indices[resource]

    def _uses(self, resource: Resource, passing: _Pass) -> Iterator[Use]:
        trips, index, section = passing
        for trip in trips:
            if section:
                span_s = trip.departures_s[index], trip.arrivals_s[index + 1]
                if resource.rule == "crossing":
                    span_s = self._claim(resource, section, span_s[1] - span_s[0]).span_s(*span_s)
            else:
                span_s = trip.arrivals_s[index], trip.departures_s[index]
            train: Train = self._trains.get(trip, trip)
            yield Use(*span_s, (), train, trip)

    def _claim(self, resource: Resource, section: Ends, running_s: int) -> Claim:
        claims = self._resources.on_section(section, running_s)
        return next(claim for claim in claims if claim.resource == resource)
