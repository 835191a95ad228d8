"""Station-by-station times for the chosen routes.

`paths` turns a route into steps, each of which claims `resources` that trains must share. The
`ledger` books who uses each resource when, on top of the `revenue` trips, and gives the `slots`
that are left. `single` threads one run through those slots, and `joint` times several at once on
CP-SAT. The `board` holds all the runs as they stand, and takes a change only if it is better;
`precedence`, `swaps` and `neighbourhoods` propose the changes. `scheduler` leads.
"""
