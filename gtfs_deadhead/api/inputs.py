"""One command's inputs: from feed to network to problem."""

import datetime as dt
import logging
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from gtfs_deadhead.adapters import wording
from gtfs_deadhead.adapters.gtfs.dates import choose_date
from gtfs_deadhead.adapters.gtfs.periods import dates_by_service, schedule_of
from gtfs_deadhead.adapters.gtfs.schedule import cut_schedule
from gtfs_deadhead.adapters.gtfs.source import FeedInput, Source, open_source
from gtfs_deadhead.adapters.gtfs.tables import FeedTables
from gtfs_deadhead.adapters.output.manifest import refuse_unfinished
from gtfs_deadhead.adapters.provenance import input_names
from gtfs_deadhead.adapters.stated.earlier import is_period_folder, read_dates
from gtfs_deadhead.adapters.stated.files import KEEP_FILE, RunsFile, read_runs, stated_days
from gtfs_deadhead.adapters.stated.runs import RunsReader
from gtfs_deadhead.adapters.stated.tods import is_tods_folder, with_tods_runs
from gtfs_deadhead.adapters.text.decoding import Decoder
from gtfs_deadhead.adapters.text.sheet import SheetInput
from gtfs_deadhead.advice.baseline import kept_choices, priced_baseline
from gtfs_deadhead.advice.published import as_stated, published_runs
from gtfs_deadhead.api.ground import Ground
from gtfs_deadhead.errors import DeadheadError, InputError
from gtfs_deadhead.model.advice import Baseline, BaselineKind
from gtfs_deadhead.model.blocks import Need
from gtfs_deadhead.model.breach import Breach
from gtfs_deadhead.model.network import SharingDoubt
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.schedule import EmptyTrip, Schedule
from gtfs_deadhead.model.stated import FixedTime, StatedRun
from gtfs_deadhead.notices import Notice
from gtfs_deadhead.options import Options, Span
from gtfs_deadhead.routing.candidates import Candidates, Choices
from gtfs_deadhead.routing.fixed_times import in_time

BASELINE, KEEP, PLAN = "baseline", KEEP_FILE, "plan"
_log = logging.getLogger("gtfs_deadhead")


@dataclass(frozen=True)
class Inputs:
    """Everything that a command was given, read and placed on the track."""

    source: Source
    schedule: Schedule
    crossings: Sequence[SharingDoubt]
    problem: Problem
    """Without a sidecar, it has no facilities."""
    files: Mapping[str, RunsFile]
    """By their use: `BASELINE`, `KEEP` or `PLAN`."""
    tods_runs: Sequence[EmptyTrip] | None
    """Where the baseline is a TODS folder."""
    block_breaches: Sequence[Breach]
    decoder: Decoder
    warnings: list[Notice]
    paths: set[Path]
    """The planner's own files, which no output may destroy."""
    names: Mapping[str, str]
    """What reports and sheets call the inputs."""

    def baseline(self, candidates: Candidates) -> Baseline | None:
        """Today's plan: the one given, or else the feed's own empty runs."""
        if BASELINE in self.files:
            return priced_baseline(candidates, self._rows(BASELINE), "file", self.warnings)
        trips = self.schedule.empty_trips if self.tods_runs is None else self.tods_runs
        day = self.problem.with_options(scope="day")  # An opening is weighed over the day too.
        stated = as_stated(day, published_runs(day, trips, self.schedule.block_ids), self.warnings)
        kind: BaselineKind = "feed" if self.tods_runs is None else "file"
        return priced_baseline(candidates, stated, kind, self.warnings) if trips else None

    def choices(self, candidates: Candidates) -> Choices:
        """Each run's routes, narrowed to those that a keep file allows."""
        if KEEP not in self.files:
            return candidates.choices
        kept = kept_choices(candidates, self._rows(KEEP), self.warnings)
        return in_time(self.problem, kept, _fixed_times(self.problem, self.files))

    def _rows(self, use: str) -> list[StatedRun]:
        return RunsReader(self.problem, self.files[use], self.warnings).choices()


