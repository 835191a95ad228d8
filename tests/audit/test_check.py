"""Each test breaks a good plan in one way, and `check` must name that rule and no other."""

import json

import pandas as pd
import pytest
from builders import DATE, sidecar

import gtfs_deadhead

ROWS = {
    "west": "depot west a duration_min=1",
    "east": "depot east e duration_min=1",
    "kb": "turnback kb b toward=f duration_min=3",
    "ka": "turnback ka a",
    "kf": "turnback kf f",
    "stock": "stock cars=6",
}
GOOD = {"t1": ("west", ""), "t2": ("east", "kb"), "t3": ("east", "kb")}


@pytest.fixture
def three(line):
    return line.trip("t1", "cdef", "06:00").trip("t2", "cdef", "06:20").trip("t3", "cdef", "06:40")


def broken_rules(feed, plan, more=None, **options):
    """`more` adds cells to the sidecar's rows, or new rows."""
    rows = {key: f"{ROWS.get(key, '')} {(more or {}).get(key, '')}" for key in ROWS | (more or {})}
    audit = gtfs_deadhead.check(feed.write(), sidecar(*rows.values()), plan, date=DATE, **options)
    assert audit.ok == audit.breaches.empty
    return set(audit.breaches.rule)


def runs(changes=None):
    routes = (GOOD | (changes or {})).items()
    return pd.DataFrame(
        [(k, *v) for k, v in routes if v], columns=["trip_id", "depot_id", "via_ids"]
    )


def test_a_good_table_passes_and_is_priced(three):
    audit = gtfs_deadhead.check(three.write(), sidecar(*ROWS.values()), runs(), date=DATE)
    assert (audit.ok, audit.total_km) == (True, 2.5 + 5 + 5)
    assert "without times" in audit.warnings[-1]


@pytest.mark.parametrize(
    ("changes", "rule"),
    [
        ({"t1": None}, "coverage"),
        ({"ghost": ("west", "")}, "coverage"),
        ({"L-0-up": ("west", "")}, "coverage"),
        ({"t1": ("wset", "")}, "depot"),
        ({"t1": ("east", "")}, "route"),
        ({"t1": ("east", "nowhere")}, "route"),
        ({"t1": ("west", "ka")}, "route"),
        ({"t1": ("east", "kf;kb")}, "turns"),
    ],
)
def test_a_wrong_row(three, changes, rule):
    assert broken_rules(three, runs(changes)) == {rule}


def test_a_run_that_stands_twice(three):
    assert broken_rules(three, pd.concat([runs(), runs()[:1]])) == {"coverage"}


def test_a_depot_departure_alone_is_checked(three):
    assert broken_rules(three, runs().assign(departure_time=["05:50", "06:05", "06:25"])) == set()
    assert broken_rules(three, runs().assign(departure_time=["05:55", "06:05", "06:25"])) == {
        "running time"
    }


def test_a_rounded_length_is_right(three):
    assert (
        broken_rules(three, runs().assign(distance_km=[2.5, 5, 5]), {"west": "distance_km=0.54"})
        == set()
    )


def test_a_wrong_length(three):
    assert broken_rules(three, runs().assign(distance_km=[2.5, 5, 5.01])) == {"length"}


@pytest.mark.parametrize(
    ("more", "rule"),
    [
        ({"west": "cars=4"}, "train length"),
        ({"kb": "in_use=no"}, "out of use"),
        ({"east": "capacity=1"}, "places"),
        ({"east": "capacity=2 later_trains=1"}, "places"),
        ({"east": "cars=6 capacity=1", "short": "places east cars=4 capacity=9"}, "places"),
        ({"east": "window_min=5 headway_min=6"}, "heading window"),
        ({"east": "window_min=5 combined_headway_min=6"}, "depot window"),
        ({"kb": "window_min=5 headway_min=6"}, "turnback window"),
    ],
)
def test_a_tighter_sidecar(three, more, rule):
    assert broken_rules(three, runs(), more) - (
        {"places"} if rule == "train length" else set()
    ) == {rule}


def test_a_depot_of_another_line(three):
    three.both_ways("abc", route="M")
    assert broken_rules(three, runs(), {"west": "routes=M"}) == {"depot routes"}


