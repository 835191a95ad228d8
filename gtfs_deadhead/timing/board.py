"""The current times of all the runs, and their score."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

from gtfs_deadhead.budget import Budget
from gtfs_deadhead.clock import HOUR_S, MINUTE_S
from gtfs_deadhead.model.blocks import Need
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.runs import Route, Routing
from gtfs_deadhead.phrases import count
from gtfs_deadhead.routing.excess import Tally
from gtfs_deadhead.routing.limits import Limits
from gtfs_deadhead.routing.stock import margin_time_s
from gtfs_deadhead.timing.ledger import Ledger
from gtfs_deadhead.timing.paths import Path, PathMaker, TimedPath
from gtfs_deadhead.timing.resources import Resources
from gtfs_deadhead.timing.revenue import Revenue
from gtfs_deadhead.timing.single import clear_path, least_bad_path
from gtfs_deadhead.timing.slots import Use, runs_in

LONGEST_WAIT_S = 3 * HOUR_S
_LONGEST_WAIT_IN_CONFLICT_S = 10 * MINUTE_S
_OVERTIME_S = 0.5
FINISHING_S_A_CONFLICT = 0.003
"""The seconds kept back for each run in conflict, to audit and write its many meetings."""


class BoardScore(NamedTuple):
    """How bad a board is. The fields are compared in order, and less is better."""

    faults: int
    """Runs in conflict, and trains beyond a depot's places."""
    length_m: int
    clashes: int
    delay_s: int


