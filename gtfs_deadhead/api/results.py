"""A day's `Plan` and an `Inspection`, and what every result shares."""

import json
import os
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from gtfs_deadhead.adapters import terminal, wording
from gtfs_deadhead.adapters.output import derived, relinks, tables
from gtfs_deadhead.adapters.output.advice import advice_tables
from gtfs_deadhead.adapters.output.antimeridian import cut_line
from gtfs_deadhead.adapters.output.export import Export
from gtfs_deadhead.adapters.output.features import DayFeatures
from gtfs_deadhead.adapters.output.folder import write_file, write_folder
from gtfs_deadhead.adapters.output.geojson import feature_collection
from gtfs_deadhead.adapters.output.geopackage import geopackage
from gtfs_deadhead.adapters.output.margins import margins_table
from gtfs_deadhead.adapters.output.stabled import stabled_table
from gtfs_deadhead.adapters.output.summary import plan_summary
from gtfs_deadhead.adapters.output.table import Table
from gtfs_deadhead.adapters.output.workbook import workbook
from gtfs_deadhead.adapters.provenance import Provenance
from gtfs_deadhead.adapters.report.background import Background
from gtfs_deadhead.adapters.report.day_part import DayPart, conflicts_left_out, day_part
from gtfs_deadhead.adapters.report.overview import plan_overview
from gtfs_deadhead.adapters.report.page import render_report
from gtfs_deadhead.adapters.report.sheets import render_sheets
from gtfs_deadhead.api.inputs import Inputs
from gtfs_deadhead.model.outcome import Status
from gtfs_deadhead.model.period import DayPlan, PeriodPlan
from gtfs_deadhead.notices import Notice
from gtfs_deadhead.phrases import count, km
from gtfs_deadhead.routing.candidates import Candidates

if TYPE_CHECKING:
    import geopandas
    import gtfs_kit

Folder = str | os.PathLike[str]
_CUT = Notice(
    "time limit",
    "The time limit cut the search short, so another run may give another plan. Raise "
    "--time-limit-s.",
)


class Result:
    """What every result has: warnings, and a short summary when it is printed."""

    def __init__(self, inputs: Inputs, warnings: Iterable[Notice]) -> None:
        self._inputs = inputs
        self._notices = list(warnings)
        self.warnings: list[str] = list(map(str, self._notices))

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {str(self).splitlines()[0]}>"

    def _as_edited(self, attribute: str, table: Table) -> Table:
        """Return a table as it is to be written. A caller may have changed its DataFrame."""
        frame = vars(self).get(attribute)
        return table if frame is None else Table.of_frame(frame)

    def _write(self, folder: Folder, command: str, files: Mapping[str, bytes]) -> list[Path]:
        return write_folder(Path(folder), command, files, self._inputs.paths)


class Mapped(Result):
    """A result that a GIS can show."""

    _features: Sequence[DayFeatures]
    """Return the features of each day type. The first is the one that a GIS shows at the start."""

    def to_geopackage(self, path: str | os.PathLike[str]) -> Path:
        """Write the layers, each with its style for QGIS, and give the path.

        Any file at that path is replaced whole.
        """
        write_file(Path(path), self._geopackage())
        return Path(path)

    def _geopackage(self) -> bytes:
        return geopackage(self._features, self._inputs.tables.clock)


class Planned(Mapped):
    """What the plan of a day and the plan of a period share."""

    summary: dict[str, Any]

    def __init__(
        self, inputs: Inputs, period: PeriodPlan, export: Export, warnings: Iterable[Notice]
    ) -> None:
        super().__init__(inputs, warnings)
        self._period = period
        self._export = export
        self.status: Status = period.status
        self.total_km: float = period.total_m / 1000
        self.lower_bound_km: float = period.bound_m / 1000

    def _brief(self, where: str) -> str:
        return terminal.brief(self._period, where)

    def to_feed(self) -> "gtfs_kit.Feed":
        """Read the whole feed again, and return a copy of it with the runs merged in."""
        from gtfs_deadhead.adapters.gtfs.merged import merged_feed

        unit = self._period.days[0].outcome.problem.network.distance_unit
        rows = {name: table.records() for name, table in self._export.tables().items()}
        return merged_feed(self._inputs.source, unit, rows)

    def _data_files(self, tables_by_name: Mapping[str, Table]) -> dict[str, bytes]:
        """Make the files of the given tables, the summary and the TODS export."""
        tods = {f"tods/{n}_supplement.txt": t.exact_csv() for n, t in self._export.tables().items()}
        summary = (json.dumps(self.summary, indent=2) + "\n").encode()
        return csv_files(tables_by_name) | {"summary.json": summary} | tods

    def _workbook(self, tabs: Mapping[str, Table], verdict: str, facts: Mapping[str, str]) -> bytes:
        about = [("Plan", verdict), *facts.items(), *(("Warning", w) for w in self.warnings)]
        return workbook(tabs, about, self._period.dates[0])


