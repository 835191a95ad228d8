"""Lines that may or may not share their track: what is drafted, asked and said."""

import pytest
from builders import DATE, warned

import gtfs_deadhead


def drafted(feed):
    table = gtfs_deadhead.init(feed.write(), date=DATE)
    return table.query("kind in ('shared', 'separate')")[["kind", "routes"]].values.tolist()


@pytest.fixture
def twins(feed):
    """Lines A and B have a stop each at p, q and r, in the same places, and then part."""
    for line in "AB":
        for x_km, name in enumerate("pqr"):
            feed.stop(name + line, x_km, name=name)
    feed.stops(a=(3, 1), b=(3, -1)).both_ways("pA qA rA a", route="A").both_ways(
        "pB qB rB b", route="B"
    )
    return feed.trip("t", "qA rA a", "06:00", route="A")


@pytest.fixture
def crossing(feed):
    """Lines H and V call at p and q in a row, and part at both ends."""
    feed.stops(w=-1, p=0, q=1, e=2, n=(0, 1), s=(1, -1))
    return feed.both_ways("wpqe", route="H").both_ways("npqs", route="V")


def test_lines_with_their_own_stops_in_the_same_places_are_asked_about(twins):
    plan = twins.plan("depot d pA")
    assert warned(plan, "A and B", 'kind "shared" and routes "A;B"')
    assert "rests on a doubt" in str(plan).splitlines()[1]
    assert drafted(twins) == [["shared", "A;B"]]


def test_a_shared_row_gives_them_common_sections(twins):
    # Three hops each way for each line, of which two are then common.
    assert len(twins.inspect("depot d pA").sections) == 12
    assert len(twins.inspect("depot d pA", "shared routes=A;B").sections) == 8
    plan = twins.plan("depot d b", "turnback k pB", "shared routes=A;B")
    assert (plan.total_km, plan.summary["track_doubts"]) == (0.5 + 1.414 + 2 + 0.5 + 1, [])
    assert not warned(twins.plan("depot d pA", "separate routes=A"), "in a row")


def test_only_a_plan_that_crosses_between_the_lines_leads_with_the_doubt(crossing):
    crossing.trip("t", "qs", "06:00", route="V")
    assert (
        "takes 1 run from one line to the other" in str(crossing.plan("depot d w")).splitlines()[1]
    )
    assert crossing.plan("depot d n").summary["track_doubts"] == []
    settled = crossing.plan("depot d w", "shared routes=H;V")
    assert (settled.summary["track_doubts"], warned(settled, "in a row")) == ([], False)


def test_lines_that_call_at_the_same_platform_of_each_heading_are_drafted_as_shared(feed):
    feed.stops(w=-1, e=2, n=(0, 1), s=(1, -1))
    for x_km, name in enumerate("pq"):
        feed.stop(f"{name}1", x_km, name=name).stop(f"{name}2", x_km, 0.01, name=name)
    for route, (first, last) in (("H", "we"), ("V", "ns")):
        feed.trip(f"{route}1", f"{first} p1 q1 {last}", "06:00", route=route, block=route)
        feed.trip(f"{route}2", f"{last} q2 p2 {first}", "06:20", route=route, block=route)
    assert drafted(feed) == [["shared", "H;V"]]


def test_lines_that_end_together_are_no_crossing_for_having_expresses(feed):
    feed.stops(z=0, y=1, h=(2, 0.1), v=(2, -0.1))
    for route, branch in (("H", "h"), ("V", "v")):
        feed.both_ways(f"zy{branch}", route=route).both_ways(f"z{branch}", route=route)
    assert drafted(feed) == []


def test_lines_side_by_side_with_platforms_apart_are_drafted_as_separate(feed):
    for line, y_km in (("A", 0), ("B", 0.05)):
        for x_km, name in enumerate("pqr"):
            feed.stop(name + line, x_km, y_km, name=name)
        feed.both_ways(f"p{line} q{line} r{line}", route=line)
    feed.stops(z=-1).both_ways("z pA qA", route="C")
    assert drafted(feed) == [["separate", "A;C"]]


@pytest.mark.parametrize(("way", "kind"), [("wpqs", "shared"), ("wpqe", "separate")])
def test_an_empty_trip_from_one_line_to_the_other_shows_shared_track(crossing, way, kind):
    assert [row[0] for row in drafted(crossing.empty("empty", way, "05:00", route="V"))] == [kind]
