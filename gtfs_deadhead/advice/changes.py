"""Price single changes to a plan, such as another return rule or an opened turnback."""

from collections.abc import Iterator
from dataclasses import replace

from gtfs_deadhead.advice.bottlenecks import bottlenecks
from gtfs_deadhead.advice.pricing import priced
from gtfs_deadhead.advice.relink_bound import counted_m, relaxed_m
from gtfs_deadhead.advice.stabling import how_to_stable, most_promising
from gtfs_deadhead.advice.variations import varied
from gtfs_deadhead.budget import Budget, OutOfTimeError
from gtfs_deadhead.errors import InputError
from gtfs_deadhead.model.advice import OUT_OF_TIME, Change
from gtfs_deadhead.model.outcome import Optimum
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.runs import total_m
from gtfs_deadhead.model.studies import Variation
from gtfs_deadhead.options import ReturnRule
from gtfs_deadhead.phrases import count, km
from gtfs_deadhead.routing.candidates import Candidates
from gtfs_deadhead.routing.mip import Routed, RouteModel
from gtfs_deadhead.routing.parts import parts_by_side
from gtfs_deadhead.routing.variants import choices_of, resettled

# A count, and not a time, so that the same inputs give the same advice.
_MOST_ROUTES_BEFORE_ANOTHER_TURN = 20_000
_MOST_TURNS = 9
_GUESSED_DEPOTS = "the depots are guesses, so trains may well be stabled there already"
_GUESSED_BLOCKS = "the blocks are inferred, so this is no saving on what the railway runs"
_MOST_STATIONS = 3
_TOO_MANY_ROUTES = "it has too many routes to try in passing"
_RETURNS = {"any": "returning to any depot", "own": "returning to the own depot"}


