"""How far a routing is from fitting the windows, the places, the fleet and a period's stabling."""

from collections import Counter, defaultdict
from collections.abc import Mapping

from gtfs_deadhead.model.blocks import Need
from gtfs_deadhead.model.limits import DepotStock, Limit
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.runs import Route, Routing
from gtfs_deadhead.routing.limits import Limits
from gtfs_deadhead.routing.stock import depot_stocks


class Tally:
    """Runs counted against the limits. A change is recounted only at the depots that it touches."""

    def __init__(self, problem: Problem, limits: Limits) -> None:
        self._problem = problem
        self._limits = limits
        counted = problem.stabling is not None or problem.options.max_fleet is not None
        self._stock_is_limited = problem.whole_day and (
            counted or any(limit.kind == "places" for limit in limits.finite)
        )
        self._routing: Routing = {}
        self._used: Counter[Limit] = Counter()
        self._runs_at: dict[str, Routing] = defaultdict(dict)
        self._depot_times_s: dict[Need, int] = {}
        self._changed_depots: set[str] = set()
        self._excess_at: dict[str, int] = {}
        self._fleet_at: dict[str, int] = {}

    def note(self, need: Need, route: Route, depot_s: int) -> None:
        """Count a run, in place of what was noted of it before."""
        before = self._routing.get(need)
        if before == route and self._depot_times_s[need] == depot_s:
            return
        if before:
            self._count(need, before, -1)
            del self._runs_at[before.depot_id][need]
        self._count(need, route, 1)
        self._routing[need] = self._runs_at[route.depot_id][need] = route
        self._depot_times_s[need] = depot_s

    @property
    def keeps_counts(self) -> bool:
        """Whether the runs keep all the limits that do not depend on their times."""
        return all(k.allowed is None or used <= k.allowed for k, used in self._used.items())

    @property
    def excess_trains(self) -> int:
        """How far a whole day's stock is from fitting the places, the stabling and the fleet."""
        if not self._stock_is_limited:
            return 0
        problem = self._problem
        while self._changed_depots:
            depot_id = self._changed_depots.pop()
            stocks = depot_stocks(problem, self._runs_at[depot_id], self._depot_times_s)
            self._excess_at[depot_id] = sum(map(self._excess_in, stocks))
            self._fleet_at[depot_id] = sum(n for stock in stocks for n in stock.fleet().values())
        excess = sum(self._excess_at.values()) + self._idle_in_platforms()
        if (most := problem.options.max_fleet) is not None:
            excess += max(0, sum(self._fleet_at.values()) + problem.out_overnight - most)
        return excess

    def _idle_in_platforms(self) -> int:
        """The trains of a period's stabling that would hold a platform all day."""
        problem, idle = self._problem, 0
        for (depot_id, cars), trains in (problem.stabling or {}).items():
            if problem.facilities.depots[depot_id].in_platform:
                runs = self._runs_at[depot_id]
                idle += max(
                    0, trains - sum(not n.origin and problem.cars_of(n) == cars for n in runs)
                )
        return idle

    def _count(self, need: Need, route: Route, runs: int) -> None:
        for limit in self._limits.counting(need, route):
            self._used[limit] += runs * limit.weight(self._problem.cars_of(need))
        self._changed_depots.add(route.depot_id)

    def _excess_in(self, stock: DepotStock) -> int:
        needed = stock.fleet()
        stabled: Mapping[int | None, int] = needed
        if (stabling := self._problem.stabling) is not None:
            stabled = {cars: n for (at, cars), n in stabling.items() if at == stock.depot_id}
        excess = sum(max(0, trains - stabled.get(cars, 0)) for cars, trains in needed.items())
        idle = {cars: max(0, trains - needed.get(cars, 0)) for cars, trains in stabled.items()}
        for limit in self._limits.places[stock.depot_id]:
            if limit.allowed is not None:
                idle_held = sum(limit.weight(cars) * trains for cars, trains in idle.items())
                excess += max(0, stock.most_held(limit.weight) + idle_held - limit.allowed)
        return excess
