"""Follow each stated run over the track, and check that its route is legal."""

import heapq
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count, product
from typing import NamedTuple

from gtfs_deadhead.model.blocks import Need
from gtfs_deadhead.model.breach import Breach
from gtfs_deadhead.model.facilities import Depot, Exit, Via
from gtfs_deadhead.model.grouping import grouped
from gtfs_deadhead.model.network import Ends, Section
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.runs import Move
from gtfs_deadhead.model.stated import StatedRun
from gtfs_deadhead.phrases import did_you_mean, exact_km, listing


@dataclass(frozen=True)
class Followed:
    """A stated run on the track, in running order. Between two trips it has no depot."""

    stated: StatedRun
    depot: Depot | None
    exit: Exit | None
    sides: tuple[int, ...]
    moves: tuple[Move, ...]

    @property
    def need(self) -> Need:
        return self.stated.need

    @property
    def vias(self) -> list[Via]:
        return [move for move in self.moves if isinstance(move, Via)]

    @property
    def length_m(self) -> int:
        return sum(part.length_m for part in (self.exit, *self.moves) if part)

    @property
    def least_s(self) -> int:
        """Its running time, with no waiting."""
        return sum(least_s(part) for part in (self.exit, *self.moves) if part)

    @property
    def turns(self) -> int:
        return sum(via.is_turn for via in self.vias)


class _State(NamedTuple):
    """How far a stated route has been followed."""

    side: int
    vias_passed: int
    calls_passed: int
    moved: bool
    """Whether the train has left its first station or, toward a depot, that of its last turn."""


