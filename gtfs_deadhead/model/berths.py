"""The platforms in which trains may be stabled, and the revenue trains that need them too.

A train that is stabled holds its platform from its arrival until the end of the day's service.
The one that leaves in the morning holds it from the beginning. So each day answers for its own
trips, whichever day follows.
"""

from collections.abc import Collection, Iterable
from dataclasses import replace
from itertools import chain
from operator import itemgetter
from typing import NamedTuple

from gtfs_deadhead.clock import DAY_S
from gtfs_deadhead.model.facilities import Depot, Exit
from gtfs_deadhead.model.layout import Layout
from gtfs_deadhead.model.network import Network
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.stays import Stay, stays_by_side

NIGHT_S = 3 * DAY_S
"""A time that reaches past every trip and run of a day, from any time of that day."""
_WITH_TWO_TRACKS = 2


class Berth(NamedTuple):
    """The sides whose platforms count together, and how many trains they hold."""

    sides: frozenset[int]
    capacity: int


def berths_by_side(problem: Problem) -> dict[int, Berth]:
    """The berths of the `stabling` rows that are in a platform."""
    network, facilities = problem.network, problem.facilities
    berths = (
        b for d in facilities.depots.values() for b in berths_of(network, facilities.layout, d)
    )
    return {side: berth for berth in berths for side in berth.sides}


def berths_of(network: Network, layout: Layout, depot: Depot) -> list[Berth]:
    """Return the berths in which a depot's trains stand. A yard or a siding has none."""
    held = (side for e in depot.exits if e.in_platform for side in (e.side, e.entry_side))
    return list(dict.fromkeys(_berth(network, layout, side) for side in held))


def side_held(exit_: Exit, arriving: bool) -> int | None:
    """Return the side in whose platform an exit stables a train. None if it is off the line."""
    if not exit_.in_platform:
        return None
    return exit_.entry_side if arriving else exit_.side


def revenue_stays(
    problem: Problem, berths: Collection[Berth], layovers: bool = True
) -> dict[Berth, list[Stay]]:
    """Return the stays of the day's trips in each berth, in order. Other lines count too."""
    network, layout, timetable = problem.network, problem.facilities.layout, problem.timetable
    trips = timetable.trips
    lines = {trip.route_id for trip in trips}
    last_s = max((trip.end_s for trip in trips), default=0)
    night_s = (min((trip.start_s for trip in trips), default=0) + last_s - DAY_S) // 2
    beside = (
        trip
        for trip in timetable.other_trips
        if trip.route_id not in lines and 0 <= trip.start_s - night_s < DAY_S
    )
    sides = sorted({side for berth in berths for side in berth.sides})
    by_side = stays_by_side(network, replace(timetable, other_trips=tuple(beside)), layout, sides)

    def counted(side: int) -> Iterable[Stay]:
        # Elsewhere, a train that lays over may well do so in a siding.
        if layovers and (network.is_line_end(side) or side in layout.platforms_by_side):
            return by_side[side]
        return (stay for stay in by_side[side] if stay.to_s <= stay.trip.departures_s[-1])

    return {
        berth: sorted(chain(*map(counted, sorted(berth.sides))), key=itemgetter(0, 1))
        for berth in berths
    }


def _berth(network: Network, layout: Layout, side: int) -> Berth:
    if any(side in single.way_at for single in layout.singles):
        return Berth(frozenset((side, network.entry_side(side))), 1)
    if declared := layout.platforms_by_side.get(side):
        return Berth(declared.sides, declared.capacity)
    has_express = side in layout.two_track_sides
    capacity = _WITH_TWO_TRACKS if network.is_line_end(side) or has_express else 1
    return Berth(network.platform_sides(side), capacity)
