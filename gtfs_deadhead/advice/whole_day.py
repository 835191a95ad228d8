"""What an opening does to the rest of the day."""

from functools import partial

from gtfs_deadhead.budget import Budget, OutOfTimeError
from gtfs_deadhead.errors import InputError
from gtfs_deadhead.model.advice import Baseline, WholeDay
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.runs import Routing, total_m
from gtfs_deadhead.routing.candidates import Candidates, Choices
from gtfs_deadhead.routing.mip import RouteModel
from gtfs_deadhead.routing.variants import choices_of


def whole_day(problem: Problem, opening: Routing, baseline: Baseline, budget: Budget) -> WholeDay:
    """Price the shortest whole day after this opening, after today's, and after any opening."""
    budget.progress("Pricing the whole day")
    try:
        return _whole_day(problem.with_options(scope="day"), opening, baseline, budget)
    except (OutOfTimeError, InputError):
        return WholeDay(None, None, None, is_priced=False)


def _whole_day(day: Problem, opening: Routing, baseline: Baseline, budget: Budget) -> WholeDay:
    complete = partial(completed, Candidates(day), choices_of(day, budget), budget=budget)
    least = complete({})
    fits = least and all(least[need] == route for need, route in opening.items())
    ours = least if fits else complete(opening)
    todays = None
    if baseline.routing is not None:
        stated = {**baseline.unsaid, **baseline.routing, **baseline.rest_of_day}
        if ours and all(n in stated for n in day.needs if n.is_nightly and baseline.lacks(n)):
            todays = ours  # It is run today, whatever limit it breaks.
        else:
            todays = ours if stated == opening else complete(stated)
        todays = todays and {n: route for n, route in todays.items() if baseline.lacks(n)} | stated
    return WholeDay(_total_m(ours), _total_m(todays), _total_m(least))


def completed(
    candidates: Candidates, choices: Choices, fixed: Routing, budget: Budget
) -> Routing | None:
    """The shortest plan with some routes fixed, if there is one. Raises `OutOfTimeError`."""
    narrowed = _narrowed(candidates, choices, {n: r for n, r in fixed.items() if n in choices})
    optimum = (
        RouteModel(candidates.problem, narrowed).solve(budget) if all(narrowed.values()) else None
    )
    if optimum and not optimum.proven:
        raise OutOfTimeError
    return optimum.routing if optimum else None


def _total_m(routing: Routing | None) -> int | None:
    return None if routing is None else total_m(routing.values())


def _narrowed(candidates: Candidates, choices: Choices, fixed: Routing) -> Choices:
    """Fix some routes in the choices. A train gets the turns that it needs to reach its depot."""
    narrowed = {**choices, **{need: [route] for need, route in fixed.items()}}
    for need, route in fixed.items():
        if (other := candidates.problem.partners.get(need)) and other not in fixed:
            home = [each for each in choices[other] if each.depot_id == route.depot_id]
            narrowed[other] = home or candidates.with_depot(other, route.depot_id)
    return narrowed
