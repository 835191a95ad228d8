"""Every form of a map gives the same draft, and a file that cannot be used says why."""

import bz2
import gzip
import json
import os
import struct
import threading
import warnings
from http.server import BaseHTTPRequestHandler, HTTPServer

import pyarrow as pa
import pyogrio
import pytest
from builders import DATE
from invented_maps import Map, lon_lat

import gtfs_deadhead
from gtfs_deadhead import InputError
from gtfs_deadhead.adapters.maps import files


@pytest.fixture
def drawn():
    return Map().double(0, 5).yard(2.6, name="North Works")


def draft(line, track, **more):
    return gtfs_deadhead.init(line.write(), date=DATE, track=track, **more)


def yards(table):
    rows = table[(table.kind == "depot") & table.note.str.startswith("MAP")]
    return [(row.name, row.station, row.toward) for row in rows.itertuples()]


def packed(path, ending, compress):
    packed = path.with_name(path.name + ending)
    packed.write_bytes(compress(path.read_bytes()))
    return packed


NORTH_WORKS = [("North Works", "Station c", "Station a")]
FORMS = {
    "geojson": lambda m, folder: m.geojson(folder / "m.geojson"),
    "overpass": lambda m, folder: m.overpass(folder / "m.json"),
    "overpass with geometry": lambda m, folder: m.overpass(folder / "interpreter", geometry=True),
    "xml": lambda m, folder: m.xml(folder / "m.osm"),
    "xml with the ways first": lambda m, folder: m.xml(folder / "m.xml", ways_first=True),
    "xml with geometry": lambda m, folder: m.xml(folder / "m.osm", geometry=True),
    "xml from an editor": lambda m, folder: m.xml(folder / "m.osm", sign=-1),
    "gzip": lambda m, folder: packed(m.xml(folder / "m.osm"), ".gz", gzip.compress),
    "bzip2": lambda m, folder: packed(m.xml(folder / "m.osm"), ".bz2", bz2.compress),
    "pbf": lambda m, folder: m.pbf(folder / "m.osm.pbf"),
    "geopackage in UTM": lambda m, folder: m.layer(folder / "m.gpkg", "EPSG:32632"),
    "shapefile in Mercator": lambda m, folder: m.layer(folder / "m.shp", "EPSG:3857"),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_yard_and_the_credit(line, drawn, tmp_path, form):
    table = draft(line, FORMS[form](drawn, tmp_path))
    assert yards(table) == NORTH_WORKS
    assert table.note[0].endswith("© OpenStreetMap contributors, ODbL.")


def test_two_files_join_and_what_both_draw_counts_once(line, drawn, tmp_path):
    whole = draft(line, drawn.geojson(tmp_path / "whole.geojson"))
    parts = [Map().double(0, 5).xml(tmp_path / "a.osm"), drawn.overpass(tmp_path / "b.json")]
    assert draft(line, parts).equals(whole)


def test_a_layer_without_tags_is_read_by_its_shapes_and_says_so(line, drawn, tmp_path):
    table = draft(line, drawn.geojson(tmp_path / "bare.geojson", tagged=False))
    assert yards(table) == [("Station c", "Station c", "Station a")]
    assert any('no "service" tag' in warning for warning in table.attrs["warnings"])
    assert "OpenStreetMap" not in "".join(table.note)


def test_disused_track_is_no_track(line, tmp_path):
    drawn = Map().double(0, 5).yard(2.6, railway="disused")
    assert yards(draft(line, drawn.xml(tmp_path / "m.osm"))) == []


def test_a_way_is_broken_where_an_extract_lacks_its_node(line, tmp_path):
    drawn = Map().track((0, 0), (2.1, 0), (2.5, 0), (2.9, 0), (5, 0))
    path = drawn.overpass(tmp_path / "m.json")
    answer = json.loads(path.read_text())
    answer["elements"] = [e for e in answer["elements"] if (e["type"], e["id"]) != ("node", 3)]
    path.write_text(json.dumps(answer))
    # Only c to d and d to c are lost.
    assert any("(2 of its 10 sections)" in each for each in draft(line, path).attrs["warnings"])


def test_a_tag_stays_text(line, tmp_path):
    drawn = Map().double(0, 5).yard(2.6, name="=1+1\n<b>")
    draft(line, drawn.overpass(tmp_path / "m.json"), out=tmp_path / "depots.csv")
    assert ",'=1+1 <b>," in (tmp_path / "depots.csv").read_text(encoding="utf-8-sig")


@pytest.mark.parametrize("form", ["geojson", "overpass", "pbf", "geopackage in UTM"])
def test_a_map_of_another_city_says_where_it_is(line, tmp_path, form):
    # 221 km north of the equator is 2.0 degrees.
    with pytest.raises(InputError, match="another place: it has lines at 2.0°N 10.0°E"):
        draft(line, FORMS[form](Map().double(0, 5, y_km=221), tmp_path))


def test_a_map_of_another_railway_nearby_is_refused(line, tmp_path):
    with pytest.raises(InputError, match="No line of m.osm runs from one of the feed's stations"):
        draft(line, Map().double(0, 5, y_km=2).xml(tmp_path / "m.osm"))


@pytest.mark.parametrize("form", ["geojson", "overpass", "xml", "gzip", "pbf", "geopackage in UTM"])
def test_half_a_file_is_refused(line, drawn, tmp_path, form):
    path = FORMS[form](drawn, tmp_path)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(InputError, match=f"{path.name} (cannot be read|is not a whole)"):
        draft(line, path)


@pytest.mark.parametrize(
    ("name", "text", "complaint"),
    [
        ("m.geojson", '{"type": "Point", "coordinates": [10, 0]}', "has no railway lines"),
        ("m.osm", '<osm version="0.6"/>', "has no railway lines"),
        ("m.json", '{"elements": []}', "has no railway lines"),
        ("m.json", '{"elements": [], "remark": "runtime error: timed out"}', "is incomplete"),
        ("m.osm", '<osm version="0.6"><remark>runtime error: late</remark></osm>', "is incomplete"),
        ("m.osm.pbf", "", "cannot be read"),
        ("m.vrt", "<OGRVRTDataSource/>", "only points to other data"),
    ],
)
def test_a_file_with_no_track_is_refused(line, tmp_path, name, text, complaint):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=complaint):
        draft(line, tmp_path / name)


