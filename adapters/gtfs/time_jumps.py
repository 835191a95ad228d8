"""Mend trips whose times jump by hours between two stops, as when AM is written for PM."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gtfs_deadhead.clock import DAY_S, HOUR_S
from gtfs_deadhead.model.network import SLOW_SPEED_M_PER_S
from gtfs_deadhead.model.schedule import Floats

_SHORTEST_JUMP_S = HOUR_S
_MOST_TIMES_USUAL = 8
# A night train may stand at a platform for hours.
_LONGEST_DWELL_S = 6 * HOUR_S
_NIGHT_ENDS_S = 30 * HOUR_S


class StatedTimes(NamedTuple):
    """A pattern's times as the feed has them: a row a trip, arrivals and departures in turn."""

    route_id: str
    stop_ids: tuple[str, ...]
    times_s: Floats


class Jump(NamedTuple):
    """A trip's row in its pattern, and the first of its times that had to move."""

    row: int
    event: int
    shift_s: int


class JumpMender:
    """Judges a hop by what other trips take over it, or else by its length at the line's pace."""

    def __init__(
        self, patterns: Sequence[StatedTimes], between_m: Callable[[str, str], float]
    ) -> None:
        self._patterns = patterns
        self._between_m = between_m
        self._surveyed = cache(self._survey)

    def mend(self, pattern: StatedTimes) -> tuple[Floats, list[Jump]]:
        """Return the mended times and the jumps. The larger part of each trip is believed."""
        times_s = pattern.times_s.copy()
        steps_s = times_s[:, 1:] - np.fmax.accumulate(times_s, axis=1)[:, :-1]
        jumps = []
        for row in np.flatnonzero((abs(steps_s) >= _SHORTEST_JUMP_S).any(axis=1)).tolist():
            events = np.flatnonzero(~np.isnan(times_s[row]))
            errors_s = list(self._errors_s(pattern, times_s[row], events.tolist()))
            shifts_s = _shifts_s(np.cumsum([0, *errors_s]), times_s[row, events[0]])
            if moved := np.flatnonzero(shifts_s).tolist():
                times_s[row, events] += shifts_s
                jumps.append(Jump(row, int(events[moved[0]]), int(shifts_s[moved[0]])))
        return times_s, jumps

    def _errors_s(
        self, pattern: StatedTimes, times_s: Floats, events: Sequence[int]
    ) -> Iterator[float]:
        """Yield the error in seconds of each step between two times. A possible step has 0."""
        stated_s = np.diff(times_s[list(events)])
        over_midnight = (stated_s < -DAY_S / 2) & (times_s[list(events[:-1])] < _NIGHT_ENDS_S)
        steps_s = stated_s + DAY_S * over_midnight
        goes_back = (steps_s <= -_SHORTEST_JUMP_S).any()
        for (start, end), stated, step_s in zip(pairwise(events), stated_s, steps_s, strict=True):
            if abs(step_s) < _SHORTEST_JUMP_S:
                yield 0
            elif start // 2 == end // 2:
                yield stated if goes_back or step_s >= _LONGEST_DWELL_S else 0
            else:
                stop_ids = pattern.stop_ids[start // 2 : end // 2 + 1]
                usual_s = self._usual_s(pattern.route_id, stop_ids)
                possible = np.isnan(usual_s) or 0 < step_s <= _MOST_TIMES_USUAL * usual_s
                yield 0 if possible else stated - round(usual_s)

    def _usual_s(self, route_id: str, stop_ids: Sequence[str]) -> float:
        hops_s, speed_m_per_s = self._surveyed(route_id)
        return sum(
            hops_s.get(hop) or self._between_m(*hop) / speed_m_per_s for hop in pairwise(stop_ids)
        )

    def _survey(self, route_id: str) -> tuple[dict[tuple[str, str], float], float]:
        """The line's median time over each hop, and its median speed, from hops with no jump."""
        found = defaultdict(list)
        for pattern in self._patterns:
            if pattern.route_id == route_id:
                hops_s = pattern.times_s[:, 2::2] - pattern.times_s[:, 1:-1:2]
                for hop, own_s in zip(pairwise(pattern.stop_ids), hops_s.T, strict=True):
                    found[hop].extend(own_s[(own_s > 0) & (own_s < _SHORTEST_JUMP_S)].tolist())
        usual_s = {hop: float(np.median(own_s)) for hop, own_s in found.items() if own_s}
        speeds = [self._between_m(*hop) / time_s for hop, time_s in usual_s.items()]
        known = [speed for speed in speeds if speed > 0]
        return usual_s, float(np.median(known)) if known else SLOW_SPEED_M_PER_S


def _shifts_s(offsets_s: Floats, start_s: float) -> Floats:
    """Return the shifts that put all times on the clock of most. A tie goes to the earliest."""
    agree = abs(offsets_s[:, None] - offsets_s) < _SHORTEST_JUMP_S / 2
    # No choice may start the trip before its day.
    anchor = int((agree.sum(axis=1) * (start_s + offsets_s >= 0)).argmax())
    return np.where(agree[anchor], 0, offsets_s[anchor] - offsets_s)
