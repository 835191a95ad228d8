"""Reading and drafting the depot and turnback sidecar.

`rows` reads and checks the cells. Once there is a track, `placing` puts the rows on it, with
`locating` for names, `layout` for the track rows and `stock` for lengths. `drafting` writes rows.
"""
