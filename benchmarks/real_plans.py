"""Plan the days whose operators' own plans are known, and print a Markdown table.

    python benchmarks/real_plans.py FEEDS

FEEDS is the folder of feeds, with cases/ beside it.
"""

import json
import sys
from pathlib import Path

import gtfs_deadhead

CASES = ("krakow", "krakow-open", "mbta-red", "mbta-orange", "mbta-green")


def row(feeds: Path, name: str) -> str:
    case = feeds.parent / "cases" / name.removesuffix("-open")
    expected = json.loads((case / "expected.json").read_text())
    simple, timed = (
        gtfs_deadhead.plan(
            feeds / f"{name}.zip",
            case / "depots.csv",
            date=expected["date"],
            scope="day",
            timing=timing,
            depot_trips=name.endswith("-open"),
        ).summary
        for timing in ("simple", "conflict-free")
    )
    lengths_km = (
        expected.get("day", {}).get("published_plan_km"),
        *(simple[key] for key in ("baseline_km", "total_km", "saving_km")),
        timed["total_km"] - simple["total_km"],
    )
    cells = ("not given" if km is None else f"{km:,.1f}" for km in lengths_km)
    return f"| {name} | `{simple['return_to']}` | {' | '.join(cells)} | {timed['conflicts']} |"


def main() -> None:
    print(
        "| Case | Return rule | The operator runs | We price that at | Our plan | Saving "
        "| Timing adds | Runs in conflict |"
    )
    print("|---" * 8 + "|")
    for name in CASES:
        print(row(Path(sys.argv[1]).resolve(), name), flush=True)


if __name__ == "__main__":
    main()
