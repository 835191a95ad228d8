"""The time limit, and running a solver so that Ctrl-C still works."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import NamedTuple, TypeVar

from gtfs_deadhead.errors import NoPlanError

_Result = TypeVar("_Result")
_PROGRESS_EVERY_S = 3.0
_LEAST_OVERTIME_S, _OVERTIME_SHARE = 2.0, 0.1
_PATIENCE_S = 1.0
_SHORTEST_SOLVE_S = 0.2
_NO_ANSWER = "No plan was found within the time limit, though one may exist. Raise --time-limit-s."
_log = logging.getLogger("gtfs_deadhead")


class OutOfTimeError(NoPlanError):
    """A solve ended with neither a solution nor a proof that there is none."""

    def __init__(self, message: str = _NO_ANSWER) -> None:
        super().__init__(message)


class Deadlines(NamedTuple):
    """When a solve must stop if it has a solution, and when in any case, on the monotonic clock."""

    soft: float
    hard: float
    is_needed: bool = False
    """False for work that can be done without."""


class Budget:
    """One command's time limit. `cut_short` records whether it ever stopped a search."""

    def __init__(self, limit_s: float) -> None:
        self.cut_short = False
        self._limit_s = limit_s
        self._created = self._started = self._reported = time.monotonic()
        self._doing = "Solving"
        self._is_strict = False
        self._held_s = 0.0
        self._overrun_s = 0.0

    @property
    def remaining_s(self) -> float:
        return max(0.0, self._left_s)

    @property
    def _left_s(self) -> float:
        return self._limit_s - self._held_s - (time.monotonic() - self._started)

    def renew(self) -> None:
        """Start the limit afresh, for the next of several independent solves."""
        self._started = time.monotonic()
        self._overrun_s = 0.0

    @contextmanager
    def share(self, part: float) -> Iterator[None]:
        """Within the block, only a part of the remaining time is left."""
        held_s = (1 - part) * self.remaining_s
        self._held_s += held_s
        try:
            yield
        finally:
            self._held_s -= held_s

    @contextmanager
    def strictly(self, grace_s: float = 0) -> Iterator[None]:
        """For work that can be done without: a solver that has no time left raises at once.

        The block gets at least `grace_s`, even past the limit.
        """
        lent_s = max(0.0, grace_s - self._left_s) if grace_s else 0.0
        was_strict, self._is_strict = self._is_strict, True
        self._limit_s += lent_s
        try:
            yield
        finally:
            self._limit_s -= lent_s
            self._is_strict = was_strict

    def check(self) -> None:
        """Within `strictly`, raises `OutOfTimeError` once no time is left."""
        if self._is_strict and not self.allows_more():
            raise OutOfTimeError

    @contextmanager
    def solving(self) -> Iterator[Deadlines]:
        """For one solve. Outside `strictly`, all of them share a little time past the limit."""
        self.check()
        now = time.monotonic()
        limit = max(now, self._started + self._limit_s)
        left_s = max(_LEAST_OVERTIME_S, _OVERTIME_SHARE * self._limit_s) - self._overrun_s
        deadlines = Deadlines(now + self.remaining_s + left_s / 4, limit + left_s, is_needed=True)
        if self._is_strict:
            deadlines = Deadlines(end := now + max(self.remaining_s, _SHORTEST_SOLVE_S), end)
        try:
            yield deadlines
        except OutOfTimeError:
            self.cut_short = True
            raise
        finally:
            self._overrun_s += max(0.0, time.monotonic() - limit)

    def allows_more(self) -> bool:
        """Ask before each optional step; a refusal counts as cutting the search short."""
        if self.remaining_s == 0:
            self.cut_short = True
        return self.remaining_s > 0

    def progress(self, doing: str) -> None:
        """Log what is going on, once the work has lasted long enough for someone to wonder."""
        self._doing = doing
        now = time.monotonic()
        if now - self._reported >= _PROGRESS_EVERY_S:
            self._reported = now
            _log.info("%s (%.0f s)", doing, now - self._created)

    def run(self, solve: Callable[[], _Result], stop: Callable[[], object]) -> _Result:
        """Solve on another thread, since Python handles no signal inside a native call.

        After Ctrl-C, a solver that is slow to stop is left to do so by itself. Its thread is no
        daemon: an interpreter that shut down around it could crash.
        """
        pool = ThreadPoolExecutor(1)
        pool.submit(int).result()  # Start the thread first: an interrupt then loses no solver.
        solving = pool.submit(solve)
        try:
            while wait([solving], timeout=0.2).not_done:
                self.progress(self._doing)
        finally:
            pool.shutdown(wait=False)
            if not solving.done():
                stopper = threading.Thread(target=_keep_stopping, args=(solving, stop))
                stopper.start()
                stopper.join(_PATIENCE_S)
        return solving.result()


def _keep_stopping(solving: Future[_Result], stop: Callable[[], object]) -> None:
    """A stop that comes before the solver has started is lost, so repeat it."""
    while not solving.done():
        stop()
        wait([solving], timeout=0.05)
