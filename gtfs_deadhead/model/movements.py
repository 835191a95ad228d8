"""The runs as each depot, turnback and link sees them."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from gtfs_deadhead.model.facilities import Via
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.runs import Run


class Movement(NamedTuple):
    """A run's time in one facility."""

    run: Run
    start_s: int
    end_s: int
    side: int
    """The heading on which the train leaves the facility, or from which it enters a depot."""


class OpeningSpan(NamedTuple):
    """How long the first trains keep a facility busy."""

    kind: str
    facility_id: str
    trains: int
    first_s: int
    last_s: int
    window_s: int | None


def movements(problem: Problem, runs: Sequence[Run]) -> dict[tuple[str, str], list[Movement]]:
    """Each facility's movements in time order, by its kind and id, in the sidecar's order."""
    found: dict[tuple[str, str], list[Movement]] = defaultdict(list)
    for run in runs:
        if run.route.exit:
            side = run.calls[-1 if run.need.origin else 0].side
            depot = problem.facilities.depots[run.route.depot_id]
            found[depot.kind, depot.id].append(Movement(run, run.depot_s, run.depot_s, side))
        for move, before, after in zip(run.moves, run.calls, run.calls[1:], strict=False):
            if isinstance(move, Via):
                found[move.kind, move.id].append(
                    Movement(run, before.departure_s, after.arrival_s, after.side)
                )
    return {
        key: sorted(found[key], key=lambda movement: movement.start_s)
        for key in _windows_s(problem)
        if key in found
    }


def opening_spans(problem: Problem, runs: Sequence[Run]) -> list[OpeningSpan]:
    first_runs = [run for run in runs if run.need in problem.opening_needs]
    windows_s = _windows_s(problem)
    return [
        OpeningSpan(*key, len(queue), queue[0].start_s, queue[-1].start_s, windows_s[key])
        for key, queue in movements(problem, first_runs).items()
    ]


def _windows_s(problem: Problem) -> dict[tuple[str, str], int | None]:
    windows_s: dict[tuple[str, str], int | None] = {
        (depot.kind, depot.id): depot.window_s for depot in problem.facilities.depots.values()
    }
    return windows_s | {(via.kind, via.id): via.window_s for via in problem.facilities.vias}