class Reading:
    """A feed and a sidecar, read once, from which any date's `Inputs` are made.

    `others` are the command's further inputs by their use, which no output may destroy.
    """

    def __init__(
        self,
        feed: FeedInput,
        sidecar: SheetInput | None,
        options: Options,
        warnings: list[Notice],
        others: Mapping[str, SheetInput | None] | None = None,
    ) -> None:
        self.options = options
        self.source = open_source(feed, options.encoding, warnings)
        self.tables = FeedTables(self.source, options, warnings)
        self.decoder = Decoder(options.encoding, warnings, time_zone=self.source.time_zone)
        self._sidecar = sidecar
        self._warnings = warnings
        self._given = {"sidecar": sidecar, **(others or {})}
        own = [Path(each) for each in self._given.values() if isinstance(each, str | os.PathLike)]
        for path in own:
            refuse_unfinished(path)
        self._paths = {f.resolve() for p in own for f in (p, p / "runs.csv", p / "blocks.csv")}

    @cached_property
    def names(self) -> Mapping[str, str]:
        return input_names(self.source, self._given)

    def lay_track(self, schedules: Sequence[Schedule], separate_crossings: bool = False) -> None:
        self.ground = Ground(
            self.tables,
            schedules,
            self._sidecar,
            self.options.encoding,
            self._warnings,
            separate_crossings,
        )
        self.decoder = self.ground.decoder

    def lay_track_for(self, span: Span) -> list[tuple[Schedule, list[str]]]:
        """One track for all of a period. Gives a schedule for each set of its services."""
        days = []
        for dates in sorted(dates_by_service(self.tables, span), key=len, reverse=True):
            warnings: list[Notice] = []
            days.append((schedule_of(self.tables, dates, warnings), warnings))
        self.lay_track([schedule for schedule, _ in days])
        return days

    def day(
        self,
        schedule: Schedule,
        files: Mapping[str, RunsFile],
        warnings: list[Notice],
        options: Options | None = None,
        tods_runs: Sequence[EmptyTrip] | None = None,
    ) -> Inputs:
        """A date on the track that has been laid. `files` are the runs files by their use."""
        period = files[PLAN].period if PLAN in files else None
        schedule = replace(schedule, day_type=period[1] if period else None)
        days = replace(stated_days(list(files.values())), complete=PLAN in files)
        schedule, problem, breaches = self.ground.place(
            schedule, options or self.options, days, warnings
        )
        if fixed := _fixed_times(problem, files):
            problem = replace(problem, fixed_times_s={n.key: t.time_s for n, t in fixed.items()})
        return Inputs(
            self.source,
            schedule,
            self.ground.crossings,
            problem,
            files,
            tods_runs,
            breaches,
            self.decoder,
            warnings,
            self._paths,
            self.names,
        )


@contextmanager
def carrying_warnings() -> Iterator[list[str]]:
    """A list for warnings. An error in the block carries those so far."""
    warnings: list[Notice] = []
    try:
        yield warnings
    except DeadheadError as error:
        error.warnings = tuple(warnings)
        raise


@contextmanager
def reading(
    feed: FeedInput,
    sidecar: SheetInput | None,
    options: Options,
    stated: Mapping[str, SheetInput | None] | None = None,
    separate_crossings: bool = False,
) -> Iterator[Inputs]:
    """One date's inputs. `stated` holds the runs files by their use."""
    given = {use: source for use, source in (stated or {}).items() if source is not None}
    with carrying_warnings() as warnings:
        read = Reading(feed, sidecar, options, warnings, given)
        baseline = given.get(BASELINE)
        folder = Path(baseline) if isinstance(baseline, str | os.PathLike) else None
        if folder and is_period_folder(folder):
            given[BASELINE] = _day_type_folder(folder, read, warnings)
        if tods := folder if folder and is_tods_folder(folder) else None:
            del given[BASELINE]
        files = {use: read_runs(each, use, read.decoder, warnings) for use, each in given.items()}
        date, why = _date(read.tables, options, list(files.values()), warnings)
        schedule, tods_runs = cut_schedule(read.tables, date, warnings), None
        if tods:
            schedule, tods_runs = with_tods_runs(schedule, read.tables, tods, read.decoder)
        period = files[PLAN].period if PLAN in files else None
        if period and period[0].first <= date <= period[0].last:
            read.lay_track_for(period[0])
        else:
            read.lay_track([schedule], separate_crossings)
        inputs = read.day(schedule, files, warnings, tods_runs=tods_runs)
        _log.info("%s%s: %s", f"{date:%A %Y-%m-%d}", why, wording.cut_off(inputs.problem.timetable))
        yield inputs


def _fixed_times(problem: Problem, files: Mapping[str, RunsFile]) -> dict[Need, FixedTime]:
    return RunsReader(problem, files[KEEP], []).fixed_times() if KEEP in files else {}


def _day_type_folder(period: Path, read: Reading, warnings: list[Notice]) -> Path:
    date = choose_date(read.tables, read.options.date, warnings)
    for name, dates in read_dates(period, read.decoder).items():
        if date in dates:
            return period / name
    raise InputError(
        f"The baseline {period} does not plan {date}. Give --dates, or another --date."
    )


def _date(
    tables: FeedTables, options: Options, files: Sequence[RunsFile], warnings: list[Notice]
) -> tuple[dt.date, str]:
    """The date to plan, and in a few words why. Runs files were made for their own date's trips."""
    date, services = choose_date(tables, options.date, warnings), tables.selected_services
    if options.date:
        return date, ""
    for stated in filter(None, (file.date for file in files)):
        if services.get(stated.toordinal()) not in (None, services[date.toordinal()]):
            return stated, " (the date of the runs file)"
    return date, " (an ordinary weekday)" if date.weekday() < 5 else " (an ordinary day)"
