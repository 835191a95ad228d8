"""Guess a first sidecar from the timetable.

`guesses` holds the `Draft`, and each step takes one and gives a better one. `draft` leads: `ways`
gives the turnbacks and links that the trips show, `yards` the depots that the feed's own empty runs
show, and `depots` the others. `layout` gives the express tracks and platforms that the timetable
proves. `mends` adds whatever a train still needs to get home.

With a map, `mapped_depots` and `mapped_ways` correct the guesses, and `findings` says what changed.
"""
