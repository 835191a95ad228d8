"""Line layers that GDAL reads, in any projection."""

import re
import warnings as python_warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj import Transformer
from pyproj.exceptions import ProjError

from gtfs_deadhead.adapters.maps.collector import KEYS, Collector, Tags, is_wanted
from gtfs_deadhead.errors import InputError
from gtfs_deadhead.notices import Notice

_DEGREES = "EPSG:4326"
# Geofabrik's files call the railway tag "fclass". GDAL packs the rarer tags into "other_tags".
_KIND_COLUMNS = ("railway", "fclass", "other_tags")
_OSM_COLUMNS = ("railway", "osm_id", "@id")
_PACKED_TAG = re.compile(r'"(\w+)"=>"((?:[^"\\]|\\.)*)"')
_FEATURES_AT_ONCE = 10_000


def read_layers(path: Path, collector: Collector, warnings: list[Notice]) -> None:
    """Where some layers say which lines are railways, the other layers are left out."""
    try:
        with python_warnings.catch_warnings(action="ignore"):
            layers = [
                pyogrio.read_info(path, name, force_total_bounds=True)
                for name, shape in pyogrio.list_layers(path)
                if shape and "Point" not in shape
            ]
            tagged = [layer for layer in layers if _columns(layer).keys() & _KIND_COLUMNS]
            for layer in tagged or layers:
                if layer["total_bounds"]:
                    _read_layer(path, layer, collector, warnings)
    except (DataSourceError, DataLayerError, ProjError, OSError, UnicodeError) as error:
        reason = str(error).split(";")[0].rstrip(". ")
        raise InputError(
            f"{path} cannot be read as a map ({reason}). Give a whole .osm.pbf or .osm file, "
            "Overpass JSON, or a line layer such as a GeoPackage."
        ) from error


def _columns(layer: Mapping[str, Any]) -> dict[str, str]:
    """The layer's own spelling of each column that we read."""
    known = (*KEYS, *_KIND_COLUMNS, *_OSM_COLUMNS)
    return {field.lower(): field for field in layer["fields"] if field.lower() in known}


def _read_layer(
    path: Path, layer: Mapping[str, Any], collector: Collector, warnings: list[Notice]
) -> None:
    west, south, east, north = layer["total_bounds"]
    if not layer["crs"]:
        if max(-west, east) > 180 or max(-south, north) > 90:
            raise InputError(
                f"{path} does not say which projection it is in. Save it with one; a shapefile "
                "needs its .prj file."
            )
        text = f"{path} names no projection, so it is read as longitude and latitude."
        warnings.append(Notice("map without a projection", text, str(path)))
    to_degrees = Transformer.from_crs(layer["crs"] or _DEGREES, _DEGREES, always_xy=True)
    box = to_degrees.transform_bounds(*collector.box, direction="INVERSE")
    columns = _columns(layer)
    collector.is_osm |= bool(columns.keys() & _OSM_COLUMNS)
    is_tagged = bool(columns.keys() & _KIND_COLUMNS)
    near = shapely.box(*box) if np.isfinite(box).all() else shapely.Polygon()
    if "Polygon" not in layer["geometry_type"] and not near.intersects(
        shapely.box(west, south, east, north)
    ):
        collector.elsewhere = to_degrees.transform((west + east) / 2, (south + north) / 2)
        return
    for shape, tags in _features(path, layer, box):
        if is_tagged and not is_wanted(tags):
            continue
        for part in shapely.get_parts(shape):
            if is_tagged and isinstance(part, shapely.Polygon):
                part = part.exterior
            if isinstance(part, shapely.LineString):
                line = to_degrees.transform(*shapely.get_coordinates(part).T)
                collector.add(np.column_stack(line), tags)


def _features(
    path: Path, layer: Mapping[str, Any], box: tuple[float, ...]
) -> Iterator[tuple[shapely.Geometry, Tags]]:
    columns = _columns(layer)
    with pyogrio.open_arrow(
        path,
        layer=layer["layer_name"],
        columns=list(columns.values()),
        bbox=box,
        batch_size=_FEATURES_AT_ONCE,
        use_pyarrow=True,
    ) as (about, batches):
        for batch in batches:
            for row in batch.to_pylist():
                drawn = row[about["geometry_name"] or "wkb_geometry"]
                if shape := shapely.from_wkb(drawn, on_invalid="ignore"):
                    yield shape, _tags({key: str(row[own] or "") for key, own in columns.items()})


def _tags(cells: dict[str, str]) -> Tags:
    if "other_tags" in cells:
        packed = _PACKED_TAG.findall(cells["other_tags"])
        cells = {"service": ""} | cells | {k: re.sub(r"\\(.)", r"\1", v) for k, v in packed}
    return {"railway": cells.get("fclass", "")} | cells
