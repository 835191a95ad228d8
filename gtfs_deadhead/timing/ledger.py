"""Who uses each resource when, and the slots that this leaves free."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import accumulate, combinations, pairwise, product
from typing import NamedTuple

from gtfs_deadhead.clock import DAY_S, HOUR_S
from gtfs_deadhead.model.blocks import Need
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.trips import Trip
from gtfs_deadhead.timing.paths import Resource, Rules, Step, TimedPath

_FOREVER_S = 10**7
_REACH_S = 4 * HOUR_S
# What it costs to break the rules, for a run that has no clear path.
_ONE_TRAIN, _ANY_TRAINS, _CLEAR_RUNS = 1, 10, 1000


class Use(NamedTuple):
    """A train's time on a resource."""

    enter_s: int
    leave_s: int
    runs: tuple[Need, ...] = ()
    """The empty runs behind it; none for a revenue trip."""


class Slot(NamedTuple):
    """Bounds on entering and leaving, and the cost of the conflicts that they allow."""

    enter_from_s: int
    enter_by_s: int
    leave_from_s: int
    leave_by_s: int
    cost: int = 0

    def mirrored(self) -> "Slot":
        """The slot with time running backwards."""
        enter_from_s, enter_by_s, leave_from_s, leave_by_s, cost = self
        return Slot(-leave_by_s, -leave_from_s, -enter_by_s, -enter_from_s, cost)

    def within(self, other: "Slot") -> "Slot":
        bounds = (pick(a, b) for pick, a, b in zip((max, min, max, min), self, other, strict=False))
        return Slot(*bounds, self.cost + other.cost)  # type: ignore[call-arg]

    @property
    def is_open(self) -> bool:
        return self.enter_from_s <= self.enter_by_s and self.leave_from_s <= self.leave_by_s


class Revenue:
    """The revenue trips' uses of every side and section, in order."""

    def __init__(self, problem: Problem, rules: Rules) -> None:
        self._passes: dict[Resource, list[tuple[Sequence[Trip], int, bool]]] = defaultdict(list)
        self._uses: dict[Resource, tuple[list[int], list[tuple[Use, Trip]], int]] = {}
        times_s = [end.time_s for need in problem.needs for end in need.ties]
        self._repeats = problem.timetable.repeats and problem.options.timing == "conflict-free"
        self._span_s = min(times_s, default=0) - _REACH_S, max(times_s, default=0) + _REACH_S
        by_sides = defaultdict(list)
        for trip in (
            problem.timetable.all_trips if problem.options.timing == "conflict-free" else ()
        ):
            by_sides[trip.sides].append(trip)
        for sides, trips in by_sides.items():
            for index, side in enumerate(sides):
                if (resource := rules.at_side(side)).rule == "one train":
                    self._passes[resource].append((trips, index, False))
            for index, ends in enumerate(pairwise(sides)):
                if section := problem.network.sections.get(ends):
                    self._passes[rules.on_section(section)].append((trips, index, True))

    def repeats_s(self, times_s: Sequence[int]) -> list[int]:
        """0, and how far off the same run is on any adjoining day on which it could meet others."""
        first_s, last_s = self._span_s
        days_s = (-DAY_S, DAY_S) if self._repeats else ()
        return [
            0,
            *(d for d in days_s if first_s - d <= max(times_s) and min(times_s) <= last_s - d),
        ]

    def near(self, resource: Resource, need: Need, from_s: int, to_s: int) -> list[Use]:
        """The uses that could matter between two times, but for trips that the run meets."""
        if resource not in self._passes:
            return []
        if resource not in self._uses:
            self._uses[resource] = self._index(resource)
        enters_s, uses, longest_s = self._uses[resource]
        first = bisect_left(enters_s, from_s - longest_s - resource.seconds)
        found = uses[first : bisect_right(enters_s, to_s + resource.seconds)]
        met_s = {end.trip: end.time_s for end in need.ties if end.side == resource.key}
        return [
            use
            for use, trip in found
            if trip not in met_s or not use.enter_s <= met_s[trip] <= use.leave_s
        ]

    def _index(self, resource: Resource) -> tuple[list[int], list[tuple[Use, Trip]], int]:
        uses = [
            (
                Use(t.departures_s[i], t.arrivals_s[i + 1])
                if moving
                else Use(t.arrivals_s[i], t.departures_s[i]),
                t,
            )
            for trips, i, moving in self._passes[resource]
            for t in trips
        ]
        uses.sort(key=lambda entry: entry[0])
        longest_s = max(use.leave_s - use.enter_s for use, _ in uses)
        return [use.enter_s for use, _ in uses], uses, longest_s


