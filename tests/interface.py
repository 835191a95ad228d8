"""What a program can rely on, as lines of text. Run it in a release to record that release."""

import csv
import inspect
import json
import tempfile
from pathlib import Path

import gtfs_deadhead
from gtfs_deadhead import cli
from gtfs_deadhead.options import OptionValues

DATA = Path(__file__).parent / "data"
CASE, WEEK = DATA / "format-1/feed-blocks", DATA / "format-2/two-day-types"


def facts(folder):
    return sorted({*_library(), *_flags(), *_results(folder)})


def _library():
    for name in gtfs_deadhead.__all__:
        yield f"name {name}"
        if inspect.isfunction(value := getattr(gtfs_deadhead, name)):
            yield from _arguments(name, value)
        else:
            bases = (base.__name__ for base in value.__mro__[1:-1])
            yield from (f"{name} is a {base}" for base in bases if not base.startswith("_"))
    yield from (f"option {name}" for name in OptionValues.__annotations__)


def _arguments(name, function):
    for number, each in enumerate(inspect.signature(function).parameters.values()):
        place = f" at {number}" if each.kind is each.POSITIONAL_OR_KEYWORD else ""
        default = "" if each.default is each.empty else f" = {each.default!r}"
        yield f"argument {name} {each.name}{place}{default}"


def _flags():
    (commands,) = cli.parser()._subparsers._group_actions
    for name, command in commands.choices.items():
        for action in command._actions:
            for flag in action.option_strings or [action.dest]:
                yield f"flag {name} {flag}"
                yield from (f"flag {name} {flag} {choice}" for choice in action.choices or ())


def _results(folder):
    inputs = CASE / "feed", CASE / "depots.csv"
    week, stored = (WEEK / "feed", WEEK / "depots.csv"), WEEK / "period"
    relinked = {"scope": "day", "relink": True}
    results = {
        "opening": gtfs_deadhead.plan(*inputs),
        "day": gtfs_deadhead.plan(*inputs, scope="day"),
        "what-if": gtfs_deadhead.what_if(*inputs),
        "inspect": gtfs_deadhead.inspect(*inputs),
        "check": gtfs_deadhead.check(*inputs, CASE / "day"),
        "relinked": gtfs_deadhead.plan(*week, **relinked),
        "compared": gtfs_deadhead.plan(*inputs, scope="day", baseline=CASE / "day-edited.csv"),
        "openings": gtfs_deadhead.plan_dates(*week),
        "period": gtfs_deadhead.plan_dates(*week, scope="day", baseline=stored),
        "relinked-period": gtfs_deadhead.plan_dates(*week, **relinked),
        "period-what-if": gtfs_deadhead.what_if_dates(*week, scope="day"),
        "period-check": gtfs_deadhead.check(*week, stored),
    }
    yield from _columns("init", gtfs_deadhead.init(inputs[0]))
    for name, result in results.items():
        for attribute in (each for each in dir(result) if not each.startswith("_")):
            value, where = getattr(result, attribute), f"{type(result).__name__}.{attribute}"
            yield f"attribute {where}"
            if callable(value):
                yield from _arguments(where, value)
            yield from _columns(where, getattr(value, "columns", ()))
            if isinstance(value, dict):
                yield from (f"entry {name} {attribute} {key}" for key in value)
        yield from (f"table {name} {table}" for table in getattr(result, "tables", ()))
        for path in result.write(folder / name) if hasattr(result, "write") else ():
            yield from _contents(path.relative_to(folder).as_posix(), path)


def _contents(name, path):
    yield f"file {name}"
    if path.suffix in (".csv", ".txt"):
        yield from _columns(name, next(csv.reader(path.read_text("utf-8-sig").splitlines())))
    elif path.suffix == ".json":
        yield from (f"key {name} {key}" for key in json.loads(path.read_bytes()))
    elif path.suffix == ".geojson":
        features = json.loads(path.read_bytes())["features"]
        yield from (f"property {name} {key}" for each in features for key in each["properties"])


def _columns(name, columns):
    # A sidecar and a TODS file are read by name, and the other tables may be read by place.
    by_name = name == "init" or name.endswith(".txt")
    for number, column in enumerate(columns):
        yield f"column {name} {column}" + ("" if by_name else f" at {number}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print("\n".join(facts(Path(scratch))))
