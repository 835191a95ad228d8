"""Find the sidecar's figures that cannot be true, and replace them."""

import math

from gtfs_deadhead.adapters.sidecar.rows import Entry
from gtfs_deadhead.derive.geometry import ground_m, mistyped_places
from gtfs_deadhead.model.facilities import DEFAULT_CROSSING_S
from gtfs_deadhead.model.network import SLOW_SPEED_M_PER_S, Station
from gtfs_deadhead.notices import Notice
from gtfs_deadhead.phrases import km, minutes

_TOP_SPEED_KM_PER_H = 200
_FARTHEST_BEYOND_EXIT_M = 50_000


def duration_s(entry: Entry, warnings: list[Notice]) -> int:
    """The time for an exit, a turn or a link: as stated, unless no train could keep it."""
    length_m = entry.get("distance_km", 0)
    slow_s = math.ceil(round(length_m / SLOW_SPEED_M_PER_S, 6))
    default_s = DEFAULT_CROSSING_S if entry.kind in ("turnback", "link") else slow_s
    stated_s: int | None = entry.get("duration_min")
    if stated_s is None:
        return default_s
    if length_m * 3.6 <= _TOP_SPEED_KM_PER_H * stated_s:
        return stated_s
    mended_s = max(default_s, slow_s)
    pace = f"at {length_m * 3.6 / stated_s:,.0f} km/h" if stated_s else "in no time"
    complaint = (
        f"would run the {km(length_m)} of {entry.kind} {entry.id} {pace}, so {minutes(mended_s)} "
        f"minutes are allowed. Correct duration_min or {entry.length_column}."
    )
    warnings.append(entry.notice("impossible duration", "duration_min", complaint))
    return mended_s


def depot_place(
    entry: Entry, station: Station, exit_m: int, warnings: list[Notice]
) -> tuple[float, float] | None:
    """Return a depot's longitude and latitude, or None if they are missing or out of reach."""
    stated = entry.get("lon"), entry.get("lat")

    def away_m(place: tuple[float, float]) -> float:
        return ground_m(place, (station.lon, station.lat))

    if None in stated:
        return None
    reach_m = exit_m + _FARTHEST_BEYOND_EXIT_M
    if away_m(stated) <= reach_m:
        return stated
    meant = min(mistyped_places(*stated), key=away_m)
    found = away_m(meant) <= reach_m
    mend = f"read as lat {meant[1]}, lon {meant[0]}" if found else "drawn beside that station"
    complaint = (
        f'with lon "{entry.row.get("lon")}" puts depot {entry.id} {away_m(stated) / 1000:,.0f} km '
        f"from {station}, so it is {mend}. Correct lat and lon."
    )
    warnings.append(entry.notice("misplaced depot", "lat", complaint))
    return meant if found else None
