"""What-if studies: open or close facilities, add stabling, change the window or the fleet."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import combinations

from gtfs_deadhead.advice.adviser import baseline_beside
from gtfs_deadhead.advice.facilities import closings, closure_warnings
from gtfs_deadhead.advice.runner import Runner
from gtfs_deadhead.advice.stabling import best_sets, stations_to_try
from gtfs_deadhead.advice.variations import varied
from gtfs_deadhead.budget import OutOfTimeError
from gtfs_deadhead.clock import DAY_S, MINUTE_S
from gtfs_deadhead.errors import InputError
from gtfs_deadhead.model.advice import Comparison
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.studies import Scenario, Studies, Variation
from gtfs_deadhead.notices import Notice
from gtfs_deadhead.options import Questions
from gtfs_deadhead.phrases import km, minutes
from gtfs_deadhead.routing.candidates import Candidates, turn_warnings
from gtfs_deadhead.routing.mip import RouteModel

MOST_SUBSETS = 64
_USUAL_WINDOW_CHANGES_MIN = range(-12, 37, 3)


_ENDLESS_WINDOW_S = 365 * DAY_S


def run_studies(
    runner: Runner, questions: Questions, comparison: Comparison, warnings: list[Notice]
) -> Studies:
    """Run the studies asked for. Each opening is tried with each window, on top of `close`.

    If none is asked for, openings and windows are studied apart, or fleets if relinking is on.
    """
    open_turnbacks, windows_s, close, stabling, changes = questions
    problem, relink = runner.problem, runner.problem.options.relink
    closures = closings(problem, close)
    closed = closures[-1] if closures else Variation()
    if runner.unchanged is None:
        warnings.append(Notice("no plan", f"With nothing changed: {runner.no_plan(Variation())}"))
    else:
        warnings += turn_warnings(problem, runner.unchanged.days[0].routed.optimum.routing)
    neither = not (open_turnbacks or close or stabling or changes) and windows_s is None
    both = neither and not relink
    paced = _windows_can_bind(problem)
    if (open_turnbacks or both) and not problem.facilities.closed_ids:
        message = 'There is nothing to open: no turnback or link has in_use "no".'
        warnings.append(Notice("nothing to open", message))
    if (windows_s or both) and not paced:
        message = "No depot has a headway, so its window limits nothing."
        warnings.append(Notice("no headway", message))
    scenarios = runner.fleets() if neither and relink else []
    scenarios += runner.changes() if changes else []
    scenarios += runner.scenarios(closures)
    warnings += closure_warnings(runner, closures)
    if stabling:
        scenarios += _stablings(runner, closed, stabling)
    if open_turnbacks or both:
        grid_s: Sequence[int | None] = windows_s or (None,)
        bases = (replace(closed, window_s=window_s) for window_s in grid_s)
        openings = (own for base in bases for own in _openings(runner, base, warnings))
        scenarios += runner.scenarios(openings)
    if both and paced:
        windows_s = _usual_windows_s(problem)
    if not open_turnbacks:
        scenarios += runner.scenarios(replace(closed, window_s=w) for w in windows_s or ())
    studies = Studies(
        sorted(date for day in runner.days for date in day.dates),
        problem.options,
        runner.scenario(Variation()),
        list(dict.fromkeys(scenarios)),
        comparison,
        _window_verdict(runner, closed, windows_s) if windows_s and paced else None,
        runner.as_scenario(Variation(), runner.today) if relink and runner.today else None,
        any(day.problem.blocks_are_guessed for day in runner.days),
    )
    warnings += _rising_totals(studies)
    if runner.cut_short or any(scenario.cut_short for scenario in runner.solved.values()):
        message = "The time limit cut a search short. Raise --time-limit-s."
        warnings.append(Notice("time limit", message))
    return studies


def comparison_of(runner: Runner, warnings: Sequence[list[Notice]]) -> Comparison:
    """Return the baselines of the unchanged day types. `warnings` has a list for each of them."""
    days = []
    for number, day in enumerate(runner.days):
        routes, today = (
            own.days[number] if own else None for own in (runner.unchanged, runner.today)
        )
        baseline = baseline_beside(day, routes, today, runner.budget(), warnings[number])
        days.append((baseline, len(day.dates)))
    return Comparison(days)


def _windows_can_bind(problem: Problem) -> bool:
    depots = problem.facilities.depots.values()
    return any(d.combined_headway_s or any(e.headway_s for e in d.exits) for d in depots)


def _usual_windows_s(problem: Problem) -> list[int]:
    depots = problem.facilities.depots.values()
    now_s = min((d.window_s for d in depots if d.window_s is not None), default=60 * MINUTE_S)
    return [w for change in _USUAL_WINDOW_CHANGES_MIN if (w := now_s + change * MINUTE_S) >= 0]


def _rising_totals(studies: Studies) -> list[Notice]:
    base_m = studies.unchanged.total_m or math.inf
    worse = [
        scenario.variation
        for scenario in studies.scenarios
        if scenario.variation
        == Variation(scenario.variation.opened, stabling=scenario.variation.stabling)
        and (scenario.total_m or 0) > base_m
    ]
    message = (
        "The total rises after {}: a train then has a route within --max-turnbacks, and may no "
        "longer take a shorter one with more turns."
    )
    return [Notice("rising total", message.format(variation)) for variation in worse[:1]]


def _stablings(runner: Runner, base: Variation, trains: int) -> list[Scenario]:
    """Solve each station alone, best first, and then the busiest day's best set of each size."""
    stations = stations_to_try([day.problem for day in runner.days], trains)
    alone = runner.scenarios(replace(base, stabling=(station,)) for station in stations)
    sets = []
    try:
        for chosen in best_sets(varied(runner.problem, base), stations, runner.budget()):
            sets += [replace(base, stabling=chosen)] if chosen[1:] else []
    except OutOfTimeError:
        runner.cut_short = True
    return sorted(alone, key=lambda s: (s.total_m is None, s.total_m)) + runner.scenarios(sets)


