"""Each rule of the route model, in a case where it alone changes the answer.

Two trains leave c toward f. Depot `near`, at b, is 0.5 + 1 km from there; `far`, at a, 0.5 + 2.
"""

import pytest
from builders import choices, warned

from gtfs_deadhead import NoPlanError

NEAR, FAR = "depot near b toward=f", "depot far a"


@pytest.fixture
def two(line):
    return line.trip("t1", "cdef", "06:00").trip("t2", "cdef", "06:20", route="M")


def test_without_limits_both_take_the_nearest_depot(two):
    assert two.plan(NEAR, FAR).total_km == 3.0


@pytest.mark.parametrize(
    "limit",
    [
        "capacity=1",
        "capacity=3 later_trains=2",
        "window_min=9 headway_min=10",
        "window_min=9 combined_headway_min=10",
    ],
)
def test_a_count_sends_one_train_from_the_far_depot(two, limit):
    assert two.plan(f"{NEAR} {limit}", FAR).total_km == 1.5 + 2.5


def test_a_window_of_one_headway_passes_two_trains(two):
    assert two.plan(f"{NEAR} window_min=10 headway_min=10", FAR).total_km == 3.0


def test_a_window_is_counted_exactly_in_fractions_of_a_minute(two):
    two.trip("t3", "cdef", "06:30").trip("t4", "cdef", "06:40")
    assert two.plan(f"{NEAR} window_min=3.3 headway_min=1.1", FAR).total_km == 4 * 1.5


def test_a_depot_takes_no_train_longer_than_its_places(two):
    plan = two.plan(f"{NEAR} cars=6", FAR, "stock cars=6", "stock t2 cars=8")
    assert choices(plan) == {"t1": "near", "t2": "far"}


def test_a_short_train_may_take_a_long_place(two):
    plan = two.plan(
        f"{NEAR} cars=6 capacity=1", "places near cars=8 capacity=1", FAR, "stock cars=6"
    )
    assert plan.total_km == 3.0


def test_a_long_train_never_takes_a_short_place(two):
    plan = two.plan(
        f"{NEAR} cars=6 capacity=5", "places near cars=8 capacity=1", FAR, "stock cars=8"
    )
    assert plan.total_km == 4.0


def test_a_depot_supplies_only_its_routes(two):
    assert choices(two.plan(f"{NEAR} routes=M", FAR)) == {"t1": "far", "t2": "near"}


def test_stock_goes_by_trip_then_line_then_all(two):
    two.trip("t3", "cdef", "06:30", route="M")
    plan = two.plan(NEAR, "stock cars=4", "stock cars=6 routes=M", "stock t3 cars=8")
    assert list(plan.runs.cars) == [4, 6, 8]


def test_each_heading_has_its_own_limit_and_the_combined_one_spans_them(line):
    line.trip("up", "def", "06:00").trip("down", "ba", "06:00")
    others = "depot west a", "depot east f"
    assert line.plan("depot mid c window_min=5 headway_min=10", *others).total_km == 1.5 + 1.5
    # One must come from an end: to d from a is 3 km, and to b from f is 4.
    limited = line.plan("depot mid c window_min=5 combined_headway_min=10", *others)
    assert (choices(limited), limited.total_km) == ({"up": "west", "down": "mid"}, 3.5 + 1.5)


def test_a_full_turnback_sends_a_train_on_to_the_next(two):
    # From e, via b: 0.5 + 3 + 0.5 + 1. Via a: 0.5 + 4 + 0.5 + 2.
    rows = "depot d e", "turnback ka a"
    assert two.plan(*rows, "turnback kb b toward=f").total_km == 10
    assert two.plan(*rows, "turnback kb b toward=f window_min=4 headway_min=5").total_km == 5 + 7


def test_a_train_does_not_turn_at_the_station_where_it_came_out(two):
    assert set(
        choices(two.plan("depot d b toward=a", "turnback kb b toward=f", "turnback ka a")).values()
    ) == {"d ka"}


def test_a_train_may_turn_at_its_own_origin(two):
    assert two.plan("depot d e", "turnback kc c toward=f").total_km == 2 * (0.5 + 2 + 0.5)


def test_an_exit_row_adds_a_way_out(two):
    assert two.plan("depot d e toward=f", "exit d c toward=f distance_km=0.8").total_km == 1.6


def test_a_second_turn_is_used_only_when_allowed(line):
    line.trip("t", "cdef", "06:00")
    # Facing east at d: turn at e and at c for 0.5 + 1 + 0.5 + 2 + 0.5. `far` is 9 + 2.
    rows = (
        "depot d d toward=f",
        "depot far a distance_km=9",
        "turnback ke e toward=a",
        "turnback kc c toward=f",
    )
    assert line.plan(*rows).total_km == 11
    twice = line.plan(*rows, max_turnbacks=2)
    assert (choices(twice), twice.total_km) == ({"t": "d ke;kc"}, 4.5)


