"""Draft a sidecar for each real feed, plan it conflict-free, and print a Markdown table.

python benchmarks/real_feeds.py FEEDS [NAME ...]
"""

import json
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

import gtfs_deadhead

WEEKDAYS = json.loads((Path(__file__).parent.parent / "tests/real_feed_dates.json").read_text())
TITLES = (
    *("Feed", "Date", "First trains", "In conflict", "Seconds"),
    *("Day: runs", "km", "Fleet", "Trips at once", "In conflict", "Seconds"),
)


def cells(feed: Path, sidecar: pd.DataFrame, date: str, scope: str) -> list[str]:
    started = time.perf_counter()
    plan = gtfs_deadhead.plan(feed, sidecar, date=date, scope=scope)
    with tempfile.TemporaryDirectory() as folder:
        plan.write(folder)
    seconds = time.perf_counter() - started
    summary = plan.summary
    causes = f" ({', '.join(plan.conflicts.cause.unique())})" if len(plan.conflicts) else ""
    day = [f"{plan.total_km:,.0f}", summary["fleet"], summary["most_trips_at_once"]]
    found = [len(plan.runs), *day * (scope == "day"), f"{summary['conflicts']}{causes}"]
    return [*map(str, found), f"{seconds:.1f}"]


def main(feeds: Path, names: Sequence[str]) -> None:
    print(f"| {' | '.join(TITLES)} |\n{'|---' * len(TITLES)}|")
    for name in names or WEEKDAYS:
        feed, date = feeds / f"{name}.zip", WEEKDAYS[name]
        sidecar = gtfs_deadhead.init(feed, date=date)
        both = [cell for scope in ("opening", "day") for cell in cells(feed, sidecar, date, scope)]
        print(f"| {' | '.join([name, date, *both])} |", flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])
