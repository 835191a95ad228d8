"""The date's blocks, and the other trips around them."""

import datetime as dt
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from gtfs_deadhead.clock import DAY_S, HOUR_S
from gtfs_deadhead.model.blocks import Block, Need
from gtfs_deadhead.model.trips import Trip

_NOON_S = 12 * HOUR_S


@dataclass(frozen=True, eq=False)
class OtherDates:
    """Dates with the planned date's trips, and how the trips around them differ."""

    dates: Sequence[dt.date]
    eve_s: int
    added: Sequence[Trip]
    missing: frozenset[Trip]


@dataclass(frozen=True)
class Timetable:
    """The blocks in order of departure.

    The opening is the pull-outs for trips that leave from `day_start_s` to `until_s`.
    """

    blocks: tuple[Block, ...]
    other_trips: tuple[Trip, ...]
    """Trips to keep clear of but not to plan."""
    day_start_s: int
    until_s: int
    not_first: frozenset[Trip] = frozenset()
    """Trips whose pull-outs a stored plan leaves out of its opening."""
    eve_s: int = DAY_S
    """The length of the day before, which is not 24 hours at a clock change."""
    repeats: bool = False
    """The same trips run on two days in a row, so late runs can meet the next day's first."""
    other_dates: Sequence[OtherDates] = ()

    @cached_property
    def opening(self) -> list[Need]:
        """The first trains' pull-outs."""
        return [need for need in self.entries if need.anchor.time_s <= self.until_s]

    @property
    def morning(self) -> list[Need]:
        """The first trains' pull-outs, and those of the other trains that start before noon."""
        last_s = max(_NOON_S - 1, self.until_s)
        return [need for need in self.entries if need.anchor.time_s <= last_s]

    @property
    def later_blocks(self) -> list[Block]:
        return [need.block for need in self.entries if need.anchor.time_s > self.until_s]

    @property
    def trips(self) -> list[Trip]:
        return [trip for block in self.blocks for trip in block.trips]

    @property
    def all_trips(self) -> list[Trip]:
        return [*self.trips, *self.other_trips]

    def opens_with(self, trip: Trip) -> bool:
        """Whether a block that began with this trip would be a first train."""
        return self.day_start_s <= trip.start_s <= self.until_s and trip not in self.not_first

    def with_blocks(self, blocks: Iterable[Block]) -> "Timetable":
        return replace(self, blocks=tuple(sorted(blocks, key=lambda block: block.first.start_s)))

    @cached_property
    def entries(self) -> list[Need]:
        """Each block's first pull-out, unless that lies in the night before the day."""
        firsts = (next((n for n in block.needs if not n.origin), None) for block in self.blocks)
        entries = (
            need
            for need in firsts
            if need and need.anchor.time_s >= self.day_start_s and need.trip not in self.not_first
        )
        return sorted(entries, key=lambda need: need.anchor.time_s)
