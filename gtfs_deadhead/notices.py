"""Warnings, each with a kind and a subject by which they are merged and sorted."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Self

from gtfs_deadhead.phrases import count, listing

# These tell how the inputs were read or what the export holds. Nothing that the planner could do
# about them would change the plan. Any other kind is shown, so a new kind is never hidden.
_MINOR_KINDS = frozenset(
    {
        "already out",
        "baseline routes assumed",
        "copied trips",
        "dates without service",
        "empty trips in the feed",
        "guessed encoding",
        "heading without a name",
        "inferred block id",
        "joined stops",
        "mended distances",
        "never closes",
        "one-way link",
        "past midnight",
        "replacement buses",
        "rows of other lines",
        "runs of frequency trips",
        "skipped stops",
        "stations with new ids",
        "track of empty trips",
    }
)
# These bear most on whether the figures can be believed, so they come first, in this order.
_LEADING_KINDS = ("guesses", "empty share", "inferred blocks", "depot trips", "time limit")
_MOST_OF_A_KIND = 3


class Notice(str):
    """The text of a warning, with its kind and its subject.

    It is a `str`, so that callers can print it, search it and save it as JSON. Two warnings of one
    kind and subject say the same thing, even where their figures differ from one date to the next.

    Attributes
    ----------
    kind
        A few fixed words for what was found, such as "inferred blocks".
    subject
        The file, row, line or facility that it was found in. Blank means the plan as a whole.
    """

    kind: str
    subject: str

    def __new__(cls, kind: str, text: str, subject: str = "") -> Self:
        notice = super().__new__(cls, text)
        notice.kind, notice.subject = kind, subject
        return notice

    def __reduce__(self) -> tuple[type[Self], tuple[str, str, str]]:
        return type(self), (self.kind, str(self), self.subject)


def merged(days: Mapping[str, Sequence[Notice]]) -> Iterator[Notice]:
    """Merge the warnings of several named day types into one for each kind and subject."""
    alike: dict[tuple[str, str], dict[Notice, list[str]]] = defaultdict(lambda: defaultdict(list))
    for name, notices in days.items():
        for notice in notices:
            alike[notice.kind, notice.subject][notice].append(name)
    for own in alike.values():
        first = next(iter(own.values()))[0]
        shown = {notice: names for notice, names in own.items() if first in names}
        more = len({name for names in own.values() for name in names}.difference(*shown.values()))
        tail = f" The like holds for {count(more, 'more day type')}." if more else ""
        for notice, names in shown.items():
            where = f"Day type {listing(names, 3)}: " if len(names) < len(days) else ""
            yield Notice(notice.kind, f"{where}{notice}{tail}", notice.subject)


def warning_lines(notices: Sequence[Notice], verbose: bool) -> Iterator[str]:
    """The warnings that could change the result, and then the others or their number."""
    minor = [notice for notice in notices if _is_minor(notice)]
    major: dict[str, list[Notice]] = {kind: [] for kind in _LEADING_KINDS}
    for notice in (notice for notice in notices if not _is_minor(notice)):
        major.setdefault(notice.kind, []).append(notice)
    for alike in major.values():
        shown = alike if verbose or len(alike) <= _MOST_OF_A_KIND else alike[: _MOST_OF_A_KIND - 1]
        yield from (f"Warning: {notice}" for notice in shown)
        if more := len(alike) - len(shown):
            yield f"Give --verbose to see {more:,} more warnings like these."
    if verbose:
        yield from (f"Warning: {notice}" for notice in minor)
    elif minor:
        yield f"Give --verbose to see {count(len(minor), 'minor warning')}."


def _is_minor(notice: Notice) -> bool:
    is_simple_timing = (notice.kind, notice.subject) == ("unchecked", "conflicts")
    return notice.kind in _MINOR_KINDS or is_simple_timing
