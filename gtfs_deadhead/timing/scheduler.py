"""Time the routes. The aim is the fewest runs in conflict, then least length, then least wait."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile

from gtfs_deadhead.budget import Budget, OutOfTimeError
from gtfs_deadhead.clock import MINUTE_S
from gtfs_deadhead.model.blocks import Need
from gtfs_deadhead.model.outcome import Cause
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.runs import Route, Routing, Run
from gtfs_deadhead.routing.candidates import Choices
from gtfs_deadhead.routing.mip import DepotTime, RouteModel
from gtfs_deadhead.timing.board import FINISHING_S_A_CONFLICT, Board
from gtfs_deadhead.timing.slots import runs_in

_DEFAULT_LIMIT_S = 60
_MOST_REROUTINGS = 20
_MOST_STOCK_ROUNDS = 3
_MOST_ROUTES_TRIED = 60
_SHARE_FOR_TIMES = 0.6
# These three are tuned on mexico-city, where 38 trains must run the length of a busy line.
_MOST_LAYOUTS = 4
_A_CROWD = 6
_LONG_WAIT_S = 10 * MINUTE_S


@dataclass(frozen=True)
class Timings:
    """The timed runs, in the order of the problem's needs."""

    runs: Sequence[Run]
    causes: Mapping[Need, Cause]
    """The cause for each run that is left in conflict."""
    cut_short: bool = False
    """Whether a search stopped early, to leave time for the rest."""


def time_runs(problem: Problem, choices: Choices, shortest: Routing, budget: Budget) -> Timings:
    board = Board(problem)
    if problem.options.timing == "simple":
        board.lay_out(shortest, budget)
        fixed = (need for need in board.in_conflict if problem.fixed_time_s(need) is not None)
        runs = [board.ledger.booked[need].as_run() for need in problem.needs]
        return Timings(runs, dict.fromkeys(fixed, "fixed_time"))
    return _ConflictFree(board, choices, budget).solve(shortest)


