"""Retime, and perhaps reroute, a few runs together on CP-SAT while the others stay put."""

import math
from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import combinations, pairwise, product, zip_longest
from typing import NamedTuple

from ortools.sat.python import cp_model

from gtfs_deadhead.budget import Budget
from gtfs_deadhead.model.blocks import Need
from gtfs_deadhead.model.runs import Route
from gtfs_deadhead.routing.mip import RouteModel
from gtfs_deadhead.timing.ledger import Ledger
from gtfs_deadhead.timing.paths import Path, Step, TimedPath
from gtfs_deadhead.timing.resources import Claim, Resource
from gtfs_deadhead.timing.single import outward_slots
from gtfs_deadhead.timing.slots import Slot, Use

Literal = cp_model.IntVar
Conditions = list[cp_model.LiteralT]
# Building a model takes time too; this puts it in the solver's deterministic seconds.
_EFFORT_A_CONSTRAINT = 2e-5
_BREACH_COSTS_BELOW = 200


class Option(NamedTuple):
    """A route that a run may take, and how long it may wait on it."""

    path: Path
    longest_wait_s: int


class _Event(NamedTuple):
    """A time in the model, and its bounds."""

    time: cp_model.LinearExpr
    from_s: int
    by_s: int

    def shifted(self, by_s: int) -> "_Event":
        return _Event(self.time + by_s, self.from_s + by_s, self.by_s + by_s) if by_s else self


class _Use(NamedTuple):
    """A run's stay on a resource."""

    need: Need
    enter: _Event
    leave: _Event
    when: Conditions
    """These are all true if the run takes this step on this track. Empty if it always does."""
    stays_on: bool
    """Its next step by the clock uses the same resource, so no gap follows this one."""


