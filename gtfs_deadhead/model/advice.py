"""What an outcome is compared with, and what would improve it."""

from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, field, replace
from typing import Literal

from gtfs_deadhead.model.blocks import Block, Need, RunKind
from gtfs_deadhead.model.limits import Limit
from gtfs_deadhead.model.outcome import Outcome
from gtfs_deadhead.model.running import Running
from gtfs_deadhead.model.runs import Route, Routing, total_m
from gtfs_deadhead.model.trips import Trip, TripEnd
from gtfs_deadhead.options import ReturnRule

BaselineKind = Literal["file", "feed", "rule of thumb"]
ChangeKind = Literal[
    "return rule", "turns", "relink", "opening", "places", "window", "stabling", "scenario"
]
ChangeStatus = Literal["priced", "at most", "not priced"]
LongRunCause = Literal[
    "conflict",
    "kept",
    "limit",
    "turns",
    "not in use",
    "closed",
    "no exit",
    "no turnback",
    "unknown",
]
OUT_OF_TIME = "the time limit was reached"
MOST_MISPRICING = 0.03
"""The share by which our price of today's plan may differ from the feed's own length."""


@dataclass(frozen=True)
class Baseline:
    """Today's plan, or what stands in for it."""

    kind: BaselineKind
    routing: Routing | None
    """This is None if the rule of thumb finds no plan. Today's plan may leave some runs out."""
    breaches: Sequence[str] = ()
    unsaid: Routing = field(default_factory=dict)
    rest_of_day: Routing = field(default_factory=dict)
    """When only the opening is planned, these are today's other runs, where they are given."""
    detours_m: int = 0
    """What timing added to the plan, where the comparison is made before timing."""
    stated_m: Mapping[tuple[RunKind, Trip], int] = field(default_factory=dict)
    """The feed's own length of each run that has one, by `Need.key`."""
    on_guesses: bool = False
    """It is priced with depots that were drafted, and that nobody has corrected yet."""
    open_ends: Set[TripEnd] | None = None
    """The ends of trips where its own blocks need a run that `routing` lacks. None is any end."""

    @property
    def total_m(self) -> int | None:
        return None if self.routing is None else total_m(self.routing.values())

    @property
    def is_real(self) -> bool:
        return self.kind != "rule of thumb"

    @property
    def overpriced_m(self) -> dict[Need, int]:
        """For each run whose length the feed gives, how much longer it is on our track."""
        runs = (self.routing or {}).items()
        return {n: r.length_m - self.stated_m[n.key] for n, r in runs if n.key in self.stated_m}

    @property
    def is_mispriced(self) -> bool:
        """Whether our lengths differ so much from the feed's that a saving cannot be believed."""
        off_m = self.overpriced_m
        stated_m = sum(self.stated_m[need.key] for need in off_m)
        return abs(sum(off_m.values())) > MOST_MISPRICING * stated_m

    @property
    def bears_a_claim(self) -> bool:
        """Whether a saving against this baseline is sure enough to report to a planner."""
        return self.is_real and not (self.is_mispriced or self.on_guesses)

    def lacks(self, need: Need) -> bool:
        """Whether today's trains make this run too, though its route is not given."""
        is_made = self.open_ends is None or all(end in self.open_ends for end in need.ties)
        return is_made and self.routing is not None and need not in self.routing

    def beside(self, routing: Routing) -> "Baseline":
        """Return the baseline, with the runs that it lacks taken from another plan.

        Routes that were filled in before stay if they are shorter. So a plan saves nothing by
        moving its kilometres onto those runs.
        """
        unsaid = {need: route for need, route in routing.items() if self.lacks(need)}
        if unsaid.keys() == self.unsaid.keys():
            unsaid = min(unsaid, self.unsaid, key=lambda own: total_m(own.values()))
        return replace(self, unsaid=unsaid)

    def for_blocks(self, blocks: Iterable[Block]) -> "Baseline":
        """Return the baseline with the same runs, tied to other blocks where those have them."""
        needs = {(n.origin, n.destination): n for block in blocks for n in block.needs}
        routing, rest = (
            {needs.get((n.origin, n.destination), n): route for n, route in own.items()}
            for own in (self.routing or {}, self.rest_of_day)
        )
        return replace(self, routing=self.routing and routing, rest_of_day=rest)

    def against(self, outcome: Outcome) -> "Baseline":
        """Return the baseline, ready to be compared with an outcome.

        A rule of thumb is never timed, so it is given the length that timing added to the outcome.
        """
        if self.is_real:
            return self
        return replace(self, detours_m=outcome.total_m - outcome.optimum.total_m)


