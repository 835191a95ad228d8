"""The manual's examples run, its links work, and its reference covers what the product writes."""

import io
import re
import shutil
from dataclasses import fields
from pathlib import Path

import pandas as pd
import pytest
from manual import ROOT, TUTORIAL, blocks, departures_from, page

import gtfs_deadhead
from gtfs_deadhead.options import Options

PAGES = ["README.md", *sorted(f"docs/{path.name}" for path in ROOT.glob("docs/*.md"))]
# The tutorial has test_tutorial.py.
WITH_EXAMPLES = [
    name for name in PAGES if name != TUTORIAL and re.search(r"^```(sh|python)$", page(name), re.M)
]


def prose(name):
    return re.sub(r"^```.*?^```", "", page(name), flags=re.M | re.S)


def anchors(name):
    """The ids that GitHub gives to a page's headings."""
    headings = re.findall(r"^#+ (.*)", prose(name), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(name):
    """The file and the anchor of each link within the project."""
    for file, anchor in re.findall(r"\]\((?!\w+:)([^)#]*)#?([^)]*)\)", prose(name)):
        yield (((ROOT / name).parent / file).resolve() if file else ROOT / name), anchor


@pytest.fixture(scope="module")
def demo_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    gtfs_deadhead.demo(folder, timing="simple")
    return folder


@pytest.fixture
def demo(demo_folder, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(demo_folder, "demo")


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_examples_run_and_print_what_they_show(demo, name):
    assert departures_from(name) == []


@pytest.mark.parametrize("name", PAGES)
def test_every_link_leads_somewhere(name):
    broken = [
        f"{file.name}#{anchor}"
        for file, anchor in links(name)
        if not file.exists() or (anchor and anchor not in anchors(file))
    ]
    assert broken == []


def test_the_readme_leads_to_every_page():
    linked = {file for file, _ in links("README.md")}
    assert [name for name in PAGES[1:] if ROOT / name not in linked] == []


def test_the_quoted_runs_are_the_demo_s(demo):
    today = set(Path("demo/today.csv").read_text().splitlines())
    for name in (TUTORIAL, "docs/commands.md"):
        (quoted,) = (text for language, _, text in blocks(name) if language == "csv")
        assert set(quoted.splitlines()) <= today


def test_the_sidecar_examples_are_sound(demo):
    for _, _, text in blocks("docs/sidecar.md"):
        found = gtfs_deadhead.inspect("demo/feed", pd.read_csv(io.StringIO(text)))
        assert (found.warnings, found.candidate_routes is None) == ([], False)


def test_every_output_column_is_documented(demo):
    day = gtfs_deadhead.plan(
        "demo/feed", "demo/depots.csv", scope="day", timing="simple", relink=True, routes=["2"]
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
