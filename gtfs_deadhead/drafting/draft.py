"""Guess turnbacks and depots from the timetable, enough for a first plan."""

from dataclasses import dataclass

from gtfs_deadhead.advice.published import published_runs
from gtfs_deadhead.drafting.depots import Site, choose_sites
from gtfs_deadhead.drafting.trial import with_trial_facilities
from gtfs_deadhead.drafting.ways import loose_end_links, missing_turnbacks, timetable_turnbacks
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.schedule import Schedule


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


def draft_facilities(problem: Problem, schedule: Schedule, warnings: list[str]) -> Draft:
    problem = problem.with_options(scope="day")
    turnbacks = timetable_turnbacks(problem.network, problem.timetable)
    links = loose_end_links(problem.network, problem.timetable)
    published = published_runs(problem, schedule.empty_trips, schedule.block_ids)
    sites = choose_sites(problem, published, turnbacks, links, warnings)
    trial = with_trial_facilities(problem, [site.place for site in sites], turnbacks, links)
    return Draft(sites, turnbacks, missing_turnbacks(trial), links)
