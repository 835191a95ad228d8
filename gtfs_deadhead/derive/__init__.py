"""From a published schedule to the track, and the blocks that run on it.

`track` leads the first half: stops become `stations`, each pattern's `legs` are measured and
gathered into `hops`, and their ends are joined into `sides`.

`timetable` leads the second. `trips` lays each trip on that track. `block_ids` judges what the feed
says of its trains, `stated_ends` reads what the planner's files say, and `chaining` infers the
rest; `blocks` puts the three together. A plan's own blocks go through `stated_blocks` instead.
"""
