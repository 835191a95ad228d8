"""Overpass JSON, with its nodes listed apart or with each way's own geometry."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from gtfs_deadhead.adapters.maps.collector import KEYS, UNKNOWN, Collector, is_wanted
from gtfs_deadhead.errors import InputError


def read_overpass(path: Path, collector: Collector) -> None:
    """Give the collector the ways of a saved answer from Overpass."""
    places: dict[int, tuple[float, float]] = {}
    ways: list[dict[str, Any]] = []

    def take(item: dict[str, Any]) -> object:
        """Take each element out as it is parsed, so that the whole answer is never built."""
        if item.get("type") == "node" and "lon" in item:
            places[item["id"]] = item["lon"], item["lat"]
        elif item.get("type") == "way" and is_wanted(item.get("tags", {})):
            ways.append(item)
        return None if "type" in item and "id" in item else item

    try:
        json.loads(path.read_bytes(), object_hook=take)
        for way in ways:
            drawn = [(p["lon"], p["lat"]) if p else UNKNOWN for p in way.get("geometry", ())]
            line = drawn or [places.get(node, UNKNOWN) for node in way.get("nodes", ())]
            tags = {key: str(way["tags"].get(key, "")) for key in KEYS}
            collector.add(np.array(line, dtype=float).reshape(-1, 2), tags)
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError) as error:
        raise InputError(
            f"{path} is not a whole answer from Overpass ({error}). Fetch it again."
        ) from error
    collector.is_osm = True
