"""Warnings that know what they are about."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Self

from gtfs_deadhead.phrases import count, listing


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
    """The warnings of some day types, by their names, with one for each kind and subject."""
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
