"""Features as GeoJSON."""

import json
from collections.abc import Iterable
from functools import cache, partial

from gtfs_deadhead.adapters.output.antimeridian import cut_at_antimeridian
from gtfs_deadhead.adapters.output.features import Feature
from gtfs_deadhead.adapters.output.lines import Point


def feature_collection(features: Iterable[Feature], credit: str) -> bytes:
    """The bytes of a GeoJSON file. Any `credit` for the map data becomes its `attribution`."""
    encoded = partial(json.dumps, ensure_ascii=False, separators=(",", ":"))

    @cache
    def geometry(points: tuple[Point, ...]) -> str:
        if len(parts := cut_at_antimeridian(points)) > 1:
            return encoded({"type": "MultiLineString", "coordinates": parts})
        kind, where = ("LineString", points) if len(points) > 1 else ("Point", points[0])
        return encoded({"type": kind, "coordinates": where})

    lines = ",\n".join(
        f'{{"type":"Feature","properties":{encoded(own)},"geometry":{geometry(tuple(points))}}}'
        for points, own in features
    )
    attribution = f'"attribution":{encoded(credit)},' if credit else ""
    return f'{{"type":"FeatureCollection",{attribution}"features":[\n{lines}\n]}}\n'.encode()
