"""Retime, and perhaps reroute, a few runs together on CP-SAT while the others stay put."""

import math
from collections import defaultdict
from collections.abc import Collection, Hashable, Mapping, Sequence
from functools import partial
from itertools import combinations, product
from typing import NamedTuple

from ortools.sat.python import cp_model

from gtfs_deadhead.budget import Budget
from gtfs_deadhead.model.blocks import Need
from gtfs_deadhead.model.runs import Route
from gtfs_deadhead.routing.mip import RouteModel
from gtfs_deadhead.timing.ledger import Ledger, Slot
from gtfs_deadhead.timing.paths import Path, Resource, Step, TimedPath, enter_and_leave
from gtfs_deadhead.timing.single import outward_slots

Literal = cp_model.IntVar
# Building a model takes time too; this puts it in the solver's deterministic seconds.
_EFFORT_A_CONSTRAINT = 2e-5
_BREACH_COSTS_BELOW = 200


class Option(NamedTuple):
    """A route that a run may take, and how long it may wait on it."""

    path: Path
    longest_wait_s: int


class _Event(NamedTuple):
    time: cp_model.IntVar
    from_s: int
    by_s: int


class _Use(NamedTuple):
    need: Need
    enter: _Event
    leave: _Event
    when: list[Literal]
    """True if the run takes this step; empty if all its routes do."""


