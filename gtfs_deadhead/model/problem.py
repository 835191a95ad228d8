"""Everything that a solver needs, and the empty runs that it must find."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Unpack

from gtfs_deadhead.model.blocks import Block, Need, RunKind
from gtfs_deadhead.model.facilities import Facilities
from gtfs_deadhead.model.margins import Evidence, Margins
from gtfs_deadhead.model.network import Network
from gtfs_deadhead.model.runs import Route
from gtfs_deadhead.model.timetable import Timetable
from gtfs_deadhead.model.trips import Trip, peak
from gtfs_deadhead.options import Options, OptionValues

Stabling = Mapping[tuple[str, int | None], int]
"""The trains that stand overnight, by depot id and cars."""

PublishedWays = Mapping[tuple[int | None, int | None], Sequence[tuple[str, tuple[str, ...]]]]
"""By `Need.sides`, the depot and the turnbacks and links of each route that the operator takes."""

_KIND_ORDER = ("pull-out", "pull-in", "reposition")


class DayEnd(NamedTuple):
    """How the depots' stock may differ at night from that of the morning."""

    surplus: Stabling
    """The trains that each depot must gain, or lose where it is negative."""
    lost: Counter[int | None]
    gained: Counter[int | None]
    """By cars, how many more trains the depots may lose between them, and how many gain."""

    def without(self, depot_ids: Collection[str]) -> "DayEnd":
        """Return the day's end without some depots. The others take over their gains and losses."""
        surplus, lost, gained = dict(self.surplus), self.lost.copy(), self.gained.copy()
        for (depot_id, cars), trains in self.surplus.items():
            if depot_id in depot_ids:
                (gained if trains > 0 else lost)[cars] += abs(surplus.pop((depot_id, cars)))
        return DayEnd(surplus, lost, gained)


