"""Give blocks the same ids on every date, so that the export copies few trips."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from gtfs_deadhead.model.blocks import Block
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.schedule import Schedule


def with_common_names(days: Sequence[tuple[Schedule, Problem]]) -> list[Problem]:
    """An inferred block takes the id that most of its trips have on an earlier day, if it is free.

    Otherwise its id ends in its date, where another day has that id. Other blocks keep their ids.
    """
    given = [b for _, p in days[::-1] for b in p.timetable.blocks if b.source != "inferred"]
    id_of = {trip.id: block.id for block in given for trip in block.trips}
    taken, renamed = {block.id for block in given}, []
    for schedule, problem in days:
        names = {b: b.id for b in problem.timetable.blocks if b.source != "inferred"}
        for block in [block for block in problem.timetable.blocks if block not in names]:
            known = Counter(id_of[trip.id] for trip in block.trips if trip.id in id_of)
            free = (name for name, _ in known.most_common() if name not in names.values())
            dated = schedule.unused_id("block", f"{block.id}-{schedule.date:%Y%m%d}")
            names[block] = name = next(free, dated if block.id in taken else block.id)
            taken.add(name)
            id_of |= {trip.id: name for trip in block.trips if trip.id not in id_of}
        renamed.append(_renamed(problem, names))
    return renamed


def _renamed(problem: Problem, names: dict[Block, str]) -> Problem:
    if all(block.id == name for block, name in names.items()):
        return problem
    facilities = problem.facilities
    cars = {name: n for block, name in names.items() if (n := facilities.cars_of(block))}
    unnamed = {i: n for i, n in facilities.cars.items() if i not in names.values()}
    blocks = (b if b.id == names[b] else replace(b, id=names[b]) for b in problem.timetable.blocks)
    return problem.with_blocks(blocks).with_facilities(replace(facilities, cars=unnamed | cars))
