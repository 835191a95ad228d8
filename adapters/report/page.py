"""Assemble report.html, with its styles, scripts and data inside it."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from importlib import resources
from typing import Any, NamedTuple

import pandas as pd

from gtfs_deadhead.adapters import advice_notes, wording
from gtfs_deadhead.adapters.output.features import records
from gtfs_deadhead.adapters.provenance import Provenance
from gtfs_deadhead.adapters.report.background import Background
from gtfs_deadhead.adapters.report.days import days_data
from gtfs_deadhead.adapters.report.drawing import drawing_data
from gtfs_deadhead.adapters.report.templates import render
from gtfs_deadhead.model.advice import Advice, Baseline, Comparison
from gtfs_deadhead.model.facilities import Depot, Via
from gtfs_deadhead.model.period import DayPlan
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.schedule import Schedule
from gtfs_deadhead.model.studies import Studies
from gtfs_deadhead.phrases import count, km

_SCRIPTS = ("common.js", "map.js", "diagrams.js", "charts.js", "days.js", "print.js")


class Tile(NamedTuple):
    """One of the large figures at the top of the report."""

    label: str
    figure: str
    note: str
    alarming: bool = False


def render_report(
    schedule: Schedule,
    problem: Problem,
    day: DayPlan | None,
    studies: Studies | None,
    tables: Mapping[str, pd.DataFrame],
    warnings: Sequence[str],
    provenance: Provenance,
    background: Background | None = None,
) -> bytes:
    """A study has no `day` where it found no plan with nothing changed."""
    outcome, advice = (day.outcome, day.advice) if day else (None, Advice(Baseline("file", None)))
    changes = studies.changes if studies else advice.changes
    headline, *more_advice = (
        [wording.study_verdict(studies)] if studies else advice_notes.lead(advice)
    )
    unshown = "run_times", "blocks", "todays_blocks"
    rows = {name: records(table) for name, table in tables.items() if name not in unshown}
    before = advice.before_relinking
    days = {"Today's blocks": before, "Relinked blocks" if before else "Blocks": outcome}
    charted: dict[str, object] = {name: rows.get(name, []) for name in ("stock", "scenarios")}
    charted["changes"] = (
        [] if studies else [{"text": c.description, "km": c.saving_m / 1000} for c in changes]
    )
    drawn = days.items() if problem.whole_day else ()
    charted["days"] = [days_data(schedule, each, title) for title, each in drawn if each]
    charted["today"] = before and {"fleet": before.fleet, "km": before.total_m / 1000}
    # The chart names a limit by its heading, which two exits may share.
    charted["capacity"] = [
        row | {"heading": row["exit"] or row["heading"]} for row in rows.get("capacity", [])
    ]
    for number, row in enumerate(rows.get("conflicts", []), 1):
        row["order"] = number
    charted["conflicts"] = [row["message"] for row in rows.get("conflicts", [])]
    _put_names(schedule, problem, rows)
    return render(
        "report.html",
        title="What-if study of empty runs" if studies else "Plan of empty runs",
        provenance=provenance,
        background=background or Background(),
        has_sheets=studies is None,
        tiles=_tiles(day) if day else [],
        advice=headline,
        details=[
            *more_advice,
            *(wording.details(outcome, advice) if outcome else ()),
            *filter(None, [studies and studies.window_verdict]),
        ],
        doubts=list(wording.doubts(outcome, advice)) if outcome else [],
        warnings=warnings,
        baseline=wording.baseline_name(Comparison([(advice.baseline, 1)])),
        rows=rows,
        data=drawing_data(schedule, outcome.problem if outcome else problem, outcome) | charted,
        plotly=resources.files("plotly").joinpath("package_data/plotly.min.js").read_text("utf-8"),
        scripts=_SCRIPTS,
    )


def _put_names(
    schedule: Schedule, problem: Problem, rows: Mapping[str, list[dict[str, Any]]]
) -> None:
    """In the tables of runs, a reader wants names, not ids. A name that two share will not do."""
    depots, vias = _unshared(problem.facilities.depots.values()), _unshared(problem.facilities.vias)
    lines = {line.id: line.name for line in schedule.lines.values()}
    for table, column, names in (
        ("runs", "route_id", lines),
        ("runs", "depot_id", depots),
        ("depot_movements", "facility", depots),
        ("turnback_movements", "facility", vias),
    ):
        for row in rows.get(table, []):
            row[column] = names.get(row[column], row[column])
    for row in rows.get("runs", []):
        row["via_ids"] = ", ".join(vias.get(each, each) for each in row["via_ids"].split(";"))
    for row in rows.get("facilities", []):
        names = depots if row["kind"] == "depot" else vias
        row["facility"] = names.get(row["facility"], row["facility"])


def _unshared(facilities: Iterable[Depot | Via]) -> dict[str, str]:
    names = {each.id: each.name for each in facilities}
    uses = Counter(names.values())
    return {key: name for key, name in names.items() if uses[name] == 1}


def _tiles(day: DayPlan) -> list[Tile]:
    outcome, advice, period = day.outcome, day.advice, day.on_one_date
    saving_m, total_m = period.saving_m, outcome.total_m
    conflicts = count(len(outcome.in_conflict), "run") if outcome.breaches else "None"
    conflicts = conflicts if outcome.problem.options.timing == "conflict-free" else "Not checked"
    runs = f"{count(len(outcome.runs), 'run')} for {count(len(outcome.problem.blocks), 'block')}."
    saved = "Unknown" if saving_m is None or not advice.baseline.bears_a_claim else km(saving_m)
    saving = wording.day_saving(day)
    before = None if outcome.problem.blocks_are_guessed else advice.before_relinking
    if before and not advice.baseline.is_real:
        saved = km(before.total_m - total_m)
        saving = f"Against today's blocks on their best routes, which run {km(before.total_m)}."
    return [
        Tile("Empty running a day", km(total_m), runs),
        Tile("Saving a day", saved, saving),
        Tile("Proven best", "Yes" if outcome.status == "optimal" else "No", wording.proof(period)),
        Tile("Conflicts", conflicts, wording.conflicts(period), bool(outcome.breaches)),
    ]
