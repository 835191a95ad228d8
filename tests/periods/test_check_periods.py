"""`check` on the folder of a period."""

import pytest
from builders import sidecar
from weekends import FRIDAY, ONE_PLACE, SATURDAY, TURNS, period

import gtfs_deadhead


@pytest.fixture
def out(both_from_a, tmp_path):
    period(both_from_a, *ONE_PLACE, *TURNS).write(tmp_path / "out")
    return tmp_path / "out"


def rules(feed, folder, **options):
    audit = gtfs_deadhead.check(feed.folder, sidecar(*ONE_PLACE, *TURNS), folder, **options)
    return set(audit.breaches.rule)


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_the_period_a_day_type_and_a_date(both_from_a, out):
    assert rules(both_from_a, out) == set()
    assert rules(both_from_a, out / SATURDAY) == set()
    assert rules(both_from_a, out, date="2026-03-13") == set()
    lines = sidecar(*ONE_PLACE, *TURNS)
    assert gtfs_deadhead.check(both_from_a.folder, lines, out).total_km == 14


def test_a_date_that_is_missing(both_from_a, out):
    edit(out / "dates.csv", f"2026-03-13,{FRIDAY},2,1,optimal\n", "")
    assert "coverage" in rules(both_from_a, out)


def test_a_stabling_that_a_day_cannot_begin_with(both_from_a, out):
    edit(out / "stabling.csv", "east,6,1", "west,6,1")
    assert rules(both_from_a, out) >= {"stabling"}


def test_an_export_that_lacks_a_date(both_from_a, out):
    edit(out / "tods/calendar_dates_supplement.txt", "20260313,1", "20260320,1")
    assert rules(both_from_a, out) == {"export"}
