"""Time gtfs-deadhead against its yardsticks, and print a Markdown table.

    python benchmarks/run.py FEEDS [--repeats 5] [--only WORD]

FEEDS is the folder that holds the zips of wmata, metro-north, mexico-city and nyc-subway, with
cases/wmata and faults/limits/slow-day beside it. Each work and its yardstick run in turn, as whole
processes that write all their outputs.
"""

import argparse
import compileall
import csv
import os
import platform
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

HERE = Path(__file__).parent
Command = Sequence[object]


class Benchmark(NamedTuple):
    work: str
    command: Command
    against: str
    yardstick: Command | Callable[[], list[Command]] | float
    """A command; or several, which are known once the work has run; or so many seconds."""
    most_time: float
    most_memory: float | None = None
    preparation: Command = ()
    reports_own_time: bool = False
    """Each process prints its result and the seconds of the part to compare."""


class Measure(NamedTuple):
    seconds: float
    megabytes: float
    result: str


def benchmarks(feeds: Path, scratch: Path) -> Iterator[Benchmark]:
    wmata, padded, tenfold = feeds / "wmata.zip", scratch / "padded.zip", scratch / "tenfold"
    depots = feeds.parent / "cases/wmata/depots.csv"
    tool = ["-m", "gtfs_deadhead"]
    out, simple = ["--out", scratch / "out"], ["--timing", "simple"]
    day, period = ["--scope", "day"], scratch / "period"

    def plan(feed: Path, sidecar: Path = depots, when: str = "--date=20260513") -> list[object]:
        return [*tool, "plan", feed, sidecar, when, "--block-column", "train_id", *out]

    def day_types() -> list[Command]:
        with (period / "dates.csv").open(encoding="utf-8-sig") as file:
            folders = dict.fromkeys(row["folder"] for row in csv.DictReader(file))
        return [plan(wmata, when=f"--date={folder}") + day for folder in folders]

    def read(feed: Path) -> Command:
        return [
            "-c",
            "import gtfs_kit, sys; gtfs_kit.read_feed(sys.argv[1], dist_units='mi')",
            feed,
        ]

    reading = "`gtfs_kit.read_feed`"
    yield Benchmark("wmata, simple timing", plan(wmata) + simple, reading, read(wmata), 2)
    yield Benchmark("wmata, conflict-free", plan(wmata), reading, read(wmata), 5)
    yield Benchmark(
        "wmata, whole day, conflict-free",
        plan(wmata) + day,
        reading,
        read(wmata),
        30,
    )
    yield Benchmark(
        "wmata, whole day, relinked", [*plan(wmata), *day, "--relink"], reading, read(wmata), 20
    )
    yield Benchmark(
        "wmata, whole days, `--dates all`",
        [*plan(wmata, when="--dates=all"), *day, "--out", period],
        "its day types, one command each",
        day_types,
        0.5,
    )
    for name, yardstick, goal in (
        ("metro-north", "wmata", 7),
        ("mexico-city", "wmata", 7),
        ("nyc-subway", "nyc-subway", 4),
    ):
        feed, drafted = feeds / f"{name}.zip", scratch / f"{name}.csv"
        yield Benchmark(
            f"{name}, whole day, conflict-free, drafted sidecar",
            [*tool, "plan", feed, drafted, *day, *out],
            reading if yardstick == name else f"{reading} on {yardstick}",
            read(feeds / f"{yardstick}.zip"),
            goal,
            preparation=[*tool, "init", feed, *day, "--out", drafted],
        )
    slow_day = [feeds.parent / "faults/limits/slow-day" / n for n in ("feed.zip", "depots.csv")]
    yield Benchmark(
        "slow-day, 800 crowded runs, `--time-limit-s 5`",
        [*tool, "plan", *slow_day, *day, "--return-to", "any", "--time-limit-s", 5, *out],
        "the limit and 3 s",
        8.0,
        1,
    )
    yield Benchmark(
        "wmata padded with buses to 7 million stop times, simple timing",
        plan(padded) + simple,
        reading,
        read(padded),
        0.35,
        0.35,
        preparation=[HERE / "enlarge.py", "buses", wmata, padded, 19],
    )
    yield Benchmark(
        "2,900 trains: building and solving the model",
        [HERE / "large_model.py", "grouped"],
        "one binary a train and route, on SciPy's HiGHS",
        [HERE / "large_model.py", "binaries"],
        0.1,
        reports_own_time=True,
    )
    line_39 = [HERE.parent / "sample_feeds/line-39" / name for name in ("feed", "depots.csv")]
    yield Benchmark(
        "line-39, `what-if --open-turnbacks`",
        [*tool, "what-if", *line_39, "--open-turnbacks", *out],
        "one simple plan",
        [*tool, "plan", *line_39, *simple, *out],
        1.5,
    )
    for how, flags in (("simple timing", simple), ("whole day, conflict-free", day)):
        yield Benchmark(
            f"ten wmata networks in one feed, {how}",
            plan(tenfold / "feed.zip", tenfold / "depots.csv") + flags,
            f"wmata, {how}",
            plan(wmata) + flags,
            10,
            10,
            preparation=[HERE / "enlarge.py", "rail", wmata, tenfold / "feed.zip", 9, depots],
        )


