"""The audit of a plan. It shares no constraint code with `routing` or `timing`.

`auditor` leads. `routes` follows each stated run over the track, and `times` gives it its times.
Then `days` follows each train, `capacity` and `stock` count trains against limits, and `spacing`
measures the distance between them: on the track that `express` gives each, and with `crossings`
for single track and junctions.
"""
