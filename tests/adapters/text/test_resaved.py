"""Files as spreadsheets and other programs really save them."""

import datetime as dt
import json

import openpyxl
import pytest
from builders import choices, warned
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH

import gtfs_deadhead
from gtfs_deadhead.adapters.stated.earlier import read_dates
from gtfs_deadhead.adapters.text import stream
from gtfs_deadhead.adapters.text.decoding import Decoder
from gtfs_deadhead.adapters.text.sheet import read_sheet

COLUMNS = ("kind", "id", "capacity", "cars", "end_time")


def cells(tmp_path, rows, merged=(), epoch=WINDOWS_EPOCH):
    book = openpyxl.Workbook()
    book.epoch = epoch
    for row in (COLUMNS, *rows):
        book.active.append(row)
    for cell in book.active["E"][1:]:
        cell.number_format = "h:mm"
    for each in merged:
        book.active.merge_cells(each)
    book.save(path := tmp_path / "depots.xlsx")
    return [row.cells for row in read_sheet(path, "sidecar", COLUMNS, Decoder(None, [])).rows]


def test_a_merged_cell_holds_for_each_row_beside_it(tmp_path):
    rows = [("depot", "a", 4), (None, "b"), ("depot", "c")]
    found = cells(tmp_path, rows, ["A2:A3", "C2:C3"])
    assert [(row["kind"], row.get("capacity")) for row in found] == [
        ("depot", "4"),
        ("depot", "4"),
        ("depot", None),
    ]


def test_a_cell_merged_across_columns_is_refused(tmp_path):
    with pytest.raises(gtfs_deadhead.InputError, match='row 2: "4" is in cells C2:D2'):
        cells(tmp_path, [("depot", "a", 4)], ["C2:D2"])


@pytest.mark.parametrize("epoch", [WINDOWS_EPOCH, MAC_EPOCH])
def test_a_time_cell_keeps_its_hours_past_24(tmp_path, epoch):
    rows = [("closed", "w", None, None, hours / 24) for hours in (4, 24, 28)]
    found = [row["end_time"] for row in cells(tmp_path, rows, epoch=epoch)]
    assert found == ["04:00:00", "24:00:00", "28:00:00"]


@pytest.fixture
def saturday(feed):
    """The runs of Saturday 11 April 2026. The 4th of November is a Wednesday."""
    feed.stops(a=0, b=1).service("week", "20260101", "20261231", "1111100")
    feed.service("end", "20260101", "20261231", "0000011")
    feed.both_ways("ab", service_id="week").both_ways("ab", service_id="end")
    return feed.plan("depot yard a", date="2026-04-11", scope="day").runs


def replanned(feed, runs):
    return feed.plan("depot yard a", date=None, scope="day", baseline=runs)


@pytest.mark.parametrize(
    "text", ["4/11/2026", "11/04/2026", "11.04.26", "2026/4/11 0:00", "11-Apr-26", "46123"]
)
def test_a_runs_file_brings_its_date_in_any_form(feed, saturday, text):
    assert replanned(feed, saturday.assign(service_date=text)).summary["date"] == "2026-04-11"


def test_an_unreadable_date_is_named(feed, saturday):
    with pytest.raises(gtfs_deadhead.InputError) as error:
        replanned(feed, saturday.assign(service_date="########"))
    assert warned(error.value, 'row 2, service_date: "########" is not a date')


def test_a_periods_folders_tell_the_day_from_the_month(tmp_path):
    (tmp_path / "2026-04-03").mkdir()
    (tmp_path / "2026-04-03" / "runs.csv").touch()
    (tmp_path / "dates.csv").write_text("date,folder\n4/3/2026,2026-04-03\n4/6/2026,2026-04-03\n")
    dates = [dt.date(2026, 4, 3), dt.date(2026, 4, 6)]
    assert read_dates(tmp_path, Decoder(None, [])) == {"2026-04-03": dates}


def test_feed_info_needs_no_dates(line):
    line.add("feed_info", feed_publisher_name="Metro", feed_lang="en")
    assert not warned(line.inspect(date=None), "feed_info")


def test_feed_info_without_a_header_still_gets_a_warning(line):
    line.add("feed_info", Metro="Tram", en="de")
    assert warned(line.inspect(date=None), "feed_info.txt has no header row")


@pytest.mark.parametrize("most_parsed", [0, 2000])
def test_a_rail_stop_time_of_an_unknown_trip_gets_a_warning(line, monkeypatch, most_parsed):
    monkeypatch.setattr(stream, "_MOST_OTHERS_PARSED", most_parsed)
    line.trip("t", "abc", "06:00").call("t", 2)["trip_id"] = "tt"
    line.stops(x=8, y=9).route("bus", 3).trip("b1", "ax", "06:00", route="bus")
    line.trip("b2", "xy", "06:00", route="bus").call("b2", 1)["trip_id"] = "lost bus"
    # The header, the fixture's 12 rows, and then the third of trip t.
    assert warned(line.inspect(), 'row 16, trip_id: "tt" is not in trips.txt', "1 such trip left")


def test_a_line_across_longitude_180_is_cut_there(feed, tmp_path):
    feed.stops(a=-1, c=1).stop("b1", -0.01, name="Mid").stop("b2", 0.03, name="Mid")
    for stop in feed.tables["stops"]:
        stop["stop_lon"] = (float(stop["stop_lon"]) + 350) % 360 - 180
    feed.trip("t", "c b1 a", "06:00").trip("u", "a b2 c", "12:00")
    plan = feed.plan("depot yard a toward=c", "turnback tc c")
    assert choices(plan) == {"t": "yard tc"}
    plan.write(tmp_path / "out")
    (run,) = json.loads((tmp_path / "out" / "deadheads.geojson").read_text())["features"]
    west, east = run["geometry"]["coordinates"][:2]
    assert (west[-1][0], east[0][0]) == (180, -180)
    assert all(abs(lon) > 179.9 for part in run["geometry"]["coordinates"] for lon, _ in part)
