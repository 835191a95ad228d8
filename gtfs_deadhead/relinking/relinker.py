"""Search for the best blocks, route them, and avoid the new runs that would be in conflict."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from gtfs_deadhead.budget import Budget, OutOfTimeError
from gtfs_deadhead.clock import HOUR_S
from gtfs_deadhead.model.blocks import Need
from gtfs_deadhead.model.outcome import Outcome
from gtfs_deadhead.model.problem import Problem, Stabling
from gtfs_deadhead.model.schedule import Schedule
from gtfs_deadhead.relinking.blocks import arcs_of, blocks_of, routes_for
from gtfs_deadhead.relinking.bounds import network_of
from gtfs_deadhead.relinking.model import Goal, RelinkModel, RunKey
from gtfs_deadhead.relinking.network import joined
from gtfs_deadhead.relinking.search import BlockSearch
from gtfs_deadhead.relinking.solver import Linking, Solver
from gtfs_deadhead.routing.candidates import Candidates
from gtfs_deadhead.routing.mip import Routed, RouteModel

# In about seconds, for each minute of the time limit. With it nyc-subway takes most of its share.
_EFFORT = 24.0
# Where one new run is blocked, its neighbours often are. So each try avoids more of them.
_SHUNNED_AROUND_S = (0, 0, HOUR_S, math.inf, math.inf)

Screen = Callable[[Routed, Schedule, Budget], Outcome]
"""A function that times and audits some routes, as a trial."""


class Found(NamedTuple):
    """The best blocks within the limits, if any were found, and a bound that holds for all."""

    routed: Routed | None
    bound_m: int
    pooled_m: int | None = None
    """The length of the best blocks on which trains return to any depot."""
    is_ruled_out: bool = False
    """Whether it is proven that no blocks keep the limits."""
    unchanged: Routed | None = None
    """Today's blocks as a relinked plan, if they keep the limits."""
    cut_short: bool = False
    """Whether the clock stopped a trial timing, which it may do before the budget is spent."""
    trial: Outcome | None = None
    """The trial timing of the best blocks, if they had one."""


