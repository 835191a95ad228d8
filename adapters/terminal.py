"""The short summary of a plan that the terminal shows."""

import re
import textwrap
import unicodedata
from collections.abc import Iterator

from gtfs_deadhead.adapters import advice_notes, track_notes, wording
from gtfs_deadhead.clock import short_clock
from gtfs_deadhead.model.period import PeriodPlan
from gtfs_deadhead.phrases import count, km

MOST_LINES, WIDTH = 15, 80
_LABEL_WIDTH = 11


def brief(period: PeriodPlan, where: str) -> str:
    """At most `MOST_LINES` lines. `where` says where the files are, and is never cut."""
    parts = {label: _sentences(text) for label, text in _parts(period) if text}
    last = _wrapped("Files", where)

    def lines(label: str) -> list[str]:
        return _wrapped(label, " ".join(parts[label]))

    while sum(len(lines(label)) for label in parts) + len(last) > MOST_LINES:
        longest = max(parts, key=lambda label: (len(parts[label]) > 1, len(lines(label))))
        if len(parts[longest]) > 1:
            parts[longest].pop()
        elif len(words := parts[longest][0].removesuffix(" …").split()) > 1:
            parts[longest] = [" ".join([*words[:-1], "…"])]
        else:
            break
    return "\n".join([*(line for label in parts for line in lines(label)), *last])


def _parts(period: PeriodPlan) -> Iterator[tuple[str, str]]:
    usual, dates = period.heaviest, period.dates
    problem = usual.outcome.problem
    until = short_clock(problem.timetable.until_s)
    what = "Every empty run" if problem.whole_day else f"The pull-outs for trips up to {until}"
    when, per = f"on {dates[0]:%A %Y-%m-%d}", "a day"
    if dates[1:]:
        when, per = f"from {dates[0]} to {dates[-1]}", f"over {count(len(dates), 'date')}"
        when += f", in {count(len(period.days), 'day type')}"
    blocks = (block for day in period.days for block in day.outcome.problem.timetable.blocks)
    if not any(block.needs for block in blocks):
        yield "Planned", f"{what} {when}."
        yield "Total", f"{km(0)}. {wording.NO_NEED_TO_RUN}"
        return
    rule = f" {wording.RETURN_RULES[period.return_rule]}" if problem.whole_day else ""
    yield "Planned", f"{what} {when}.{rule}"
    runs = sum(len(day.outcome.runs) * len(day.dates) for day in period.days)
    trains = "" if period.fleet is None else f", with {count(period.fleet, 'train')}"
    yield "Total", f"{km(period.total_m)} {per} in {count(runs, 'empty run')}{trains}."
    yield "Doubt", " ".join(wording.doubts(usual.outcome, usual.advice))
    yield "Proof", wording.proof(period)
    yield "Today", wording.period_saving(period, per)
    yield "Relinking", " ".join(wording.relinking(usual.outcome, usual.advice))
    day_type = f" That is on dates like {usual.schedule.date}." if period.days[1:] else ""
    best = advice_notes.lead(usual.advice)[0]
    yield "Advice", best + (day_type if usual.advice.changes else "")
    yield "Conflicts", wording.conflicts(period)
    yield "Margins", track_notes.relaxed_in_brief(day.outcome for day in period.days)


def _sentences(text: str) -> list[str]:
    return re.split(r"(?<=[a-z0-9)]{2}\.) (?=[A-Z])", text)


def _wrapped(label: str, text: str) -> list[str]:
    """A Chinese or Japanese letter takes two columns, so it has a filler while lines are cut."""
    lines = textwrap.wrap(
        "".join(f"{c}\0" if unicodedata.east_asian_width(c) in "WF" else c for c in text),
        WIDTH,
        initial_indent=label.ljust(_LABEL_WIDTH),
        subsequent_indent=" " * _LABEL_WIDTH,
        break_long_words=False,
        break_on_hyphens=False,
    )
    return [line.replace("\0", "") for line in lines]
