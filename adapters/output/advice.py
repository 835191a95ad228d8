"""Advice and what-if studies as tables."""

from collections.abc import Sequence

import pandas as pd

from gtfs_deadhead.adapters.output.naming import run_id
from gtfs_deadhead.adapters.output.tables import (
    baseline_saving_pct,
    in_km,
    in_minutes,
    percent_saved,
    table,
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


def advice_tables(schedule: Schedule, outcome: Outcome, advice: Advice) -> dict[str, pd.DataFrame]:
    found = {}
    if advice.considered is not None:
        found["advice"] = advice_table(advice, outcome.problem.options)
    if advice.long_runs:
        found["long_runs"] = long_runs_table(schedule, advice)
    return found


def advice_table(advice: Advice, options: Options) -> pd.DataFrame:
    frame = table(
        f"kind change how total_km saving_km status note {' '.join(SAVINGS)}",
        (
            (
                change.kind,
                change.description,
                change.how,
                in_km(change.total_m),
                None if change.total_m is None else in_km(change.saving_m),
                change.status,
                change.note,
                *amounts(change.saved, options),
            )
            for change in advice.ranked
        ),
    )
    return frame.astype(dict.fromkeys(("total_km", "saving_km", *SAVINGS), float))


def long_runs_table(schedule: Schedule, advice: Advice) -> pd.DataFrame:
    return table(
        "run_id block_id depot_id via_ids distance_km way_km cause reason",
        (
            (
                run_id(schedule, run.need),
                run.need.block.id,
                run.route.depot_id,
                ";".join(run.route.via_ids),
                in_km(run.route.length_m),
                in_km(run.way_m),
                run.cause,
                run.reason,
            )
            for run in advice.long_runs
        ),
    )


def scenarios_table(studies: Studies, scenarios: Sequence[Scenario]) -> pd.DataFrame:
    """Some of a study's scenarios, with their savings against the one that changes nothing."""
    base, best = studies.unchanged, studies.best_of_each_size

    def row(scenario: Scenario) -> Sequence[object]:
        variation, siding = scenario.variation, scenario.variation.stabling
        saved = base.running - scenario.running if base.running and scenario.running else None
        return (
            "+".join(variation.opened),
            in_minutes(variation.window_s),
            scenario.status,
            in_km(scenario.total_m),
            in_km(saved.length_m) if saved else None,
            percent_saved(base.total_m, scenario.total_m),
            baseline_saving_pct(studies.comparison, scenario.total_m),
            "yes" if scenario in best else "no",
            "; ".join(scenario.full_limits),
            variation.max_fleet,
            scenario.fleet,
            in_km(scenario.bound_m),
            "+".join(variation.closed),
            siding.station_id if siding else "",
            siding.trains if siding else None,
            str(variation),
            *amounts(scenario.running, studies.options),
            *amounts(saved, studies.options),
            scenario.fault,
        )

    frame = table(
        "opened_turnbacks depot_window_min status total_km saving_km saving_pct "
        "baseline_saving_pct best_of_size full_limits max_fleet fleet lower_bound_km "
        f"closed stabling_station_id stabling_trains change {' '.join(TOTALS + SAVINGS)} note",
        map(row, scenarios),
    )
    figures = ("depot_window_min", "total_km", "saving_km", "saving_pct", "baseline_saving_pct")
    types = dict.fromkeys((*figures, "lower_bound_km", *TOTALS, *SAVINGS), "float")
    return frame.astype(types | {"stabling_trains": "Int64"})


def period_scenarios_table(studies: Studies) -> pd.DataFrame:
    """A period's table starts with no change, and was released with its columns in this order."""
    changed = (scenario for scenario in studies.scenarios if scenario.variation.size)
    frame = scenarios_table(studies, [studies.unchanged, *changed])
    first = (
        "change status total_km saving_km saving_pct lower_bound_km fleet note opened_turnbacks "
        "closed depot_window_min max_fleet stabling_station_id stabling_trains"
    )
    return frame[list(dict.fromkeys([*first.split(), *TOTALS, *SAVINGS, *frame.columns]))]
