"""What today's blocks show that each station can do."""

from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product

from gtfs_deadhead.model.blocks import meet
from gtfs_deadhead.model.grouping import grouped
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.trips import Trip, peak

SidePair = tuple[int, int]
"""From the side on which one trip ends to that on which the next begins."""


@dataclass(frozen=True, eq=False)
class Room:
    """How many trains may stand between trips on some sides, all together."""

    sides: frozenset[int]
    trains: int
    is_declared: bool = False
    is_exceeded_today: bool = False


class StationRules:
    """`layovers_s` has the least and the most time for each move that a train may make."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        network = problem.network
        self._stands = [
            (before, after)
            for block in problem.timetable.blocks
            for before, doing, after in block.connections
            if doing == "stands" and meet(network, before, after)
        ]
        by_place = grouped(
            (self._place(before.sides[-1]), (before, after))
            for before, after in self._stands
            if 0 <= after.start_s - before.end_s <= problem.options.max_layover_s
        )
        self.layovers_s: dict[SidePair, tuple[int, int]] = {}
        for sides, stands in by_place.items():
            self.layovers_s.update(self._moves(sides, stands))
        self.rooms = list(self._rooms())

    def declared_layover_s(self, move: SidePair) -> int | None:
        vias = self._problem.facilities.vias
        return next((v.layover_s for v in vias if (v.from_side, v.to_side) == move), None)

    def _moves(
        self, sides: Iterable[int], stands: Sequence[tuple[Trip, Trip]]
    ) -> Iterator[tuple[SidePair, tuple[int, int]]]:
        """Today's moves, and those that the track allows. Reversing has its own least time."""
        times_s = grouped((a.sides[-1] != b.sides[0], b.start_s - a.end_s) for a, b in stands)
        every_s = [time_s for own in times_s.values() for time_s in own]
        turns = {(v.from_side, v.to_side) for v in self._problem.facilities.vias if v.in_use}
        todays = {(before.sides[-1], after.sides[0]) for before, after in stands}
        for move in sorted({*todays, *product(sides, sides)}):
            reverses = move[0] != move[1]
            least_s = self.declared_layover_s(move)
            if least_s is None and reverses and not times_s[reverses]:
                continue
            if move in todays or move in turns or not reverses:
                least_s = min(times_s[reverses] or every_s) if least_s is None else least_s
                yield move, (least_s, max(least_s, *every_s))

    def _rooms(self) -> Iterator[Room]:
        """A `platforms` row, or else the most that stand there today: on each line, and in all."""
        network, facilities = self._problem.network, self._problem.facilities
        arriving = dict.fromkeys(side for side, _ in self.layovers_s)
        arriving |= dict.fromkeys(before.sides[-1] for before, _ in self._stands)
        rows = filter(None, map(facilities.layout.platforms_by_side.get, arriving))
        declared = {row.sides: row.capacity for row in rows}
        block_of = self._problem.block_of_trip
        guessed = {t.sides[-1] for t, _ in self._stands if block_of[t.id].source == "inferred"}
        for sides, trains in declared.items():
            today = self._most_standing(sides)
            # Inferred layovers beyond the row are our guess, and not worth kilometres to mend.
            trains = max(trains, today) if sides & guessed else trains
            yield Room(sides, trains, True, today > trains)
        groups = dict.fromkeys(
            frozenset(sides).difference(*declared)
            for side in arriving
            for sides in (self._place(side), network.sides_at[network.station_of(side).id])
        )
        yield from (Room(sides, self._most_standing(sides)) for sides in groups if sides)

    def _most_standing(self, sides: Container[int]) -> int:
        """A train that leaves makes room for one that arrives in the same second."""
        return peak(
            change
            for before, after in self._stands
            if before.sides[-1] in sides and before.end_s < after.start_s
            for change in ((before.end_s, 1), (after.start_s, -1))
        )

    def _place(self, side: int) -> frozenset[int]:
        return frozenset((side, self._problem.network.entry_side(side)))
