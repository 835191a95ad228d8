"""The command line."""

import argparse
import gc
import logging
import os
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn, TextIO

import gtfs_deadhead
from gtfs_deadhead.adapters.report.background import Background
from gtfs_deadhead.errors import DeadheadError, InputError, NoPlanError
from gtfs_deadhead.options import CHOICES, Options
from gtfs_deadhead.phrases import count, listing

DONE, BAD_INPUT, NO_PLAN, BREAKS_A_RULE, INTERRUPTED = 0, 2, 3, 4, 130
_MOST_CONFLICTS_SHOWN = 50

_COMMANDS = {
    "demo": "plan an invented metro, and leave its feed and sidecar as a template",
    "inspect": "show the stations, sections, blocks and routes derived from a feed",
    "init": "draft a sidecar of depots and turnbacks from a feed",
    "plan": "find, time and export the shortest legal set of empty runs",
    "what-if": "price openings, closures, stabling, other depot windows and other fleets",
    "check": "audit a plan's folder or a runs CSV",
}
_OPTIONS: dict[str, dict[str, tuple[str, str]]] = {
    "what to plan": {
        "date": ("DATE", "2026-04-15 or 20260415 (default: an ordinary weekday)"),
        "until": ("HH:MM", "the last departure of a first train (default: an hour into the day)"),
        "scope": ("", "the first trains' pull-outs, or every empty run of the day"),
        "return_to": ("", "over a whole day, the depot that a train goes back to"),
        "relink": ("", "with --scope day, choose which train works each trip too"),
        "max_fleet": ("N", "the most trains (with --relink, default: what today's blocks need)"),
        "max_turnbacks": ("N", "turns on one route"),
        "max_layover_min": ("MIN", "the longest that a train stands between trips"),
        "depot_margin_min": ("MIN", "how long before and after its block a train counts as away"),
    },
    "reading the feed": {
        "block_column": ("COLUMN", "the column of trips.txt that names each train, or none"),
        "min_layover_s": ("S", "the least time to reverse between trips, for inferred blocks"),
        "encoding": ("NAME", "the code page of files that are not UTF-8 (default: detected)"),
    },
    "timing": {
        "timing": ("", "whether to keep runs clear of other trains"),
        "headway_s": ("S", "between two trains on a section"),
        "platform_gap_s": ("S", "from one train leaving a platform to the next arriving"),
        "ready_s": ("S", "at the platform before the first trip, and after the last"),
        "max_wait_min": ("MIN", "the longest that a train is held on the way (default: no limit)"),
        "time_limit_s": ("S", "after which the best plan so far is written"),
    },
    "costs, in any one currency": {
        "cost_per_km": ("RATE", "of a train running empty for a kilometre"),
        "cost_per_car_km": ("RATE", "of one car doing so"),
        "cost_per_train_hour": ("RATE", "of an hour of empty running"),
    },
}


def run_and_exit() -> NoReturn:
    """The program's entry point. It is short-lived, so it spares itself most garbage collection."""
    gc.set_threshold(200_000)
    status = main()
    gc.freeze()
    sys.exit(status)


def main(arguments: Sequence[str] | None = None) -> int:
    values = vars(_parser().parse_args(arguments))
    log = logging.getLogger("gtfs_deadhead")
    handler = logging.StreamHandler()
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        return _run(values.pop("command"), values)
    except DeadheadError as error:
        _warn(error.warnings)
        _say(str(error), sys.stderr)
        return NO_PLAN if isinstance(error, NoPlanError) else BAD_INPUT
    except KeyboardInterrupt:
        _say("Interrupted.", sys.stderr)
        return INTERRUPTED
    finally:
        log.removeHandler(handler)


def _run(command: str, values: dict[str, Any]) -> int:
    if command == "init":
        draft = gtfs_deadhead.init(**values)
        _warn(draft.attrs["warnings"])
        kinds = listing(count(n, f"{kind} row") for kind, n in draft["kind"].value_counts().items())
        _say(f"Wrote {values['out']}, with {kinds}.")
        _say("It plans as it stands. Each row's note says what to correct.")
        return DONE
    if command == "check":
        audit = gtfs_deadhead.check(**values)
        _warn(audit.warnings)
        for breach in audit.breaches.itertuples():
            _say(f"{breach.rule}: {breach.message}", sys.stderr)
        _say(str(audit))
        return DONE if audit.ok else BREAKS_A_RULE

    out = Path(values.pop("out"))
    if command == "demo":
        result = gtfs_deadhead.demo(out, **values)
    else:
        tiles = {k: v for k in ("tile_url", "tile_attribution") if (v := values.pop(k, None))}
        Background(**tiles)  # A fault in these should not wait for the search.
        if command == "plan" and (dates := values.pop("dates")) is not None:
            command, values["dates"] = "plan_dates", dates
            if tiles:
                raise InputError("A period's report has no background map. Leave out --tile-url.")
        result = getattr(gtfs_deadhead, command.replace("-", "_"))(**values)
        result.write(out, **tiles)
    _warn(result.warnings)
    conflicts = getattr(result, "conflicts", None)
    shown = 0 if "dates" in values else _MOST_CONFLICTS_SHOWN  # A period counts them by day type.
    for conflict in () if conflicts is None else conflicts[:shown].itertuples():
        _say(f"Conflict ({conflict.rule}): {conflict.message} Cause: {conflict.cause}.", sys.stderr)
    _say(str(result))
    start = "network.geojson" if command == "inspect" else "report.html"
    _say(f"The files are in {out}. Start with {out / start}.")
    if isinstance(result, gtfs_deadhead.Plan):
        _say(f"The sheets to print are in {out / 'sheets.html'}.")
    if command == "demo":
        _say(f"Its inputs are {out / 'feed'} and {out / 'depots.csv'}, to copy as a template.")
    return DONE if conflicts is None or conflicts.empty else BREAKS_A_RULE


