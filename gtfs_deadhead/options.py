"""The options that the commands and the library share."""

import codecs
import datetime as dt
import math
import numbers
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple, TypedDict

from gtfs_deadhead.clock import MINUTE_S, parse_clock
from gtfs_deadhead.errors import InputError
from gtfs_deadhead.phrases import did_you_mean

Scope = Literal["opening", "day"]
ReturnRule = Literal["own", "any", "baseline"]
Timing = Literal["simple", "conflict-free"]
Dates = str | dt.date | tuple[str | dt.date, str | dt.date] | list[str | dt.date]

CHOICES = {
    "scope": ("opening", "day"),
    "return_to": ("own", "any", "baseline"),
    "timing": ("simple", "conflict-free"),
}
MOST_WINDOWS = 200
_HIGHEST_RATE = 1e12
_LARGEST_WHOLE = {
    "max_turnbacks": 9,
    "min_layover_s": 86400,
    "max_layover_min": 1440,
    "depot_margin_min": 1440,
    "headway_s": 86400,
    "platform_gap_s": 86400,
    "ready_s": 86400,
    "max_wait_min": 1440,
    "max_fleet": 100_000,
    "max_changes": 1_000_000,
    "stabling": 100_000,
    "jobs": 1000,
}


class OptionValues(TypedDict, total=False):
    """The keyword arguments that every library function takes. `None` means the default."""

    date: str | dt.date | None
    routes: str | Iterable[str] | None
    until: str | None
    max_turnbacks: int
    block_column: str
    min_layover_s: int
    max_layover_min: int
    depot_trips: bool
    encoding: str | None
    scope: Scope
    return_to: ReturnRule
    relink: bool
    max_fleet: int | None
    max_changes: int | None
    depot_margin_min: int
    timing: Timing
    headway_s: int
    platform_gap_s: int
    ready_s: int
    max_wait_min: int | None
    time_limit_s: float
    jobs: int | None
    cost_per_km: float | None
    cost_per_car_km: float | None
    cost_per_train_hour: float | None


@dataclass(frozen=True)
class Options:
    """Checked options. Build them from a caller's values with `Options().updated(values)`."""

    date: dt.date | None = None
    routes: tuple[str, ...] = ()
    until: str | None = None
    max_turnbacks: int = 1
    block_column: str = "block_id"
    min_layover_s: int = 180
    max_layover_min: int = 60
    depot_trips: bool = False
    encoding: str | None = None
    scope: Scope = "opening"
    return_to: ReturnRule = "own"
    relink: bool = False
    max_fleet: int | None = None
    max_changes: int | None = None
    depot_margin_min: int = 60
    timing: Timing = "conflict-free"
    headway_s: int = 90
    platform_gap_s: int = 30
    ready_s: int = 60
    max_wait_min: int | None = None
    time_limit_s: float = 60
    jobs: int | None = None
    cost_per_km: float | None = None
    cost_per_car_km: float | None = None
    cost_per_train_hour: float | None = None
    given: frozenset[str] = field(default=frozenset(), compare=False)
    """The names of the options that the caller gave. Only the others may yield to the feed."""

    @property
    def until_s(self) -> int | None:
        return None if self.until is None else parse_clock(self.until)

    @property
    def max_layover_s(self) -> int:
        return self.max_layover_min * MINUTE_S

    @property
    def depot_margin_s(self) -> int:
        return self.depot_margin_min * MINUTE_S

    def for_planning(self, dates: bool = False) -> "Options":
        """Return the options, or raise `InputError` if one does not suit the scope or a period."""
        if dates and self.date:
            raise InputError("--date and --dates cannot stand together. Give one of them.")
        given = {"--relink": self.relink, "--max-fleet": self.max_fleet is not None}
        if self.scope != "day" and (
            flags := [flag for flag, is_given in given.items() if is_given]
        ):
            raise InputError(
                *(f"{flag} is about the whole day. Give --scope day." for flag in flags)
            )
        if self.max_changes is not None and not self.relink:
            raise InputError("--max-changes limits what relinking changes. Give --relink.")
        return self

    def updated(self, values: OptionValues) -> "Options":
        """These options with the given values in their place. Raises `InputError` for bad ones."""
        names = list(OptionValues.__annotations__)
        changes: dict[str, Any] = {}
        faults = []
        for name, value in values.items():
            if name not in names:
                raise TypeError(f'There is no option "{name}".{did_you_mean(name, names)}')
            if value is None:
                continue
            try:
                changes[name] = _checked(name, value)
            except InputError as error:
                faults.append(f'--{name.replace("_", "-")}: "{value}" {error}')
        if faults:
            raise InputError(*faults)
        return replace(self, **changes, given=self.given.union(changes))


