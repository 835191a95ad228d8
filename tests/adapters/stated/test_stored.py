"""Stored plans and runs files say where their blocks are, whatever inference would make."""

import json

import pandas as pd
import pytest
from builders import DATE, TESTS, sidecar, warned

import gtfs_deadhead
from gtfs_deadhead import InputError

FORMAT_1 = TESTS / "data/format-1"
RESULTS = json.loads((FORMAT_1 / "results.json").read_text())
FORMAT_2 = TESTS / "data/format-2"
RESULTS_2 = json.loads((FORMAT_2 / "results.json").read_text())
ROWS = "depot west a", "depot east c", "turnback ka a", "turnback kc c"


@pytest.mark.parametrize("stored", RESULTS, ids=lambda r: f"{r['case']}-{r['options']['scope']}")
def test_files_of_format_1_check_and_price_as_they_did(stored):
    case, options = FORMAT_1 / stored["case"], stored["options"]
    inputs = case / "feed", case / "depots.csv"
    folder, edited = case / options["scope"], case / f"{options['scope']}-edited.csv"

    for plan, given, key in ((folder, {}, "folder_km"), (edited, options, "edited_km")):
        audit = gtfs_deadhead.check(*inputs, plan, **given)
        assert (list(audit.breaches.message), audit.total_km) == ([], stored[key])

    def ends_km(summary):
        return round(summary["total_km"] - summary["between_trips_km"], 3)

    compared = gtfs_deadhead.plan(*inputs, baseline=edited, **options).summary
    assert (compared["baseline_km"], compared["baseline_breaches"]) == (stored["baseline_km"], [])
    assert compared["saving_km"] == pytest.approx(stored["baseline_km"] - stored["best_km"])
    assert ends_km(gtfs_deadhead.plan(*inputs, keep=edited, **options).summary) == stored["kept_km"]
    whole = gtfs_deadhead.plan(*inputs, baseline=folder, **options).summary
    assert whole["baseline_km"] == stored["folder_km"]


@pytest.mark.parametrize("stored", RESULTS_2, ids=lambda r: f"{r['case']}-{r['folder']}")
class TestFoldersOfFormat2:
    def paths(self, stored):
        return [FORMAT_2 / stored["case"] / n for n in ("feed", "depots.csv", stored["folder"])]

    def test_they_check_as_they_did(self, stored):
        audit = gtfs_deadhead.check(*self.paths(stored))
        assert list(audit.breaches.message) == stored["breaches"]
        assert audit.total_km == stored["folder_km"]

    def test_they_price_as_they_did_as_a_baseline(self, stored):
        *inputs, folder = self.paths(stored)
        verb = gtfs_deadhead.plan if "date" in stored["options"] else gtfs_deadhead.plan_dates
        result = verb(*inputs, baseline=folder, **stored["options"])
        assert {key: result.summary[key] for key in stored["compared"]} == stored["compared"]
        if "changes" in stored:
            assert list(result.changes["change"]) == stored["changes"]


def test_a_plan_of_format_1_is_warned_of_the_runs_that_it_lacks():
    case = FORMAT_1 / "feed-blocks"
    audit = gtfs_deadhead.check(case / "feed", case / "depots.csv", case / "day")
    assert warned(audit, "no runs between trips", "2 places")


@pytest.fixture
def two(feed):
    """Two trains reach c, and two leave. In order of arrival, u1 works d1 and u2 works d2."""
    feed.stops(a=0, b=1, c=2).trip("u1", "abc", "06:00", block="").trip(
        "u2", "abc", "06:05", block=""
    )
    return feed.trip("d1", "cba", "06:15", block="").trip("d2", "cba", "06:20", block="")


def table(*rows):
    return pd.DataFrame(rows, columns=["kind", "block_id", "trip_id", "depot_id"])


def chains(plan):
    return dict(plan.tables["blocks"][["block_id", "trip_ids"]].values.tolist())


def test_a_kept_pull_out_begins_a_block(two):
    plan = two.plan(*ROWS, scope="day", keep=table(("pull-out", "", "d1", "east")))
    assert sorted(chains(plan).values()) == ["d1", "u1", "u2;d2"]


def test_a_baseline_says_which_ends_are_one_train(two):
    today = table(
        ("pull-out", "x", "u1", "west"),
        ("pull-in", "x", "d2", "west"),
        ("pull-out", "y", "u2", "east"),
        ("pull-in", "y", "d1", "east"),
    )
    plan = two.plan(*ROWS, scope="day", baseline=today)
    assert (chains(plan), plan.summary["baseline_breaches"]) == ({"x": "u1;d2", "y": "u2;d1"}, [])


def test_any_trip_of_the_feed_s_block_names_its_train(feed):
    feed.stops(a=0, b=1, c=2).both_ways("abc")
    plan = feed.plan(*ROWS, keep=table(("pull-out", "", "L-0-down", "east")))
    assert plan.runs[["trip_id", "depot_id"]].values.tolist() == [["L-0-up", "east"]]


class TestEditedBlocks:
    @pytest.fixture
    def folder(self, two, tmp_path):
        two.timed(*ROWS, scope="day").write(tmp_path / "out")
        return tmp_path / "out"

    def check(self, two, folder, old="", new="", **options):
        path = folder / "blocks.csv"
        path.write_text(path.read_text().replace(old, new))
        return gtfs_deadhead.check(two.folder, sidecar(*ROWS), folder, **options)

    def test_the_stated_blocks_hold_whatever_inference_would_say(self, two, folder):
        assert self.check(two, folder, min_layover_s=3000).ok

    @pytest.mark.parametrize(
        ("old", "new", "words"),
        [
            ("u1;d1", "u1", "gives no train 1 trip (d1)"),
            ("u2;d2", "u2;d1;d2", "d1 is worked twice"),
            ("u1;d1", "u1;ghost;d1", f"ghost is no revenue trip of {DATE}"),
            ("u1;d1", "d1;u1", "trip u1 leaves at 06:00:00, before trip d1 ends"),
        ],
    )
    def test_blocks_that_no_trains_could_work(self, two, folder, old, new, words):
        assert any(words in each for each in self.check(two, folder, old, new).breaches.message)
        with pytest.raises(InputError, match="blocks.csv"):
            two.plan(*ROWS, scope="day", baseline=folder)

    def test_the_blocks_of_a_later_inspect_are_not_the_plan_s(self, two, folder):
        two.inspect(min_layover_s=3000).write(folder)
        audit = self.check(two, folder)
        assert (audit.ok, warned(audit, "derived again")) == (True, True)
