"""What single changes would save, each found by solving again."""

from gtfs_deadhead.budget import Budget
from gtfs_deadhead.model.advice import Change
from gtfs_deadhead.model.limits import Limit
from gtfs_deadhead.model.outcome import Optimum
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.routing.candidates import Candidates
from gtfs_deadhead.routing.mip import RouteModel
from gtfs_deadhead.routing.stock import depot_stocks


def full_limits(model: RouteModel, optimum: Optimum) -> list[Limit]:
    used = model.limits.use(optimum.routing, depot_stocks(model.problem, optimum.routing))
    return [limit for limit in model.limits.finite if used[limit] == limit.allowed]


def bottlenecks(model: RouteModel, optimum: Optimum, budget: Budget) -> list[Change]:
    """For each full limit, what room for one more train would save; the most first."""
    changes = []
    for limit in full_limits(model, optimum):
        budget.progress("Pricing the full limits")
        if budget.allows_more() and (eased := model.solve(budget, {limit: 1})):
            description = limit.widened(model.problem.network, 1)
            changes.append(Change(description, max(0, optimum.total_m - eased.total_m), limit))
    return sorted(changes, key=lambda change: -change.saving_m)


def single_openings(problem: Problem, optimum: Optimum, budget: Budget) -> list[Change]:
    changes = []
    vias = {via.id: via for via in problem.facilities.vias}
    for via in (vias[via_id] for via_id in problem.facilities.closed_ids):
        budget.progress("Pricing the closed turnbacks")
        opened = problem.with_facilities(problem.facilities.opened([via.id]))
        if budget.allows_more() and (best := route_optimum(opened, budget)):
            station = problem.network.station_of(via.from_side).name
            changes.append(
                Change(f"opening {via.kind} {via.id} at {station}", optimum.total_m - best.total_m)
            )
    return changes


def route_optimum(problem: Problem, budget: Budget) -> Optimum | None:
    return RouteModel(problem, Candidates(problem).choices).solve(budget)
