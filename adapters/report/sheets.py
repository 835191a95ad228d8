"""Assemble sheets.html: a sheet for each depot, turnback and link, and a card for each run."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from gtfs_deadhead.adapters.output.exits import exit_name
from gtfs_deadhead.adapters.provenance import Provenance
from gtfs_deadhead.adapters.report.cards import Card, Cards, duration
from gtfs_deadhead.adapters.report.templates import render
from gtfs_deadhead.clock import short_clock
from gtfs_deadhead.model.blocks import Need
from gtfs_deadhead.model.facilities import Depot, Via
from gtfs_deadhead.model.movements import Movement, movements
from gtfs_deadhead.model.outcome import Outcome
from gtfs_deadhead.model.schedule import Schedule
from gtfs_deadhead.phrases import count, km, listing


class Row(NamedTuple):
    """A movement on a sheet. At a depot it has one time and no heading."""

    card: Card
    start: str
    end: str
    heading: str


class Sheet(NamedTuple):
    """One facility's movements in time order, below what the sidecar says of it."""

    kind: str
    id: str
    name: str
    rules: list[str]
    rows: list[Row]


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
        f"Run cards: {depots[key].name if key else 'repositioning'}": pack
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
        unplaced=[breach.message for breach in outcome.breaches if not breach.needs],
        warnings=warnings,
        sheets=list(_sheets(outcome, wording, cards)),
        idle=listing((depot.name for depot in depots.values() if depot.id not in used), 100),
        packs=packs,
    )


def _caution(outcome: Outcome) -> str:
    """What every sheet must say, since each goes to a different desk."""
    if outcome.problem.options.timing == "simple":
        return "Not fit to issue: these times are not checked against other trains."
    if outcome.breaches:
        conflicts = count(len(outcome.breaches), "conflict")
        return f"This plan has {conflicts} still to be settled."
    return ""


def _sheets(outcome: Outcome, wording: Cards, cards: Mapping[Need, Card]) -> Iterator[Sheet]:
    problem = outcome.problem

    def row(movement: Movement) -> Row:
        run, start_s, end_s, side = movement
        times = wording.clock(run, start_s), wording.clock(run, end_s)
        return Row(cards[run.need], *times, problem.network.heading(side))

    for (kind, key), queue in movements(problem, outcome.runs).items():
        if kind == "depot":
            depot = problem.facilities.depots[key]
            name, rules = depot.name, _depot_rules(outcome, depot)
        else:
            via = next(v for v in problem.facilities.vias if (v.kind, v.id) == (kind, key))
            name, rules = via.name, _via_rules(outcome, via)
        yield Sheet(kind, key, name, list(rules), list(map(row, queue)))


def _depot_rules(outcome: Outcome, depot: Depot) -> Iterator[str]:
    for each in depot.exits:
        headway = f", trains at least {duration(each.headway_s)} apart" if each.headway_s else ""
        yield (
            f"Exit at {exit_name(outcome.problem, depot.id, each.side)}: "
            f"{duration(each.duration_s) or 'no time'} from the platform{headway}."
        )
    if depot.combined_headway_s and len(depot.exits) > 1:
        yield f"Over all exits, trains are at least {duration(depot.combined_headway_s)} apart."
    if depot.not_before_s is not None:
        yield f"No train leaves before {short_clock(depot.not_before_s)}."
    for stock in outcome.stock if outcome.problem.whole_day else ():
        trains = [
            count(number, "train") + f" of {cars} cars" * (cars is not None)
            for cars, number in stock.fleet().items()
            if number
        ]
        if stock.depot_id == depot.id and trains:
            yield f"It starts the day with {listing(trains)}."


def _via_rules(outcome: Outcome, via: Via) -> Iterator[str]:
    start, end = (outcome.problem.network.station_of(s).name for s in (via.from_side, via.to_side))
    place = f"At {start}. A turn" if via.is_turn else f"Between {start} and {end}. A crossing"
    headway = f", and trains are at least {duration(via.headway_s)} apart" if via.headway_s else ""
    yield f"{place} takes {duration(via.duration_s) or 'no time'}{headway}."
    if via.not_before_s is not None:
        yield f"No train uses it before {short_clock(via.not_before_s)}."
    yield "Only empty runs are listed, not trains in service."
