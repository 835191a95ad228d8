"""Lines that run side by side on tracks of their own, which may really be one track."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import combinations

from networkx.utils import UnionFind

from gtfs_deadhead.model.grouping import grouped
from gtfs_deadhead.model.network import Network, Section, SharingDoubt, straight_m
from gtfs_deadhead.model.schedule import Schedule

_SAME_PLATFORM_M = 10


def parallel_lines(
    network: Network, schedule: Schedule, railways: Mapping[str, int]
) -> Iterator[SharingDoubt]:
    """Yield a doubt for each such pair of lines. Lines on different `railways` are not in doubt."""
    between = grouped((tuple(map(network.station_of, e)), s) for e, s in network.sections.items())
    pairs: dict[tuple[str, str], list[tuple[Section, Section]]] = defaultdict(list)
    for sections in between.values():
        for one, other in combinations(sorted(sections, key=lambda s: min(s.route_ids)), 2):
            ours, theirs = (schedule.lines[min(section.route_ids)] for section in (one, other))
            alike = ours.route_type == theirs.route_type
            alike &= railways[ours.id] == railways[theirs.id]
            if alike and one.route_ids.isdisjoint(other.route_ids):
                pairs[ours.id, theirs.id].append((one, other))

    joined = UnionFind()
    for side in network.sides:
        joined.union(*side.route_ids)
    families = {line: tuple(sorted(lines)) for lines in joined.to_sets() for line in lines}
    asked: set[tuple[str, ...]] = set()
    for (ours_id, theirs_id), beside in pairs.items():
        starts = {one.from_side for one, _ in beside}
        if not any(one.to_side in starts for one, _ in beside):
            continue  # One hop at a time is an interchange of two stations.
        sides = [(one.from_side, other.from_side) for one, other in beside]
        sides += [(one.to_side, other.to_side) for one, other in beside]
        stations = tuple(dict.fromkeys(network.station_of(side) for side, _ in sides))
        same_platforms = all(
            straight_m(*(schedule.stops[network.sides[side].stop_ids[0]] for side in pair))
            <= _SAME_PLATFORM_M
            for pair in sides
        )
        if same_platforms:
            yield SharingDoubt((ours_id,), (theirs_id,), stations, False, True)
        elif (family := families[ours_id]) not in (families[theirs_id], *asked):
            # A separate row must name every line that does share this one's track.
            asked.add(family)
            yield SharingDoubt(family, (theirs_id,), stations, False, False)
