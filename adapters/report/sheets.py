"""Assemble sheets.html: a sheet for each depot, turnback and link, and a card for each run."""

from collections.abc import Iterator, Mapping, Sequence
from string import ascii_uppercase
from typing import NamedTuple

from gtfs_deadhead.adapters.output.naming import exit_name
from gtfs_deadhead.adapters.provenance import Provenance
from gtfs_deadhead.adapters.report.cards import Card, Cards, depot_title, duration
from gtfs_deadhead.adapters.report.templates import render
from gtfs_deadhead.clock import short_clock
from gtfs_deadhead.model.blocks import Need
from gtfs_deadhead.model.facilities import Depot, Exit, Via
from gtfs_deadhead.model.movements import Movement, movements
from gtfs_deadhead.model.outcome import Outcome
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
    used = {run.route.depot_id for run in runs}
    return render(
        "sheets.html",
        provenance=provenance,
        verdict=verdict,
        caution=_caution(outcome),
        unchecked=outcome.problem.options.timing == "simple",
        conflicts=[breach.with_reason for breach in outcome.listed_breaches],
        warnings=warnings,
        sheets=list(_sheets(outcome, wording, cards)),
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
        else:
            via = next(v for v in problem.facilities.vias if (v.kind, v.id) == (kind, key))
            rows = [row(each, problem.network.heading(each.side)) for each in queue]
            title = f"{kind.capitalize()}: {wording.name_of(via)}"
            yield Sheet(False, title, [" ".join(_via_rules(outcome, via))], rows)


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
