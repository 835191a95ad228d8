"""Clear a conflict by letting one run go first, and threading those in its way again."""

from gtfs_deadhead.budget import Budget
from gtfs_deadhead.model.blocks import Need
from gtfs_deadhead.timing.board import Board
from gtfs_deadhead.timing.paths import TimedPath
from gtfs_deadhead.timing.single import clear_path
from gtfs_deadhead.timing.slots import runs_in

_MOST_RUNS_MOVED = 12
_MOST_TURNS_A_RUN = 2


def give_precedence(board: Board, budget: Budget) -> None:
    """Let each run in conflict go first. This is cheap, and leaves less for a joint model."""
    for need in list(board.in_conflict):
        if need in board.in_conflict and budget.has_time:
            budget.progress(board.conflicts_left)
            if proposal := _going_first(board, need, budget):
                board.adopt(proposal)


def _going_first(board: Board, first: Need, budget: Budget) -> list[TimedPath] | None:
    """Find clear times for a run and for those that it displaces, which may displace others."""
    ledger = board.ledger
    standing = {first: ledger.booked[first]}
    waiting = [first]
    for _ in range(_MOST_RUNS_MOVED * _MOST_TURNS_A_RUN):
        if not waiting or len(standing) > _MOST_RUNS_MOVED or not budget.has_time:
            break
        path = standing[waiting[0]].path
        if path.need in board.without_a_stand or not (alone := board.alone(path.need, path.route)):
            break
        timed = clear_path(ledger, path, board.longest_wait_s) or alone
        waiting.pop(0)
        for other in runs_in(ledger.clashes(timed)):
            standing.setdefault(other, ledger.booked[other])
            ledger.book(standing[other].path.stand)
            waiting += [] if other in waiting else [other]
        ledger.book(timed)
    proposal = None if waiting else [ledger.booked[need] for need in standing]
    for timed in standing.values():
        ledger.book(timed)
    return proposal
