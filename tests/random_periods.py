"""Small random periods on a line from a to c with a depot at each end, and their optima.

The optima come from enumeration, which shares nothing with the product.
"""

import math
import random
from collections import defaultdict
from functools import cache
from itertools import accumulate, count, pairwise, product
from operator import itemgetter
from typing import NamedTuple

from builders import Feed, clock, seconds, sidecar

ENDS = "ac"
MARGIN_S, TRIP_S = 300, 240
LINE_M, TURN_M = 2000, 500
# An empty run stands 60 s beside its trip. An exit takes 60 s too, and a turn 120 s.
NEAR_S, FAR_S = 60 + 60, 60 + 60 + TRIP_S + 120
WEEK = tuple(f"2026-03-{day:02}" for day in range(2, 9))  # From Monday to Sunday.
LAYOVERS_MIN = 3, 4, 12, 20  # A wide spread lets relinking join more trips.
MOST_TRIPS = 6  # On one date, so that enumeration stays quick.


class Trip(NamedTuple):
    start_s: int
    origin: str

    @property
    def id(self):
        return f"{self.origin}{clock(self.start_s)[:5].replace(':', '')}"

    @property
    def end_s(self):
        return self.start_s + TRIP_S

    @property
    def destination(self):
        return "c" if self.origin == "a" else "a"


class Link(NamedTuple):
    """A train's next trip, and the depot that it visits first, if any."""

    trip: Trip
    depot: str | None


class Optimum(NamedTuple):
    length_m: int
    fleet: int


