"""Feeds as people save them, and as they break."""

import zipfile

import gtfs_kit
import pandas as pd
import pytest
from builders import DATE, sidecar, warned

import gtfs_deadhead
from gtfs_deadhead import InputError
from gtfs_deadhead.adapters.gtfs import source, unpacking
from gtfs_deadhead.adapters.text import chunks, stream

DEPOT = "depot d a"


@pytest.fixture(params=["short", "long"])
def ready(line, request):
    """Its plan is one run of 0.5 + 2 km. A bus route runs beside it."""
    if request.param == "long":
        request.getfixturevalue("as_if_large")
    line.route("bus", 3).trip("b1", "abc", "05:00", route="bus").trip(
        "b2", "abc", "05:10", route="bus"
    )
    return line.trip("t", "cdef", "06:00")


def plan_of(feed, **options):
    return gtfs_deadhead.plan(feed, sidecar(DEPOT), date=DATE, timing="simple", **options)


def edit(feed, table, old, new):
    path = feed.write() / f"{table}.txt"
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))
    return feed.folder


def with_header(change):
    return lambda text: (change(text.partition("\n")[0]) + "\n" + text.partition("\n")[2]).encode()


SAVED = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 with no mark": lambda text: text.encode("utf-16-be"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "tabs": lambda text: text.replace(",", "\t").encode(),
    "semicolons and decimal commas": lambda text: text.replace(",", ";").replace(".", ",").encode(),
    "spaces": lambda text: text.replace(",", " , ").encode(),
    "header in words": with_header(lambda header: header.replace("_", " ").upper()),
    "title": with_header(lambda header: f"Timetable export, spring\n\n{header}"),
    "empty rows": lambda text: text.replace("\n", "\n\n,,\n").encode(),
    "trailing commas": lambda text: text.replace("\n", ",,\n").replace(",,\n", "\n", 1).encode(),
    "true and false": lambda text: text.replace(
        "daily,1,1,1,1,1,1,1", "daily" + ",TRUE" * 7
    ).encode(),
}


@pytest.mark.parametrize("saved", SAVED)
def test_every_form_gives_the_clean_result(ready, saved):
    clean = plan_of(ready.write())
    for table in ready.tables:
        (ready.folder / f"{table}.txt").write_bytes(SAVED[saved](ready.text(table)))
    plan = plan_of(ready.folder)
    assert plan.total_km == 2.5
    pd.testing.assert_frame_equal(plan.runs, clean.runs)


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp1252", "Côte-de-Liesse"),
        ("gbk", "重庆北站"),
        ("shift_jis", "都庁前"),
        ("cp1251", "Пушкинская"),
    ],
)
def test_a_legacy_code_page_is_detected_and_named(ready, encoding, name):
    text = ready.text("stops").replace("Station c", name)
    (ready.write() / "stops.txt").write_bytes(text.encode(encoding))
    plan = plan_of(ready.folder)
    assert list(plan.runs.station_name) == [name]
    assert warned(plan, "not UTF-8", "--encoding")


def test_the_code_page_can_be_stated(ready):
    (ready.write() / "stops.txt").write_bytes(
        ready.text("stops").replace("Station c", "Młociny").encode("cp1250")
    )
    assert list(plan_of(ready.folder, encoding="cp1250").runs.station_name) == ["Młociny"]


def test_a_subfolder_in_the_zip(ready, tmp_path):
    with zipfile.ZipFile(tmp_path / "feed.zip", "w") as archive:
        archive.writestr("__MACOSX/gtfs/._trips.txt", b"\0")
        for table in ready.tables:
            archive.writestr(f"gtfs/{table.title()}.txt", ready.text(table))
    assert plan_of(tmp_path / "feed.zip").total_km == 2.5


@pytest.mark.usefixtures("as_if_large")
def test_ids_that_look_like_blanks_and_numbers(feed):
    feed.stop("NA", 0).stop("007", 1).stop("7", 2).trip("null", "007 7", "06:00", block="0010")
    plan = feed.both_ways("NA 007 7").plan("depot 01 NA")
    assert plan.runs[["block_id", "trip_id", "depot_id", "station_id"]].values.tolist() == [
        ["0010", "null", "01", "007"]
    ]
    assert {"NA", "007", "7", "01"} == set(plan.to_feed().stops.stop_id)


@pytest.mark.parametrize(
    "broken", ["b1,never,05:02:00,nowhere,x,?", 'b1,"05:02:00,b', "b1,1,2,3,4,5,6,7", "b1"]
)
def test_a_broken_bus_row_costs_nothing(ready, broken):
    assert (
        plan_of(edit(ready, "stop_times", "b1,05:02:00,05:02:00,b,2,1000.0", broken)).total_km
        == 2.5
    )


