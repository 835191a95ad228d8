"""The drafted sidecar."""

from dataclasses import replace

import pytest
from builders import DATE, warned

import gtfs_deadhead
from gtfs_deadhead.adapters.sidecar.drafting import id_from
from gtfs_deadhead.api import drafts


def draft(feed, *arguments, **options):
    return gtfs_deadhead.init(feed.write(), *arguments, date=DATE, **options)


def cells(table, kinds, *columns):
    """Some columns of the rows of some kinds, with "Station a" as "a"."""
    rows = table[table.kind.isin(kinds.split())][list(columns)]
    return rows.replace("Station ", "", regex=True).values.tolist()


def day_km(feed, table, **options):
    return gtfs_deadhead.plan(feed.folder, table, scope="day", timing="simple", **options).total_km


def test_turnbacks_stand_at_line_ends_and_where_trains_reverse(line):
    line.trip("t1", "abc", "06:00", block="B").trip("t2", "cba", "06:10", block="B")
    turnbacks = cells(draft(line), "turnback", "station", "toward")
    assert sorted(turnbacks) == [["a", "f"], ["c", "a"], ["f", "a"]]


def test_each_railway_gets_a_depot_where_its_blocks_gather(line):
    line.stops(x=(0, 5), y=(1, 5)).both_ways("yx", route="M").trip("t", "cba", "06:00")
    assert sorted(cells(draft(line), "depot", "station")) == [["a"], ["y"]]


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
    assert sorted(cells(table, "depot", "station")) == [["n"], ["w"]]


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
    assert cells(table, "link", "station", "to_station", "distance_km") == [["d", "a", "1"]]
    assert gtfs_deadhead.plan(feed.folder, table, scope="day").total_km == 0.5 + 1 + 0.5


@pytest.mark.parametrize("rule", ["own", "any"])
def test_a_train_with_no_way_home_goes_back_the_way_that_it_came(feed, rule):
    # Its track is 3 + 4 km long, though c is only 5 km from a. The other railway is 200 m from c.
    feed.stops(a=0, b=3, c=(3, 4), x=(3.2, 4), y=(6, 4)).trip("t", "abc", "06:00")
    table = draft(feed.both_ways("xy", route="M"))
    assert cells(table, "link", "station", "toward", "to_station", "distance_km") == [
        ["c", "from b", "a", "7"]
    ]
    assert day_km(feed, table, return_to=rule) == (0.5 + 7 + 0.5) + (0.5 + 0.5)


def test_each_line_that_ends_at_a_station_is_named_by_where_it_comes_from(feed):
    feed.stops(h=0, a=1, b=(0, 1), c=(0, -1))
    for route, end in zip("LMN", "abc", strict=True):
        feed.trip(route, f"{end}h", "06:00", route=route)
    table = draft(feed)
    assert sorted(cells(table, "link", "station", "toward")) == [
        ["h", f"from {end}"] for end in "abc"
    ]
    assert table.attrs["plans"]


@pytest.mark.parametrize("stops", ["abc cba", "abca abca"])
def test_a_railway_whose_trains_never_leave_service_needs_no_depot(feed, tmp_path, stops):
    feed.stops(a=0, b=1, c=(1, 1))
    for number in range(48):
        start = f"{number // 2}:{number % 2 * 30}"
        feed.trip(f"t{number}", stops.split()[number % 2], start, block="", hop_s=480)
    table = draft(feed, tmp_path / "depots.csv")
    assert (cells(table, "depot", "id"), table.attrs["plans"]) == ([], True)
    plan = gtfs_deadhead.plan(feed.folder, tmp_path / "depots.csv", date=DATE, scope="day")
    assert (len(plan.runs), "No train enters or leaves service" in str(plan)) == (0, True)


@pytest.fixture
def without_turnbacks(line, monkeypatch):
    """The first guess lacks the turnback at f, which the train that ends there needs."""
    guess = drafts.finished_draft
    monkeypatch.setattr(drafts, "finished_draft", lambda *a: replace(guess(*a), turnbacks=()))
    return line.trip("t", "abcdef", "06:00")


def test_a_draft_that_fails_its_trial_is_mended(without_turnbacks, cli, tmp_path):
    _, printed = cli("init", without_turnbacks.write(), "--out", tmp_path / "depots.csv")
    assert "It plans as it stands" in printed
    # Four exits, the turn at f, and the line back to a.
    assert day_km(without_turnbacks, tmp_path / "depots.csv") == 4 * 0.5 + 0.3 + 5


