"""what-if with --close and --stabling. Stations a to f are a kilometre apart."""

import pytest
from builders import DATE, rows, sidecar, warned

import gtfs_deadhead
from gtfs_deadhead import InputError
from gtfs_deadhead.budget import OutOfTimeError
from gtfs_deadhead.periods import routes

DEPOTS = "depot near c", "depot mid b", "depot far a"
ENDS = "turnback ka a", "turnback kf f"


@pytest.fixture
def two(line):
    return line.trip("early", "def", "06:00").trip("late", "ef", "06:20")


def study(feed, *lines, **options):
    return gtfs_deadhead.what_if(feed.write(), sidecar(*lines), date=DATE, **options)


def found(result, *columns):
    return result.scenarios[list(columns)].values.tolist()


def test_each_closure_is_priced_and_then_all_together(two):
    result = study(two, *DEPOTS, close=["near", "mid"], cost_per_km=10)
    # 1.5 + 2.5 from c, and 2 km more for each station farther back.
    assert found(result, "closed", "total_km", "saving_km", "cost") == [
        ["near", 6, -2, 60],
        ["mid", 4, 0, 40],
        ["near+mid", 8, -4, 80],
    ]
    assert "Closing near and mid adds 4.0 km a day." in str(result)


def test_a_closure_that_leaves_no_plan_says_why(two):
    result = study(two, "depot east f", "turnback kc c", close="kc")
    assert list(result.scenarios.status) == ["infeasible"]
    assert warned(result, "After closing kc", "no route leads")


def test_openings_are_tried_on_top_of_a_closure(two):
    lines = "depot east f", "turnback kc c", "turnback ka a in_use=no"
    result = study(two, *lines, close="kc", open_turnbacks=True)
    assert found(result, "closed", "opened_turnbacks", "status") == [
        ["kc", "", "infeasible"],
        ["kc", "ka", "optimal"],
    ]
    assert result.scenarios.total_km[1] == (0.5 + 5 + 0.5) * 2 + 3 + 4


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"close": "nera"}, '--close: "nera" is not .* Did you mean "near"'),
        ({"close": "k"}, "out of use already"),
        ({"stabling": 0}, "1 or more"),
        ({"stabling": 1.5}, "whole number"),
    ],
)
def test_a_bad_question(two, options, message):
    with pytest.raises(InputError, match=message):
        study(two, *DEPOTS, "turnback k a in_use=no", **options)


class TestBetweenTrips:
    @pytest.fixture
    def day(self, feed):
        return feed.stops(a=0, b=1, c=2, d=3, e=4, f=5)

    def test_a_visit_that_loses_its_depot_is_settled_again(self, day):
        day.trip("t1", "abcdef", "06:00", block="B").trip("t2", "fedcba", "07:20", block="B")
        lines = "depot west a duration_min=30", *ENDS
        result = study(day, *lines, "depot east f", close="east", scope="day")
        # West is too far for a 70-minute break, so the train stands: 0.5 out and 0.5 in.
        assert found(result, "total_km") == [[1]] == [[day.plan(*lines, scope="day").total_km]]
        assert warned(result, "no depot is near enough for 1 visit")

    def test_an_opening_that_allows_a_visit_is_priced_with_it(self, day):
        day.trip("t1", "abcdef", "06:00", block="B").trip("t2", "fedcba", "08:20", block="B")
        lines = "depot west a", "turnback kf f in_use=no"
        result = study(day, *lines, open_turnbacks=True, scope="day")
        assert found(result, "total_km") == [[1], [1 + 2 * 6]]

    @pytest.mark.parametrize("relink", [False, True])
    def test_a_train_cut_off_from_its_next_trip_is_no_saving(self, day, relink):
        day.trip("t1", "abcdef", "06:00", block="B").trip("t2", "edcba", "06:40", block="B")
        result = study(
            day.both_ways("abcdef"), "depot west a", *ENDS, close="kf", scope="day", relink=relink
        )
        # Relinking starts from today's connections, so it proves nothing where one is cut.
        assert list(result.scenarios.status) == ["not found" if relink else "infeasible"]
        assert warned(result, "to the next trip at")

    @pytest.mark.parametrize(
        ("close", "status"), [("west", "optimal"), (["west", "mid"], "infeasible")]
    )
    def test_a_closure_with_relinking(self, day, close, status):
        lines = "depot west a", "depot mid b", *ENDS
        result = study(day.both_ways("abcdef"), *lines, close=close, scope="day", relink=True)
        assert found(result, "total_km")[0] == [2 * (0.5 + 1 + 0.5)]
        assert list(result.scenarios.status)[-1] == status

    @pytest.mark.parametrize("relink", [False, True])
    def test_stabling_saves_both_ends_of_the_day(self, day, relink):
        result = study(
            day.both_ways("fedcba"), "depot west a", *ENDS, stabling=1, scope="day", relink=relink
        )
        assert found(result, "stabling_station_id", "total_km", "saving_km") == [["f", 0, 12]]


def test_stations_are_ranked_for_stabling(two):
    result = study(two, "depot far a", stabling=1)
    # From a, 3.5 and 4.5. At e the late train would be in the early one's way; f reaches neither.
    assert found(result, "stabling_station_id", "saving_km", "best_of_size") == [
        ["d", 3.5, "yes"],
        ["f", 0, "no"],
        ["e", 0, "no"],
    ]
    assert "stabling 1 train at Station d would save 3.5 km" in str(result)
    assert two.plan("depot far a", "stabling new station=d capacity=1").total_km == 8 - 3.5


def test_the_command_line(two, cli, tmp_path):
    sidecar(*DEPOTS).to_csv(tmp_path / "depots.csv", index=False)
    inputs = two.write(), tmp_path / "depots.csv", "--date", DATE, "--out", tmp_path / "out"
    assert cli("what-if", *inputs, "--close", "near", "--stabling", "2")[0] == 0
    best = rows(tmp_path / "out/scenarios.csv")[1]
    # The platform at d holds only the early train. The late one comes 3.5 km from b.
    assert (best["change"], best["total_km"]) == (
        "closing near, with stabling 2 trains at Station d",
        "3.5",
    )


def test_a_scenario_that_runs_out_of_time_is_a_row_and_not_the_end(line, monkeypatch):
    solve = routes.shortest_routes

    def too_slow_without_east(problem, *more):
        if "east" not in problem.facilities.depots:
            raise OutOfTimeError
        return solve(problem, *more)

    monkeypatch.setattr(routes, "shortest_routes", too_slow_without_east)
    table = sidecar("depot west a", "depot east f", "turnback ka a")
    study = gtfs_deadhead.what_if(line.write(), table, close="east")
    assert list(study.scenarios.status) == ["not found"]
    assert warned(study, "closing east", "one may exist")
