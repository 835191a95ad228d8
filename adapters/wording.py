"""Results in words, for the terminal and for the top of the report."""

import datetime as dt
from collections import Counter
from collections.abc import Iterator, Sequence

from gtfs_deadhead.adapters import advice_notes, track_notes
from gtfs_deadhead.clock import short_clock
from gtfs_deadhead.model.advice import Advice, Comparison
from gtfs_deadhead.model.movements import movements
from gtfs_deadhead.model.outcome import Outcome
from gtfs_deadhead.model.period import DayPlan, PeriodPlan
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.relinks import change_groups, few_that_save_most
from gtfs_deadhead.model.runs import total_m
from gtfs_deadhead.model.schedule import Schedule
from gtfs_deadhead.model.timetable import Timetable
from gtfs_deadhead.model.trips import most_at_once
from gtfs_deadhead.phrases import count, km, listing

_CAUSES = {
    "revenue timetable": "the revenue timetable, which leaves no clear path",
    "not_before": "a not_before time that is too late",
    "closed": "a closure, which leaves no time to pass",
    "fixed_time": "a fixed_time, which leaves no clear path",
    "other empty runs": "other empty runs, which the search could not move clear",
    "search limit": "the end of the search, before it came to these runs",
    "too few places": "too few depot places for the real times",
    "no time between trips": "too little time between two trips for the run that joins them",
    "no route between trips": "no legal route from one trip to the next",
    "too few trains": "runs that take longer than --depot-margin-min, and so need more trains",
    "today's blocks": "connections of today's blocks that the sidecar rules out",
}
_BASELINES = {
    "file": "today's plan",
    "feed": "the feed's own plan",
    "rule of thumb": "a rule of thumb (nearest depot with room)",
}
RETURN_RULES = {
    "own": "A train returns to its own depot.",
    "any": "A train returns to any depot.",
    "baseline": "A train returns to any depot, and each ends the day as over or short as today.",
}
NO_NEED_TO_RUN = "No train enters or leaves service, so none has to run empty."
_WIDELY = 1.25


def cut_off(timetable: Timetable) -> str:
    first, morning = len(timetable.opening), len(timetable.morning)
    return (
        f"{count(first, 'first train')} leaving by {short_clock(timetable.until_s)}, of the "
        f"morning's {count(morning, 'pull-out')}."
    )


def proof(period: PeriodPlan) -> str:
    problem = period.days[0].outcome.problem
    if period.status == "optimal":
        kept = " with the kept runs" if any(d.outcome.problem.kept for d in period.days) else ""
        if period.stabling is None and period.days[0].advice.stabling_cost_m:
            kept += " within the period's stabling"
        blocks = "blocks and " if problem.options.relink else ""
        return f"Proven optimal: no legal set of {blocks}routes{kept} is shorter."
    if not (above_m := period.total_m - period.bound_m):
        return "Not proven best, since conflicts remain, and clearing them may take longer routes."
    gap = f"{km(above_m)} ({period.gap_pct:.2f}% of the total)"
    return f"Not proven least: {gap} above the lower bound of {km(period.bound_m)}."


def doubts(outcome: Outcome, advice: Advice) -> Iterator[str]:
    """What the total may wrongly rest on."""
    yield from track_notes.doubts(outcome)
    problem = outcome.problem
    own_m, any_m = (advice.totals_by_return_m.get(rule) or 0 for rule in ("own", "any"))
    returning = problem.options.return_to == "own" and not problem.options.relink
    if returning and problem.blocks_are_guessed and own_m > _WIDELY * any_m > 0:
        yield (
            f"This total depends on guessed blocks: returning to any depot, it is {km(any_m)}. "
            "Give the real blocks with --block-column, or leave out --return-to."
        )
    if problem.depot_trips_m:
        yield (
            f"The total leaves out {km(problem.depot_trips_m)} of trips that seem to run from or "
            "to a depot with passengers. Give --depot-trips to plan them as empty runs."
        )


