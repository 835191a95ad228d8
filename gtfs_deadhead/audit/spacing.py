"""Check the distance in time between trains: on sections, at platforms and at facilities."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from gtfs_deadhead.audit.times import Timed, place_of
from gtfs_deadhead.clock import DAY_S, HOUR_S, format_clock
from gtfs_deadhead.model.blocks import Need
from gtfs_deadhead.model.breach import Breach
from gtfs_deadhead.model.facilities import Via
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.trips import Trip


class _Presence(NamedTuple):
    from_s: int
    to_s: int
    train: Need | Trip
    day_before: bool = False
    """It is the day before's run, where the same plan runs on both days."""


def audit_facility_headways(problem: Problem, runs: Sequence[Timed]) -> Iterator[Breach]:
    queues: dict[tuple[str, str, Hashable, int | None], list[_Presence]] = defaultdict(list)
    for timed in runs:
        run = timed.run
        if run.depot and run.exit:
            depot = f"depot {run.depot.id}"
            passing = _Presence(timed.depot_s, timed.depot_s, run.need)
            queues["depot headway", depot, run.exit, run.exit.headway_s].append(passing)
            queues["combined headway", depot, None, run.depot.combined_headway_s].append(passing)
        for move, from_s, to_s in timed.passages:
            if isinstance(move, Via):
                key = f"{move.kind} headway", f"{move.kind} {move.id}", move.heading, move.headway_s
                queues[key].append(_Presence(from_s, to_s, run.need))
    _add_the_day_before(problem, queues.values())
    for (rule, place, _, headway_s), presences in queues.items():
        if headway_s:
            yield from _headways(rule, place, presences, headway_s)


def audit_line(problem: Problem, runs: Sequence[Timed]) -> Iterator[Breach]:
    network, options = problem.network, problem.options
    on_sections: dict[tuple[int, int], list[_Presence]] = defaultdict(list)
    at_sides: dict[int, list[_Presence]] = defaultdict(list)
    in_vias: dict[str, list[_Presence]] = defaultdict(list)
    for timed in runs:
        need = timed.run.need
        for side, from_s, to_s in [*(stand for _, stand in timed.stands), *timed.on_the_way]:
            at_sides[side].append(_Presence(from_s, to_s, need))
        for move, from_s, to_s in timed.passages:
            if isinstance(move, Via):
                in_vias[place_of(network, move)].append(_Presence(from_s, to_s, need))
            else:
                on_sections[move.from_side, move.to_side].append(_Presence(from_s, to_s, need))
    _add_the_day_before(problem, [*on_sections.values(), *at_sides.values(), *in_vias.values()])
    line_ends = {side: at_sides.pop(side) for side in list(at_sides) if network.is_line_end(side)}

    for trip in _trips_about(problem, runs):
        for side, from_s, to_s in zip(trip.sides, trip.arrivals_s, trip.departures_s, strict=True):
            if side in at_sides:
                at_sides[side].append(_Presence(from_s, to_s, trip))
        for ends, from_s, to_s in zip(
            pairwise(trip.sides), trip.departures_s, trip.arrivals_s[1:], strict=False
        ):
            if ends in on_sections:
                on_sections[ends].append(_Presence(from_s, to_s, trip))

    for ends, presences in on_sections.items():
        place = place_of(network, network.sections[ends])
        yield from _headways("section headway", place, presences, options.headway_s)
    for side, presences in at_sides.items():
        place = f"{network.station_of(side).name}, {network.heading(side)}"
        yield from _one_at_a_time("platform", place, presences, options.platform_gap_s)
    for side, presences in line_ends.items():
        yield from _two_at_a_time(network.station_of(side).name, presences, options.platform_gap_s)
    for place, presences in in_vias.items():
        yield from _one_at_a_time("one train at a time", place, presences, 0)


