"""What-if studies: open closed turnbacks and links, or change the depots' window."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

from gtfs_deadhead.advice.bottlenecks import bottlenecks, full_limits, route_optimum
from gtfs_deadhead.advice.rule_of_thumb import rule_of_thumb
from gtfs_deadhead.budget import Budget
from gtfs_deadhead.clock import MINUTE_S
from gtfs_deadhead.model.advice import Baseline, Change
from gtfs_deadhead.model.limits import Limit
from gtfs_deadhead.model.outcome import Optimum
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.phrases import km, listing, minutes
from gtfs_deadhead.routing.candidates import Candidates, turn_warnings
from gtfs_deadhead.routing.diagnosis import no_plan
from gtfs_deadhead.routing.mip import RouteModel

MOST_SUBSETS = 64
_USUAL_WINDOW_CHANGES_MIN = range(-12, 37, 3)


@dataclass(frozen=True, eq=False)
class Scenario:
    """The route optimum, if there is one, after some changes."""

    opened: tuple[str, ...]
    window_s: int | None
    """None leaves each depot its own."""
    optimum: Optimum | None
    full_limits: Sequence[Limit]

    @property
    def total_m(self) -> int | None:
        return self.optimum.total_m if self.optimum else None

    @property
    def description(self) -> str:
        changes = [f"opening {listing(self.opened)}"] * bool(self.opened)
        if self.window_s is not None:
            changes.append(f"depot windows of {minutes(self.window_s)} minutes")
        return ", with ".join(changes) or "no change"


@dataclass(frozen=True)
class Studies:
    """The scenarios of one what-if, beside the one in which nothing changes."""

    problem: Problem
    unchanged: Scenario
    scenarios: list[Scenario]
    baseline: Baseline
    bottlenecks: list[Change]
    window_verdict: str | None

    @property
    def best_of_each_size(self) -> list[Scenario]:
        """For each window, and each number of openings, the scenario with the fewest metres."""
        best: dict[tuple[int | None, int], Scenario] = {}
        for scenario in sorted(self._feasible, key=lambda scenario: scenario.total_m or 0):
            best.setdefault((scenario.window_s, len(scenario.opened)), scenario)
        return [scenario for scenario in self.scenarios if scenario in best.values()]

    @property
    def changes(self) -> list[Change]:
        """The scenarios that save something, the most for the fewest changes first."""
        base_m = self.unchanged.total_m
        ranked = sorted(
            self._feasible, key=lambda s: (len(s.opened) + (s.window_s is not None), s.total_m)
        )
        return [
            Change(scenario.description, base_m - (scenario.total_m or 0))
            for scenario in ranked
            if base_m is not None and (scenario.total_m or 0) < base_m
        ]

    @property
    def _feasible(self) -> list[Scenario]:
        return [scenario for scenario in self.scenarios if scenario.optimum]


def run_studies(
    candidates: Candidates,
    open_turnbacks: bool,
    windows_s: Sequence[int] | None,
    today: Baseline | None,
    warnings: list[str],
) -> Studies:
    """Run the study asked for, the grid of both, or with neither asked for, each in turn."""
    problem = candidates.problem
    baseline = today or rule_of_thumb(candidates, warnings)
    runner = _Runner(problem)
    unchanged = runner.scenario((), None)
    if unchanged.optimum is None:
        warnings.append(
            f"With nothing changed: {no_plan(candidates, candidates.choices, runner.budget)}"
        )
    else:
        warnings += turn_warnings(problem, unchanged.optimum.routing)
    both = not open_turnbacks and windows_s is None
    paced = _windows_can_bind(problem)
    if (open_turnbacks or both) and not problem.facilities.closed_ids:
        warnings.append('There is nothing to open: no turnback or link has in_use "no".')
    if (windows_s or both) and not paced:
        warnings.append("No depot has a headway, so its window limits nothing.")

    scenarios = []
    if open_turnbacks or both:
        grid_s: Sequence[int | None] = windows_s or (None,)
        scenarios += [s for window_s in grid_s for s in runner.openings(window_s)]
    if both and paced:
        windows_s = _usual_windows_s(problem)
    if not open_turnbacks:
        scenarios += [runner.scenario((), window_s) for window_s in windows_s or ()]
    verdict = runner.window_verdict(windows_s) if windows_s and paced else None
    studies = Studies(problem, unchanged, scenarios, baseline, runner.bottlenecks(None), verdict)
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
    worse = [s for s in studies.scenarios if s.window_s is None and (s.total_m or 0) > base_m]
    return [
        f"The total rises after {scenario.description}: a train then has a route within "
        "--max-turnbacks, and may no longer take a shorter one with more turns."
        for scenario in worse[:1]
    ]


class _Runner:
    """Solves each scenario once, and gives each its own time limit."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._solved: dict[tuple[tuple[str, ...], int | None], tuple[Scenario, RouteModel]] = {}
        self.budget = Budget(problem.options.time_limit_s)

    def scenario(self, opened: tuple[str, ...], window_s: int | None) -> Scenario:
        if (opened, window_s) not in self._solved:
            self.budget.renew()
            self.budget.progress(f"Solving scenario {len(self._solved) + 1}")
            problem = self._changed(opened, window_s)
            model = RouteModel(problem, Candidates(problem).choices)
            optimum = model.solve(self.budget)
            full = full_limits(model, optimum) if optimum else []
            self._solved[opened, window_s] = Scenario(opened, window_s, optimum, full), model
        return self._solved[opened, window_s][0]

    def openings(self, window_s: int | None) -> Iterator[Scenario]:
        closed = self._problem.facilities.closed_ids
        sizes = range(len(closed) + 1)
        if 2 ** len(closed) <= MOST_SUBSETS:
            subsets = (subset for size in sizes for subset in combinations(closed, size))
            yield from (self.scenario(subset, window_s) for subset in subsets)
            return
        # A train keeps the turns that it is allowed today, as the opening may not come.
        today, all_open = (Candidates(self._changed(ids, window_s)) for ids in ((), closed))
        choices = {
            need: all_open.of(need, max(today.most_turns(need), all_open.most_turns(need)))
            for need in self._problem.needs
        }
        model = RouteModel(all_open.problem, choices, openable=closed)
        for size in sizes:
            self.budget.renew()
            best = model.solve(self.budget, openings=size)
            used = {v for route in best.routing.values() for v in route.via_ids} if best else set()
            chosen = sorted(closed, key=lambda via_id: via_id not in used)[:size]
            yield self.scenario(tuple(via_id for via_id in closed if via_id in chosen), window_s)

    def bottlenecks(self, window_s: int | None) -> list[Change]:
        optimum = self.scenario((), window_s).optimum
        self.budget.renew()
        return bottlenecks(self._solved[(), window_s][1], optimum, self.budget) if optimum else []

    def window_verdict(self, windows_s: Sequence[int]) -> str:
        """Where more time stops helping, and what binds then."""
        totals_m = {window_s: self.scenario((), window_s).total_m for window_s in windows_s}
        longest_s = max(windows_s)
        least_m = totals_m[longest_s]
        if least_m is None:
            return f"No plan exists even with depot windows of {minutes(longest_s)} minutes."
        enough_s = min(window_s for window_s in windows_s if totals_m[window_s] == least_m)
        verdict = f"Windows longer than {minutes(enough_s)} minutes save nothing in this range."
        if enough_s == longest_s:
            verdict = f"The longest window, {minutes(longest_s)} minutes, gives the least total."
        facilities = self._problem.facilities
        endless = facilities.with_depot_windows(dict.fromkeys(facilities.depots))
        best = route_optimum(self._problem.with_facilities(endless), self.budget)
        if best and best.total_m < least_m:
            verdict += f" Still longer windows could save {km(least_m - best.total_m)} more."
        priced = self.bottlenecks(longest_s)
        binding = [change for change in priced if change.saving_m]
        limits = [c.limit.describe(self._problem.network) for c in binding or priced if c.limit]
        if not limits:
            return f"{verdict} No limit binds then."
        return f"{verdict} What {'binds' if binding else 'is full'} then: {'; '.join(limits)}."

    def _changed(self, opened: Sequence[str], window_s: int | None) -> Problem:
        facilities = self._problem.facilities.opened(opened)
        if window_s is not None:
            facilities = facilities.with_depot_windows(dict.fromkeys(facilities.depots, window_s))
        return self._problem.with_facilities(facilities)
