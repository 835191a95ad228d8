"""Form blocks: from the feed's ids and transfers, then the planner's files, then inference."""

from collections.abc import Container, Iterator, Mapping, Sequence
from functools import partial
from itertools import count, pairwise, product

from gtfs_deadhead.derive.block_ids import BlockIds, Chain
from gtfs_deadhead.derive.boundaries import Boundaries
from gtfs_deadhead.derive.chaining import Departures, Layovers, chain_trips
from gtfs_deadhead.derive.continuations import continuations_among
from gtfs_deadhead.derive.night import QuietSpell, quietest_spell
from gtfs_deadhead.derive.stated_ends import StatedEnds, yard_ends
from gtfs_deadhead.derive.track import Track
from gtfs_deadhead.model.blocks import Block, BlockSource, Handover, doings_between
from gtfs_deadhead.model.grouping import grouped
from gtfs_deadhead.model.schedule import Schedule
from gtfs_deadhead.model.trips import Trip
from gtfs_deadhead.notices import Notice
from gtfs_deadhead.options import Options


class BlockBuilder:
    """Links each trip to its train's next, over the date and the nights on both sides.

    `days` holds the selected lines' trips: the date's under 0, and its neighbours' under -1 and 1.
    """

    def __init__(
        self,
        days: Mapping[int, Sequence[Trip]],
        schedule: Schedule,
        track: Track,
        options: Options,
        ends: StatedEnds,
        boundaries: Boundaries,
    ) -> None:
        self._days = {
            day: sorted(trips, key=lambda trip: (trip.start_s, trip.end_s, trip.id))
            for day, trips in days.items()
        }
        self._day_of = {trip: day for day, trips in self._days.items() for trip in trips}
        self._schedule = schedule
        self._track = track
        self._options = options
        self._ends = ends
        self._boundaries = boundaries
        running_on = set(filter(boundaries.runs_on, self._day_of))
        self._layovers = Layovers(track.network, days[0], options, running_on)
        self._transfers = continuations_among(
            schedule.continuations, days, track, options.max_layover_s
        )
        self._next: dict[Trip, Trip] = {}
        self._given: dict[Trip, str] = {}
        """The feed's block id of each trip whose id is believed."""
        self._inferred: set[Trip] = set()
        """Trips whose place after another trip is our inference."""

    def build(
        self, night: QuietSpell, railways: Sequence[int], warnings: list[Notice]
    ) -> list[Block]:
        """The date's blocks, in order of departure."""
        self._link_by_ids(railways, warnings)
        self._relink(self._transfers.links)
        self._cut(self._transfers.couplings, self._transfers.splits)
        self._follow_the_files()
        self._note_published_visits()
        self._fill_gaps()
        nights = {0: night}
        if self._days[1]:
            nights[1] = quietest_spell(self._days[1], self._days[0], day=1)
        self._infer_the_rest(nights)
        if night.closed:
            self._close_for_the_night(night)
        if 1 in nights and nights[1].closed:
            self._cut((), {trip for trip in self._days[1] if trip.start_s > nights[1].start_s})
        self._pair_the_stated_ends()
        self._cut_at_boundaries()
        return self._name(list(self._chains()), night)

    def _link_by_ids(self, railways: Sequence[int], warnings: list[Notice]) -> None:
        # The feed may know that a train comes back from beyond a boundary.
        layovers = Layovers(self._track.network, self._days[0], self._options)
        ids = BlockIds(self._schedule, layovers, railways, self._options.block_column)
        whole = self._ends.pairs.items()
        chains = {day: ids.chains(trips, whole) for day, trips in self._days.items()}
        doubted = ids.doubted_lines(chains[0], self._ends.block_ids, warnings)
        for chain in (chain for of_a_day in chains.values() for chain in of_a_day):
            if chain[0].route_id in doubted:
                self._next.update(ids.standing_links(chain))
            else:
                self._next.update(pairwise(chain))
                self._given |= dict.fromkeys(chain, self._schedule.block_ids[chain[0].id])

    def _relink(self, links: Mapping[Trip, Trip]) -> None:
        self._cut(links, set(links.values()))
        self._next |= links

    def _cut(self, lasts: Container[Trip], firsts: Container[Trip]) -> None:
        self._next = {a: b for a, b in self._next.items() if a not in lasts and b not in firsts}

    def _follow_the_files(self) -> None:
        """Link and cut trips as the planner's files say.

        A row may name a block of the feed by any of its trips, unless another row does too.
        """
        ends = self._ends
        for before, after in list(self._next.items()):
            ids = ends.lasts.get(before), ends.firsts.get(after)
            if None not in ids and (not all(ids) or ids[0] == ids[1]):
                ends.note_visit(before, after)
        self._relink(ends.links)
        if self._files_have_other_blocks():
            self._given = {}

        def is_meant(trip: Trip, block_id: str) -> bool:
            given = self._given.get(trip)
            return given is None or block_id not in ("", given) or self._options.relink

        lasts, firsts = (
            {t for t, i in own.items() if is_meant(t, i)} for own in (ends.lasts, ends.firsts)
        )
        self._next = {
            a: b
            for a, b in self._next.items()
            if not (a in lasts or b in firsts)
            or (a in self._given and b.start_s - a.end_s > self._options.max_layover_s)
        }

    def _note_published_visits(self) -> None:
        """Note a depot visit wherever the feed sends a train to a yard, however short the gap."""
        stations = self._track.stations
        to_yards = grouped(
            (empty.block_id, empty)
            for empty in self._schedule.empty_trips
            if empty.trip_type == "pull-back" or empty.stops[-1].id not in stations
        )
        for before, after in self._next.items():
            own = to_yards[self._given[before]] if before in self._given else ()
            if any(before.end_s <= empty.start_s < after.start_s for empty in own):
                self._ends.doings.setdefault(after, "visits a depot")

    def _files_have_other_blocks(self) -> bool:
        pairs, most_s = self._ends.pairs, self._options.max_layover_s
        for chain in (c for c in self._chains() if c[0] in self._given):
            visits = [(a, b) for a, b in pairwise(chain) if b.start_s - a.end_s > most_s]
            firsts = (self._ends.firsts.keys() & chain) - {after for _, after in visits}
            lasts = (self._ends.lasts.keys() & chain) - {before for before, _ in visits}
            if max(len(firsts), len(lasts)) > 1 or any(
                pairs.get(t, t) not in chain for t in firsts
            ):
                return True
        return False

    def _fill_gaps(self) -> None:
        """Fill each gap in a block with trips that have no block and lead across the gap."""
        ends, transfers = self._ends, self._transfers
        tied = {*self._given, *self._next, *self._next.values(), *ends.firsts, *ends.lasts}
        tied |= {*transfers.splits, *transfers.couplings}
        free = Departures((trip for trip in self._days[0] if trip not in tied), self._layovers)
        for before, after in list(self._next.items()):
            if self._day_of[before] or self._day_of[after] or before in ends.links:
                continue
            chain = [before]
            while trip := free.first_after(chain[-1], partial(_ends_by, after.start_s)):
                chain.append(trip)
            while len(chain) > 1 and not self._layovers.can_follow(chain[-1], after):
                chain.pop()
            self._next |= dict(pairwise([*chain, after]))
            self._inferred.update(chain[1:])
            for trip in chain[1:]:
                free.take(trip)

    def _infer_the_rest(self, nights: Mapping[int, QuietSpell]) -> None:
        """Chain loose ends. The feed's blocks begin where it says, unless midnight cut them."""
        firsts, lasts = yard_ends(
            self._schedule.empty_trips,
            self._track.stations,
            [trip for trip in self._days[0] if trip not in self._given],
            self._options.max_layover_s,
        )
        firsts.update(self._next.values(), self._transfers.splits)
        lasts.update(self._next, self._transfers.couplings)

        def allowed(before: Trip, after: Trip) -> bool:
            if after not in self._given:
                return self._day_of[before] <= self._day_of[after]
            if (day := self._day_of[after]) <= self._day_of[before]:
                return day == self._day_of[before] and before not in self._given
            at_night = after.start_s <= nights[day].start_s
            return at_night or self._given.get(before) == self._given[after]

        def matched(lasts: Container[Trip], firsts: Container[Trip]) -> dict[Trip, Trip]:
            arriving = [trip for trip in self._day_of if trip not in lasts]
            leaving = [trip for trip in self._day_of if trip not in firsts]
            return chain_trips(arriving, leaving, self._layovers, allowed)

        ends = self._ends
        matches = matched(lasts.union(ends.lasts), firsts.union(ends.firsts))
        if matches and ends.pairs:
            # The file may be our own plan, and a tie must then fall as it did for that.
            unaided = matched(lasts, firsts).items()
            fitting = {a: b for a, b in unaided if a not in ends.lasts and b not in ends.firsts}
            matches = fitting if len(fitting) == len(matches) else matches
        self._next |= matches
        self._inferred.update(b for a, b in matches.items() if self._day_of[a] == self._day_of[b])

    def _close_for_the_night(self, night: QuietSpell) -> None:
        """Cut the blocks at the night's closure, even if they work a stray trip after midnight.

        A train from the day before stays one block if the feed says that it works the morning too.
        """
        brought = {after for before, after in self._next.items() if self._day_of[before]}
        lasting = {t for c in self._chains() if c[0] in brought for t in c if t in self._given}
        self._next = {
            a: b
            for a, b in self._next.items()
            if not a.end_s <= night.start_s < b.start_s
            or {a, b} <= lasting
            or a in self._ends.links
        }

    def _pair_the_stated_ends(self) -> None:
        """Swap two trains' later trips, if that joins the first and last trips as a file does."""
        chain_of = {trip: chain for chain in self._chains() for trip in chain}
        can_follow = self._layovers.can_follow
        for first, last in self._ends.pairs.items():
            ours, theirs = chain_of[first], chain_of[last]
            places = () if ours is theirs else product(range(1, len(ours)), range(1, len(theirs)))
            for i, j in places:
                if can_follow(ours[i - 1], theirs[j]) and can_follow(theirs[j - 1], ours[i]):
                    ours[i:], theirs[j:] = theirs[j:], ours[i:]
                    self._next |= {ours[i - 1]: ours[i], theirs[j - 1]: theirs[j]}
                    chain_of |= dict.fromkeys(ours, ours) | dict.fromkeys(theirs, theirs)
                    break

    def _cut_at_boundaries(self) -> None:
        """Cut a block while its train is on another railway, since it needs no run on ours."""
        most_s, stated = self._options.max_layover_s, self._ends.links
        links = self._next.items()
        away = {a for a, b in links if a not in stated and self._boundaries.is_away(a, b, most_s)}
        self._cut(away, ())

    def _chains(self) -> Iterator[Chain]:
        """Yield the date's chains of trips. Inference never joins two of the feed's blocks."""
        links = {a: b for a, b in self._next.items() if self._day_of[a] == self._day_of[b] == 0}
        followers = set(links.values())
        for first in (trip for trip in self._days[0] if trip not in followers):
            chain = [first]
            while (trip := links.get(chain[-1])) is not None:
                guessed = trip in self._inferred and trip in self._given
                if guessed and any(earlier in self._given for earlier in chain):
                    yield chain
                    chain = []
                chain.append(trip)
            yield chain

    def _name(self, chains: list[Chain], night: QuietSpell) -> list[Block]:
        numbers = count(1)
        previous = {after: before for before, after in self._next.items()}
        given_ids = set(self._given.values())
        names = {
            t: i for t, i in (self._ends.lasts | self._ends.firsts).items() if i not in given_ids
        }
        reserved = set(names.values())
        blocks: dict[str, Block] = {}
        # Where a block was split, the part that opens the day keeps its id.
        for chain in sorted(chains, key=lambda c: (c[0].start_s < night.start_s, c[0].start_s)):
            given = next((self._given[trip] for trip in chain if trip in self._given), None)
            known = filter(None, [given, *map(names.get, chain)])
            block_id = next((i for i in known if i not in blocks), None)
            while block_id is None:
                made = self._schedule.unused_id("block", f"{given or 'inferred'}-{next(numbers)}")
                block_id = None if made in reserved or made in blocks else made
            source: BlockSource = "inferred" if given is None else "feed"
            if given and not self._inferred.isdisjoint(chain):
                source = "partly inferred"
            wanted = doings_between(self._track.network, chain, self._options.max_layover_s)
            blocks[block_id] = Block(
                block_id,
                tuple(chain),
                source,
                tuple(map(self._ends.doings.get, chain[1:], wanted)),
                self._handover(previous.get(chain[0]), self._transfers.splits.get(chain[0])),
                self._handover(self._next.get(chain[-1]), self._transfers.couplings.get(chain[-1])),
            )
        return sorted(blocks.values(), key=lambda block: block.first.start_s)

    def _handover(self, linked: Trip | None, carrier: Trip | None) -> Handover | None:
        if linked and self._day_of[linked]:
            return Handover(linked, "night")
        return None if carrier is None else Handover(carrier, "portion")


def _ends_by(time_s: int, trip: Trip) -> bool:
    return trip.end_s <= time_s
