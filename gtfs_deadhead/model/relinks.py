"""The changes of relinking, in the groups in which a planner can adopt them."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import networkx as nx

from gtfs_deadhead.model.grouping import grouped
from gtfs_deadhead.model.outcome import Outcome
from gtfs_deadhead.model.trips import Trip

# "A few" changes are at most this share of them all, and "most" of the saving is over that one.
_FEW, _MOST = 1 / 3, 1 / 2


class ChangeGroup(NamedTuple):
    """Changes that turn some of today's blocks into some of the new ones, and touch no others."""

    trips: Sequence[Trip]
    """The trips after which the train now does something else."""
    saving_m: int | None
    """The saving on the shortest routes. None if today's blocks have no plan."""


def change_groups(outcome: Outcome, before: Outcome | None) -> list[ChangeGroup]:
    """Return the groups of changes, ordered by saving per change, the largest first."""
    problem, graph = outcome.problem, nx.Graph()
    for block in (*problem.blocks, *(problem.todays_blocks or ())):
        nx.add_path(graph, block.trips)
    part_of = {trip: n for n, part in enumerate(nx.connected_components(graph)) for trip in part}
    savings_m: Counter[int] = Counter()
    for sign, own in ((1, before), (-1, outcome)):
        for need, route in own.optimum.routing.items() if own else ():
            savings_m[part_of[need.trip]] += sign * route.length_m
    changed = grouped((part_of[trip], trip) for trip, _, _ in problem.changed_connections)
    groups = (ChangeGroup(own, savings_m[n] if before else None) for n, own in changed.items())
    return sorted(groups, key=lambda group: -(group.saving_m or 0) / len(group.trips))


def few_that_save_most(groups: Sequence[ChangeGroup], saving_m: int) -> Sequence[ChangeGroup]:
    """Return the first groups if they give most of the saving with few changes, or else none."""
    most_changes = _FEW * sum(len(group.trips) for group in groups)
    for few in (groups[:number] for number in range(1, len(groups))):
        if sum(len(group.trips) for group in few) > most_changes:
            break
        if sum(group.saving_m or 0 for group in few) > _MOST * saving_m > 0:
            return few
    return ()
