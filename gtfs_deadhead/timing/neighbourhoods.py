"""Improve a board a few runs at a time: first its conflicts, then its waiting."""

from collections.abc import Collection, Mapping, Sequence

from gtfs_deadhead.budget import Budget
from gtfs_deadhead.clock import MINUTE_S
from gtfs_deadhead.model.blocks import Need
from gtfs_deadhead.model.runs import Route, Routing, total_m
from gtfs_deadhead.routing.candidates import Choices
from gtfs_deadhead.routing.mip import DepotTime, RouteModel
from gtfs_deadhead.timing.board import Board
from gtfs_deadhead.timing.joint import JointModel, Option
from gtfs_deadhead.timing.precedence import give_precedence
from gtfs_deadhead.timing.slots import runs_in
from gtfs_deadhead.timing.swaps import swap_routes

# Effort is in CP-SAT's deterministic seconds, so that the same inputs give the same plan.
REPAIR_EFFORT = 7.5
_POLISH_EFFORT = 0.4
_EFFORT_A_REPAIR = 0.3
_EFFORT_A_POLISH = 0.03
_POLISH_PATIENCE = 0.15

# Runs to free, how much longer each may wait, and routes to offer each.
_RETIMING_ROUNDS = ((4, 10 * MINUTE_S, 1), (40, 40 * MINUTE_S, 1), (24, 120 * MINUTE_S, 1))
_REROUTING_ROUNDS = ((6, 20 * MINUTE_S, 4), (12, 60 * MINUTE_S, 8))
_LAST_TRY = (4, 10 * MINUTE_S, 3)
_MOST_LAST_TRIES = 40
# A problem this small ends with one model of it all: any run on any route, in conflict or not.
_RUNS_IN_ONE_MODEL = 16
_ROUTES_IN_ONE_MODEL = 8
_WAIT_IN_ONE_MODEL_S = 20 * MINUTE_S
_POLISH_ROUNDS = ((6, 8 * MINUTE_S), (12, 12 * MINUTE_S))

_Options = Mapping[Need, Sequence[Option]]


