"""Check the distance in time between trains: on sections, at platforms and at facilities."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from itertools import pairwise

from gtfs_deadhead.audit.crossings import audit_crossings
from gtfs_deadhead.audit.presence import Busy, Presence, add_the_day_before, too_close, trips_about
from gtfs_deadhead.audit.times import Timed, move_name
from gtfs_deadhead.model.blocks import Block, Need
from gtfs_deadhead.model.breach import Breach
from gtfs_deadhead.model.facilities import Via
from gtfs_deadhead.model.network import Ends
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.stays import is_expanded, layovers, like_trips, trains_by_trip
from gtfs_deadhead.model.trips import Trip

_Patterns = Sequence[Sequence[Trip]]


def audit_facility_headways(problem: Problem, runs: Sequence[Timed]) -> Iterator[Breach]:
    queues: dict[tuple[str, str, Hashable, int | None], list[Presence]] = defaultdict(list)
    for timed in runs:
        run = timed.run
        if run.depot and run.exit:
            depot = f"depot {run.depot.id}"
            passing = Presence(timed.depot_s, timed.depot_s, run.need)
            queues["depot headway", depot, run.exit, run.exit.headway_s].append(passing)
            queues["combined headway", depot, None, run.depot.combined_headway_s].append(passing)
        for via, from_s, to_s in timed.in_vias:
            key = f"{via.kind} headway", f"{via.kind} {via.id}", via.heading, via.headway_s
            queues[key].append(Presence(from_s, to_s, run.need))
    add_the_day_before(problem, queues.values())
    for (rule, place, _, headway_s), presences in queues.items():
        if headway_s:
            yield from _headways(rule, place, presences, headway_s, headway_s)


def audit_line(problem: Problem, runs: Sequence[Timed]) -> Iterator[Breach]:
    trips = trips_about(problem, runs)
    patterns = like_trips(trips)
    yield from _sections(problem, runs, patterns)
    yield from _stations(problem, runs, patterns)
    in_vias: dict[str, list[Presence]] = defaultdict(list)
    for timed in runs:
        for via, from_s, to_s in timed.in_vias:
            in_vias[move_name(problem.network, via)].append(Presence(from_s, to_s, timed.run.need))
    add_the_day_before(problem, in_vias.values())
    for place, presences in in_vias.items():
        yield from _one_at_a_time("one train at a time", place, presences, 0)
    yield from audit_crossings(problem, runs, trips)


def _sections(problem: Problem, runs: Sequence[Timed], patterns: _Patterns) -> Iterator[Breach]:
    network, layout = problem.network, problem.facilities.layout
    on_tracks: dict[tuple[Ends, bool], list[Presence]] = defaultdict(list)
    for timed in runs:
        for index, (move, from_s, to_s) in enumerate(timed.passages):
            if not isinstance(move, Via):
                track = (move.from_side, move.to_side), index in timed.express_moves
                on_tracks[track].append(Presence(from_s, to_s, timed.run.need))
    add_the_day_before(problem, on_tracks.values())
    busy = {track: Busy(each, problem.options.headway_s) for track, each in on_tracks.items()}
    for alike in patterns:
        express = layout.express_sections_of(alike[0])
        for index, ends in enumerate(pairwise(alike[0].sides)):
            if (track := (ends, ends in express)) in busy:
                spans = ((t.departures_s[index], t.arrivals_s[index + 1], t) for t in alike)
                on_tracks[track] += busy[track].among(spans)
    for (ends, on_express), presences in on_tracks.items():
        place = move_name(network, network.sections[ends])
        place += ", express track" if on_express else ""
        headway_s = problem.margins.headway(ends, on_express).seconds
        to_expanded_s = problem.margins.headway_to_expanded(ends, on_express).seconds
        yield from _headways("section headway", place, presences, headway_s, to_expanded_s)


def _stations(problem: Problem, runs: Sequence[Timed], patterns: _Patterns) -> Iterator[Breach]:
    network, layout = problem.network, problem.facilities.layout
    usual_gap_s, declared = problem.options.platform_gap_s, layout.platforms_by_side

    def platform(side: int, bypassing: bool) -> tuple[int, bool]:
        """Return a platform's key. Sides that one row counts together share the first one's."""
        return min(declared[side].sides) if side in declared and not bypassing else side, bypassing

    standing: dict[tuple[int, bool], list[Presence]] = defaultdict(list)
    for timed in runs:
        for index, (side, from_s, to_s) in timed.stays:
            bypassing = side in layout.bypassed_sides and index in timed.express_moves
            standing[platform(side, bypassing)].append(Presence(from_s, to_s, timed.run.need))
    add_the_day_before(problem, standing.values())
    open_ends = {s for s in network.graph if network.is_line_end(s) and s not in declared}
    busy = {key: Busy(presences, usual_gap_s) for key, presences in standing.items()}
    for alike in patterns:
        for index, side in enumerate(alike[0].sides):
            key = platform(side, layout.bypasses(alike[0], side))
            if key in busy and side not in open_ends:
                spans = ((t.arrivals_s[index], t.departures_s[index], t) for t in alike)
                standing[key] += busy[key].among(spans)
    for side, (from_s, to_s, _, trip) in layovers(network, problem.timetable):
        if side in declared and (key := platform(side, False)) in busy:
            standing[key] += busy[key].among([(from_s, to_s, trip)])

    trains = trains_by_trip(problem.timetable)
    for (side, bypassing), presences in standing.items():
        station = network.station_of(side).name
        place = f"{station}, {network.heading(side)}"
        gap_s = usual_gap_s if bypassing else problem.margins.platform_gap(side).seconds
        if bypassing:
            yield from _one_at_a_time("platform", f"{place}, express track", presences, gap_s)
        elif side in declared:
            place = station if len(declared[side].sides) > 1 else place
            capacity = declared[side].capacity
            yield from _at_most(capacity, "platforms", place, presences, gap_s, trains)
        elif side in open_ends:
            yield from _at_most(2, "line end", station, presences, gap_s, trains)
        elif side in layout.two_track_sides:
            yield from _at_most(2, "platform", place, presences, gap_s, trains)
        else:
            yield from _one_at_a_time("platform", place, presences, gap_s)


def _close_pairs(presences: list[Presence], margin_s: int) -> Iterator[tuple[Presence, Presence]]:
    """Yield the pairs that may be too close, the earlier first. Each includes an empty run."""
    presences.sort(key=lambda presence: presence[:2])
    for index, first in enumerate(presences):
        for second in (presences[later] for later in range(index + 1, len(presences))):
            if second.from_s >= first.to_s + margin_s:
                break
            empty = any(isinstance(p.train, Need) and not p.day_before for p in (first, second))
            if empty and first.train != second.train:
                yield first, second


def _headways(
    rule: str, place: str, presences: list[Presence], usual_s: int, to_expanded_s: int
) -> Iterator[Breach]:
    for first, second in _close_pairs(presences, usual_s):
        expanded = any(isinstance(p.train, Trip) and is_expanded(p.train) for p in (first, second))
        headway_s = to_expanded_s if expanded else usual_s
        apart_s = min(second.from_s - first.from_s, second.to_s - first.to_s)
        if apart_s < headway_s:
            broken = "overtaking" if apart_s < 0 else rule
            yield too_close(broken, place, [first, second], headway_s - apart_s)


def _one_at_a_time(
    rule: str, place: str, presences: list[Presence], gap_s: int
) -> Iterator[Breach]:
    for first, second in _close_pairs(presences, gap_s):
        short_s = min(first.to_s - second.from_s, second.to_s - first.from_s) + gap_s
        if short_s > 0 and not (_hands_over(first, second) or _hands_over(second, first)):
            yield too_close(rule, place, [first, second], short_s)


def _hands_over(run: Presence, trip: Presence) -> bool:
    """Whether these are one train, as a run and as the trip that the run meets."""
    need = run.train
    return isinstance(need, Need) and any(
        end and trip.train is end.trip and trip.from_s <= end.time_s == time_s <= trip.to_s
        for end, time_s in ((need.origin, run.from_s), (need.destination, run.to_s))
    )


def _at_most(
    capacity: int,
    rule: str,
    place: str,
    presences: list[Presence],
    gap_s: int,
    trains: Mapping[Trip, Block],
) -> Iterator[Breach]:
    """Check a place's capacity. A train that is there as a run, trip and layover counts once."""

    def train_of(presence: Presence) -> Block | Trip:
        each = presence.train
        return each.block if isinstance(each, Need) else trains.get(each, each)

    standing: list[Presence] = []
    for arriving in sorted(presences, key=lambda presence: presence[:2]):
        standing = [p for p in standing if p.to_s + gap_s > arriving.from_s]
        others = [p for p in standing if train_of(p) is not train_of(arriving)]
        counted = any(
            p.train is arriving.train or isinstance(arriving.train, Trip)
            for p in standing
            if train_of(p) is train_of(arriving)
        )
        standing.append(arriving)
        if counted or not any(isinstance(p.train, Need) and not p.day_before for p in standing):
            continue
        leaves_s = {train_of(p): p.to_s for p in sorted(others, key=lambda p: p.to_s)}
        if len(leaves_s) >= capacity:
            short_s = sorted(leaves_s.values())[-capacity] + gap_s - arriving.from_s
            # Name each train once, and by its run if it has one.
            others.sort(key=lambda p: isinstance(p.train, Need))
            named = {train_of(p): p for p in others}
            yield too_close(rule, place, [*named.values(), arriving], short_s)
