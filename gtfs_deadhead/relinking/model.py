"""The program that chooses one arc into each trip and one arc out of it."""

import math
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from gtfs_deadhead.model.blocks import RunKind
from gtfs_deadhead.model.limits import Limit
from gtfs_deadhead.model.problem import Stabling
from gtfs_deadhead.model.trips import Trip
from gtfs_deadhead.relinking.arcs import Arc, Arcs
from gtfs_deadhead.relinking.stations import Room
from gtfs_deadhead.routing.depot_rows import DepotRows, Terms
from gtfs_deadhead.routing.program import Program

_FAULT_M = 500_000
# A run that is too close to another train is a lesser fault than one that cannot be made.
_SHUNNED = 0.25
_LEAST_WEIGHT = 1e-5
_PLENTY = 1_000_000

RunKey = tuple[RunKind, Trip, bool]
"""What tells one run from another under any blocks: its kind, its trip, and if it is on a visit."""


class Score(NamedTuple):
    """How good some blocks are. Less is better, and an earlier field outranks a later one."""

    excess: float
    """Trains beyond a limit, and changes beyond `--max-changes`."""
    impossible: float
    length_m: float
    fleet: float
    changes: float


class _Spell(NamedTuple):
    """A stay at a station, if an arc is taken. Of the spells of one `train`, only one can be."""

    variable: int
    train: Hashable
    from_s: int
    until_s: int


@dataclass(frozen=True)
class Goal:
    """What is asked of the blocks. A run that is `shunned` counts as partly impossible."""

    arcs: Arcs
    most_trains: int | None
    shunned: frozenset[RunKey] = frozenset()
    crowded: frozenset[int] = frozenset()
    """The sides at which the platforms must have room for the empty trains too."""
    near: Stabling | None = None
    """Each train that a depot needs beyond these counts as an impossible connection."""
    full: frozenset[str] = frozenset()
    """The depots at which a new visit holds a place, from the one trip until the next."""

    @property
    def weights(self) -> Score:
        """What one unit of each part of a score costs, in metres.

        All the trains and changes together cost less than a metre, so they only break ties.
        """
        a_train = 0.5 / (1 + (self.most_trains or len(self.arcs.trips)))
        a_change = max(_LEAST_WEIGHT, a_train / (1 + len(self.arcs.trips)))
        return Score(4 * _FAULT_M, _FAULT_M, 1, a_train, a_change)

    def weigh(self, score: Score) -> float:
        return sum(part * weight for part, weight in zip(score, self.weights, strict=True))

    def least_length_m(self, least_weight: float, impossible: float) -> int:
        """Turn a lower bound on the weight of blocks into a lower bound on their length.

        It holds for all blocks within the limits that have no more than `impossible` faults.
        """
        trips = len(self.arcs.trips)
        rest = self.weigh(Score(0, impossible, 0, self.most_trains or trips, trips))
        return max(0, math.ceil(least_weight - rest - 0.01))


