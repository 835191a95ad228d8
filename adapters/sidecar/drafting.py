"""The rows of a drafted sidecar."""

import io
import re
import unicodedata
from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd

from gtfs_deadhead.adapters.output.folder import defused_table, spreadsheet_csv, write_file
from gtfs_deadhead.adapters.sidecar.rows import COLUMNS, GUESS_MARK
from gtfs_deadhead.clock import short_clock
from gtfs_deadhead.drafting.draft import Draft
from gtfs_deadhead.drafting.trial import EXIT_M, TURN_M, exits_of
from gtfs_deadhead.model.network import Network, SharingDoubt, straight_m
from gtfs_deadhead.phrases import count

_SHORTEST_EXIT_M = 100


def draft_table(network: Network, draft: Draft, doubts: Sequence[SharingDoubt]) -> pd.DataFrame:
    """Every column is there, so that the planner has only to fill in figures."""
    rows: list[dict[str, str]] = []

    def add(kind: str, row_id: str, side: int, length_m: int, note: str, **more: str) -> None:
        station_id, toward = _naming(network, side, doubts)
        station = network.station_of(side)
        where = f"{station.name}, heading {network.heading(side)}"
        cells = {"name": station.name, "station": station_id, "toward": toward, **more}
        distance_km = f"{length_m / 1000:g}"
        rows.append(_guess(kind, f"{where}. {note}", id=row_id, distance_km=distance_km, **cells))

    def new_id(side: int, kind: str) -> str:
        name = unicodedata.normalize("NFKD", network.station_of(side).name)
        words = re.findall(r"[a-z0-9]+", name.encode("ascii", "ignore").decode().lower())
        stem, taken = "-".join([*words[:3], kind]), {row["id"] for row in rows}
        ids = (f"{stem}-{n}".removesuffix("-1") for n in range(1, len(rows) + 2))
        return next(row_id for row_id in ids if row_id not in taken)

    for site in draft.depots:
        first, *others = exits_of(network, site.place)
        station = network.station_of(first)
        depot_id, exit_m, known = new_id(first, "depot"), EXIT_M, {}
        note = f"Blocks start or end here {count(site.runs, 'time')}. Give the real depot."
        if yard := site.yard:
            note = (
                f"The feed has {count(site.runs, 'empty run')} from or to here. Measure the exit."
            )
            if yard.id not in station.stop_ids:
                depot_id = depot_id if any(row["id"] == yard.id for row in rows) else yard.id
                exit_m = max(_SHORTEST_EXIT_M, round(straight_m(station, yard), -1))
                known = {"name": yard.name, "lat": f"{yard.lat:.6f}", "lon": f"{yard.lon:.6f}"}
        add("depot", depot_id, first, exit_m, note, **known)
        for side in others:
            add("exit", depot_id, side, exit_m, "Delete this row if the depot has no such exit.")
    for side, turns in draft.turnbacks.items():
        reason = f"Trains reverse here {count(turns, 'time')}" if turns else "The line ends here"
        add("turnback", new_id(side, "turn"), side, TURN_M, f"{reason}. Measure it.", in_use="yes")
    for side, detour_m in draft.needed_turnbacks.items():
        fate = "have no route" if detour_m is None else f"go {detour_m / 1000:.0f} km further"
        note = (
            f"No trip reverses here, but an empty train would {fate}. Delete it if there is none."
        )
        add("turnback", new_id(side, "turn"), side, TURN_M, note, in_use="yes")
    for (start, end), length_m in draft.links.items():
        to_station, to_toward = _naming(network, end, doubts)
        note = f"No trip leads on to {network.station_of(end).name}, but trains must get there."
        far_end = {"to_station": to_station, "to_toward": to_toward}
        add("link", new_id(start, "link"), start, length_m, note, **far_end, in_use="yes")
    rows += [*_layout_rows(network, draft, doubts), *map(_sharing_row, doubts)]
    return pd.DataFrame(rows, columns=COLUMNS)


def _guess(kind: str, note: str, **cells: str) -> dict[str, str]:
    return dict.fromkeys(COLUMNS, "") | cells | {"kind": kind, "note": f"{GUESS_MARK}: {note}"}


def _layout_rows(
    network: Network, draft: Draft, doubts: Sequence[SharingDoubt]
) -> Iterator[dict[str, str]]:
    for tracks, overtakes in draft.expresses.items():
        start, end = (network.station_of(tracks.ways[0][at]) for at in (0, -1))
        note = (
            f"Trains overtake here {count(overtakes, 'time')}. Give the express track's real ends."
        )
        name = f"{start.name} to {end.name}"
        yield _guess("express", note, name=name, station=start.id, to_station=end.id)
    for sides, stays in draft.platforms.items():
        side = max(sorted(sides), key=network.leads_on)
        station_id, toward = _naming(network, side, doubts)
        name = network.station_of(side).name
        where = name if len(sides) > 1 else f"{name}, heading {network.heading(side)}"
        note = (
            f"{len(stays)} trains are here together at {short_clock(stays[-1].from_s)}, so it "
            "holds at least that many. Give the real number."
        )
        toward = "" if _is_plain_terminus(network, side) else toward
        cells = {"name": name, "station": station_id, "toward": toward}
        yield _guess("platforms", f"{where}. {note}", **cells, capacity=str(len(stays)))


def _sharing_row(doubt: SharingDoubt) -> dict[str, str]:
    both, ours = ";".join(doubt.route_ids + doubt.other_route_ids), ";".join(doubt.route_ids)
    if doubt.likely_shared:
        otherwise = f'If they have tracks of their own, make this a "separate" row for {ours}.'
        return _guess("shared", f"The {doubt.finding}. {otherwise}", routes=both)
    otherwise = f'If they share that track, make this a "shared" row for {both}.'
    return _guess("separate", f"The {doubt.finding}. {otherwise}", routes=ours)


def _is_plain_terminus(network: Network, side: int) -> bool:
    """Whether the station has no other sides than those of this line's end."""
    return network.platform_sides(side).issuperset(network.sides_at[network.station_of(side).id])


def _naming(network: Network, side: int, doubts: Sequence[SharingDoubt]) -> tuple[str, str]:
    """The `station` and `toward` that select a side. Where no station does, a platform will.

    They must still do so if the planner settles a doubt about shared track the other way.
    """
    station = network.station_of(side)
    unique = sum(each.name == station.name for each in network.stations.values()) == 1
    in_doubt = any(station.id == each.id for doubt in doubts for each in doubt.stations)
    if in_doubt and unique and network.leads_on(side) and _is_plain_terminus(network, side):
        return station.name, ""  # Its id may also be that of one line's platform.
    for neighbour in map(network.station_of, network.graph.succ[side]) if doubts else ():
        if network.sides_toward(station.id, neighbour.id) == [side]:
            return station.id, neighbour.id
    if toward := network.toward(side):
        return station.id, toward.id
    ahead = next(iter(network.graph.succ[side]), side)
    return network.sides[side].stop_ids[0], network.station_of(ahead).id


def write_draft(table: pd.DataFrame, path: Path) -> None:
    if path.suffix.lower() != ".xlsx":
        write_file(path, spreadsheet_csv(table))
        return
    workbook = io.BytesIO()
    printable = defused_table(table).replace(r"[\x00-\x1f]", " ", regex=True)
    printable.to_excel(workbook, index=False, sheet_name="depots", freeze_panes=(1, 2))
    write_file(path, workbook.getvalue())
