"""Thread one run through the slots that are left, with the least waiting."""

from bisect import bisect_left
from collections.abc import Collection, Hashable, Sequence
from itertools import accumulate
from typing import NamedTuple

from gtfs_deadhead.model.blocks import Need
from gtfs_deadhead.timing.ledger import Ledger
from gtfs_deadhead.timing.paths import Path, Step, TimedPath
from gtfs_deadhead.timing.slots import Slot

_FIRST_TRY_S = 300
_ANY_START_S = 10**7


class _Label(NamedTuple):
    """A way through the steps so far. Times run outward from the trip, so they always grow."""

    cost: int
    earliest_s: int
    latest_s: int
    """When the last step may end."""
    entered_s: int
    enter_by_s: int
    latest_start_s: int
    """The longest that the train could have delayed its start, and still have come this way."""
    express_steps: int
    on_express: bool
    before: "_Label | None"


def clear_path(ledger: Ledger, path: Path, longest_wait_s: int) -> TimedPath | None:
    """The conflict-free times with the least waiting, if there are any."""
    if not path.need.far_end and ledger.is_clear(path.straight):
        return path.straight
    # Most runs wait little, and a narrow search is quicker.
    wait_s = min(_FIRST_TRY_S, longest_wait_s) if path.end_s is None else longest_wait_s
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
    express: bool,
    bounds: Slot,
    in_conflict: Collection[Need] | None,
) -> list[Slot]:
    """A step's slots as bounds on its two events, in time that runs outward from the trip."""
    claims = step.claims_on(express)
    if need.sign > 0:
        slots = ledger.slots(claims, need, bounds, in_conflict)
    else:
        slots = [s.mirrored() for s in ledger.slots(claims, need, bounds.mirrored(), in_conflict)]
    if step.kind != "exit":
        return slots
    # An exit takes a fixed time, so bounds at the depot are bounds at the station too.
    return [Slot(a - step.least_s, b - step.least_s, a, b, cost) for _, _, a, b, cost in slots]


def _thread(
    ledger: Ledger, path: Path, wait_s: int, in_conflict: Collection[Need] | None
) -> TimedPath | None:
    windows_s = path.windows_s(wait_s)
    start_s, _ = windows_s[0]
    labels = [_Label(0, start_s, start_s, start_s, start_s, _ANY_START_S, 0, False, None)]
    reach = None
    only_times = in_conflict is None and path.most_held_s is None
    for event, step in enumerate(path.steps, 1):
        # No way goes on from before its earliest time or after its latest, so look no further.
        from_s, by_s = labels[0].earliest_s, labels[0].latest_s
        for label in labels[1:]:
            from_s, by_s = min(from_s, label.earliest_s), max(by_s, label.latest_s)
        leave_from_s, leave_by_s = windows_s[event]
        bounds = Slot(from_s, by_s, max(leave_from_s, from_s + step.least_s), leave_by_s)
        reached = []
        for express in (False, True) if step.reach else (False,):
            stays = step.reach and step.reach == reach
            able = [label for label in labels if label.on_express == express] if stays else labels
            if able:
                slots = outward_slots(ledger, path.need, step, express, bounds, in_conflict)
                reached += _advance(able, step, slots, express, only_times)
        if path.most_held_s is not None and event <= path.last_on_the_way:
            reached = _not_held_too_long(reached, path, event)
        if not reached:
            return None
        onward = path.steps[event].reach if event < len(path.steps) else None
        by_track = bool(onward) and onward == step.reach
        labels = _unbeaten(reached, by_track, only_times)
        reach = step.reach
    return _trace_back(labels[0], path)


def _advance(
    labels: Sequence[_Label], step: Step, slots: Sequence[Slot], express: bool, only_times: bool
) -> list[_Label]:
    """Extend the labels by one step. With `only_times`, a slot takes only the earliest label."""
    reached = []
    latest_s = list(accumulate((label.latest_s for label in labels), max))
    for enter_from_s, enter_by_s, leave_from_s, leave_by_s, cost in slots:
        first = bisect_left(latest_s, enter_from_s)
        for label in labels[first : first + 1 if only_times else None]:
            if label.earliest_s > enter_by_s or label.latest_s < enter_from_s:
                continue
            entered_s = max(label.earliest_s, enter_from_s)
            earliest_s = max(entered_s + step.least_s, leave_from_s)
            if earliest_s <= leave_by_s:
                reached.append(
                    _Label(
                        label.cost + cost,
                        earliest_s,
                        leave_by_s,
                        entered_s,
                        min(enter_by_s, label.latest_s),
                        label.latest_start_s,
                        label.express_steps + express,
                        express,
                        label,
                    )
                )
    return reached


def _not_held_too_long(labels: Sequence[_Label], path: Path, event: int) -> list[_Label]:
    """Drop the labels that wait too long. A wait that could be spent at the trip does not count."""
    sign, times_s = path.need.sign, path.straight_times_s
    entering_s, leaving_s = sign * times_s[event - 1], sign * times_s[event]
    kept = []
    for label in labels:
        start_s = min(label.latest_start_s, label.latest_s - leaving_s)
        if event > 1:
            start_s = min(start_s, label.enter_by_s - entering_s)
        if label.earliest_s - leaving_s - start_s <= (path.most_held_s or 0):
            kept.append(label._replace(latest_start_s=start_s))
    return kept


def _unbeaten(labels: list[_Label], by_track: bool, only_times: bool) -> list[_Label]:
    """Return the labels that no other beats, the best first. In a tie, the local track wins."""
    if len(labels) == 1:
        return labels
    labels.sort(
        key=lambda k: (k.cost, k.earliest_s, -k.latest_s, -k.latest_start_s, k.express_steps)
    )
    kept = []
    kept_by_track: tuple[list[_Label], list[_Label]] = [], []
    for label in labels:
        rivals = kept_by_track[by_track and label.on_express]
        # In order of time alone, the last to be kept is the only one that could beat it.
        for other in rivals[-1:] if only_times else reversed(rivals):
            if (
                other.earliest_s <= label.earliest_s
                and other.latest_s >= label.latest_s
                and other.latest_start_s >= label.latest_start_s
            ):
                break
        else:
            kept.append(label)
            rivals.append(label)
    return kept


def _trace_back(label: _Label, path: Path) -> TimedPath:
    sign = path.need.sign
    times_s = [label.earliest_s]
    express: set[Hashable] = set()
    put_off_s = 0
    for event in range(len(path.steps), 0, -1):
        step = path.steps[event - 1]
        if event == path.last_on_the_way and path.most_held_s is not None:
            put_off_s = times_s[-1] - sign * path.straight_times_s[event] - path.most_held_s
        # Where it can, the train waits at a station instead of crawling over a section.
        time_s = min(times_s[-1] - step.least_s, label.enter_by_s)
        if step.kind == "call":
            unheld_s = sign * path.straight_times_s[event - 1] + (put_off_s if event > 1 else 0)
            time_s = max(label.entered_s, unheld_s)
        times_s.append(time_s)
        if label.on_express:
            express.add(step.reach)
        assert label.before is not None
        label = label.before
    return TimedPath(path, [sign * time_s for time_s in reversed(times_s)], frozenset(express))
