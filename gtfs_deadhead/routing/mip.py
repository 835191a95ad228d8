"""The route MIP: one depot and one route for every run, at the least total length."""

from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import groupby
from typing import NamedTuple

from gtfs_deadhead.budget import Budget, OutOfTimeError
from gtfs_deadhead.model.blocks import Need
from gtfs_deadhead.model.limits import Limit
from gtfs_deadhead.model.outcome import Optimum
from gtfs_deadhead.model.problem import Problem, Stabling
from gtfs_deadhead.model.runs import Route
from gtfs_deadhead.routing.berths import Berths
from gtfs_deadhead.routing.candidates import Choices
from gtfs_deadhead.routing.depot_rows import DepotRows, Stock
from gtfs_deadhead.routing.limits import Limits
from gtfs_deadhead.routing.program import Program, Solution
from gtfs_deadhead.routing.search import least_time_s
from gtfs_deadhead.routing.stock import depot_stocks, margin_time_s, opening_stock

DepotTime = Callable[[Need, Route], int]
_PLENTY = 100_000
# Of the time that is left. The real feeds need far less, but timing must never go without.
_SHARE_FOR_THE_FLEET = 0.1


class Pick(NamedTuple):
    """A variable of the model, which counts how many of some similar runs take one route."""

    needs: Sequence[Need]
    route: Route
    variable: int


class Share(NamedTuple):
    """A model's part in a program that it shares with other days."""

    program: Program
    cost_of_a_metre: int


