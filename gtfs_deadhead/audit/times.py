"""Check each run's own times: running, turning, readiness and opening hours."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate

from gtfs_deadhead.audit.routes import Followed, least_s
from gtfs_deadhead.clock import DAY_S, MINUTE_S, format_clock, short_clock
from gtfs_deadhead.model.breach import Breach
from gtfs_deadhead.model.facilities import Via
from gtfs_deadhead.model.margins import Margins
from gtfs_deadhead.model.network import Ends, Network
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.runs import Call, Move
from gtfs_deadhead.model.trips import TripEnd


@dataclass(frozen=True)
class Timed:
    """A followed run with times at both ends, and on the way if they are known."""

    run: Followed
    departure_s: int
    arrival_s: int
    calls: list[Call] | None
    express_moves: frozenset[int] = frozenset()

    @property
    def depot_s(self) -> int:
        return self.arrival_s if self.run.need.origin else self.departure_s

    @property
    def stands(self) -> Iterator[tuple[TripEnd, Call]]:
        """The train's time at the platform of each revenue trip that it meets."""
        if end := self.run.need.origin:
            yield end, Call(end.side, end.time_s, self.departure_s)
        if end := self.run.need.destination:
            yield end, Call(end.side, self.arrival_s, end.time_s)

    @property
    def stays(self) -> Iterator[tuple[int, Call]]:
        """Its known calls, each with its index in the route. They include turns in a platform."""
        need, moves = self.run.need, self.run.moves
        known = dict(enumerate(self.calls or ()))
        for end, stand in self.stands:
            known[0 if end is need.origin else len(moves)] = stand
        for index, call in known.items():
            turn = moves[index] if self.calls and index < len(moves) else None
            if self.calls and isinstance(turn, Via) and turn.in_platform:
                yield index, call._replace(departure_s=self.calls[index + 1].arrival_s)
            else:
                yield index, call

    @property
    def passages(self) -> Iterator[tuple[Move, int, int]]:
        calls = self.calls or []
        for move, before, after in zip(self.run.moves, calls, calls[1:], strict=False):
            yield move, before.departure_s, after.arrival_s

    @property
    def on_sections(self) -> list[tuple[Ends, int, int]]:
        sections = (each for each in self.passages if not isinstance(each[0], Via))
        return [((move.from_side, move.to_side), from_s, to_s) for move, from_s, to_s in sections]

    @property
    def in_vias(self) -> list[tuple[Via, int, int]]:
        return [(move, a, b) for move, a, b in self.passages if isinstance(move, Via)]

    def breach(self, rule: str, complaint: str, place: str, time_s: int, short_s: int) -> Breach:
        message = f"{self.run.stated.place} {complaint}."
        return Breach(rule, message, (self.run.need,), None, place, time_s, short_s)


def with_times(run: Followed, margins: Margins) -> Timed | None:
    """Return the run with all the times that can be worked out, or None if it states none.

    A run with no time to spare has only one timetable, so its two ends give all its times. A
    missing time at a trip is taken as the most lenient one. At a depot, it assumes no waiting.
    """
    stated, origin, destination = run.stated, run.need.origin, run.need.destination
    departure_s, arrival_s = stated.departure_s, stated.arrival_s
    if departure_s is None:
        if arrival_s is None:
            return None
        departure_s = arrival_s - run.least_s
        if origin:
            departure_s = origin.time_s + margins.ready(origin).seconds
    elif arrival_s is None:
        arrival_s = departure_s + run.least_s
        if destination:
            arrival_s = destination.time_s - margins.ready(destination).seconds
    assert arrival_s is not None
    calls = None
    if stated.calls:
        calls = [Call(side, a, d) for side, (_, a, d) in zip(run.sides, stated.calls, strict=True)]
    elif arrival_s - departure_s == run.least_s:
        first_s = departure_s + (run.exit.duration_s if run.exit and not origin else 0)
        times_s = accumulate(map(least_s, run.moves), initial=first_s)
        calls = [Call(side, t, t) for side, t in zip(run.sides, times_s, strict=True)]
    return Timed(run, departure_s, arrival_s, calls)


