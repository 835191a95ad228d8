"""Changes that give a plan where there is none. Each is solved before it is offered."""

from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from gtfs_deadhead.budget import Budget
from gtfs_deadhead.clock import MINUTE_S
from gtfs_deadhead.errors import InputError
from gtfs_deadhead.model.blocks import doings_between
from gtfs_deadhead.model.limits import Limit
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.phrases import listing, minutes
from gtfs_deadhead.routing.days import settled
from gtfs_deadhead.routing.limits import allowance
from gtfs_deadhead.routing.mip import RouteModel
from gtfs_deadhead.routing.variants import choices_of, eased, resettled

PLENTY = 1_000_000
RETURNING = "--return-to any"
_MOST_TURNS_TRIED = 2


class Mend(NamedTuple):
    """A change, and the length of the shortest routes after it."""

    total_m: int
    description: str


class Mender:
    """Finds the mends for a model that has no plan."""

    def __init__(self, model: RouteModel, budget: Budget) -> None:
        self._model = model
        self._problem = model.problem
        self._budget = budget

    def of_limits(self) -> Iterator[Mend]:
        """Yield the smallest mend to the places, to depot windows, and to other windows."""
        finite = self._model.limits.finite
        yield from self.of_any([limit for limit in finite if limit.kind == "places"])
        windows = [limit for limit in finite if limit.kind != "places"]
        for at_depot in (True, False):
            yield from self._wider_windows([k for k in windows if k.at_depot == at_depot])

    def of_any(self, limits: Sequence[Limit]) -> Iterator[Mend]:
        """Yield the shortest of the mends that let the fewest extra trains past these limits."""
        if not (excess := self._cheapest_excess(dict.fromkeys(limits, PLENTY))):
            return
        all_limits = self._model.limits
        edits: dict[Limit, int] = {}
        # A place for a long train serves a short one too, and one window serves every heading.
        widest = sorted(excess, key=lambda k: (-(k.longer_than or 0), -k.window_for_s(excess[k])))
        for limit in widest:
            if (lacking := excess[limit] - eased(all_limits, edits).get(limit, 0)) > 0:
                edits[limit] = lacking if limit.kind == "places" else excess[limit]
        said = [k.widened(self._problem.network, edits[k]) for k in excess if k in edits]
        yield from self._stretched(listing(said, len(said)), eased(all_limits, edits))

    def of_the_rest(self) -> Iterator[Mend]:
        """Yield the mends that change the keep file or an option, or open a turnback or link."""
        problem, facilities = self._problem, self._problem.facilities
        if problem.kept:
            freed = replace(problem, kept={})
            yield from self._solved("keeping fewer trains fixed with --keep", freed)
        if problem.whole_day and problem.options.return_to != "any":
            yield from self._changed(RETURNING, problem.with_options(return_to="any"))
        if problem.whole_day and problem.baseline_end and problem.options.return_to != "baseline":
            yield from self._changed(
                "--return-to baseline", problem.with_options(return_to="baseline")
            )
        opened = [mend for via_id in facilities.closed_ids for mend in self._opened([via_id])]
        yield from opened
        if not opened and len(facilities.closed_ids) > 1:
            yield from self._opened(facilities.closed_ids)
        if (turns := problem.options.max_turnbacks + 1) <= _MOST_TURNS_TRIED:
            changed = problem.with_options(max_turnbacks=turns)
            yield from self._changed(f"--max-turnbacks {turns}", changed)
        if visits_s := [need.time_between_s for need in problem.needs if need.is_visit]:
            longest_min = -(-max(visits_s) // MINUTE_S)
            standing = (
                replace(b, between=doings_between(problem.network, b.trips, longest_min * MINUTE_S))
                for b in problem.blocks
            )
            changed = settled(problem.with_blocks(standing))
            yield from self._solved(f"--max-layover-min {longest_min}", changed)

    def _opened(self, via_ids: Sequence[str]) -> Iterator[Mend]:
        changed = self._problem.with_facilities(self._problem.facilities.opened(via_ids))
        return self._changed(f"opening {listing(via_ids, len(via_ids))} (in_use)", changed)

    def _changed(self, description: str, changed: Problem) -> Iterator[Mend]:
        self._budget.check()
        with suppress(InputError):  # Too many routes to list, so a plan would be refused too.
            yield from self._solved(description, resettled(self._problem, changed))

    def _solved(self, description: str, problem: Problem) -> Iterator[Mend]:
        choices = choices_of(problem, self._budget)
        if all(choices.values()) and (best := RouteModel(problem, choices).solve(self._budget)):
            yield Mend(best.total_m, description)

    def _stretched(self, description: str, extra: Mapping[Limit, int]) -> Iterator[Mend]:
        if best := self._model.solve(self._budget, extra):
            yield Mend(best.total_m, description)

    def _wider_windows(self, limits: Sequence[Limit]) -> Iterator[Mend]:
        def gains(window_s: int) -> dict[Limit, int]:
            found = {k: (allowance(window_s, k.headway_s) or 0) - (k.allowed or 0) for k in limits}
            return {limit: gain for limit, gain in found.items() if gain > 0}

        def is_enough(window_s: int) -> bool:
            return self._model.least_excess(self._budget, gains(window_s)) is not None

        trains = len(self._problem.opening_needs)
        steps_s = sorted({n * (k.headway_s or 0) for k in limits for n in range(2 * trains)})
        if not (steps_s and is_enough(steps_s[-1])):
            return
        window_s = steps_s[bisect_left(steps_s, True, key=is_enough)]
        facilities = dict.fromkeys(k.facility for k in self._cheapest_excess(gains(window_s)))
        windows = "windows" if len(facilities) > 1 else "a window"
        yield from self._stretched(
            f"{windows} of {minutes(window_s)} minutes at {listing(facilities, len(facilities))}",
            {k: gain for k, gain in gains(window_s).items() if k.facility in facilities},
        )

    def _cheapest_excess(self, extra: Mapping[Limit, int]) -> dict[Limit, int]:
        """Return the fewest extra trains that the limits must allow, or nothing if none will do.

        Among equal answers, the one with the shortest routes is chosen.
        """
        model = self._model
        if not (extra and (fewest := model.least_excess(self._budget, extra))):
            return {}
        capped = replace(model.program, rows=list(model.program.rows))
        capped.at_most({model.stretch[limit]: 1 for limit in extra}, sum(fewest.values()))
        best = capped.solve(self._budget, {model.stretch[k]: most for k, most in extra.items()})
        found = {k: best.values[model.stretch[k]] for k in extra} if best else fewest
        return {limit: trains for limit, trains in found.items() if trains}
