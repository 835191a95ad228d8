"""The day types to plan, for one date or for a period, with the baseline and the kept runs."""

import datetime as dt
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import NamedTuple, TypeVar

from gtfs_deadhead.adapters.gtfs.periods import dates_without_service, schedule_of
from gtfs_deadhead.adapters.stated.earlier import EarlierDay, best_match, read_earlier
from gtfs_deadhead.adapters.stated.files import RunsFile, read_runs
from gtfs_deadhead.adapters.stated.runs import RunsReader
from gtfs_deadhead.adapters.stated.tods import is_tods_folder, with_tods_runs
from gtfs_deadhead.advice.baseline import kept_choices, priced_baseline
from gtfs_deadhead.advice.operator import followed_runs, operators_runs
from gtfs_deadhead.advice.return_rule import require_baseline_end, with_return_rule
from gtfs_deadhead.api.ground import Placed
from gtfs_deadhead.api.inputs import BASELINE, KEEP, Inputs
from gtfs_deadhead.errors import InputError
from gtfs_deadhead.model.advice import Baseline, BaselineKind
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.schedule import EmptyTrip, Schedule, Surroundings
from gtfs_deadhead.model.stated import StatedRun
from gtfs_deadhead.model.timetable import OtherDates, Timetable
from gtfs_deadhead.notices import Notice
from gtfs_deadhead.options import Span
from gtfs_deadhead.periods.day_types import DayType, changes_the_blocks
from gtfs_deadhead.phrases import count
from gtfs_deadhead.routing.candidates import Candidates
from gtfs_deadhead.routing.fixed_times import in_time

_Dated = TypeVar("_Dated", OtherDates, Surroundings)


class _Today(NamedTuple):
    """The runs that are made today, with where they come from and the blocks that make them."""

    kind: BaselineKind
    runs: Sequence[StatedRun]
    timetable: Timetable


