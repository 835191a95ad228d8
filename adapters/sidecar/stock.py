"""Each block's train length, from the sidecar's stock rows."""

from collections.abc import Iterator

from gtfs_deadhead.adapters.sidecar.locating import route_ids
from gtfs_deadhead.adapters.sidecar.rows import Entry, Sidecar, try_each
from gtfs_deadhead.errors import InputError
from gtfs_deadhead.model.blocks import Block
from gtfs_deadhead.model.schedule import Schedule
from gtfs_deadhead.model.stays import is_expanded, template_id
from gtfs_deadhead.model.timetable import Timetable
from gtfs_deadhead.notices import Notice
from gtfs_deadhead.phrases import did_you_mean, listing

_Key = tuple[str, str]
_EVERY_TRAIN = ("all", "")


def train_lengths(
    sidecar: Sidecar,
    schedule: Schedule,
    timetable: Timetable,
    faults: list[str],
    warnings: list[Notice],
) -> dict[str, int]:
    """Return the cars by block id. The most specific row wins: trip or block, line, then all."""
    entries: dict[_Key, Entry] = {}
    rows = sidecar.of_kind("stock")
    for entry, keys in try_each(lambda row: (row, _keys(row, schedule)), rows, faults):
        for key in keys if entry.get("cars") else ():
            if (first := entries.setdefault(key, entry)) is not entry:
                complaint = f"is a second length for the same trains ({first.row.place}). Keep one."
                faults.append(entry.row.fault("cars", complaint))

    cars = {}
    running: set[str] = set()
    for block in timetable.blocks:
        ids = list(_ids(block, schedule))
        running.update(ids)
        own = [entries["id", name] for name in ids if ("id", name) in entries]
        own.sort(key=lambda entry: -entry.get("cars"))
        for entry in (entry for entry in own if entry.get("cars") != own[0].get("cars")):
            complaint = f"differs from {own[0].row.place}, and both are block {block.id}."
            if block.source == "feed":
                faults.append(entry.row.fault("cars", complaint))
            else:  # The block is our own guess, so the sidecar is not at fault.
                complaint += " The longer holds."
                warnings.append(entry.notice("two lengths", "cars", complaint))
        general = map(entries.get, (("line", block.first.route_id), _EVERY_TRAIN))
        if best := next(filter(None, [*own, *general]), None):
            cars[block.id] = best.get("cars")

    idle = [name for kind, name in entries if kind == "id" and name not in running]
    for name in idle:
        if not any(name in schedule.taken_ids[kind] for kind in ("trip", "block")):
            complaint = f"is no trip or block of the feed.{did_you_mean(name, sorted(running))}"
            faults.append(entries["id", name].row.fault("id", complaint))
    if idle:
        text = f"The stock rows for {listing(idle)} match no train on {schedule.date}."
        warnings.append(Notice("unused stock rows", text))
    return cars


def _keys(entry: Entry, schedule: Schedule) -> list[_Key]:
    if entry.id and entry.get("routes"):
        raise InputError(entry.row.fault("routes", "stands beside an id. Give one or the other."))
    if entry.id:
        return [("id", entry.id)]
    return [("line", line) for line in sorted(route_ids(entry, schedule))] or [_EVERY_TRAIN]


def _ids(block: Block, schedule: Schedule) -> Iterator[str]:
    published = (schedule.block_ids.get(trip.id, block.id) for trip in block.trips)
    yield from dict.fromkeys([block.id, *(published if block.source != "feed" else ())])
    yield from dict.fromkeys(template_id(trip.id) for trip in block.trips)
    yield from (trip.id for trip in block.trips if is_expanded(trip))
