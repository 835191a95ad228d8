"""The sheets to print and the workbook. A hop takes 2 minutes, and a train is ready 1 before."""

import hashlib
import html
import io
import re
import zipfile
from functools import cache

import openpyxl
import pandas as pd
import pytest
from builders import DATE, sidecar

import gtfs_deadhead
from gtfs_deadhead.adapters.report.background import Background

DEPOT = "depot d a duration_min=1"


def text_of(markup):
    return " ".join(
        html.unescape(re.sub(r"</?b>", "", re.sub(r"<(?!/?b>)[^>]*>", " ", markup))).split()
    )


@cache
def packs(plan):
    return {name: data.decode() for name, data in plan._day_files()[0].items() if "sheets" in name}


def part(plan, tag, title):
    """The markup of the sheet or card with this title."""
    page = "".join(packs(plan).values())
    parts = re.findall(f"<{tag}.*?</{tag}>", page, re.S)
    (found,) = (each for each in parts if text_of(re.search("<h.>.*?</h.>", each)[0]) == title)
    return found


def lines(markup):
    return [text_of(row) for row in re.findall("<tr.*?</tr>", markup, re.S) if "<td" in row]


def test_a_depot_s_sheet_is_in_time_order_and_letters_its_exits(line):
    line.trip("late", "def", "06:10").trip("early", "bcdef", "06:00")
    plan = line.timed("depot d b toward=f duration_min=1", "exit d d toward=f duration_min=2")
    sheet = part(plan, "section", "d depot")
    assert "Exit A: Station b toward Station f. It is 1 min" in sheet
    assert "Exit B: Station d toward Station f. It is 2 min" in sheet
    assert lines(sheet) == [
        "1 05:58:00 Out early L A To Station b. Forms trip early, the 06:00:00 to Station f.",
        "2 06:07:00 Out late L B To Station d. Forms trip late, the 06:10:00 to Station f.",
    ]


def test_two_exits_with_one_heading_differ_in_the_tables_both_ways(feed):
    feed.stops(b=1, c=2, d=3, e=4)
    feed.trip("up", "bcde", "06:00", block="x").trip("down", "edc", "06:20", block="x")
    rows = "depot d b toward=e headway_min=2 window_min=60", "exit d c toward=e headway_min=2"
    tables = feed.plan(*rows, scope="day").tables
    b, c = "Station b toward Station e", "Station c toward Station e"
    for table in (tables["runs"], tables["depot_movements"]):
        assert list(table[table.block_id == "x"].exit) == [b, c]
    assert list(tables["capacity"].query("limit == 'heading'").exit) == [b, c]


def test_exits_at_two_stations_of_one_name_differ(line):
    line.tables["stops"][3]["stop_name"] = "Station b"
    line.trip("t", "bcdef", "06:00").trip("u", "def", "06:10")
    runs = line.plan("depot d b toward=f", "exit d d toward=f").runs
    assert list(runs.exit) == [f"Station b toward Station f (platform {stop})" for stop in "bd"]


def test_a_card_and_a_turnback_s_sheet_show_the_turn(line):
    line.trip("t", "cdef", "06:00")
    plan = line.timed("depot a d duration_min=1", "turnback k b toward=f duration_min=4")
    assert lines(part(plan, "article", "pull-out-t")) == [
        "a depot 05:48:00",
        "Station d pass 05:49:00",
        "Go on toward Station a",
        "Station c pass 05:51:00",
        "Station b pass 05:53:00",
        "Turn at Station b 05:53:00 05:57:00",
        "Then toward Station f",
        "Station b pass 05:57:00",
        "Station c 05:59:00 06:00:00",
        "Trip starts",
    ]
    (turn,) = lines(part(plan, "section", "Turnback: Station b"))
    assert turn == "05:53:00 05:57:00 t toward Station f a depot to Station c"
    assert lines(part(plan, "section", "All runs")) == [
        "05:48:00 t L a depot to Station c. Turn at Station b 05:53:00. 05:59:00"
    ]


def test_a_depot_s_pack_holds_its_own_trains_and_no_others(line):
    line.trip("t", "abc", "06:00").trip("u", "fed", "06:00")
    made = packs(line.plan("depot West/1 a", "depot west.1 f", "depot idle c capacity=0"))
    # The two ids differ only in what a file's name cannot hold.
    west, east = "sheets/depot-west-1_1.html", "sheets/depot-west-1_2.html"
    assert set(made) == {"sheets.html", "sheets/cards.html", west, east}
    assert [[row.split()[3] for row in lines(made[name])] for name in (west, east)] == [
        ["t"],
        ["u"],
    ]
    assert f'href="{west}"' in made["sheets.html"]
    assert "Depots with no run: idle." in made["sheets.html"]


def test_a_card_shows_a_hold(line):
    # Trains leave 10 minutes apart and start 4 apart: the first is 6 minutes early.
    line.trip("t", "cdef", "06:00").trip("u", "cdef", "06:04")
    plan = line.timed("depot d a duration_min=1 headway_min=10")
    card = lines(part(plan, "article", "pull-out-t"))
    assert card[0] == "d depot 05:48:00"
    held_s = [
        60 * int(minutes or 0) + int(seconds or 0)
        for minutes, seconds in re.findall(r"HOLD(?: (\d+) min)?(?: (\d+) s)?", " ".join(card))
    ]
    ready = pd.Timedelta(card[-2].split()[-1]) - pd.Timedelta(card[-2].split()[-2])
    assert held_s
    assert part(plan, "section", "All runs").count("HOLD") == len(held_s)
    assert sum(held_s) + ready.seconds - 60 == 360


