"""Warnings that know what they are about."""

from typing import Self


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