class Relinker:
    """Relinks one problem, for any fleet."""

    def __init__(self, candidates: Candidates, schedule: Schedule) -> None:
        self._problem = candidates.problem
        self._schedule = schedule
        self._todays = set(map(_key, self._problem.needs))
        self.network = network_of(candidates, {row[:2] for row in schedule.continuations})
        self._arcs = self.network.arcs

    @property
    def is_workable_today(self) -> bool:
        """Whether today's connections can all be made."""
        crowded = any(room.is_exceeded_today for room in self._arcs.stations.rooms)
        return not (crowded or any(arc.is_impossible for arc in self._arcs.all))

    def best(
        self,
        most_trains: int | None,
        start: Routed | None,
        budget: Budget,
        screen: Screen | None = None,
        effort_share: float = 1.0,
        near: Stabling | None = None,
    ) -> Found:
        """The best blocks for a fleet of `most_trains`, beginning with those of `start`.

        With a `screen`, the blocks are timed, and chosen again to avoid new runs in conflict.
        With `near`, they need no more trains at a depot than it has there, if they can help it.
        The bound then holds only for such blocks. `effort_share` scales the usual effort.
        """
        budget.progress("Relinking")
        goal = Goal(self._arcs, most_trains, near=near)
        solver = self._solver(goal, budget)
        try:
            pooled = solver.solve(self.network.open_to(returning=False), "simplex")
        except OutOfTimeError:
            pooled = None
        if pooled is None:
            return Found(None, 0)
        is_open = self.network.open_to(returning=self._problem.options.return_to == "own")
        effort = effort_share * _EFFORT * max(1, self._problem.options.time_limit_s / 60)
        search = BlockSearch(solver, is_open, pooled, solver.prices(pooled.duals, is_open), effort)
        if start and (blocks := arcs_of(self._arcs, start.problem.blocks, start.optimum.routing)):
            search.consider(blocks)
        search.run()
        if search.best is None or search.best.score.excess:
            return Found(None, 0)
        bound_m = goal.least_length_m(search.least, search.best.score.impossible)
        goal, routed = self._with_places(goal, search, bound_m, budget)
        found = Found(routed, bound_m)
        if routed and screen and routed.problem.changed_connections and budget.has_time:
            tried = self._trials(goal, search, routed, screen, budget)
            trial, routed = min(tried, key=lambda each: (len(each[0].in_conflict), each[1].total_m))
            cut_short = any(each.cut_short for each, _ in tried)
            found = Found(routed, bound_m, cut_short=cut_short, trial=trial)
        return found._replace(pooled_m=self._pooled_m(goal, pooled.linking, budget))

    def _pooled_m(self, goal: Goal, pooled: Linking | None, budget: Budget) -> int | None:
        """The length of the pooled blocks, if a plan that returns to any depot can reach it.

        They were chosen without counting the places of new visitors, so routing must confirm it.
        """
        if pooled is None or self._problem.options.return_to != "own" or not budget.has_time:
            return None
        routed = self._routed(self._problem.with_options(return_to="any"), goal, pooled, 0, budget)
        return routed.total_m if routed and routed.total_m <= pooled.score.length_m else None

    def _trials(
        self, goal: Goal, search: BlockSearch, routed: Routed, screen: Screen, budget: Budget
    ) -> list[tuple[Outcome, Routed]]:
        """Choose the blocks again and again, to avoid the new runs that are in conflict.

        Gives each choice with its trial timing.
        """
        tried, bound_m = [(screen(routed, self._schedule, budget), routed)], routed.optimum.bound_m
        for reach_s in _SHUNNED_AROUND_S:
            new = [need for need in tried[-1][0].in_conflict if _key(need) not in self._todays]
            if not new or (warier := self._avoiding(goal, new, reach_s)) == goal:
                continue
            search.mend(self._solver(warier, budget), {need.trip for need in new})
            goal, other = self._with_places(warier, search, bound_m, budget)
            if other is None or not budget.has_time:
                break
            if not set(map(_key, other.problem.needs)).issuperset(map(_key, new)):
                tried.append((screen(other, self._schedule, budget), other))
            elif goal.shunned:  # There is no way round them.
                break
        return tried

    def _solver(self, goal: Goal, budget: Budget) -> Solver:
        return Solver(RelinkModel(goal), self.network, budget, goal.weights)

    def _with_places(
        self, goal: Goal, search: BlockSearch, bound_m: int, budget: Budget
    ) -> tuple[Goal, Routed | None]:
        """Route the best blocks, and give them with the goal for which they were chosen.

        If new visitors find no room in a depot, the blocks are chosen again under a goal that
        holds a place there for each of them.
        """
        while (day := search.best) is not None:
            routed = self._routed(self._problem, goal, day, bound_m, budget)
            arcs = [arc for n in joined(day.blocks) if (arc := self._arcs.all[n]).gate]
            visited = {arc.depot_id or "" for arc in arcs}
            full = goal.full.union(filter(self._arcs.has_few_places, visited))
            if (routed and routed.total_m <= day.score.length_m) or full == goal.full:
                return goal, routed
            goal = replace(goal, full=full)
            search.mend(self._solver(goal, budget), {a.trip for a in arcs if a.depot_id in full})
        return goal, None

    def _routed(
        self, today: Problem, goal: Goal, day: Linking, bound_m: int, budget: Budget
    ) -> Routed | None:
        """Route the day's blocks by the same model as any others, which also checks them."""
        if day.score.excess:
            return None
        blocks = blocks_of(self._arcs, day.blocks, self._schedule)
        problem = today.relinked(blocks).with_fleet(goal.most_trains)
        model = RouteModel(problem, routes_for(problem))
        try:
            optimum = model.solve(budget)
        except OutOfTimeError:
            return None
        if optimum is None:
            return None
        return Routed(model, optimum.bounded_by(bound_m))

    def _avoiding(self, goal: Goal, blocked: Sequence[Need], reach_s: float) -> Goal:
        """A stricter goal, under which some blocked runs are less likely to be chosen.

        Full platforms are the likeliest cause, and can be counted, so that is tried first. After
        that, the new runs within `reach_s` of a blocked one are shunned.
        """
        counts_platforms = self._problem.options.timing == "conflict-free"
        sides = {need.anchor.side for need in blocked if counts_platforms}
        rooms = (room.sides for room in self._arcs.stations.rooms if room.is_declared)
        crowded = goal.crowded.union(*(own for own in rooms if own & sides))
        others = [need for need in blocked if need.anchor.side not in crowded - goal.crowded]
        shunned = goal.shunned | self._new_ends_around(others, reach_s)
        return replace(goal, crowded=crowded, shunned=shunned)

    def _new_ends_around(self, blocked: Iterable[Need], reach_s: float) -> set[RunKey]:
        """The new pull-outs and pull-ins at a blocked run's platform, within `reach_s` of it."""
        near = {
            (need.kind, trip, is_visit)
            for need in blocked
            for trip in self._arcs.trips
            if (end := trip.end if need.origin else trip.start).side == need.anchor.side
            and abs(end.time_s - need.anchor.time_s) <= reach_s
            for is_visit in (False, True)
        }
        return near - self._todays


def _key(need: Need) -> RunKey:
    """A visit that joins two of today's blocks is new, though each of them has such a run."""
    return need.kind, need.trip, need.is_visit
