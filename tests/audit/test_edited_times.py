"""`check` on runs with only their ends stated, and on a folder whose times were edited."""

import pandas as pd
import pytest
from builders import DATE, sidecar, warned

import gtfs_deadhead

DEPOT = "depot d b toward=f duration_min=1"


def check(feed, plan, *rows, **options):
    table = sidecar(*rows or [DEPOT])
    return gtfs_deadhead.check(feed.write(), table, plan, date=DATE, routes="L", **options)


def ends(*rows):
    table = pd.DataFrame(rows, columns=["trip_id", "departure_time", "arrival_time"])
    return table.assign(depot_id="d")


class TestBetweenTheEnds:
    """From the depot it is a minute to b, and two to each of c, d and e."""

    @pytest.fixture
    def slow(self, line):
        """A slow train leaves b at 05:50 and is at c at 05:55, d at 06:00 and e at 06:05."""
        return line.trip("t", "ef", "06:00").trip("slow", "bcde", "05:50", route="M", hop_s=300)

    def test_a_departure_behind_a_train_that_arrives_later(self, slow):
        audit = check(slow, ends(("t", "05:51", "05:59")))
        assert set(audit.breaches.other_trip_id) == {"slow"}
        assert (
            "row 2) has no clear timetable from 05:51:00 to 05:59:00" in audit.breaches.message[0]
        )

    @pytest.mark.parametrize(("departure", "ok"), [("05:47:30", True), ("05:47:31", False)])
    def test_the_last_departure_that_gets_ahead_of_it(self, slow, departure, ok):
        # It must leave b 90 s before the slow train does.
        audit = check(slow, ends(("t", departure, "05:59")))
        assert (audit.ok, warned(audit, "Only the ends")) == (ok, False)

    def test_a_departure_alone_is_enough_to_tell(self, slow):
        assert set(check(slow, ends(("t", "05:51", ""))).breaches.other_trip_id) == {"slow"}

    def test_simple_timing_promises_no_clear_path(self, slow):
        assert check(slow, ends(("t", "05:51", "05:59")), timing="simple").ok

    def test_a_train_may_be_held_on_its_exit_while_another_passes(self, slow):
        # Behind the slow train it could be at e by 06:06:30.
        slow.trip("u", "ef", "06:10")
        assert check(slow, ends(("t", "05:40", "05:59"), ("u", "05:45", "06:09"))).ok

    def test_a_pull_in_that_would_have_to_pass_a_train(self, line):
        # The slow train leaves e at 06:00 and reaches b at 06:15. Behind it, d is 06:17:30 at best.
        line.trip("t", "fe", "06:01").trip("slow", "edcb", "06:00", route="M", hop_s=300)

        def in_the_way(arrival):
            table = ends(("t", "06:04", arrival)).assign(kind="pull-in")
            breaches = check(line, table, scope="day").breaches
            return set(breaches.other_trip_id[breaches.rule != "coverage"]) - {""}

        assert (in_the_way("06:17:29"), in_the_way("06:17:30")) == ({"slow"}, set())

    def test_runs_that_are_clear_only_if_they_make_room_for_each_other(self, line):
        # Just in time, u would be at c at 06:00, only 60 s ahead of t. It can run 30 s earlier.
        line.trip("t", "cdef", "06:04").trip("u", "ef", "06:05")
        table = ends(("t", "05:57", "06:01"), ("u", "05:50", "06:04"))
        audit = check(line, table)
        assert (audit.ok, warned(audit, "Only the ends")) == (True, False)

    def test_runs_that_are_each_clear_but_not_together(self, line):
        # Both must be through b to c between 05:46 and 05:49, and cannot be 90 s apart there.
        line.trip("t", "ef", "06:00").trip("u", "def", "06:10")
        line.trip("slow", "bc", "05:48:30", route="M", hop_s=3000)
        assert check(line, ends(("t", "05:44:30", "05:59"), ("u", "05:45:10", "06:09"))).ok
        audit = check(line, ends(("t", "05:45", "05:59"), ("u", "05:45:10", "06:09")))
        assert set(audit.breaches.other_trip_id) == {""}
        assert all(w in audit.breaches.message[0] for w in ("no clear", "block t", "block u"))


