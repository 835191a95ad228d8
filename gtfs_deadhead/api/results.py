"""What the verbs return. Each prints as a short summary, and holds its tables as DataFrames."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from gtfs_deadhead.adapters import wording
from gtfs_deadhead.adapters.output import derived, geojson, relinks, tables
from gtfs_deadhead.adapters.output.advice import advice_tables, scenarios_table
from gtfs_deadhead.adapters.output.export import Export
from gtfs_deadhead.adapters.output.folder import exact_csv, spreadsheet_csv, write_folder
from gtfs_deadhead.adapters.output.summary import plan_summary
from gtfs_deadhead.adapters.output.workbook import workbook
from gtfs_deadhead.adapters.provenance import Provenance
from gtfs_deadhead.adapters.report.background import Background
from gtfs_deadhead.adapters.report.page import render_report
from gtfs_deadhead.adapters.report.sheets import render_sheets
from gtfs_deadhead.api.inputs import Inputs
from gtfs_deadhead.model.advice import Advice
from gtfs_deadhead.model.outcome import Outcome, Status
from gtfs_deadhead.model.studies import Scenario, Studies
from gtfs_deadhead.outcomes import sketch
from gtfs_deadhead.phrases import count, km
from gtfs_deadhead.routing.candidates import Candidates

if TYPE_CHECKING:
    import geopandas
    import gtfs_kit

Folder = str | os.PathLike[str]


class _Result:
    """What the results of one date share: warnings, and a folder to write."""

    def __init__(self, inputs: Inputs) -> None:
        self._inputs = inputs
        self._schedule = inputs.schedule
        self._problem = inputs.problem
        self.warnings: list[str] = inputs.warnings

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {str(self).splitlines()[0]}>"

    def _write(self, folder: Folder, command: str, files: Mapping[str, bytes]) -> list[Path]:
        return write_folder(Path(folder), command, files, self._inputs.paths)


def _csv_files(tables_by_name: Mapping[str, pd.DataFrame]) -> dict[str, bytes]:
    return {f"{name}.csv": spreadsheet_csv(table) for name, table in tables_by_name.items()}


class Plan(_Result):
    """A set of timed empty runs.

    Attributes
    ----------
    status
        "optimal" (proven least, and no conflict is known), "feasible" or "conflicts".
    total_km, lower_bound_km
        The plan's length, and the least that any plan could have.
    runs, capacity, conflicts
        The tables of the CSV files of those names.
    summary
        The contents of summary.json.
    warnings
        What was guessed, left out or not checked.
    """

    def __init__(self, inputs: Inputs, outcome: Outcome, advice: Advice, cut_short: bool) -> None:
        super().__init__(inputs)
        self._outcome = outcome
        self._advice = advice
        self._problem, schedule = outcome.problem, self._schedule
        self._supplements = Export(inputs.source, [(schedule, outcome)])
        self.warnings += self._supplements.warnings()
        if cut_short:
            self.warnings.append(
                "The time limit cut the search short, so another run may give another plan. "
                "Raise --time-limit-s."
            )
        self.status: Status = outcome.status
        self.total_km: float = outcome.total_m / 1000
        self.lower_bound_km: float = outcome.optimum.bound_m / 1000
        self.summary: dict[str, Any] = plan_summary(
            schedule, outcome, advice, cut_short, self.warnings
        )
        self.runs: pd.DataFrame = tables.runs_table(self._schedule, outcome)
        self.capacity: pd.DataFrame = tables.capacity_table(outcome)
        self.conflicts: pd.DataFrame = tables.conflicts_table(self._schedule, outcome)

    def __str__(self) -> str:
        return wording.plan_text(self._schedule, self._outcome, self._advice)

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table that `write` saves, by its file name without ".csv"."""
        problem = self._problem
        found = tables.plan_tables(self._schedule, self._outcome, self._advice)
        found |= advice_tables(self._schedule, self._outcome, self._advice)
        found["blocks"] = derived.blocks_table(problem)
        if problem.todays_blocks is not None:
            found["relinks"] = relinks.relinks_table(problem)
            found["todays_blocks"] = derived.blocks_table(
                problem.with_blocks(problem.todays_blocks)
            )
        return found

    def to_geodataframe(self) -> "geopandas.GeoDataFrame":
        """The runs table with a line along the track for each run, in WGS 84."""
        import geopandas
        import shapely

        runs = self._outcome.runs
        lines = [shapely.LineString(geojson.run_line(self._problem, run)) for run in runs]
        table = tables.runs_table(self._schedule, self._outcome)
        return geopandas.GeoDataFrame(table, geometry=lines, crs="EPSG:4326")

    def to_feed(self) -> "gtfs_kit.Feed":
        """A new copy of the whole feed with the runs merged in. It reads the feed again."""
        from gtfs_deadhead.adapters.gtfs.merged import merged_feed

        unit = self._problem.network.distance_unit
        return merged_feed(self._inputs.source, unit, self._supplements.tables())

    def write(
        self, folder: Folder, *, tile_url: str | None = None, tile_attribution: str | None = None
    ) -> list[Path]:
        """Replace any earlier plan in the folder, and give the paths written.

        `tile_url`, with {z}, {x} and {y}, and `tile_attribution` offer the report a background map.
        """
        background = Background(tile_url, tile_attribution)
        return self._write(folder, "plan", self._files(background=background))

    def _files(self, report: bool = True, background: Background | None = None) -> dict[str, bytes]:
        """Every file of the plan's folder. Without `report`, the workbook is left out too."""
        problem, runs, csvs = self._problem, self._outcome.runs, self.tables
        network = geojson.network_features(problem.network, problem.facilities, runs)
        files = _csv_files(csvs) | {
            "summary.json": (json.dumps(self.summary, indent=2) + "\n").encode(),
            "deadheads.geojson": geojson.feature_collection(
                geojson.run_features(problem, runs, csvs["runs"])
            ),
            "network.geojson": geojson.feature_collection(network),
        }
        for name, table in self._supplements.tables().items():
            files[f"tods/{name}_supplement.txt"] = exact_csv(table)
        return files | self._documents(csvs, report, background)

    def _documents(
        self, csvs: Mapping[str, pd.DataFrame], report: bool, background: Background | None
    ) -> dict[str, bytes]:
        schedule, outcome, advice = self._schedule, self._outcome, self._advice
        provenance = Provenance(self._inputs.names, schedule, outcome.problem, outcome)
        verdict = [
            f"{km(outcome.total_m)} in {count(len(outcome.runs), 'empty run')}.",
            wording.conflicts(outcome),
            *wording.doubts(outcome, advice),
        ]
        warnings = list(self.warnings)
        if (listed := len(outcome.listed_breaches)) < len(outcome.breaches):
            csvs = {
                **csvs,
                "conflicts": tables.conflicts_table(schedule, outcome, only_listed=True),
            }
            warnings.append(
                f"Only each run's first conflict is shown here, which makes {listed:,} of "
                f"{len(outcome.breaches):,}. conflicts.csv has them all."
            )
        sheets = render_sheets(schedule, outcome, provenance, verdict, warnings)
        if not report:
            return {"sheets.html": sheets}
        about = [
            ("Plan", " ".join([f"{provenance.scope}.", *verdict])),
            *provenance.facts.items(),
            *(("Warning", warning) for warning in warnings),
        ]
        return {
            "report.html": render_report(
                schedule,
                self._problem,
                outcome,
                advice,
                None,
                csvs,
                warnings,
                provenance,
                background,
            ),
            "sheets.html": sheets,
            "plan.xlsx": workbook(csvs, about, schedule.date),
        }


