"""The manual's examples run, and its reference covers what the product writes."""

import io
import re
import shlex
import shutil
from dataclasses import fields
from pathlib import Path

import pandas as pd
import pytest

import gtfs_deadhead
from gtfs_deadhead.options import Options

ROOT = Path(__file__).parent.parent


def page(name):
    return (ROOT / name).read_text(encoding="utf-8")


def blocks(name):
    """Each fenced block's language, file name if it has one, and text."""
    return re.findall(r"^```(\w+) ?(\S*)\n(.*?)^```", page(name), re.M | re.S)


@pytest.fixture
def demo(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return gtfs_deadhead.demo("demo", timing="simple")


@pytest.mark.parametrize(
    "name",
    [
        "README.md",
        *(f"docs/{n}.md" for n in ("tutorial", "library", "relinking", "advice", "periods", "gis")),
    ],
)
def test_the_examples_run_and_print_what_they_show(demo, cli, name):
    printed, ran = "", 0
    for language, file, text in blocks(name):
        if language == "csv":
            Path(file).write_text(text)
        elif language == "python":
            exec(text, {})
        elif language == "text":
            assert [line for line in text.splitlines() if line not in printed] == []
        for program, *arguments in map(shlex.split, text.splitlines() if language == "sh" else ()):
            if program == "cp":
                shutil.copy(*arguments)
            else:
                status, printed = cli(*arguments)
                assert status == 0, printed
        ran += language in ("sh", "python")
    assert ran


def test_the_sidecar_examples_are_sound(demo):
    for _, _, text in blocks("docs/sidecar.md"):
        found = gtfs_deadhead.inspect("demo/feed", pd.read_csv(io.StringIO(text)))
        assert (found.warnings, found.candidate_routes is None) == ([], False)


def test_every_output_column_is_documented(demo):
    day = gtfs_deadhead.plan(
        "demo/feed", "demo/depots.csv", scope="day", timing="simple", relink=True
    )
    found = gtfs_deadhead.inspect("demo/feed", "demo/depots.csv")
    tables = [*day.tables.values(), day.conflicts, found.stations, found.sections]
    tables += [found.first_trains, found.candidate_routes]
    tables += [gtfs_deadhead.what_if("demo/feed", "demo/depots.csv", open_turnbacks=True).scenarios]
    names = {*day.summary, *(column for table in tables for column in table)}
    names -= {option.name for option in fields(Options)}
    assert [name for name in names if f"`{name}`" not in page("docs/outputs.md")] == []


def test_every_flag_is_documented(cli):
    helps = "".join(cli(command, "--help")[1] for command in ("plan", "what-if", "init"))
    flags = set(re.findall(r"--[a-z-]+[a-z]", helps)) - {"--help"}
    assert [flag for flag in flags if flag not in page("docs/commands.md")] == []


def test_ci_runs_the_readme_s_test_command():
    (command,) = (text for _, _, text in blocks("README.md") if "pytest" in text)
    assert command in page(".ci/run")
