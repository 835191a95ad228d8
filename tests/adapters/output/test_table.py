"""A table's cells are the same in a file, in a page's data and in a DataFrame."""

import pandas as pd
from builders import rows

from gtfs_deadhead.adapters.output.table import Table, table

RUNS = table(
    "id cars distance_km saving_km",
    [("007", 8, 0.1 + 0.2, None), ('=1,"2"', None, 1234567.0, None), ("é", 1, -1.5, None)],
)


def test_a_spreadsheet_gets_no_formula_and_a_program_gets_the_text_as_it_is():
    text = 'id,cars,distance_km,saving_km\n007,8,0.3,\n"=1,""2""",,1234567,\né,1,-1.5,\n'
    assert RUNS.exact_csv() == text.encode()
    assert RUNS.spreadsheet_csv() == text.replace("=", "'=").encode("utf-8-sig")


def test_records_have_none_for_a_blank_and_no_noise():
    assert RUNS.records()[0] == {"id": "007", "cars": 8, "distance_km": 0.3, "saving_km": None}


def test_blanks_do_not_change_a_column_s_type():
    frame = RUNS.frame()
    assert list(map(str, frame.dtypes))[1:] == ["Int64", "float64", "float64"]
    assert (list(frame.cars), frame.saving_km.isna().all()) == ([8, pd.NA, 1], True)


def test_a_table_comes_back_whole_from_its_frame():
    assert Table.of_frame(RUNS.frame()).exact_csv() == RUNS.exact_csv()


def test_a_result_s_table_is_written_as_the_caller_left_it(line, tmp_path):
    found = line.inspect()
    found.stations["staffed"] = [True, None, False, None, None, None]
    found.write(tmp_path / "out")
    written = [row["staffed"] for row in rows(tmp_path / "out/stations.csv")]
    assert written == ["True", "", "False", "", "", ""]