class WhatIf(_Result):
    """Route optima under changes. `scenarios` and `bottlenecks` are the CSV files' tables."""

    def __init__(self, inputs: Inputs, studies: Studies) -> None:
        super().__init__(inputs)
        self._studies = studies
        self.scenarios: pd.DataFrame = scenarios_table(studies)
        self.bottlenecks: pd.DataFrame = tables.bottlenecks_table(
            self._problem.network, studies.bottlenecks
        )

    def __str__(self) -> str:
        return wording.studies_text(self._schedule, self._studies)

    def write(
        self, folder: Folder, *, tile_url: str | None = None, tile_attribution: str | None = None
    ) -> list[Path]:
        """Replace any earlier study in the folder, as `Plan.write` does a plan."""
        studies, background = self._studies, Background(tile_url, tile_attribution)
        outcome, before = (self._sketch(s) for s in (studies.unchanged, studies.before_relinking))
        advice = Advice(studies.baseline, studies.bottlenecks, before_relinking=before)
        shown = tables.plan_tables(self._schedule, outcome, advice) if outcome else {}
        shown |= {"scenarios": self.scenarios, "bottlenecks": self.bottlenecks}
        problem = outcome.problem if outcome else self._problem
        provenance = Provenance(self._inputs.names, self._schedule, problem, outcome)
        report = render_report(
            self._schedule,
            self._problem,
            outcome,
            advice,
            studies,
            shown,
            self.warnings,
            provenance,
            background,
        )
        # Named apart from a plan's own tables, which may lie in the same folder.
        csvs = {
            f"what_if_{name}": shown[name] for name in ("bottlenecks", "changes") if name in shown
        }
        csvs["scenarios"] = self.scenarios
        return self._write(folder, "what-if", _csv_files(csvs) | {"report.html": report})

    def _sketch(self, scenario: Scenario | None) -> Outcome | None:
        if scenario is None or scenario.optimum is None:
            return None
        return sketch(scenario.problem, scenario.optimum, self._schedule)


class Inspection(_Result):
    """What was derived from a feed. Each attribute is the table of the CSV file of its name.

    `candidate_routes` is None without a sidecar.
    """

    def __init__(self, inputs: Inputs) -> None:
        super().__init__(inputs)
        network, timetable = self._problem.network, self._problem.timetable
        self.stations: pd.DataFrame = derived.stations_table(network)
        self.sections: pd.DataFrame = derived.sections_table(network)
        self.first_trains: pd.DataFrame = derived.first_trains_table(network, timetable)
        self.blocks: pd.DataFrame = derived.blocks_table(self._problem)
        self.candidate_routes: pd.DataFrame | None = None
        if self._problem.facilities.depots:
            choices = Candidates(self._problem).choices
            self.candidate_routes = derived.candidate_routes_table(network, choices)

    def __str__(self) -> str:
        return wording.inspection_text(self._schedule, self._problem)

    def write(self, folder: Folder) -> list[Path]:
        """Replace any earlier inspection in the folder, and give the paths written."""
        names = ("stations", "sections", "first_trains", "blocks", "candidate_routes")
        csvs = {name: table for name in names if (table := getattr(self, name)) is not None}
        features = geojson.network_features(self._problem.network, self._problem.facilities)
        files = _csv_files(csvs) | {"network.geojson": geojson.feature_collection(features)}
        return self._write(folder, "inspect", files)
