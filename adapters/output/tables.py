"""A plan as tables."""

import datetime as dt
from collections.abc import Sequence
from functools import cache, partial

from gtfs_deadhead.adapters.output.naming import (
    days_early,
    exit_name,
    exit_taken,
    run_clock,
    run_id,
)
from gtfs_deadhead.adapters.output.table import Table, table, table_of
from gtfs_deadhead.clock import format_clock
from gtfs_deadhead.model.advice import Advice, Baseline, Change, Comparison
from gtfs_deadhead.model.breach import Breach
from gtfs_deadhead.model.facilities import Via
from gtfs_deadhead.model.movements import movements, opening_spans
from gtfs_deadhead.model.network import Network
from gtfs_deadhead.model.outcome import Outcome
from gtfs_deadhead.model.runs import Route, Routing
from gtfs_deadhead.model.schedule import Schedule


def in_km(length_m: int | None) -> float | None:
    return None if length_m is None else length_m / 1000


def in_minutes(duration_s: int | None) -> float | None:
    return None if duration_s is None else round(duration_s / 60, 2)


def percent_saved(before_m: int | None, after_m: int | None) -> float | None:
    if before_m is None or after_m is None:
        return None
    return round(100 * (before_m - after_m) / before_m, 2) if before_m else 0.0


def baseline_saving_pct(comparison: Comparison, length_m: int | None) -> float | None:
    before_m, saving_m = comparison.total_m, comparison.saving_m(length_m)
    return percent_saved(before_m, None if saving_m is None else (before_m or 0) - saving_m)


def plan_tables(schedule: Schedule, outcome: Outcome, advice: Advice) -> dict[str, Table]:
    """By file name, the tables that apply to this plan."""
    found = {
        "runs": runs_table(schedule, outcome),
        "run_times": run_times_table(schedule, outcome),
        "capacity": capacity_table(outcome),
        "facilities": facilities_table(outcome),
        "depot_movements": movements_table(schedule, outcome, at_depots=True),
        "turnback_movements": movements_table(schedule, outcome, at_depots=False),
        "bottlenecks": bottlenecks_table(outcome.problem.network, advice.bottlenecks),
    }
    if advice.baseline.routing is not None:
        found["changes"] = changes_table(schedule, advice.baseline, outcome.routing)
    if outcome.problem.whole_day:
        found |= {"stock": stock_table(outcome), "fleet": fleet_table(outcome)}
    if outcome.breaches:
        found["conflicts"] = conflicts_table(schedule, outcome)
    return found


def runs_table(schedule: Schedule, outcome: Outcome) -> Table:
    problem, network = outcome.problem, outcome.problem.network
    return table_of(
        outcome.runs,
        run_id=lambda run: run_id(schedule, run.need),
        kind=lambda run: run.need.kind,
        block_id=lambda run: run.need.block.id,
        trip_id=lambda run: run.need.trip.id,
        route_id=lambda run: run.need.trip.route_id,
        cars=lambda run: problem.cars_of(run.need),
        depot_id=lambda run: run.route.depot_id,
        via_ids=lambda run: ";".join(run.route.via_ids),
        station_id=lambda run: network.station_of(run.need.ties[-1].side).id,
        departure_time=lambda run: run_clock(schedule, run, run.departure_s),
        arrival_time=lambda run: run_clock(schedule, run, run.arrival_s),
        distance_km=lambda run: in_km(run.route.length_m),
        station_name=lambda run: network.station_of(run.need.ties[-1].side).name,
        heading=lambda run: network.heading(run.need.ties[-1].side),
        trip_time=lambda run: run_clock(schedule, run, run.need.ties[-1].time_s),
        service_date=lambda run: str(schedule.date - dt.timedelta(days=days_early(run))),
        from_trip_id=lambda run: run.need.anchor.trip.id if run.need.far_end else "",
        exit=lambda run: exit_taken(problem, run.route),
    )


def run_times_table(schedule: Schedule, outcome: Outcome) -> Table:
    network = outcome.problem.network
    return table(
        "run_id sequence station_id station_name arrival_time departure_time "
        "then_via_id then_track",
        (
            (
                run_id(schedule, run.need),
                sequence,
                network.station_of(call.side).id,
                network.station_of(call.side).name,
                run_clock(schedule, run, call.arrival_s),
                run_clock(schedule, run, call.departure_s),
                move.id if isinstance(move, Via) else "",
                "express" if sequence - 1 in run.express_moves else "",
            )
            for run in outcome.runs
            for sequence, (call, move) in enumerate(
                zip(run.calls, [*run.moves, None], strict=True), 1
            )
        ),
    )


def capacity_table(outcome: Outcome) -> Table:
    problem, use = outcome.problem, outcome.use
    return table_of(
        use,
        facility=lambda limit: limit.facility_id,
        limit=lambda limit: limit.kind,
        heading=lambda limit: "" if limit.longer_than else limit.scope(problem.network),
        used=lambda limit: use[limit],
        allowed=lambda limit: limit.allowed,
        share=lambda limit: round(use[limit] / limit.allowed, 3) if limit.allowed else None,
        longer_than_cars=lambda limit: limit.longer_than,
        exit=lambda limit: exit_name(problem, limit.facility_id, limit.side),
    )


