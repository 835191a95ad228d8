"""How many random cases a property test tries."""

import os


def seeds(usual, in_ci):
    """The seeds from 0 on. `.ci/run` sets GTFS_DEADHEAD_ALL_SEEDS, and so tries more of them."""
    return range(in_ci if os.environ.get("GTFS_DEADHEAD_ALL_SEEDS") else usual)
