"""The plan that habit would give, to compare with where today's is not known."""

from collections import Counter

from gtfs_deadhead.budget import Budget, OutOfTimeError
from gtfs_deadhead.model.advice import Baseline
from gtfs_deadhead.model.blocks import Need
from gtfs_deadhead.model.grouping import grouped
from gtfs_deadhead.model.limits import Limit
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.runs import Route, Routing, total_m
from gtfs_deadhead.notices import Notice
from gtfs_deadhead.routing.candidates import Choices
from gtfs_deadhead.routing.limits import Limits
from gtfs_deadhead.routing.mip import RouteModel
from gtfs_deadhead.routing.stock import margin_time_s


def rule_of_thumb(
    problem: Problem, choices: Choices, best: Routing, budget: Budget, warnings: list[Notice]
) -> Baseline:
    """Plan by habit: in order of departure, each train takes the nearest depot with room.

    It later returns to the same depot. If that leaves a train with no depot, as few others as
    possible are changed. So they are if the result is shorter than `best`, and so breaks a limit.
    """
    habit = _habit(problem, choices)
    if len(habit) == len(choices) and total_m(habit.values()) >= total_m(best.values()):
        return Baseline("rule of thumb", habit)
    if problem.options.relink:  # The fleet is then a limit on the new blocks.
        problem = problem.with_fleet(None)
    unusual = {need: frozenset(choices[need]) - {route} for need, route in habit.items()}
    try:
        (budget := budget.optional()).check()
        mended = RouteModel(problem, choices, shunned=unusual).solve(budget)
    except OutOfTimeError:
        message = "The time limit left no time to work out the rule of thumb."
        warnings.append(Notice("no rule of thumb", message))
        return Baseline("rule of thumb", None)
    return Baseline("rule of thumb", mended.routing if mended else None)


def _habit(problem: Problem, choices: Choices) -> Routing:
    """Return the routes that habit gives, leaving out the trains that find no depot with room."""
    limits = Limits(problem)
    returns = _returns(problem)
    used: Counter[Limit] = Counter()
    away: list[tuple[int, Counter[Limit]]] = []
    routing: Routing = {}

    def has_room(needed: Counter[Limit]) -> bool:
        return all(k.allowed is None or used[k] + n <= k.allowed for k, n in needed.items())

    def weighed(counted: list[Limit], need: Need) -> Counter[Limit]:
        cars = problem.cars_of(need)
        return Counter({limit: n * limit.weight(cars) for limit, n in Counter(counted).items()})

    def way_back(out: Need, route: Route) -> Routing | None:
        if out not in returns:
            return {}
        ways = (r for r in choices[returns[out]] if r.depot_id == route.depot_id)
        return next(({returns[out]: way} for way in ways), None)

    for out in sorted((n for n in problem.needs if not n.origin), key=lambda n: n.anchor.time_s):
        for returned in [stay for stay in away if stay[0] <= margin_time_s(problem, out)]:
            used.subtract(returned[1])
            away.remove(returned)
        home = routing.get(out.block.needs[0]) if out.is_visit else None
        for route in choices[out]:
            # A train's own place waits for it.
            at_home = home is not None and home.depot_id == route.depot_id
            places = limits.places_taken(out, route) if problem.whole_day and not at_home else []
            needed = weighed(limits.counting(out, route) + places, out)
            if has_room(needed) and (back := way_back(out, route)) is not None:
                routing |= {out: route} | back
                used += needed
                if out.is_visit or not out.block.taken_on_by:  # Or else it stays out overnight.
                    away += [(margin_time_s(problem, n), weighed(places, out)) for n in back]
                break
    stuck = {need for need in problem.needs if not (need.origin or need in routing)}
    stuck |= {returns[out] for out in stuck if out in returns}
    return {
        n: routing.get(n) or choices[n][0] for n in problem.needs if choices[n] and n not in stuck
    }


def _returns(problem: Problem) -> dict[Need, Need]:
    """Return for each pull-out the pull-in that gives the depot a train back.

    If the train stays out overnight, that is the pull-in of a similar one from the night before.
    """
    returns = {out: back for out, back in problem.counterparts.items() if not out.origin}
    lone = [n for n in problem.needs if n.stock_change and n not in problem.counterparts]
    outs = grouped(((problem.cars_of(n), n.block.last.route_id), n) for n in lone if not n.origin)
    backs = grouped(((problem.cars_of(n), n.block.first.route_id), n) for n in lone if n.origin)
    for alike in outs:
        returns.update(zip(outs[alike], backs[alike], strict=False))
    return returns
