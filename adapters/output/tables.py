"""A plan as tables."""

from collections.abc import Iterable, Sequence
from functools import cache, partial

import pandas as pd

from gtfs_deadhead.adapters.output.exits import exit_name, exit_taken
from gtfs_deadhead.adapters.output.naming import run_clock, run_id, service_date
from gtfs_deadhead.clock import format_clock
from gtfs_deadhead.model.advice import Advice, Baseline, Change, Comparison
from gtfs_deadhead.model.breach import Breach
from gtfs_deadhead.model.facilities import Via
from gtfs_deadhead.model.movements import movements, opening_spans
from gtfs_deadhead.model.network import Network
from gtfs_deadhead.model.outcome import Outcome
from gtfs_deadhead.model.runs import Route, Routing
from gtfs_deadhead.model.schedule import Schedule

_WHOLE_WITH_BLANKS = ("cars", "allowed", "seconds_short", "max_fleet", "fleet")


def table(columns: str, rows: Iterable[Sequence[object]]) -> pd.DataFrame:
    frame = pd.DataFrame(list(rows), columns=columns.split())
    return frame.astype({name: "Int64" for name in _WHOLE_WITH_BLANKS if name in frame})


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


def plan_tables(schedule: Schedule, outcome: Outcome, advice: Advice) -> dict[str, pd.DataFrame]:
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


def runs_table(schedule: Schedule, outcome: Outcome) -> pd.DataFrame:
    problem = outcome.problem
    return table(
        "run_id kind block_id trip_id route_id cars depot_id via_ids station_id departure_time "
        "arrival_time distance_km station_name heading trip_time service_date "
        "from_trip_id exit",
        (
            (
                run_id(schedule, run.need),
                run.need.kind,
                run.need.block.id,
                run.need.trip.id,
                run.need.trip.route_id,
                problem.cars_of(run.need),
                run.route.depot_id,
                ";".join(run.route.via_ids),
                problem.network.station_of(end.side).id,
                run_clock(schedule, run, run.departure_s),
                run_clock(schedule, run, run.arrival_s),
                in_km(run.route.length_m),
                problem.network.station_of(end.side).name,
                problem.network.heading(end.side),
                run_clock(schedule, run, end.time_s),
                service_date(schedule, run).isoformat(),
                run.need.anchor.trip.id if run.need.far_end else "",
                exit_taken(problem, run.route),
            )
            for run in outcome.runs
            for end in run.need.ties[-1:]
        ),
    )


def run_times_table(schedule: Schedule, outcome: Outcome) -> pd.DataFrame:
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


def capacity_table(outcome: Outcome) -> pd.DataFrame:
    network = outcome.problem.network
    return table(
        "facility limit heading used allowed share longer_than_cars exit",
        (
            (
                limit.facility_id,
                limit.kind,
                "" if limit.longer_than else limit.scope(network),
                used,
                limit.allowed,
                round(used / limit.allowed, 3) if limit.allowed else None,
                limit.longer_than,
                exit_name(outcome.problem, limit.facility_id, limit.side),
            )
            for limit, used in outcome.use.items()
        ),
    ).astype({"share": float, "longer_than_cars": "Int64"})


def movements_table(schedule: Schedule, outcome: Outcome, at_depots: bool) -> pd.DataFrame:
    """The order in which trains pass each depot, or each turnback and link."""
    frame = table(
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
            if (kind == "depot") == at_depots
            for order, (run, start_s, end_s, side) in enumerate(queue, 1)
        ),
    )
    return (
        frame.drop(columns="end_time").rename(columns={"start_time": "time"})
        if at_depots
        else frame.drop(columns="exit")
    )


def facilities_table(outcome: Outcome) -> pd.DataFrame:
    return table(
        "facility kind first_trains first_movement last_movement span_min window_min",
        (
            (
                span.facility_id,
                span.kind,
                span.trains,
                format_clock(span.first_s),
                format_clock(span.last_s),
                in_minutes(span.last_s - span.first_s),
                in_minutes(span.window_s),
            )
            for span in opening_spans(outcome.problem, outcome.runs)
        ),
    )


def stock_table(outcome: Outcome) -> pd.DataFrame:
    """A row for the opening stock, with a blank time, and one for each change."""
    return table(
        "depot_id cars time trains",
        (
            (stock.depot_id, cars, time, trains)
            for stock in outcome.stock
            for cars, levels in stock.levels.items()
            for time, trains, before in zip(
                ["", *map(format_clock, stock.times_s)], levels, [None, *levels], strict=False
            )
            if trains != before
        ),
    )


def fleet_table(outcome: Outcome) -> pd.DataFrame:
    rows = ((s.depot_id, cars, trains) for s in outcome.stock for cars, trains in s.fleet().items())
    return table("depot_id cars trains", rows)


def breaches_table(schedule: Schedule, breaches: Sequence[Breach]) -> pd.DataFrame:
    named = cache(partial(run_id, schedule))
    return table(
        "rule run_id other_run_ids other_trip_id place time seconds_short message",
        (
            (
                breach.rule,
                named(breach.needs[0]) if breach.needs else "",
                ";".join(map(named, breach.needs[1:])),
                breach.trip.id if breach.trip else "",
                breach.place,
                "" if breach.time_s is None else format_clock(breach.time_s),
                breach.short_s,
                breach.message,
            )
            for breach in breaches
        ),
    )


def conflicts_table(
    schedule: Schedule, outcome: Outcome, only_listed: bool = False
) -> pd.DataFrame:
    breaches = outcome.listed_breaches if only_listed else outcome.breaches
    return breaches_table(schedule, breaches).assign(cause=list(map(outcome.cause_of, breaches)))


def changes_table(schedule: Schedule, baseline: Baseline, routing: Routing) -> pd.DataFrame:
    """The runs that differ from the baseline's. Relinking adds runs and drops others."""
    days = len(schedule.same_service_dates)
    todays = {**baseline.unsaid, **(baseline.routing or {})}
    old, new = ({need.key: route for need, route in each.items()} for each in (todays, routing))
    needs = {need.key: need for need in [*routing, *(n for n in todays if n.key not in new)]}

    def cells(route: Route | None) -> tuple[str, str, float | None]:
        return (
            (route.depot_id, ";".join(route.via_ids), in_km(route.length_m))
            if route
            else ("", "", None)
        )

    return table(
        "run_id block_id trip_id baseline_depot_id baseline_via_ids baseline_km "
        "depot_id via_ids distance_km saving_km saving_km_all_dates kind",
        (
            (
                run_id(schedule, need) if after else "",
                need.block.id,
                need.trip.id,
                *cells(before),
                *cells(after),
                in_km(saving_m),
                in_km(saving_m * days),
                need.kind,
            )
            for key, need in needs.items()
            if (before := old.get(key)) != (after := new.get(key))
            for saving_m in [(before.length_m if before else 0) - (after.length_m if after else 0)]
        ),
    )


def bottlenecks_table(network: Network, changes: Sequence[Change]) -> pd.DataFrame:
    return table(
        "facility limit heading allowed change saving_km",
        (
            (
                limit.facility_id,
                limit.kind,
                "" if limit.side is None else network.heading(limit.side),
                limit.allowed,
                change.description,
                in_km(change.saving_m),
            )
            for change in changes
            if (limit := change.limit)
        ),
    )
