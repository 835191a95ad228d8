"""The headway, platform gap and ready time that an empty train must keep at each place.

A timetable that runs every day shows what the track can do. So where revenue trains come closer
to each other than a default allows, an empty train may come as close. A given value always holds.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping
from functools import cached_property
from itertools import pairwise
from operator import itemgetter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gtfs_deadhead.model.blocks import Block
from gtfs_deadhead.model.layout import Layout
from gtfs_deadhead.model.network import Ends, Network, Section
from gtfs_deadhead.model.runs import Run
from gtfs_deadhead.model.stays import is_expanded, like_trips, trains_by_trip
from gtfs_deadhead.model.timetable import Timetable
from gtfs_deadhead.model.trips import Trip, TripEnd
from gtfs_deadhead.options import Options

YIELDING_OPTIONS = ("headway_s", "platform_gap_s", "ready_s")
_Whole = NDArray[np.int64]
# The columns of a place's uses. `_ROLE` says what the trip does there.
_FROM, _TO, _ROLE, _TRIP = range(4)
_ENDS, _CALLS, _ESTIMATED, _EXPANDED, _STARTS = range(5)


class Margin(NamedTuple):
    """The seconds that an empty train must keep, and the evidence if that is under the default."""

    seconds: int
    trips: tuple[Trip, ...] = ()
    """The two revenue trips that come so close."""
    time_s: int = 0


class Relaxed(NamedTuple):
    """A place where a margin is less than its default, and how many empty runs pass there."""

    option: str
    sides: tuple[int, ...]
    """A platform's side, or the two of a section."""
    margin: Margin
    runs: int


class _Like(NamedTuple):
    """Trips of one pattern in one place. Their times there begin at `column`."""

    times_s: _Whole
    column: int
    role: int
    first_trip: int


