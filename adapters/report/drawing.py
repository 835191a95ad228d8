"""The data from which the report's script draws the map and the time-distance diagrams."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate, chain, pairwise
from typing import Any

from gtfs_deadhead.adapters.output.lines import depot_position, lead_line, move_line, stretch_line
from gtfs_deadhead.adapters.output.naming import run_id
from gtfs_deadhead.clock import MINUTE_S, short_clock
from gtfs_deadhead.model.facilities import Via
from gtfs_deadhead.model.layout import Closure, Layout, SingleTrack
from gtfs_deadhead.model.network import Network, Station
from gtfs_deadhead.model.outcome import Outcome
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.runs import Move, Run
from gtfs_deadhead.model.schedule import Schedule
from gtfs_deadhead.phrases import km, listing

Data = dict[str, Any]
_MARGIN_S = 20 * MINUTE_S


def drawing_data(schedule: Schedule, problem: Problem, outcome: Outcome | None) -> Data:
    network, facilities = problem.network, problem.facilities
    runs = outcome.runs if outcome else []
    moves: list[Move] = [*network.sections.values(), *facilities.vias]
    numbers = {move: number for number, move in enumerate(moves)}
    key_stations = _key_stations(problem)
    conflicts = defaultdict(list)
    for breach in outcome.listed_breaches if outcome else ():
        for need in breach.needs:
            time_s = need.anchor.time_s if breach.time_s is None else breach.time_s
            conflicts[need].append({"time": time_s, "text": breach.with_reason})
    return {
        "sides": [[side.station.lon, side.station.lat] for side in network.sides],
        "stations": [
            {"name": station.name, "at": [station.lon, station.lat], "key": station in key_stations}
            for station in network.stations.values()
        ],
        "moves": [_move_data(network, move) for move in moves],
        "depots": {
            f"#{depot.id}": {
                "name": depot.name,
                "at": depot_position(network, depot),
                "approximate": depot.lon_lat is None,
                "leads": {each.side: lead_line(problem, each) for each in depot.exits[::-1]},
                "stabling": depot.is_stabling,
            }
            for depot in facilities.depots.values()
        },
        "stretches": [
            {"kind": kind, "name": stretch.name, "line": stretch_line(network, stretch)}
            for kind, stretch in facilities.layout.stretches
        ],
        "boundaries": [{"name": b.name, "side": min(b.sides)} for b in facilities.boundaries],
        "junctions": [
            {"name": each.name, "side": each.leaving[0]} for each in facilities.layout.junctions
        ],
        "runs": [
            {
                "id": run_id(schedule, run.need),
                "text": _describe(problem, run),
                "kind": run.need.kind,
                "depot": f"#{run.route.depot_id}",
                "exit": run.route.exit and run.route.exit.side,
                "depotEnd": None if run.need.far_end else -bool(run.need.origin),
                "moves": [numbers[move] for move in run.moves],
                "sides": [call.side for call in run.calls],
                "times": [time_s for call in run.calls for time_s in call[1:]],
                "express": sorted(run.express_moves),
                "conflicts": conflicts[run.need],
            }
            for run in runs
        ],
        "diagrams": list(_diagrams(schedule, problem, runs, key_stations)) if runs else [],
        "views": _views(problem, runs),
        "patterns": _revenue(problem, runs),
    }


def _key_stations(problem: Problem) -> set[Station]:
    """The stations to name first where there is no room for all: line ends and facilities."""
    network, facilities = problem.network, problem.facilities
    sides = [
        *filter(network.is_line_end, network.graph),
        *(exit_.side for depot in facilities.depots.values() for exit_ in depot.exits),
        *(via.from_side for via in facilities.vias),
        *(junction.leaving[0] for junction in facilities.layout.junctions),
    ]
    return set(map(network.station_of, sides))


def _move_data(network: Network, move: Move) -> Data:
    data: Data = {"line": move_line(network, move), "ends": [move.from_side, move.to_side]}
    if isinstance(move, Via):
        return data | {"kind": move.kind, "id": move.id, "name": move.name, "inUse": move.in_use}
    return data | {"kind": "section"}


def _describe(problem: Problem, run: Run) -> str:
    need = run.need
    start, end = (
        problem.network.station_of(each.side).name
        if each
        else problem.facilities.depots[run.route.depot_id].name
        for each in (need.origin, need.destination)
    )
    via = f"via {listing(run.route.via_ids)}" if run.route.vias else "direct"
    trips = (
        f"trip {tie.trip.id} {'arrives' if tie is need.origin else 'leaves'} at "
        f"{short_clock(tie.time_s)}"
        for tie in need.ties
    )
    return (
        f"{start} {short_clock(run.departure_s)} to {end} {short_clock(run.arrival_s)}, {via}, "
        f"{km(run.route.length_m)}; {listing(trips)}."
    )


def _span_s(runs: Sequence[Run]) -> list[int]:
    times_s = [time_s for run in runs for time_s in (run.start_s, run.end_s)]
    return [min(times_s, default=0) - _MARGIN_S // 4, max(times_s, default=0) + _MARGIN_S]


def _views(problem: Problem, runs: Sequence[Run]) -> dict[str, list[int]]:
    """Spans of time worth looking at; a whole day at once is too dense to start with."""
    groups = {"Opening": [run for run in runs if run.need in problem.opening_needs]}
    if problem.whole_day and runs:
        last_s = max(run.need.anchor.time_s for run in runs)
        groups["Close"] = [run for run in runs if run.need.anchor.time_s > last_s - 90 * MINUTE_S]
        groups["Whole day"] = list(runs)
    return {name: _span_s(group) for name, group in groups.items() if group}


def _revenue(problem: Problem, runs: Sequence[Run]) -> list[Data]:
    """Trips by their sides. Times are differences from the one before, which are short to write."""
    from_s, to_s = _span_s(runs)
    patterns = defaultdict(list)
    for trip in problem.timetable.all_trips if runs else ():
        if trip.end_s >= from_s and trip.start_s <= to_s:
            times_s = chain([0], *zip(trip.arrivals_s, trip.departures_s, strict=True))
            patterns[trip.sides].append([b - a for a, b in pairwise(times_s)])
    return [{"sides": sides, "trips": trips} for sides, trips in patterns.items()]


def _diagrams(
    schedule: Schedule, problem: Problem, runs: Sequence[Run], key_stations: set[Station]
) -> Iterator[Data]:
    """One for each line, along its longest trip, and one for each branch that empty runs use."""
    network = problem.network
    patterns = Counter((t.route_id, t.sides) for b in problem.timetable.blocks for t in b.trips)
    undrawn = {call.side for run in runs for call in run.calls}
    titles: dict[frozenset[str], list[str]] = {}
    axes: dict[frozenset[str], tuple[int, ...]] = {}
    drawn_lines = set()
    ranked = sorted(patterns, key=lambda pattern: (-len(pattern[1]), -patterns[pattern]))
    for branches in (False, True):
        for route_id, sides in ranked:
            if undrawn.isdisjoint(sides) if branches else route_id in drawn_lines:
                continue
            drawn_lines.add(route_id)
            undrawn -= {*sides, *(network.sides[side].opposite for side in sides)}
            # A feed may give each direction of one line its own route_id.
            stations = frozenset(network.station_of(side).id for side in sides)
            axes.setdefault(stations, sides)
            name = schedule.lines[route_id].name
            titles.setdefault(stations, []).append(
                f"Line {name}" if name.isascii() and len(name) < 4 else name
            )
    for stations, sides in sorted(axes.items(), key=lambda item: titles[item[0]]):
        ends = " to ".join(network.station_of(side).name for side in (sides[0], sides[-1]))
        yield {
            "title": f"{listing(dict.fromkeys(titles[stations]))}: {ends}",
            **_axis(network, sides, key_stations),
            **_layout_along(network, problem.facilities.layout, sides),
        }


def _axis(network: Network, sides: Sequence[int], key_stations: set[Station]) -> Data:
    sections = (network.sections.get(ends) for ends in pairwise(sides))
    along_m = accumulate((section.length_m if section else 0 for section in sections), initial=0)
    rows = defaultdict(list)
    for row, side in enumerate(sides):
        for heading in {side, network.sides[side].opposite} - {None}:
            rows[heading].append(row)
    return {
        "names": [network.station_of(side).name for side in sides],
        "key": [network.station_of(side) in key_stations for side in sides],
        "km": [length_m / 1000 for length_m in along_m],
        "rows": rows,
    }


def _layout_along(network: Network, layout: Layout, sides: Sequence[int]) -> Data:
    """A band for each section of a stretch on a diagram, and a note beside some stations."""
    bands: list[Data] = []
    for kind, stretch in layout.stretches:
        start_m = 0
        for ends in filter(network.sections.get, pairwise(sides)):
            end_m = start_m + network.sections[ends].length_m
            span_m = start_m, end_m
            on_it = not stretch.sections.isdisjoint((ends, (*map(network.entry_side, ends[::-1]),)))
            if isinstance(stretch, SingleTrack) and (on_it := ends in stretch.parts):
                span_m = start_m + stretch.parts[ends].before_m, end_m - stretch.parts[ends].after_m
            if on_it:
                hours_s = stretch.hours_s if isinstance(stretch, Closure) else None
                bands.append({"kind": kind, "km": [m / 1000 for m in span_m], "hours": hours_s})
            start_m = end_m

    def note(side: int) -> str:
        both = side, network.entry_side(side)
        rows = dict.fromkeys(filter(None, map(layout.platforms_by_side.get, both)))
        notes = [f"holds {'/'.join(str(row.capacity) for row in rows)}"] if rows else []
        notes += {"junction" for each in layout.junctions if each.leaving[0] in both}
        return ", ".join(notes)

    return {"bands": bands, "notes": [note(side) for side in sides]}
