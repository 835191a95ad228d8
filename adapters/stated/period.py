"""The files that a period's folder has beside its day types."""

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from gtfs_deadhead.adapters.text.decoding import Decoder
from gtfs_deadhead.adapters.text.sheet import Row, read_sheet
from gtfs_deadhead.errors import InputError
from gtfs_deadhead.model.problem import Stabling
from gtfs_deadhead.phrases import count, listing

_CALL = ("stop_sequence", "stop_id", "arrival_time", "departure_time")
_Export = tuple[dict[str, list[tuple[str, ...]]], dict[str, set[str]]]
"""Two mappings by run id: the calls of each run, and its dates."""


def read_stabling(folder: Path, decoder: Decoder) -> Stabling:
    sheet = read_sheet(folder / "stabling.csv", "stabling", ("depot_id", "cars", "trains"), decoder)
    stabling: Counter[tuple[str, int | None]] = Counter()
    faults = list(sheet.faults)
    for row in sheet.rows:
        numbers = {"cars": row.get("cars") or "0", "trains": row.get("trains")}
        wrong = [column for column, text in numbers.items() if not text.isdecimal()]
        faults += [row.fault(column, "must be a whole number.") for column in wrong]
        if not wrong:
            cars = int(row.get("cars")) if row.get("cars") else None
            stabling[row.get("depot_id"), cars] += int(row.get("trains"))
    if faults:
        raise InputError(*faults)
    return stabling


def export_faults(
    folder: Path, dates: Mapping[str, Sequence[dt.date]], only: dt.date | None, decoder: Decoder
) -> Iterator[str]:
    """Yield a message wherever the period's TODS files differ from its day types' runs or dates."""
    calls, run_dates = _export(folder, decoder)
    for name, own in dates.items():
        own_calls, _ = _export(folder / name, decoder)
        wanted = [{f"{date - dt.timedelta(days=back):%Y%m%d}" for date in own} for back in (0, 1)]
        wrong = [
            run_id
            for run_id, expected in own_calls.items()
            if calls.pop(run_id, None) != expected
            or not any(w <= run_dates[run_id] if only else w == run_dates[run_id] for w in wanted)
        ]
        if wrong:
            runs = f"{count(len(wrong), 'run')} ({listing(wrong, 3)})"
            yield f"tods/ has other times or dates than {name} and dates.csv for {runs}."
    if calls and not only:
        yield f"tods/ has {count(len(calls), 'run')} ({listing(calls, 3)}) that no day type has."


def _export(folder: Path, decoder: Decoder) -> _Export:
    def rows(name: str, *columns: str) -> Sequence[Row]:
        return read_sheet(folder / f"tods/{name}_supplement.txt", "export", columns, decoder).rows

    calls = defaultdict(list)
    for row in rows("stop_times", "trip_id", *_CALL):
        calls[row.get("trip_id")].append(tuple(map(row.get, _CALL)))
    service_dates = defaultdict(set)
    for row in rows("calendar_dates", "service_id", "date"):
        service_dates[row.get("service_id")].add(row.get("date"))
    dates: dict[str, set[str]] = defaultdict(set)
    for row in rows("trips", "trip_id", "service_id", "TODS_trip_type"):
        if row.get("TODS_trip_type") not in ("pull-out", "pull-back", "deadhead"):
            calls.pop(row.get("trip_id"), None)  # It is a copy of a revenue trip.
        dates[row.get("trip_id")] = service_dates[row.get("service_id")]
    return dict(calls), dates
