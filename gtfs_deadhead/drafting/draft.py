"""Guess turnbacks and depots from the timetable, enough for a first plan."""

from dataclasses import dataclass

from gtfs_deadhead.advice.published import published_runs
from gtfs_deadhead.drafting.depots import Site, choose_sites
from gtfs_deadhead.drafting.layout import overtaking_stretches, standing_together
from gtfs_deadhead.drafting.trial import with_trial_facilities
from gtfs_deadhead.drafting.ways import loose_end_links, missing_turnbacks, timetable_turnbacks
from gtfs_deadhead.model.layout import ExpressTracks
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.schedule import Schedule
from gtfs_deadhead.model.stays import Stay
from gtfs_deadhead.notices import Notice


@dataclass(frozen=True)
class Draft:
    """The guesses, each with its evidence."""

    depots: list[Site]
    turnbacks: dict[int, int]
    """By the side that trains turn onto, how many do so in the timetable."""
    needed_turnbacks: dict[int, int | None]
    """Likewise by side, the metres that a run would go out of its way, if it had a way at all."""
    links: dict[tuple[int, int], int]
    """From side to side, with the straight distance in metres."""
    expresses: dict[ExpressTracks, int]
    """With how often a train overtakes there."""
    platforms: dict[frozenset[int], list[Stay]]
    """By the sides that share them, the most trains that stand there together."""


def draft_facilities(problem: Problem, schedule: Schedule, warnings: list[Notice]) -> Draft:
    problem = problem.with_options(scope="day")
    turnbacks = timetable_turnbacks(problem.network, problem.timetable)
    links = loose_end_links(problem.network, problem.timetable)
    published = published_runs(problem, schedule.empty_trips, schedule.block_ids)
    sites = choose_sites(problem, published, turnbacks, links, warnings)
    trial = with_trial_facilities(problem, [site.place for site in sites], turnbacks, links)
    expresses = overtaking_stretches(problem.network, problem.timetable)
    platforms = standing_together(problem.network, problem.timetable, list(expresses))
    return Draft(sites, turnbacks, missing_turnbacks(trial), links, expresses, platforms)
