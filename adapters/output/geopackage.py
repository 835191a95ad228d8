"""Layers as a GeoPackage, with the default style of each stored where QGIS looks for it."""

import tempfile
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path

import pyarrow as pa
import shapely

from gtfs_deadhead.adapters.gdal_options import gdal_options
from gtfs_deadhead.adapters.gtfs.time_zone import ServiceClock
from gtfs_deadhead.adapters.output.antimeridian import cut_line
from gtfs_deadhead.adapters.output.features import DayFeatures
from gtfs_deadhead.adapters.output.layers import Layer, layers_of
from gtfs_deadhead.adapters.output.lines import Point
from gtfs_deadhead.adapters.output.styles import layer_styles
from gtfs_deadhead.errors import InputError

_GEOMETRY = "geom"
_TYPES = {
    **dict.fromkeys(("runs", "baseline_runs", "length_m"), pa.int32()),
    **dict.fromkeys(("sequence", "cars", "seconds_short"), pa.int32()),
    **dict.fromkeys(("in_use", "approximate", "useAsDefault"), pa.bool_()),
    # With no zone, since the Temporal Controller of QGIS has none: it shows the railway's clock.
    **dict.fromkeys(("starts_at", "leaves_at", "arrives_at", "ends_at"), pa.timestamp("s")),
    "update_time": pa.timestamp("s", "UTC"),
    "distance_km": pa.float64(),
}
"""The type of each column that is not text."""
_VERSION = "1.2"
"""The GDAL of an older QGIS warns of later versions, and we use nothing that they add."""


def geopackage(days: Sequence[DayFeatures], clock: ServiceClock) -> bytes:
    """The bytes of a GeoPackage of these day types. Its styles show the first one by default."""
    import pyogrio

    shown = days[0]
    layers, credit = layers_of(days, clock), shown.problem.facilities.credit
    styles = _styles_table(layer_styles(layers, days))
    # GDAL can add a layer only to a file on disk.
    try:
        with (
            tempfile.TemporaryDirectory() as folder,
            # GDAL would stamp each layer with the time of writing, and no two copies would match.
            gdal_options(OGR_CURRENT_DATE=f"{shown.schedule.date}T00:00:00.000Z"),
            # The file is only read back, so it need not reach the disk safely.
            gdal_options(OGR_SQLITE_SYNCHRONOUS="OFF", OGR_SQLITE_JOURNAL="MEMORY"),
        ):
            path, version = Path(folder, "layers.gpkg"), {"VERSION": _VERSION}
            for name, layer in layers.items():
                table, geometry_type = _layer_table(layer)
                pyogrio.write_arrow(
                    table,
                    path,
                    name,
                    geometry_name=_GEOMETRY,
                    geometry_type=geometry_type,
                    crs="EPSG:4326",
                    dataset_options=version,
                    layer_options={"DESCRIPTION": credit},
                )
            pyogrio.write_arrow(styles, path, "layer_styles")
            return path.read_bytes()
    except (OSError, pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
        raise InputError(
            f"Cannot make the GeoPackage in the folder for temporary files: {error}. Free some "
            "space there, or name another folder in TMPDIR."
        ) from None


def _layer_table(layer: Layer) -> tuple[pa.Table, str]:
    """With its one type of geometry. If a line is cut at longitude 180, all come in parts."""

    @cache
    def geometry(points: tuple[Point, ...]) -> shapely.Geometry | None:
        if not points:
            return None
        if not layer.is_lines:
            return shapely.Point(points[0])
        # A link within one station is a point in the GeoJSON, and a layer has one type.
        return cut_line(points if points[1:] else points * 2)

    table = _table([own for _, own in layer.features], layer.columns)
    shapes = [geometry(tuple(points)) for points, _ in layer.features]
    kind = "LineString" if layer.is_lines else "Point"
    if any(isinstance(shape, shapely.MultiLineString) for shape in shapes):
        kind = "MultiLineString"
        shapes = [s and shapely.MultiLineString(shapely.get_parts(s).tolist()) for s in shapes]
    return table.append_column(_GEOMETRY, pa.array(shapely.to_wkb(shapes), pa.binary())), kind


def _styles_table(styles: Mapping[str, str]) -> pa.Table:
    rows = [
        {
            "f_table_catalog": "",
            "f_table_schema": "",
            "f_table_name": name,
            "f_geometry_column": _GEOMETRY,
            "styleName": name,
            "styleQML": style,
            "styleSLD": "",
            "useAsDefault": True,
            "description": "",
            "owner": "",
            "ui": "",
            "update_time": None,
        }
        for name, style in styles.items()
    ]
    return _table(rows, list(rows[0]))


def _table(rows: Sequence[Mapping[str, object]], columns: Sequence[str]) -> pa.Table:
    schema = pa.schema((name, _TYPES.get(name, pa.string())) for name in columns)
    return pa.Table.from_pylist(rows, schema)
