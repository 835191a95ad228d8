"""A date's network and runs as features, which the GeoJSON and the GeoPackage both hold."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from gtfs_deadhead.adapters.output.lines import (
    Point,
    depot_position,
    lead_line,
    move_line,
    run_line,
    station_position,
    stretch_line,
)
from gtfs_deadhead.adapters.output.naming import exit_name
from gtfs_deadhead.adapters.output.tables import runs_table
from gtfs_deadhead.clock import format_clock
from gtfs_deadhead.model.advice import Baseline
from gtfs_deadhead.model.facilities import Exit
from gtfs_deadhead.model.layout import Closure, Layout, SingleTrack
from gtfs_deadhead.model.network import Ends, Network, Section
from gtfs_deadhead.model.period import DayPlan
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.runs import Move, Route, Run
from gtfs_deadhead.model.schedule import Schedule
from gtfs_deadhead.routing.search import trace

_Traced = tuple[Route, Sequence[int], Sequence[Move]]
"""A route with its sides and moves."""


class Feature(NamedTuple):
    """Something to draw, with its attributes. It is a line, unless it has only one point."""

    points: Sequence[Point]
    properties: Mapping[str, Any]


class DayFeatures:
    """The features of one date, each made once. Without a `plan` there are no runs."""

    def __init__(self, schedule: Schedule, problem: Problem, plan: DayPlan | None = None) -> None:
        self.schedule, self.problem, self.plan = schedule, problem, plan

    @cached_property
    def network(self) -> list[Feature]:
        """The track and its facilities. Each has a `kind`, and counts the `runs` that use it."""
        problem, runs = self.problem, self.plan.outcome.runs if self.plan else ()
        ways = ((run.route, [call.side for call in run.calls], run.moves) for run in runs)
        uses = {"runs": _use(problem.network, ways)}
        if self.plan and (baseline := self.plan.advice.baseline).routing is not None:
            uses["baseline_runs"] = _use(problem.network, _ways_of(problem, baseline))
        return [
            *_track_features(problem, uses, self.plan.outcome.stabled if self.plan else ()),
            *_layout_features(problem.network, problem.facilities.layout, runs),
        ]

    @cached_property
    def runs(self) -> list[Feature]:
        """A line for each run, with its row of `runs.csv`.

        Runs that go the same way share one tuple of points, so that it is encoded only once.
        """
        if self.plan is None:
            return []
        outcome, features = self.plan.outcome, []
        lines: dict[Hashable, tuple[Point, ...]] = {}
        for run, row in zip(
            outcome.runs, runs_table(self.schedule, outcome).records(), strict=True
        ):
            way = run.moves, run.calls[0].side, run.route.exit, run.need.kind
            if way not in lines:
                lines[way] = tuple(run_line(self.problem, run))
            features.append(Feature(lines[way], row))
        return features


def exit_key(exit_: Exit) -> Hashable:
    """A key that tells an exit from all others, and is the same in every day type.

    The side alone would not do, since it may have one exit for leaving and another for returning.
    """
    return exit_.depot_id, exit_.side, exit_.entry_side, exit_.only_sign


def _ways_of(problem: Problem, baseline: Baseline) -> Iterator[_Traced]:
    """Trace each run of the baseline. Where it gives no route, the plan's is taken."""
    traced: dict[Hashable, _Traced] = {}
    for need, route in {**baseline.unsaid, **(baseline.routing or {})}.items():
        key = route, need.sign, *(end.side for end in need.ties)
        if key not in traced:
            traced[key] = route, *trace(problem, need, route)
        yield traced[key]


def _use(network: Network, ways: Iterable[_Traced]) -> Counter[object]:
    """Count the runs by section, station and exit, and by the id of a depot, turnback or link."""
    use: Counter[object] = Counter()
    for route, sides, moves in ways:
        use.update((move.from_side, move.to_side) for move in moves if isinstance(move, Section))
        use.update(set(map(network.station_of, sides)))
        use.update([route.depot_id, *route.via_ids])
        use.update([exit_key(route.exit)] if route.exit else [])
    return use


