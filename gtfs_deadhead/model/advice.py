"""What an outcome is compared with, and what would improve it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from gtfs_deadhead.model.limits import Limit
from gtfs_deadhead.model.runs import Routing, total_m
from gtfs_deadhead.options import ReturnRule

BaselineKind = Literal["file", "feed", "rule of thumb"]


@dataclass(frozen=True)
class Baseline:
    """Today's plan, or what stands in for it."""

    kind: BaselineKind
    routing: Routing | None
    """None where the rule of thumb gets stuck. Today's plan may leave some runs unsaid."""
    breaches: Sequence[str] = ()

    @property
    def total_m(self) -> int | None:
        return None if self.routing is None else total_m(self.routing.values())

    def unsaid(self, routing: Routing) -> Routing:
        """The runs of another plan that this one has nothing to set against."""
        return {n: route for n, route in routing.items() if n not in (self.routing or routing)}

    def saving_m(self, routing: Routing) -> int | None:
        """What another plan saves, over the runs that both have."""
        if self.total_m is None:
            return None
        return self.total_m - total_m(routing.values()) + total_m(self.unsaid(routing).values())


@dataclass(frozen=True)
class Change:
    """Something to change, and what that would save."""

    description: str
    saving_m: int
    limit: Limit | None = None


@dataclass(frozen=True)
class Advice:
    """An outcome beside its baseline, and beside the optima after single changes."""

    baseline: Baseline
    bottlenecks: Sequence[Change] = ()
    openings: Sequence[Change] = ()
    keep_cost_m: int | None = None
    totals_by_return_m: Mapping[ReturnRule, int | None] = field(default_factory=dict)
    """Over a whole day, the route optimum under each return rule."""

    @property
    def changes(self) -> list[Change]:
        """The changes that would save something, the most first."""
        useful = [change for change in [*self.openings, *self.bottlenecks] if change.saving_m > 0]
        return sorted(useful, key=lambda change: -change.saving_m)
