"""Give blocks ids that hold on every date, since a trip can have only one in a feed."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from gtfs_deadhead.model.blocks import Block
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.schedule import Schedule


def with_common_names(days: Sequence[tuple[Schedule, Problem]]) -> list[Problem]:
    """The feed's own blocks keep their ids.

    Another block takes the id that an earlier day gave its trips, if they are all that this day has
    of that id. Otherwise its id ends in its date.
    """
    id_of = {
        trip.id: block.id
        for _, problem in days[::-1]
        for block in problem.timetable.blocks
        if block.source == "feed"
        for trip in block.trips
    }
    taken = set(id_of.values())
    renamed = []
    for schedule, problem in days:
        named = defaultdict(set)
        for trip in (trip for trip in problem.timetable.trips if trip.id in id_of):
            named[id_of[trip.id]].add(trip.id)
        own = {block.id for block in problem.timetable.blocks if block.source == "feed"}
        names = {}
        for block in (block for block in problem.timetable.blocks if block.source != "feed"):
            trip_ids = {trip.id for trip in block.trips}
            known = sorted({id_of[trip_id] for trip_id in trip_ids if trip_id in id_of} - own)
            name = next((name for name in known if named[name] <= trip_ids), None)
            if name is None:
                dated = schedule.unused_id("block", f"{block.id}-{schedule.date:%Y%m%d}")
                name = dated if block.id in taken else block.id
            names[block] = name
            taken.add(name)
            id_of |= dict.fromkeys(trip_ids - id_of.keys(), name)
        renamed.append(_renamed(problem, names))
    return renamed


def _renamed(problem: Problem, names: dict[Block, str]) -> Problem:
    if all(block.id == name for block, name in names.items()):
        return problem
    facilities = problem.facilities
    cars = {name: n for block, name in names.items() if (n := facilities.cars_of(block))}
    unnamed = {i: n for i, n in facilities.cars.items() if i not in names.values()}
    blocks = (replace(b, id=names[b]) if b in names else b for b in problem.timetable.blocks)
    return problem.with_blocks(blocks).with_facilities(replace(facilities, cars=unnamed | cars))
