"""The rows of a drafted sidecar."""

import re
import unicodedata
from collections.abc import Sequence
from itertools import count as numbers

from gtfs_deadhead.adapters.output.table import Table
from gtfs_deadhead.adapters.sidecar.naming import PlaceWords
from gtfs_deadhead.adapters.sidecar.rows import COLUMNS
from gtfs_deadhead.clock import short_clock
from gtfs_deadhead.drafting.guesses import Draft, DraftDepot, DraftLink, DraftTurnback, Guess
from gtfs_deadhead.model.network import SharingDoubt
from gtfs_deadhead.notices import Notice
from gtfs_deadhead.phrases import count

_WORDS_IN_AN_ID = 3


def draft_table(draft: Draft, words: PlaceWords, warnings: list[Notice]) -> Table:
    """The draft as text in every column that a planner may fill in, and any leads from a map."""
    rows = _Rows(words, draft.credit, warnings)
    for depot in draft.depots:
        rows.add_depot(depot)
    for turnback in draft.turnbacks:
        rows.add_turnback(turnback)
    for link in draft.links:
        rows.add_link(link)
    rows.add_layout(draft)
    for doubt in words.doubts:
        rows.add_sharing(doubt)
    drawn = ["geometry"] if any(row.get("geometry") for row in rows.rows) else []
    columns = [*COLUMNS, *drawn]
    return Table(columns, [[row.get(column) or "" for column in columns] for row in rows.rows])


def id_from(name: str, ending: str) -> str:
    """The first words of a name in small letters, in any script: "mały-płaszów-turn"."""
    text = re.sub("['\u2019+]", "", unicodedata.normalize("NFC", name).replace("İ", "i").lower())
    # Vowel signs of Indic and Thai scripts are no letters to `re`.
    spaced = "".join(c if unicodedata.category(c)[0] in "LMN" else " " for c in text)
    words = [word for word in spaced.split() if word != ending]
    return "-".join([*words[:_WORDS_IN_AN_ID], ending])


class _Rows:
    """Collects the rows, and gives each facility an id of its own."""

    def __init__(self, words: PlaceWords, credit: str, warnings: list[Notice]) -> None:
        self.rows: list[dict[str, str]] = []
        self._words = words
        self._network = words.network
        self._credit = credit
        self._warnings = warnings

    def add_depot(self, depot: DraftDepot) -> None:
        if not (exits := [exit_ for exit_ in depot.exits if self._has_words("exit", exit_.side)]):
            return
        name = depot.name or self._network.station_of(exits[0].side).name
        depot_id = self._unused(depot.id or id_from(name, "depot"))
        kind, cells = "depot", {"name": name}
        if depot.lon_lat:
            cells |= {"lon": f"{depot.lon_lat[0]:.6f}", "lat": f"{depot.lon_lat[1]:.6f}"}
        for exit_ in exits:
            cells |= {"distance_km": _km(exit_.length_m), "geometry": _wkt(exit_.course)}
            self._add_at(kind, exit_.side, exit_, id=depot_id, **cells)
            kind, cells = "exit", {}

    def add_turnback(self, turnback: DraftTurnback) -> None:
        if self._has_words("turnback", turnback.side):
            cells = self._via_cells(turnback, turnback.side, "turn")
            cells["in_platform"] = "yes" if turnback.in_platform else ""
            self._add_at("turnback", turnback.side, turnback, **cells)

    def add_link(self, link: DraftLink) -> None:
        if self._has_words("link", link.from_side) and self._has_words("link", link.to_side):
            start, end = self._words.side(link.from_side), self._words.side(link.to_side)
            assert start
            assert end
            cells = self._via_cells(link, link.from_side, "link") | start._asdict()
            cells |= {"to_station": end.station, "to_toward": end.toward}
            self._add_at("link", link.from_side, link, **cells)

    def add_layout(self, draft: Draft) -> None:
        network, words = self._network, self._words
        for tracks, overtakes in draft.expresses.items():
            start, end = (network.station_of(tracks.ways[0][at]) for at in (0, -1))
            times = count(overtakes, "time")
            evidence = f"Trains overtake here {times}. Give the express track's real ends."
            cells = {"station": words.station(start), "to_station": words.station(end)}
            self._add(
                "express", Guess(evidence=evidence), name=f"{start.name} to {end.name}", **cells
            )
        for sides, stays in draft.platforms.items():
            side = max(sorted(sides), key=network.leads_on)
            evidence = (
                f"{len(stays)} trains are here together at {short_clock(stays[-1].from_s)}, if "
                "empty ones count too. Give the real number that it holds."
            )
            cells = {"toward": ""} if words.is_plain_terminus(side) else {}
            if self._has_words("platforms row", side):
                guess = Guess(evidence=evidence)
                self._add_at("platforms", side, guess, capacity=str(len(stays)), **cells)

    def add_sharing(self, doubt: SharingDoubt) -> None:
        both, ours = ";".join(doubt.route_ids + doubt.other_route_ids), ";".join(doubt.route_ids)
        if doubt.likely_shared:
            otherwise = f'If they have tracks of their own, make this a "separate" row for {ours}.'
        else:
            otherwise = f'If they share that track, make this a "shared" row for {both}.'
        kind, routes = ("shared", both) if doubt.likely_shared else ("separate", ours)
        self._add(kind, Guess(evidence=f"The {doubt.finding}. {otherwise}"), routes=routes)

    def _via_cells(self, via: DraftTurnback | DraftLink, side: int, ending: str) -> dict[str, str]:
        name = self._network.station_of(side).name
        return {
            "id": self._unused(id_from(name, ending)),
            "name": name,
            "distance_km": _km(via.length_m),
            "in_use": "yes" if via.in_use else "no",
        }

    def _add_at(self, kind: str, side: int, guess: Guess, **cells: str) -> None:
        """Where the cells hold an id, the note says in words where that is."""
        words, station = self._words.facility(side), self._network.station_of(side)
        assert words
        cells = words._asdict() | cells
        names = {"", *(each.name for each in self._network.stations.values())}
        where = ""
        if not names.issuperset([cells["station"], cells["toward"].removeprefix("from ")]):
            heading = f", heading {self._network.heading(side)}" if cells["toward"] else ""
            where = f"{station.name}{heading}. "
        self._add(kind, Guess(evidence=where + guess.evidence, mark=guess.mark), **cells)

    def _add(self, kind: str, guess: Guess, **cells: str) -> None:
        credit = f" {self._credit}." if self._credit and guess.mark == "MAP" else ""
        note = f"{guess.mark}: {guess.evidence}{credit}"
        self.rows.append(dict.fromkeys(COLUMNS, "") | cells | {"kind": kind, "note": note})

    def _has_words(self, what: str, side: int) -> bool:
        """Whether a row can name the side. If not, a warning says what is left out."""
        if self._words.side(side):
            return True
        station = self._network.station_of(side)
        text = (
            f"The draft leaves out one {what} at {station}, heading {self._network.heading(side)}, "
            "since no toward tells that heading from another."
        )
        self._warnings.append(Notice("heading without a name", text, f"{what} {side}"))
        return False

    def _unused(self, stem: str) -> str:
        taken = {row["id"] for row in self.rows}
        ids = (f"{stem}-{number}" if number > 1 else stem for number in numbers(1))
        return next(row_id for row_id in ids if row_id not in taken)


def _wkt(course: Sequence[tuple[float, float]]) -> str:
    points = ", ".join(f"{lon:.5f} {lat:.5f}" for lon, lat in course)
    return f"LINESTRING ({points})" if course else ""


def _km(length_m: int) -> str:
    return f"{length_m / 1000:g}"