def audit_own_times(problem: Problem, timed: Timed) -> Iterator[Breach]:
    run, need, network = timed.run, timed.run.need, problem.network
    margins, station = problem.margins, network.station_of(need.anchor.side).name

    def at_least(
        rule: str, what: str, place: str, start_s: int, end_s: int, needed_s: int
    ) -> Iterator[Breach]:
        if (has_s := end_s - start_s) < needed_s:
            complaint = f"has {has_s} s {what}, and needs {needed_s} s"
            yield timed.breach(rule, complaint, place, start_s, needed_s - has_s)

    if need.far_end:
        between = f"between trips {need.anchor.trip.id} and {need.trip.id}"
        span_s = need.anchor.time_s, need.far_end.time_s
        needed_s = run.least_s + sum(map(margins.stand_s, need.ties))
        if short := [*at_least("repositioning time", between, station, *span_s, needed_s)]:
            yield from short  # No times could be right, so the rest would only repeat this.
            return
    for end, (side, from_s, to_s) in timed.stands:
        name = network.station_of(side).name
        beside = f"at {name} {'after' if end is need.origin else 'before'} trip {end.trip.id}"
        yield from at_least("ready", beside, name, from_s, to_s, margins.ready(end).seconds)
    if timed.calls is None:
        ends_s = timed.departure_s, timed.arrival_s
        yield from at_least("running time", "for its route", station, *ends_s, run.least_s)
        return
    if run.exit:
        exit_s = timed.departure_s, timed.calls[0].arrival_s
        if need.origin:
            exit_s = timed.calls[-1].departure_s, timed.arrival_s
        depot, needed_s = f"depot {run.exit.depot_id}", run.exit.duration_s
        yield from at_least("exit time", f"on the exit of {depot}", depot, *exit_s, needed_s)
    for side, from_s, to_s in timed.calls:
        name = network.station_of(side).name
        yield from at_least("running time", f"at {name}", name, from_s, to_s, 0)
    for move, start_s, end_s in timed.passages:
        place = move_name(network, move)
        rule = f"{move.kind} time" if isinstance(move, Via) else "running time"
        yield from at_least(rule, f"for {place}", place, start_s, end_s, least_s(move))


def audit_fixed_time(problem: Problem, timed: Timed) -> Iterator[Breach]:
    time_s, fixed_s = timed.depot_s, problem.fixed_time_s(timed.run.need)
    if fixed_s is not None and fixed_s != time_s:
        place, fixed = f"depot {timed.run.stated.depot_id}", format_clock(fixed_s)
        complaint = f"passes {place} at {format_clock(time_s)}, and its fixed_time is {fixed}"
        yield timed.breach("fixed_time", complaint, place, time_s, abs(time_s - fixed_s))


def audit_waiting(problem: Problem, timed: Timed) -> Iterator[Breach]:
    """Check `--max-wait-min`. Standing before or after the run's trips does not count."""
    run, most_min = timed.run, problem.options.max_wait_min
    held_s = timed.arrival_s - timed.departure_s - run.least_s
    if most_min is not None and (over_s := held_s - most_min * MINUTE_S) > 0:
        complaint = f"is held {held_s} s on the way; --max-wait-min is {most_min}"
        place = problem.network.station_of(run.need.anchor.side).name
        yield timed.breach("waiting", complaint, place, timed.departure_s, over_s)


def audit_closed_hours(problem: Problem, timed: Timed) -> Iterator[Breach]:
    for closure in problem.facilities.layout.closures:
        spans_s = [(a, b) for ends, a, b in timed.on_sections if ends in closure.sections]
        spans_s += [(a, b) for _, (side, a, b) in timed.stays if side in closure.inner_sides]
        if not (closure.hours_s and spans_s):
            continue
        for day in range(-3, 4):
            start_s, end_s = (time_s + day * DAY_S for time_s in closure.hours_s)
            if inside := [(a, b) for a, b in spans_s if a < end_s and b > start_s]:
                from_s, to_s = min(inside)[0], max(inside)[1]
                hours = " to ".join(map(short_clock, closure.hours_s))
                when = format_clock(max(from_s, start_s))
                complaint = f"is on {closure.id} at {when}, and that is closed from {hours}"
                short_s = min(end_s - from_s, to_s - start_s)
                yield timed.breach("closed", complaint, f"closed {closure.id}", from_s, short_s)


def audit_opening_hours(timed: Timed) -> Iterator[Breach]:
    run = timed.run
    uses = [(f"depot {run.depot.id}", timed.depot_s, run.depot.not_before_s)] if run.depot else []
    uses += [(f"{via.kind} {via.id}", from_s, via.not_before_s) for via, from_s, _ in timed.in_vias]
    for place, time_s, opens_s in uses:
        if opens_s is not None and time_s < opens_s:
            when = format_clock(time_s) + (" on the day before" if time_s < 0 else "")
            early = f"{opens_s - time_s} s before it opens at {format_clock(opens_s)}"
            complaint = f"uses {place} at {when}, {early}"
            yield timed.breach("not_before", complaint, place, time_s, opens_s - time_s)


def move_name(network: Network, move: Move) -> str:
    if isinstance(move, Via):
        return f"{move.kind} {move.id}"
    return network.name_between(move.from_side, move.to_side)
