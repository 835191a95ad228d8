"""Single cells: keywords, numbers, and text that must stay text in a spreadsheet."""

import datetime as dt
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

import pandas as pd

from gtfs_deadhead.clock import format_clock

PADDING = "\ufeff\u200b" + "".join(filter(str.isspace, map(chr, range(0x3001))))
"""White space, with the byte-order mark and the space of no width, which pasted text brings."""
_LIVE = re.compile(r"'*[=+\-@\t\r]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.I)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+")
_DECIMAL_COMMA = re.compile(r"[+-]?\d*,\d+")
_YES = {"yes", "y", "true", "1"}
_NO = {"no", "n", "false", "0"}


def keyword(text: str) -> str:
    """A header or keyword without its case and spacing: "Distance (km)" is distance_km."""
    spaced = unicodedata.normalize("NFKC", text).casefold()
    return "_".join(re.findall(r"[^\W_]+", spaced))


@lru_cache(maxsize=1024)  # The same column names are compared with each line near a file's top.
def squeezed(text: str) -> str:
    """A keyword for comparison only, so that DistanceKm matches too."""
    return keyword(text).replace("_", "")


def trimmed(text: str) -> str:
    return text.strip(PADDING)


def cell_text(value: object) -> str:
    """What a typed cell would show."""
    if pd.isna(value) is True:
        return ""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, dt.timedelta):
        return format_clock(round(value.total_seconds()))
    return trimmed(str(value))


def spellings(text: str) -> tuple[str, str]:
    """An id as written, and as it was before pandas or a spreadsheet turned 7 into 7.0."""
    return text, re.sub(r"^(\d+)\.0$", r"\1", text)


def yes_or_no(text: str) -> bool | None:
    word = text.casefold()
    if word in _YES or word in _NO:
        return word in _YES
    return None if (number := parse_number(text, True)) not in (0, 1) else number == 1


def shows_decimal_commas(cells: Iterable[str]) -> bool:
    """Whether some cell, such as 0,5, can only be a number with a decimal comma."""
    return any(_DECIMAL_COMMA.fullmatch(c) and not _GROUPED.fullmatch(c) for c in cells)


def has_doubtful_comma(text: str) -> bool:
    """Whether a comma could mean either of two things: 1,200 is 1.2 in Paris and 1200 in London."""
    return bool(_GROUPED.fullmatch(text))


def parse_number(text: str, decimal_comma: bool) -> float | None:
    """A finite number, or None. With both marks, as in 1.234,5, the last is the decimal one."""
    plain = re.sub(r"(?<=\d)[\s'\u2019](?=\d{3}\b)", "", unicodedata.normalize("NFKC", text))
    plain = plain.replace("\u2212", "-")
    if "," in plain and "." in plain:
        decimal_comma = plain.rindex(",") > plain.rindex(".")
        plain = plain.replace("." if decimal_comma else ",", "")
    elif not decimal_comma and _GROUPED.fullmatch(plain):
        plain = plain.replace(",", "")
    plain = plain.replace(",", ".")
    if not _NUMBER.fullmatch(plain) or abs(number := float(plain)) == float("inf"):
        return None
    return number


def defused(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{text}" if _LIVE.match(text) else text


def restored(text: str) -> str:
    """Undo `defused`."""
    return text[1:] if text.startswith("'") and _LIVE.match(text) else text