@dataclass(frozen=True)
class Comparison:
    """The baselines of some day types, each with the number of its dates."""

    days: Sequence[tuple[Baseline, int]]

    @property
    def total_m(self) -> int | None:
        if not self.days or any(baseline.routing is None for baseline, _ in self.days):
            return None
        return sum((baseline.total_m or 0) * dates for baseline, dates in self.days)

    @property
    def is_real(self) -> bool:
        return any(baseline.is_real for baseline, _ in self.days)

    @property
    def on_guesses(self) -> bool:
        return any(baseline.on_guesses for baseline, _ in self.days)

    @property
    def stated_m(self) -> int | None:
        """The total, using the feed's own lengths where it gives them. None if it gives none."""
        offs_m = [off_m * n for own, n in self.days for off_m in own.overpriced_m.values()]
        return (self.total_m or 0) - sum(offs_m) if offs_m else None

    @property
    def mispriced(self) -> Baseline | None:
        """The first baseline whose lengths differ too much from the feed's to claim a saving."""
        return next((baseline for baseline, _ in self.days if baseline.is_mispriced), None)

    @property
    def unsaid_m(self) -> int:
        return sum(total_m(baseline.unsaid.values()) * dates for baseline, dates in self.days)

    @property
    def detours_m(self) -> int:
        return sum(baseline.detours_m * dates for baseline, dates in self.days)

    def saving_m(self, length_m: int | None) -> int | None:
        """Return what a plan of this length saves, or None if that cannot be said.

        The runs that the baseline lacks, and the detours of timing, count equally on both sides.
        """
        if (own_m := self.total_m) is None or length_m is None or self.mispriced:
            return None
        return own_m + self.unsaid_m + self.detours_m - length_m


@dataclass(frozen=True)
class Change:
    """Something to change, and what that would save on the shortest routes, before timing."""

    kind: ChangeKind
    description: str
    how: str = ""
    """The option, or the edit to the sidecar."""
    status: ChangeStatus = "not priced"
    total_m: int | None = None
    saving_m: int = 0
    saved: Running | None = None
    note: str = ""
    """Why it is not priced, or what else to know."""
    limit: Limit | None = None
    undoes_a_guess: bool = False
    """It only undoes blocks or depots that we guessed, so the railway may already run so."""

    @property
    def saves(self) -> bool:
        return self.status == "priced" and self.saving_m > 0 and not self.undoes_a_guess


@dataclass(frozen=True)
class WholeDay:
    """The length of the shortest whole day that begins with an opening. None means no plan."""

    total_m: int | None
    baseline_m: int | None
    """The length with today's runs, as far as they are known, in place of the plan's."""
    least_m: int | None
    """The length if the opening too is chosen to make the whole day shortest."""
    is_priced: bool = True
    """False if the time ran out, so that nothing is known."""


@dataclass(frozen=True)
class LongRun:
    """A run that is far longer than the track between its two ends."""

    need: Need
    route: Route
    way_m: int
    cause: LongRunCause
    reason: str


@dataclass(frozen=True)
class Advice:
    """An outcome's baseline, and what single changes would save."""

    baseline: Baseline
    considered: Sequence[Change] | None = None
    """None where no changes were looked for."""
    keep_cost_m: int | None = None
    stabling_cost_m: int = 0
    """What a period's stabling adds to the day's own route optimum."""
    totals_by_return_m: Mapping[ReturnRule, int | None] = field(default_factory=dict)
    """Over a whole day, the route optimum under each return rule that was solved."""
    before_relinking: Outcome | None = None
    """Today's blocks on their shortest routes, simply timed."""
    saved: Running | None = None
    """What the plan saves against the baseline."""
    whole_day: WholeDay | None = None
    long_runs: Sequence[LongRun] = ()
    on_todays_ways_m: int | None = None
    """The least total using only the exits, turnbacks and depot places that today's runs use."""

    @property
    def ranked(self) -> list[Change]:
        """Each change once, the largest saving first, and those without a figure last."""
        once = {change.description: change for change in self.considered or ()}.values()
        return sorted(
            once,
            key=lambda c: (c.status == "not priced", c.undoes_a_guess, -c.saving_m, not c.saves),
        )

    @property
    def changes(self) -> list[Change]:
        """The changes that would save something, the most first."""
        return [change for change in self.ranked if change.saves]

    @property
    def bottlenecks(self) -> list[Change]:
        priced = (c for c in self.considered or () if c.limit and c.status == "priced")
        return sorted(priced, key=lambda change: -change.saving_m)
