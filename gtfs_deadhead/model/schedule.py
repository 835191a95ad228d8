"""One date's rail service as the agency published it, before any track is derived."""

import datetime as dt
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Dates = frozenset[dt.date]
UNITS_M = {"m": 1, "km": 1000, "mi": 1609.344, "ft": 0.3048, "hm": 100, "cm": 0.01, "mm": 0.001}
"""The units in which feeds give `shape_dist_traveled`."""


@dataclass(frozen=True)
class Stop:
    """A platform, or the parent station of some."""

    id: str
    name: str
    code: str
    lon: float
    lat: float
    parent_id: str


@dataclass(frozen=True)
class Line:
    """A GTFS route. "Route" is kept for the way that an empty train goes."""

    id: str
    name: str
    route_type: int
    agency_id: str
    long_name: str = ""


@dataclass(frozen=True, eq=False)
class Pattern:
    """The trips of one line that call at the same stops.

    Each array has a row for a trip and a column for a stop, with NaN for a blank.
    `distances` is in whatever unit the feed uses.
    """

    route_id: str
    stop_ids: tuple[str, ...]
    shape_id: str
    trip_ids: tuple[str, ...]
    arrivals_s: Floats
    departures_s: Floats
    distances: Floats

    def with_trips(self, rows: list[int]) -> "Pattern":
        return replace(
            self,
            trip_ids=tuple(self.trip_ids[row] for row in rows),
            arrivals_s=self.arrivals_s[rows],
            departures_s=self.departures_s[rows],
            distances=self.distances[rows],
        )


def trip_ids_of(patterns: Iterable[Pattern]) -> set[str]:
    return {trip_id for pattern in patterns for trip_id in pattern.trip_ids}


def hops_of(patterns: Iterable[Pattern]) -> set[tuple[str, str]]:
    """Return each pair of consecutive stops."""
    return {hop for pattern in patterns for hop in pairwise(pattern.stop_ids)}


def stop_ids_of(patterns: Iterable[Pattern]) -> set[str]:
    return {stop_id for pattern in patterns for stop_id in pattern.stop_ids}


class Continuation(NamedTuple):
    """One vehicle works both trips: a transfer of type 4 or 5. The stops may be blank."""

    from_trip_id: str
    to_trip_id: str
    from_stop_id: str
    to_stop_id: str


@dataclass(frozen=True)
class EmptyTrip:
    """One of the agency's own empty runs."""

    id: str
    block_id: str
    """The value in the block column that the user chose, or blank."""
    trip_type: str
    """`TODS_trip_type` in lower case, or blank."""
    stops: tuple[Stop, ...]
    """Its stops in order, including those in yards."""
    start_s: int
    end_s: int
    days_early: int = 0
    """1 if the feed lists it under the day before its train's date, and -1 if under the next."""
    hops_s: Sequence[float] = field(default=(), compare=False)
    """The running time from each stop to the next, or NaN."""
    distances: Sequence[float] = field(default=(), compare=False)
    """`shape_dist_traveled` at each stop, in whatever unit the feed uses, or NaN."""
    shape_m: float | None = None
    """The length of its shape, if it has one."""


class EmptyDay(NamedTuple):
    """The empty trips that the selected lines' trains make on some dates, on each date's clock."""

    dates: Dates
    trips: tuple[EmptyTrip, ...]


class ListedTrip(NamedTuple):
    """A trip's service, its `block_id` as trips.txt gives it, and all the dates of that service."""

    service_id: str
    block_id: str
    dates: Dates


@dataclass(frozen=True)
class Surroundings:
    """What else runs around some of the dates that have the planned date's trips.

    All times are on the planned date's clock.
    """

    dates: tuple[dt.date, ...]
    eve_s: int
    """The length of the day before: 24 hours, or 23 or 25 at a clock change."""
    before: tuple[Pattern, ...]
    """The day before's trips within reach, of all rail lines."""
    beside: tuple[Pattern, ...]
    """The date's own trips of unselected lines."""
    after: tuple[Pattern, ...]
    """The next day's trips within reach."""


@dataclass(frozen=True)
class Schedule:
    """The revenue trips to plan, and what the feed says around them."""

    date: dt.date
    same_service_dates: tuple[dt.date, ...]
    stops: Mapping[str, Stop]
    unselected_places: frozenset[str]
    """The ids, codes and names of the stops of rail lines that `--route` leaves out."""
    lines: Mapping[str, Line]
    patterns: tuple[Pattern, ...]
    surroundings: tuple[Surroundings, ...]
    """What runs around each group of `same_service_dates`. The planned date's group is first."""
    empty_days: tuple[EmptyDay, ...]
    """The empty trips of each group of `same_service_dates`. The planned date's group is first."""
    shapes: Mapping[str, Floats]
    """The points of each shape, as rows of longitude and latitude."""
    block_ids: Mapping[str, str]
    """Each planned or surrounding trip's value in the block column that the user chose."""
    listed_trips: Mapping[str, ListedTrip]
    """The planned and the empty trips, and all that share a block id with them on any date.

    Copies of a frequency trip are not listed.
    """
    continuations: tuple[Continuation, ...]
    """The in-seat transfers among planned and surrounding trips. They overrule the blocks."""
    taken_ids: Mapping[str, frozenset[str]]
    """By kind ("stop", "trip", "block", "route", "service"), ids that the feed has in use."""
    depot_trip_ids: frozenset[str] = frozenset()
    """The planned trips that seem to be depot runs, though they carry passengers."""
    day_type: dt.date | None = None
    """In a period, the date that this day type is known by. Its run ids end in it."""
    headsigns: Mapping[str, str] = field(default_factory=dict)
    """The headsign of each planned or surrounding trip."""

    @property
    def empty_trips(self) -> tuple[EmptyTrip, ...]:
        """The agency's own empty runs on the planned date."""
        return self.empty_days[0].trips

    def unused_id(self, kind: str, wanted: str) -> str:
        while wanted in self.taken_ids[kind]:
            wanted += "_"
        return wanted
