"""The short summary of a plan that the terminal shows."""

import re
import textwrap
from collections.abc import Iterator
from typing import NamedTuple

from gtfs_deadhead.adapters import advice_notes, track_notes, wording
from gtfs_deadhead.clock import short_clock
from gtfs_deadhead.model.period import PeriodPlan
from gtfs_deadhead.phrases import FILLER, count, in_columns, km

MOST_LINES, WIDTH = 15, 80
_LABEL_WIDTH = 11
_CUT_FIRST = {"Advice": 1, "Margins": 1, "Today": -1}
"""If the short texts are still too long, the parts with the highest number lose lines first."""


class _Part(NamedTuple):
    """`short` stands in for the text where room is lacking, and keeps all that qualifies it."""

    label: str
    text: str
    short: str | None = None


def brief(period: PeriodPlan, where: str) -> str:
    """Write at most `MOST_LINES` lines. `where` says where the files are, and is never cut."""
    parts = [part for part in _parts(period) if part.text]
    shown = {part.label: _wrapped(part.label, part.text) for part in parts}
    last = _wrapped("Files", where)

    def is_too_long() -> bool:
        return sum(map(len, shown.values())) + len(last) > MOST_LINES

    for label, _, short in sorted(parts, key=lambda part: -len(shown[part.label])):
        if short is not None and is_too_long():
            shown[label] = min(shown[label], _wrapped(label, short), key=len)
    while is_too_long() and (long := [label for label in shown if shown[label][1:]]):
        label = max(long, key=lambda label: (_CUT_FIRST.get(label, 0), len(shown[label])))
        *lines, end, _ = shown[label]
        shown[label] = [*lines, re.sub(r"((?<=\S) \S+)?$", " …", end, count=1)]
    return "\n".join([*(line for lines in shown.values() for line in lines), *last])


def _parts(period: PeriodPlan) -> Iterator[_Part]:
    usual, dates = period.heaviest, period.dates
    problem = usual.outcome.problem
    until = short_clock(problem.timetable.until_s)
    what = "Every empty run" if problem.whole_day else f"The pull-outs for trips up to {until}"
    planned = f"{what} on {dates[0]:%A %Y-%m-%d}."
    if dates[1:]:
        day_types = count(len(period.days), "day type")
        planned = f"{what} from {dates[0]} to {dates[-1]}, in {day_types}."
    blocks = (block for day in period.days for block in day.outcome.problem.timetable.blocks)
    if not any(block.needs for block in blocks):
        yield _Part("Planned", planned)
        yield _Part("Total", f"{km(0)}. {wording.NO_NEED_TO_RUN}")
        return

    def of_one_day(*sentences: str) -> str:
        """Name the day, so that its figures are not taken for the period's."""
        if (text := " ".join(sentences)) and dates[1:]:
            return f"On {usual.schedule.date}, {text[0].lower()}{text[1:]}"
        return text

    rule = f" {wording.RETURN_RULES[period.return_rule]}" if problem.whole_day else ""
    yield _Part("Planned", planned + rule, planned)
    runs = count(sum(len(day.outcome.runs) * len(day.dates) for day in period.days), "empty run")
    trains = "" if period.fleet is None else f", with {count(period.fleet, 'train')}"
    yield _Part("Total", f"{km(period.total_m)} {wording.per(dates)} in {runs}{trains}.")
    doubts = list(wording.doubts(usual.outcome, usual.advice))
    yield _Part("Doubt", of_one_day(*doubts), of_one_day(*map(_first_sentence, doubts)))
    yield _Part("Proof", wording.proof(period))
    today = wording.period_saving(period)
    is_claimed = all(baseline.bears_a_claim for baseline, _ in period.comparison.days)
    yield _Part("Today", today, None if is_claimed else _first_sentence(today))
    relinking = of_one_day(*wording.relinking(usual.outcome, usual.advice))
    yield _Part("Relinking", relinking, _first_sentence(relinking))
    yield _Part("Advice", of_one_day(advice_notes.lead(usual.advice)[0]))
    yield _Part("Conflicts", wording.conflicts(period), wording.conflicts(period, causes=False))
    yield _Part("Margins", track_notes.relaxed_in_brief(day.outcome for day in period.days))


def _first_sentence(text: str) -> str:
    return re.split(r"(?<=[a-z0-9)]{2}\.) (?=[A-Z])", text)[0]


def _wrapped(label: str, text: str) -> list[str]:
    lines = textwrap.wrap(
        in_columns(text),
        WIDTH,
        initial_indent=label.ljust(_LABEL_WIDTH),
        subsequent_indent=" " * _LABEL_WIDTH,
        break_long_words=False,
        break_on_hyphens=False,
    )
    return [line.replace(FILLER, "") for line in lines]
