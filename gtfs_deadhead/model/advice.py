"""What an outcome is compared with, and what would improve it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from gtfs_deadhead.model.limits import Limit
from gtfs_deadhead.model.outcome import Outcome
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
    unsaid: Routing = field(default_factory=dict)

    @property
    def total_m(self) -> int | None:
        return None if self.routing is None else total_m(self.routing.values())

    def beside(self, routing: Routing) -> "Baseline":
        """With the runs of another plan of its blocks that it has nothing to set against."""
        unsaid = {n: route for n, route in routing.items() if n not in (self.routing or routing)}
        return replace(self, unsaid=unsaid)

    def saving_m(self, length_m: int) -> int | None:
        """What a plan of some length saves. The unsaid runs count alike on both sides."""
        own_m = self.total_m
        return None if own_m is None else own_m + total_m(self.unsaid.values()) - length_m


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
    is_kept: bool = False
    """A keep file narrowed the choice."""
    keep_cost_m: int | None = None
    totals_by_return_m: Mapping[ReturnRule, int | None] = field(default_factory=dict)
    """Over a whole day, the route optimum under each return rule."""
    before_relinking: Outcome | None = None
    """Today's blocks on their shortest routes, simply timed."""

    @property
    def changes(self) -> list[Change]:
        """The changes that would save something, the most first."""
        useful = [change for change in [*self.openings, *self.bottlenecks] if change.saving_m > 0]
        return sorted(useful, key=lambda change: -change.saving_m)
