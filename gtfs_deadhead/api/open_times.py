"""Audit runs that state no station times: timing proposes some, and the audit judges them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from gtfs_deadhead.audit.auditor import Findings, audit
from gtfs_deadhead.audit.times import Timed
from gtfs_deadhead.budget import Budget
from gtfs_deadhead.clock import format_clock
from gtfs_deadhead.model.blocks import Need
from gtfs_deadhead.model.breach import Breach
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.runs import Route
from gtfs_deadhead.model.stated import StatedRun
from gtfs_deadhead.timing.between_ends import Outline, fill_in


def audit_between_ends(
    problem: Problem, stated: Sequence[StatedRun], between_trips: bool
) -> Findings:
    """Audit as `audit` does, and check that a run with only end times has a clear timetable."""
    at_the_ends = audit(problem, stated, between_trips)
    if all(timed.calls for timed in at_the_ends.timed):
        return at_the_ends
    outlines = [_outline(timed) for timed in at_the_ends.timed]
    filled = fill_in(problem, outlines, Budget(problem.options.time_limit_s))
    proposed = {run.need: StatedRun.of_run(run, problem.network) for run in filled.runs}
    whole = [_with_times(run, proposed.get(run.need)) for run in stated]
    findings = audit(problem, whole, between_trips)
    blocked = {run.need: run for run in reversed(whole) if run.need in filled.blocked}
    plain = set(at_the_ends.breaches)
    breaches = [each if each in plain else _explained(each, blocked) for each in findings.breaches]
    # The proposed times are no part of the plan, so nothing else may rest on them.
    return replace(findings, breaches=breaches, timed=at_the_ends.timed)


def _outline(timed: Timed) -> Outline:
    run = timed.run
    return Outline(
        run.need,
        Route(run.exit, tuple(run.vias), run.length_m),
        run.sides,
        run.moves,
        run.stated.departure_s if run.need.origin else timed.departure_s,
        run.stated.arrival_s if run.need.destination else timed.arrival_s,
        timed.calls,
        timed.express_moves,
    )


def _with_times(run: StatedRun, proposed: StatedRun | None) -> StatedRun:
    if proposed is None:
        return run
    return replace(
        run,
        departure_s=proposed.departure_s,
        arrival_s=proposed.arrival_s,
        calls=proposed.calls,
        express_moves=proposed.express_moves,
    )


def _explained(breach: Breach, blocked: Mapping[Need, StatedRun]) -> Breach:
    run = next(filter(None, map(blocked.get, breach.needs)), None)
    if run is None:
        return breach
    ends = " to ".join(format_clock(time_s or 0) for time_s in (run.departure_s, run.arrival_s))
    message = (
        f"{run.place} has no clear timetable from {ends}. In one of the nearest, {breach.message}"
    )
    return replace(breach, message=message)
