"""The data that every stage shares.

A `Schedule` is one date as the agency published it. From it come the `Network` of track and the
`Timetable`, whose blocks are the trains' days. Each day has `Need`s: the empty runs that it calls
for. With the sidecar's `Facilities` and the options, they make a `Problem`.

A need with a `Route` and times is a `Run`, and the runs of a problem are its `Outcome`. `Advice`
compares an outcome with others. What a planner's own file says of a run is a `StatedRun`.
"""
