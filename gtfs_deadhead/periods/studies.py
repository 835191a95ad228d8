"""Price a what-if study's scenarios over all the dates of a period."""

from collections.abc import Sequence
from functools import partial

from gtfs_deadhead.advice.pricing import running
from gtfs_deadhead.advice.variations import varied
from gtfs_deadhead.budget import Budget, OutOfTimeError
from gtfs_deadhead.model.period import PeriodScenario
from gtfs_deadhead.model.running import Running
from gtfs_deadhead.model.runs import Routing
from gtfs_deadhead.model.studies import Variation
from gtfs_deadhead.periods.day_types import DayType
from gtfs_deadhead.periods.relinking import relinked_days
from gtfs_deadhead.periods.stabling import StablingModel, WeightedDay
from gtfs_deadhead.periods.workers import each
from gtfs_deadhead.phrases import listing
from gtfs_deadhead.routing.mip import shortest_routes


def price_period(days: Sequence[DayType], variations: Sequence[Variation]) -> list[PeriodScenario]:
    if days[0].problem.options.relink:  # Each of these takes all the cores itself.
        return [_scenario(days, variation) for variation in variations]
    return each(partial(_scenario, days), variations, "scenario")


def _scenario(todays: Sequence[DayType], variation: Variation) -> PeriodScenario:
    options = todays[0].problem.options
    most_trains = variation.max_fleet or options.max_fleet
    problems = (varied(day.problem, variation).with_fleet(most_trains) for day in todays)
    days = [DayType.of(day.schedule, each) for day, each in zip(todays, problems, strict=True)]
    try:
        if not days[0].problem.whole_day:
            return _apart(days, variation)
        bound_m = None
        if options.relink and all(all(day.choices.values()) for day in days):
            days, bounds_m = relinked_days(days, [])
            bound_m = sum(day.dates * own_m for day, own_m in zip(days, bounds_m, strict=True))
        weighted = [WeightedDay(day.problem, day.choices, day.dates) for day in days]
        if common := StablingModel(weighted).solve(Budget(options.time_limit_s)):
            bound_m = common.bound_m if bound_m is None else min(bound_m, common.total_m)
            return PeriodScenario(variation, _over(days, common.routings), bound_m, common.fleet)
        fault = _apart(days, variation).fault or "No one stabling suits every day."
        return PeriodScenario(variation, fault=fault, is_settled=bound_m is None)
    except OutOfTimeError as error:
        return PeriodScenario(variation, fault=str(error), is_settled=False)


def _apart(days: Sequence[DayType], variation: Variation) -> PeriodScenario:
    limit_s = days[0].problem.options.time_limit_s
    found = {n: shortest_routes(d.problem, d.choices, Budget(limit_s)) for n, d in enumerate(days)}
    optima = {n: routed.optimum for n, routed in found.items() if routed}
    if without := [str(day) for n, day in enumerate(days) if n not in optima]:
        return PeriodScenario(variation, fault=f"No plan on {listing(without, 3)}.")
    bound_m = sum(days[n].dates * optimum.bound_m for n, optimum in optima.items())
    return PeriodScenario(variation, _over(days, [o.routing for o in optima.values()]), bound_m)


def _over(days: Sequence[DayType], routings: Sequence[Routing]) -> Running:
    pairs = zip(days, routings, strict=True)
    return Running.over((running(day.problem, routing), day.dates) for day, routing in pairs)