class TestFolder:
    """As planned, t leaves the depot at 05:52, and is at b at 05:53, c 05:55, d 05:57, e 05:59."""

    @pytest.fixture
    def folder(self, line, tmp_path):
        line.trip("t", "ef", "06:00").trip("ahead", "bcd", "05:48", route="M")
        line.timed(DEPOT, "depot other a distance_km=2", routes="L").write(tmp_path / "out")
        return tmp_path / "out"

    def edit(self, path, old, new):
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))

    def test_an_untouched_folder_needs_no_word(self, line, folder):
        audit = check(line, folder)
        assert (audit.ok, warned(audit, "believed")) == (True, False)

    @pytest.mark.parametrize("with_tods", [True, False])
    def test_an_earlier_departure_in_runs_csv(self, line, folder, with_tods):
        self.edit(folder / "runs.csv", "05:52:00", "05:40:00")
        if not with_tods:
            (folder / "tods/stop_times_supplement.txt").unlink()
        audit = check(line, folder)
        assert list(audit.breaches.rule) == ["stop times"] * with_tods
        assert warned(audit, "disagree on 1 run (pull-out-t). runs.csv is believed")

    def test_ends_in_runs_csv_that_need_an_overtaking(self, line, folder):
        # With a second to spare it would be at b 60 s behind the other train, and be ready in time.
        self.edit(folder / "runs.csv", "05:52:00,05:59:00", "05:48:00,05:55:01")
        assert set(check(line, folder).breaches.other_trip_id) == {"", "ahead"}

    def test_another_depot_in_runs_csv(self, line, folder):
        self.edit(
            folder / "runs.csv", ",d,,e,05:52:00,05:59:00,3.5", ",other,,e,05:30:00,05:59:00,6"
        )
        audit = check(line, folder, DEPOT, "depot other a distance_km=2")
        assert list(audit.breaches.rule) == ["stop times"]

    def test_a_station_time_is_audited_as_stated(self, line, folder):
        self.edit(folder / "run_times.csv", "05:55:00,05:55:00", "05:55:00,05:55:20")
        audit = check(line, folder)
        assert audit.breaches[["rule", "place", "seconds_short"]].values.tolist() == [
            ["running time", "Station c to Station d", 20]
        ]
        assert warned(audit, "run_times.csv is believed")

    def test_the_depot_time_moves_with_the_first_station(self, line, folder):
        # At b at 05:49, 60 s behind the train ahead; so out of the depot at 05:48.
        self.edit(folder / "run_times.csv", "05:53:00,05:53:00", "05:49:00,05:49:00")
        audit = check(line, folder)
        assert audit.breaches[["rule", "other_trip_id", "seconds_short"]].values.tolist() == [
            ["section headway", "ahead", 30]
        ]
        assert warned(audit, "run_times.csv and runs.csv disagree", "run_times.csv is believed")

    def test_an_edit_to_the_tods_times_alone_is_audited_too(self, line, folder):
        self.edit(folder / "tods/stop_times_supplement.txt", "05:52:00", "05:52:10")
        audit = check(line, folder)
        assert audit.breaches[["rule", "seconds_short"]].values.tolist()[1:] == [["exit time", 10]]
        assert audit.breaches.message[1].startswith("with the times of tods/")

    def test_a_station_time_that_is_no_time(self, line, folder):
        self.edit(folder / "run_times.csv", "05:55:00,05:55:00", "05:55:00,soon")
        with pytest.raises(gtfs_deadhead.InputError, match="run_times.csv, row 3, departure_time"):
            check(line, folder)
