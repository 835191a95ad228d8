"""The resources that trains must share, and which of them each piece of track uses."""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from functools import cache
from typing import Literal, NamedTuple

from gtfs_deadhead.model.berths import NIGHT_S, berths_by_side, side_held
from gtfs_deadhead.model.blocks import Need
from gtfs_deadhead.model.facilities import Exit, Via
from gtfs_deadhead.model.network import Ends
from gtfs_deadhead.model.problem import Problem

_AT_A_LINE_END = 2
_WHERE_EXPRESSES_CALL = 2


class Resource(NamedTuple):
    """Something shared, and the rule for two trains that use it one after the other.

    headway: they enter `seconds` apart and leave as far apart.
    one train: there are `seconds` from one leaving to the next entering.
    holds: likewise, but for `capacity` trains at once.
    crossing: likewise, but only between a train on this `way` and one on the other.
    opens: nobody enters before the time `seconds`.
    closed: nobody is there during the hours of its key.
    visit: the train itself, which gets to its depot before it leaves again.
    """

    key: Hashable
    rule: Literal["headway", "one train", "holds", "crossing", "opens", "closed", "visit"]
    seconds: int
    capacity: int = 1
    way: int = 0

    @property
    def rival(self) -> "Resource":
        """The resource whose users must be avoided: the other way of a crossing, or else itself."""
        return self._replace(way=1 - self.way) if self.rule == "crossing" else self


class Claim(NamedTuple):
    """The part of a step for which a train uses a resource.

    It lasts from `after_s` after the step's event `first` until `before_s` before its event
    `last`, where 0 is the earlier event by the clock and 1 the later.
    """

    resource: Resource
    first: int = 0
    last: int = 1
    after_s: int = 0
    before_s: int = 0

    def span_s(self, enter_s: int, leave_s: int) -> tuple[int, int]:
        from_s, to_s = leave_s if self.first else enter_s, leave_s if self.last else enter_s
        return from_s + self.after_s, to_s - self.before_s


Claims = tuple[Claim, ...]


class Resources:
    """The claims of a train on each piece of track. Simple timing keeps only the headways."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._options = problem.options
        self._layout = layout = problem.facilities.layout
        self._all = problem.options.timing == "conflict-free"
        self._fixed: dict[int | Ends, list[Claim]] = defaultdict(list)
        """By side or section, the claims that are the same on any track and at any speed."""
        self.at_side = cache(self._at_side)
        self.on_section = cache(self._on_section)
        for single in layout.singles:
            for side, way in single.way_at.items():
                crossing = Resource(single, "crossing", single.headway_s, way=way)
                self._fixed[side].append(Claim(crossing))
        self.berths = {
            side: Resource(berth, "holds", self._options.platform_gap_s, berth.capacity)
            for side, berth in berths_by_side(problem).items()
            if self._all
        }
        for side, resource in self.berths.items():
            self._fixed[side].append(Claim(resource))
        for junction in layout.junctions:
            leaving = Resource(junction, "crossing", junction.headway_s)
            self._fixed[junction.leaving].append(Claim(leaving, 0, 0))
            self._fixed[junction.arriving].append(Claim(leaving.rival, 1, 1))
        for closure in (closure for closure in layout.closures if closure.hours_s):
            places: list[int | Ends] = [*closure.sections, *closure.inner_sides]
            for place in places:
                self._fixed[place].append(Claim(Resource(closure, "closed", 0)))

    def _platform(self, side: int, express: bool = False) -> Resource:
        if express:
            return Resource((side, "express"), "one train", self._options.platform_gap_s)
        gap_s = self._problem.margins.platform_gap(side).seconds
        if platforms := self._layout.platforms_by_side.get(side):
            return Resource(platforms, "holds", gap_s, platforms.capacity)
        if self._problem.network.is_line_end(side):
            return Resource(side, "holds", gap_s, _AT_A_LINE_END)
        if side in self._layout.two_track_sides:
            return Resource(side, "holds", gap_s, _WHERE_EXPRESSES_CALL)
        return Resource(side, "one train", gap_s)

    def _at_side(self, side: int, express: bool = False) -> Claims:
        if not self._all:
            return ()
        claims = Claim(self._platform(side, express)), *self._fixed.get(side, ())
        return tuple(c for c in claims if not (express and c.resource == self.berths.get(side)))

    def _on_section(
        self, ends: Ends, running_s: int, express: bool = False, expanded: bool = False
    ) -> Claims:
        """Return the claims of a train that takes at least `running_s` over a section.

        If `expanded` trips have a shorter headway, they claim only that. Other trains claim both.
        """
        if not self._all:
            return ()
        margins = self._problem.margins
        headways = [] if expanded else [margins.headway(ends, express)]
        headways.append(margins.headway_to_expanded(ends, express))
        claims = [
            Claim(Resource((*ends, express), "headway", headway_s))
            for headway_s in dict.fromkeys(headway.seconds for headway in headways)
        ]
        length_m = self._problem.network.sections[ends].length_m
        for single in self._layout.singles:
            if part := single.parts.get(ends):
                crossing = Resource(single, "crossing", single.headway_s, way=part.way)
                clear_s = (m * running_s // length_m for m in (part.before_m, part.after_m))
                claims.append(Claim(crossing, 0, 1, *clear_s))
        return *claims, *self._fixed.get(ends, ())

    def at_via(self, via: Via) -> Iterator[Claim]:
        if via.headway_s:
            yield Claim(Resource((via.id, via.heading), "headway", via.headway_s))
        if self._all:
            yield Claim(Resource(via.id, "one train", 0))
            if via.not_before_s is not None:
                yield Claim(Resource(via.id, "opens", via.not_before_s))
        if via.in_platform:
            yield from self.at_side(via.from_side)

    def at_depot(self, need: Need, exit_: Exit) -> Claims:
        """Return the claims at a depot. Its rules apply at the depot's end of the exit."""
        event = int(need.sign > 0)
        if (side := side_held(exit_, arriving=bool(event))) in self.berths:
            night_s = (0, -NIGHT_S) if event else (-NIGHT_S, 0)
            return (Claim(self.berths[side], 0, 1, *night_s),)
        return tuple(Claim(each, event, event) for each in self._of_depot(need, exit_))

    def _of_depot(self, need: Need, exit_: Exit) -> Iterator[Resource]:
        if need.is_visit and (partner := self._problem.partners.get(need)):
            yield Resource(frozenset((need, partner)), "visit", 0)
        depot = self._problem.facilities.depots[exit_.depot_id]
        if exit_.headway_s:
            yield Resource(exit_, "headway", exit_.headway_s)
        if depot.combined_headway_s:
            yield Resource(depot.id, "headway", depot.combined_headway_s)
        if self._all and depot.not_before_s is not None:
            yield Resource(depot.id, "opens", depot.not_before_s)
