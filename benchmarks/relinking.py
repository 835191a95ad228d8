"""Relink the whole day of each real feed, and print a Markdown table.

    python benchmarks/relinking.py FEEDS [NAME ...]

A feed with a folder in FEEDS/../cases takes its sidecar and block column from there. The others
get a drafted sidecar.
"""

import argparse
import json
import time
from pathlib import Path

import gtfs_deadhead

DATES = json.loads((Path(__file__).parent.parent / "tests/real_feed_dates.json").read_text())


def row(feeds: Path, name: str) -> str:
    feed, case = feeds / f"{name}.zip", feeds.parent / "cases" / name
    options = {"date": DATES[name], "scope": "day"}
    if case.is_dir():
        expected = json.loads((case / "expected.json").read_text())
        options |= {key: expected[key] for key in ("date", "block_column") if key in expected}
    sidecar = case / "depots.csv" if case.is_dir() else gtfs_deadhead.init(feed, **options)
    started = time.perf_counter()
    plan = gtfs_deadhead.plan(feed, sidecar, relink=True, timing="simple", **options)
    summary, sources = plan.summary, plan.tables["todays_blocks"]["source"]
    cells = (
        name,
        "inferred" if sources.eq("inferred").mean() > 0.5 else "feed",
        *(f"{summary[key]:,.1f}" for key in ("total_km_before_relinking", "total_km")),
        f"{plan.lower_bound_km:,.1f}" + " (proven)" * (plan.total_km == plan.lower_bound_km),
        f"{summary['fleet_before_relinking']} / {summary['fleet']}",
        f"{summary['relinks']:,}",
        f"{time.perf_counter() - started:.0f}" + " (limit)" * summary["time_limit_reached"],
    )
    return f"| {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("feeds", type=Path)
    parser.add_argument("names", nargs="*", default=sorted(DATES))
    arguments = parser.parse_args()
    print("| Feed | Blocks | Before, km | After, km | Bound, km | Fleet | Changes | Seconds |")
    print("|---" * 8 + "|")
    for name in arguments.names:
        print(row(arguments.feeds.resolve(), name), flush=True)


if __name__ == "__main__":
    main()
