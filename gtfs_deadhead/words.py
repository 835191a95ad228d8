"""The words of a name, in a form that does not depend on how it was typed."""

import re
import unicodedata

_ORDINALS = "first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth"
_PLAIN = {
    **{word: str(number) for number, word in enumerate(_ORDINALS.split(), 1)},
    **{"street": "st", "saint": "st", "avenue": "av", "ave": "av", "boulevard": "blvd"},
    **{"road": "rd", "square": "sq", "centre": "ctr", "center": "ctr", "mount": "mt"},
    **{"junction": "jct", "stn": "station", "sta": "station"},
}
_TELLING = re.compile(
    r"\d+|[a-z]|i{2,3}|iv|(north|south)(east|west)?|east|west|upper|lower|inner|outer|old|new"
    r"|nord|sud|est|ouest|ost|norte|sur|este|oeste|[東西南北新]"
)


def words_of(name: str) -> tuple[str, ...]:
    """Split a name into words without case, accents or punctuation. "Seventh" becomes "7"."""
    text = unicodedata.normalize("NFKD", name.casefold().replace("&", " and "))
    text = unicodedata.normalize("NFC", re.sub("[\u0300-\u036f'\u2019]", "", text))
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text)
    # Vowel signs of Indic and Thai scripts are no letters to `re`, and yet tell names apart.
    spaced = "".join(c if unicodedata.category(c)[0] in "LMN" else " " for c in text)
    return tuple(_PLAIN.get(word, word) for word in re.findall(r"\d+|[^\d\s]+", spaced))


def telling_words(name: str) -> list[str]:
    """The numbers, letters and compass points that tell one name from another much like it."""
    return sorted(filter(_TELLING.fullmatch, words_of(name)))
