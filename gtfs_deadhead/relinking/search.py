"""From the pooled flow to whole blocks: generate columns, dive, and close the gap."""

from collections import Counter
from collections.abc import Collection, Container, Iterable, Iterator, Sequence, Set
from contextlib import suppress
from itertools import repeat
from math import ceil
from typing import NamedTuple

import numpy as np

from gtfs_deadhead.budget import OutOfTimeError
from gtfs_deadhead.model.grouping import grouped
from gtfs_deadhead.model.trips import Trip, peak
from gtfs_deadhead.relinking.linear import Flags, Ints
from gtfs_deadhead.relinking.network import TRACE, CheapestBlocks, joined
from gtfs_deadhead.relinking.solver import Flow, Linking, Prices, Solver

# These were tuned on bart, septa-rail, wmata, metro-north, buenos-aires and singapore. They are
# counts, and not times, so that the same inputs give the same blocks.
_MOST_TRIPS_AT_ONCE = 2000
# The columns that a relaxation starts with, and the blocks through a trip that a round adds.
_COLUMNS_A_TRIP, _COLUMNS_A_TRIP_IN_A_DIVE, _COMMODITIES_A_TRIP = 6, 4, 2
_MOST_ROUNDS, _ROUNDS_A_PART, _ROUNDS_IN_A_DIVE = 8, 3, 3
_CLOSE_ENOUGH = 0.002
# A part may forgo this share of the gap on the other lines, so that it leaves them some effort.
# It was tuned on mexico-city and nyc-subway.
_SHARE_FORGONE = 0.04
# Of the effort, where the whole day is one part. The rest is for the dive and the bound.
_SHARE_FOR_COLUMNS = 0.6
# A step of a dive fixes this share of the split blocks. So many times, it frees the whole ones.
_SHARE_FIXED, _RELEASES = 0.3, 2
# The 26,500 of manila take 11 s to relax, and the 39,600 of buenos-aires take 40 s.
_MOST_COLUMNS_RELAXED, MOST_COLUMNS_BRANCHED = 30_000, 6_000
_MOST_COLUMNS_FOR_A_GUESS, _MOST_COLUMNS_FOR_TIES = 3_000, 2_000
# An interior point cannot tell apart the tiny weights that break ties, so it gets these.
_A_TRAIN_M, _A_CHANGE_M = 5, 0.5
_ROUNDING_M, _TIES_M = 1e-3, 0.3


class _Part(NamedTuple):
    """One step of the search: the blocks that it leaves alone, and the gain that it may forgo."""

    settled: Sequence[Ints]
    tolerance: float


