"""Assemble sheets.html: a sheet for each depot, turnback and link, and a card for each run."""

from collections.abc import Iterator, Mapping, Sequence
from string import ascii_uppercase
from typing import NamedTuple

from gtfs_deadhead.adapters.output.naming import exit_name, run_id
from gtfs_deadhead.adapters.output.stabled import crossings, stabled_time_s
from gtfs_deadhead.adapters.provenance import Provenance
from gtfs_deadhead.adapters.report.cards import Card, Cards, depot_title, duration
from gtfs_deadhead.adapters.report.templates import render
from gtfs_deadhead.clock import format_clock, short_clock
from gtfs_deadhead.model.blocks import Need
from gtfs_deadhead.model.facilities import Depot, Exit, Via
from gtfs_deadhead.model.grouping import grouped
from gtfs_deadhead.model.movements import Movement, movements
from gtfs_deadhead.model.outcome import Outcome
from gtfs_deadhead.model.runs import Run
from gtfs_deadhead.model.schedule import Schedule
from gtfs_deadhead.phrases import count, listing


class SheetLine(NamedTuple):
    """A movement on a sheet. `way` is a depot's exit, or else the heading afterwards."""

    card: Card
    start: str
    end: str
    way: str


class Sheet(NamedTuple):
    """One facility's movements in time order, below what the sidecar says of it."""

    at_depot: bool
    title: str
    rules: list[str]
    rows: list[SheetLine]


class StationSheet(NamedTuple):
    """The trains that begin or end their day at a station: time, train, line and working."""

    title: str
    rule: str
    rows: list[tuple[str, str, str, str]]


def render_sheets(
    schedule: Schedule,
    outcome: Outcome,
    provenance: Provenance,
    verdict: Sequence[str],
    warnings: Sequence[str],
) -> bytes:
    """`verdict` is what the first page says of the plan as a whole."""
    wording = Cards(schedule, outcome)
    runs = sorted(outcome.runs, key=lambda run: run.departure_s)
    cards = {run.need: wording.of(run) for run in runs}
    depots = outcome.problem.facilities.depots
    packs = {
        f"Run cards: {depot_title(depots[key]) if key else 'repositioning'}": pack
        for key in (*depots, "")
        if (pack := [cards[run.need] for run in runs if run.route.depot_id == key])
    }
    used = {run.route.depot_id for run in outcome.workings}
    return render(
        "sheets.html",
        provenance=provenance,
        verdict=verdict,
        caution=_caution(outcome),
        unchecked=outcome.problem.options.timing == "simple",
        conflicts=[breach.with_reason for breach in outcome.listed_breaches],
        warnings=warnings,
        sheets=list(_sheets(outcome, wording, cards)),
        stations=[
            *_stabling_sheets(schedule, outcome, wording),
            *_boundary_sheets(schedule, outcome),
        ],
        idle=listing((depot.name for depot in depots.values() if depot.id not in used), 100),
        packs=packs,
    )


def _caution(outcome: Outcome) -> str:
    """What every sheet must say, since each goes to a different desk."""
    if outcome.problem.options.timing == "simple":
        return "Not fit to issue: these times are not checked against other trains."
    if unsettled := sum(not breach.reason for breach in outcome.breaches):
        return f"This plan has {count(unsettled, 'conflict')} still to be settled."
    return ""


def _sheets(outcome: Outcome, wording: Cards, cards: Mapping[Need, Card]) -> Iterator[Sheet]:
    problem = outcome.problem

    def row(movement: Movement, way: str) -> SheetLine:
        run, *times_s, _ = movement
        start, end = (wording.clock(run, time_s) for time_s in times_s)
        return SheetLine(cards[run.need], start, end, way)

    for (kind, key), queue in movements(problem, outcome.runs).items():
        if kind == "depot":
            depot = problem.facilities.depots[key]
            rows = [row(each, _exit_letter(depot, each.run.route.exit)) for each in queue]
            yield Sheet(True, depot_title(depot), list(_depot_rules(outcome, depot)), rows)
        elif kind != "stabling":
            via = next(v for v in problem.facilities.vias if (v.kind, v.id) == (kind, key))
            rows = [row(each, problem.network.heading(each.side)) for each in queue]
            title = f"{kind.capitalize()}: {wording.name_of(via)}"
            yield Sheet(False, title, [" ".join(_via_rules(outcome, via))], rows)


