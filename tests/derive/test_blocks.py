"""Blocks, first trains and the clock. A trip from a to c takes four minutes."""

import random
from itertools import product

import gtfs_kit
import networkx as nx
import pytest
from builders import DATE, clock, rows, seconds, warned

from gtfs_deadhead import InputError
from gtfs_deadhead.derive import chaining


@pytest.fixture
def three(feed):
    return feed.stops(a=0, b=1, c=2)


def chains(inspection):
    return sorted(inspection.blocks.trip_ids)


def shuttle(feed, *blocks, **more):
    """Trips t0, t1, ... there and back, ten minutes apart."""
    for number, block in enumerate(blocks):
        feed.trip(
            f"t{number}", "cba" if number % 2 else "abc", f"06:{number}0", block=block, **more
        )
    return feed


def test_a_block_spans_service_ids_but_only_those_of_the_date(three):
    three.service("weekdays", "20260101", "20261231", "1111100").service(
        "sundays", "20260101", "20261231", "0000001"
    )
    three.trip("t0", "abc", "06:00", block="B").trip(
        "t1", "cba", "06:10", block="B", service_id="weekdays"
    )
    three.trip("early", "cba", "05:00", block="B", service_id="sundays")
    assert chains(three.inspect()) == ["t0;t1"]


def test_another_column_may_hold_the_blocks(three):
    shuttle(three, "x", "y", train="7")
    assert list(three.inspect(block_column="train").blocks.block_id) == ["7"]
    with pytest.raises(InputError, match='no column "trian". Did you mean "train"'):
        three.inspect(block_column="trian")


@pytest.mark.parametrize("transfer_type", [4, 5])
def test_an_in_seat_transfer_overrides_block_id(three, transfer_type):
    shuttle(three, "A", "A").trip("other", "cba", "06:12", block="B")
    three.add("transfers", from_trip_id="t0", to_trip_id="other", transfer_type=transfer_type)
    inspection = three.inspect()
    assert chains(inspection) == ["t0;other", "t1"]
    assert inspection.blocks.block_id.is_unique


def test_missing_blocks_are_inferred_and_marked(three):
    inspection = shuttle(three, "", "", "").inspect()
    assert (chains(inspection), list(inspection.blocks.source)) == (["t0;t1;t2"], ["inferred"])
    assert warned(inspection, "inferred-1")


def test_a_layover_too_short_takes_a_second_train(three):
    assert chains(shuttle(three, "", "").inspect(min_layover_s=361)) == ["t0", "t1"]


def test_trains_leave_a_terminus_in_the_order_that_they_came(three):
    shuttle(three, "", "").trip("u0", "abc", "06:02", block="").trip("u1", "cba", "06:14", block="")
    assert chains(three.inspect()) == ["t0;t1", "u0;u1"]


def test_a_train_that_would_stand_for_hours_goes_home(three):
    three.trip("am", "abc", "06:00", block="").trip("pm", "cba", "16:00", block="")
    assert chains(three.inspect()) == ["am", "pm"]


def test_layovers_that_the_feed_hides_in_the_last_hop(three):
    for n in range(5):
        start_s = seconds("06:00:07") + 600 * n
        three.trip(f"up{n}", "abc", clock(start_s), block="").trip(
            f"down{n}", "cba", clock(start_s + 240), block=""
        )
    assert "down0" not in set(three.inspect().first_trains.trip_id)


@pytest.mark.parametrize("blocks", [("B", "", ""), ("", "", "B"), ("B", "", "B")])
def test_blockless_trips_join_the_feed_s_blocks(three, blocks):
    table = shuttle(three, *blocks).inspect().blocks
    assert table[["block_id", "source", "trip_ids"]].values.tolist() == [
        ["B", "partly inferred", "t0;t1;t2"]
    ]


@pytest.mark.parametrize(
    ("blocks", "expected"), [(("A", "B"), ["t0", "t1"]), (("A", "", "B"), ["t0;t1", "t2"])]
)
def test_inference_never_joins_two_of_the_feed_s_blocks(three, blocks, expected):
    assert chains(shuttle(three, *blocks).inspect()) == expected


def test_a_route_id_and_a_terminal_stop_for_each_direction(three):
    three.stop("c2", 2, 0.1, "Departures")
    three.trip("t0", "abc", "06:00", route="east", block="").trip(
        "t1", "c2 b a", "06:10", route="west", block=""
    )
    assert chains(three.inspect()) == ["t0;t1"]


