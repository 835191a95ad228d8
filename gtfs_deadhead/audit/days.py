"""Follow each train through its day: from trip to trip, and in and out of depots."""

from collections.abc import Iterator, Sequence

from gtfs_deadhead.audit.routes import Followed, RouteAudit
from gtfs_deadhead.audit.times import Timed
from gtfs_deadhead.clock import format_clock
from gtfs_deadhead.model.blocks import Block, Need
from gtfs_deadhead.model.breach import Breach
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.trips import Trip
from gtfs_deadhead.phrases import minutes


def audit_stands(problem: Problem, routes: RouteAudit) -> Iterator[Breach]:
    """The places where a train has no run between two trips, and should have."""
    network = problem.network
    for block in problem.blocks if problem.whole_day else ():
        for before, doing, after in block.connections:
            if doing != "stands":
                continue
            here, there = network.station_of(before.sides[-1]), network.station_of(after.sides[0])
            layover_s = after.start_s - before.end_s
            if here is not there:
                need = Need(block, before, after)
                mend = "" if routes.plainest(need, None) else " Add a turnback or link for one."
                message = (
                    f"block {block.id} ends trip {before.id} at {here.name}, and no run takes it "
                    f"to {there.name} for trip {after.id}.{mend}"
                )
                yield Breach("connection", message, (need,), None, here.name, before.end_s)
            elif layover_s > problem.options.max_layover_s and (
                depot_id := _depot_in_time(problem, routes, block, before, after)
            ):
                message = (
                    f"block {block.id} stands at {here.name} for {minutes(layover_s)} minutes "
                    f"after trip {before.id}, with time to go to depot {depot_id}. Give it a "
                    "pull-in and a pull-out, or raise --max-layover-min."
                )
                need = Need(block, before, None)
                yield Breach("layover", message, (need,), None, here.name, before.end_s)


def audit_partners(problem: Problem, runs: Sequence[Followed]) -> Iterator[Breach]:
    depots = {run.need: run.depot.id for run in runs if run.depot}
    for run in runs:
        need = run.need
        partner = problem.partners.get(need)
        if not (need.origin and partner in depots) or depots[partner] == depots[need]:
            continue
        rule, reason = "own depot", "--return-to own means"
        if need.is_visit:
            rule, reason = "depot visit", "its next pull-out is from"
        complaint = f"it goes to {depots[need]}, and {reason} {depots[partner]}."
        yield Breach(rule, f"{run.stated.place}: {complaint}", (need,))


def audit_visit_times(problem: Problem, runs: Sequence[Timed]) -> Iterator[Breach]:
    by_need = {timed.run.need: timed for timed in runs}
    for need, back in by_need.items():
        out = by_need.get(problem.partners.get(need, need))
        if need.is_visit and need.origin and out and out.departure_s < back.arrival_s:
            short_s = back.arrival_s - out.departure_s
            place = f"depot {back.run.stated.depot_id}"
            message = (
                f"{out.run.stated.place} leaves {place} at {format_clock(out.departure_s)}, "
                f"{short_s} s before its train gets there."
            )
            needs = out.run.need, need
            yield Breach("depot visit", message, needs, None, place, out.departure_s, short_s)


def _depot_in_time(
    problem: Problem, routes: RouteAudit, block: Block, before: Trip, after: Trip
) -> str | None:
    options = problem.options
    halves = Need(block, before, None), Need(block, None, after)
    standing_s = sum(max(options.ready_s, need.anchor.dwell_s) for need in halves)
    for depot in routes.depots_for(halves[1]):
        times_s = [
            [w.least_s for w in routes.plainest(need, depot) if w.turns <= options.max_turnbacks]
            for need in halves
        ]
        if all(times_s) and sum(map(min, times_s)) + standing_s <= after.start_s - before.end_s:
            return depot.id
    return None
