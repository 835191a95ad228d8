"""Results in words, for the terminal and for the top of the report."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

from gtfs_deadhead.adapters import advice_notes, track_notes
from gtfs_deadhead.audit.auditor import Findings
from gtfs_deadhead.clock import short_clock
from gtfs_deadhead.model.advice import Advice, Baseline
from gtfs_deadhead.model.movements import movements
from gtfs_deadhead.model.outcome import Outcome
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.runs import total_m
from gtfs_deadhead.model.schedule import Schedule
from gtfs_deadhead.model.studies import Studies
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
_MOST_SCENARIOS_SHOWN = 40
_WIDELY = 1.25


def cut_off(timetable: Timetable) -> str:
    first, morning = len(timetable.opening), len(timetable.morning)
    return (
        f"{count(first, 'first train')} leaving by {short_clock(timetable.until_s)}, of the "
        f"morning's {count(morning, 'pull-out')}."
    )


def proof(outcome: Outcome, advice: Advice) -> str:
    if outcome.status == "optimal":
        kept = " with the kept runs" * advice.is_kept
        kept += " within the period's stabling" * bool(advice.stabling_cost_m)
        blocks = "blocks and " * outcome.problem.options.relink
        return f"Proven optimal: no legal set of {blocks}routes{kept} is shorter."
    above_m = outcome.total_m - outcome.optimum.bound_m
    if above_m == 0:
        return "Not proven best, since conflicts remain, and clearing them may take longer routes."
    return (
        f"Not proven least: {km(above_m)} above the lower bound of {km(outcome.optimum.bound_m)}."
    )


def doubts(outcome: Outcome, advice: Advice) -> Iterator[str]:
    """What the total may wrongly rest on."""
    yield from track_notes.doubts(outcome)
    problem = outcome.problem
    own_m, any_m = (advice.totals_by_return_m.get(rule) or 0 for rule in ("own", "any"))
    guessed = sum(block.source == "inferred" for block in problem.blocks)
    returning = problem.options.return_to == "own" and not problem.options.relink
    if returning and 2 * guessed > len(problem.blocks) and own_m > _WIDELY * any_m > 0:
        yield (
            f"This total depends on guessed blocks: returning to any depot, it is {km(any_m)}. "
            "Give the real blocks with --block-column, or choose good ones with --relink."
        )


def conflicts(outcome: Outcome) -> str:
    if outcome.problem.options.timing == "simple":
        return "Trains on the line are not checked for conflicts."
    if not outcome.breaches:
        return "No run conflicts with another train."
    causes = Counter(outcome.cause_of(breach) for breach in outcome.breaches)
    reasons = (
        f"{_CAUSES.get(cause, cause)} ({count(n, 'conflict')})" for cause, n in causes.items()
    )
    runs = count(len(outcome.in_conflict), "run")
    return f"{runs} in conflict, listed in conflicts.csv. The cause: {'; '.join(reasons)}."


def baseline_name(baseline: Baseline) -> str:
    return _BASELINES[baseline.kind]


def saving(schedule: Schedule, baseline: Baseline, length_m: int) -> str:
    name, before_m, saving_m = (
        baseline_name(baseline),
        baseline.total_m,
        baseline.saving_m(length_m),
    )
    if before_m is None or saving_m is None:
        return f"There is no comparison: {name} found no plan."
    notes = f" It breaks {count(len(baseline.breaches), 'rule')}." if baseline.breaches else ""
    if baseline.detours_m:
        notes += f" Both are before timing, which adds {km(baseline.detours_m)} to the plan."
    if unsaid := baseline.unsaid:
        notes += (
            f" It says nothing of {count(len(unsaid), 'run')} ({km(total_m(unsaid.values()))}), "
            "which the comparison leaves out."
        )
    if not saving_m:
        return f"The same length as {name}.{notes}"
    difference_m, dates = abs(saving_m), len(schedule.same_service_dates)
    share = f" ({difference_m / before_m:.1%})" if before_m else ""
    return (
        f"{km(difference_m)}{share} a day {'less' if saving_m > 0 else 'more'} than {name}, "
        f"which runs {km(before_m)}: {difference_m * dates / 1000:,.0f} km over the "
        f"{count(dates, 'date')} with this service.{notes}"
    )


def details(outcome: Outcome, advice: Advice) -> Iterator[str]:
    """What only some plans have to say."""
    problem = outcome.problem
    yield from advice_notes.details(outcome, advice)
    detours_m = outcome.total_m - outcome.optimum.total_m
    if detours_m > 0 and advice.baseline.kind != "rule of thumb":
        yield (
            f"The plan spends {km(detours_m)} on keeping clear of other trains, while today's "
            "runs are not checked for conflicts."
        )
    if before := advice.before_relinking:
        yield (
            f"Relinking changes {count(len(problem.changed_connections), 'connection')}. Today's "
            f"blocks run {km(before.total_m)} at best, with {count(before.fleet, 'train')}."
        )
    elif advice.baseline.kind != "rule of thumb" and (today := advice.baseline.routing):
        changed = sum(today.get(need, route) != route for need, route in outcome.routing.items())
        yield f"Another depot or route than today's: {count(changed, 'run')}."
    if advice.keep_cost_m is not None:
        yield f"Keeping the fixed runs costs {km(advice.keep_cost_m)}."
    if advice.stabling_cost_m:
        yield f"Planned by itself, this day would be {km(advice.stabling_cost_m)} shorter."
    if len(totals_m := advice.totals_by_return_m) > 1:
        own, any_ = ("no plan" if m is None else km(m) for m in (totals_m["own"], totals_m["any"]))
        yield f"Shortest routes: {own} returning to the own depot, {any_} returning to any."
    if not problem.whole_day:
        yield f"It covers {cut_off(problem.timetable)}"
        return
    overnight = f", {problem.out_overnight:,} of them out overnight" * bool(problem.out_overnight)
    yield (
        f"The day needs {count(outcome.fleet, 'train')}{overnight}. At most "
        f"{count(most_at_once(problem.timetable.trips), 'trip')} run at once."
    )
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


def plan_text(schedule: Schedule, outcome: Outcome, advice: Advice) -> str:
    problem = outcome.problem
    trains = count(len(problem.blocks), "block" if problem.whole_day else "first train")
    runs = count(len(outcome.runs), "empty run")
    lines = [
        f"{km(outcome.total_m)} in {runs}, for {trains} on {schedule.date}.",
        *doubts(outcome, advice),
        *advice_notes.lead(advice),
        f"{proof(outcome, advice)} {conflicts(outcome)}",
        saving(schedule, advice.baseline, outcome.total_m),
        *details(outcome, advice),
        *track_notes.assumptions(outcome),
        "",
    ]
    queues = movements(problem, outcome.runs)
    facilities = [("depot", depot_id) for depot_id in problem.facilities.depots]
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
    return "\n".join([*lines, *_columns(rows), ""])


def studies_text(schedule: Schedule, studies: Studies) -> str:
    base_m = studies.unchanged.total_m
    unchanged = "no plan exists" if base_m is None else km(base_m)
    lines = [f"With nothing changed: {unchanged} on {schedule.date}."]
    if optimum := studies.unchanged.optimum:
        lines += [saving(schedule, studies.baseline, optimum.total_m), study_verdict(studies)]
    if (before := studies.before_relinking) and before.total_m is not None:
        lines[0] = lines[0].replace("With nothing changed", "Relinked")
        trains = count(before.fleet or 0, "train")
        lines.insert(1, f"Today's blocks run {km(before.total_m)} at best, with {trains}.")
    lines += filter(None, [studies.window_verdict])
    best = studies.best_of_each_size
    # Of the windows, only those at which the total changes are worth a line.
    steps = groupby(
        (s for s in studies.scenarios if s in best or not s.variation.opened),
        lambda s: (replace(s.variation, window_s=None, max_fleet=None), s.total_m or s.status),
    )
    shown = [next(alike) for _, alike in steps][:_MOST_SCENARIOS_SHOWN]
    rows = [
        [
            str(scenario.variation),
            scenario.status if scenario.total_m is None else km(scenario.total_m),
            _difference(base_m, scenario.total_m),
        ]
        for scenario in shown
    ]
    heading = "The best set of openings of each size, and each window that changes the total:"
    if any(scenario.variation.max_fleet for scenario in shown):
        heading = "Each fleet that changes the total:"
    elif any(scenario.variation.stabling for scenario in shown):
        heading = "The scenarios, with the best station for stabling first:"
    elif any(scenario.variation.closed for scenario in shown):
        heading = "The scenarios:"
    return "\n".join([*lines, "", heading, *_columns(rows), ""])


def study_verdict(studies: Studies) -> str:
    """What a closure does, or else the most useful change."""
    base_m = studies.unchanged.total_m
    closures = [s for s in studies.scenarios if s.variation.size == len(s.variation.closed) > 0]
    if not closures or base_m is None:
        return advice_notes.most_useful(studies.changes)
    closing, total_m = str(closures[-1].variation), closures[-1].total_m
    effect = f"{_difference(base_m, total_m)} a day" if total_m != base_m else "costs nothing"
    return f"C{closing[1:]} {'leaves no plan' if total_m is None else effect}."


def _difference(base_m: int | None, total_m: int | None) -> str:
    if base_m is None or total_m is None or total_m == base_m:
        return ""
    return f"{'saves' if total_m < base_m else 'adds'} {km(abs(base_m - total_m))}"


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


def audit_text(findings: Findings, rules: Sequence[str]) -> str:
    broken = listing((f"{rule} ({n})" for rule, n in Counter(rules).items()), 30)
    verdict = (
        f"The plan breaks these rules: {broken}."
        if rules
        else "The plan breaks no rule that was checked."
    )
    return f"{count(findings.runs, 'run')}, {km(findings.total_m)}. {verdict}"


def _columns(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [("  " + "  ".join(map(str.ljust, row, widths))).rstrip() for row in rows]
