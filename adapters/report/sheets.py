"""The packs to print: one for the control room, one for each depot, and the drivers' cards."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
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

_CARDS = "sheets/cards.html"


class SheetLine(NamedTuple):
    """A movement on a sheet.

    `way` is a depot's exit, the heading after a turnback or link, or a whole run's stops.
    """

    card: Card
    start: str
    end: str
    way: str


class FacilitySheet(NamedTuple):
    """One facility's movements in time order, below what the sidecar says of it."""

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
) -> dict[str, bytes]:
    """Give each pack by its file's name. `verdict` is what the control room's says of the plan."""
    wording, depots = Cards(schedule, outcome), outcome.problem.facilities.depots
    runs = sorted(outcome.runs, key=lambda run: run.departure_s)
    cards = {run.need: wording.of(run) for run in runs}
    sheets = dict(_sheets(outcome, wording, cards))
    pack = partial(render, provenance=provenance, caution=_caution(outcome))

    files, titles = {}, {}
    for depot_id, name in _file_names(depots).items():
        if sheet := sheets.pop(("depot", depot_id), None):
            files[name], titles[name] = pack("depot.html", **sheet._asdict()), sheet.title
    groups = {
        f"Run cards: {depot_title(depots[key]) if key else 'repositioning'}": own
        for key in (*depots, "")
        if (own := [cards[run.need] for run in runs if run.route.depot_id == key])
    }
    titles[_CARDS], unchecked = "Run cards for drivers", outcome.problem.options.timing == "simple"
    files[_CARDS] = pack("cards.html", title=titles[_CARDS], groups=groups, unchecked=unchecked)

    used = {run.route.depot_id for run in outcome.workings}
    files["sheets.html"] = pack(
        "sheets.html",
        title="Empty runs for the control room",
        others=titles,
        verdict=verdict,
        conflicts=[breach.with_reason for breach in outcome.listed_breaches],
        warnings=warnings,
        idle=listing((depot.name for depot in depots.values() if depot.id not in used), 100),
        runs=[_whole_run(run, wording, cards[run.need]) for run in runs],
        vias=list(sheets.values()),
        stations=[
            *_stabling_sheets(schedule, outcome, wording),
            *_boundary_sheets(schedule, outcome),
        ],
    )
    return files


def _file_names(depot_ids: Iterable[str]) -> dict[str, str]:
    """Name each depot's file after its id, in letters that every file system keeps apart."""
    stems = {
        key: "-".join(re.findall("[a-z0-9]+", f"depot {key}".lower()))[:60] for key in depot_ids
    }
    uses = Counter(stems.values())
    return {
        key: f"sheets/{stem}.html" if uses[stem] == 1 else f"sheets/{stem}_{number}.html"
        for number, (key, stem) in enumerate(stems.items(), 1)
    }


def _whole_run(run: Run, wording: Cards, card: Card) -> SheetLine:
    """Cut a card down to its two ends, and the places where the signaller must act."""
    stops = []
    for step in card.steps:
        if hold := next((part for part in step.note.split("; ") if "HOLD" in part), ""):
            time = step.leaves if step.arrives in ("", "pass") else step.arrives
            stops.append(f"{step.place} {time}: {hold}.")
        elif step.stressed and step not in (card.steps[0], card.steps[-1]):
            stops.append(f"{step.place} {step.arrives}.")
    stops += ["Its card gives the express track."] if run.express_moves else []
    start, end = (wording.clock(run, time_s) for time_s in (run.departure_s, run.arrival_s))
    return SheetLine(card, start, end, " ".join(stops))


def _caution(outcome: Outcome) -> str:
    """What every sheet must say, since each goes to a different desk."""
    if outcome.problem.options.timing == "simple":
        return "Not fit to issue: these times are not checked against other trains."
    if unsettled := sum(not breach.reason for breach in outcome.breaches):
        return f"This plan has {count(unsettled, 'conflict')} still to be settled."
    return ""


def _sheets(
    outcome: Outcome, wording: Cards, cards: Mapping[Need, Card]
) -> Iterator[tuple[tuple[str, str], FacilitySheet]]:
    """Give the sheet of each depot, turnback and link that is used, after its kind and id."""
    problem = outcome.problem

    def row(movement: Movement, way: str) -> SheetLine:
        run, *times_s, _ = movement
        start, end = (wording.clock(run, time_s) for time_s in times_s)
        return SheetLine(cards[run.need], start, end, way)

    for (kind, key), queue in movements(problem, outcome.runs).items():
        if kind == "depot":
            depot = problem.facilities.depots[key]
            rows = [row(each, _exit_letter(depot, each.run.route.exit)) for each in queue]
            yield (
                (kind, key),
                FacilitySheet(depot_title(depot), list(_depot_rules(outcome, depot)), rows),
            )
        elif kind != "stabling":
            via = next(v for v in problem.facilities.vias if (v.kind, v.id) == (kind, key))
            rows = [row(each, problem.network.heading(each.side)) for each in queue]
            title = f"{kind.capitalize()}: {wording.name_of(via)}"
            yield (kind, key), FacilitySheet(title, list(_via_rules(outcome, via)), rows)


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
