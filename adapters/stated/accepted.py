"""The conflicts that the control room has agreed to live with."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from gtfs_deadhead.adapters.output.naming import run_id
from gtfs_deadhead.adapters.text.cells import parse_number
from gtfs_deadhead.adapters.text.decoding import Decoder
from gtfs_deadhead.adapters.text.sheet import Row, SheetInput, read_sheet
from gtfs_deadhead.errors import InputError
from gtfs_deadhead.model.breach import Breach
from gtfs_deadhead.model.grouping import grouped
from gtfs_deadhead.model.schedule import Schedule
from gtfs_deadhead.notices import Notice

ACCEPT = "accepted conflicts"
_REQUIRED = ("rule", "run_id", "reason")
_COLUMNS = (*_REQUIRED, "other_run_ids", "other_trip_id", "place", "seconds_short")
_Key = tuple[str, frozenset[str], str, str]


class Accepted:
    """The rows of an earlier conflicts.csv that have a reason.

    A row accepts a conflict of the same rule, runs, trip and place, unless that has got worse.
    """

    def __init__(self, source: SheetInput, decoder: Decoder) -> None:
        sheet = read_sheet(source, ACCEPT, _COLUMNS, decoder)
        lacking = [
            f'{sheet.header_place}: there is no "{column}" column. Take the rows from '
            "conflicts.csv, and fill in a reason for each one that is accepted."
            for column in _REQUIRED
            if column not in sheet.columns
        ]
        if sheet.faults or lacking:
            raise InputError(*sheet.faults, *lacking)
        self._short_s: dict[str, float] = {}
        rows = [row for row in sheet.rows if row.get("reason")]
        for row in (row for row in rows if row.get("seconds_short")):
            if (short_s := parse_number(row.get("seconds_short"), sheet.decimal_comma)) is None:
                raise InputError(
                    row.fault("seconds_short", "is not a number. Correct or clear it.")
                )
            self._short_s[row.place] = short_s
        self._rows = grouped((_key_of(row), row) for row in rows)
        self._unused = {row.place: row for row in rows}
        self._worse: dict[str, int] = {}

    def with_reasons(self, schedule: Schedule, breaches: Sequence[Breach]) -> list[Breach]:
        """Return a day's breaches, with a reason set on each one that is accepted."""
        schedule = replace(schedule, day_type=None)
        return [self._with_reason(schedule, breach) for breach in breaches]

    def warnings(self) -> Iterator[Notice]:
        """Yield a warning for each row that has accepted no conflict so far."""
        for place, row in self._unused.items():
            complaint = "matches no conflict any more. Delete the row."
            if place in self._worse:
                complaint = (
                    f"is now {self._worse[place]} s short, which is worse than was accepted. Raise "
                    "seconds_short to accept that."
                )
            yield Notice("accepted row", row.fault("run_id", complaint), place)

    def _with_reason(self, schedule: Schedule, breach: Breach) -> Breach:
        runs = frozenset(_on_any_date(run_id(schedule, need)) for need in breach.needs)
        key = breach.rule, runs, breach.trip.id if breach.trip else "", breach.place
        reason, short_s = "", breach.short_s or 0
        for row in self._rows.get(key, ()):
            if short_s > self._short_s.get(row.place, short_s):
                self._worse[row.place] = short_s
            else:
                reason = reason or row.get("reason")
                self._unused.pop(row.place, None)
        return replace(breach, reason=reason)


def _key_of(row: Row) -> _Key:
    runs = frozenset(map(_on_any_date, [*row.parts("run_id"), *row.parts("other_run_ids")]))
    return row.get("rule"), runs, row.get("other_trip_id"), row.get("place")


def _on_any_date(name: str) -> str:
    """Return a run id without its day type, or the underscores added to make it unique."""
    return re.sub(r"(-20\d{6})*_*$", "", name, count=1)
