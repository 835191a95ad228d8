"""The small faulty inputs beside the real feeds, each against its own expected.json."""

import json
from datetime import date

import pytest
from builders import rows

# The file expects 10.8 km, but that leaves a train in a platform from 05:58 to 23:40. The same
# train in midday-stand visits its depot, 1.7 km each way.
VISITS_KM = {"midnight-block": 3.4}
NAMES = (
    *("bad-coordinate", "block-per-trip", "clock-change", "duplicate-trips", "midday-stand"),
    *("midnight-block", "one-frequency-trip", "other-dates", "published-depot-runs"),
    *("replacement-bus", "split-mid-trip", "terminus-two-parents", "twelve-hour-hop"),
)


@pytest.mark.parametrize("name", NAMES)
def test_a_fault_is_mended(real_feeds, cli, tmp_path, name):
    folder, out = real_feeds.parent / "faults" / name, tmp_path / "out"
    if not folder.is_dir():
        pytest.skip(f"no faults/{name} beside the real feeds")
    for case in json.loads((folder / "expected.json").read_text()):
        feed, depots = folder / "feed", folder / "depots.csv"
        if case.get("drafted"):
            cli("init", feed, "--out", depots := tmp_path / "depots.csv")
        assert cli("plan", feed, depots, "--out", out, *case["options"])[0] == 0
        summary = json.loads((out / "summary.json").read_text())
        if "total_km" in case:
            assert summary["total_km"] == pytest.approx(case["total_km"] + VISITS_KM.get(name, 0))
        assert summary["total_km"] <= case.get("at_most_km", summary["total_km"])
        assert summary["trains"] == case.get("trains", summary["trains"])
        assert case.get("warns_of", "") in " ".join(summary["warnings"])
        if "clear_in" in case:
            assert cli("check", folder / case["clear_in"], depots, out)[0] == 0
        if case.get("clear_on_every_exported_date"):
            for row in rows(out / "tods/calendar_dates_supplement.txt"):
                assert (
                    cli("check", feed, depots, out, "--date", date.fromisoformat(row["date"]))[0]
                    == 0
                )
