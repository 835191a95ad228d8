"""The stabling that a period's timed plans need."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from operator import or_

from gtfs_deadhead.audit.stabling import audit_stabling
from gtfs_deadhead.model.period import DayPlan, PeriodPlan
from gtfs_deadhead.model.problem import Stabling
from gtfs_deadhead.model.stated import StatedRun


def _needed(plan: DayPlan) -> Counter[tuple[str, int | None]]:
    stocks = plan.outcome.stock
    return Counter({(s.depot_id, cars): n for s in stocks for cars, n in s.fleet().items()})


def grown(stocks: Sequence[Stabling], plans: Sequence[DayPlan]) -> list[Stabling]:
    """With the trains that detours took besides."""
    most = reduce(or_, map(Counter, stocks))
    more = reduce(or_, map(_needed, plans)) - most
    return [Counter(stock) + more for stock in stocks]


def suits(stabling: Stabling, plans: Sequence[DayPlan]) -> bool:
    most_trains = plans[0].outcome.problem.options.max_fleet
    if most_trains is not None and (PeriodPlan(plans, stabling, 0).fleet or 0) > most_trains:
        return False
    outcomes = (plan.outcome for plan in audited(plans, stabling))
    return not any(b.rule == "stabling" for outcome in outcomes for b in outcome.breaches)


def least_stabling(plans: Sequence[DayPlan], stocks: Sequence[Stabling]) -> Stabling:
    """What every day begins with, less the trains that none needs on the real times."""
    needed = reduce(or_, map(_needed, plans))
    for begun_with in stocks:
        needed &= Counter(begun_with)
    order = list(plans[0].outcome.problem.facilities.depots)
    return dict(sorted(needed.items(), key=lambda item: (order.index(item[0][0]), item[0][1] or 0)))


def audited(plans: Sequence[DayPlan], stabling: Stabling | None) -> list[DayPlan]:
    if stabling is None:
        return list(plans)
    overnight = max(plan.outcome.problem.out_overnight for plan in plans)
    checked = []
    for plan in plans:
        outcome, problem = plan.outcome, plan.outcome.problem
        stated = [StatedRun.of_run(run, problem.network) for run in outcome.runs]
        found = audit_stabling(problem, stated, stabling, overnight - problem.out_overnight)
        checked.append(
            plan._replace(outcome=replace(outcome, breaches=[*outcome.breaches, *found]))
        )
    return checked
