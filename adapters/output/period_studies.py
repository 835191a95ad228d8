"""A period's what-if study, as a table and in words."""

import datetime as dt
from collections.abc import Iterator, Sequence

import pandas as pd

from gtfs_deadhead.adapters.output.advice import SAVINGS, TOTALS, amounts
from gtfs_deadhead.adapters.output.tables import in_km, in_minutes, percent_saved, table
from gtfs_deadhead.model.period import PeriodScenario
from gtfs_deadhead.options import Options
from gtfs_deadhead.phrases import count, rounded_km

_MOST_SHOWN = 20


def scenarios_table(scenarios: Sequence[PeriodScenario], options: Options) -> pd.DataFrame:
    """The first scenario changes nothing, and the savings are against it."""
    base = scenarios[0].running

    def row(scenario: PeriodScenario) -> Sequence[object]:
        variation, siding = scenario.variation, scenario.variation.stabling
        saved = base - scenario.running if base and scenario.running else None
        return (
            *(str(variation), scenario.status, in_km(scenario.total_m)),
            in_km(saved.length_m) if saved else None,
            percent_saved(scenarios[0].total_m, scenario.total_m),
            *(in_km(scenario.bound_m), scenario.fleet, scenario.fault),
            *("+".join(variation.opened), "+".join(variation.closed)),
            *(in_minutes(variation.window_s), variation.max_fleet),
            *(siding.station_id if siding else "", siding.trains if siding else None),
            *amounts(scenario.running, options),
            *amounts(saved, options),
        )

    frame = table(
        "change status total_km saving_km saving_pct lower_bound_km fleet note opened_turnbacks "
        "closed depot_window_min max_fleet stabling_station_id stabling_trains "
        + " ".join((*TOTALS, *SAVINGS)),
        map(row, scenarios),
    )
    figures = "total_km", "saving_km", "saving_pct", "lower_bound_km", "depot_window_min"
    return frame.astype(dict.fromkeys((*figures, *TOTALS, *SAVINGS), float)).astype(
        {"stabling_trains": "Int64"}
    )


def study_lines(scenarios: Sequence[PeriodScenario], dates: Sequence[dt.date]) -> Iterator[str]:
    unchanged, *others = scenarios
    period = f"{count(len(dates), 'date')} from {min(dates)} to {max(dates)}"
    if unchanged.total_m is None:
        yield f"There is no plan for the {period} with nothing changed. {unchanged.fault}"
    else:
        yield f"{rounded_km(unchanged.total_m)} over {period}, with nothing changed."
    yield f"{count(len(others), 'scenario')} priced, on the shortest routes before timing."


def study_text(scenarios: Sequence[PeriodScenario], dates: Sequence[dt.date]) -> str:
    base_m = scenarios[0].total_m

    def verdict(scenario: PeriodScenario) -> str:
        if (total_m := scenario.total_m) is None:
            return scenario.fault
        if base_m is None or base_m == total_m:
            return rounded_km(total_m) + ", the same" * (base_m == total_m)
        change = f"{rounded_km(abs(base_m - total_m))} {'less' if total_m < base_m else 'more'}"
        return f"{rounded_km(total_m)}, {change}"

    ranked = sorted(scenarios[1:], key=lambda s: (s.total_m is None, s.total_m, s.variation.size))
    rows = [f"  {scenario.variation}: {verdict(scenario)}" for scenario in ranked[:_MOST_SHOWN]]
    rows += ["  The rest are in scenarios.csv."] * (len(ranked) > _MOST_SHOWN)
    return "\n".join([*study_lines(scenarios, dates), "", *rows, ""])
