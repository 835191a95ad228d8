"""Inputs at the limits, files that cannot be used, and refusals whose advice must work."""

import datetime as dt
import errno
import random
import tracemalloc
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from builders import DATE, sidecar, warned

import gtfs_deadhead
from gtfs_deadhead import InputError
from gtfs_deadhead.adapters.gtfs import calendar
from gtfs_deadhead.adapters.gtfs.source import open_source
from gtfs_deadhead.adapters.text import workbook
from gtfs_deadhead.routing import search

DEPOT = "depot d a"


@pytest.fixture
def ready(line):
    """Its plan is one run of 0.5 + 2 km."""
    return line.trip("t", "cdef", "06:00")


def plan_with(feed, depots):
    return gtfs_deadhead.plan(feed.write(), depots, date=DATE, timing="simple")


def calendar_of(feed, service_ids):
    return calendar.Calendar(open_source(feed.write(), None, []), service_ids, [])


def test_services_that_run_always_take_little_memory(ready):
    ids = [f"s{number}" for number in range(100)]
    for service_id in ids:
        ready.service(service_id, "00010101", "99991231")
    tracemalloc.start()
    try:
        days = calendar_of(ready, ids).by_day(ids)
        _, peak_bytes = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    # 131 years with 32 leap days. Listed for each service, they would take over 100 MB.
    assert (len(days), set(days.values())) == (131 * 365 + 32, {frozenset(ids)})
    assert peak_bytes < 30 * 2**20


def test_the_calendar_agrees_with_a_count_of_each_day(ready):
    pick, year = random.Random(1), [dt.date(2026, 1, 1) + dt.timedelta(n) for n in range(60)]
    expected = {f"s{number}": set() for number in range(30)}
    for service_id, dates in expected.items():
        for _ in range(pick.randint(1, 2)):
            first, last = sorted(pick.sample(year, 2))
            flags = "".join(pick.choices("01", k=7))
            ready.service(service_id, f"{first:%Y%m%d}", f"{last:%Y%m%d}", flags)
            dates |= {d for d in year if first <= d <= last and flags[d.weekday()] == "1"}
        for date in pick.sample(year, 8):
            kind = pick.choice((1, 2))
            ready.add("calendar_dates", service_id=service_id, date=date, exception_type=kind)
            (dates.add if kind == 1 else dates.discard)(date)
    found = calendar_of(ready, expected)
    assert {s: found.dates_of(s) for s in expected} == {
        s: tuple(sorted(dates)) for s, dates in expected.items()
    }
    running = {d.toordinal(): {s for s in expected if d in expected[s]} for d in year}
    assert list(found.by_day(expected).items()) == [day for day in running.items() if day[1]]


def test_a_calendar_that_a_spreadsheet_took_for_numbers(ready):
    ready.service("s", "20,260,302", "20 260 303", ["1E+00", "１", *"00000"])
    ready.add("calendar_dates", service_id="s", date="20.260.315", exception_type="1,00")
    assert calendar_of(ready, ["s"]).dates_of("s") == tuple(dt.date(2026, 3, n) for n in (2, 3, 15))


def test_a_calendar_of_too_many_different_days_is_refused(ready, monkeypatch):
    monkeypatch.setattr(calendar, "MOST_LISTED_SERVICES", 2)
    ready.service("march", "20260301", "20260331").trip("u", "ab", "09:00", service_id="march")
    with pytest.raises(InputError, match="limit of 2 rail services.*fewer dates"):
        ready.plan(DEPOT)  # One service on some days, and two on others.


def test_too_many_trips_on_another_line_are_named(ready):
    ready.stops(x=(0, 9), y=(1, 9)).trip("u", "xy", "05:00", route="M")
    ready.add("frequencies", trip_id="u", start_time="0:00", end_time="28:00", headway_secs=1)
    with pytest.raises(InputError, match=r"headway_secs.*u \(100,800\)") as refusal:
        ready.plan(DEPOT, routes="L")
    assert "--route" not in str(refusal.value)
    ready.tables["frequencies"][0]["headway_secs"] = 600
    assert ready.plan(DEPOT, routes="L").total_km == 2.5


