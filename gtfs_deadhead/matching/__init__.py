"""Find a feed's yards, turnbacks and links on a map of the track.

`survey` leads. `graph` joins the drawn lines into track that a train can follow, and `lines` finds
each of the feed's sections on it. All other track is spare. In that, `yards` finds fans of sidings
and `leads` their ways to a station, and `connections` finds crossovers, pockets, loops and links.
"""
