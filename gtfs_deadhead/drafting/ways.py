"""Where to guess that trains can turn, or cross on track that no trip uses."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise, product

from gtfs_deadhead.drafting.guesses import TURN_M, DraftLink, DraftTurnback
from gtfs_deadhead.model.blocks import Need
from gtfs_deadhead.model.network import Network, straight_m
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.timetable import Timetable
from gtfs_deadhead.phrases import count
from gtfs_deadhead.routing.candidates import Candidates

_LONGEST_LINK_M = 2000
# A run is absurd if it goes this far out of its way, and half as far again as it needs to.
_LONG_WAY_ROUND_M = 5000

_Way = tuple[float, tuple[int, ...]]
"""A length in metres, and the sides that new turnbacks would have to turn trains onto."""


def timetable_turnbacks(network: Network, timetable: Timetable) -> tuple[DraftTurnback, ...]:
    """Line ends, and wherever a train reverses within a trip or between two."""
    moves = Counter(move for trip in timetable.trips for move in pairwise(trip.sides))
    moves.update(
        (before.sides[-1], after.sides[0])
        for block in timetable.blocks
        for before, doing, after in block.connections
        if doing == "stands"
    )
    found = []
    for index, side in enumerate(network.sides):
        if side.opposite is None or not network.leads_on(index):
            continue
        if turns := moves[side.opposite, index]:
            evidence = f"Trains reverse here {count(turns, 'time')}. Measure it."
            found.append(DraftTurnback(index, evidence=evidence))
        elif not network.leads_on(side.opposite):
            found.append(DraftTurnback(index, evidence="The line ends here. Measure it."))
    return tuple(found)


def loose_end_links(network: Network, timetable: Timetable) -> tuple[DraftLink, ...]:
    """Join each loose end to the nearest place where trains could come from, or go on to.

    Another railway may have another gauge, so it comes last, and only with a loose end of its own.
    """
    starts, ends = (dict.fromkeys(trip.sides[at] for trip in timetable.trips) for at in (0, -1))
    railways, loose_ends, links = network.railways(), network.loose_ends, {}
    for loose in loose_ends:
        pairs = product(ends, [loose]) if network.leads_on(loose) else product([loose], starts)
        near = [
            (railways[a] != railways[b], length_m, a, b)
            for a, b in pairs
            if railways[a] == railways[b] or (a in loose_ends and b in loose_ends)
            if (length_m := straight_m(*map(network.station_of, (a, b)))) <= _LONGEST_LINK_M
        ]
        if near:
            _, length_m, a, b = min(near)
            evidence = (
                f"No trip leads on to {network.station_of(b).name}, but trains must get there."
            )
            # Both ends may be at one station.
            links[a, b] = DraftLink(a, b, length_m or TURN_M, evidence=evidence)
    return tuple(links.values())


def missing_turnbacks(trial: Problem) -> Iterator[DraftTurnback]:
    """Turnbacks where trips begin or end, without which a run would go far out of its way."""
    candidates = Candidates(trial)
    saved_m: dict[int, float] = {}
    groups: list[Sequence[Need]] = [(need,) for need in trial.needs]
    groups += [pair for pair in trial.counterparts.items() if pair[0].origin]
    alike = {tuple((n.sign, *(e.side for e in n.ties)) for n in g): g for g in groups}
    for group in alike.values():
        lengths_m = [{r.depot_id: r.length_m for r in reversed(candidates.of(n))} for n in group]
        ways = [
            {
                d: min([(known_m.get(d, math.inf), ()), *_ways(trial, need, d)])
                for d in sorted(candidates.depots_for(need))  # A tie goes to the first.
            }
            for need, known_m in zip(group, lengths_m, strict=True)
        ]
        today, best = (
            min(ways[0], key=lambda d: sum(each.get(d, math.inf) for each in totals_m), default="")
            for totals_m in (lengths_m, [{d: way[0] for d, way in w.items()} for w in ways])
        )
        today_m = sum(known_m.get(today, math.inf) for known_m in lengths_m)
        best_m = sum(way.get(best, (math.inf,))[0] for way in ways)
        if today_m - best_m > max(_LONG_WAY_ROUND_M, best_m / 2 / len(group)):
            for side in (side for way in ways for side in way[best][1]):
                saved_m[side] = max(today_m - best_m, saved_m.get(side, 0))
    known = {via.to_side for via in trial.facilities.vias if via.is_turn}
    for side, detour_m in saved_m.items():
        if side not in known:
            fate = (
                "have no route" if math.isinf(detour_m) else f"go {detour_m / 1000:.0f} km further"
            )
            evidence = f"No trip reverses here, but an empty train would {fate}."
            yield DraftTurnback(side, evidence=f"{evidence} Delete it if there is none.")


def _ways(trial: Problem, need: Need, depot_id: str) -> Iterator[_Way]:
    """The run's ways if it could turn at the stations of its trips."""
    network = trial.network
    exits = trial.facilities.depots[depot_id].exits if depot_id else ()
    starts: list[tuple[int, _Way]] = [(exit_.side, (exit_.length_m, ())) for exit_ in exits]
    ends: list[tuple[int, _Way]] = [(exit_.entry_side, (exit_.length_m, ())) for exit_ in exits]
    if need.origin:
        back = network.entry_side(need.origin.side)
        starts = [(need.origin.side, (0, ())), (back, (TURN_M, (back,)))]
    if need.destination:
        side = need.destination.side
        ends = [(side, (0, ())), (network.entry_side(side), (TURN_M, (side,)))]
    for (start, (start_m, first)), (end, (end_m, last)) in product(starts, ends):
        line_m = network.paths(start).lengths_m.get(end)
        if line_m and all(network.sides[side].opposite is not None for side in first + last):
            yield start_m + line_m + end_m, first + last
