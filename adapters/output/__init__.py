"""Tables, TODS files, GeoJSON and the folder that holds them.

Each module makes tables or bytes from a result, with the ids of `naming`, and touches no disk.
`folder` alone writes: it swaps a command's files in together, and `manifest` says whose they are.
"""