class JointModel:
    """The runs of `options`, which must not be in the ledger, and their times as they stand.

    Only a run among `in_conflict` may be in conflict afterwards.
    """

    def __init__(
        self,
        ledger: Ledger,
        options: Mapping[Need, Sequence[Option]],
        standing: Mapping[Need, TimedPath],
        in_conflict: Collection[Need],
    ) -> None:
        self.effort = 0.0
        self._model = cp_model.CpModel()
        self._ledger = ledger
        self._options = options
        self._in_conflict = in_conflict
        self._events: dict[Need, dict[Hashable, _Event]] = {}
        self._takes: dict[tuple[Need, Route], Literal] = {}
        self._conflicts = {n: self._model.new_bool_var("") for n in options if n in in_conflict}
        self._breaches: list[cp_model.LinearExpr] = []
        self._uses: dict[Resource, list[_Use]] = defaultdict(list)
        for need in options:
            self._choose_one_route(need)
            self._time_each_event(need)
            self._fit_each_step_into_a_slot(need)
            self._start_from(standing[need])
        for resource, uses in self._uses.items():
            if resource.rule == "two trains":
                self._hold_two_at_a_line_end(resource, uses)
            elif resource.rule == "visit":
                self._arrive_before_leaving(uses)
            elif resource.rule != "opens":
                self._keep_order_and_distance(resource, uses)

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

    def fewest_conflicts(self, budget: Budget, most_effort: float) -> list[TimedPath] | None:
        """Minimise runs in conflict, then metres, then the trains that those runs meet."""
        metres = sum(route.length_m * taken for (_, route), taken in self._takes.items())
        conflict_m = 1 + sum(max(o.path.route.length_m for o in s) for s in self._options.values())
        first = conflict_m * sum(self._conflicts.values()) + metres
        self._model.minimize(_BREACH_COSTS_BELOW * first + sum(self._breaches))
        return self._solve(budget, most_effort)

    def least_waiting(self, budget: Budget, most_effort: float) -> list[TimedPath] | None:
        paths = [option.path for (option,) in self._options.values()]
        self._model.minimize(
            sum(p.need.sign * self._events[p.need][p.steps[-1].end].time for p in paths)
        )
        return self._solve(budget, most_effort)

    def _choose_one_route(self, need: Need) -> None:
        takes = {(need, o.path.route): self._model.new_bool_var("") for o in self._options[need]}
        self._model.add_exactly_one(takes.values())
        self._takes |= takes

    def _time_each_event(self, need: Need) -> None:
        """A run's routes share the events that they have in common."""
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
        for path, _ in self._options[need]:
            for step in path.steps:
                routes_by_step[step].append(self._takes[need, path.route])
        for step, takes in routes_by_step.items():
            when = []
            if len(takes) < len(self._options[need]):
                when = [self._model.new_bool_var("")]
                self._model.add(when[0] == sum(takes))
            start, end = self._events[need][step.start], self._events[need][step.end]
            taken_s = need.sign * (end.time - start.time)
            exact = step.kind == "exit"
            self._model.add(
                taken_s == step.least_s if exact else taken_s >= step.least_s
            ).only_enforce_if(when)
            self._choose_slot(need, step, start, end, when)
            for resource in step.resources:
                self._uses[resource].append(
                    _Use(need, *enter_and_leave(step, need, start, end), when)
                )

    def _choose_slot(
        self, need: Need, step: Step, start: _Event, end: _Event, when: list[Literal]
    ) -> None:
        sign = need.sign
        bounds = Slot(*(t for e in (start, end) for t in sorted((sign * e.from_s, sign * e.by_s))))
        excused = self._in_conflict if need in self._conflicts else None
        slots = outward_slots(self._ledger, need, step, bounds, excused)
        if bounds in slots:
            return
        chosen = []
        for slot in slots:
            if (
                slot.cost < _BREACH_COSTS_BELOW
                and slot.enter_from_s + step.least_s <= slot.leave_by_s
            ):
                chosen.append(self._model.new_bool_var(""))
                for event, (from_s, by_s) in ((start, slot[0:2]), (end, slot[2:4])):
                    self._model.add_linear_constraint(
                        sign * event.time, from_s, by_s
                    ).only_enforce_if(chosen[-1])
                if slot.cost:
                    self._breach(chosen[-1], slot.cost, [need])
        self._model.add_exactly_one([*chosen, *(~literal for literal in when)])

    def _keep_order_and_distance(self, resource: Resource, uses: Sequence[_Use]) -> None:
        def margins(first: _Use, second: _Use) -> list[tuple[_Event, _Event]]:
            if resource.rule == "headway":
                return [(first.enter, second.enter), (first.leave, second.leave)]
            return [(first.leave, second.enter)]

        for one, other in combinations(uses, 2):
            orders = [margins(one, other), margins(other, one)]
            if one.need == other.need or any(
                all(a.by_s + resource.seconds <= b.from_s for a, b in order) for order in orders
            ):
                continue
            when: list[cp_model.LiteralT] = [*one.when, *other.when]
            when += self._excuse(one.need, other.need)
            in_order = self._model.new_bool_var("")
            for order, literal in zip(orders, (in_order, ~in_order), strict=True):
                for a, b in order:
                    self._model.add(a.time + resource.seconds <= b.time).only_enforce_if(
                        [*when, literal]
                    )

    def _arrive_before_leaving(self, uses: Sequence[_Use]) -> None:
        for one, other in product(uses, uses):
            if one.need.origin and other.need.destination:
                when: list[cp_model.LiteralT] = [*one.when, *other.when]
                when += self._excuse(one.need, other.need)
                self._model.add(one.leave.time <= other.enter.time).only_enforce_if(when)

    def _excuse(self, one: Need, other: Need) -> list[cp_model.LiteralT]:
        """The condition on which two runs must keep apart: none, unless both may be in conflict."""
        if one not in self._conflicts or other not in self._conflicts:
            return []
        clash = self._model.new_bool_var("")
        self._breach(clash, 2, [one, other])
        return [~clash]

    def _hold_two_at_a_line_end(self, resource: Resource, uses: Sequence[_Use]) -> None:
        from_s, to_s = min(u.enter.from_s for u in uses), max(u.leave.by_s for u in uses)
        stays = [
            self._model.new_fixed_size_interval_var(
                enter_s, leave_s + resource.seconds - enter_s, ""
            )
            for enter_s, leave_s, (run,) in self._ledger.empty_uses(resource, from_s, to_s)
            if run not in self._in_conflict
        ]
        for need, enter, leave, when in uses:
            counted = self._model.new_bool_var("")
            excuses = [~literal for literal in when]
            if need in self._conflicts:
                excuses.append(overfull := self._model.new_bool_var(""))
                self._breach(overfull, 3, [need])
            self._model.add_bool_or([counted, *excuses])
            size = self._model.new_int_var(0, to_s - from_s + resource.seconds, "")
            end = leave.time + resource.seconds
            stays.append(self._model.new_optional_interval_var(enter.time, size, end, counted, ""))
        self._model.add_cumulative(stays, [1] * len(stays), 2)

    def _breach(self, literal: Literal, cost: int, needs: Sequence[Need]) -> None:
        self._breaches.append(cost * literal)
        for need in needs:
            self._model.add_implication(literal, self._conflicts[need])

    def _start_from(self, timed: TimedPath) -> None:
        path = timed.path
        self._model.add_hint(self._takes[path.need, path.route], True)
        for step, time_s in zip(path.steps, timed.times_s[1:], strict=True):
            self._model.add_hint(self._events[path.need][step.end].time, time_s)

    def _solve(self, budget: Budget, most_effort: float) -> list[TimedPath] | None:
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
        budget.allows_more()
        size = len(self._model.proto.constraints)
        self.effort = solver.deterministic_time + size * _EFFORT_A_CONSTRAINT
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            return None
        return [
            TimedPath(
                path,
                [
                    need.anchor.time_s,
                    *(solver.value(self._events[need][step.end].time) for step in path.steps),
                ],
            )
            for need, options in self._options.items()
            for path, _ in options
            if solver.value(self._takes[need, path.route])
        ]