class RelinkModel:
    """A variable for each arc, in their order, and the rows that all the trains share.

    The rows that make a flow of each commodity's arcs are the network's. Every limit may be
    exceeded, at more than the cost of any length, so that a search can start from blocks that
    break one.
    """

    def __init__(self, goal: Goal) -> None:
        self.goal = goal
        self.program = Program()
        self._arcs = goal.arcs
        self._uses = [(self.program.variable(1), arc) for arc in goal.arcs.all]
        self.excess: dict[Hashable, int] = {}
        self._crowds: list[int] = []
        """Trains too many at a station that is too small for today's blocks too, or at a depot."""

        self._work_each_trip_once()
        self._keep_stations_within_their_room()
        self._keep_first_trains_within_windows()
        self._fleet = self._follow_the_depots()
        if goal.most_trains is not None:
            self._at_most("fleet", self._fleet, goal.most_trains - goal.arcs.problem.out_overnight)
        if (most_changes := goal.arcs.problem.options.max_changes) is not None:
            self._at_most("changes", {v: 1 for v, arc in self._uses if arc.is_change}, most_changes)

    def costs(self, weights: Score) -> Mapping[int, float]:
        costs: dict[int, float] = defaultdict(float)
        costs.update(dict.fromkeys(self.excess.values(), weights.excess))
        costs.update(dict.fromkeys(self._crowds, weights.impossible))
        costs.update(dict.fromkeys(self._fleet, weights.fleet))
        for variable, arc in self._uses:
            costs[variable] += (
                weights.impossible * self._impossibility(arc)
                + weights.length_m * arc.length_m
                + weights.changes * arc.is_change
            )
        return costs

    def score(self, values: Sequence[int]) -> Score:
        chosen = [arc for variable, arc in self._uses if values[variable]]
        return Score(
            sum(values[variable] for variable in self.excess.values()),
            sum(map(self._impossibility, chosen)) + sum(values[v] for v in self._crowds),
            sum(arc.length_m for arc in chosen),
            sum(values[variable] for variable in self._fleet),
            sum(arc.is_change for arc in chosen),
        )

    def _impossibility(self, arc: Arc) -> float:
        is_visit, shunned = arc.doing == "visits a depot", 0
        if self.goal.shunned and arc.depot_id:
            ends = ("pull-in", arc.before, is_visit), ("pull-out", arc.after, is_visit)
            shunned = len(self.goal.shunned.intersection(ends))
        return arc.is_impossible + _SHUNNED * shunned

    def _work_each_trip_once(self) -> None:
        covers: dict[Trip, dict[int, int]] = defaultdict(dict)
        for variable, arc in self._uses:
            if arc.after:
                covers[arc.after][variable] = 1
        for trip in self._arcs.trips:
            self.program.exactly(covers[trip], 1)

    def _keep_stations_within_their_room(self) -> None:
        stands = defaultdict(list)
        for variable, arc in self._uses:
            if arc.before and arc.after and arc.doing == "stands":
                spell = _Spell(variable, arc.before, arc.before.end_s, arc.after.start_s)
                stands[arc.before.sides[-1]].append(spell)
        for room in self._arcs.stations.rooms:
            here = [spell for side in room.sides for spell in stands[side]]
            self._keep_within(room, here, room.is_exceeded_today)
            if room.is_declared and room.sides & self.goal.crowded:
                self._keep_within(room, self._with_the_runs(room, here), may_crowd=True)

    def _with_the_runs(self, room: Room, stands: Sequence[_Spell]) -> list[_Spell]:
        """Platforms as timing counts them: with the empty trains, and a gap after each train."""
        options, spells = self._arcs.problem.options, list(stands)
        for variable, arc in self._uses:
            if arc.doing != "stands" or not (arc.before and arc.after):
                if (trip := arc.before) and trip.sides[-1] in room.sides:
                    spells.append(_Spell(variable, trip, trip.end_s, trip.end_s + options.ready_s))
                if (trip := arc.after) and trip.sides[0] in room.sides:
                    ready_s = trip.start_s - options.ready_s
                    spells.append(_Spell(variable, (trip,), ready_s, trip.start_s))
        return [spell._replace(until_s=spell.until_s + options.platform_gap_s) for spell in spells]

    def _keep_within(self, room: Room, spells: Sequence[_Spell], may_crowd: bool) -> None:
        times_s = sorted({spell.from_s for spell in spells})
        standing: list[tuple[Counter[int], set[Hashable]]] = [(Counter(), set()) for _ in times_s]
        for variable, train, from_s, until_s in spells:
            first, last = bisect_left(times_s, from_s), bisect_left(times_s, until_s)
            for terms, trains in standing[first:last]:
                terms[variable] += 1
                trains.add(train)
        for terms, trains in standing:
            if len(trains) > room.trains and may_crowd:
                self._crowds.append(self.program.variable(len(trains)))
                self.program.at_most({**terms, self._crowds[-1]: -1}, room.trains)
            elif len(trains) > room.trains:
                self._at_most(room, terms, room.trains)

    def _keep_first_trains_within_windows(self) -> None:
        counted: dict[Limit, Counter[int]] = defaultdict(Counter)
        for variable, arc in self._uses:
            for limit in arc.windows:
                counted[limit][variable] += 1
        for limit, terms in counted.items():
            self._cap(limit, terms)

    def _follow_the_depots(self) -> Terms:
        arcs = self._arcs
        rows = DepotRows(arcs.problem, self.program, len(arcs.trips))
        for variable, arc in self._uses:
            for depot_id, time_s, pool, change in arc.events:
                rows.note(depot_id, time_s, pool, variable, change)
            if (gate := arc.gate) and gate.depot_id in self.goal.full:
                time_s, change = (arc.trip.end_s, 1) if arc.before else (arc.trip.start_s, -1)
                rows.note(gate.depot_id, time_s, (gate.cars, True), variable, change)
        rows.balance(self._excess_over("balance"))
        opening = rows.keep_within_places(arcs.limits, self._cap, every_depot=True)
        near = self.goal.near
        for where, variable in opening.items() if near is not None else ():
            self._crowds.append(self.program.variable(_PLENTY))
            self.program.at_most({variable: 1, self._crowds[-1]: -1}, (near or {}).get(where, 0))
        return dict.fromkeys(opening.values(), 1)

    def _cap(self, limit: Limit, terms: Terms) -> None:
        self._at_most(limit, terms, limit.allowed or 0)

    def _at_most(self, limit: Hashable, terms: Terms, most: int) -> None:
        self.program.at_most({**terms, self._excess_over(limit): -1}, most)

    def _excess_over(self, limit: Hashable) -> int:
        if limit not in self.excess:
            self.excess[limit] = self.program.variable(_PLENTY)
        return self.excess[limit]
