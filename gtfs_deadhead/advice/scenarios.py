"""What-if studies: open or close facilities, add stabling, change the window or the fleet."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import combinations

from gtfs_deadhead.advice.bottlenecks import route_optimum
from gtfs_deadhead.advice.facilities import closings, closure_warnings, sidings
from gtfs_deadhead.advice.rule_of_thumb import rule_of_thumb
from gtfs_deadhead.advice.runner import Runner
from gtfs_deadhead.budget import OutOfTimeError
from gtfs_deadhead.clock import MINUTE_S
from gtfs_deadhead.model.advice import Baseline
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.schedule import Schedule
from gtfs_deadhead.model.studies import Scenario, Studies, Variation
from gtfs_deadhead.notices import Notice
from gtfs_deadhead.options import Questions
from gtfs_deadhead.phrases import km, minutes
from gtfs_deadhead.routing.candidates import Candidates, turn_warnings
from gtfs_deadhead.routing.mip import RouteModel

MOST_SUBSETS = 64
_USUAL_WINDOW_CHANGES_MIN = range(-12, 37, 3)


def run_studies(
    candidates: Candidates,
    schedule: Schedule,
    questions: Questions,
    today: Baseline | None,
    warnings: list[Notice],
) -> Studies:
    """Run the studies asked for. Openings and windows make a grid, and all come on top of `close`.

    With none asked for, those two run in turn; or with relinking, the study of fleets.
    """
    open_turnbacks, windows_s, close, stabling = questions
    problem = candidates.problem
    closures = closings(problem, close)
    closed = closures[-1] if closures else Variation()
    runner = Runner(problem, schedule)
    unchanged = runner.scenario(Variation())
    if unchanged.optimum is None:
        warnings.append(f"With nothing changed: {runner.no_plan(Variation())}")
    else:
        warnings += turn_warnings(problem, unchanged.optimum.routing)
    compared = (runner.before_relinking or unchanged).optimum
    best = compared.routing if compared else {}
    runner.budget.renew()
    baseline = (today or rule_of_thumb(candidates, best, runner.budget, warnings)).beside(best)
    neither = not (open_turnbacks or close or stabling) and windows_s is None
    both = neither and not problem.options.relink
    paced = _windows_can_bind(problem)
    if (open_turnbacks or both) and not problem.facilities.closed_ids:
        warnings.append('There is nothing to open: no turnback or link has in_use "no".')
    if (windows_s or both) and not paced:
        warnings.append("No depot has a headway, so its window limits nothing.")

    scenarios = runner.fleets() if neither and problem.options.relink else []
    scenarios += map(runner.scenario, closures)
    warnings += closure_warnings(runner, closures)
    if stabling:
        tried = (runner.scenario(replace(closed, stabling=s)) for s in sidings(problem, stabling))
        scenarios += sorted(tried, key=lambda s: (s.total_m is None, s.total_m))
    if open_turnbacks or both:
        grid_s: Sequence[int | None] = windows_s or (None,)
        scenarios += [
            s for window_s in grid_s for s in _openings(runner, replace(closed, window_s=window_s))
        ]
    if both and paced:
        windows_s = _usual_windows_s(problem)
    if not open_turnbacks:
        scenarios += [runner.scenario(replace(closed, window_s=w)) for w in windows_s or ()]
    studies = Studies(
        problem,
        unchanged,
        list(dict.fromkeys(scenarios)),
        baseline,
        runner.bottlenecks(Variation()),
        _window_verdict(runner, closed, windows_s) if windows_s and paced else None,
        runner.before_relinking,
    )
    warnings += _rising_totals(studies)
    if runner.budget.cut_short:
        warnings.append("The time limit cut a search short. Raise --time-limit-s.")
    return studies


def _windows_can_bind(problem: Problem) -> bool:
    depots = problem.facilities.depots.values()
    return any(d.combined_headway_s or any(e.headway_s for e in d.exits) for d in depots)


def _usual_windows_s(problem: Problem) -> list[int]:
    depots = problem.facilities.depots.values()
    now_s = min((d.window_s for d in depots if d.window_s is not None), default=60 * MINUTE_S)
    return [w for change in _USUAL_WINDOW_CHANGES_MIN if (w := now_s + change * MINUTE_S) >= 0]


def _rising_totals(studies: Studies) -> list[str]:
    base_m = studies.unchanged.total_m or math.inf
    worse = [
        scenario.variation
        for scenario in studies.scenarios
        if scenario.variation
        == Variation(scenario.variation.opened, stabling=scenario.variation.stabling)
        and (scenario.total_m or 0) > base_m
    ]
    return [
        f"The total rises after {variation}: a train then has a route within --max-turnbacks, and "
        "may no longer take a shorter one with more turns."
        for variation in worse[:1]
    ]


def _openings(runner: Runner, base: Variation) -> Iterator[Scenario]:
    closed = runner.problem.facilities.closed_ids
    sizes = range(len(closed) + 1)
    if 2 ** len(closed) <= MOST_SUBSETS:
        subsets = (subset for size in sizes for subset in combinations(closed, size))
        yield from (runner.scenario(replace(base, opened=subset)) for subset in subsets)
        return
    # A train keeps the turns that it is allowed today, as the opening may not come.
    today, all_open = (
        Candidates(runner.varied(replace(base, opened=via_ids))) for via_ids in ((), tuple(closed))
    )
    choices = {
        need: all_open.of(need, max(today.most_turns(need), all_open.most_turns(need)))
        for need in all_open.problem.needs
    }
    model = RouteModel(all_open.problem, choices, openable=closed)
    for size in sizes:
        runner.budget.renew()
        best = model.solve(runner.budget, openings=size)
        used = {v for route in best.routing.values() for v in route.via_ids} if best else set()
        chosen = sorted(closed, key=lambda via_id: via_id not in used)[:size]
        yield runner.scenario(replace(base, opened=tuple(v for v in closed if v in chosen)))


def _window_verdict(runner: Runner, base: Variation, windows_s: Sequence[int]) -> str:
    """Where more time stops helping, and what binds then."""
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
    problem = runner.scenario(replace(base, window_s=longest_s)).problem
    endless = problem.facilities.with_depot_windows(dict.fromkeys(problem.facilities.depots))
    runner.budget.renew()
    with suppress(OutOfTimeError):
        best = route_optimum(problem.with_facilities(endless), runner.budget)
        if best and best.total_m < least_m:
            verdict += f" Still longer windows could save {km(least_m - best.total_m)} more."
    priced = runner.bottlenecks(replace(base, window_s=longest_s))
    binding = [change for change in priced if change.saving_m]
    limits = [c.limit.describe(problem.network) for c in binding or priced if c.limit]
    if not limits:
        return f"{verdict} No limit binds then."
    return f"{verdict} What {'binds' if binding else 'is full'} then: {'; '.join(limits)}."