def test_a_whole_day_has_its_visits_and_repositioning_runs(line):
    line.trip("t1", "abc", "06:00", block="x").trip("t2", "def", "06:20", block="x")
    line.trip("t3", "fedcba", "06:40", block="x").trip("t4", "abcdef", "09:00", block="x")
    plan = line.timed(DEPOT, "turnback k f", scope="day")
    depot = lines(part(plan, "section", "d depot"))
    # t3 is due at 06:50, and t4 leaves at 09:00: a minute to stand and one for the exit.
    assert depot[1].startswith("2 06:52:00 In x L A From Station a.")
    assert depot[1].endswith("Forms pull-out-x.2, out again at 08:58:00.")
    assert "After pull-in-x.1, in at 06:52:00. Forms trip t4" in depot[2]
    card = text_of(part(plan, "section", "Run cards: repositioning"))
    assert "Station c to Station d, 1.0 km" in card
    assert "After trip t1 from Station a, due 06:04:00" in card


def test_times_that_no_train_can_keep_are_called_so(line):
    line.trip("t1", "ab", "06:00", block="x").trip("t2", "ef", "06:06", block="x")
    plan = line.timed(DEPOT, "turnback k f", scope="day")
    assert "No train can keep them" in part(plan, "article", "reposition-x")
    assert "This plan has 1 conflict still" in part(plan, "section", "d depot")


def test_the_evening_before_comes_first_and_has_its_weekday(line):
    line.trip("t", "def", "00:03").trip("u", "abcdef", "00:20")
    sheet = part(line.plan(DEPOT, until="01:00"), "section", "d depot")
    assert [row[:14] for row in lines(sheet)] == ["1 Tue 23:55:00", "2 00:18:00 Out"]
    assert "Not fit to issue" in sheet


def test_everything_issued_names_its_inputs_and_assumptions(line, tmp_path):
    line.trip("t", "cdef", "06:00").add("feed_info", feed_version="spring-7")
    depots = tmp_path / "yards.csv"
    sidecar(DEPOT).to_csv(depots, index=False)
    files = gtfs_deadhead.plan(line.write(), depots, date=DATE, headway_s=75)._files(Background())
    about = openpyxl.load_workbook(io.BytesIO(files["plan.xlsx"]))["about"]
    pages = [html.unescape(files[name].decode()) for name in files if name.endswith(".html")]
    assert len(pages) == 4
    for page in (*pages, str(list(about.values))):
        wanted = (
            "feed (Metro, version spring-7)",
            f"yards.csv (checksum {hashlib.sha256(depots.read_bytes()).hexdigest()[:8]})",
            "Wednesday 2026-03-04",
            f"gtfs-deadhead {gtfs_deadhead.__version__}",
            "75 s between trains",
            "Assumed: no single track",
        )
        assert [words for words in wanted if words not in page] == []
        assert str(tmp_path) not in page


def test_markup_stays_text_in_the_sheets_and_their_footer(line):
    line.tables["agency"][0]["agency_name"] = '"}</style><script>'
    line.tables["stops"][2]["stop_name"] = "<img src=x>"
    for page in packs(line.trip("t", "cdef", "06:00").plan(DEPOT)).values():
        assert (page.count("</style>"), "<script" in page, "<img" in page) == (1, False, False)
        assert "&lt;img src=x&gt;" in page


@pytest.mark.parametrize("name", ["=1+1", "{=1+1}", "1E5", "https://example.org", "<r>a&b</r>"])
def test_the_workbook_keeps_text_as_text_and_figures_as_numbers(line, name):
    data = (
        line.trip(name, "cdef", "25:10", block="007")
        .plan(DEPOT, until="26:00")
        ._files(Background())
    )
    book = openpyxl.load_workbook(io.BytesIO(data["plan.xlsx"]))
    titles, *runs = book["runs"].rows
    run = {title.value: cell for title, cell in zip(titles, runs[-1], strict=True)}
    wanted = {"trip_id": name, "block_id": "007", "trip_time": "25:10:00", "distance_km": 2.5}
    assert {column: run[column].value for column in wanted} == wanted
    assert [run[column].data_type for column in wanted] == ["s", "s", "s", "n"]
    assert (run["trip_id"].hyperlink, run["cars"].value) == (None, None)


def test_the_workbook_has_no_trace_of_when_it_was_written(line):
    plan = line.trip("t", "cdef", "06:00").plan(DEPOT)
    data = plan._files(Background())["plan.xlsx"]
    archive = zipfile.ZipFile(io.BytesIO(data))
    assert {member.date_time[0] for member in archive.infolist()} == {1980}
    assert set(re.findall(r"\d{4}-[-\d]+T[:\d]+", archive.read("docProps/core.xml").decode())) == {
        f"{DATE}T00:00:00"
    }
    assert plan._files(Background())["plan.xlsx"] == data
