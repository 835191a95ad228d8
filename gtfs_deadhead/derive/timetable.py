"""Derive the day's blocks and first trains."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import timedelta
from typing import NamedTuple

from gtfs_deadhead.clock import HOUR_S, short_clock
from gtfs_deadhead.derive.blocks import BlockBuilder
from gtfs_deadhead.derive.boundaries import Boundaries
from gtfs_deadhead.derive.night import QuietSpell, quietest_spell
from gtfs_deadhead.derive.stated_blocks import StatedBlocks
from gtfs_deadhead.derive.stated_ends import only_stated_runs, stated_ends, yard_ends
from gtfs_deadhead.derive.track import Track
from gtfs_deadhead.derive.trips import lay_trips
from gtfs_deadhead.errors import InputError
from gtfs_deadhead.model.blocks import Block
from gtfs_deadhead.model.breach import Breach
from gtfs_deadhead.model.facilities import Boundary
from gtfs_deadhead.model.schedule import Pattern, Schedule, trip_ids_of
from gtfs_deadhead.model.stated import StatedDays
from gtfs_deadhead.model.timetable import OtherDates, Timetable
from gtfs_deadhead.model.trips import Trip
from gtfs_deadhead.notices import Notice
from gtfs_deadhead.options import Options
from gtfs_deadhead.phrases import count, listing


class LaidTrips(NamedTuple):
    """A schedule's trips on its track: the planned ones, and those of its first surroundings."""

    schedule: Schedule
    track: Track
    planned: list[Trip]
    before: list[Trip]
    beside: list[Trip]
    after: list[Trip]


def lay_schedule(schedule: Schedule, track: Track, warnings: list[Notice]) -> LaidTrips:
    around = schedule.surroundings[0]
    parts = schedule.patterns, around.before, around.beside, around.after
    laid = LaidTrips(schedule, track, *(_laid(patterns, track) for patterns in parts))
    listed = trip_ids_of(schedule.patterns)
    if standing := sorted(listed - {trip.id for trip in laid.planned}):
        text = f"Trips that never leave their station are left out: {listing(standing)}."
        warnings.append(Notice("standing trips", text))
    return laid


def derive_timetable(
    laid: LaidTrips,
    options: Options,
    stated: StatedDays,
    links: Collection[tuple[int, int]],
    boundary_rows: Sequence[Boundary],
    warnings: list[Notice],
) -> tuple[Timetable, list[Breach]]:
    """Return the timetable, and any faults in stated blocks. `boundary_rows` are the sidecar's."""
    schedule, track, trips, before, beside, after = laid
    own_lines = {trip.route_id for trip in trips}
    days = {
        day: [trip for trip in own if trip.route_id in own_lines]
        for day, own in ((-1, before), (0, trips), (1, after))
    }
    night = quietest_spell(trips, days[-1] + days[1])
    ends, railways = stated_ends(stated.ties, trips), track.network.railways(links)
    others, breaches = [*before, *beside, *after], []
    boundaries = Boundaries(boundary_rows, schedule, track.network)
    if stated.blocks is None:
        builder = BlockBuilder(days, schedule, track, options, ends, boundaries)
        blocks = builder.build(night, railways, warnings)
        warnings += _inference_warnings(blocks, options)
    else:
        reader = StatedBlocks(days, schedule, track.network, options.max_layover_s)
        blocks, breaches = reader.build(stated.blocks, ends, railways), reader.breaches
        others += reader.unworked.values()

    # A run that a file or the feed gives is believed, at a boundary too.
    published = () if stated.complete or not boundary_rows else schedule.empty_trips
    firsts, lasts = yard_ends(published, track.stations, trips, options.max_layover_s)
    blocks = boundaries.handing_over(blocks, firsts.union(ends.firsts), lasts.union(ends.lasts))
    if stated.complete and options.scope == "day":
        blocks = only_stated_runs(blocks, stated.ties)

    dates = set(schedule.same_service_dates)
    timetable = Timetable(
        tuple(blocks),
        tuple(others),
        night.start_s,
        night.start_s,
        _not_first(stated, blocks),
        schedule.surroundings[0].eve_s,
        any(date + timedelta(days=1) in dates for date in dates),
        tuple(_other_dates(schedule, track, others)),
    )
    timetable = _with_cut_off(timetable, night, options, stated)
    warnings += [*_night_warnings(timetable, night, options), *_block_warnings(blocks)]
    warnings += _boundary_warnings(blocks, boundary_rows if options.scope == "day" else ())
    return timetable, breaches


def _laid(patterns: Iterable[Pattern], track: Track) -> list[Trip]:
    return [trip for pattern in patterns for trip in lay_trips(pattern, track)]


def _other_dates(schedule: Schedule, track: Track, usual: Sequence[Trip]) -> Iterator[OtherDates]:
    known = {trip.timing: trip for trip in usual} if schedule.surroundings[1:] else {}
    for around in schedule.surroundings[1:]:
        trips = {t.timing: t for t in _laid(around.before + around.beside + around.after, track)}
        yield OtherDates(
            around.dates,
            around.eve_s,
            added=[trip for timing, trip in trips.items() if timing not in known],
            missing=frozenset(trip for trip in usual if trip.timing not in trips),
        )


