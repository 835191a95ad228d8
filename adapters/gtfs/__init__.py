"""Reading a GTFS feed.

`source` opens a zip, a folder or a `gtfs_kit.Feed`. `tables` reads its rail trips once, with a
module for each file. `schedule` then cuts any date from them, and `surroundings` adds the trips
that run around it. `merged` goes the other way, to a feed with the runs in it.
"""
