"""What the sidecar says, placed on the track. A limit of `None` is no limit."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from gtfs_deadhead.model.blocks import Block
from gtfs_deadhead.model.layout import Layout
from gtfs_deadhead.model.network import Network

DEFAULT_CROSSING_S = 240
"""The time for a turnback or link where none is given."""
Course = tuple[tuple[float, float], ...]
"""A line, as pairs of longitude and latitude."""


@dataclass(frozen=True, eq=False)
class Exit:
    """The track by which trains leave a depot on one heading, and enter from the opposite one."""

    depot_id: str
    side: int
    entry_side: int
    length_m: int
    duration_s: int
    headway_s: int | None = None
    only_sign: int | None = None
    """For a one-way exit, the `Need.sign` of the runs that may take it: -1 out, or 1 in."""
    course: Course = ()
    """The line of the track from the yard to the station. Only maps use it."""
    in_platform: bool = False
    """Whether the train is stabled in the platform itself, so that there is no track to run."""
    to_stabling: bool = False


@dataclass(frozen=True)
class Places:
    """A depot's room for trains up to some length."""

    cars: int | None
    """The longest train that fits."""
    capacity: int | None
    later_trains: int | None = None


@dataclass(frozen=True)
class Depot:
    """Where trains are kept, with its ways onto the line: a yard, or stabling at a station."""

    id: str
    name: str
    exits: tuple[Exit, ...]
    places: tuple[Places, ...] = (Places(None, None),)
    combined_headway_s: int | None = None
    window_s: int | None = None
    not_before_s: int | None = None
    route_ids: frozenset[str] | None = None
    lon_lat: tuple[float, float] | None = None
    capacity_cars: int | None = None
    """The room for all its trains together, beside any limit on their number."""
    is_guess: bool = False
    """Whether its sidecar row is still as it was drafted."""

    @classmethod
    def stabling(
        cls,
        network: Network,
        depot_id: str,
        sides: Sequence[int],
        places: Places,
        siding: tuple[int, int] | None = None,
    ) -> "Depot":
        """Make a place to stable trains at a station, which they leave on the given sides.

        `siding` is the length and the time of the way in, if they stand clear of the platforms.
        """
        station = network.station_of(sides[0])

        def exit_onto(side: int) -> Exit:
            entry_side = network.entry_side(side)
            if siding:
                return Exit(depot_id, side, entry_side, *siding, to_stabling=True)
            # A through platform by itself is entered on the heading on which it is left.
            is_alone = entry_side not in sides and not network.is_line_end(side)
            entry_side = side if is_alone else entry_side
            return Exit(depot_id, side, entry_side, 0, 0, in_platform=True, to_stabling=True)

        exits, at = tuple(map(exit_onto, sides)), (station.lon, station.lat)
        lon_lat = None if siding and siding[0] else at
        return cls(depot_id, station.name, exits, (places,), lon_lat=lon_lat)

    @property
    def is_stabling(self) -> bool:
        return any(exit_.to_stabling for exit_ in self.exits)

    @property
    def kind(self) -> Literal["depot", "stabling"]:
        return "stabling" if self.is_stabling else "depot"

    @property
    def in_platform(self) -> bool:
        return any(exit_.in_platform for exit_ in self.exits)

    def exits_for(self, sign: int) -> list[Exit]:
        """Return the exits that lead out if `sign` is -1, or those that lead in if it is 1."""
        return [each for each in self.exits if each.only_sign in (None, sign)]

    def takes(self, cars: int | None) -> bool:
        return any(p.cars is None or (cars or 0) <= p.cars for p in self.places)

    def supplies(self, route_id: str) -> bool:
        return self.route_ids is None or route_id in self.route_ids


@dataclass(frozen=True, eq=False)
class Via:
    """One way through a turnback or over a link. The ways of one facility share its id."""

    kind: Literal["turnback", "link"]
    id: str
    name: str
    from_side: int
    to_side: int
    length_m: int
    duration_s: int
    headway_s: int | None = None
    window_s: int | None = None
    not_before_s: int | None = None
    in_use: bool = True
    layover_s: int | None = None
    """The least time that relinking may give a train to reverse here between two trips."""
    in_platform: bool = False
    """The train changes ends in the platform where it arrived, and holds that meanwhile."""

    @property
    def is_turn(self) -> bool:
        return self.kind == "turnback"

    @property
    def heading(self) -> int | None:
        """The side by which headways are counted. None for a link, whose two ways share one."""
        return self.to_side if self.is_turn else None


@dataclass(frozen=True, eq=False)
class Boundary:
    """A station from which trains run on to another railway."""

    id: str
    name: str
    sides: frozenset[int]
    route_ids: frozenset[str] | None = None

    def carries(self, route_id: str) -> bool:
        return self.route_ids is None or route_id in self.route_ids


@dataclass(frozen=True)
class Facilities:
    """All that the sidecar declares."""

    depots: Mapping[str, Depot]
    vias: tuple[Via, ...]
    cars: Mapping[str, int] = field(default_factory=dict)
    """Train lengths by block id. A train of unknown length fits any place."""
    layout: Layout = field(default_factory=Layout)
    credit: str = ""
    """The credit for the map that some rows were taken from."""
    boundaries: tuple[Boundary, ...] = ()

    @property
    def closed_ids(self) -> list[str]:
        return list(dict.fromkeys(via.id for via in self.vias if not via.in_use))

    def cars_of(self, block: Block) -> int | None:
        return self.cars.get(block.id)

    def opened(self, via_ids: Collection[str]) -> "Facilities":
        vias = (replace(via, in_use=True) if via.id in via_ids else via for via in self.vias)
        return replace(self, vias=tuple(vias))

    def with_depot_windows(self, windows_s: Mapping[str, int | None]) -> "Facilities":
        depots = {
            depot.id: replace(depot, window_s=windows_s.get(depot.id, depot.window_s))
            for depot in self.depots.values()
        }
        return replace(self, depots=depots)
