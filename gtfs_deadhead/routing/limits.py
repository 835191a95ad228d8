"""A problem's limits, and which runs count against each."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

from gtfs_deadhead.model.blocks import Need
from gtfs_deadhead.model.facilities import Depot, Exit, Via
from gtfs_deadhead.model.limits import DepotStock, Limit, LimitKind
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.runs import Route, Routing


def allowance(window_s: int | None, headway_s: int | None) -> int | None:
    """Return how many trains fit a window: one at its start, and one after each headway."""
    return None if window_s is None or headway_s is None else window_s // headway_s + 1


class Limits:
    """Every limit of a problem, the unlimited ones too."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.all: list[Limit] = []
        self.places: dict[str, list[Limit]] = {}
        self._windows: dict[Exit | Via, list[Limit]] = {}
        for depot in problem.facilities.depots.values():
            self.places[depot.id] = list(_places(depot, problem.whole_day))
            if depot.is_stabling:
                self.all += self.places[depot.id]
                self._windows |= {exit_: [] for exit_ in depot.exits}
                continue
            combined = _window("combined", depot.id, None, depot.window_s, depot.combined_headway_s)
            self.all += [*self.places[depot.id], combined]
            for exit_ in depot.exits:
                heading = _window("heading", depot.id, exit_.side, depot.window_s, exit_.headway_s)
                self.all.append(heading)
                self._windows[exit_] = [combined, heading]
        by_heading: dict[tuple[str, int | None], Limit] = {}
        for via in problem.facilities.vias:
            limit = _window(via.kind, via.id, via.heading, via.window_s, via.headway_s)
            self._windows[via] = [by_heading.setdefault((via.id, via.heading), limit)]
        in_use = {via.id for via in problem.facilities.vias if via.in_use}
        self.all += [limit for limit in by_heading.values() if limit.facility_id in in_use]

    @property
    def finite(self) -> list[Limit]:
        return [limit for limit in self.all if limit.allowed is not None]

    def counting(self, need: Need, route: Route) -> list[Limit]:
        """The limits that a run counts against. Over a whole day, places limit stock instead."""
        if need not in self._problem.opening_needs or route.exit is None:
            return []
        found = self.windows(route)
        return found if self._problem.whole_day else found + self.places_taken(need, route)

    def windows(self, route: Route) -> list[Limit]:
        """Return the window limits that a first train on this route counts against."""
        exits = self._windows[route.exit] if route.exit else []
        return exits + [self._windows[via][0] for via in route.vias]

    def places_taken(self, need: Need, route: Route) -> list[Limit]:
        cars = self._problem.cars_of(need)
        return [limit for limit in self.places.get(route.depot_id, ()) if limit.weight(cars)]

    def use(self, routing: Routing, stock: Sequence[DepotStock]) -> dict[Limit, int]:
        used: Counter[Limit] = Counter()
        for need, route in routing.items():
            for limit in self.counting(need, route):
                used[limit] += limit.weight(self._problem.cars_of(need))
        for depot in stock:
            for limit in self.places[depot.depot_id]:
                used[limit] = depot.most_held(limit.weight)
        return {limit: used[limit] for limit in self.all}


def _window(
    kind: LimitKind, facility_id: str, side: int | None, window_s: int | None, headway_s: int | None
) -> Limit:
    return Limit(kind, facility_id, allowance(window_s, headway_s), side, window_s, headway_s)


def _places(depot: Depot, whole_day: bool) -> Iterator[Limit]:
    """Yield a depot's limits on places. Trains too long for short places must fit the others."""
    groups = sorted(depot.places, key=lambda places: places.cars or math.inf)
    free = [
        None if g.capacity is None else g.capacity - (0 if whole_day else g.later_trains or 0)
        for g in groups
    ]
    for index in range(len(groups)):
        allowed = None if None in free[index:] else sum(filter(None, free[index:]))
        shorter = groups[index - 1].cars if index else None
        yield Limit("places", depot.id, allowed, longer_than=shorter, at_stabling=depot.is_stabling)
    if depot.capacity_cars is not None:
        yield Limit("places", depot.id, depot.capacity_cars, in_cars=True)
