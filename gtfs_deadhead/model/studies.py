"""The scenarios of a what-if study."""

import datetime as dt
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from gtfs_deadhead.model.advice import Change, Comparison
from gtfs_deadhead.model.running import Running
from gtfs_deadhead.options import Options
from gtfs_deadhead.phrases import count, listing, minutes

ScenarioStatus = Literal["optimal", "feasible", "infeasible", "not found"]


class Stabled(NamedTuple):
    """Overnight room for some trains in a station's platforms."""

    station_id: str
    station_name: str
    trains: int


@dataclass(frozen=True)
class Variation:
    """What a scenario changes. None leaves a figure as it is."""

    opened: tuple[str, ...] = ()
    window_s: int | None = None
    max_fleet: int | None = None
    closed: tuple[str, ...] = ()
    """The ids of depots, turnbacks and links."""
    stabling: tuple[Stabled, ...] = ()
    max_changes: int | None = None

    @property
    def size(self) -> int:
        figures = sum(
            each is not None for each in (self.window_s, self.max_fleet, self.max_changes)
        )
        return len(self.opened) + len(self.closed) + len(self.stabling) + figures

    def __str__(self) -> str:
        verbs = {"closing": self.closed, "opening": self.opened}
        changes = [f"{verb} {listing(ids)}" for verb, ids in verbs.items() if ids]
        if self.stabling:
            trains = count(self.stabling[0].trains, "train")
            names = listing((each.station_name for each in self.stabling), len(self.stabling))
            changes.append(f"stabling {trains} at {'each of ' if self.stabling[1:] else ''}{names}")
        if self.window_s is not None:
            changes.append(f"depot windows of {minutes(self.window_s)} minutes")
        if self.max_fleet is not None:
            changes.append(f"a fleet of {count(self.max_fleet, 'train')}")
        if self.max_changes is not None:
            changes.append(f"at most {count(self.max_changes, 'changed connection')}")
        return ", with ".join(changes) or "no change"


@dataclass(frozen=True, eq=False)
class Scenario:
    """The result of one variation: its shortest routes over all dates, or the `fault` if none."""

    variation: Variation
    running: Running | None = None
    bound_m: int | None = None
    fleet: int | None = None
    full_limits: Sequence[str] = ()
    fault: str = ""
    is_settled: bool = True
    """False if no plan was found, yet one may exist."""
    cut_short: bool = False

    @property
    def total_m(self) -> int | None:
        return self.running.length_m if self.running else None

    @property
    def status(self) -> ScenarioStatus:
        if self.running is None:
            return "infeasible" if self.is_settled else "not found"
        return "optimal" if self.total_m == self.bound_m else "feasible"


@dataclass(frozen=True)
class Studies:
    """The scenarios of one what-if, beside the one in which nothing changes."""

    dates: Sequence[dt.date]
    options: Options
    unchanged: Scenario
    scenarios: list[Scenario]
    comparison: Comparison
    window_verdict: str | None
    before_relinking: Scenario | None
    blocks_are_guessed: bool

    @property
    def best_of_each_size(self) -> list[Scenario]:
        """The shortest scenario for each closure, window, fleet and number of additions."""
        best: dict[Hashable, Scenario] = {}
        for scenario in sorted(self._feasible, key=lambda scenario: scenario.total_m or 0):
            varied = scenario.variation
            alike = replace(varied, opened=(), stabling=()), len(varied.opened), varied.size
            best.setdefault(alike, scenario)
        return [scenario for scenario in self.scenarios if scenario in best.values()]

    @property
    def changes(self) -> list[Change]:
        """The scenarios that save something, the most for the fewest changes first."""
        base_m = self.unchanged.total_m or 0
        return [
            Change("scenario", str(s.variation), "", "priced", s.total_m, base_m - (s.total_m or 0))
            for s in sorted(self._feasible, key=lambda s: (s.variation.size, s.total_m))
            if (s.total_m or 0) < base_m and not s.variation.closed
        ]

    @property
    def _feasible(self) -> list[Scenario]:
        return [scenario for scenario in self.scenarios if scenario.running]