def test_a_train_every_few_seconds_is_refused(ready):
    ready.trip("u", "ab", "09:00")
    # Every 5 seconds is 720 in an hour, and every 4 is 900.
    ready.add("frequencies", trip_id="u", start_time="9:00", end_time="10:05", headway_secs=5)
    assert ready.plan(DEPOT).total_km == 2.5
    ready.tables["frequencies"][0]["headway_secs"] = 4
    with pytest.raises(InputError, match=r"720 trains leave .*\(a\).* from 09:00.*not minutes"):
        ready.plan(DEPOT)


@pytest.mark.parametrize("turns", [0, 1])
def test_too_many_links_are_not_blamed_on_turns(line, monkeypatch, turns):
    monkeypatch.setattr(search, "MOST_ROUTES_A_TRAIN", 3)
    line.trip("t", "ef", "06:00")
    # Two links that may each be taken or not make four routes.
    links = [f"link x{a} {a} toward=f to_station={b} to_toward=f" for a, b in ("ab", "cd")]
    with pytest.raises(InputError, match="in_use") as refusal:
        line.plan(DEPOT, *links, max_turnbacks=turns)
    assert "--max-turnbacks" not in str(refusal.value)
    closed = (f"{link} in_use=no" for link in links)
    assert line.plan(DEPOT, *closed, max_turnbacks=turns).total_km == 4.5


def test_a_long_sidecar_is_refused_at_its_own_limit(ready, tmp_path):
    # Were it read to the end, the last row would be refused for its width.
    rows = "kind,id,station,distance_km\n" + "depot,d,a,1\n" * 10_001 + "," * 300 + "x\n"
    (tmp_path / "depots.csv").write_text(rows)
    with pytest.raises(InputError, match="limit of 10,000 rows"):
        plan_with(ready, tmp_path / "depots.csv")


def test_formatting_far_to_the_right_is_not_read(ready, tmp_path, monkeypatch):
    book, path = openpyxl.Workbook(), tmp_path / "depots.xlsx"
    book.active.append(["kind", "id", "station", "distance_km"])
    book.active.append(["depot", "d", "a", 0.5])
    for row in range(1, 200):
        book.active[f"XFD{row}"].number_format = "0.0"
    book.save(path)
    texts, widths = workbook._texts, []
    monkeypatch.setattr(workbook, "_texts", lambda row: widths.append(len(row)) or texts(row))
    assert plan_with(ready, path).total_km == 2.5
    assert sum(widths) < 16_384  # Less than one of its rows.
    book.active["XFD2"] = "lost"
    book.save(path)
    with pytest.raises(InputError, match="row 2 has a value past the limit of 256 columns"):
        plan_with(ready, path)


@pytest.mark.parametrize("denied", ["stat", "iterdir", "open"])
def test_a_feed_that_may_not_be_read(ready, monkeypatch, denied):
    folder, allowed = ready.write(), getattr(Path, denied)

    def guarded(path, *arguments, **more):  # File modes would not stop a test that runs as root.
        if path.is_relative_to(folder):
            raise PermissionError(errno.EACCES, "Permission denied")
        return allowed(path, *arguments, **more)

    monkeypatch.setattr(Path, denied, guarded)
    with pytest.raises(InputError, match="Cannot read.*Permission denied. Check its permissions"):
        gtfs_deadhead.inspect(folder)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no full device")
def test_standard_output_on_a_full_device(ready, tmp_path, cli, monkeypatch):
    with Path("/dev/full").open("w") as full, monkeypatch.context() as patch:
        patch.setattr("sys.stdout", full)
        status, said = cli("inspect", ready.write(), "--out", tmp_path / "out")
    assert (status, "No space left" in said) == (2, True)
    assert (tmp_path / "out/network.geojson").exists()


