"""From the shortest routes to an audited outcome."""

from collections.abc import Iterator
from dataclasses import replace

from gtfs_deadhead.audit.auditor import audit
from gtfs_deadhead.audit.dates import unclear_dates
from gtfs_deadhead.audit.relinks import audit_relinks
from gtfs_deadhead.budget import Budget
from gtfs_deadhead.clock import DAY_S, short_clock
from gtfs_deadhead.model.movements import opening_spans
from gtfs_deadhead.model.outcome import Outcome
from gtfs_deadhead.model.schedule import Schedule
from gtfs_deadhead.model.stated import StatedRun
from gtfs_deadhead.notices import Notice
from gtfs_deadhead.phrases import count, km, listing, minutes
from gtfs_deadhead.routing.candidates import turn_warnings
from gtfs_deadhead.routing.limits import Limits
from gtfs_deadhead.routing.mip import Routed, RouteModel
from gtfs_deadhead.routing.stock import depot_stocks
from gtfs_deadhead.timing.scheduler import Timings, time_runs


def timed_outcome(
    routed: Routed,
    schedule: Schedule,
    budget: Budget,
    warnings: list[Notice],
    trial: Outcome | None = None,
) -> Outcome:
    """Time the shortest routes, taking others of the model's where that clears a conflict.

    If a `trial` finished timing these very routes, its times are used again.
    """
    problem, optimum = routed.problem, routed.optimum
    if (
        trial
        and not trial.cut_short
        and trial.problem is problem
        and trial.optimum.routing == optimum.routing
    ):
        timings = Timings(trial.workings, trial.causes)
    else:
        timings = time_runs(problem, routed.model.choices, optimum.routing, budget)
    cut_short = timings.cut_short or not budget.has_time
    stated = [StatedRun.of_run(run, problem.network) for run in timings.runs]
    findings = audit(problem, stated)
    outcome = Outcome(
        problem,
        timings.runs,
        optimum,
        (),
        {},
        [*findings.breaches, *audit_relinks(problem, stated, schedule.continuations)],
        timings.causes,
        unclear_dates(problem, findings.timed),
        cut_short,
    )
    stock = depot_stocks(problem, outcome.routing, outcome.real_times_s)
    outcome = replace(outcome, stock=stock, use=Limits(problem).use(outcome.routing, stock))
    warnings += dict.fromkeys(
        [*findings.unchecked, *turn_warnings(problem, outcome.routing), *_warnings(outcome)]
    )
    return outcome


def sketch(routed: Routed, schedule: Schedule) -> Outcome:
    """The routes simply timed, which is enough to draw them."""
    simple = RouteModel(routed.problem.with_options(timing="simple"), {})
    return timed_outcome(Routed(simple, routed.optimum), schedule, Budget(0), [])


def _warnings(outcome: Outcome) -> Iterator[Notice]:
    problem = outcome.problem
    if not problem.blocks:
        yield Notice(
            "empty plan",
            "No train enters service by the cut-off, so the plan is empty. Try --until.",
        )
    depots = problem.facilities.depots.values()
    held = [p.later_trains for depot in depots for p in depot.places if p.later_trains is not None]
    later = len(problem.timetable.later_blocks)
    if held and sum(held) != later and not problem.whole_day:
        yield Notice(
            "later trains",
            f"later_trains adds up to {sum(held)} in the sidecar, but the feed has "
            f"{count(later, 'block')} starting after {short_clock(problem.timetable.until_s)}.",
        )
    if overrun := [
        f"{span.kind} {span.facility_id} ({minutes(span.last_s - span.first_s)} minutes from "
        f"{short_clock(span.first_s)}, window {minutes(span.window_s)})"
        for span in opening_spans(problem, outcome.runs)
        if span.window_s is not None and span.last_s - span.first_s > span.window_s
    ]:
        yield Notice(
            "window overrun",
            f"The first trains' span is longer than the window at {listing(overrun, 20)}. A window "
            "limits how many trains leave, not when they leave. For that, give not_before.",
        )
    yield from _day_warnings(outcome)
    if (detour_m := outcome.total_m - outcome.optimum.total_m) > 0:
        yield Notice(
            "detours",
            f"Keeping clear of conflicts took other routes, {km(detour_m)} longer in all.",
        )


def _day_warnings(outcome: Outcome) -> Iterator[Notice]:
    problem = outcome.problem
    spans_s = {block: [block.first.start_s, block.last.end_s] for block in problem.blocks}
    for run in outcome.runs:
        spans_s[run.need.block] += [run.start_s, run.end_s]
    if not problem.whole_day:
        return
    if endless := [block.id for block, ts in spans_s.items() if max(ts) - min(ts) > DAY_S]:
        yield Notice(
            "endless block",
            f"Out for over 24 hours: {count(len(endless), 'block')} ({listing(endless, 3)}). In a "
            "merged feed, such a block overlaps its own next day. Give the night's trips blocks of "
            "their own.",
        )
    if staying := [
        f"block {block.id} for {minutes(after.start_s - before.end_s)} minutes after {before.id}"
        for block in problem.blocks
        for before, doing, after in block.connections
        if doing != "visits a depot"
        and after.start_s - before.end_s > problem.options.max_layover_s
    ]:
        yield Notice(
            "no depot visit",
            f"No depot is near enough to visit, so trains stay out: {listing(staying, 3)}.",
        )
