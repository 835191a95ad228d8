"""The scenarios that take a facility away."""

from collections.abc import Iterator, Sequence

from gtfs_deadhead.advice.runner import Runner
from gtfs_deadhead.advice.variations import varied
from gtfs_deadhead.errors import InputError
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.studies import Variation
from gtfs_deadhead.notices import Notice
from gtfs_deadhead.phrases import count, did_you_mean


def closings(problem: Problem, ids: Sequence[str]) -> list[Variation]:
    """Return a variation for each closure, then one for all. An unknown id raises `InputError`."""
    facilities, ids = problem.facilities, tuple(dict.fromkeys(ids))
    in_use = [*facilities.depots, *(via.id for via in facilities.vias if via.in_use)]
    if faults := [
        f'--close: "{each}" is out of use already. To try opening it, give --open-turnbacks.'
        if each in facilities.closed_ids
        else f'--close: "{each}" is not the id of a depot, turnback or link on the planned lines.'
        + did_you_mean(each, in_use)
        for each in ids
        if each not in in_use
    ]:
        raise InputError(*faults)
    return [Variation(closed=each) for each in dict.fromkeys([*zip(ids), ids]) if each]


def closure_warnings(runner: Runner, closures: Sequence[Variation]) -> Iterator[Notice]:
    """Warn of closures that leave no plan, or that look cheaper than they are."""
    base_m = runner.scenario(Variation()).total_m
    for variation in closures if base_m is not None else ():
        scenario = runner.scenario(variation)
        if scenario.total_m is None:
            why = scenario.fault if scenario.cut_short else runner.no_plan(variation)
            message = f"After {variation}: {why}"
        elif (lost := _visits(runner.problem) - _visits(varied(runner.problem, variation))) > 0:
            message = (
                f"After {variation}, no depot is near enough for {count(lost, 'visit')} between "
                "trips. Those trains stay on the line, and the total lacks their runs."
            )
        elif scenario.total_m < (base_m or 0) and not runner.problem.options.relink:
            message = (
                f"The total falls after {variation}: a train then has no route within "
                "--max-turnbacks, and takes a shorter one with more turns. Raise that option."
            )
        else:
            continue
        yield Notice("closure", message, str(variation))


def _visits(problem: Problem) -> int:
    return sum(need.is_visit and not need.origin for need in problem.needs)
