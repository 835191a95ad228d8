"""OpenStreetMap's own formats, PBF and XML."""

import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np
import osmium

from gtfs_deadhead.adapters.maps.collector import (
    GROUNDS,
    KEYS,
    SYSTEMS,
    UNKNOWN,
    Collector,
    is_wanted,
)
from gtfs_deadhead.errors import InputError

_Place = tuple[float, float]


def read_osm(path: Path, osm_format: str, collector: Collector) -> None:
    """Give the collector the ways of a file. It is read twice, since nodes may follow ways."""
    file = osmium.io.File(str(path.resolve()), osm_format)
    pairs = [("railway", kind) for kind in (*SYSTEMS, *GROUNDS)]
    railways = osmium.filter.TagFilter(*pairs, ("landuse", "railway"))
    try:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            place_of = _node_places(file, Path(folder) / "nodes")
            for way in osmium.FileProcessor(file, osmium.osm.WAY).with_filter(railways):
                assert isinstance(way, osmium.osm.Way)
                tags = {key: way.tags.get(key) or "" for key in KEYS}
                if is_wanted(tags):
                    line = [
                        (node.lon, node.lat) if node.location.valid() else place_of(node.ref)
                        for node in way.nodes
                    ]
                    collector.add(np.array(line).reshape(-1, 2), tags)
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        raise InputError(
            f"{path} cannot be read as OpenStreetMap data ({error}). Fetch it again."
        ) from error
    collector.is_osm = True


def _node_places(file: osmium.io.File, scratch: Path) -> Callable[[int], _Place]:
    """Where each node is, by its id. The table is on disk, since a region has many millions."""
    table = osmium.index.create_map(f"sparse_file_array,{scratch}")
    filler = osmium.NodeLocationsForWays(table)
    with osmium.io.Reader(file, osmium.osm.NODE) as nodes:
        osmium.apply(nodes, filler)
    # Osmium sorts its table when it meets a way.
    with osmium.io.Reader(osmium.io.FileBuffer(b"w1\n", "opl")) as way:
        osmium.apply(way, filler)

    @cache
    def unsaved() -> dict[int, _Place]:
        """An editor gives new nodes negative ids, which the table does not take."""
        nodes = osmium.FileProcessor(file, osmium.osm.NODE)
        return {n.id: (n.lon, n.lat) for n in nodes if isinstance(n, osmium.osm.Node) and n.id < 0}

    def place_of(node_id: int) -> _Place:
        try:
            if node_id < 0:
                return unsaved()[node_id]
            location = table.get(node_id)
        except KeyError:
            return UNKNOWN
        return location.lon, location.lat

    return place_of
