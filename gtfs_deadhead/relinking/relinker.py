"""From today's blocks to the best that can be found."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from gtfs_deadhead.budget import Budget, OutOfTimeError
from gtfs_deadhead.clock import HOUR_S
from gtfs_deadhead.model.blocks import Need
from gtfs_deadhead.model.problem import Problem, Stabling
from gtfs_deadhead.model.schedule import Schedule
from gtfs_deadhead.model.trips import Trip
from gtfs_deadhead.relinking.arcs import Arc, Arcs
from gtfs_deadhead.relinking.blocks import arcs_of, blocks_of, chains_of, routes_for
from gtfs_deadhead.relinking.model import Goal, Linking, Offers, RelinkModel, Score
from gtfs_deadhead.relinking.neighbourhoods import NeighbourhoodSearch, best_of, joining
from gtfs_deadhead.relinking.solver import Solver
from gtfs_deadhead.routing.candidates import Candidates, Choices
from gtfs_deadhead.routing.mip import Routed, RouteModel

# In about seconds, for each minute of the time limit.
_EFFORT = 14.0
_LARGEST_WHOLE_MODEL = 9000
# Where one new run is blocked, its neighbours often are. So each try avoids more of them.
_SHUNNED_AROUND_S = (0, 0, HOUR_S, math.inf, math.inf)
_BY_FLEET = Score(excess=10_000, impossible=0, length_m=0, fleet=1, changes=0)
_BY_EXCESS = Score(excess=1, impossible=0, length_m=0, fleet=0, changes=0)
_TOLERANCE = 1e-4

_Ends = frozenset[tuple[Trip | None, Trip | None]]
Screen = Callable[[Problem, Choices], Iterable[Need]]
"""Gives the runs that the revenue timetable leaves no clear path on any of their routes."""


class Found(NamedTuple):
    """The best blocks within the limits, if any were found, and a bound that holds for all."""

    routed: Routed | None
    bound_m: int
    pooled_m: int | None = None
    """The length of the best blocks on which trains return to any depot."""
    unchanged: Routed | None = None
    """Today's blocks as a relinked plan, if they keep the limits."""
    is_ruled_out: bool = False
    """Whether it is proven that no blocks keep the limits."""


