"""A period's report: one small page, with no script."""

import calendar
import datetime as dt
import math
from collections import Counter
from collections.abc import Hashable, Iterator, Mapping, Sequence
from itertools import chain
from typing import Any

import pandas as pd

from gtfs_deadhead.adapters.output.features import exit_key, records
from gtfs_deadhead.adapters.output.lines import Point, depot_position, lead_line, move_line
from gtfs_deadhead.adapters.output.period import folder_of, weekdays_of
from gtfs_deadhead.adapters.output.tables import in_km
from gtfs_deadhead.adapters.report.templates import render
from gtfs_deadhead.model.network import Section
from gtfs_deadhead.model.period import DayPlan, PeriodPlan

_MOST_MONTHS = 24
_MOST_ROWS = 12_000
_MAP_SIZE = 400


def render_period_report(
    title: str,
    facts: Mapping[str, str],
    lines: Sequence[str],
    tables: Mapping[str, pd.DataFrame],
    warnings: Sequence[str],
    period: PeriodPlan | None = None,
    days: Sequence[tuple[str, pd.DataFrame, pd.DataFrame]] = (),
) -> bytes:
    """`tables` go by their titles. `days` has each day type's summary, runs and conflicts."""
    return render(
        "period.html",
        title=title,
        facts=facts,
        titles=lambda row: {key: key.replace("_", " ").capitalize() for key in row},
        lines=lines,
        tables={name: records(table) for name, table in tables.items() if len(table)},
        warnings=warnings,
        **(_period_data(period, days) if period else {}),
    )


def _period_data(
    period: PeriodPlan, days: Sequence[tuple[str, pd.DataFrame, pd.DataFrame]]
) -> dict[str, Any]:
    sketch = _Sketch(period.days)
    # Past a size that can be mailed, the rarest day types' runs are left to their folders.
    listed, rows = set(), 0
    for number in sorted(range(len(days)), key=lambda n: -len(period.days[n].dates)):
        if (rows := rows + len(days[number][1])) <= _MOST_ROWS:
            listed.add(number)
    return {
        "months": list(_months(period)),
        "sketch": sketch,
        "days": [
            {
                **_mark(number),
                "folder": folder_of(day),
                "dates": len(day.dates),
                "weekdays": weekdays_of(day),
                "runs": len(runs),
                "km": day.outcome.total_m / 1000,
                "saving_km": in_km(day.on_one_date.saving_m),
                "status": day.outcome.status,
                "text": text.split("\n\n")[0].splitlines(),
                "widths": sketch.widths(day),
                "rows": records(runs) if number in listed else [],
                "conflicts": records(conflicts[:50]),
            }
            for number, (day, (text, runs, conflicts)) in enumerate(
                zip(period.days, days, strict=True)
            )
        ],
    }


def _mark(number: int) -> dict[str, Any]:
    """A day type's letter and colour. Hues step by about the golden angle, so neighbours differ."""
    return {"letter": _letter(number), "hue": (205 + 137 * number) % 360}


def _letter(number: int) -> str:
    return (_letter(number // 26 - 1) if number >= 26 else "") + chr(ord("A") + number % 26)


def _months(period: PeriodPlan) -> Iterator[dict[str, Any]]:
    marks = {date: _mark(number) for number, day in enumerate(period.days) for date in day.dates}
    for year, month in sorted({(date.year, date.month) for date in marks})[:_MOST_MONTHS]:
        weeks = [
            [{"day": d.day, **marks.get(d, {})} if d.month == month else None for d in week]
            for week in calendar.Calendar().monthdatescalendar(year, month)
        ]
        yield {"name": f"{dt.date(year, month, 1):%B %Y}", "weeks": weeks}


class _Sketch:
    """The network, drawn once, on which each day type shows where its empty running is."""

    def __init__(self, days: Sequence[DayPlan]) -> None:
        self.size = _MAP_SIZE
        lines: dict[Hashable, list[Point]] = {}
        depots = {}
        # The feed's own empty trips may add track on some day types only.
        for problem in (day.outcome.problem for day in days):
            network = problem.network
            new = (ends for ends in network.sections if ends not in lines)
            lines |= {ends: move_line(network, network.sections[ends]) for ends in new}
            for depot in problem.facilities.depots.values():
                depots[depot.name] = depot_position(network, depot)
                lines |= {exit_key(each): lead_line(problem, each) for each in depot.exits}
        lons, lats = zip(*chain(*lines.values(), depots.values()), strict=True)
        self._west, self._north = min(lons), max(lats)
        self._squeeze = math.cos(math.radians(self._north))
        self._scale = _MAP_SIZE / max(
            (max(lons) - self._west) * self._squeeze, self._north - min(lats), 1e-6
        )
        self.height = round((self._north - min(lats)) * self._scale)
        self._numbers = {ends: number for number, ends in enumerate(lines)}
        self.lines = [
            " ".join(dict.fromkeys("{},{}".format(*self._place(point)) for point in line))
            for line in lines.values()
        ]
        self.depots = [(name, *self._place(point)) for name, point in depots.items()]

    def widths(self, day: DayPlan) -> dict[int, float]:
        runs = Counter(
            self._numbers[move.from_side, move.to_side]
            for run in day.outcome.runs
            for move in run.moves
            if isinstance(move, Section)
        )
        exits = filter(None, (run.route.exit for run in day.outcome.runs))
        runs.update(self._numbers[exit_key(each)] for each in exits)
        busiest = max(runs.values(), default=1)
        return {number: round(1.5 + 5 * n / busiest, 1) for number, n in runs.items()}

    def _place(self, point: tuple[float, float]) -> tuple[int, int]:
        east, south = (point[0] - self._west) * self._squeeze, self._north - point[1]
        return round(east * self._scale), round(south * self._scale)
