"""Time `init --track` on a map of ten times a city, and on one in a regional extract.

python benchmarks/large_map.py FEED DATE CITY.json

CITY.json is Overpass JSON. Its copies lie a few hundred metres apart, so that all are near the feed
and must be matched. The region has 20 million more nodes, in 2 million streets. Linux only.
"""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

COPIES = 10
SHIFT_DEGREES = 0.003
IDS_A_COPY = 20_000_000_000
STREETS, NODES_A_STREET = 2_000_000, 10


def copies(city: Path, number: int) -> Iterator[dict[str, Any]]:
    elements = json.loads(city.read_bytes())["elements"]
    for kind in ("node", "way"):
        for copy in range(number):
            more, shift = copy * IDS_A_COPY, copy * SHIFT_DEGREES
            for each in sorted((e for e in elements if e["type"] == kind), key=lambda e: e["id"]):
                if kind == "node":
                    moved = {"lon": each["lon"] + shift, "lat": each["lat"] + shift}
                else:
                    moved = {"nodes": [node + more for node in each["nodes"]]}
                yield each | moved | {"id": each["id"] + more}


def write_pbf(path: Path, elements: list[dict[str, Any]], streets: int) -> None:
    """Osmium converts OPL text far faster than it takes objects from Python."""
    import osmium

    first, text = COPIES * IDS_A_COPY, path.with_suffix(".opl")
    with text.open("w") as file:
        file.writelines(f"n{e['id']} x{e['lon']} y{e['lat']}\n" for e in elements if "lon" in e)
        for n in range(streets * NODES_A_STREET):
            file.write(f"n{first + n} x{19 + n * 7919 % 10007 / 5000:.5f} y{49 + n / 1e7:.5f}\n")
        for way in (each for each in elements if "nodes" in each):
            keys = way["tags"].keys() & {"railway", "service", "oneway"}
            tags = ",".join(f"{key}={way['tags'][key]}" for key in keys)
            file.write(f"w{way['id']} T{tags} Nn{',n'.join(map(str, way['nodes']))}\n")
        for n in range(streets):
            nodes = range(first + n * NODES_A_STREET, first + (n + 1) * NODES_A_STREET)
            file.write(f"w{first + n} Thighway=residential Nn{',n'.join(map(str, nodes))}\n")
    with osmium.SimpleWriter(path) as writer:
        osmium.apply(str(text), writer)


def measure(title: str, command: list[str | Path], track: Path | None = None) -> None:
    child = subprocess.Popen(
        [*command, *(["--track", track] if track else [])],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"init failed on {title}.")
    size_mb, cpu_s = track.stat().st_size / 1e6 if track else 0, usage.ru_utime + usage.ru_stime
    print(f"| {title} | {size_mb:.1f} | {cpu_s:.1f} | {usage.ru_maxrss / 1e3:.0f} |", flush=True)


def main(feed: str, date: str, city: Path, folder: Path) -> None:
    command: list[str | Path] = [sys.executable, "-m", "gtfs_deadhead", "init", feed]
    command += ["--date", date, "--out", folder / "depots.csv", "--force"]
    print("| Map | MB | CPU seconds | Peak memory, MB |\n|---|---|---|---|")
    measure("None", command)
    measure("The city", command, city)
    (folder / "ten.json").write_text(json.dumps({"elements": list(copies(city, COPIES))}))
    measure("Ten times the city", command, folder / "ten.json")
    write_pbf(folder / "region.osm.pbf", list(copies(city, 1)), STREETS)
    measure("The city in a region", command, folder / "region.osm.pbf")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(sys.argv[1], sys.argv[2], Path(sys.argv[3]), Path(scratch))
