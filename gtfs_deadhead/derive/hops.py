"""Hops from stop to stop, and the itineraries that trips take over them."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

from gtfs_deadhead.derive.geometry import leaving_direction
from gtfs_deadhead.derive.legs import Leg, measure
from gtfs_deadhead.model.grouping import grouped
from gtfs_deadhead.model.network import Station
from gtfs_deadhead.model.schedule import Pattern

_DIRECTION_REACH_M = 120

HopKey = tuple[int, str, str]
"""A hop's key: the number of its railway, and its two stop ids."""


class Hop:
    """All of one railway's legs from one stop to another."""

    def __init__(self, key: HopKey, legs: list[Leg], stations: Mapping[str, Station]) -> None:
        self.railway, self.from_stop, self.to_stop = key
        self.from_station = stations[self.from_stop]
        self.to_station = stations[self.to_stop]
        self.legs = legs
        self.route_ids = {leg.pattern.route_id for leg in legs}
        self.length_m, _, typical = measure(legs)
        self.line = typical.line
        self.shaped = typical.shaped
        self.leaving = leaving_direction(self.line, _DIRECTION_REACH_M)
        self.arriving = -leaving_direction(self.line[::-1], _DIRECTION_REACH_M)


@dataclass(frozen=True)
class Itinerary:
    """A pattern's hops in order."""

    pattern: Pattern
    hops: tuple[Hop, ...]
    doubled: frozenset[tuple[Hop, Hop]]
    """Pairs of hops between which the trips call twice at one station."""


def find_itineraries(
    legs: Mapping[Pattern, list[Leg]], stations: Mapping[str, Station], railways: Mapping[str, int]
) -> tuple[dict[HopKey, Hop], list[Itinerary]]:
    def key(leg: Leg) -> HopKey:
        return (railways[leg.pattern.route_id], *leg.stop_ids)

    by_key = grouped((key(leg), leg) for own in legs.values() for leg in own)
    hops = {hop_key: Hop(hop_key, group, stations) for hop_key, group in by_key.items()}

    def itinerary(pattern: Pattern, own: list[Leg]) -> Itinerary:
        doubled = (
            (hops[key(a)], hops[key(b)]) for a, b in pairwise(own) if b.column > a.column + 1
        )
        return Itinerary(pattern, tuple(hops[key(leg)] for leg in own), frozenset(doubled))

    return hops, [itinerary(pattern, own) for pattern, own in legs.items() if own]