def test_trains_do_not_change_to_a_line_that_only_meets_theirs(three):
    three.stop("n", 2, 1).trip("t0", "abc", "06:00", block="").trip(
        "t1", "cn", "06:10", route="M", block=""
    )
    assert chains(three.inspect()) == ["t0", "t1"]


def test_overlaps_and_gaps_are_named_by_block(three):
    three.trip("o1", "abc", "06:00", block="O").trip("o2", "cba", "06:02", block="O")
    inspection = (
        three.trip("g1", "ab", "06:00", block="G").trip("g2", "cba", "06:30", block="G").inspect()
    )
    assert warned(inspection, "overlap", "block O (o1 to o2)")
    assert inspection.blocks[["block_id", "gaps", "overlaps"]].values.tolist() == [
        ["G", 1, 0],
        ["O", 0, 1],
    ]


def test_first_trains_leave_within_an_hour_of_the_first_departure(three):
    for start in ("05:30", "06:30", "06:31"):
        three.trip(start, "abc", start)
    assert list(three.inspect().first_trains.trip_id) == ["05:30", "06:30"]
    assert list(three.inspect(until="6:00").first_trains.trip_id) == ["05:30"]


@pytest.mark.parametrize("stray_block", ["night", "morning"])
def test_a_stray_trip_after_midnight_is_not_the_first_departure(three, stray_block):
    three.trip("stray", "cba", "00:01", block=stray_block).trip(
        "t", "abc", "05:30", block="morning"
    )
    plan = three.plan("depot d a")
    assert (plan.runs[["block_id", "trip_id"]].values.tolist(), plan.summary["until"]) == (
        [["morning", "t"]],
        "06:30",
    )
    assert warned(plan, "in the night")


def test_times_past_24_00_and_without_a_leading_zero(three):
    three.trip("t", "abc", "06:00", block="B").trip("late", "cba", "24:58", block="B")
    three.call("t", 0).update(arrival_time="6:00:00", departure_time="6:00:00")
    assert three.inspect().blocks[["start_time", "end_time"]].values.tolist() == [
        ["06:00:00", "25:02:00"]
    ]


def test_a_clock_that_wraps_at_midnight(three):
    three.trip("t", "abc", "23:58").call("t", 2).update(
        arrival_time="00:02:00", departure_time="00:02:00"
    )
    inspection = three.inspect()
    assert list(inspection.blocks.end_time) == ["24:02:00"]
    assert warned(inspection, "backwards")


@pytest.mark.parametrize("exact_times", [0, 1])
def test_frequencies_are_expanded_and_chained(three, exact_times):
    three.trip("up", "abc", "00:00", block="X").trip("down", "cba", "13:00", block="X")
    for trip_id in ("up", "down"):
        three.add(
            "frequencies",
            trip_id=trip_id,
            start_time="06:00:00",
            end_time="07:00:00",
            headway_secs=600,
            exact_times=exact_times,
        )
    blocks = three.inspect().blocks
    assert (
        blocks[["start_time", "end_time", "trips"]].values.tolist()
        == [["06:00:00", "06:54:00", 6]] * 2
    )
    expanded = gtfs_kit.read_feed(three.folder, dist_units="m").expand_frequencies()
    assert set(";".join(blocks.trip_ids).split(";")) == set(expanded.trips.trip_id)


def test_too_many_frequency_trips_are_refused(three):
    three.trip("up", "abc", "06:00").add(
        "frequencies", trip_id="up", start_time="0:00:00", end_time="99:00:00", headway_secs=1
    )
    with pytest.raises(InputError, match="356,400 rail trips .* limit of 100,000"):
        three.inspect()


def test_a_line_that_never_closes_is_planned_from_its_quietest_moment(three):
    # One train shuttles round the clock, and a second joins it in the morning.
    for hour in range(24):
        three.trip(f"n{hour}", "cba" if hour % 2 else "abc", f"{hour}:00", hop_s=1500, block="")
    plan = three.trip("extra", "abc", "06:20").plan("depot d a")
    assert list(plan.runs.trip_id) == ["extra"]
    assert warned(plan, "never closes")


def test_a_train_still_running_from_the_day_before_is_kept_clear_of(line):
    # Yesterday's 28:52 passes b at 04:54 and c at 04:56, so the run must follow 90 s behind.
    line.trip("owl", "abcdef", "28:52").trip("t", "cdef", "04:58")
    plan = line.timed("depot d a", until="05:30")
    assert list(plan.conflicts.other_trip_id.unique()) == ["owl"]


