"""The sidecar's rows about the track: single and express track, platforms, junctions, closures.

Without such rows, a line has two tracks, its junctions have flyovers, and its termini any size.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, pairwise
from typing import NamedTuple

import networkx as nx

from gtfs_deadhead.model.network import Ends, Network
from gtfs_deadhead.model.trips import Trip
from gtfs_deadhead.notices import Notice
from gtfs_deadhead.phrases import count, listing

Way = tuple[int, ...]
"""The sides of a stretch on one heading, in running order."""


@dataclass(frozen=True, eq=False)
class Stretch:
    """The track between two stations, on one heading or both."""

    id: str
    name: str
    ways: tuple[Way, ...]

    @cached_property
    def sections(self) -> frozenset[Ends]:
        return frozenset(ends for way in self.ways for ends in pairwise(way))

    @cached_property
    def inner_sides(self) -> frozenset[int]:
        return frozenset(side for way in self.ways for side in way[1:-1])


class SinglePart(NamedTuple):
    """The part of a section that is single track: all but `before_m` and `after_m` at its ends."""

    way: int
    before_m: int
    after_m: int


@dataclass(frozen=True, eq=False)
class SingleTrack(Stretch):
    """One track for both headings, over the whole stretch or some of it."""

    parts: Mapping[Ends, SinglePart]
    way_at: Mapping[int, int]
    """For each side that lies on the single track, which of the two ways it is on."""
    headway_s: int


@dataclass(frozen=True, eq=False)
class ExpressTracks(Stretch):
    """A second track each way, for the trains that skip stops."""

    route_ids: frozenset[str] | None = None

    def carries(self, trip: Trip) -> bool:
        skips = any(trip.sides[index] in self.inner_sides for index in trip.passes)
        return skips and (self.route_ids is None or trip.route_id in self.route_ids)


@dataclass(frozen=True, eq=False)
class Closure(Stretch):
    """A stretch that is shut to empty runs."""

    hours_s: tuple[int, int] | None = None
    """The times at which it closes and opens again every day. None means closed all day."""


@dataclass(frozen=True, eq=False)
class Platforms:
    """How many trains some sides of a station hold together."""

    sides: frozenset[int]
    capacity: int


@dataclass(frozen=True, eq=False)
class FlatJunction:
    """Trains that leave a station by one section cross those that arrive by another."""

    id: str
    name: str
    leaving: Ends
    arriving: Ends
    headway_s: int


@dataclass(frozen=True)
class Layout:
    """The sidecar's rows about the track itself."""

    singles: tuple[SingleTrack, ...] = ()
    platforms: tuple[Platforms, ...] = ()
    junctions: tuple[FlatJunction, ...] = ()
    expresses: tuple[ExpressTracks, ...] = ()
    closures: tuple[Closure, ...] = ()
    express_stops: frozenset[int] = frozenset()
    """The sides at which a train can change to an express track or from it."""
    idle: frozenset[Ends] = frozenset()
    """The sections that only other dates' trips use, and that no `open` row covers."""
    _known: dict[object, frozenset[Ends]] = field(default_factory=dict, init=False, compare=False)

    @cached_property
    def platforms_by_side(self) -> Mapping[int, Platforms]:
        return {side: each for each in self.platforms for side in each.sides}

    @cached_property
    def shut(self) -> frozenset[Ends]:
        """The sections that are closed all day."""
        return frozenset(e for each in self.closures if not each.hours_s for e in each.sections)

    @cached_property
    def express_sections(self) -> frozenset[Ends]:
        return frozenset(ends for each in self.expresses for ends in each.sections)

    @cached_property
    def two_track_sides(self) -> frozenset[int]:
        """The sides that an express track runs through, and where its trains may call."""
        sections = self.express_sections
        through = {start for start, _ in sections} & {end for _, end in sections}
        return frozenset(through - self.bypassed_sides)

    @cached_property
    def bypassed_sides(self) -> frozenset[int]:
        """The sides that an express track passes, where no train can change to it or from it."""
        inner = {side for each in self.expresses for side in each.inner_sides}
        return frozenset(inner - self.express_stops)

    def express_sections_of(self, trip: Trip) -> frozenset[Ends]:
        """Return the sections on which a revenue trip would take the express track."""
        key = trip.route_id, trip.sides, trip.passes
        if key not in self._known:
            self._known[key] = frozenset(
                ends for each in self.expresses if each.carries(trip) for ends in each.sections
            )
        return self._known[key]

    def bypasses(self, trip: Trip, side: int) -> bool:
        """Whether a revenue trip passes a side on the express track, clear of its platform."""
        return side in self.bypassed_sides and any(
            side in ends for ends in self.express_sections_of(trip)
        )

    @property
    def stretches(self) -> Iterator[tuple[str, Stretch]]:
        """Each single, express and closed stretch, with the kind of its sidecar row."""
        yield from (("single", each) for each in self.singles)
        yield from (("express", each) for each in self.expresses)
        yield from (("closed", each) for each in self.closures)


def ways_between(network: Network, starts: Sequence[int], ends: Sequence[int]) -> tuple[Way, ...]:
    """Return the shortest way between two stations and the same line's way back, if they exist."""
    there = network.shortest_way(starts, ends)
    back = there and network.shortest_way(*([network.entry_side(there[at])] for at in (-1, 0)))
    back = back or network.shortest_way(ends, starts)
    if there and back and set(there).intersection(back):
        # On a one-way ring, the way back is the rest of the ring and no part of the stretch.
        return (there,)
    return tuple(filter(None, (there, back)))


def idle_warnings(network: Network, layout: Layout, runs: Iterable[Sequence[int]]) -> list[Notice]:
    """Warn of each stretch that only other dates use, if a run takes it. A run is its sides."""
    taken = [layout.idle.intersection(pairwise(sides)) for sides in runs]
    named = [{tuple(network.station_of(s).name for s in ends) for ends in run} for run in taken]
    graph, found = nx.Graph(sorted(chain.from_iterable(named))), []
    for names in nx.connected_components(graph):
        ends = sorted(name for name in names if graph.degree[name] == 1) or sorted(names)
        users = sum(not names.isdisjoint(chain.from_iterable(run)) for run in named)
        text = (
            f"No trip of this date uses the track between {listing(ends)}, so it may be shut, but "
            f"the plan has {count(users, 'run')} on it. If it is usable, add an open row to the "
            "sidecar. If not, add a closed row, and a depot or turnback that does without it."
        )
        found.append(Notice("track of other dates", text, listing(ends)))
    return found


def express_stops(expresses: Sequence[ExpressTracks], trips: Iterable[Trip]) -> frozenset[int]:
    """The ends of each express track, and where the trains on it call."""
    stops = {way[at] for each in expresses for way in each.ways for at in (0, -1)}
    for trip in {(t.route_id, t.sides, t.passes): t for t in trips}.values() if expresses else ():
        calls = {side for index, side in enumerate(trip.sides) if index not in trip.passes}
        stops.update(*(calls & each.inner_sides for each in expresses if each.carries(trip)))
    return frozenset(stops)
