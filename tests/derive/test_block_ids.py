"""Block ids that are not vehicles, and trains that split. From a to c takes four minutes."""

import pytest
from builders import clock, seconds, warned

ROWS = "depot yard a", "turnback ka a", "turnback kc c"


@pytest.fixture
def three(feed):
    return feed.stops(a=0, b=1, c=2)


def chains(inspection):
    return sorted(inspection.blocks.trip_ids)


def shuttle(feed, trips, block_of, name="t", stops="abc", start="06:00", **more):
    """One train's trips, there and back every ten minutes."""
    for n in range(trips):
        way, time = stops[:: -1 if n % 2 else 1], clock(seconds(start) + 600 * n)
        feed.trip(f"{name}{n}", way, time, block=block_of(n), **more)
    return feed


def test_a_block_for_each_of_many_trips_is_chained(three):
    found = shuttle(three, 12, lambda n: f"train-{n}").inspect()
    assert (len(found.blocks), list(found.blocks.source)) == (1, ["inferred"])
    assert warned(found, "block_id on line L does not name vehicles", "12 blocks of 12 trips")


def test_a_block_for_each_of_a_few_trips_is_believed_with_a_warning(three):
    found = shuttle(three, 4, lambda n: f"train-{n}").inspect()
    assert len(found.blocks) == 4
    assert warned(found, "may not name vehicles", "--block-column none")
    assert chains(three.inspect(block_column="none")) == ["t0;t1;t2;t3"]


def test_a_block_for_each_direction_is_chained(three):
    plan = shuttle(three, 6, lambda n: "down" if n % 2 else "up").plan(*ROWS, scope="day")
    assert (plan.total_km, plan.summary["trains"]) == (1, 1)
    assert warned(plan, "does not name vehicles", "4 of 4 trips start at another station")


def test_a_through_train_s_number_still_joins_its_two_trips(three):
    for n in range(12):
        first, second = ("cb", "ba") if n % 2 else ("ab", "bc")
        three.trip(f"in{n}", first, clock(seconds("06:00") + 1200 * n), block=str(n))
        three.trip(f"out{n}", second, clock(seconds("06:10") + 1200 * n), block=str(n))
    # Inference alone would give `out0` to this train, which has waited less.
    three.trip("rival", "ab", "06:05", block="")
    assert any(chain.startswith("in0;out0;in1") for chain in chains(three.inspect()))


def test_only_the_line_with_the_bad_ids_loses_them(three):
    three.stops(x=(0, 5), y=(1, 5))
    shuttle(three, 12, str)
    shuttle(three, 12, lambda n: "early" if n < 10 else "late", "m", "xy", start="07:00", route="M")
    three.trip("extra", "xy", "07:05", route="M")
    three.trip("more", "xy", "07:15", route="M")
    assert sorted(three.inspect().blocks.block_id) == [
        "early",
        "extra",
        "inferred-1",
        "late",
        "more",
    ]


def test_a_feed_of_first_trains_alone_is_believed_in_silence(three):
    for n in range(30):
        three.trip(f"t{n}", "cba" if n % 2 else "abc", clock(seconds("06:00") + 10 * n))
    found = three.inspect()
    assert (len(found.blocks), found.warnings) == (30, [])


@pytest.mark.parametrize("start", ["06:00", "14:00"])
def test_one_id_on_unconnected_lines_is_two_trains(three, start):
    three.stops(x=(0, 5), y=(1, 5))
    shuttle(shuttle(three, 2, lambda _: "1"), 2, lambda _: "1", "m", "xy", start, route="M")
    found = three.inspect()
    assert (chains(found), found.blocks.block_id.is_unique) == (["m0;m1", "t0;t1"], True)
    assert warned(found, "one train cannot work", "m0")


def test_a_link_lets_one_train_work_two_lines(three):
    three.stops(x=(0, 5), y=(1, 5))
    shuttle(shuttle(three, 2, lambda _: "1"), 2, lambda _: "1", "m", "xy", "06:40", route="M")
    link = "link l a toward=from~b to_station=x to_toward=y distance_km=5"
    plan = three.plan("depot d a", link, scope="day")
    assert list(plan.runs.via_ids) == ["", "l", "l"]


def test_one_id_of_two_agencies_on_one_track_is_two_trains(three):
    shuttle(shuttle(three, 2, lambda _: "1"), 2, lambda _: "1", "m", "bc", "06:30", route="M")
    three.tables["agency"][0]["agency_id"] = "one"
    three.add("agency", **three.tables["agency"][0] | {"agency_id": "two"})
    for route, agency_id in zip(three.tables["routes"], ("one", "two"), strict=True):
        route["agency_id"] = agency_id
    assert chains(three.inspect()) == ["m0;m1", "t0;t1"]


def test_one_id_in_two_places_at_once_is_two_trains(three):
    shuttle(shuttle(three, 3, lambda _: "1"), 3, lambda _: "1", "u", start="06:01")
    assert chains(three.inspect()) == ["t0;t1;t2", "u0;u1;u2"]


class TestPortions:
    """The train from a leaves a portion at b for x, and takes it on again on the way back."""

    @pytest.fixture
    def fork(self, three):
        three.stop("x", 2, 1).both_ways("abx")
        three.trip("main", "abc", "06:00", block="T").trip("back", "cba", "06:20", block="T")
        return three.trip("part", "bx", "06:03", block="P").trip("join", "xb", "06:19", block="P")

    @pytest.mark.parametrize("stop", ["b", ""])
    def test_a_portion_travels_coupled(self, fork, stop):
        for before, after in (("main", "part"), ("join", "back")):
            ids = {"from_trip_id": before, "to_trip_id": after}
            fork.add("transfers", from_stop_id=stop, to_stop_id=stop, **ids, transfer_type=4)
        plan = fork.plan(*ROWS, scope="day")
        assert sorted(plan.runs.block_id) == ["L-0", "L-0", "T", "T"]
        table = plan.tables["blocks"].set_index("block_id")
        assert list(table.loc["P", ["brought_by_trip_id", "taken_on_by_trip_id"]]) == [
            "main",
            "back",
        ]
        assert table.trip_ids["T"] == "main;back"
        assert warned(plan, "block P splits from trip main")

    def test_a_portion_that_is_not_taken_on_goes_to_a_depot(self, fork, tmp_path, cli):
        fork.add("transfers", from_trip_id="main", to_trip_id="part", transfer_type=4)
        plan = fork.plan(*ROWS, scope="day")
        assert list(plan.runs.query("block_id == 'P'").kind) == ["pull-in"]
        assert plan.status == "optimal"
