"""A what-if study, as a caller sees it for a day and for a period."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from gtfs_deadhead.adapters import wording
from gtfs_deadhead.adapters.output import tables
from gtfs_deadhead.adapters.output.advice import period_scenarios_table, scenarios_table
from gtfs_deadhead.adapters.provenance import Provenance, period_facts
from gtfs_deadhead.adapters.report.background import Background
from gtfs_deadhead.adapters.report.page import render_report
from gtfs_deadhead.adapters.report.period import render_period_report
from gtfs_deadhead.advice.facilities import closings
from gtfs_deadhead.advice.runner import Runner
from gtfs_deadhead.advice.scenarios import comparison_of, run_studies
from gtfs_deadhead.api.inputs import Inputs
from gtfs_deadhead.api.results import Folder, Result, csv_files
from gtfs_deadhead.errors import InputError
from gtfs_deadhead.model.advice import Advice
from gtfs_deadhead.model.period import DayPlan
from gtfs_deadhead.model.studies import Variation
from gtfs_deadhead.notices import Notice, merged
from gtfs_deadhead.options import Questions
from gtfs_deadhead.outcomes import sketch
from gtfs_deadhead.periods.day_types import DayType

_SHOWN = ["change", "status", "total_km", "saving_km", "saving_pct", "saving_cost", "fleet", "note"]


class _Study(Result):
    """Runs the study that both views show."""

    def __init__(self, inputs: Inputs, days: Sequence[DayType], questions: Questions) -> None:
        if questions.changes and not days[0].problem.options.relink:
            raise InputError("--changes prices the changes of relinking. Give --relink.")
        closings(days[0].problem, questions.close)  # A wrong id should not wait for the search.
        self._runner = runner = Runner(days)
        self._day = runner.days[0]
        said: dict[str, list[Notice]] = {str(d.schedule.date): [*d.warnings] for d in runner.days}
        comparison = comparison_of(runner, list(said.values()))
        inputs.warnings += merged(said)
        self._studies = run_studies(runner, questions, comparison, inputs.warnings)
        super().__init__(inputs, inputs.warnings)

    def __str__(self) -> str:
        return wording.studies_text(self._studies)


class WhatIf(_Study):
    """Route optima under changes. `scenarios` and `bottlenecks` are the CSV files' tables."""

    def __init__(self, inputs: Inputs, days: Sequence[DayType], questions: Questions) -> None:
        super().__init__(inputs, days, questions)
        self._bottlenecks = self._runner.bottlenecks(Variation())
        network = self._day.problem.network
        self.scenarios: pd.DataFrame = scenarios_table(self._studies, self._studies.scenarios)
        self.bottlenecks: pd.DataFrame = tables.bottlenecks_table(network, self._bottlenecks)

    def write(
        self, folder: Folder, *, tile_url: str | None = None, tile_attribution: str | None = None
    ) -> list[Path]:
        """Replace any earlier study in the folder, as `Plan.write` does a plan."""
        background, schedule = Background(tile_url, tile_attribution), self._day.schedule
        plan, shown = self._sketch(), {"scenarios": self.scenarios, "bottlenecks": self.bottlenecks}
        outcome = plan.outcome if plan else None
        shown = (tables.plan_tables(schedule, plan.outcome, plan.advice) if plan else {}) | shown
        problem = outcome.problem if outcome else self._day.problem
        provenance = Provenance(self._inputs.names, schedule, problem, outcome)
        report = render_report(
            schedule, problem, plan, self._studies, shown, self.warnings, provenance, background
        )
        # Named apart from a plan's own tables, which may lie in the same folder.
        csvs = {f"what_if_{n}": shown[n] for n in ("bottlenecks", "changes") if n in shown}
        files = csv_files(csvs | {"scenarios": self.scenarios}) | {"report.html": report}
        return self._write(folder, "what-if", files)

    def _sketch(self) -> DayPlan | None:
        """The day with nothing changed, timed just enough to draw it."""
        day, unchanged = self._day, self._runner.unchanged
        if unchanged is None:
            return None
        before = sketch(unchanged.today.days[0].routed, day.schedule) if unchanged.today else None
        baseline, _ = self._studies.comparison.days[0]
        advice = Advice(baseline, self._bottlenecks, before_relinking=before)
        outcome = sketch(unchanged.days[0].routed, day.schedule)
        return DayPlan(day.schedule, day.dates, outcome, advice, (), cut_short=False)


class PeriodWhatIf(_Study):
    """Route optima under changes, over a period. `scenarios` is the table of scenarios.csv."""

    def __init__(self, inputs: Inputs, days: Sequence[DayType], questions: Questions) -> None:
        super().__init__(inputs, days, questions)
        self.scenarios: pd.DataFrame = period_scenarios_table(self._studies)

    def write(self, folder: Folder) -> list[Path]:
        """Replace any earlier study in the folder, and give the paths written."""
        provenance = Provenance(self._inputs.names, self._day.schedule, self._day.problem, None)
        report = render_period_report(
            f"What-if study of empty runs for {self._inputs.source.name}",
            period_facts(provenance, self._studies.dates),
            wording.study_lines(self._studies),
            {"Over the whole period": self.scenarios[_SHOWN].dropna(axis="columns", how="all")},
            self.warnings,
        )
        files = csv_files({"scenarios": self.scenarios}) | {"report.html": report}
        return self._write(folder, "what-if", files)
