"""Tell a map's format, refuse what cannot be used, and join the files into one map."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

from gtfs_deadhead.adapters.maps.collector import Box, Collector
from gtfs_deadhead.adapters.maps.overpass import read_overpass
from gtfs_deadhead.adapters.sidecar.courses import OSM_CREDIT
from gtfs_deadhead.errors import InputError
from gtfs_deadhead.model.network import Network
from gtfs_deadhead.model.rails import TrackMap
from gtfs_deadhead.notices import Notice
from gtfs_deadhead.phrases import listing

TrackInput = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]

MOST_BYTES = 4_000_000_000
MOST_OVERPASS_BYTES = 500_000_000
"""The limit for Overpass JSON is lower, since it is parsed in memory."""
_END_BYTES = 4096
_SHAPEFILE_LENGTH = slice(24, 28)
"""Where the header of a shapefile gives its length, in words of two bytes."""
_OVERPASS_ERROR = re.compile(rb'(?:<remark>|"remark":)[\s"]*(runtime error[\w :.,]*\w)')
# GDAL would follow these to other files, or to a server.
_POINTERS = re.compile(rb"<OGRVRTDataSource|<OGRWFSDataSource|WFS_Capabilities|gdal_streamed_alg")


def track_paths(track: TrackInput | None, out: str | os.PathLike[str] | None) -> list[Path]:
    """The files that a `track` argument names, each once.

    Raises `InputError` for one that is not on this computer, or that `out` would overwrite.
    """
    if track is None:
        return []
    paths = []
    for each in track if isinstance(track, list | tuple) else [track]:
        if not isinstance(each, str | os.PathLike):
            raise InputError(f"track must be a path or a list of paths, not {type(each).__name__}.")
        if not each or not os.path.exists(each):  # noqa: PTH110
            raise InputError(
                f'The map "{each}" does not exist. Give a file on this computer; nothing is '
                "downloaded."
            )
        if out is not None and Path(out).resolve() == Path(each).resolve():
            raise InputError(f"{out} is a map that the draft is made from. Choose another --out.")
        paths.append(Path(each))
    return list(dict.fromkeys(paths))


def read_map(paths: Sequence[Path], network: Network, warnings: list[Notice]) -> TrackMap:
    """Read the track near the network from some files, each of which must have some.

    Where several files draw the very same line, it takes its tags from the last of them.
    """
    box = Box.around(network.stations.values())
    files = [_read_file(path, box, warnings) for path in paths]
    rails = {rail.coordinates.tobytes(): rail for file in files for rail in file.rails}
    return TrackMap(
        listing(path.name for path in paths),
        tuple(rails.values()),
        tuple(grounds for file in files for grounds in file.grounds),
        OSM_CREDIT if any(file.is_osm for file in files) else "",
    )


def _read_file(path: Path, box: Box, warnings: list[Notice]) -> Collector:
    collector, (head, tail) = Collector(box), _ends(path)
    if remark := _OVERPASS_ERROR.search(tail):
        raise InputError(
            f'{path} is incomplete, since Overpass stopped with "{remark[1].decode()}". Fetch it '
            "again, with a longer timeout or a smaller area."
        )
    if osm_format := _osm_format(path, head):
        from gtfs_deadhead.adapters.maps.osm import read_osm

        _refuse_over(MOST_BYTES, path)
        read_osm(path, osm_format, collector)
    elif re.search(rb'"elements"\s*:\s*\[', head):
        _refuse_over(MOST_OVERPASS_BYTES, path)
        read_overpass(path, collector)
    elif _POINTERS.search(head):
        raise InputError(f"{path} only points to other data. Save the lines as a GeoPackage.")
    else:
        from gtfs_deadhead.adapters.maps.layers import read_layers

        _refuse_over(MOST_BYTES, path)
        _refuse_cut_shapefiles(path)
        read_layers(path.resolve(), collector, warnings)
    if collector.rails:
        return collector
    here = _place((box.west + box.east) / 2, (box.south + box.north) / 2)
    if collector.elsewhere:
        raise InputError(
            f"{path} is a map of another place: it has lines at {_place(*collector.elsewhere)}, "
            f"and the feed's stations are around {here}. Give a map of the feed's city."
        )
    raise InputError(
        f"{path} has no railway lines around {here}, where the feed's stations are. Give a map "
        "that draws the track as lines. From OpenStreetMap, it needs the ways and their nodes. "
        'In a layer, any "railway" or "fclass" column must hold values such as "subway" or "tram".'
    )


def _ends(path: Path) -> tuple[bytes, bytes]:
    """The first and last bytes of a file. A folder, such as a geodatabase, has none."""
    if not path.is_file():
        return b"", b""
    try:
        with path.open("rb") as file:
            head = file.read(_END_BYTES)
            file.seek(max(0, path.stat().st_size - _END_BYTES))
            return head, file.read()
    except OSError as error:
        raise InputError(f"{path} cannot be opened: {error.strerror}.") from error


def _osm_format(path: Path, head: bytes) -> str:
    """Osmium's name for a file's format, or blank if it is none of OpenStreetMap's.

    The content decides where it can, since Overpass saves its XML under any name.
    """
    if b"OSMHeader" in head[:20]:
        return "pbf"
    if re.search(rb"<osm[\s>]", head):
        return "osm"
    packed = re.search(r"\.(osm\.(gz|bz2))$", path.name.lower())
    return packed[1] if packed else ""


def _refuse_over(most_bytes: int, path: Path) -> None:
    if (size := path.stat().st_size) > most_bytes:
        raise InputError(
            f"{path} has {size / 1e6:,.0f} MB, and the limit for its format is "
            f"{most_bytes / 1e6:,.0f} MB. Give an extract of the city or its region."
        )


def _refuse_cut_shapefiles(path: Path) -> None:
    """Compare a shapefile's size with its header, since GDAL skips lost lines without a word."""
    for file in sorted(path.iterdir()) if path.is_dir() else [path]:
        if file.suffix.lower() == ".shp":
            stated_bytes = 2 * int.from_bytes(_ends(file)[0][_SHAPEFILE_LENGTH])
            if stated_bytes > file.stat().st_size:
                raise InputError(f"{file} is cut off before its end. Copy or export it again.")


def _place(lon: float, lat: float) -> str:
    return f"{abs(lat):.1f}°{'S' if lat < 0 else 'N'} {abs(lon):.1f}°{'W' if lon < 0 else 'E'}"
