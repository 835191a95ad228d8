"""Revenue trips on the track."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple, TypeVar


@dataclass(frozen=True, eq=False)
class Trip:
    """A revenue trip at every side on its way, those that it runs through included.

    Where it reverses, it has two sides of one station in a row.
    """

    id: str
    route_id: str
    sides: tuple[int, ...]
    arrivals_s: Sequence[int]
    departures_s: Sequence[int]
    first_stop_id: str
    last_stop_id: str
    passes: frozenset[int] = frozenset()
    """The indices of the sides that it runs through without calling."""

    @property
    def start_s(self) -> int:
        return self.departures_s[0]

    @property
    def end_s(self) -> int:
        return self.arrivals_s[-1]

    @property
    def timing(self) -> Hashable:
        """A key that is equal for trips that are in the same places at the same times."""
        return self.sides, *self.arrivals_s, *self.departures_s

    @property
    def start(self) -> "TripEnd":
        dwell_s = self.start_s - self.arrivals_s[0]
        return TripEnd(self, self.sides[0], self.first_stop_id, self.start_s, dwell_s)

    @property
    def end(self) -> "TripEnd":
        dwell_s = self.departures_s[-1] - self.end_s
        return TripEnd(self, self.sides[-1], self.last_stop_id, self.end_s, dwell_s)


_Count = TypeVar("_Count", int, float)


class TripEnd(NamedTuple):
    """Where and when a trip begins or ends: the place for an empty run to meet it."""

    trip: Trip
    side: int
    stop_id: str
    time_s: int
    dwell_s: int
    """How long the trip's own times keep it in that platform."""


def most_at_once(trips: Iterable[Trip]) -> int:
    """The most trips under way at one time, which no fleet can be smaller than."""
    return peak(change for trip in trips for change in ((trip.start_s, 1), (trip.end_s, -1)))


def peak(changes: Iterable[tuple[int, _Count]]) -> _Count:
    """Return the most that a count reaches, given its times and steps. In a tie it falls first."""
    return max(accumulate((step for _, step in sorted(changes)), initial=0))