class RandomPeriod:
    """A week of two or three day types. Layovers are short, so no train visits a depot today.

    `blocks` gives each date's blocks by their ids. The block S runs on two day types, and
    each of them may add a trip of its own to it.
    """

    def __init__(self, seed):
        self._pick = pick = random.Random(seed)
        self.exits_m = {at: pick.randrange(200, 900) for at in ENDS}
        self.has_block_ids = seed % 2 == 0
        counts = pick.choice([(5, 2), (3, 4), (4, 1, 2), (1, 2, 4)])
        self.day_types = [WEEK[a:b] for a, b in pairwise(accumulate(counts, initial=0))]
        # Two shared trips with a long layover: one day type may keep them together, and another
        # give the second to a train that arrives meanwhile.
        first = Trip(seconds("06:00") + 60 * pick.randrange(8), pick.choice(ENDS))
        shared = first, Trip(first.end_s + 60 * max(LAYOVERS_MIN), first.destination)
        self._taken = set(shared)  # No two trips leave one station at one time.
        sharing = pick.sample(self.day_types, 2)
        self.blocks = {}
        for number, dates in enumerate(self.day_types):
            # Day types begin at opposite ends in turn, so that they want different stablings.
            draws = (self._day(number, shared if dates in sharing else ()) for _ in count())
            blocks = next(filter(self._gains_by_relinking, draws) if dates == sharing[0] else draws)
            self._taken.update(*blocks.values())
            self.blocks |= dict.fromkeys(dates, blocks)
        limits = list(product((1, 2, 3), (1, 2, 3), (None, None, 1, 2, 3)))
        pick.shuffle(limits)
        # Most periods take the first limits under which the one stabling costs kilometres, or
        # else the first that allow a plan. Every fifth takes any, and may have no plan.
        self._limit(*(limits[0] if seed % 5 == 4 else max(limits[:20], key=self._difficulty)))

    def _limit(self, places_a, places_c, max_fleet):
        self.places, self.max_fleet = {"a": places_a, "c": places_c}, max_fleet

    def _difficulty(self, limits):
        self._limit(*limits)
        days = [self.blocks[dates[0]].values() for dates in self.day_types]
        if self.optimum(days, "own", False, self.max_fleet) is None:
            return 0
        together, *apart = (
            self.optimum(part, "own", True, self.max_fleet or math.inf).length_m
            for part in [days, *([day] for day in days)]
        )
        return 2 if together > sum(apart) else 1

    def _day(self, number, shared):
        pick, home, taken = self._pick, ENDS[number % 2], set(self._taken)
        # The first block has two trips or more, which lay the track both ways.
        blocks = {f"A{number}": self._block(2 if shared else pick.randint(2, 3), taken, home)}
        if shared:
            blocks["S"] = shared + self._block(pick.randint(0, 1), taken, after=shared[-1])
        size = pick.randint(1, min(MOST_TRIPS - sum(map(len, blocks.values())), 3))
        return blocks | {f"B{number}": self._block(size, taken, pick.choice(ENDS + home))}

    def _gains_by_relinking(self, blocks):
        """Few days gain by chance, and the others would tell little about relinking."""
        day = frozenset(blocks.values()), tuple(self.exits_m.values()), "own"
        relinked, today = least_by_stock(*day, True, visited=""), least_by_stock(*day, False)
        return relinked[0][1] < today[0][1]

    def _block(self, size, taken, origin=None, after=None):
        trips = []
        while len(trips) < size:
            if after:
                trip = Trip(after.end_s + 60 * self._pick.choice(LAYOVERS_MIN), after.destination)
            else:
                trip = Trip(seconds("06:00") + 60 * self._pick.randrange(20), origin)
            while trip in taken:
                trip = trip._replace(start_s=trip.start_s + 60)
            taken.add(trip)
            trips.append(after := trip)
        return tuple(trips)

    def write(self, folder):
        feed = Feed(folder).stops(a=0, b=1, c=2)
        feed.tables["calendar"].clear()
        dates_of = defaultdict(set)
        for date, blocks in self.blocks.items():
            for block_id, trips in blocks.items():
                for trip in trips:
                    dates_of[trip, block_id].add(date)
        services = set()
        for (trip, block_id), dates in dates_of.items():
            days = "".join("1" if date in dates else "0" for date in WEEK)
            services.add(days)
            stops = "abc" if trip.origin == "a" else "cba"
            block = block_id if self.has_block_ids else ""
            feed.trip(trip.id, stops, clock(trip.start_s), block=block, service_id=f"on-{days}")
        for days in sorted(services):
            feed.service(f"on-{days}", WEEK[0].replace("-", ""), WEEK[-1].replace("-", ""), days)
        return feed.write()

    def sidecar(self):
        depots = (
            f"depot d{at} {at} distance_km={self.exits_m[at] / 1000} capacity={self.places[at]} "
            "duration_min=1"
            for at in ENDS
        )
        return sidecar(*depots, *(f"turnback k{at} {at} duration_min=2" for at in ENDS))

    def optimum(self, days, rule, relink, max_fleet, max_changes=math.inf):
        """The least length and then fleet for a list of each date's blocks, or None."""
        most_in_a_day = math.inf
        if relink and max_fleet is None:
            most_in_a_day = self.optimum(days, rule, False, None).fleet
        exits_m = tuple(self.exits_m[at] for at in ENDS)
        choices = [least_by_stock(frozenset(blocks), exits_m, rule, relink) for blocks in days]
        found = []
        for stabling in product(*(range(self.places[at] + 1) for at in ENDS)):
            if sum(stabling) <= (max_fleet or math.inf):
                limits = stabling, most_in_a_day, max_changes
                length_m = sum(self._least_m(day, *limits) for day in choices)
                found.append(Optimum(length_m, sum(stabling)))
        return min((each for each in found if each.length_m < math.inf), default=None)

    def _least_m(self, choices, stabling, most_trains, most_changes):
        """The shortest day that begins and ends with the stabling. Idle trains take places."""
        fitting = (
            length_m
            for (stock, changes), length_m in choices
            if changes <= most_changes
            and sum(short for short, _ in stock) <= most_trains
            and all(
                short <= trains <= self.places[at] - over
                for at, trains, (short, over) in zip(ENDS, stabling, stock, strict=True)
            )
        )
        return next(fitting, math.inf)


