"""Say why no plan exists, and the smallest changes that would mend it."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

from gtfs_deadhead.budget import Budget
from gtfs_deadhead.clock import MINUTE_S
from gtfs_deadhead.errors import NoPlanError
from gtfs_deadhead.model.blocks import Block, Need, doings_between
from gtfs_deadhead.model.limits import Limit
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.phrases import count, listing, minutes
from gtfs_deadhead.routing.candidates import Candidates, Choices
from gtfs_deadhead.routing.days import settled
from gtfs_deadhead.routing.limits import allowance
from gtfs_deadhead.routing.mip import RouteModel

_PLENTY = 1_000_000
_KEPT_APART = (
    "--keep leaves no one depot for both the pull-out and the pull-in. Change those rows, or give "
    "--return-to any."
)


def no_plan(candidates: Candidates, choices: Choices, budget: Budget) -> NoPlanError:
    """The error for a problem that has no plan over `choices`, which `--keep` may have narrowed."""
    problem = candidates.problem
    if stranded := _stranded(problem, choices):
        reasons = defaultdict(list)
        unaided = _stranded(problem, candidates.choices)
        for need in stranded:
            reasons[_why_stranded(candidates, need) if need in unaided else _KEPT_APART].append(
                need.block
            )
        lines = [f"{_trains(blocks)}: {reason}" for reason, blocks in reasons.items()]
        return NoPlanError("No plan exists: " + "\n".join(lines))

    model = RouteModel(problem, choices)
    narrowed = choices is not candidates.choices
    mends = [] if narrowed else list(_track_mends(problem, budget))
    if narrowed and RouteModel(problem, candidates.choices).solve(budget):
        mends.append("keeping fewer trains fixed with --keep")
    excess = model.least_excess(budget, dict.fromkeys(model.limits.finite, _PLENTY))
    if excess is None:
        cause = "the trains cannot reach depots so that each depot ends the day as it began."
        mends = mends or ["a turnback or link that leads them back to where they started"]
    else:
        cause = _cause(model, choices, _limits_at_fault(model, budget))
        together = listing(
            limit.widened(problem.network, trains) for limit, trains in excess.items()
        )
        mends = [*_limit_mends(model, budget), *mends] or [together]
    first, *others = mends
    also = f" So would {', or '.join(others)}." if others else ""
    return NoPlanError(f"No plan exists: {cause} {first[0].upper()}{first[1:]} would do.{also}")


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
    if not facilities.depots:
        return "there is no depot. Give a sidecar."
    if not any(depot.takes(cars) for depot in facilities.depots.values()):
        return f"no depot takes {cars} cars. Raise a depot's cars to {cars}, or add a places row."
    if not candidates.depots_for(need):
        line = problem.line_supplied(need)
        return f'no depot that takes them supplies line {line}. Add "{line}" to a depot\'s routes.'
    side = need.anchor.side
    place = f"{network.station_of(side)}, heading {network.heading(side)}"
    home = "their own depot" if candidates.choices[need] else "a depot that takes them"
    gap = f"from {place}, to {home}" if need.origin else f"from {home} to {place}"
    closed = facilities.closed_ids
    for via_ids in [*([via_id] for via_id in closed), closed]:
        opened = Candidates(problem.with_facilities(facilities.opened(via_ids)))
        if via_ids and need not in _stranded(opened.problem, opened.choices):
            return f"no route leads {gap}. Opening {listing(via_ids)} (in_use) would do."
    for closure in (each for each in facilities.layout.closures if not each.hours_s):
        others = tuple(each for each in facilities.layout.closures if each is not closure)
        reopened = replace(facilities, layout=replace(facilities.layout, closures=others))
        opened = Candidates(problem.with_facilities(reopened))
        if need not in _stranded(opened.problem, opened.choices):
            return f"no route leads {gap}, since {closure.id} is closed all day. Give it times."
    return f"no route leads {gap}. Add a turnback or a link on the way, or a depot on that line."


def _limits_at_fault(model: RouteModel, budget: Budget) -> list[Limit]:
    """Limits that rule out a plan together, none of which can be spared."""
    lifted: dict[Limit, int] = {}
    # Lift the narrower limits first, so that the message names the few broad ones.
    for limit in sorted(model.limits.finite, key=lambda limit: limit.side is None):
        if model.least_excess(budget, lifted | {limit: _PLENTY}) is None:
            lifted[limit] = _PLENTY
    return [limit for limit in model.limits.finite if limit not in lifted]


def _cause(model: RouteModel, choices: Choices, at_fault: Collection[Limit]) -> str:
    problem, limits = model.problem, model.limits
    blocks: dict[Block, None] = {}
    for need, routes in choices.items():
        met = [{*limits.counting(need, r), *limits.places_taken(need, r)} for r in routes]
        if not any(found.isdisjoint(at_fault) for found in met):
            blocks[need.block] = None
    described = "; ".join(limit.describe(problem.network) for limit in at_fault)
    if problem.whole_day and any(limit.kind == "places" for limit in at_fault):
        margin = problem.options.depot_margin_min
        return (
            f"{_trains(list(blocks) or problem.blocks)} cannot all find a place, "
            f"each being away from {margin} minutes before its first trip until as long "
            f"after its last: {described}."
        )
    in_cars = any(limit.in_cars for limit in at_fault)
    room = len(blocks) if in_cars else sum(limit.allowed or 0 for limit in at_fault)
    shortfall = f"allow only {room}" if room < len(blocks) else "do not allow them all"
    return (
        f"{_trains(list(blocks) or problem.blocks)} must pass limits that {shortfall}: {described}."
    )


def _limit_mends(model: RouteModel, budget: Budget) -> Iterator[str]:
    """For each family of limits, the least change to that family alone."""
    finite = model.limits.finite
    windows = [limit for limit in finite if limit.kind != "places"]
    for at_depot in (True, False):
        yield from _wider_windows(model, [k for k in windows if k.at_depot == at_depot], budget)
    places = {limit: _PLENTY for limit in finite if limit.kind == "places"}
    if excess := model.least_excess(budget, places):
        yield listing(limit.widened(model.problem.network, n) for limit, n in excess.items())


def _wider_windows(model: RouteModel, limits: Sequence[Limit], budget: Budget) -> Iterator[str]:
    def excess_with(window_s: int) -> Mapping[Limit, int] | None:
        gains = {k: (allowance(window_s, k.headway_s) or 0) - (k.allowed or 0) for k in limits}
        return model.least_excess(budget, {k: gain for k, gain in gains.items() if gain > 0})

    trains = len(model.problem.opening_needs)
    steps_s = sorted({n * (limit.headway_s or 0) for limit in limits for n in range(2 * trains)})
    enough = bisect_left(steps_s, True, key=lambda window_s: excess_with(window_s) is not None)
    if enough < len(steps_s):
        facilities = dict.fromkeys(limit.facility for limit in excess_with(steps_s[enough]) or ())
        windows = "windows" if len(facilities) > 1 else "a window"
        yield f"{windows} of {minutes(steps_s[enough])} minutes at {listing(facilities)}"


def _track_mends(problem: Problem, budget: Budget) -> Iterator[str]:
    def has_plan(changed: Problem) -> bool:
        return RouteModel(changed, Candidates(changed).choices).least_excess(budget, {}) is not None

    for via_id in problem.facilities.closed_ids:
        if budget.allows_more() and has_plan(
            problem.with_facilities(problem.facilities.opened([via_id]))
        ):
            yield f"opening {via_id}"
    turns = problem.options.max_turnbacks + 1
    if turns <= 2 and has_plan(problem.with_options(max_turnbacks=turns)):
        yield f"--max-turnbacks {turns}"
    if visits_s := [need.time_between_s for need in problem.needs if need.is_visit]:
        longest_min = -(-max(visits_s) // MINUTE_S)
        standing = (
            replace(b, between=doings_between(problem.network, b.trips, longest_min * MINUTE_S))
            for b in problem.blocks
        )
        if has_plan(settled(problem.with_blocks(standing))):
            yield f"--max-layover-min {longest_min}"


def _trains(blocks: Sequence[Block]) -> str:
    named = (f"block {block.id} with trip {block.first.id}" for block in blocks)
    return f"{count(len(blocks), 'train')} ({listing(named, 4)})"
