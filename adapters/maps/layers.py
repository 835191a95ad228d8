"""Line layers that GDAL reads, in any projection."""

import os
import re
import warnings as python_warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from gtfs_deadhead.adapters.gdal_options import gdal_options
from gtfs_deadhead.adapters.maps.collector import KEYS, USES, Collector, Tags, is_wanted
from gtfs_deadhead.errors import InputError
from gtfs_deadhead.notices import Notice

_DEGREES = "EPSG:4326"
# Geofabrik's files call the railway tag "fclass". GDAL packs the rarer tags into "other_tags".
_KIND_COLUMNS = ("railway", "fclass", "other_tags")
_OSM_COLUMNS = ("railway", "osm_id", "@id")
_KEYWORD_COLUMNS = ("railway", "fclass", "service", "landuse", "oneway")
_PACKED_TAG = re.compile(r'"(\w+)"=>"((?:[^"\\]|\\.)*)"')


@contextmanager
def _offline() -> Iterator[None]:
    """Keep GDAL from fetching what a file links to, such as its projection or its schema.

    GDAL has no one switch for that. But no request can be made through a proxy of an unknown
    kind, so long as no host is exempt from it.
    """
    exempt = {name: os.environ.pop(name) for name in ("no_proxy", "NO_PROXY") if name in os.environ}
    try:
        with gdal_options(GDAL_HTTP_PROXY="none://offline", GDAL_HTTPS_PROXY="none://offline"):
            yield
    finally:
        os.environ.update(exempt)


def read_layers(path: Path, collector: Collector, warnings: list[Notice]) -> None:
    """Give the collector the lines of each layer in a file.

    If some layers have a column that says which lines are railways, only those layers are read.
    """
    if "!" in str(path) or ";" in path.name:  # Pyogrio would open only a part of such a path.
        raise InputError(f'{path} cannot be opened with "!" or ";" in its path. Rename or move it.')
    try:
        with python_warnings.catch_warnings(action="ignore"), _offline():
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
    """Map the name of each column that we read, in small letters, to the layer's spelling."""
    known = (*KEYS, *_KIND_COLUMNS, *_OSM_COLUMNS)
    return {field.lower(): field for field in layer["fields"] if field.lower() in known}


def _read_layer(
    path: Path, layer: Mapping[str, Any], collector: Collector, warnings: list[Notice]
) -> None:
    west, south, east, north = layer["total_bounds"]
    crs = CRS(layer["crs"] or _DEGREES)
    # GDAL takes a GeoJSON file that names no projection to be in degrees, whatever it holds.
    if crs.is_geographic and (max(-west, east) > 180 or max(-south, north) > 90):
        raise InputError(
            f"{path} is not in degrees, and does not say which projection it is in. Save it with "
            "one; a shapefile needs its .prj file."
        )
    if not layer["crs"]:
        text = f"{path} names no projection, so it is read as longitude and latitude."
        warnings.append(Notice("map without a projection", text, str(path)))
    to_degrees = Transformer.from_crs(crs, _DEGREES, always_xy=True)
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
    """The shapes of a layer that meet the box, each with its tags. Curves come as short lines."""
    columns = list(_columns(layer).values())
    about, _, drawn, values = pyogrio.raw.read(path, layer["layer_name"], columns=columns, bbox=box)
    cells = {
        field.lower(): ["" if pd.isna(value) else str(value) for value in own]
        for field, own in zip(about["fields"], values, strict=True)
    }
    for key in cells.keys() & _KEYWORD_COLUMNS:
        cells[key] = [cell.strip().lower() for cell in cells[key]]
    # An agency's own "service" column may name the line. It then says nothing about sidings.
    if cells.keys().isdisjoint(_KIND_COLUMNS) and USES.keys().isdisjoint(cells.get("service", ())):
        cells.pop("service", None)
    for row, shape in enumerate(shapely.from_wkb(drawn, on_invalid="ignore")):
        if shape:
            yield shape, _tags({key: own[row] for key, own in cells.items()})


def _tags(cells: dict[str, str]) -> Tags:
    """A feature's cells under the names of OpenStreetMap's tags."""
    if "other_tags" in cells:
        packed = _PACKED_TAG.findall(cells["other_tags"])
        cells = {"service": ""} | cells | {k: re.sub(r"\\(.)", r"\1", v) for k, v in packed}
    return {"railway": cells.get("fclass", "")} | cells
