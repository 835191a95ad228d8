"""The rows of a program that follow each depot's stock through a whole day."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import pairwise

from gtfs_deadhead.clock import DAY_S
from gtfs_deadhead.model.limits import Limit
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.routing.limits import Limits
from gtfs_deadhead.routing.program import Program
from gtfs_deadhead.routing.stock import Pool

Terms = Mapping[int, int]
Stock = Mapping[tuple[str, int | None], int]
"""Variables for the trains in each depot, by its id and their cars."""
_Moment = list[tuple[Pool, int, int]]


class DepotRows:
    """Builds the constraints on the depots' stock. Call `note` for every movement first."""

    def __init__(self, problem: Problem, program: Program, most_trains: int) -> None:
        self._problem = problem
        self._program = program
        self._most_trains = most_trains
        self._moments: dict[str, dict[int, _Moment]] = defaultdict(dict)

    def note(self, depot_id: str, time_s: int, pool: Pool, variable: int, change: int) -> None:
        """Note a variable that counts trains which enter (`change` 1) or leave (-1) a depot."""
        self._moments[depot_id].setdefault(time_s, []).append((pool, variable, change))

    def balance(self, excess: int | None = None) -> None:
        """Make each depot get back as many trains of each length as it sent.

        `Problem.day_end` gives the exceptions. The variable `excess` counts any others.
        """
        surplus, lost, gained = self._problem.day_end
        balances: dict[tuple[str, int | None], Counter[int]] = defaultdict(Counter)
        balances.update((key, Counter()) for key in surplus)
        for depot_id, moments in self._moments.items():
            for (cars, visits), variable, change in (each for m in moments.values() for each in m):
                if not visits:
                    balances[depot_id, cars][variable] += change
        for sign, unreturned in ((1, lost), (-1, gained)):
            for cars in dict.fromkeys(cars for _, cars in balances):
                if excess is None and not unreturned[cars]:
                    continue
                keys = [key for key in balances if key[1] == cars]
                shares = {key: self._program.variable(self._most_trains) for key in keys}
                excused = {} if excess is None else {excess: -1}
                self._program.at_most(dict.fromkeys(shares.values(), 1) | excused, unreturned[cars])
                depots = self._problem.facilities.depots
                if at_stations := [v for (d, _), v in shares.items() if depots[d].is_stabling]:
                    # Only a yard can take up the difference.
                    self._program.at_most(dict.fromkeys(at_stations, 1) | excused, 0)
                for key, share in shares.items():
                    balances[key][share] = sign
        for key, terms in balances.items():
            self._program.exactly(terms, surplus.get(key, 0))

    def keep_within_places(
        self,
        limits: Limits,
        cap: Callable[[Limit, Terms], None],
        every_depot: bool,
        stabled: Stock | None = None,
        eves: Sequence["DepotRows"] = (),
    ) -> Stock:
        """Keep each depot within its places, and return the variables for the opening stock.

        If `stabled` is given, those variables are the opening stock.

        A depot with no limit is followed only with `every_depot`. `eves` are the other day
        types that this one may follow, whose last trains may still be out when its first leave.
        """
        opening: dict[tuple[str, int | None], int] = {}
        for depot_id in dict.fromkeys([*self._moments, *(depot for depot, _ in stabled or ())]):
            places = [limit for limit in limits.places[depot_id] if limit.allowed is not None]
            if not (places or every_depot):
                continue
            timelines = list(self._timelines(depot_id, eves))
            pools = dict.fromkeys(pool for t in timelines for moment in t for pool, _, _ in moment)
            most = self._most_trains if stabled is None else 0
            stock = {pool: self._program.variable(0 if pool[1] else most) for pool in pools}
            stock |= {(cars, False): v for (d, cars), v in (stabled or {}).items() if d == depot_id}
            opening |= {(depot_id, cars): v for (cars, visits), v in stock.items() if not visits}
            if stabled is not None and self._problem.facilities.depots[depot_id].in_platform:
                self._leave_none_idle(depot_id, stock)
            for level in [stock, *(peak for t in timelines for peak in self._peaks(stock, t))]:
                for limit in places:
                    cap(
                        limit, {v: w for (cars, _), v in level.items() if (w := limit.weight(cars))}
                    )
        return opening

    def _leave_none_idle(self, depot_id: str, stock: Mapping[Pool, int]) -> None:
        """Make every train in a platform leave, since an unused one would block it all day."""
        events = [each for moment in self._moments[depot_id].values() for each in moment]
        for pool, trains in stock.items():
            leaving = Counter(v for own, v, change in events if own == pool and change < 0)
            self._program.at_most({trains: 1} | {v: -n for v, n in leaving.items()}, 0)

    def _timelines(self, depot_id: str, eves: Sequence["DepotRows"]) -> Iterator[list[_Moment]]:
        """Yield a depot's moments in order: alone, then with each night that overlaps them."""
        own, timetable = self._moments[depot_id], self._problem.timetable
        yield [own[time_s] for time_s in sorted(own)]
        nights = [(eve, timetable.eve_s) for eve in eves]
        nights += [(self, DAY_S)] if timetable.repeats else []
        for eve, eve_s in nights if own else ():
            dawn_s = min(own) + eve_s
            if late := {t - eve_s: m for t, m in eve._moments[depot_id].items() if t >= dawn_s}:
                not_yet = [(pool, v, -change) for m in late.values() for pool, v, change in m]
                yield [not_yet, *(own.get(t, []) + late.get(t, []) for t in sorted(own | late))]

    def _peaks(self, stock: dict[Pool, int], moments: list[_Moment]) -> Iterator[dict[Pool, int]]:
        """Yield the variables of the stock at each moment when it may be at a peak."""
        program = self._program
        changes: dict[Pool, Counter[int]] = defaultdict(Counter)
        for moment, following in pairwise([*moments, []]):
            for pool, variable, change in moment:
                changes[pool][variable] += change
            if not following or len({change for _, _, change in moment + following}) > 1:
                before = stock
                stock = stock | {pool: program.variable(self._most_trains) for pool in changes}
                for pool, terms in changes.items():
                    program.exactly({**terms, before[pool]: 1, stock[pool]: -1}, 0)
                changes.clear()
                if any(change > 0 for _, _, change in moment):
                    yield stock
