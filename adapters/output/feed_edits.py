"""What an export changes in the feed's own trips: their dates and their blocks."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

from gtfs_deadhead.advice.published import published_runs
from gtfs_deadhead.model.outcome import Outcome
from gtfs_deadhead.model.schedule import Dates, Schedule


class ExportedDay(NamedTuple):
    """A plan, and the dates that it is exported for."""

    schedule: Schedule
    outcome: Outcome
    dates: Dates


class Version(NamedTuple):
    """The block that a trip has on some of its dates."""

    block_id: str
    dates: Dates


class FeedEdits:
    """Takes out the empty trips that our runs replace, and puts each trip in its planned block.

    Attributes
    ----------
    versions
        For each trip that changes, its blocks. The first keeps the trip's id, and the rest need
        copies, since a feed can give a trip only one `block_id`.
    replaced, left
        The ids of the empty trips that our runs replace, and of those that run beside them.
    uncopied
        Trips that need a copy and cannot have one, as TODS cannot copy their in-seat transfers.
    """

    def __init__(self, days: Sequence[ExportedDay]) -> None:
        self.days = days
        self.trips = {t: row for day in days for t, row in day.schedule.listed_trips.items()}
        self.left: set[str] = set()
        self.replaced: dict[str, set[dt.date]] = defaultdict(set)
        for day in days:
            self._replace_empty_trips(day)
        self.versions = {
            t: [Version(self.trips[t].block_id, self.trips[t].dates - dates)]
            for t, dates in self.replaced.items()
        }
        tied = {t for day in days for link in day.schedule.continuations for t in link[:2]}
        self.uncopied = []
        for trip_id, versions in self._blocks():
            if trip_id in tied and versions[1:]:
                self.uncopied.append(trip_id)
                planned = max(versions, key=lambda v: sum(len(v.dates & d.dates) for d in days))
                versions = [Version(planned.block_id, self.trips[trip_id].dates)]
            self.versions[trip_id] = versions

    def has_block(self, block_id: str, dates: Dates) -> bool:
        """Whether the edited feed has a trip of the block on any of the dates."""
        every = (each for t, row in self.trips.items() for each in self.versions.get(t, [row]))
        return any(each.block_id == block_id and each.dates & dates for each in every)

    def _replace_empty_trips(self, day: ExportedDay) -> None:
        problem = day.outcome.problem
        todays = problem.with_blocks(problem.todays_blocks or problem.timetable.blocks)
        for dates, trips in day.schedule.empty_days:
            if dates := dates & day.dates:
                runs = published_runs(todays, trips, day.schedule.block_ids)
                found = [trip for run in runs for trip in run.trips if trip.id in self.trips]
                self.left |= {trip.id for trip in trips} - {trip.id for trip in found}
                for trip in found:
                    early = dt.timedelta(days=trip.days_early)
                    self.replaced[trip.id].update(date - early for date in dates)

    def _blocks(self) -> Iterator[tuple[str, list[Version]]]:
        """Yield each trip whose block changes, with the dates on which it has each block.

        A date that is not exported keeps the feed's blocks, with one exception that avoids copies.
        A group of blocks that exchange trips takes a day type's blocks on such a date, if it has
        exactly the same trips then and needs no run to join them.
        """
        planned: dict[str, dict[int, str]] = defaultdict(dict)
        gapped = set()
        for number, (_, outcome, _) in enumerate(self.days):
            # A block_id on trips that overlap would make the merged feed invalid.
            for block in (block for block in outcome.problem.blocks if not block.overlaps):
                gapped.update([block.id] if block.gaps(outcome.problem.network) else [])
                for trip in block.trips:
                    planned[trip.id][number] = block.id
        ids = {t: {r.block_id, *planned[t].values()} - {""} for t, r in self.trips.items()}
        group_of: dict[str, frozenset[str]] = {}
        for own in ids.values():
            group = frozenset(own).union(*(group_of.get(block_id, ()) for block_id in own))
            group_of |= dict.fromkeys(group, group)
        calendars = defaultdict(set)
        for t, own in ids.items():
            dates = self.versions[t][0].dates if t in self.replaced else self.trips[t].dates
            calendars[group_of[min(own)] if own else None].add(dates)
        reach_of = cache(self._reach)
        for trip_id, (_, published_id, dates) in self.trips.items():
            if {*planned[trip_id].values()} - {published_id}:
                group = group_of[min(ids[trip_id])]
                reach = reach_of(frozenset(() if group & gapped else calendars[group]))
                found: dict[str, Dates] = defaultdict(frozenset)
                for number, block_id in planned[trip_id].items():
                    found[block_id] |= dates & reach[number]
                found[published_id] |= dates.difference(*found.values())
                versions = (Version(*pair) for pair in found.items() if pair[1])
                yield trip_id, sorted(versions, key=lambda version: -len(version.dates))

    def _reach(self, calendars: frozenset[Dates]) -> list[Dates]:
        """Return each day type's dates, with unexported ones that match it in every calendar."""
        spare = frozenset().union(*calendars).difference(*(day.dates for day in self.days))
        reach = []
        for schedule, _, dates in self.days:
            alike = spare
            for own in calendars:
                alike = alike & own if schedule.date in own else alike - own
            reach.append(dates | alike)
            spare -= alike
        return reach
