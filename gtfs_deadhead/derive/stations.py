"""Which stops are one station."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence, Set
from itertools import combinations, pairwise, product

from gtfs_deadhead.derive.geometry import Plane, middle_of
from gtfs_deadhead.derive.names import are_spellings, place_name
from gtfs_deadhead.model.grouping import grouped
from gtfs_deadhead.model.network import Station
from gtfs_deadhead.model.schedule import Schedule, Stop
from gtfs_deadhead.notices import Notice
from gtfs_deadhead.phrases import listing

SAME_PLACE_M = 250
_SAME_NAMED_TERMINUS_M = 600
# About one tram's length. No two stations of a line are so close.
_NEXT_PLATFORM_M = 30

_Pair = tuple[str, str]


def group_stops(
    schedule: Schedule, days: Sequence[Set[str]], plane: Plane, doubts: list[Notice]
) -> dict[str, Station]:
    """Map each stop that trips call at to its station. `days` has the stops of each date."""
    places = _Places(schedule, plane)
    places.join_namesakes()
    if renamed := places.join_versions(days):
        names = listing(renamed, 4)
        text = f"Stations that have other ids on other dates are taken as one: {names}."
        doubts.append(Notice("stations with new ids", text))
    places.join_termini()
    stations: dict[str, Station] = {}
    guessed = []
    for stops in places.groups():
        station = _station(stops, schedule)
        stations |= dict.fromkeys(station.stop_ids, station)
        # What the feed says of each: its parent, or failing that its name.
        parts = {stop.parent_id or (places.names[stop.id],): stop for stop in stops}
        together = (
            {s.parent_id or (places.names[s.id],) for s in stops if s.id in d} for d in days
        )
        if len(parts) > 1 and (station.name not in renamed or any(len(p) > 1 for p in together)):
            named = (schedule.stops[stop.parent_id or stop.id] for stop in parts.values())
            guessed.append(" with ".join(f'"{stop.name}" ({stop.id})' for stop in named))
    if guessed:
        text = (
            f"Stops that trains use as one station are joined: {listing(guessed, 4)}. To confirm "
            "it, give them one parent_station in stops.txt."
        )
        doubts.append(Notice("joined stops", text))
    return stations


def _station(stops: Sequence[Stop], schedule: Schedule) -> Station:
    stop_ids = tuple(stop.id for stop in stops)
    if parent_ids := tuple(sorted({stop.parent_id for stop in stops} - {""})):
        parent = schedule.stops[parent_ids[0]]
        whole = all(stop.parent_id == parent.id for stop in stops)
        source = "parent_station" if whole else "nearby stops"
        return Station(parent.id, parent.name, parent.lon, parent.lat, stop_ids, source, parent_ids)
    lon, lat = middle_of(stops)
    alone = len(stops) == 1
    name = stops[0].name if alone else place_name(stops[0].name)
    return Station(stop_ids[0], name, lon, lat, stop_ids, "stop" if alone else "nearby stops")


class _Places:
    """Clusters of stops. They start as the parent stations, and join the nearest pairs first."""

    def __init__(self, schedule: Schedule, plane: Plane) -> None:
        self._patterns = schedule.patterns
        self._plane, self._named = plane, schedule.stops
        self._lines: dict[str, set[str]] = defaultdict(set)
        for pattern in self._patterns:
            for stop_id in pattern.stop_ids:
                self._lines[stop_id].add(pattern.route_id)
        self._stops = {stop_id: schedule.stops[stop_id] for stop_id in sorted(self._lines)}
        self.names = {s.id: place_name(s.name).casefold() for s in schedule.stops.values()}
        hops = {hop for pattern in self._patterns for hop in pairwise(pattern.stop_ids)}
        self._hops = hops - self._moves_within_termini(hops)
        # A trip that runs on from one stop to its namesake shows that they are two stations,
        # unless it then goes back the way it came, as from an arrival to a departure platform.
        self._apart = self._hops - {
            (b, c)
            for ids in (pattern.stop_ids for pattern in self._patterns)
            for a, b, c, d in zip(ids, ids[1:], ids[2:], ids[3:], strict=False)
            if self.names[a] == self.names[d]
        }
        self._clusters = {stop_id: frozenset([stop_id]) for stop_id in self._stops}
        firsts: dict[str, str] = {}
        for stop in self._stops.values():
            if stop.parent_id:
                self._merge(firsts.setdefault(stop.parent_id, stop.id), stop.id)

    def groups(self) -> list[list[Stop]]:
        ordered = sorted(sorted(stop_ids) for stop_ids in set(self._clusters.values()))
        return [[self._stops[stop_id] for stop_id in stop_ids] for stop_ids in ordered]

    def join_namesakes(self) -> None:
        """Stops of one name with no parent, and then a platform that has lost its parent."""
        orphans, platforms = defaultdict(list), defaultdict(list)
        for stop in self._stops.values():
            if not stop.parent_id:
                orphans[self.names[stop.id]].append(stop.id)
            else:
                for name in {self.names[stop.id], self.names[stop.parent_id]}:
                    platforms[name].append(stop.id)
        self._join(pair for ids in orphans.values() for pair in combinations(ids, 2))
        adopted = (pair for name, ids in orphans.items() for pair in product(ids, platforms[name]))
        self._join(filter(self._share_a_line, adopted))

    def join_versions(self, days: Sequence[Set[str]]) -> list[str]:
        """Join stations of one name and place that no date uses together, and give their names."""
        stops, joined = self._stops.values() if days[1:] else (), set()
        namesakes = grouped((self.names[stop.parent_id or stop.id], stop.id) for stop in stops)
        pairs = (pair for ids in namesakes.values() for pair in combinations(ids, 2))
        for a, b in self._nearest_first(pairs, SAME_PLACE_M):
            both = self._clusters[a], self._clusters[b]
            if all(any(map(day.isdisjoint, both)) for day in days):
                self._merge(a, b)
                joined.add(self._named[self._stops[a].parent_id or a].name)
        return sorted(joined)

    def join_termini(self) -> None:
        """A terminus may set down at one stop and pick up at another, of another name or parent."""
        place = self._clusters
        left = {place[a] for a, b in self._hops if place[a] != place[b]}
        reached = {place[b] for a, b in self._hops if place[a] != place[b]}
        ends = {pattern.stop_ids[-2:] for pattern in self._patterns}
        starts = {pattern.stop_ids[:2] for pattern in self._patterns}
        mid_trip = {stop_id for pattern in self._patterns for stop_id in pattern.stop_ids[1:-1]}
        surplus: Counter[frozenset[str]] = Counter()
        for pattern in self._patterns:
            surplus[place[pattern.stop_ids[-1]]] += len(pattern.trip_ids)
            surplus[place[pattern.stop_ids[0]]] -= len(pattern.trip_ids)

        near: list[_Pair] = []
        alike: list[_Pair] = []
        for (before, last), (first, after) in product(ends, starts):
            pair = last, first
            if place[last] == place[first] or self._plane.between_m(*pair) > _SAME_NAMED_TERMINUS_M:
                continue
            stuck, sprung = place[last] not in left, place[first] not in reached
            facing = place[before] == place[after] or self.names[before] == self.names[after]
            spellings = are_spellings(self._stops[last].name, self._stops[first].name)
            balanced = surplus[place[last]] == -surplus[place[first]] > 0
            only_ends = mid_trip.isdisjoint(pair)
            # Two parents that trains run through are two stations, as on two levels.
            divided = not only_ends and all(self._stops[stop_id].parent_id for stop_id in pair)
            if stuck and sprung:
                (alike if spellings else near).append(pair)
            elif stuck or sprung:
                if (only_ends and (facing or balanced)) or (facing and spellings):
                    near.append(pair)
            elif facing and (spellings or balanced) and self._share_a_line(pair) and not divided:
                near.append(pair)
        self._join(near + alike)
        self._join(alike, _SAME_NAMED_TERMINUS_M)

    def _moves_within_termini(self, hops: Set[_Pair]) -> set[_Pair]:
        """The hops of through trips from a terminus's arrival stop to its departure stop.

        Other trips end at the one and start from the other, and no other hop leads on or in.
        """
        lasts, firsts = ({p.stop_ids[at] for p in self._patterns} for at in (-1, 0))
        leaving, arriving = (Counter(hop[end] for hop in hops) for end in (0, 1))
        return {
            (a, b)
            for a, b in hops
            if a in lasts and b in firsts and leaving[a] == arriving[b] == 1 and (b, a) not in hops
            if arriving[a] and leaving[b] and self._plane.between_m(a, b) <= _NEXT_PLATFORM_M
        }

    def _share_a_line(self, pair: _Pair) -> bool:
        return not self._lines[pair[0]].isdisjoint(self._lines[pair[1]])

    def _join(self, pairs: Iterable[_Pair], within_m: int = SAME_PLACE_M) -> None:
        for a, b in self._nearest_first(pairs, within_m):
            across = product(self._clusters[a], self._clusters[b])
            if not any((x, y) in self._apart or (y, x) in self._apart for x, y in across):
                self._merge(a, b)

    def _nearest_first(self, pairs: Iterable[_Pair], within_m: int) -> list[_Pair]:
        measured = sorted((self._plane.between_m(*pair), pair) for pair in pairs)
        return [pair for distance_m, pair in measured if distance_m <= within_m]

    def _merge(self, a: str, b: str) -> None:
        both = self._clusters[a] | self._clusters[b]
        self._clusters |= dict.fromkeys(both, both)
