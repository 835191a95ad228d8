"""The words by which a sidecar row names a station or a side: the reverse of `locating`."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

from gtfs_deadhead.adapters.sidecar.locating import Locator
from gtfs_deadhead.adapters.sidecar.rows import Entry
from gtfs_deadhead.adapters.text.cells import trimmed
from gtfs_deadhead.adapters.text.sheet import Row
from gtfs_deadhead.errors import InputError
from gtfs_deadhead.model.network import Network, SharingDoubt, Station
from gtfs_deadhead.model.schedule import Schedule


class SideWords(NamedTuple):
    """The two cells that select a side."""

    station: str
    toward: str


class PlaceWords:
    """Writes the cells that name a station or a side, so that `Locator` reads them back.

    They must still be read correctly if the planner settles a doubt about shared track otherwise.
    """

    def __init__(
        self, network: Network, schedule: Schedule, doubts: Sequence[SharingDoubt]
    ) -> None:
        self.network = network
        self.doubts = doubts
        self._locator = Locator(network, schedule)
        self._in_doubt = {station.id for doubt in doubts for station in doubt.stations}
        # The draft may later be planned with the lines that --route now leaves out.
        names = [*(s.name for s in network.stations.values()), *schedule.unselected_places]
        self._namesakes = Counter(name.casefold() for name in names)
        self.station = cache(self._find_station)
        self.side = cache(self._find_side)

    def is_plain_terminus(self, side: int) -> bool:
        """Whether the station has no other sides than those of this line's end."""
        network = self.network
        return network.platform_sides(side) >= {*network.sides_at[network.station_of(side).id]}

    def _find_station(self, station: Station) -> str:
        """Its name if that can mean nothing else, and otherwise its id."""
        name = station.name
        is_plain = name.isprintable() and name == trimmed(name)
        if is_plain and self._namesakes[name.casefold()] == 1:
            means_it = self._read(SideWords(name, "")) == self.network.sides_at[station.id]
            return name if means_it else station.id
        return station.id

    def _find_side(self, side: int) -> SideWords | None:
        """Return the cells that select a side, or None if no words can select it alone."""
        station = self.network.station_of(side)
        # Where lines may have a track each, an id can be that of one line's platform.
        first = station.id if station.id in self._in_doubt else self.station(station)
        tries = (
            SideWords(here, toward)
            for here in dict.fromkeys([first, station.id, *self.network.sides[side].stop_ids])
            for toward in self._towards(side)
        )
        return next((words for words in tries if self._read(words) == [side]), None)

    def facility(self, side: int) -> SideWords | None:
        """Like `side`, but `toward` may be blank, to serve each line that ends at the station."""
        station = self.network.station_of(side)
        if station.id in self._in_doubt and self.network.leads_on(side):
            name = self.station(station)
            if name == station.name and self.is_plain_terminus(side):
                return SideWords(name, "")
        return self.side(side)

    def _towards(self, side: int) -> Iterator[str]:
        """What might name the heading, the clearest first."""
        network = self.network
        if self.doubts:  # The next station is ahead however they are settled.
            yield from (self.station(network.station_of(s)) for s in network.graph.succ[side])
        if network.leads_on(side) and (end := network.toward(side)):
            yield self.station(end)
        yield from (self.station(network.stations[ahead]) for ahead in network.ahead(side))
        for behind in network.paths(side, backwards=True).lengths_m:
            if network.station_of(behind) is not network.station_of(side):
                yield f"from {self.station(network.station_of(behind))}"
        yield self.station(network.station_of(side))

    def _read(self, words: SideWords) -> list[int]:
        cells = {column: text for column, text in words._asdict().items() if text}
        try:
            return self._locator.headings(Entry("", Row("", cells), cells))
        except InputError:
            return []
