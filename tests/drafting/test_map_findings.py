"""What `init` says of a draft that a map makes longer."""

import pandas as pd
from builders import DATE
from invented_maps import Map

import gtfs_deadhead


def draft(line, tmp_path, yard_km):
    path = Map().double(0, 5).yard(yard_km).overpass(tmp_path / "m.json")
    return gtfs_deadhead.init(line.write(), date=DATE, track=path)


def test_a_far_yard_says_where_the_day_grows(line, tmp_path):
    # The guess was 0.5 km from a. The yard is 4 km and a lead of 0.7 km away, out and back.
    table = draft(line, tmp_path, 4.2)
    (warning,) = (each for each in table.attrs["warnings"] if "stabling row" in each)
    assert "roughly 8 km a day longer" in warning
    assert "Station a (2 runs of 4.7 km)" in warning
    # With the row that it advises, the one train needs no run.
    row = pd.DataFrame([{"kind": "stabling", "id": "a", "station": "Station a", "capacity": "1"}])
    advised = pd.concat([table, row], ignore_index=True).fillna("")
    assert gtfs_deadhead.plan(line.write(), advised, date=DATE, scope="day").total_km == 0


def test_a_yard_beside_the_guess_needs_no_warning(line, tmp_path):
    assert not any("longer" in each for each in draft(line, tmp_path, 0.2).attrs["warnings"])


def test_a_guess_may_be_replaced_on_one_line_of_a_station_only(line, tmp_path):
    line.stops(p=(0, 1), q=(0, 2)).stop("a2", 0, 0.1, name="Station a")
    line.both_ways(["a2", "p", "q"], route="M")
    said = " ".join(draft(line, tmp_path, 2.6).attrs["from_map"])
    assert "replace the depots guessed at Station a on line L." in said
    assert "Station a on line M are still guesses" in said
