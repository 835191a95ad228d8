"""The things that gtfs-deadhead does."""

import os
from collections.abc import Callable, Iterable
from inspect import cleandoc
from pathlib import Path
from typing import TypeVar, Unpack

import pandas as pd

from gtfs_deadhead import sample_feeds
from gtfs_deadhead.adapters.gtfs.source import FeedInput
from gtfs_deadhead.adapters.maps.files import TrackInput
from gtfs_deadhead.adapters.output.folder import write_folder
from gtfs_deadhead.adapters.stated.accepted import ACCEPT
from gtfs_deadhead.adapters.stated.earlier import is_period_folder
from gtfs_deadhead.adapters.stated.files import read_runs
from gtfs_deadhead.adapters.stated.summary import stored_options
from gtfs_deadhead.adapters.text.sheet import SheetInput, required
from gtfs_deadhead.api.accepting import Acceptance
from gtfs_deadhead.api.checking import Audit, check_day, check_period
from gtfs_deadhead.api.day_types import DayTypeReader
from gtfs_deadhead.api.drafts import draft_sidecar
from gtfs_deadhead.api.inputs import BASELINE, KEEP, PLAN, reading
from gtfs_deadhead.api.period import Period
from gtfs_deadhead.api.results import Inspection, Plan
from gtfs_deadhead.api.studies import PeriodWhatIf, WhatIf
from gtfs_deadhead.arguments import options_in_words
from gtfs_deadhead.budget import Budget
from gtfs_deadhead.options import Dates, Options, OptionValues, Questions, Span
from gtfs_deadhead.planner import plan_period

_Verb = TypeVar("_Verb", bound=Callable[..., object])


def _explaining_options(verb: _Verb) -> _Verb:
    verb.__doc__ = f"{cleandoc(verb.__doc__ or '')}\n{options_in_words()}"
    return verb


@_explaining_options
def plan(
    feed: FeedInput,
    sidecar: SheetInput,
    *,
    baseline: SheetInput | None = None,
    keep: SheetInput | None = None,
    accept: SheetInput | None = None,
    **options: Unpack[OptionValues],
) -> Plan:
    """Find the shortest legal set of empty runs, and time them.

    Parameters
    ----------
    feed
        A GTFS zip or folder, or a `gtfs_kit.Feed`, which is left unchanged.
    sidecar
        The depots and turnbacks: a CSV or .xlsx file, or a DataFrame.
    baseline
        Today's plan to compare with: a table of runs, a plan's folder or a TODS folder. Without
        one, the feed's own empty runs or a rule of thumb stand in.
    keep
        Runs whose depot or route is fixed.
    accept
        Rows of an earlier conflicts.csv, with a `reason` for each conflict that is accepted.
    **options
        Those that are listed below, such as ``date="2026-04-15"`` or ``scope="day"``.

    Raises
    ------
    InputError
        If an input or an option is wrong.
    NoPlanError
        If the limits allow no plan. A plan with conflicts is returned, and says so.
    """
    required(sidecar, "sidecar")
    checked = Options().updated(options).for_planning()
    budget = Budget(checked.time_limit_s)
    files = {BASELINE: baseline, KEEP: keep, ACCEPT: accept}
    with reading(feed, sidecar, checked, files) as inputs:
        (day,) = Acceptance(inputs).of_plan(plan_period(DayTypeReader(inputs).date(), budget)).days
        return Plan(inputs, day, inputs.warnings)


@_explaining_options
def plan_dates(
    feed: FeedInput,
    sidecar: SheetInput,
    dates: Dates = "all",
    *,
    baseline: SheetInput | None = None,
    keep: SheetInput | None = None,
    accept: SheetInput | None = None,
    **options: Unpack[OptionValues],
) -> Period:
    """Plan every date of a period, each day type once.

    Parameters
    ----------
    dates
        "all", "2026-04-01:2026-06-30", or the first and last date as a pair.
    baseline
        An earlier period's folder, or any one day's plan. Its runs are kept wherever they still
        exist and that costs nothing.
    keep
        Runs whose depot or route is fixed, on every date that has their trip.

    The other arguments and the errors are those of `plan`.
    """
    required(sidecar, "sidecar")
    checked, span = Options().updated(options).for_planning(dates=True), Span.of(dates)
    budget = Budget(checked.time_limit_s)
    files = {BASELINE: baseline, KEEP: keep, ACCEPT: accept}
    with reading(feed, sidecar, checked, files) as inputs:
        reader = DayTypeReader(inputs)
        period = Acceptance(inputs).of_plan(plan_period(reader.period(span), budget))
        return Period(inputs, period, reader.earlier)


