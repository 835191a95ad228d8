"""Say why some day types have no plan."""

from collections.abc import Sequence

from gtfs_deadhead.budget import Budget, OutOfTimeError
from gtfs_deadhead.errors import NoPlanError
from gtfs_deadhead.periods.day_types import DayType
from gtfs_deadhead.periods.routes import NoRoutes
from gtfs_deadhead.periods.stabling import StablingModel
from gtfs_deadhead.relinking.choice import no_blocks
from gtfs_deadhead.routing.diagnosis import no_plan
from gtfs_deadhead.routing.mip import RouteModel

# Finding that there is no plan may have taken all the time, and a bare refusal helps nobody.
_GRACE_S = 1.5


def refusal(days: Sequence[DayType], failure: NoRoutes, budget: Budget) -> NoPlanError:
    """The error with each cause and its mends. It says "No plan exists" only if that is proven."""
    options, each_s = days[0].problem.options, budget.remaining_s / len(days)
    lines = []
    for day in (days[number] for number in failure.without):
        if options.relink:
            error = no_blocks(
                day.candidates, day.schedule, failure.is_proven, budget.renewed(each_s)
            )
        else:
            error = no_plan(day.candidates, budget.renewed(each_s))
        lines.append(f"On {day}: {error}" if days[1:] else str(error))
    if lines and any(day.problem.depot_trips_m for day in days):
        lines.append(
            "Some trips seem to run from or to a depot with passengers. Try --depot-trips."
        )
    if lines:
        return NoPlanError("\n".join(lines))
    verdict = "No plan exists for the period"
    if not failure.is_proven:
        verdict = "No plan was found for the period, though one may exist with other blocks"
    todays = [RouteModel(day.problem.with_fleet(None), day.candidates.choices) for day in days]
    try:
        mend = StablingModel(days, todays, options.max_fleet).mend(budget.optional(_GRACE_S))
    except OutOfTimeError:
        mend = "a higher --time-limit-s to find the mend"
    return NoPlanError(
        f"{verdict}: each day has a plan of its own, but no one overnight stock suits them all, as "
        f"trains that a day does not need keep their places. It takes {mend}."
    )
