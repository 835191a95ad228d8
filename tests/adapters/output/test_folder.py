"""The output folder: whose files are whose, and what a failure or a second writer leaves."""

import errno
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import filelock
import pytest
from builders import DATE, SAMPLES, TESTS, sidecar

import gtfs_deadhead
from gtfs_deadhead import InputError
from gtfs_deadhead.adapters.output import folder as folders
from gtfs_deadhead.adapters.output.folder import write_folder, written_by
from gtfs_deadhead.adapters.output.manifest import refuse_unfinished


@pytest.fixture
def turning(line):
    return line.trip("t", "cdef", "06:00", block="")


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def contents(folder):
    return {
        p.relative_to(folder).as_posix(): p.read_bytes() for p in folder.rglob("*") if p.is_file()
    }


def visible(folder):
    return {name: data for name, data in contents(folder).items() if name[0] != "."}


def states_during(write, folder, monkeypatch):
    """A copy of the folder as a kill would leave it, after each rename."""
    copies, replace = [], Path.replace

    def replace_and_copy(path, target):
        replace(path, target)
        copies.append(shutil.copytree(folder, folder.with_name(f"killed-{len(copies)}")))

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", replace_and_copy)
        write()
    return copies


def test_a_new_plan_leaves_nothing_stale_and_touches_nothing_else(turning, out):
    turning.timed("depot d a not_before=06:00", "turnback k f", scope="day").write(out)
    assert {"conflicts.csv", "stock.csv"} <= contents(out).keys()
    (out / "notes.txt").write_text("mine")
    (out / "tods/vehicles.txt").write_text("mine too")
    turning.inspect().write(out)
    turning.timed("depot d a").write(out)
    assert contents(out).keys().isdisjoint({"conflicts.csv", "stock.csv", "fleet.csv"})
    assert {"notes.txt", "tods/vehicles.txt", "stations.csv"} <= contents(out).keys()


def test_a_file_of_the_planner_s_own_is_never_overwritten(turning, tmp_path):
    (tmp_path / "runs.csv").write_text("mine")
    with pytest.raises(InputError, match="already holds runs.csv"):
        turning.plan("depot d a").write(tmp_path)
    assert (tmp_path / "runs.csv").read_text() == "mine"


@pytest.mark.parametrize("failure", [KeyboardInterrupt, PermissionError])
def test_a_write_that_fails_halfway_leaves_the_earlier_plan_whole(
    turning, tmp_path, monkeypatch, failure
):
    turning.plan("depot d a").write(tmp_path / "out")
    before, replace = contents(tmp_path / "out"), Path.replace

    def fail_at_the_report(path, target):
        if path.name == "report.html":
            raise failure
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", fail_at_the_report)
    with pytest.raises((KeyboardInterrupt, InputError)):
        turning.plan("depot other b").write(tmp_path / "out")
    assert contents(tmp_path / "out") == before


def test_the_demo_keeps_an_edited_template(tmp_path):
    gtfs_deadhead.demo(tmp_path, timing="simple")
    (tmp_path / "depots.csv").write_text("mine")
    gtfs_deadhead.demo(tmp_path, timing="simple")
    assert (tmp_path / "depots-input-1.csv").read_text() == "mine"
    assert (tmp_path / "depots.csv").read_bytes() == (SAMPLES / "alderport/depots.csv").read_bytes()


def test_an_edited_file_is_kept_whether_replaced_or_dropped(out, caplog):
    write_folder(out, "plan", {"runs.csv": b"1", "day/stock.csv": b"1", "fleet.csv": b"1"})
    (out / "runs.csv").write_text("mine")
    (out / "day/stock.csv").write_text("mine too")
    write_folder(out, "plan", {"runs.csv": b"2"})
    (out / "runs.csv").write_text("mine again")
    write_folder(out, "plan", {"runs.csv": b"3"})
    assert visible(out) == {
        "runs.csv": b"3",
        "runs-edited-1.csv": b"mine",
        "runs-edited-2.csv": b"mine again",
        "day/stock-edited-1.csv": b"mine too",
    }
    assert f"yours is kept as {out / 'runs-edited-1.csv'}" in caplog.text


def test_an_edit_is_kept_from_another_command_too(out):
    write_folder(out, "plan", {"blocks.csv": b"1"})
    (out / "blocks.csv").write_text("mine")
    write_folder(out, "what-if", {"scenarios.csv": b"2"})
    write_folder(out, "inspect", {"blocks.csv": b"3"})
    assert visible(out)["blocks-edited-1.csv"] == b"mine"


def test_a_folder_of_format_1_is_replaced_and_loses_nothing(out, caplog):
    case = TESTS / "data/format-1/feed-blocks"
    shutil.copytree(case / "day", out)
    (out / "stock.csv").write_text("mine")
    plan = gtfs_deadhead.plan(case / "feed", case / "depots.csv", timing="simple")
    plan.write(out)
    plan.write(out)
    assert ((out / "earlier-1/stock.csv").read_text(), (out / "stock.csv").exists()) == (
        "mine",
        False,
    )
    assert caplog.text.count("An earlier release") == 1
    assert gtfs_deadhead.check(case / "feed", case / "depots.csv", out, timing="simple").ok


def test_subfolders_that_fall_empty_are_removed(out):
    write_folder(out, "plan", {f"{day}/tods/trips.txt": b"" for day in ("mon", "tue", "wed")})
    (out / "tue/notes.txt").write_text("mine")
    (out / "empty").mkdir()
    write_folder(out, "plan", {"wed/runs.csv": b""})
    folders_left = {p.relative_to(out).as_posix() for p in out.rglob("*") if p.is_dir()}
    assert folders_left == {"tue", "wed", "empty"}