def _add_the_day_before(problem: Problem, queues: Iterable[list[_Presence]]) -> None:
    """Add the late runs that could meet the same plan's early ones on the next day."""
    repeats = problem.timetable.repeats and problem.options.timing == "conflict-free"
    for queue in queues if repeats else ():
        dawn_s = min(presence.from_s for presence in queue) - HOUR_S
        queue += [
            _Presence(from_s - DAY_S, to_s - DAY_S, train, day_before=True)
            for from_s, to_s, train, _ in queue
            if to_s - DAY_S >= dawn_s
        ]


def _trips_about(problem: Problem, runs: Sequence[Timed]) -> list[Trip]:
    times_s = [t for timed in runs for t in (timed.departure_s, timed.arrival_s)]
    times_s += [end.time_s for timed in runs for end in timed.run.need.ties]
    margin_s = HOUR_S + problem.options.headway_s + problem.options.platform_gap_s
    from_s, to_s = min(times_s, default=0) - margin_s, max(times_s, default=0) + margin_s
    return [t for t in problem.timetable.all_trips if t.end_s >= from_s and t.start_s <= to_s]


def _close_pairs(
    presences: list[_Presence], margin_s: int
) -> Iterator[tuple[_Presence, _Presence]]:
    """Pairs, the earlier first, that are not plainly apart and are not both revenue trips."""
    presences.sort(key=lambda presence: presence[:2])
    for index, first in enumerate(presences):
        for second in (presences[later] for later in range(index + 1, len(presences))):
            if second.from_s >= first.to_s + margin_s:
                break
            empty = any(isinstance(p.train, Need) and not p.day_before for p in (first, second))
            if empty and first.train != second.train:
                yield first, second


def _headways(
    rule: str, place: str, presences: list[_Presence], headway_s: int
) -> Iterator[Breach]:
    for first, second in _close_pairs(presences, headway_s):
        apart_s = min(second.from_s - first.from_s, second.to_s - first.to_s)
        if apart_s < headway_s:
            yield _breach(
                "overtaking" if apart_s < 0 else rule, place, [first, second], headway_s - apart_s
            )


def _one_at_a_time(
    rule: str, place: str, presences: list[_Presence], gap_s: int
) -> Iterator[Breach]:
    for first, second in _close_pairs(presences, gap_s):
        short_s = min(first.to_s - second.from_s, second.to_s - first.from_s) + gap_s
        if short_s > 0 and not (_hands_over(first, second) or _hands_over(second, first)):
            yield _breach(rule, place, [first, second], short_s)


def _hands_over(run: _Presence, trip: _Presence) -> bool:
    """Whether these are one train, as a run and as the trip that the run meets."""
    need = run.train
    return isinstance(need, Need) and any(
        end and trip.train is end.trip and trip.from_s <= end.time_s == time_s <= trip.to_s
        for end, time_s in ((need.origin, run.from_s), (need.destination, run.to_s))
    )


def _two_at_a_time(place: str, presences: list[_Presence], gap_s: int) -> Iterator[Breach]:
    standing: list[_Presence] = []
    for arriving in sorted(presences, key=lambda presence: presence[:2]):
        standing = [p for p in standing if p.to_s + gap_s > arriving.from_s]
        if len(standing) > 1 and not all(p.day_before for p in [*standing, arriving]):
            short_s = sorted(p.to_s for p in standing)[-2] + gap_s - arriving.from_s
            yield _breach("line end", place, [*standing, arriving], short_s)
        standing.append(arriving)


def _breach(rule: str, place: str, presences: Sequence[_Presence], short_s: int) -> Breach:
    trains = [presence.train for presence in presences]
    needs = tuple(train for train in trains if isinstance(train, Need))
    trips = [train for train in trains if isinstance(train, Trip)]
    runs = (
        p.train.in_full + " of the day before" * p.day_before
        for p in presences
        if isinstance(p.train, Need)
    )
    names = " and ".join([*runs, *(f"trip {trip.id}" for trip in trips)])
    time_s = presences[-1].from_s
    message = f"{names} are {short_s} s too close at {place}, at {format_clock(time_s)}."
    return Breach(rule, message, needs, trips[0] if trips else None, place, time_s, short_s)
