"""A run as its driver and its controller read it."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import timedelta
from typing import NamedTuple

from gtfs_deadhead.adapters.output.exits import exit_name
from gtfs_deadhead.adapters.output.naming import run_clock, run_id
from gtfs_deadhead.clock import DAY_S, MINUTE_S, format_clock
from gtfs_deadhead.model.blocks import Need
from gtfs_deadhead.model.facilities import Via
from gtfs_deadhead.model.outcome import Outcome
from gtfs_deadhead.model.runs import Move, Run
from gtfs_deadhead.model.schedule import Schedule
from gtfs_deadhead.model.trips import TripEnd
from gtfs_deadhead.phrases import km


class Step(NamedTuple):
    """A line of a card. Where the train does not stop, `arrives` is "pass"."""

    place: str
    arrives: str
    leaves: str
    note: str = ""
    stressed: bool = False


class Card(NamedTuple):
    """One run in words. `start` and `end` are its two places, `before` and `after` its trips."""

    id: str
    kind: str
    block: str
    line: str
    cars: int | None
    start: str
    end: str
    length: str
    exit: str
    vias: list[str]
    before: str
    after: str
    steps: list[Step]
    conflicts: list[str]


def duration(time_s: int) -> str:
    minutes, seconds = divmod(time_s, MINUTE_S)
    return " ".join([f"{minutes} min"] * bool(minutes) + [f"{seconds} s"] * bool(seconds))


def _least_s(move: Move) -> int:
    return move.duration_s if isinstance(move, Via) else move.usual_s


class Cards:
    """Words a plan's runs."""

    def __init__(self, schedule: Schedule, outcome: Outcome) -> None:
        self._schedule = schedule
        self._problem = outcome.problem
        self._network = outcome.problem.network
        self._runs = {run.need: run for run in outcome.runs}
        self._conflicts: dict[Need, list[str]] = defaultdict(list)
        for breach in outcome.breaches:
            for need in breach.needs:
                self._conflicts[need].append(breach.message[:1].upper() + breach.message[1:])

    def of(self, run: Run) -> Card:
        need, route, depots = run.need, run.route, self._problem.facilities.depots
        start, end = (
            self._station(tie.side) if tie else self._depot(depots[route.depot_id].name)
            for tie in (need.origin, need.destination)
        )
        return Card(
            run_id(self._schedule, need),
            need.kind,
            need.block.id,
            self._schedule.lines[need.trip.route_id].name,
            self._problem.cars_of(need),
            start,
            end,
            km(route.length_m),
            exit_name(self._problem, route.depot_id, route.exit and route.exit.side),
            [self._via(via) for via in route.vias],
            self._trip(run, need.origin) if need.origin else self._visit(run),
            self._trip(run, need.destination) if need.destination else self._visit(run),
            list(self._steps(run, start, end)),
            self._conflicts[need] + list(self._squeeze(run)),
        )

    def clock(self, run: Run, time_s: int) -> str:
        """A time before the service date's midnight has its weekday in front."""
        if time_s >= 0:
            return format_clock(time_s)
        day = self._schedule.date + timedelta(days=time_s // DAY_S)
        return f"{day:%a} {run_clock(self._schedule, run, time_s)}"

    def _station(self, side: int) -> str:
        return self._network.station_of(side).name

    @staticmethod
    def _depot(name: str) -> str:
        """Many a depot is named after its station, and must not be taken for it."""
        return name if "depot" in name.casefold() else f"{name} depot"

    def _via(self, via: Via) -> str:
        station = self._station(via.from_side)
        if not via.is_turn:
            return f"link {via.name} from {station}"
        return f"turn at {station}" + f" ({via.name})" * (via.name != station)

    def _trip(self, run: Run, end: TripEnd) -> str:
        sides, time = end.trip.sides, self.clock(run, end.time_s)
        if end is run.need.origin:
            return f"trip {end.trip.id} from {self._station(sides[0])}, due {time}"
        return f"trip {end.trip.id}, the {time} to {self._station(sides[-1])}"

    def _visit(self, run: Run) -> str:
        other = self._runs.get(run.need.counterpart) if run.need.is_visit else None  # type: ignore[arg-type]
        if other is None:
            return ""
        name, time = run_id(self._schedule, other.need), self.clock(other, other.depot_s)
        return f"{name}, {'in' if other.need.origin else 'out again'} at {time}"

    def _steps(self, run: Run, start: str, end: str) -> Iterator[Step]:
        need, calls, exit_ = run.need, run.calls, run.route.exit
        if exit_ and not need.origin:
            held = self._held(calls[0].arrival_s - run.start_s - exit_.duration_s, "on the way")
            yield Step(start, "", self.clock(run, run.start_s), held, True)
        for index, (side, arrival_s, departure_s) in enumerate(calls):
            move = run.moves[index] if index < len(run.moves) else None
            spare_s, notes = departure_s - arrival_s, []
            if index == 0 and need.origin:
                spare_s -= max(self._problem.options.ready_s, need.origin.dwell_s)
                notes.append("Trip ends")
            if move is None and need.destination:
                spare_s = 0
                notes.append(f"Trip starts, {self._network.heading(side)}")
            elif index == 0 and not isinstance(move, Via) and move:
                notes.append(self._network.heading(side))
            notes.append(self._held(spare_s, ""))
            stressed = any(notes)
            if move:
                late_s = calls[index + 1].arrival_s - departure_s - _least_s(move)
                notes += [] if isinstance(move, Via) else self._track(run, index, late_s)
            arrives = self.clock(run, arrival_s) if departure_s > arrival_s else "pass"
            note = "; ".join(filter(None, notes))
            leaves = self.clock(run, departure_s)
            yield Step(self._station(side), arrives, leaves, note[:1].upper() + note[1:], stressed)
            if isinstance(move, Via):
                yield self._via_step(run, index, move, late_s)
        if exit_ and need.origin:
            held = self._held(run.end_s - calls[-1].departure_s - exit_.duration_s, "on the way")
            yield Step(end, self.clock(run, run.end_s), "", held, True)

    def _via_step(self, run: Run, index: int, via: Via, late_s: int) -> Step:
        place = "in the platform" if via.in_platform else f"at {via.name}"
        notes = f"Then {self._network.heading(via.to_side)}", self._held(late_s, "there")
        return Step(
            f"Turn {place}" if via.is_turn else f"Link {via.name}",
            self.clock(run, run.calls[index].departure_s),
            self.clock(run, run.calls[index + 1].arrival_s),
            "; ".join(filter(None, notes)),
            True,
        )

    def _track(self, run: Run, index: int, late_s: int) -> list[str]:
        """What a driver should know of the section ahead."""
        ends = run.calls[index].side, run.calls[index + 1].side
        singles = self._problem.facilities.layout.singles
        return [
            *(f"single track ahead ({each.name})" for each in singles if ends in each.parts),
            "express track ahead" * (index in run.express_moves),
            self._held(late_s, "before the next station"),
        ]

    @staticmethod
    def _held(spare_s: int, where: str) -> str:
        return f"hold {duration(spare_s)} {where}".strip() if spare_s > 0 else ""

    @staticmethod
    def _squeeze(run: Run) -> Iterator[str]:
        legs = zip(run.moves, run.calls, run.calls[1:], strict=False)
        if any(b.arrival_s - a.departure_s < _least_s(move) for move, a, b in legs):
            yield "These times are squeezed in between the two trips. No train can keep them."
