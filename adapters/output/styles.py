"""How each layer of a GeoPackage looks in QGIS.

The layers are made to be seen together. Each heading has its own side of the track, where the
sections are a pale band and the depots' runs are coloured lanes on it.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import cycle, pairwise

from gtfs_deadhead.adapters.output.features import DayFeatures, Feature
from gtfs_deadhead.adapters.output.layers import Layer
from gtfs_deadhead.adapters.output.lines import Point
from gtfs_deadhead.adapters.output.qml import (
    Labels,
    Rule,
    Style,
    generated,
    line,
    marker,
    qml,
    quoted,
)
from gtfs_deadhead.adapters.wording import baseline_name
from gtfs_deadhead.model.period import DayPlan
from gtfs_deadhead.phrases import count

_INK, _GREY, _RED, _PURPLE = "#1c2330", "#6b7482", "#e0001b", "#8e44ad"
# The first six are the Okabe-Ito colours, which colour-blind readers can tell apart.
_DEPOT_COLOURS = (
    *("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00"),
    *("#6a3fe0", "#7fae00", "#e7298a", "#00b8b8", "#8c510a", "#1b5e20"),
)
_BAND_COLOURS = ("#e6e9ee", "#d8dde4", "#c8cfd9", "#b4bdca", "#9ba7b8")
_BAND_STEP_MM, _LANE_MM = 1.0, 0.6
_CLOSE_UP = "@map_scale < 150000"
"""The scales at which station names have room. It was tuned on Washington's metro."""
# An offset magnifies every kink, so those too small to see are taken out.
_SMOOTHED = "simplify($geometry, @map_scale * 0.00015 / 111000)"
_STRETCHES = {
    "single": ("Single track", "#fbe9bf"),
    "express": ("Express track", "#dceffa"),
    "closed": ("Closed to empty runs", "#f6cdb8"),
}
_STILL = "@map_start_time IS NULL"
"""True while the Temporal Controller is off."""
# QGIS marks the controller's time as UTC, and ours as local. As text, both are plain clock times.
_NOW, _NEXT = (
    f"to_datetime(format_date(@map_{end}_time, 'yyyy-MM-ddThh:mm:ss'))" for end in ("start", "end")
)
# A layer that a script opens has its stored times switched off, so the rules look at them too.
_PLAYING = f'NOT ({_STILL}) AND "starts_at" < {_NEXT} AND "ends_at" > {_NOW}'
_SHARE_RUN = (
    f'clamp(0, (epoch({_NOW}) - epoch("leaves_at")) '
    '/ max(1, epoch("arrives_at") - epoch("leaves_at")), 1)'
)
_TRAIN = (
    f'if("starts_at" <= {_NOW} AND {_NOW} < "ends_at", '
    f"line_interpolate_point($geometry, length($geometry) * {_SHARE_RUN} * 0.999999), NULL)"
)


def layer_styles(layers: Mapping[str, Layer], days: Sequence[DayFeatures]) -> dict[str, str]:
    """The QML of each layer. It draws the first day type, or that of QGIS's variable `day_type`."""
    shown, is_period = days[0], len(days) > 1
    facilities, has_plan = shown.problem.facilities, shown.plan is not None
    names = {own["id"]: own["name"] for _, own in layers["depots"].features}
    depots = [(*named, colour) for named, colour in zip(names.items(), cycle(_DEPOT_COLOURS))]
    styles = {
        "stations": _STATIONS,
        "turnbacks": _TURNBACKS,
        "stretches": _stretches(),
        "conflicts": _CONFLICTS,
        "depots": _depots(depots, has_plan, facilities.credit),
        "sections": _sections(layers["sections"].features, shown.plan),
    }
    if has_plan:
        sources = [*depots, ("", "Between two trips", _GREY)]
        styles |= {"runs": _runs(sources, layers["runs"].features), "moves": _moves(sources)}
    chosen = f"\"day_type\" = coalesce(@day_type, '{shown.schedule.date}')"
    for name, style in styles.items():
        if is_period and not style.times:  # The controller's date chooses among the moves.
            rules = [rule._replace(where=f"{chosen} AND {rule.where}") for rule in style.rules]
            styles[name] = style._replace(rules=rules)
    return {name: qml(styles[name], layer.is_lines) for name, layer in layers.items()}


_STATIONS = Style(
    [Rule("Station", "TRUE", [marker("circle", 1.5, "white", _INK)])],
    Labels(f'if({_CLOSE_UP}, "name", NULL)', "#454e5c", 7.5, priority=6, distance=3.5),
)
_TURNBACKS = Style(
    [
        Rule("Turnback, not in use", 'NOT "in_use"', [marker("diamond", 4, "white", _GREY)]),
        Rule("Turnback", '"in_use"', [marker("diamond", 4, "#f0e442", _INK)]),
    ],
    Labels(f'if({_CLOSE_UP}, NULL, "name")', "#454e5c", 7.5, priority=6, distance=3.5),
)
_CONFLICTS = Style(
    [Rule("Conflict", "TRUE", [marker("circle", 6, "0,0,0,0", _RED, 0.6)])],
    Labels("\"rule\" || coalesce(' ' || left(\"time\", 5), '')", _RED, 8, 8, distance=4),
    title='"message"',
)