def conflicts(period: PeriodPlan, causes: bool = True) -> str:
    outcomes = [day.outcome for day in period.days if day.outcome.breaches]
    is_simple = period.options.timing == "simple"
    unchecked = ["Trains on the line are not checked for conflicts."] if is_simple else []
    if not outcomes:
        return " ".join(unchecked) or "No run conflicts with another train."
    by_cause = Counter(own.cause_of(breach) for own in outcomes for breach in own.breaches)
    in_all = count(by_cause.total(), "conflict")
    runs = sum(len(outcome.in_conflict) for outcome in outcomes)
    what = f"{count(runs, 'run')} in conflict" if runs else in_all
    where = f" on {count(len(outcomes), 'day type')}" if period.days[1:] else ""
    said = [f"{what}{where}, listed in conflicts.csv."]
    if accepted := sum(bool(breach.reason) for own in outcomes for breach in own.breaches):
        said.append(f"Accepted: {accepted:,} of {in_all}.")
    if causes:
        each = (f"{_CAUSES.get(key, key)} ({count(n, 'conflict')})" for key, n in by_cause.items())
        said.append(f"The cause: {'; '.join(each)}.")
    return " ".join([*said, *unchecked])


def per(dates: Sequence[dt.date]) -> str:
    """Say what time a length covers."""
    return f"over {count(len(dates), 'date')}" if dates[1:] else "a day"


def baseline_name(comparison: Comparison) -> str:
    return listing(dict.fromkeys(_BASELINES[baseline.kind] for baseline, _ in comparison.days))


def saving(comparison: Comparison, length_m: int, span: str, same_dates: int = 0) -> str:
    """`span` says what time the lengths cover. One day's saving also holds on `same_dates`."""
    name, before_m = baseline_name(comparison), comparison.total_m
    if before_m is None or not comparison.is_real:
        return (
            "There is no real plan to compare with, so no saving is claimed. Give today's runs as "
            "--baseline, or a feed that has them as empty trips."
        )
    if (saving_m := comparison.saving_m(length_m)) is None:
        return _mispricing(comparison, name)
    breaches = sum(len(baseline.breaches) for baseline, _ in comparison.days)
    notes = f" It breaks {count(breaches, 'rule')}." if breaches else ""
    if unsaid := sum(len(baseline.unsaid) * dates for baseline, dates in comparison.days):
        notes += (
            f" It says nothing of {count(unsaid, 'run')}, for which {km(comparison.unsaid_m)} "
            "is added to it."
        )
    if saving_m > 0 and comparison.on_guesses:
        return (
            f"No saving is claimed while the depots are guesses. On them, {name} runs "
            f"{km(before_m)}. Correct the depot rows, and delete GUESS from their notes.{notes}"
        )
    if not saving_m:
        return f"The same length as {name}.{notes}"
    share = f" ({abs(saving_m) / before_m:.1%})" if before_m else ""
    in_all = abs(saving_m) * same_dates / 1000
    dates = f": {in_all:,.0f} km over the {count(same_dates, 'date')} with this service"
    return (
        f"{km(abs(saving_m))}{share} {'less' if saving_m > 0 else 'more'} {span} than {name}, "
        f"which runs {km(before_m)}{dates if same_dates else ''}.{notes}"
    )


def _mispricing(comparison: Comparison, name: str) -> str:
    baseline = comparison.mispriced or comparison.days[0][0]
    off_m = baseline.overpriced_m
    worst = sorted(filter(off_m.get, off_m), key=lambda need: -abs(off_m[need]))
    runs = (
        f"{need} ({km(stated_m + off_m[need])}, not {km(stated_m)})"
        for need in worst
        for stated_m in [baseline.stated_m[need.key]]
    )
    return (
        f"No saving is claimed: {name} is {km(comparison.total_m or 0)} on the sidecar's track, "
        f"but {km(comparison.stated_m or 0)} by the feed's own lengths. The runs that differ "
        f"most are {listing(runs, 3)}. Correct their exits and turnbacks in the sidecar."
    )