class Changes:
    """Prices changes to one routed problem, within an optional budget.

    After relinking, `pooled_m` is the length of the best blocks that return to any depot.
    """

    def __init__(self, routed: Routed, pooled_m: int | None, budget: Budget) -> None:
        self._routed = routed
        self._problem = problem = routed.problem
        self._pooled_m = pooled_m
        self._budget = budget
        if problem.options.relink:  # Relinking binds some runs to the depots of their lines.
            legal, choices = Candidates(problem).legal, routed.model.choices
            bound = {need.key: routes for need, routes in choices.items() if routes != legal[need]}
            self._problem = replace(problem, kept=bound)

    def all(self) -> list[Change]:
        """Price every change. Options go first, as they often save most and time may run out."""
        if not self._problem.needs:
            return []
        found = [
            *self._return_rule(),
            *self._turns(),
            *self._openings(),
            *bottlenecks(self._routed, self._budget),
            *self._stabling(),
        ]
        found += self._relink(max((change.saving_m for change in found), default=0))
        return [self._unless_guessed(change) for change in found]

    def _unless_guessed(self, change: Change) -> Change:
        regroups = change.kind in ("return rule", "relink")
        # Stabling then saves by which train we have guessed to come back to the station.
        regroups |= change.kind == "stabling" and self._problem.options.return_to == "own"
        depots = self._problem.facilities.depots.values()
        if regroups and self._routed.problem.blocks_are_guessed:
            note = _GUESSED_BLOCKS
        elif change.kind == "stabling" and any(depot.is_guess for depot in depots):
            note = _GUESSED_DEPOTS
        else:
            return change
        return replace(
            change, undoes_a_guess=True, note=change.note if change.total_m is None else note
        )

    def _return_rule(self) -> Iterator[Change]:
        problem, total_m = self._problem, self._routed.total_m
        rule: ReturnRule = "own" if problem.options.return_to == "any" else "any"
        change = Change("return rule", _RETURNS[rule], f"give --return-to {rule}")
        if problem.whole_day and not problem.options.relink:
            yield self._priced(change, problem.with_options(return_to=rule))
        elif problem.options.return_to == "own" and self._pooled_m:
            least_m = min(self._pooled_m, total_m)
            yield replace(change, status="priced", total_m=least_m, saving_m=total_m - least_m)

    def _turns(self) -> Iterator[Change]:
        problem, turns = self._problem, self._problem.options.max_turnbacks + 1
        if turns > _MOST_TURNS or not any(v.is_turn and v.in_use for v in problem.facilities.vias):
            return
        allowing = f"allowing {count(turns, 'turn')} on a route"
        change = Change("turns", allowing, f"give --max-turnbacks {turns}")
        shared = {id(routes): routes for routes in self._routed.model.choices.values()}
        if sum(map(len, shared.values())) > _MOST_ROUTES_BEFORE_ANOTHER_TURN:
            yield replace(change, note=_TOO_MANY_ROUTES)
        else:
            yield self._priced(change, problem.with_options(max_turnbacks=turns))

    def _openings(self) -> Iterator[Change]:
        problem, facilities = self._problem, self._problem.facilities
        vias = {via.id: via for via in facilities.vias}
        parts = parts_by_side(problem) if facilities.closed_ids else []
        for via in (vias[via_id] for via_id in facilities.closed_ids):
            station = problem.network.station_of(via.from_side).name
            change = Change(
                "opening",
                f"opening {via.kind} {via.id} at {station}",
                f"set in_use to yes for {via.kind} {via.id}",
            )
            part = parts[via.from_side]
            yield self._priced(change, part.with_facilities(facilities.opened([via.id])), part)

    def _stabling(self) -> Iterator[Change]:
        problem, budget = self._problem, self._budget
        try:
            routing = self._routed.optimum.routing
            stations = most_promising(problem, routing, budget) if problem.whole_day else []
        except (OutOfTimeError, InputError) as error:
            note = OUT_OF_TIME if isinstance(error, OutOfTimeError) else _TOO_MANY_ROUTES
            yield Change("stabling", "stabling at a station", "try what-if --stabling 1", note=note)
            return
        for station in stations[:_MOST_STATIONS]:
            variation = Variation(stabling=(station,))
            change = Change("stabling", str(variation), how_to_stable(problem, station))
            yield self._priced(change, varied(problem, variation))

    def _relink(self, best_saving_m: int) -> Iterator[Change]:
        """Yield the most that relinking could save. A rough bound never tops a sure saving."""
        if not self._problem.whole_day or self._problem.options.relink:
            return
        change = Change("relink", "relinking the trips into other blocks", "give --relink")
        if not self._budget.has_time:
            yield replace(change, note=OUT_OF_TIME)
            return
        close_m = relaxed_m(self._problem, self._budget)
        least_m = min(close_m or counted_m(self._problem), self._routed.total_m)
        most_m = self._routed.total_m - least_m
        if close_m is None and 0 < best_saving_m < most_m:
            note = f"it takes a search of its own, and can save no more than {km(most_m)}"
            yield replace(change, note=note)
        else:
            yield replace(change, status="at most", total_m=least_m, saving_m=most_m)

    def _priced(self, change: Change, changed: Problem, part: Problem | None = None) -> Change:
        """Price a change. If only a `part` changes, the other runs keep their routes."""
        before, optimum = part or self._problem, self._routed.optimum

        def solve() -> Routed | None:
            problem = resettled(before, changed)
            choices = choices_of(problem, self._budget)
            model = RouteModel(problem, choices)  # A price needs no fleet.
            best = model.solve(self._budget)
            found = Routed(model, best) if best else None
            if found is None or before is self._problem:
                return found
            solved = set(before.needs)
            others = {need: route for need, route in optimum.routing.items() if need not in solved}
            bound_m = found.optimum.bound_m + (total_m(others.values()) if optimum.proven else 0)
            return Routed(found.model, Optimum(others | found.optimum.routing, bound_m))

        return priced(change, self._routed, solve, self._budget)
