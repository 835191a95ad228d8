"""One day type's part of the report: its tables, and the data for its map and diagrams."""

import datetime as dt
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from gtfs_deadhead.adapters import advice_notes, wording
from gtfs_deadhead.adapters.output.period import weekdays_of
from gtfs_deadhead.adapters.output.table import Table
from gtfs_deadhead.adapters.report.days import days_data
from gtfs_deadhead.adapters.report.drawing import drawing_data
from gtfs_deadhead.adapters.report.templates import render
from gtfs_deadhead.model.advice import Comparison
from gtfs_deadhead.model.facilities import Depot, Via
from gtfs_deadhead.model.outcome import Outcome
from gtfs_deadhead.model.period import DayPlan
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.schedule import Schedule
from gtfs_deadhead.phrases import km

_UNSHOWN = "run_times", "blocks", "todays_blocks", "depot_movements", "turnback_movements"


class DayPart(NamedTuple):
    """`name` is that of the day type's folder, and `row` its line in the table of day types."""

    name: str
    dates: Sequence[dt.date]
    markup: str
    data: dict[str, Any]
    row: dict[str, Any]


def day_part(day: DayPlan, tables: Mapping[str, Table], is_sketch: bool = False) -> DayPart:
    """A what-if's day is a sketch: it is not timed clear of conflicts, and has no advice."""
    schedule, outcome, advice, problem = day.schedule, day.outcome, day.advice, day.outcome.problem
    rows = {name: table.records() for name, table in tables.items() if name not in _UNSHOWN}
    for number, row in enumerate(rows.get("conflicts", []), 1):
        row["order"] = number
    before = advice.before_relinking
    todays = wording.unrelinked_blocks(problem.blocks_are_guessed)
    blocks = {todays: before, "Relinked blocks" if before else "Blocks": outcome}
    drawn = blocks.items() if problem.whole_day else ()
    data = drawing_data(schedule, problem, outcome) | {
        "days": [days_data(schedule, each, title) for title, each in drawn if each],
        "stock": rows.get("stock", []),
        # The chart names a limit by its heading, which two exits may share.
        "capacity": [row | {"heading": row["exit"] or row["heading"]} for row in rows["capacity"]],
        "conflicts": [breach.with_reason for breach in outcome.listed_breaches],
    }
    _put_names(schedule, problem, rows)
    markup = render(
        "day_part.html",
        rows=rows,
        credit=problem.facilities.credit,
        left_out=conflicts_left_out(outcome),
        whole_day=problem.whole_day,
        relinked=before is not None,
        details=list(_details(day, is_sketch)),
        baseline=advice.baseline,
        baseline_name=wording.baseline_name(Comparison([(advice.baseline, 1)])),
    )
    less = advice.saved if advice.baseline.bears_a_claim else None
    row = {
        "weekdays": weekdays_of(day),
        "runs": len(outcome.runs),
        "km": outcome.total_m / 1000,
        "saving_km": less and less.length_m / 1000,
        "in_conflict": len(outcome.in_conflict) or None,
    }
    return DayPart(str(schedule.date), day.dates, markup.decode(), data, row)


def track_part(schedule: Schedule, problem: Problem) -> DayPart:
    """Give the map alone, for a study that finds no plan with nothing changed."""
    nothing: dict[str, Any] = {name: [] for name in ("days", "stock", "capacity", "conflicts")}
    markup = render("day_part.html", rows={}, credit=problem.facilities.credit).decode()
    data = drawing_data(schedule, problem, None) | nothing
    return DayPart(str(schedule.date), [schedule.date], markup, data, {})


def conflicts_left_out(outcome: Outcome) -> list[str]:
    """Give a sentence if the conflicts are too many for a page to list, and else none."""
    listed, found = len(outcome.listed_breaches), len(outcome.breaches)
    said = (
        f"Only each run's first conflict is shown here, which makes {listed:,} of {found:,}. "
        "conflicts.csv has them all."
    )
    return [said] if listed < found else []


def _details(day: DayPlan, is_sketch: bool) -> Iterator[str]:
    yield from wording.doubts(day.outcome, day.advice)
    if not is_sketch:
        yield f"{wording.proof(day.on_one_date)} {wording.conflicts(day.on_one_date)}"
        yield from advice_notes.lead(day.advice)
    baseline = day.advice.baseline
    if baseline.is_real:
        yield wording.day_saving(day)
    yield from wording.details(day.outcome, day.advice)
    if not baseline.is_real and baseline.total_m is not None:
        yield (
            f"By a rule of thumb, each train would take the nearest depot with room, and the runs "
            f"would be {km(baseline.total_m)} before timing. That is no real plan, so the "
            "difference is no saving."
        )


def _put_names(
    schedule: Schedule, problem: Problem, rows: Mapping[str, list[dict[str, Any]]]
) -> None:
    """In the tables of runs, a reader wants names, not ids."""
    facilities = problem.facilities
    depots, vias = unshared_names(facilities.depots.values()), unshared_names(facilities.vias)
    lines = {line.id: line.name for line in schedule.lines.values()}
    for table, column, names in (
        ("runs", "route_id", lines),
        ("runs", "depot_id", depots),
        ("long_runs", "depot_id", depots),
        ("changes", "depot_id", depots),
        ("changes", "baseline_depot_id", depots),
    ):
        for row in rows.get(table, []):
            row[column] = names.get(row[column], row[column])
    for row in rows.get("runs", []):
        row["via_ids"] = ", ".join(vias.get(each, each) for each in row["via_ids"].split(";"))
    for row in rows.get("facilities", []):
        names = depots if row["kind"] == "depot" else vias
        row["facility"] = names.get(row["facility"], row["facility"])


def unshared_names(facilities: Iterable[Depot | Via]) -> dict[str, str]:
    """Return the names by id, without any that two share, since a reader could not tell those."""
    names = {each.id: each.name for each in facilities}
    uses = Counter(names.values())
    return {key: name for key, name in names.items() if uses[name] == 1}
