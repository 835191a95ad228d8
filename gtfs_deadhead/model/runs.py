"""Routes and timed runs."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from gtfs_deadhead.model.blocks import Need
from gtfs_deadhead.model.facilities import Exit, Via
from gtfs_deadhead.model.network import Section


class Route(NamedTuple):
    """The turnbacks and links in running order, with the shortest track between them.

    A run to or from a depot takes one of its exits too.
    """

    exit: Exit | None
    vias: tuple[Via, ...]
    length_m: int
    way: tuple[Section | Via, ...] = ()
    """The moves in running order. It is set only for today's routes off the shortest track."""

    @property
    def depot_id(self) -> str:
        """The id of the depot, which is blank for a run between two trips."""
        return self.exit.depot_id if self.exit else ""

    @property
    def is_stay(self) -> bool:
        """Whether the train is stabled just where its trip begins or ends, and makes no run."""
        return bool(self.exit and self.exit.to_stabling and not (self.length_m or self.vias))

    @property
    def via_ids(self) -> tuple[str, ...]:
        return tuple(via.id for via in self.vias)

    @property
    def turns(self) -> int:
        return sum(via.is_turn for via in self.vias)


Routing = dict[Need, Route]
Move = Section | Via


def total_m(routes: Iterable[Route]) -> int:
    return sum(route.length_m for route in routes)


class Call(NamedTuple):
    """A train's time at one side."""

    side: int
    arrival_s: int
    departure_s: int


@dataclass(frozen=True)
class Run:
    """A timed empty run. `moves[i]` leads from `calls[i]` to `calls[i + 1]`.

    It lasts from `start_s` to `end_s`, each the time of a revenue trip or that at the depot. So a
    call that meets a trip lasts until that trip leaves, or from when it arrives.
    """

    need: Need
    route: Route
    calls: tuple[Call, ...]
    moves: tuple[Move, ...]
    start_s: int
    end_s: int
    express_moves: frozenset[int] = frozenset()
    """The indices of the moves that it makes on an express track."""

    @property
    def departure_s(self) -> int:
        return self.calls[0].departure_s if self.need.origin else self.start_s

    @property
    def arrival_s(self) -> int:
        return self.calls[-1].arrival_s if self.need.destination else self.end_s

    @property
    def depot_s(self) -> int:
        """When a run that has a depot leaves it, or gets there."""
        return self.end_s if self.need.origin else self.start_s

    @property
    def listed_calls(self) -> list[Call]:
        """The calls as a timetable lists them, without the stand before or after a revenue trip."""
        calls = list(self.calls)
        if self.need.origin:
            calls[0] = calls[0]._replace(arrival_s=self.departure_s)
        if self.need.destination:
            calls[-1] = calls[-1]._replace(departure_s=self.arrival_s)
        return calls