@pytest.mark.parametrize("next_command", ["plan", "inspect"])
def test_a_kill_at_any_step_mixes_nothing_and_the_next_run_recovers(out, monkeypatch, next_command):
    old = {"runs.csv": b"old", "day/runs.csv": b"old", "stock.csv": b"old"}
    new = {"runs.csv": b"new", "day/runs.csv": b"new", "fleet.csv": b"new"}
    write_folder(out, "plan", old)
    (out / "stock.csv").write_text("mine")
    (out / ".writing-my_notes").mkdir()
    (out / ".writing-my_notes/draft.txt").write_text("mine")
    *killed, finished = states_during(lambda: write_folder(out, "plan", new), out, monkeypatch)
    # The mark, three files out and three in.
    assert len(killed) == 7
    refuse_unfinished(finished)
    for folder in killed:
        assert not {b"old", b"new"} <= set(visible(folder).values())
        for path in (folder, folder / "day", folder / "runs.csv"):
            with pytest.raises(InputError, match="is not whole"):
                refuse_unfinished(path)
        write_folder(folder, next_command, {"runs.csv": b"next"})
        refuse_unfinished(folder)
        assert visible(folder) == {"runs.csv": b"next", "stock-edited-1.csv": b"mine"}
        assert [path.name for path in folder.glob(".writing-*")] == [".writing-my_notes"]


def test_check_and_baseline_refuse_a_folder_that_was_left_unfinished(turning, out, monkeypatch):
    files = turning.plan("depot d a")._day_files()[0]
    states = states_during(lambda: write_folder(out, "plan", files), out, monkeypatch)
    killed = states[-2]  # Every file is there, but the mark is still on.
    with pytest.raises(InputError, match='"plan" was stopped.*Run that command again'):
        gtfs_deadhead.check(turning.folder, sidecar("depot d a"), killed, date=DATE)
    for baseline in (killed, killed / "runs.csv", killed / "tods"):
        with pytest.raises(InputError, match="is not whole"):
            turning.plan("depot d a", baseline=baseline)


@pytest.mark.skipif(not hasattr(signal, "SIGHUP"), reason="no hang-up on this system")
def test_a_hang_up_waits_until_the_files_are_in_place(out, monkeypatch):
    seen, replace = [], Path.replace
    monkeypatch.setattr(
        Path, "replace", lambda *paths: (signal.raise_signal(signal.SIGHUP), replace(*paths))
    )
    handler = signal.signal(
        signal.SIGHUP, lambda *_: seen.append(sorted(p.name for p in out.iterdir()))
    )
    try:
        write_folder(out, "plan", {"a": b"", "b": b""})
    finally:
        signal.signal(signal.SIGHUP, handler)
    assert seen[0] == [".gtfs-deadhead.json", ".gtfs-deadhead.lock", "a", "b"]


def test_a_handler_that_a_host_program_set_is_left_alone(out, monkeypatch):
    # Python gives None for such a handler, and refuses None as one.
    handlers, changed = {signal.SIGINT: signal.default_int_handler}, set()

    def swap(number, handler):
        if handler is None:
            raise TypeError("signal handler must be a callable object")
        changed.add(number)
        before, handlers[number] = handlers.get(number), handler
        return before

    with monkeypatch.context() as host:
        host.setattr(signal, "getsignal", handlers.get)
        host.setattr(signal, "signal", swap)
        write_folder(out, "plan", {"a": b"1"})
        folders.write_file(out / "b", b"2")
    assert [(out / name).read_bytes() for name in "ab"] == [b"1", b"2"]
    assert (changed, handlers) == ({signal.SIGINT}, {signal.SIGINT: signal.default_int_handler})


def test_writers_at_once_all_get_into_the_list(out):
    def write(command):
        write_folder(out, command, {f"{command}.csv": b"", "report.html": command.encode()})

    with ThreadPoolExecutor(6) as pool:
        list(pool.map(write, "abcdef"))
    assert [written_by(out, f"{command}.csv") for command in "abcdef"] == list("abcdef")
    assert (out / "report.html").read_text() == written_by(out, "report.html")
    assert len(visible(out)) == 7


def test_a_writer_that_never_finishes_is_named(out, monkeypatch):
    out.mkdir()
    monkeypatch.setattr(folders, "LONGEST_WAIT_S", 0)
    with filelock.FileLock(out / folders.LOCK), pytest.raises(InputError, match="Another gtfs"):
        write_folder(out, "plan", {"runs.csv": b""})


def test_a_full_disk_is_named_and_changes_nothing(out, monkeypatch):
    write_folder(out, "plan", {"runs.csv": b"old"})
    before = contents(out)

    def fail(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fail)
    with pytest.raises(InputError, match="No space left on device. Free some space"):
        write_folder(out, "plan", {"runs.csv": b"new"})
    assert (contents(out), list(out.glob(".writing-*"))) == (before, [])


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="no full device on this system")
def test_printing_to_a_full_device_is_an_error_without_a_traceback(turning, out):
    command = [sys.executable, "-m", "gtfs_deadhead", "inspect", turning.write(), "--out", out]
    with Path("/dev/full").open("w") as full:
        ended = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert (ended.returncode, "Traceback" in ended.stderr) == (2, False)
    assert "Cannot print the results: No space left on device" in ended.stderr


def test_a_file_in_the_folder_s_place_is_left_and_named(tmp_path):
    (mine := tmp_path / "mine").write_text("mine")
    for folder in (mine, mine / "plan"):
        with pytest.raises(InputError, match="Move the file that is in a folder's place"):
            write_folder(folder, "plan", {"runs.csv": b""})
    assert mine.read_text() == "mine"
