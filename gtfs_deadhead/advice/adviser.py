"""Set a plan beside its baseline, and beside the optima after single changes."""

from contextlib import suppress
from dataclasses import replace

from gtfs_deadhead.advice.changes import Changes
from gtfs_deadhead.advice.long_runs import LongRuns
from gtfs_deadhead.advice.pricing import NO_PLAN, saved_running
from gtfs_deadhead.advice.rule_of_thumb import rule_of_thumb
from gtfs_deadhead.advice.whole_day import whole_day
from gtfs_deadhead.budget import Budget, OutOfTimeError
from gtfs_deadhead.model.advice import Advice, Baseline, Change
from gtfs_deadhead.model.outcome import Outcome
from gtfs_deadhead.model.runs import Routing
from gtfs_deadhead.notices import Notice
from gtfs_deadhead.options import ReturnRule
from gtfs_deadhead.routing.candidates import Candidates, Choices
from gtfs_deadhead.routing.mip import Routed, RouteModel


class Adviser:
    """Advises in two steps, since timing may take all the time that is left.

    `candidates` are for today's blocks, and `choices` those of them that a keep file leaves.
    """

    def __init__(
        self,
        candidates: Candidates,
        choices: Choices,
        baseline: Baseline | None,
        budget: Budget,
        warnings: list[Notice],
    ) -> None:
        self._candidates = candidates
        self._kept = {n: rs for n, rs in choices.items() if rs is not candidates.choices[n]}
        self._is_kept = choices is not candidates.choices
        self._baseline = baseline
        self._budget = budget
        self._warnings = warnings

    def on_routes(self, routed: Routed, today: Routed | None) -> Advice:
        """All that needs no times. `today` is today's blocks, which `routed` may have relinked."""
        problem, budget = routed.problem, self._budget
        best = today.optimum.routing if today else {}
        baseline = self._baseline or rule_of_thumb(self._candidates, best, budget, self._warnings)
        baseline = baseline.beside(best)
        changes = Changes(routed, self._narrowed(routed), budget).all()
        advice = Advice(
            baseline,
            changes,
            is_kept=self._is_kept,
            keep_cost_m=self._keep_cost_m(routed),
            totals_by_return_m=_totals_by_return_m(routed, changes),
        )
        if problem.whole_day or not problem.needs:
            return advice
        return replace(
            advice, whole_day=whole_day(problem, routed.optimum.routing, baseline, budget)
        )

    def on_outcome(self, advice: Advice, routed: Routed, outcome: Outcome) -> Advice:
        """The advice with the comparison and the long runs, which timing may have changed."""
        baseline, compared = advice.baseline.against(outcome), outcome.routing
        if baseline.kind == "rule of thumb":
            compared = routed.optimum.routing
        elif not outcome.problem.options.relink:
            baseline = baseline.beside(compared)
        saved = None
        if baseline.routing is not None:
            todays: Routing = baseline.unsaid | baseline.routing
            saved = saved_running(self._candidates.problem, todays, outcome.problem, compared)
        if outcome.problem.options.cost_per_car_km is not None and outcome.running.car_m is None:
            self._warnings.append(
                "There is no cost, since --cost-per-car-km needs the cars of every train. Add "
                "stock rows to the sidecar."
            )
        long_runs = LongRuns(routed, self._kept, self._budget).among(outcome.routing)
        return replace(advice, baseline=baseline, saved=saved, long_runs=long_runs)

    def _narrowed(self, routed: Routed) -> Choices:
        """The runs that may not take every legal route. Relinking binds some to their lines."""
        if not routed.problem.options.relink:
            return self._kept
        legal = Candidates(routed.problem).choices
        return {n: routes for n, routes in routed.model.choices.items() if routes != legal[n]}

    def _keep_cost_m(self, routed: Routed) -> int | None:
        if self._is_kept and not routed.problem.options.relink:
            with suppress(OutOfTimeError), self._budget.strictly():
                free = RouteModel(routed.problem, self._candidates.choices).solve(self._budget)
                return routed.total_m - (free or routed.optimum).total_m
        return None


def _totals_by_return_m(routed: Routed, changes: list[Change]) -> dict[ReturnRule, int | None]:
    if not routed.problem.whole_day:
        return {}
    rule = routed.problem.options.return_to
    totals_m: dict[ReturnRule, int | None] = {rule: routed.total_m}
    for change in (change for change in changes if change.kind == "return rule"):
        if change.status == "priced" or change.note == NO_PLAN:
            totals_m["any" if rule == "own" else "own"] = change.total_m
    return totals_m
