"""Derive the network from a schedule's stop sequences."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import median

import numpy as np

from gtfs_deadhead.derive.doubts import track_doubts
from gtfs_deadhead.derive.express import find_chains, over_local_hops
from gtfs_deadhead.derive.geometry import Plane, simplified
from gtfs_deadhead.derive.hops import Hop, HopKey, Itinerary, find_itineraries
from gtfs_deadhead.derive.legs import Leg, measure, survey_legs
from gtfs_deadhead.derive.parallel import parallel_lines
from gtfs_deadhead.derive.sharing import (
    Sharing,
    in_view_of_empty_trips,
    renamed_lines,
    separate_railways,
)
from gtfs_deadhead.derive.sides import Junction, Junctions
from gtfs_deadhead.derive.skip_stop import Passed, find_passed_stops, with_passed_stops
from gtfs_deadhead.derive.stations import group_stops
from gtfs_deadhead.errors import InputError
from gtfs_deadhead.model.grouping import grouped
from gtfs_deadhead.model.network import SLOW_SPEED_M_PER_S, Network, Section, Side, Station
from gtfs_deadhead.model.schedule import Schedule, stop_ids_of
from gtfs_deadhead.notices import Notice
from gtfs_deadhead.phrases import listing


@dataclass(frozen=True)
class Track:
    """The network, and how the schedule's stops and hops lie on it."""

    network: Network
    stations: Mapping[str, Station]
    """By stop id."""
    railways: Mapping[str, int]
    """By `route_id`: only lines of one number can share track."""
    sections_under: Mapping[HopKey, tuple[Section, ...]]
    doubts: Sequence[Notice]
    """Warnings about what had to be guessed."""


class _Survey:
    """The hops, measured, before they are joined into sides."""

    def __init__(
        self, schedule: Schedule, stations: Mapping[str, Station], plane: Plane, sharing: Sharing
    ) -> None:
        self.doubts: list[Notice] = []
        self.legs, self.distance_unit = survey_legs(schedule, stations, plane, self.doubts)
        self.railways, self.crossings = separate_railways(self.legs, stations, sharing)
        self.hops, self.itineraries = find_itineraries(self.legs, stations, self.railways)
        if not self.itineraries:
            raise InputError(f"No rail trip on {schedule.date} runs from one station to another.")
        # Chains are sought over a first draft of the sides, so that none of them reverses.
        draft = Junctions(self.itineraries, _worked_on(self.itineraries, schedule), sharing)
        self.chains = find_chains(draft)


def derive_track(
    schedule: Schedule, sharing: Sharing, days: Sequence[Schedule], borrowed: Set[str] = frozenset()
) -> Track:
    """`schedule` pools the `days`. Its `borrowed` trips measure only track that no other uses."""
    plane = Plane(schedule.stops.values())
    doubts: list[Notice] = []
    stations = group_stops(schedule, [stop_ids_of(day.patterns) for day in days], plane, doubts)
    sharing = replace(sharing, shared=[*sharing.shared, *renamed_lines(days)])
    survey = _Survey(schedule, stations, plane, sharing)
    passed: Passed = {}
    for railway in set(survey.railways.values()):
        legs = {p: own for p, own in survey.legs.items() if survey.railways[p.route_id] == railway}
        passed |= find_passed_stops(legs, stations, plane)
    # Where some trip does call everywhere, the others are expresses over its hops.
    express = {leg for hop, chain in survey.chains.items() if len(chain) > 1 for leg in hop.legs}
    passed = {leg: stops for leg, stops in passed.items() if leg not in express}
    if passed:
        patterns = tuple(with_passed_stops(pattern, passed) for pattern in schedule.patterns)
        survey = _Survey(replace(schedule, patterns=patterns), stations, plane, sharing)

    chains = survey.chains
    itineraries = [over_local_hops(itinerary, chains) for itinerary in survey.itineraries]
    for itinerary in itineraries:
        for hop in itinerary.hops:
            hop.route_ids.add(itinerary.pattern.route_id)
    junctions = Junctions(itineraries, _worked_on(itineraries, schedule), sharing)
    junctions.join_run_through(_hops_run_on_from(days, stations))

    sides, numbers = _number_sides(junctions)
    ends = {h: (numbers[junctions.start[h]], numbers[junctions.end[h]]) for h in junctions.hops}
    sections, untimed = _measure_sections(ends, plane, borrowed)
    by_id = {side.station.id: side.station for side in sides}
    network = Network(by_id, sides, sections, survey.distance_unit)
    crossings = (in_view_of_empty_trips(doubt, days, stations) for doubt in survey.crossings)
    unsettled = *crossings, *parallel_lines(network, schedule, survey.railways)
    network = replace(network, sharing_doubts=unsettled)
    under = {key: tuple(sections[ends[h]] for h in chains[hop]) for key, hop in survey.hops.items()}
    doubts += [*survey.doubts, *track_doubts(network, junctions, untimed)]
    for leg, stops in passed.items():
        railway, (start, end) = survey.railways[leg.pattern.route_id], leg.stop_ids
        parts = pairwise([start, *(stop_id for _, stop_id in stops), end])
        under[railway, start, end] = tuple(s for part in parts for s in under[railway, *part])
    if skipped := sorted({str(stations[s]) for stops in passed.values() for _, s in stops}):
        text = f"Some trips are taken to run through {listing(skipped, 3)} without calling."
        doubts.append(Notice("skipped stops", text))
    return Track(network, stations, survey.railways, under, doubts)