@cache
def least_by_stock(blocks, exits_m, rule, relink, visited=ENDS):
    """A day's least length, by the way in which it draws on the depots and by its changes.

    The shortest is first. A way says for each depot how far its stock falls below the morning's,
    and how far it rises.
    """
    trips = sorted(trip for block in blocks for trip in block)
    today = {a: Link(b, None) for block in blocks for a, b in pairwise(block)}
    least, exit_m = defaultdict(lambda: math.inf), dict(zip(ENDS, exits_m, strict=True))
    for links in linkings(trips, today, visited) if relink else [today]:
        changes = sum(links.get(trip) != today.get(trip) for trip in trips)
        firsts = [trip for trip in trips if all(trip != link.trip for link in links.values())]
        lasts = [last_of(trip, links) for trip in firsts]
        ends = [(trip.start_s - MARGIN_S, 1, 0, trip.origin) for trip in firsts]
        ends += [(trip.end_s + MARGIN_S, -1, 0, trip.destination) for trip in lasts]
        visits = []
        for a, (b, depot) in links.items():
            margin_s = min(MARGIN_S, (b.start_s - a.end_s - 1) // 2)
            halves = (
                (a.end_s + margin_s, 0, 1, a.destination),
                (b.start_s - margin_s, 0, -1, b.origin),
            )
            visits += [(half, depot) for half in halves if depot]
        # The moves are put in order once. A visit's depot is known, and comes after the choices.
        moves = [*ends, *(half for half, _ in visits)]
        order = sorted(range(len(moves)), key=moves.__getitem__)
        visited_depots = tuple(depot for _, depot in visits)
        for chosen in depot_choices(len(firsts), rule):
            depots, length_m, by_depot = chosen + visited_depots, 0, {at: [] for at in ENDS}
            for number in order:
                move, depot = moves[number], depots[number]
                length_m += exit_m[depot] + (move[-1] != depot) * (LINE_M + TURN_M)
                by_depot[depot].append(move)
            key = tuple([swing(tuple(own)) for own in by_depot.values()]), changes
            least[key] = min(least[key], length_m)
    return sorted(least.items(), key=itemgetter(1))


@cache
def swing(moves):
    """The most of a depot's own trains that are away, and the most trains that it gains."""
    away = visiting = 0
    levels = {None: (0, 0)}
    for time_s, leaving, calling, _ in moves:
        away, visiting = away + leaving, visiting + calling
        levels[time_s] = away, visiting - away
    return tuple(map(max, zip(*levels.values(), strict=True)))


@cache
def depot_choices(blocks, rule):
    """The depot of each pull-out and then of each pull-in, so that no depot ends the day short."""
    return [
        outs + backs
        for outs in product(ENDS, repeat=blocks)
        for backs in ([outs] if rule == "own" else product(ENDS, repeat=blocks))
        if backs.count("a") == outs.count("a")
    ]


def last_of(trip, links):
    return last_of(links[trip].trip, links) if trip in links else trip


def linkings(trips, today, visited):
    """Every choice of next trips, by a visit or within today's layovers and standing trains."""
    known_s = defaultdict(list)
    for a, (b, _) in today.items():
        known_s[b.origin].append(b.start_s - a.end_s)

    def may_follow(a, b, depot):
        known, time_s = known_s[a.destination], b.start_s - a.end_s
        if depot:
            runs_s = sum(NEAR_S if at == depot else FAR_S for at in (a.destination, b.origin))
            return runs_s + 180 <= time_s  # The train stays for the default --min-layover-s.
        return b.origin == a.destination and known and min(known) <= time_s <= max(known)

    every = [Link(b, depot) for b in trips for depot in (None, *visited)]
    found = [{}]
    for a in trips:
        found += [
            links | {a: link}
            for link in every
            if may_follow(a, *link)
            for links in found
            if all(link.trip != other.trip for other in links.values())
        ]
    return [own for own in found if all(standing(own, at) <= standing(today, at) for at in ENDS)]


def standing(links, station):
    stands = [
        (a.end_s, b.start_s) for a, (b, depot) in links.items() if b.origin == station and not depot
    ]
    return max((sum(x <= time_s < y for x, y in stands) for time_s, _ in stands), default=0)
