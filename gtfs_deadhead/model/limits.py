"""The counts that bind a plan, and the trains that stand in each depot."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal

from gtfs_deadhead.model.network import Network
from gtfs_deadhead.phrases import count, minutes

LimitKind = Literal["places", "heading", "combined", "turnback", "link"]


@dataclass(frozen=True, eq=False)
class Limit:
    """How many trains a facility may hold, or pass in its window. None is no limit."""

    kind: LimitKind
    facility_id: str
    allowed: int | None
    side: int | None = None
    window_s: int | None = None
    headway_s: int | None = None
    longer_than: int | None = None
    """A limit on places counts only trains of more cars than this. None counts all trains."""
    in_cars: bool = False
    """Whether a limit on places is a number of cars, not of trains."""
    at_stabling: bool = False

    @property
    def at_depot(self) -> bool:
        return self.kind in ("places", "heading", "combined")

    @property
    def facility(self) -> str:
        kind = "stabling" if self.at_stabling else "depot" if self.at_depot else self.kind
        return f"{kind} {self.facility_id}"

    def counts_length(self, cars: int | None) -> bool:
        return self.longer_than is None or (cars or 0) > self.longer_than

    def weight(self, cars: int | None) -> int:
        """What one train of this length counts against the limit."""
        return (cars or 0) if self.in_cars else int(self.counts_length(cars))

    def scope(self, network: Network) -> str:
        """The heading or the train lengths that the limit is for; blank if it is for all."""
        if self.side is not None:
            return network.heading(self.side)
        if self.in_cars:
            return "in cars"
        return "" if self.longer_than is None else f"for trains of over {self.longer_than} cars"

    def describe(self, network: Network) -> str:
        if self.in_cars:
            return f"{self.facility} has room for {count(self.allowed or 0, 'car')}"
        if self.kind == "places":
            places = count(self.allowed or 0, "place")
            return f"{self.facility} has {places} {self.scope(network)}".strip()
        verb = {"turnback": "turn", "link": "pass"}.get(self.kind, "send")
        trains = f"{self.allowed} {self.scope(network)}".strip()
        window = minutes(self.window_s or 0)
        return f"{self.facility} can {verb} {trains} in its {window}-minute window"

    def widened(self, network: Network, trains: int) -> str:
        """Describe the change that makes room for this many more trains, or cars."""
        if self.in_cars:
            return f"room for {count(trains, 'more car')} at {self.facility}"
        if self.kind == "places":
            return f"{count(trains, 'more place')} at {self.facility} {self.scope(network)}".strip()
        return f"a window of {minutes(self.window_for_s(trains))} minutes at {self.facility}"

    def window_for_s(self, trains: int) -> int:
        """The shortest window that passes so many more trains."""
        return ((self.allowed or 0) + trains - 1) * (self.headway_s or 0)


@dataclass(frozen=True)
class DepotStock:
    """A depot's stock through the day, starting from the fewest trains that are enough."""

    depot_id: str
    times_s: list[int]
    levels: Mapping[int | None, list[int]]
    """For each train length in cars, the opening stock and then the stock after each time."""

    def fleet(self) -> dict[int | None, int]:
        return {cars: levels[0] for cars, levels in self.levels.items()}

    def most_held(self, weight: Callable[[int | None], int]) -> int:
        """The peak of the stock, with each train counted at the weight of its length."""
        weighed = [[weight(cars) * n for n in levels] for cars, levels in self.levels.items()]
        return max(map(sum, zip(*weighed, strict=True)), default=0)
