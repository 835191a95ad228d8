"""The draft as a form to fill in: a CSV file, or a workbook that helps."""

import datetime as dt
import io
import math
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from gtfs_deadhead.adapters.output.folder import write_file
from gtfs_deadhead.adapters.output.table import Table
from gtfs_deadhead.adapters.output.workbook import write_text
from gtfs_deadhead.adapters.sidecar.guide import column_guide, kind_guide
from gtfs_deadhead.adapters.sidecar.naming import PlaceWords
from gtfs_deadhead.adapters.sidecar.rows import GUESS_MARK, MOST_ROWS, columns_by_kind

# A planner needs these first, whether or not the draft has anything to put in them.
_ALWAYS = (
    *("kind", "id", "station", "toward", "distance_km", "headway_min", "window_min"),
    *("capacity", "note"),
)
_NUMBERS = re.compile(r".*_(km|min)|capacity.*|cars|later_trains|lat|lon")
_STATION_OF_HEADING = {"toward": "station", "to_toward": "to_station"}
_WIDEST_COLUMN = 80
_LINE_POINTS = 15
_TEXT = {"num_format": "@", "valign": "top"}
# The time of writing would make each copy differ.
_CREATED = dt.datetime(2000, 1, 1)


def write_form(draft: Table, words: PlaceWords, path: Path) -> None:
    """Save the columns that the rows use, and those that a planner fills in first."""
    form = draft.only(name for name in draft.columns if name in _ALWAYS or any(draft.column(name)))
    if path.suffix.lower() == ".xlsx":
        write_file(path, _workbook(form, words))
    else:  # As text, a negative longitude would be defused as if it were a formula.
        rows = [
            [
                float(cell) if cell and _NUMBERS.fullmatch(name) else cell
                for name, cell in row.items()
            ]
            for row in form.records()
        ]
        write_file(path, form._replace(rows=rows).spreadsheet_csv())


def _workbook(form: Table, words: PlaceWords) -> bytes:
    import xlsxwriter

    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        book.set_properties({"created": _CREATED})
        sheet = _add_tab(book, "depots", [form.columns, *form.rows])
        sheet.freeze_panes(1, 2)
        _add_tab(book, "columns", column_guide())
        _add_tab(book, "kinds", kind_guide())
        stations = _station_list(words)
        _add_tab(book, "stations", stations)
        _add_drop_downs(sheet, form.columns, len(stations), len(stations[0]))
        # The colour goes when the planner deletes the mark, just as the warning does.
        note = _letter(form.columns.index("note"))
        marked = {
            "type": "formula",
            "criteria": f'=EXACT(LEFT(${note}2,{len(GUESS_MARK)}),"{GUESS_MARK}")',
            "format": book.add_format(
                {"bg_color": "#FFF2CC", "border": 1, "border_color": "#D9D9D9"}
            ),
        }
        sheet.conditional_format(1, 0, MOST_ROWS, len(form.columns) - 1, marked)
    return file.getvalue()


def _add_tab(book: Any, name: str, rows: Sequence[Sequence[str]]) -> Any:  # noqa: ANN401
    """Add a tab with a header and rows. Text columns keep the zeros of ids typed in later."""
    sheet = book.add_worksheet(name)
    bold = book.add_format({**_TEXT, "bold": True, "bg_color": "#D9D9D9"})
    text = book.add_format({**_TEXT, "text_wrap": True})
    figure = book.add_format({"valign": "top", "align": "left"})
    for column, (header, *cells) in enumerate(zip(*rows, strict=True)):
        is_number = _NUMBERS.fullmatch(header)
        style = figure if is_number else text
        width = min(_WIDEST_COLUMN, max(map(_width, [header, *cells])))
        sheet.set_column(column, column, width + 3, style)
        write_text(sheet, 0, column, header, bold)
        for row, cell in enumerate(cells, 1):
            if cell and is_number:
                sheet.write_number(row, column, float(cell), style)
            elif cell:
                write_text(sheet, row, column, re.sub(r"[\x00-\x1f]", " ", cell), style)
    for row, texts in enumerate(rows):  # LibreOffice does not fit a row to its wrapped text.
        if (lines := math.ceil(max(map(_width, texts)) / _WIDEST_COLUMN)) > 1:
            sheet.set_row(row, lines * _LINE_POINTS)
    sheet.freeze_panes(1, 1)
    sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.repeat_rows(0)
    return sheet


def _station_list(words: PlaceWords) -> list[list[str]]:
    """A row for each station: how to write it, its name, and how to write each of its headings."""
    network = words.network
    rows = {words.station(station): [station.name] for station in network.stations.values()}
    for side in network.graph:
        if found := words.side(side):
            station = network.station_of(side)
            rows.setdefault(found.station, [station.name]).append(found.toward)
    width = max(2, *map(len, rows.values()))
    header = ["Write as", "Name of the station", *(f"Heading {n}" for n in range(1, width))]
    in_order = sorted(rows.items(), key=lambda item: (item[1][0].casefold(), item[0]))
    return [header, *([word, *cells, *[""] * (width - len(cells))] for word, cells in in_order)]


def _add_drop_downs(sheet: Any, columns: Sequence[str], rows: int, width: int) -> None:  # noqa: ANN401
    """Add the drop-down lists. The list for a heading depends on the row's station.

    `rows` and `width` give the size of the stations tab.
    """
    stations = f"stations!$A$2:$A${rows}"
    sources: dict[str, str | list[str]] = {
        "kind": f"=kinds!$A$2:$A${len(columns_by_kind()) + 1}",
        **dict.fromkeys(("station", "to_station", "from_station"), f"={stations}"),
        **{column: ["yes", "no"] for column in ("in_use", "in_platform")},
    }
    for heading, station in _STATION_OF_HEADING.items():
        if station in columns:
            row = f"MATCH(${_letter(columns.index(station))}2,{stations},0)"
            sources[heading] = f"=INDEX(stations!$C$2:${_letter(width - 1)}${rows},{row},0)"
    for index, column in enumerate(columns):
        if column in sources:
            # A station can be written in more ways than the list has, so nothing is refused here.
            rule = {"validate": "list", "source": sources[column], "show_error": False}
            sheet.data_validation(1, index, MOST_ROWS, index, rule)


def _letter(column: int) -> str:
    from xlsxwriter.utility import xl_col_to_name

    return str(xl_col_to_name(column))


def _width(text: str) -> int:
    """Return a text's width in Latin letters. A Chinese or Japanese character counts as two."""
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in text)