def test_running_out_of_memory_is_said_plainly(ready, tmp_path, cli, monkeypatch):
    monkeypatch.setattr("gtfs_deadhead.api.inputs.FeedTables", lambda *_: np.empty(2**60, "u1"))
    status, said = cli("inspect", ready.write(), "--out", tmp_path / "out")
    assert (status, "Out of memory" in said) == (2, True)


@pytest.mark.parametrize(
    "routes", [pd.Series(["L"]), pd.Index(["L"]), np.array(["L"]), np.array("L")]
)
def test_routes_from_a_table(ready, routes):
    ready.stops(x=(0, 9), y=(1, 9)).trip("u", "xy", "06:00", route="M")  # No depot reaches it.
    assert ready.plan(DEPOT, routes=routes).total_km == 2.5


@pytest.mark.parametrize("verb", ["plan", "plan_dates", "what_if", "what_if_dates"])
def test_no_sidecar_is_an_argument_error(ready, verb):
    with pytest.raises(TypeError, match="Give the sidecar as a path or a DataFrame"):
        getattr(gtfs_deadhead, verb)(ready.write(), None)


@pytest.mark.parametrize(
    ("zone", "encoding", "name"),
    [
        ("Asia/Seoul", "cp949", "종로3가"),
        ("Europe/Prague", "cp1250", "Jiřího z Poděbrad"),
        ("Europe/Riga", "cp1257", "Ķengarags"),
        ("Europe/Istanbul", "cp1254", "Şişli"),
        ("Europe/Athens", "cp1253", "Σύνταγμα"),
        ("Asia/Taipei", "cp950", "台北車站"),
        ("Europe/Belgrade", "cp1250", "Voždovac"),
        ("Europe/Belgrade", "cp1251", "Вождовац"),
        ("Europe/Moscow", "cp1252", "Côte-de-Liesse"),  # Not every file was saved at home.
        ("Asia/Shanghai", "cp1252", "Côte-de-Liesse"),
    ],
)
def test_the_time_zone_settles_the_code_page(ready, zone, encoding, name):
    ready.tables["agency"][0].update(agency_timezone=zone, agency_name=name)
    ready.tables["stops"][2]["stop_name"] = name
    folder = ready.write()
    for table in ("agency", "stops"):
        (folder / f"{table}.txt").write_bytes(ready.text(table).encode(encoding))
    plan = gtfs_deadhead.plan(folder, sidecar(DEPOT), date=DATE, timing="simple")
    assert list(plan.runs.station_name) == [name]


def test_the_time_zone_settles_the_sidecar_too(ready, tmp_path):
    ready.tables["agency"][0]["agency_timezone"] = "Europe/Prague"
    sidecar("depot Hostivař a").to_csv(tmp_path / "depots.csv", index=False, encoding="cp1250")
    assert list(plan_with(ready, tmp_path / "depots.csv").runs.depot_id) == ["Hostivař"]


def test_types_written_as_words_are_told_of(ready):
    ready.trip("u", "fe", "06:10", block="t", trip_route_type="bus")
    ready.add("transfers", from_trip_id="t", to_trip_id="u", transfer_type="in-seat")
    ready.add("transfers", from_trip_id="u", to_trip_id="t", transfer_type="")
    plan = ready.plan(DEPOT)
    assert warned(plan, 'trips.txt, row 5, trip_route_type: "bus"', "1 such value")
    assert warned(plan, 'transfers.txt, row 2, transfer_type: "in-seat"', "1 such row")


@pytest.mark.parametrize("field", ["CRC", "file_size", "compress_size"])
def test_a_damaged_member_of_a_zip_is_refused(ready, tmp_path, field):
    with zipfile.ZipFile(tmp_path / "feed.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for table in ready.tables:
            archive.writestr(f"{table}.txt", ready.text(table))
        info = archive.getinfo("stop_times.txt")
        setattr(info, field, getattr(info, field) // 2)
    with pytest.raises(InputError, match="Cannot read stop_times.txt"):
        gtfs_deadhead.inspect(tmp_path / "feed.zip")