def _not_first(stated: StatedDays, blocks: Sequence[Block]) -> frozenset[Trip]:
    later = {row.id for row in stated.blocks or () if not row.is_first_train}
    return frozenset(
        block.first
        for block in blocks
        if block.id in later and block.first.start_s <= (stated.until_s or -1)
    )


def _with_cut_off(
    timetable: Timetable, night: QuietSpell, options: Options, stated: StatedDays
) -> Timetable:
    entries = timetable.entries
    first_s = entries[0].anchor.time_s if entries else max(night.start_s, 0)
    earliest_s = min((block.first.start_s for block in timetable.blocks), default=0)
    if (until_s := options.until_s) is None:
        until_s = first_s + HOUR_S
        pulled_out = {tie.trip_id for tie in stated.ties if tie.kind == "pull-out"}
        within = {need.trip.id for need in entries if need.anchor.time_s <= until_s}
        if not (night.closed or stated.one_hour_opening or pulled_out == within):
            until_s = _end_of_build_up_s([n.anchor.time_s for n in timetable.morning] or [first_s])
    elif options.scope == "opening" and until_s < earliest_s:
        raise InputError(
            f'--until: "{options.until}" is before the first departure, at '
            f"{short_clock(earliest_s)}. Give a later time."
        )
    return replace(timetable, day_start_s=0 if until_s < first_s else first_s, until_s=until_s)


def _end_of_build_up_s(starts_s: Sequence[int]) -> int:
    """The end of the hour in which the most trains enter service."""
    trains = [bisect_right(starts_s, start_s + HOUR_S) - n for n, start_s in enumerate(starts_s)]
    return starts_s[trains.index(max(trains))] + HOUR_S


def _night_warnings(timetable: Timetable, night: QuietSpell, options: Options) -> Iterator[Notice]:
    if not night.closed:
        yield Notice(
            "never closes",
            "The service never closes, so the day is taken from its quietest moment, "
            f"{short_clock(max(night.start_s, 0))}. The first trains are those that enter service "
            f"from then until {short_clock(timetable.until_s)}.",
        )
    entering = {need.block for need in timetable.entries}
    early = [
        block.id
        for block in timetable.blocks
        if block not in entering and not (block.brought_by and block.brought_by.kind != "night")
    ]
    if early and options.scope == "opening":
        yield Notice(
            "already out",
            f"No pull-out is planned for {count(len(early), 'block')} ({listing(early, 4)}) whose "
            "trains are already out in the night.",
        )
    brought, taken_on = (_handed_over(timetable.blocks, "night", end) for end in (0, 1))
    if (brought or taken_on) and options.scope == "day":
        yield Notice(
            "past midnight",
            f"Trains run on past midnight: {count(len(brought), 'block')} go on from a trip of "
            f"the day before and need no pull-out, and {len(taken_on):,} go on as a trip of the "
            "next day and need no pull-in. blocks.csv names those trips.",
        )


def _handed_over(blocks: Iterable[Block], kind: str, end: int) -> Mapping[Block, Trip]:
    handovers = ((block, (block.brought_by, block.taken_on_by)[end]) for block in blocks)
    return {block: each.trip for block, each in handovers if each and each.kind == kind}


def _boundary_warnings(blocks: Sequence[Block], rows: Sequence[Boundary]) -> Iterator[Notice]:
    come = Counter(block.brought_by.boundary_id for block in blocks if block.brought_by)
    go = Counter(block.taken_on_by.boundary_id for block in blocks if block.taken_on_by)
    if rows:
        traffic = (f"{row.id} ({come[row.id]:,} in, {go[row.id]:,} out)" for row in rows)
        yield Notice(
            "boundaries",
            f"Trains come from other railways and go on to them at {listing(traffic, 20)}. They "
            "have no run there, and the fleet counts only the trains that start from our depots.",
        )


def _inference_warnings(blocks: Sequence[Block], options: Options) -> Iterator[Notice]:
    hint = " If another column of trips.txt names each train, give it as --block-column."
    if inferred := [block.id for block in blocks if block.source != "feed"]:
        yield Notice(
            "inferred blocks",
            f"{len(inferred)} of {count(len(blocks), 'block')} ({listing(inferred, 3)}) are "
            "inferred wholly or in part from the trips' times. blocks.csv marks them."
            + ("" if options.block_column.casefold() == "none" else hint),
        )


def _block_warnings(blocks: Sequence[Block]) -> Iterator[Notice]:
    overlaps = [
        f"block {block.id} ({listing((f'{a.id} to {b.id}' for a, b in block.overlaps), 1)})"
        for block in blocks
        if block.overlaps
    ]
    if overlaps:
        yield Notice("overlaps", f"One train has trips that overlap in time: {listing(overlaps)}.")
    portions = [
        f"block {block.id} {verb} trip {trip.id}"
        for end, verb in enumerate(("splits from", "couples to"))
        for block, trip in _handed_over(blocks, "portion", end).items()
    ]
    if portions:
        yield Notice(
            "portions",
            f"transfers.txt splits or couples trains: {listing(portions, 4)}. A portion gets no "
            "run of its own there, and no place: give the coupled train its whole length.",
        )
