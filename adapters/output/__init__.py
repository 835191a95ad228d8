"""Tables, TODS files, GeoJSON, GeoPackages and the folder that holds them.

Each module makes tables or bytes from a result, with the ids of `naming`, and touches no disk.
`table` has the class of every table, and `tables` makes those of a plan.
`folder` alone writes: it swaps a command's files in together, and `manifest` says whose they are.

Maps go from `lines` to `features`, which `geojson` encodes. `layers` sorts the same features for
`geopackage`, which needs a temporary file, and stores `styles` with them.
"""