class RouteModel:
    """The model of a problem over given choices of route.

    Parameters
    ----------
    shunned
        Routes to take only where nothing else will do, for as few runs as possible.
    preferred
        Routes to keep wherever that costs nothing.
    real_time_s
        When each run would really pass the depot; the stock must hold on these times too.
    openable
        Turnbacks, links and depots among the choices that count as out of use until opened.
    every_choice
        Give each run and route a variable of its own. By default like trains share one, and a
        route is left out if another is no longer and counts against no other limit.
    share
        Build the model into a period's program, which then does the solving. It must call
        `begin_with` for a whole day.
    """

    def __init__(
        self,
        problem: Problem,
        choices: Choices,
        *,
        shunned: Mapping[Need, frozenset[Route]] | None = None,
        preferred: Mapping[Need, Route] | None = None,
        real_time_s: DepotTime | None = None,
        openable: Collection[str] = (),
        every_choice: bool = False,
        share: Share | None = None,
    ) -> None:
        self.problem = problem
        self.limits = Limits(problem)
        self.program = share.program if share else Program()
        self.picks: list[Pick] = []
        self.choices = choices
        self._shunned = shunned or {}
        self._preferred = preferred or {}
        # More than all the changes together.
        self._cost_of_a_metre = share.cost_of_a_metre if share else 1 + len(self._preferred)
        self._openable = openable
        self._every_choice = every_choice
        # Each limit can be stretched, for diagnosis and advice; by default by nothing.
        self.stretch = {limit: self.program.variable(0) for limit in self.limits.finite}

        self._is_shared = share is not None
        self._berths = Berths(problem)
        self._give_each_run_one_route()
        if self._berths:
            self._berths.add_rows(self.program, [(n, route, v) for (n,), route, v in self.picks])
        self._keep_counts_within_limits()
        self._openings = self._allow_openings()
        if problem.whole_day:
            self._give_partners_one_depot()
            self._leave_time_for_visits()
            self._on_the_margins = self._depot_rows(self._margin_time_s, self.program, self.picks)
            self._on_the_margins.balance()
            self._keep_stock_within_places_and_fleet(self._on_the_margins)
            if real_time_s:
                on_real_times = self._depot_rows(real_time_s, self.program, self.picks)
                self._keep_stock_within_places_and_fleet(on_real_times)

    def begin_with(self, stock: Stock, eves: Sequence["RouteModel"]) -> None:
        """Make the day begin with a period's stock, after the night of any of some other days."""
        nights = [eve._on_the_margins for eve in eves]
        self._on_the_margins.keep_within_places(self.limits, self._cap, True, stock, nights)

    def solve(
        self, budget: Budget, extra: Mapping[Limit, int] | None = None, openings: int = 0
    ) -> Optimum | None:
        """The optimum, with `extra` trains allowed past some limits. None if there is no plan."""
        bounds = {self.stretch[limit]: trains for limit, trains in (extra or {}).items()}
        solution = self.program.solve(budget, bounds | {self._openings: openings})
        return solution and self._optimum(solution)

    def solve_with_fewest_trains(self, budget: Budget) -> Optimum | None:
        """Return a shortest plan. Ties go to the smallest fleet, and then to the fewest changes.

        This takes a second solve, which is given up if it is slow. `solve` gives the same length.
        """
        if (solution := self.program.solve(budget, {})) is None:
            return None
        shortest = self._optimum(solution)
        if self.problem.whole_day and self.problem.stabling is None and solution.proven:
            with suppress(OutOfTimeError):
                if tied := self._fewest_trains(solution, budget.share(_SHARE_FOR_THE_FLEET)):
                    return min(shortest, self._optimum(tied), key=self._fleet)
        return shortest

    def _fewest_trains(self, best: Solution, budget: Budget) -> Solution | None:
        """Solve again over the few routes that could tie. None if no run has a choice of depot."""
        needless = set(best.needless)
        picks = [pick for pick in self.picks if pick.variable not in needless]
        if len({(pick.needs[0], pick.route.depot_id) for pick in picks}) == len(self.choices):
            return None
        own, metre = self.program, self._cost_of_a_metre
        # What a cost has over whole metres is the cost of a change.
        program = Program([*own.upper_bounds], [cost % metre for cost in own.costs], [*own.rows])
        lengths_m = {pick.variable: int(own.costs[pick.variable]) // metre for pick in picks}
        best_m = {p.needs[0]: lengths_m[p.variable] for p in picks if best.values[p.variable]}
        longer_m = {p.variable: lengths_m[p.variable] - best_m[p.needs[0]] for p in picks}
        program.at_most(longer_m, 0)
        rows = self._depot_rows(self._margin_time_s, program, picks)
        for variable in rows.keep_within_places(self.limits, lambda *_: None, True).values():
            program.costs[variable] = metre
        found = program.solve(budget.optional(), dict.fromkeys(needless, 0))
        # The solver's tolerance could let a metre through.
        if found is None or sum(m * found.values[v] for v, m in longer_m.items()) > 0:
            return None
        return best._replace(values=found.values)

    def _fleet(self, optimum: Optimum) -> int:
        return Routed(self, optimum).fleet

    def _margin_time_s(self, need: Need, _: Route) -> int:
        return margin_time_s(self.problem, need)

    def _optimum(self, solution: Solution) -> Optimum:
        waiting = {pick.needs[0]: iter(pick.needs) for pick in self.picks}
        routes = {
            next(waiting[pick.needs[0]]): pick.route
            for pick in reversed(self.picks)  # Among like trains, the earliest goes farthest.
            for _ in range(solution.values[pick.variable])
        }
        bound_m = solution.bound // self._cost_of_a_metre
        return Optimum({need: routes[need] for need in self.choices}, bound_m)

    def least_excess(self, budget: Budget, extra: Mapping[Limit, int]) -> dict[Limit, int] | None:
        """Return the fewest extra trains by limit that allow a plan. None if `extra` is too few."""
        costs = [0] * len(self.program.costs)
        for limit in extra:
            costs[self.stretch[limit]] = 1
        bounds = {self.stretch[limit]: trains for limit, trains in extra.items()}
        solution = self.program.solve(budget, bounds, costs)
        if solution is None:
            return None
        return {k: solution.values[v] for k, v in self.stretch.items() if solution.values[v]}

    def _give_each_run_one_route(self) -> None:
        groups = defaultdict(list)
        for need in self.choices:
            groups[self._likeness(need)].append(need)
        last_resort_m = 1 + sum(routes[-1].length_m for routes in self.choices.values() if routes)
        offers: dict[Hashable, dict[Route, int]] = {}
        for needs in groups.values():
            if (kind := self._kind(needs[0])) not in offers:
                offers[kind] = self._offer(needs[0], last_resort_m)
            picks = [
                Pick(needs, route, self.program.variable(len(needs), cost))
                for route, cost in offers[kind].items()
            ]
            self.program.exactly({pick.variable: 1 for pick in picks}, len(needs))
            self.picks += picks

    def _offer(self, need: Need, last_resort_m: int) -> dict[Route, int]:
        """The routes that are worth a variable, with their costs."""
        shunned, preferred = self._shunned.get(need, frozenset()), self._preferred.get(need)
        costs = {
            route: (route.length_m + last_resort_m * (route in shunned)) * self._cost_of_a_metre
            + (preferred is not None and route != preferred)
            for route in self.choices[need]
        }
        # On a visit, a longer route may be the quicker one.
        if self._every_choice or need.is_visit:
            return costs
        return {route: costs[route] for route in self._undominated(need, costs)}

    def _keep_counts_within_limits(self) -> None:
        terms: dict[Limit, dict[int, int]] = defaultdict(dict)
        for needs, route, variable in self.picks:
            for limit in self.limits.counting(needs[0], route):
                if limit.allowed is not None:
                    counted, cars = terms[limit], self.problem.cars_of(needs[0])
                    counted[variable] = counted.get(variable, 0) + limit.weight(cars)
        for limit, counted in terms.items():
            self._cap(limit, counted)

    def _allow_openings(self) -> int:
        """Let closed facilities be opened, and return the variable that bounds how many are."""
        opened = {via_id: self.program.variable(1) for via_id in self._openable}
        for pick in self.picks if opened else ():
            for via_id in filter(opened.__contains__, (*pick.route.via_ids, pick.route.depot_id)):
                self.program.at_most({pick.variable: 1, opened[via_id]: -len(pick.needs)}, 0)
        openings = self.program.variable(0)
        self.program.at_most(dict.fromkeys(opened.values(), 1) | {openings: -1}, 0)
        return openings

    def _give_partners_one_depot(self) -> None:
        pairs: dict[Hashable, dict[int, int]] = defaultdict(dict)
        for (need,), route, variable in self.picks:
            if partner := self.problem.partners.get(need):
                pull_out = partner if need.origin else need
                pairs[pull_out, route.depot_id][variable] = need.stock_change
        for terms in pairs.values():
            self.program.exactly(terms, 0)

    def _leave_time_for_visits(self) -> None:
        visits: dict[Need, dict[int, int]] = defaultdict(dict)
        for (need,), route, variable in self.picks:
            if need.is_visit:
                pull_out = self.problem.partners[need] if need.origin else need
                visits[pull_out][variable] = least_time_s(self.problem, need, route)
        for need, times_s in visits.items():
            if 2 * max(times_s.values()) > need.time_between_s:
                self.program.at_most(times_s, need.time_between_s)

    def _depot_rows(self, time_s: DepotTime, program: Program, picks: Sequence[Pick]) -> DepotRows:
        rows = DepotRows(self.problem, program, _PLENTY)
        for need, own in groupby(picks, key=lambda pick: pick.needs[0]):
            pool, change = (self.problem.cars_of(need), need.is_visit), need.stock_change
            for _, route, variable in own:
                if route.exit:
                    rows.note(route.exit.depot_id, time_s(need, route), pool, variable, change)
        return rows

    def _keep_stock_within_places_and_fleet(self, rows: DepotRows) -> None:
        program, stabling = self.program, self.problem.stabling
        if stabling is not None:
            stock = {pool: program.variable(trains) for pool, trains in stabling.items()}
            program.exactly(dict.fromkeys(stock.values(), 1), sum(stabling.values()))
            rows.keep_within_places(self.limits, self._cap, True, stock)
        if (most_trains := self.problem.options.max_fleet) is not None:
            opening = rows.keep_within_places(self.limits, self._cap, every_depot=True)
            stabled = dict.fromkeys(opening.values(), 1)
            program.at_most(stabled, most_trains - self.problem.out_overnight)
        elif stabling is None and not self._is_shared:
            rows.keep_within_places(self.limits, self._cap, every_depot=False)

    def _cap(self, limit: Limit, terms: Mapping[int, int]) -> None:
        if limit.allowed is not None:
            self.program.at_most({**terms, self.stretch[limit]: -1}, limit.allowed)

    def _likeness(self, need: Need) -> Hashable:
        if self._every_choice or self.problem.whole_day or self._berths:
            return need
        cars = self.problem.cars_of(need)
        return id(self.choices[need]), cars, self._shunned.get(need), self._preferred.get(need)

    def _kind(self, need: Need) -> Hashable:
        """Return a key that is equal for runs that have the same routes and costs."""
        counted = self.problem.cars_of(need), need in self.problem.opening_needs, need.is_visit
        return id(self.choices[need]), counted, self._shunned.get(need), self._preferred.get(need)

    def _undominated(self, need: Need, costs: Mapping[Route, int]) -> Iterator[Route]:
        cheaper: dict[str, list[frozenset[Hashable]]] = defaultdict(list)
        for route in sorted(costs, key=costs.__getitem__):
            counted: list[Hashable] = [
                k for k in self.limits.counting(need, route) if k.allowed is not None
            ]
            counted += [via.id for via in route.vias if via.id in self._openable]
            counted += [route] if self._berths.is_met_by(need, route) else []
            burden = frozenset(counted)
            if not any(map(burden.issuperset, cheaper[route.depot_id])):
                if len(burden) == len(counted):  # Both ways over one link count twice.
                    cheaper[route.depot_id].append(burden)
                yield route


class Routed(NamedTuple):
    """A model with its optimum."""

    model: RouteModel
    optimum: Optimum

    @property
    def problem(self) -> Problem:
        return self.model.problem

    @property
    def total_m(self) -> int:
        return self.optimum.total_m

    def bounded_by(self, bound_m: int) -> "Routed":
        return self._replace(optimum=self.optimum.bounded_by(bound_m))

    @property
    def fleet(self) -> int:
        """The number of trains needed, using the depot margin in place of real times."""
        return sum(self.stock.values()) + self.problem.out_overnight

    @property
    def stock(self) -> Stabling:
        return opening_stock(depot_stocks(self.problem, self.optimum.routing))


def shortest_routes(
    problem: Problem,
    choices: Choices,
    budget: Budget,
    preferred: Mapping[Need, Route] | None = None,
) -> Routed | None:
    """Return the shortest routes, with the fewest trains in a tie. None if there is no plan."""
    model = RouteModel(problem, choices, preferred=preferred)
    optimum = model.solve_with_fewest_trains(budget)
    return Routed(model, optimum) if optimum else None
