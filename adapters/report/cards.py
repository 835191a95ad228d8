"""A run as its driver and its controller read it."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import timedelta
from typing import NamedTuple

from gtfs_deadhead.adapters.output.naming import exit_taken, run_clock, run_id
from gtfs_deadhead.clock import DAY_S, MINUTE_S, format_clock
from gtfs_deadhead.model.blocks import Need
from gtfs_deadhead.model.facilities import Depot, Via
from gtfs_deadhead.model.network import Section
from gtfs_deadhead.model.outcome import Outcome
from gtfs_deadhead.model.runs import Move, Run
from gtfs_deadhead.model.schedule import Schedule
from gtfs_deadhead.model.trips import TripEnd
from gtfs_deadhead.phrases import km

_SQUEEZED = "These times are squeezed in between the two trips. No train can keep them."


class CardLine(NamedTuple):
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
    steps: list[CardLine]
    conflicts: list[str]


def duration(time_s: int) -> str:
    parts = zip(divmod(time_s, MINUTE_S), ("min", "s"), strict=True)
    return " ".join(f"{number} {unit}" for number, unit in parts if number)


def depot_title(depot: Depot) -> str:
    """Many a depot is named after its station, and must not be taken for it."""
    return depot.name if depot.kind in depot.name.casefold() else f"{depot.name} {depot.kind}"


class Cards:
    """Words a plan's runs."""

    def __init__(self, schedule: Schedule, outcome: Outcome) -> None:
        self._schedule = schedule
        self._problem = outcome.problem
        self._network = outcome.problem.network
        self._runs = {run.need: run for run in outcome.runs}
        self._conflicts: dict[Need, list[str]] = defaultdict(list)
        for breach in outcome.listed_breaches:
            for need in breach.needs:
                self._conflicts[need].append(_sentence(breach.with_reason))

    def of(self, run: Run) -> Card:
        need, route, depots = run.need, run.route, self._problem.facilities.depots
        start, end = (
            self._station(tie.side) if tie else depot_title(depots[route.depot_id])
            for tie in (need.origin, need.destination)
        )
        is_squeezed = any(_spare_s(run, index) < 0 for index in range(len(run.moves)))
        return Card(
            run_id(self._schedule, need),
            need.kind,
            need.block.id,
            self._schedule.lines[need.trip.route_id].name,
            self._problem.cars_of(need),
            start,
            end,
            km(route.length_m),
            exit_taken(self._problem, route),
            [f"{'turn at' if via.is_turn else 'link'} {self.name_of(via)}" for via in route.vias],
            self._trip(run, need.origin) if need.origin else self._visit(run),
            self._trip(run, need.destination) if need.destination else self._visit(run),
            list(self._steps(run, start, end)),
            self._conflicts[need] + ([_SQUEEZED] if is_squeezed else []),
        )

    def clock(self, run: Run, time_s: int) -> str:
        """A time before the service date's midnight has its weekday in front."""
        if time_s >= 0:
            return format_clock(time_s)
        day = self._schedule.date + timedelta(days=time_s // DAY_S)
        return f"{day:%a} {run_clock(self._schedule, run, time_s)}"

    def _station(self, side: int) -> str:
        return self._network.station_of(side).name

    def name_of(self, via: Via) -> str:
        """Its own name if it has one. Else its station, with its id if another is there too."""
        if via.name != via.id:
            return via.name
        station = self._station(via.from_side)
        vias = self._problem.facilities.vias
        there = {each.id for each in vias if self._station(each.from_side) == station}
        return station if len(there) == 1 else f"{station} ({via.id})"

    def _trip(self, run: Run, end: TripEnd) -> str:
        sides, time = end.trip.sides, self.clock(run, end.time_s)
        if end is run.need.origin:
            return f"trip {end.trip.id} from {self._station(sides[0])}, due {time}"
        return f"trip {end.trip.id}, the {time} to {self._station(sides[-1])}"

    def _visit(self, run: Run) -> str:
        """The other half of a visit to a depot between two trips."""
        if not (run.need.is_visit and run.need.counterpart):
            return ""
        other = self._runs[run.need.counterpart]
        name, time = run_id(self._schedule, other.need), self.clock(other, other.depot_s)
        return f"{name}, {'in' if other.need.origin else 'out again'} at {time}"

    def _steps(self, run: Run, start: str, end: str) -> Iterator[CardLine]:
        exit_, first, last = run.route.exit, run.calls[0], run.calls[-1]
        if exit_ and run.need.destination:
            hold = _hold(first.arrival_s - run.start_s - exit_.duration_s, "on the way out")
            yield CardLine(start, "", self.clock(run, run.start_s), hold, True)
        for index, move in enumerate([*run.moves, None]):
            yield self._call_step(run, index, move)
            if isinstance(move, Via):
                yield self._via_step(run, index, move)
        if exit_ and run.need.origin:
            hold = _hold(run.end_s - last.departure_s - exit_.duration_s, "on the way in")
            yield CardLine(end, self.clock(run, run.end_s), "", hold, True)

    def _call_step(self, run: Run, index: int, move: Move | None) -> CardLine:
        side, arrival_s, departure_s = run.calls[index]
        spare_s, notes = departure_s - arrival_s, []
        if index == 0 and (origin := run.need.origin):
            spare_s -= self._problem.margins.stand_s(origin)
            notes.append("trip ends")
        notes.append("trip starts" if move is None and run.need.destination else _hold(spare_s))
        stressed = any(notes)
        if isinstance(move, Section):
            ends = side, move.to_side
            singles = self._problem.facilities.layout.singles
            notes += [
                f"go on {self._network.heading(side)}" if index == 0 else "",
                *(f"single track ahead ({each.name})" for each in singles if ends in each.parts),
                "express track ahead" if index in run.express_moves else "",
                _hold(_spare_s(run, index), "before the next station"),
            ]
        arrives = self.clock(run, arrival_s) if departure_s > arrival_s else "pass"
        leaves = self.clock(run, departure_s)
        return CardLine(self._station(side), arrives, leaves, _sentence(*notes), stressed)

    def _via_step(self, run: Run, index: int, via: Via) -> CardLine:
        name = self.name_of(via)
        turn = f"Turn in the platform at {name}" if via.in_platform else f"Turn at {name}"
        return CardLine(
            turn if via.is_turn else f"Link: {name}",
            self.clock(run, run.calls[index].departure_s),
            self.clock(run, run.calls[index + 1].arrival_s),
            _sentence(_hold(_spare_s(run, index)), f"then {self._network.heading(via.to_side)}"),
            True,
        )


def _spare_s(run: Run, index: int) -> int:
    """How much longer than usual the run takes over one of its moves."""
    move = run.moves[index]
    usual_s = move.duration_s if isinstance(move, Via) else move.usual_s
    return run.calls[index + 1].arrival_s - run.calls[index].departure_s - usual_s


def _hold(spare_s: int, where: str = "") -> str:
    return f"HOLD {duration(spare_s)} {where}".strip() if spare_s > 0 else ""


def _sentence(*parts: str) -> str:
    text = "; ".join(filter(None, parts))
    return text[:1].upper() + text[1:]