@pytest.mark.parametrize("table", ["shapes", "transfers", "frequencies", "calendar_dates"])
def test_a_broken_optional_file_costs_a_warning(ready, table):
    ready.tables["trips"][-1]["shape_id"] = "s"
    (ready.write() / f"{table}.txt").write_bytes(b"<html>Not found</html>\n")
    plan = plan_of(ready.folder)
    assert plan.total_km == 2.5
    assert warned(plan, f"{table}.txt is left out")


@pytest.mark.parametrize(
    ("table", "old", "new", "message"),
    [
        (
            "stop_times",
            "t,06:02:00",
            "t,6h02",
            'stop_times.txt, row 21, arrival_time: "6h02" is not a time',
        ),
        ("stop_times", "06:02:00,d", "06:02:00,z", 'row 21, stop_id: "z" is not in stops.txt'),
        ("stop_times", "06:02:00,d,2", "06:02:00,d,1", "row 21, stop_sequence: .* stands twice"),
        (
            "stop_times",
            "t,06:00:00,06:00:00",
            "t,,",
            "row 20, departure_time: .* first and last stops need times",
        ),
        ("stop_times", "stop_sequence", "order", "stop_times.txt has no stop_sequence column"),
        ("stops", "Station c,0.0000000", "Station c,north", 'stops.txt, row 4, stop_lat: "north"'),
        (
            "stops",
            "Station c",
            "Station c, east",
            "stops.txt, row 4 has more values than the header",
        ),
        ("trips", "L,L-0-up", "L,t", 'trips.txt, row 6, trip_id: "t" stands twice'),
        (
            "calendar",
            "20260101",
            "01/02/2026",
            'calendar.txt, row 2, start_date: "01/02/2026" is not a date',
        ),
        ("routes", "L,L,1", "L,L,3", "no rail route"),
    ],
)
def test_a_fault_that_matters_names_its_place(ready, table, old, new, message):
    with pytest.raises(InputError, match=message):
        plan_of(edit(ready, table, old, new))


def test_what_is_not_a_feed(ready, tmp_path):
    (tmp_path / "text.zip").write_text("hello")
    (ready.write() / "stops.txt").unlink()
    for path, message in [
        ("missing.zip", "does not exist"),
        ("text.zip", "not a readable zip"),
        ("feed", "no stops.txt"),
    ]:
        with pytest.raises(InputError, match=message):
            plan_of(tmp_path / path)


def test_an_unknown_route_lists_the_rail_lines(ready):
    with pytest.raises(InputError, match='"Z" is not in routes.txt. The rail lines are L'):
        plan_of(ready.write(), routes=["Z"])


def test_rows_keep_their_numbers_across_chunks(ready, monkeypatch):
    monkeypatch.setattr(unpacking, "BLOCK_BYTES", 50)
    monkeypatch.setattr(chunks, "_CHUNK_BYTES", 150)
    assert plan_of(ready.write()).total_km == 2.5
    with pytest.raises(InputError, match="row 21, arrival_time"):
        plan_of(edit(ready, "stop_times", "t,06:02:00", "t,6h02"))


@pytest.mark.parametrize(
    ("module", "limit"), [(source, "LARGEST_FILE_BYTES"), (stream, "MOST_KEPT_ROWS")]
)
def test_a_feed_past_a_limit_is_refused(ready, monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 10)
    with pytest.raises(InputError, match="limit"):
        plan_of(ready.write())


def test_a_zip_of_padding_is_refused_unread(tmp_path):
    with zipfile.ZipFile(tmp_path / "feed.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("stops.txt", b"\n" * (101 * 2**20))
    with pytest.raises(InputError, match="200 times its packed size"):
        plan_of(tmp_path / "feed.zip")


def test_a_gtfs_kit_feed_is_read_and_left_unchanged(ready):
    feed = gtfs_kit.read_feed(ready.write(), dist_units="km")
    before = feed.copy()
    plan = plan_of(feed)
    merged = plan.to_feed()
    assert (plan.total_km, feed == before) == (2.5, True)
    assert set(merged.trips.trip_id) - set(feed.trips.trip_id) == {"pull-out-t"}


def test_a_merged_copy_keeps_the_types_and_the_blocks_of_a_feed_in_memory(line):
    feed = gtfs_kit.read_feed(line.trip("t", "cdef", "06:00").write(), dist_units="m")
    feed.trips["block_id"] = [7.0, 7.0, None]  # As pandas reads a column of numbers with a blank.
    merged = plan_of(feed).to_feed()
    assert list(merged.trips.block_id[:2]) == ["7", "7"]
    assert merged.stop_times.stop_sequence.dtype == feed.stop_times.stop_sequence.dtype


def test_a_feed_with_runs_merged_in_plans_as_before(ready):
    again = plan_of(plan_of(ready.write()).to_feed())
    assert (again.total_km, list(again.runs.run_id)) == (2.5, ["pull-out-t_"])
