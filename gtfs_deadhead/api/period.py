"""`plan_dates`, and what it returns."""

import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

import pandas as pd

from gtfs_deadhead.adapters.gtfs.periods import dates_without_service
from gtfs_deadhead.adapters.gtfs.source import FeedInput
from gtfs_deadhead.adapters.output import period as outputs
from gtfs_deadhead.adapters.output.export import Export
from gtfs_deadhead.adapters.output.folder import exact_csv, spreadsheet_csv, write_folder
from gtfs_deadhead.adapters.provenance import Provenance, period_facts
from gtfs_deadhead.adapters.report.period import render_period_report
from gtfs_deadhead.adapters.stated.earlier import EarlierDay, best_match, read_earlier
from gtfs_deadhead.adapters.stated.files import read_runs
from gtfs_deadhead.adapters.text.sheet import SheetInput, required
from gtfs_deadhead.api.inputs import BASELINE, KEEP, Inputs, Reading, carrying_warnings
from gtfs_deadhead.api.period_inputs import day_inputs, day_type, merged_warnings
from gtfs_deadhead.api.results import Folder, Plan
from gtfs_deadhead.model.outcome import Status
from gtfs_deadhead.model.period import DayPlan, PeriodPlan
from gtfs_deadhead.notices import Notice
from gtfs_deadhead.options import Dates, Options, OptionValues, Span
from gtfs_deadhead.periods.planning import plan_period
from gtfs_deadhead.periods.workers import each

if TYPE_CHECKING:
    import gtfs_kit


def plan_dates(
    feed: FeedInput,
    sidecar: SheetInput,
    dates: Dates = "all",
    *,
    baseline: SheetInput | None = None,
    keep: SheetInput | None = None,
    **options: Unpack[OptionValues],
) -> "Period":
    """Plan every date of a period, each day type once.

    Parameters
    ----------
    dates
        "all", "2026-04-01:2026-06-30", or the first and last date as a pair.
    baseline
        An earlier period's folder, or any one day's plan. Its runs are kept wherever they still
        exist and that costs nothing.
    keep
        Runs whose depot or route is fixed, on every date that has their trip.

    The other arguments and the errors are those of `plan`.
    """
    required(sidecar, "sidecar")
    checked, span = Options().updated(options).for_planning(dates=True), Span.of(dates)
    with carrying_warnings() as warnings:
        reading = Reading(feed, sidecar, checked, warnings, {BASELINE: baseline, KEEP: keep})
        earlier = None if baseline is None else read_earlier(baseline, reading.decoder, warnings)
        kept = None if keep is None else read_runs(keep, KEEP, reading.decoder, warnings)
        inputs = day_inputs(reading, span, kept)
        period = plan_period([day_type(own, earlier) for own in inputs], warnings)
        warnings += dates_without_service(span, set(period.dates))
        return Period(inputs, period, earlier, warnings)


class Period:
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

    def __init__(
        self,
        inputs: Sequence[Inputs],
        period: PeriodPlan,
        earlier: Sequence[EarlierDay] | None,
        warnings: list[Notice],
    ) -> None:
        span = Span(period.dates[0], period.dates[-1])
        self._inputs = inputs[0]
        self._period = period = replace(period, days=[_named(day) for day in period.days])
        self.plans: dict[str, Plan] = {}
        for day in period.days:
            own = next(i for i in inputs if day.schedule.date in i.schedule.same_service_dates)
            own = replace(
                own, schedule=day.schedule, problem=day.outcome.problem, warnings=day.warnings
            )
            plan = Plan(own, day.outcome, day.advice, day.cut_short)
            plan.summary |= {"period": str(span), "day_type": outputs.folder_of(day)}
            self.plans[outputs.folder_of(day)] = plan
        plans = list(zip(period.days, self.plans.values(), strict=True))
        self._supplements = Export(
            inputs[0].source, [(day.schedule, day.outcome) for day in period.days]
        )
        self.warnings: list[str] = [
            *warnings,
            *merged_warnings([(day.schedule, plan.warnings) for day, plan in plans]),
            *(self._supplements.warnings() if plans[1:] else ()),
        ]
        self.status: Status = period.status
        self.total_km: float = period.total_m / 1000
        self.lower_bound_km: float = period.bound_m / 1000
        self.summary: dict[str, Any] = outputs.period_summary(period, span, self.warnings)
        self.dates: pd.DataFrame = outputs.dates_table(period)
        self.stabling: pd.DataFrame = outputs.stabling_table(period)
        self.conflicts: pd.DataFrame = pd.concat(
            [plan.conflicts.assign(folder=name) for name, plan in self.plans.items()],
            ignore_index=True,
        )
        self.changes: pd.DataFrame | None = None
        if earlier is not None:
            self.changes = outputs.changes_table(
                [(day, best_match(earlier, day.outcome.problem, day.dates)) for day in period.days]
            )

    def __str__(self) -> str:
        return outputs.period_text(self._period, self._change_counts)

    def __repr__(self) -> str:
        return f"<Period: {str(self).splitlines()[0]}>"

    def to_feed(self) -> "gtfs_kit.Feed":
        """A new copy of the whole feed with every date's runs merged in."""
        from gtfs_deadhead.adapters.gtfs.merged import merged_feed

        unit = self._inputs.problem.network.distance_unit
        return merged_feed(self._inputs.source, unit, self._supplements.tables())

    def write(self, folder: Folder) -> list[Path]:
        """Replace any earlier plan in the folder, and give the paths written."""
        tables = {"dates": self.dates, "changes": self.changes}
        tables["stabling"] = None if self._period.stabling is None else self.stabling
        files = {
            f"{k}.csv": spreadsheet_csv(table) for k, table in tables.items() if table is not None
        }
        files["summary.json"] = (json.dumps(self.summary, indent=2) + "\n").encode()
        files["report.html"] = self._report()
        for name, table in self._supplements.tables().items():
            files[f"tods/{name}_supplement.txt"] = exact_csv(table)
        days = each(lambda plan: plan._files(report=False), [*self.plans.values()], "folder")
        for day, own in zip(self.plans, days, strict=True):
            files |= {f"{day}/{name}": data for name, data in own.items()}
        return write_folder(Path(folder), "plan", files, self._inputs.paths)

    @property
    def _change_counts(self) -> Counter[str] | None:
        return None if self.changes is None else Counter(self.changes["change"])

    def _report(self) -> bytes:
        tables = {"Stabling: the trains at each depot overnight": self.stabling}
        if self.changes is not None:
            tables["What changes against the baseline"] = self.changes[:2000]
        day = self._period.heaviest
        usual = Provenance(self._inputs.names, day.schedule, day.outcome.problem, day.outcome)
        return render_period_report(
            f"Plan of empty runs for {self._inputs.source.name}",
            period_facts(usual, self._period.dates),
            list(outputs.period_lines(self._period, self._change_counts)),
            {title: table.dropna(axis="columns", how="all") for title, table in tables.items()},
            self.warnings,
            self._period,
            [(str(plan), plan.runs, plan.conflicts) for plan in self.plans.values()],
        )


def _named(day: DayPlan) -> DayPlan:
    """With run ids that no other day type has."""
    return day._replace(schedule=replace(day.schedule, day_type=day.schedule.date))
