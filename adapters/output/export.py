"""The TODS export of some day types, each on its own dates."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain

from gtfs_deadhead.adapters.gtfs.columns import records
from gtfs_deadhead.adapters.gtfs.source import Source
from gtfs_deadhead.adapters.output.feed_edits import ExportedDay, FeedEdits
from gtfs_deadhead.adapters.output.table import Table
from gtfs_deadhead.adapters.output.tods import COLUMNS, SupplementRow, date_rows, run_rows
from gtfs_deadhead.adapters.text.stream import BROKEN, ROW, Query
from gtfs_deadhead.model.outcome import Outcome
from gtfs_deadhead.model.schedule import Dates, Schedule
from gtfs_deadhead.notices import Notice
from gtfs_deadhead.phrases import count, listing


class Export:
    """The supplement tables that put some day types' runs into a feed, in place of its own."""

    def __init__(self, source: Source, days: Sequence[tuple[Schedule, Outcome]]) -> None:
        self._source = source
        self._days = [
            ExportedDay(
                schedule, outcome, frozenset(schedule.same_service_dates) - outcome.unclear_dates
            )
            for schedule, outcome in sorted(days, key=lambda day: -len(day[0].same_service_dates))
        ]
        self._edits = FeedEdits(self._days)

    def tables(self) -> dict[str, Table]:
        """The tables by the name of the GTFS table that each supplements."""
        rows = defaultdict(list)
        for name, row in (*run_rows(self._edits), *self._edited_rows()):
            rows[name].append(row)
        found = {}
        for name, usual in COLUMNS.items():
            columns = dict.fromkeys(chain(usual.split(), *rows[name]))
            cells = dict.fromkeys(tuple(row.get(c, "") for c in columns) for row in rows[name])
            found[name] = Table(list(columns), list(cells))
        return found

    def warnings(self) -> list[Notice]:
        edits, found = self._edits, {}
        trip_ids = (run.need.trip.id for day in self._days for run in day.outcome.runs)
        if runs := sum(trip_id not in edits.trips for trip_id in trip_ids):
            found["runs of frequency trips"] = (
                f"{count(runs, 'run')} meet trips of frequencies.txt, on which the TODS files "
                "cannot set a block_id. runs.csv names each trip as <trip_id>-freq-<n>."
            )
        if empty := edits.left.union(edits.replaced):
            rest = f" The runs are not kept clear of the rest ({listing(sorted(edits.left), 3)})."
            found["empty trips that stay" if edits.left else "empty trips in the feed"] = (
                f"The feed has {count(len(empty), 'empty trip')}, outside service. The TODS "
                f"files replace {len(empty - edits.left):,} of them.{rest if edits.left else ''}"
            )
        if dates := sorted(date for day in self._days for date in day.outcome.unclear_dates):
            found["dates not exported"] = (
                f"The TODS files leave out {count(len(dates), 'date')} with the same trips "
                f"({listing(map(str, dates), 3)}): other trains run around them, and these runs "
                "would not be clear. Plan them with --dates."
            )
        if copied := [trip_id for trip_id, versions in edits.versions.items() if versions[1:]]:
            found["copied trips"] = (
                f"The block of {count(len(copied), 'trip')} ({listing(copied, 3)}) differs by "
                "date, and a feed can give a trip only one block_id. In the TODS files, such a "
                "trip keeps its id where it has its commonest block. On other dates a copy runs, "
                "named <trip_id>-copy-<date>, which transfers and real-time data do not know."
            )
        if tied := edits.uncopied:
            found["trips that cannot be copied"] = (
                f"The block of {count(len(tied), 'trip')} ({listing(tied, 3)}) differs by date, "
                "but a copy would lose the in-seat transfers of transfers.txt. The TODS files give "
                "the commonest planned block, so on other dates a train may jump. Give each day "
                "type its own trips in the feed."
            )
        return [Notice(kind, text, "tods") for kind, text in found.items()]

    def _edited_rows(self) -> Iterator[tuple[str, SupplementRow]]:
        """Yield the rows that edit the feed's trips.

        A trip that loses dates moves to a service with the rest, and its copies take the lost ones.
        """
        schedule = self._days[0].schedule
        services: dict[tuple[str, Dates], str] = {}
        copies = defaultdict(list)
        for trip_id, versions in self._edits.versions.items():
            listed = self._edits.trips[trip_id]
            for number, (block_id, dates) in enumerate(versions):
                row = {"trip_id": trip_id, "block_id": block_id}
                if dates != listed.dates:
                    name = f"{listed.service_id}-part-{schedule.date:%Y%m%d}-{len(services) + 1}"
                    name = schedule.unused_id("service", name)
                    row["service_id"] = services.setdefault((listed.service_id, dates), name)
                if number:
                    copy_id = schedule.unused_id("trip", f"{trip_id}-copy-{min(dates):%Y%m%d}")
                    copies[trip_id].append(row | {"trip_id": copy_id})
                else:
                    yield "trips", row
        for (_, dates), service_id in services.items():
            # A service that is left with no date still needs a row, to exist.
            yield from date_rows(service_id, dates or [schedule.date], runs=bool(dates))
        for name in ("trips", "stop_times") if copies else ():
            query = Query(("trip_id",), keep=("trip_id", copies), every_column=True)
            for record in records(self._source.require(name, query)):
                cells = {c: cell for c, cell in record.items() if cell and c not in (ROW, BROKEN)}
                for copy in copies[record["trip_id"]]:
                    yield name, cells | (copy if name == "trips" else {"trip_id": copy["trip_id"]})