@dataclass(frozen=True)
class Problem:
    """A railway, one date's blocks and the options. The scope says which `needs` to plan."""

    network: Network
    timetable: Timetable
    facilities: Facilities
    options: Options
    todays_blocks: Sequence[Block] | None = None
    """If the timetable's blocks were relinked, these are the blocks that they replace."""
    stabling: Stabling | None = None
    """For a day of a period, the stock that it must begin with, even if it needs less."""
    fixed_times_s: Mapping[tuple[RunKind, Trip], int] = field(default_factory=dict)
    """The time that the planner has fixed for a run at its depot, by `Need.key`."""
    kept: Mapping[tuple[RunKind, Trip], Sequence[Route]] = field(default_factory=dict)
    """By `Need.key`, the only routes that the planner lets a run take."""
    published_ways: PublishedWays = field(default_factory=dict)
    """The operator's own routes. They are legal, however many turns they have."""
    has_track_of_empty_trips: bool = False
    """Some of its track is known only from the feed's own empty trips."""
    baseline_end: DayEnd | None = None
    """How today's runs leave the depots, if that is known."""
    depot_trips_m: int = 0
    """The length of the revenue trips that seem to be depot runs."""
    evidence: Evidence | None = None
    """How close the date's revenue trains come. It stays the same when the timetable is varied."""

    @cached_property
    def margins(self) -> Margins:
        return Margins(self.options, self.evidence)

    @property
    def whole_day(self) -> bool:
        return self.options.scope == "day"

    @cached_property
    def blocks_are_guessed(self) -> bool:
        """Whether most of today's blocks are inferred, so that the trains cannot be told apart."""
        blocks = self.todays_blocks or self.timetable.blocks
        return 2 * sum(block.source == "inferred" for block in blocks) > len(blocks)

    @cached_property
    def blocks(self) -> list[Block]:
        if self.whole_day:
            return list(self.timetable.blocks)
        return [need.block for need in self.timetable.opening]

    @cached_property
    def needs(self) -> list[Need]:
        if not self.whole_day:
            return self.timetable.opening
        needs = (need for block in self.blocks for need in block.needs)
        return sorted(needs, key=lambda need: _KIND_ORDER.index(need.kind))

    @cached_property
    def revenue_m(self) -> int:
        """The length of the date's trips."""
        ways = Counter(trip.sides for trip in self.timetable.trips)
        return sum(self.network.length_m(sides) * trips for sides, trips in ways.items())

    @cached_property
    def block_of_trip(self) -> dict[str, Block]:
        return {trip.id: block for block in self.timetable.blocks for trip in block.trips}

    @cached_property
    def opening_needs(self) -> frozenset[Need]:
        """The first trains' pull-outs: the runs that the windows count."""
        return frozenset(self.timetable.opening)

    @cached_property
    def counterparts(self) -> dict[Need, Need]:
        """The counterpart of each run, where both are in this plan."""
        planned = set(self.needs)
        return {n: other for n in self.needs if (other := n.counterpart) and other in planned}

    @cached_property
    def partners(self) -> dict[Need, Need]:
        """The counterpart of each run that must use the same depot as its counterpart."""
        home = self.options.return_to == "own"
        return {need: other for need, other in self.counterparts.items() if home or need.is_visit}

    def line_supplied(self, need: Need) -> str:
        """The line that a run's depot must supply. Of two partners, the pull-out decides."""
        return (self.partners.get(need, need) if need.origin else need).trip.route_id

    def fixed_time_s(self, need: Need) -> int | None:
        return self.fixed_times_s.get(need.key)

    def as_fixed_s(self, need: Need, assumed_s: int) -> int:
        """Return a run's time at its depot: the assumed one, unless a fixed time overrules it.

        The fixed time may be the run's own, or that of the other half of its visit.
        """
        if (own_s := self.fixed_time_s(need)) is not None:
            return own_s
        other = need.counterpart if self.fixed_times_s and need.is_visit else None
        if other is None or (other_s := self.fixed_time_s(other)) is None:
            return assumed_s
        return min(assumed_s, other_s - 1) if need.origin else max(assumed_s, other_s + 1)

    def lines_supplied(self, need: Need) -> frozenset[str]:
        """Return the lines of which a run's depot must supply at least one.

        They include the line of the train's pull-out, so that it may always return to its own
        depot.
        """
        home = self.counterparts.get(need, need) if need.origin else need
        return frozenset((self.line_supplied(need), home.trip.route_id))

    def cars_of(self, need: Need) -> int | None:
        return self.facilities.cars_of(need.block)

    @cached_property
    def day_end(self) -> DayEnd:
        """How the return rule lets the depots' stock change over the day.

        Unless they follow the baseline, the depots lose or gain trains only where a line hands over
        more trains than it receives, or fewer.
        """
        if self.options.return_to == "baseline" and self.baseline_end:
            return self.baseline_end
        handed_on: Counter[tuple[int | None, str]] = Counter()
        for block in self.blocks:
            cars = self.facilities.cars_of(block)
            handed_on[cars, block.last.route_id] += bool(block.taken_on_by)
            handed_on[cars, block.first.route_id] -= bool(block.brought_by)
        lost: Counter[int | None] = Counter()
        gained: Counter[int | None] = Counter()
        for (cars, _), trains in handed_on.items():
            (lost if trains > 0 else gained)[cars] += abs(trains)
        return DayEnd({}, lost, gained)

    @property
    def out_overnight(self) -> int:
        """The number of trains that are out on the line when the day begins."""
        return peak(
            (time_s, step)
            for block in self.blocks
            for handover, time_s, step in (
                (block.brought_by, block.first.start_s, 1),
                (block.taken_on_by, block.last.end_s, -1),
            )
            if handover and handover.kind == "night"
        )

    @cached_property
    def changed_connections(self) -> list[tuple[Trip, Trip | None, Trip | None]]:
        """Each trip whose train now does something else next, in time order.

        An item is the trip, today's next trip, and the new next trip.

        It may work the same next trip, with a visit to a depot that is new or no longer made.
        """
        was, now = (
            {a: (doing, b) for block in blocks for a, doing, b in block.connections}
            for blocks in (self.todays_blocks or self.blocks, self.blocks)
        )
        trips = sorted({**was, **now}, key=lambda trip: trip.end_s)
        return [
            (trip, was[trip][1] if trip in was else None, now[trip][1] if trip in now else None)
            for trip in trips
            if was.get(trip) != now.get(trip)
        ]

    def with_blocks(self, blocks: Iterable[Block]) -> "Problem":
        return replace(self, timetable=self.timetable.with_blocks(blocks))

    def relinked(self, blocks: Iterable[Block]) -> "Problem":
        """The problem with other blocks of its trips. Each train is as long as its first trip's."""
        todays, facilities = self.timetable.blocks, self.facilities
        lengths = {trip.id: facilities.cars_of(block) for block in todays for trip in block.trips}
        timetable = self.timetable.with_blocks(blocks)
        cars = {block.id: n for block in timetable.blocks if (n := lengths.get(block.first.id))}
        facilities = replace(facilities, cars={**facilities.cars, **cars})
        return replace(self, timetable=timetable, facilities=facilities, todays_blocks=todays)

    def with_facilities(self, facilities: Facilities) -> "Problem":
        return replace(self, facilities=facilities)

    def with_fleet(self, most_trains: int | None) -> "Problem":
        return replace(self, options=replace(self.options, max_fleet=most_trains))

    def with_options(self, **values: Unpack[OptionValues]) -> "Problem":
        return replace(self, options=self.options.updated(values))
