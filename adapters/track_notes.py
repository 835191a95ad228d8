"""What a plan checked and what it assumed of the track, in words and for summary.json."""

from collections.abc import Iterator
from typing import Any

from gtfs_deadhead.model.facilities import Facilities
from gtfs_deadhead.model.network import Network, SharingDoubt, Station
from gtfs_deadhead.model.outcome import Outcome
from gtfs_deadhead.model.runs import Run
from gtfs_deadhead.phrases import count, listing


def doubts(outcome: Outcome) -> Iterator[str]:
    """What the total may wrongly rest on. These lead the summary."""
    for doubt in outcome.problem.network.sharing_doubts:
        runs = sum(_rests_on(outcome.problem.network, doubt, run) for run in outcome.runs)
        if runs and doubt.taken_as_shared:
            yield (
                f"This plan rests on a doubt: it takes {count(runs, 'run')} from one line to the "
                f"other where {doubt.finding}. {doubt.question}"
            )
        elif runs:
            yield (
                f"This plan rests on a doubt: it does not check {count(runs, 'run')} against the "
                f"other line's trains where {doubt.finding}. {doubt.question}"
            )


def assumptions(outcome: Outcome) -> Iterator[str]:
    problem = outcome.problem
    if problem.options.timing == "simple":
        yield "Simple timing checks no single track, junction or platforms."
        return
    layout = problem.facilities.layout
    if checked := [
        count(len(rows), noun)
        for rows, noun in (
            (layout.singles, "single track"),
            (layout.junctions, "flat junction"),
            (layout.expresses, "express track"),
            (layout.closures, "closure"),
        )
        if rows
    ] + [
        f"the platforms of {count(len(stations), 'station')}"
        for stations in [{problem.network.station_of(side) for side in layout.platforms_by_side}]
        if stations
    ]:
        yield f"Checked as declared: {listing(checked)}."
    assumed = ["no single track"] * (not layout.singles)
    assumed += ["no flat junction"] * (not layout.junctions)
    if termini := _open_termini(problem.network, problem.facilities):
        names = listing(dict.fromkeys(station.name for station in termini), 4)
        assumed.append(
            f"room for two empty trains beside any in service at {names} (no platforms row)"
        )
    if assumed:
        yield f"Assumed: {'; '.join(assumed)}."


def summary_keys(outcome: Outcome) -> dict[str, Any]:
    network, facilities = outcome.problem.network, outcome.problem.facilities
    return {
        "single_tracks": [each.id for each in facilities.layout.singles],
        "flat_junctions": [each.id for each in facilities.layout.junctions],
        "termini_without_platforms": [each.id for each in _open_termini(network, facilities)],
        "track_doubts": list(doubts(outcome)),
    }


def _open_termini(network: Network, facilities: Facilities) -> list[Station]:
    ends = filter(network.is_line_end, network.graph)
    return list(
        dict.fromkeys(network.station_of(s) for s in ends if not facilities.platforms_at(s))
    )


def _rests_on(network: Network, doubt: SharingDoubt, run: Run) -> bool:
    ours, theirs = set(doubt.route_ids), set(doubt.other_route_ids)
    sides = [network.sides[call.side] for call in run.calls]
    if not any(
        side.station in doubt.stations and side.route_ids & (ours | theirs) for side in sides
    ):
        return False
    lines = [side.route_ids for side in sides]
    lines += [frozenset([end.trip.route_id]) for end in run.need.ties]
    only_one = {bool(each & ours) for each in lines if bool(each & ours) != bool(each & theirs)}
    return len(only_one) == 2 or not doubt.taken_as_shared
