"""The plan of a period, as a caller sees it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import pandas as pd

from gtfs_deadhead.adapters.output import period as outputs
from gtfs_deadhead.adapters.output.export import Export
from gtfs_deadhead.adapters.output.summary import period_summary
from gtfs_deadhead.adapters.output.table import Table
from gtfs_deadhead.adapters.provenance import Provenance
from gtfs_deadhead.adapters.report.background import Background
from gtfs_deadhead.adapters.report.day_part import DayPart, unshared_names
from gtfs_deadhead.adapters.report.overview import plan_overview
from gtfs_deadhead.adapters.report.page import render_report
from gtfs_deadhead.adapters.stated.earlier import EarlierDay, best_match
from gtfs_deadhead.api.inputs import Inputs
from gtfs_deadhead.api.results import Folder, Plan, Planned
from gtfs_deadhead.model.period import PeriodPlan
from gtfs_deadhead.notices import merged
from gtfs_deadhead.options import Span
from gtfs_deadhead.periods.workers import each


class Period(Planned):
    """The plans of a period's dates.

    Attributes
    ----------
    status, total_km, lower_bound_km
        As a `Plan`'s, for all the dates together.
    plans
        Each day type's `Plan`, by the name of its folder.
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
        self._changes: Table | None = None
        if earlier:
            matches = [(day, best_match(earlier, day.outcome.problem, day.dates)) for day in days]
            self._changes = outputs.changes_table(matches)

    def __str__(self) -> str:
        return outputs.period_text(self._period, self._change_counts)

    @cached_property
    def dates(self) -> pd.DataFrame:
        """The table of dates.csv."""
        return outputs.dates_table(self._period).frame()

    @cached_property
    def stabling(self) -> pd.DataFrame:
        """The table of stabling.csv."""
        return outputs.stabling_table(self._period).frame()

    @cached_property
    def changes(self) -> pd.DataFrame | None:
        """The table of changes.csv. It is None without a baseline."""
        return None if self._changes is None else self._changes.frame()

    @cached_property
    def conflicts(self) -> pd.DataFrame:
        """The conflicts of every day type, each with its `folder`."""
        return outputs.all_conflicts_table(self._period).frame()

    def write(
        self,
        folder: Folder,
        *,
        tile_url: str | None = None,
        tile_attribution: str | None = None,
        gpkg: bool = False,
    ) -> list[Path]:
        """Replace any earlier plan in the folder, and give the paths written.

        The arguments are those of `Plan.write`. One plan.gpkg holds all the day types.
        """
        background = Background(tile_url, tile_attribution)
        # It comes first, so that the workers inherit its features.
        files = {"plan.gpkg": self._geopackage()} if gpkg else {}
        plans, jobs = list(self.plans.values()), self._inputs.options.jobs
        made = each(lambda plan: plan._day_files()[:2], plans, jobs, "folder")
        files |= self._files([part for _, part in made], background)
        for day_type, (own, _) in zip(self.plans, made, strict=True):
            files |= {f"{day_type}/{name}": data for name, data in own.items()}
        return self._write(folder, "plan", files)

    @property
    def _change_counts(self) -> Counter[str] | None:
        return None if self._changes is None else Counter(self._changes.column("change"))

    def _files(self, parts: Sequence[DayPart], background: Background) -> dict[str, bytes]:
        """Make the files beside the day types' folders."""
        period = self._period
        csvs, stabling = {"dates": outputs.dates_table(period)}, outputs.stabling_table(period)
        if any(day.outcome.breaches for day in period.days):
            csvs["conflicts"] = outputs.all_conflicts_table(period)
        if period.stabling is not None:
            csvs["stabling"] = stabling
        if self._changes is not None:
            csvs["changes"] = self._changes
        csvs = {name: self._as_edited(name, table) for name, table in csvs.items()}
        day = period.heaviest
        provenance = Provenance(
            self._inputs.names, day.schedule, day.outcome.problem, day.outcome, period.dates
        )
        names = unshared_names(day.outcome.problem.facilities.depots.values())
        named = [(names.get(depot_id, depot_id), *rest) for depot_id, *rest in stabling.rows]
        report = render_report(
            plan_overview(period),
            provenance,
            parts,
            self.warnings,
            background,
            {"stabling": stabling._replace(rows=named)},
            list(outputs.period_notes(period, self._change_counts)),
        )
        verdict = " ".join(outputs.period_lines(period, self._change_counts))
        book = self._workbook(outputs.day_type_tabs(period.days) | csvs, verdict, provenance.facts)
        return self._data_files(csvs) | {"report.html": report, "plan.xlsx": book}
