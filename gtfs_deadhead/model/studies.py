"""The scenarios of a what-if study."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from gtfs_deadhead.model.advice import Baseline, Change
from gtfs_deadhead.model.limits import Limit
from gtfs_deadhead.model.outcome import Optimum
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.phrases import count, listing, minutes


@dataclass(frozen=True)
class Variation:
    """What a scenario changes. None leaves a figure as it is."""

    opened: tuple[str, ...] = ()
    window_s: int | None = None
    max_fleet: int | None = None

    @property
    def size(self) -> int:
        return len(self.opened) + (self.window_s is not None) + (self.max_fleet is not None)

    def __str__(self) -> str:
        changes = [f"opening {listing(self.opened)}"] * bool(self.opened)
        if self.window_s is not None:
            changes.append(f"depot windows of {minutes(self.window_s)} minutes")
        if self.max_fleet is not None:
            changes.append(f"a fleet of {count(self.max_fleet, 'train')}")
        return ", with ".join(changes) or "no change"


@dataclass(frozen=True, eq=False)
class Scenario:
    """The shortest routes after a variation, if any were found. `problem` has their blocks."""

    variation: Variation
    problem: Problem
    optimum: Optimum | None = None
    full_limits: Sequence[Limit] = ()
    fleet: int | None = None
    is_settled: bool = True
    """False if no plan was found, yet one may exist."""

    @property
    def total_m(self) -> int | None:
        return self.optimum.total_m if self.optimum else None

    @property
    def status(self) -> Literal["optimal", "feasible", "infeasible", "not found"]:
        if self.optimum is None:
            return "infeasible" if self.is_settled else "not found"
        return "optimal" if self.optimum.proven else "feasible"


@dataclass(frozen=True)
class Studies:
    """The scenarios of one what-if, beside the one in which nothing changes."""

    problem: Problem
    unchanged: Scenario
    scenarios: list[Scenario]
    baseline: Baseline
    bottlenecks: list[Change]
    window_verdict: str | None
    before_relinking: Scenario | None = None

    @property
    def best_of_each_size(self) -> list[Scenario]:
        """For each window and fleet, and each number of openings, the shortest."""
        best: dict[tuple[int | None, ...], Scenario] = {}
        for scenario in sorted(self._feasible, key=lambda scenario: scenario.total_m or 0):
            varied = scenario.variation
            best.setdefault((varied.window_s, varied.max_fleet, varied.size), scenario)
        return [scenario for scenario in self.scenarios if scenario in best.values()]

    @property
    def changes(self) -> list[Change]:
        """The scenarios that save something, the most for the fewest changes first."""
        base_m = self.unchanged.total_m
        return [
            Change(str(scenario.variation), base_m - (scenario.total_m or 0))
            for scenario in sorted(self._feasible, key=lambda s: (s.variation.size, s.total_m))
            if base_m is not None and (scenario.total_m or 0) < base_m
        ]

    @property
    def _feasible(self) -> list[Scenario]:
        return [scenario for scenario in self.scenarios if scenario.optimum]