class _ConflictFree:
    """Avoids blocked routes, books every run, and then improves on that."""

    def __init__(self, board: Board, choices: Choices, budget: Budget) -> None:
        self._board = board
        self._choices = choices
        self._budget = budget
        self._shunned: dict[Need, frozenset[Route]] = {}
        """The routes on which the revenue timetable leaves a run no clear path."""
        self._preferred: dict[Need, Route] = {}
        """The routes that spare a run a long wait, to be taken where that adds no length."""
        self._blocked: list[Need] = []
        """The runs whose current route is blocked by the revenue timetable."""
        self._depot_times_s: dict[tuple[Need, Route], int] = {}
        self._kept_back_s = 0.0
        self._tried: set[Need] = set()
        self._cut_short = False

    def solve(self, shortest: Routing) -> Timings:
        board = self._board
        self._time(shortest, None)
        best = board.score(), self._timings()
        for _ in range(_MOST_STOCK_ROUNDS):
            if not board.trains_beyond_places() or not self._before_finishing().has_time:
                break
            # Some runs take longer than the margins. Route again, knowing how long.
            for need, timed in board.ledger.booked.items():
                self._depot_times_s[need, timed.path.route] = timed.times_s[-1]
            routing = self._reroute(self._depot_time_s)
            if routing is None:
                break
            self._time(routing, self._depot_time_s)
            best = min(best, (board.score(), self._timings()), key=lambda result: result[0])
        return replace(best[1], cut_short=self._cut_short)

    def _time(self, shortest: Routing, real_time_s: DepotTime | None) -> None:
        # CP-SAT is slow to import, and simple timing does without it.
        from gtfs_deadhead.timing.neighbourhoods import REPAIR_EFFORT, Improver

        self._kept_back_s = _SHARE_FOR_TIMES * self._budget.remaining_s
        self._lay_out(shortest, real_time_s)
        budget = self._before_finishing()
        longer = max(1.0, self._board.problem.options.time_limit_s / _DEFAULT_LIMIT_S)
        effort = REPAIR_EFFORT * longer
        improver = Improver(self._board, self._choices, budget, effort, real_time_s)
        improver.clear_conflicts(shortest)
        improver.cut_waiting()
        self._tried = improver.tried
        self._cut_short |= not budget.has_time

    def _lay_out(self, routing: Routing, real_time_s: DepotTime | None) -> None:
        """Book the runs. If many crowd each other out, try other routes of the same total too."""
        board, tried = self._board, []
        for _ in range(_MOST_LAYOUTS):
            routing = self._with_clear_paths(routing, real_time_s)
            board.lay_out(routing, self._budget)
            tried.append((board.score(), routing))
            crowded = [need for need in board.in_conflict if need not in self._blocked]
            if len(crowded) < _A_CROWD or not self._prefer_shorter_routes(routing, crowded):
                break
            routing = self._reroute(real_time_s) or routing
        _, best = min(tried, key=lambda layout: layout[0])
        if best is not tried[-1][1] and self._has_time_for_routes():
            board.lay_out(best, self._budget)

    def _with_clear_paths(self, routing: Routing, real_time_s: DepotTime | None) -> Routing:
        """Reroute to avoid blocked routes, and to avoid long waits where that adds no length."""
        for _ in range(_MOST_REROUTINGS):
            shuns = self._shun_blocked_routes(routing)
            in_time = takewhile(lambda _: self._has_time_for_routes(), routing)
            slow = (
                n for n in in_time if _LONG_WAIT_S < self._wait_alone_s(n, routing[n]) < math.inf
            )
            prefers = self._prefer_shorter_routes(routing, slow)
            if not (shuns or prefers) or not self._has_time_for_routes():
                break
            routing = self._reroute(real_time_s) or routing
        return routing

    def _before_finishing(self) -> Budget:
        """The time that is left, less what it takes to audit and write the runs in conflict."""
        kept_s = len(self._board.in_conflict) * FINISHING_S_A_CONFLICT
        left_s = self._budget.remaining_s
        return self._budget.share(1 - kept_s / left_s if left_s > kept_s else 0)

    def _shun_blocked_routes(self, routing: Routing) -> bool:
        """Note the routes that the timetable alone blocks. True if a run has a clear one too."""
        self._blocked = []
        for done, (need, route) in enumerate(routing.items()):
            self._budget.progress(f"Seeking a path for run {done + 1} of {len(routing)}")
            if not self._has_time_for_routes():
                return False
            if not self._board.alone(need, route):
                self._blocked.append(need)
        worth_rerouting = False
        for need in self._blocked:
            self._budget.progress("Seeking other routes for the runs that have no path")
            if not self._has_time_for_routes():
                return False
            if (known := self._shunned.get(need)) is None or (known and routing[need] not in known):
                self._shunned[need] = self._blocked_routes(
                    need, routing[need], all_of_them=bool(known)
                )
                worth_rerouting |= bool(self._shunned[need])
        return worth_rerouting

    def _blocked_routes(self, need: Need, blocked: Route, all_of_them: bool) -> frozenset[Route]:
        """Return the routes that a run should avoid. There are none unless it has a clear one.

        Few plans take a longer route to a depot than the first clear one. So those are tried only
        with `all_of_them`, which is set once a plan has taken a blocked route.
        """
        routes = self._choices[need] if self._board.can_stand(need, blocked) else ()
        spared: list[Route] = []
        reached = set()
        for route in routes[:_MOST_ROUTES_TRIED]:
            if not self._has_time_for_routes():
                break
            untried = route.depot_id in reached and route != blocked and not all_of_them
            if untried or self._board.alone(need, route):
                spared.append(route)
                reached.add(route.depot_id)
        return frozenset(routes).difference(spared) if spared else frozenset()

    def _prefer_shorter_routes(self, routing: Routing, needs: Iterable[Need]) -> bool:
        """Note a shorter route with little waiting for some runs. True if any is new.

        A run may take a long route only to balance the depots, as another could at a quieter hour.
        """
        known = len(self._preferred)
        for need in (need for need in needs if need not in self._preferred):
            routes = self._choices[need][:_MOST_ROUTES_TRIED]
            for route in (route for route in routes if route.length_m < routing[need].length_m):
                if self._has_time_for_routes() and self._wait_alone_s(need, route) <= _LONG_WAIT_S:
                    self._preferred[need] = route
                    break
        return len(self._preferred) > known

    def _wait_alone_s(self, need: Need, route: Route) -> float:
        alone = self._board.alone(need, route)
        return alone.delay_s if alone else math.inf

    def _has_time_for_routes(self) -> bool:
        """Whether there is time to seek better routes, and still time them and write the plan."""
        finishing_s = len(self._blocked) * FINISHING_S_A_CONFLICT
        enough = self._budget.remaining_s > self._kept_back_s + finishing_s
        self._cut_short |= not enough
        return enough

    def _reroute(self, real_time_s: DepotTime | None) -> Routing | None:
        model = RouteModel(
            self._board.problem,
            self._choices,
            shunned=self._shunned,
            preferred=self._preferred,
            real_time_s=real_time_s,
        )
        try:
            optimum = model.solve_with_fewest_trains(self._budget)
        except OutOfTimeError:
            return None
        return optimum.routing if optimum else None

    def _depot_time_s(self, need: Need, route: Route) -> int:
        known_s = self._depot_times_s.get((need, route))
        path = self._board.paths.of(need, route)
        return path.straight.times_s[-1] if known_s is None else known_s

    def _timings(self) -> Timings:
        board = self._board
        runs = [board.ledger.booked[need].as_run() for need in board.problem.needs]
        return Timings(runs, {need: self._cause(need) for need in board.in_conflict})

    def _cause(self, need: Need) -> Cause:
        board = self._board
        timed = board.ledger.booked[need]
        if self._budget.has_time:
            board.alone(need, timed.path.route)
        if self._is_held_by_fixed_times(need):
            return "fixed_time"
        if not (board.is_blocked(timed.path) or need in board.without_a_stand):
            return "other empty runs" if need in self._tried else "search limit"
        rules = board.ledger.shut_by(timed)
        return "not_before" if "opens" in rules else "closed" if rules else "revenue timetable"

    def _is_held_by_fixed_times(self, need: Need) -> bool:
        """Whether a run's fixed time leaves it no path, or it meets only runs with fixed times."""
        board, fixed_time_s = self._board, self._board.problem.fixed_time_s
        path = board.ledger.booked[need].path
        if fixed_time_s(need) is None or need in board.without_a_stand:
            return False
        if board.is_blocked(path):
            return board.is_clear_at_another_time(path)
        met = runs_in(board.in_conflict[need])
        return bool(met) and all(fixed_time_s(run) is not None for run in met)
