"""Stations, sections and sides, from each kind of track that feeds describe."""

import pytest
from builders import choices, lengths, warned

from gtfs_deadhead import InputError, NoPlanError


def test_a_branch_is_reached_only_by_turning_on_the_trunk(feed):
    feed.stops(a=0, b=1, c=2, n=(2, 1), e=3).both_ways("abce").both_ways("abcn", route="N")
    feed.trip("t", "ce", "06:00")
    plan = feed.plan("depot d n", "turnback kb b toward=e")
    assert plan.total_km == 0.5 + 1 + 1 + 0.5 + 1


def test_lines_that_only_meet_at_a_station_share_no_track(line):
    line.stops(n=(2, 1), s=(2, -1)).both_ways("ncs", route="N").trip("t", "def", "06:00")
    with pytest.raises(NoPlanError):
        line.plan("depot d n", "turnback ks s")


def test_a_ring_needs_no_turnback(feed):
    feed.stops(a=(0, 0), b=(1, 0), c=(1, 1), d=(0, 1)).trip("ring", "abcda", "12:00")
    feed.trip("t", "bcd", "06:00")
    assert feed.plan("depot yard c").total_km == 0.5 + 3


def test_a_train_may_go_round_a_ring_to_turn_at_its_depot_s_station(feed):
    feed.stops(a=(0, 0), b=(1, 0), c=(1, 1), d=(0, 1)).both_ways("abcda").trip("t", "dcb", "06:00")
    plan = feed.timed("depot yard a toward=b", "turnback k a toward=d")
    assert (plan.status, plan.total_km) == ("optimal", 0.5 + 4 + 0.5 + 1)


def test_a_loop_on_a_tail_turns_trains_round(feed):
    feed.stops(t=-1, j=0, n=(1, 1), e=2, s=(1, -1)).trip("loop", "tjnesjt", "12:00")
    feed.trip("first", "jt", "06:00")
    assert feed.plan("depot d t").total_km == pytest.approx(0.5 + 1 + 4 * 2**0.5, abs=0.002)


def test_a_loop_that_ends_at_its_own_junction_is_not_closed_there(feed):
    feed.stops(j=0, n=(1, 1), e=2, s=(1, -1), t=-1).both_ways("jnesjt").trip(
        "first", "jne", "06:00"
    )
    with pytest.raises(NoPlanError):
        feed.plan("depot d s toward=t")


def test_one_way_streets(feed):
    feed.stops(a=0, b=1, n=(2, 0.2), s=(2, -0.2), c=3, d=4).trip("east", "abscd", "12:00")
    feed.trip("west", "dcnba", "12:30").trip("t", "nba", "06:00")
    plan = feed.plan("depot yard s", "turnback k c toward=a")
    assert plan.total_km == 0.5 + 1.02 + 0.5 + 1.02
    with pytest.raises(InputError, match="one heading only"):
        feed.plan("depot yard s", "turnback k n")


def test_an_express_runs_over_the_local_sections(line):
    line.trip("express", "af", "06:00", route="X", hop_s=500)
    assert set(lengths(line.inspect())) == {
        f"{a}>{b}" for a, b in ["ab", "bc", "cd", "de", "ef", "fe", "ed", "dc", "cb", "ba"]
    }


def test_an_empty_run_keeps_clear_of_an_express_at_a_station_that_it_passes(line):
    # The express passes c at 06:03:20, while the local would be standing there from 06:03.
    line.trip("express", "af", "06:00", route="X", hop_s=500).trip("t", "cdef", "06:04")
    conflicts = line.timed("depot d a", ready_s=60).conflicts
    assert list(conflicts[conflicts.rule == "platform"].other_trip_id) == ["express"]


def test_a_short_cut_is_other_track(feed):
    feed.stops(a=0, b=(0, 2), c=(2, 2), d=2).both_ways("abcd").both_ways("ad", route="bridge")
    assert lengths(feed.inspect())["a>d"] == 2000


def test_a_chain_that_strays_from_the_hop_s_shape_is_other_track(feed):
    feed.stops(a=0, b=(2, 0.6), c=4).both_ways("abc").shape("straight", (0, 0), (4, 0))
    assert "a>c" in lengths(feed.both_ways("ac", route="X", shape_id="straight").inspect())


