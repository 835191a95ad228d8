"""summary.json."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from gtfs_deadhead.adapters import track_notes
from gtfs_deadhead.adapters.output.advice import SAVINGS, TOTALS, amounts
from gtfs_deadhead.adapters.output.tables import baseline_saving_pct, in_km
from gtfs_deadhead.clock import short_clock
from gtfs_deadhead.model.advice import Advice
from gtfs_deadhead.model.outcome import Outcome
from gtfs_deadhead.model.runs import total_m
from gtfs_deadhead.model.schedule import Schedule
from gtfs_deadhead.model.trips import most_at_once

FORMAT_VERSION = 2


def plan_summary(
    schedule: Schedule, outcome: Outcome, advice: Advice, cut_short: bool, warnings: Sequence[str]
) -> dict[str, Any]:
    problem, baseline = outcome.problem, advice.baseline
    saving_m = baseline.saving_m(outcome.total_m)
    between_trips = [run for run in outcome.runs if run.need.far_end or run.need.is_visit]
    before, day = advice.before_relinking, advice.whole_day
    days = len(schedule.same_service_dates)
    checked = problem.options.timing == "conflict-free"
    return {
        "format_version": FORMAT_VERSION,
        "status": outcome.status,
        **asdict(problem.options),
        "date": schedule.date.isoformat(),
        "routes": list(problem.options.routes),
        "until": short_clock(problem.timetable.until_s),
        "trains": len(problem.blocks),
        "runs": len(outcome.runs),
        "later_blocks": len(problem.timetable.later_blocks),
        "block_gaps": sum(len(b.gaps(problem.network)) for b in problem.timetable.blocks),
        "first_trains": len(problem.timetable.opening),
        "morning_pull_outs": len(problem.timetable.morning),
        "between_trips_km": in_km(total_m(run.route for run in between_trips)),
        "total_km": in_km(outcome.total_m),
        "lower_bound_km": in_km(outcome.optimum.bound_m),
        "empty_minutes": round(sum(run.end_s - run.start_s for run in outcome.runs) / 60, 1),
        **dict(zip(TOTALS, amounts(outcome.running, problem.options), strict=True)),
        "conflicts": len(outcome.in_conflict) if checked else None,
        "time_limit_reached": cut_short,
        "baseline_km": in_km(baseline.total_m),
        "baseline_kind": baseline.kind,
        "baseline_breaches": list(baseline.breaches),
        "not_in_baseline_km": in_km(total_m(baseline.unsaid.values())),
        "saving_km": in_km(saving_m),
        "saving_pct": baseline_saving_pct(baseline, outcome.total_m),
        **dict(zip(SAVINGS, amounts(advice.saved, problem.options), strict=True)),
        "detours_not_compared_km": in_km(baseline.detours_m),
        "day_km": in_km(day.total_m) if day else None,
        "baseline_day_km": in_km(day.baseline_m) if day else None,
        "least_day_km": in_km(day.least_m) if day else None,
        "same_service_dates": days,
        "exported_dates": days - len(outcome.unclear_dates),
        "saving_km_all_dates": None if saving_m is None else in_km(saving_m * days),
        "keep_cost_km": in_km(advice.keep_cost_m),
        "total_km_returning_to_own_depot": in_km(advice.totals_by_return_m.get("own")),
        "total_km_returning_to_any_depot": in_km(advice.totals_by_return_m.get("any")),
        "fleet": outcome.fleet if problem.whole_day else None,
        "relinks": len(problem.changed_connections) if problem.options.relink else None,
        "total_km_before_relinking": in_km(before.total_m) if before else None,
        "fleet_before_relinking": before.fleet if before else None,
        "most_trips_at_once": most_at_once(problem.timetable.trips),
        **track_notes.summary_keys(outcome),
        "warnings": list(warnings),
    }
