"""Join the ends of hops into sides, without ever folding two headings into one."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import combinations, pairwise, product

from gtfs_deadhead.derive.geometry import bend_degrees
from gtfs_deadhead.derive.hops import Hop, Itinerary
from gtfs_deadhead.derive.sharing import Sharing
from gtfs_deadhead.model.grouping import grouped
from gtfs_deadhead.model.network import Station
from gtfs_deadhead.model.schedule import Floats

_DOUBLING_BACK_DEGREES = 150
_CARRYING_ON_DEGREES = 100


@dataclass(eq=False)
class Junction:
    """A side while it is being built: the hops that arrive at it and those that leave it."""

    station: Station
    arriving: list[Hop] = field(default_factory=list)
    leaving: list[Hop] = field(default_factory=list)

    @property
    def route_ids(self) -> set[str]:
        return {route_id for hop in self.arriving + self.leaving for route_id in hop.route_ids}

    @property
    def stop_ids(self) -> set[str]:
        return {hop.to_stop for hop in self.arriving} | {hop.from_stop for hop in self.leaving}

    @property
    def directions(self) -> list[Floats]:
        return [hop.arriving for hop in self.arriving] + [hop.leaving for hop in self.leaving]

    @property
    def railway(self) -> int:
        return (self.arriving + self.leaving)[0].railway


class Junctions:
    """The side at which each hop starts and ends.

    `worked_on` holds pairs of hops that one train runs in a row, at the end of one trip and
    the start of the next.
    """

    def __init__(
        self,
        itineraries: Sequence[Itinerary],
        worked_on: Collection[tuple[Hop, Hop]],
        sharing: Sharing,
    ) -> None:
        self.hops = list(dict.fromkeys(hop for itinerary in itineraries for hop in itinerary.hops))
        self.start = {hop: Junction(hop.from_station, leaving=[hop]) for hop in self.hops}
        self.end = {hop: Junction(hop.to_station, arriving=[hop]) for hop in self.hops}
        self.turns: list[tuple[Hop, Hop]] = []
        self.assumed: list[Junction] = []
        """Sides that no single trip runs through."""
        self._through: set[tuple[Hop, Hop]] = set()
        self._join_through_moves(itineraries)
        self._join_around_turns()
        self._join_parallel_platforms(sharing)
        self._join_loose_ends(itineraries, worked_on)

    def join_run_through(self, passed: Collection[tuple[str, str]]) -> None:
        """Join a dead end to the track beyond it, if empty trips run on after a hop in `passed`."""
        leaving = grouped(((hop.railway, hop.from_stop), hop) for hop in self.hops)
        for before in (hop for hop in self.hops if (hop.from_stop, hop.to_stop) in passed):
            onward = leaving[before.railway, before.to_stop]
            if onward and not self.end[before].leaving:
                after = min(onward, key=lambda hop: _bend(before, hop))
                if not any(_reverses(before, hop) for hop in onward):
                    self._merge(self.end[before], self.start[after])

    def by_station(self) -> dict[Station, list[Junction]]:
        ends = (junction for hop in self.hops for junction in (self.start[hop], self.end[hop]))
        return grouped((junction.station, junction) for junction in dict.fromkeys(ends))

    def _join_through_moves(self, itineraries: Sequence[Itinerary]) -> None:
        moves = dict.fromkeys(move for own in itineraries for move in pairwise(own.hops))
        single = {m for own in itineraries for m in pairwise(own.hops) if m not in own.doubled}
        adjacent = {(hop.from_station, hop.to_station) for hop in self.hops}
        # Straightest first, so that where one move would fold a side, the sharp one is the turn.
        for before, after in sorted(moves, key=lambda move: _bend(*move)):
            triangle = (before.from_station, after.to_station) in adjacent
            reverses = _reverses(before, after, (before, after) not in single, triangle)
            self._through.add((before, after))
            if reverses or not self._merge(self.end[before], self.start[after]):
                self._through.remove((before, after))
                self.turns.append((before, after))

    def _join_around_turns(self) -> None:
        """Join the sides where trips reverse from A to C and from C to A: both arrive on one."""
        for one, other in combinations(self.turns, 2):
            if _are_mirrors(one, other):
                self._merge(self.end[one[0]], self.end[other[0]])
                self._merge(self.start[one[1]], self.start[other[1]])

    def _join_parallel_platforms(self, sharing: Sharing) -> None:
        """Join the hops between the same two stations if they meet, or serve the same line.

        They are also joined if the sidecar says that their lines share track.
        """
        parallel = grouped(((h.railway, h.from_station, h.to_station), h) for h in self.hops)
        pairs = [pair for hops in parallel.values() for pair in combinations(hops, 2)]
        changed = True
        while changed:
            changed = False
            for one, other in pairs:
                meet = self.start[one] is self.start[other] or self.end[one] is self.end[other]
                same_stop = one.from_stop == other.from_stop or one.to_stop == other.to_stop
                stated = sharing.joins(one.route_ids, other.route_ids)
                if meet or same_stop or stated or one.route_ids & other.route_ids:
                    for ends in (self.start, self.end):
                        if ends[one] is not ends[other]:
                            changed |= self._merge(ends[one], ends[other], by_direction=True)

    def _join_loose_ends(
        self, itineraries: Sequence[Itinerary], worked_on: Collection[tuple[Hop, Hop]]
    ) -> None:
        """Close rings, and lines whose trips only end at a station from either side."""
        rings = {(itinerary.hops[-1], itinerary.hops[0]) for itinerary in itineraries}
        for junctions in self.by_station().values():
            arriving = [hop for j in junctions if not j.leaving for hop in j.arriving]
            leaving = [hop for j in junctions if not j.arriving for hop in j.leaving]
            moves = sorted(product(arriving, leaving), key=lambda move: _bend(*move))
            onward = [
                move
                for move in moves
                if (move[0].route_ids & move[1].route_ids or move in worked_on)
                and _bend(*move) < _CARRYING_ON_DEGREES
            ]
            for before, after in moves:
                if self.end[before].leaving or self.start[after].arriving:
                    continue
                # On two-way track, a few diverted trips in one direction are not enough.
                back = [move for move in moves if _are_mirrors((before, after), move)]
                both_ways = (before, after) in onward and all(move in onward for move in back)
                ring = (before, after) in rings
                joinable = before.railway == after.railway and not _reverses(before, after)
                if not (joinable and (ring or both_ways)):
                    continue
                if self._merge(self.end[before], self.start[after]) and not ring:
                    self.assumed.append(self.end[before])

    def _merge(self, kept: Junction, other: Junction, by_direction: bool = False) -> bool:
        """Make two sides one, unless a train could then reverse on it without a turnback."""
        if kept is other:
            return True
        for move in _new_moves(kept, other):
            goes_back = move[0].from_station is move[1].to_station
            sharp = by_direction and _bend(*move) > _DOUBLING_BACK_DEGREES
            if (goes_back or sharp) and move not in self._through:
                return False
        kept.arriving += other.arriving
        kept.leaving += other.leaving
        self.end |= dict.fromkeys(other.arriving, kept)
        self.start |= dict.fromkeys(other.leaving, kept)
        return True

    def opposite(self, junction: Junction, others: Sequence[Junction]) -> Junction | None:
        """The side of the same station that takes the same line the other way."""
        turns = {frozenset((self.end[before], self.start[after])) for before, after in self.turns}

        def likeness(other: Junction) -> tuple[int, bool]:
            mirrored = sum(a.from_station is b.to_station for a, b in _new_moves(junction, other))
            turned = frozenset((junction, other)) in turns
            same_line = bool(junction.route_ids & other.route_ids)
            # On one-way streets the two headings have no neighbour in common.
            terminus = not (junction.leaving or other.arriving) or not (
                junction.arriving or other.leaving
            )
            against = all(
                bend_degrees(ours, theirs) > 90
                for ours, theirs in product(junction.directions, other.directions)
            )
            signs = [mirrored > 0, turned, same_line and (mirrored > 0 or terminus or against)]
            return sum(signs), bool(junction.stop_ids & other.stop_ids)

        rivals = [o for o in others if o is not junction and o.railway == junction.railway]
        best = max(rivals, key=likeness, default=None)
        return best if best and likeness(best)[0] else None


def _new_moves(one: Junction, other: Junction) -> Iterator[tuple[Hop, Hop]]:
    yield from product(one.arriving, other.leaving)
    yield from product(other.arriving, one.leaving)


def _are_mirrors(one: tuple[Hop, Hop], other: tuple[Hop, Hop]) -> bool:
    """Whether two moves pass the same three stations of one railway in opposite directions."""
    there, back = ([a.from_station, a.to_station, b.to_station] for a, b in (one, other))
    return one[0].railway == other[0].railway and there == back[::-1]


def _bend(before: Hop, after: Hop) -> float:
    return bend_degrees(before.arriving, after.leaving)


def _reverses(before: Hop, after: Hop, doubled: bool = False, triangle: bool = False) -> bool:
    """Whether a train changes ends between two hops."""
    bend = _bend(before, after)
    shaped = before.shaped and after.shaped
    if before.from_station is after.to_station:
        # Only a shape that carries on, to another stop, shows a real loop.
        return not (shaped and bend < _CARRYING_ON_DEGREES and before.from_stop != after.to_stop)
    if shaped and bend > _DOUBLING_BACK_DEGREES:
        return True
    # Feeds mark a change of ends by calling twice, but some mark a long stop that way too.
    return doubled and (triangle or bend > _CARRYING_ON_DEGREES)