@pytest.mark.parametrize("stops", ["a b c b a", "a b c c b a"])
def test_a_trip_that_reverses_is_no_licence_to_turn(feed, stops):
    feed.stops(a=0, b=1, c=2).trip("shuttle", stops, "12:00").trip("t", "ba", "06:00")
    with pytest.raises(NoPlanError):
        feed.plan("depot d a")
    assert feed.plan("depot d a", "turnback k c").total_km == 0.5 + 2 + 0.5 + 1


def test_a_reversal_into_a_branch_is_a_turn(feed):
    feed.stops(w=-1, j=0, p=(1, 0.3), q=(1, -0.3)).both_ways("wjp").both_ways("wjq").both_ways(
        "pjq"
    )
    feed.trip("t", "jq", "06:00")
    with pytest.raises(NoPlanError):
        feed.plan("depot d p")


def test_a_double_call_on_a_triangle_is_a_turn(feed):
    feed.stops(w=-1, j=0, p=(1, 0.5), q=2).both_ways("w j p p q").both_ways("w j q q p")
    feed.trip("t", "jw", "06:00")
    with pytest.raises(NoPlanError):
        feed.plan("depot d w")
    assert choices(feed.plan("depot d w", "turnback k p")) == {"t": "d k"}


def test_a_double_call_on_a_straight_line_is_only_a_long_stop(feed):
    feed.stops(a=0, b=1, c=2, d=3).both_ways("abbcd").trip("t", "cd", "06:00")
    assert feed.plan("depot yard a").total_km == 2.5


def test_a_station_that_trips_only_end_at_from_either_side(feed):
    feed.stops(a=0, b=1, c=2, d=3, e=4).both_ways("abc").both_ways("cde").trip("t", "de", "06:00")
    plan = feed.plan("depot yard a")
    assert plan.total_km == 3.5
    assert warned(plan, "No trip runs through", "Station c")


def test_two_lines_that_end_at_one_station_stay_apart(feed):
    feed.stops(a=0, b=1, c=2, d=3, e=4).both_ways("abc").both_ways("cde", route="M")
    feed.trip("t", "de", "06:00", route="M")
    with pytest.raises(NoPlanError):
        feed.plan("depot yard a")
    assert (
        feed.plan("depot yard a", "link x c toward=from~a to_station=c to_toward=e").total_km == 4
    )


@pytest.mark.parametrize(
    ("up", "down"),
    [
        ("", ""),
        (" (NB)", " (SB)"),
        (" Eastbound", " Westbound"),
        (" - Platform 1", " - Platform 2"),
        ("", "_1"),
    ],
)
def test_platforms_without_parents_are_one_station(feed, up, down):
    for x, name in enumerate(["Ash", "Birch", "Cedar"]):
        feed.stop(f"u{x}", x, 0, name + up).stop(f"d{x}", x, 0.02, name + down)
    feed.trip("up", "u0 u1 u2", "12:00").trip("down", "d2 d1 d0", "06:00")
    assert sorted(feed.inspect().stations.name) == ["Ash", "Birch", "Cedar"]
    assert feed.plan("depot d Ash", "turnback k Cedar").total_km == 3


def test_a_terminus_may_have_a_stop_of_another_name_for_each_direction(feed):
    feed.stops(a=0, b=1).stop("in", 2, 0, "Fifth Street").stop("out", 2, 0.1, "Sixth Street")
    feed.trip("up", "a b in", "12:00").trip("down", "out b a", "06:00")
    assert feed.plan("depot d a", "turnback k out").total_km == 3


def test_distant_stations_of_one_name_stay_two(feed):
    feed.stop("a", 0, name="Park").stop("b", 1).stop("c", 2, name="Park").both_ways("abc")
    assert len(feed.inspect().stations) == 3
    with pytest.raises(InputError, match=r'could be "Park" \(a\) on line L; or "Park" \(c\)'):
        feed.plan("depot d Park")


def test_several_platforms_of_one_heading_are_one_side(feed):
    feed.stops(a=0, c=2).stop("B", 1, location_type=1)
    feed.stop("b1", 1, parent_station="B").stop("b2", 1, parent_station="B")
    feed.both_ways("a b1 c").trip("t", "b2 c", "06:00")
    plan = feed.plan("depot d a")
    assert (plan.total_km, list(plan.runs.station_id)) == (1.5, ["B"])