def measure(command: Command, reports_own_time: bool = False) -> Measure:
    with tempfile.TemporaryFile("w+") as output:
        started = time.perf_counter()
        process = subprocess.Popen(
            [sys.executable, *map(str, command)], stdout=output, stderr=output
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        output.seek(0)
        text = output.read()
    if os.waitstatus_to_exitcode(status) not in (0, 4):  # 4 is a plan with a conflict.
        sys.exit(f"{command} failed:\n{text}")
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    if reports_own_time:
        result, own_seconds = text.split()[-2:]
        return Measure(float(own_seconds), megabytes, result)
    return Measure(seconds, megabytes, "")


def measure_yardstick(benchmark: Benchmark) -> Measure:
    yardstick = benchmark.yardstick
    if isinstance(yardstick, float):
        return Measure(yardstick, 0, "")
    if not callable(yardstick):
        return measure(yardstick, benchmark.reports_own_time)
    parts = [measure(command) for command in yardstick()]
    return Measure(sum(part.seconds for part in parts), max(part.megabytes for part in parts), "")


def row(benchmark: Benchmark, repeats: int) -> str:
    if benchmark.preparation:
        measure(benchmark.preparation)
    pairs = [
        (measure(benchmark.command, benchmark.reports_own_time), measure_yardstick(benchmark))
        for _ in range(repeats)
    ]
    if any(ours.result != theirs.result for ours, theirs in pairs):
        sys.exit(f"{benchmark.work}: the results differ: {pairs}")
    cells = [benchmark.work, benchmark.against]
    for field, unit, goal in (
        (0, "{:.2f} s", benchmark.most_time),
        (1, "{:.0f} MB", benchmark.most_memory),
    ):
        figures = [[float(each[field]) for each in pair] for pair in pairs]
        ours, theirs = (unit.format(statistics.median(side)) for side in zip(*figures, strict=True))
        if not all(yardstick for _, yardstick in figures):
            cells += [ours, ""]
            continue
        ratio = statistics.median(a / b for a, b in figures)
        verdict = "" if goal is None else f" (goal {goal:g}{'' if ratio <= goal else ', missed'})"
        cells += [f"{ours} / {theirs}", f"{ratio:.3g}{verdict}"]
    return f"| {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("feeds", type=Path)
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--only", default="", help="run the works whose name holds this")
    arguments = parser.parse_args()
    # Installing a package compiles it, as it did the yardsticks. A clone may never have been.
    for package in ("gtfs_deadhead", "adapters"):
        compileall.compile_dir(HERE.parent / package, quiet=1)
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print("| Work | Against | Time | Ratio | Peak memory | Ratio |\n|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        for benchmark in benchmarks(arguments.feeds.resolve(), Path(scratch)):
            if arguments.only in benchmark.work:
                print(row(benchmark, arguments.repeats), flush=True)


if __name__ == "__main__":
    main()
