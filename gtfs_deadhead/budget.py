"""The time limit, and running a solver so that Ctrl-C still works."""

import logging
import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from copy import copy
from typing import NamedTuple, TypeVar

from gtfs_deadhead.errors import NoPlanError

_Result = TypeVar("_Result")
_PROGRESS_EVERY_S = 3.0
_LEAST_OVERTIME_S, _OVERTIME_SHARE = 2.0, 0.1
_PATIENCE_S = 1.0
_SHORTEST_SOLVE_S = 0.2
# A linear program this small takes milliseconds, so Ctrl-C can wait for it.
_MOST_VARIABLES_AT_ONCE = 500
_NO_ANSWER = "No plan was found within the time limit, though one may exist. Raise --time-limit-s."
_log = logging.getLogger("gtfs_deadhead")


class OutOfTimeError(NoPlanError):
    """A solve ended with neither a solution nor a proof that there is none."""

    def __init__(self, message: str = _NO_ANSWER) -> None:
        super().__init__(message)


class Deadlines(NamedTuple):
    """When a solve must stop, on the monotonic clock: `soft` if it has a solution, else `hard`."""

    soft: float
    hard: float
    is_needed: bool = False
    """False if the work is optional."""


class _Progress:
    """Logs what is going on, once the work has lasted long enough for someone to wonder."""

    def __init__(self) -> None:
        self.doing = "Solving"
        self._started = self._reported = time.monotonic()

    def report(self, doing: str) -> None:
        self.doing, now = doing, time.monotonic()
        if now - self._reported >= _PROGRESS_EVERY_S:
            self._reported = now
            _log.info("%s (%.0f s)", doing, now - self._started)


class Budget:
    """A time limit. Reading it never changes it, and each part of the work gets its own.

    A search was cut short if its budget has no time left when it ends.
    """

    def __init__(self, limit_s: float) -> None:
        self._ends = self._whole_ends = time.monotonic() + limit_s
        self._overtime_s = max(_LEAST_OVERTIME_S, _OVERTIME_SHARE * limit_s)
        self._progress = _Progress()

    @property
    def remaining_s(self) -> float:
        return max(0.0, self._ends - time.monotonic())

    @property
    def has_time(self) -> bool:
        return self.remaining_s > 0

    def renewed(self, limit_s: float) -> "Budget":
        """A budget that starts now, for one of several independent pieces of work."""
        renewed = copy(self)
        renewed._ends = renewed._whole_ends = time.monotonic() + limit_s
        return renewed

    def share(self, part: float) -> "Budget":
        """A budget with a part of the remaining time."""
        share = copy(self)
        share._ends -= (1 - part) * self.remaining_s
        return share

    def optional(self, grace_s: float = 0) -> "Budget":
        """Return a budget for optional work. It lasts at least `grace_s`, and has no overtime."""
        optional = self.renewed(max(self.remaining_s, grace_s))
        optional._overtime_s = 0
        return optional

    def check(self) -> None:
        """Raise `OutOfTimeError` if the work is optional and its time is up."""
        if not (self._overtime_s or self.has_time):
            raise OutOfTimeError

    def deadlines(self) -> Deadlines:
        """When a solve that starts now must end. One that is needed gets a little overtime."""
        self.check()
        now, overtime_s = time.monotonic(), self._overtime_s
        if not overtime_s:
            return Deadlines(end := max(self._ends, now + _SHORTEST_SOLVE_S), end)
        soft = max(now, self._ends) + overtime_s / 4
        return Deadlines(soft, max(now, self._whole_ends) + overtime_s, is_needed=True)

    def progress(self, doing: str) -> None:
        self._progress.report(doing)

    def run(
        self, solve: Callable[[], _Result], stop: Callable[[], object], size: float = math.inf
    ) -> _Result:
        """Solve on another thread, since Python handles no signal inside a native call.

        Give the number of variables as `size` where a small program is sure to be solved at once.

        After Ctrl-C, a solver that is slow to stop is left to do so by itself. Its thread is no
        daemon: an interpreter that shut down around it could crash.
        """
        if size <= _MOST_VARIABLES_AT_ONCE:
            return solve()
        pool = ThreadPoolExecutor(1)
        pool.submit(int).result()  # Start the thread first: an interrupt then loses no solver.
        solving = pool.submit(solve)
        try:
            while wait([solving], timeout=0.2).not_done:
                self.progress(self._progress.doing)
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
