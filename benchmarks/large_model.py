"""Build and solve one large route model, and print its optimum in metres and the seconds taken.

    python benchmarks/large_model.py grouped|binaries

The line has 200 stations, 12 depots, 40 turnbacks and 2,900 first trains. `grouped` is this
project's route search and model. `binaries` is the textbook model, with one binary for each
train and route, on SciPy's HiGHS. Imports and making the problem are not timed.
"""

import random
import sys
import time
from collections import defaultdict
from itertools import accumulate

import numpy as np
from scipy import optimize, sparse

from gtfs_deadhead.budget import Budget
from gtfs_deadhead.model.blocks import Block
from gtfs_deadhead.model.facilities import Depot, Exit, Facilities, Places, Via
from gtfs_deadhead.model.network import Network, Section, Side, Station
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.timetable import Timetable
from gtfs_deadhead.model.trips import Trip
from gtfs_deadhead.options import Options
from gtfs_deadhead.routing.candidates import Candidates
from gtfs_deadhead.routing.mip import RouteModel

STATIONS, DEPOTS, TURNBACKS, TRAINS = 200, 12, 40, 2900
WINDOW_S = 6000
PLACES, HEADWAY_S, COMBINED_HEADWAY_S, TURN_HEADWAY_S = 265, 40, 22, 150
pick = random.Random(1)
AT_M = list(accumulate((pick.randrange(800, 2000) for _ in range(STATIONS - 1)), initial=0))


def side(station: int, heading: int) -> int:
    """Heading is 1 along the line and -1 against it."""
    return 2 * station + (heading < 0)


def make_problem() -> Problem:
    stations = [Station(str(n), str(n), 0, 0, (str(n),), "") for n in range(STATIONS)]
    sides = tuple(Side(stations[n // 2], (), frozenset("L"), n ^ 1) for n in range(2 * STATIONS))
    sections = {}
    for n, heading in ((n, h) for n in range(STATIONS) for h in (1, -1) if 0 <= n + h < STATIONS):
        ends, length_m = (
            (side(n, heading), side(n + heading, heading)),
            abs(AT_M[n + heading] - AT_M[n]),
        )
        sections[ends] = Section(*ends, length_m, "shape", 100, np.zeros((2, 2)), frozenset("L"))
    depots = {}
    for n in pick.sample(range(1, STATIONS - 1), DEPOTS):
        length_m = pick.randrange(500, 1500)
        exits = tuple(
            Exit(f"d{n}", side(n, h), side(n, -h), length_m, 0, HEADWAY_S) for h in (1, -1)
        )
        depots[f"d{n}"] = Depot(
            f"d{n}", "", exits, (Places(None, PLACES),), COMBINED_HEADWAY_S, WINDOW_S
        )
    ways = [(0, 1), (STATIONS - 1, -1)]
    ways += [(n, pick.choice((1, -1))) for n in pick.sample(range(1, STATIONS - 1), TURNBACKS - 2)]
    turnbacks = tuple(
        Via(
            "turnback",
            f"k{n}",
            "",
            side(n, -h),
            side(n, h),
            pick.randrange(200, 600),
            0,
            TURN_HEADWAY_S * (0 < n < STATIONS - 1) or None,
            WINDOW_S,
        )
        for n, h in ways
    )
    origins = (side(pick.randrange(1, STATIONS - 1), pick.choice((1, -1))) for _ in range(TRAINS))
    trips = (Trip(str(n), "L", (origin,), [0], [0], "", "") for n, origin in enumerate(origins))
    blocks = tuple(Block(trip.id, (trip,), "feed") for trip in trips)
    network = Network({station.id: station for station in stations}, sides, sections, None)
    return Problem(network, Timetable(blocks, (), 0, 0), Facilities(depots, turnbacks), Options())


def grouped(problem: Problem) -> int:
    optimum = RouteModel(problem, Candidates(problem).choices).solve(Budget(3600))
    assert optimum is not None
    assert optimum.proven
    return optimum.total_m


def binaries(problem: Problem) -> int:
    def ahead_m(start: int, end: int) -> int:
        """Negative if a train on one side cannot run on to the other."""
        distance_m = (AT_M[end // 2] - AT_M[start // 2]) * (-1 if start % 2 else 1)
        return distance_m if start % 2 == end % 2 else -1

    exits = [exit_ for depot in problem.facilities.depots.values() for exit_ in depot.exits]
    starts = [(exit_, None, exit_.side, exit_.length_m) for exit_ in exits] + [
        (exit_, via, via.to_side, exit_.length_m + line_m + via.length_m)
        for exit_ in exits
        for via in problem.facilities.vias
        if (line_m := ahead_m(exit_.side, via.from_side)) > 0
    ]
    costs: list[int] = []
    members = defaultdict(list)
    for block in problem.blocks:
        for exit_, via, start, length_m in starts:
            if (line_m := ahead_m(start, block.first.sides[0])) >= 0:
                for row in (block, exit_, exit_.depot_id, via):
                    members[row].append(len(costs))
                costs.append(length_m + line_m)
    bounds = dict.fromkeys(problem.blocks, (1, 1))
    bounds |= dict.fromkeys(exits, (0, WINDOW_S // HEADWAY_S + 1))
    bounds |= dict.fromkeys(
        problem.facilities.depots, (0, min(PLACES, WINDOW_S // COMBINED_HEADWAY_S + 1))
    )
    bounds |= {v: (0, WINDOW_S // v.headway_s + 1) for v in problem.facilities.vias if v.headway_s}
    columns = [members[row] for row in bounds]
    starts_at = np.cumsum([0, *map(len, columns)])
    matrix = sparse.csr_array((np.ones(starts_at[-1]), np.concatenate(columns), starts_at))
    solved = optimize.milp(
        costs,
        constraints=optimize.LinearConstraint(matrix, *zip(*bounds.values(), strict=True)),
        integrality=1,
        bounds=(0, 1),
        options={"mip_rel_gap": 0},
    )
    assert solved.success
    return round(solved.fun)


if __name__ == "__main__":
    solve, large = {"grouped": grouped, "binaries": binaries}[sys.argv[1]], make_problem()
    started = time.perf_counter()
    print(solve(large), time.perf_counter() - started)
