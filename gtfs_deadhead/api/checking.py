"""Audit one day's plan, or a period's folder."""

import datetime as dt
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from gtfs_deadhead.adapters import wording
from gtfs_deadhead.adapters.gtfs.periods import dates_by_service, schedule_of
from gtfs_deadhead.adapters.output.tables import breaches_table
from gtfs_deadhead.adapters.stated.earlier import DATES, read_dates
from gtfs_deadhead.adapters.stated.files import read_runs
from gtfs_deadhead.adapters.stated.period import export_faults, read_stabling
from gtfs_deadhead.adapters.stated.runs import RunsReader
from gtfs_deadhead.adapters.stated.station_times import STOP_TIMES
from gtfs_deadhead.adapters.stated.summary import read_summary, stored_options, stored_span
from gtfs_deadhead.api.inputs import PLAN, Inputs, Reading
from gtfs_deadhead.api.open_times import audit_between_ends
from gtfs_deadhead.api.period_inputs import merged_warnings
from gtfs_deadhead.audit.auditor import Findings
from gtfs_deadhead.audit.dates import unclear_dates
from gtfs_deadhead.audit.relinks import audit_relinks
from gtfs_deadhead.audit.stabling import audit_stabling
from gtfs_deadhead.errors import InputError
from gtfs_deadhead.model.breach import Breach
from gtfs_deadhead.model.stated import StatedRun
from gtfs_deadhead.notices import Notice
from gtfs_deadhead.options import Options, OptionValues, Span
from gtfs_deadhead.phrases import count, listing


class Checked(NamedTuple):
    """One day's stated runs, and what the audit found."""

    inputs: Inputs
    runs: Sequence[StatedRun]
    findings: Findings

    def with_breaches(self, more: Iterator[Breach]) -> "Checked":
        breaches = [*self.findings.breaches, *more]
        return self._replace(findings=replace(self.findings, breaches=breaches))


class Audit:
    """A checked plan: `ok` if it breaks no rule, and otherwise a row of `breaches` for each.

    For a period, `breaches` names each one's `folder`, and `total_km` is over all the dates.
    """

    def __init__(self, days: Mapping[str, Checked], warnings: Sequence[str]) -> None:
        found = [(day.inputs.schedule, day.findings) for day in days.values()]
        said = [
            (i.schedule, [*i.warnings, *findings.unchecked]) for i, _, findings in days.values()
        ]
        self.warnings: list[str] = [
            *warnings,
            *(said[0][1] if "" in days else merged_warnings(said)),
        ]
        tables = [breaches_table(schedule, findings.breaches) for schedule, findings in found]
        self.breaches: pd.DataFrame = tables[0]
        dates = [1]
        if "" not in days:
            named = [table.assign(folder=name) for name, table in zip(days, tables, strict=True)]
            self.breaches = pd.concat(named, ignore_index=True)
            dates = [sum(len(each.dates) for each in s.surroundings) for s, _ in found]
        runs, total_m = (
            sum(n * getattr(findings, part) for n, (_, findings) in zip(dates, found, strict=True))
            for part in ("runs", "total_m")
        )
        self._findings = Findings([], runs, total_m, [])
        self.ok: bool = self.breaches.empty
        self.total_km: float = total_m / 1000

    def __str__(self) -> str:
        return wording.audit_text(self._findings, list(self.breaches["rule"]))

    def __repr__(self) -> str:
        return f"<Audit: {self}>"


def check_day(inputs: Inputs) -> Checked:
    file = inputs.files[PLAN]
    reader = RunsReader(inputs.problem, file, inputs.warnings)
    versions = reader.plan(inputs.decoder)
    runs, exported = [v.believed for v in versions], [v.exported for v in versions]
    findings = audit_between_ends(inputs.problem, runs, file.has_runs_between_trips)
    relinks = audit_relinks(inputs.problem, runs, inputs.schedule.continuations)
    breaches = [*inputs.block_breaches, *reader.breaches, *relinks, *findings.breaches]
    if differing := {v.believed.need for v in versions if v.exported is not v.believed}:
        breaches += [
            replace(breach, message=f"with the times of {STOP_TIMES}, {breach.message}")
            for breach in audit_between_ends(inputs.problem, exported, False).breaches
            if differing.intersection(breach.needs) and breach not in findings.breaches
        ]
    return Checked(inputs, runs, replace(findings, breaches=breaches))


def check_period(reading: Reading, folder: Path, given: OptionValues) -> dict[str, Checked]:
    """By day type. With a date among the options, only that date is checked."""
    dates = read_dates(folder, reading.decoder)
    every = sorted(date for own in dates.values() for date in own)
    span = stored_span(folder) or Span(every[0], every[-1])
    reading.lay_track_for(span)
    groups = dates_by_service(reading.tables, span)
    whole = list(_coverage(groups, dates))
    if (wanted := reading.options.date) is not None:
        dates, whole = {name: [wanted] for name, own in dates.items() if wanted in own}, []
        if not dates:
            raise InputError(f'--date: "{wanted}" is not in {folder / DATES}.')
    checked = {}
    for name, own in dates.items():
        alike = max((set(own).intersection(group) for group in groups), key=len)
        if alike:
            checked[name] = _check_day_type(reading, folder / name, alike, given)
    if not checked:
        raise InputError(f"The feed has service on no date of {folder / DATES}.")
    if reading.options.scope == "day":
        stabling = read_stabling(folder, reading.decoder)
        overnight = (read_summary(folder).get("fleet") or 0) - sum(stabling.values())
        if wanted is None:
            overnight = max(day.inputs.problem.out_overnight for day in checked.values())
        for name, (inputs, runs, _) in checked.items():
            spare = max(0, overnight - inputs.problem.out_overnight)
            checked[name] = checked[name].with_breaches(
                audit_stabling(inputs.problem, runs, stabling, spare)
            )
    whole += (
        Breach("export", fault) for fault in export_faults(folder, dates, wanted, reading.decoder)
    )
    first = next(iter(checked))
    checked[first] = checked[first].with_breaches(iter(whole))
    return checked


def _check_day_type(
    reading: Reading, folder: Path, dates: set[dt.date], given: OptionValues
) -> Checked:
    warnings: list[Notice] = []
    options = Options().updated(stored_options(folder)).updated(given)
    file = read_runs(folder, PLAN, reading.decoder, warnings)
    schedule = schedule_of(reading.tables, dates, warnings, first=options.date)
    day = check_day(reading.day(schedule, {PLAN: file}, warnings, options))
    unclear = sorted(unclear_dates(day.inputs.problem, day.findings.timed))
    message = (
        f"the runs of {folder.name} do not suit the trains around {listing(map(str, unclear), 3)}. "
        "Check such a date with --date."
    )
    return day.with_breaches(iter([Breach("other dates", message)] * bool(unclear)))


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
