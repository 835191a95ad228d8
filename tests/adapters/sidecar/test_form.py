"""The draft as a file that a planner fills in."""

import shutil
import subprocess

import openpyxl
import pytest
from builders import DATE, rows

import gtfs_deadhead
from gtfs_deadhead.adapters.sidecar.rows import COLUMNS, columns_by_kind


@pytest.fixture
def awkward(feed):
    """Ids that a spreadsheet would alter, a name like a formula, and a negative latitude."""
    feed.stop("007", 0, name="Park").stop("1-2", 1, name="Park Lane").stop("1e3", 2, name="Park")
    feed.stop("end", 3, name="=Łąka").stop("01", 0, -0.4, name="Yard")
    feed.empty("out", "01 007", "05:50", block="B").trip("t", "007 1-2 1e3 end", "06:00", block="B")
    return feed.trip("back", "end 1e3 1-2", "06:20", block="B").both_ways("007 1-2 1e3 end").write()


def day(feed, sidecar):
    return gtfs_deadhead.plan(feed, sidecar, date=DATE, scope="day").runs


def test_the_file_has_the_columns_in_use_and_the_table_has_them_all(awkward, tmp_path):
    table = gtfs_deadhead.init(awkward, tmp_path / "depots.csv", date=DATE)
    assert tuple(table.columns) == COLUMNS
    depot = rows(tmp_path / "depots.csv")[0]
    assert list(depot) == [
        *("kind", "id", "name", "station", "toward", "distance_km", "headway_min", "window_min"),
        *("capacity", "in_use", "lat", "lon", "note"),
    ]
    assert float(depot["lat"]) == pytest.approx(-0.4 / 110.574, abs=1e-6)


def test_the_workbook_helps(awkward, tmp_path):
    gtfs_deadhead.init(awkward, tmp_path / "depots.xlsx", date=DATE)
    book = openpyxl.load_workbook(tmp_path / "depots.xlsx")
    sheet = book["depots"]
    assert [cell.value for cell in sheet[2][:6]] == ["depot", "01", "Yard", "007", "=Łąka", 0.4]
    assert {cell.data_type for cell in sheet[2][:5]} == {"s"}
    assert sheet.column_dimensions["B"].number_format == "@"
    (marked,) = sheet.conditional_formatting
    assert marked.rules[0].formula == ['EXACT(LEFT($M2,5),"GUESS")']
    lists = {str(v.sqref)[0]: v.formula1 for v in sheet.data_validations.dataValidation}
    assert lists["D"] == "stations!$A$2:$A$5"
    assert lists["E"] == "INDEX(stations!$C$2:$D$5,MATCH($D2,stations!$A$2:$A$5,0),0)"
    assert ("007", "Park", "=Łąka", "from Park Lane") in book["stations"].values
    kinds = book["kinds"][lists["A"].partition("!")[2].replace("$", "")]
    assert [cell.value for (cell,) in kinds] == list(columns_by_kind())
    assert tuple(cell.value for cell in book["columns"]["A"][1:]) == COLUMNS


@pytest.mark.parametrize("resaved", [False, True])
def test_the_workbook_plans_as_the_csv_does(awkward, tmp_path, resaved):
    table, workbook = tmp_path / "depots.csv", tmp_path / "depots.xlsx"
    for path in (table, workbook):
        gtfs_deadhead.init(awkward, path, date=DATE)
    if resaved:
        if not shutil.which("soffice"):
            pytest.skip("LibreOffice is not on PATH")
        profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
        command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", "saved"]
        subprocess.run([*command, workbook], cwd=tmp_path, check=True, capture_output=True)
        workbook = tmp_path / "saved/depots.xlsx"
    runs = day(awkward, workbook)
    assert runs.equals(day(awkward, table))
    # Out to the first station, and for the train that ends at the second, a kilometre more.
    assert sorted(runs.query("block_id == 'B'").distance_km) == [0.4, 1.4]
