"""Check relinked blocks against what today's blocks show that each station can do."""

from collections import defaultdict
from collections.abc import Collection, Container, Iterable, Iterator, Sequence

from gtfs_deadhead.clock import format_clock
from gtfs_deadhead.model.blocks import Block
from gtfs_deadhead.model.breach import Breach
from gtfs_deadhead.model.grouping import grouped
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.schedule import Continuation
from gtfs_deadhead.model.stated import StatedRun
from gtfs_deadhead.model.trips import Trip
from gtfs_deadhead.phrases import count

_Stand = tuple[Trip, Trip]


def audit_relinks(
    problem: Problem, runs: Sequence[StatedRun], transfers: Collection[Continuation]
) -> list[Breach]:
    """The breaches of the rules of relinking, where the blocks are relinked ones."""
    breaches: list[Breach] = []
    if (todays := problem.todays_blocks) is not None:
        before, now = _stands(problem, todays), _stands(problem, problem.blocks)
        guessed = {trip for block in todays if block.source == "inferred" for trip in block.trips}
        for station_id, stands in now.items():
            breaches += _layovers(problem, stands, before[station_id])
            breaches += _standing(problem, stands, before[station_id], guessed)
        breaches += _trains(problem, todays, runs)
        breaches += _transfers(todays, problem.blocks, transfers)
        changes, most = len(problem.changed_connections), problem.options.max_changes
        if most is not None and changes > most:
            message = (
                f"the plan changes {count(changes, 'connection')}, and --max-changes is {most}."
            )
            breaches.append(Breach("relink changes", message))
    return breaches


def _stands(problem: Problem, blocks: Iterable[Block]) -> dict[str, list[_Stand]]:
    found = defaultdict(list)
    for before, doing, after in (each for block in blocks for each in block.connections):
        station = problem.network.station_of(before.sides[-1])
        if doing == "stands" and station is problem.network.station_of(after.sides[0]):
            found[station.id].append((before, after))
    return found


def _layovers(
    problem: Problem, stands: Sequence[_Stand], todays: Sequence[_Stand]
) -> Iterator[Breach]:
    turns = {(via.from_side, via.to_side): via for via in problem.facilities.vias}
    moves = {(before.sides[-1], after.sides[0]) for before, after in todays}
    known_s = [after.start_s - before.end_s for before, after in todays]
    unchanged = set(todays)
    for before, after in stands:
        move, layover_s = (before.sides[-1], after.sides[0]), after.start_s - before.end_s
        place = problem.network.station_of(move[0]).name
        turn = turns.get(move)
        declared_s = turn.layover_s if turn else None
        least_s = max(0, min(known_s, default=0)) if declared_s is None else declared_s
        if (before, after) in unchanged and (declared_s is None or layover_s >= declared_s):
            continue
        if not todays or not (move in moves or move[0] == move[1] or (turn and turn.in_use)):
            rule, complaint = "relink station", "no train of today's blocks makes that move there"
        elif layover_s < least_s:
            rule, complaint = "relink layover", f"it has {layover_s} s, and needs {least_s} s"
        elif layover_s > max(least_s, *known_s):
            rule = "relink layover"
            complaint = f"it stands for {layover_s} s, and none today for over {max(known_s)} s"
        else:
            continue
        message = f"the train of trip {before.id} works trip {after.id} at {place}: {complaint}."
        yield Breach(rule, message, (), after, place, before.end_s)


def _standing(
    problem: Problem, stands: Sequence[_Stand], todays: Sequence[_Stand], guessed: Container[Trip]
) -> Iterator[Breach]:
    def crowd(pairs: Sequence[_Stand], time_s: int) -> int:
        return sum(before.end_s <= time_s < after.start_s for before, after in pairs)

    at = problem.facilities.layout.platforms_by_side.get
    now, today = (grouped((at(s[0].sides[-1]), s) for s in each) for each in (stands, todays))
    for platforms, pairs in now.items():
        known = today[platforms]
        room = max((crowd(known, before.end_s) for before, _ in known), default=0)
        is_guessed = any(before in guessed for before, _ in known)
        by_row = platforms is not None and (platforms.capacity >= room or not is_guessed)
        room = platforms.capacity if platforms and by_row else room
        for before, _ in pairs:
            if (trains := crowd(pairs, before.end_s)) > room:
                place = problem.network.station_of(before.sides[-1]).name
                source = "its platforms row allows" if by_row else "the most today is"
                message = (
                    f"{count(trains, 'train')} stand at {place} at {format_clock(before.end_s)}, "
                    f"and {source} {room}."
                )
                yield Breach("relink standing", message, (), before, place, before.end_s)
                break


def _trains(
    problem: Problem, todays: Iterable[Block], runs: Sequence[StatedRun]
) -> Iterator[Breach]:
    """Check that a train keeps its length, and works only lines that its depot supplies."""
    facilities = problem.facilities
    block_of = {trip: block for block in todays for trip in block.trips}
    homes = {
        run.need.block: (run.need, depot)
        for run in runs
        if not (run.need.origin or run.need.is_visit)
        and (depot := facilities.depots.get(run.depot_id or ""))
    }
    for block in problem.blocks:
        trips = [trip for trip in block.trips if trip in block_of]
        if len({facilities.cars_of(block_of[trip]) for trip in trips}) > 1:
            message = f"block {block.id} works trips of different train lengths."
            yield Breach("relink length", message)
        if block not in homes or (lines := homes[block][1].route_ids) is None:
            continue
        need, depot = homes[block]
        barred = (t for t in trips if lines.isdisjoint((t.route_id, block_of[t].first.route_id)))
        if trip := next(barred, None):
            message = (
                f"block {block.id} works trip {trip.id}, on a line that {depot.id} leaves out."
            )
            yield Breach("depot routes", message, (need,), trip)


def _transfers(
    todays: Iterable[Block], blocks: Iterable[Block], transfers: Collection[Continuation]
) -> Iterator[Breach]:
    before, now = (
        {(a.id, b.id) for block in each for a, _, b in block.connections}
        for each in (todays, blocks)
    )
    for from_id, to_id, *_ in transfers:
        if (from_id, to_id) in before and (from_id, to_id) not in now:
            message = f"trips {from_id} and {to_id} are one train by transfers.txt, and are parted."
            yield Breach("in-seat transfer", message)