class TestTimes:
    """Straight back, t1 passes a at 05:55, b at 05:57 and is at c from 05:59 to 06:00.

    t2 leaves its depot at 06:07, turns at b from 06:14 to 06:17, and t3 follows 20 minutes later.
    """

    @pytest.fixture
    def folder(self, three, tmp_path):
        three.timed(*ROWS.values(), keep=runs()).write(tmp_path / "out")
        return tmp_path / "out"

    def retime(self, folder, *replacements):
        for name in ("runs.csv", "tods/stop_times_supplement.txt"):
            text = (folder / name).read_text()
            for old, new in replacements:
                text = text.replace(old, new)
            (folder / name).write_text(text)

    def test_the_folder_passes(self, three, folder):
        assert broken_rules(three, folder) == set()
        assert broken_rules(three, folder / "runs.csv") == set()

    @pytest.mark.parametrize(
        ("old", "new", "rule"),
        [
            ("05:59:00", "05:59:30", "ready"),
            ("05:57:00,05:57:00", "05:57:00,05:57:10", "running time"),
            ("05:54:00", "05:54:30", "exit time"),
            ("06:14:00,06:14:00", "06:14:00,06:15:00", "turnback time"),
            ("05:57:00,b", "05:57:00,d", "route"),
            ("05:54:00,05:59:00", "05:50:00,05:59:00", "stop times"),
        ],
    )
    def test_an_edited_time(self, three, folder, old, new, rule):
        self.retime(folder, (old, new))
        assert broken_rules(three, folder) == {rule}

    @pytest.mark.parametrize(
        ("more", "rule"),
        [
            ({"east": "headway_min=21"}, "depot headway"),
            ({"east": "combined_headway_min=21"}, "combined headway"),
            ({"kb": "headway_min=21"}, "turnback headway"),
            ({"west": "not_before=05:55"}, "not_before"),
            ({"kb": "not_before=06:15"}, "not_before"),
        ],
    )
    def test_a_slower_or_later_facility(self, three, folder, more, rule):
        assert broken_rules(three, folder, more) == {rule}

    @pytest.mark.parametrize(
        ("stops", "start", "hop_s", "rule"),
        [
            ("ab", "05:56", 120, "section headway"),
            ("ab", "05:53", 400, "overtaking"),
            ("cd", "05:58:40", 120, "platform"),
        ],
    )
    def test_a_new_revenue_trip(self, three, folder, stops, start, hop_s, rule):
        three.trip("new", stops, start, route="M", hop_s=hop_s)
        assert broken_rules(three, folder, routes="L") == {rule}
        assert broken_rules(three, folder / "runs.csv", routes="L") == {rule}
        assert broken_rules(three, folder, routes="L", timing="simple") == set()

    def test_two_trains_in_one_turnback(self, line):
        line.trip("t1", "cdef", "06:00").trip("t2", "cdef", "06:02")
        table = runs({"t1": ("east", "kb"), "t3": None})
        table = table.assign(departure_time=["05:47", "05:49"], arrival_time=["05:59", "06:01"])
        assert broken_rules(line, table) == {"one train at a time"}

    def test_three_trains_at_a_line_end(self, line):
        for number in (1, 2, 3):
            line.trip(f"t{number}", "abc", f"06:0{number}")
        table = runs(dict.fromkeys(GOOD, ("west", ""))).assign(
            departure_time="05:50", arrival_time="05:51"
        )
        assert broken_rules(line, table) == {"line end"}

    def test_a_missing_run_s_stop_times(self, three, folder):
        path = folder / "tods/stop_times_supplement.txt"
        path.write_text("".join(r for r in path.read_text().splitlines(True) if "-t3" not in r))
        assert broken_rules(three, folder) == {"coverage"}

    def test_a_folder_from_a_newer_version_is_refused(self, three, folder):
        (folder / "summary.json").write_text(json.dumps({"format_version": 99}))
        with pytest.raises(gtfs_deadhead.InputError, match="newer"):
            broken_rules(three, folder)


class TestDay:
    @pytest.fixture
    def day(self, feed):
        return (
            feed.stops(a=0, b=1, c=2, d=3, e=4, f=5)
            .trip("up", "abcdef", "06:00")
            .trip("down", "fedcba", "06:00")
        )

    def table(self, up_home, down_home):
        records = [
            ("up", "pull-out", "west", ""),
            ("down", "pull-out", "east", "kf"),
            ("up", "pull-in", *up_home),
            ("down", "pull-in", *down_home),
        ]
        return pd.DataFrame(records, columns=["block_id", "kind", "depot_id", "via_ids"])

    def test_trains_that_swap_depots(self, day):
        swapped = self.table(("east", "kf"), ("west", ""))
        assert broken_rules(day, swapped, scope="day", return_to="any") == set()
        assert broken_rules(day, swapped, scope="day") == {"own depot"}

    def test_a_depot_that_does_not_get_its_train_back(self, day):
        assert broken_rules(
            day, self.table(("west", "kf"), ("west", "")), scope="day", return_to="any"
        ) == {"balance"}

    def test_more_trains_than_places(self, day):
        table = self.table(("west", "kf"), ("east", "ka"))
        assert broken_rules(day, table, {"west": "capacity=0"}, scope="day") == {"stock"}
