"""Which trips run on to another railway, and the blocks that begin or end there."""

import re
from collections.abc import Container, Iterable, Sequence
from dataclasses import replace

from gtfs_deadhead.derive.names import is_same_name
from gtfs_deadhead.model.blocks import Block, Handover
from gtfs_deadhead.model.facilities import Boundary
from gtfs_deadhead.model.network import Network
from gtfs_deadhead.model.schedule import Schedule
from gtfs_deadhead.model.trips import Trip, TripEnd

# In "Red Line to Ash via Elm", only Ash is where the train ends.
_AROUND_THE_DESTINATION = re.compile(r"^(?:.*\s)?to\s|[\s(]via\s.*", re.I)


class Boundaries:
    """Finds the sidecar's boundary, if there is one, at the start or the end of a trip."""

    def __init__(self, rows: Sequence[Boundary], schedule: Schedule, network: Network) -> None:
        self._rows = rows
        self._schedule = schedule
        self._network = network

    def at(self, end: TripEnd) -> Boundary | None:
        there = (row for row in self._rows if end.side in row.sides)
        return next((row for row in there if row.carries(end.trip.route_id)), None)

    def runs_on(self, trip: Trip) -> bool:
        """Whether a trip ends at a boundary, and its headsign does not name that station."""
        if not self.at(trip.end):
            return False
        headsign, stop = self._schedule.headsigns.get(trip.id, ""), trip.last_stop_id
        names = self._network.station_of(trip.sides[-1]).name, self._schedule.stops[stop].name
        readings = headsign, _AROUND_THE_DESTINATION.sub("", headsign)
        return not any(is_same_name(text, name) for text in readings for name in names)

    def is_away(self, before: Trip, after: Trip, max_layover_s: int) -> bool:
        """Whether a train must have been on the other railway between two of its trips."""
        left, back = self.at(before.end), self.at(after.start)
        if not (left and back):
            return False
        return left is not back or after.start_s - before.end_s > max_layover_s

    def handing_over(
        self, blocks: Iterable[Block], pulled_out: Container[Trip], pulled_in: Container[Trip]
    ) -> list[Block]:
        """Return the blocks with a handover in place of each run at a boundary.

        The trips in `pulled_out` and `pulled_in` are known to have a run, and keep it.
        """

        def handover(end: TripEnd, with_runs: Container[Trip]) -> Handover | None:
            row = None if end.trip in with_runs else self.at(end)
            return Handover(end.trip, "boundary", row.id) if row else None

        def handed(block: Block) -> Block:
            brought_by = block.brought_by or handover(block.first.start, pulled_out)
            taken_on_by = block.taken_on_by or handover(block.last.end, pulled_in)
            return replace(block, brought_by=brought_by, taken_on_by=taken_on_by)

        return list(map(handed, blocks) if self._rows else blocks)
