"""Audit stated runs against every rule that they give enough to check."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from gtfs_deadhead.audit import times
from gtfs_deadhead.audit.capacity import audit_capacity
from gtfs_deadhead.audit.days import audit_partners, audit_stands, audit_visit_times
from gtfs_deadhead.audit.express import audit_track_changes, with_tracks
from gtfs_deadhead.audit.routes import RouteAudit
from gtfs_deadhead.audit.spacing import audit_facility_headways, audit_line
from gtfs_deadhead.model.breach import Breach
from gtfs_deadhead.model.layout import idle_warnings
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.stated import StatedRun
from gtfs_deadhead.notices import Notice
from gtfs_deadhead.phrases import count


@dataclass(frozen=True)
class Findings:
    """What an audit found."""

    breaches: list[Breach]
    runs: int
    total_m: int
    """Of the runs whose route could be followed."""
    unchecked: list[Notice]
    """What the audit had to leave out."""
    timed: Sequence[times.Timed] = ()


def audit(problem: Problem, stated: Sequence[StatedRun], between_trips: bool = True) -> Findings:
    """Audit the runs. Without `between_trips`, a missing run between trips is only a warning."""
    routes = RouteAudit(problem)
    needed = set(problem.needs)
    firsts = {run.need: run for run in reversed(stated)}
    once = [run for run in stated if firsts[run.need] is run and run.need in needed]
    followed = [run for run in map(routes.follow, once) if run]
    timed = [t for run in followed if (t := times.with_times(run, problem.margins))]
    own_times = [breach for run in timed for breach in times.audit_own_times(problem, run)]
    # A run with too little time cannot keep its times, so whom it would meet is beside the point.
    hurried = {breach.needs[0] for breach in own_times if breach.rule == "repositioning time"}
    faulty = {breach.needs[0] for breach in own_times}
    spaced = with_tracks(problem, [run for run in timed if run.run.need not in hurried])
    stands = list(audit_stands(problem, routes))
    breaches = [
        *_coverage(problem, stated),
        *(stands if between_trips else ()),
        *routes.breaches,
        *audit_partners(problem, followed),
        *audit_capacity(problem, followed),
        *own_times,
        *(breach for run in timed for breach in times.audit_fixed_time(problem, run)),
        *(breach for run in timed for breach in times.audit_waiting(problem, run)),
        *(breach for run in followed for breach in audit_track_changes(problem, run)),
        *audit_visit_times(problem, timed),
        *audit_facility_headways(problem, spaced),
    ]
    left_out: dict[str, str] = {}
    if stands and not between_trips:
        left_out["runs between trips"] = (
            f"The plan has no runs between trips, though {count(len(stands), 'place')} would need "
            f"them. At the first, {stands[0].message}"
        )
    opening_hours = [breach for run in timed for breach in times.audit_opening_hours(run)]
    closed_hours = [breach for run in spaced for breach in times.audit_closed_hours(problem, run)]
    if problem.options.timing == "conflict-free":
        breaches += opening_hours + closed_hours
        breaches += sorted(audit_line(problem, spaced), key=lambda breach: breach.time_s or 0)
    elif timed:
        text = "With simple timing, trains on the line are not checked for conflicts."
        left_out["conflicts"] = text
        if opening_hours:
            left_out["not_before"] = (
                f"Simple timing does not keep not_before: {count(len(opening_hours), 'movement')} "
                f"would be too early. {opening_hours[0]}"
            )
        if closed_hours:
            text = f"Simple timing does not keep closed hours. {closed_hours[0]}"
            left_out["closed hours"] = text
    if untimed := len(followed) - len(timed):
        text = f"No timing rule is checked for the {count(untimed, 'run')} without times."
        left_out["runs without times"] = text
    if halves := sum(None in (t.run.stated.departure_s, t.run.stated.arrival_s) for t in timed):
        text = f"The missing one of two times is assumed for {count(halves, 'run')}."
        left_out["runs with one time"] = text
    if vague := sum(t.calls is None and t.run.need not in faulty for t in timed):
        left_out["station times"] = (
            f"Only the ends are checked for {count(vague, 'run')} for which no station times "
            "are stated or were found. Give them in the plan's folder, or raise --time-limit-s."
        )
    ways = (run.sides for run in followed)
    unchecked = idle_warnings(problem.network, problem.facilities.layout, ways)
    unchecked += [Notice("unchecked", text, subject) for subject, text in left_out.items()]
    total_m = sum(run.length_m for run in followed)
    stays = sum(
        bool(r.depot and r.depot.is_stabling) for r in followed if not (r.length_m or r.moves)
    )
    return Findings(breaches, len(stated) - stays, total_m, unchecked, spaced)


def _coverage(problem: Problem, stated: Sequence[StatedRun]) -> Iterator[Breach]:
    times_stated = Counter(run.need for run in stated)
    for need in problem.needs:
        if (runs := times_stated[need]) != 1:
            state = "is missing" if runs == 0 else f"stands {runs} times"
            yield Breach("coverage", f"{need.in_brief} (trip {need.trip.id}) {state}.", (need,))
    needed = set(problem.needs)
    if extra := [run for run in stated if run.need not in needed]:
        message = (
            "is no run that a train's day needs. Check its trip_id."
            if problem.whole_day
            else "cannot be a first train's pull-out. For a whole day give --scope day, or else "
            "check --until."
        )
        message = f"{count(len(extra), 'run')}, first {extra[0].place}, {message}"
        yield Breach("coverage", message, tuple(run.need for run in extra))
