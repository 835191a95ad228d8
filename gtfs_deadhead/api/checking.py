"""Audit one day's plan, or a period's folder."""

import datetime as dt
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from gtfs_deadhead.adapters import wording
from gtfs_deadhead.adapters.gtfs.periods import dates_by_service, schedule_of
from gtfs_deadhead.adapters.output.table import stacked
from gtfs_deadhead.adapters.output.tables import breaches_table, in_folder
from gtfs_deadhead.adapters.stated.earlier import DATES, read_dates
from gtfs_deadhead.adapters.stated.files import RunsFile, read_runs
from gtfs_deadhead.adapters.stated.period import export_faults, read_stabling
from gtfs_deadhead.adapters.stated.runs import RunsReader
from gtfs_deadhead.adapters.stated.station_times import STOP_TIMES
from gtfs_deadhead.adapters.stated.summary import (
    read_summary,
    stored_day_end,
    stored_options,
    stored_span,
)
from gtfs_deadhead.advice.return_rule import require_baseline_end
from gtfs_deadhead.api.ground import Placed
from gtfs_deadhead.api.inputs import PLAN, Inputs
from gtfs_deadhead.api.open_times import audit_between_ends
from gtfs_deadhead.api.results import Result
from gtfs_deadhead.audit.auditor import Findings
from gtfs_deadhead.audit.dates import unclear_dates
from gtfs_deadhead.audit.relinks import audit_relinks
from gtfs_deadhead.audit.stock import audit_stabling
from gtfs_deadhead.errors import InputError
from gtfs_deadhead.model.breach import Breach
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.schedule import Schedule
from gtfs_deadhead.model.stated import StatedRun
from gtfs_deadhead.notices import Notice, merged
from gtfs_deadhead.options import OptionValues, Span
from gtfs_deadhead.periods.day_types import follows
from gtfs_deadhead.phrases import count, listing


class Checked(NamedTuple):
    """One day's stated runs, and what the audit found."""

    schedule: Schedule
    problem: Problem
    runs: Sequence[StatedRun]
    findings: Findings
    warnings: list[Notice]


class Audit(Result):
    """The result of `check`.

    `ok` is true if there are no `breaches`, or all are accepted. For a period, `total_km` covers
    all the dates.
    """

    def __init__(self, inputs: Inputs, days: Mapping[str, Checked]) -> None:
        said = {name: [*day.warnings, *day.findings.unchecked] for name, day in days.items()}
        super().__init__(inputs, [*inputs.warnings, *merged(said)])
        tables, self._runs, self._total_m = [], 0, 0
        for name, day in days.items():
            table = breaches_table(day.schedule, day.findings.breaches)
            tables.append(in_folder(table, name) if name else table)
            dates = sum(len(each.dates) for each in day.schedule.surroundings) if name else 1
            self._runs += dates * day.findings.runs
            self._total_m += dates * day.findings.total_m
        self._breaches = stacked(tables)
        self.ok: bool = all(self._breaches.column("reason"))
        self.total_km: float = self._total_m / 1000

    def __str__(self) -> str:
        breaches = self._breaches.records()
        rules = [breach["rule"] for breach in breaches if not breach["reason"]]
        return wording.audit_text(self._runs, self._total_m, rules, len(breaches) - len(rules))

    @cached_property
    def breaches(self) -> pd.DataFrame:
        """A table with a row for each broken rule. For a period, it has a `folder` column."""
        return self._breaches.frame()


def check_day(inputs: Inputs, placed: Placed, file: RunsFile, warnings: list[Notice]) -> Checked:
    schedule, problem = placed.schedule, placed.problem
    if file.folder and (end := stored_day_end(file.folder)):
        problem = replace(problem, baseline_end=end)
    if not file.period:
        require_baseline_end([problem])
    reader = RunsReader(problem, file, warnings)
    versions = reader.plan(inputs.decoder)
    runs, exported = [v.believed for v in versions], [v.exported for v in versions]
    findings = audit_between_ends(problem, runs, file.has_runs_between_trips)
    relinks = audit_relinks(problem, runs, schedule.continuations)
    breaches = [*placed.breaches, *reader.breaches, *relinks, *findings.breaches]
    if differing := {v.believed.need for v in versions if v.exported is not v.believed}:
        breaches += [
            replace(breach, message=f"with the times of {STOP_TIMES}, {breach.message}")
            for breach in audit_between_ends(problem, exported, False).breaches
            if differing.intersection(breach.needs) and breach not in findings.breaches
        ]
    return Checked(schedule, problem, runs, replace(findings, breaches=breaches), warnings)


