"""All that a map shows of a feed's railway."""

from dataclasses import dataclass

from gtfs_deadhead.errors import InputError
from gtfs_deadhead.matching.connections import Link, Turn, find_connections
from gtfs_deadhead.matching.graph import TRAIN_M
from gtfs_deadhead.matching.leads import Lead, find_leads
from gtfs_deadhead.matching.lines import Lines
from gtfs_deadhead.matching.yards import find_fans, name_of
from gtfs_deadhead.model.network import Ends, Network
from gtfs_deadhead.model.rails import TrackMap
from gtfs_deadhead.model.schedule import Schedule

_TRAM_M = 50


@dataclass(frozen=True, eq=False)
class Yard:
    """A fan of sidings that joins the feed's track. The name is blank if the map gives none."""

    name: str
    lon_lat: tuple[float, float]
    stabling_m: int | None
    """The length of its sidings, unless the map only sketches them."""
    train_m: int
    """A usual length for its kind of train."""
    leads: list[Lead]
    is_doubtful: bool
    """It is on a main line, where the map does not tell a freight yard from a depot."""


@dataclass(frozen=True)
class Survey:
    """The yards, turns and links that a map shows, placed on the sides of the feed's network."""

    track_map: TrackMap
    sections: frozenset[Ends]
    """The feed's sections that were found on the map."""
    yards: list[Yard]
    turns: list[Turn]
    links: list[Link]


def survey_map(track_map: TrackMap, network: Network, schedule: Schedule) -> Survey:
    """Lay the network on a map, and find its yards, turns and links.

    Raises `InputError` if the map has none of the feed's sections.
    """
    lines = Lines(track_map, network, schedule)
    if not lines.tracks:
        raise InputError(
            f"No line of {track_map.name} runs from one of the feed's stations to the next. Give "
            "a map that has the track of this railway."
        )
    fans, yards = find_fans(lines), []
    for fan in fans:
        if leads := find_leads(fan, lines):
            lon, lat = lines.plane.to_degrees(fan.centre[None])[0].tolist()
            name = name_of(fan, lines, track_map.grounds)
            is_doubtful = all(lines.system(lead.side) == "main line" for lead in leads)
            stabling_m = None if fan.is_sketch else round(fan.stabling.length)
            train_m = _TRAM_M if lines.is_tramway(leads[0].side) else TRAIN_M
            yards.append(Yard(name, (lon, lat), stabling_m, train_m, leads, is_doubtful))
    turns, links = find_connections(lines, {piece for fan in fans for piece in fan.pieces})
    return Survey(track_map, frozenset(lines.tracks), yards, turns, links)