def test_a_draft_that_cannot_be_mended_says_why(without_turnbacks, cli, tmp_path, monkeypatch):
    monkeypatch.setattr(drafts, "mended", lambda draft, _: draft)
    _, printed = cli("init", without_turnbacks.write(), "--out", tmp_path / "depots.csv")
    assert "It plans as it stands" not in printed
    assert "does not plan the whole day" in printed
    assert 'no route leads from "Station f"' in printed
    assert "does not plan the opening" not in printed


def test_a_yard_with_two_gates_is_one_depot_with_an_exit_for_each_way(feed):
    feed.stops(a=0, b=1, c=2, d=3, e=4)
    feed.stop("out", 2, 0.4, "Yard gate out").stop("in", 2.4, 0.45, "Yard gate in")
    for block, hour in (("A", "06"), ("B", "07")):
        feed.empty(f"{block}0", "out c b a", f"{hour}:00", block=block)
        feed.trip(f"{block}1", "abcde", f"{hour}:10", block=block)
    feed.empty("A2", "e d in", "06:20", block="A")
    feed.trip("B2", "edcba", "07:20", block="B")
    # From the gate in, d is 600 m east and 450 m south. A train from e enters by the exit toward e.
    assert cells(draft(feed), "depot exit", "kind", "id", "station", "toward", "distance_km") == [
        ["depot", "out", "c", "a", "0.4"],
        ["exit", "out", "d", "e", "0.75"],
    ]


def test_a_station_goes_by_its_id_only_where_its_name_could_mean_another(feed):
    feed.stop("s1", 0, name="Park").stop("s2", 2, name="Mill").stop("s3", 4, name="Park")
    feed.stop("s4", 6, name="Quay").stop("s5", 0, 3, name="s4").stop("s6", 2, 3, name="Hill")
    table = draft(feed.both_ways("s1 s2 s3 s4").both_ways("s5 s6", route="M"))
    assert sorted(cells(table, "turnback", "station", "toward")) == [
        ["Hill", "s5"],
        ["Quay", "s1"],
        ["s1", "Quay"],
        ["s5", "Hill"],
    ]
    assert "Park, heading toward Quay" in table.query("station == 's1'").note.iloc[0]


@pytest.mark.parametrize(
    ("name", "stem"),
    [
        ("Mały Płaszów P+R", "mały-płaszów-pr"),
        ("西馬込", "西馬込"),
        ("दिल्ली गेट", "दिल्ली-गेट"),
        ("İstoç", "istoç"),
        ("King's Cross; St. Pancras", "kings-cross-st"),
    ],
)
def test_an_id_keeps_the_letters_of_its_name(name, stem):
    assert id_from(name, "turn") == f"{stem}-turn"


def test_a_turnback_is_drafted_where_a_run_would_go_far_out_of_its_way(feed):
    # Without it, the train that ends at b would go on to d to turn: 16 km more.
    feed.stops(a=0, b=1, c=5, d=9).both_ways("abcd").both_ways("abcd", route="M")
    table = draft(feed.trip("short", "ab", "06:00").both_ways("abcd", route="N"))
    (row,) = table.query("station == 'Station b'").itertuples()
    assert (row.kind, row.toward, "16 km further" in row.note) == ("turnback", "Station a", True)


def test_a_far_end_of_the_line_gets_a_depot_of_its_own(feed):
    feed.stops(a=0, b=1, c=15, d=30)
    for route in "LMNO":
        feed.both_ways("abcd", route=route, hop_s=600)
    feed.trip("first", "dcba", "06:00", hop_s=600).trip(
        "last", "abcd", "06:40", block="first", hop_s=600
    )
    assert cells(draft(feed), "depot", "station") == [["a"], ["d"]]


def test_trains_that_stand_together_prove_platforms(line):
    for block, minute in (("A", 0), ("B", 3), ("C", 6), ("D", 10)):
        line.trip(f"{block}1", "def", f"06:{minute:02}", block=block)
        line.trip(f"{block}2", "fed", f"06:{minute + 14:02}", block=block)
    # Each stands for 10 minutes. D arrives at 06:14, just as A leaves.
    assert cells(draft(line), "platforms", "station", "capacity") == [["f", "3"]]


def test_two_trips_at_the_same_times_prove_no_platform(line):
    line.trip("t1", "abcdef", "06:00").trip("t2", "abcdef", "06:00")
    assert "platforms" not in set(draft(line).kind)


@pytest.mark.parametrize(("start", "drafted"), [("06:03", [["b", "e"]]), ("06:09", [])])
def test_only_an_express_that_overtakes_proves_an_express_track(line, start, drafted):
    # The local is at b at 06:02 and at e at 06:08. The express takes 4 minutes between them.
    line.trip("local", "abcdef", "06:00").trip("fast", "bef", start, hop_s=240)
    assert cells(draft(line), "express", "station", "to_station") == drafted