def _stabling_sheets(
    schedule: Schedule, outcome: Outcome, wording: Cards
) -> Iterator[StationSheet]:
    network, in_order = outcome.problem.network, sorted(outcome.stabled, key=stabled_time_s)

    def row(run: Run) -> tuple[str, str, str, str]:
        need = run.need
        name = f"trip {need.trip.id}" if run.route.is_stay else run_id(schedule, need)
        heading = network.heading(run.calls[-1 if need.origin else 0].side)
        working = f"Arrives as {name}, heading {heading}, and stays for the night."
        if need.destination:
            working = f"Is there from the night, and leaves as {name}, heading {heading}."
        line = schedule.lines[need.trip.route_id].name
        return wording.clock(run, stabled_time_s(run)), need.block.id, line, working

    for depot_id, runs in grouped((run.route.depot_id, run) for run in in_order).items():
        depot = outcome.problem.facilities.depots[depot_id]
        rule = f"The trains stand in {'the platforms' if depot.in_platform else 'a siding'}."
        yield StationSheet(depot_title(depot), rule, list(map(row, runs)))


def _boundary_sheets(schedule: Schedule, outcome: Outcome) -> Iterator[StationSheet]:
    rows = grouped(
        (
            boundary_id,
            (
                format_clock(end.time_s),
                block.id,
                schedule.lines[end.trip.route_id].name,
                f"Comes in as trip {end.trip.id}."
                if comes
                else f"Goes on after trip {end.trip.id}.",
            ),
        )
        for boundary_id, block, end, comes in crossings(outcome.problem)
    )
    for boundary in (b for b in outcome.problem.facilities.boundaries if b.id in rows):
        station = outcome.problem.network.station_of(min(boundary.sides)).name
        rule = f"These trains cross to or from another railway at {station}, with no empty run."
        yield StationSheet(f"Boundary: {boundary.name}", rule, rows[boundary.id])


def _exit_letter(depot: Depot, exit_: Exit | None) -> str:
    number = depot.exits.index(exit_)
    return ascii_uppercase[number] if number < len(ascii_uppercase) else str(number + 1)


def _depot_rules(outcome: Outcome, depot: Depot) -> Iterator[str]:
    for each in depot.exits:
        headway = f", trains at least {duration(each.headway_s)} apart" if each.headway_s else ""
        yield (
            f"Exit {_exit_letter(depot, each)}: {exit_name(outcome.problem, depot.id, each.side)}. "
            f"It is {duration(each.duration_s) or 'no time'} from the platform{headway}."
        )
    if depot.combined_headway_s and len(depot.exits) > 1:
        yield f"Over all exits, trains are at least {duration(depot.combined_headway_s)} apart."
    if depot.not_before_s is not None:
        yield f"No train leaves before {short_clock(depot.not_before_s)}."
    for stock in outcome.stock if outcome.problem.whole_day else ():
        trains = [
            count(number, "train") + ("" if cars is None else f" of {cars} cars")
            for cars, number in stock.fleet().items()
            if number
        ]
        if stock.depot_id == depot.id and trains:
            yield f"It starts the day with {listing(trains)}."


def _via_rules(outcome: Outcome, via: Via) -> Iterator[str]:
    start, end = (outcome.problem.network.station_of(s).name for s in (via.from_side, via.to_side))
    place = f"{via.kind.capitalize()} {via.id} is " + (
        f"at {start}. A turn" if via.is_turn else f"between {start} and {end}. A crossing"
    )
    headway = f", and trains are at least {duration(via.headway_s)} apart" if via.headway_s else ""
    yield f"{place} takes {duration(via.duration_s) or 'no time'}{headway}."
    if via.not_before_s is not None:
        yield f"No train uses it before {short_clock(via.not_before_s)}."
    yield "Only empty runs are listed, not trains in service."
