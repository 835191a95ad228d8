"""Hop lengths from `shape_dist_traveled`, where one of its values is out of order."""

import math
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from gtfs_deadhead.model.schedule import Floats

USUAL_DETOUR = 1.05
# Track is never much shorter than the straight line, nor this much longer.
_LEAST_SHARE = 0.25
_MOST_TIMES, _MOST_EXTRA_M = 10, 10_000


def credible_lengths(
    stated_m: Floats, straight_m: Floats, drawn_m: Floats
) -> tuple[Floats, NDArray[np.bool_]]:
    """Return each trip's hop lengths, with NaN for none, and which hops had to be mended."""
    with np.errstate(invalid="ignore"):
        wrong = (stated_m <= _LEAST_SHARE * straight_m) | (
            stated_m > _MOST_TIMES * straight_m + _MOST_EXTRA_M
        )
    lengths_m = np.where(wrong, np.nan, stated_m)
    # Two platforms may be at one distance, and a trip with no sound value has only placeholders.
    wrong &= (drawn_m > 0) & ~np.isnan(lengths_m).all(axis=1, keepdims=True)
    mended: dict[bytes, Floats] = {}
    for row in np.flatnonzero(wrong.any(axis=1)):
        key = stated_m[row].tobytes()
        if key not in mended:
            mended[key] = _shared_out(stated_m[row], lengths_m[row], wrong[row], drawn_m)
        lengths_m[row] = mended[key]
    return lengths_m, np.asarray(wrong.any(axis=0))


def _shared_out(
    stated_m: Floats, lengths_m: Floats, wrong: NDArray[np.bool_], drawn_m: Floats
) -> Floats:
    """Mend wrong hops by sharing their length with a neighbour that has what they lack."""

    def misfit(hops: slice) -> float:
        ratio = stated_m[hops].sum() / max(drawn_m[hops].sum(), 1)
        return abs(math.log(ratio / USUAL_DETOUR)) if ratio > 0 else math.inf

    lengths_m = lengths_m.copy()
    for is_wrong, run in groupby(range(len(wrong)), key=wrong.__getitem__):
        hops = list(run)
        first, end = hops[0], hops[-1] + 1
        if not is_wrong:
            continue
        spans = [slice(first, end)]
        for beside in (first - 1, end):
            span = slice(min(first, beside), max(end, beside + 1))
            if 0 <= beside < len(wrong) and misfit(span) < misfit(slice(beside, beside + 1)):
                spans.append(span)
        best = min(spans, key=misfit)
        if misfit(best) < math.log(2):
            lengths_m[best] = stated_m[best].sum() * drawn_m[best] / drawn_m[best].sum()
    return lengths_m
