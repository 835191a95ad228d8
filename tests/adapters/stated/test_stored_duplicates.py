"""A stored plan may work trips that are now left out as duplicates."""

import pytest
from builders import DATE, sidecar, warned

import gtfs_deadhead
from gtfs_deadhead.adapters.gtfs.duplicates import Duplicates

YARD = "depot yard a", "turnback ta a", "turnback tc c"
OPTIONS = {"scope": "day", "timing": "simple"}


@pytest.fixture(params=["day", "period"])
def stored(feed, tmp_path, request, monkeypatch):
    """The plan of two trains is made as by a release that missed a copy at another platform."""
    monkeypatch.setattr(Duplicates, "copies", lambda *_: {})
    feed.stops(a=0, c=2).stop("e1", 1, name="Elm").stop("e2", 1, name="Elm")
    feed.service("second", "20260101", "20261231")
    for block, elm, service in (("t", "e1", "daily"), ("x", "e2", "second")):
        feed.trip(f"{block}1", f"a {elm} c", "06:00", block=block, service_id=service)
        feed.trip(f"{block}2", f"c {elm} a", "06:10", block=block, service_id=service)
    if request.param == "day":
        plan = feed.plan(*YARD, **OPTIONS)
    else:
        plan = gtfs_deadhead.plan_dates(feed.write(), sidecar(*YARD), dates=DATE, **OPTIONS)
    plan.write(tmp_path / "stored")
    monkeypatch.undo()
    assert feed.plan(*YARD, **OPTIONS).summary["fleet"] == 1
    return tmp_path / "stored"


def test_it_passes_its_check(feed, stored):
    audit = gtfs_deadhead.check(feed.write(), sidecar(*YARD), stored, timing="simple")
    assert (audit.ok, audit.total_km) == (True, 2)  # Two trains out and in, 0.5 km each way.
    assert warned(audit, "gives a train to 2 trips (x1 and x2)")


def test_it_opens_whole_as_a_baseline(feed, stored):
    summary = feed.plan(*YARD, baseline=stored, **OPTIONS).summary
    assert (summary["baseline_km"], summary["total_km"]) == (2, 2)