def test_a_train_out_of_reach_gets_the_fewest_turns_that_do(line):
    line.trip("t", "cdef", "06:00")
    plan = line.plan("depot d d toward=f", "turnback ke e toward=a", "turnback kc c toward=f")
    assert plan.total_km == 4.5
    assert warned(plan, "--max-turnbacks 1", "has 2")


class TestLinks:
    """A second line x-y-z, which only a link from c (eastbound) to y (northbound) reaches."""

    LINK = "link chord c toward=f to_station=y to_toward=z distance_km=0.7"

    @pytest.fixture
    def lines(self, line):
        return line.stops(x=(3, 1), y=(3, 2), z=(3, 3)).both_ways("xyz", route="N")

    def test_a_link_is_not_a_turn(self, lines):
        lines.trip("t", "zyx", "06:00", route="N")
        plan = lines.plan(FAR, self.LINK, "turnback kz z")
        assert (choices(plan), plan.total_km) == ({"t": "far chord;kz"}, 0.5 + 2 + 0.7 + 1 + 0.5)
        assert not warned(plan, "--max-turnbacks")

    def test_the_way_back_has_both_headings_reversed(self, lines):
        lines.trip("t", "ba", "06:00")
        assert lines.plan("depot north z", self.LINK).total_km == 0.5 + 1 + 0.7 + 1

    def test_a_link_out_of_use_is_not_taken(self, lines):
        lines.trip("t", "yz", "06:00", route="N")
        rows = FAR, "depot dear x distance_km=6"
        assert lines.plan(*rows, self.LINK).total_km == 3.2
        assert lines.plan(*rows, f"{self.LINK} in_use=no").total_km == 7

    def test_a_link_has_a_window(self, lines):
        lines.trip("t1", "yz", "06:00", route="N").trip("t2", "yz", "06:10", route="N")
        rows = FAR, "depot dear x distance_km=6", f"{self.LINK} window_min=1 headway_min=5"
        assert lines.plan(*rows).total_km == 10.2

    def test_the_closed_link_is_named_as_the_mend(self, lines):
        lines.trip("t", "yz", "06:00", route="N")
        with pytest.raises(NoPlanError, match=r"trip t\b.*Opening chord"):
            lines.plan(FAR, f"{self.LINK} in_use=no")


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (
            [f"{NEAR} capacity=1"],
            "2 trains .* only 1: depot near has 1 place. 1 more place at depot near",
        ),
        (
            [f"{NEAR} window_min=5 headway_min=8"],
            "near can send 1 toward Station f .* window of 8 minutes",
        ),
        (
            ["depot d e", "turnback k a window_min=1 headway_min=4"],
            "k can turn 1 .* 4 minutes at turnback k",
        ),
        ([f"{NEAR} cars=6", "stock t2 cars=8"], r"1 train \(block t2 .* no depot takes 8 cars"),
        ([f"{NEAR} routes=L"], r'1 train \(block t2 .* Add "M"'),
        (["depot d e"], 'no route leads from a depot .* to "Station c".* Add a turnback'),
        ([f"{NEAR} capacity=1", "depot d e", "turnback k a in_use=no"], "So would opening k"),
    ],
)
def test_no_plan_names_the_trains_the_limits_and_the_mend(two, rows, message):
    with pytest.raises(NoPlanError, match=message):
        two.plan(*rows)


def test_only_the_trains_at_fault_are_named(two):
    two.trip("west", "cba", "06:00")
    with pytest.raises(NoPlanError) as failure:
        two.plan(f"{NEAR} capacity=1", "depot east f capacity=5")
    assert "west" not in str(failure.value)
    assert "east" not in str(failure.value)


def test_where_no_one_change_is_enough_the_mend_names_several(two):
    with pytest.raises(NoPlanError, match="1 more place at depot near and a window of 8 minutes"):
        two.plan(f"{NEAR} capacity=1 window_min=5 headway_min=8")


def test_the_capacity_table(two):
    plan = two.plan(f"{NEAR} capacity=5 later_trains=1 window_min=60 headway_min=30")
    table = plan.capacity.set_index("limit")
    assert table.loc["places", ["used", "allowed", "share"]].tolist() == [2, 4, 0.5]
    assert table.loc["heading", ["heading", "used", "allowed"]].tolist() == [
        "toward Station f",
        2,
        3,
    ]


def test_later_trains_are_compared_with_the_feed(two):
    assert not warned(two.plan(f"{NEAR} capacity=5 later_trains=1"), "later_trains")
    assert warned(two.plan(f"{NEAR} capacity=5 later_trains=3"), "later_trains", "3", "1 block")
