"""The data from which the report's script draws each train's day."""

from collections import defaultdict
from itertools import pairwise
from typing import Any

from gtfs_deadhead.adapters.output.naming import run_id
from gtfs_deadhead.model.blocks import Block
from gtfs_deadhead.model.outcome import Outcome
from gtfs_deadhead.model.runs import Run
from gtfs_deadhead.model.schedule import Schedule

_Spell = tuple[int, int, str, str]
"""From when to when, what the train does, and its name."""


def days_data(schedule: Schedule, outcome: Outcome, title: str) -> dict[str, Any]:
    runs = defaultdict(list)
    for run in outcome.workings:
        runs[run.need.block].append(run)
    changed = {trip for trip, _, _ in outcome.problem.changed_connections}
    return {
        "title": title,
        "blocks": [
            {
                "id": block.id,
                "lines": sorted({schedule.lines[trip.route_id].name for trip in block.trips}),
                "km": sum(run.route.length_m for run in runs[block]) / 1000,
                "depots": [_depot(outcome, runs[block], sign) for sign in (-1, 1)],
                "changes": [trip.end_s for trip in block.trips if trip in changed],
                "spells": _spells(schedule, outcome, block, runs[block]),
            }
            for block in outcome.problem.blocks
        ],
    }


def _depot(outcome: Outcome, runs: list[Run], sign: int) -> str | None:
    """The depot at which the day begins (-1) or ends (1), if it does at one."""
    ends = (run for run in runs if run.need.stock_change == sign and not run.need.is_visit)
    return next((outcome.problem.facilities.depots[run.route.depot_id].name for run in ends), None)


def _spells(schedule: Schedule, outcome: Outcome, block: Block, runs: list[Run]) -> list[_Spell]:
    """Trips, empty runs and depot visits. In between, the train stands."""
    spells = [(trip.start_s, trip.end_s, "trip", trip.id) for trip in block.trips]
    spells += [
        (r.start_s, r.end_s, "run", run_id(schedule, r.need)) for r in runs if not r.route.is_stay
    ]
    for back, out in pairwise(sorted(runs, key=lambda run: run.start_s)):
        if back.need.is_visit and back.need.origin:
            depot = outcome.problem.facilities.depots[back.route.depot_id]
            spells.append((back.end_s, out.start_s, "depot", depot.name))
    return sorted(spells)
