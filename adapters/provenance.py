"""The inputs and the assumptions of a result, which every issued document states."""

import datetime as dt
import os
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from gtfs_deadhead import __version__
from gtfs_deadhead.adapters import track_notes, wording
from gtfs_deadhead.adapters.gtfs.source import Source
from gtfs_deadhead.adapters.output.manifest import digest
from gtfs_deadhead.adapters.text.sheet import SheetInput
from gtfs_deadhead.adapters.text.stream import Query
from gtfs_deadhead.clock import short_clock
from gtfs_deadhead.model.outcome import Outcome
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.schedule import Schedule
from gtfs_deadhead.phrases import count, listing

_CHECKSUM_DIGITS = 8


def input_names(source: Source, tables: Mapping[str, SheetInput | None]) -> dict[str, str]:
    """The feed and the planner's tables by their use, named without the folders that hold them."""
    given = {use.capitalize(): _name(table) for use, table in tables.items() if table is not None}
    return {"Feed": _feed_name(source), **given}


class Provenance:
    """A result's inputs and assumptions, in words.

    `facts` has them all by heading, and `stamp` is one line for a page that is read alone. If a
    `period` is given, the other arguments are those of its usual day.
    """

    def __init__(
        self,
        inputs: Mapping[str, str],
        schedule: Schedule,
        problem: Problem,
        outcome: Outcome | None,
        period: Sequence[dt.date] = (),
    ) -> None:
        self.usual_date = schedule.date
        self.date = f"{schedule.date:%A %Y-%m-%d}"
        until = short_clock(problem.timetable.until_s)
        self.scope = "Whole day" if problem.whole_day else f"First trains, leaving by {until}"
        program = f"gtfs-deadhead {__version__}"
        dates = schedule.same_service_dates
        others = f" The same trips run on {len(dates):,} dates, {dates[0]} to {dates[-1]}."
        facts = {
            **inputs,
            "Date": f"{self.date}.{others if dates[1:] else ''}",
            "Lines": listing(sorted({line.name for line in schedule.lines.values()}), 40),
            "Blocks": _blocks(problem),
            "Headways": _headways(problem)
            + (" margins.csv lists where it is less." if outcome and outcome.relaxed else ""),
            "Routes": " ".join(_route_rules(problem)),
            "Track": " ".join(track_notes.assumptions(outcome)) if outcome else "",
            "Map data": problem.facilities.credit,
            "Made by": program,
        }
        if period[1:]:
            facts["Blocks"] = f"On {self.date}: {facts['Blocks'] or 'none.'}"
            self.date = f"{count(len(period), 'date')}, {min(period)} to {max(period)}"
            facts["Date"] = f"{self.date}."
        self.facts = {heading: text for heading, text in facts.items() if text}
        self.stamp = " · ".join([self.date, *inputs.values(), program])


def _feed_name(source: Source) -> str:
    def values(table: str, column: str) -> list[str]:
        # A label is not worth a warning.
        rows = source.read_if_sound(table, Query((), (column,)), [])
        return [] if rows is None else list(filter(None, dict.fromkeys(rows[column].to_pylist())))

    notes = [listing(values("agency", "agency_name"), 2)]
    notes += [f"version {version}" for version in values("feed_info", "feed_version")[:1]]
    return f"{source.name} ({', '.join(filter(None, notes))})" if any(notes) else source.name


def _name(table: SheetInput) -> str:
    """Return a table's name with a checksum, which tells one edit of a file from the next."""
    if not isinstance(table, str | os.PathLike):
        name, data = "a table in memory", table.to_csv(index=False).encode(errors="replace")
    elif (path := Path(table)).is_file():
        name, data = path.name, path.read_bytes()
    else:
        return path.absolute().name
    return f"{name} (checksum {digest(data)[:_CHECKSUM_DIGITS]})"


def _blocks(problem: Problem) -> str:
    sources = Counter(block.source for block in problem.blocks)
    words = {"feed": f"from the feed's {problem.options.block_column}"}
    parts = listing(f"{n:,} {words.get(source, source)}" for source, n in sources.items())
    return parts and f"{parts}.{' Crews are not considered.' if problem.options.relink else ''}"


def _headways(problem: Problem) -> str:
    options = problem.options
    ready = f"Trains stand in the platform at least {options.ready_s} s before and after a trip."
    if options.timing == "simple":
        return f"None is checked on the line (simple timing). {ready}"
    return (
        f"{options.headway_s} s between trains on a section, and {options.platform_gap_s} s from "
        f"one leaving a platform to the next arriving. {ready}"
    )


def _route_rules(problem: Problem) -> Iterator[str]:
    options = problem.options
    yield f"Up to {count(options.max_turnbacks, 'turn')} to or from a depot, where that will do."
    yield "Empty trains take the timetable's usual time from station to station."
    if options.max_wait_min is not None:
        yield f"None is held for over {options.max_wait_min} min."
    if problem.whole_day:
        yield wording.RETURN_RULES[options.return_to]
        yield f"It visits one, if there is time, in a gap of over {options.max_layover_min} min."
    if options.relink:
        yield "A relinked train may visit one in a shorter gap too."
