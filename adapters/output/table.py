"""A table of results, as plain values. Every file is written from these, and every DataFrame."""

import codecs
import csv
import io
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import Any, Literal, NamedTuple, TypeVar

import pandas as pd

from gtfs_deadhead.adapters.text.cells import defused

# These columns keep their type in a DataFrame, whichever of their cells are blank.
_WHOLE_NUMBERS = (
    *("cars", "allowed", "seconds_short", "max_fleet", "fleet", "longer_than_cars"),
    *("stabling_trains", "max_changes"),
)
_FRACTION_ENDINGS = "_km", "_min", "_pct", "_hours", "cost", "share"
_Item = TypeVar("_Item")


class Table(NamedTuple):
    """Rows under named columns. A cell is text, a number, or None where a number is blank."""

    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]

    @classmethod
    def of_frame(cls, frame: pd.DataFrame) -> "Table":
        cells = frame.astype(object).where(frame.notna(), None)
        return cls(list(map(str, frame.columns)), cells.to_numpy().tolist())

    def column(self, name: str) -> list[Any]:
        at = self.columns.index(name)
        return [row[at] for row in self.rows]

    def only(self, names: Iterable[str]) -> "Table":
        """Return some of the columns, in the order given."""
        places = {name: self.columns.index(name) for name in names}
        return Table(list(places), [[row[at] for at in places.values()] for row in self.rows])

    def with_column(self, name: str, cells: Sequence[object], before: str) -> "Table":
        """Return the table with a new column, which stands before the one of that name."""
        at = self.columns.index(before)
        rows = [(*row[:at], cell, *row[at:]) for row, cell in zip(self.rows, cells, strict=True)]
        return Table([*self.columns[:at], name, *self.columns[at:]], rows)

    def records(self) -> list[dict[str, Any]]:
        """Return each row as a dictionary, without the noise in a fraction's last digits."""
        rows = ([round(c, 10) if isinstance(c, float) else c for c in row] for row in self.rows)
        return [dict(zip(self.columns, row, strict=True)) for row in rows]

    def frame(self) -> pd.DataFrame:
        frame = pd.DataFrame(list(self.rows), columns=list(self.columns))
        for name in self.columns:
            if (kind := _number_type(name)) and _is_ambiguous(cells := self.column(name)):
                frame[name] = pd.Series(cells, dtype=kind)
        return frame

    def exact_csv(self) -> bytes:
        """Return CSV for a program, with all text just as it is."""
        return self._csv(str)

    def spreadsheet_csv(self) -> bytes:
        """Return CSV in which no text is a formula. Excel needs a byte-order mark for UTF-8."""
        data = self._csv(cache(defused))  # Most cells repeat.
        return data if data.isascii() else codecs.BOM_UTF8 + data

    def _csv(self, written: Callable[[str], str]) -> bytes:
        def spelled(cell: object) -> object:
            if isinstance(cell, str):
                return written(cell)
            return f"{cell:z.12g}" if isinstance(cell, float) else cell

        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(self.columns)
        writer.writerows(map(spelled, row) for row in self.rows)
        return text.getvalue().encode()


def table(columns: str, rows: Iterable[Sequence[object]]) -> Table:
    """Make a table whose column names are given with spaces between them."""
    return Table(columns.split(), list(rows))


def table_of(items: Iterable[_Item], **columns: Callable[[_Item], object]) -> Table:
    """Make a table with a row for each item. Each keyword names a column and computes its cell."""
    return Table(list(columns), [[cell(item) for cell in columns.values()] for item in items])


def side_by_side(*tables: Table) -> Table:
    """Join tables that have a row for each of the same items."""
    rows = zip(*(each.rows for each in tables), strict=True)
    return Table(
        [name for each in tables for name in each.columns],
        [[cell for part in parts for cell in part] for parts in rows],
    )


def stacked(tables: Sequence[Table]) -> Table:
    """Put tables that have the same columns one below the other."""
    return Table(tables[0].columns, [row for each in tables for row in each.rows])


def _number_type(name: str) -> Literal["Int64", "float"] | None:
    if name in _WHOLE_NUMBERS:
        return "Int64"
    return "float" if name.endswith(_FRACTION_ENDINGS) else None


def _is_ambiguous(cells: Sequence[object]) -> bool:
    """Whether pandas could infer another type for these numbers. A draft has text instead."""
    types = set(map(type, cells))
    return str not in types and types != {float}
