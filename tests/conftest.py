import gc
import os
from pathlib import Path

import pytest
from builders import Feed

from gtfs_deadhead.cli import main


def pytest_collection_modifyitems(items):
    """A worker takes a whole file, and shares its plans. The slow files go first, to end evenly."""
    items.sort(key=lambda item: item.path.parent.name not in ("real", "tests", "report"))


def pytest_collection_finish():
    """Spare the tests most garbage collection, as the command line spares itself."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(autouse=True)
def one_core(request, monkeypatch):
    """Forking takes longer than a small feed does, so it needs `jobs` or a real feed."""
    if "real_feeds" not in request.fixturenames:
        monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0}, raising=False)


@pytest.fixture(autouse=True)
def small_reports(request, monkeypatch):
    """Plotly is 5 MB of each report, and only a browser reads it."""
    if "tab" not in request.fixturenames:
        monkeypatch.setattr("gtfs_deadhead.adapters.report.page._plotly", bytes)


@pytest.fixture
def as_if_large(monkeypatch):
    """Give every table to Arrow first, which otherwise reads only those that are long."""
    monkeypatch.setattr("gtfs_deadhead.adapters.text.stream._MOST_LINES_WITHOUT_ARROW", 0)


@pytest.fixture
def feed(tmp_path):
    return Feed(tmp_path / "feed")


@pytest.fixture
def five(feed):
    """Stations a to e, a kilometre apart, with no trip yet."""
    return feed.stops(a=0, b=1, c=2, d=3, e=4)


@pytest.fixture
def line(feed):
    """Stations a to f, a kilometre and two minutes apart, with no first train yet."""
    return feed.stops(a=0, b=1, c=2, d=3, e=4, f=5).both_ways("abcdef")


@pytest.fixture
def cli(capsys):
    """Run the command line; gives the exit status and everything that it printed."""

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        return status, "".join(capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def real_feeds():
    folder = os.environ.get("GTFS_DEADHEAD_FEEDS")
    if not folder or not Path(folder).is_dir():
        pytest.skip("GTFS_DEADHEAD_FEEDS names no folder of real feeds")
    return Path(folder)
