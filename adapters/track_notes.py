"""What a plan checked and what it assumed of the track, in words and for summary.json."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from gtfs_deadhead.model.facilities import Facilities
from gtfs_deadhead.model.grouping import grouped
from gtfs_deadhead.model.network import Network, SharingDoubt, Station
from gtfs_deadhead.model.outcome import Outcome
from gtfs_deadhead.model.runs import Run
from gtfs_deadhead.phrases import count, listing


def doubts(outcome: Outcome) -> Iterator[str]:
    """Yield each doubt about shared track that the total rests on. These lead the summary."""
    for doubt in outcome.problem.network.sharing_doubts:
        if runs := sum(_rests_on(outcome.problem.network, doubt, run) for run in outcome.runs):
            what = f"does not check {count(runs, 'run')} against the other line's trains"
            if doubt.taken_as_shared:
                what = f"takes {count(runs, 'run')} from one line to the other"
            yield f"This plan rests on a doubt: it {what} where {doubt.finding}. {doubt.question}"


def assumptions(outcome: Outcome) -> Iterator[str]:
    problem = outcome.problem
    if problem.options.timing == "simple":
        yield "Simple timing checks no single track, junction or platforms."
        return
    layout = problem.facilities.layout
    declared = {
        "single track": layout.singles,
        "flat junction": layout.junctions,
        "express track": layout.expresses,
        "closure": layout.closures,
    }
    checked = [count(len(rows), noun) for noun, rows in declared.items() if rows]
    if stations := {problem.network.station_of(side) for side in layout.platforms_by_side}:
        checked.append(f"the platforms of {count(len(stations), 'station')}")
    if checked:
        yield f"Checked as declared: {listing(checked)}."
    assumed = [f"no {noun}" for noun in ("single track", "flat junction") if not declared[noun]]
    if termini := _open_termini(problem.network, problem.facilities):
        names = listing(dict.fromkeys(station.name for station in termini), 4)
        assumed.append(
            f"room for two empty trains beside any in service at {names} (no platforms row)"
        )
    if assumed:
        yield f"Assumed: {'; '.join(assumed)}."
    yield from _relaxations(outcome)


def relaxed_in_brief(outcomes: Iterable[Outcome]) -> str:
    """Return a sentence on where margins are under their defaults, or "" if they never are."""
    names = Counter(
        outcome.problem.network.station_of(side).name
        for outcome in outcomes
        for row in outcome.relaxed
        for side in row.sides
    )
    if not names:
        return ""
    stations = listing((name for name, _ in names.most_common()), 2)
    return f"Under the defaults where revenue trains run closer: {stations}. See margins.csv."


def place_name(network: Network, sides: Sequence[int]) -> str:
    """Return the name of a section, given two sides, or of a platform, given one."""
    names = " to ".join(network.station_of(side).name for side in sides)
    return names if sides[1:] else f"{names}, {network.heading(sides[0])}"


def _relaxations(outcome: Outcome) -> Iterator[str]:
    parts = []
    for option, rows in grouped((row.option, row) for row in outcome.relaxed).items():
        least, others = rows[0], len({row.sides for row in rows}) - 1
        place = " to ".join(outcome.problem.network.station_of(s).name for s in least.sides)
        more = f", and at {count(others, 'other place')}" if others else ""
        parts.append(f"--{option.replace('_', '-')} ({least.margin.seconds} s at {place}{more})")
    if parts:
        yield (
            f"Relaxed where revenue trains run closer than the default allows: {listing(parts)}. "
            "margins.csv lists the places. A value that you give holds everywhere."
        )


def summary_keys(outcome: Outcome) -> dict[str, Any]:
    network, facilities = outcome.problem.network, outcome.problem.facilities
    return {
        "single_tracks": [each.id for each in facilities.layout.singles],
        "flat_junctions": [each.id for each in facilities.layout.junctions],
        "termini_without_platforms": [each.id for each in _open_termini(network, facilities)],
        "track_doubts": list(doubts(outcome)),
    }


def _open_termini(network: Network, facilities: Facilities) -> list[Station]:
    declared = facilities.layout.platforms_by_side
    ends = (side for side in network.graph if network.is_line_end(side) and side not in declared)
    return list(dict.fromkeys(map(network.station_of, ends)))


def _rests_on(network: Network, doubt: SharingDoubt, run: Run) -> bool:
    ours, theirs = set(doubt.route_ids), set(doubt.other_route_ids)
    sides = [network.sides[call.side] for call in run.calls]
    if not any(s.station in doubt.stations and s.route_ids & (ours | theirs) for s in sides):
        return False
    lines = [side.route_ids for side in sides]
    lines += [frozenset([end.trip.route_id]) for end in run.need.ties]
    only_one = {bool(each & ours) for each in lines if bool(each & ours) != bool(each & theirs)}
    return len(only_one) == 2 or not doubt.taken_as_shared