class DayTypeReader:
    """Makes day types from the inputs. `earlier` is the baseline, unless that is a TODS folder."""

    def __init__(self, inputs: Inputs) -> None:
        self._inputs = inputs
        baseline, keep = inputs.files.get(BASELINE), inputs.files.get(KEEP)
        is_tods = isinstance(baseline, str | os.PathLike) and is_tods_folder(Path(baseline))
        self._tods = Path(str(baseline)) if is_tods else None
        self.earlier: Sequence[EarlierDay] = ()
        if baseline is not None and not is_tods:
            self.earlier = read_earlier(baseline, inputs.decoder, inputs.warnings)
        one_day = next((day.file for day in self.earlier if not day.dates), None)
        self._files = {BASELINE: one_day} if one_day else {}
        if keep is not None:
            self._files[KEEP] = read_runs(keep, KEEP, inputs.decoder, inputs.warnings)

    def date(self) -> list[DayType]:
        """The one day type of the date in the options."""
        inputs = self._inputs
        schedule = inputs.schedule(list(self._files.values()))
        inputs.lay_track([schedule])
        day = self._made(schedule, self._files, inputs.warnings)
        inputs.announce(schedule.date, day.problem)
        require_baseline_end([day.problem])
        return [replace(day, dates=[schedule.date], warnings=())]

    def period(self, span: Span) -> list[DayType]:
        """One day type for each set of a period's dates with the same trips and blocks."""
        inputs, keep = self._inputs, self._files.get(KEEP)
        waiting = inputs.schedules(span)
        inputs.lay_track([schedule for schedule, _ in waiting])
        has_one_service, found = len(waiting) == 1, []
        unused = {row.place: row for row, _ in keep.rows} if keep else {}
        while waiting:
            schedule, warnings = waiting.pop(0)
            kept = keep.only(schedule) if keep else None
            is_borrowed = kept and inputs.is_of_another_day(kept, schedule.date)
            if has_one_service and not is_borrowed:
                kept = keep
            for row, _ in kept.rows if kept else ():
                unused.pop(row.place, None)
            try:
                if kept and is_borrowed:
                    day = _with_like_trains_kept(self._day_type(schedule, {}, warnings), kept)
                else:
                    day = self._day_type(schedule, {KEEP: kept} if kept else {}, warnings)
            except InputError as error:
                raise InputError(*(f"For {schedule.date}: {own}" for own in error.faults)) from None
            day, apart = _on_like_dates(day)
            found.append(day)
            if apart:
                said: list[Notice] = []
                waiting.append((schedule_of(inputs.tables, apart, said), said))
        if unused:
            complaint = "names no train of any date in the period."
            faults = (
                r.fault("trip_id" if r.get("trip_id") else "block_id", complaint)
                for r in unused.values()
            )
            raise InputError(*faults)
        inputs.warnings += dates_without_service(
            span, {date for day in found for date in day.dates}
        )
        require_baseline_end([day.problem for day in found])
        drifting = [day for day in found if day.problem.day_end.surplus and day.problem.whole_day]
        if drifting and sum(len(day.dates) for day in found) > 1:
            message = (
                f"As in the baseline, depots end the day over or short on {drifting[0]}. Each "
                "morning begins from the period's stabling, and no run is planned that moves "
                "those trains back."
            )
            inputs.warnings.append(Notice("uneven nights", message))
        return found

    def _day_type(
        self, schedule: Schedule, files: Mapping[str, RunsFile], warnings: list[Notice]
    ) -> DayType:
        """Make a day type. If the baseline does not hold, as on a new feed, use as much as fits."""
        own = self._files.get(BASELINE)
        if own and self._inputs.date_of(own) in (None, *schedule.same_service_dates):
            try:
                return self._made(schedule, {BASELINE: own, **files}, list(warnings))
            except InputError as error:
                message = f"The baseline counts only as far as it fits, since {error.faults[0]}"
                warnings.append(Notice("baseline fitted", message))
        return self._made(schedule, files, warnings)

    def _made(
        self, schedule: Schedule, files: Mapping[str, RunsFile], warnings: list[Notice]
    ) -> DayType:
        inputs, supplied = self._inputs, None
        if self._tods:
            schedule, supplied = with_tods_runs(schedule, inputs.tables, self._tods, inputs.decoder)
        placed = inputs.place(schedule, files, warnings)
        today = _todays_runs(placed, files.get(BASELINE), supplied, warnings)
        candidates = Candidates(self._with_todays_return_rule(placed, today))
        baseline = today and _priced(today, candidates, warnings)
        schedule, dates = placed.schedule, placed.schedule.same_service_dates
        if KEEP in files:
            candidates = Candidates(_with_kept_runs(candidates, files[KEEP], warnings))
        fitted = (
            partial(_fitted, self.earlier, dates)
            if self.earlier and BASELINE not in files
            else None
        )
        return DayType(schedule, candidates, dates, warnings, baseline, fitted)

    def _with_todays_return_rule(self, placed: Placed, today: _Today | None) -> Problem:
        """Take the return rule from the planner's baseline, or from the most alike of its days.

        The rule of the feed's own runs is in force already.
        """
        problem = placed.problem
        if today and today.kind == "file":
            todays = replace(problem, timetable=today.timetable)
            ruled = with_return_rule(todays, today.runs, unsaid_go_home=True)
            return replace(ruled, timetable=problem.timetable)
        if self.earlier and not (today and today.runs):
            day = problem.with_options(scope="day")  # An opening is weighed over the day too.
            runs = best_match(self.earlier, day, placed.schedule.same_service_dates).runs
            return with_return_rule(problem, runs, unsaid_go_home=True)
        return problem


def _todays_runs(
    placed: Placed,
    file: RunsFile | None,
    supplied: Sequence[EmptyTrip] | None,
    warnings: list[Notice],
) -> _Today | None:
    """Read today's runs from a runs file, or else from `supplied` TODS trips or from the feed."""
    schedule, problem, published = placed.schedule, placed.problem, placed.published
    if file:
        runs = RunsReader(problem, file, warnings).choices()
        ids = [{schedule.block_ids.get(t.id) for t in b.trips} - {None} for b in problem.blocks]
        if file.blocks and any(len(own) > 1 for own in ids):
            message = "The baseline's blocks differ from the feed's, and are planned instead."
            warnings.append(Notice("blocks of the baseline", message))
        return _Today("file", runs, problem.timetable)
    if supplied is None and not schedule.empty_trips:
        return None
    # Published runs are priced on their own blocks, which the plan's may differ from.
    timetable = placed.unstated()
    if supplied is not None:
        day = replace(problem.with_options(scope="day"), timetable=timetable)
        published = followed_runs(day, operators_runs(day, supplied, schedule.block_ids))
    warnings += published.warnings
    return _Today("feed" if supplied is None else "file", list(published.stated), timetable)