class Ledger:
    """The revenue timetable and the empty runs booked so far."""

    def __init__(self, revenue: Revenue) -> None:
        self.booked: dict[Need, TimedPath] = {}
        self._revenue = revenue
        self._uses: dict[Resource, dict[Need, list[Use]]] = defaultdict(dict)

    def book(self, timed: TimedPath) -> None:
        need = timed.path.need
        self.cancel(need)
        self.booked[need] = timed
        shifts_s = self._revenue.repeats_s(timed.times_s)
        for resource, enter_s, leave_s in timed.uses():
            self._uses[resource].setdefault(need, []).extend(
                Use(enter_s + shift_s, leave_s + shift_s, (need,)) for shift_s in shifts_s
            )

    def cancel(self, need: Need) -> None:
        if timed := self.booked.pop(need, None):
            for resource, _, _ in timed.uses():
                self._uses[resource].pop(need, None)

    def empty_uses(self, resource: Resource, from_s: int, to_s: int) -> list[Use]:
        """The empty runs' uses that could matter between two times."""
        from_s, to_s = from_s - resource.seconds, to_s + resource.seconds
        return [
            use
            for uses in self._uses[resource].values()
            for use in uses
            if use.leave_s >= from_s and use.enter_s <= to_s
        ]

    def clashes(self, need: Need) -> list[Use]:
        """The uses that a booked run comes too close to."""
        return [
            use
            for resource, enter_s, leave_s in self.booked[need].uses()
            for use in self._obstacles(resource, need, enter_s, leave_s)
            if not any(
                gap.enter_from_s <= enter_s <= gap.enter_by_s
                and gap.leave_from_s <= leave_s <= gap.leave_by_s
                for gap in _gaps(resource, [use], _ANY_TIME)
            )
        ]

    def slots(
        self, step: Step, need: Need, bounds: Slot, in_conflict: Collection[Need] | None = None
    ) -> list[Slot]:
        """The clear slots for a step within some bounds.

        Given the runs that are `in_conflict` anyway, it adds slots that break rules, at a cost:
        least where they meet one revenue trip or such run, and most where they spoil a clear run.
        """
        slots = [bounds]
        for resource in step.resources:
            uses = self._obstacles(resource, need, bounds.enter_from_s, bounds.leave_by_s)
            gaps = _gaps(resource, uses, bounds) if uses else [bounds]
            if uses and in_conflict is not None:
                gaps += _costly_gaps(resource, uses, bounds, in_conflict)
            if len(slots) == 1 and slots[0] is bounds:
                slots = gaps
            else:
                slots = [s for a, b in product(slots, gaps) if (s := a.within(b)).is_open]
        return slots

    def _obstacles(self, resource: Resource, need: Need, from_s: int, to_s: int) -> list[Use]:
        if resource.rule == "opens":
            return [Use(-_FOREVER_S, 0)] if from_s < resource.seconds else []
        if resource.rule == "visit":
            return [
                use._replace(leave_s=_FOREVER_S)
                if need.origin
                else use._replace(enter_s=-_FOREVER_S)
                for other, (use, *_) in self._uses[resource].items()
                if other is not need
            ]
        others = [use for use in self.empty_uses(resource, from_s, to_s) if use.runs[0] != need]
        if resource.rule == "two trains":
            both = (
                Use(max(a.enter_s, b.enter_s), min(a.leave_s, b.leave_s), a.runs + b.runs)
                for a, b in combinations(others, 2)
            )
            others = [use for use in both if use.enter_s < use.leave_s + resource.seconds]
        revenue = self._revenue.near(resource, need, from_s, to_s)
        return sorted(revenue + others, key=lambda use: use[:2]) if others else revenue


_ANY_TIME = Slot(-_FOREVER_S, _FOREVER_S, -_FOREVER_S, _FOREVER_S)


def _gaps(resource: Resource, uses: Sequence[Use], bounds: Slot, skipped: int = 0) -> list[Slot]:
    """The slots after the first so many uses and before the rest, but for `skipped` between."""
    margin_s = resource.seconds
    enters_s, leaves_s = [use.enter_s for use in uses], [use.leave_s for use in uses]
    # With a headway, each end of a use is compared with the same end of the other.
    behind, ahead = (enters_s, leaves_s) if resource.rule == "headway" else (leaves_s, enters_s)
    enter_from = accumulate((t + margin_s for t in behind), max, initial=bounds.enter_from_s)
    leave_from = accumulate((t + margin_s for t in leaves_s), max, initial=bounds.leave_from_s)
    enter_by = accumulate((t - margin_s for t in enters_s[::-1]), min, initial=bounds.enter_by_s)
    leave_by = accumulate((t - margin_s for t in ahead[::-1]), min, initial=bounds.leave_by_s)
    return [
        Slot(a, b, c, d)
        for a, b, c, d in zip(
            enter_from,
            list(enter_by)[::-1][skipped:],
            leave_from,
            list(leave_by)[::-1][skipped:],
            strict=False,
        )
        if a <= b and c <= d
    ]


def _costly_gaps(
    resource: Resource, uses: Sequence[Use], bounds: Slot, in_conflict: Collection[Need]
) -> Iterator[Slot]:
    clear = [use for use in uses if any(run not in in_conflict for run in use.runs)]
    beside_clear = _gaps(resource, clear, bounds)
    for gap, beside in product(_gaps(resource, uses, bounds, skipped=1), beside_clear):
        if (slot := gap.within(beside)).is_open:
            yield slot._replace(cost=_ONE_TRAIN)
    yield from (gap._replace(cost=_ANY_TRAINS) for gap in beside_clear)
    if clear:
        yield bounds._replace(cost=_CLEAR_RUNS)
