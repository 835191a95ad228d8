"""The operator's own plan: the track that its runs show, and the route of each."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from gtfs_deadhead.advice.baseline import todays_route
from gtfs_deadhead.advice.following import Follower, Part, with_parts
from gtfs_deadhead.advice.published import PublishedRun, depot_of, published_runs, stop_at
from gtfs_deadhead.advice.return_rule import with_return_rule
from gtfs_deadhead.errors import InputError
from gtfs_deadhead.model.facilities import Depot, Exit, Places, Via
from gtfs_deadhead.model.grouping import grouped
from gtfs_deadhead.model.network import Network
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.schedule import EmptyTrip, Schedule
from gtfs_deadhead.model.stated import StatedRun
from gtfs_deadhead.notices import Notice
from gtfs_deadhead.phrases import count, listing
from gtfs_deadhead.routing.candidates import Candidates

Stands = Counter[tuple[str, int]]
"""By station id and `Need.sign`, the trains that begin or end the day at a station."""
_MOST_LACKING = 0.05


class FollowedRuns(NamedTuple):
    """Published runs with their depots and ways, and what to say if they become the baseline."""

    stated: Sequence[StatedRun] = ()
    warnings: Sequence[Notice] = ()


def on_operators_terms(
    problem: Problem, schedule: Schedule, stands_of_other_days: Stands, warnings: list[Notice]
) -> tuple[Problem, FollowedRuns]:
    """Give the problem the track, routes and return rule of the feed's runs. Return those too."""
    if not schedule.empty_trips:
        problem = _with_stands(problem, stands_of_other_days, warnings)
        return with_return_rule(problem, ()), FollowedRuns()
    day = problem.with_options(scope="day")
    runs, added = operators_runs(day, schedule.empty_trips, schedule.block_ids), list[Part]()
    day = _with_stands(day, night_stands(day, runs) | stands_of_other_days, warnings)
    follower = Follower(day)
    for run, *_ in grouped((run.likeness, run) for run in runs).values():
        depot = depot_of(day, run)
        reading = follower.read(run, depot) if depot or run.need.far_end else None
        if reading and reading.new:
            day = with_parts(day, reading.new)
            follower = Follower(day)
            added += reading.new
    if added:
        named = listing((_name(day.network, part) for part in added), 4)
        text = (
            f"The feed's own empty trips use {count(len(added), 'piece')} of track that no revenue "
            f"trip and no sidecar row has, so the plan may use them too: {named}."
        )
        warnings.append(Notice("track of empty trips", text))
    followed = followed_runs(day, runs)
    ways = grouped(_ways(Candidates(day), followed.stated))
    published = {sides: list(dict.fromkeys(own)) for sides, own in ways.items()}
    problem = replace(day, options=problem.options, published_ways=published)
    return with_return_rule(problem, followed.stated), followed


def operators_runs(
    problem: Problem, trips: Sequence[EmptyTrip], block_ids: Mapping[str, str]
) -> list[PublishedRun]:
    """Return the published runs. If nearly all are given, the other trains stay at stations."""
    runs = _with_yards_at_stations(problem, published_runs(problem, trips, block_ids))
    nightly = [need for need in problem.needs if need.is_nightly]
    published = {run.need for run in runs}
    lacking = [need for need in nightly if need not in published]
    for need in lacking if len(lacking) <= _MOST_LACKING * len(nightly) else ():
        end = need.anchor
        stop = stop_at(problem.network, end)
        stand = EmptyTrip(need.trip.id, "", "", (stop,), end.time_s, end.time_s)
        runs.append(PublishedRun(need, [stand], stays_out=True))
    return runs


def _with_yards_at_stations(problem: Problem, runs: Sequence[PublishedRun]) -> list[PublishedRun]:
    """Treat a run that ends at a depot's station as to that depot, if the depot has no stop."""
    by_yard = {run.yard: run for run in runs if not (run.stays_out or run.need.far_end)}
    with_stops = [depot_of(problem, run) for run in by_yard.values()]

    def as_meant(run: PublishedRun) -> PublishedRun:
        inside = replace(run, stays_out=False)
        depot = depot_of(problem, inside) if run.stays_out else None
        return inside if depot and depot not in with_stops else run

    return list(map(as_meant, runs))


def night_stands(problem: Problem, runs: Sequence[PublishedRun]) -> Stands:
    """The trains that the operator leaves at stations where the sidecar has no stabling."""
    out = (run for run in runs if run.stays_out and not depot_of(problem, run))
    return Counter((problem.network.station_of_stop[run.yard.id].id, run.need.sign) for run in out)


def _with_stands(problem: Problem, stands: Stands, warnings: list[Notice]) -> Problem:
    """Add room at each station for the trains that the operator leaves there overnight."""
    network, depots, names = problem.network, dict(problem.facilities.depots), []
    for station_id, signs in grouped(stands).items():
        stand_id, only = f"feed-{station_id}", None if signs[1:] else signs[0]
        sides = network.sides_at[station_id]
        exits = (
            Exit(stand_id, s, network.entry_side(s), 0, 0, only_sign=only, to_stabling=True)
            for s in sides
        )
        room = Places(None, max(stands[station_id, sign] for sign in signs))
        names.append(network.station_of(sides[0]).name)
        depots[stand_id] = Depot(stand_id, names[-1], tuple(exits), (room,))
    if not stands:
        return problem
    text = (
        f"The feed's own plan leaves trains overnight at {listing(names)}, so the plan may do so "
        "too. They are taken to stand in sidings. If they do not, add stabling rows."
    )
    warnings.append(Notice("nights at stations", text))
    return problem.with_facilities(replace(problem.facilities, depots=depots))


def followed_runs(problem: Problem, runs: Sequence[PublishedRun]) -> FollowedRuns:
    """The runs with the sidecar's depots. Those whose yard is none of them are left out."""
    follower, stated, unknown = Follower(problem), [], []
    for alike in grouped((run.likeness, run) for run in runs).values():
        depot = depot_of(problem, alike[0])
        if depot is None and not alike[0].need.far_end:
            unknown += [f'"{run.yard.name}" ({run.yard.id})' for run in alike]
            continue
        reading = follower.read(alike[0], depot)
        parts = reading.parts if reading and not reading.new else ()
        stated += [
            StatedRun(
                f"empty trip {run.trips[0].id}",
                run.need,
                depot.id if depot else None,
                None,
                parts=parts,
                published_m=run.stated_m(problem.network),
            )
            for run in alike
        ]
    if unknown:
        text = (
            f"The yard of {count(len(unknown), 'published run')} is no depot of the sidecar: "
            f"{listing(dict.fromkeys(unknown), 4)}. Give a depot that id or name, or add a "
            "stabling row, to compare them."
        )
        return FollowedRuns(stated, [Notice("unknown yards", text)])
    return FollowedRuns(stated)


def _ways(
    candidates: Candidates, stated: Sequence[StatedRun]
) -> Iterator[tuple[tuple[int | None, int | None], tuple[str, tuple[str, ...]]]]:
    for run in stated:
        with suppress(InputError):  # The baseline says why a run has no route.
            route = todays_route(candidates, run)
            yield run.need.sides, (route.depot_id, route.via_ids)


def _name(network: Network, part: Part) -> str:
    if isinstance(part, Exit):
        way = "from depot {} to {}" if part.only_sign == -1 else "to depot {} from {}"
        return f"a way {way.format(part.depot_id, network.station_of(part.side).name)}"
    if isinstance(part, Via):
        return f"a {part.kind} at {part.name}"
    return network.name_between(part.from_side, part.to_side)
