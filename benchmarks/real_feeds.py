"""Run `init` and then `plan --scope day` on each real feed, and print a Markdown table.

python benchmarks/real_feeds.py FEEDS [NAME ...] [--keep DIR]
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

WEEKDAYS = json.loads((Path(__file__).parent.parent / "tests/real_feed_dates.json").read_text())
TITLES = "Feed", "Date", "Runs", "km", "Empty share", "Fleet", "In conflict", "Init, s", "Plan, s"
# One process and a generous limit, so that a busy machine finds the same plans as a quiet one.
PLAN_OPTIONS = "--scope", "day", "--jobs", "1", "--time-limit-s", "200"
PLANNED, PLANNED_WITH_CONFLICTS = 0, 4


def cpu_seconds(log: Path, *arguments: str | Path) -> float:
    """Run one command as a whole process, and keep what it prints in the log."""
    before = os.times()
    with log.open("w") as printed:
        command = [sys.executable, "-m", "gtfs_deadhead", *arguments]
        status = subprocess.run(command, stdout=printed, stderr=printed, check=False).returncode
    if status not in (PLANNED, PLANNED_WITH_CONFLICTS):
        sys.exit(f"{log.parent.name} failed:\n{log.read_text()}")
    after = os.times()
    return sum(after[2:4]) - sum(before[2:4])  # The children's user and system time.


def cells(feed: Path, folder: Path) -> list[str]:
    date, sidecar, out = WEEKDAYS[feed.stem], folder / "depots.csv", folder / "plan"
    folder.mkdir(parents=True, exist_ok=True)
    sidecar.unlink(missing_ok=True)
    init_s = cpu_seconds(folder / "init.txt", "init", feed, "--date", date, "--out", sidecar)
    plan_s = cpu_seconds(
        folder / "plan.txt", "plan", feed, sidecar, "--date", date, "--out", out, *PLAN_OPTIONS
    )
    summary = json.loads((out / "summary.json").read_text())
    return [
        *(feed.stem, date, str(summary["runs"]), f"{summary['total_km']:,.0f}"),
        *(f"{summary['empty_share_pct']:.1f}%", str(summary["fleet"]), str(summary["conflicts"])),
        *(f"{init_s:.1f}", f"{plan_s:.1f}"),
    ]


def main(feeds: Path, names: Sequence[str], keep: Path | None) -> None:
    print(f"| {' | '.join(TITLES)} |\n{'|---' * len(TITLES)}|")
    with tempfile.TemporaryDirectory() as scratch:
        for name in names or WEEKDAYS:
            row = cells(feeds / f"{name}.zip", (keep or Path(scratch)) / name)
            print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("feeds", type=Path)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--keep", type=Path, help="a folder for the drafts, plans and printed text")
    main(**vars(parser.parse_args()))