@_explaining_options
def what_if(
    feed: FeedInput,
    sidecar: SheetInput,
    *,
    baseline: SheetInput | None = None,
    open_turnbacks: bool = False,
    window_min: str | float | Iterable[float] | None = None,
    close: str | Iterable[str] | None = None,
    stabling: int | None = None,
    changes: bool = False,
    **options: Unpack[OptionValues],
) -> WhatIf:
    """Compare route optima with closed turnbacks and links opened, or other depot windows.

    `window_min` is "FROM:TO:STEP" or the windows themselves. Both studies together give their
    grid; with neither, each is run by itself. With `relink` and neither, it gives the least length
    for each fleet. `close` gives the ids of depots, turnbacks or links to shut, and `stabling` a
    number of trains to find overnight room for at each station where blocks begin or end. With
    `relink`, `changes` gives the least length for 2, 4, 8 and more changed connections.
    """
    required(sidecar, "sidecar")
    questions = Questions.of(open_turnbacks, window_min, close, stabling, changes)
    checked = Options().updated(options).for_planning()
    with reading(feed, sidecar, checked, {BASELINE: baseline}) as inputs:
        return WhatIf(inputs, DayTypeReader(inputs).date(), questions)


@_explaining_options
def what_if_dates(
    feed: FeedInput,
    sidecar: SheetInput,
    dates: Dates = "all",
    *,
    baseline: SheetInput | None = None,
    open_turnbacks: bool = False,
    window_min: str | float | Iterable[float] | None = None,
    close: str | Iterable[str] | None = None,
    stabling: int | None = None,
    changes: bool = False,
    **options: Unpack[OptionValues],
) -> PeriodWhatIf:
    """Price the scenarios of `what_if` over a period.

    `dates` is as for `plan_dates`. Over whole days, each scenario has its own best stabling.
    """
    required(sidecar, "sidecar")
    questions = Questions.of(open_turnbacks, window_min, close, stabling, changes)
    checked, span = Options().updated(options).for_planning(dates=True), Span.of(dates)
    with reading(feed, sidecar, checked, {BASELINE: baseline}) as inputs:
        return PeriodWhatIf(inputs, DayTypeReader(inputs).period(span), questions)


@_explaining_options
def check(
    feed: FeedInput,
    sidecar: SheetInput,
    plan: SheetInput,
    *,
    accept: SheetInput | None = None,
    **options: Unpack[OptionValues],
) -> Audit:
    """Audit a plan's or a period's folder, or a table of runs, against the feed and the sidecar.

    A folder brings the options that it was planned with, unless they are given here. Times are
    held to every rule, unless ``timing="simple"``. `accept` is as for `plan`.
    """
    required(sidecar, "sidecar")
    required(plan, "plan")
    stored = stored_options(Path(plan)) if isinstance(plan, str | os.PathLike) else Options()
    checked = stored.updated(options)
    with reading(feed, sidecar, checked, {PLAN: plan, ACCEPT: accept}) as inputs:
        acceptance = Acceptance(inputs)
        if is_period_folder(plan):
            days = check_period(inputs, Path(str(plan)), options)
        else:
            file = read_runs(plan, PLAN, inputs.decoder, inputs.warnings)
            days = {"": check_day(inputs, inputs.one_date(file), file, [])}
        return Audit(inputs, acceptance.of_audit(days))


@_explaining_options
def inspect(
    feed: FeedInput, sidecar: SheetInput | None = None, **options: Unpack[OptionValues]
) -> Inspection:
    """Show the stations, sections and blocks derived from a feed, and any sidecar's routes."""
    with reading(feed, sidecar, Options().updated(options)) as inputs:
        return Inspection(inputs)


@_explaining_options
def init(
    feed: FeedInput,
    out: str | os.PathLike[str] | None = None,
    *,
    force: bool = False,
    track: TrackInput | None = None,
    **options: Unpack[OptionValues],
) -> pd.DataFrame:
    """Draft a sidecar that plans as it stands, and save it as CSV or .xlsx if `out` is given.

    The table has every column, and the file only those in use. An existing file is replaced only
    with `force`. The table's ``attrs["plans"]`` says whether the draft was seen to plan the opening
    and the whole day. ``attrs["warnings"]`` says why not, and holds the feed's warnings.

    `track` is a map of the track, or a list of them: OpenStreetMap data, or a line layer that GDAL
    reads. It corrects the guesses, and ``attrs["from_map"]`` says how.
    """
    return draft_sidecar(
        feed, None if out is None else Path(out), force, track, Options().updated(options)
    )


@_explaining_options
def demo(
    out: str | os.PathLike[str], *, gpkg: bool = False, **options: Unpack[OptionValues]
) -> Plan:
    """Plan an invented metro, and write the results beside the inputs that the manual uses."""
    sample = Path(sample_feeds.__file__).parent / "alderport"
    result = plan(sample / "feed", sample / "depots.csv", **options)
    folder = Path(out)
    template = {
        path.relative_to(sample).as_posix(): path.read_bytes()
        for path in sorted(sample.rglob("*.*"))
    }
    edited = [
        (folder / name).resolve()
        for name, data in template.items()
        if (folder / name).is_file() and (folder / name).read_bytes() != data
    ]
    write_folder(folder, "demo", template, edited)
    result.write(folder, gpkg=gpkg)
    return result
