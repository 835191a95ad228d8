"""summary.json, of a day and of a period."""

from collections.abc import Sequence
from typing import Any

from gtfs_deadhead.adapters import track_notes
from gtfs_deadhead.adapters.output.advice import SAVINGS, TOTALS, amounts
from gtfs_deadhead.adapters.output.period import folder_of, weekdays_of
from gtfs_deadhead.adapters.output.tables import baseline_saving_pct, in_km
from gtfs_deadhead.adapters.stated.summary import FORMAT_VERSION, day_end_rows
from gtfs_deadhead.clock import short_clock
from gtfs_deadhead.model.margins import YIELDING_OPTIONS
from gtfs_deadhead.model.period import DayPlan, PeriodPlan
from gtfs_deadhead.model.runs import total_m
from gtfs_deadhead.model.trips import most_at_once
from gtfs_deadhead.options import OptionValues, Span

_RECORDED_OPTIONS = [n for n in OptionValues.__annotations__ if n not in ("date", "jobs")]
_OF_A_DAY_TYPE = ("runs", "total_km", "saving_km", "conflicts", "status", "return_to")


def plan_summary(plan: DayPlan, warnings: Sequence[str]) -> dict[str, Any]:
    schedule, outcome, advice = plan.schedule, plan.outcome, plan.advice
    problem, saving_m = outcome.problem, plan.on_one_date.saving_m
    between_trips = [run for run in outcome.runs if run.need.far_end or run.need.is_visit]
    before, day = advice.before_relinking, advice.whole_day
    days = len(schedule.same_service_dates)
    end = problem.baseline_end if problem.options.return_to == "baseline" else None
    return {
        **_totals(plan.on_one_date),
        "date": schedule.date.isoformat(),
        "until": short_clock(problem.timetable.until_s),
        "trains": len(problem.blocks),
        "later_blocks": len(problem.timetable.later_blocks),
        "block_gaps": sum(len(b.gaps(problem.network)) for b in problem.timetable.blocks),
        "first_trains": len(problem.timetable.opening),
        "morning_pull_outs": len(problem.timetable.morning),
        "between_trips_km": in_km(total_m(run.route for run in between_trips)),
        "baseline_kind": advice.baseline.kind,
        "baseline_breaches": list(advice.baseline.breaches),
        "baseline_day_end": day_end_rows(end) if end else None,
        "day_km": in_km(day.total_m) if day else None,
        "baseline_day_km": in_km(day.baseline_m) if day else None,
        "least_day_km": in_km(day.least_m) if day else None,
        "same_service_dates": days,
        "exported_dates": days - len(outcome.unclear_dates),
        "saving_km_all_dates": None if saving_m is None else in_km(saving_m * days),
        "keep_cost_km": in_km(advice.keep_cost_m),
        "total_km_returning_to_own_depot": in_km(advice.totals_by_return_m.get("own")),
        "total_km_returning_to_any_depot": in_km(advice.totals_by_return_m.get("any")),
        "relinks": len(problem.changed_connections) if problem.options.relink else None,
        "total_km_before_relinking": in_km(before.total_m) if before else None,
        "fleet_before_relinking": before.fleet if before else None,
        "most_trips_at_once": most_at_once(problem.timetable.trips),
        **track_notes.summary_keys(outcome),
        "warnings": list(map(str, warnings)),
    }


def period_summary(period: PeriodPlan, span: Span, warnings: Sequence[str]) -> dict[str, Any]:
    return {
        **_totals(period),
        "period": str(span),
        "dates": len(period.dates),
        "compared_dates": len(period.compared.dates),
        "day_types": [
            {"folder": folder_of(day), "dates": len(day.dates), "weekdays": weekdays_of(day)}
            | {key: totals[key] for key in _OF_A_DAY_TYPE}
            for day in period.days
            for totals in [_totals(day.on_one_date)]
        ],
        "warnings": list(map(str, warnings)),
    }


def _totals(period: PeriodPlan) -> dict[str, Any]:
    """Return the options that affect a plan, and the figures that add up over dates."""
    options, comparison = period.days[0].outcome.problem.options, period.comparison
    days = [(day.outcome, len(day.dates)) for day in period.days]
    in_conflict = sum(len(outcome.in_conflict) * dates for outcome, dates in days)
    # Relinking's default fleet limits each day, and not the stabling.
    is_limit = (period.fleet or 0) <= (options.max_fleet or 0) or not period.days[1:]
    return {
        "format_version": FORMAT_VERSION,
        "status": period.status,
        **{name: getattr(options, name) for name in _RECORDED_OPTIONS},
        "default_margins": [name for name in YIELDING_OPTIONS if name not in options.given],
        "routes": list(options.routes),
        "return_to": period.return_rule,
        "max_fleet": options.max_fleet if is_limit else period.options.max_fleet,
        "runs": sum(len(outcome.runs) * dates for outcome, dates in days),
        "total_km": in_km(period.total_m),
        "lower_bound_km": in_km(period.bound_m),
        "gap_pct": period.gap_pct,
        "revenue_km": in_km(period.revenue_m),
        "empty_share_pct": period.empty_share_pct,
        "empty_minutes": round(period.running.duration_s / 60, 1),
        **dict(zip(TOTALS, amounts(period.running, options), strict=True)),
        "conflicts": in_conflict if options.timing == "conflict-free" else None,
        "accepted_conflicts": sum(bool(b.reason) * n for own, n in days for b in own.breaches),
        "time_limit_reached": any(day.cut_short for day in period.days),
        "baseline_km": in_km(comparison.total_m),
        "baseline_stated_km": in_km(comparison.stated_m),
        "not_in_baseline_km": in_km(comparison.unsaid_m),
        "saving_km": in_km(period.saving_m),
        "saving_km_on_untried_ways": in_km(period.untried_saving_m),
        "saving_pct": baseline_saving_pct(comparison, period.compared.total_m),
        **dict(zip(SAVINGS, amounts(period.saved, options), strict=True)),
        "detours_not_compared_km": in_km(comparison.detours_m),
        "fleet": period.fleet,
        "depot_trips_km": in_km(period.depot_trips_m or None),
    }