def _stretches() -> Style:
    return Style(
        [
            Rule(label, f"\"kind\" = '{kind}'", [line(colour, 11)])
            for kind, (label, colour) in _STRETCHES.items()
        ]
    )


def _depots(depots: Sequence[tuple[str, str, str]], has_plan: bool, credit: str) -> Style:
    rules = [
        Rule(name, f'"id" = {quoted(depot_id)}', [marker("square", 4.2, colour, "white", 0.5)])
        for depot_id, name, colour in depots
    ]
    rules += [_note(credit)] if credit else []
    text = '"name"'
    if has_plan:
        text += " || '\\n' || \"runs\" || if(\"runs\" = 1, ' run', ' runs')"
    return Style(rules, Labels(text, _INK, 9, priority=10, is_bold=True, distance=3.5))


def _sections(features: Sequence[Feature], plan: DayPlan | None) -> Style:
    is_section, is_lead, is_link = (f"\"kind\" = '{kind}'" for kind in ("section", "exit", "link"))
    rules = []
    most = max(own["runs"] for _, own in features if own["kind"] == "section")
    for number, (low, high) in enumerate(_classes(most)):
        width = _BAND_STEP_MM * (number + 1.5)
        label = f"{low} to {high} empty runs" if low < high else count(low, "empty run")
        where = f'{_STILL} AND {is_section} AND "runs" >= {low} AND "runs" <= {high}'
        rules.append(
            Rule(
                label, where, [generated(_SMOOTHED, line(_BAND_COLOURS[number], width, width / 2))]
            )
        )
    rules += [
        Rule("Track", is_section, [line(_GREY, 0.3)]),
        Rule("Depot lead", is_lead, [line(_INK, 0.4, dash="dash")]),
        Rule("Link", f'{is_link} AND "in_use"', [line(_PURPLE, 0.5, dash="dash")]),
        Rule("Link, not in use", f'{is_link} AND NOT "in_use"', [line(_GREY, 0.5, dash="dot")]),
    ]
    if plan is None:
        lengths = f"if({is_section}, NULL, \"length_m\" || ' m')"
        return Style(rules, Labels(lengths, _INK, 8, priority=4))
    if plan.advice.baseline.routing is not None:
        rules.append(_note(f"In brackets: {baseline_name(plan.on_one_date.comparison)}"))
    beside = "if(\"baseline_runs\" <> \"runs\", ' (' || \"baseline_runs\" || ')', '')"
    used = f'{_STILL} AND {_CLOSE_UP} AND NOT ({is_lead}) AND max("runs", "baseline_runs") > 0'
    counts = f'if({used}, "runs" || {beside}, NULL)'
    return Style(rules, Labels(counts, _INK, 7.5, priority=5, is_bold=True, distance=3))


def _classes(most: int) -> Iterator[tuple[int, int]]:
    """Split the counts from 1 to `most` into equal ranges of a round size, at most one a colour."""
    least_step = math.ceil(most / len(_BAND_COLOURS))
    steps = (digit * 10**power for power in range(9) for digit in (1, 2, 3, 5))
    step = next(step for step in steps if step >= least_step)
    return ((low, low + step - 1) for low in range(1, most + 1, step))


def _runs(sources: Sequence[tuple[str, str, str]], runs: Sequence[Feature]) -> Style:
    lanes = _lanes(runs)
    rules = [
        Rule(
            name,
            f"{_STILL} AND {_from_depot(depot_id)}",
            [
                generated(
                    _SMOOTHED, line(colour, 0.6 * _LANE_MM, _LANE_MM * (lanes[depot_id] + 0.8))
                )
            ],
        )
        for depot_id, name, colour in sources
        if depot_id in lanes
    ]
    return Style(rules, title='"run_id"')


def _lanes(runs: Sequence[Feature]) -> dict[str, int]:
    """Number a lane beside the track for each depot. Those that share track get different ones."""
    track: dict[str, set[tuple[Point, Point]]] = defaultdict(set)
    for points, own in runs:
        track[own["depot_id"]].update(pairwise(points))
    lanes: dict[str, int] = {}
    for depot_id in sorted(track, key=lambda each: (not each, -len(track[each]))):
        taken = {lane for other, lane in lanes.items() if track[other] & track[depot_id]}
        lanes[depot_id] = min(set(range(len(track))) - taken)
    return lanes


def _moves(sources: Sequence[tuple[str, str, str]]) -> Style:
    rules = [
        Rule(
            name,
            f"{_PLAYING} AND {_from_depot(depot_id)}",
            [line(colour, 0.9), generated(_TRAIN, marker("circle", 4, colour, _INK, 0.4))],
        )
        for depot_id, name, colour in sources
    ]
    return Style(rules, title='"run_id" || \': \' || "name"', times=("starts_at", "ends_at"))


def _note(text: str) -> Rule:
    """A line of the legend that draws nothing."""
    return Rule(text, "FALSE", [])


def _from_depot(depot_id: str) -> str:
    return f"coalesce(\"depot_id\", '') = {quoted(depot_id)}"