def _hops_run_on_from(
    days: Sequence[Schedule], stations: Mapping[str, Station]
) -> set[tuple[str, str]]:
    """The hops, by their stops, after which an empty trip goes straight on to a third station."""
    ways = {tuple(stop.id for stop in trip.stops) for day in days for trip in day.empty_trips}
    calls = (three for way in ways for three in zip(way, way[1:], way[2:], strict=False))
    return {own[:2] for own in calls if len({stations.get(s) for s in own} - {None}) == len(own)}


def _worked_on(itineraries: Sequence[Itinerary], schedule: Schedule) -> set[tuple[Hop, Hop]]:
    """The last hop of a trip and the first of the same train's next, where the feed says."""
    itinerary_of = {}
    blocks = defaultdict(list)
    for itinerary in itineraries:
        starts_s = itinerary.pattern.departures_s[:, 0].tolist()
        for trip_id, start_s in zip(itinerary.pattern.trip_ids, starts_s, strict=True):
            itinerary_of[trip_id] = itinerary
            if trip_id in schedule.block_ids:
                blocks[schedule.block_ids[trip_id]].append((start_s, trip_id))
    pairs = [(a, b) for trips in blocks.values() for (_, a), (_, b) in pairwise(sorted(trips))]
    return {
        (itinerary_of[a].hops[-1], itinerary_of[b].hops[0])
        for a, b in [*pairs, *(link[:2] for link in schedule.continuations)]
        if a in itinerary_of and b in itinerary_of
    }


def _number_sides(junctions: Junctions) -> tuple[tuple[Side, ...], dict[Junction, int]]:
    by_station = junctions.by_station()
    numbers = {j: n for n, j in enumerate(j for here in by_station.values() for j in here)}
    sides = []
    for junction in numbers:
        calls: Counter[str] = Counter()
        for hops, end in ((junction.leaving, 0), (junction.arriving, 1)):
            for leg in (leg for hop in hops for leg in hop.legs):
                calls[leg.stop_ids[end]] += len(leg.pattern.trip_ids)
        opposite = junctions.opposite(junction, by_station[junction.station])
        stop_ids = tuple(stop_id for stop_id, _ in calls.most_common())
        number = None if opposite is None else numbers[opposite]
        sides.append(Side(junction.station, stop_ids, frozenset(junction.route_ids), number))
    return tuple(sides), numbers


def _measure_sections(
    ends: Mapping[Hop, tuple[int, int]], plane: Plane, borrowed: Set[str]
) -> tuple[dict[tuple[int, int], Section], list[Section]]:
    """Every section by its sides, and those whose time the timetable does not give."""
    sections, untimed = {}, []
    for sides, hops in grouped((sides, hop) for hop, sides in ends.items()).items():
        legs = [leg for hop in hops for leg in hop.legs]
        legs = [leg for leg in legs if leg.pattern.trip_ids[0] not in borrowed] or legs
        measured_m, source, typical = measure(legs)
        length_m = max(1, round(measured_m))
        scheduled_s = _median_time_s(legs)
        sections[sides] = Section(
            *sides,
            length_m,
            source,
            scheduled_s or _shared_out_time_s(legs) or math.ceil(length_m / SLOW_SPEED_M_PER_S),
            plane.to_degrees(simplified(typical.line)),
            frozenset(route_id for hop in hops for route_id in hop.route_ids),
        )
        if not scheduled_s:
            untimed.append(sections[sides])
    return sections, untimed


def _median_time_s(legs: Sequence[Leg]) -> int:
    times_s = [each for leg in legs for each in leg.scheduled_s.tolist()]
    return math.ceil(median(times_s)) if times_s else 0


def _shared_out_time_s(legs: Sequence[Leg]) -> int:
    """A section's share of the mean time between the nearest stops that every trip times."""
    leg = max(legs, key=lambda leg: len(leg.pattern.trip_ids))
    arrivals_s, departures_s = leg.pattern.arrivals_s.mean(0), leg.pattern.departures_s.mean(0)
    timed = np.flatnonzero(~np.isnan(arrivals_s))
    before, after = timed[timed <= leg.column][-1], timed[timed > leg.column][0]
    between_s = float(arrivals_s[after] - departures_s[before])
    along_m = leg.stops_along_m
    own_m, whole_m = along_m[leg.column + 1] - along_m[leg.column], along_m[after] - along_m[before]
    return round(between_s * float(own_m / max(whole_m, 1)))
