"""The TODS export of some day types, each on its own dates."""

from collections.abc import Sequence

import pandas as pd

from gtfs_deadhead.adapters.gtfs.source import Source
from gtfs_deadhead.adapters.output.period_tods import PeriodSupplements
from gtfs_deadhead.adapters.output.tods import Supplements
from gtfs_deadhead.advice.published import published_runs
from gtfs_deadhead.model.outcome import Outcome
from gtfs_deadhead.model.schedule import Schedule


class Export:
    """The supplement tables that put some day types' runs into a feed."""

    def __init__(self, source: Source, days: Sequence[tuple[Schedule, Outcome]]) -> None:
        parts = []
        for schedule, outcome in days:
            problem = outcome.problem
            todays = problem.with_blocks(problem.todays_blocks or problem.timetable.blocks)
            published = published_runs(todays, schedule.empty_trips, schedule.block_ids)
            replaced = [trip for run in published for trip in run.trips]
            parts.append((schedule, outcome, Supplements(schedule, outcome, replaced)))
        self._made = PeriodSupplements(parts) if parts[1:] else parts[0][2]

    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables by the name of the GTFS table that each supplements."""
        return self._made.tables()

    def warnings(self) -> list[str]:
        return list(self._made.warnings())
