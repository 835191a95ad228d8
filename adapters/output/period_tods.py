"""One TODS export for all of a period's day types."""

from collections.abc import Iterator, Sequence

import pandas as pd

from gtfs_deadhead.adapters.output.tods import Supplements, block_table, joined, replacement_tables
from gtfs_deadhead.model.outcome import Outcome
from gtfs_deadhead.model.schedule import Schedule
from gtfs_deadhead.phrases import count, listing


class PeriodSupplements:
    """Each day type's runs on its own service, with what they share written once."""

    def __init__(self, days: Sequence[tuple[Schedule, Outcome, Supplements]]) -> None:
        self._days = sorted(days, key=lambda pair: -len(pair[0].same_service_dates))
        blocks = [
            (schedule, block)
            for schedule, outcome, _ in self._days
            for block in outcome.problem.blocks
            if not block.overlaps
        ]
        self._block_ids: dict[str, str] = {}
        self._published: dict[str, str] = {}
        self._disputed: dict[str, None] = {}
        for schedule, block in sorted(blocks, key=lambda pair: pair[1].source != "feed"):
            for trip in (trip for trip in block.trips if trip.id in schedule.published_block_ids):
                self._published[trip.id] = schedule.published_block_ids[trip.id]
                if self._block_ids.setdefault(trip.id, block.id) != block.id:
                    self._disputed[trip.id] = None

    def tables(self) -> dict[str, pd.DataFrame]:
        parts = [supplements for *_, supplements in self._days]
        modes = sorted({mode for part in parts for mode in part.modes})
        updates = (ids for ids in self._block_ids.items() if ids[1] != self._published[ids[0]])
        runs = (part.run_tables(modes) for part in parts)
        return joined([*runs, replacement_tables(parts), block_table(updates)])

    def warnings(self) -> Iterator[str]:
        if self._disputed:
            yield (
                f"{count(len(self._disputed), 'trip')} ({listing(self._disputed, 3)}) are in other "
                "blocks on different day types, and a feed can give a trip only one block_id. The "
                "period's TODS files give the commonest; each day type's own are exact."
            )
