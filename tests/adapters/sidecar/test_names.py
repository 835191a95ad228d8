"""Names as people type them, in the sidecar, in runs files and after --route."""

import pandas as pd
import pytest
from builders import DATE, choices, sidecar, warned

import gtfs_deadhead
from gtfs_deadhead import InputError

STATIONS = {
    "001": "Del Amo Station",
    "002": "5th Street Station",
    "003": "Pico Station",
    "004": "Pico / Aliso Station",
    "005": "North Hollywood Station",
    "006": "Elm Street / Café Plaza",
    "007": "Park East Station",
    "008": "Park West Station",
}


@pytest.fixture
def metro(feed):
    """Eight stations a kilometre apart. The one first train leaves the third, heading east."""
    for x_km, (stop_id, name) in enumerate(STATIONS.items()):
        feed.stop(stop_id, x_km, name=name)
    feed.stop("x", 0, 5, name="Harbour Station").stop("y", 1, 5, name="Del Mar Station")
    for route_id, name in (("801", "Metro A Line"), ("0802", "Metro B Line")):
        feed.add("routes", route_id=route_id, route_long_name=name, route_type=1)
    feed.both_ways(" ".join(STATIONS), route="801").both_ways("xy", route="0802")
    return feed.trip("042", "003 004 005", "06:00", route="801")


def depot_at(name):
    return f"depot d 001 station={name.replace(' ', '~')}"


@pytest.mark.parametrize(
    ("typed", "stop_id"),
    [
        ("Del Amo", "001"),
        ("delamo stn", "001"),
        ("Fifth St.", "002"),
        ("Pico", "003"),
        ("Aliso", "004"),
        ("Cafe Plaza", "006"),
    ],
)
def test_a_name_that_can_mean_one_station(metro, typed, stop_id):
    seen = metro.inspect(depot_at(typed))
    assert warned(seen, f'"{typed}" as "{STATIONS[stop_id]}" ({stop_id})')


def test_all_such_names_share_one_warning(metro):
    plan = metro.plan(
        "depot d 001 station=Del~Amo toward=Aliso routes=A~Line",
        "closed works station=Park~East to_station=Park~West",
    )
    # The exit of 0.5 km, and two sections.
    assert plan.total_km == 2.5
    (warning,) = (each for each in plan.warnings if "not exact" in each)
    assert all(f'"{n}" as' in warning for n in ("Del Amo", "Aliso", "A Line", "Park East"))


def test_exact_names_need_no_warning_and_beat_typed_ones(metro):
    metro.stop("z", -1, name="Del Amo").both_ways("z 001", route="801")
    plan = metro.plan(depot_at("Del Amo"))
    # From z, a kilometre before Del Amo Station.
    assert (plan.total_km, warned(plan, "not exact")) == (3.5, False)


@pytest.mark.parametrize(
    ("typed", "complaint"),
    [
        ("Park", r'could be "Park East Station" \(007\); or "Park West Station" \(008\)'),
        ("7th Street", "lines. `gtfs-deadhead inspect` lists"),
        ("7th Street Station", "lines. `gtfs-deadhead inspect` lists"),
        ("Oak Street", "lines. `gtfs-deadhead inspect` lists"),
        ("South Hollywood", "lines. `gtfs-deadhead inspect` lists"),
        ("Hollywood", 'Did you mean "North Hollywood Station"'),
        ("Del Amoo", 'Did you mean "Del Amo Station"'),
        ("5", 'Did you mean "005". A spreadsheet drops leading zeros'),
    ],
)
def test_a_name_that_is_refused(metro, typed, complaint):
    with pytest.raises(InputError, match=complaint):
        metro.inspect(depot_at(typed))


def test_route_takes_a_typed_name_and_leaves_out_the_other_line_s_rows(metro):
    plan = metro.plan("depot d 001", "depot e x station=Harbour", routes="a line")
    assert warned(plan, "--route: ", '"a line" as line "Metro A Line" (801)')
    assert warned(plan, "left out too: depot e")


def test_a_station_of_a_line_left_out_still_makes_a_name_ambiguous(metro):
    with pytest.raises(InputError, match="Del Amo Station.*; or .Del Mar Station"):
        metro.inspect(depot_at("Del"), routes="801")


@pytest.mark.parametrize(
    ("typed", "complaint"),
    [("C Line", "routes.txt. The rail lines"), ("802", 'Did you mean "0802". A spreadsheet')],
)
def test_a_line_that_is_refused(metro, typed, complaint):
    with pytest.raises(InputError, match=complaint):
        metro.inspect(routes=typed)


class TestRunsFiles:
    ROWS = (
        "depot d1 001 name=Division~11~Yard",
        "depot d2 008 name=Division~21~Yard",
        "turnback k 002 name=Fifth~Street~Siding",
    )

    def table(self, **cells):
        return pd.DataFrame([{"trip_id": "042", "depot_id": "d1"} | cells])

    def test_a_depot_a_turnback_and_a_station_by_name(self, metro):
        table = self.table(depot_id="division 21", via_ids="5th St", station_id="Pico")
        plan = metro.plan(*self.ROWS, keep=table)
        assert choices(plan) == {"042": "d2 k"}
        assert warned(plan, '"division 21" as "Division 21 Yard" (d2)', '"5th St" as')
        assert gtfs_deadhead.check(metro.folder, sidecar(*self.ROWS), table, date=DATE).ok

    @pytest.mark.parametrize(
        ("cells", "complaint"),
        [
            ({"depot_id": "Division"}, r"row 2, depot_id: .* could be .*\(d1\); or .*\(d2\)"),
            ({"depot_id": "Division 12"}, "is not in the sidecar.$"),
            ({"trip_id": "42"}, 'Did you mean "042". A spreadsheet'),
        ],
    )
    def test_a_name_that_is_refused(self, metro, cells, complaint):
        with pytest.raises(InputError, match=complaint):
            metro.plan(*self.ROWS, keep=self.table(**cells))
