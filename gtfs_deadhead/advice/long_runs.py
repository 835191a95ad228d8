"""Runs that are far longer than the way from their depot, or to their next trip, and why."""

from collections.abc import Hashable, Iterator
from dataclasses import replace
from functools import cached_property
from itertools import pairwise

from gtfs_deadhead.advice.bottlenecks import full_limits
from gtfs_deadhead.advice.track import DepotTrack, is_far_longer
from gtfs_deadhead.budget import Budget
from gtfs_deadhead.model.advice import OUT_OF_TIME, LongRun, LongRunCause
from gtfs_deadhead.model.blocks import Need
from gtfs_deadhead.model.facilities import Exit
from gtfs_deadhead.model.limits import Limit
from gtfs_deadhead.model.network import Paths
from gtfs_deadhead.model.runs import Route, Routing
from gtfs_deadhead.phrases import count, km, listing
from gtfs_deadhead.routing.candidates import Candidates
from gtfs_deadhead.routing.mip import Routed

Why = tuple[LongRunCause, str]
_GRACE_S = 0.5
_IN_CONFLICT: Why = "conflict", "the shorter routes do not fit the time or the other trains"


class LongRuns:
    """Explains each long run by the smallest change that would remove half of its extra length."""

    def __init__(self, routed: Routed, budget: Budget) -> None:
        self._budget = budget.optional(_GRACE_S)
        self._routed = routed
        self._problem = problem = routed.problem
        self._candidates = Candidates(problem)
        opened = problem.facilities.opened(problem.facilities.closed_ids)
        self._all_open = Candidates(replace(problem, facilities=opened))
        self._tracks = {
            sign: DepotTrack(problem, outward=sign < 0, turn_anywhere=True)
            for sign in {need.sign for need in problem.needs}
        }
        self._paths: dict[Hashable, Paths] = {}
        self._on_the_track: dict[Hashable, Why] = {}

    def among(self, routing: Routing) -> list[LongRun]:
        """Return the long runs of a routing with their reasons, the most extra length first."""
        ways_m = {n: self._ways(n, route).lengths_m[n.anchor.side] for n, route in routing.items()}
        far = [n for n, route in routing.items() if is_far_longer(route.length_m, ways_m[n])]
        far.sort(key=lambda need: ways_m[need] - routing[need].length_m)
        return [
            LongRun(n, routing[n], ways_m[n], *self._why(n, routing[n], ways_m[n])) for n in far
        ]

    def _why(self, need: Need, route: Route, way_m: int) -> Why:
        enough_m = (route.length_m + way_m) // 2
        choices = self._routed.model.choices[need]
        legal = self._candidates.of(need) if need.key in self._problem.kept else choices
        if shorter := [r for r in legal if r.depot_id == route.depot_id and r.length_m <= enough_m]:
            if not any(r in choices for r in shorter):
                return "kept", "the keep file fixes its route"
            limits = self._routed.model.limits
            full = [k for r in shorter for k in limits.counting(need, r) if k in self._full]
            full = [k for k in dict.fromkeys(full) if k not in limits.counting(need, route)]
            if full and self._routed.optimum.routing[need].length_m > enough_m:
                described = (limit.describe(self._problem.network) for limit in full)
                return "limit", f"the shorter routes are full: {listing(described, 3)}"
            return _IN_CONFLICT
        key = need.sign, *(end.side for end in need.ties), route
        if key not in self._on_the_track:
            if not self._budget.has_time:
                return "unknown", f"unknown, as {OUT_OF_TIME}"
            self._on_the_track[key] = next(self._track_reasons(need, route, enough_m))
        return self._on_the_track[key]

    def _track_reasons(self, need: Need, route: Route, enough_m: int) -> Iterator[Why]:
        def shorter(candidates: Candidates) -> Route | None:
            best = candidates.with_any_turns(need, route.depot_id)
            return best if best and best.length_m <= enough_m else None

        def turning(best: Route) -> str:
            more = best.turns > self._candidates.most_turns(need)
            return f", with --max-turnbacks {best.turns}" if more else ""

        facilities = self._problem.facilities
        if (best := shorter(self._candidates)) and turning(best):
            way = f"the route by {listing(best.via_ids)} is {km(best.length_m)}"
            yield "turns", f"{way}, but has {count(best.turns, 'turn')} (--max-turnbacks)"
        if best:
            yield _IN_CONFLICT
        if facilities.closed_ids and (best := shorter(self._all_open)):
            closed = listing(v for v in dict.fromkeys(best.via_ids) if v in facilities.closed_ids)
            length = f"{km(best.length_m)}{turning(best)}"
            yield "not in use", f"the way by {closed} is not in use, and would be {length}"
        sides = self._ways(need, route).sides[need.anchor.side]
        moves = list(pairwise(sides[:: -need.sign]))
        for closure in facilities.layout.closures:
            if not (closure.hours_s or set(moves).isdisjoint(closure.sections)):
                yield "closed", f"{closure.id} is closed all day"
        if not facilities.layout.idle.isdisjoint(moves):
            yield "closed", "no trip of this date uses the shorter way, and it has no open row"
        yield self._missing_turn(need, route, sides[0], moves)

    def _missing_turn(
        self, need: Need, route: Route, exit_side: int, moves: list[tuple[int, int]]
    ) -> Why:
        network = self._problem.network
        built = {(v.from_side, v.to_side) for v in self._problem.facilities.vias if v.in_use}
        turns = [move for move in moves if network.sides[move[0]].opposite == move[1]]
        depot_station = network.station_of(exit_side)
        for move in turns:
            if route.exit and network.station_of(move[0]) is depot_station:
                heading = network.heading(move[0 if need.origin else 1])
                way = "way in for trains heading" if need.origin else "exit"
                return "no exit", f"depot {route.depot_id} has no {way} {heading}"
        missing = [move[1] for move in turns if move not in built]
        places = (f"{network.station_of(s).name} ({network.heading(s)})" for s in missing)
        return "no turnback", f"there is no turnback at {listing(places) or 'a station on the way'}"

    def _ways(self, need: Need, route: Route) -> Paths:
        """Return the shortest ways from a run's depot or, if it has none, from its next trip."""
        goal = need.far_end.side if need.far_end else None
        key = route.depot_id, goal, need.sign
        if key not in self._paths:
            depots = self._problem.facilities.depots
            exits = depots[route.depot_id].exits if goal is None else [Exit("", goal, goal, 0, 0)]
            self._paths[key] = self._tracks[need.sign].paths(exits)
        return self._paths[key]

    @cached_property
    def _full(self) -> set[Limit]:
        return set(full_limits(self._routed.model, self._routed.optimum))
