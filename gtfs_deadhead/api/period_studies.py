"""`what_if_dates`, and what it returns."""

import datetime as dt
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Unpack

import pandas as pd

from gtfs_deadhead.adapters.gtfs.periods import dates_without_service
from gtfs_deadhead.adapters.gtfs.source import FeedInput
from gtfs_deadhead.adapters.output import period_studies as outputs
from gtfs_deadhead.adapters.output.folder import spreadsheet_csv, write_folder
from gtfs_deadhead.adapters.provenance import Provenance, period_facts
from gtfs_deadhead.adapters.report.period import render_period_report
from gtfs_deadhead.adapters.text.sheet import SheetInput, required
from gtfs_deadhead.advice.scenarios import run_studies
from gtfs_deadhead.api.inputs import Inputs, Reading, carrying_warnings
from gtfs_deadhead.api.period_inputs import day_inputs, merged_warnings
from gtfs_deadhead.api.results import Folder
from gtfs_deadhead.model.period import PeriodScenario
from gtfs_deadhead.model.studies import Variation
from gtfs_deadhead.notices import Notice
from gtfs_deadhead.options import Dates, Options, OptionValues, Questions, Span
from gtfs_deadhead.periods.day_types import DayType
from gtfs_deadhead.periods.studies import price_period
from gtfs_deadhead.routing.candidates import Candidates

_SHOWN = ["change", "status", "total_km", "saving_km", "saving_pct", "saving_cost", "fleet", "note"]


def what_if_dates(
    feed: FeedInput,
    sidecar: SheetInput,
    dates: Dates = "all",
    *,
    open_turnbacks: bool = False,
    window_min: str | float | Iterable[float] | None = None,
    close: str | Iterable[str] | None = None,
    stabling: int | None = None,
    **options: Unpack[OptionValues],
) -> "PeriodWhatIf":
    """Price over a period the scenarios that `what_if` tries on its busiest day type.

    `dates` is as for `plan_dates`. Over whole days, each scenario has its own best stabling.
    """
    required(sidecar, "sidecar")
    questions = Questions.of(open_turnbacks, window_min, close, stabling)
    checked, span = Options().updated(options).for_planning(dates=True), Span.of(dates)
    with carrying_warnings() as warnings:
        inputs = day_inputs(Reading(feed, sidecar, checked, warnings, {}), span, None)
        days = [DayType.of(each.schedule, each.problem) for each in inputs]
        busiest = inputs[max(range(len(days)), key=lambda number: days[number].work)]
        studies = run_studies(
            Candidates(busiest.problem), busiest.schedule, questions, None, busiest.warnings
        )
        variations = dict.fromkeys([Variation(), *(s.variation for s in studies.scenarios)])
        scenarios = price_period(days, list(variations))
        planned = sorted(date for day in days for date in day.schedule.same_service_dates)
        warnings += dates_without_service(span, set(planned))
        warnings += merged_warnings([(each.schedule, each.warnings) for each in inputs])
        return PeriodWhatIf(busiest, planned, scenarios, warnings)


class PeriodWhatIf:
    """Route optima under changes, over a period. `scenarios` is the table of scenarios.csv."""

    def __init__(
        self,
        usual: Inputs,
        dates: Sequence[dt.date],
        scenarios: Sequence[PeriodScenario],
        warnings: list[Notice],
    ) -> None:
        self._usual = usual
        self._dates = dates
        self._scenarios = scenarios
        self.scenarios: pd.DataFrame = outputs.scenarios_table(scenarios, usual.problem.options)
        self.warnings: list[str] = warnings

    def __str__(self) -> str:
        return outputs.study_text(self._scenarios, self._dates)

    def __repr__(self) -> str:
        return f"<PeriodWhatIf: {str(self).splitlines()[0]}>"

    def write(self, folder: Folder) -> list[Path]:
        """Replace any earlier study in the folder, and give the paths written."""
        usual = self._usual
        provenance = Provenance(usual.names, usual.schedule, usual.problem, None)
        report = render_period_report(
            f"What-if study of empty runs for {usual.source.name}",
            period_facts(provenance, self._dates),
            list(outputs.study_lines(self._scenarios, self._dates)),
            {"Over the whole period": self.scenarios[_SHOWN].dropna(axis="columns", how="all")},
            self.warnings,
        )
        files = {"scenarios.csv": spreadsheet_csv(self.scenarios), "report.html": report}
        return write_folder(Path(folder), "what-if", files, usual.paths)
