"""What a planner's own files say, right or wrong."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from gtfs_deadhead.model.blocks import BlockSource, Need, RunKind
from gtfs_deadhead.model.facilities import Exit
from gtfs_deadhead.model.network import Network
from gtfs_deadhead.model.runs import Move, Route, Run


class StatedTie(NamedTuple):
    """The trips and the block that a row ties its run to. What it leaves unsaid is blank."""

    kind: RunKind
    trip_id: str
    block_id: str = ""
    from_trip_id: str = ""


class FixedTime(NamedTuple):
    """When a run must pass its depot, and the cell that says so, for messages."""

    time_s: int
    cell: str


class StatedBlock(NamedTuple):
    """A row of a plan's blocks."""

    place: str
    id: str
    trip_ids: Sequence[str]
    source: BlockSource
    is_first_train: bool
    brought_by_id: str = ""
    taken_on_by_id: str = ""


@dataclass(frozen=True)
class StatedDays:
    """What files say of the trains' days: whole blocks, or only where their runs meet trips."""

    ties: tuple[StatedTie, ...] = ()
    blocks: Sequence[StatedBlock] | None = None
    until_s: int | None = None
    """The cut-off time that was used to set each block's `is_first_train`."""
    todays_blocks: Sequence[StatedBlock] | None = None
    """If the blocks were relinked, these are the blocks that they replace."""
    complete: bool = False
    """Whether the ties list a whole plan's runs, so that a train stands wherever it has none."""
    one_hour_opening: bool = False
    """Whether the file is from a release in which every opening ended an hour into the day."""


@dataclass(frozen=True)
class StatedRun:
    """A run as a file states it. `None` is something that it leaves unsaid."""

    place: str
    """Where to find it, for messages."""
    need: Need
    depot_id: str | None
    via_ids: tuple[str, ...] | None
    length_m: int | None = None
    departure_s: int | None = None
    arrival_s: int | None = None
    calls: tuple[tuple[str, int, int], ...] | None = None
    """Station id, arrival and departure at every station on the way."""
    parts: tuple[Exit | Move, ...] = ()
    """For a published run that lists its stops, its exit and its moves in running order."""
    published_m: int | None = None
    """For a published run, the feed's own length."""
    express_moves: frozenset[int] | None = None
    """The indices of the moves that it makes on an express track."""

    @classmethod
    def of_route(cls, need: Need, route: Route) -> "StatedRun":
        return cls(str(need), need, route.depot_id or None, route.via_ids, route.length_m)

    @classmethod
    def of_run(cls, run: Run, network: Network) -> "StatedRun":
        return replace(
            cls.of_route(run.need, run.route),
            departure_s=run.departure_s,
            arrival_s=run.arrival_s,
            calls=tuple((network.station_of(side).id, a, d) for side, a, d in run.listed_calls),
            express_moves=run.express_moves,
        )
