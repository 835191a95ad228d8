"""Small invented maps, in the kilometres of `builders`, and the files that they may be saved as."""

import json
from xml.sax.saxutils import quoteattr

from builders import degrees


def lon_lat(point):
    lat, lon = degrees(*point)
    return float(lon), float(lat)


class Map:
    """Lines join wherever one ends on another."""

    def __init__(self):
        self.ways = []

    def track(self, *points, railway="subway", **tags):
        self.ways.append(([*map(lon_lat, points)], {"railway": railway, **tags}))
        return self

    def double(self, from_km, to_km, y_km=0, **tags):
        """Two tracks from west to east, 5 m to either side."""
        for y in (y_km + 0.005, y_km - 0.005):
            self.track((from_km, y), (to_km, y), **tags)
        return self

    def fan(self, x_km, y_km, tracks=6, length_km=0.4, east=True, **tags):
        """Sidings 5 m apart, which spread northward from one point over 50 m."""
        way = 1 if east else -1
        for y in (y_km + 0.005 * number for number in range(tracks)):
            ends = (x_km + way * 0.05, y), (x_km + way * (0.05 + length_km), y)
            self.track((x_km, y_km), *ends, **{"service": "yard"} | tags)
        return self

    def yard(self, x_km, **tags):
        """A lead that leaves the northern track eastward, and after 500 m reaches a fan."""
        lead = {"railway": tags.get("railway", "subway"), "service": "yard"}
        self.track((x_km, 0.005), (x_km + 0.4, 0.305), **lead)
        return self.fan(x_km + 0.4, 0.305, **tags)

    def _nodes(self):
        points = dict.fromkeys(point for line, _ in self.ways for point in line)
        return {point: number for number, point in enumerate(points, 1)}

    def geojson(self, path, tagged=True):
        features = [
            {
                "type": "Feature",
                "properties": {"service": None} | tags if tagged else {},
                "geometry": {"type": "LineString", "coordinates": line},
            }
            for line, tags in self.ways
        ]
        path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
        return path

    def overpass(self, path, geometry=False):
        nodes, elements = self._nodes(), []
        for number, (line, tags) in enumerate(self.ways, 1):
            way = {"type": "way", "id": number, "nodes": [nodes[p] for p in line], "tags": tags}
            drawn = {"geometry": [{"lon": lon, "lat": lat} for lon, lat in line]}
            elements.append(way | drawn if geometry else way)
        if not geometry:
            elements += [
                {"type": "node", "id": n, "lon": x, "lat": y} for (x, y), n in nodes.items()
            ]
        path.write_text(json.dumps({"version": 0.6, "elements": elements}))
        return path

    def xml(self, path, sign=1, ways_first=False, geometry=False):
        ids = self._nodes()
        nodes = [f'<node id="{sign * n}" lon="{x}" lat="{y}"/>' for (x, y), n in ids.items()]
        ways = []
        for number, (line, tags) in enumerate(self.ways, 1):
            places = (f' lon="{x}" lat="{y}"' if geometry else "" for x, y in line)
            refs = (f'<nd ref="{sign * ids[p]}"{at}/>' for p, at in zip(line, places, strict=True))
            tagged = (f"<tag k={quoteattr(k)} v={quoteattr(v)}/>" for k, v in tags.items())
            ways.append(f'<way id="{sign * number}">{"".join([*refs, *tagged])}</way>')
        parts = ways if geometry else [*ways, *nodes[::-1]] if ways_first else [*nodes, *ways]
        path.write_text(f'<osm version="0.6">{"".join(parts)}</osm>', encoding="utf-8")
        return path

    def pbf(self, path):
        import osmium

        with osmium.SimpleWriter(path) as writer:
            for element in osmium.FileProcessor(self.xml(path.with_name("source.osm"))):
                writer.add(element)
        return path

    def layer(self, path, crs, rename=None):
        import geopandas

        frame = geopandas.read_file(self.geojson(path.with_name("source.geojson")))
        frame.to_crs(crs).rename(columns=rename or {}).to_file(path)
        return path