def _warn(warnings: Sequence[str]) -> None:
    for warning in warnings:
        _say(f"Warning: {warning}", sys.stderr)


def _say(text: str, stream: TextIO | None = None) -> None:
    """Print, whatever the terminal's encoding, with no control code from the inputs."""
    stream = stream or sys.stdout
    harmless = re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", text)
    encoding = stream.encoding or "utf-8"
    try:
        print(harmless.encode(encoding, "replace").decode(encoding), file=stream, flush=True)
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        # A closed pipe is as under `| head`: the exit status must still be the plan's.
        if stream is sys.stdout and not isinstance(error, BrokenPipeError):
            raise DeadheadError(
                f"Cannot print the results: {error.strerror}. Any files were written. Send the "
                "output elsewhere."
            ) from None


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="gtfs-deadhead",
        description="Plan a metro's empty runs between depots and service, from its GTFS feed.",
        epilog="Exit status: 0 done; 2 bad input; 3 no plan exists; 4 the plan breaks a rule.",
    )
    parser.add_argument(
        "--version", action="version", version=f"%(prog)s {gtfs_deadhead.__version__}"
    )
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, purpose in _COMMANDS.items():
        # Abbreviated flags would stop working whenever a new flag began the same way.
        command = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        _add_files(command, name)
        _add_options(command)
    return parser


def _add_files(command: argparse.ArgumentParser, name: str) -> None:
    add = command.add_argument
    if name != "demo":
        add("feed", metavar="FEED", help="a GTFS zip or folder")
    if name not in ("demo", "init"):
        optional = "?" if name == "inspect" else None
        add(
            "sidecar",
            metavar="SIDECAR",
            nargs=optional,
            help="the depots and turnbacks, CSV or .xlsx",
        )
    if name == "check":
        add("plan", metavar="PLAN", help="a plan's folder, or a runs CSV")
    elif name == "init":
        add(
            "--out", metavar="FILE", default="depots.csv", help="CSV or .xlsx (default: depots.csv)"
        )
        add("--force", action="store_true", help="replace the file if it exists")
    else:
        add("--out", metavar="DIR", required=True, help="the folder to write to")
    if name in ("plan", "what-if"):
        add("--baseline", metavar="CSV", help="today's plan, to compare with")
        add("--tile-url", metavar="URL", help="the report's background map, with {z}, {x} and {y}")
        add("--tile-attribution", metavar="TEXT", help="the credit to show under that map")
    if name == "plan":
        add("--dates", metavar="FIRST:LAST", help="plan every date of a period, or all")
        add("--keep", metavar="CSV", help="runs whose depot or route is fixed")
    if name == "what-if":
        add("--open-turnbacks", action="store_true", help="try the closed turnbacks and links")
        add("--window-min", metavar="FROM:TO:STEP", help="try these depot windows, such as 60:81:3")
        add("--close", metavar="ID", action="append", help="shut a depot, turnback or link")
        add("--stabling", metavar="N", type=number, help="try room for N trains at each station")


def _add_options(command: argparse.ArgumentParser) -> None:
    defaults = Options()
    for title, options in _OPTIONS.items():
        group = command.add_argument_group(title)
        for name, (metavar, purpose) in options.items():
            default = getattr(defaults, name)
            if isinstance(default, bool):
                group.add_argument(f"--{name}", action="store_true", default=None, help=purpose)
                continue
            group.add_argument(
                f"--{name.replace('_', '-')}",
                metavar=metavar or None,
                choices=CHOICES.get(name),
                type=number if metavar in ("N", "MIN", "S", "RATE") else str,
                help=purpose if default is None else f"{purpose} (default: {default})",
            )
            if name == "date":
                purpose = "a route_id or name; repeat it for more (default: every rail route)"
                group.add_argument(
                    "--route", dest="routes", action="append", metavar="ID", help=purpose
                )


def number(text: str) -> float:
    """argparse quotes this function's name when the text is not one."""
    return int(text) if text.lstrip("-").isdigit() else float(text)
