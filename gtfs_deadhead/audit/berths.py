"""Check that no train is stabled in a platform that another train needs."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from gtfs_deadhead.audit.routes import Followed
from gtfs_deadhead.audit.times import Timed, with_times
from gtfs_deadhead.clock import format_clock
from gtfs_deadhead.model.berths import NIGHT_S, Berth, berths_by_side, revenue_stays, side_held
from gtfs_deadhead.model.blocks import Need
from gtfs_deadhead.model.breach import Breach
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.stays import Train
from gtfs_deadhead.model.trips import Trip
from gtfs_deadhead.phrases import count


class _Standing(NamedTuple):
    """A train in a berth, until the next one could take its place."""

    from_s: int
    until_s: int
    train: Train
    doing: Need | Trip
    is_stabled: bool = False
    is_moving: bool = True
    """False if the train is stabled where its trip left it, so that it does not arrive again."""


def audit_berths(problem: Problem, runs: Sequence[Followed]) -> Iterator[Breach]:
    """Yield each stabled train's first breach. Without real times, runs are assumed not to wait."""
    for run in runs:
        if run.depot and run.depot.is_stabling and run.need.is_visit:
            complaint = f"stabling {run.depot.id} is for the night. Between trips, give a depot."
            yield Breach("depot", f"{run.stated.place}: {complaint}", (run.need,))
    berths, gap_s = berths_by_side(problem), problem.options.platform_gap_s
    standing: dict[Berth, list[_Standing]] = defaultdict(list)
    for run in runs if berths else ():
        need, stays = run.need, [call for _, call in _timed(problem, run).stays]
        held = side_held(run.exit, bool(need.origin)) if run.exit else None
        moves = held is None or bool(run.moves)
        for side, from_s, to_s in stays if moves else ():
            if side in berths:
                standing[berths[side]].append(_Standing(from_s, to_s + gap_s, need.block, need))
        if held is not None:
            span_s = -NIGHT_S, stays[0].departure_s + (gap_s if run.moves else 0)
            if need.origin:
                span_s = stays[-1].arrival_s, NIGHT_S
            standing[berths[held]].append(_Standing(*span_s, need.block, need, True, moves))
    for berth, own in standing.items():
        if any(each.is_stabled for each in own):
            trips = revenue_stays(problem, [berth])[berth]
            own += [_Standing(s.from_s, s.to_s + gap_s, s.train, s.trip) for s in trips]
            yield from _in_the_way(problem, berth, own)


def _timed(problem: Problem, run: Followed) -> Timed:
    need, margins, ready_s = run.need, problem.margins, problem.options.ready_s
    timed = with_times(run, margins) if _has_real_times(problem) else None
    if not (timed and timed.calls):
        beside_s = need.anchor.time_s + need.sign * max(ready_s, need.anchor.dwell_s)
        from_s = beside_s if need.origin else beside_s - run.least_s
        stated = replace(run.stated, departure_s=from_s, arrival_s=from_s + run.least_s, calls=None)
        timed = with_times(replace(run, stated=stated), margins)
    assert timed
    return timed


def _in_the_way(problem: Problem, berth: Berth, standing: list[_Standing]) -> Iterator[Breach]:
    station = problem.network.station_of(min(berth.sides)).name
    reported: set[Need | Trip] = set()
    present: list[_Standing] = []
    for arriving in sorted(standing, key=lambda each: (each.from_s, not each.is_stabled)):
        present = [*(each for each in present if each.until_s > arriving.from_s), arriving]
        if not arriving.is_moving and arriving.from_s > -NIGHT_S:
            continue
        rivals = present if _has_real_times(problem) else _before_timing(present, arriving)
        if len({each.train for each in rivals}) <= berth.capacity:
            continue
        for stabled in rivals:
            need = stabled.doing
            if not (stabled.is_stabled and isinstance(need, Need)) or need in reported:
                continue
            if stabled is not arriving and stabled.train is arriving.train:
                continue
            reported.add(need)
            other = next(e.doing for e in reversed(rivals) if e.train is not stabled.train)
            yield _breach(need, other, station, berth, arriving.from_s)


def _has_real_times(problem: Problem) -> bool:
    return problem.options.timing == "conflict-free"


def _before_timing(present: Sequence[_Standing], arriving: _Standing) -> list[_Standing]:
    """Return the trains that compete for a berth when the runs have no real times.

    An empty train could still wait for a trip or another run, but not for a stabled train.
    """
    stabled = [each for each in present if each.is_stabled]
    trips = [each for each in present if isinstance(each.doing, Trip)]
    runs = [each for each in present if each not in stabled and each not in trips]
    if not arriving.is_stabled and arriving in runs:
        return [*stabled, arriving]
    groups = [[*stabled, *trips], *([*stabled, run] for run in runs)]
    return max(groups, key=lambda group: len({each.train for each in group}))


def _breach(need: Need, other: Need | Trip, station: str, berth: Berth, time_s: int) -> Breach:
    when = "overnight" if time_s == -NIGHT_S else f"at {format_clock(time_s)}"
    rival = f"trip {other.id}" if isinstance(other, Trip) else f"block {other.block.id}"
    beside = "after" if need.origin else "before"
    message = (
        f"block {need.block.id}: its train is stabled at {station} {beside} "
        f"trip {need.trip.id}, and is in the way of {rival} {when}. The platforms there hold "
        f"{count(berth.capacity, 'train')}."
    )
    needs = (need, other) if isinstance(other, Need) else (need,)
    trip = other if isinstance(other, Trip) else None
    at_s = None if time_s == -NIGHT_S else time_s
    return Breach("stabled in the way", message, needs, trip, station, at_s)
