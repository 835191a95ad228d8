"""A period's inputs: the feed read once, one track for all its dates, and their day types."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from gtfs_deadhead.adapters.gtfs.periods import schedule_of
from gtfs_deadhead.adapters.stated.earlier import EarlierDay, best_match
from gtfs_deadhead.adapters.stated.files import RunsFile
from gtfs_deadhead.advice.baseline import priced_baseline
from gtfs_deadhead.api.inputs import KEEP, Inputs, Reading
from gtfs_deadhead.errors import InputError
from gtfs_deadhead.model.advice import Baseline
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.schedule import Schedule
from gtfs_deadhead.notices import Notice
from gtfs_deadhead.options import Span
from gtfs_deadhead.periods.day_types import DayType, changes_the_blocks, for_the_needs_of
from gtfs_deadhead.phrases import listing
from gtfs_deadhead.routing.candidates import Candidates


def day_inputs(reading: Reading, span: Span, keep: RunsFile | None) -> list[Inputs]:
    """One for each set of dates with the same trips and blocks."""
    waiting = reading.lay_track_for(span)
    found = []
    unused = {row.place: row for row, _ in keep.rows} if keep else {}
    while waiting:
        schedule, warnings = waiting.pop(0)
        files = {KEEP: keep.only(schedule)} if keep else {}
        for row, _ in files[KEEP].rows if keep else ():
            unused.pop(row.place, None)
        try:
            inputs = reading.day(schedule, files, warnings)
        except InputError as error:
            raise InputError(*(f"For {schedule.date}: {fault}" for fault in error.faults)) from None
        timetable = inputs.problem.timetable
        apart = [each for each in timetable.other_dates if changes_the_blocks(inputs.problem, each)]
        if dates := {date for each in apart for date in each.dates}:
            said: list[Notice] = []
            waiting.append((schedule_of(reading.tables, dates, said), said))
        surroundings = tuple(each for each in schedule.surroundings if each.dates[0] not in dates)
        own = tuple(sorted(date for each in surroundings for date in each.dates))
        others = tuple(each for each in timetable.other_dates if each not in apart)
        found.append(
            replace(
                inputs,
                schedule=replace(
                    inputs.schedule, same_service_dates=own, surroundings=surroundings
                ),
                problem=replace(inputs.problem, timetable=replace(timetable, other_dates=others)),
            )
        )
    if unused:
        complaint = "names no train of any date in the period."
        raise InputError(
            *(
                row.fault("trip_id" if row.get("trip_id") else "block_id", complaint)
                for row in unused.values()
            )
        )
    return found


def day_type(inputs: Inputs, earlier: Sequence[EarlierDay] | None) -> DayType:
    candidates = Candidates(inputs.problem)
    choices = inputs.choices(candidates)
    kept = {n: routes for n, routes in choices.items() if routes is not candidates.choices[n]}
    baseline_for = partial(_baseline, inputs, candidates, earlier)
    return DayType(inputs.schedule, inputs.problem, choices, kept, baseline_for, inputs.warnings)


def _baseline(
    inputs: Inputs,
    todays: Candidates,
    earlier: Sequence[EarlierDay] | None,
    problem: Problem,
    warnings: list[Notice],
) -> Baseline | None:
    """An earlier plan as far as it fits the planned blocks, or else the feed's own."""
    if earlier is not None:
        match = best_match(earlier, problem, inputs.schedule.same_service_dates)
        if fitting := priced_baseline(Candidates(problem), match.runs, "feed", warnings):
            return replace(fitting, kind="file")
        warnings.append("No run of the baseline is like one of this day.")
    usual = replace(inputs, warnings=warnings).baseline(todays)
    if usual is None or usual.routing is None or problem.todays_blocks is not None:
        return usual
    return replace(usual, routing=for_the_needs_of(problem, usual.routing))


def merged_warnings(days: Sequence[tuple[Schedule, Sequence[str]]]) -> Iterator[str]:
    """Each warning once. Those that differ only in their figures and ids are one kind."""
    kinds: dict[tuple[str, ...], dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for schedule, warnings in days:
        for warning in warnings:
            words = [word for word in warning.split() if word.isalpha() and word.islower()]
            kinds[tuple(words[-3:])][warning].append(schedule.date.isoformat())
    for alike in kinds.values():
        (warning, dates), *others = alike.items()
        where = f"Day type {listing(dates, 3)}: " * (len(dates) < len(days))
        more = sum(len(each) for _, each in others)
        yield (
            where
            + warning
            + f" The like holds for {more} more, in their summary.json." * bool(more)
        )