def day_saving(day: DayPlan) -> str:
    dates = len(day.schedule.same_service_dates)
    return period_saving(day.on_one_date, same_dates=dates if dates > 1 else 0)


def period_saving(period: PeriodPlan, *, same_dates: int = 0) -> str:
    """Compare with today's plan, over only those dates that have one."""
    compared = period.compared
    said = saving(period.comparison, compared.total_m, per(compared.dates), same_dates)
    if period.comparison.is_real and len(compared.days) < len(period.days):
        known, dates = len(compared.dates), len(period.dates)
        said += f" Today's runs are known for only {known:,} of the {dates:,} dates."
    if (untried_m := period.untried_saving_m) and not period.comparison.on_guesses:
        said += (
            f" Of that, {km(untried_m)} needs exits, turnbacks or depot room that today's runs do "
            "not use, so check that the sidecar is right about them."
        )
    return said


def unrelinked_blocks(are_guessed: bool) -> str:
    """Name the blocks from which relinking starts. A guess must not pass for what is run today."""
    return "The inferred blocks" if are_guessed else "Today's blocks"


def before_relinking(are_guessed: bool, total_m: int, fleet: int) -> str:
    blocks = unrelinked_blocks(are_guessed)
    return f"{blocks} run {km(total_m)} at best, with {count(fleet, 'train')}."


def relinking(outcome: Outcome, advice: Advice) -> Iterator[str]:
    problem = outcome.problem
    if before := advice.before_relinking:
        changed = len(problem.changed_connections)
        yield (
            f"Relinking changes {count(changed, 'connection') if changed else 'no connection'}. "
            + before_relinking(problem.blocks_are_guessed, before.total_m, before.fleet)
        )
        saving_m = before.total_m - outcome.optimum.total_m
        if few := few_that_save_most(change_groups(outcome, before), saving_m):
            changes = sum(len(group.trips) for group in few)
            apart = " (detours aside)" if outcome.total_m > outcome.optimum.total_m else ""
            yield (
                f"Just {count(changes, 'change')} {'saves' if changes == 1 else 'save'} "
                f"{km(sum(group.saving_m or 0 for group in few))} of the {km(saving_m)}{apart}: "
                f"{'group 1' if len(few) == 1 else f'groups 1 to {len(few)}'} of relinks.csv."
            )


