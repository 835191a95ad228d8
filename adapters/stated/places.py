"""The depots, turnbacks, links and stations that a runs file names."""

from collections.abc import Mapping
from functools import cached_property

from gtfs_deadhead.adapters.names import FACILITY_WORDS, STATION_WORDS, Names, could_be
from gtfs_deadhead.adapters.text.sheet import Row
from gtfs_deadhead.model.problem import Problem


class _Ids:
    """Things of one kind, by id or by name."""

    def __init__(self, names: Mapping[str, str], fillers: frozenset[str]) -> None:
        self.names = names
        self._fillers = fillers

    @cached_property
    def typed(self) -> Names[str]:
        named = ((text, key) for key, name in self.names.items() for text in (key, name))
        return Names(named, self._fillers)

    def label(self, key: str) -> str:
        return f'"{key}"' if self.names[key] == key else f'"{self.names[key]}" ({key})'


class PlaceNames:
    """Gives ids for names. An ambiguous name goes to `faults`; an unknown one stays as it is."""

    def __init__(self, problem: Problem, faults: list[str]) -> None:
        facilities, network = problem.facilities, problem.network
        self._depots = _Ids({d.id: d.name for d in facilities.depots.values()}, FACILITY_WORDS)
        self._vias = _Ids({via.id: via.name for via in facilities.vias}, FACILITY_WORDS)
        self._stations = _Ids({s.id: s.name for s in network.stations.values()}, STATION_WORDS)
        self._station_of_stop = network.station_of_stop
        self._faults = faults
        self.readings: dict[str, str] = {}
        """How each name that was not exact has been read."""

    def depot_id(self, row: Row) -> str | None:
        return self._id(self._depots, row, "depot_id", row.get("depot_id")) or None

    def via_ids(self, row: Row) -> tuple[str, ...]:
        return tuple(self._id(self._vias, row, "via_ids", text) for text in row.parts("via_ids"))

    def station_id(self, row: Row) -> str:
        text = row.get("station_id")
        if text not in self._stations.names and text in self._station_of_stop:
            return self._station_of_stop[text].id
        return self._id(self._stations, row, "station_id", text)

    def _id(self, ids: _Ids, row: Row, column: str, text: str) -> str:
        # A bare number is an id, and never part of a name.
        if not text or text in ids.names or text.isdigit():
            return text
        meanings = ids.typed.meanings(text)
        if len(meanings) > 1:
            self._faults.append(
                f'{row.place}, {column}: "{text}" {could_be(map(ids.label, meanings))}'
            )
        if len(meanings) != 1:
            return text
        self.readings[text] = ids.label(meanings[0])
        return meanings[0]
