"""Which sides the sidecar's links join, which is needed before blocks are formed."""

import contextlib

from gtfs_deadhead.adapters.sidecar.locating import Locator
from gtfs_deadhead.adapters.sidecar.rows import Sidecar
from gtfs_deadhead.errors import InputError
from gtfs_deadhead.model.network import Network
from gtfs_deadhead.model.schedule import Schedule


def linked_sides(sidecar: Sidecar, schedule: Schedule, network: Network) -> list[tuple[int, int]]:
    """Faulty rows are passed over here, and reported when the facilities are placed."""
    entries = sidecar.of_kind("link")
    if not entries:
        return []
    locator = Locator(network, schedule)
    pairs = []
    for entry in entries:
        with contextlib.suppress(InputError):
            ends = locator.headings(entry), locator.headings(entry, "to_station", "to_toward")
            pairs.append((ends[0][0], ends[1][0]))
    return pairs
