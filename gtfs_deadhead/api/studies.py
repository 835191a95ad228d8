"""A what-if study, as a caller sees it for a day and for a period."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

import pandas as pd

from gtfs_deadhead.adapters import study_wording
from gtfs_deadhead.adapters.output import tables
from gtfs_deadhead.adapters.output.advice import period_scenarios_table, scenarios_table
from gtfs_deadhead.adapters.output.table import Table
from gtfs_deadhead.adapters.provenance import Provenance
from gtfs_deadhead.adapters.report.background import Background
from gtfs_deadhead.adapters.report.day_part import day_part, track_part
from gtfs_deadhead.adapters.report.overview import study_overview
from gtfs_deadhead.adapters.report.page import render_report
from gtfs_deadhead.advice.facilities import closings
from gtfs_deadhead.advice.runner import Runner
from gtfs_deadhead.advice.scenarios import comparison_of, run_studies
from gtfs_deadhead.api.inputs import Inputs
from gtfs_deadhead.api.results import Folder, Result, csv_files
from gtfs_deadhead.errors import InputError
from gtfs_deadhead.model.advice import Advice, Change
from gtfs_deadhead.model.period import DayPlan
from gtfs_deadhead.model.studies import Variation
from gtfs_deadhead.notices import Notice, merged
from gtfs_deadhead.options import Questions
from gtfs_deadhead.outcomes import sketch
from gtfs_deadhead.periods.day_types import DayType

_Sketch = tuple[DayPlan, dict[str, Table]]


class _Study(Result):
    """Runs the study that both views show."""

    _scenarios: Table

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
        return study_wording.studies_text(self._studies)

    @cached_property
    def scenarios(self) -> pd.DataFrame:
        """The table of scenarios.csv."""
        return self._scenarios.frame()

    def write(
        self, folder: Folder, *, tile_url: str | None = None, tile_attribution: str | None = None
    ) -> list[Path]:
        """Replace any earlier study in the folder, as `Plan.write` does a plan."""
        return self._write(folder, "what-if", self._files(Background(tile_url, tile_attribution)))

    def _files(self, background: Background) -> dict[str, bytes]:
        return self._study_files(self._sketches(()), background)

    def _study_files(self, days: Sequence[_Sketch], background: Background) -> dict[str, bytes]:
        studies, csvs = self._studies, {"scenarios": self._as_edited("scenarios", self._scenarios)}
        schedule, problem, outcome = self._day.schedule, self._day.problem, None
        usual = max((day for day, _ in days), key=lambda day: len(day.dates), default=None)
        if usual:
            schedule, problem, outcome = usual.schedule, usual.outcome.problem, usual.outcome
        parts = [day_part(day, own, is_sketch=True) for day, own in days]
        report = render_report(
            study_overview(studies, usual),
            Provenance(self._inputs.names, schedule, problem, outcome, studies.dates),
            parts or [track_part(schedule, problem)],
            self.warnings,
            background,
            csvs,
            studies=studies,
        )
        return csv_files(csvs) | {"report.html": report}

    def _sketches(self, changes: Sequence[Change]) -> list[_Sketch]:
        """Give each day type with nothing changed, timed just enough to draw it."""
        if (unchanged := self._runner.unchanged) is None:
            return []
        sketches, today = [], unchanged.today
        for number, day in enumerate(self._runner.days):
            before = sketch(today.days[number].routed, day.schedule) if today else None
            baseline, _ = self._studies.comparison.days[number]
            advice = Advice(baseline, changes, before_relinking=before)
            outcome = sketch(unchanged.days[number].routed, day.schedule)
            plan = DayPlan(day.schedule, day.dates, outcome, advice, (), cut_short=False)
            sketches.append((plan, tables.plan_tables(day.schedule, outcome, advice)))
        return sketches


class WhatIf(_Study):
    """The result of `what_if`: the shortest routes after each change that was tried."""

    def __init__(self, inputs: Inputs, days: Sequence[DayType], questions: Questions) -> None:
        super().__init__(inputs, days, questions)
        self._bottlenecks = self._runner.bottlenecks(Variation())
        network = self._day.problem.network
        self._scenarios = scenarios_table(self._studies, self._studies.scenarios)
        self._bottlenecks_table = tables.bottlenecks_table(network, self._bottlenecks)

    @cached_property
    def bottlenecks(self) -> pd.DataFrame:
        """The table of what_if_bottlenecks.csv."""
        return self._bottlenecks_table.frame()

    def _files(self, background: Background) -> dict[str, bytes]:
        days = self._sketches(self._bottlenecks)
        # Named apart from a plan's own tables, which may lie in the same folder.
        csvs = {"what_if_bottlenecks": self._as_edited("bottlenecks", self._bottlenecks_table)}
        if days and "changes" in (own := days[0][1]):
            csvs["what_if_changes"] = own["changes"]
        return csv_files(csvs) | self._study_files(days, background)


class PeriodWhatIf(_Study):
    """The result of `what_if_dates`: a period's shortest routes after each change."""

    def __init__(self, inputs: Inputs, days: Sequence[DayType], questions: Questions) -> None:
        super().__init__(inputs, days, questions)
        self._scenarios = period_scenarios_table(self._studies)