def csv_files(tables_by_name: Mapping[str, Table]) -> dict[str, bytes]:
    return {f"{name}.csv": table.spreadsheet_csv() for name, table in tables_by_name.items()}


class Plan(Planned):
    """A set of timed empty runs.

    Attributes
    ----------
    status
        "optimal" (proven least, and no conflict is known), "feasible" or "conflicts".
    total_km, lower_bound_km
        The plan's length, and the least that any plan could have.
    summary
        The contents of summary.json.
    warnings
        What was guessed, left out or not checked.
    """

    def __init__(self, inputs: Inputs, day: DayPlan, warnings: Sequence[Notice] = ()) -> None:
        export = Export(inputs.source, [(day.schedule, day.outcome)])
        warnings = [
            *warnings,
            *day.warnings,
            *export.warnings(),
            *([_CUT] if day.cut_short else []),
        ]
        super().__init__(inputs, day.on_one_date, export, warnings)
        self._day, self._schedule, self._outcome = day, day.schedule, day.outcome
        self._features = [DayFeatures(day.schedule, day.outcome.problem, day)]
        self.summary = plan_summary(day, self.warnings)

    def __str__(self) -> str:
        return wording.plan_text(self._day)

    @cached_property
    def runs(self) -> pd.DataFrame:
        """The table of runs.csv."""
        return tables.runs_table(self._schedule, self._outcome).frame()

    @cached_property
    def capacity(self) -> pd.DataFrame:
        """The table of capacity.csv."""
        return tables.capacity_table(self._outcome).frame()

    @cached_property
    def conflicts(self) -> pd.DataFrame:
        """The table of conflicts.csv. It has no rows if there is no conflict."""
        return tables.conflicts_table(self._schedule, self._outcome).frame()

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table that `write` saves, by its file name without ".csv"."""
        return {name: table.frame() for name, table in self._tables().items()}

    def _tables(self) -> dict[str, Table]:
        problem = self._outcome.problem
        found = tables.plan_tables(self._schedule, self._outcome, self._day.advice)
        found |= advice_tables(self._schedule, self._outcome, self._day.advice)
        found["blocks"] = derived.blocks_table(problem)
        if self._outcome.stabled:
            found["stabled"] = stabled_table(self._schedule, self._outcome)
        if self._outcome.relaxed:
            found["margins"] = margins_table(self._outcome)
        if problem.todays_blocks is not None:
            found["relinks"] = relinks.relinks_table(
                self._outcome, self._day.advice.before_relinking
            )
            found["todays_blocks"] = derived.blocks_table(
                problem.with_blocks(problem.todays_blocks)
            )
        return found

    def to_geodataframe(self) -> "geopandas.GeoDataFrame":
        """Return the runs table with a line along the track for each run, in WGS 84."""
        import geopandas

        lines = [cut_line(run.points) for run in self._features[0].runs]
        table = tables.runs_table(self._schedule, self._outcome).frame()
        return geopandas.GeoDataFrame(table, geometry=lines, crs="EPSG:4326")

    def write(
        self,
        folder: Folder,
        *,
        tile_url: str | None = None,
        tile_attribution: str | None = None,
        gpkg: bool = False,
    ) -> list[Path]:
        """Replace any earlier plan in the folder, and give the paths written.

        `tile_url`, with {z}, {x} and {y}, and `tile_attribution` offer the report a background map.
        `gpkg` adds plan.gpkg, for a GIS.
        """
        files = self._files(Background(tile_url, tile_attribution))
        files |= {"plan.gpkg": self._geopackage()} if gpkg else {}
        return self._write(folder, "plan", files)

    def _files(self, background: Background) -> dict[str, bytes]:
        files, part, shown = self._day_files()
        provenance = self._provenance
        report = render_report(
            plan_overview(self._period), provenance, [part], self.warnings, background
        )
        verdict = " ".join(
            [f"{provenance.scope}.", *self._verdict, *conflicts_left_out(self._outcome)]
        )
        book = self._workbook(shown, verdict, provenance.facts)
        return files | {"report.html": report, "plan.xlsx": book}

    def _day_files(self) -> tuple[dict[str, bytes], DayPart, dict[str, Table]]:
        """Make a day type's own files, its part of the report, and the tables that people read."""
        schedule, outcome, csvs = self._schedule, self._outcome, self._tables()
        (features,), credit = self._features, outcome.problem.facilities.credit
        files = self._data_files(csvs)
        files["deadheads.geojson"] = feature_collection(features.runs, credit)
        files["network.geojson"] = feature_collection(features.network, credit)
        if left_out := conflicts_left_out(outcome):
            csvs["conflicts"] = tables.conflicts_table(schedule, outcome, only_listed=True)
        files |= render_sheets(
            schedule, outcome, self._provenance, [*self._verdict, *left_out], self.warnings
        )
        return files, day_part(self._day, csvs), csvs

    @property
    def _provenance(self) -> Provenance:
        return Provenance(self._inputs.names, self._schedule, self._outcome.problem, self._outcome)

    @property
    def _verdict(self) -> list[str]:
        outcome = self._outcome
        return [
            f"{km(outcome.total_m)} in {count(len(outcome.runs), 'empty run')}.",
            wording.conflicts(self._period),
            *wording.doubts(outcome, self._day.advice),
        ]


