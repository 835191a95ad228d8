"""The slots that other trains' uses of a resource leave free."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

from gtfs_deadhead.model.blocks import Need
from gtfs_deadhead.model.stays import Train
from gtfs_deadhead.model.trips import Trip
from gtfs_deadhead.timing.resources import Claim, Resource

# What it costs to break the rules, for a run that has no clear path.
_ONE_TRAIN, _ANY_TRAINS, _CLEAR_RUNS = 1, 10, 1000


class Use(NamedTuple):
    """A train's time on a resource, or a time for which the resource is full or shut."""

    enter_s: int
    leave_s: int
    runs: tuple[Need, ...] = ()
    """The empty runs that cause it."""
    train: Train | None = None
    trip: Trip | None = None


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

    def of_claim(self, claim: Claim) -> "Slot":
        """Turn bounds on a step into bounds on the part of it that a claim covers."""
        from_s = claim.span_s(self.enter_from_s, self.leave_from_s)
        by_s = claim.span_s(self.enter_by_s, self.leave_by_s)
        return Slot(from_s[0], by_s[0], from_s[1], by_s[1])

    def of_step(self, claim: Claim, bounds: "Slot") -> "Slot":
        """The reverse of `of_claim`."""
        a, b = self.enter_from_s - claim.after_s, self.enter_by_s - claim.after_s
        c, d = self.leave_from_s + claim.before_s, self.leave_by_s + claim.before_s
        if claim.first:
            return Slot(bounds.enter_from_s, bounds.enter_by_s, max(a, c), min(b, d), self.cost)
        if not claim.last:
            return Slot(max(a, c), min(b, d), bounds.leave_from_s, bounds.leave_by_s, self.cost)
        return Slot(a, b, c, d, self.cost)


def runs_in(uses: Iterable[Use]) -> list[Need]:
    return list(dict.fromkeys(run for use in uses for run in use.runs))


def common(slots: Sequence[Slot], others: Sequence[Slot]) -> list[Slot]:
    """Return the intersections of two lists of slots, with their costs added."""
    return [
        Slot(max(a, e), min(b, f), max(c, g), min(d, h), cost + more)
        for a, b, c, d, cost in slots
        for e, f, g, h, more in others
        if a <= f and e <= b and c <= h and g <= d and e <= f and g <= h
    ]


def is_too_close(resource: Resource, enter_s: int, leave_s: int, use: Use) -> bool:
    seconds = resource.seconds
    if resource.rule == "headway":
        entering_s, leaving_s = enter_s - use.enter_s, leave_s - use.leave_s
        behind = entering_s >= seconds and leaving_s >= seconds
        return not (behind or (entering_s <= -seconds and leaving_s <= -seconds))
    return enter_s < use.leave_s + seconds and use.enter_s < leave_s + seconds


def when_full(resource: Resource, uses: Iterable[Use]) -> list[Use]:
    """The times for which uses, in order of entering, leave no room for one more train."""
    full = []
    standing: list[Use] = []
    for arriving in uses:
        standing = [use for use in standing if use.leave_s + resource.seconds > arriving.enter_s]
        standing.append(arriving)
        if len(standing) >= resource.capacity:
            leaves_s = {use.train: use.leave_s for use in sorted(standing, key=lambda u: u.leave_s)}
            if len(leaves_s) >= resource.capacity:
                until_s = sorted(leaves_s.values())[-resource.capacity]
                runs = tuple(run for use in standing for run in use.runs)
                full.append(Use(arriving.enter_s, until_s, runs))
    return full


def gaps(resource: Resource, uses: Sequence[Use], bounds: Slot, skipped: int = 0) -> list[Slot]:
    """Return the free slots between uses. Each slot may ignore `skipped` uses in a row."""
    margin_s = resource.seconds
    # With a headway, each end of a use is compared with the same end of the other.
    like_ends = resource.rule == "headway"
    enter_from_s, enter_by_s, leave_from_s, leave_by_s, _ = bounds
    latest = [(enter_by_s, leave_by_s)]
    for use in reversed(uses):
        if (time_s := use.enter_s - margin_s) < enter_by_s:
            enter_by_s = time_s
        if (time_s := (use.leave_s if like_ends else use.enter_s) - margin_s) < leave_by_s:
            leave_by_s = time_s
        latest.append((enter_by_s, leave_by_s))
    found = []
    for passed in range(len(uses) + 1 - skipped):
        if passed:
            use = uses[passed - 1]
            if (time_s := (use.enter_s if like_ends else use.leave_s) + margin_s) > enter_from_s:
                enter_from_s = time_s
            if (time_s := use.leave_s + margin_s) > leave_from_s:
                leave_from_s = time_s
        enter_by_s, leave_by_s = latest[-1 - passed - skipped]
        if enter_from_s <= enter_by_s and leave_from_s <= leave_by_s:
            found.append(Slot(enter_from_s, enter_by_s, leave_from_s, leave_by_s))
    return found


def costly_gaps(
    resource: Resource, uses: Sequence[Use], bounds: Slot, in_conflict: Collection[Need]
) -> Iterator[Slot]:
    clear = [use for use in uses if any(run not in in_conflict for run in use.runs)]
    beside_clear = gaps(resource, clear, bounds)
    for slot in common(gaps(resource, uses, bounds, skipped=1), beside_clear):
        yield Slot(*slot[:4], _ONE_TRAIN)
    yield from (Slot(*gap[:4], _ANY_TRAINS) for gap in beside_clear)
    if clear:
        yield Slot(*bounds[:4], _CLEAR_RUNS)