def _track_features(
    problem: Problem, uses: Mapping[str, Counter[object]], stabled: Sequence[Run]
) -> Iterator[Feature]:
    network, facilities = problem.network, problem.facilities

    def named(kind: str, feature_id: str, name: str, key: object) -> dict[str, Any]:
        counts = {column: use[key] for column, use in uses.items()}
        return {"kind": kind, "id": feature_id, "name": name, **counts}

    for ends, section in network.sections.items():
        start, end = map(network.station_of, ends)
        properties = named("section", f"{start.id}>{end.id}", f"{start.name} to {end.name}", ends)
        properties |= {"from_station_id": start.id, "to_station_id": end.id}
        properties["length_m"] = section.length_m
        properties["route_ids"] = ";".join(sorted(section.route_ids))
        yield Feature(move_line(network, section), properties)
    for station in network.stations.values():
        properties = named("station", station.id, station.name, station)
        yield Feature([station_position(station)], properties)
    for depot in facilities.depots.values():
        properties = named(depot.kind, depot.id, depot.name, depot.id)
        if depot.is_stabling:
            blocks = (run.need.block.id for run in stabled if run.route.depot_id == depot.id)
            properties["block_ids"] = ";".join(dict.fromkeys(blocks))
            properties["in_platform"] = depot.in_platform
        properties["approximate"] = not depot.lon_lat
        yield Feature([depot_position(network, depot)], properties)
        for exit_ in (e for e in depot.exits if e.length_m or not e.to_stabling):
            name = exit_name(problem, depot.id, exit_.side)
            properties = named("exit", depot.id, name, exit_key(exit_))
            properties["to_station_id"] = network.station_of(exit_.side).id
            properties |= {"length_m": exit_.length_m, "approximate": not exit_.course}
            yield Feature(lead_line(problem, exit_), properties)
    for boundary in facilities.boundaries:
        at = station_position(network.station_of(min(boundary.sides)))
        yield Feature([at], named("boundary", boundary.id, boundary.name, boundary))
    for via in {via.id: via for via in facilities.vias}.values():
        properties = named(via.kind, via.id, via.name, via.id)
        properties |= {"in_use": via.in_use, "length_m": via.length_m}
        yield Feature(list(dict.fromkeys(move_line(network, via))), properties)


def _layout_features(network: Network, layout: Layout, runs: Sequence[Run]) -> Iterator[Feature]:
    runs_at: dict[Ends | int, set[int]] = defaultdict(set)
    for number, run in enumerate(runs):
        for move in run.moves:
            runs_at[move.from_side, move.to_side].add(number)
        for call in run.calls:
            runs_at[call.side].add(number)

    def named(kind: str, row_id: str, name: str, places: Iterable[Ends | int]) -> dict[str, Any]:
        used = len({number for place in places for number in runs_at[place]})
        return {"kind": kind, "id": row_id, "name": name, "runs": used}

    for kind, stretch in layout.stretches:
        places = stretch.parts if isinstance(stretch, SingleTrack) else stretch.sections
        properties = named(kind, stretch.id, stretch.name, places)
        if isinstance(stretch, Closure) and stretch.hours_s:
            properties["start_time"], properties["end_time"] = map(format_clock, stretch.hours_s)
        yield Feature(stretch_line(network, stretch), properties)
    for junction in layout.junctions:
        moves = junction.leaving, junction.arriving
        properties = named("junction", junction.id, junction.name, moves)
        yield Feature([station_position(network.station_of(junction.leaving[0]))], properties)
    for platforms in layout.platforms:
        side = min(platforms.sides)
        station = network.station_of(side)
        properties = named("platforms", station.id, station.name, platforms.sides)
        heading = network.heading(side) if len(platforms.sides) == 1 else None
        properties |= {"capacity": platforms.capacity, "heading": heading}
        yield Feature([station_position(station)], properties)
