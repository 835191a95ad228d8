"""Refuse a timetable that no railway could run, on which every train would meet hundreds."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from gtfs_deadhead.clock import HOUR_S, short_clock
from gtfs_deadhead.errors import InputError
from gtfs_deadhead.model.schedule import Pattern

MOST_TRAINS_AN_HOUR = 720


def refuse_too_dense(patterns: Sequence[Pattern], name_of: Callable[[str], str]) -> None:
    departures_s, trains = defaultdict(list), Counter[tuple[str, str]]()
    for pattern in patterns:
        for column, hop in enumerate(pairwise(pattern.stop_ids)):
            departures_s[hop].append(pattern.departures_s[:, column])
            trains[hop] += len(pattern.trip_ids)
    for hop in (hop for hop in trains if trains[hop] > MOST_TRAINS_AN_HOUR):
        times_s = np.sort(np.concatenate(departures_s[hop]))
        crowded = times_s[MOST_TRAINS_AN_HOUR:] - times_s[:-MOST_TRAINS_AN_HOUR] < HOUR_S
        if crowded.any():
            start = short_clock(int(times_s[crowded.argmax()]))
            raise InputError(
                f"More than the limit of {MOST_TRAINS_AN_HOUR} trains leave {name_of(hop[0])} for "
                f"{name_of(hop[1])} in the hour from {start}. Correct their times. In "
                "frequencies.txt, headway_secs is in seconds, not minutes."
            )
