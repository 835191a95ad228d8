"""Draft a sidecar from each real map, score its depots, plan its day, and print Markdown.

python benchmarks/maps.py FEEDS TRACKS [MAP ...]

TRACKS holds the maps, `yards.csv` (city, yard, lat, lon, drawn) and `wmata-crossovers.csv`
(station, lat, lon). Kraków's depot runs are read from `cases/krakow` beside it.
"""

import sys
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd

import gtfs_deadhead
from gtfs_deadhead.derive.geometry import ground_m

MAPS = {
    "wmata.geojson": ("wmata", "2026-05-13"),
    "nyc-subway.geojson": ("nyc-subway", "2018-09-12"),
    "mexico-city.geojson": ("mexico-city", "2018-06-13"),
    "singapore.geojson": ("singapore", "2020-06-10"),
    "toei.geojson": ("toei", "2026-06-10"),
    "krakow.json": ("krakow", "2025-11-06"),
    "cologne.osm.pbf": ("cologne", None),
    "mexico-city-bare.gpkg": ("mexico-city", "2018-06-13"),
}
FOUND_WITHIN_M = 1300
TITLES = (
    *("Map", "Drawn yards found", "Depots from the map", "Of those, no listed yard"),
    *("Guesses before", "Guesses kept", "Turnbacks", "Links", "Day before, km", "Day, km"),
    "CPU seconds to draft",
)


def marked(draft: pd.DataFrame, mark: str, *kinds: str) -> pd.DataFrame:
    return draft[draft.kind.isin(kinds) & draft.note.str.startswith(mark)]


def are_near(places: pd.DataFrame, others: pd.DataFrame) -> list[bool]:
    these, those = (each[["lon", "lat"]].astype(float).to_numpy() for each in (places, others))
    return [any(ground_m(one, other) <= FOUND_WITHIN_M for other in those) for one in these]


def day(feed: Path, draft: pd.DataFrame, date: str | None) -> gtfs_deadhead.Plan:
    return gtfs_deadhead.plan(feed, draft, date=date, scope="day", timing="simple", jobs=1)


def crossovers(draft: pd.DataFrame, tracks: Path) -> Iterator[str]:
    real = set(pd.read_csv(tracks / "wmata-crossovers.csv").station)
    found = set(marked(draft, "MAP", "turnback").name)
    yield (
        f"wmata has turnbacks from the map at {len(found)} stations, and {len(found & real)} of "
        f"them are among the {len(real)} listed. Not listed: {', '.join(sorted(found - real))}."
    )


def leads(draft: pd.DataFrame, plan: gtfs_deadhead.Plan, tracks: Path) -> Iterator[str]:
    case = tracks.parent / "cases" / "krakow"
    for title, table in (("map", draft), ("case", pd.read_csv(case / "depots.csv"))):
        for row in table[table.kind.isin(["depot", "exit"])].itertuples():
            yield f"Kraków, {title}: {row.id}, {row.station} to {row.toward}, {row.distance_km} km"
    yield (
        f"Kraków's own depot runs are {pd.read_csv(case / 'operator_runs.csv').km.sum():,.0f} km "
        f"along their shapes, and {plan.summary['baseline_km']:,.0f} km on the draft."
    )


def main(feeds: Path, tracks: Path, names: Sequence[str]) -> None:
    print(f"| {' | '.join(TITLES)} |\n{'|---' * len(TITLES)}|")
    all_yards, remarks = pd.read_csv(tracks / "yards.csv"), []
    for name in names or MAPS:
        city, date = MAPS[name]
        feed = feeds / f"{city}.zip" if date else tracks / f"{city}-stand-in.zip"
        guessed = gtfs_deadhead.init(feed, date=date)
        started = time.process_time()
        draft = gtfs_deadhead.init(feed, date=date, track=tracks / name)
        seconds = time.process_time() - started
        yards, depots = all_yards[all_yards.city == city], marked(draft, "MAP", "depot")
        found, plan = are_near(yards[yards.drawn == "yes"], depots), day(feed, draft, date)
        cells = [
            *(name, f"{sum(found)} of {len(found)}", len(depots)),
            are_near(depots, yards).count(False),
            *(len(marked(each, "GUESS", "depot")) for each in (guessed, draft)),
            *(len(marked(draft, "MAP", kind)) for kind in ("turnback", "link")),
            *(f"{each.total_km:,.0f}" for each in (day(feed, guessed, date), plan)),
            f"{seconds:.1f}",
        ]
        print(f"| {' | '.join(map(str, cells))} |", flush=True)
        remarks += crossovers(draft, tracks) if city == "wmata" else []
        remarks += leads(draft, plan, tracks) if city == "krakow" else []
    print("", *remarks, sep="\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]), sys.argv[3:])
