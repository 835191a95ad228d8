"""Warn where revenue trips themselves break a sidecar row, since the row must then be wrong."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

from gtfs_deadhead.clock import short_clock
from gtfs_deadhead.model.blocks import Block
from gtfs_deadhead.model.layout import FlatJunction, Layout, SingleTrack
from gtfs_deadhead.model.network import Network
from gtfs_deadhead.model.stays import fullest, stays_by_side, trains_by_trip
from gtfs_deadhead.model.timetable import Timetable
from gtfs_deadhead.model.trips import Trip
from gtfs_deadhead.notices import Notice
from gtfs_deadhead.phrases import count, listing


class _Occupation(NamedTuple):
    """A trip's time on one of two ways that exclude each other."""

    from_s: int
    to_s: int
    way: int
    trip: Trip


def contradictions(network: Network, timetable: Timetable, layout: Layout) -> list[Notice]:
    found = list(_overfull_platforms(network, timetable, layout))
    trains = trains_by_trip(timetable)
    for single in layout.singles:
        passages = [p for trip in timetable.trips for p in _on_single(network, single, trip)]
        if pairs := _within(passages, 0, trains):
            text = (
                f"Revenue trips meet on single {single.id} {_first_of(pairs)}, so trains must be "
                "able to pass there. End the row at the loop, or narrow it with from_km and to_km."
            )
            found.append(Notice("contradicted single", text, single.id))
        elif pairs := _within(passages, single.headway_s, trains):
            text = (
                f"Opposing revenue trips are under {single.headway_s} s apart on single "
                f"{single.id} {_first_of(pairs)}. Check the row's headway_min."
            )
            found.append(Notice("contradicted single headway", text, single.id))
    for junction in layout.junctions:
        passages = [p for trip in timetable.trips for p in _over_junction(junction, trip)]
        if pairs := _within(passages, junction.headway_s, trains):
            text = (
                f"Revenue trips cross under {junction.headway_s} s apart at junction {junction.id} "
                f"{_first_of(pairs)}. Check the row's headway_min, and that the junction is flat."
            )
            found.append(Notice("contradicted junction", text, junction.id))
    return found


def _overfull_platforms(network: Network, timetable: Timetable, layout: Layout) -> Iterator[Notice]:
    stays = stays_by_side(network, timetable, layout, layout.platforms_by_side)
    by_inference: dict[bool, list[str]] = defaultdict(list)
    for platforms in layout.platforms:
        most = fullest(stay for side in sorted(platforms.sides) for stay in stays[side])
        if len(most) > platforms.capacity:
            side = min(platforms.sides)
            heading = f" {network.heading(side)}" if len(platforms.sides) == 1 else ""
            inferred = any(isinstance(s.train, Block) and s.train.source != "feed" for s in most)
            by_inference[inferred].append(
                f"{network.station_of(side).name}{heading} ({len(most)} at "
                f"{short_clock(most[-1].from_s)}, room for {platforms.capacity})"
            )
    for inferred, places in by_inference.items():
        advice = (
            "Their layovers are inferred: if such trains go to a depot, lower --max-layover-min."
            if inferred
            else "Count any siding that trains lay over in."
        )
        yield Notice(
            "contradicted platforms",
            "The timetable has more trains standing than the platforms row allows at "
            f"{listing(places, 6)}. {advice}",
            "inferred" if inferred else "",
        )


def _on_single(network: Network, single: SingleTrack, trip: Trip) -> Iterator[_Occupation]:
    for index, ends in enumerate(pairwise(trip.sides)):
        if part := single.parts.get(ends):
            from_s, to_s = trip.departures_s[index], trip.arrivals_s[index + 1]
            pace = (to_s - from_s) / network.sections[ends].length_m
            from_s, to_s = from_s + int(part.before_m * pace), to_s - int(part.after_m * pace)
            to_s = trip.departures_s[index + 1] if ends[1] in single.way_at else to_s
            yield _Occupation(from_s, to_s, part.way, trip)


def _over_junction(junction: FlatJunction, trip: Trip) -> Iterator[_Occupation]:
    for index, ends in enumerate(pairwise(trip.sides)):
        if ends == junction.leaving:
            yield _Occupation(trip.departures_s[index], trip.departures_s[index], 0, trip)
        if ends == junction.arriving:
            yield _Occupation(trip.arrivals_s[index + 1], trip.arrivals_s[index + 1], 1, trip)


def _within(
    passages: list[_Occupation], headway_s: int, trains: Mapping[Trip, Block]
) -> dict[frozenset[Trip], int]:
    """Each two trips of different trains that come too close on different ways, and when."""
    pairs: dict[frozenset[Trip], int] = {}
    recent: dict[int, list[_Occupation]] = defaultdict(list)
    for passage in sorted(passages, key=lambda passage: passage[:2]):
        other_way = 1 - passage.way
        recent[other_way] = [p for p in recent[other_way] if p.to_s + headway_s > passage.from_s]
        for other in recent[other_way]:
            if trains[other.trip] is not trains[passage.trip]:
                pairs.setdefault(frozenset((other.trip, passage.trip)), passage.from_s)
        recent[passage.way].append(passage)
    return pairs


def _first_of(pairs: Mapping[frozenset[Trip], int]) -> str:
    trips, time_s = next(iter(pairs.items()))
    named = listing(sorted(trip.id for trip in trips))
    return f"{count(len(pairs), 'time')} (first {named}, at {short_clock(time_s)})"
