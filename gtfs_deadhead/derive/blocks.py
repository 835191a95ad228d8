"""Form blocks: from the feed's block column, then its in-seat transfers, then inference."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import count, pairwise

from gtfs_deadhead.derive.chaining import Layovers, chain_trips
from gtfs_deadhead.derive.night import QuietSpell
from gtfs_deadhead.model.network import Network
from gtfs_deadhead.model.schedule import Schedule
from gtfs_deadhead.model.timetable import Block, BlockSource, Trip


class BlockBuilder:
    def __init__(
        self, trips: Sequence[Trip], schedule: Schedule, network: Network, min_layover_s: int
    ) -> None:
        self._trips = sorted(trips, key=lambda trip: (trip.start_s, trip.end_s, trip.id))
        self._schedule = schedule
        self._network = network
        self._layovers = Layovers(network, trips, min_layover_s)
        self._given = {t: schedule.block_ids[t.id] for t in trips if t.id in schedule.block_ids}
        self._next: dict[Trip, Trip] = {}
        self._inferred: set[Trip] = set()
        """Trips whose place after another trip is our inference."""

    def build(
        self, night: QuietSpell, still_running: Sequence[Trip]
    ) -> tuple[list[Block], frozenset[Block]]:
        """The blocks in order of departure, and those whose train is out since the day before."""
        self._link_given_blocks()
        self._link_continuations()
        self._fill_gaps()
        carried_over = self._infer_the_rest(still_running)
        if night.closed:
            # A train that works a stray trip after midnight goes home before the morning.
            self._next = {
                a: b for a, b in self._next.items() if not a.end_s <= night.start_s < b.start_s
            }
        blocks = self._name(list(self._chains()), night)
        return blocks, frozenset(block for block in blocks if block.first in carried_over)

    def _link_given_blocks(self) -> None:
        blocks = defaultdict(list)
        for trip in self._trips:
            if trip in self._given:
                blocks[self._given[trip]].append(trip)
        for trips in blocks.values():
            self._next |= dict(pairwise(trips))

    def _link_continuations(self) -> None:
        by_id = {trip.id: trip for trip in self._trips}
        links: dict[Trip, Trip] = {}
        for before, after in (
            (by_id.get(a), by_id.get(b)) for a, b, *_ in self._schedule.continuations
        ):
            # A link back in time is to the next day's trip of that id.
            if before and after and before.start_s < after.start_s:
                links.setdefault(before, after)
        links = {before: after for after, before in {b: a for a, b in links.items()}.items()}
        taken = set(links.values())
        self._next = {a: b for a, b in self._next.items() if b not in taken} | links

    def _fill_gaps(self) -> None:
        """Between two trips of a block, fit the blockless trips that lead from one to the other."""
        linked = self._next.keys() | self._next.values()
        free = [trip for trip in self._trips if trip not in self._given and trip not in linked]
        for before, after in list(self._next.items()):
            chain = [before]
            for trip in free:
                if trip.end_s <= after.start_s and self._layovers.can_follow(chain[-1], trip):
                    chain.append(trip)
            while len(chain) > 1 and not self._layovers.can_follow(chain[-1], after):
                chain.pop()
            if len(chain) > 1:
                self._next |= dict(pairwise([*chain, after]))
                self._inferred.update(chain[1:])
                free = [trip for trip in free if trip not in self._inferred]

    def _infer_the_rest(self, still_running: Sequence[Trip]) -> set[Trip]:
        """Chain loose ends. Gives the trips that follow on from one of yesterday's."""
        followers = set(self._next.values())
        yesterday = set(still_running)

        def allowed(before: Trip, after: Trip) -> bool:
            if after in yesterday:
                return before in yesterday
            # The feed's own blocks begin and end where it says.
            return after not in self._given or not (before in self._given or before in yesterday)

        matches = chain_trips(
            [*still_running, *(trip for trip in self._trips if trip not in self._next)],
            [*still_running, *(trip for trip in self._trips if trip not in followers)],
            self._layovers,
            allowed,
        )
        self._next |= {a: b for a, b in matches.items() if a not in yesterday}
        self._inferred.update(matches.values())
        return {b for a, b in matches.items() if a in yesterday}

    def _chains(self) -> Iterator[list[Trip]]:
        """Follow the links, but never let inference join two of the feed's blocks."""
        followers = set(self._next.values())
        for first in (trip for trip in self._trips if trip not in followers):
            chain = [first]
            while (trip := self._next.get(chain[-1])) is not None:
                guessed = trip in self._inferred and trip in self._given
                if guessed and any(earlier in self._given for earlier in chain):
                    yield chain
                    chain = []
                chain.append(trip)
            yield chain

    def _name(self, chains: list[list[Trip]], night: QuietSpell) -> list[Block]:
        numbers = count(1)
        blocks: dict[str, Block] = {}
        # Where a block was split, the part that opens the day keeps its id.
        for chain in sorted(chains, key=lambda c: (c[0].start_s < night.start_s, c[0].start_s)):
            given = next((self._given[trip] for trip in chain if trip in self._given), None)
            block_id = given
            while block_id is None or block_id in blocks:
                wanted = f"{given or 'inferred'}-{next(numbers)}"
                block_id = self._schedule.unused_id("block", wanted)
            source: BlockSource = "feed"
            if given is None:
                source = "inferred"
            elif any(trip in self._inferred for trip in chain):
                source = "partly inferred"
            gaps = tuple(pair for pair in pairwise(chain) if not self._meet(*pair))
            blocks[block_id] = Block(block_id, tuple(chain), source, gaps)
        return sorted(blocks.values(), key=lambda block: block.first.start_s)

    def _meet(self, before: Trip, after: Trip) -> bool:
        station_of = self._network.station_of
        return station_of(before.sides[-1]) is station_of(after.sides[0])
