"""One command's inputs, read once, and any date's problem made from them."""

import datetime as dt
import logging
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from gtfs_deadhead.adapters import wording
from gtfs_deadhead.adapters.gtfs.dates import choose_date
from gtfs_deadhead.adapters.gtfs.periods import dates_by_service, schedule_of
from gtfs_deadhead.adapters.gtfs.schedule import cut_schedule
from gtfs_deadhead.adapters.gtfs.source import FeedInput, open_source
from gtfs_deadhead.adapters.gtfs.tables import FeedTables
from gtfs_deadhead.adapters.output.manifest import refuse_unfinished
from gtfs_deadhead.adapters.provenance import input_names
from gtfs_deadhead.adapters.stated.files import KEEP_FILE, RunsFile, stated_days, worked_trips
from gtfs_deadhead.adapters.stated.service_date import service_date
from gtfs_deadhead.adapters.text.decoding import Decoder
from gtfs_deadhead.adapters.text.sheet import SheetInput
from gtfs_deadhead.api.ground import Ground, Placed
from gtfs_deadhead.errors import DeadheadError
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.schedule import Schedule
from gtfs_deadhead.notices import Notice
from gtfs_deadhead.options import Options, Span

BASELINE, KEEP, PLAN = "baseline", KEEP_FILE, "plan"

_log = logging.getLogger("gtfs_deadhead")


class Inputs:
    """A feed, a sidecar and the command's other `files` by their use.

    Attributes
    ----------
    warnings
        Those that hold for every date.
    paths
        The planner's own files, which no output may destroy.
    """

    def __init__(
        self,
        feed: FeedInput,
        sidecar: SheetInput | None,
        options: Options,
        files: Mapping[str, SheetInput | None],
        warnings: list[Notice],
    ) -> None:
        self.options = options
        self.warnings = warnings
        self.source = open_source(feed, options.encoding, warnings)
        self.tables = FeedTables(self.source, options, warnings)
        self.decoder = Decoder(options.encoding, warnings, time_zone=self.source.time_zone)
        self.files = {"sidecar": sidecar, **files}
        own = [Path(each) for each in self.files.values() if isinstance(each, str | os.PathLike)]
        for path in own:
            refuse_unfinished(path)
        self.paths = {f.resolve() for p in own for f in (p, p / "runs.csv", p / "blocks.csv")}
        worked = [trips for path in own for trips in worked_trips(path, options.encoding)]
        self.tables.duplicates = replace(self.tables.duplicates, worked=worked)
        self._why_this_date = ""

    @cached_property
    def names(self) -> Mapping[str, str]:
        """The names under which reports and sheets list the inputs."""
        return input_names(self.source, self.files)

    def date_of(self, file: RunsFile) -> dt.date | None:
        return service_date(file.sheet, self.tables, self.warnings)

    def is_of_another_day(self, file: RunsFile, date: dt.date) -> bool:
        """Whether a runs file was made for a date on which the feed has other services."""
        services, own = self.tables.selected_services, self.date_of(file)
        made_for = services.get(own.toordinal()) if own else None
        return bool(made_for) and made_for != services[date.toordinal()]

    def schedule(self, files: Sequence[RunsFile]) -> Schedule:
        """Return the schedule of the date to plan. By default, a runs file's own date is taken."""
        date, services = (
            choose_date(self.tables, self.options.date, self.warnings),
            self.tables.selected_services,
        )
        if not self.options.date:
            usual = None, services[date.toordinal()]
            dates = filter(None, map(self.date_of, files))
            stated = [own for own in dates if services.get(own.toordinal()) not in usual]
            why = f"an ordinary {'weekday' if date.weekday() < 5 else 'day'}"
            date, why = (stated[0], "the date of the runs file") if stated else (date, why)
            self._why_this_date = f" ({why})"
        return cut_schedule(self.tables, date, self.warnings)

    def schedules(self, span: Span) -> list[tuple[Schedule, list[Notice]]]:
        """Return a schedule and its warnings for each set of services, the commonest first."""
        groups = sorted(dates_by_service(self.tables, span), key=len, reverse=True)
        said: list[list[Notice]] = [[] for _ in groups]
        return [
            (schedule_of(self.tables, dates, own), own)
            for dates, own in zip(groups, said, strict=True)
        ]

    def lay_track(self, schedules: Sequence[Schedule], separate_crossings: bool = False) -> None:
        sidecar, encoding = self.files["sidecar"], self.options.encoding
        self.ground = Ground(
            self.tables, schedules, sidecar, encoding, self.warnings, separate_crossings
        )
        self.decoder = self.ground.decoder

    def place(
        self,
        schedule: Schedule,
        files: Mapping[str, RunsFile],
        warnings: list[Notice],
        options: Options | None = None,
    ) -> Placed:
        """Put a date's trips on the laid track, in the blocks that its runs files state."""
        period = files[PLAN].period if PLAN in files else None
        schedule = replace(schedule, day_type=period[1] if period else None)
        days = replace(stated_days(list(files.values())), complete=PLAN in files)
        return self.ground.place(schedule, options or self.options, days, warnings)

    def one_date(self, plan: RunsFile | None = None, separate_crossings: bool = False) -> Placed:
        """Make one date's problem. If a `plan` is given, use the track that it was made on."""
        schedule = self.schedule([plan] if plan else [])
        span = plan.period[0] if plan and plan.period else None
        if span and span.first <= schedule.date <= span.last:
            self.lay_track([own for own, _ in self.schedules(span)])
        else:
            self.lay_track([schedule], separate_crossings)
        placed = self.place(schedule, {PLAN: plan} if plan else {}, self.warnings)
        self.announce(schedule.date, placed.problem)
        return placed

    def announce(self, date: dt.date, problem: Problem) -> None:
        day = f"{date:%A %Y-%m-%d}{self._why_this_date}"
        _log.info("%s: %s", day, wording.cut_off(problem.timetable))


@contextmanager
def reading(
    feed: FeedInput,
    sidecar: SheetInput | None,
    options: Options,
    files: Mapping[str, SheetInput | None] | None = None,
) -> Iterator[Inputs]:
    """Read a command's inputs. An error that is raised meanwhile carries the warnings so far."""
    warnings: list[Notice] = []
    try:
        yield Inputs(feed, sidecar, options, files or {}, warnings)
    except DeadheadError as error:
        error.warnings = tuple(warnings)
        raise
