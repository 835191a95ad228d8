"""Draft a sidecar, read it back as `plan` would, and mend it until it plans."""

import os
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from gtfs_deadhead.adapters.gtfs.source import FeedInput
from gtfs_deadhead.adapters.maps.files import TrackInput, read_map, track_paths
from gtfs_deadhead.adapters.sidecar.drafting import draft_table
from gtfs_deadhead.adapters.sidecar.form import write_form
from gtfs_deadhead.adapters.sidecar.naming import PlaceWords
from gtfs_deadhead.api.ground import Ground
from gtfs_deadhead.api.inputs import Inputs, reading
from gtfs_deadhead.budget import Budget, OutOfTimeError
from gtfs_deadhead.drafting.draft import finished_draft, timetable_draft
from gtfs_deadhead.drafting.findings import findings, longer_runs, shortcomings
from gtfs_deadhead.drafting.guesses import Draft
from gtfs_deadhead.drafting.mapped_ways import with_mapped_ways, without_published_ways
from gtfs_deadhead.drafting.mends import mended
from gtfs_deadhead.errors import InputError
from gtfs_deadhead.matching.survey import Survey, survey_map
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.schedule import Schedule
from gtfs_deadhead.model.stated import StatedDays
from gtfs_deadhead.options import Options
from gtfs_deadhead.routing.candidates import Candidates
from gtfs_deadhead.routing.diagnosis import no_plan
from gtfs_deadhead.routing.mip import shortest_routes


class _Trial(NamedTuple):
    """Why a draft does not plan, and the problem that it gives if it can be read."""

    faults: list[str]
    problem: Problem | None = None


def draft_sidecar(
    feed: FeedInput, out: Path | None, force: bool, track: TrackInput | None, options: Options
) -> pd.DataFrame:
    """Guess, try and mend a draft, and save it if `out` is given."""
    if out is not None and os.path.lexists(out) and not force:
        raise InputError(f"{out} already exists. Choose another --out, or replace it with --force.")
    maps = track_paths(track, out)
    with reading(feed, None, options) as inputs:
        placed = inputs.one_date(separate_crossings=True)
        schedule, problem = placed.schedule, placed.problem.with_options(scope="day")
        network, survey = problem.network, None
        words = PlaceWords(network, schedule, inputs.ground.crossings)
        if maps:
            survey = survey_map(read_map(maps, network, inputs.warnings), network, schedule)
        guessed = timetable_draft(problem, schedule)
        draft = finished_draft(guessed, problem, survey)
        draft, faults = _tried_and_mended(inputs, schedule, problem, words, draft, survey)
        from_map: list[str] = []
        if survey:
            from_map += findings(guessed, draft, network, schedule.lines)
            inputs.warnings += shortcomings(draft, network, survey, schedule.lines)
            inputs.warnings += longer_runs(guessed, draft, problem, schedule.lines)
        table = draft_table(draft, words, inputs.warnings)
    warnings = [*map(str, inputs.warnings), *faults]
    if out is not None:
        write_form(table, words, out)
    frame = table.frame()
    frame.attrs.update(warnings=warnings, plans=not faults, from_map=from_map)
    return frame


def _tried_and_mended(
    inputs: Inputs,
    schedule: Schedule,
    problem: Problem,
    words: PlaceWords,
    draft: Draft,
    survey: Survey | None,
) -> tuple[Draft, list[str]]:
    """Try a draft and mend it until it plans, or no mend is left. Gives the last trial's faults."""
    while True:
        # The map's ways come last, since it may have those that a mend asks for.
        whole = with_mapped_ways(draft, problem.network, survey) if survey else draft
        faults, tried = _tried(inputs, schedule, draft_table(whole, words, []).frame())
        if survey and tried:
            fewer = without_published_ways(survey, problem.network, tried)
            if (fewer.turns, fewer.links) != (survey.turns, survey.links):
                survey = fewer
                continue
        if not faults:
            return whole, []
        # A link lets other trips follow one another, so it is the tried blocks that need mending.
        better = mended(draft, _with_blocks_of(tried, problem) if tried else problem)
        if better == draft:
            return whole, faults
        draft = better


def _tried(inputs: Inputs, schedule: Schedule, table: pd.DataFrame) -> _Trial:
    """Try whether a draft has routes. Timing is not tried, since it never refuses a plan."""
    options, faults = inputs.options, []
    try:
        ground = Ground(inputs.tables, [schedule], table, options.encoding, [])
        problem = ground.place(schedule, options, StatedDays(), []).problem
    except InputError as error:
        return _Trial([f"The draft is refused as it stands: {fault}" for fault in error.faults])
    day = problem.with_options(scope="day")
    trials = {"the opening": problem.with_options(scope="opening")}
    for own in (day, day.with_options(return_to="own"), day.with_options(return_to="any")):
        trials.setdefault(f"the whole day with --return-to {own.options.return_to}", own)
    for what, trial in trials.items():
        candidates, budget = Candidates(trial), Budget(options.time_limit_s)
        try:
            if not shortest_routes(trial, candidates.choices, budget):
                faults.append(f"The draft does not plan {what}. {no_plan(candidates, budget)}")
        except (InputError, OutOfTimeError) as error:
            faults.append(f"The draft could not be tried for {what}. {error}")
    return _Trial(faults, problem)


def _with_blocks_of(tried: Problem, problem: Problem) -> Problem:
    """The tried track may have more sides than the draft's, so trips are matched by their ids."""
    trips = {trip.id: trip for trip in reversed(problem.timetable.all_trips)}
    return problem.with_blocks(
        replace(block, trips=tuple(trips[trip.id] for trip in block.trips))
        for block in tried.timetable.blocks
    )
