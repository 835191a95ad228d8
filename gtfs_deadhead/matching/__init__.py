"""Find a feed's yards, turnbacks and links on a map of the track.

Start at `survey`, which calls the others. `graph` joins the drawn lines into track that a train can
follow, and `lines` finds each of the feed's sections on it. All other track is called spare. In the
spare track, `yards` finds fans of sidings, `leads` follows them to a station, and `connections`
finds crossovers, pockets, loops and links.
"""
