"""Who uses each resource when."""

from bisect import bisect_left, bisect_right, insort
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from operator import itemgetter

from gtfs_deadhead.clock import DAY_S
from gtfs_deadhead.model.berths import Berth
from gtfs_deadhead.model.blocks import Need
from gtfs_deadhead.model.layout import Closure
from gtfs_deadhead.timing.paths import TimedPath
from gtfs_deadhead.timing.resources import Claims, Resource
from gtfs_deadhead.timing.revenue import Revenue
from gtfs_deadhead.timing.slots import Slot, Use, common, costly_gaps, gaps, is_too_close, when_full

_FOREVER_S = 10**7
_ENTERING, _SPAN = itemgetter(0), itemgetter(0, 1)


class Ledger:
    """The revenue timetable and the empty runs booked so far."""

    def __init__(self, revenue: Revenue) -> None:
        self.booked: dict[Need, TimedPath] = {}
        self.length_m = self.delay_s = 0
        """The total length and the total delay of the booked runs."""
        self.revenue = revenue
        self._uses: dict[Resource, list[Use]] = defaultdict(list)
        """The empty runs' uses of each resource, in order of entering."""
        self._longest_s: dict[Resource, int] = defaultdict(int)

    def book(self, timed: TimedPath) -> None:
        need = timed.path.need
        self.cancel(need)
        self.booked[need] = timed
        self.length_m += timed.path.route.length_m
        self.delay_s += timed.delay_s
        for resource, enter_s, leave_s in self._on_each_day(timed):
            insort(self._uses[resource], Use(enter_s, leave_s, (need,), need.block), key=_SPAN)
            self._longest_s[resource] = max(leave_s - enter_s, self._longest_s[resource])

    def cancel(self, need: Need) -> None:
        if timed := self.booked.pop(need, None):
            self.length_m -= timed.path.route.length_m
            self.delay_s -= timed.delay_s
            for resource, enter_s, _ in self._on_each_day(timed):
                uses = self._uses[resource]
                at = bisect_left(uses, enter_s, key=_ENTERING)
                while uses[at].runs[0] is not need:
                    at += 1
                del uses[at]

    def _on_each_day(self, timed: TimedPath) -> Iterator[tuple[Resource, int, int]]:
        """A run's uses, with those of the adjoining days. A berth is counted for each day alone."""
        for shift_s in self.revenue.repeats_s(timed.times_s):
            for resource, enter_s, leave_s in timed.uses:
                if not (shift_s and isinstance(resource.key, Berth)):
                    yield resource, enter_s + shift_s, leave_s + shift_s

    def empty_uses(self, resource: Resource, from_s: int, to_s: int) -> list[Use]:
        """Return the empty runs' uses that could conflict with a use between two times."""
        uses = self._uses.get(rival := resource.rival)
        if not uses:
            return []
        from_s, to_s = from_s - resource.seconds, to_s + resource.seconds
        first = bisect_left(uses, from_s - self._longest_s[rival], key=_ENTERING)
        last = bisect_right(uses, to_s, first, key=_ENTERING)
        return [use for use in uses[first:last] if use.leave_s >= from_s]

    def clashes(self, timed: TimedPath) -> list[Use]:
        """The uses of other trains that a run comes too close to."""
        return list(self._too_close(timed.path.need, timed.uses))

    def is_clear(self, timed: TimedPath) -> bool:
        return not any(self._too_close(timed.path.need, timed.uses))

    def shut_by(self, timed: TimedPath) -> set[str]:
        """The rules of the facilities that a run uses outside their hours."""
        with_hours = (use for use in timed.uses if use[0].rule in ("opens", "closed"))
        return {use[0].rule for use in with_hours if any(self._too_close(timed.path.need, [use]))}

    def slots(
        self, claims: Claims, need: Need, bounds: Slot, in_conflict: Collection[Need] | None = None
    ) -> list[Slot]:
        """The clear slots for a step's claims within some bounds.

        Given the runs that are `in_conflict` anyway, it adds slots that break rules, at a cost:
        least where they meet one revenue trip or such run, and most where they spoil a clear run.
        """
        slots = None
        for claim in claims:
            resource, whole = claim.resource, claim[1:] == (0, 1, 0, 0)
            own = bounds if whole else bounds.of_claim(claim)
            if not (uses := self._obstacles(resource, need, own.enter_from_s, own.leave_by_s)):
                continue
            free = gaps(resource, uses, own)
            if in_conflict is not None:
                free += costly_gaps(resource, uses, own, in_conflict)
            if not whole:
                free = common([bounds], [slot.of_step(claim, bounds) for slot in free])
            slots = free if slots is None else common(slots, free)
        return [bounds] if slots is None else slots

    def _too_close(self, need: Need, uses: Iterable[tuple[Resource, int, int]]) -> Iterator[Use]:
        for resource, enter_s, leave_s in uses:
            for use in self._obstacles(resource, need, enter_s, leave_s):
                if is_too_close(resource, enter_s, leave_s, use):
                    yield use

    def _obstacles(self, resource: Resource, need: Need, from_s: int, to_s: int) -> list[Use]:
        rule = resource.rule
        if rule == "opens":
            return [Use(-_FOREVER_S, 0)] if from_s < resource.seconds else []
        if rule == "closed":
            assert isinstance(resource.key, Closure)
            assert resource.key.hours_s
            start_s, end_s = resource.key.hours_s
            days = range((from_s - end_s) // DAY_S + 1, (to_s - start_s) // DAY_S + 1)
            return [Use(start_s + day * DAY_S, end_s + day * DAY_S) for day in days]
        if rule == "visit":
            halves = {use.runs[0] for use in self._uses[resource]} - {need}
            at_depot_s = {half: self.booked[half].times_s[-1] for half in halves}
            if need.origin:
                return [Use(time_s, _FOREVER_S, (half,)) for half, time_s in at_depot_s.items()]
            return [Use(-_FOREVER_S, time_s, (half,)) for half, time_s in at_depot_s.items()]
        uses = self.revenue.in_the_way(resource.rival, need, from_s, to_s)
        if others := self.empty_uses(resource, from_s, to_s):
            if rule in ("holds", "crossing"):
                uses += [use for use in others if use.train is not need.block]
            else:
                uses += [use for use in others if use.runs[0] is not need]
            uses.sort(key=_SPAN)
        return when_full(resource, uses) if rule == "holds" else uses
