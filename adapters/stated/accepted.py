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
from gtfs_deadhead.phrases import lost_zeros

ACCEPT = "accepted conflicts"
_REQUIRED = ("rule", "run_id", "reason")
_COLUMNS = (*_REQUIRED, "other_run_ids", "other_trip_id", "place", "seconds_short", "message")


class Accepted:
    """The rows of an earlier conflicts.csv that have a reason.

    A row accepts a conflict of the same rule, runs, trip and place, unless that has got worse.
    Where no `seconds_short` measures that, the message must be the same.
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
        self._name, self._rows = sheet.name, [row for row in sheet.rows if row.get("reason")]
        for row in (row for row in self._rows if row.get("seconds_short")):
            if (short_s := parse_number(row.get("seconds_short"), sheet.decimal_comma)) is None:
                raise InputError(
                    row.fault("seconds_short", "is not a number. Correct or clear it.")
                )
            self._short_s[row.place] = short_s
        self._lacks_reasons = bool(sheet.rows) and not self._rows
        self._by_runs = grouped((_rule_and_runs(row), row) for row in self._rows)
        self._used: set[str] = set()
        self._worse: dict[str, str] = {}
        self._elsewhere: dict[str, str] = {}

    def with_reasons(self, schedule: Schedule, breaches: Sequence[Breach]) -> list[Breach]:
        """Return a day's breaches, with a reason set on each one that is accepted."""
        schedule = replace(schedule, day_type=None)
        return [self._with_reason(schedule, breach) for breach in breaches]

    def warnings(self) -> Iterator[Notice]:
        """Yield a warning for each row that has accepted nothing, or whose conflict got worse."""
        if self._lacks_reasons:
            text = f"{self._name} accepts nothing. Fill in the reason of each row to accept."
            yield Notice("accepted row", text, self._name)
        faults = self._elsewhere | self._worse
        for row in self._rows:
            if row.place in self._worse or row.place not in self._used:
                stale = "matches no conflict of this plan. Delete the row, if no date needs it."
                text = faults.get(row.place) or row.fault("run_id", stale)
                yield Notice("accepted row", text, row.place)

    def _with_reason(self, schedule: Schedule, breach: Breach) -> Breach:
        runs = frozenset(_on_any_date(run_id(schedule, need)) for need in breach.needs)
        reason, worse, elsewhere = "", {}, {}
        for row in self._by_runs.get((breach.rule, runs), ()):
            if fault := _elsewhere(row, breach):
                elsewhere[row.place] = fault
            elif fault := self._got_worse(row, breach):
                worse[row.place] = fault
            else:
                reason = reason or row.get("reason")
                self._used.add(row.place)
        if not reason:
            self._worse |= worse
            self._elsewhere |= elsewhere
        return replace(breach, reason=reason)

    def _got_worse(self, row: Row, breach: Breach) -> str:
        if breach.short_s is None:
            if row.get("message") not in ("", breach.message):
                return row.fault("message", f'is now "{breach.message}" Copy that to accept it.')
        elif breach.short_s > self._short_s.get(row.place, breach.short_s):
            complaint = f"is now {breach.short_s}, which is worse than was accepted."
            return row.fault("seconds_short", f"{complaint} Raise it to accept that.")
        return ""


def _elsewhere(row: Row, breach: Breach) -> str:
    """Return a message if the row names another trip or place than the conflict, or else ""."""
    cells = {"other_trip_id": breach.trip.id if breach.trip else "", "place": breach.place}
    for column, text in cells.items():
        if row.get(column) != text:
            complaint = f'does not match the run\'s conflict, which has "{text}".'
            hint = lost_zeros(row.get(column), [text]) or " Correct or delete the row."
            return row.fault(column, complaint + hint)
    return ""


def _rule_and_runs(row: Row) -> tuple[str, frozenset[str]]:
    runs = [*row.parts("run_id"), *row.parts("other_run_ids")]
    return row.get("rule"), frozenset(map(_on_any_date, runs))


def _on_any_date(name: str) -> str:
    """Return a run id without its day type, or the underscores added to make it unique."""
    return re.sub(r"(-20\d{6})*_*$", "", name, count=1)
