"""A train's day: its trips, what it does between them, and the empty runs that this needs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Literal, NamedTuple

from gtfs_deadhead.model.network import Network
from gtfs_deadhead.model.trips import Trip, TripEnd

BlockSource = Literal["feed", "partly inferred", "inferred", "relinked"]
RunKind = Literal["pull-out", "pull-in", "reposition"]
Between = Literal["stands", "repositions", "visits a depot"]


class Handover(NamedTuple):
    """The trip that brings a block's train or takes it over, in place of a depot."""

    trip: Trip
    kind: Literal["night", "portion", "boundary"]
    """At "night", the trip is another date's. For a "portion", it is the train that this one splits
    from or couples to. At a "boundary", it is the block's own first or last trip, which runs on the
    other railway too."""
    boundary_id: str = ""


@dataclass(frozen=True, eq=False)
class Block:
    """One train's trips on the date, in order. `between[i]` follows `trips[i]`."""

    id: str
    trips: tuple[Trip, ...]
    source: BlockSource
    between: tuple[Between, ...] = ()
    brought_by: Handover | None = None
    taken_on_by: Handover | None = None

    @property
    def first(self) -> Trip:
        return self.trips[0]

    @property
    def last(self) -> Trip:
        return self.trips[-1]

    @property
    def connections(self) -> Iterator[tuple[Trip, Between, Trip]]:
        return zip(self.trips, self.between, self.trips[1:], strict=False)

    @property
    def overlaps(self) -> list[tuple[Trip, Trip]]:
        return [(a, b) for a, b in pairwise(self.trips) if b.start_s < a.end_s]

    def gaps(self, network: Network) -> list[tuple[Trip, Trip]]:
        """Return the pairs of trips where the second starts away from where the first ended."""
        return [(a, b) for a, b in pairwise(self.trips) if not meet(network, a, b)]

    @cached_property
    def needs(self) -> tuple["Need", ...]:
        """The day's empty runs, in order."""
        ties: list[tuple[Trip | None, ...]] = [] if self.brought_by else [(None, self.first)]
        for before, doing, after in self.connections:
            if doing == "repositions":
                ties.append((before, after))
            elif doing == "visits a depot":
                ties += [(before, None), (None, after)]
        ties += [] if self.taken_on_by else [(self.last, None)]
        return tuple(Need(self, *pair) for pair in ties)


class Need:
    """An empty run that a block needs, before it has a route.

    Each end is tied to a trip or, where that is None, to a depot that the plan chooses.

    Attributes
    ----------
    origin, destination
        The end of the trip that the run follows, and the start of the one that it leads to.
    anchor
        The end from which routes are sought and times are worked out.
    sign
        1 if the run lies after its anchor, and -1 if before.
    trip
        The trip by which files know the run: the one that it leads to, if there is one.
    far_end
        The end across from the anchor, unless that is a depot.
    is_visit
        Whether it is one half of a visit to a depot between two trips.
    """

    __slots__ = ("anchor", "block", "destination", "far_end", "is_visit", "origin", "sign", "trip")

    def __init__(self, block: Block, from_trip: Trip | None, to_trip: Trip | None) -> None:
        self.block = block
        self.origin = None if from_trip is None else from_trip.end
        self.destination = None if to_trip is None else to_trip.start
        self.anchor = self.ties[0]
        self.sign = 1 if self.origin else -1
        self.trip = self.ties[-1].trip
        self.far_end = self.destination if self.origin else None
        outermost = block.last if self.origin else block.first
        self.is_visit = not self.far_end and self.trip is not outermost

    @property
    def ties(self) -> list[TripEnd]:
        """The ends of trips that the run meets, in running order."""
        return [end for end in (self.origin, self.destination) if end]

    @property
    def sides(self) -> tuple[int | None, int | None]:
        """The sides at which the run begins and ends. None stands for a depot."""
        origin, destination = self.origin, self.destination
        return origin.side if origin else None, destination.side if destination else None

    @property
    def kind(self) -> RunKind:
        return "pull-in" if not self.destination else "reposition" if self.origin else "pull-out"

    @property
    def key(self) -> tuple[RunKind, Trip]:
        """The kind and the trip, which identify the same run in another set of blocks."""
        return self.kind, self.trip

    @property
    def stock_change(self) -> int:
        """The change in the depot's stock: 1 for a pull-in, -1 for a pull-out, or else 0."""
        return bool(self.origin) - bool(self.destination)

    @property
    def is_nightly(self) -> bool:
        """Whether it begins or ends the train's day, and so is no run between two trips."""
        return not (self.far_end or self.is_visit)

    @property
    def counterpart(self) -> "Need | None":
        """The other half of a visit, or else the run at the other end of the block's day."""
        needs = self.block.needs
        if self.is_visit:
            return needs[needs.index(self) + self.sign]
        other = needs[0 if self.origin else -1]
        opposite = other.stock_change == -self.stock_change != 0
        return other if opposite and not other.is_visit else None

    @property
    def time_between_s(self) -> int:
        """For a run between two trips, or half of a visit, the time from one trip to the next."""
        across = self.far_end or (self.counterpart or self).anchor
        return self.sign * (across.time_s - self.anchor.time_s)

    @property
    def number(self) -> int | None:
        """The run's position among the block's runs of the same kind, counted from 1.

        It is None for the first pull-out, the first repositioning run and the last pull-in.
        """
        alike = [need for need in self.block.needs if need.kind == self.kind]
        if self not in alike or self is alike[0 if self.destination else -1]:
            return None
        return alike.index(self) + 1

    @property
    def in_full(self) -> str:
        return f"{self.in_brief} ({'for' if self.destination else 'after'} trip {self.trip.id})"

    @property
    def in_brief(self) -> str:
        return f"the {'repositioning run' if self.far_end else self.kind} of block {self.block.id}"

    def __str__(self) -> str:
        return self.in_brief if self.number is None else self.in_full


def meet(network: Network, before: Trip, after: Trip) -> bool:
    """Whether one trip ends at the station where another begins."""
    return network.station_of(before.sides[-1]) is network.station_of(after.sides[0])


def doings_between(
    network: Network, trips: Sequence[Trip], max_layover_s: int
) -> tuple[Between, ...]:
    """What a train would do between each two trips, if track and time allow."""

    def doing(before: Trip, after: Trip) -> Between:
        if after.start_s - before.end_s > max_layover_s:
            return "visits a depot"
        return "stands" if meet(network, before, after) else "repositions"

    return tuple(doing(*pair) for pair in pairwise(trips))
