"""Warn of a day with far more empty running than is usual, and name its likeliest cause.

Each cause is given the metres of the plan that it explains, and the one with the most is named.
Uneven directions are likely a fault of the feed, so they are told of at a lower share too.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from gtfs_deadhead.clock import HOUR_S
from gtfs_deadhead.model.advice import Advice
from gtfs_deadhead.model.network import Section, Station
from gtfs_deadhead.model.outcome import Outcome
from gtfs_deadhead.model.period import DayPlan
from gtfs_deadhead.notices import Notice
from gtfs_deadhead.phrases import count, km
from gtfs_deadhead.routing.candidates import Choices

# Returning to any depot, few days of the 34 real feeds come to over 6%.
_MOST_USUAL_PCT = 7
# About two in three of them come to less.
_COMMON_PCT = 2
# About one peak. A train that is out all day works four or five times as long.
_SHORT_SPELL_S = 4 * HOUR_S
_TRACK_CAUSES = ("turns", "not in use", "closed", "no exit", "no turnback")


class _Cause(NamedTuple):
    length_m: int
    text: str


def share_warnings(day: DayPlan, choices: Choices) -> Iterator[Notice]:
    """`choices` are the routes that each run could take, the shortest first."""
    outcome, share_pct = day.outcome, day.on_one_date.empty_share_pct
    if share_pct is None or share_pct <= _COMMON_PCT:
        return
    if share_pct > _MOST_USUAL_PCT:
        cause = max(_causes(outcome, day.advice, choices), key=lambda cause: cause.length_m)
        yield Notice(
            "empty share",
            f"Empty runs are {share_pct:.1f}% of the day's train-kilometres, and over "
            f"{_MOST_USUAL_PCT}% is unusual. The likeliest cause explains "
            f"{km(cause.length_m)} of the {km(outcome.total_m)}: {cause.text}",
        )
    elif 2 * (cause := _one_way(outcome)).length_m > outcome.total_m:
        text = f"Of the {km(outcome.total_m)}, {km(cause.length_m)} are run because {cause.text}"
        yield Notice("empty share", text)


def _causes(outcome: Outcome, advice: Advice, choices: Choices) -> Iterator[_Cause]:
    """The first two take their metres from the others, which would otherwise count them again."""
    yield (going_home := _going_home(outcome, advice))
    yield (one_way := _one_way(outcome))
    routing = outcome.routing
    shortest_m = {n: min(r.length_m for r in (routing[n], *choices.get(n, ()))) for n in routing}
    between_trips = [need for need in routing if need.far_end]
    between_m = sum(shortest_m[need] for need in between_trips)
    yield _Cause(
        between_m - one_way.length_m,
        f"in {count(len(between_trips), 'run')}, a train goes empty from one trip to its next. "
        "Check the blocks, or choose better ones with --relink.",
    )
    yield _Cause(
        outcome.total_m - sum(shortest_m.values()) - going_home.length_m - one_way.length_m,
        "trains pass their nearest depot, because of the return rule, a limit or a conflict. See "
        "advice.csv.",
    )
    depots_m = sum(shortest_m.values()) - between_m - one_way.length_m
    roundabout = [run for run in advice.long_runs if run.cause in _TRACK_CAUSES]
    excess_m = sum(max(0, shortest_m[run.need] - run.way_m) for run in roundabout)
    if roundabout:
        yield _Cause(
            excess_m,
            f"the track sends {count(len(roundabout), 'run')} a long way round. For "
            f"{roundabout[0].need}, {roundabout[0].reason}. Add any turnback, exit or link that "
            "the sidecar lacks.",
        )
    if any(route.exit for route in routing.values()):
        yield _Cause(depots_m - excess_m, _short_spells(outcome) or _far_depots(outcome))


def _going_home(outcome: Outcome, advice: Advice) -> _Cause:
    problem, any_m = outcome.problem, advice.totals_by_return_m.get("any")
    inferred = sum("inferred" in block.source for block in problem.blocks)
    text = "each train must return to the depot that it left. "
    if 2 * inferred > len(problem.blocks):
        text += "The blocks are inferred, and real ones may end nearer home. Give them with "
        text += "--block-column, or try --relink or --return-to any."
    else:
        text += "If it need not, give --return-to any."
    return _Cause(0 if any_m is None else outcome.optimum.total_m - any_m, text)


def _one_way(outcome: Outcome) -> _Cause:
    """The empty trains that make up for a direction with fewer trips than the other."""
    network = outcome.problem.network
    trips: Counter[tuple[Station, Station]] = Counter()
    for sides, number in Counter(t.sides for t in outcome.problem.timetable.trips).items():
        trips.update(dict.fromkeys(pairwise(map(network.station_of, sides)), number))
    runs: Counter[tuple[Station, Station]] = Counter()
    lengths_m = {}
    for move in (m for run in outcome.runs for m in run.moves if isinstance(m, Section)):
        ends = network.station_of(move.from_side), network.station_of(move.to_side)
        runs[ends] += 1
        lengths_m[ends] = move.length_m
    made_up = +Counter(
        {(a, b): min(n - runs[b, a], trips[b, a] - trips[a, b]) for (a, b), n in runs.items()}
    )
    if not made_up:
        return _Cause(0, "")
    (((a, b), _),) = made_up.most_common(1)
    return _Cause(
        sum(number * lengths_m[ends] for ends, number in made_up.items()),
        f"one direction has more trips than the other, with {trips[b, a]:,} from {b.name} to "
        f"{a.name} and {trips[a, b]:,} back. Check the feed for missing or repeated trips.",
    )


def _short_spells(outcome: Outcome) -> str:
    trips = outcome.problem.timetable.trips
    spells = max(1, sum(need.kind == "pull-out" for need in outcome.routing))
    each_s = sum(trip.end_s - trip.start_s for trip in trips) / spells
    if each_s >= _SHORT_SPELL_S:
        return ""
    return (
        f"a train runs only {len(trips) / spells:.1f} trips, or {each_s / HOUR_S:.1f} hours, for "
        "each time that it leaves a depot. That is normal for a short or peak-only service. "
        "Otherwise check the blocks, or try --relink."
    )


def _far_depots(outcome: Outcome) -> str:
    problem = outcome.problem
    lengths_m: Counter[tuple[str, Station]] = Counter()
    for need, route in outcome.routing.items():
        if route.exit:
            station = problem.network.station_of(need.anchor.side)
            lengths_m[route.depot_id, station] += route.length_m
    (((depot_id, station), length_m),) = lengths_m.most_common(1)
    return (
        f"the depots are far from where trains start and end. The runs between depot {depot_id} "
        f"and {station.name} alone are {km(length_m)}. Check distance_km, and add any "
        "depot or stabling siding that the sidecar lacks."
    )