def _openings(runner: Runner, base: Variation, warnings: list[Notice]) -> Iterator[Variation]:
    """Yield every set of openings or, if they are too many, the busiest day's best of each size."""
    closed = runner.problem.facilities.closed_ids
    sizes = range(len(closed) + 1)
    if 2 ** len(closed) <= MOST_SUBSETS:
        subsets = (subset for size in sizes for subset in combinations(closed, size))
        yield from (replace(base, opened=subset) for subset in subsets)
        return
    # A train keeps the turns that it is allowed today, as the opening may not come.
    today, all_open = (
        Candidates(varied(runner.problem, replace(base, opened=via_ids)))
        for via_ids in ((), tuple(closed))
    )
    try:
        choices = {
            need: all_open.of(need, max(today.most_turns(need), all_open.most_turns(need)))
            for need in all_open.problem.needs
        }
    except InputError:  # A tramway's many links, all open at once, give too many routes.
        text = (
            "With everything open there are too many routes, so each opening is priced alone. "
            "To compare sets of them, delete the rows that do not matter."
        )
        warnings += [] if text in warnings else [Notice("single openings", text)]
        yield from (replace(base, opened=ids) for ids in [(), *((each,) for each in closed)])
        return
    model = RouteModel(all_open.problem, choices, openable=closed)
    for size in sizes:
        best = None
        with suppress(OutOfTimeError):
            best = model.solve(budget := runner.budget(), openings=size)
        runner.cut_short |= not budget.has_time
        used = {v for route in best.routing.values() for v in route.via_ids} if best else set()
        chosen = sorted(closed, key=lambda via_id: via_id not in used)[:size]
        yield replace(base, opened=tuple(v for v in closed if v in chosen))


def _window_verdict(runner: Runner, base: Variation, windows_s: Sequence[int]) -> str:
    """Say in words at which length longer windows stop helping, and what limits the plan then."""
    totals_m = {w: runner.scenario(replace(base, window_s=w)).total_m for w in windows_s}
    longest_s = max(windows_s)
    least_m = totals_m[longest_s]
    if least_m is None:
        is_settled = runner.scenario(replace(base, window_s=longest_s)).is_settled
        verb = "exists" if is_settled else "was found"
        return f"No plan {verb} even with depot windows of {minutes(longest_s)} minutes."
    enough_s = min(window_s for window_s in windows_s if totals_m[window_s] == least_m)
    verdict = f"Windows longer than {minutes(enough_s)} minutes save nothing in this range."
    if enough_s == longest_s:
        verdict = f"The longest window, {minutes(longest_s)} minutes, gives the least total."
    endless_m = runner.scenario(replace(base, window_s=_ENDLESS_WINDOW_S)).total_m
    if endless_m is not None and endless_m < least_m:
        verdict += f" Still longer windows could save {km(least_m - endless_m)} more."
    longest = replace(base, window_s=longest_s)
    binding = (change.limit for change in runner.bottlenecks(longest) if change.saving_m)
    limits = [limit.describe(runner.problem.network) for limit in binding if limit]
    if not (full := runner.scenario(longest).full_limits):
        return f"{verdict} No limit binds then."
    return f"{verdict} What {'binds' if limits else 'is full'} then: {'; '.join(limits or full)}."
