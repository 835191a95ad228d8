"""A line that crosses longitude 180 is never drawn the long way round the Earth."""

import geopandas
import pytest

from gtfs_deadhead.adapters.output.lines import midpoint


@pytest.fixture
def plan(feed):
    """Longitude 180 lies between b and c, and the one pull-out runs from a to d."""
    feed.stops(a=0, b=1, c=2, d=3, e=4).both_ways("abcde").trip("t", "de", "06:00")
    for stop in feed.tables["stops"]:
        stop["stop_lon"] = f"{(float(stop['stop_lon']) + 169.987 + 180) % 360 - 180:.7f}"
    return feed.plan("depot yard a toward=e")


def test_the_geodataframe_is_cut(plan):
    (line,) = plan.to_geodataframe().geometry
    assert len(line.geoms) == 2
    assert line.length == pytest.approx(3.2 / 111.3, rel=0.02)  # With 200 m to the depot.


@pytest.mark.parametrize("layer", ["runs", "moves", "sections"])
def test_the_geopackage_is_cut(plan, tmp_path, layer):
    plan.write(tmp_path / "out", gpkg=True)
    lines = geopandas.read_file(tmp_path / "out/plan.gpkg", layer=layer).geometry
    assert set(lines.geom_type) == {"MultiLineString"}
    assert max(line.length for line in lines) < 0.03


def test_the_middle_of_a_crossing_line_is_on_it():
    assert midpoint([(179.9, 0), (-179.7, 0)]) == (-179.9, 0)
