"""The routes that a planner's files state: today's plan, and the runs to keep."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import groupby

from gtfs_deadhead.advice.track import is_far_longer
from gtfs_deadhead.audit.auditor import audit
from gtfs_deadhead.errors import InputError
from gtfs_deadhead.model.advice import Baseline, BaselineKind
from gtfs_deadhead.model.blocks import Need
from gtfs_deadhead.model.facilities import Exit, Via
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.runs import Route, Routing
from gtfs_deadhead.model.stabled import with_stays
from gtfs_deadhead.model.stated import StatedRun
from gtfs_deadhead.notices import Notice
from gtfs_deadhead.phrases import count, did_you_mean, listing
from gtfs_deadhead.routing.candidates import Candidates, Choices


def priced_baseline(
    candidates: Candidates, stated: Sequence[StatedRun], kind: BaselineKind, warnings: list[Notice]
) -> Baseline | None:
    """Price today's runs. A file must give every pull-out, but a feed may give only some."""
    problem = candidates.problem
    stated = with_stays(problem, stated)
    later = [run for run in stated if run.need not in candidates.legal]
    by_need = _by_need(candidates, stated, "baseline", warnings if kind == "file" else [])
    missing = [n for n in problem.needs if not (n.origin or n.is_visit or n in by_need)]
    if missing and kind == "file":
        trains = listing(f"block {need.block.id} (trip {need.trip.id})" for need in missing)
        raise InputError(f"The baseline has no pull-out for {trains}. Give every train a row.")
    # Where the blocks are our own guess, today's trains cannot be taken to go home by them.
    pairs = problem.partners if problem.blocks_are_guessed else problem.counterparts
    for need, other in pairs.items() if kind == "file" else ():
        if other in by_need:
            by_need.setdefault(need, StatedRun(str(need), need, by_need[other].depot_id, None))
    routing: Routing = {}
    faults: list[str] = []
    for run in filter(None, map(by_need.get, problem.needs)):
        try:
            if run.depot_id is None and not run.need.far_end:
                raise InputError(f"{run.place}, depot_id: is blank. Give the train's depot.")
            routing[run.need] = todays_route(candidates, run)
        except InputError as error:
            faults += error.faults
    if faults and kind == "file":
        raise InputError(*faults)
    for fault in faults[:3]:
        message = f"{fault} It is left out of the baseline."
        warnings.append(Notice("baseline run left out", message, fault.partition(",")[0]))
    if not routing and kind == "feed":
        return None
    if assumed := [n for n, route in routing.items() if route.vias and _gives_no_route(by_need[n])]:
        message = (
            f"The baseline gives no route for {count(len(assumed), 'run')} that cannot be direct, "
            f"such as {assumed[0]}. Each is priced by the shortest route of the train's depot."
        )
        warnings.append(Notice("baseline routes assumed", message))
    if winding := [n for n in assumed if routing[n].turns > candidates.most_turns(n)]:
        message = (
            f"Within --max-turnbacks, {count(len(winding), 'run')} of the baseline would go a long "
            f"way round, so more turns are assumed: {winding[0]} has {routing[winding[0]].turns}. "
            "To give the plan the same freedom, raise that option."
        )
        warnings.append(Notice("baseline turns assumed", message))
    findings = audit(problem, [_shortened(*run) for run in routing.items()])
    # What it leaves unsaid is no breach, and may be why its depots do not balance.
    whole = all(n in routing for n in problem.needs if n.is_nightly)
    excused = {"coverage", "connection", "layover", *(() if whole else ("balance", "stock"))}
    breaches = [
        breach
        for breach in findings.breaches
        if breach.rule not in excused
        and not (breach.rule == "turns" and breach.needs[0] in assumed)
    ]
    for _, alike in groupby(breaches, key=lambda breach: breach.rule):
        first, *others = alike
        more = f" It does so {count(len(others), 'more time')}." if others else ""
        message = f"The baseline breaks a rule. {first}{more}"
        warnings.append(Notice("baseline breach", message, first.rule))
    rest = _rest_of_day(problem, later)
    stated_m = {n.key: m for n in routing if (m := by_need[n].published_m) is not None}
    on_guesses = any(depot.is_guess for depot in problem.facilities.depots.values())
    needs = (need for block in problem.timetable.blocks for need in block.needs)
    return Baseline(
        kind,
        routing,
        list(map(str, breaches)),
        rest_of_day=rest,
        stated_m=stated_m,
        on_guesses=on_guesses,
        open_ends={end for need in needs if need not in routing for end in need.ties},
    )


