"""Clear a conflict by moving one train to another route or depot, with all others left alone."""

from gtfs_deadhead.budget import Budget
from gtfs_deadhead.model.blocks import Need
from gtfs_deadhead.model.runs import Routing, total_m
from gtfs_deadhead.routing.candidates import Choices
from gtfs_deadhead.timing.board import Board

_MOST_SWAPS_TRIED = 8


def swap_routes(board: Board, choices: Choices, budget: Budget, free_only: bool) -> None:
    """Try other routes for each run in conflict. With `free_only`, they may add no length."""
    for need in list(board.in_conflict):
        if need not in board.in_conflict or need in board.without_a_stand or not budget.has_time:
            continue
        budget.progress(board.conflicts_left)
        for added_m, swap in _swaps(board, choices, need)[:_MOST_SWAPS_TRIED]:
            if (free_only and added_m > 0) or not budget.has_time:
                break
            timed = board.clear_times(swap)
            if timed and board.keeps_limits(swap) and board.adopt(timed):
                break


def _swaps(board: Board, choices: Choices, need: Need) -> list[tuple[int, Routing]]:
    """New routes for a run, with the metres that they add, the fewest first.

    Over a whole day, a train that changes its depot does so at both ends, to keep the balance.
    """
    booked = board.ledger.booked
    standing = booked[need].path.route
    other = board.problem.counterparts.get(need)
    swaps: list[Routing] = []
    for route in (route for route in choices[need] if route != standing):
        if route.depot_id == standing.depot_id or not board.problem.whole_day:
            swaps.append({need: route})
        elif other and booked[other].path.route.depot_id == standing.depot_id:
            swaps += [
                {need: route, other: r} for r in choices[other] if r.depot_id == route.depot_id
            ]
    priced = [(total_m(s.values()) - total_m(booked[n].path.route for n in s), s) for s in swaps]
    return sorted(priced, key=lambda swap: swap[0])
