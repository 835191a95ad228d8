"""Say why no plan exists, and the changes that would mend it."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import replace

from gtfs_deadhead.budget import Budget, OutOfTimeError
from gtfs_deadhead.errors import NoPlanError
from gtfs_deadhead.model.blocks import Block, Need
from gtfs_deadhead.model.grouping import grouped
from gtfs_deadhead.model.layout import Closure
from gtfs_deadhead.model.limits import Limit
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.phrases import count, km, listing
from gtfs_deadhead.routing.candidates import Candidates, Choices
from gtfs_deadhead.routing.mends import PLENTY, RETURNING, Mend, Mender
from gtfs_deadhead.routing.mip import RouteModel, shortest_routes

# Finding that there is no plan may have taken all the time, and a bare refusal helps nobody.
_GRACE_S = 1.5
_KEPT_APART = "--keep leaves no one depot for both the pull-out and the pull-in. Change those rows."
_UNBALANCED = "the trains cannot reach depots so that each ends the day as --return-to asks."
_OUT_OF_TIME = "The time limit ended the search for causes and mends. Raise --time-limit-s."


def no_plan(candidates: Candidates, budget: Budget) -> NoPlanError:
    """The error for a problem that is proven to have no plan."""
    diagnosis = _Diagnosis(candidates, budget.optional(_GRACE_S))
    budget.progress("Finding why no plan exists")
    ending = [_OUT_OF_TIME]
    with suppress(OutOfTimeError):
        diagnosis.make()
        ending = []
    if candidates.problem.facilities.layout.idle:
        ending.append("Track that only other dates use was left out. An open row would allow it.")
    said = [f"No plan exists: {diagnosis.cause}", *_offers(diagnosis.mends), *ending]
    return NoPlanError(" ".join(said))


class _Diagnosis:
    """Finds why there is no plan. If time runs out, `cause` and `mends` hold what is known."""

    def __init__(self, candidates: Candidates, budget: Budget) -> None:
        self.cause = "the trains cannot all keep the limits."
        self.mends: list[Mend] = []
        self._candidates = candidates
        self._budget = budget

    def make(self) -> None:
        problem, choices, budget = self._candidates.problem, self._candidates.choices, self._budget
        model = RouteModel(problem, choices)
        mender = Mender(model, budget)
        finite = model.limits.finite
        if stranded := _stranded(problem, choices):
            self._explain_stranded(stranded)
        elif self._lacks_trains():
            return
        elif model.least_excess(budget, dict.fromkeys(finite, PLENTY)) is None:
            if (most := problem.options.max_fleet) is not None:
                self._without_the_fleet(most)
                return
            self.cause = _UNBALANCED
        else:
            self.mends += mender.of_limits()
            if not self.mends:
                self.mends += mender.of_any(finite)
            self.cause = _cause(model, choices, _limits_at_fault(model, budget))
        self.mends += mender.of_the_rest()
        if _KEPT_APART in self.cause and all(m.description != RETURNING for m in self.mends):
            self.cause += f" By itself, {RETURNING} would not help."
        if self.cause == _UNBALANCED and not self.mends:
            self.cause += " Look for a missing turnback or link, or a train of the wrong length."

    def _lacks_trains(self) -> bool:
        problem = self._candidates.problem
        if (most := problem.options.max_fleet) is None:
            return False
        choices = self._candidates.choices
        if routed := shortest_routes(problem.with_fleet(None), choices, self._budget):
            trains = count(most, "train")
            self.cause = f"these blocks need more than {trains}, though --relink may find fewer."
            self.mends.append(Mend(routed.total_m, f"--max-fleet {routed.fleet}"))
        return routed is not None

    def _without_the_fleet(self, most: int) -> None:
        """Diagnose without `--max-fleet`, since no mend works within it. Each mend says so."""
        self._candidates = Candidates(self._candidates.problem.with_fleet(None))
        try:
            self.make()
        finally:
            both = f" together with leaving out --max-fleet {most}"
            self.mends = [Mend(total_m, words + both) for total_m, words in self.mends]

    def _explain_stranded(self, stranded: Sequence[Need]) -> None:
        candidates = self._candidates
        unaided = set(_stranded(candidates.problem, candidates.legal))
        reasons = grouped(
            (_why_stranded(candidates, need) if need in unaided else _KEPT_APART, need.block)
            for need in stranded
        )
        self.cause = "\n".join(f"{_trains(blocks)}: {why}" for why, blocks in reasons.items())
        for closure in candidates.problem.facilities.layout.closures:
            self._budget.check()
            if not closure.hours_s and unaided - _stranded_without(candidates.problem, closure):
                self.cause += f"\nThe way is barred since {closure.id} is closed all day."


def _offers(mends: Sequence[Mend]) -> list[str]:
    """The mends in sentences, the fewest kilometres first."""
    if not mends:
        return []
    first, *others = sorted(mends, key=lambda mend: mend.total_m)
    words = first.description
    said = [f"{words[0].upper()}{words[1:]} would do, at {km(first.total_m)} a day."]
    if others:
        also = ", or ".join(f"{mend.description} at {km(mend.total_m)}" for mend in others)
        said.append(f"So would {also}.")
    return said


def _stranded(problem: Problem, choices: Choices) -> list[Need]:
    stranded = [need for need, routes in choices.items() if not routes]
    return stranded or [
        back
        for back, out in problem.partners.items()
        if back.origin
        and {r.depot_id for r in choices[out]}.isdisjoint(r.depot_id for r in choices[back])
    ]


def _why_stranded(candidates: Candidates, need: Need) -> str:
    problem = candidates.problem
    facilities, network = problem.facilities, problem.network
    cars = problem.cars_of(need)
    if need.far_end:
        here, there = (network.station_of(end.side) for end in need.ties)
        return f"no route leads from {here} to the next trip at {there}. Add a turnback or a link."
    if not facilities.depots:
        return "there is no depot. Give a sidecar."
    if not any(depot.takes(cars) for depot in facilities.depots.values()):
        return f"no depot takes {cars} cars. Raise a depot's cars to {cars}, or add a places row."
    if not candidates.depots_for(need):
        line = problem.line_supplied(need)
        return f'no depot that takes them supplies line {line}. Add "{line}" to a depot\'s routes.'
    side = need.anchor.side
    place = f"{network.station_of(side)}, heading {network.heading(side)}"
    home = "their own depot" if candidates.legal[need] else "a depot that takes them"
    gap = f"from {place}, to {home}" if need.origin else f"from {home} to {place}"
    mend = "Add a turnback or a link on the way, or a depot on that line."
    if any(depot.in_platform for depot in facilities.depots.values()):
        mend += " Stabling counts only where they would be in no trip's way."
    return f"no route leads {gap}. {mend}"


def _stranded_without(problem: Problem, closure: Closure) -> set[Need]:
    layout = problem.facilities.layout
    others = tuple(each for each in layout.closures if each is not closure)
    facilities = replace(problem.facilities, layout=replace(layout, closures=others))
    reopened = problem.with_facilities(facilities)
    return set(_stranded(reopened, Candidates(reopened).legal))


def _limits_at_fault(model: RouteModel, budget: Budget) -> list[Limit]:
    """Limits that rule out a plan together, none of which can be spared."""
    lifted: dict[Limit, int] = {}

    def lift(limits: Sequence[Limit]) -> None:
        """Lift the limits that are not at fault. Most are not, so they are tried by halves."""
        more = dict.fromkeys(limits, PLENTY)
        if model.least_excess(budget, lifted | more) is None:
            lifted.update(more)
        elif half := len(limits) // 2:
            lift(limits[:half])
            lift(limits[half:])

    # Lift the narrower limits first, so that the message names the few broad ones.
    lift(sorted(model.limits.finite, key=lambda limit: limit.side is None))
    return [limit for limit in model.limits.finite if limit not in lifted]


def _cause(model: RouteModel, choices: Choices, at_fault: Collection[Limit]) -> str:
    problem, limits = model.problem, model.limits
    blocks: dict[Block, None] = {}
    for need, routes in choices.items():
        met = [{*limits.counting(need, r), *limits.places_taken(need, r)} for r in routes]
        if not any(found.isdisjoint(at_fault) for found in met):
            blocks[need.block] = None
    described = "; ".join(limit.describe(problem.network) for limit in at_fault)
    trains = _trains(list(blocks) or problem.blocks)
    if problem.whole_day and any(limit.kind == "places" for limit in at_fault):
        margin = problem.options.depot_margin_min
        return (
            f"{trains} cannot all find a place, each being away from {margin} minutes before its "
            f"first trip until as long after its last: {described}."
        )
    in_cars = any(limit.in_cars for limit in at_fault)
    room = len(blocks) if in_cars else sum(limit.allowed or 0 for limit in at_fault)
    shortfall = f"allow only {room}" if room < len(blocks) else "do not allow them all"
    return f"{trains} must pass limits that {shortfall}: {described}."


def _trains(blocks: Sequence[Block]) -> str:
    named = (f"block {block.id} with trip {block.first.id}" for block in blocks)
    return f"{count(len(blocks), 'train')} ({listing(named, 4)})"
