"""Read stop_times.txt into patterns."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from gtfs_deadhead.adapters.gtfs import columns
from gtfs_deadhead.adapters.gtfs.source import Source
from gtfs_deadhead.adapters.gtfs.stops import StopTable
from gtfs_deadhead.adapters.gtfs.time_jumps import Jump, JumpMender, StatedTimes
from gtfs_deadhead.adapters.gtfs.trips import TripRow, TripTable
from gtfs_deadhead.adapters.text.stream import BROKEN, ROW, Query
from gtfs_deadhead.clock import DAY_S, HOUR_S, format_clock
from gtfs_deadhead.model.schedule import Floats, Pattern
from gtfs_deadhead.notices import Notice
from gtfs_deadhead.phrases import count

_TIMES = ("arrival_time", "departure_time")
_DISTANCE = "shape_dist_traveled"
_NOT_AVAILABLE = 1
_Mask = NDArray[np.bool_]


class StopTimes(NamedTuple):
    """The calls of every rail trip. Faults are stored by trip, since most dates never meet them."""

    patterns: list[Pattern]
    """The patterns of the trips with two stops or more and no fault. They have no shape yet."""
    closed: frozenset[str]
    """The trips that nobody may board or leave."""
    faults: Mapping[str, Mapping[int, str]]
    """The message for each fault, by trip id and row number."""
    unreadable_distances: Mapping[str, Mapping[int, str]]
    backwards: frozenset[str]
    """The trips whose times ran backwards, and were mended."""
    jumps: Mapping[str, Mapping[int, str]]
    """Where a trip's clock jumped by hours, and how that was mended."""


def read_stop_times(
    source: Source, trips: TripTable, stops: StopTable, warnings: list[Notice]
) -> StopTimes:
    required = ("trip_id", "stop_id", "stop_sequence", *_TIMES)
    optional = (_DISTANCE, "pickup_type", "drop_off_type")
    query = Query(required, optional, keep=("trip_id", trips.rows), others=trips.other_ids)
    table = source.require("stop_times", query)
    if not pc.all(is_known := columns.is_in(table["trip_id"], trips.rows), min_count=0).as_py():
        table, unknown = table.filter(is_known), table.filter(pc.invert(is_known))
        warnings += _unknown_trips(unknown, table["stop_id"].unique().to_pylist())
    return _Rows(table, trips.rows).read(stops)


def _unknown_trips(rows: pa.Table, rail_stop_ids: Collection[str]) -> Iterator[Notice]:
    """Warn of trips that trips.txt lacks. One that calls at no rail stop is taken to be a bus."""
    if rail := rows.filter(columns.is_in(rows["stop_id"], rail_stop_ids)):
        trips = count(len(rail["trip_id"].unique()), "such trip")
        complaint = f"is not in trips.txt. Add it there, or correct the id. {trips} left out."
        yield columns.fault("stop_times.txt", next(columns.records(rail[:1])), "trip_id", complaint)


