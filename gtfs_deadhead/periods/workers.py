"""Do independent pieces of work on all cores."""

import logging
import multiprocessing
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from functools import partial
from typing import Any, TypeVar

from gtfs_deadhead.phrases import count

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_log = logging.getLogger("gtfs_deadhead")
_inherited: list[Callable[[int], Any]] = []


def each(work: Callable[[_Item], _Result], items: Sequence[_Item], noun: str) -> list[_Result]:
    """The results in order. A `noun`, such as "day type", has the count of those done logged.

    A result is a copy, which shares no object with its item.
    """
    done = {}
    for index, result in _results(partial(_numbered, work, items), len(items)):
        done[index] = result
        _log.info("%d of %s done.", len(done), count(len(items), noun))
    return [done[index] for index in range(len(items))]


def _numbered(
    work: Callable[[_Item], _Result], items: Sequence[_Item], index: int
) -> tuple[int, _Result]:
    return index, work(items[index])


def _results(work: Callable[[int], _Result], number: int) -> Iterator[_Result]:
    """Only Linux forks safely. Any other start would run the caller's script again."""
    linux = sys.platform == "linux" and not multiprocessing.current_process().daemon
    cores = min(number, len(os.sched_getaffinity(0))) if linux else 1
    if cores < 2:
        yield from map(work, range(number))
        return
    others = set(multiprocessing.active_children())
    with warnings.catch_warnings():
        # Python warns of forking beside threads. Ours are idle, and no worker needs them.
        warnings.simplefilter("ignore", DeprecationWarning)
        pool = ProcessPoolExecutor(cores, multiprocessing.get_context("fork"), _start, (work,))
        futures = [pool.submit(_do, index) for index in range(number)]
    processes = set(multiprocessing.active_children()) - others
    try:
        yield from (future.result() for future in as_completed(futures))
    except BaseException:
        for process in processes:
            process.kill()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def _start(work: Callable[[int], Any]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent stops the workers.
    _log.setLevel(logging.WARNING)
    _inherited[:] = [work]
    threading.Thread(target=_end_with_the_parent, daemon=True).start()


def _end_with_the_parent() -> None:
    """A parent that is killed cannot stop its workers, and they would wait for ever."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _do(index: int) -> Any:  # noqa: ANN401
    return _inherited[0](index)
