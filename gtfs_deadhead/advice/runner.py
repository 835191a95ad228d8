"""Solve the scenarios of a what-if study."""

from dataclasses import replace

from gtfs_deadhead.advice.bottlenecks import bottlenecks, full_limits
from gtfs_deadhead.advice.pricing import running
from gtfs_deadhead.advice.variations import varied
from gtfs_deadhead.budget import Budget, OutOfTimeError
from gtfs_deadhead.errors import NoPlanError
from gtfs_deadhead.model.advice import Change
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.schedule import Schedule
from gtfs_deadhead.model.studies import Scenario, Variation
from gtfs_deadhead.relinking.choice import Chooser
from gtfs_deadhead.routing.candidates import Candidates
from gtfs_deadhead.routing.diagnosis import no_plan
from gtfs_deadhead.routing.mip import Routed, shortest_routes

# A scenario starts from blocks that are nearly right for it.
_EFFORT_SHARE = 0.5


class Runner:
    """Solves each scenario once, and gives each its own time limit."""

    def __init__(self, problem: Problem, schedule: Schedule) -> None:
        self.problem = problem
        self.budget = Budget(problem.options.time_limit_s)
        self.before_relinking: Scenario | None = None
        self._schedule = schedule
        self._solved: dict[Variation, tuple[Scenario, Routed | None]] = {}
        self._chooser = self._chooser_for(problem) if problem.options.relink else None
        if self._chooser:
            self.before_relinking = _scenario(Variation(), problem, self._chooser.today)

    def scenario(self, variation: Variation, start: Routed | None = None) -> Scenario:
        if variation not in self._solved:
            self.budget.renew()
            self.budget.progress(f"Solving scenario {len(self._solved) + 1}")
            problem = self.varied(variation)
            try:
                self._solved[variation] = self._solve(variation, problem, start)
            except OutOfTimeError:
                if not variation.size:  # There would be nothing to compare with.
                    raise
                self._solved[variation] = Scenario(variation, problem, is_settled=False), None
        return self._solved[variation][0]

    def _solve(
        self, variation: Variation, problem: Problem, start: Routed | None
    ) -> tuple[Scenario, Routed | None]:
        if self._chooser and _can_be_relinked(problem):
            return self._relinked(self._chooser, variation, problem, start)
        routed = shortest_routes(problem, Candidates(problem).choices, self.budget)
        return _scenario(variation, problem, routed), routed

    def fleets(self) -> list[Scenario]:
        """The least length for each fleet, from the smallest that could do to today's."""
        if self._chooser is None:
            return []
        start, smallest = (
            self._solved[Variation()][1],
            self._chooser.relinker.smallest_fleet(self.budget),
        )
        known = filter(None, (self._chooser.today, start))
        largest = max([self._chooser.most_trains or 0, *(routed.fleet for routed in known)])
        found: list[Scenario] = []
        for trains in range(largest, (smallest or largest) - 1, -1):
            variation = Variation(max_fleet=trains)
            if start and start.fleet <= trains <= (self._chooser.most_trains or trains):
                found.append(_scenario(variation, self.problem, start))
            else:
                found.append(self.scenario(variation, start))
                start = self._solved[variation][1] or start
        return _never_rising(found[::-1])

    def bottlenecks(self, variation: Variation) -> list[Change]:
        self.scenario(variation)
        routed = self._solved[variation][1]
        self.budget.renew()
        changes = bottlenecks(routed, self.budget) if routed else []
        priced = (change for change in changes if change.status == "priced")
        return sorted(priced, key=lambda change: -change.saving_m)

    def no_plan(self, variation: Variation) -> NoPlanError:
        """Why a scenario has no plan. With relinking, a changed one is judged on today's blocks."""
        self.budget.renew()
        if self._chooser and not variation.size:
            return self._chooser.no_plan(self.budget)
        candidates = Candidates(self.varied(variation))
        return no_plan(candidates, candidates.choices, self.budget)

    def varied(self, variation: Variation) -> Problem:
        return varied(self.problem, variation)

    def _chooser_for(self, problem: Problem) -> Chooser:
        candidates = Candidates(problem)
        return Chooser(candidates, candidates.choices, self._schedule, self.budget)

    def _relinked(
        self, chooser: Chooser, variation: Variation, problem: Problem, start: Routed | None
    ) -> tuple[Scenario, Routed | None]:
        trains = variation.max_fleet or chooser.most_trains
        if replace(variation, max_fleet=None).size:
            chooser = self._chooser_for(problem)
        if variation.size and not variation.closed and problem.timetable is self.problem.timetable:
            start = start or self._solved[Variation()][1]
        share = _EFFORT_SHARE if variation.size else 1
        routed = chooser.choose(trains, self.budget, start, effort_share=share).found.routed
        scenario = _scenario(variation, problem, routed)
        if routed is None:
            scenario = replace(
                scenario, is_settled=chooser.relinker.is_ruled_out(trains, self.budget)
            )
        return scenario, routed


def _scenario(variation: Variation, problem: Problem, routed: Routed | None) -> Scenario:
    if routed is None:
        return Scenario(variation, problem)
    full = full_limits(routed.model, routed.optimum)
    fleet = routed.fleet if problem.whole_day else None
    amount = running(routed.problem, routed.optimum.routing)
    return Scenario(variation, routed.problem, routed.optimum, full, fleet, running=amount)


def _can_be_relinked(problem: Problem) -> bool:
    """Relinking starts from today's connections, and a closure may have cut one."""
    routes_of = Candidates(problem).of
    return bool(problem.facilities.depots) and all(routes_of(n) for n in problem.needs if n.far_end)


def _never_rising(by_fleet: list[Scenario]) -> list[Scenario]:
    """Blocks that were found for a smaller fleet serve a larger one too."""
    for index in range(1, len(by_fleet)):
        smaller, larger = by_fleet[index - 1 : index + 1]
        if smaller.optimum and (
            not larger.optimum or smaller.optimum.total_m < larger.optimum.total_m
        ):
            optimum = smaller.optimum.bounded_by(larger.optimum.bound_m if larger.optimum else 0)
            by_fleet[index] = replace(smaller, variation=larger.variation, optimum=optimum)
    return by_fleet
