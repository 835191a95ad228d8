"""A period's own tables, summary and words."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from typing import Any

import pandas as pd

from gtfs_deadhead.adapters import advice_notes, wording
from gtfs_deadhead.adapters.output.advice import TOTALS, amounts
from gtfs_deadhead.adapters.output.naming import run_id
from gtfs_deadhead.adapters.output.summary import FORMAT_VERSION
from gtfs_deadhead.adapters.output.tables import in_km, percent_saved, table
from gtfs_deadhead.adapters.stated.earlier import Match, via_ids
from gtfs_deadhead.model.period import DayPlan, PeriodPlan
from gtfs_deadhead.options import Span
from gtfs_deadhead.phrases import count, listing, rounded_km

_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_BASELINES = {
    "file": "the baseline",
    "feed": "the feed's own plan",
    "rule of thumb": "a rule of thumb",
}


def folder_of(day: DayPlan) -> str:
    return day.schedule.date.isoformat()


def weekdays_of(day: DayPlan) -> str:
    return " ".join(_WEEKDAYS[n] for n in sorted({date.weekday() for date in day.dates}))


def dates_table(period: PeriodPlan) -> pd.DataFrame:
    rows = (
        (
            date.isoformat(),
            folder_of(day),
            len(outcome.runs),
            in_km(outcome.total_m),
            outcome.status,
        )
        for day in period.days
        for outcome in [day.outcome]
        for date in day.dates
    )
    return table("date folder runs total_km status", sorted(rows))


def stabling_table(period: PeriodPlan) -> pd.DataFrame:
    return table(
        "depot_id cars trains", ((*pool, n) for pool, n in (period.stabling or {}).items())
    )


def changes_table(days: Sequence[tuple[DayPlan, Match]]) -> pd.DataFrame:
    return table(
        "folder change run_id kind trip_id baseline_trip_id baseline_depot_id baseline_via_ids "
        "depot_id via_ids distance_km",
        ((folder_of(day), *row) for day, match in days for row in _changes(day, match)),
    )


def _changes(day: DayPlan, match: Match) -> Iterator[Sequence[object]]:
    for need, route in day.outcome.routing.items():
        row = match.rows.get(need)
        was = (row.get("depot_id"), via_ids(row)) if row else ("", ())
        if row is None or was != (route.depot_id, route.via_ids):
            yield (
                "rerouted" if row else "new",
                *(run_id(day.schedule, need), need.kind, need.trip.id),
                *(row.get("trip_id") if row else "", was[0], ";".join(was[1])),
                *(route.depot_id, ";".join(route.via_ids), in_km(route.length_m)),
            )
    for row in match.dropped:
        cells = (row.get(column) for column in ("trip_id", "depot_id", "via_ids"))
        yield "dropped", "", row.get("kind") or "pull-out", "", *cells, "", "", None


def period_summary(period: PeriodPlan, span: Span, warnings: Sequence[str]) -> dict[str, Any]:
    options = period.days[0].outcome.problem.options
    checked = options.timing == "conflict-free"
    before_m, saving_m = period.baseline_m, period.saving_m
    return {
        "format_version": FORMAT_VERSION,
        "status": period.status,
        **{name: value for name, value in asdict(options).items() if name != "date"},
        "routes": list(options.routes),
        "period": str(span),
        "dates": len(period.dates),
        "runs": sum(len(day.outcome.runs) * len(day.dates) for day in period.days),
        "total_km": in_km(period.total_m),
        "lower_bound_km": in_km(period.bound_m),
        **dict(zip(TOTALS, amounts(period.running, options), strict=True)),
        "conflicts": sum(len(d.outcome.in_conflict) * len(d.dates) for d in period.days)
        if checked
        else None,
        "time_limit_reached": any(day.cut_short for day in period.days),
        "baseline_km": in_km(before_m),
        "compared_dates": sum(len(day.dates) for day in period.compared),
        "saving_km": in_km(saving_m),
        "saving_pct": percent_saved(before_m, (before_m or 0) - (saving_m or 0)),
        "fleet": period.fleet,
        "day_types": [
            {
                "folder": folder_of(day),
                "dates": len(day.dates),
                "weekdays": weekdays_of(day),
                "runs": len(day.outcome.runs),
                "total_km": in_km(day.outcome.total_m),
                "saving_km": in_km(day.saving_m),
                "conflicts": len(day.outcome.in_conflict) if checked else None,
                "status": day.outcome.status,
            }
            for day in period.days
        ],
        "warnings": list(warnings),
    }


def period_lines(period: PeriodPlan, changes: Mapping[str, int] | None) -> Iterator[str]:
    dates, options = period.dates, period.days[0].outcome.problem.options
    what = "Empty running" if options.scope == "day" else "The first trains' pull-outs"
    yield (
        f"{what}: {rounded_km(period.total_m)} over {count(len(dates), 'date')} from {dates[0]} to "
        f"{dates[-1]}, in {count(len(period.days), 'day type')}."
    )
    usual = period.heaviest
    notes = [*wording.doubts(usual.outcome, usual.advice)]
    notes += advice_notes.lead(usual.advice)[:1] if usual.advice.changes else []
    yield from (f"On day type {folder_of(usual)}: {note}" for note in notes)
    yield f"{_proof(period)} {_conflicts(period)}"
    yield _saving(period)
    yield f"The total is {advice_notes.amounts(period.running, options)}."
    if period.stabling is not None:
        stabled = sum(period.stabling.values())
        more = (period.fleet or 0) - stabled
        depots = count(len({depot_id for depot_id, _ in period.stabling}), "depot")
        overnight = f", and up to {more:,} more stay out overnight" * bool(more)
        yield f"One stabling suits every day: {count(stabled, 'train')} at {depots}{overnight}."
        busiest = max(day.outcome.fleet for day in period.days)
        if period.fleet and period.fleet > busiest and options.max_fleet is None:
            yield (
                f"No one day uses more than {busiest:,}. The others wait where only some days "
                f"need them: --max-fleet {busiest} prices doing without."
            )
    if changes is not None:
        listed = listing(f"{runs:,} {change}" for change, runs in changes.items())
        yield f"Runs that differ from the baseline's, over the day types: {listed or 'none'}."


def period_text(period: PeriodPlan, changes: Mapping[str, int] | None) -> str:
    rows = [
        f"  {folder_of(day)}  {count(len(day.dates), 'date'):>11}  {weekdays_of(day):27}  "
        f"{count(len(day.outcome.runs), 'run'):>10}  {day.outcome.total_m / 1000:>9,.1f} km a day  "
        f"{day.outcome.status}"
        for day in period.days
    ]
    return "\n".join([*period_lines(period, changes), "", *rows, ""])


def _proof(period: PeriodPlan) -> str:
    if period.status == "optimal":
        return "Proven optimal: no legal plan for the period is shorter."
    if period.total_m == period.bound_m:
        return "No plan for the period is shorter, but conflicts remain."
    return f"Not proven least: {rounded_km(period.total_m - period.bound_m)} above the lower bound."


def _conflicts(period: PeriodPlan) -> str:
    if days := [day for day in period.days if day.outcome.breaches]:
        runs = count(sum(len(day.outcome.in_conflict) for day in days), "run")
        return (
            f"{runs} in conflict, on {count(len(days), 'day type')}: see each one's conflicts.csv."
        )
    if period.days[0].outcome.problem.options.timing == "simple":
        return "Trains on the line are not checked for conflicts."
    return "No run conflicts with another train."


def _saving(period: PeriodPlan) -> str:
    before_m, saving_m = period.baseline_m, period.saving_m
    if before_m is None or saving_m is None:
        return "There is nothing to compare with. Give today's plan as --baseline."
    name = listing(dict.fromkeys(_BASELINES[day.advice.baseline.kind] for day in period.compared))
    dates = sum(len(day.dates) for day in period.compared)
    partly = f", on the {count(dates, 'date')} that can be compared" * (dates < len(period.dates))
    if not saving_m:
        return f"The same length as {name}{partly}."
    share = f" ({abs(saving_m) / before_m:.1%})" if before_m else ""
    which_way = "less" if saving_m > 0 else "more"
    return f"{rounded_km(abs(saving_m))}{share} {which_way} than {name}{partly}."
