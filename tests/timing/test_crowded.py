"""What keeps a large or crowded day quick: counts that follow each change, and shorter lists."""

import csv

import pytest
from builders import DATE, sidecar

from gtfs_deadhead.api.inputs import reading
from gtfs_deadhead.model import outcome
from gtfs_deadhead.options import Options
from gtfs_deadhead.routing.candidates import Candidates
from gtfs_deadhead.routing.excess import Tally
from gtfs_deadhead.routing.limits import Limits
from gtfs_deadhead.timing import board, scheduler


@pytest.fixture
def two_trains(line):
    """Notes one of two trains in a tally as housed at a depot, and away between two hours."""
    line.trip("one", "abcdef", "06:00").trip("two", "abcdef", "09:00")
    rows = sidecar(
        "depot x c capacity=1",
        "depot y d headway_min=10 window_min=5",
        "turnback k a",
        "turnback m f",
    )
    options = Options().updated({"date": DATE, "scope": "day", "max_fleet": 1, "until": "10:00"})
    with reading(line.write(), rows, options, {}) as inputs:
        problem = inputs.one_date().problem
    tally, choices = Tally(problem, Limits(problem)), Candidates(problem).choices

    def house(block_id, depot_id, *hours):
        for need, hour in zip(problem.block_of_trip[block_id].needs, hours, strict=True):
            route = next(route for route in choices[need] if route.depot_id == depot_id)
            tally.note(need, route, hour * 3600)
        return tally

    return house


def test_the_stock_follows_a_change_of_times_or_of_depot(two_trains):
    two_trains("one", "x", 5, 7)
    # Back at 7 and out again at 8, one train does both, in x's one place.
    assert two_trains("two", "x", 8, 10).excess_trains == 0
    # Back at 9, it takes two: one beyond the places, and one beyond the fleet.
    assert two_trains("one", "x", 5, 9).excess_trains == 2
    # With a train in each depot, only the fleet is too large.
    assert two_trains("one", "y", 5, 9).excess_trains == 1
    assert two_trains("one", "x", 5, 7).excess_trains == 0


def test_a_window_s_count_follows_a_change_of_depot(two_trains):
    two_trains("one", "y", 5, 7)
    # A window of 5 minutes at a headway of 10 passes one train.
    assert not two_trains("two", "y", 8, 10).keeps_counts
    assert two_trains("two", "x", 8, 10).keeps_counts


def test_pages_show_each_run_s_first_of_too_many_conflicts(line, monkeypatch, tmp_path):
    monkeypatch.setattr(outcome, "_MOST_BREACHES_LISTED", 1)
    # `t` must stand at c from 05:59:00, where `u` calls at 05:59:10 and `v` at 05:59:50.
    line.trip("u", "abcdef", "05:55:10").trip("v", "bcdef", "05:57:50").trip("t", "cdef", "06:00")
    line.timed("depot d a", "depot e c", until="06:30", ready_s=60).write(tmp_path / "out")
    with (tmp_path / "out/conflicts.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["run_id"] == "pull-out-t"]
    assert [row["other_trip_id"] for row in rows] == ["u", "v"]
    for name in ("report.html", "sheets.html"):
        page = (tmp_path / "out" / name).read_text()
        assert "conflicts.csv has them all" in page
        assert [row["message"][1:] in page for row in rows] == [True, False]


def test_timing_stops_early_to_leave_time_for_writing_conflicts(line, monkeypatch):
    line.trip("through", "abcdef", "05:55:10").trip("t", "cdef", "06:00")
    assert not line.timed("depot d a", "depot e c", ready_s=60).summary["time_limit_reached"]
    for module in (board, scheduler):
        monkeypatch.setattr(module, "FINISHING_S_A_CONFLICT", 3600)
    plan = line.timed("depot d a", "depot e c", ready_s=60)
    assert (plan.summary["time_limit_reached"], len(plan.runs)) == (True, 2)


@pytest.mark.parametrize("scope", ["opening", "day"])
def test_an_opening_is_priced_on_its_own_railway(line, scope):
    line.stops(p=(0, 9), q=(1, 9), r=(2, 9)).both_ways("pqr", route="M")
    line.trip("t", "cdef", "06:00", block="B").trip("back", "fed", "06:30", block="B")
    line.trip("m", "qr", "06:00", route="M", block="C")
    line.trip("m2", "rq", "06:30", route="M", block="C")
    rows = "depot x d", "turnback k a", "turnback shut b in_use=no", "depot y p", "turnback e f"
    # No first train works line N.
    line.stops(u=(0, 20), v=(1, 20)).both_ways("uv", route="N")
    plan = line.plan(*rows, "depot z u", "turnback idle v in_use=no", scope=scope)
    opening, idle = plan.tables["advice"].query("kind == 'opening'").itertuples()
    # From d to c, turning at b in place of a spares a to b twice. The way home passes neither.
    assert opening.saving_km == 2
    assert opening.total_km == pytest.approx(plan.total_km - 2)
    assert (idle.saving_km, idle.total_km) == (0, plan.total_km)
