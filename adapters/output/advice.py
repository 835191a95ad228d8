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


def scenarios_table(studies: Studies) -> pd.DataFrame:
    base_m, best = studies.unchanged.total_m, studies.best_of_each_size

    def row(scenario: Scenario) -> Sequence[object]:
        optimum, total_m = scenario.optimum, scenario.total_m
        network, siding = studies.problem.network, scenario.variation.stabling
        return (
            "+".join(scenario.variation.opened),
            in_minutes(scenario.variation.window_s),
            scenario.status,
            in_km(total_m),
            None if base_m is None or total_m is None else in_km(base_m - total_m),
            percent_saved(base_m, total_m),
            optimum and baseline_saving_pct(studies.baseline, optimum.total_m),
            "yes" if scenario in best else "no",
            "; ".join(limit.describe(network) for limit in scenario.full_limits),
            scenario.variation.max_fleet,
            scenario.fleet,
            in_km(optimum.bound_m) if optimum else None,
            "+".join(scenario.variation.closed),
            siding.station_id if siding else "",
            siding.trains if siding else None,
            str(scenario.variation),
            *amounts(scenario.running, studies.problem.options),
        )

    frame = table(
        "opened_turnbacks depot_window_min status total_km saving_km saving_pct "
        "baseline_saving_pct best_of_size full_limits max_fleet fleet lower_bound_km "
        f"closed stabling_station_id stabling_trains change {' '.join(TOTALS)}",
        map(row, studies.scenarios),
    )
    figures = ("depot_window_min", "total_km", "saving_km", "saving_pct", "baseline_saving_pct")
    return frame.astype(dict.fromkeys((*figures, "lower_bound_km", *TOTALS), float)).astype(
        {"stabling_trains": "Int64"}
    )
