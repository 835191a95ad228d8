"""What a name can mean, where it is not written just as in the feed or the sidecar."""

import re
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping
from typing import Generic, NamedTuple, TypeVar

from gtfs_deadhead.notices import Notice
from gtfs_deadhead.phrases import did_you_mean, listing, lost_zeros
from gtfs_deadhead.words import telling_words, words_of

STATION_WORDS = frozenset({"station", "stop", "metro", "the", "estacion", "gare", "bahnhof"})
LINE_WORDS = frozenset({"line", "route", "metro", "the", "ligne", "linea", "linie", "linha"})
FACILITY_WORDS = frozenset({"depot", "yard", "turnback", "siding", "link", "the"})
_STREET_WORDS = frozenset({"st", "av", "blvd", "rd", "sq"})
_BETWEEN_PARTS = re.compile(r"[/(),]|\s[-\u2013]\s")
_MOST_SHOWN = 30

_Thing = TypeVar("_Thing", bound=Hashable)


class _Name(NamedTuple, Generic[_Thing]):
    text: str
    thing: _Thing
    words: tuple[str, ...]
    core: tuple[str, ...]


class Names(Generic[_Thing]):
    """Finds things by inexact names. `fillers` are words like "station", which only give a kind."""

    def __init__(self, named: Iterable[tuple[str, _Thing]], fillers: Collection[str]) -> None:
        self._fillers = fillers
        self._names = [
            _Name(text, thing, words_of(text), self._core(text))
            for text, thing in dict.fromkeys(named)
            if text
        ]

    def meanings(self, text: str) -> list[_Thing]:
        """One thing if the text can mean only that, several if it is ambiguous, or none.

        A whole name beats one without its fillers, and that beats a part of a name.
        """
        words, core = words_of(text), self._core(text)
        if not core:
            return []
        found = [name for name in self._names if name.words == words]
        found = found or [name for name in self._names if _joined(name.core) == _joined(core)]
        if not found and not _STREET_WORDS.issuperset(core):
            found = self._holding(core)
            # "Hollywood" may be another place than "North Hollywood".
            if len(_things(found)) == 1 and not any(self._agrees(core, name) for name in found):
                return []
        return _things(found)

    def hint(self, text: str, labels: Mapping[_Thing, str]) -> str:
        """Return a sentence that suggests the nearest name, for a text that matches none."""
        if zeros := lost_zeros(text, (name.text for name in self._names)):
            return zeros
        core = self._core(text)
        if holding := self._holding(core) if core else []:
            return f" Did you mean {labels[holding[0].thing]}?"
        # "Oak Street Station" is not near "Elm Street Station", however many letters they share.
        known = {_gist(name.core): labels[name.thing] for name in self._names}
        whole = {name.text: labels[name.thing] for name in self._names}
        misspelt_filler = core == words_of(text) and _STREET_WORDS.isdisjoint(core)
        return did_you_mean(_gist(core), known) or (
            did_you_mean(text, whole, likeness=0.85) if misspelt_filler else ""
        )

    def _core(self, text: str) -> tuple[str, ...]:
        return tuple(word for word in words_of(text) if word not in self._fillers)

    def _holding(self, core: tuple[str, ...]) -> list[_Name[_Thing]]:
        return [name for name in self._names if f" {' '.join(core)} " in f" {' '.join(name.core)} "]

    def _agrees(self, core: tuple[str, ...], name: _Name[_Thing]) -> bool:
        """Whether the words fit a name, or one part of one like "7th Street / Metro Center"."""
        text = " ".join(core)
        parts = (" ".join(self._core(p)) for p in (name.text, *_BETWEEN_PARTS.split(name.text)))
        return any(
            f" {text} " in f" {part} " and telling_words(part) == telling_words(text)
            for part in parts
        )


def could_be(labels: Iterable[str]) -> str:
    """The complaint about an ambiguous name."""
    shown = list(labels)
    if len(shown) > _MOST_SHOWN:
        shown[_MOST_SHOWN:] = [f"{len(shown) - _MOST_SHOWN:,} more"]
    return f"could be {'; or '.join(shown)}. Write the id of the one that you mean."


def readings_warning(source: str, readings: Mapping[str, str]) -> Iterator[Notice]:
    """One warning for all the names of a file or option that were not written exactly."""
    if readings:
        read = listing((f'"{text}" as {meant}' for text, meant in readings.items()), len(readings))
        text = f"{source}: names that are not exact were read as the only thing that fits: {read}."
        yield Notice("inexact names", text, source)


def _things(names: Iterable[_Name[_Thing]]) -> list[_Thing]:
    return list(dict.fromkeys(name.thing for name in names))


def _joined(words: Iterable[str]) -> str:
    """Join words so that "Delamo" equals "Del Amo", but "1 2" does not equal "12"."""
    return "".join(f" {word} " if word.isdigit() else word for word in words)


def _gist(core: Iterable[str]) -> str:
    return " ".join(word for word in core if word not in _STREET_WORDS)