def movements_table(schedule: Schedule, outcome: Outcome, at_depots: bool) -> Table:
    """The order in which trains pass each depot, or each turnback and link."""
    found = table(
        "facility order start_time end_time run_id kind block_id heading exit",
        (
            (
                facility_id,
                order,
                format_clock(start_s),
                format_clock(end_s),
                run_id(schedule, run.need),
                run.need.kind,
                run.need.block.id,
                outcome.problem.network.heading(side),
                exit_taken(outcome.problem, run.route),
            )
            for (kind, facility_id), queue in movements(outcome.problem, outcome.runs).items()
            if (kind in ("depot", "stabling")) == at_depots
            for order, (run, start_s, end_s, side) in enumerate(queue, 1)
        ),
    )
    if not at_depots:
        return found.only(name for name in found.columns if name != "exit")
    found = found.only(name for name in found.columns if name != "end_time")
    return found._replace(columns=[name.removeprefix("start_") for name in found.columns])


def facilities_table(outcome: Outcome) -> Table:
    return table_of(
        opening_spans(outcome.problem, outcome.runs),
        facility=lambda span: span.facility_id,
        kind=lambda span: span.kind,
        first_trains=lambda span: span.trains,
        first_movement=lambda span: format_clock(span.first_s),
        last_movement=lambda span: format_clock(span.last_s),
        span_min=lambda span: in_minutes(span.last_s - span.first_s),
        window_min=lambda span: in_minutes(span.window_s),
    )


def stock_table(outcome: Outcome) -> Table:
    """A row for the opening stock, with a blank time, and one for each change."""
    rows = []
    for stock in outcome.stock:
        times = ["", *map(format_clock, stock.times_s)]
        for cars, levels in stock.levels.items():
            steps = zip(times, levels, [None, *levels], strict=False)
            rows += [(stock.depot_id, cars, time, now) for time, now, was in steps if now != was]
    return table("depot_id cars time trains", rows)


def fleet_table(outcome: Outcome) -> Table:
    rows = ((s.depot_id, cars, trains) for s in outcome.stock for cars, trains in s.fleet().items())
    return table("depot_id cars trains", rows)


def breaches_table(schedule: Schedule, breaches: Sequence[Breach]) -> Table:
    named = cache(partial(run_id, schedule))
    return table_of(
        breaches,
        rule=lambda breach: breach.rule,
        run_id=lambda breach: named(breach.needs[0]) if breach.needs else "",
        other_run_ids=lambda breach: ";".join(map(named, breach.needs[1:])),
        other_trip_id=lambda breach: breach.trip.id if breach.trip else "",
        place=lambda breach: breach.place,
        time=lambda breach: "" if breach.time_s is None else format_clock(breach.time_s),
        seconds_short=lambda breach: breach.short_s,
        message=lambda breach: breach.message,
        reason=lambda breach: breach.reason,
    )


def in_folder(breaches: Table, name: str) -> Table:
    """Add a `folder` column to breaches or conflicts. `reason` stays last, to be filled in."""
    return breaches.with_column("folder", [name] * len(breaches.rows), before="reason")


def conflicts_table(schedule: Schedule, outcome: Outcome, only_listed: bool = False) -> Table:
    breaches = outcome.listed_breaches if only_listed else outcome.breaches
    found = breaches_table(schedule, breaches)
    return found.with_column("cause", list(map(outcome.cause_of, breaches)), before="reason")


def changes_table(schedule: Schedule, baseline: Baseline, routing: Routing) -> Table:
    """The runs that differ from the baseline's. Relinking adds runs and drops others."""
    days = len(schedule.same_service_dates)
    todays = {**baseline.unsaid, **(baseline.routing or {})}
    old, new = ({need.key: route for need, route in each.items()} for each in (todays, routing))
    needs = {need.key: need for need in [*routing, *(n for n in todays if n.key not in new)]}

    def cells(route: Route | None) -> tuple[str, str, float | None]:
        if route is None:
            return "", "", None
        return route.depot_id, ";".join(route.via_ids), in_km(route.length_m)

    rows = []
    for key, need in needs.items():
        if (before := old.get(key)) != (after := new.get(key)):
            saving_m = (before.length_m if before else 0) - (after.length_m if after else 0)
            is_run = after and not after.is_stay
            ids = run_id(schedule, need) if is_run else "", need.block.id, need.trip.id
            savings = in_km(saving_m), in_km(saving_m * days)
            rows.append((*ids, *cells(before), *cells(after), *savings, need.kind))
    return table(
        "run_id block_id trip_id baseline_depot_id baseline_via_ids baseline_km "
        "depot_id via_ids distance_km saving_km saving_km_all_dates kind",
        rows,
    )


def bottlenecks_table(network: Network, changes: Sequence[Change]) -> Table:
    rows = []
    for change in changes:
        if limit := change.limit:
            heading = "" if limit.side is None else network.heading(limit.side)
            cells = limit.facility_id, limit.kind, heading, limit.allowed
            rows.append((*cells, change.description, in_km(change.saving_m)))
    return table("facility limit heading allowed change saving_km", rows)
