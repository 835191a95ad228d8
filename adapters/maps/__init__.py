"""Read maps of the track.

`files` tells the formats apart, and `osm`, `overpass` and `layers` each read one. They hand every
line with its tags to a `Collector`, which keeps the rails near the feed.
"""
