"""The plan of a period, as a caller sees it."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd

from gtfs_deadhead.adapters.output import period as outputs
from gtfs_deadhead.adapters.output.export import Export
from gtfs_deadhead.adapters.output.summary import period_summary
from gtfs_deadhead.adapters.output.tables import in_folder
from gtfs_deadhead.adapters.provenance import Provenance, period_facts
from gtfs_deadhead.adapters.report.period import render_period_report
from gtfs_deadhead.adapters.stated.earlier import EarlierDay, best_match
from gtfs_deadhead.api.inputs import Inputs
from gtfs_deadhead.api.results import Folder, Plan, Planned
from gtfs_deadhead.model.period import PeriodPlan
from gtfs_deadhead.notices import merged
from gtfs_deadhead.options import Span
from gtfs_deadhead.periods.workers import each

_MOST_CHANGES_SHOWN = 2000


class Period(Planned):
    """The plans of a period's dates.

    Attributes
    ----------
    status, total_km, lower_bound_km
        As a `Plan`'s, for all the dates together.
    plans
        Each day type's `Plan`, by the name of its folder.
    dates, stabling, changes
        The tables of the CSV files of those names. `changes` is None without a baseline.
    conflicts
        Those of every day type, with its `folder`.
    summary, warnings
        The contents of summary.json, and what was guessed, left out or not checked.
    """

    def __init__(self, inputs: Inputs, period: PeriodPlan, earlier: Sequence[EarlierDay]) -> None:
        # Each day type's run ids end in its date, so that no two have the same.
        days = [
            replace(d, schedule=replace(d.schedule, day_type=d.schedule.date)) for d in period.days
        ]
        period, span = replace(period, days=days), Span(period.dates[0], period.dates[-1])
        self.plans: dict[str, Plan] = {outputs.folder_of(day): Plan(inputs, day) for day in days}
        for name, plan in self.plans.items():
            plan.summary |= {"period": str(span), "day_type": name}
        export = Export(inputs.source, [(day.schedule, day.outcome) for day in days])
        # What the day types say of their own exports does not hold for the period's.
        said = {n: [w for w in p._notices if w.subject != "tods"] for n, p in self.plans.items()}
        super().__init__(
            inputs, period, export, [*inputs.warnings, *merged(said), *export.warnings()]
        )
        usual_first = sorted(
            self.plans, key=lambda name: name != outputs.folder_of(period.heaviest)
        )
        self._features = [self.plans[name]._features[0] for name in usual_first]
        self.summary = period_summary(period, span, self.warnings)
        self.dates: pd.DataFrame = outputs.dates_table(period)
        self.stabling: pd.DataFrame = outputs.stabling_table(period)
        self.conflicts: pd.DataFrame = pd.concat(
            [in_folder(plan.conflicts, name) for name, plan in self.plans.items()],
            ignore_index=True,
        )
        self.changes: pd.DataFrame | None = None
        if earlier:
            matches = [(day, best_match(earlier, day.outcome.problem, day.dates)) for day in days]
            self.changes = outputs.changes_table(matches)

    def __str__(self) -> str:
        return outputs.period_text(self._period, self._change_counts)

    def write(self, folder: Folder, *, gpkg: bool = False) -> list[Path]:
        """Replace any earlier plan in the folder, and give the paths written.

        `gpkg` adds one plan.gpkg with all the day types, for a GIS.
        """
        # It comes first, so that the workers inherit its features.
        files = {"plan.gpkg": self._geopackage()} if gpkg else {}
        parts: dict[str, Callable[[], dict[str, bytes]]] = {"": self._files}
        parts |= {f"{name}/": partial(plan._files, None) for name, plan in self.plans.items()}
        made = each(lambda make: make(), list(parts.values()), self._inputs.options.jobs, "folder")
        files |= {
            part + name: data
            for part, own in zip(parts, made, strict=True)
            for name, data in own.items()
        }
        return self._write(folder, "plan", files)

    @property
    def _change_counts(self) -> Counter[str] | None:
        return None if self.changes is None else Counter(self.changes["change"])

    def _files(self) -> dict[str, bytes]:
        """The files beside the day types' folders."""
        period, csvs = self._period, {"dates": self.dates, "conflicts": self.conflicts}
        shown = {"Stabling: the most trains at each depot overnight": self.stabling}
        if period.stabling is not None:
            csvs["stabling"] = self.stabling
        if self.changes is not None:
            csvs["changes"] = self.changes
            shown["What changes against the baseline"] = self.changes[:_MOST_CHANGES_SHOWN]
        day, lines = period.heaviest, list(outputs.period_lines(period, self._change_counts))
        usual = Provenance(self._inputs.names, day.schedule, day.outcome.problem, day.outcome)
        facts = period_facts(usual, period.dates)
        report = render_period_report(
            f"Plan of empty runs for {self._inputs.source.name}",
            facts,
            lines,
            {title: table.dropna(axis="columns", how="all") for title, table in shown.items()},
            self.warnings,
            period,
            [(str(plan), plan.runs, plan.conflicts) for plan in self.plans.values()],
        )
        tabs = outputs.day_type_tabs(period.days) | csvs
        book = self._workbook(tabs, " ".join(lines), facts)
        return self._data_files(csvs) | {"report.html": report, "plan.xlsx": book}
