"""A draft: plain guesses on the track, each with its figures and its evidence."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from gtfs_deadhead.model.facilities import Course
from gtfs_deadhead.model.layout import ExpressTracks
from gtfs_deadhead.model.stays import Stay

# These stand in for the lengths that nothing gives.
EXIT_M = 500
TURN_M = 300
_SHORTEST_LEAD_M = 100


def rounded_lead_m(length_m: int) -> int:
    return max(_SHORTEST_LEAD_M, round(length_m, -1))


@dataclass(frozen=True, kw_only=True)
class Guess:
    """What one row says about itself. Its note is the mark and then the evidence."""

    evidence: str
    """Whole sentences on why the row is there, and what to correct."""
    mark: Literal["GUESS", "MAP"] = "GUESS"


@dataclass(frozen=True)
class DraftExit(Guess):
    """The way out of a depot onto a side, and in from the opposite one."""

    side: int
    length_m: int = EXIT_M
    course: Course = ()
    """The lead's longitudes and latitudes, from the yard to the station."""


@dataclass(frozen=True)
class DraftDepot:
    """The first exit is the depot's own row, so its evidence is that of the depot.

    A blank name or id is made from the first exit's station.
    """

    exits: tuple[DraftExit, ...]
    name: str = ""
    id: str = ""
    lon_lat: tuple[float, float] | None = None
    is_published: bool = False
    """The feed's own empty runs show it."""

    @property
    def sides(self) -> list[int]:
        return [exit_.side for exit_ in self.exits]


@dataclass(frozen=True)
class DraftTurnback(Guess):
    """It turns trains onto `side`."""

    side: int
    length_m: int = TURN_M
    in_use: bool = True
    in_platform: bool = False


@dataclass(frozen=True)
class DraftLink(Guess):
    """Track that no trip uses."""

    from_side: int
    to_side: int
    length_m: int
    in_use: bool = True


@dataclass(frozen=True)
class Draft:
    """The guesses, in the order of their rows."""

    depots: tuple[DraftDepot, ...] = ()
    turnbacks: tuple[DraftTurnback, ...] = ()
    links: tuple[DraftLink, ...] = ()
    expresses: Mapping[ExpressTracks, int] = field(default_factory=dict)
    """With how often a train overtakes there."""
    platforms: Mapping[frozenset[int], Sequence[Stay]] = field(default_factory=dict)
    """By the sides that share them, the most trains that stand there together."""
    credit: str = ""
    """For the map behind the rows that are marked MAP."""
