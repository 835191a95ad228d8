"""Draft a sidecar, read it back as `plan` would, and mend it until it plans."""

from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from gtfs_deadhead.adapters.sidecar.drafting import draft_table
from gtfs_deadhead.adapters.sidecar.naming import PlaceWords
from gtfs_deadhead.api.ground import Ground
from gtfs_deadhead.api.inputs import Inputs
from gtfs_deadhead.budget import Budget, OutOfTimeError
from gtfs_deadhead.drafting.draft import timetable_draft
from gtfs_deadhead.drafting.mends import mended
from gtfs_deadhead.errors import InputError
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.schedule import Schedule
from gtfs_deadhead.model.stated import StatedDays
from gtfs_deadhead.notices import Notice
from gtfs_deadhead.options import OptionValues
from gtfs_deadhead.routing.candidates import Candidates
from gtfs_deadhead.routing.diagnosis import no_plan
from gtfs_deadhead.routing.mip import shortest_routes

_TRIALS: dict[str, OptionValues] = {
    "the opening": {"scope": "opening"},
    "the whole day with --return-to own": {"scope": "day", "return_to": "own"},
    "the whole day with --return-to any": {"scope": "day", "return_to": "any"},
}


class Drafted(NamedTuple):
    """A draft's rows, the words for its stations, and whether it was seen to plan."""

    table: pd.DataFrame
    words: PlaceWords
    plans: bool


class _Trial(NamedTuple):
    """Why a draft does not plan, and the problem that it gives if it can be read."""

    faults: list[str]
    problem: Problem | None = None


def drafted(inputs: Inputs) -> Drafted:
    """The draft for the inputs' date. Whatever keeps it from planning is added to the warnings."""
    schedule, problem, _ = inputs.one_date(separate_crossings=True)
    problem = problem.with_options(scope="day")
    words = PlaceWords(problem.network, schedule, inputs.ground.crossings)
    draft = timetable_draft(problem, schedule)
    while True:
        left_out: list[Notice] = []
        table = draft_table(draft, words, left_out)
        faults, tried = _tried(inputs, schedule, table)
        # A link lets other trips follow one another, so it is the tried blocks that need mending.
        problem = _with_blocks_of(tried, problem) if faults and tried else problem
        better = mended(draft, problem) if faults else draft
        if better == draft:
            inputs.warnings += [*left_out, *(Notice("draft fails", each, each) for each in faults)]
            return Drafted(table, words, plans=not faults)
        draft = better


def _tried(inputs: Inputs, schedule: Schedule, table: pd.DataFrame) -> _Trial:
    """Routes are enough: timing may leave conflicts, but it never refuses a plan."""
    options, faults = inputs.options, []
    try:
        ground = Ground(inputs.tables, [schedule], table, options.encoding, [])
        problem = ground.place(schedule, options, StatedDays(), []).problem
    except InputError as error:
        return _Trial([f"The draft is refused as it stands: {fault}" for fault in error.faults])
    for what, values in _TRIALS.items():
        candidates, budget = (
            Candidates(problem.with_options(**values)),
            Budget(options.time_limit_s),
        )
        try:
            if not shortest_routes(candidates.problem, candidates.choices, budget):
                faults.append(f"The draft does not plan {what}. {no_plan(candidates, budget)}")
        except (InputError, OutOfTimeError) as error:
            faults.append(f"The draft could not be tried for {what}. {error}")
    return _Trial(faults, problem)


def _with_blocks_of(tried: Problem, problem: Problem) -> Problem:
    """The tried track may have more sides than the draft's, so trips are matched by their ids."""
    trips = {trip.id: trip for trip in problem.timetable.trips}
    return problem.with_blocks(
        replace(block, trips=tuple(trips[trip.id] for trip in block.trips))
        for block in tried.timetable.blocks
    )