def test_a_projected_layer_needs_its_projection(line, drawn, tmp_path):
    path = drawn.layer(tmp_path / "m.shp", "EPSG:32632")
    path.with_suffix(".prj").unlink()
    with pytest.raises(InputError, match="does not say which projection"):
        draft(line, path)


def test_a_file_over_the_limit_is_refused(line, drawn, tmp_path, monkeypatch):
    monkeypatch.setattr(files, "MOST_BYTES", 100)
    with pytest.raises(InputError, match="the limit for its format"):
        draft(line, drawn.xml(tmp_path / "m.osm"))


def test_the_draft_never_replaces_its_map(line, drawn, tmp_path):
    path = drawn.xml(tmp_path / "m.osm")
    with pytest.raises(InputError, match="is a map that the draft is made from"):
        draft(line, path, out=path, force=True)


def test_the_command_says_what_the_map_changed(line, drawn, tmp_path, cli):
    command = "init", line.write(), "--date", DATE, "--out", tmp_path / "depots.csv", "--track"
    status, said = cli(*command, tmp_path / "none.osm")
    assert (status, 'none.osm" does not exist' in said) == (2, True)
    status, said = cli(*command, drawn.xml(tmp_path / "m.osm"))
    assert status == 0
    assert "The map gave 1 yard (North Works)" in said
    assert "replace the depots guessed at Station a." in said


def test_a_web_address_is_refused_before_anything_opens_it(line, monkeypatch):
    monkeypatch.setattr(files, "_read_file", lambda *_: pytest.fail("The address was opened."))
    for address in ("https://maps.invalid/m.osm.pbf", "/vsicurl/https://maps.invalid/m.gpkg"):
        with pytest.raises(InputError, match="nothing is downloaded"):
            draft(line, address)