class Margins:
    """The margins at each place: the options, or less than a default where trips run closer."""

    def __init__(self, options: Options, evidence: "Evidence | None") -> None:
        self._options = options
        self._evidence = evidence

    def headway(self, section: Ends, express: bool = False) -> Margin:
        """Return the headway on a section's local track, or on its express track."""
        evidence = self._evidence_for("headway_s")
        return _lesser(
            self._options.headway_s, evidence.headway(section, express) if evidence else None
        )

    def headway_to_expanded(self, section: Ends, express: bool = False) -> Margin:
        """Return the headway to a trip that is expanded from a frequency, and has no exact times.

        Such trips cannot prove that there is no path between them. An empty train may go halfway
        between two, if both could make way for it and still keep the headway to their neighbours.
        """
        evidence, usual = self._evidence_for("headway_s"), self.headway(section, express)
        apart = evidence.interval(section, express, 4 * usual.seconds // 3) if evidence else None
        if apart and apart.seconds < 2 * usual.seconds:
            return apart._replace(seconds=apart.seconds // 2)
        return usual

    def platform_gap(self, side: int) -> Margin:
        evidence = self._evidence_for("platform_gap_s")
        return _lesser(
            self._options.platform_gap_s, evidence.platform_gap(side) if evidence else None
        )

    def ready(self, end: TripEnd) -> Margin:
        """Return the ready time at a trip's end. Only another train in its platform can cut it."""
        evidence, options = self._evidence_for("ready_s"), self._options
        room = evidence.room(end, options.platform_gap_s, options.headway_s) if evidence else None
        return _lesser(options.ready_s, room)

    def stand_s(self, end: TripEnd) -> int:
        """Return the ready time, or the trip's own dwell in the platform if that is longer."""
        return max(self.ready(end).seconds, end.dwell_s)

    def relaxed(self, runs: Iterable[Run]) -> list[Relaxed]:
        """Return the margins on these runs that are under their defaults, by option and size."""
        found: Counter[tuple[str, tuple[int, ...], Margin]] = Counter()
        on_the_way: dict[Hashable, list[tuple[str, tuple[int, ...], Margin]]] = {}
        for run in runs:
            if (way := (run.express_moves, *(call.side for call in run.calls))) not in on_the_way:
                on_the_way[way] = [key for key in dict.fromkeys(self._along(run)) if key[2].trips]
            stands = (("ready_s", (end.side,), self.ready(end)) for end in run.need.ties)
            found.update([*on_the_way[way], *(key for key in stands if key[2].trips)])
        rows = (Relaxed(*key, passing) for key, passing in found.items())
        return sorted(rows, key=lambda row: (row.option, row.margin.seconds, -row.runs))

    def _along(self, run: Run) -> Iterator[tuple[str, tuple[int, ...], Margin]]:
        for index, move in enumerate(run.moves):
            if isinstance(move, Section):
                ends, express = (move.from_side, move.to_side), index in run.express_moves
                yield "headway_s", ends, self.headway(ends, express)
                yield "headway_s", ends, self.headway_to_expanded(ends, express)
        for call in run.calls:
            yield "platform_gap_s", (call.side,), self.platform_gap(call.side)

    def _evidence_for(self, option: str) -> "Evidence | None":
        return None if option in self._options.given else self._evidence


class Evidence:
    """How close revenue trains come to each other, worked out for a place when it is asked for.

    It rests on today's blocks and on the trips that run on every date of the day type, so that a
    plan and its check find the same, on any of those dates and after relinking.
    """

    def __init__(self, network: Network, timetable: Timetable, layout: Layout) -> None:
        self._network = network
        self._timetable = timetable
        self._layout = layout
        self._headways: dict[Hashable, Margin | None] = {}
        self._gaps: dict[int, Margin | None] = {}
        self._rooms: dict[Hashable, Margin | None] = {}
        self._stays: dict[int, _Whole] = {}

    def headway(self, section: Ends, express: bool) -> Margin | None:
        """The least time from one train to the next, on entering or on leaving.

        Two that come at the same instant, or change their order, cannot be on one track. A train
        whose trip starts at the section's end has come over it, and one that ends at its start
        goes on over it.
        """
        if (track := (section, express)) not in self._headways:
            found = [self._least_headway(track, _CALLS, 1)]
            if not express:
                found += map(self._least_headway_beside, section, (_ENDS, _STARTS))
            self._headways[track] = min(filter(None, found), key=itemgetter(0), default=None)
        return self._headways[track]

    def interval(self, section: Ends, express: bool, least_s: int) -> Margin | None:
        """Return the least headway between expanded trips that are `least_s` or more apart."""
        if (key := (section, express, least_s)) not in self._headways:
            self._headways[key] = self._least_headway((section, express), _EXPANDED, least_s)
        return self._headways[key]

    def platform_gap(self, side: int) -> Margin | None:
        """The least time from one train leaving to the next arriving."""
        if side not in self._gaps:
            uses, two_trains = self._calls(side)
            apart_s = uses[1:, _FROM] - uses[:-1, _TO]
            self._gaps[side] = self._closest(uses, apart_s, two_trains & (apart_s >= 0))
        return self._gaps[side]

    def room(self, end: TripEnd, gap_s: int, headway_s: int) -> Margin | None:
        """How long the other trains leave the platform free before a trip, or after it.

        Where one trip ends and the next starts, each has half of the time between them. A train
        that runs through within the headway leaves none, as the two can come no closer still.
        """
        if (key := (end, gap_s, headway_s)) not in self._rooms:
            uses = self._in_the_platform(end.side)
            uses = uses[uses[:, _TRIP] != self._numbers.get(end.trip, -1)]
            if end == end.trip.start:
                uses = uses[uses[:, _FROM] <= end.time_s]
                after_s, facing = end.time_s - uses[:, [_TO, _FROM]], _ENDS
            else:
                uses = uses[uses[:, _TO] >= end.time_s]
                after_s, facing = uses[:, [_FROM, _TO]] - end.time_s, _STARTS
            self._rooms[key] = None
            if len(uses) and not is_expanded(end.trip):
                rooms_s = (after_s[:, 0] - gap_s) // (1 + (uses[:, _ROLE] == facing))
                rooms_s[(uses[:, _ROLE] == _CALLS) & (after_s[:, 1] < headway_s)] = 0
                trips = end.trip, self._trips[uses[rooms_s.argmin(), _TRIP]]
                self._rooms[key] = Margin(max(0, int(rooms_s.min())), trips, end.time_s)
        return self._rooms[key]

    def _least_headway(self, track: Hashable, role: int, least_s: int) -> Margin | None:
        if not (likes := [like for like in self._by_place.get(track, ()) if like.role == role]):
            return None
        uses = _in_order(likes)
        apart_s = np.diff(uses[:, [_FROM, _TO]], axis=0).min(axis=1)
        return self._closest(uses, apart_s, apart_s >= least_s)

    def _least_headway_beside(self, side: int, role: int) -> Margin | None:
        """Find the least headway next to a trip that starts or ends at a side."""
        if all(like.role != role for like in self._by_place.get(side, ())):
            return None
        uses, two_trains = self._calls(side)
        apart_s = np.diff(uses[:, _TO if role == _STARTS else _FROM])
        either = (uses[:-1, _ROLE] == role) | (uses[1:, _ROLE] == role)
        return self._closest(uses, apart_s, two_trains & either & (apart_s > 0))

    def _calls(self, side: int) -> tuple[_Whole, NDArray[np.bool_]]:
        """Return the calls in a side's platform, and whether each and the next are two trains.

        A trip that ends there and one that then starts there are two only if their blocks differ.
        """
        uses = self._in_the_platform(side)
        uses = uses[uses[:, _ROLE] != _ESTIMATED]
        two_trains = (uses[:-1, _ROLE] != _ENDS) | (uses[1:, _ROLE] != _STARTS)
        for first in np.flatnonzero(~two_trains):
            blocks = {self._blocks.get(self._trips[n]) for n in uses[first : first + 2, _TRIP]}
            two_trains[first] = len(blocks - {None}) == 2
        return uses, two_trains

    def _closest(self, uses: _Whole, apart_s: _Whole, counts: NDArray[np.bool_]) -> Margin | None:
        """Return the closest pair of neighbouring uses, among the pairs that `counts` marks."""
        if not counts.any():
            return None
        first = np.flatnonzero(counts)[apart_s[counts].argmin()]
        trips = tuple(self._trips[number] for number in uses[first : first + 2, _TRIP])
        return Margin(int(apart_s[first]), trips, int(uses[first + 1, _FROM]))

    def _in_the_platform(self, side: int) -> _Whole:
        """Return the uses of a side's platform, in order of time.

        There are none where a side holds several trains, as each may have its own platform.
        """
        if side not in self._stays:
            layout = self._layout
            if row := layout.platforms_by_side.get(side):
                sides = sorted(row.sides) if row.capacity == 1 else []
            else:
                two_tracks = side in layout.two_track_sides
                sides = [] if two_tracks or self._network.is_line_end(side) else [side]
            likes = (like for each in sides for like in self._by_place.get(each, ()))
            self._stays[side] = _in_order(like for like in likes if like.role != _EXPANDED)
        return self._stays[side]

    @cached_property
    def _patterns(self) -> list[list[Trip]]:
        timetable = self._timetable
        not_always = {trip for dates in timetable.other_dates for trip in dates.missing}
        return like_trips(trip for trip in timetable.all_trips if trip not in not_always)

    @cached_property
    def _trips(self) -> list[Trip]:
        return [trip for alike in self._patterns for trip in alike]

    @cached_property
    def _blocks(self) -> Mapping[Trip, Block]:
        return trains_by_trip(self._timetable)

    @cached_property
    def _numbers(self) -> Mapping[Trip, int]:
        return {trip: number for number, trip in enumerate(self._trips)}

    @cached_property
    def _by_place(self) -> Mapping[Hashable, list[_Like]]:
        found = defaultdict(list)
        for alike in self._patterns:
            times_s = np.array([(trip.arrivals_s, trip.departures_s) for trip in alike])
            times_s = times_s.transpose(0, 2, 1).reshape(len(alike), -1)
            expanded, first = is_expanded(alike[0]), self._numbers[alike[0]]
            for place, column, role in self._places(alike[0]):
                found[place].append(_Like(times_s, column, _EXPANDED if expanded else role, first))
        return found

    def _places(self, trip: Trip) -> Iterator[tuple[Hashable, int, int]]:
        """Yield each side and track that a trip uses, with its column of times and its role."""
        express = self._layout.express_sections_of(trip)
        roles = dict.fromkeys(trip.passes, _ESTIMATED) | {0: _STARTS, len(trip.sides) - 1: _ENDS}
        for index, side in enumerate(trip.sides):
            if not self._layout.bypasses(trip, side):
                yield side, 2 * index, roles.get(index, _CALLS)
        for index, ends in enumerate(pairwise(trip.sides)):
            role = _CALLS if trip.passes.isdisjoint((index, index + 1)) else _ESTIMATED
            yield (ends, ends in express), 2 * index + 1, role


def _in_order(likes: Iterable[_Like]) -> _Whole:
    """A row for each of their trips, in order of time."""
    parts = [np.empty((0, 4), np.int64)]
    for times_s, column, role, first_trip in likes:
        parts.append(part := np.empty((len(times_s), 4), np.int64))
        part[:, :_ROLE], part[:, _ROLE] = times_s[:, column : column + 2], role
        part[:, _TRIP] = np.arange(first_trip, first_trip + len(times_s))
    uses = np.concatenate(parts)
    return uses[np.lexsort((uses[:, _ROLE], uses[:, _TO], uses[:, _FROM]))]


def _lesser(default_s: int, shown: Margin | None) -> Margin:
    return shown if shown and shown.seconds < default_s else Margin(default_s)
