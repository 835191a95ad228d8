"""Stays: trains stabled where a trip begins or ends, which have no run for a file to list."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from gtfs_deadhead.model.blocks import Need
from gtfs_deadhead.model.facilities import Depot
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.stated import StatedRun


def unsaid_stays(problem: Problem, stated: Sequence[StatedRun]) -> Iterator[StatedRun]:
    """A stay for each need that has no run, where the sidecar has stabling at its trip's end.

    Of several rows at one station, each is filled in turn.
    """
    said = {run.need for run in stated}
    used = Counter((run.depot_id, run.need.kind) for run in stated)
    for need in problem.needs:
        if need not in said and (there := _stabling_at(problem, need)):
            free = (d for d in there if used[d.id, need.kind] < (d.places[0].capacity or 0))
            depot = next(free, there[0])
            used[depot.id, need.kind] += 1
            place = f"{need}, which has no run and so is stabled at {depot.id}"
            yield StatedRun(place, need, depot.id, ())


def with_stays(problem: Problem, todays: Sequence[StatedRun]) -> list[StatedRun]:
    """Return today's runs with their stays, for the kinds of run that are given."""
    kinds = {run.need.kind for run in todays}
    return [*todays, *(stay for stay in unsaid_stays(problem, todays) if stay.need.kind in kinds)]


def with_stay_times(problem: Problem, run: StatedRun) -> StatedRun:
    """Return a stay that has no times with those of its trip. Other runs are unchanged."""
    need, is_timed = run.need, (run.departure_s, run.arrival_s) != (None, None)
    if is_timed or run.via_ids or all(d.id != run.depot_id for d in _stabling_at(problem, need)):
        return run
    time_s = need.anchor.time_s + need.sign * max(problem.options.ready_s, need.anchor.dwell_s)
    return replace(run, departure_s=time_s, arrival_s=time_s)


def _stabling_at(problem: Problem, need: Need) -> list[Depot]:
    if not need.is_nightly:
        return []
    return [
        depot
        for depot in problem.facilities.depots.values()
        if depot.is_stabling and depot.takes(problem.cars_of(need))
        if any(
            not e.length_m and need.anchor.side == (e.entry_side if need.origin else e.side)
            for e in depot.exits_for(need.sign)
        )
    ]