def _priced(today: _Today, candidates: Candidates, warnings: list[Notice]) -> Baseline | None:
    """Price today's runs on their own blocks, as a baseline for the blocks that are planned."""
    problem = candidates.problem
    if today.timetable is not problem.timetable:
        candidates = Candidates(replace(problem, timetable=today.timetable))
    baseline = priced_baseline(candidates, today.runs, today.kind, warnings)
    return baseline and baseline.for_blocks(problem.timetable.blocks)


def _with_kept_runs(candidates: Candidates, keep: RunsFile, warnings: list[Notice]) -> Problem:
    fixed = RunsReader(candidates.problem, keep, []).fixed_times()
    times_s = {need.key: time.time_s for need, time in fixed.items()}
    problem = replace(candidates.problem, fixed_times_s=times_s)
    kept = kept_choices(candidates, RunsReader(problem, keep, warnings).choices(), warnings)
    kept = {**kept, **in_time(problem, {**candidates.legal, **kept}, fixed)}
    return replace(problem, kept={need.key: routes for need, routes in kept.items()})


def _with_like_trains_kept(day: DayType, keep: RunsFile) -> DayType:
    """Apply a keep file of another day type. It must not change this one's blocks."""
    fitting, warnings = keep.fitting(day.problem.timetable.blocks), list(day.warnings)
    if left_out := len(keep.rows) - len(fitting.rows):
        message = (
            f"{keep.sheet.name} was made for another day. Here it is applied without "
            f"{count(left_out, 'row')}, whose trains have other runs on this day."
        )
        warnings.append(Notice("keep file of another day", message))
    candidates = Candidates(_with_kept_runs(day.candidates, fitting, warnings))
    return replace(day, candidates=candidates, warnings=warnings)


def _on_like_dates(day: DayType) -> tuple[DayType, set[dt.date]]:
    """Return the day type without dates that have other blocks or baselines, and those dates.

    The nights can change the blocks, and the feed's own empty runs can differ by date.
    """
    timetable, schedule = day.problem.timetable, day.schedule
    changed = (own for own in timetable.other_dates if changes_the_blocks(day.problem, own))
    ways = [
        sorted((t.block_id, *(s.id for s in t.stops)) for t in own.trips)
        for own in schedule.empty_days
    ]
    unlike = (own for own, way in zip(schedule.empty_days, ways, strict=True) if way != ways[0])
    asked = {date for own in schedule.surroundings for date in own.dates}
    apart = asked.intersection(
        chain(*(own.dates for own in changed), *(own.dates for own in unlike))
    )
    if apart:
        others = _without(timetable.other_dates, apart)
        day = day.with_problem(
            replace(day.problem, timetable=replace(timetable, other_dates=others))
        )
    dates, surroundings = tuple(sorted(asked - apart)), _without(schedule.surroundings, apart)
    schedule = replace(schedule, same_service_dates=dates, surroundings=surroundings)
    return replace(day, schedule=schedule, dates=dates), apart


def _without(groups: Sequence[_Dated], gone: set[dt.date]) -> tuple[_Dated, ...]:
    left = (replace(own, dates=tuple(d for d in own.dates if d not in gone)) for own in groups)
    return tuple(own for own in left if own.dates)


def _fitted(
    earlier: Sequence[EarlierDay],
    dates: Sequence[dt.date],
    problem: Problem,
    warnings: list[Notice],
) -> Baseline | None:
    """Return an earlier plan as a baseline, using only its runs that fit the planned blocks."""
    runs = best_match(earlier, problem, dates).runs
    if fitting := priced_baseline(Candidates(problem), runs, "feed", warnings):
        return replace(fitting, kind="file")
    warnings.append(Notice("baseline unlike", "No run of the baseline is like one of this day."))
    return None
