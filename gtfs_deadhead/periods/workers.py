"""Do independent pieces of work on all cores."""

import io
import logging
import multiprocessing
import os
import pickle
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from typing import TypeVar

from gtfs_deadhead.phrases import count

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_log = logging.getLogger("gtfs_deadhead")
_inherited: list[Callable[[int], bytes]] = []


def each(
    work: Callable[[_Item], _Result],
    items: Sequence[_Item],
    jobs: int | None,
    noun: str = "",
    shared: Iterable[object] = (),
) -> list[_Result]:
    """The results in order, from at most `jobs` processes, or one for each core.

    A `noun`, such as "day type", has the count of those done logged. A worker's result is a copy,
    except that it refers to the `shared` objects themselves.
    """
    if (workers := _workers(jobs, len(items))) < 2:
        results: Iterator[tuple[int, _Result]] = enumerate(map(work, items))
    else:
        by_id = {id(thing): thing for thing in shared}
        packed = _results(lambda n: _packed((n, work(items[n])), by_id), len(items), workers)
        results = (_Unpickler(data, by_id).load() for data in packed)
    done = {}
    for index, result in results:
        done[index] = result
        if noun and items[1:]:
            _log.info("%d of %s done.", len(done), count(len(items), noun))
    return [done[index] for index in range(len(items))]


def _workers(jobs: int | None, pieces: int) -> int:
    """Only Linux forks safely. Any other start would run the caller's script again."""
    if sys.platform != "linux" or multiprocessing.current_process().daemon or _inherited:
        return 1
    return min(pieces, jobs or len(os.sched_getaffinity(0)))


def _packed(result: object, shared: Mapping[int, object]) -> bytes:
    """A forked worker has its parent's objects at the same addresses, so an address names one."""

    class Pickler(pickle.Pickler):
        def persistent_id(self, thing: object) -> int | None:
            return id(thing) if id(thing) in shared else None

    Pickler(file := io.BytesIO()).dump(result)
    return file.getvalue()


class _Unpickler(pickle.Unpickler):
    def __init__(self, data: bytes, shared: Mapping[int, object]) -> None:
        super().__init__(io.BytesIO(data))
        self._shared = shared

    def persistent_load(self, address: int) -> object:
        return self._shared[address]


def _results(work: Callable[[int], bytes], number: int, workers: int) -> Iterator[bytes]:
    others = set(multiprocessing.active_children())
    with warnings.catch_warnings():
        # Python warns of forking beside threads. Ours are idle, and no worker needs them.
        warnings.simplefilter("ignore", DeprecationWarning)
        pool = ProcessPoolExecutor(workers, multiprocessing.get_context("fork"), _start, (work,))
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


def _start(work: Callable[[int], bytes]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent stops the workers.
    _log.setLevel(logging.WARNING)
    _inherited[:] = [work]
    threading.Thread(target=_end_with_the_parent, daemon=True).start()


def _end_with_the_parent() -> None:
    """A parent that is killed cannot stop its workers, and they would wait for ever."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _do(index: int) -> bytes:
    return _inherited[0](index)
