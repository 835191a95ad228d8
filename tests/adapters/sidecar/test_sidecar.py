"""The sidecar as people save it, and its faults."""

import datetime as dt

import openpyxl
import pytest
from builders import DATE, choices, warned

import gtfs_deadhead
from gtfs_deadhead import InputError

CLEAN = """\
kind,id,station,toward,distance_km,in_use
depot,d,Station e,,1.25,
turnback,kb,b,f,0.3,no
turnback,ka,a,f,0.4,yes
"""
TOTAL_KM = 1.25 + 4 + 0.4 + 2


@pytest.fixture
def plan_with(line, tmp_path):
    line.trip("t", "cdef", "06:00")

    def plan(content):
        (tmp_path / "depots.csv").write_bytes(
            content if isinstance(content, bytes) else content.encode()
        )
        return gtfs_deadhead.plan(line.write(), tmp_path / "depots.csv", date=DATE, timing="simple")

    return plan


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.replace(",", "\t"),
        "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace("1.25", '"1,25"'),
        CLEAN.replace("distance_km", " Distance (km) ")
        .replace("in_use", "In Use")
        .replace("turnback", "Turn Back"),
        CLEAN.replace("Station e", " STATION  E "),
        CLEAN.replace("no", "FALSE").replace("yes", "TRUE"),
        "Depots and turnbacks,,,\n\n" + CLEAN,
        CLEAN.replace("\n", ",,\r\n,,,\r\n"),
    ],
)
def test_every_form_gives_the_clean_result(plan_with, content):
    plan = plan_with(content)
    assert (plan.total_km, choices(plan)) == (TOTAL_KM, {"t": "d ka"})


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("gbk", "东站"), ("shift_jis", "大門"), ("cp1250", "Młyn"), ("cp949", "서울")],
)
def test_the_feed_s_names_settle_the_code_page(line, plan_with, encoding, name):
    line.tables["stops"][4]["stop_name"] = name
    assert plan_with(CLEAN.replace("Station e", name).encode(encoding)).total_km == TOTAL_KM


def test_a_workbook_with_typed_cells_and_a_cover_sheet(line, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Depots")
    for row in (
        ["Our depots"],
        ["Kind", "ID", "Station", "Distance km", "In use", "Not before"],
        ["depot", 7, "e", 1.25, None, dt.time(5, 50)],
        ["turnback", "kb", "b", 0.3, False],
        ["turnback", "ka", "a", 0.4, True],
    ):
        sheet.append(row)
    book.save(tmp_path / "depots.xlsx")
    line.trip("t", "cdef", "06:00")
    plan = gtfs_deadhead.plan(line.write(), tmp_path / "depots.xlsx", date=DATE, timing="simple")
    assert (plan.total_km, choices(plan)) == (TOTAL_KM, {"t": "7 ka"})
    assert warned(plan, "05:50")


def test_a_stop_code_names_a_station(line, plan_with):
    line.tables["stops"][4]["stop_code"] = "E5"
    assert plan_with(CLEAN.replace("Station e", "e5")).total_km == TOTAL_KM


def test_a_column_of_the_planner_s_own_is_a_warning(plan_with):
    assert warned(
        plan_with(CLEAN.replace("in_use", "in_use,owner")), '"owner" is not a sidecar column'
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("in_use", "in_usse", 'row 1: "in_usse" is not a sidecar column. Did you mean "in_use"'),
        ("toward", "station", 'the column "station" stands twice'),
        ("kind", "sort", 'no "kind" column'),
        ("depot", "depto", 'row 2, kind: "depto" must be one of .* Did you mean "depot"'),
        (
            "Station e",
            "Statoin e",
            r'row 2, station: "Statoin e" is not on .* Did you mean "Station e" \(e\)',
        ),
        ("1.25", "", "row 2, distance_km: is blank"),
        ("1.25", "-1", 'row 2, distance_km: "-1" must be from 0'),
        ("1.25", "inf", '"inf" is not a number'),
        ("1.25", "nan", '"nan" is not a number'),
        ("1.25", '"1,250"', "could be 1.250 or 1250"),
        ("0.3,no", "0,3,no", 'row 3: "no" stands under no column name'),
        ("0.3,no", "0.3,maybe", 'row 3, in_use: "maybe" must be "yes" or "no"'),
        ("1.25,", "1.25,no", "row 2, in_use: .* has no meaning on a depot row"),
        ("ka", "kb", 'row 4, id: "kb" is already the turnback in depots.csv, row 3'),
        ("Station e", '"Station e', "row 2: a quotation mark"),
    ],
)
def test_a_fault_names_its_row_column_value_and_fix(plan_with, old, new, message):
    with pytest.raises(InputError, match=message):
        plan_with(CLEAN.replace(old, new, 1))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["depot d a capacity=2 later_trains=3"], "more than the capacity of 2"),
        (["depot d a capacity=2.5"], "whole number"),
        (["depot d a lat=1"], "Give both lat and lon"),
        (["depot d a lat=91 lon=0"], "must be from -90 to 90"),
        (["depot d a not_before=early"], "is not a time"),
        (["depot d a routes=L;Z"], 'names "Z"'),
        (["depot d a", "exit e b"], "is not a depot's id"),
        (["depot d b", "exit d b toward=a"], "already has an exit"),
        (["depot d a cars=6", "places d cars=6 capacity=1"], "stands twice for depot d"),
        (["depot d a", "stock cars=6", "stock cars=8"], "a second length"),
        (["depot d a", "stock L-0 cars=6", "stock L-0-down cars=8"], "both are block L-0"),
        (["depot d a", "stock nobody cars=6"], "is no trip or block"),
        (["depot d a", "separate routes=L", "separate routes=L"], "earlier separate row"),
        (["depot d a", "link x b toward=f to_station=b to_toward=f"], "own start"),
        (["turnback k a"], "has no depot"),
    ],
)
def test_contradictions_are_refused(line, rows, message):
    with pytest.raises(InputError, match=message):
        line.plan(*rows)