class RouteAudit:
    """Finds the track that a statement means, and collects what is wrong with it in `breaches`."""

    def __init__(self, problem: Problem) -> None:
        self.breaches: list[Breach] = []
        self._problem = problem
        self._network = problem.network
        self._facilities = problem.facilities
        self._via_ids = dict.fromkeys(via.id for via in problem.facilities.vias)
        self._vias_at = grouped((via.from_side, via) for via in problem.facilities.vias)
        # The sections to leave out: for the date's own track, and for that of all dates.
        self._tracks = list(dict.fromkeys([problem.facilities.layout.idle, frozenset()]))
        self._fewest: dict[Hashable, list[Move] | None] = {}
        self._best: dict[Hashable, Followed | None] = {}

    def follow(self, stated: StatedRun) -> Followed | None:
        depot = self._facilities.depots.get(stated.depot_id or "")
        known = self._via_ids
        if stated.need.far_end and stated.depot_id:
            self._breach("depot", stated, "a run between two trips has no depot. Clear depot_id.")
            return None
        if depot is None and not stated.need.far_end:
            hint = did_you_mean(stated.depot_id or "", list(self._facilities.depots))
            self._breach("depot", stated, f'"{stated.depot_id or ""}" is no depot.{hint}')
            return None
        if unknown := [via_id for via_id in stated.via_ids or () if via_id not in known]:
            hint = did_you_mean(unknown[0], list(known))
            self._breach("route", stated, f'"{unknown[0]}" is no turnback or link.{hint}')
            return None
        if depot:
            self._check_depot(stated, depot)

        followed = self._best_walk(stated, depot)
        if followed is None and stated.calls:
            followed = self._best_walk(replace(stated, calls=None), depot)
            if followed:
                self._breach("route", stated, "its stop times do not follow its route's stations.")
        if followed is None:
            via = (
                f"via {listing(stated.via_ids)}" if stated.via_ids else "without a turnback or link"
            )
            ends = [f"depot {depot.id}"] if depot else []
            ends += [
                f"{self._network.station_of(end.side)}, heading {self._network.heading(end.side)}"
                for end in stated.need.ties
            ]
            self._breach("route", stated, f"no legal route joins {' and '.join(ends)}, {via}.")
            return None
        self._check_route(followed)
        return followed

    def plainest(
        self, need: Need, depot: Depot | None, idle: frozenset[Ends] | None = None
    ) -> list[Followed]:
        """Return for each exit the shortest way with the fewest turns, avoiding `idle` track."""
        idle = self._tracks[0] if idle is None else idle
        stated = StatedRun(str(need), need, None, via_ids=None)
        found = []
        for exit_ in _exits(stated, depot):
            key = exit_, idle, need.sign, *(end.side for end in need.ties)
            if key not in self._fewest:
                self._fewest[key] = self._walk(stated, exit_, self._facilities.layout.shut, idle)
            if (moves := self._fewest[key]) is not None:
                found.append(_followed(stated, depot, exit_, moves))
        return found

    def depots_for(self, need: Need) -> list[Depot]:
        """Return the yards that a run could use. Stabling is left out, as it may not be free."""
        depots = (depot for depot in self._facilities.depots.values() if not depot.is_stabling)
        return [depot for depot in depots if self._fits(need, depot) and self._serves(need, depot)]

    def _check_depot(self, stated: StatedRun, depot: Depot) -> None:
        if not self._fits(stated.need, depot):
            cars = self._problem.cars_of(stated.need)
            self._breach("train length", stated, f"depot {depot.id} takes no train of {cars} cars.")
        if not self._serves(stated.need, depot):
            self._breach("depot routes", stated, f"depot {depot.id} does not supply its line.")

    def _check_route(self, followed: Followed) -> None:
        stated = followed.stated
        for via in (via for via in followed.vias if not via.in_use):
            self._breach("out of use", stated, f"{via.kind} {via.id} is not in use.")
        used = {(m.from_side, m.to_side) for m in followed.moves if isinstance(m, Section)}
        for closure in self._facilities.layout.closures:
            if not (closure.hours_s or used.isdisjoint(closure.sections)):
                self._breach("closed", stated, f"{closure.id} is closed all day.")
        turns, allowed = followed.turns, self._problem.options.max_turnbacks
        way = stated.depot_id or "", tuple(via.id for via in followed.vias)
        is_published = way in self._problem.published_ways.get(stated.need.sides, ())
        if turns > allowed and not is_published and turns > self._turns_needed(stated.need):
            self._breach("turns", stated, f"it has {turns} turns; --max-turnbacks is {allowed}.")
        if stated.length_m is not None and not _rounds_to(followed.length_m, stated.length_m):
            lengths = f"{exact_km(stated.length_m)}, but its route is {exact_km(followed.length_m)}"
            self._breach("length", stated, f"distance_km says {lengths}.")

    def _fits(self, need: Need, depot: Depot) -> bool:
        cars = self._problem.cars_of(need)
        return cars is None or any(g.cars is None or g.cars >= cars for g in depot.places)

    def _serves(self, need: Need, depot: Depot) -> bool:
        lines = self._problem.lines_supplied(need)
        return depot.route_ids is None or not lines.isdisjoint(depot.route_ids)

    def _turns_needed(self, need: Need) -> int:
        """Return the turns that a run needs to reach a depot that also suits its counterpart."""
        if need.far_end:  # It may turn at both of its stations.
            return max([2, *(w.turns for t in self._tracks for w in self.plainest(need, None, t))])
        alone = 0 if need in self._problem.partners else self._turns_for([need])
        other = self._problem.counterparts.get(need)
        return max(alone, self._turns_for([need, other]) if other else 0)

    def _turns_for(self, both: list[Need]) -> int:
        return max(self._turns_on(both, each) for each in product(self._tracks, repeat=len(both)))

    def _turns_on(self, both: list[Need], tracks: Sequence[frozenset[Ends]]) -> int:
        reachable = []
        for depot in self.depots_for(min(both, key=lambda need: need.sign)):
            ways = [self.plainest(n, depot, idle) for n, idle in zip(both, tracks, strict=True)]
            if all(ways):
                reachable.append([min(way.turns for way in each) for each in ways])
        allowed = self._problem.options.max_turnbacks
        if not reachable or any(max(turns) <= allowed for turns in reachable):
            return 0
        return max(turns[0] for turns in reachable if sum(turns) == min(map(sum, reachable)))

    def _best_walk(self, stated: StatedRun, depot: Depot | None) -> Followed | None:
        """Return the way that best fits a run. It uses closed or idle track only if it must."""
        key = stated.via_ids, stated.length_m, stated.depot_id, stated.need.sign
        stations = tuple(call[0] for call in stated.calls or ())
        alike = key, stations, *(end.side for end in stated.need.ties)
        if alike not in self._best:
            best = self._walk_by_any_exit(stated, depot, self._facilities.layout.shut)
            self._best[alike] = best or self._walk_by_any_exit(stated, depot, frozenset())
        best = self._best[alike]
        return best and replace(best, stated=stated)

    def _walk_by_any_exit(
        self, stated: StatedRun, depot: Depot | None, shut: frozenset[Ends]
    ) -> Followed | None:
        """Try every exit, and return the way that has the stated length, or else the shortest."""
        found = [
            ((way.length_m != stated.length_m, not idle, way.length_m), way)
            for idle, exit_ in product(self._tracks, _exits(stated, depot))
            if (moves := self._walk(stated, exit_, shut, idle)) is not None
            for way in [_followed(stated, depot, exit_, moves)]
        ]
        return min(found, key=lambda pair: pair[0])[1] if found else None

    def _walk(
        self, stated: StatedRun, exit_: Exit | None, shut: frozenset[Ends], idle: frozenset[Ends]
    ) -> list[Move] | None:
        """Return the shortest moves that fit a run, with the fewest turns if it names no vias."""
        need = stated.need
        first, last = _end_sides(need, exit_)
        if stated.calls and stated.calls[0][0] != self._network.station_of(first).id:
            return None
        goal = last, len(stated.via_ids or ()), len(stated.calls or ())
        order = count()
        # From an exit that faces the buffers, a train cannot drive on before it turns.
        dead_end = exit_ is not None and not self._network.without(idle).leads_on(exit_.side)
        shut |= idle
        start = _State(first, 0, int(bool(stated.calls)), moved=bool(need.origin) or dead_end)
        queue: list[tuple[int, int, int, _State, list[Move]]] = [(0, 0, 0, start, [])]
        seen = set()
        while queue:
            turns, length_m, _, state, moves = heapq.heappop(queue)
            if state[:3] == goal and (need.destination or state.moved or dead_end):
                return moves
            if state not in seen:
                seen.add(state)
                for move, after in self._next_states(stated, state, shut):
                    price = turns + (stated.via_ids is None and _is_turn(move))
                    onward_m = length_m + move.length_m
                    heapq.heappush(queue, (price, onward_m, next(order), after, [*moves, move]))
        return None

    def _next_states(
        self, stated: StatedRun, state: _State, shut: frozenset[Ends]
    ) -> Iterator[tuple[Move, _State]]:
        network = self._network
        onward = ((state.side, side) for side in network.graph.succ[state.side])
        moves: list[Move] = [network.sections[ends] for ends in onward if ends not in shut]
        if stated.via_ids is None:
            moves += [via for via in self._vias_at[state.side] if via.in_use]
        else:
            next_ids = stated.via_ids[state.vias_passed :][:1]
            moves += [via for via in self._vias_at[state.side] if via.id in next_ids]
        for move in moves:
            station = network.station_of(move.to_side)
            calls = (stated.calls or ())[state.calls_passed : state.calls_passed + 1]
            if stated.calls and [call[0] for call in calls] != [station.id]:
                continue
            moved = state.moved or station is not network.station_of(state.side)
            if _is_turn(move) and not moved and not stated.need.origin:
                continue
            vias = state.vias_passed + (isinstance(move, Via) and stated.via_ids is not None)
            moved = moved and bool(stated.need.destination or not _is_turn(move))
            yield move, _State(move.to_side, vias, state.calls_passed + len(calls), moved)

    def _breach(self, rule: str, stated: StatedRun, complaint: str) -> None:
        self.breaches.append(Breach(rule, f"{stated.place}: {complaint}", (stated.need,)))


def least_s(part: Move | Exit) -> int:
    return part.usual_s if isinstance(part, Section) else part.duration_s


def _exits(stated: StatedRun, depot: Depot | None) -> Sequence[Exit | None]:
    return depot.exits_for(stated.need.sign) if depot else [None]


def _end_sides(need: Need, exit_: Exit | None) -> tuple[int, int]:
    sides = [end.side for end in need.ties]
    if exit_:
        sides = [*sides, exit_.entry_side] if need.origin else [exit_.side, *sides]
    return sides[0], sides[1]


def _followed(
    stated: StatedRun, depot: Depot | None, exit_: Exit | None, moves: Sequence[Move]
) -> Followed:
    sides = _end_sides(stated.need, exit_)[0], *(move.to_side for move in moves)
    return Followed(stated, depot, exit_, sides, tuple(moves))


def _rounds_to(length_m: int, stated_m: int) -> bool:
    """Whether a length rounds to the stated one, whose km may have one, two or three decimals."""
    step_m = next(step_m for step_m in (100, 10, 1) if stated_m % step_m == 0)
    return abs(length_m - stated_m) <= max(1, step_m / 2)


def _is_turn(move: Move) -> bool:
    return isinstance(move, Via) and move.is_turn
