"""Choose between today's blocks and relinked ones."""

from typing import NamedTuple

from gtfs_deadhead.budget import Budget, OutOfTimeError
from gtfs_deadhead.errors import NoPlanError
from gtfs_deadhead.model.problem import Stabling
from gtfs_deadhead.model.schedule import Schedule
from gtfs_deadhead.phrases import count
from gtfs_deadhead.relinking.relinker import Found, Relinker, Screen
from gtfs_deadhead.routing.candidates import Candidates, Choices
from gtfs_deadhead.routing.diagnosis import no_plan
from gtfs_deadhead.routing.mip import Routed, RouteModel, shortest_routes


class Choice(NamedTuple):
    """What the search found, and today's blocks as a relinked plan if they keep the limits."""

    found: Found
    unchanged: Routed | None


class Chooser:
    """`today` is today's blocks on their shortest routes, with any fleet, if they have a plan."""

    def __init__(
        self, candidates: Candidates, choices: Choices, schedule: Schedule, budget: Budget
    ) -> None:
        problem = candidates.problem
        kept = {n: routes for n, routes in choices.items() if routes is not candidates.choices[n]}
        self.relinker = Relinker(candidates, kept, schedule)
        self.today = shortest_routes(problem.with_fleet(None), choices, budget)
        self.most_trains = problem.options.max_fleet
        if self.most_trains is None and self.today:
            self.most_trains = self.today.fleet
        self._candidates = candidates
        self._choices = choices

    def choose(
        self,
        most_trains: int | None,
        budget: Budget,
        start: Routed | None = None,
        screen: Screen | None = None,
        effort_share: float = 1.0,
        near: Stabling | None = None,
    ) -> Choice:
        """Never longer than today's blocks, unless those have a connection that cannot be made."""
        found = self.relinker.best(
            most_trains, start or self.today, budget, screen, effort_share, near
        )
        unchanged = self._unchanged(most_trains, found.bound_m, budget)
        if unchanged and (
            found.routed is None
            or (unchanged.total_m < found.routed.total_m and self.relinker.is_workable_today)
        ):
            found = found._replace(routed=unchanged)
        return Choice(found, unchanged)

    def no_plan(self, budget: Budget) -> NoPlanError:
        """The error for when no blocks were found within the fleet."""
        if self.today is None:
            candidates = Candidates(self._candidates.problem.with_fleet(None))
            narrowed = self._choices is not self._candidates.choices
            error = no_plan(candidates, self._choices if narrowed else candidates.choices, budget)
            return NoPlanError(f"Relinking found no blocks that fit. For today's blocks: {error}")
        trains = count(self.most_trains or 0, "train")
        smallest = self.relinker.smallest_fleet(budget)
        verdict = f"No plan was found with {trains}, though one may exist"
        if self.relinker.is_ruled_out(self.most_trains, budget):
            verdict = f"No plan exists: no blocks can do with {trains}"
        at_least = f" It takes at least {smallest:,}." if smallest else ""
        return NoPlanError(
            f"{verdict}.{at_least} --max-fleet {self.today.fleet} would do, and what-if --relink "
            "prices each fleet."
        )

    def _unchanged(self, most_trains: int | None, bound_m: int, budget: Budget) -> Routed | None:
        if self.today is None:
            return None
        problem = self.today.problem.relinked(self.today.problem.blocks).with_fleet(most_trains)
        if most_trains is None or self.today.fleet <= most_trains:
            routed: Routed | None = Routed(RouteModel(problem, self._choices), self.today.optimum)
        else:
            try:
                routed = shortest_routes(problem, self._choices, budget)
            except OutOfTimeError:
                return None
        if routed is None:
            return None
        return routed._replace(optimum=routed.optimum.bounded_by(bound_m))