@pytest.fixture
def server(monkeypatch):
    """The address of a web server on this computer, and the paths that it is asked for."""
    asked = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

    for name in ("no_proxy", "NO_PROXY", "http_proxy"):
        monkeypatch.delenv(name, raising=False)
    with HTTPServer(("127.0.0.1", 0), Handler) as own:
        threading.Thread(target=own.serve_forever, args=[0.01], daemon=True).start()
        yield f"http://127.0.0.1:{own.server_port}", asked
        own.shutdown()


@pytest.mark.parametrize("no_proxy", ["", "127.0.0.1"])
def test_a_link_within_a_map_is_not_followed(line, drawn, tmp_path, server, monkeypatch, no_proxy):
    monkeypatch.setenv("no_proxy", no_proxy)
    (address, asked), path = server, drawn.geojson(tmp_path / "m.geojson")
    link = {"type": "link", "properties": {"href": f"{address}/crs", "type": "proj4"}}
    path.write_text(json.dumps({"crs": link} | json.loads(path.read_text())))
    assert yards(draft(line, path)) == NORTH_WORKS
    assert asked == []
    assert pyogrio.get_gdal_config_option("GDAL_HTTP_PROXY") is None
    assert os.environ["no_proxy"] == no_proxy


@pytest.mark.parametrize("part", [".shp", ".dbf"])
def test_a_shapefile_that_lacks_its_last_lines_is_refused(line, drawn, tmp_path, part):
    path = drawn.layer(tmp_path / "m.shp", "EPSG:32632")
    whole = path.with_suffix(part).read_bytes()
    path.with_suffix(part).write_bytes(whole[: len(whole) * 3 // 4])
    with pytest.raises(InputError, match="m.shp (is cut off|cannot be read)"):
        draft(line, path)


def test_a_shapefile_may_be_in_latin_1(line, drawn, tmp_path):
    path = drawn.layer(tmp_path / "m.shp", "EPSG:32632")
    path.with_suffix(".cpg").unlink()
    table = path.with_suffix(".dbf")
    table.write_bytes(table.read_bytes().replace(b"North Works", "Dépôt Nord ".encode("latin-1")))
    assert draft(line, path).name[0] == "Dépôt Nord"


def test_an_arc_is_track(line, tmp_path):
    # In WKB, type 8 is a circular arc. This one runs from a to f, and bulges by 50 m.
    points = [*lon_lat((0, 0)), *lon_lat((2.5, 0.05)), *lon_lat((5, 0))]
    arcs = pa.table({"geom": [struct.pack("<BII6d", 1, 8, 3, *points)]})
    path, how = tmp_path / "m.gpkg", {"geometry_type": "Unknown", "crs": "EPSG:4326"}
    with warnings.catch_warnings(action="ignore"):  # GDAL says that arcs are an extension.
        pyogrio.write_arrow(arcs, path, geometry_name="geom", **how)
    assert not any("does not cover" in each for each in draft(line, path).attrs["warnings"])


def test_geojson_in_metres_is_not_taken_for_another_city(line, tmp_path):
    path = tmp_path / "m.geojson"
    path.write_text('{"type": "LineString", "coordinates": [[611280, 0], [616280, 0]]}')
    with pytest.raises(InputError, match="is not in degrees"):
        draft(line, path)


@pytest.mark.parametrize(
    ("changes", "is_tagged"),
    [
        ({'"subway"': '"Subway"', '"yard"': '"YARD"'}, True),
        ({'"railway"': '"mode"', '"yard"': '"Red Line"'}, False),
    ],
)
def test_an_agencys_own_columns_do_not_hide_its_yard(line, drawn, tmp_path, changes, is_tagged):
    path = drawn.geojson(tmp_path / "m.geojson")
    for old, new in changes.items():
        path.write_text(path.read_text().replace(old, new))
    table = draft(line, path)
    assert yards(table) == NORTH_WORKS
    assert any('no "service" tag' in each for each in table.attrs["warnings"]) != is_tagged


def test_a_path_that_gdal_would_split_is_refused(line, drawn, tmp_path):
    with pytest.raises(InputError, match="Rename or move it"):
        draft(line, drawn.geojson(tmp_path / "new!m.geojson"))
