"""The small faulty inputs beside the real feeds, each against its own expected.json."""

import json
from collections import Counter
from functools import cached_property
from itertools import pairwise

import gtfs_kit
import pytest
from builders import rows
from follow import jumps
from validators import merge_validly

NAMES = (
    *("bad-coordinate", "block-per-trip", "clock-change", "duplicate-trips", "eve-run-twice"),
    *("line-cut-at-weekends", "merged-versions", "midday-stand", "midnight-block"),
    *("night-overlaps-morning", "one-frequency-trip", "other-dates", "own-empty-runs-kept"),
    *("period-out-of-time", "period-relink-proof", "period-two-blocks", "published-depot-runs"),
    *("replacement-bus", "split-mid-trip", "stabling-short-by-night-trains"),
    *("terminus-two-parents", "tods-partial-rows", "train-from-nowhere", "twelve-hour-hop"),
    *("antimeridian", "duplicate-other-platform", "frequency-past-midnight", "merged-cells"),
    *("resaved-date", "time-cell-past-24"),
    *("stabled-in-platform", "through-running"),
    "expanded-frequencies",
)
# These keys describe the command. Every other key says what must come out.
COMMAND_KEYS = {"about", "options", "sidecar", "drafted", "check"}


class Command:
    """One entry of an expected.json, run. Each `expect_` method asserts the key of its name."""

    def __init__(self, cli, folder, case, scratch):
        scratch.mkdir()
        self.cli, self.folder, self.out = cli, folder, scratch / "out"
        self.feed, self.sidecar = folder / "feed", folder / case.get("sidecar", "depots.csv")
        if case.get("drafted"):
            self.sidecar = scratch / "depots.csv"
            assert cli("init", self.feed, "--out", self.sidecar)[0] == 0
        files = {path.name: path for path in folder.iterdir()}
        options = [files.get(word, word) for word in case["options"]]
        if "check" in case:
            verb, last = "check", [files[case["check"]]]
        else:
            verb, last = "plan", ["--out", self.out]
        self.status, self.printed = cli(verb, self.feed, self.sidecar, *last, *options)

    @cached_property
    def summary(self):
        return json.loads((self.out / "summary.json").read_text())

    @cached_property
    def merged(self):
        return gtfs_kit.read_feed(merge_validly(self.out, self.feed), dist_units="km")

    def expect(self, key, value):
        if method := getattr(self, f"expect_{key}", None):
            method(value)
        else:
            assert key in self.summary, f"{key} is no known key, and none of summary.json"
            assert self.summary[key] == pytest.approx(value), key

    def expect_exit(self, allowed):
        assert self.status in (allowed if isinstance(allowed, list) else [allowed]), self.printed

    def expect_at_most_km(self, km):
        assert self.summary["total_km"] <= km

    def expect_warns_of(self, words):
        assert any(words in warning for warning in self.summary["warnings"])

    def expect_never_says(self, words):
        assert words not in " ".join(self.printed.split())

    def expect_stabling(self, trains):
        found = Counter()
        for row in rows(self.out / "stabling.csv"):
            found[row["depot_id"]] += int(row["trains"])
        assert found == Counter(trains)

    def expect_empty_trips_after_merge(self, count):
        # The feed's own empty trips may have no TODS type, and only be closed to passengers.
        calls, trips = self.merged.stop_times, self.merged.trips
        closed = calls.pickup_type.fillna(0).eq(1).groupby(calls.trip_id).all()
        empty = {*closed.index[closed], *trips.dropna(subset="TODS_trip_type").trip_id}
        by_date = {
            date: sorted(empty.intersection(self.merged.get_trips(date).trip_id))
            for date in self.merged.get_dates()
        }
        assert sum(map(len, by_date.values())) == count, by_date

    def expect_jumps_after_merge(self, count):
        found = [(day, jump) for day in self.merged.get_dates() for jump in jumps(self.merged, day)]
        assert len(found) == count, found

    def expect_clear_in(self, feed):
        status, printed = self.cli("check", self.folder / feed, self.sidecar, self.out)
        assert status == 0, printed

    def expect_clear_on_every_exported_date(self, clear):
        dates = {row["date"] for row in rows(self.out / "tods/calendar_dates_supplement.txt")}
        assert dates
        arguments = "check", self.feed, self.sidecar, self.out, "--date"
        broken = [d for d in sorted(dates) if self.cli(*arguments, f"{d[:4]}-{d[4:6]}-{d[6:]}")[0]]
        assert (not broken) == clear, broken

    def expect_widest_geojson_step_deg(self, degrees):
        steps = [
            abs(b[0] - a[0])
            for path in self.out.rglob("*.geojson")
            for feature in json.loads(path.read_text(encoding="utf-8"))["features"]
            for line in lines_of(feature["geometry"])
            for a, b in pairwise(line)
        ]
        assert max(steps) <= degrees


def lines_of(geometry):
    kind = geometry and geometry["type"]
    if kind == "LineString":
        return [geometry["coordinates"]]
    return geometry["coordinates"] if kind == "MultiLineString" else []


def fault_folder(real_feeds, name):
    folder = real_feeds.parent / "faults" / name
    if not folder.is_dir():
        pytest.skip(f"no faults/{name} beside the real feeds")
    return folder


@pytest.mark.parametrize("name", NAMES)
def test_a_fault_is_mended(real_feeds, cli, tmp_path, name):
    folder = fault_folder(real_feeds, name)
    for number, case in enumerate(json.loads((folder / "expected.json").read_text())):
        command = Command(cli, folder, case, tmp_path / str(number))
        for key, value in ({"exit": 0} | case).items():
            if key not in COMMAND_KEYS:
                command.expect(key, value)


def test_an_unknown_key_fails(real_feeds, cli, tmp_path):
    folder = fault_folder(real_feeds, "replacement-bus")
    command = Command(cli, folder, {"options": []}, tmp_path / "0")
    with pytest.raises(AssertionError, match="total_miles is no known key"):
        command.expect("total_miles", 3.4)
