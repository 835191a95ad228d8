"""The routes that each run may take."""

import operator
from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property, partial

from gtfs_deadhead.model.blocks import Need
from gtfs_deadhead.model.layout import idle_warnings
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.runs import Route, Routing
from gtfs_deadhead.notices import Notice
from gtfs_deadhead.phrases import count
from gtfs_deadhead.routing.berths import Berths
from gtfs_deadhead.routing.search import RouteSearch, least_time_s, trace

Choices = Mapping[Need, Sequence[Route]]
"""Each run's routes, the shortest first. Runs that are alike share one sequence."""

# From one platform of a line to any other, a train may have to turn at both.
_TURNS_BETWEEN_TRIPS = 2


class Candidates:
    """A problem's legal routes, found once and shared among like runs."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._searches: dict[tuple[bool, int | None, bool], RouteSearch] = {}
        self._shared: dict[Hashable, list[Route]] = {}
        self._depots: dict[Hashable, frozenset[str]] = {}
        self._berths = Berths(problem)

    @cached_property
    def legal(self) -> Choices:
        """Every legal route of each run, whether or not the run is kept."""
        return {need: self.of(need) for need in self.problem.needs}

    @cached_property
    def choices(self) -> Choices:
        """The routes to choose from: a kept run has only those that the planner allows."""
        return {need: self.problem.kept.get(need.key, legal) for need, legal in self.legal.items()}

    def of(self, need: Need, most_turns: int | None = None) -> list[Route]:
        """Return a run's routes. Between two trips, those that take too long are left out.

        A repositioning run for which all take too long keeps the quickest.
        """
        routes = self._within(need, self.most_turns(need) if most_turns is None else most_turns)
        if self._berths:
            routes = [route for route in routes if self._berths.allows(need, route)]
        time_s = partial(least_time_s, self.problem)
        if need.far_end:
            times_s = {route: time_s(need, route) for route in routes}
            fitting = [route for route in routes if times_s[route] <= need.time_between_s]
            return fitting or sorted(routes, key=times_s.__getitem__)[:1]
        if need.is_visit and (other := self.problem.partners.get(need)):
            spare_s: dict[str, int] = {}
            for route in self._within(other, self.most_turns(other)):
                left_s = need.time_between_s - time_s(other, route)
                spare_s[route.depot_id] = max(left_s, spare_s.get(route.depot_id, left_s))
            return [r for r in routes if time_s(need, r) <= spare_s.get(r.depot_id, -1)]
        return routes

    def through(self, need: Need, via_ids: Sequence[str]) -> list[Route]:
        """The routes, from any depot, through just these turnbacks and links."""
        found: dict[Hashable, Route] = {}
        for idle in (False, True):
            for route in self._search(need, idle).routes_through(need.anchor.side, via_ids):
                found.setdefault((route.exit, route.vias), route)
        return list(found.values())

    def depots_for(self, need: Need, stabling: bool = True) -> frozenset[str]:
        """The depots that take a train of this length and supply its line.

        Stabling is among them if that is asked for, but never between two trips.
        """
        if need.far_end:
            return frozenset({""})
        cars, lines = self.problem.cars_of(need), self.problem.lines_supplied(need)
        stabling = stabling and not need.is_visit
        if (key := (cars, lines, stabling)) not in self._depots:
            self._depots[key] = frozenset(
                depot.id
                for depot in self.problem.facilities.depots.values()
                if depot.takes(cars) and any(map(depot.supplies, lines))
                if stabling or not depot.is_stabling
            )
        return self._depots[key]

    def most_turns(self, need: Need) -> int:
        """Return the turns that a run may make: `--max-turnbacks`, or more if it needs more.

        A train that may return to any depot is allowed the turns that it needs to reach its own.
        Stabling may be full or in the way, so every train is allowed the turns to reach a yard.
        """
        others = {self.problem.partners.get(need), self.problem.counterparts.get(need)}
        return max(self._turns_beside(need, other) for other in others)

    def _turns_beside(self, need: Need, partner: Need | None) -> int:
        allowed = _turns_allowed(self.problem, need)
        yards = self.depots_for(need, stabling=False)
        near = (r for r in self._within(need, allowed) if r.turns <= allowed)
        if partner is None and any(route.depot_id in yards for route in near):
            return allowed
        turns = [self._search(n).fewest_turns(n.anchor.side) for n in (need, partner) if n]
        depot_ids = self.depots_for(partner if partner and need.origin else need, stabling=False)
        reach = [[t[d] for t in turns] for d in sorted(depot_ids.intersection(*turns))]
        if not reach:
            return max(allowed, min(turns[0].values(), default=0))
        bounds = [max(allowed, min(each)) for each in zip(*reach, strict=True)]
        if any(all(map(operator.le, depot, bounds)) for depot in reach):
            return bounds[0]
        # No one depot is that near both morning and night: go by the one with the fewest turns.
        return max(bounds[0], min(reach, key=sum)[0])

    def with_depot(self, need: Need, depot_id: str) -> list[Route]:
        """Return a depot's routes with the fewest turns, even if it may not take the train."""
        search = self._search(need, idle=depot_id not in self._near(need))
        turns = search.fewest_turns(need.anchor.side).get(depot_id)
        routes = [] if turns is None else search.routes(need.anchor.side, turns)
        return [route for route in routes if route.depot_id == depot_id]

    def with_any_turns(self, need: Need, depot_id: str) -> Route | None:
        """A depot's shortest route, however often it turns."""
        return self._search(need).shortest(need.anchor.side).get(depot_id)

    def _within(self, need: Need, most_turns: int) -> list[Route]:
        search, depot_ids = self._search(need), self.depots_for(need)
        key = search, need.anchor.side, most_turns, depot_ids
        if key not in self._shared:
            routes = search.routes(need.anchor.side, most_turns)
            if published := [route for route in self._published(need) if route not in routes]:
                routes = sorted([*routes, *published], key=lambda route: route.length_m)
            self._shared[key] = [route for route in routes if route.depot_id in depot_ids]
        return self._shared[key]

    def _published(self, need: Need) -> list[Route]:
        """Return the operator's routes between the same ends, if all their vias are in use."""
        return [
            route
            for depot_id, via_ids in self.problem.published_ways.get(need.sides, ())
            for route in self._search(need).routes_through(need.anchor.side, via_ids)
            if route.depot_id == depot_id and all(via.in_use for via in route.vias)
        ]

    def _search(self, need: Need, idle: bool | None = None) -> RouteSearch:
        idle = bool(self.problem.facilities.layout.idle) and (
            self._is_cut_off(need) if idle is None else idle
        )
        key = need.sign < 0, need.far_end.side if need.far_end else None, idle
        if key not in self._searches:
            self._searches[key] = RouteSearch(self.problem, *key)
        return self._searches[key]

    def _near(self, need: Need) -> Mapping[str, int]:
        """Return the fewest turns to each depot that the date's own track leads to."""
        return self._search(need, idle=False).fewest_turns(need.anchor.side)

    def _is_cut_off(self, need: Need) -> bool:
        """Whether a run has no other way than the track that only other dates use."""
        ours = self.depots_for(need, stabling=False).intersection(self._near(need))
        if need.far_end:  # Relinking has another way, which is to leave the trips apart.
            return not ours and need.key in {each.key for each in self.problem.needs}
        partner = self.problem.partners.get(need, need)
        theirs = self.depots_for(partner, stabling=False).intersection(self._near(partner))
        return not ours or (bool(theirs) and ours.isdisjoint(theirs))


def turn_warnings(problem: Problem, routing: Routing) -> list[Notice]:
    """Where the routes have more turns than were asked for, or take other dates' track."""
    layout = problem.facilities.layout
    runs = (trace(problem, n, route)[0][:: n.sign] for n, route in routing.items() if layout.idle)
    found = idle_warnings(problem.network, layout, runs)
    if winding := [
        need
        for need, route in routing.items()
        if route.turns > _turns_allowed(problem, need)
        and (route.depot_id, route.via_ids) not in problem.published_ways.get(need.sides, ())
    ]:
        text = (
            f"No route within --max-turnbacks {problem.options.max_turnbacks} serves "
            f"{count(len(winding), 'run')}, so each gets the fewest turns that do: {winding[0]} "
            f"has {routing[winding[0]].turns}."
        )
        found.append(Notice("more turns", text))
    return found


def _turns_allowed(problem: Problem, need: Need) -> int:
    return max(problem.options.max_turnbacks, _TURNS_BETWEEN_TRIPS if need.far_end else 0)
