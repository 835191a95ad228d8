"""Relink each day type of a period."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from gtfs_deadhead.budget import Budget
from gtfs_deadhead.model.blocks import Block
from gtfs_deadhead.model.problem import Problem, Stabling
from gtfs_deadhead.notices import Notice
from gtfs_deadhead.periods.day_types import DayType
from gtfs_deadhead.periods.stabling import StablingModel, WeightedDay
from gtfs_deadhead.periods.workers import each
from gtfs_deadhead.planner import CREWS, screen_for
from gtfs_deadhead.relinking.blocks import routes_for
from gtfs_deadhead.relinking.choice import Chooser
from gtfs_deadhead.routing.candidates import Candidates, Choices


class _Relinked(NamedTuple):
    """A copy of the new blocks, if any were found, and a bound for any blocks."""

    blocks: Sequence[Block] | None
    bound_m: int
    stock: Stabling


def relinked_days(
    days: Sequence[DayType], warnings: list[Notice]
) -> tuple[list[DayType], list[int]]:
    """The day types, the commonest first, with new blocks; and a bound on each one's length.

    The busiest day is relinked freely. Every other must then do with the trains that it stables,
    as far as it can, so that one stabling suits them all.
    """
    options = days[0].problem.options
    today = StablingModel(_weighted(days, None)).solve(Budget(options.time_limit_s))
    most_trains = options.max_fleet
    if most_trains is None and today:
        most_trains = today.fleet
    busiest = max(days, key=lambda day: day.work)
    first = _relink(busiest, most_trains, None)
    results = each(
        lambda day: first if day is busiest else _relink(day, most_trains, first.stock),
        days,
        "relinked day type",
    )
    bounds_m = [result.bound_m for result in results]
    relinked = [_with(day, r.blocks, most_trains) for day, r in zip(days, results, strict=True)]
    common = StablingModel(_weighted(relinked, most_trains)).solve(Budget(options.time_limit_s))
    fits_today = today and today.fleet <= (most_trains or 0)
    if today and fits_today and not (common and common.total_m <= today.total_m):
        warnings.append("No relinked blocks were found that one stabling suits, so today's stay.")
        return [_with(day, None, most_trains) for day in days], bounds_m
    warnings.append(CREWS)
    return relinked, bounds_m


def _relink(day: DayType, most_trains: int | None, stock: Stabling | None) -> _Relinked:
    budget = Budget(day.problem.options.time_limit_s)
    candidates = Candidates(day.problem)
    choices = {need: day.kept.get(need, routes) for need, routes in candidates.choices.items()}
    chooser = Chooser(candidates, choices, day.schedule, budget)
    found = chooser.choose(most_trains, budget, screen=screen_for(day.problem), near=stock).found
    if found.routed is None:
        return _Relinked(None, found.bound_m, {})
    return _Relinked(found.routed.problem.blocks, found.bound_m, found.routed.stock)


def _with(day: DayType, copies: Sequence[Block] | None, most_trains: int | None) -> DayType:
    problem = day.problem
    blocks = problem.blocks if copies is None else [_own(problem, block) for block in copies]
    relinked = problem.relinked(blocks).with_fleet(most_trains)
    choices: Choices = routes_for(relinked, {need.key: routes for need, routes in day.kept.items()})
    return replace(day, problem=relinked, choices=choices)


def _own(problem: Problem, copy: Block) -> Block:
    """A worker's block, on this process's trips."""
    first, last = (problem.block_of_trip[trip.id] for trip in (copy.first, copy.last))
    if copy.source != "relinked":
        return first
    by_id = {t.id: t for trip in copy.trips for t in problem.block_of_trip[trip.id].trips}
    return replace(
        copy,
        trips=tuple(by_id[trip.id] for trip in copy.trips),
        brought_by=copy.brought_by and first.brought_by,
        taken_on_by=copy.taken_on_by and last.taken_on_by,
    )


def _weighted(days: Sequence[DayType], most_trains: int | None) -> list[WeightedDay]:
    return [WeightedDay(d.problem.with_fleet(most_trains), d.choices, d.dates) for d in days]
