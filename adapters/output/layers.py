"""A GeoPackage's layers: the features of the GeoJSON, with the runs' moves and the conflicts."""

import datetime as dt
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, partial
from itertools import pairwise
from typing import NamedTuple

from gtfs_deadhead.adapters.gtfs.time_zone import ServiceClock
from gtfs_deadhead.adapters.output.features import DayFeatures, Feature
from gtfs_deadhead.adapters.output.lines import (
    Point,
    lead_line,
    midpoint,
    move_line,
    station_position,
)
from gtfs_deadhead.adapters.output.naming import exit_taken, run_id
from gtfs_deadhead.adapters.output.tables import conflicts_table, runs_table
from gtfs_deadhead.audit.times import move_name
from gtfs_deadhead.model.facilities import Via
from gtfs_deadhead.model.network import Network
from gtfs_deadhead.model.outcome import Outcome
from gtfs_deadhead.model.runs import Run
from gtfs_deadhead.model.schedule import Schedule

_TOP_DOWN = (
    "conflicts",
    "depots",
    "stations",
    "turnbacks",
    "moves",
    "runs",
    "sections",
    "stretches",
)
"""QGIS stacks the layers in the order of the file."""
_MOVE_COLUMNS = (
    "run_id sequence kind name block_id depot_id starts_at leaves_at arrives_at ends_at utc_offset"
)


class Layer(NamedTuple):
    """One table of a GeoPackage. It lists its `columns`, since it may have no features."""

    is_lines: bool
    columns: Sequence[str]
    features: list[Feature]


class _TimedMove(NamedTuple):
    """A train's move over one section, link or lead, with the times at its two ends."""

    points: Sequence[Point]
    kind: str
    name: str
    leaves_s: int
    arrives_s: int


def layers_of(days: Sequence[DayFeatures], clock: ServiceClock) -> dict[str, Layer]:
    """The layers by name. Each holds every day type, with its date in the column `day_type`."""
    layers: dict[str, Layer] = {}
    for day in days:
        day_type = {"day_type": day.schedule.date.isoformat()}
        for name, (is_lines, columns, features) in _day_layers(day, clock).items():
            layer = layers.setdefault(name, Layer(is_lines, [*columns, *day_type], []))
            layer.features.extend(Feature(points, {**own, **day_type}) for points, own in features)
    return {name: layers[name] for name in _TOP_DOWN if name in layers}


def _day_layers(day: DayFeatures, clock: ServiceClock) -> dict[str, Layer]:
    def network_layer(is_lines: bool, kinds: str, columns: str = "") -> Layer:
        counts = ["runs", "baseline_runs"] if day.plan else []
        own = [each for each in day.network if each.properties["kind"] in kinds.split()]
        return Layer(is_lines, ["kind", "id", "name", *counts, *columns.split()], own)

    track = "from_station_id to_station_id length_m route_ids in_use approximate"
    layers = {
        "depots": network_layer(False, "depot stabling boundary", "approximate"),
        "stations": network_layer(False, "station"),
        "turnbacks": network_layer(False, "turnback", "length_m in_use"),
        "sections": network_layer(True, "section exit link", track),
    }
    if any(day.problem.facilities.layout.stretches):
        layers["stretches"] = network_layer(True, "single express closed", "start_time end_time")
    if day.plan:
        schedule, outcome = day.schedule, day.plan.outcome
        conflicts = conflicts_table(schedule, outcome)
        placed = _conflicts(outcome, conflicts.records(), day.network)
        layers |= {
            "runs": Layer(True, list(runs_table(schedule, outcome).columns), day.runs),
            "moves": Layer(True, _MOVE_COLUMNS.split(), list(_moves(schedule, outcome, clock))),
            "conflicts": Layer(False, [*conflicts.columns, "approximate"], list(placed)),
        }
    return layers


def _moves(schedule: Schedule, outcome: Outcome, clock: ServiceClock) -> Iterator[Feature]:
    """A feature for each run over each section, link or lead.

    Each lasts until the next begins, so that a train stays on the map while it waits or turns.
    """
    problem, network = outcome.problem, outcome.problem.network
    line_of = cache(partial(move_line, network))

    def timed_moves(run: Run) -> Iterator[_TimedMove]:
        lead = lead_line(problem, run.route.exit) if run.route.exit else []
        exit_name = exit_taken(problem, run.route)
        if not run.need.origin:
            yield _TimedMove(lead, "exit", exit_name, run.start_s, run.calls[0].arrival_s)
        for move, (before, after) in zip(run.moves, pairwise(run.calls), strict=True):
            kind = move.kind if isinstance(move, Via) else "section"
            name = move.name if isinstance(move, Via) else move_name(network, move)
            yield _TimedMove(line_of(move), kind, name, before.departure_s, after.arrival_s)
        if not run.need.destination:
            yield _TimedMove(lead[::-1], "exit", exit_name, run.calls[-1].departure_s, run.end_s)

    for run in outcome.runs:
        drawn = [each for each in timed_moves(run) if len(set(each.points)) > 1]
        bounds_s = [run.departure_s, *(each.leaves_s for each in drawn[1:]), run.arrival_s]
        # A run keeps the clock that it set off by, so that its times never go back.
        start = clock.moment(schedule.date, run.departure_s)
        zero = start.replace(tzinfo=None) - dt.timedelta(seconds=run.departure_s)
        whose = {"run_id": run_id(schedule, run.need), "block_id": run.need.block.id}
        whose |= {"depot_id": run.route.depot_id, "utc_offset": f"{start:%z}"}
        for index, move in enumerate(drawn):
            times_s = {"starts_at": bounds_s[index], "leaves_at": move.leaves_s}
            times_s |= {"arrives_at": move.arrives_s, "ends_at": bounds_s[index + 1]}
            times = {name: zero + dt.timedelta(seconds=time_s) for name, time_s in times_s.items()}
            named = {"sequence": index + 1, "kind": move.kind, "name": move.name}
            yield Feature(move.points, {**whose, **named, **times})


def _conflicts(
    outcome: Outcome, rows: Sequence[dict[str, object]], track: Iterable[Feature]
) -> Iterator[Feature]:
    """Put each conflict where the audit places it, or else where its run meets its trip."""
    network = outcome.problem.network
    places = dict(_named_places(track)) if rows else {}
    # Two stations may have one name, so those on a run's own way come first.
    on_the_way = {
        run.need: dict(_places_on(network, run))
        for run in outcome.runs
        if run.need in outcome.in_conflict
    }
    for breach, row in zip(outcome.breaches, rows, strict=True):
        name = breach.place.removesuffix(", express track")
        exact = [on_the_way.get(need, {}).get(name) for need in breach.needs] + [places.get(name)]
        rough = [station_position(network.station_of(need.anchor.side)) for need in breach.needs]
        points = [point for point in [*exact, *rough] if point][:1]
        yield Feature(points, row | {"approximate": not any(exact)})


def _named_places(track: Iterable[Feature]) -> Iterator[tuple[str, Point]]:
    for points, own in track:
        kind = "single track" if own["kind"] == "single" else own["kind"]
        if kind not in ("section", "exit"):
            yield f"{kind} {own['id']}", midpoint(points)
        if kind in ("station", "depot"):
            yield own["name" if kind == "station" else "id"], points[0]


def _places_on(network: Network, run: Run) -> Iterator[tuple[str, Point]]:
    for call in run.calls:
        station = network.station_of(call.side)
        yield station.name, station_position(station)
        yield f"{station.name}, {network.heading(call.side)}", station_position(station)
    for move in run.moves:
        yield move_name(network, move), midpoint(move_line(network, move))
