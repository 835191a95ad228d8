"""Everything that knows a file format, in and out.

`text` reads tables for `gtfs`, `sidecar` and `stated`, which turn them into the model's classes.
`output` and `report` turn results into files. The modules at this level put results into words.
"""
