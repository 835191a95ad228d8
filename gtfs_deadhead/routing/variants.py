"""A problem with something changed, just as if the planner had changed it in the inputs."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

from gtfs_deadhead.budget import Budget
from gtfs_deadhead.model.blocks import Between, Block, doings_between, meet
from gtfs_deadhead.model.limits import Limit
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.routing.candidates import Candidates, Choices
from gtfs_deadhead.routing.days import settled
from gtfs_deadhead.routing.limits import Limits, allowance


def resettled(before: Problem, after: Problem) -> Problem:
    """Return `after`, deciding again what trains do between trips under its own inputs.

    A train that loses its way to its next trip keeps the run, so that no plan exists.
    """
    blocks = before.timetable.blocks
    if not (before.whole_day or any(block.brought_by for block in blocks)):
        return after  # Every run of the opening begins a block.
    wished = _unsettled(before)
    now = {b.id: b for b in settled(after.with_blocks(wished)).timetable.blocks}

    def doing(block: Block, index: int) -> Between:
        new = now[block.id].between[index]
        apart = not meet(before.network, *block.trips[index : index + 2])
        return "repositions" if apart and new == "stands" != block.between[index] else new

    changed = [_doing(b, tuple(doing(b, i) for i in range(len(b.between)))) for b in blocks]
    return after if changed == list(blocks) else after.with_blocks(changed)


def choices_of(problem: Problem, budget: Budget) -> Choices:
    """Each run's routes. Raises `OutOfTimeError` if an optional budget ends in the search."""
    candidates, choices = Candidates(problem), {}
    for need in problem.needs:
        budget.check()
        choices[need] = problem.kept.get(need.key) or candidates.of(need)
    return choices


def eased(limits: Limits, excess: Mapping[Limit, int]) -> dict[Limit, int]:
    """Return what each limit gains from the edits that allow the `excess` trains.

    One window governs all of a facility's headings, and a long place takes a short train too.
    """
    gains: Counter[Limit] = Counter()
    for limit, trains in excess.items():
        for other in (k for k in limits.finite if k.facility == limit.facility):
            if "places" not in (limit.kind, other.kind):
                allowed = allowance(limit.window_for_s(trains), other.headway_s) or 0
                gains[other] = max(gains[other], allowed - (other.allowed or 0))
            elif limit.kind == other.kind and limit.in_cars == other.in_cars:
                gains[other] += trains * ((other.longer_than or 0) <= (limit.longer_than or 0))
    return +gains


def _unsettled(problem: Problem) -> list[Block]:
    """Return the blocks, restoring the runs between trips that today's facilities rule out."""
    blocks, most_s = problem.timetable.blocks, problem.options.max_layover_s
    usual = [_doing(b, doings_between(problem.network, b.trips, most_s)) for b in blocks]
    odd = [block for block, today in zip(usual, blocks, strict=True) if block is not today]
    possible = {b.id: b.between for b in settled(problem.with_blocks(odd)).timetable.blocks}
    # Where the facilities do not explain the difference, a planner's file stated it.
    return [
        block if possible.get(today.id) == today.between else today
        for block, today in zip(usual, blocks, strict=True)
    ]


def _doing(block: Block, between: tuple[Between, ...]) -> Block:
    return block if between == block.between else replace(block, between=between)
