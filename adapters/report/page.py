"""Assemble report.html for a day or a period, with its styles, scripts and data inside it."""

import json
from collections.abc import Mapping, Sequence
from importlib import resources
from typing import Any

from gtfs_deadhead.adapters import wording
from gtfs_deadhead.adapters.output.table import Table
from gtfs_deadhead.adapters.provenance import Provenance
from gtfs_deadhead.adapters.report.background import Background
from gtfs_deadhead.adapters.report.day_part import DayPart
from gtfs_deadhead.adapters.report.months import mark, months
from gtfs_deadhead.adapters.report.overview import Overview
from gtfs_deadhead.adapters.report.templates import render
from gtfs_deadhead.model.studies import Studies

_SCRIPTS = ("common.js", "map.js", "diagrams.js", "charts.js", "days.js", "print.js")
_MOST_CHARACTERS = 12_000_000
"""For all the day types' parts. With Plotly's 5 MB, the page still passes a 25 MB mail limit."""


def render_report(
    overview: Overview,
    provenance: Provenance,
    parts: Sequence[DayPart],
    warnings: Sequence[str],
    background: Background,
    tables: Mapping[str, Table] | None = None,
    notes: Sequence[str] = (),
    studies: Studies | None = None,
) -> bytes:
    """`tables` and `notes` are those of all the dates together.

    The page opens at the day type of the `provenance`.
    """
    (usual,) = (part for part in parts if part.name == str(provenance.usual_date))
    rows = {name: table.records() for name, table in (tables or {}).items()}
    others = _others(usual, parts)
    day_types = [
        {**mark(number), **part.row, "name": part.name, "dates": len(part.dates)}
        | {"is_drawn": part is usual or part.name in others}
        for number, part in enumerate(parts)
    ]
    by_date = {d: own for own, part in zip(day_types, parts, strict=True) for d in part.dates}
    data = usual.data | {
        "others": {name: own for name, (_, own) in others.items()},
        "scenarios": rows.get("scenarios", []),
        "today": _before_relinking(studies),
        "per": "over the period" if studies and studies.dates[1:] else "a day",
    }
    page = render(
        "report.html",
        overview=overview,
        provenance=provenance,
        warnings=warnings,
        background=background,
        rows=rows,
        notes=notes,
        is_claimed=studies and all(own.bears_a_claim for own, _ in studies.comparison.days),
        months=list(months(by_date)) if len(by_date) > 1 else [],
        day_types=day_types,
        usual=usual,
        others={name: markup for name, (markup, _) in others.items()},
        data=data,
        scripts=_SCRIPTS,
    )
    # The template would take longer over Plotly's 5 MB than over all the rest of a small page.
    before, _, after = page.partition(b"<script></script>")
    return b"".join([before, b"<script>", _plotly(), b"</script>", after])


def _before_relinking(studies: Studies | None) -> dict[str, Any] | None:
    if not (studies and (today := studies.before_relinking)):
        return None
    name = wording.unrelinked_blocks(studies.blocks_are_guessed)
    return {"name": name, "fleet": today.fleet, "km": (today.total_m or 0) / 1000}


def _plotly() -> bytes:
    return resources.files("plotly").joinpath("package_data/plotly.min.js").read_bytes()


def _others(usual: DayPart, parts: Sequence[DayPart]) -> dict[str, tuple[str, dict[str, Any]]]:
    """Give the markup and data of the other day types, the commonest first, as far as they fit.

    Their data holds only what differs from the usual day's, so the track is written once. In a
    list, a number stands for the usual day's item at that place.
    """
    if not parts[1:]:
        return {}
    places = {
        key: {json.dumps(item): place for place, item in enumerate(value)}
        for key, value in usual.data.items()
        if isinstance(value, list)
    }
    others, size = {}, len(usual.markup) + len(json.dumps(usual.data, separators=(",", ":")))
    for part in sorted((p for p in parts if p is not usual), key=lambda p: -len(p.dates)):
        data = {
            key: [places[key].get(json.dumps(i), i) for i in value] if key in places else value
            for key, value in part.data.items()
            if value != usual.data[key]
        }
        size += len(part.markup) + len(json.dumps(data, separators=(",", ":")))
        if size > _MOST_CHARACTERS:
            break
        others[part.name] = part.markup, data
    return others
