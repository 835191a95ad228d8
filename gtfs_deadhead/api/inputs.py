"""One command's inputs: from feed to network to problem."""

import datetime as dt
import logging
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from gtfs_deadhead.adapters import wording
from gtfs_deadhead.adapters.gtfs.dates import choose_date
from gtfs_deadhead.adapters.gtfs.schedule import cut_schedule
from gtfs_deadhead.adapters.gtfs.source import FeedInput, Source, open_source
from gtfs_deadhead.adapters.gtfs.tables import FeedTables
from gtfs_deadhead.adapters.provenance import input_names
from gtfs_deadhead.adapters.sidecar.links import linked_sides
from gtfs_deadhead.adapters.sidecar.placing import place_facilities, stated_sharing
from gtfs_deadhead.adapters.sidecar.rows import Sidecar, read_sidecar
from gtfs_deadhead.adapters.stated.files import RunsFile, read_runs, stated_days
from gtfs_deadhead.adapters.stated.runs import RunsReader
from gtfs_deadhead.adapters.stated.tods import is_tods_folder, with_tods_runs
from gtfs_deadhead.adapters.text.decoding import Decoder
from gtfs_deadhead.adapters.text.sheet import SheetInput
from gtfs_deadhead.advice.baseline import kept_choices, priced_baseline
from gtfs_deadhead.advice.published import as_stated, published_runs
from gtfs_deadhead.derive.sharing import Sharing
from gtfs_deadhead.derive.timetable import derive_timetable, lay_schedule
from gtfs_deadhead.derive.track import Track, derive_track
from gtfs_deadhead.errors import DeadheadError, InputError
from gtfs_deadhead.model.advice import Baseline, BaselineKind
from gtfs_deadhead.model.breach import Breach
from gtfs_deadhead.model.facilities import Facilities
from gtfs_deadhead.model.network import SharingDoubt
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.schedule import EmptyTrip, Schedule
from gtfs_deadhead.model.stated import StatedDays, StatedRun
from gtfs_deadhead.options import Options
from gtfs_deadhead.routing.candidates import Candidates, Choices
from gtfs_deadhead.routing.days import settled

BASELINE, KEEP, PLAN = "baseline", "keep file", "plan"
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
    warnings: list[str]
    paths: set[Path]
    """The planner's own files, which no output may destroy."""
    names: Mapping[str, str]
    """What reports and sheets call the inputs."""

    def baseline(self, candidates: Candidates) -> Baseline | None:
        """Today's plan: the one given, or else the feed's own empty runs."""
        if BASELINE in self.files:
            return priced_baseline(candidates, self._rows(BASELINE), "file", self.warnings)
        trips = self.schedule.empty_trips if self.tods_runs is None else self.tods_runs
        runs = published_runs(self.problem, trips, self.schedule.block_ids)
        stated = as_stated(self.problem, runs, self.warnings)
        kind: BaselineKind = "feed" if self.tods_runs is None else "file"
        return priced_baseline(candidates, stated, kind, self.warnings) if trips else None

    def choices(self, candidates: Candidates) -> Choices:
        """Each run's routes, narrowed to those that a keep file allows."""
        if KEEP not in self.files:
            return candidates.choices
        return kept_choices(candidates, self._rows(KEEP), self.warnings)

    def _rows(self, use: str) -> list[StatedRun]:
        return RunsReader(self.problem, self.files[use], self.warnings).choices()


@contextmanager
def reading(
    feed: FeedInput,
    sidecar: SheetInput | None,
    options: Options,
    stated: Mapping[str, SheetInput | None] | None = None,
    separate_crossings: bool = False,
) -> Iterator[Inputs]:
    """Read the inputs. An error on the way, or in the block, carries the warnings so far.

    `stated` holds the runs files by their use. With `separate_crossings`, each doubt about
    shared track is settled the likelier way.
    """
    warnings: list[str] = []
    try:
        given = {use: source for use, source in (stated or {}).items() if source is not None}
        yield _read(feed, sidecar, options, given, separate_crossings, warnings)
    except DeadheadError as error:
        error.warnings = tuple(warnings)
        raise


