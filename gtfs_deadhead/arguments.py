"""The command line's commands, flags and help."""

import argparse
import re
import textwrap
from collections.abc import Container
from typing import Any

import gtfs_deadhead
from gtfs_deadhead.options import CHOICES, Options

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
        "date": (
            "DATE",
            "the date to plan, as 2026-04-15 or 20260415 (default: an ordinary weekday)",
        ),
        "routes": (
            "ID",
            "a line to plan, by route_id or name; repeat it for more (default: every rail route)",
        ),
        "until": ("HH:MM", "the last departure of a first train (default: an hour into the day)"),
        "scope": ("", "whether to plan the first trains' pull-outs, or every empty run of the day"),
        "return_to": (
            "",
            "over a whole day, a train goes back to its own depot, to any that sent one, or to "
            "any so that each ends the day as in the baseline (default: the strictest rule that "
            "today's runs obey; without them own, or any where most blocks are inferred)",
        ),
        "relink": ("", "with --scope day, choose which train works each trip too"),
        "max_fleet": ("N", "the most trains (with --relink, default: what today's blocks need)"),
        "max_changes": ("N", "with --relink, the most connections to change on a day"),
        "max_turnbacks": ("N", "the most turns on one route"),
        "max_layover_min": ("MIN", "the longest that a train stands between trips"),
        "depot_margin_min": ("MIN", "how long before and after its block a train counts as away"),
    },
    "reading the feed": {
        "block_column": ("COLUMN", "the column of trips.txt that names each train, or none"),
        "min_layover_s": ("S", "the least time to reverse, for inferred blocks and new visits"),
        "depot_trips": ("", "plan depot trips that carry passengers anew, as empty runs"),
        "encoding": ("NAME", "the code page of files that are not UTF-8 (default: detected)"),
    },
    "timing": {
        "timing": ("", "whether to keep runs clear of other trains"),
        "headway_s": ("S", "the least seconds between two trains on a section"),
        "platform_gap_s": (
            "S",
            "the least seconds from one train leaving a platform to the next arriving",
        ),
        "ready_s": ("S", "the seconds at the platform before the first trip, and after the last"),
        "max_wait_min": ("MIN", "the longest that a train is held on the way (default: no limit)"),
        "time_limit_s": ("S", "the seconds after which the best plan so far is written"),
        "jobs": ("N", "the number of worker processes (default: one for each core)"),
    },
    "costs, in any one currency": {
        "cost_per_km": ("RATE", "the cost of a train running empty for a kilometre"),
        "cost_per_car_km": ("RATE", "the cost of one car running empty for a kilometre"),
        "cost_per_train_hour": ("RATE", "the cost of an hour of empty running"),
    },
}
_RATES = {*_OPTIONS["costs, in any one currency"]}
_FOR_PLANS = {
    "return_to",
    "relink",
    "max_fleet",
    "max_changes",
    "depot_margin_min",
    *_OPTIONS["timing"],
    *_RATES,
}
_OF_NO_USE: dict[str, Container[str]] = {
    "demo": {"routes", *_OPTIONS["reading the feed"]},
    "inspect": _FOR_PLANS,
    "init": {"scope", *_FOR_PLANS},
    "plan": (),
    "what-if": {"timing", "platform_gap_s", "max_wait_min"},
    "check": {"time_limit_s", "jobs", *_RATES},
}


def options_in_words() -> str:
    """Every option of the library, as the last section of a docstring."""
    lines = ["", "Other Parameters", "----------------"]
    for name, (_, purpose) in (option for group in _OPTIONS.values() for option in group.items()):
        choices = (
            " : {" + ", ".join(f'"{c}"' for c in CHOICES[name]) + "}" if name in CHOICES else ""
        )
        text = _with_default(name, purpose).replace("repeat it", "give a list")
        text = re.sub(r"--([a-z-]+)", lambda flag: f"`{flag[1].replace('-', '_')}`", text)
        lines += [
            name + choices,
            textwrap.indent(textwrap.fill(f"{text[0].upper()}{text[1:]}."), "    "),
        ]
    return "\n".join(lines)


def _with_default(name: str, purpose: str) -> str:
    default = getattr(Options(), name)
    is_said = "default:" in purpose or default is None or isinstance(default, bool)
    return purpose if is_said else f"{purpose} (default: {default})"


def parser() -> argparse.ArgumentParser:
    program = argparse.ArgumentParser(
        prog="gtfs-deadhead",
        description="Plan a metro's empty runs between depots and service, from its GTFS feed.",
        epilog="Exit status: 0 done; 2 bad input; 3 no plan exists; 4 the plan breaks a rule.",
    )
    program.add_argument(
        "--version", action="version", version=f"%(prog)s {gtfs_deadhead.__version__}"
    )
    commands = program.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, purpose in _COMMANDS.items():
        # Abbreviated flags would stop working whenever a new flag began the same way.
        command = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        _add_files(command, name)
        _add_options(command, _OF_NO_USE[name])
    return program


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
        add("--track", metavar="FILE", action="append", help="a map of the track; may be repeated")
    else:
        add("--out", metavar="DIR", required=True, help="the folder to write to")
    if name in ("plan", "what-if"):
        add("--dates", metavar="FIRST:LAST", help="every date of a period, or all, not just one")
        add("--baseline", metavar="CSV", help="today's plan or an earlier folder, to compare with")
        add("--tile-url", metavar="URL", help="the report's background map, with {z}, {x} and {y}")
        add("--tile-attribution", metavar="TEXT", help="the credit to show under that map")
    if name in ("demo", "inspect", "plan"):
        add("--gpkg", action="store_true", help="also write a GeoPackage, with styles for QGIS")
    add("--verbose", action="store_true", help="print every warning and every detail")
    if name in ("plan", "check"):
        add("--accept", metavar="CSV", help="rows of conflicts.csv that have a reason to stay")
    if name == "plan":
        add("--keep", metavar="CSV", help="runs whose depot, route or time is fixed")
    if name == "what-if":
        add("--open-turnbacks", action="store_true", help="try the closed turnbacks and links")
        add("--window-min", metavar="FROM:TO:STEP", help="try these depot windows, such as 60:81:3")
        add("--close", metavar="ID", action="append", help="shut a depot, turnback or link")
        add("--stabling", metavar="N", type=number, help="try room for N trains at each station")
        add("--changes", action="store_true", help="with --relink, try 2, 4, 8... changes")


def _add_options(command: argparse.ArgumentParser, hidden: Container[str]) -> None:
    """Every command accepts every option, so that a script can give the same ones to all."""
    defaults = Options()
    for title, options in _OPTIONS.items():
        group = command.add_argument_group(title)
        for name, (metavar, purpose) in options.items():
            default, flag = getattr(defaults, name), f"--{name.replace('_', '-')}"
            how: dict[str, Any]
            if name == "routes":
                flag, how = "--route", {"action": "append", "metavar": metavar}
            elif isinstance(default, bool):
                how = {"action": "store_true", "default": None}
            else:
                kind = number if metavar in ("N", "MIN", "S", "RATE") else str
                how = {"metavar": metavar or None, "choices": CHOICES.get(name), "type": kind}
            shown = argparse.SUPPRESS if name in hidden else _with_default(name, purpose)
            group.add_argument(flag, dest=name, help=shown, **how)


def number(text: str) -> float:
    """Read a number. argparse quotes this function's name in its error for other text."""
    return int(text) if text.lstrip("-").isdigit() else float(text)