class Board:
    """Every run's route and times, booked in a ledger, and the runs that are in conflict."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        resources = Resources(problem)
        self.paths = PathMaker(problem, resources)
        self._timetable = Ledger(Revenue(problem, resources))
        """A ledger of the revenue trips alone, in which no empty run is ever booked."""
        limits = Limits(problem)
        self._on_margins, self._on_real_times = Tally(problem, limits), Tally(problem, limits)
        self._alone: dict[Path, TimedPath | None] = {}
        self.longest_wait_s = LONGEST_WAIT_S + _longest_queue_s(problem)
        self.ledger = Ledger(self._timetable.revenue)
        self.in_conflict: dict[Need, list[Use]] = {}
        """Each run in conflict, with the uses that it comes too close to."""
        self.without_a_stand: set[Need] = set()
        """The runs that cannot stand in their own trip's platform, and so conflict on any route."""

    @property
    def routing(self) -> Routing:
        return {need: self.ledger.booked[need].path.route for need in self.problem.needs}

    @property
    def conflicts_left(self) -> str:
        return f"Clearing conflicts: {count(len(self.in_conflict), 'run')} left"

    def alone(self, need: Need, route: Route) -> TimedPath | None:
        """Return a run's best clear times among revenue trips alone, or None if it has none."""
        path = self.paths.of(need, route)
        if path not in self._alone:
            self._alone[path] = clear_path(self._timetable, path, LONGEST_WAIT_S)
        return self._alone[path]

    def can_stand(self, need: Need, route: Route) -> bool:
        """Whether the timetable leaves a run its platform. If not, no route is any use."""
        return self._timetable.is_clear(self.paths.of(need, route).stand)

    def is_clear_at_another_time(self, path: Path) -> bool:
        """Whether a run would have a clear path alone, but for its fixed time at the depot."""
        return clear_path(self._timetable, replace(path, end_s=None), LONGEST_WAIT_S) is not None

    def is_blocked(self, path: Path) -> bool:
        """Whether `alone` has already found the path to have no clear times."""
        return path in self._alone and self._alone[path] is None

    def lay_out(self, routing: Routing, budget: Budget) -> None:
        """Time the runs one by one, pull-outs from the latest and pull-ins from the earliest."""
        self.ledger = Ledger(self._timetable.revenue)
        paths = sorted((self.paths.of(*run) for run in routing.items()), key=_precedence)
        for path in paths:
            self.ledger.book(path.stand)
        self.without_a_stand = {p.need for p in paths if not self.ledger.is_clear(p.stand)}
        # Every run needs times, so this may go on for a moment after the time limit.
        overtime = budget.renewed(budget.remaining_s + _OVERTIME_S)
        blocked: dict[Need, Path] = {}
        for done, path in enumerate(paths):
            budget.progress(f"Timing run {done + 1} of {len(paths)}")
            if overtime.has_time and (timed := self._clear_path(path)):
                self.ledger.book(timed)
            else:
                blocked[path.need] = path
                if self.problem.fixed_time_s(path.need) is not None:  # The others go around it.
                    self._book_in_conflict(path, blocked, overtime)
        for path in blocked.values():
            self._book_in_conflict(path, blocked, overtime)
        self.in_conflict = {}
        self._recount(blocked)
        self._tally(routing)

    def _book_in_conflict(self, path: Path, blocked: Collection[Need], overtime: Budget) -> None:
        timed = path.straight
        if overtime.remaining_s > len(blocked) * FINISHING_S_A_CONFLICT:
            timed = least_bad_path(self.ledger, path, _LONGEST_WAIT_IN_CONFLICT_S, blocked)
        self.ledger.book(timed)

    def _clear_path(self, path: Path) -> TimedPath | None:
        if path.need in self.without_a_stand:
            return None
        if (alone := self._alone.get(path)) and alone.delay_s and self.ledger.is_clear(alone):
            return alone
        return clear_path(self.ledger, path, self.longest_wait_s)

    def score(self) -> BoardScore:
        return BoardScore(
            len(self.in_conflict) + self.trains_beyond_places(),
            self.ledger.length_m,
            sum(map(len, self.in_conflict.values())),
            self.ledger.delay_s,
        )

    def trains_beyond_places(self) -> int:
        """How far the stock, on the real times, is from fitting the places and the fleet."""
        return self._on_real_times.excess_trains

    def keeps_limits(self, changes: Routing) -> bool:
        tally = self._on_margins
        for need, route in changes.items():
            tally.note(need, route, margin_time_s(self.problem, need))
        keeps = tally.keeps_counts and not tally.excess_trains
        self._tally(changes)
        return keeps

    def clear_times(self, changes: Routing) -> list[TimedPath] | None:
        """Return times on new routes that are clear of the booked runs. None if one has none."""
        found = []
        for need, route in changes.items():
            path = self.paths.of(need, route)
            timed = self.alone(need, route) and clear_path(self.ledger, path, LONGEST_WAIT_S)
            if not timed:
                return None
            found.append(timed)
        return found

    def adopt(self, proposal: Sequence[TimedPath]) -> bool:
        """Take new times for some runs if the whole is then better."""
        needs = [timed.path.need for timed in proposal]
        before = self.score()
        standing, in_conflict = [self.ledger.booked[n] for n in needs], dict(self.in_conflict)
        for timed in proposal:
            self.ledger.book(timed)
        self.tighten(needs)
        self._tally(needs)
        if self.score() < before:
            return True
        for timed in standing:
            self.ledger.book(timed)
        self.in_conflict = in_conflict
        self._tally(needs)
        return False

    def tighten(self, needs: Sequence[Need]) -> None:
        """Cut each run's waiting as far as the others allow."""
        for need in sorted(needs, key=lambda need: need.sign * need.anchor.time_s):
            timed = self.ledger.booked[need]
            better = clear_path(self.ledger, timed.path, timed.delay_s)
            self.ledger.book(better or self._least_bad(timed))
        self._recount(needs)

    def _least_bad(self, timed: TimedPath) -> TimedPath:
        """Return a run's least bad times. It waits long only to stay out of a clear run's way."""
        wait_s = min(timed.delay_s, _LONGEST_WAIT_IN_CONFLICT_S)
        brief = least_bad_path(self.ledger, timed.path, wait_s, self.in_conflict)
        spoils = any(run not in self.in_conflict for run in runs_in(self.ledger.clashes(brief)))
        return timed if spoils and wait_s < timed.delay_s else brief

    def _tally(self, moved: Iterable[Need]) -> None:
        """Count some runs against the limits as they are now booked."""
        for need in moved:
            timed = self.ledger.booked[need]
            self._on_margins.note(need, timed.path.route, margin_time_s(self.problem, need))
            self._on_real_times.note(need, timed.path.route, timed.times_s[-1])

    def _recount(self, moved: Collection[Need]) -> None:
        """Update the conflicts of some runs, and of those that they met or now meet."""
        found = {need: self.ledger.clashes(self.ledger.booked[need]) for need in moved}
        met = chain(*found.values(), *(self.in_conflict.get(need, []) for need in moved))
        for need in (run for run in runs_in(met) if run not in found):
            found[need] = self.ledger.clashes(self.ledger.booked[need])
        self.in_conflict = {n: uses for n, uses in (self.in_conflict | found).items() if uses}


def _precedence(path: Path) -> tuple[bool, int, int]:
    """Return a sort key. Runs with both ends fixed have the least freedom, so they go first."""
    need = path.need
    return path.end_s is None, need.sign, need.sign * need.anchor.time_s


def _longest_queue_s(problem: Problem) -> int:
    """How long the first trains could take to file through the slowest facility."""
    depots, vias = problem.facilities.depots.values(), problem.facilities.vias
    spacings_s = [
        *(depot.combined_headway_s for depot in depots),
        *(exit_.headway_s for depot in depots for exit_ in depot.exits),
        *(max(via.headway_s or 0, via.duration_s) for via in vias),
    ]
    trains = problem.needs if problem.options.timing == "simple" else problem.opening_needs
    return max(filter(None, spacings_s), default=0) * len(trains)