class BlockSearch:
    """Searches for the blocks of least weight, and for a proof of how good they are.

    The weight is that of `Goal.weigh`, and a column is an arc together with a commodity that may
    take it. `best` has the best blocks so far. No blocks within the limits weigh less than `least`.

    `pooled` is the optimum of the relaxation in which trains return to any depot. Its prices say
    which of the open columns could be in better blocks. Those are few, as a train that changes
    places with another at a depot seldom needs to go far.
    """

    def __init__(
        self, solver: Solver, is_open: Flags, pooled: Flow, prices: Prices, effort: float
    ) -> None:
        self._effort = effort
        self.best: Linking | None = None
        self.least = prices.least
        self._network, self._open = solver.network, is_open
        self._pooled_solver, self._pooled, self._prices = solver, pooled, prices
        self._lines = np.array([arc.trip.route_id for arc in self._network.arcs.all])
        self._relaxed = np.inf
        """A weight that the relaxation with a flow for each commodity is known to reach."""
        self._take(solver)

    def consider(self, blocks: Sequence[Ints]) -> None:
        """Keep some given blocks as `best`, if they are better than it."""
        with suppress(OutOfTimeError):
            if self._columns_of(blocks).any(axis=1).sum() == len(joined(blocks)):
                self._keep(self._solver.solve(np.zeros_like(self._open), "interior point", blocks))

    def run(self) -> None:
        """Search until the effort is spent, or the time."""
        with suppress(OutOfTimeError):
            if self._pooled.linking:
                self.consider(self._pooled.linking.blocks)
            for lines in self._parts():
                if self._gap_m < 1 or self._solver.effort > self._effort:
                    break
                self._relink(lines, self._suited(lines))
            self._close_the_gap(self._effort)

    def mend(self, solver: Solver, troubled: Container[Trip]) -> None:
        """Go on under the stricter goal of another solver, which some `troubled` trips caused.

        At first only the blocks of those trips may change their depots. If that loses kilometres,
        all the blocks of their lines may.
        """
        blocks, arcs = self.best.blocks if self.best else (), self._network.arcs.all
        before_m = self.best.score.length_m if self.best else np.inf
        lines = {trip.route_id for trip in self._network.arcs.trips if trip in troubled}
        self.best = None
        self._take(solver)
        self.consider(blocks)
        may_work = np.ones(self._prices.paths.through_trip.shape, bool)
        for block in blocks:
            if not any(arcs[number].trip in troubled for number in block):
                may_work[self._network.trips_entered(block)] = self._open[block].all(axis=0)
        with suppress(OutOfTimeError):
            self._relink(lines, may_work)
            if self.best and self.best.score.length_m > (1 + _CLOSE_ENOUGH) * before_m:
                self._relink(lines, np.ones_like(may_work))
            self._close_the_gap(effort=0)

    def _take(self, solver: Solver) -> None:
        self._solver, self._goal = solver, solver.model.goal
        weights = self._goal.weights._replace(fleet=_A_TRAIN_M, changes=_A_CHANGE_M)
        self._rough_costs = solver.costs_by(weights)

    @property
    def _gap_m(self) -> float:
        return self._goal.weigh(self.best.score) - self.least if self.best else np.inf

    def _keep(self, flow: Flow | None) -> None:
        found = flow.linking if flow else None
        if found and (self.best is None or found.score < self.best.score):
            self.best = found
            self._solver.budget.progress(f"Relinking: {found.score.length_m / 1000:,.0f} km so far")

    def _parts(self) -> Iterator[Set[str]]:
        """Sets of lines to relink in turn. One set has them all, unless the day is too large."""
        arcs = self._network.arcs
        sizes = Counter(trip.route_id for trip in arcs.trips)
        if self.best is None or len(arcs.trips) <= _MOST_TRIPS_AT_ONCE:
            yield set(sizes)
            return
        meetings = Counter(
            (arc.before.route_id, arc.after.route_id)
            for arc in arcs.all
            if arc.before and arc.after
        )
        for most in (_MOST_TRIPS_AT_ONCE / 2, _MOST_TRIPS_AT_ONCE):
            # The lines whose trains could most often change places go together.
            part_of = {line: frozenset([line]) for line in sizes}
            for (one, other), _ in meetings.most_common():
                both = part_of[one] | part_of[other]
                if sum(sizes[line] for line in both) <= most:
                    part_of |= dict.fromkeys(both, both)
            gains = {part: self._to_gain(part) for part in dict.fromkeys(part_of.values())}
            # Lines with only trains to save go first, since the others may need those trains.
            yield from [part for part in gains if not gains[part] and self._has_spare_trains(part)]
            yield from sorted(filter(gains.get, gains), key=lambda part: -gains[part])

    def _to_gain(self, lines: Set[str]) -> float:
        """How much less some lines weigh in the pooled flow, or 0 if they are close enough."""
        own, pooled = self._weigh_lines(lines)
        return own - pooled if own - pooled > _CLOSE_ENOUGH * pooled else 0

    def _has_spare_trains(self, lines: Set[str]) -> bool:
        """Whether some lines have more trains away at once than in the pooled flow."""

        def most_away(numbers: Ints, shares: Iterable[float]) -> float:
            moves: Iterable[tuple[int, float]] = (
                (time_s, -change * share)
                for number, share in zip(numbers, shares, strict=False)
                for _, time_s, (_, is_visit), change in self._network.arcs.all[number].events
                if self._lines[number] in lines and not is_visit
            )
            return peak(moves)

        own = most_away(joined(self.best.blocks if self.best else ()), repeat(1))
        return own > most_away(self._pooled.columns.arcs, self._pooled.shares) + 1 - TRACE

    def _suited(self, lines: Set[str]) -> Flags:
        """Which commodities may work each trip, while some lines are relinked.

        Unless those are all the lines, they keep to the depots that they use in the best blocks
        or in the pooled flow. That keeps the program small, and has no part in any bound.
        """
        may_work = np.ones(self._prices.paths.through_trip.shape, bool)
        if self.best and not lines >= set(self._lines):
            arcs = np.concatenate([joined(self.best.blocks), self._pooled.columns.arcs])
            own = arcs[np.isin(self._lines[arcs], list(lines))]
            ends = self._open[own[self._network.at_the_ends[own]]]
            tied = ends[ends.sum(axis=1) == 1]
            may_work[:] = tied.any(axis=0) if len(tied) else True
        return may_work

    def _weigh_lines(self, lines: Collection[str]) -> tuple[float, float]:
        """The weight of some lines' arcs in the best blocks, and in the pooled flow."""
        costs = np.where(
            np.isin(self._lines, list(lines)), self._solver.costs[: len(self._lines)], 0
        )
        own = costs[joined(self.best.blocks)].sum() if self.best else np.inf
        return float(own), float(costs[self._pooled.columns.arcs] @ self._pooled.shares)

    def _relink(self, lines: Set[str], may_work: Flags) -> None:
        """Choose anew the blocks that work any of some lines, given who may work each trip."""
        is_free = grouped(
            (not lines.isdisjoint(self._lines[block]), block)
            for block in (self.best.blocks if self.best else ())
        )
        free, settled = is_free[True], is_free[False]
        may_work[self._network.trips_entered(joined(settled))] = False
        is_open = self._open & self._network.within(may_work)
        seen = self._columns_of(free)
        offered = seen | self._promising(is_open, _COLUMNS_A_TRIP)
        own, pooled = self._weigh_lines(lines)
        # The lines can hardly do better than in the pooled flow.
        target = self.least + self._gap_m - (own - pooled) if settled else self.least
        elsewhere = target - self.least
        part = _Part(settled, max(_CLOSE_ENOUGH * pooled, _SHARE_FORGONE * elsewhere))
        root = flow = self._generate(
            part, offered, is_open, target, _ROUNDS_A_PART if settled else _MOST_ROUNDS
        )
        self._relaxed = min(self._relaxed, root.weight if root else np.inf)
        seen |= offered.sum() <= _MOST_COLUMNS_FOR_A_GUESS and offered
        chosen, releases = may_work.copy(), _RELEASES
        while flow:
            seen[flow.columns] = True
            if flow.linking or not self._fix_surest_blocks(flow, chosen, may_work):
                break
            before, flow = flow, self._dive_on(part, offered, is_open, may_work, flow.weight)
            if releases and (flow is None or flow.weight - before.weight > part.tolerance):
                # The blocks that were whole already may be the ones that must give way.
                releases, may_work[:] = releases - 1, chosen
                flow = self._dive_on(part, offered, is_open, may_work, before.weight)
        if root and not (flow and flow.linking and flow.weight - root.weight <= part.tolerance):
            self._keep(self._solver.solve(seen, "branch and bound", settled, gap=part.tolerance))

    def _dive_on(
        self, part: _Part, offered: Flags, is_open: Flags, may_work: Flags, target: float
    ) -> Flow | None:
        is_open = is_open & self._network.within(may_work)
        left = is_open & offered | self._promising(is_open, _COLUMNS_A_TRIP_IN_A_DIVE)
        flow = self._generate(part, left, is_open, target, _ROUNDS_IN_A_DIVE)
        if flow:
            offered[flow.columns] = True
        return flow

    def _promising(self, is_open: Flags, a_trip: int) -> Flags:
        """The columns of the cheapest blocks by the pooled prices, with one through each trip.

        Of the many that cost the same, those are first that stray least from the pooled flow.
        """
        solver, arcs = self._pooled_solver, slice(len(is_open))
        costs = solver.costs.copy()
        costs[arcs] = self._rough_costs[arcs] + _A_CHANGE_M
        costs[self._pooled.columns.arcs] -= _A_CHANGE_M
        paths = solver.prices(self._pooled.duals, is_open, costs).paths
        trips = np.isfinite(paths.through_trip).any(axis=1).sum()
        lifts = np.sort(paths.through_arc[np.isfinite(paths.through_arc)])[: a_trip * trips]
        cheap = self._cheapest_blocks(paths, np.inf, 1)
        cheap |= paths.through_arc <= lifts.max(initial=-np.inf) + _ROUNDING_M
        return cheap

    def _generate(
        self, part: _Part, offered: Flags, is_open: Flags, target: float, rounds: int
    ) -> Flow | None:
        """Relax over the offered columns, and add to those while that brings the target nearer."""
        solver, before = self._solver, np.inf
        while True:
            flow = solver.solve(offered, "interior point", part.settled, self._rough_costs)
            if flow is None:
                # The columns leave a trip out. As a block by itself, it has a train in any case.
                if not (alone := is_open & self._network.at_the_ends[:, None] & ~offered).any():
                    break
                offered |= alone
                continue
            self._keep(flow)
            to_gain = min(before - flow.weight, flow.weight - target)
            is_late = solver.effort > self._effort * (1 if part.settled else _SHARE_FOR_COLUMNS)
            if not (rounds := rounds - 1) or to_gain <= part.tolerance or is_late:
                break
            worth_trying = is_open & self._within(flow.weight, self._prices)
            paths = solver.prices(flow.duals, worth_trying, self._rough_costs).paths
            if not (new := self._cheapest_blocks(paths, -_ROUNDING_M) & ~offered).any():
                break
            offered |= new
            before = flow.weight
        return flow

    def _cheapest_blocks(
        self, paths: CheapestBlocks, below: float, each: int = _COMMODITIES_A_TRIP
    ) -> Flags:
        """The columns of the cheapest few blocks through each trip."""
        chosen = np.zeros(paths.through_trip.shape, bool)
        cheapest = np.argsort(paths.through_trip, axis=1, kind="stable")[:, :each]
        np.put_along_axis(chosen, cheapest, True, axis=1)
        return self._network.blocks_through(paths, chosen & (paths.through_trip < below))

    def _fix_surest_blocks(self, flow: Flow, chosen: Flags, may_work: Flags) -> bool:
        """Take one step of the dive. Gives False if no trip is shared between commodities.

        The shared blocks that one commodity most nearly owns are given to it, in both tables.
        Blocks that are whole already are given only in `may_work`, so that they can be freed.
        """
        network, (arcs, commodities) = self._network, flow.columns
        shares = network.by_trip(flow.columns, flow.shares, may_work.shape[1])
        blocks = [(network.trips_entered(arcs[s]), commodities[s[0]]) for _, s in flow.blocks]
        split = [block for block in blocks if shares[block].min() < 1 - TRACE]
        split.sort(key=lambda block: -round(shares[block].min() + shares[block].mean(), 6))
        whole = [block for block in blocks if shares[block].min() >= 1 - TRACE]
        surest = split[: ceil(_SHARE_FIXED * len(split))]
        for number, (trips, commodity) in enumerate(whole + surest):
            if may_work[trips, commodity].all():
                for table in (may_work,) if number < len(whole) else (may_work, chosen):
                    table[trips] = np.arange(table.shape[1]) == commodity
        return bool(split)

    def _close_the_gap(self, effort: float) -> None:
        """Solve over every column that could be in better blocks, where those are few enough."""
        solver = self._solver
        offered = self._within(self.least + self._gap_m, self._prices)
        could_rise = min(self._gap_m, self._relaxed - self.least) >= 1
        can_afford = offered.sum() <= _MOST_COLUMNS_RELAXED and solver.effort < effort
        if could_rise and can_afford and (flow := solver.solve(offered, "interior point")):
            self._keep(flow)
            prices = solver.prices(flow.duals, offered)
            self._raise(prices.least)
            offered &= self._within(self.least + self._gap_m, prices)
        # Only where the columns are very few is it worth breaking every tie.
        gap = _TIES_M if offered.sum() > _MOST_COLUMNS_FOR_TIES else self._goal.weights.changes / 10
        can_afford = offered.sum() <= (
            MOST_COLUMNS_BRANCHED if self._gap_m >= 1 else _MOST_COLUMNS_FOR_TIES
        )
        if (
            self._gap_m > gap
            and can_afford
            and (flow := solver.solve(offered, "branch and bound", gap=gap))
        ):
            self._keep(flow)
            self._raise(flow.bound)

    @staticmethod
    def _within(weight: float, prices: Prices) -> Flags:
        """Fixing by reduced cost: the columns that blocks of up to some weight could take."""
        lifts = prices.paths.through_arc
        return np.isfinite(lifts) & (lifts <= weight - prices.least + _ROUNDING_M)

    def _raise(self, least: float) -> None:
        """Raise the bound, given one that holds only for blocks that are better than `best`."""
        self.least = max(self.least, min(least, self.least + self._gap_m))

    def _columns_of(self, blocks: Sequence[Ints]) -> Flags:
        """The blocks' arcs, for each commodity that could work a whole block."""
        columns = np.zeros_like(self._open)
        for block in blocks:
            columns[block] = self._open[block].all(axis=0)
        return columns
