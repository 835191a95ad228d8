"""When two stop names mean one place."""

import re
import unicodedata
from difflib import SequenceMatcher

_LEAST_LIKENESS = 0.85
_BOUND = r"(?:[nsewio]/?b|(?:north|south|east|west|in|out|up|down)[ -]?bound)"
_PLATFORM = (
    r"(?:platform|plat\.?|track|quai|voie|gleis|binario|and[eé]n|v[ií]a|spoor|peron) ?\w{1,3}"
)
_PLATFORM_SUFFIX = re.compile(
    rf"(?:[\s,:-]+(?:{_BOUND}|{_PLATFORM})(?: platform)?"
    rf"|\s*[(\[](?:{_BOUND}|{_PLATFORM}|[nsew]|\d{{1,2}}|(?:to|towards?|dir\.?) [^)\]]+)[)\]]"
    r"|(?<=[^\W\d])(?:_\d+)+|\s*\(?(?:上り|下り|上行|下行|\d+番線)\)?)$",
    re.I,
)


def place_name(stop_name: str) -> str:
    """A stop's name without what marks its platform, such as "(NB)" or "Platform 2"."""
    name = unicodedata.normalize("NFKC", stop_name)
    while (shorter := _PLATFORM_SUFFIX.sub("", name)) not in (name, ""):
        name = shorter
    return name


def are_spellings(name: str, other: str) -> bool:
    """Whether they differ only by accents, punctuation, a slip, short forms or added words."""
    few, many = sorted((_words(name), _words(other)), key=len)
    if not few or re.findall(r"\d+", " ".join(few)) != re.findall(r"\d+", " ".join(many)):
        return False
    if SequenceMatcher(None, "".join(few), "".join(many)).ratio() >= _LEAST_LIKENESS:
        return True
    return all(any(_abbreviates(*sorted((a, b), key=len)) for b in many) for a in few)


def is_same_name(name: str, other: str) -> bool:
    """Whether they differ only by case, accents, punctuation or the word "Station"."""
    words, others = ([w for w in _words(each) if w != "station"] for each in (name, other))
    return bool(words) and words == others


def _words(name: str) -> list[str]:
    letters = unicodedata.normalize("NFKD", place_name(name).casefold())
    return re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c)))


def _abbreviates(short: str, word: str) -> bool:
    letters = iter(word)
    return short == word or (
        len(short) > 1 and short[0] == word[0] and all(c in letters for c in short)
    )
