"""The drafted sidecar."""

import pytest
from builders import DATE, warned

import gtfs_deadhead


def draft(feed, *arguments, **options):
    return gtfs_deadhead.init(feed.write(), *arguments, date=DATE, **options)


def test_turnbacks_stand_at_line_ends_and_where_trains_reverse(line):
    line.trip("t1", "abc", "06:00", block="B").trip("t2", "cba", "06:10", block="B")
    turnbacks = draft(line).query("kind == 'turnback'")
    assert set(zip(turnbacks.station, turnbacks.toward, strict=True)) == {
        ("a", "f"),
        ("c", "a"),
        ("f", "a"),
    }


def test_each_railway_gets_a_depot_where_its_blocks_gather(line):
    line.stops(x=(0, 5), y=(1, 5)).both_ways("yx", route="M").trip("t", "cba", "06:00")
    assert sorted(draft(line).query("kind == 'depot'").station) == ["a", "y"]


@pytest.mark.parametrize("name", ["depots.csv", "depots.xlsx"])
@pytest.mark.parametrize("scope", ["opening", "day"])
def test_the_draft_plans_as_it_stands_and_warns_until_corrected(line, tmp_path, name, scope):
    table = draft(line.trip("t", "edc", "06:00"), tmp_path / name)
    assert table.note.str.startswith("GUESS").all()
    assert warned(gtfs_deadhead.plan(line.folder, tmp_path / name, scope=scope), "guesses")
    assert not warned(
        gtfs_deadhead.plan(line.folder, table.assign(note=""), scope=scope), "guesses"
    )


def test_lines_that_cross_over_two_stations_are_drafted_as_separate(feed):
    feed.stops(w=-1, p=0, q=1, e=2, n=(0, 1), s=(1, -1)).both_ways("wpqe", route="H").both_ways(
        "npqs", route="V"
    )
    table = draft(feed)
    assert list(table.query("kind == 'separate'").routes) == ["H"]
    assert sorted(table.query("kind == 'depot'").station) == ["n", "w"]


def test_an_existing_file_is_replaced_only_with_force(line, cli, tmp_path):
    out = tmp_path / "depots.csv"
    out.write_text("mine")
    status, text = cli("init", line.write(), "--out", out)
    assert (status, "--force" in text, out.read_text()) == (2, True, "mine")
    assert cli("init", line.folder, "--out", out, "--force")[0] == 0
    assert out.read_text().startswith("kind,id,")


def test_a_ring_whose_trips_omit_the_last_hop_gets_a_link(feed):
    feed.stops(a=(0, 0), b=(1, 0), c=(1, 1), d=(0, 1)).trip("t", "abcd", "06:00")
    table = draft(feed)
    assert table.query("kind == 'link'")[
        ["station", "to_station", "distance_km"]
    ].values.tolist() == [["d", "a", "1"]]
    assert gtfs_deadhead.plan(feed.folder, table, scope="day").total_km == 0.5 + 1 + 0.5


def test_a_draft_that_cannot_plan_the_day_says_so(feed):
    table = draft(feed.stops(a=0, b=2, c=4).trip("t", "abc", "06:00"))
    assert "a whole day needs a link" in table.attrs["warnings"][-1]
    assert gtfs_deadhead.plan(feed.folder, table).total_km == 0.5


def test_a_turnback_is_drafted_where_a_run_would_go_far_out_of_its_way(feed):
    # Without it, the train that ends at b would go on to d to turn: 16 km more.
    feed.stops(a=0, b=1, c=5, d=9).both_ways("abcd").both_ways("abcd", route="M")
    table = draft(feed.trip("short", "ab", "06:00").both_ways("abcd", route="N"))
    (row,) = table.query("station == 'b'").itertuples()
    assert (row.kind, row.toward, "16 km further" in row.note) == ("turnback", "a", True)


def test_a_far_end_of_the_line_gets_a_depot_of_its_own(feed):
    feed.stops(a=0, b=1, c=15, d=30)
    for route in "LMNO":
        feed.both_ways("abcd", route=route, hop_s=600)
    feed.trip("first", "dcba", "06:00", hop_s=600).trip(
        "last", "abcd", "06:40", block="first", hop_s=600
    )
    assert list(draft(feed).query("kind == 'depot'").station) == ["a", "d"]


def test_trains_that_stand_together_prove_platforms(line):
    for block, minute in (("A", 0), ("B", 3), ("C", 6), ("D", 10)):
        line.trip(f"{block}1", "def", f"06:{minute:02}", block=block)
        line.trip(f"{block}2", "fed", f"06:{minute + 14:02}", block=block)
    # Each stands for 10 minutes. D arrives at 06:14, just as A leaves.
    rows = draft(line).query("kind == 'platforms'")
    assert rows[["station", "capacity"]].values.tolist() == [["f", "3"]]


def test_two_trips_at_the_same_times_prove_no_platform(line):
    line.trip("t1", "abcdef", "06:00").trip("t2", "abcdef", "06:00")
    assert "platforms" not in set(draft(line).kind)


@pytest.mark.parametrize(("start", "drafted"), [("06:03", [["b", "e"]]), ("06:09", [])])
def test_only_an_express_that_overtakes_proves_an_express_track(line, start, drafted):
    # The local is at b at 06:02 and at e at 06:08. The express takes 4 minutes between them.
    line.trip("local", "abcdef", "06:00").trip("fast", "bef", start, hop_s=240)
    assert (
        draft(line).query("kind == 'express'")[["station", "to_station"]].values.tolist() == drafted
    )
