"""Which track each run takes where there are two, and whether it can get there."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from gtfs_deadhead.audit.presence import trips_about
from gtfs_deadhead.audit.routes import Followed
from gtfs_deadhead.audit.times import Timed, move_name
from gtfs_deadhead.model.breach import Breach
from gtfs_deadhead.model.facilities import Via
from gtfs_deadhead.model.network import Ends
from gtfs_deadhead.model.problem import Problem


def audit_track_changes(problem: Problem, run: Followed) -> Iterator[Breach]:
    layout, network = problem.facilities.layout, problem.network
    express = run.stated.express_moves or frozenset()
    complaints = [
        f"there is no express track for {move_name(network, move)}."
        for index, move in enumerate(run.moves)
        if index in express and not _has_two_tracks(problem, run, index)
    ]
    complaints += [
        f"it changes track at {network.station_of(side).name}, where no express train calls."
        for index, side in enumerate(run.sides)
        if side in layout.bypassed_sides and (index - 1 in express) != (index in express)
    ]
    for complaint in complaints[:1]:
        yield Breach("express track", f"{run.stated.place}: {complaint}", (run.need,))


def with_tracks(problem: Problem, runs: Sequence[Timed]) -> list[Timed]:
    """Each run on the tracks that it states, or else on those where it meets the fewest trains."""
    layout, margins = problem.facilities.layout, problem.margins
    passing: dict[tuple[Ends, bool], list[tuple[int, int]]] = defaultdict(list)
    unsaid = [timed for timed in runs if timed.run.stated.express_moves is None and timed.calls]
    for trip in trips_about(problem, unsaid) if unsaid and layout.expresses else ():
        for index, ends in enumerate(pairwise(trip.sides)):
            track = ends, ends in layout.express_sections_of(trip)
            passing[track].append((trip.departures_s[index], trip.arrivals_s[index + 1]))

    def meetings(timed: Timed, moves: range, express: bool) -> int:
        return sum(
            min(from_s - a, to_s - b) < headway_s and min(a - from_s, b - to_s) < headway_s
            for move, from_s, to_s in list(timed.passages)[moves.start : moves.stop]
            for headway_s in [margins.headway((move.from_side, move.to_side), express).seconds]
            for a, b in passing[(move.from_side, move.to_side), express]
        )

    placed = []
    for timed in runs:
        express = timed.run.stated.express_moves
        if express is None:
            express = frozenset(
                index
                for moves in _choices(problem, timed.run)
                if meetings(timed, moves, True) < meetings(timed, moves, False)
                for index in moves
            )
        for index, (move, from_s, to_s) in enumerate(timed.passages if unsaid else ()):
            passing[(move.from_side, move.to_side), index in express].append((from_s, to_s))
        placed.append(replace(timed, express_moves=express))
    return placed


def _choices(problem: Problem, run: Followed) -> Iterator[range]:
    """Yield each range of moves, between two changes of track, that could take an express track."""
    bypassed = problem.facilities.layout.bypassed_sides
    changes = [index for index, side in enumerate(run.sides) if side not in bypassed]
    for first, last in pairwise(changes):
        if all(_has_two_tracks(problem, run, index) for index in range(first, last)):
            yield range(first, last)


def _has_two_tracks(problem: Problem, run: Followed, index: int) -> bool:
    move, sections = run.moves[index], problem.facilities.layout.express_sections
    return not isinstance(move, Via) and (move.from_side, move.to_side) in sections
