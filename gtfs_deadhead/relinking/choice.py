"""Choose between today's blocks and relinked ones."""

from contextlib import suppress
from typing import NamedTuple

from gtfs_deadhead.budget import Budget, OutOfTimeError
from gtfs_deadhead.errors import NoPlanError
from gtfs_deadhead.model.problem import Stabling
from gtfs_deadhead.model.schedule import Schedule
from gtfs_deadhead.phrases import count
from gtfs_deadhead.relinking.bounds import can_be_relinked, is_ruled_out, least_fleet
from gtfs_deadhead.relinking.relinker import Found, Relinker, Screen
from gtfs_deadhead.routing.candidates import Candidates
from gtfs_deadhead.routing.diagnosis import no_plan
from gtfs_deadhead.routing.mip import Routed, RouteModel, shortest_routes


class Search(NamedTuple):
    """What a search for blocks may use, and where it begins. See `Relinker.best`."""

    most_trains: int | None = None
    time_share: float = 1.0
    effort_share: float = 1.0
    screen: Screen | None = None
    start: Routed | None = None
    near: Stabling | None = None


def relink(
    candidates: Candidates, schedule: Schedule, today: Routed | None, search: Search, budget: Budget
) -> Found:
    """The best blocks found. `today` is today's blocks on their shortest routes, with any fleet.

    They are never longer than today's, unless those have a connection that cannot be made.
    """
    if not can_be_relinked(candidates):
        has_no_depot = not candidates.problem.facilities.depots
        return Found(today, 0, is_ruled_out=today is None and has_no_depot)
    relinker, most_trains = Relinker(candidates, schedule), search.most_trains
    found = relinker.best(
        most_trains, search.start or today, budget, search.screen, search.effort_share, search.near
    )
    routed, unchanged = found.routed, today and _unchanged(today, most_trains, budget)
    if unchanged:
        unchanged = unchanged.bounded_by(found.bound_m)
        if routed is None or (unchanged.total_m < routed.total_m and relinker.is_workable_today):
            routed = unchanged
    is_proven = routed is None and is_ruled_out(relinker.network, most_trains, budget)
    return found._replace(routed=routed, unchanged=unchanged, is_ruled_out=is_proven)


def smallest_fleet(candidates: Candidates, schedule: Schedule, budget: Budget) -> int | None:
    """A lower bound on the trains that any blocks need, if one can be found."""
    if not can_be_relinked(candidates):
        return None
    return least_fleet(Relinker(candidates, schedule).network, budget)


def no_blocks(
    candidates: Candidates, schedule: Schedule, is_proven: bool, budget: Budget
) -> NoPlanError:
    """The error for when `relink` has found no blocks."""
    problem = candidates.problem.with_fleet(None)
    if (today := shortest_routes(problem, candidates.choices, budget)) is None:
        error = no_plan(Candidates(problem), budget)
        return NoPlanError(f"Relinking found no blocks that fit. For today's blocks: {error}")
    trains = count(candidates.problem.options.max_fleet or 0, "train")
    if (most_changes := problem.options.max_changes) is not None:
        trains += f" and {count(most_changes, 'change')}"
    verdict = f"No plan was found with {trains}, though one may exist"
    if is_proven:
        verdict = f"No plan exists: no blocks can do with {trains}"
    smallest = smallest_fleet(candidates, schedule, budget)
    at_least = f" It takes at least {smallest:,}." if smallest else ""
    return NoPlanError(
        f"{verdict}.{at_least} --max-fleet {today.fleet} would do, and what-if --relink prices "
        "each fleet."
    )


def _unchanged(today: Routed, most_trains: int | None, budget: Budget) -> Routed | None:
    problem = today.problem.relinked(today.problem.blocks).with_fleet(most_trains)
    if most_trains is None or today.fleet <= most_trains:
        return Routed(RouteModel(problem, today.model.choices), today.optimum)
    with suppress(OutOfTimeError):
        return shortest_routes(problem, today.model.choices, budget)
    return None
