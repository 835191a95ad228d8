"""Settle what each train does between its trips, now that depots and turnbacks are known."""

from dataclasses import replace

from gtfs_deadhead.model.blocks import Between, Block, meet
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.trips import Trip
from gtfs_deadhead.routing.candidates import Candidates


def settled(problem: Problem) -> Problem:
    """The problem without the runs between trips that cannot be made.

    A train with no time for a depot stays on the line. One with no route to its next trip is left
    standing, which the audit reports.
    """
    for _ in ("depot visits", "the repositioning runs that replace them"):
        candidates = Candidates(problem.with_options(scope="day"))
        blocks = [_settled(candidates, block) for block in problem.timetable.blocks]
        if blocks == list(problem.timetable.blocks):
            break
        problem = problem.with_blocks(blocks)
    return problem


def _settled(candidates: Candidates, block: Block) -> Block:
    impossible = {
        need.trip
        for need in block.needs
        if need.destination and need.trip is not block.first and not candidates.of(need)
    }
    if not impossible:
        return block

    def instead(before: Trip, doing: Between, after: Trip) -> Between:
        if after not in impossible:
            return doing
        apart = not meet(candidates.problem.network, before, after)
        return "repositions" if apart and doing == "visits a depot" else "stands"

    return replace(block, between=tuple(instead(*connection) for connection in block.connections))