class JointModel:
    """A CP-SAT model that retimes the runs of `options`, which must not be in the ledger.

    Only a run among `in_conflict` may be in conflict afterwards. If the time runs out, the
    model is left unfinished, and has no solution.
    """

    def __init__(
        self,
        ledger: Ledger,
        options: Mapping[Need, Sequence[Option]],
        standing: Mapping[Need, TimedPath],
        in_conflict: Collection[Need],
        budget: Budget,
    ) -> None:
        self._budget = budget
        self.effort = 0.0
        self.is_infeasible = False
        self._model = cp_model.CpModel()
        self._ledger = ledger
        self._options = options
        self._standing = standing
        self._is_proven = False
        self._in_conflict = in_conflict
        self._events: dict[Need, dict[Hashable, _Event]] = {}
        self._takes: dict[tuple[Need, Route], Literal] = {}
        self._express: dict[Need, dict[Hashable, Literal]] = defaultdict(dict)
        self._conflicts = {n: self._model.new_bool_var("") for n in options if n in in_conflict}
        self._breaches: list[cp_model.LinearExpr] = []
        self._uses: dict[Resource, list[_Use]] = defaultdict(list)
        for need in options:
            if not budget.has_time:
                return
            self._choose_one_route(need)
            self._time_each_event(need)
            self._fit_each_step_into_a_slot(need)
            self._limit_waiting_on_the_way(need)
            self._start_from(standing[need])
        for resource, uses in self._uses.items():
            if not budget.has_time:
                return
            if resource.rule == "holds":
                self._keep_within_platforms(resource, uses)
            elif resource.rule == "visit":
                self._arrive_before_leaving(uses)
            elif resource.rule in ("headway", "one train"):
                self._keep_order_and_distance(resource, combinations(uses, 2))
            elif resource.rule == "crossing" and resource.way:
                pairs = product(uses, self._uses.get(resource.rival, ()))
                others = ((a, b) for a, b in pairs if a.need.block is not b.need.block)
                self._keep_order_and_distance(resource, others)

    def keep_route_limits(self, routes: RouteModel) -> None:
        """Take over the constraints of a route MIP that has a variable for every choice."""
        program = routes.program
        picks = {pick.variable: (pick.needs[0], pick.route) for pick in routes.picks}
        variables = [
            self._takes.get(picks[index], 1)
            if index in picks
            else self._model.new_int_var(0, most, "")
            for index, most in enumerate(program.upper_bounds)
        ]
        for terms, least, most in program.rows:
            total = cp_model.LinearExpr.weighted_sum(
                [variables[v] for v in terms], list(terms.values())
            )
            if not all(isinstance(variables[v], int) for v in terms):
                self._model.add(total <= int(most) if least == -math.inf else total == int(most))

    def fewest_conflicts(self, most_effort: float) -> list[TimedPath] | None:
        """Minimise runs in conflict, then metres, then the trains that those runs meet."""
        if not self._budget.has_time:
            return None
        metres = sum(route.length_m * taken for (_, route), taken in self._takes.items())
        conflict_m = 1 + sum(max(o.path.route.length_m for o in s) for s in self._options.values())
        first = conflict_m * sum(self._conflicts.values()) + metres
        self._model.minimize(_BREACH_COSTS_BELOW * first + sum(self._breaches))
        return self._solve(most_effort)

    def least_waiting(self, most_effort: float) -> list[TimedPath] | None:
        """Minimise waiting. None if nothing is found, or the current times are proven best."""
        if not self._budget.has_time:
            return None
        paths = [option.path for (option,) in self._options.values()]
        self._model.minimize(
            sum(p.need.sign * self._events[p.need][p.steps[-1].end].time for p in paths)
        )
        found = self._solve(most_effort)
        gain_s = sum(self._standing[t.path.need].delay_s - t.delay_s for t in found or ())
        return None if gain_s <= 0 and self._is_proven else found

    def _choose_one_route(self, need: Need) -> None:
        takes = {(need, o.path.route): self._model.new_bool_var("") for o in self._options[need]}
        self._model.add_exactly_one(takes.values())
        self._takes |= takes

    def _time_each_event(self, need: Need) -> None:
        """Make a variable for each event's time. A run's routes share their common events."""
        times_s: dict[Hashable, list[int]] = defaultdict(list)
        for path, wait_s in self._options[need]:
            for step, window_s in zip(path.steps, path.windows_s(wait_s)[1:], strict=True):
                times_s[step.end] += [need.sign * time_s for time_s in window_s]
        times_s[self._options[need][0].path.steps[0].start] = [need.anchor.time_s]
        self._events[need] = {
            name: _Event(self._model.new_int_var(min(ts), max(ts), ""), min(ts), max(ts))
            for name, ts in times_s.items()
        }

    def _fit_each_step_into_a_slot(self, need: Need) -> None:
        routes_by_step = defaultdict(list)
        held_next: dict[Step, set[Resource]] = {}
        for path, _ in self._options[need]:
            steps = path.steps[:: need.sign]
            for step, following in zip_longest(steps, steps[1:]):
                held = {claim.resource for claim in following.claims} if following else set()
                held_next[step] = held_next.get(step, held) & held
            for step in path.steps:
                routes_by_step[step].append(self._takes[need, path.route])
        for step, takes in routes_by_step.items():
            when: Conditions = []
            if len(takes) < len(self._options[need]):
                when = [taken := self._model.new_bool_var("")]
                self._model.add(taken == sum(takes))
            start, end = self._events[need][step.start], self._events[need][step.end]
            taken_s = need.sign * (end.time - start.time)
            lasts = taken_s == step.least_s if step.kind == "exit" else taken_s >= step.least_s
            self._model.add(lasts).only_enforce_if(when)
            for express, on_track in self._tracks(need, step):
                self._choose_slot(need, step, express, when + on_track)
                for claim in step.claims_on(express):
                    span = _span(claim, (start, end)[:: need.sign])
                    stays_on = claim.resource in held_next[step]
                    self._uses[claim.resource].append(_Use(need, *span, when + on_track, stays_on))

    def _tracks(self, need: Need, step: Step) -> list[tuple[bool, Conditions]]:
        if not step.reach:
            return [(False, [])]
        if step.reach not in self._express[need]:
            self._express[need][step.reach] = self._model.new_bool_var("")
        express = self._express[need][step.reach]
        return [(False, [~express]), (True, [express])]

    def _limit_waiting_on_the_way(self, need: Need) -> None:
        for path, _ in self._options[need]:
            if path.most_held_s is not None and (way := path.steps[1 : path.last_on_the_way]):
                start, end = self._events[need][way[0].start], self._events[need][way[-1].end]
                most_s = sum(step.least_s for step in way) + path.most_held_s
                in_time = need.sign * (end.time - start.time) <= most_s
                self._model.add(in_time).only_enforce_if(self._takes[need, path.route])

    def _choose_slot(self, need: Need, step: Step, express: bool, when: Conditions) -> None:
        sign = need.sign
        start, end = self._events[need][step.start], self._events[need][step.end]
        bounds = Slot(*(t for e in (start, end) for t in sorted((sign * e.from_s, sign * e.by_s))))
        excused = self._in_conflict if need in self._conflicts else None
        slots = outward_slots(self._ledger, need, step, express, bounds, excused)
        if bounds in slots:
            return
        chosen = []
        for slot in slots if self._budget.has_time else ():
            is_long_enough = slot.enter_from_s + step.least_s <= slot.leave_by_s
            if is_long_enough and slot.cost < _BREACH_COSTS_BELOW:
                chosen.append(self._model.new_bool_var(""))
                for event, (from_s, by_s) in ((start, slot[0:2]), (end, slot[2:4])):
                    within = self._model.add_linear_constraint(sign * event.time, from_s, by_s)
                    within.only_enforce_if(chosen[-1])
                if slot.cost:
                    self._breach(chosen[-1], slot.cost, [need])
        if len(when) > 1:
            self._model.add(sum(chosen) == 1).only_enforce_if(when)
        else:
            self._model.add_exactly_one([*chosen, *(~literal for literal in when)])

    def _keep_order_and_distance(
        self, resource: Resource, pairs: Iterable[tuple[_Use, _Use]]
    ) -> None:
        def margins(first: _Use, second: _Use) -> list[tuple[_Event, _Event]]:
            if resource.rule == "headway":
                return [(first.enter, second.enter), (first.leave, second.leave)]
            return [(first.leave, second.enter)]

        for one, other in pairs:
            orders = [margins(one, other), margins(other, one)]
            if one.need == other.need or any(
                all(a.by_s + resource.seconds <= b.from_s for a, b in order) for order in orders
            ):
                continue
            when = self._when_apart(one, other)
            in_order = self._model.new_bool_var("")
            for order, literal in zip(orders, (in_order, ~in_order), strict=True):
                for a, b in order:
                    apart = a.time + resource.seconds <= b.time
                    self._model.add(apart).only_enforce_if([*when, literal])

    def _arrive_before_leaving(self, uses: Sequence[_Use]) -> None:
        for one, other in product(uses, uses):
            if one.need.origin and other.need.destination:
                when = self._when_apart(one, other)
                self._model.add(one.leave.time <= other.enter.time).only_enforce_if(when)

    def _when_apart(self, one: _Use, other: _Use) -> Conditions:
        """Return the conditions under which two uses must keep apart. Runs in conflict need not."""
        when = [*one.when, *other.when]
        if one.need in self._conflicts and other.need in self._conflicts:
            self._breach(clash := self._model.new_bool_var(""), 2, [one.need, other.need])
            when.append(~clash)
        return when

    def _keep_within_platforms(self, resource: Resource, uses: Sequence[_Use]) -> None:
        """Keep the runs together within a platform's capacity. Slots only check each run alone."""
        if len({use.need for use in uses}) < 2:
            return
        from_s, to_s = min(u.enter.from_s for u in uses), max(u.leave.by_s for u in uses)
        # A run's stand covers its own trip's time in the platform.
        ties = {end.trip: end.time_s for use in uses for end in use.need.ties}
        fixed = [
            use
            for use in self._ledger.revenue.near(resource, from_s, to_s)
            if not (use.trip in ties and use.enter_s <= ties[use.trip] <= use.leave_s)
        ]
        empty = self._ledger.empty_uses(resource, from_s, to_s)
        fixed += [use for use in empty if use.runs[0] not in self._in_conflict]
        stays, trains = [], []
        for start_s, end_s, standing in _occupancy(fixed, resource.seconds):
            stays.append(self._model.new_fixed_size_interval_var(start_s, end_s - start_s, ""))
            trains.append(min(standing, resource.capacity))
        for need, enter, leave, when, stays_on in uses:
            counted = self._model.new_bool_var("")
            excuses = []
            if need in self._conflicts:
                excuses.append(overfull := self._model.new_bool_var(""))
                self._breach(overfull, 3, [need])
            self._model.add_bool_or([counted, *excuses]).only_enforce_if(when)
            size = self._model.new_int_var(0, to_s - from_s + resource.seconds, "")
            end = leave.time + (0 if stays_on else resource.seconds)
            stays.append(self._model.new_optional_interval_var(enter.time, size, end, counted, ""))
            trains.append(1)
        self._model.add_cumulative(stays, trains, resource.capacity)

    def _breach(self, literal: Literal, cost: int, needs: Sequence[Need]) -> None:
        self._breaches.append(cost * literal)
        for need in needs:
            self._model.add_implication(literal, self._conflicts[need])

    def _start_from(self, timed: TimedPath) -> None:
        path = timed.path
        self._model.add_hint(self._takes[path.need, path.route], True)
        for step, time_s in zip(path.steps, timed.times_s[1:], strict=True):
            event = self._events[path.need][step.end].time
            assert isinstance(event, cp_model.IntVar)
            self._model.add_hint(event, time_s)
        for reach, express in self._express[path.need].items():
            self._model.add_hint(express, reach in timed.express)

    def _solve(self, most_effort: float) -> list[TimedPath] | None:
        budget = self._budget
        solver = cp_model.CpSolver()
        # One worker and a limit in deterministic time give the same answer on every machine.
        solver.parameters.num_workers = 1
        solver.parameters.max_deterministic_time = most_effort
        solver.parameters.max_time_in_seconds = budget.remaining_s
        solver.parameters.catch_sigint_signal = False
        # These models are small and many; the solver's costlier reasoning does not pay on them.
        solver.parameters.transitive_precedences_work_limit = 0
        solver.parameters.linearization_level = 0
        solver.parameters.cp_model_probing_level = 0
        solver.parameters.symmetry_level = 0
        solver.parameters.max_presolve_iterations = 1
        status = budget.run(partial(solver.solve, self._model), solver.stop_search)
        size = len(self._model.proto.constraints)
        self.effort = solver.deterministic_time + size * _EFFORT_A_CONSTRAINT
        self._is_proven = status == cp_model.OPTIMAL
        self.is_infeasible = status == cp_model.INFEASIBLE
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            return None
        found = []
        for need, options in self._options.items():
            path = next(p for p, _ in options if solver.value(self._takes[need, p.route]))
            times_s = [solver.value(self._events[need][step.end].time) for step in path.steps]
            express = frozenset(r for r, on in self._express[need].items() if solver.value(on))
            found.append(TimedPath(path, [need.anchor.time_s, *times_s], express))
        return found


def _span(claim: Claim, events: Sequence[_Event]) -> tuple[_Event, _Event]:
    return events[claim.first].shifted(claim.after_s), events[claim.last].shifted(-claim.before_s)


def _occupancy(uses: Sequence[Use], gap_s: int) -> Iterator[tuple[int, int, int]]:
    """Each spell for which some trains hold a station, and how many they are."""
    moments_s = sorted({t for use in uses for t in (use.enter_s, use.leave_s + gap_s)})
    for start_s, end_s in pairwise(moments_s):
        if trains := {use.train for use in uses if use.enter_s <= start_s < use.leave_s + gap_s}:
            yield start_s, end_s, len(trains)
