"""Thread one run through the slots that are left, with the least waiting."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from gtfs_deadhead.model.blocks import Need
from gtfs_deadhead.timing.ledger import Ledger, Slot
from gtfs_deadhead.timing.paths import Path, Step, TimedPath

_FIRST_TRY_S = 300


class _Label(NamedTuple):
    """A way through the steps so far. Times run outward from the trip, so they always grow."""

    cost: int
    earliest_s: int
    latest_s: int
    """When the last step may end."""
    entered_s: int
    enter_by_s: int
    before: "_Label | None"


def clear_path(ledger: Ledger, path: Path, longest_wait_s: int) -> TimedPath | None:
    """The conflict-free times with the least waiting, if there are any."""
    # Most runs wait little, and a narrow search is quicker.
    wait_s = longest_wait_s if path.need.far_end else min(_FIRST_TRY_S, longest_wait_s)
    while (timed := _thread(ledger, path, wait_s, None)) is None and wait_s < longest_wait_s:
        wait_s = min(6 * wait_s, longest_wait_s)
    return timed


def least_bad_path(
    ledger: Ledger, path: Path, longest_wait_s: int, in_conflict: Collection[Need]
) -> TimedPath:
    """The times that meet the fewest other trains."""
    timed = _thread(ledger, path, longest_wait_s, in_conflict)
    assert timed is not None  # At some cost, every step has a slot that ignores everything.
    return timed


def outward_slots(
    ledger: Ledger,
    need: Need,
    step: Step,
    bounds: Slot,
    in_conflict: Collection[Need] | None,
) -> list[Slot]:
    """A step's slots as bounds on its two events, in time that runs outward from the trip."""
    if step.kind == "exit":
        bounds = Slot(
            bounds.leave_from_s, bounds.leave_by_s, bounds.leave_from_s, bounds.leave_by_s
        )
    slots = ledger.slots(step, need, bounds if need.sign > 0 else bounds.mirrored(), in_conflict)
    if need.sign < 0:
        slots = [slot.mirrored() for slot in slots]
    if step.kind != "exit":
        return slots
    # An exit takes a fixed time, so bounds at the depot are bounds at the station too.
    ends = ((max(s[0], s[2]), min(s[1], s[3]), s.cost) for s in slots)
    return [Slot(a - step.least_s, b - step.least_s, a, b, cost) for a, b, cost in ends if a <= b]


def _thread(
    ledger: Ledger, path: Path, wait_s: int, in_conflict: Collection[Need] | None
) -> TimedPath | None:
    windows_s = path.windows_s(wait_s)
    start_s, _ = windows_s[0]
    labels = [_Label(0, start_s, start_s, start_s, start_s, None)]
    for step, entering_s, leaving_s in zip(path.steps, windows_s, windows_s[1:], strict=False):
        bounds = Slot(*entering_s, *leaving_s)
        labels = _advance(labels, step, outward_slots(ledger, path.need, step, bounds, in_conflict))
        if not labels:
            return None
    times_s = _trace_back(labels[0], path.steps)
    return TimedPath(path, [path.need.sign * time_s for time_s in times_s])


def _advance(labels: Sequence[_Label], step: Step, slots: Sequence[Slot]) -> list[_Label]:
    """Take one more step, and keep the ways that no other beats, the best first."""
    reached = []
    for enter_from_s, enter_by_s, leave_from_s, leave_by_s, cost in slots:
        for label in labels:
            if label.earliest_s > enter_by_s or label.latest_s < enter_from_s:
                continue
            entered_s = max(label.earliest_s, enter_from_s)
            earliest_s = max(entered_s + step.least_s, leave_from_s)
            if earliest_s <= leave_by_s:
                by_s = min(enter_by_s, label.latest_s)
                reached.append(
                    _Label(label.cost + cost, earliest_s, leave_by_s, entered_s, by_s, label)
                )
    kept: list[_Label] = []
    for label in sorted(reached, key=lambda label: (label.cost, label.earliest_s, -label.latest_s)):
        if not any(k.earliest_s <= label.earliest_s and k.latest_s >= label.latest_s for k in kept):
            kept.append(label)
    return kept


def _trace_back(label: _Label, steps: Sequence[Step]) -> list[int]:
    times_s = [label.earliest_s]
    for step in reversed(steps):
        # Where it can, the train waits at a station instead of crawling over a section.
        brisk_s = min(times_s[-1] - step.least_s, label.enter_by_s)
        times_s.append(label.entered_s if step.kind == "call" else brisk_s)
        assert label.before is not None
        label = label.before
    return times_s[::-1]
