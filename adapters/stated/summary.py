"""The summary.json of a stored plan."""

import json
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

from gtfs_deadhead.errors import InputError
from gtfs_deadhead.model.margins import YIELDING_OPTIONS
from gtfs_deadhead.model.problem import DayEnd
from gtfs_deadhead.options import Options, OptionValues, Span
from gtfs_deadhead.phrases import listing

FORMAT_VERSION = 2
# These say how a plan was made, not what it must satisfy.
_NOT_INHERITED = ("timing", "time_limit_s")


def read_summary(folder: Path, quiet: bool = False) -> dict[str, Any]:
    """Read summary.json. The result is empty if it is missing or, with `quiet`, unreadable."""
    path = folder / "summary.json"
    if not path.exists():
        return {}
    try:
        summary: dict[str, Any] = json.loads(path.read_bytes())
        newer = summary["format_version"] > FORMAT_VERSION
    except (OSError, ValueError, KeyError, TypeError):
        if quiet:
            return {}
        raise InputError(
            f"{path} is not a plan's summary. Give {folder / 'runs.csv'} instead."
        ) from None
    if newer:
        raise InputError(f"{path} is from a newer gtfs-deadhead. Upgrade to read it.")
    return summary


def stored_span(folder: Path) -> Span | None:
    """Return the period that a folder's plan belongs to, or None if it is a single date's."""
    period = read_summary(folder, quiet=True).get("period")
    return Span.of(str(period)) if period else None


def stored_options(folder: Path) -> Options:
    """The options that a plan's folder was made with.

    Only those under `default_margins` may yield to the timetable. A folder that lacks this key was
    made when none did.
    """
    summary = read_summary(folder)
    names = [name for name in OptionValues.__annotations__ if name not in _NOT_INHERITED]
    values = cast("OptionValues", {name: summary[name] for name in names if name in summary})
    options, defaults = Options().updated(values), summary.get("default_margins", [])
    if not (isinstance(defaults, list) and all(name in YIELDING_OPTIONS for name in defaults)):
        raise InputError(
            f"{folder / 'summary.json'}: default_margins must be a list of some of "
            f"{listing(YIELDING_OPTIONS)}. Correct it, or give {folder / 'runs.csv'} instead."
        )
    return replace(options, given=options.given.difference(defaults))


def day_end_rows(end: DayEnd) -> dict[str, list[dict[str, Any]]]:
    """Return the day's end in the form that summary.json has under `baseline_day_end`."""
    return {
        "surplus": [
            {"depot_id": depot_id, "cars": cars, "trains": trains}
            for (depot_id, cars), trains in end.surplus.items()
        ],
        "may_lose": [{"cars": cars, "trains": trains} for cars, trains in end.lost.items()],
        "may_gain": [{"cars": cars, "trains": trains} for cars, trains in end.gained.items()],
    }


def stored_day_end(folder: Path) -> DayEnd | None:
    """How the baseline of a plan left the depots, if the plan had to follow that."""
    if not (rows := read_summary(folder, quiet=True).get("baseline_day_end")):
        return None
    try:
        lost, gained = (
            Counter({row["cars"]: int(row["trains"]) for row in rows[key]})
            for key in ("may_lose", "may_gain")
        )
        surplus = {(row["depot_id"], row["cars"]): int(row["trains"]) for row in rows["surplus"]}
    except (KeyError, TypeError, ValueError):
        path = folder / "summary.json"
        raise InputError(
            f"{path}: baseline_day_end has been changed. Plan the day again."
        ) from None
    return DayEnd(surplus, lost, gained)
