"""plan.xlsx: a plan's main tables, in which text is only ever text."""

import datetime as dt
import io
from collections.abc import Mapping, Sequence
from typing import Any

from gtfs_deadhead.adapters.output.table import Table

_TABS = (
    *("dates", "stabling"),
    *("runs", "conflicts", "depot_movements", "turnback_movements", "run_times", "advice"),
    *("capacity", "changes", "relinks", "fleet", "stabled", "margins"),
)
_WIDEST_COLUMN = 60
_TEXT = {"num_format": "@"}


def workbook(tables: Mapping[str, Table], about: Sequence[tuple[str, str]], date: dt.date) -> bytes:
    """A tab for each main table that the plan has, after one that says what the plan is."""
    import xlsxwriter

    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        # The time of writing would make each copy differ.
        book.set_properties({"created": dt.datetime.combine(date, dt.time())})
        bold = book.add_format({**_TEXT, "bold": True, "valign": "top"})
        sheet, wrapped = book.add_worksheet("about"), book.add_format({**_TEXT, "text_wrap": True})
        sheet.set_column(0, 0, 14)
        sheet.set_column(1, 1, 110)
        for row, (heading, words) in enumerate(about):
            write_text(sheet, row, 0, heading, bold)
            write_text(sheet, row, 1, words, wrapped)
        text = book.add_format(_TEXT)
        for name in filter(tables.__contains__, _TABS):
            _write_table(book.add_worksheet(name), tables[name], bold, text)
    return file.getvalue()


def _write_table(sheet: Any, table: Table, bold: Any, text: Any) -> None:  # noqa: ANN401
    for column, name in enumerate(table.columns):
        cells = table.column(name)
        is_number = cells and not any(isinstance(cell, str) for cell in cells)
        values = ["" if cell is None else cell for cell in cells]
        width = max([len(name) + 2, *(len(str(value)) for value in set(values))]) + 2
        # In a column of text, an id that is typed in later keeps its zeros too.
        sheet.set_column(column, column, min(width, _WIDEST_COLUMN), None if is_number else text)
        write_text(sheet, 0, column, name, bold)
        for row, value in enumerate(values, 1):
            if not isinstance(value, str):
                sheet.write_number(row, column, value)
            elif value:
                write_text(sheet, row, column, value, text)
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, len(table.rows), len(table.columns) - 1)
    sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.repeat_rows(0)


def write_text(sheet: Any, row: int, column: int, words: str, style: Any) -> None:  # noqa: ANN401
    if words.startswith("<r>"):  # XlsxWriter would take it for its own markup, unless in pieces.
        sheet.write_rich_string(row, column, words[0], words[1], words[2:], style)
    else:
        sheet.write_string(row, column, words, style)