def test_a_run_before_midnight_belongs_to_the_day_before(three, tmp_path, cli):
    three.service("once", "20260304", "20260304").trip("t", "bc", "00:02", service_id="once")
    three.trip("track", "abc", "00:50", service_id="once", block="t")
    plan = three.timed("depot d a duration_min=2")
    plan.write(tmp_path / "out")
    assert plan.runs[["departure_time", "arrival_time", "service_date"]].values.tolist() == [
        ["23:57:00", "24:01:00", "2026-03-03"]
    ]
    assert [row["date"] for row in rows(tmp_path / "out/tods/calendar_dates_supplement.txt")] == [
        "20260303"
    ]
    (tmp_path / "depots.csv").write_text(
        "kind,id,station,distance_km,duration_min\ndepot,d,a,0.5,2"
    )
    assert cli("check", three.folder, tmp_path / "depots.csv", tmp_path / "out")[0] == 0


def test_one_busy_saturday_is_not_the_default_date(three):
    three.trip("t", "abc", "06:00").trip("match", "abc", "06:10", service_id="cup")
    three.add("calendar_dates", service_id="cup", date="20260516", exception_type=1)
    assert three.plan("depot d a", date=None).summary["date"] == "2026-01-06"
    assert three.plan("depot d a", date=DATE).summary["same_service_dates"] == 364


def test_a_date_without_service_names_dates_with_it(three):
    three.trip("t", "abc", "06:00").add(
        "calendar_dates", service_id="daily", date="20260304", exception_type=2
    )
    with pytest.raises(InputError, match="2026-03-04.* no service.* 2026-03-03 and 2026-03-05"):
        three.inspect()


def test_blockless_trips_fill_a_gap_whose_two_ends_are_at_one_station(three):
    assert chains(shuttle(three, "B", "", "", "B").inspect()) == ["t0;t1;t2;t3"]


def test_a_line_whose_night_is_written_past_24_00_never_closes_either(three):
    for hour in range(5, 29):
        three.trip(f"n{hour}", "cba" if hour % 2 else "abc", f"{hour}:00", hop_s=1500, block="")
    plan = three.trip("extra", "abc", "05:20", block="").plan("depot d a")
    assert list(plan.runs.trip_id) == ["extra"]
    assert warned(plan, "never closes")


def test_no_train_is_sent_home_to_shorten_the_waits_of_others(three):
    # Trains reach c at 05:34, 06:24 and 07:14, and trips leave 55 minutes after each. Sending the
    # first home would cut the others' waits to 5 minutes, and call for a fourth train.
    for n in range(3):
        three.trip(f"u{n}", "abc", clock(seconds("05:30") + 3000 * n), block="")
        three.trip(f"d{n}", "cb", clock(seconds("06:29") + 3000 * n), block="")
    assert chains(three.inspect()) == ["u0;d0", "u1;d1", "u2;d2"]
    assert len(chains(three.inspect(max_layover_min=54))) == 4


def test_of_the_fewest_blocks_those_with_the_least_standing_are_taken(three):
    three.trip("early", "abc", "06:00", block="").trip("late", "abc", "06:20", block="")
    assert chains(three.trip("back", "cba", "06:30", block="").inspect()) == ["early", "late;back"]


@pytest.mark.parametrize("seed", range(12))
def test_inference_makes_as_few_blocks_as_a_largest_matching(three, seed, monkeypatch):
    if seed % 3:  # As at a station with too many trips for a flow.
        monkeypatch.setattr(chaining, "_MOST_PAIRS", 1)
    pick = random.Random(seed)
    starts_s = {
        (stops, n): seconds("06:00") + 30 * pick.randrange(60 if seed % 2 else 400)
        for stops in ("abc", "cba")
        for n in range(70)
    }
    for (stops, n), start_s in starts_s.items():
        three.trip(f"{stops}{n}", stops, clock(start_s), block="")
    graph = nx.Graph(
        ((a, "ends"), (b, "starts"))
        for a, b in product(starts_s, repeat=2)
        if a[0] != b[0] and 180 <= starts_s[b] - starts_s[a] - 240 <= 3600
    )
    matching = nx.bipartite.maximum_matching(graph, [n for n in graph if n[1] == "ends"])
    assert len(three.inspect().blocks) == len(starts_s) - len(matching) // 2
