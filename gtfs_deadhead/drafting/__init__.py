"""Guess a first sidecar from the timetable.

`draft` leads: `ways` gives the turnbacks and links that the trips show, `depots` places the
depots, and `ways` then adds the turnbacks without which a run would go far out of its way.
`layout` gives the express tracks and platforms that the timetable proves.
"""
