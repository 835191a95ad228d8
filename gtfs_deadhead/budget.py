"""The time limit, and running a solver so that Ctrl-C still works."""

import logging
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import TypeVar

_Result = TypeVar("_Result")
_PROGRESS_EVERY_S = 3.0
_SHORTEST_SOLVE_S = 0.2
_log = logging.getLogger("gtfs_deadhead")


class OutOfTimeError(Exception):
    """Within `Budget.strictly`, the time ran out before a question was settled."""


class Budget:
    """One command's time limit. `cut_short` records whether it ever stopped a search."""

    def __init__(self, limit_s: float) -> None:
        self.cut_short = False
        self._limit_s = limit_s
        self._created = self._started = self._reported = time.monotonic()
        self._doing = "Solving"
        self._is_strict = False

    @property
    def remaining_s(self) -> float:
        return max(0.0, self._limit_s - (time.monotonic() - self._started))

    def renew(self) -> None:
        """Start the limit afresh, for the next of several independent solves."""
        self._started = time.monotonic()

    @contextmanager
    def share(self, part: float) -> Iterator[None]:
        """Within the block, only a part of the remaining time is left."""
        held_s = (1 - part) * self.remaining_s
        self._limit_s -= held_s
        try:
            yield
        finally:
            self._limit_s += held_s

    @contextmanager
    def strictly(self, grace_s: float = 0) -> Iterator[None]:
        """For work that can be done without: a solver that has no time left raises at once.

        The block gets at least `grace_s`, even past the limit.
        """
        lent_s = max(0.0, time.monotonic() - self._started + grace_s - self._limit_s)
        lent_s *= grace_s > 0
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

    def solver_time_s(self, least_s: float) -> float:
        """How long the next solver may run. A question that must be settled gets `least_s`."""
        self.check()
        return max(self.remaining_s, _SHORTEST_SOLVE_S if self._is_strict else least_s)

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
        """Solve on another thread, since Python handles no signal inside a native call."""
        with ThreadPoolExecutor(1) as pool:
            pool.submit(int).result()  # Start the thread first: an interrupt then loses no solver.
            solving = pool.submit(solve)
            try:
                while wait([solving], timeout=0.2).not_done:
                    self.progress(self._doing)
            finally:
                # A stop that comes before the solver has started is lost, so repeat it.
                while not solving.done():
                    stop()
                    wait([solving], timeout=0.05)
            return solving.result()
