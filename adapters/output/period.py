"""A period's own tables and words."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from gtfs_deadhead.adapters import advice_notes, track_notes, wording
from gtfs_deadhead.adapters.output.advice import advice_table
from gtfs_deadhead.adapters.output.naming import run_id
from gtfs_deadhead.adapters.output.relinks import relinks_table
from gtfs_deadhead.adapters.output.table import Table, stacked, table
from gtfs_deadhead.adapters.output.tables import (
    conflicts_table,
    fleet_table,
    in_folder,
    in_km,
    runs_table,
)
from gtfs_deadhead.adapters.stated.earlier import Match, via_ids
from gtfs_deadhead.model.period import DayPlan, PeriodPlan
from gtfs_deadhead.phrases import count, km, listing

_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def folder_of(day: DayPlan) -> str:
    return day.schedule.date.isoformat()


def weekdays_of(day: DayPlan) -> str:
    return " ".join(_WEEKDAYS[n] for n in sorted({date.weekday() for date in day.dates}))


def dates_table(period: PeriodPlan) -> Table:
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


def stabling_table(period: PeriodPlan) -> Table:
    return table(
        "depot_id cars trains", ((*pool, n) for pool, n in (period.stabling or {}).items())
    )


def all_conflicts_table(period: PeriodPlan) -> Table:
    return stacked(
        [
            in_folder(conflicts_table(day.schedule, day.outcome), folder_of(day))
            for day in period.days
        ]
    )


def day_type_tabs(days: Sequence[DayPlan]) -> dict[str, Table]:
    """For the workbook, the day types' main tables one below the other, each with its `folder`."""
    tabs: dict[str, list[Table]] = defaultdict(list)
    for day in days:
        schedule, outcome = day.schedule, day.outcome
        own = {
            "runs": runs_table(schedule, outcome),
            "advice": advice_table(day.advice, outcome.problem.options),
            "relinks": relinks_table(outcome, day.advice.before_relinking),
            "fleet": fleet_table(outcome),
        }
        for name, each in own.items():
            if each.rows:
                folders = [folder_of(day)] * len(each.rows)
                tabs[name].append(each.with_column("folder", folders, before=each.columns[0]))
    return {name: stacked(parts) for name, parts in tabs.items()}


def changes_table(days: Sequence[tuple[DayPlan, Match]]) -> Table:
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


def period_lines(period: PeriodPlan, changes: Mapping[str, int] | None) -> Iterator[str]:
    dates, options = period.dates, period.options
    what = "Empty running" if options.scope == "day" else "The first trains' pull-outs"
    yield (
        f"{what}: {km(period.total_m)} over {count(len(dates), 'date')} from {dates[0]} to "
        f"{dates[-1]}, in {count(len(period.days), 'day type')}."
    )
    usual = period.heaviest
    notes = [*wording.doubts(usual.outcome, usual.advice)]
    notes += wording.relinking(usual.outcome, usual.advice)
    notes += advice_notes.lead(usual.advice)[:1] if usual.advice.changes else []
    yield from (f"On day type {folder_of(usual)}: {note}" for note in notes)
    yield f"{wording.proof(period)} {wording.conflicts(period)}"
    yield wording.period_saving(period)
    yield f"The total is {advice_notes.amounts(period.running, options)}."
    yield from filter(None, [track_notes.relaxed_in_brief(day.outcome for day in period.days)])
    yield from period_notes(period, changes)


def period_notes(period: PeriodPlan, changes: Mapping[str, int] | None) -> Iterator[str]:
    """Say what only a period has: its stabling, and its changes since an earlier period."""
    if period.stabling is not None:
        stabled = sum(period.stabling.values())
        more = (period.fleet or 0) - stabled
        depots = count(len({depot_id for depot_id, _ in period.stabling}), "depot")
        overnight = f", and at least {more:,} more stay out overnight" if more > 0 else ""
        yield f"One stabling suits every day: {count(stabled, 'train')} at {depots}{overnight}."
        busiest = max(day.outcome.fleet for day in period.days)
        if period.fleet and period.fleet > busiest and period.options.max_fleet is None:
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
