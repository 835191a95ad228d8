"""One day's plan as the keep file of a period whose day types share trips.

Stations a to f are a kilometre apart, and each exit and turnback is 0.5 km.
"""

import pytest
from builders import choices, sidecar, warned

import gtfs_deadhead

FRIDAY, SATURDAY = "2026-03-06", "2026-03-07"
ROWS = "depot west a", "depot east f", "turnback ka a", "turnback kf f"


@pytest.fixture
def shared_trips(feed):
    """On both days, W and E each end where the other began. Only Saturday has the train S."""
    feed.stops(a=0, b=1, c=2, d=3, e=4, f=5).tables["calendar"].clear()
    feed.service("both", "20260306", "20260307", "0000110")
    feed.service("sat", "20260306", "20260307", "0000010")
    for block, service, trips in (
        ("W", "both", "abcdef=06:20 fedcba=06:40 abcdef=06:55"),
        ("E", "both", "fedcba=06:00 abcdef=06:15 fedcba=06:45"),
        ("S", "sat", "abcdef=12:00 fedcba=12:20"),
    ):
        for stops, start in (trip.split("=") for trip in trips.split()):
            feed.trip(block + start, stops, start, block=block, service_id=service)
    return feed


def both_days(feed, keep):
    return gtfs_deadhead.plan_dates(feed.folder, sidecar(*ROWS), "all", scope="day", keep=keep)


def test_a_relinked_saturday_leaves_fridays_blocks_whole(shared_trips, tmp_path):
    # Relinked, each of three trains ends at home, for 1 km. In the feed's blocks, W and E each
    # have a run of 0.5 km, and one of 6 km over the line and through a turnback.
    shared_trips.plan(*ROWS, date=SATURDAY, scope="day", relink=True).write(tmp_path / "sat")
    result = both_days(shared_trips, tmp_path / "sat")
    friday, saturday = result.plans[FRIDAY], result.plans[SATURDAY]
    assert (friday.total_km, saturday.total_km) == (13, 3)
    assert set(friday.runs.block_id) == {"W", "E"}
    assert warned(friday, "4 rows", "another day")


def test_a_train_with_the_same_runs_is_kept_on_both_days(shared_trips):
    # Either depot gives W 6.5 km, so only the file can make both days choose each in turn.
    runs = shared_trips.plan(*ROWS, date=SATURDAY, scope="day").runs
    for depot_id in ("west", "east"):
        keep = runs.query("block_id == 'W'").assign(depot_id=depot_id, via_ids="*")
        friday = both_days(shared_trips, keep).plans[FRIDAY]
        assert choices(friday)["W"].startswith(depot_id)
        assert not warned(friday, "another day")