def check_period(inputs: Inputs, folder: Path, given: OptionValues) -> dict[str, Checked]:
    """Check each day type of a period's folder. If the options give a date, check only that."""
    dates = read_dates(folder, inputs.decoder)
    every = sorted(date for own in dates.values() for date in own)
    span = stored_span(folder) or Span(every[0], every[-1])
    inputs.lay_track([schedule for schedule, _ in inputs.schedules(span)])
    groups = dates_by_service(inputs.tables, span)
    whole = list(_coverage(groups, dates))
    if (wanted := inputs.options.date) is not None:
        dates, whole = {name: [wanted] for name, own in dates.items() if wanted in own}, []
        if not dates:
            raise InputError(f'--date: "{wanted}" is not in {folder / DATES}.')
    checked = {}
    for name, own in dates.items():
        if alike := max((set(own).intersection(group) for group in groups), key=len):
            checked[name] = _check_day_type(inputs, folder / name, alike, given)
    if not checked:
        raise InputError(f"The feed has service on no date of {folder / DATES}.")
    days = list(checked.values())
    if inputs.options.scope == "day":
        stabling = read_stabling(folder, inputs.decoder)
        overnight = max(0, (read_summary(folder).get("fleet") or 0) - sum(stabling.values()))
        if wanted is None:
            overnight = min(overnight, max(day.problem.out_overnight for day in days))
        for day, eves in zip(days, follows([dates[name] for name in checked]), strict=True):
            nights = [(days[eve].problem, days[eve].runs) for eve in eves]
            day.findings.breaches.extend(
                audit_stabling((day.problem, day.runs), nights, stabling, overnight)
            )
    whole += (Breach("export", own) for own in export_faults(folder, dates, wanted, inputs.decoder))
    days[0].findings.breaches.extend(whole)
    return checked


def _check_day_type(
    inputs: Inputs, folder: Path, dates: set[dt.date], given: OptionValues
) -> Checked:
    warnings: list[Notice] = []
    options = stored_options(folder).updated(given)
    file = read_runs(folder, PLAN, inputs.decoder, warnings)
    schedule = schedule_of(inputs.tables, dates, warnings, first=options.date)
    day = check_day(inputs, inputs.place(schedule, {PLAN: file}, warnings, options), file, warnings)
    if unclear := sorted(unclear_dates(day.problem, day.findings.timed)):
        message = (
            f"the runs of {folder.name} do not suit the trains around "
            f"{listing(map(str, unclear), 3)}. Check such a date with --date."
        )
        day.findings.breaches.append(Breach("other dates", message))
    return day


def _coverage(
    groups: Sequence[Sequence[dt.date]], dates: Mapping[str, Sequence[dt.date]]
) -> Iterator[Breach]:
    listed = Counter(date for own in dates.values() for date in own)
    group_of = {date: number for number, group in enumerate(groups) for date in group}
    faults = {
        "has service, but no plan": [date for date in group_of if date not in listed],
        "stands twice": [date for date, times in listed.items() if times > 1],
        "has other trips than the rest of its day type": [
            date
            for own in dates.values()
            for ((usual, _),) in [Counter(map(group_of.get, own)).most_common(1)]
            for date in own
            if date not in group_of or group_of[date] != usual
        ],
    }
    for complaint, wrong in faults.items():
        if wrong:
            named = f"{count(len(wrong), 'date')} ({listing(map(str, sorted(wrong)), 3)})"
            yield Breach("coverage", f"{DATES}: each of {named} {complaint}.")