def _read(
    feed: FeedInput,
    sidecar: SheetInput | None,
    options: Options,
    stated: Mapping[str, SheetInput],
    separate_crossings: bool,
    warnings: list[str],
) -> Inputs:
    paths = {use: Path(s) for use, s in stated.items() if isinstance(s, str | os.PathLike)}
    tods = paths[BASELINE] if BASELINE in paths and is_tods_folder(paths[BASELINE]) else None
    source = open_source(feed, options.encoding, warnings)
    tables = FeedTables(source, options, warnings)
    decoder = Decoder(options.encoding, warnings)
    files = {
        use: read_runs(each, use, decoder, warnings)
        for use, each in stated.items()
        if not (tods and use == BASELINE)
    }
    date, why = _date(tables, options, list(files.values()), warnings)
    schedule, tods_runs = cut_schedule(tables, date, warnings), None
    if tods:
        schedule, tods_runs = with_tods_runs(schedule, tables, tods, decoder)
    decoder = Decoder(options.encoding, warnings, {stop.name for stop in schedule.stops.values()})
    rows = None if sidecar is None else read_sidecar(sidecar, decoder, warnings)
    track, crossings = _track(schedule, rows, separate_crossings)
    warnings += track.doubts

    days = replace(stated_days(list(files.values())), complete=PLAN in files)
    problem, breaches = _problem(schedule, track, rows, options, days, warnings)
    _log.info("%s%s: %s", f"{date:%A %Y-%m-%d}", why, wording.cut_off(problem.timetable))
    own = [*paths.values(), *([Path(sidecar)] if isinstance(sidecar, str | os.PathLike) else [])]
    kept = {
        file.resolve() for path in own for file in (path, path / "runs.csv", path / "blocks.csv")
    }
    return Inputs(
        source,
        schedule,
        crossings,
        problem,
        files,
        tods_runs,
        breaches,
        decoder,
        warnings,
        kept,
        input_names(source, {"sidecar": sidecar, **stated}),
    )


def _problem(
    schedule: Schedule,
    track: Track,
    rows: Sidecar | None,
    options: Options,
    days: StatedDays,
    warnings: list[str],
) -> tuple[Problem, list[Breach]]:
    """The problem, and what is wrong with the blocks of a plan that is to be checked."""
    links = linked_sides(rows, schedule, track.network) if rows else []
    laid = lay_schedule(schedule, track, warnings)
    timetable, breaches = derive_timetable(laid, options, days, links, warnings)
    if breaches and not days.complete:
        mend = f"Give a plan of {schedule.date}, or only its runs.csv."
        raise InputError(*(f"{breach.message} {mend}" for breach in breaches[:5]))
    todays = timetable
    if days.todays_blocks is not None or (days.complete and options.relink):
        stated = StatedDays(blocks=days.todays_blocks)
        todays, _ = derive_timetable(laid, options, stated, links, [])
    facilities = Facilities({}, ())
    if rows:
        facilities = place_facilities(
            rows, schedule, track.network, todays, options.headway_s, warnings
        )
    problem = Problem(track.network, timetable, facilities, options)
    if todays is not timetable:  # The sidecar gives train lengths by today's blocks.
        problem = settled(problem.with_blocks(todays.blocks)).relinked(timetable.blocks)
        problem = problem if days.complete else replace(problem, todays_blocks=None)
    # A plan of the whole day says for itself what its trains do between trips.
    stands_as_it_is = rows is None or (days.complete and problem.whole_day)
    return problem if stands_as_it_is else settled(problem), breaches


def _date(
    tables: FeedTables, options: Options, files: Sequence[RunsFile], warnings: list[str]
) -> tuple[dt.date, str]:
    """The date to plan, and in a few words why. Runs files were made for their own date's trips."""
    date, services = choose_date(tables, options.date, warnings), tables.selected_services
    if options.date:
        return date, ""
    for stated in filter(None, (file.date for file in files)):
        if services.get(stated.toordinal()) not in (None, services[date.toordinal()]):
            return stated, " (the date of the runs file)"
    return date, " (an ordinary weekday)" if date.weekday() < 5 else " (an ordinary day)"


def _track(
    schedule: Schedule, rows: Sidecar | None, separate_crossings: bool
) -> tuple[Track, Sequence[SharingDoubt]]:
    track = derive_track(schedule, stated_sharing(rows, schedule) if rows else Sharing())
    doubts = track.network.sharing_doubts
    if doubts and separate_crossings:
        track = derive_track(schedule, Sharing.likeliest(doubts))
    return track, doubts