def kept_choices(
    candidates: Candidates, stated: Sequence[StatedRun], warnings: list[Notice]
) -> Choices:
    """The routes that a `--keep` file leaves each run that it names."""
    choices: dict[Need, list[Route]] = {}
    faults: list[str] = []
    for need, run in _by_need(candidates, stated, "keep file", warnings).items():
        try:
            routes = _matching(candidates, run)
        except InputError as error:
            faults += error.faults
            continue
        choices[need] = [route for route in routes if route in candidates.legal[need]]
        if not choices[need]:
            breaches = audit(candidates.problem, [StatedRun.of_route(need, routes[0])]).breaches
            reasons = (b.message.partition(": ")[2] for b in breaches if b.needs == (need,))
            reason = next(filter(None, reasons), "it runs a needless circuit.")
            faults.append(f"{run.place}: {need} cannot keep that route: {reason} Change either.")
    if faults:
        raise InputError(*faults)
    return choices


def _shortened(need: Need, route: Route) -> StatedRun:
    """State a route for the audit. A longer way breaks no rule, so its length is left out."""
    stated = StatedRun.of_route(need, route)
    return replace(stated, length_m=None) if route.way else stated


def _gives_no_route(run: StatedRun) -> bool:
    return not (run.via_ids or run.parts)


def todays_route(candidates: Candidates, run: StatedRun) -> Route:
    """Return the route of one of today's runs, which need not keep to our limit on turns."""
    if run.parts:
        exit_ = next((part for part in run.parts if isinstance(part, Exit)), None)
        way = tuple(part for part in run.parts if not isinstance(part, Exit))
        vias = tuple(move for move in way if isinstance(move, Via))
        route = Route(exit_, vias, sum(part.length_m for part in run.parts))
        is_shortest = route in candidates.through(run.need, route.via_ids)
        return route if is_shortest else route._replace(way=way)
    route = _matching(candidates, run)[0]
    if route.vias and _gives_no_route(run) and route.length_m != run.length_m:
        best = candidates.with_any_turns(run.need, route.depot_id)
        if best and is_far_longer(route.length_m, best.length_m):
            return best
    return route


def _rest_of_day(problem: Problem, later: Sequence[StatedRun]) -> Routing:
    """Return the routes of today's runs outside the opening. Rows with no route are skipped."""
    day = Candidates(problem.with_options(scope="day"))
    routing = {}
    for run in later:
        with suppress(InputError):
            if run.need in day.legal and (run.depot_id or run.need.far_end):
                routing[run.need] = todays_route(day, run)
    return routing


def _by_need(
    candidates: Candidates, stated: Sequence[StatedRun], what: str, warnings: list[Notice]
) -> dict[Need, StatedRun]:
    found: dict[Need, StatedRun] = {}
    twice = [run for run in stated if found.setdefault(run.need, run) is not run]
    if twice:
        raise InputError(*(f"{run.place}: {run.need} stands twice. Keep one row." for run in twice))
    if unplanned := [run for need, run in found.items() if need not in candidates.legal]:
        message = (
            f"The {what} has {count(len(unplanned), 'row')} for runs outside this plan, which are "
            f"left out of its total. The first is {unplanned[0].place}."
        )
        warnings.append(Notice("rows outside the plan", message, what))
    return {need: run for need, run in found.items() if need in candidates.legal}


def _matching(candidates: Candidates, run: StatedRun) -> list[Route]:
    """The routes that fit a row, the shortest first. Blank via_ids is direct, where that exists."""
    need, facilities = run.need, candidates.problem.facilities
    if run.depot_id is not None and run.depot_id not in facilities.depots:
        hint = did_you_mean(run.depot_id, list(facilities.depots))
        raise InputError(f'{run.place}, depot_id: "{run.depot_id}" is not in the sidecar.{hint}')
    known = [via.id for via in facilities.vias]
    if unknown := [via_id for via_id in run.via_ids or () if via_id not in known]:
        hint = did_you_mean(unknown[0], known)
        raise InputError(f'{run.place}, via_ids: "{unknown[0]}" is not in the sidecar.{hint}')

    sources = []
    if run.via_ids or (run.via_ids is not None and (run.depot_id or need.far_end)):
        sources.append(candidates.through(need, run.via_ids))
    if not run.via_ids:
        sources += [list(candidates.legal[need]), candidates.with_depot(need, run.depot_id or "")]
    for routes in sources:
        if fitting := [route for route in routes if run.depot_id in (None, route.depot_id)]:
            return [route for route in fitting if route.length_m == run.length_m] or fitting
    legal = listing(
        (f"{r.depot_id} via {';'.join(r.via_ids)}" if r.vias else f"{r.depot_id} direct").strip()
        for r in candidates.legal[need]
    )
    raise InputError(
        f'{run.place}, via_ids: "{";".join(run.via_ids or ())}" is no route for {need} with depot '
        f"{run.depot_id or 'any'}. Its legal routes are {legal or 'none'}."
    )
