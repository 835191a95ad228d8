"""Judge whether the feed's block ids are vehicles."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import pairwise

from networkx.utils import UnionFind

from gtfs_deadhead.clock import MINUTE_S
from gtfs_deadhead.derive.chaining import Layovers, chain_trips
from gtfs_deadhead.model.blocks import doings_between, meet
from gtfs_deadhead.model.grouping import grouped
from gtfs_deadhead.model.schedule import Schedule
from gtfs_deadhead.model.stays import is_expanded
from gtfs_deadhead.model.trips import Trip, most_at_once
from gtfs_deadhead.notices import Notice
from gtfs_deadhead.phrases import count, listing

# Feeds round their times, or let the last stop of one trip run into the next.
_SLIGHT_OVERLAP_S = 5 * MINUTE_S
_RUNS_FOR = {"stands": 0, "repositions": 1, "visits a depot": 2}
# So many needless runs, or jumps within blocks, are no longer chance or a small example.
_MANY_RUNS = 20
_MANY_JUMPS = 4

Chain = list[Trip]


class BlockIds:
    """Reads the feed's blocks as chains of trips that one vehicle could work.

    `railways` has a number for each side. Sides that a train could get between share a number.
    """

    def __init__(
        self, schedule: Schedule, layovers: Layovers, railways: Sequence[int], column: str
    ) -> None:
        self._schedule = schedule
        self._layovers = layovers
        self._network = layovers.network
        self._railways = railways
        self._column = column

    def chains(self, trips: Iterable[Trip], whole: Collection[tuple[Trip, Trip]]) -> list[Chain]:
        """Group one day's trips, given in order, by block id. An id of several trains is split.

        `whole` has the first and last trips of blocks that a file says are one train, and so stay.
        """
        ids = self._schedule.block_ids
        by_id = grouped((ids[trip.id], trip) for trip in trips if trip.id in ids)
        return [
            chain
            for own in by_id.values()
            if not self._is_a_templates_id(own)
            for chain in ([own] if (own[0], own[-1]) in whole else self._trains(own))
        ]

    def standing_links(self, chain: Chain) -> Iterator[tuple[Trip, Trip]]:
        """Yield the connections where the train stands. They hold even if the ids are doubted."""
        pairs = zip(pairwise(chain), self._doings(chain), strict=True)
        return (pair for pair, doing in pairs if doing == "stands")

    def doubted_lines(
        self, chains: Sequence[Chain], believed_ids: Collection[str], warnings: list[Notice]
    ) -> set[str]:
        """Return the lines whose ids are not vehicles, since ignoring them would halve the runs."""
        warnings += self._split_warnings(chains)
        doubted: set[str] = set()
        for lines, own in _by_lines(chains).items():
            doings = [doing for chain in own for doing in self._doings(chain)]
            runs = 2 * len(own) + sum(_RUNS_FOR[doing] for doing in doings)
            blocks = self._fewest_blocks(own)
            if 2 * (2 * blocks) > runs:
                continue
            jumps = sum(not meet(self._network, *pair) for c in own for pair in pairwise(c))
            one_way = 2 * jumps > len(doings)
            plain = runs - 2 * blocks >= _MANY_RUNS or (one_way and jumps >= _MANY_JUMPS)
            trips = [trip for chain in own for trip in chain]
            sign = (
                f"{jumps:,} of {count(len(doings), 'trip')} start at another station than their "
                "block's last one ended at"
                if one_way
                else f"it makes {count(len(own), 'block')} of {count(len(trips), 'trip')}, with at "
                f"most {most_at_once(trips):,} running at once"
            )
            subject = f"{self._column} on line {listing(lines, 4)}"
            if plain and all(self._id(chain) not in believed_ids for chain in own):
                doubted.update(lines)
                text = f"{subject} does not name vehicles: {sign}. The trips are chained anew."
                warnings.append(Notice("block ids ignored", text, subject))
            else:
                text = (
                    f"{subject} may not name vehicles: {sign}. It is believed; with "
                    f"--block-column none, about {count(blocks, 'block')} would do."
                )
                warnings.append(Notice("doubtful block ids", text, subject))
        return doubted

    def _is_a_templates_id(self, trips: Chain) -> bool:
        """Whether the id was copied with a frequency's trips, which one train cannot all work."""
        return all(map(is_expanded, trips)) and len(self._without_overlaps(trips)) > 1

    def _doings(self, chain: Chain) -> Sequence[str]:
        return doings_between(self._network, chain, self._layovers.most_s)

    def _fewest_blocks(self, chains: Sequence[Chain]) -> int:
        links = dict(link for chain in chains for link in self.standing_links(chain))
        trips, followers = [trip for chain in chains for trip in chain], set(links.values())
        firsts = [trip for trip in trips if trip not in followers]
        lasts = [trip for trip in trips if trip not in links]
        return len(firsts) - len(chain_trips(lasts, firsts, self._layovers, lambda *_: True))

    def _trains(self, trips: Chain) -> list[Chain]:
        """Part the trips of one id by railway and agency, and then where they run at once."""
        parts = [trips]
        if any(
            self._operation(a) != self._operation(b) and not self._carries_on(a, b)
            for a, b in pairwise(trips)
        ):
            parts = list(grouped((self._operation(trip), trip) for trip in trips).values())
        return [train for part in parts for train in self._without_overlaps(part)]

    def _without_overlaps(self, trips: Chain) -> list[Chain]:
        trains: list[Chain] = []
        for trip in trips:
            free = [train for train in trains if train[-1].end_s <= trip.start_s]
            here = [train for train in [*free, *trains] if self._carries_on(train[-1], trip)]
            if here or free:
                [*here, *free][0].append(trip)
            else:
                trains.append([trip])
        return trains

    def _carries_on(self, before: Trip, after: Trip) -> bool:
        in_time = before.end_s - after.start_s <= _SLIGHT_OVERLAP_S
        return in_time and meet(self._network, before, after)

    def _operation(self, trip: Trip) -> tuple[int, str]:
        return self._railways[trip.sides[0]], self._schedule.lines[trip.route_id].agency_id

    def _id(self, chain: Chain) -> str:
        return self._schedule.block_ids[chain[0].id]

    def _split_warnings(self, chains: Sequence[Chain]) -> Iterator[Notice]:
        shared = [
            f"{block_id} (trips {listing((chain[0].id for chain in own), 3)})"
            for block_id, own in grouped((self._id(chain), chain) for chain in chains).items()
            if len(own) > 1
        ]
        if shared:
            yield Notice(
                "shared block ids",
                f"{self._column} is the same on trips that one train cannot work, as they run at "
                f"once, on unconnected lines or for different agencies: {listing(shared, 3)}. Each "
                "train gets a block of its own. To ignore the ids, give --block-column none.",
            )


def _by_lines(chains: Sequence[Chain]) -> Mapping[tuple[str, ...], list[Chain]]:
    """The chains of each group of lines that share trains, or hand them over at a platform."""
    joined = UnionFind()
    for chain in chains:
        joined.union(*(trip.route_id for trip in chain))
    # A feed may give each direction of one line its own route_id.
    ends: dict[frozenset[str], str] = {}
    for trip in (trip for chain in chains for trip in chain):
        way = frozenset((trip.first_stop_id, trip.last_stop_id))
        joined.union(trip.route_id, ends.setdefault(way, trip.route_id))
    groups = grouped((joined[chain[0].route_id], chain) for chain in chains)
    return {
        tuple(sorted({trip.route_id for chain in own for trip in chain})): own
        for own in groups.values()
    }
