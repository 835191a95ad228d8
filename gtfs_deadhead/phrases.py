"""Pieces of the messages that planners read."""

import difflib
import unicodedata
from collections.abc import Iterable, Mapping

from gtfs_deadhead.words import telling_words

FILLER = "\0"


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + ("" if number == 1 else "s")


def listing(items: Iterable[str], most: int = 8) -> str:
    """Join items as "a, b and c", and count those past the first `most`."""
    shown = list(items)
    if len(shown) > most:
        shown = [*shown[:most], f"{len(shown) - most:,} more"]
    if len(shown) < 2:
        return "".join(shown)
    return f"{', '.join(shown[:-1])} and {shown[-1]}"


def km(length_m: float) -> str:
    """Write a length, rounded to 0.1 km. A very short one is in metres, so that it is not 0."""
    if 0 < abs(length_m) < 50:
        return f"{length_m:.0f} m"
    return f"{length_m / 1000:,.1f} km"


def exact_km(length_m: int) -> str:
    """Write a length in km to the metre, to compare with a figure in a planner's file."""
    return f"{length_m / 1000:,.3f} km"


def with_reason(message: str, reason: object) -> str:
    """Add to a conflict's message why it is accepted, if it is."""
    return f"{message} Accepted: {reason}" if reason else message


def in_columns(text: str) -> str:
    """Put a `FILLER` after each Chinese or Japanese letter, which takes two terminal columns."""
    return "".join(c + FILLER if unicodedata.east_asian_width(c) in "WF" else c for c in text)


def minutes(duration_s: int) -> str:
    return f"{round(duration_s / 60, 2):g}"


def did_you_mean(text: str, known: Mapping[str, str] | Iterable[str], likeness: float = 0.6) -> str:
    """Return a sentence that suggests the nearest known word, or its label in a mapping.

    A word with another number or compass point is not suggested, since that is no typing error.
    """
    labels = known if isinstance(known, Mapping) else {word: f'"{word}"' for word in known}
    if zeros := lost_zeros(text, labels):
        return zeros
    folded = {word.casefold(): label for word, label in labels.items()}
    own = telling_words(text)
    for word in difflib.get_close_matches(text.casefold(), folded, len(folded) or 1, likeness):
        if not own or telling_words(word) in ([], own):
            return f" Did you mean {folded[word]}?"
    return ""


def lost_zeros(text: str, ids: Iterable[str]) -> str:
    """Return a hint if the text is one of the ids without its leading zeros, or else ""."""
    digits = text.removesuffix(".0")
    padded = (i for i in ids if len(i) > len(digits) and i == digits.zfill(len(i)))
    if not digits.isdigit() or (meant := next(padded, None)) is None:
        return ""
    return (
        f' Did you mean "{meant}"? A spreadsheet drops leading zeros, unless the column is '
        "formatted as text."
    )
