"""Split a problem into parts whose routes can be chosen independently."""

from collections import defaultdict
from itertools import pairwise

from gtfs_deadhead.model.grouping import grouped
from gtfs_deadhead.model.problem import Problem


def parts_by_side(problem: Problem) -> list[Problem]:
    """For each side, the problem with only the blocks whose routes a change there could alter.

    Railways that share no track, facility or train are apart, unless their trains count together.
    """
    sides = range(len(problem.network.sides))
    pooled = problem.options.max_fleet is not None or problem.stabling is not None
    surplus, lost, gained = problem.day_end
    if pooled or (problem.whole_day and (surplus or +lost or +gained)):
        return [problem for _ in sides]
    facilities, blocks = problem.facilities, problem.timetable.blocks
    joined: dict[object, list[int]] = defaultdict(list)
    for via in facilities.vias:
        joined["via", via.id] += via.from_side, via.to_side
    for depot in facilities.depots.values():
        joined["depot", depot.id] = [exit_.side for exit_ in depot.exits]
    for block in blocks:
        joined[block] = list({trip.sides[end] for trip in block.trips for end in (0, -1)})
    railways = problem.network.railways(pair for each in joined.values() for pair in pairwise(each))
    blocks_on = grouped((railways[block.first.sides[0]], block) for block in blocks)
    parts = {}
    for railway in set(railways):
        own = blocks_on[railway]
        parts[railway] = problem if len(own) == len(blocks) else problem.with_blocks(own)
    return [parts[railways[side]] for side in sides]
