"""A map of the track, as it was drawn, before it is matched to any feed."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from gtfs_deadhead.model.schedule import Floats

System = Literal["main line", "urban", ""]
"""The kind of railway. Metros, trams and light rail are all "urban", since maps mix them."""
RailUse = Literal["running", "yard", "siding", "crossover", ""]


@dataclass(frozen=True, eq=False)
class Rail:
    """One drawn line. What the map does not say of it is blank."""

    coordinates: Floats
    """Rows of longitude and latitude."""
    system: System = ""
    use: RailUse = ""
    name: str = ""
    operator: str = ""
    gauge: str = ""
    is_one_way: bool = False
    """Trains may run only in the direction of its coordinates."""

    @property
    def is_service(self) -> bool:
        """Whether the map says that it is no running line."""
        return self.use not in ("running", "")


class Grounds(NamedTuple):
    """A named piece of railway land, which may hold a yard."""

    name: str
    outline: Floats


@dataclass(frozen=True)
class TrackMap:
    """The rails near a feed, from all the files that were given."""

    name: str
    rails: tuple[Rail, ...]
    grounds: tuple[Grounds, ...] = ()
    credit: str = ""
    """The words that the map's licence asks for."""
