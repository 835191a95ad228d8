"""Which track a plan's runs take, where there is an express track."""

from collections import defaultdict
from pathlib import Path

from gtfs_deadhead.adapters.text.decoding import Decoder
from gtfs_deadhead.adapters.text.sheet import read_sheet

_COLUMNS = ("run_id", "sequence", "then_track")


def express_moves(folder: Path, decoder: Decoder, faults: list[str]) -> dict[str, frozenset[int]]:
    """By run id, for the runs of which the folder's run_times.csv says so."""
    path = folder / "run_times.csv"
    sheet = read_sheet(path, "run times", _COLUMNS, decoder) if path.exists() else None
    if sheet is None or not all(column in sheet.columns for column in _COLUMNS):
        return {}
    tracks = defaultdict(list)
    for row in sorted(sheet.rows, key=lambda row: row.get("sequence").zfill(9)):
        tracks[row.get("run_id")].append(row.get("then_track").casefold())
        if tracks[row.get("run_id")][-1] not in ("", "express"):
            faults.append(
                row.fault("then_track", 'must be "express", or blank for the local track.')
            )
    return {
        run_id: frozenset(index for index, track in enumerate(each) if track)
        for run_id, each in tracks.items()
    }
