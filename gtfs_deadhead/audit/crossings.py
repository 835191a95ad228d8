"""Check trains whose ways cross: against each other on single track, and at flat junctions."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from gtfs_deadhead.audit.presence import Presence, add_the_day_before, too_close
from gtfs_deadhead.audit.times import Timed
from gtfs_deadhead.model.blocks import Block, Need
from gtfs_deadhead.model.breach import Breach
from gtfs_deadhead.model.layout import FlatJunction, SingleTrack
from gtfs_deadhead.model.network import Ends, Network
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.stays import layovers, trains_by_trip
from gtfs_deadhead.model.trips import Trip


class _Journey(NamedTuple):
    """A run or trip as its stays at sides and its passages over sections."""

    train: Need | Trip
    stays: Sequence[tuple[int, int, int]]
    passages: Sequence[tuple[Ends, int, int]]


def audit_crossings(
    problem: Problem, runs: Sequence[Timed], trips: Sequence[Trip]
) -> Iterator[Breach]:
    network, layout = problem.network, problem.facilities.layout
    if not (layout.singles or layout.junctions):
        return
    empty = [_Journey(t.run.need, [call for _, call in t.stays], t.on_sections) for t in runs]
    revenue = [_of_trip(trip) for trip in trips]
    revenue += [
        _Journey(stay.trip, [(side, stay.from_s, stay.to_s)], [])
        for side, stay in layovers(network, problem.timetable)
    ]
    trains = trains_by_trip(problem.timetable)
    rows: list[SingleTrack | FlatJunction] = [*layout.singles, *layout.junctions]
    for row in rows:
        ways = [[p for journey in empty for p in _on(network, row, way, journey)] for way in (0, 1)]
        add_the_day_before(problem, ways)
        for way, presences in enumerate(ways):
            presences += [p for journey in revenue for p in _on(network, row, way, journey)]
        rule = "single track" if isinstance(row, SingleTrack) else "junction"
        for first, second, short_s in _meetings(ways, row.headway_s, trains):
            yield too_close(rule, f"{rule} {row.id}", [first, second], short_s)


def _of_trip(trip: Trip) -> _Journey:
    stays = zip(trip.sides, trip.arrivals_s, trip.departures_s, strict=True)
    passages = zip(pairwise(trip.sides), trip.departures_s, trip.arrivals_s[1:], strict=False)
    return _Journey(trip, list(stays), list(passages))


def _on(
    network: Network, row: SingleTrack | FlatJunction, way: int, journey: _Journey
) -> list[Presence]:
    """Return when a train is on a single track, or at a junction, in one of its two directions."""
    train = journey.train
    if isinstance(row, FlatJunction):
        section = (row.leaving, row.arriving)[way]
        times_s = [span_s[way] for ends, *span_s in journey.passages if ends == section]
        return [Presence(time_s, time_s, train) for time_s in times_s]

    spans_s = [(a, b) for side, a, b in journey.stays if row.way_at.get(side) == way]
    for ends, from_s, to_s in journey.passages:
        if (part := row.parts.get(ends)) and part.way == way:
            # Nothing says where an empty train loses time, so it may be on the single track.
            track = network.sections[ends]
            time_s = track.usual_s if isinstance(train, Need) else to_s - from_s
            from_s += part.before_m * time_s // track.length_m
            to_s -= part.after_m * time_s // track.length_m
            spans_s.append((from_s, to_s))
    joined: list[Presence] = []
    for from_s, to_s in sorted(spans_s):
        if joined and from_s <= joined[-1].to_s:
            from_s = joined.pop().from_s
        joined.append(Presence(from_s, to_s, train))
    return joined


def _meetings(
    ways: Sequence[Sequence[Presence]], headway_s: int, trains: Mapping[Trip, Block]
) -> Iterator[tuple[Presence, Presence, int]]:
    """Yield each empty train and opposing train that are too close, and the seconds lacking."""
    for way in (0, 1):
        for run in ways[way]:
            if not isinstance(run.train, Need) or run.day_before:
                continue
            for other in ways[1 - way]:
                short_s = min(run.to_s - other.from_s, other.to_s - run.from_s) + headway_s
                if short_s <= 0:
                    continue
                if isinstance(other.train, Trip):
                    new = trains.get(other.train) is not run.train.block
                else:
                    new = other.train.block is not run.train.block and (other.day_before or not way)
                if new:
                    first, second = sorted((run, other), key=lambda presence: presence[:2])
                    yield first, second, short_s