def details(outcome: Outcome, advice: Advice) -> Iterator[str]:
    """What only some plans have to say."""
    problem = outcome.problem
    if not any(block.needs for block in problem.timetable.blocks):
        yield NO_NEED_TO_RUN
    yield from advice_notes.details(outcome, advice)
    detours_m = outcome.total_m - outcome.optimum.total_m
    if detours_m > 0 and advice.baseline.is_real:
        yield (
            f"The plan spends {km(detours_m)} on keeping clear of other trains, while today's "
            "runs are not checked for conflicts."
        )
    yield from relinking(outcome, advice)
    if (
        not advice.before_relinking
        and advice.baseline.is_real
        and (today := advice.baseline.routing)
    ):
        changed = sum(today.get(need, route) != route for need, route in outcome.routing.items())
        yield f"Another depot or route than today's: {count(changed, 'run')}."
    if advice.keep_cost_m is not None:
        yield f"Keeping the fixed runs costs {km(advice.keep_cost_m)}."
    if advice.stabling_cost_m:
        yield f"Planned by itself, this day would be {km(advice.stabling_cost_m)} shorter."
    if problem.whole_day:
        totals = (
            f"{'no plan' if length_m is None else km(length_m)} with --return-to {rule}"
            for rule, length_m in advice.totals_by_return_m.items()
        )
        shortest = (
            f" Shortest routes: {listing(totals)}." if len(advice.totals_by_return_m) > 1 else ""
        )
        yield RETURN_RULES[problem.options.return_to] + shortest
    if not problem.whole_day:
        yield f"It covers {cut_off(problem.timetable)}"
        return
    overnight = (
        f", {problem.out_overnight:,} of them out overnight" if problem.out_overnight else ""
    )
    yield (
        f"The day needs {count(outcome.fleet, 'train')}{overnight}. At most "
        f"{count(most_at_once(problem.timetable.trips), 'trip')} run at once."
    )
    if stabled := Counter(r.route.depot_id for r in outcome.stabled if r.need.origin):
        places = (f"{n:,} at {problem.facilities.depots[key].name}" for key, n in stabled.items())
        yield f"Trains stabled at stations for the night: {listing(places)}. See stabled.csv."
    repositions = [run.route for run in outcome.runs if run.need.far_end]
    visits = [run.route for run in outcome.runs if run.need.is_visit]
    if between := [
        f"{count(number, noun)} ({km(total_m(routes))})"
        for noun, routes, number in (
            ("repositioning run", repositions, len(repositions)),
            ("depot visit", visits, len(visits) // 2),
        )
        if routes
    ]:
        yield f"Between trips, and in the total: {listing(between)}."


def plan_text(day: DayPlan) -> str:
    schedule, outcome, advice, problem = day.schedule, day.outcome, day.advice, day.outcome.problem
    trains = count(len(problem.blocks), "block" if problem.whole_day else "first train")
    runs = count(len(outcome.runs), "empty run")
    lines = [
        f"{km(outcome.total_m)} in {runs}, for {trains} on {schedule.date}.",
        *doubts(outcome, advice),
        *advice_notes.lead(advice),
        f"{proof(day.on_one_date)} {conflicts(day.on_one_date)}",
        day_saving(day),
        *details(outcome, advice),
        *track_notes.assumptions(outcome),
        "",
    ]
    queues = movements(problem, outcome.runs)
    facilities: list[tuple[str, str]] = [(d.kind, d.id) for d in problem.facilities.depots.values()]
    facilities += dict.fromkeys((via.kind, via.id) for via in problem.facilities.vias if via.in_use)
    rows = []
    for key in facilities:
        queue = queues.get(key, [])
        full = [
            k.kind for k, n in outcome.use.items() if k.facility_id == key[1] and n == k.allowed
        ]
        rows.append(
            [
                *key,
                count(len(queue), "run"),
                f"from {short_clock(queue[0].start_s)}" if queue else "",
                f"full: {', '.join(dict.fromkeys(full))}" if full else "",
            ]
        )
    return "\n".join([*lines, *aligned(rows), ""])


def inspection_text(schedule: Schedule, problem: Problem) -> str:
    network, timetable = problem.network, problem.timetable
    sources = Counter(section.length_source for section in network.sections.values())
    unit = f" shape_dist_traveled is in {network.distance_unit}." if network.distance_unit else ""
    return (
        f"{count(len(network.stations), 'station')}, {count(len(network.sections), 'section')}, "
        f"{count(len(timetable.blocks), 'block')} and "
        f"{count(len(timetable.opening), 'first train')} on {schedule.date}.\n"
        f"Section lengths: {listing(f'{n} by {source}' for source, n in sources.items())}.{unit}"
    )


def audit_text(runs: int, length_m: int, rules: Sequence[str], accepted: int) -> str:
    broken = listing((f"{rule} ({n})" for rule, n in Counter(rules).items()), 30)
    verdict = (
        f"The plan breaks these rules: {broken}."
        if rules
        else "The plan breaks no rule that was checked."
    )
    aside = f" That leaves aside {count(accepted, 'accepted conflict')}." if accepted else ""
    return f"{count(runs, 'run')}, {km(length_m)}. {verdict}{aside}"


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """Lay out rows of cells as indented lines, with each column as wide as its widest cell."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [("  " + "  ".join(map(str.ljust, row, widths))).rstrip() for row in rows]