class TestTwoStationsInARow:
    """Lines H and V both call at p and then q, and a train of V starts beyond them."""

    def build(self, feed, v_stops="n p q s", **v_trips):
        feed.stops(w=-1, e=2, n=(0, 1), s=(1, -1))
        for parent, x in (("P", 0), ("Q", 1)):
            feed.stop(parent, x, location_type=1)
            for platform in (parent.lower(), parent.lower() + "2"):
                feed.stop(platform, x, parent_station=parent)
        feed.both_ways("w p q e", route="H", shape_id="h").both_ways(v_stops, route="V", **v_trips)
        return feed.trip("t", " ".join(v_stops.split()[2:]), "06:00", route="V", **v_trips)

    def test_with_nothing_to_tell_them_apart_they_share_track_with_a_warning(self, feed):
        plan = self.build(feed).plan("depot d w")
        assert plan.total_km == 2.5
        assert warned(plan, '"separate"')

    def test_a_separate_row_parts_them(self, feed):
        with pytest.raises(NoPlanError):
            self.build(feed).plan("depot d w", "separate routes=V")

    def test_platform_ids_part_them(self, feed):
        with pytest.raises(NoPlanError):
            self.build(feed, "n p2 q2 s").plan("depot d w")

    def test_shapes_part_them(self, feed):
        feed.shape("h", (-1, 0), (2, 0)).shape("v", (0, 1), (0, 0), (0.5, 0.3), (1, 0), (1, -1))
        with pytest.raises(NoPlanError):
            self.build(feed, shape_id="v").plan("depot d w")

    def test_a_blank_toward_across_separate_lines_is_flagged(self, feed):
        assert warned(
            self.build(feed, "n p2 q2 s").plan("depot d P"), "toward is blank", "separate"
        )

    def test_a_platform_id_chooses_its_line(self, feed):
        assert not warned(self.build(feed, "n p2 q2 s").plan("depot d p2"), "toward is blank")


@pytest.mark.parametrize(
    ("route_type", "planned"),
    [(0, True), (109, True), (401, True), (900, True), (3, False), (700, False)],
)
def test_which_route_types_are_rail(line, route_type, planned):
    line.route("X", route_type).trip("x", "abc", "11:30", route="X")
    assert ("x" in set(line.inspect().blocks.block_id)) == planned


def test_unselected_lines_are_not_planned_but_are_kept_clear_of(line):
    line.trip("other", "abcdef", "05:55", route="M").trip("t", "cdef", "06:02")
    plan = line.timed("depot d a", routes="L", headway_s=150)
    # `other` leaves b at 05:57, so the run cannot reach c before 06:01:30.
    assert (list(plan.runs.trip_id), plan.status) == (["t"], "conflicts")


def test_skip_stop_trips_share_one_track(feed):
    feed.stops(a=0, b=1, c=2, d=3).both_ways("abd", route="A").both_ways("acd", route="B")
    plan = feed.trip("t", "cd", "06:00", route="B").plan("depot yard b")
    assert plan.total_km == 1.5
    assert set(lengths(feed.inspect()).values()) == {1000}
    assert warned(plan, "run through", "Station b")


def test_two_ways_between_two_stations_are_not_skip_stop(feed):
    feed.stops(a=0, b=(1, 0.4), c=(2, -0.4), d=3).both_ways("abd").both_ways("acd", route="B")
    assert "b>c" not in lengths(feed.inspect())


def test_a_terminus_is_one_station_though_a_trip_starts_from_its_arrival_stop(feed):
    feed.stops(a=0, b=1).stop("in", 2, 0, "Zoo arr").stop("out", 2, 0.06, "Zoo dep")
    feed.trip("up", "a b in", "12:00").trip("down", "out b a", "12:10").trip("t", "in b a", "06:00")
    assert len(feed.inspect().stations) == 3


def test_a_stop_that_no_track_leads_back_from_is_flagged(feed):
    assert warned(feed.stops(a=0, b=1).trip("t", "ab", "06:00").inspect(), "no track leads back")
