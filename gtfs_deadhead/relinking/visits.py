"""How much time a depot visit between two trips needs, and which routes leave that time."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

from gtfs_deadhead.model.blocks import Need
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.runs import Route
from gtfs_deadhead.routing.candidates import Choices
from gtfs_deadhead.routing.search import least_time_s


class RoundTrip(NamedTuple):
    """A route to a depot and a route back, with the time that the visit has to spare on them."""

    inward: Route
    outward: Route
    spare_s: int

    @property
    def length_m(self) -> int:
        return self.inward.length_m + self.outward.length_m


def least_stay_s(problem: Problem, depot_id: str) -> int:
    """The shortest time that a train may spend in a depot on a new visit.

    The driver must change ends, and the depot's headways hold between a train's way in and its
    own way out, as between any two movements.
    """
    depot = problem.facilities.depots[depot_id]
    headways_s = depot.combined_headway_s, *(each.headway_s for each in depot.exits)
    return max([problem.options.min_layover_s, *filter(None, headways_s)])


def shortest_round_trips(
    problem: Problem, halves: Sequence[Need], choices: Choices, is_new: bool
) -> dict[str, RoundTrip]:
    """For each depot that a visit has the time for, the shortest way there and back.

    `halves` are the visit's pull-in and its pull-out. Only a new visit needs a least stay.
    """
    timed = ([(r, least_time_s(problem, half, r)) for r in choices[half]] for half in halves)
    shortest: dict[str, RoundTrip] = {}
    for (inward, in_s), (outward, out_s) in product(*timed):
        if (depot_id := inward.depot_id) == outward.depot_id:
            stay_s = least_stay_s(problem, depot_id) if is_new else 0
            way = RoundTrip(inward, outward, halves[0].time_between_s - in_s - stay_s - out_s)
            if way.spare_s >= 0 and way.length_m <= shortest.get(depot_id, way).length_m:
                shortest[depot_id] = way
    return shortest


def routes_of_new_visits(
    relinked: Problem, choices: Choices
) -> Iterator[tuple[Need, Sequence[Route]]]:
    """Each half of a new visit, with those of its routes that leave time for the least stay.

    A half may use up to half of the spare time, so any two routes of one depot fit together.
    """
    todays = {each for block in relinked.todays_blocks or () for each in block.connections}
    for inward, outward in relinked.partners.items():
        if not (inward.is_visit and inward.origin):
            continue
        if (inward.trip, "visits a depot", outward.trip) in todays:
            continue
        ways = shortest_round_trips(relinked, (inward, outward), choices, is_new=True)
        for half in (inward, outward):
            most_s = {
                depot_id: way.spare_s // 2
                + least_time_s(relinked, half, way.inward if half is inward else way.outward)
                for depot_id, way in ways.items()
            }
            routes = (route for route in choices[half] if route.depot_id in most_s)
            yield half, [r for r in routes if least_time_s(relinked, half, r) <= most_s[r.depot_id]]
