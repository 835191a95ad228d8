"""Guess turnbacks and depots from the timetable, enough for a first plan."""

from dataclasses import replace

from gtfs_deadhead.advice.published import published_runs
from gtfs_deadhead.drafting.depots import (
    is_mostly_published,
    with_far_depots,
    with_hubs,
    with_needed_depots,
)
from gtfs_deadhead.drafting.guesses import Draft
from gtfs_deadhead.drafting.layout import overtaking_stretches, standing_together
from gtfs_deadhead.drafting.mapped_depots import with_mapped_depots
from gtfs_deadhead.drafting.mends import mended, with_ways_home
from gtfs_deadhead.drafting.trial import with_draft
from gtfs_deadhead.drafting.ways import loose_end_links, missing_turnbacks, timetable_turnbacks
from gtfs_deadhead.drafting.yards import published_yards
from gtfs_deadhead.matching.survey import Survey
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.schedule import Schedule


def timetable_draft(problem: Problem, schedule: Schedule) -> Draft:
    """What the timetable itself suggests. The problem is that of the whole day."""
    network, timetable = problem.network, problem.timetable
    published = published_runs(problem, schedule.empty_trips, schedule.block_ids)
    served = {run.need for run in published}
    draft = Draft(
        published_yards(network, published),
        timetable_turnbacks(network, timetable),
        loose_end_links(network, timetable),
    )
    if is_mostly_published(problem, served):
        # The yards are known. Their runs may cut corners on track that no revenue trip shows.
        draft = mended(draft, problem)
    else:
        draft = with_ways_home(with_hubs(draft, problem, served), problem)
        draft = with_needed_depots(draft, problem, problem.options.max_turnbacks)
    draft = with_far_depots(draft, problem, served)
    expresses = overtaking_stretches(problem.network, problem.timetable)
    platforms = standing_together(problem.network, problem.timetable, list(expresses))
    return replace(draft, expresses=expresses, platforms=platforms)


def finished_draft(draft: Draft, problem: Problem, survey: Survey | None) -> Draft:
    """Let any map correct the depots, and add the turnbacks that their runs then lack."""
    if survey:
        draft = with_mapped_depots(draft, problem, survey)
        draft = with_needed_depots(draft, problem)
    turnbacks = *draft.turnbacks, *missing_turnbacks(with_draft(problem, draft))
    return replace(draft, turnbacks=turnbacks)