class Improver:
    """Frees a few runs at a time for CP-SAT, within a fixed effort."""

    def __init__(
        self,
        board: Board,
        choices: Choices,
        budget: Budget,
        effort: float,
        real_time_s: DepotTime | None,
    ) -> None:
        self._board = board
        self._first_routes = board.routing
        self._real_time_s = real_time_s
        self._choices = choices
        self._budget = budget
        self._effort_a_round = effort / len(_RETIMING_ROUNDS + _REROUTING_ROUNDS)
        self._effort = 0.0
        self._fruitless_effort = 0.0
        self.tried: set[Need] = set()
        """The runs in conflict for which both other routes and other times have been tried."""

    def clear_conflicts(self, shortest: Routing) -> None:
        """Try ever wider changes: new times first, and new routes only for what is left."""
        board = self._board
        give_precedence(board, self._budget)
        for shape in _RETIMING_ROUNDS:
            self._round(*shape)
            swap_routes(board, self._choices, self._budget, free_only=True)
        swap_routes(board, self._choices, self._budget, free_only=False)
        for shape in _REROUTING_ROUNDS:
            self._round(*shape)
        self._try_the_untried()
        ideal = board.score()[:2] == (0, total_m(shortest.values()))
        if len(shortest) <= _RUNS_IN_ONE_MODEL and not ideal and self._budget.has_time:
            everything = {need: self._every_option(need) for need in shortest}
            self._repair(everything, self._effort_a_round, excused=everything)
            self.tried.update(everything if self._budget.has_time else ())

    def _round(self, runs: int, wait_s: int, routes: int) -> None:
        board = self._board
        self._effort += self._effort_a_round
        before = None
        fruitless: set[frozenset[Need]] = set()  # Seeds near each other often free the same runs.
        while (score := board.score()[:2]) != before:
            before = score
            now = board.routing if routes > 1 else {}
            detoured = [n for n in now if now[n].length_m > self._first_routes[n].length_m]
            tried: set[Need] = set()
            for seed in [*board.in_conflict, *detoured]:
                if self._effort <= 0 or not self._budget.has_time:
                    return
                if seed in tried or not (seed in detoured or self._could_be_clear(seed, routes)):
                    continue
                self._budget.progress(board.conflicts_left)
                options = self._neighbourhood(seed, runs, wait_s, routes)
                tried.update(runs_in(board.in_conflict.get(seed, ())))
                if (freed := frozenset(options)) in fruitless:
                    continue
                has_gained = self._repair(options, _EFFORT_A_REPAIR)
                fruitless = set() if has_gained else fruitless | {freed}
                if routes > 1 and self._budget.has_time:
                    self.tried.update(options)

    def _try_the_untried(self) -> None:
        """Give each untried conflict a small model, since hard ones can use all the effort."""
        board = self._board
        for _ in range(_MOST_LAST_TRIES):
            untried = (need for need in board.in_conflict if need not in self.tried)
            if (seed := next(untried, None)) is None or not self._budget.has_time:
                return
            options: _Options = {}
            if self._could_be_clear(seed, _LAST_TRY[2]):
                options = self._neighbourhood(seed, *_LAST_TRY)
                self._repair(options, _EFFORT_A_POLISH)
            self.tried.update((seed, *options) if self._budget.has_time else ())

    def cut_waiting(self) -> None:
        """Cut the longest waits first, and stop after a while with no gain."""
        for runs, wait_s in _POLISH_ROUNDS:
            self._polish(runs, wait_s)

    def _polish(self, runs: int, wait_s: int) -> None:
        board = self._board
        clear = [need for need in board.problem.needs if need not in board.in_conflict]
        effort = _POLISH_EFFORT
        tried: set[Need] = set()
        waiting = [n for n in clear if self._budget.has_time and self._avoidable_wait_s(n) > 0]
        for seed in sorted(waiting, key=self._avoidable_wait_s, reverse=True):
            if seed in tried or self._avoidable_wait_s(seed) <= 0:
                continue
            spent = effort <= 0 or self._fruitless_effort > _POLISH_PATIENCE
            if spent or not self._budget.has_time:
                return
            self._budget.progress("Cutting waiting times")
            options = self._neighbourhood(seed, runs, wait_s, routes=1)
            options = {need: o for need, o in options.items() if need not in board.in_conflict}
            model = self._model(self._narrowed(options))
            proposal = model.least_waiting(_EFFORT_A_POLISH)
            if proposal and board.adopt(proposal):
                self._fruitless_effort = 0.0
            else:
                self._fruitless_effort += model.effort
                tried.update(options)
            effort -= model.effort

    def _narrowed(self, options: _Options) -> dict[Need, list[Option]]:
        """Limit each run's extra wait to what the others could save, since more cannot pay."""
        avoidable_s = {need: max(0, self._avoidable_wait_s(need)) for need in options}
        all_s = sum(avoidable_s.values())
        narrowed = {}
        for need, ((path, wait_s),) in options.items():
            most_s = self._board.ledger.booked[need].delay_s + all_s - avoidable_s[need]
            narrowed[need] = [Option(path, min(wait_s, most_s))]
        return narrowed

    def _repair(self, options: _Options, effort: float, excused: Collection[Need] = ()) -> bool:
        """Solve for some runs, and take the result if it is better. Gives whether it was."""
        board = self._board
        model = self._model(options, excused)
        if any(len(routes) > 1 for routes in options.values()) and self._budget.has_time:
            choices = {need: [route] for need, route in board.routing.items()}
            choices |= {need: [o.path.route for o in routes] for need, routes in options.items()}
            time_s = self._real_time_s
            limits = RouteModel(board.problem, choices, real_time_s=time_s, every_choice=True)
            model.keep_route_limits(limits)
        proposal = model.fewest_conflicts(effort)
        self._effort -= model.effort
        return board.adopt(proposal or ())

    def _model(self, options: _Options, excused: Collection[Need] = ()) -> JointModel:
        ledger = self._board.ledger
        standing = {need: ledger.booked[need] for need in options}
        for need in options:
            ledger.cancel(need)
        in_conflict = {*self._board.in_conflict, *excused}
        model = JointModel(ledger, options, standing, in_conflict, self._budget)
        for timed in standing.values():
            ledger.book(timed)
        return model

    def _could_be_clear(self, need: Need, routes: int) -> bool:
        board = self._board
        if need not in board.in_conflict:
            return False
        # A run with no clear path of its own may still be spoiling others.
        return any(
            board.alone(run, route)
            for run in (need, *runs_in(board.in_conflict[need]))
            if run not in board.without_a_stand
            for route in self._routes(run, routes)
        )

    def _avoidable_wait_s(self, need: Need) -> int:
        timed = self._board.ledger.booked[need]
        alone = self._board.alone(need, timed.path.route) if timed.delay_s else None
        return timed.delay_s - alone.delay_s if alone else 0

    def _routes(self, need: Need, most: int) -> list[Route]:
        """The run's own route, and the shortest others that could be clear."""
        routes = [self._board.ledger.booked[need].path.route]
        for route in self._choices[need][: 4 * most]:
            if len(routes) == most or not self._budget.has_time:
                break
            if route != routes[0] and self._board.alone(need, route):
                routes.append(route)
        return routes

    def _options(self, need: Need, wait_s: int, routes: int) -> list[Option]:
        return [self._option(need, route, wait_s) for route in self._routes(need, routes)]

    def _every_option(self, need: Need) -> list[Option]:
        standing = self._board.ledger.booked[need].path.route
        routes = dict.fromkeys([standing, *self._choices[need][:_ROUTES_IN_ONE_MODEL]])
        return [self._option(need, route, _WAIT_IN_ONE_MODEL_S) for route in routes]

    def _option(self, need: Need, route: Route, wait_s: int) -> Option:
        known = [self._board.ledger.booked[need], self._board.alone(need, route)]
        delay_s = max(timed.delay_s for timed in known if timed)
        return Option(self._board.paths.of(need, route), delay_s + wait_s)

    def _neighbourhood(self, seed: Need, runs: int, wait_s: int, routes: int) -> _Options:
        """The seed, and the runs that come nearest in time to it on the track that it could use."""
        board = self._board
        chosen = {seed: None}
        frontier = [seed]
        while frontier and len(chosen) < runs and self._budget.has_time:
            nearest = self._nearest(self._options(frontier.pop(0), wait_s, routes))
            added = [need for need in nearest if need not in chosen][: runs - len(chosen)]
            chosen |= dict.fromkeys(added)
            frontier += added
        if routes > 1:
            # A full depot takes a train only if another leaves, wherever that one is bound.
            time_s = seed.anchor.time_s
            others = sorted(board.problem.needs, key=lambda need: abs(need.anchor.time_s - time_s))
            chosen |= dict.fromkeys([n for n in others if n not in chosen][: runs - len(chosen)])
            counterparts = map(board.problem.counterparts.get, [*chosen][: runs // 2])
            chosen |= dict.fromkeys(filter(None, counterparts))
        return {n: self._options(n, wait_s, routes) for n in chosen if self._budget.has_time}

    def _nearest(self, options: Sequence[Option]) -> list[Need]:
        board = self._board
        need = options[0].path.need
        gaps_s = dict.fromkeys(runs_in(board.in_conflict.get(need, ())), -1)
        for path, wait_s in options:
            timed = board.alone(need, path.route) or board.ledger.booked[need]
            for resource, enter_s, leave_s in timed.uses:
                if resource.rule in ("opens", "closed"):
                    continue
                for use in board.ledger.empty_uses(resource, enter_s - wait_s, leave_s + wait_s):
                    gap_s = max(0, use.enter_s - leave_s, enter_s - use.leave_s)
                    gaps_s[use.runs[0]] = min(gap_s, gaps_s.get(use.runs[0], gap_s))
        return sorted(gaps_s, key=gaps_s.__getitem__)
