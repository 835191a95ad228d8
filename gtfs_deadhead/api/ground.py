"""The track and the sidecar, on which each date's trips become a problem."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from gtfs_deadhead.adapters.gtfs.periods import other_track, pooled
from gtfs_deadhead.adapters.gtfs.tables import FeedTables
from gtfs_deadhead.adapters.sidecar.placing import (
    linked_sides,
    place_facilities,
    stated_boundaries,
    stated_sharing,
)
from gtfs_deadhead.adapters.sidecar.rows import Sidecar, read_sidecar
from gtfs_deadhead.adapters.text.decoding import Decoder
from gtfs_deadhead.adapters.text.sheet import SheetInput
from gtfs_deadhead.advice.operator import (
    FollowedRuns,
    Stands,
    night_stands,
    on_operators_terms,
    operators_runs,
)
from gtfs_deadhead.derive.sharing import Sharing
from gtfs_deadhead.derive.timetable import derive_timetable, lay_schedule
from gtfs_deadhead.derive.track import Track, derive_track
from gtfs_deadhead.derive.trips import lay_trips
from gtfs_deadhead.errors import InputError
from gtfs_deadhead.model.breach import Breach
from gtfs_deadhead.model.facilities import Facilities
from gtfs_deadhead.model.margins import Evidence
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.schedule import Schedule, stop_ids_of, trip_ids_of
from gtfs_deadhead.model.stated import StatedDays
from gtfs_deadhead.model.timetable import Timetable
from gtfs_deadhead.notices import Notice
from gtfs_deadhead.options import Options
from gtfs_deadhead.phrases import count, km
from gtfs_deadhead.routing.days import settled
from gtfs_deadhead.routing.search import RouteSearch


class Placed(NamedTuple):
    """A date on the track. `breaches` are the faults in the blocks of a plan to check."""

    schedule: Schedule
    problem: Problem
    breaches: Sequence[Breach]
    published: FollowedRuns
    """The feed's own empty runs. They are followed only where there is a sidecar."""
    unstated: Callable[[], Timetable]
    """Gives the feed's own blocks, whatever a file states or the sidecar rules out."""


class Ground:
    """One track for the trips of some schedules, with the sidecar's rows.

    The track of the feed's other dates is added only if the sidecar or a train needs it.
    With `separate_crossings`, each doubt about shared track is settled the likelier way.
    """

    def __init__(
        self,
        tables: FeedTables,
        schedules: Sequence[Schedule],
        sidecar: SheetInput | None,
        encoding: str | None,
        warnings: list[Notice],
        separate_crossings: bool = False,
    ) -> None:
        schedule = pooled(schedules)
        names = {stop.name for stop in schedule.stops.values()}
        self.decoder = Decoder(encoding, warnings, names, tables.source.time_zone)
        rows = None if sidecar is None else read_sidecar(sidecar, self.decoder, warnings)
        self._rows, self._schedules = rows, schedules
        self._stands: Stands | None = None
        sharing = stated_sharing(rows, schedule) if rows else Sharing()
        self._stops, self._track = schedule.stops, derive_track(schedule, sharing, schedules)
        self.crossings = self._track.network.sharing_doubts
        if self.crossings and separate_crossings:
            self._track = derive_track(schedule, Sharing.likeliest(self.crossings), schedules)
        if rows and tables.has_other_hops(schedule.patterns):
            self._borrow_track(tables, rows, schedule, sharing)
        warnings += self._track.doubts

    def _borrow_track(
        self, tables: FeedTables, rows: Sidecar, schedule: Schedule, sharing: Sharing
    ) -> None:
        """Add the track of other dates, if the sidecar opens it or that leaves fewer `_gaps`."""
        gaps, opens = _gaps(rows, schedule, self._track), rows.of_kind("open")
        if (opens or any(gaps)) and (others := other_track(tables, self._schedules)):
            wide, borrowed = _widened(schedule, pooled(others))
            track = derive_track(wide, sharing, [*self._schedules, *others], borrowed)
            if opens or _gaps(rows, replace(schedule, stops=wide.stops), track) < gaps:
                self._stops, self._track = wide.stops, track

    def place(
        self, schedule: Schedule, options: Options, days: StatedDays, warnings: list[Notice]
    ) -> Placed:
        """Derive a date's blocks as far as `days` does not state them, and place the sidecar."""
        date = self._laid(schedule, options, warnings)
        timetable, breaches = date.timetable(days, warnings)
        if breaches and not days.complete:
            mend = f"Give a plan of {schedule.date}, or only its runs.csv."
            raise InputError(*(f"{breach.message} {mend}" for breach in breaches[:5]))
        todays, published = timetable, FollowedRuns()
        if is_relinked := days.todays_blocks is not None or (days.complete and options.relink):
            todays, _ = date.timetable(StatedDays(blocks=days.todays_blocks), [])
        problem = date.problem(todays, warnings)

        @cache
        def unstated() -> Timetable:
            return timetable if days == StatedDays() else date.timetable(StatedDays(), [])[0]

        if self._rows:
            if schedule.empty_trips:  # The feed's own blocks make its runs.
                problem = replace(problem, timetable=unstated())
            stands = self._night_stands(schedule, problem)
            problem, published = on_operators_terms(problem, schedule, stands, warnings)
        problem = replace(problem, timetable=timetable)
        if is_relinked:  # The sidecar gives train lengths by today's blocks.
            problem = settled(problem.with_blocks(todays.blocks)).relinked(timetable.blocks)
            problem = problem if days.complete else replace(problem, todays_blocks=None)
        # A plan of the whole day says for itself what its trains do between trips.
        if self._rows and not (days.complete and problem.whole_day):
            problem = settled(problem)
        return Placed(date.schedule, problem, breaches, published, unstated)

    def _night_stands(self, placed: Schedule, problem: Problem) -> Stands:
        """Return the most trains left at each station on any date, since they stay overnight.

        `problem` is that of the `placed` date, with the feed's blocks if it has empty trips.
        """
        if self._stands is None:
            self._stands = Stands()
            plans = sum(len(schedule.empty_days) for schedule in self._schedules)
            for schedule in self._schedules if plans > 1 else ():
                is_alike = (schedule.date, schedule.block_ids) == (placed.date, placed.block_ids)
                known = problem if is_alike and placed.empty_trips else None
                with suppress(InputError):  # It is raised when that date is placed.
                    self._stands |= self._stands_of(schedule, problem.options, known)
        return self._stands

    def _stands_of(self, schedule: Schedule, options: Options, problem: Problem | None) -> Stands:
        found = Stands()
        if plans := [own.trips for own in schedule.empty_days if own.trips]:
            if problem is None:
                date = self._laid(schedule, replace(options, scope="day"), [])
                problem = date.problem(date.timetable(StatedDays(), [])[0], [])
            day = problem.with_options(scope="day")
            for trips in plans:
                found |= night_stands(day, operators_runs(day, trips, schedule.block_ids))
        return found

    def _laid(self, schedule: Schedule, options: Options, warnings: list[Notice]) -> "_LaidDate":
        schedule = replace(schedule, stops=self._stops)
        return _LaidDate(schedule, self._track, self._rows, options, warnings)


