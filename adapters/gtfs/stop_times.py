"""Read stop_times.txt into patterns."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from gtfs_deadhead.adapters.gtfs import columns
from gtfs_deadhead.adapters.gtfs.source import Source
from gtfs_deadhead.adapters.gtfs.trips import TripRow
from gtfs_deadhead.adapters.text.stream import BROKEN, ROW, Query
from gtfs_deadhead.clock import DAY_S
from gtfs_deadhead.model.schedule import Floats, Pattern

_TIMES = ("arrival_time", "departure_time")
_DISTANCE = "shape_dist_traveled"
_NOT_AVAILABLE = 1
_Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class StopTimes:
    """The calls of every rail trip. What is wrong is kept by trip, as most dates never meet it."""

    patterns: list[Pattern]
    """Of the trips with two stops or more and no fault. They have no shape yet."""
    closed: frozenset[str]
    """The trips that nobody may board or leave."""
    faults: Mapping[str, Mapping[int, str]]
    """By trip and row."""
    unreadable_distances: Mapping[str, Mapping[int, str]]
    backwards: frozenset[str]
    """The trips whose times ran backwards, and were mended."""


def read_stop_times(
    source: Source, trips: Mapping[str, TripRow], stop_ids: Collection[str]
) -> StopTimes:
    required = ("trip_id", "stop_id", "stop_sequence", *_TIMES)
    query = Query(required, (_DISTANCE, "pickup_type", "drop_off_type"), keep=("trip_id", trips))
    return _Rows(source.require("stop_times", query), trips).read(stop_ids)


class _Rows:
    """The table's rows, sorted by trip and sequence."""

    def __init__(self, table: pa.Table, trips: Mapping[str, TripRow]) -> None:
        self._trips = trips
        self._table = table
        self._trip_ids, trip_codes = columns.distinct(table, "trip_id")
        self._stop_ids, stop_codes = columns.distinct(table, "stop_id")
        sequence = columns.numbers(table, "stop_sequence")
        self._order = order = np.lexsort((sequence, trip_codes))
        self._sequence = sequence[order]
        self._trip_codes = trip_codes[order]
        self._stop_codes = stop_codes[order]
        self._starts = np.diff(self._trip_codes, prepend=-1) != 0
        self._ends = np.roll(self._starts, -1)
        self._raw_times = [columns.clock_times(table, column)[order] for column in _TIMES]
        self._repeated = self._repeats_last_row()

    def read(self, stop_ids: Collection[str]) -> StopTimes:
        faults = self._messages(self._rules(stop_ids))
        distances = self._numbers(_DISTANCE)
        unreadable = np.isnan(distances) & ~self._is_blank(_DISTANCE)
        # Where a stop has one of its two times, that one serves for both.
        stated = np.column_stack(self._raw_times)
        times_s = np.where(np.isnan(stated), stated[:, ::-1], stated)
        patterns, backwards = [], []
        for (route_id, _), by_trip in self._rows_by_pattern(faults).items():
            trip_ids = tuple(by_trip)
            rows = np.array(list(by_trip.values()))
            stated_s = times_s[rows].reshape(len(rows), -1)
            forward_s = _running_forward(stated_s)
            backwards += [trip_ids[i] for i in np.flatnonzero((forward_s > stated_s).any(axis=1))]
            stops = tuple(self._stop_ids[code] for code in self._stop_codes[rows[0]])
            arrivals_s, departures_s = forward_s[:, 0::2], forward_s[:, 1::2]
            patterns.append(
                Pattern(route_id, stops, "", trip_ids, arrivals_s, departures_s, distances[rows])
            )
        return StopTimes(
            patterns,
            self._closed_trips(),
            faults,
            self._messages([(unreadable, _DISTANCE, "is not a number.")]),
            frozenset(backwards),
        )

    def _numbers(self, column: str) -> Floats:
        return columns.numbers(self._table, column)[self._order]

    def _is_blank(self, column: str) -> _Mask:
        return columns.is_blank(self._table, column)[self._order]

    def _closed_trips(self) -> frozenset[str]:
        # Boarding at the last stop, or leaving at the first, takes nobody anywhere.
        boards = (self._numbers("pickup_type") != _NOT_AVAILABLE) & ~self._ends
        leaves = (self._numbers("drop_off_type") != _NOT_AVAILABLE) & ~self._starts
        closed = np.setdiff1d(self._trip_codes[~self._starts], self._trip_codes[boards | leaves])
        return frozenset(self._trip_ids[code] for code in closed)

    def _rows_by_pattern(
        self, faulty: Collection[str]
    ) -> dict[tuple[str, bytes], dict[str, NDArray[np.intp]]]:
        found: dict[tuple[str, bytes], dict[str, NDArray[np.intp]]] = defaultdict(dict)
        kept = np.flatnonzero(~self._repeated)
        for rows in np.split(kept, np.flatnonzero(self._starts[kept])[1:]):
            if len(rows) < 2:
                continue
            trip_id = self._trip_ids[self._trip_codes[rows[0]]]
            if trip_id not in faulty:
                key = self._trips[trip_id].route_id, self._stop_codes[rows].tobytes()
                found[key][trip_id] = rows
        return found

    def _repeats_last_row(self) -> _Mask:
        repeated = ~self._starts
        for values in (self._stop_codes, self._sequence, *self._raw_times):
            repeated &= np.diff(np.nan_to_num(values, nan=-1), prepend=-2) == 0
        return repeated

    def _messages(self, rules: Iterable[tuple[_Mask, str, str]]) -> dict[str, dict[int, str]]:
        found: dict[str, dict[int, str]] = defaultdict(dict)
        for mask, column, complaint in rules:
            for record in self._table.take(self._order[mask]).to_pylist() if mask.any() else []:
                message = columns.fault("stop_times.txt", record, column, complaint)
                found[record["trip_id"]].setdefault(record[ROW], message)
        return dict(found)

    def _rules(self, stop_ids: Collection[str]) -> Iterator[tuple[_Mask, str, str]]:
        yield np.asarray(self._table[BROKEN].to_numpy(), bool)[self._order], "trip_id", ""
        unknown = np.array([stop_id not in stop_ids for stop_id in self._stop_ids], bool)
        yield unknown[self._stop_codes], "stop_id", "is not in stops.txt. Add the stop there."
        yield np.isnan(self._sequence), "stop_sequence", "is not a number. Number the trip's stops."
        twice = (np.diff(self._sequence, prepend=np.nan) == 0) & ~self._starts & ~self._repeated
        yield twice, "stop_sequence", "stands twice in its trip. Number the stops in order."
        for column, times_s in zip(_TIMES, self._raw_times, strict=True):
            unreadable = np.isnan(times_s) & ~self._is_blank(column)
            yield unreadable, column, "is not a time. Write it as HH:MM:SS."
        untimed = np.isnan(np.fmin(*self._raw_times)) & (self._starts ^ self._ends)
        yield untimed, "departure_time", "is blank. A trip's first and last stops need times."


def _running_forward(times_s: Floats) -> Floats:
    """Each trip's times in a row, made never to decrease. Blanks stay blank."""
    over_midnight = times_s < np.fmax.accumulate(times_s, axis=1) - DAY_S / 2
    forward_s = np.fmax.accumulate(times_s + DAY_S * over_midnight, axis=1)
    return np.where(np.isnan(times_s), np.nan, forward_s)
