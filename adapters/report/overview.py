"""The report's first page, which is for a manager and can be sent alone.

Its sentences on the saving and the proof are the terminal's own, so the two cannot disagree.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gtfs_deadhead.adapters import advice_notes, study_wording, wording
from gtfs_deadhead.adapters.report.year import Year
from gtfs_deadhead.clock import HOUR_S
from gtfs_deadhead.model.advice import Change
from gtfs_deadhead.model.period import DayPlan, PeriodPlan
from gtfs_deadhead.model.running import Running
from gtfs_deadhead.model.studies import Studies
from gtfs_deadhead.options import Options
from gtfs_deadhead.phrases import count, km

_MOST_CHANGES = 3
_KM, _COST = "Kilometres", "Cost"


class Figures(NamedTuple):
    """Figures as text, each row after its label."""

    titles: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    note: str = ""


class _Span(NamedTuple):
    """A length of time, given by how many `days` of each day type it has."""

    label: str
    days: Sequence[float]
    is_estimate: bool = False


class Overview(NamedTuple):
    """`lead` begins with the headline and the saving. `alarms` say why to doubt the figures."""

    title: str
    lead: Sequence[str]
    changes: Figures
    totals: Figures = Figures()
    alarms: Sequence[str] = ()
    rests_on: Sequence[tuple[str, str]] = ()


def plan_overview(period: PeriodPlan) -> Overview:
    usual, is_period = period.heaviest, bool(period.dates[1:])
    year = Year([d.dates if is_period else d.schedule.same_service_dates for d in period.days])
    spans = [_Span("A usual day" if is_period else "A day", [d is usual for d in period.days])]
    if is_period:
        spans.append(_Span(count(len(period.dates), "date"), [len(d.dates) for d in period.days]))
    if year.days:
        spans.append(_Span("A year" if is_period else "A year of such days", year.days, True))
    which = f"The usual day is {usual.schedule.date:%A %Y-%m-%d}. " if is_period else ""

    alarms = list(_doubts(usual))
    sureness = [wording.proof(period)]
    if any(day.cut_short for day in period.days):
        sureness.append("The time limit cut part of the work short.")
    is_clear = period.status != "conflicts" and period.options.timing != "simple"
    (sureness if is_clear else alarms).append(wording.conflicts(period))
    return Overview(
        "Plan of empty runs",
        list(_lead(period)),
        _best_changes(period, spans),
        _totals(period, spans, which + year.method(is_period)),
        alarms,
        [("How sure", " ".join(sureness)), ("Cost", _rates(period.options))],
    )


def study_overview(studies: Studies, usual: DayPlan | None) -> Overview:
    """There is no `usual` day where the study finds no plan with nothing changed."""
    best = studies.changes[:_MOST_CHANGES]
    rows = [[_capital(change.description), km(change.saving_m)] for change in best]
    per = f"Saves {wording.per(studies.dates)}"
    changes = Figures(["", per], rows, "Single changes come before sets of them." if rows else "")
    lines, alarms = study_wording.study_lines(studies), list(_doubts(usual)) if usual else []
    return Overview("What-if study of empty runs", lines, changes, alarms=alarms)


def _doubts(day: DayPlan) -> Iterator[str]:
    yield from wording.doubts(day.outcome, day.advice)
    problem = day.outcome.problem
    if guessed := sum(depot.is_guess for depot in problem.facilities.depots.values()):
        yield (
            f"These figures rest on {count(guessed, 'guessed depot')}. A planner must correct "
            "the guesses before the figures are used."
        )
    if problem.blocks_are_guessed:
        yield (
            "These figures rest on our guess of which train works each trip, since the feed "
            "does not say."
        )


def _lead(period: PeriodPlan) -> Iterator[str]:
    outcome, advice = period.heaviest.outcome, period.heaviest.advice
    problem, is_period = outcome.problem, bool(period.dates[1:])
    who = "trains" if problem.whole_day else "the first trains"
    usually = f", or {km(outcome.total_m)} on a usual day" if is_period else ""
    span = wording.per(period.dates)
    yield f"In this plan, {who} run {km(period.total_m)} empty {span}{usually}."
    yield wording.period_saving(period)
    if period.empty_share_pct:
        yield f"Empty runs are {period.empty_share_pct}% of all train-kilometres."
    of_a_day = [*wording.relinking(outcome, advice)][:1]
    if not problem.whole_day:
        of_a_day.append(f"The figures cover only {wording.cut_off(problem.timetable)}")
        of_a_day += advice_notes.whole_day(advice, problem.options)
    if of_a_day:
        yield " ".join(["On a usual day:", *of_a_day] if is_period else of_a_day)


def _totals(period: PeriodPlan, spans: Sequence[_Span], note: str) -> Figures:
    savings = [
        day.advice.saved if day.advice.baseline.bears_a_claim and period.saved else None
        for day in period.days
    ]
    planned = [day.outcome.running for day in period.days]
    sums = [[_sums(own, span, period.options) for own in (planned, savings)] for span in spans]
    rows: list[Sequence[str]] = []
    for measure in sums[0][0]:
        columns = []
        for span, (plan, less) in zip(spans, sums, strict=True):
            amount, saving = plan.get(measure), less.get(measure)
            today = None if amount is None or saving is None else amount + saving
            columns.append(_rounded([today, amount, saving], span, measure))
        labels = [f"{measure} {when}" for when in ("today", "in the plan", "saved")]
        rows += [row for row in zip(labels, *columns, strict=True) if any(row[1:])]
    if any(savings):
        note += " Today's trains are taken to wait on the way as long as the plan's do."
    if any(savings) and not all(savings):
        note += " A blank means that today's plan is not known for all those days."
    return Figures(["", *(span.label for span in spans)], rows, note)


def _best_changes(period: PeriodPlan, spans: Sequence[_Span]) -> Figures:
    """Rank the changes by what they save over the last of the spans."""
    by_day: dict[str, list[Change | None]] = defaultdict(lambda: [None] * len(period.days))
    for number, day in enumerate(period.days):
        for change in day.advice.changes:
            by_day[change.description][number] = change
    if not by_day:
        return Figures(note=advice_notes.lead(period.heaviest.advice)[0])

    def saving(change: str, span: _Span, measure: str) -> float | None:
        # Some changes are priced in kilometres only.
        amounts = [
            own.saved if own and measure != _KM else Running(own.saving_m if own else 0, 0, 0)
            for own in by_day[change]
        ]
        return _sums(amounts, span, period.options).get(measure)

    first, last = spans[0], spans[-1]
    columns = {f"{span.label}, km": (span, _KM) for span in (first, last)}
    columns |= {f"{last.label}, cost": (last, _COST)} if _rates(period.options) else {}
    best = sorted(by_day, key=lambda change: -(saving(change, last, _KM) or 0))[:_MOST_CHANGES]
    rows = [
        [
            _capital(change),
            *(_rounded([saving(change, *own)], *own)[0] for own in columns.values()),
        ]
        for change in best
    ]
    note = (
        "Each figure is what one change alone would save on the shortest routes, so they do not "
        "add up. What the change itself would cost is not counted."
    )
    if not period.heaviest.advice.baseline.is_real:
        note += " Today's plan is not known, so the railway may already work that way."
    if period.days[1:]:
        note += " A change counts only on the day types on which it was tried and saves."
        if untried := sum(len(d.dates) for d in period.days if d.advice.considered is None):
            note += f" No change was tried on {untried:,} of the dates."
    return Figures(["", *columns], rows, note)


def _sums(amounts: Sequence[Running | None], span: _Span, options: Options) -> dict[str, float]:
    """Add up the day types' amounts, in each measure that is known on all the span's days."""
    counted = [(running, days) for running, days in zip(amounts, span.days, strict=True) if days]
    known = [(running, days) for running, days in counted if running]
    if len(known) < len(counted):
        return {}
    sums = {
        _KM: sum(running.length_m / 1000 * days for running, days in known),
        "Train-hours": sum(running.duration_s / HOUR_S * days for running, days in known),
    }
    costs = [cost * days for own, days in known if (cost := own.cost(options)) is not None]
    return sums | ({_COST: sum(costs)} if len(costs) == len(known) else {})


def _rounded(figures: Sequence[float | None], span: _Span, measure: str) -> list[str]:
    """Round some figures alike. In an estimate, the smallest of them keeps three digits."""
    smallest = min((abs(figure) for figure in figures if figure), default=0)
    digits = int(smallest < (10 if measure == _COST else 10_000))
    if span.is_estimate:
        digits = min(digits, 3 - len(f"{smallest:.0f}"))
    return [
        "" if figure is None else f"{round(figure, digits):z,.{max(digits, 0)}f}"
        for figure in figures
    ]


def _rates(options: Options) -> str:
    rates = {
        "train-kilometre": options.cost_per_km,
        "car-kilometre": options.cost_per_car_km,
        "train-hour": options.cost_per_train_hour,
    }
    given = [f"{rate:,.10g} a {unit}" for unit, rate in rates.items() if rate is not None]
    return f"At the planner's rates: {' plus '.join(given)}." if given else ""


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:]