class Span(NamedTuple):
    """The first and the last date of a period."""

    first: dt.date
    last: dt.date

    @classmethod
    def of(cls, dates: Dates) -> "Span":
        """From "all", "FIRST:LAST", one date or a pair of them."""
        parts = dates if isinstance(dates, tuple | list) else str(dates).split(":")
        if [str(part).strip().casefold() for part in parts] == ["all"]:
            return cls(dt.date.min, dt.date.max)
        with suppress(InputError):
            if len(parts) in (1, 2) and (first := _date(parts[0])) <= (last := _date(parts[-1])):
                return cls(first, last)
        raise InputError(
            f'--dates: "{dates}" is not a period. Write it as 2026-04-01:2026-06-30, or as all.'
        )

    def __str__(self) -> str:
        return f"{self.first}:{self.last}"


class Questions(NamedTuple):
    """What a what-if study is asked."""

    open_turnbacks: bool
    windows_s: Sequence[int] | None
    close: Sequence[str]
    stabling: int | None
    changes: bool

    @classmethod
    def of(
        cls,
        open_turnbacks: bool,
        window_min: str | float | Iterable[float] | None,
        close: str | Iterable[str] | None,
        stabling: int | None,
        changes: bool,
    ) -> "Questions":
        ids = close if isinstance(close, Iterable) and not isinstance(close, str) else [close]
        return cls(
            open_turnbacks,
            None if window_min is None else windows_in_seconds(window_min),
            [str(each) for each in ids if each is not None],
            None if stabling is None else stabling_trains(stabling),
            changes,
        )


def windows_in_seconds(window_min: str | float | Iterable[float]) -> list[int]:
    """The windows of a what-if study, from "FROM:TO:STEP" or from the minutes themselves."""
    fault = InputError(
        f'--window-min: "{window_min}" must give 1 to {MOST_WINDOWS} windows of 0 minutes or '
        "more, as FROM:TO:STEP, such as 60:81:3."
    )
    windows_s: Sequence[int]
    try:
        if isinstance(window_min, Iterable) and not isinstance(window_min, str):
            windows_s = [round(float(each) * MINUTE_S) for each in window_min]
        else:
            windows_s = [round(float(part) * MINUTE_S) for part in str(window_min).split(":")]
            if len(windows_s) > 1:
                first_s, last_s, step_s = windows_s
                windows_s = range(first_s, last_s + 1, max(step_s, 0))
        if not 1 <= len(windows_s) <= MOST_WINDOWS or min(windows_s) < 0:
            raise fault
    except (TypeError, ValueError, OverflowError):
        raise fault from None
    return sorted(set(windows_s))


def stabling_trains(stabling: object) -> int:
    """Check and return how many trains a what-if study tries to stable at each station."""
    with suppress(InputError):
        if isinstance(trains := _checked("stabling", stabling), int):
            return trains
    raise InputError(f'--stabling: "{stabling}" must be a whole number of trains, 1 or more.')


def _checked(name: str, value: object) -> object:
    if name in CHOICES:
        if value not in CHOICES[name]:
            raise InputError(f"is not one of {', '.join(CHOICES[name])}.")
        return value
    if name in _LARGEST_WHOLE:
        least, most = int(name in ("jobs", "stabling")), _LARGEST_WHOLE[name]
        if not (isinstance(value, numbers.Real) and least <= float(value) <= most) or value % 1:
            raise InputError(f"must be a whole number from {least} to {most}.")
        return int(float(value))
    if name == "time_limit_s":
        if not (isinstance(value, numbers.Real) and 0 <= float(value) < math.inf):
            raise InputError("must be a number of seconds, 0 or more.")
        return float(value)
    if name.startswith("cost_per_"):
        if not (isinstance(value, numbers.Real) and 0 <= float(value) <= _HIGHEST_RATE):
            raise InputError("must be an amount of money, 0 or more, without a currency.")
        return float(value)
    if name in ("relink", "depot_trips"):
        if value not in (True, False):
            raise InputError("must be True or False.")
        return bool(value)
    if name == "routes":
        is_one = isinstance(value, str) or getattr(value, "shape", None) == ()
        if isinstance(value, Iterable) and not is_one:
            return tuple(map(str, value))
        return (str(value),)
    if name == "date":
        return _date(value)
    text = str(value).strip()
    if name == "until" and parse_clock(text) is None:
        raise InputError("is not a time. Write it as HH:MM, such as 06:30.")
    if name == "encoding":
        try:
            codecs.lookup(text)
            b"a".decode(text, "replace")
        except LookupError:
            raise InputError("is not an encoding. Try cp1252, gbk or shift_jis.") from None
    return text


def _date(value: object) -> dt.date:
    if isinstance(value, dt.date):
        return dt.date(value.year, value.month, value.day)
    try:
        return dt.date.fromisoformat(str(value).strip())
    except ValueError:
        raise InputError("is not a date. Write it as 2026-04-15 or 20260415.") from None
