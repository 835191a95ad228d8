"""Turn bytes into text, whatever wrote them."""

import codecs
import re
from collections.abc import Collection

from gtfs_deadhead.adapters.text.code_pages import code_pages_in
from gtfs_deadhead.errors import InputError
from gtfs_deadhead.notices import Notice

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LATIN = ("cp1252", "cp1250", "cp1257", "cp1254", "mac_roman", "cp850")
# In order of preference: a few short names often read equally well in several.
_OTHER_SCRIPTS = ("gb2312", "cp932", "gb18030", "cp949", "big5", "cp1251", "cp1253", "cp1256")
_HALF_WIDTH_KANA = re.compile("[\uff61-\uff9f]")
_SAMPLE_CELLS = 500


def wide_encoding(head: bytes) -> str | None:
    """UTF-16 or UTF-32, where the start of a file shows one of them."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0:200:2], head[1:200:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 > odd.count(0) else None


class Decoder:
    """Decodes the files of one input, which share a code page if they need one.

    `known_words` are words that the text is likely to hold, such as the feed's station names.
    Failing those, a code page that is at home in `time_zone` is preferred.
    """

    def __init__(
        self,
        encoding: str | None,
        warnings: list[Notice],
        known_words: Collection[str] = (),
        time_zone: str = "",
    ) -> None:
        self._local = code_pages_in(time_zone)
        self._stated = encoding
        self._guessed: str | None = None
        self._warnings = warnings
        self._known_words = [word for word in known_words if not word.isascii()]

    def decode(self, data: bytes, name: str) -> str:
        if wide := wide_encoding(data):
            return _strictly(data, wide, name).removeprefix("\ufeff")
        data = data.removeprefix(codecs.BOM_UTF8)
        for encoding in filter(None, ("utf-8", self._stated, self._guessed)):
            if (text := _attempt(data, encoding)) is not None:
                return text
        if self._stated:
            return _strictly(data, self._stated, name)
        foreign = _foreign_cells(data)
        damaged = [cell for cell in foreign if _attempt(cell, "utf-8") is None]
        if len(damaged) <= len(foreign) / 2:
            example = damaged[0].decode(errors="replace")
            text = f'{name} is UTF-8 but for a few bytes, as in "{example}".'
            self._warnings.append(Notice("damaged text", text, name))
            return data.decode(errors="replace")
        self._guessed = self._guess(data, b"\n".join(damaged[:_SAMPLE_CELLS]))
        text = (
            f"{name} is not UTF-8, and was read as {self._guessed}. If "
            f'"{damaged[0].decode(self._guessed, "replace")[:40]}" looks wrong, save the file as '
            "UTF-8 or give --encoding."
        )
        self._warnings.append(Notice("guessed encoding", text, name))
        return data.decode(self._guessed)

    def _guess(self, data: bytes, sample: bytes) -> str:
        from charset_normalizer import from_bytes

        readings = {
            encoding: sample.decode(encoding, "replace")
            for encoding in (*self._local, *_LATIN, *_OTHER_SCRIPTS)
            if _attempt(data, encoding) is not None
        }
        known = {e: sum(word in text for word in self._known_words) for e, text in readings.items()}
        if any(known.values()):
            return max(known, key=known.__getitem__)
        for encoding in self._local:
            if encoding in readings and _fits_script(encoding, sample, readings[encoding]):
                return encoding
        latin = next(encoding for encoding in _LATIN if encoding in readings)
        others = [
            encoding
            for encoding in _OTHER_SCRIPTS
            if encoding in readings and not _HALF_WIDTH_KANA.search(readings[encoding])
        ]
        if _mostly_latin(sample) or not others:
            return latin
        mess = {e: from_bytes(sample, cp_isolation=[e], threshold=1).best() for e in others}
        scores = {e: 1.0 if match is None else match.chaos for e, match in mess.items()}
        return next(e for e in others if scores[e] <= min(scores.values()) + 0.15)


def _foreign_cells(data: bytes) -> list[bytes]:
    lines = (line for line in data.splitlines() if not line.isascii())
    cells = (cell for line in lines for cell in re.split(rb"[,;\t]", line))
    return list(dict.fromkeys(cell for cell in cells if not cell.isascii()))


def _fits_script(encoding: str, sample: bytes, reading: str) -> bool:
    """Whether the text could be in this code page: a file from abroad may well not be."""
    if encoding in _LATIN or encoding == "cp1258":
        runs = re.findall(rb"[\x80-\xff]+", sample)
        return sum(len(run) for run in runs if len(run) > 3) < sum(map(len, runs)) / 2
    # A Western accent read in another script leaves a lone foreign letter in a Latin word.
    lone = re.findall(
        r"(?<=[a-z])[^\0-\x7f](?![^\0-\x7f])|(?<![^\0-\x7f])[^\0-\x7f](?=[a-z])", reading
    )
    return len(lone) < len(re.findall(r"[^\0-\x7f]+", reading)) / 2


def _mostly_latin(sample: bytes) -> bool:
    """Whether the text is in Latin script, where accented letters stand alone and not in runs."""
    runs = re.findall(rb"[\x80-\xff]+", sample)
    plain = len(re.findall(rb"[A-Za-z0-9 ]", sample))
    alone = sum(len(run) == 1 for run in runs)
    return alone > len(runs) / 2 and plain > 1.2 * sum(map(len, runs))


def _attempt(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        return None


def _strictly(data: bytes, encoding: str, name: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        raise InputError(
            f"{name}: byte {error.start + 1} is not valid {encoding}. Save the file as UTF-8."
        ) from None
