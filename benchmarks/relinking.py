"""Relink the whole day of each real feed, and print a Markdown table.

    python benchmarks/relinking.py FEEDS [NAME ...]

A feed with a folder in FEEDS/../cases takes its sidecar and block column from there. The others
get a drafted sidecar.
"""

import argparse
import json
import sys
import time
from pathlib import Path

import gtfs_deadhead

DATES = json.loads((Path(__file__).parent.parent / "tests/real_feed_dates.json").read_text())


def row(feeds: Path, name: str, limit_s: float) -> str:
    feed, case = feeds / f"{name}.zip", feeds.parent / "cases" / name
    options = {"date": DATES[name], "scope": "day", "return_to": "own"}
    if has_case := (case / "depots.csv").exists():
        expected = json.loads((case / "expected.json").read_text())
        options |= {key: expected[key] for key in ("date", "block_column") if key in expected}
    try:
        sidecar = case / "depots.csv" if has_case else gtfs_deadhead.init(feed, **options)
        started, cpu_started = time.perf_counter(), time.process_time()
        plan = gtfs_deadhead.plan(
            feed, sidecar, relink=True, timing="simple", time_limit_s=limit_s, **options
        )
    except (gtfs_deadhead.InputError, gtfs_deadhead.NoPlanError) as error:
        print(f"{name}: {error}", file=sys.stderr)
        return without_figures(name, "no plan")
    if plan.runs.empty:
        return without_figures(name, "no runs")
    summary, tables = plan.summary, plan.tables
    sources = tables.get("todays_blocks", tables["blocks"])["source"]
    before_km = summary["total_km_before_relinking"]
    cells = (
        name,
        "inferred" if sources.eq("inferred").mean() > 0.5 else "feed",
        "no plan" if before_km is None else f"{before_km:,.1f}",
        f"{plan.total_km:,.1f}",
        f"{plan.lower_bound_km:,.1f}",
        f"{summary['gap_pct']:.2f}" if summary["gap_pct"] else "proven",
        f"{summary['fleet_before_relinking'] or '-'} / {summary['fleet']}",
        f"{summary['relinks']:,}",
        f"{time.perf_counter() - started:.0f}"
        + (" (limit)" if summary["time_limit_reached"] else ""),
        f"{time.process_time() - cpu_started:.0f}",
    )
    return f"| {' | '.join(cells)} |"


def without_figures(name: str, why: str) -> str:
    return f"| {name} | {why} |" + " |" * 8


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("feeds", type=Path)
    parser.add_argument("names", nargs="*", default=sorted(DATES))
    parser.add_argument("--time-limit-s", type=float, default=60)
    arguments = parser.parse_args()
    if unknown := sorted(set(arguments.names) - set(DATES)):
        parser.error(f"tests/real_feed_dates.json has no date for {', '.join(unknown)}.")
    print("| Feed | Blocks | Before, km | After, km | Bound, km | Gap, % ", end="")
    print("| Fleet | Changes | Seconds | CPU seconds |")
    print("|---" * 10 + "|")
    for name in arguments.names:
        print(row(arguments.feeds.resolve(), name, arguments.time_limit_s), flush=True)


if __name__ == "__main__":
    main()