def test_toward_must_lie_ahead(line):
    line.stops(x=(0, 5), y=(1, 5)).both_ways("xy", route="M")
    with pytest.raises(
        InputError, match='"x" is not ahead .* toward Station f and toward Station a'
    ):
        line.plan("depot d c toward=x")


def test_all_faults_come_at_once_in_row_order(line):
    with pytest.raises(InputError) as failure:
        line.plan(
            "depot d nowhere distance_km=x", "turnback k a headway_min=-1", "yard y", "stock cars=0"
        )
    places = [
        fault.split(":")[0].removeprefix("the sidecar table, ") for fault in failure.value.faults
    ]
    assert places == [
        "row 2, distance_km",
        "row 2, station",
        "row 3, headway_min",
        "row 4, kind",
        "row 5, cars",
    ]


def test_rows_on_lines_that_are_not_selected_are_left_out(line):
    line.stops(x=(0, 5), y=(1, 5)).both_ways("xy", route="M").trip("t", "cdef", "06:00")
    plan = line.plan("depot d a", "depot other x", "turnback k y", routes="L")
    assert plan.total_km == 2.5
    assert warned(plan, "--route", "turnback k and depot other")


def test_a_stop_that_no_trip_serves_on_the_date(line):
    with pytest.raises(InputError, match="none of their trips calls there on any date"):
        line.stop("shut", 9).plan("depot d shut")


def test_a_workbook_keeps_shown_zeros_and_refuses_a_second_table(feed, tmp_path):
    feed.stop("7", 0).stop("007", 1).stop("c", 2).trip("t", "007 c", "06:00").both_ways("7 007 c")
    book = openpyxl.Workbook()
    book.active.append(["kind", "id", "station", "distance_km"])
    book.active.append(["depot", "d", 7, 0.5])
    book.active["C2"].number_format = "000"
    book.save(tmp_path / "depots.xlsx")
    assert gtfs_deadhead.plan(feed.write(), tmp_path / "depots.xlsx").total_km == 0.5
    book.copy_worksheet(book.active)
    book.save(tmp_path / "depots.xlsx")
    with pytest.raises(InputError, match="on two sheets"):
        gtfs_deadhead.plan(feed.folder, tmp_path / "depots.xlsx")
