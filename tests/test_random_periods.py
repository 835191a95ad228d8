"""Properties of the planner on small random periods, through the public API alone."""

import re
from collections import Counter
from functools import cache, cached_property

import pytest
from builders import seconds
from follow import days, jumps
from random_periods import MARGIN_S, WEEK, RandomPeriod, Trip

import gtfs_deadhead
from gtfs_deadhead import NoPlanError

RATES = {"cost_per_km": 7, "cost_per_train_hour": 90}
# A date alone also counts the other dates that have its trips, and may warn of them.
OVER_ALL_DATES = {"same_service_dates", "exported_dates", "saving_km_all_dates", "warnings"}
random_period = cache(RandomPeriod)


class Trial:
    """One random period under one set of rules. The tests share it, so it is planned once."""

    def __init__(self, seed, rule, relink, folder):
        self.case, self.rule, self.relink = random_period(seed), rule, relink
        self.feed, self.sidecar = self.case.write(folder), self.case.sidecar()

    @cached_property
    def blocks(self):
        """Today's blocks by date. Inference is not under test, so `inspect` gives its result."""
        found = {}
        for dates in self.case.day_types:
            blocks = list(self.case.blocks[dates[0]].values())
            if not self.case.has_block_ids:
                trips = {trip.id: trip for block in blocks for trip in block}
                chains = gtfs_deadhead.inspect(self.feed, date=dates[0]).blocks.trip_ids
                blocks = [tuple(map(trips.get, chain.split(";"))) for chain in chains]
            found |= dict.fromkeys(dates, blocks)
        return found

    @cached_property
    def max_fleet(self):
        """Relinking's default fleet has no meaning where today's blocks have no plan."""
        todays = self.case.optimum(self.blocks.values(), self.rule, False, None)
        has_default = todays or not self.relink
        return self.case.max_fleet or (None if has_default else sum(self.case.places.values()))

    def optimum(self, blocks, relink):
        return self.case.optimum(blocks, self.rule, relink, self.max_fleet)

    def attempt(self, verb, feed=None, **more):
        """The result, or the error that says that there is no plan."""
        options = {"scope": "day", "timing": "simple", "depot_margin_min": MARGIN_S // 60}
        options |= {"return_to": self.rule, "relink": self.relink, "max_fleet": self.max_fleet}
        try:
            return verb(feed or self.feed, self.sidecar, **options | RATES | more)
        except NoPlanError as error:
            return error

    @cached_property
    def result(self):
        return self.attempt(gtfs_deadhead.plan_dates)

    @property
    def period(self):
        return planned(self.result)

    @cached_property
    def merged(self):
        return self.period.to_feed()

    def assert_true_claims(self, result, dates, may_detour=False):
        blocks = [self.blocks[date] for date in dates]
        best, todays = self.optimum(blocks, self.relink), self.optimum(blocks, False)
        if isinstance(result, NoPlanError):
            # A search for new blocks may give up, but it must then claim no proof.
            assert todays is None, result
            assert best is None or "No plan exists" not in str(result), result
            return
        assert best is not None
        bound_m, total_m = round(1000 * result.lower_bound_km), round(1000 * result.total_km)
        assert bound_m <= best.length_m <= total_m
        assert result.status != "optimal" or total_m == best.length_m
        # Without relinking `todays` is the optimum, so the total must then equal it.
        assert may_detour or todays is None or total_m <= todays.length_m
        assert self.max_fleet is None or result.summary["fleet"] <= self.max_fleet


def planned(result):
    if isinstance(result, NoPlanError):
        pytest.skip("this random period has no plan")
    return result


@pytest.fixture(scope="module")
def trials(tmp_path_factory):
    return cache(lambda *key: Trial(*key, tmp_path_factory.mktemp("feed")))


@pytest.fixture(params=["own", "any", "own-relinked", "any-relinked"])
def trial(trials, seed, request):
    return trials(seed, request.param[:3], request.param.endswith("relinked"))


def tables_of(plan, ignoring=()):
    """Each table's lines, without the date that a period puts at the end of a run's id."""
    suffix = re.compile(rf"-{plan.summary['date'].replace('-', '')}\b")
    texts = {
        name: table.drop(columns=[*ignoring], errors="ignore").to_csv(index=False)
        for name, table in plan.tables.items()
    }
    return {name: suffix.sub("", text).splitlines() for name, text in texts.items()}


def assert_same_plan(alone, period):
    """Assert that the plan of a date equals the period of just that date."""
    (day,) = period.plans.values()
    figures = {key: value for key, value in alone.summary.items() if key not in OVER_ALL_DATES}
    assert {key: day.summary.get(key) for key in figures} == figures
    # A period's `until` is the option as given, since each day type has a cut-off of its own.
    shared = (figures.keys() & period.summary.keys()) - {"until"}
    assert {key: period.summary[key] for key in shared} == {key: figures[key] for key in shared}
    assert day.summary["same_service_dates"] == 1
    assert day.summary["saving_km_all_dates"] == day.summary["saving_km"]
    tables, expected = tables_of(day, OVER_ALL_DATES), tables_of(alone, OVER_ALL_DATES)
    assert tables.keys() == expected.keys()
    for name, lines in expected.items():
        assert tables[name] == lines, name


def trains(merged, date):
    """Each train's trips and runs of the date, by their times and places and not their ids."""

    def without_ids(leg):
        # An export puts "depot-" before a depot's id if the feed already has a stop of that id.
        origin, destination = (
            stop.removeprefix("depot-") for stop in (leg.origin, leg.destination)
        )
        return leg._replace(origin=origin, destination=destination, trip_id="")

    return sorted(list(map(without_ids, legs)) for legs in days(merged, date).values())


@pytest.mark.parametrize("seed", range(10))
def test_every_claim_agrees_with_enumeration(trial):
    trial.assert_true_claims(trial.result, WEEK)


@pytest.mark.parametrize("seed", range(2))
def test_a_date_alone_equals_the_period_of_that_date(trial, seed):
    date = WEEK[3 * seed % len(WEEK)]
    alone = trial.attempt(gtfs_deadhead.plan, date=date)
    period = trial.attempt(gtfs_deadhead.plan_dates, dates=(date, date))
    trial.assert_true_claims(alone, [date])
    trial.assert_true_claims(period, [date])
    assert isinstance(alone, NoPlanError) == isinstance(period, NoPlanError)
    if not isinstance(alone, NoPlanError):
        assert_same_plan(alone, period)


@pytest.mark.parametrize("seed", range(10))
def test_the_merged_export_has_each_run_once_and_no_jump(trial):
    assert tuple(trial.period.dates.date) == WEEK
    for date, folder in trial.period.dates[["date", "folder"]].values:
        assert jumps(trial.merged, date) == [], date
        found = trains(trial.merged, date)
        legs = [leg for train in found for leg in train]
        runs = trial.period.plans[folder].runs[["departure_time", "arrival_time"]].values
        assert Counter((leg.start_s, leg.end_s) for leg in legs if leg.is_empty) == Counter(
            (seconds(start), seconds(end)) for start, end in runs
        ), date
        worked = sorted(Trip(leg.start_s, leg.origin) for leg in legs if not leg.is_empty)
        assert worked == sorted(trip for block in trial.blocks[date] for trip in block), date
        for train in found:
            depots = {train[0].origin, train[-1].destination}
            assert depots <= {"da", "dc"}, date
            assert len(depots) == 1 or trial.rule == "any", date


@pytest.mark.parametrize("seed", range(2))
def test_planning_the_merged_export_again_changes_nothing(trial):
    before = {date: trains(trial.merged, date) for date in WEEK}
    again = trial.attempt(gtfs_deadhead.plan_dates, trial.merged)
    assert not isinstance(again, NoPlanError), again
    if trial.relink and again.total_km < trial.period.total_km:
        # The new blocks give the default fleet anew, and the first search may not have been whole.
        assert trial.max_fleet is None or trial.period.status != "optimal"
        blocks = [
            [tuple(Trip(leg.start_s, leg.origin) for leg in t if not leg.is_empty) for t in day]
            for day in before.values()
        ]
        assert round(1000 * again.total_km) >= trial.optimum(blocks, relink=True).length_m
        return
    assert (again.total_km, again.summary["baseline_km"]) == (trial.period.total_km,) * 2
    merged_again = again.to_feed()
    for date in WEEK:
        assert trains(merged_again, date) == before[date], date


@pytest.mark.parametrize("seed", range(1))
def test_check_passes_the_written_folder(trial, tmp_path):
    # `check` also audits the times, which simple timing does not clear.
    period = planned(trial.attempt(gtfs_deadhead.plan_dates, timing="conflict-free"))
    trial.assert_true_claims(period, WEEK, may_detour=True)
    period.write(tmp_path)
    audit = gtfs_deadhead.check(trial.feed, trial.sidecar, tmp_path)
    assert sorted(audit.breaches.rule) == sorted(period.conflicts.rule)
    assert audit.ok == (period.status != "conflicts")
    assert audit.total_km == period.total_km


@pytest.mark.parametrize("seed", range(1))
def test_the_number_of_jobs_changes_nothing(trial):
    def contents(period):
        plans = {name: (plan.summary, tables_of(plan)) for name, plan in period.plans.items()}
        return period.summary, period.dates.to_csv(), period.stabling.to_csv(), plans

    expected = contents(trial.period)
    for jobs in (1, 2):
        assert contents(trial.attempt(gtfs_deadhead.plan_dates, jobs=jobs)) == expected, jobs