class Inspection(Mapped):
    """What was derived from a feed."""

    def __init__(self, inputs: Inputs) -> None:
        placed = inputs.one_date()
        self._schedule, self._problem = placed.schedule, placed.problem
        super().__init__(inputs, inputs.warnings)
        self._features = [DayFeatures(self._schedule, self._problem)]
        network, timetable = self._problem.network, self._problem.timetable
        self._tables = {
            "stations": derived.stations_table(network),
            "sections": derived.sections_table(network),
            "first_trains": derived.first_trains_table(network, timetable),
            "blocks": derived.blocks_table(self._problem),
        }
        if self._problem.facilities.depots:
            choices = Candidates(self._problem).choices
            self._tables["candidate_routes"] = derived.candidate_routes_table(network, choices)

    def __str__(self) -> str:
        return wording.inspection_text(self._schedule, self._problem)

    @cached_property
    def stations(self) -> pd.DataFrame:
        """The table of stations.csv."""
        return self._tables["stations"].frame()

    @cached_property
    def sections(self) -> pd.DataFrame:
        """The table of sections.csv."""
        return self._tables["sections"].frame()

    @cached_property
    def first_trains(self) -> pd.DataFrame:
        """The table of first_trains.csv."""
        return self._tables["first_trains"].frame()

    @cached_property
    def blocks(self) -> pd.DataFrame:
        """The table of blocks.csv."""
        return self._tables["blocks"].frame()

    @cached_property
    def candidate_routes(self) -> pd.DataFrame | None:
        """The table of candidate_routes.csv. It is None without a sidecar."""
        table = self._tables.get("candidate_routes")
        return None if table is None else table.frame()

    def write(self, folder: Folder, *, gpkg: bool = False) -> list[Path]:
        """Replace any earlier inspection in the folder, and give the paths written.

        `gpkg` adds network.gpkg, for a GIS.
        """
        network = feature_collection(self._features[0].network, self._problem.facilities.credit)
        csvs = {name: self._as_edited(name, table) for name, table in self._tables.items()}
        files = csv_files(csvs) | {"network.geojson": network}
        files |= {"network.gpkg": self._geopackage()} if gpkg else {}
        return self._write(folder, "inspect", files)