class _LaidDate:
    """A date's trips on the track. Every set of blocks that is formed here has the same trips."""

    def __init__(
        self,
        schedule: Schedule,
        track: Track,
        rows: Sidecar | None,
        options: Options,
        warnings: list[Notice],
    ) -> None:
        self.schedule, self._rows, self._options = schedule, rows, options
        self._network = network = track.network.calling_at(stop_ids_of(schedule.patterns))
        self._links = linked_sides(rows, schedule, network) if rows else []
        self._boundaries = stated_boundaries(rows, schedule, network) if rows else []
        self._laid = lay_schedule(schedule, replace(track, network=network), warnings)

    def timetable(self, days: StatedDays, warnings: list[Notice]) -> tuple[Timetable, list[Breach]]:
        """Form the blocks as far as `days` does not state them. Return any faults in those too."""
        return derive_timetable(
            self._laid, self._options, days, self._links, self._boundaries, warnings
        )

    def problem(self, todays: Timetable, warnings: list[Notice]) -> Problem:
        """The date with today's blocks and the sidecar, but nothing of the operator's plan."""
        schedule, network, options = self.schedule, self._network, self._options
        facilities, trips = Facilities({}, ()), self._laid.planned
        if self._rows:
            used = (trip.sides for trip in trips)
            facilities = place_facilities(
                self._rows, schedule, network, todays, used, options.headway_s, warnings
            )
        depot_trips = [trip for trip in trips if trip.id in schedule.depot_trip_ids]
        depot_trips_m = sum(network.length_m(trip.sides) for trip in depot_trips)
        if depot_trips:
            text = (
                f"{count(len(depot_trips), 'trip')} ({km(depot_trips_m)}), such as "
                f"{depot_trips[0].id}, seem to run from or to a depot with passengers. They stay "
                "as they are. Give --depot-trips to plan them as empty runs."
            )
            warnings.append(Notice("depot trips", text))
        evidence = Evidence(network, todays, facilities.layout)
        return Problem(
            network, todays, facilities, options, depot_trips_m=depot_trips_m, evidence=evidence
        )


def _widened(schedule: Schedule, more: Schedule) -> tuple[Schedule, set[str]]:
    """Add the trips that a schedule lacks. Return it, and each new pattern's first trip id."""
    own = trip_ids_of(schedule.patterns)
    new = ((p, [n for n, trip in enumerate(p.trip_ids) if trip not in own]) for p in more.patterns)
    added = [pattern.with_trips(rows) for pattern, rows in new if rows]
    wide = replace(pooled([schedule, more]), patterns=(*schedule.patterns, *added))
    return wide, {pattern.trip_ids[0] for pattern in added}


def _gaps(rows: Sidecar, schedule: Schedule, track: Track) -> tuple[int, int]:
    """Count the sidecar's faults on a track, and the ends of trips that have no way to a depot."""
    no_trips = Timetable((), (), 0, 0)
    try:
        facilities = place_facilities(rows, schedule, track.network, no_trips, (), 0, [])
    except InputError as error:
        return len(error.faults), 0
    problem = Problem(track.network, no_trips, facilities, Options())
    out, back = (RouteSearch(problem, backwards, idle=True) for backwards in (True, False))
    return 0, sum(
        not any(facilities.depots[d].supplies(trip.route_id) for d in search.fewest_turns(end.side))
        for pattern in schedule.patterns
        for trip in lay_trips(pattern.with_trips([0]), track)
        for search, end in ((out, trip.start), (back, trip.end))
    )