class _Rows:
    """The table's rows, sorted by trip and sequence."""

    def __init__(self, table: pa.Table, trips: Mapping[str, TripRow]) -> None:
        self._trips = trips
        self._table = table
        self._trip_ids, trip_codes = columns.distinct(table, "trip_id")
        self._stop_ids, stop_codes = columns.distinct(table, "stop_id")
        sequence = columns.numbers(table, "stop_sequence")
        self._order = order = columns.order_within(trip_codes, sequence)
        self._sequence = sequence[order]
        self._trip_codes = trip_codes[order]
        self._stop_codes = stop_codes[order]
        self._starts = np.diff(self._trip_codes, prepend=-1) != 0
        self._ends = np.roll(self._starts, -1)
        self._raw_times = [columns.clock_times(table, column)[order] for column in _TIMES]
        self._repeated = self._repeats_last_row()

    def read(self, stops: StopTable) -> StopTimes:
        faults = self._messages(self._rules(stops.ids))
        distances = self._numbers(_DISTANCE)
        unreadable = np.isnan(distances) & ~self._is_blank(_DISTANCE)
        groups = [
            (route_id, tuple(by_trip), np.array(list(by_trip.values())))
            for (route_id, _), by_trip in self._rows_by_pattern(faults).items()
        ]
        stated = [self._stated_times(route_id, rows) for route_id, _, rows in groups]
        mender = JumpMender(stated, stops.between_m)
        patterns, backwards = [], []
        jumps: dict[str, dict[int, str]] = {}
        for (route_id, trip_ids, rows), times in zip(groups, stated, strict=True):
            times_s, found = mender.mend(times)
            jumps |= {trip_ids[j.row]: self._tell_of(j, rows, times_s, stops) for j in found}
            forward_s = _running_forward(times_s)
            backwards += [trip_ids[i] for i in np.flatnonzero((forward_s > times_s).any(axis=1))]
            calls_s = forward_s[:, 0::2], forward_s[:, 1::2]
            patterns.append(
                Pattern(route_id, times.stop_ids, "", trip_ids, *calls_s, distances[rows])
            )
        return StopTimes(
            patterns,
            self._closed_trips(),
            faults,
            self._messages([(unreadable, _DISTANCE, "is not a number.")]),
            frozenset(backwards),
            jumps,
        )

    def _stated_times(self, route_id: str, rows: NDArray[np.intp]) -> StatedTimes:
        stop_ids = tuple(self._stop_ids[code] for code in self._stop_codes[rows[0]])
        times_s = np.stack([times[rows] for times in self._raw_times], axis=2)
        # Where a stop has one of its two times, that one serves for both.
        times_s = np.where(np.isnan(times_s), times_s[:, :, ::-1], times_s)
        return StatedTimes(route_id, stop_ids, times_s.reshape(len(rows), -1))

    def _tell_of(
        self, jump: Jump, rows: NDArray[np.intp], times_s: Floats, stops: StopTable
    ) -> dict[int, str]:
        call, is_departure = divmod(jump.event, 2)
        record = self._table.slice(self._order[rows[jump.row, call]], 1).to_pylist()[0]
        column = _TIMES[is_departure if record[_TIMES[is_departure]] else 1 - is_departure]
        complaint = (
            f"at {stops.name_of(record['stop_id'])} is {abs(jump.shift_s) / HOUR_S:.1f} hours out "
            f"of step with the rest of trip {record['trip_id']}. It is read as "
            f"{format_clock(int(times_s[jump.row, jump.event]))}, and times that are as far out "
            "move with it."
        )
        return {record[ROW]: columns.fault("stop_times.txt", record, column, complaint)}

    def _numbers(self, column: str) -> Floats:
        return columns.numbers(self._table, column)[self._order]

    def _is_blank(self, column: str) -> _Mask:
        return columns.is_blank(self._table, column)[self._order]

    def _closed_trips(self) -> frozenset[str]:
        # Boarding at the last stop, or leaving at the first, takes nobody anywhere.
        boards = (self._numbers("pickup_type") != _NOT_AVAILABLE) & ~self._ends
        leaves = (self._numbers("drop_off_type") != _NOT_AVAILABLE) & ~self._starts
        calls = np.bincount(self._trip_codes)
        closed = np.flatnonzero((calls > 1) & (np.bincount(self._trip_codes, boards | leaves) == 0))
        return frozenset(self._trip_ids[code] for code in closed)

    def _rows_by_pattern(
        self, faulty: Collection[str]
    ) -> dict[tuple[str, bytes], dict[str, NDArray[np.intp]]]:
        found: dict[tuple[str, bytes], dict[str, NDArray[np.intp]]] = defaultdict(dict)
        kept = np.flatnonzero(~self._repeated)
        stop_codes, starts = self._stop_codes[kept], np.flatnonzero(self._starts[kept])
        spans = pairwise([*starts.tolist(), len(kept)])
        for code, (start, end) in zip(self._trip_codes[kept[starts]].tolist(), spans, strict=True):
            trip_id = self._trip_ids[code]
            if end - start > 1 and trip_id not in faulty:
                key = self._trips[trip_id].route_id, stop_codes[start:end].tobytes()
                found[key][trip_id] = kept[start:end]
        return found

    def _repeats_last_row(self) -> _Mask:
        repeated: _Mask = ~self._starts & (np.diff(self._stop_codes, prepend=-1) == 0)
        for values in (self._sequence, *self._raw_times) if repeated.any() else ():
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