class Relinker:
    """Relinks one problem, for any fleet."""

    def __init__(self, candidates: Candidates, schedule: Schedule) -> None:
        self._problem = candidates.problem
        self._schedule = schedule
        self._todays = {need.key for need in self._problem.needs}
        joined = {(row.from_trip_id, row.to_trip_id) for row in schedule.continuations}
        self._arcs = Arcs(candidates, joined)
        self._returning = self._problem.options.return_to == "own"

    @property
    def is_workable_today(self) -> bool:
        """Whether today's connections can all be made."""
        crowded = any(room.is_exceeded_today for room in self._arcs.stations.rooms)
        return not (crowded or any(w.is_impossible for ws in self._arcs.into.values() for w in ws))

    def smallest_fleet(self, budget: Budget) -> int | None:
        """No blocks can do with fewer trains. None if none keep the limits, or time runs out."""
        model = RelinkModel(Goal(self._arcs, None), self._offers(returning=False))
        least = Solver(model, budget, _BY_FLEET).least_weight
        if least is None or least >= _BY_FLEET.excess:
            return None
        stabled: int = math.ceil(least - _TOLERANCE)
        return stabled + self._problem.out_overnight

    def is_ruled_out(self, most_trains: int | None, budget: Budget) -> bool:
        """Whether it can be proven that no blocks keep the limits."""
        offers = self._offers(self._returning, _LARGEST_WHOLE_MODEL)
        model = RelinkModel(Goal(self._arcs, most_trains), offers or self._offers(returning=False))
        solver = Solver(model, budget, _BY_EXCESS)
        if offers:
            solver.branch()
        return (solver.least_weight or 0) > _TOLERANCE

    def best(
        self,
        most_trains: int | None,
        start: Routed | None,
        budget: Budget,
        screen: Screen | None = None,
        effort_share: float = 1.0,
        near: Stabling | None = None,
    ) -> Found:
        """Search from a start. With a `screen`, new runs that it blocks are then avoided.

        The blocks need no more trains at a depot than `near` has there, if they can help it. The
        bound then holds only for such blocks.
        """
        goal = Goal(self._arcs, most_trains, near=near)
        effort = effort_share * _EFFORT * max(1, self._problem.options.time_limit_s / 60)
        chosen = start and arcs_of(self._arcs, start.problem.blocks, start.optimum.routing)
        budget.progress("Relinking")
        pooled = Solver(RelinkModel(goal, self._offers(returning=False)), budget)
        if (guide := pooled.dive()) is None:
            return Found(None, 0)
        day, least = self._improved(goal, guide, chosen or guide.arcs, effort, budget, pooled)
        bound_m = goal.least_length_m(least, day.score.impossible)
        routed = self._routed(goal, day, bound_m, budget)
        tried: list[tuple[int, int, int, Routed]] = []
        for reach_s in (*_SHUNNED_AROUND_S, None) if screen else ():
            if routed is None:
                break
            blocked = self._blocked(routed, screen) if screen and budget.remaining_s else []
            tried.append((len(blocked), routed.total_m, len(tried), routed))
            if not blocked or reach_s is None:
                break
            if (warier := self._avoiding(goal, blocked, reach_s)) != goal:
                day, _ = self._improved(goal := warier, guide, day.arcs, effort / 4, budget)
                routed = self._routed(goal, day, bound_m, budget)
        astray = sum(not self._arcs.comes_home(chain) for chain in chains_of(guide.arcs))
        pooled_m = None if guide.score.excess > astray else round(guide.score.length_m)
        return Found(min(tried)[-1] if tried else routed, bound_m, pooled_m)

    def _improved(
        self,
        goal: Goal,
        guide: Linking,
        chosen: Sequence[Arc],
        effort: float,
        budget: Budget,
        pooled: Solver | None = None,
    ) -> tuple[Linking, float]:
        """The best day found, and a weight that none can be under. A small problem is solved whole.

        `guide` is the best day on which trains return to any depot, and `pooled` its solver.
        """
        day = Solver(RelinkModel(goal, {}, chosen), budget).dive() or guide
        whole = self._offers(self._returning, _LARGEST_WHOLE_MODEL)
        solver = pooled
        if (whole and self._returning) or (pooled is None and not self._returning):
            solver = Solver(RelinkModel(goal, whole or self._offers(returning=False)), budget)
        if solver is None:
            return NeighbourhoodSearch(goal, guide, budget).improve(day, effort, 0), 0
        day = best_of(day, guide if solver is pooled else solver.dive())
        if whole and goal.weigh(day.score) > (solver.least_weight or 0) + goal.weights.changes / 2:
            day = best_of(day, solver.branch())
        least = solver.least_weight or 0
        if self._returning:
            bound_m = goal.least_length_m(least, day.score.impossible)
            day = NeighbourhoodSearch(goal, guide, budget).improve(day, effort, bound_m)
        return day, least

    def _offers(self, returning: bool, most: float = math.inf) -> Offers:
        """Each commodity's arcs, or none at all if they come to more than `most`."""
        arcs, offers = self._arcs, {}
        for commodity in arcs.commodities(returning):
            offered = [
                arc for trip in arcs.trips for arc in arcs.offered(trip, commodity, returning)
            ]
            offers[commodity] = joining(offered, arcs.block_of)
            if (most := most - len(offers[commodity])) < 0:
                return {}
        return offers

    def _routed(self, goal: Goal, day: Linking, bound_m: int, budget: Budget) -> Routed | None:
        """Route the day's blocks by the same model as any others, which also checks them."""
        if day.score.excess or sum(arc.after is not None for arc in day.arcs) < len(
            self._arcs.trips
        ):
            return None
        blocks = blocks_of(self._arcs, day.arcs, self._schedule)
        problem = self._problem.relinked(blocks).with_fleet(goal.most_trains)
        model = RouteModel(problem, routes_for(problem))
        try:
            optimum = model.solve(budget)
        except OutOfTimeError:
            return None
        if optimum is None:
            return None
        return Routed(model, optimum.bounded_by(bound_m))

    def _blocked(self, routed: Routed, screen: Screen) -> list[Need]:
        new = {
            need: [each for each in routed.model.choices[need] if each.depot_id == route.depot_id]
            for need, route in routed.optimum.routing.items()
            if need.key not in self._todays
        }
        return list(screen(routed.problem, new))

    def _avoiding(self, goal: Goal, blocked: Sequence[Need], reach_s: float) -> Goal:
        """Full platforms are the likeliest cause, and can be counted. Other causes cannot."""
        sides = {need.anchor.side for need in blocked}
        rooms = (room.sides for room in self._arcs.stations.rooms if room.is_declared)
        crowded = goal.crowded.union(*(own for own in rooms if own & sides))
        others = [need for need in blocked if need.anchor.side not in crowded - goal.crowded]
        shunned = goal.shunned | self._new_ends_around(others, reach_s)
        return replace(goal, crowded=crowded, shunned=shunned)

    def _new_ends_around(self, blocked: Iterable[Need], reach_s: float) -> _Ends:
        """The pull-outs and pull-ins that today has not, at the same platforms about then."""
        return frozenset(
            (trip, None) if need.origin else (None, trip)
            for need in blocked
            for trip in self._arcs.trips
            if (end := trip.end if need.origin else trip.start).side == need.anchor.side
            and abs(end.time_s - need.anchor.time_s) <= reach_s
            and (need.kind, trip) not in self._todays
        )
