"""When revenue trains are in stations, in their calls and their layovers."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from gtfs_deadhead.model.blocks import Block
from gtfs_deadhead.model.layout import Layout
from gtfs_deadhead.model.network import Network
from gtfs_deadhead.model.timetable import Timetable
from gtfs_deadhead.model.trips import Trip

Train = Block | Trip
"""A trip stands for its train where the block is unknown."""


class Stay(NamedTuple):
    """A revenue train's time at one side."""

    from_s: int
    to_s: int
    train: Train
    trip: Trip


def trains_by_trip(timetable: Timetable) -> Mapping[Trip, Block]:
    """The block of each trip, and of each that brings a block's train or takes it on."""
    trains = {
        handover.trip: block
        for block in timetable.blocks
        for handover in (block.brought_by, block.taken_on_by)
        if handover
    }
    return trains | {trip: block for block in timetable.blocks for trip in block.trips}


def layovers(network: Network, timetable: Timetable) -> Iterator[tuple[int, Stay]]:
    """Between two trips at one station, a train stands at the side where it arrived."""
    for block in timetable.blocks:
        pairs = [(before, after) for before, doing, after in block.connections if doing == "stands"]
        pairs += [(block.brought_by.trip, block.first)] if block.brought_by else []
        pairs += [(block.last, block.taken_on_by.trip)] if block.taken_on_by else []
        for before, after in pairs:
            side, until_s = before.sides[-1], after.arrivals_s[0]
            same_station = network.station_of(side) is network.station_of(after.sides[0])
            if same_station and before.end_s < until_s:
                yield side, Stay(before.end_s, until_s, block, before)


def stays_by_side(
    network: Network, timetable: Timetable, layout: Layout, sides: Iterable[int]
) -> Mapping[int, list[Stay]]:
    """Every call, pass and layover at some sides, but for passes on an express track."""
    found: dict[int, list[Stay]] = {side: [] for side in sides}
    trains = trains_by_trip(timetable)
    alike = defaultdict(list)
    for trip in timetable.all_trips if found else ():
        alike[trip.route_id, trip.sides, trip.passes].append(trip)
    for trips in alike.values():
        for index, side in enumerate(trips[0].sides):
            if side in found and not layout.bypasses(trips[0], side):
                found[side] += [
                    Stay(t.arrivals_s[index], t.departures_s[index], trains.get(t, t), t)
                    for t in trips
                ]
    for side, stay in layovers(network, timetable) if found else ():
        if side in found:
            found[side].append(stay)
    return found


def fullest(stays: Iterable[Stay]) -> list[Stay]:
    """One stay for each train at the first moment with the most trains, the last to come last."""
    most: list[Stay] = []
    standing: list[Stay] = []
    for stay in sorted(stays, key=lambda stay: stay[:2]):
        standing = [*(each for each in standing if each.to_s >= stay.from_s), stay]
        if len(standing) > len(most):
            most = max(most, list({each.train: each for each in standing}.values()), key=len)
    return sorted(most, key=lambda stay: stay.from_s)
