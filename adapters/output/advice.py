"""Advice and what-if studies as tables."""

from collections.abc import Iterable, Sequence

from gtfs_deadhead.adapters.output.naming import run_id
from gtfs_deadhead.adapters.output.table import Table, side_by_side, table_of
from gtfs_deadhead.adapters.output.tables import (
    baseline_saving_pct,
    in_km,
    in_minutes,
    percent_saved,
)
from gtfs_deadhead.model.advice import Advice
from gtfs_deadhead.model.outcome import Outcome
from gtfs_deadhead.model.running import Running
from gtfs_deadhead.model.schedule import Schedule
from gtfs_deadhead.model.studies import Scenario, Studies
from gtfs_deadhead.options import Options

TOTALS = "car_km", "train_hours", "cost"
SAVINGS = tuple(f"saving_{name}" for name in TOTALS)


def amounts(running: Running | None, options: Options) -> tuple[float | None, ...]:
    """The figures of `TOTALS`."""
    if running is None:
        return None, None, None
    return running.car_km, running.train_hours, running.cost(options)


def _amount_columns(
    names: Sequence[str], runnings: Iterable[Running | None], options: Options
) -> Table:
    return Table(names, [amounts(running, options) for running in runnings])


def advice_tables(schedule: Schedule, outcome: Outcome, advice: Advice) -> dict[str, Table]:
    found = {}
    if advice.considered is not None:
        found["advice"] = advice_table(advice, outcome.problem.options)
    if advice.long_runs:
        found["long_runs"] = long_runs_table(schedule, advice)
    return found


def advice_table(advice: Advice, options: Options) -> Table:
    changes = table_of(
        advice.ranked,
        kind=lambda change: change.kind,
        change=lambda change: change.description,
        how=lambda change: change.how,
        total_km=lambda change: in_km(change.total_m),
        saving_km=lambda change: None if change.total_m is None else in_km(change.saving_m),
        status=lambda change: change.status,
        note=lambda change: change.note,
    )
    return side_by_side(
        changes, _amount_columns(SAVINGS, (each.saved for each in advice.ranked), options)
    )


def long_runs_table(schedule: Schedule, advice: Advice) -> Table:
    return table_of(
        advice.long_runs,
        run_id=lambda run: run_id(schedule, run.need),
        block_id=lambda run: run.need.block.id,
        depot_id=lambda run: run.route.depot_id,
        via_ids=lambda run: ";".join(run.route.via_ids),
        distance_km=lambda run: in_km(run.route.length_m),
        way_km=lambda run: in_km(run.way_m),
        cause=lambda run: run.cause,
        reason=lambda run: run.reason,
    )


def scenarios_table(studies: Studies, scenarios: Sequence[Scenario]) -> Table:
    """Some of a study's scenarios, with their savings against the one that changes nothing."""
    base, best = studies.unchanged, studies.best_of_each_size

    def saved(scenario: Scenario) -> Running | None:
        return base.running - scenario.running if base.running and scenario.running else None

    results = table_of(
        scenarios,
        opened_turnbacks=lambda s: "+".join(s.variation.opened),
        depot_window_min=lambda s: in_minutes(s.variation.window_s),
        status=lambda s: s.status,
        total_km=lambda s: in_km(s.total_m),
        saving_km=lambda s: in_km(less.length_m) if (less := saved(s)) else None,
        saving_pct=lambda s: percent_saved(base.total_m, s.total_m),
        baseline_saving_pct=lambda s: baseline_saving_pct(studies.comparison, s.total_m),
        best_of_size=lambda s: "yes" if s in best else "no",
        full_limits=lambda s: "; ".join(s.full_limits),
        max_fleet=lambda s: s.variation.max_fleet,
        fleet=lambda s: s.fleet,
        lower_bound_km=lambda s: in_km(s.bound_m),
        closed=lambda s: "+".join(s.variation.closed),
        stabling_station_id=lambda s: "+".join(each.station_id for each in s.variation.stabling),
        stabling_trains=lambda s: next((each.trains for each in s.variation.stabling), None),
        change=lambda s: str(s.variation),
    )
    return side_by_side(
        results,
        _amount_columns(TOTALS, (s.running for s in scenarios), studies.options),
        _amount_columns(SAVINGS, map(saved, scenarios), studies.options),
        table_of(scenarios, note=lambda s: s.fault, max_changes=lambda s: s.variation.max_changes),
    )


def period_scenarios_table(studies: Studies) -> Table:
    """Return a period's scenarios, the unchanged one first, in the released order of columns."""
    changed = (scenario for scenario in studies.scenarios if scenario.variation.size)
    found = scenarios_table(studies, [studies.unchanged, *changed])
    first = (
        "change status total_km saving_km saving_pct lower_bound_km fleet note opened_turnbacks "
        "closed depot_window_min max_fleet stabling_station_id stabling_trains"
    )
    return found.only([*first.split(), *TOTALS, *SAVINGS, *found.columns])
