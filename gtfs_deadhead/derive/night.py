"""Find where the night ends and the operating day begins."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise

from gtfs_deadhead.clock import DAY_S, HOUR_S, MINUTE_S
from gtfs_deadhead.model.trips import Trip

_NIGHT_S = (-2 * HOUR_S, 6 * HOUR_S)
_SHORTEST_CLOSURE_S = 30 * MINUTE_S


@dataclass(frozen=True)
class QuietSpell:
    """A time in which the same number of trains are running."""

    start_s: int
    end_s: int
    running: int

    @property
    def closed(self) -> bool:
        return self.running == 0 and self.end_s - self.start_s >= _SHORTEST_CLOSURE_S


def quietest_spell(trips: Sequence[Trip], others: Sequence[Trip], day: int = 0) -> QuietSpell:
    """Return the longest spell with the fewest trains, from 22:00 the day before to 06:00.

    `trips` are those of the day that the night leads to, so many days after the planned one.
    """
    dusk_s, dawn_s = (time_s + day * DAY_S for time_s in _NIGHT_S)
    # A spell that no trip follows cannot be the start of the day.
    dawn_s = min(dawn_s, max(trip.start_s for trip in trips))
    changes = Counter({dusk_s: 0, dawn_s: 0})
    for trip in [*trips, *others]:
        if trip.start_s < dawn_s and trip.end_s > dusk_s:
            changes[max(trip.start_s, dusk_s)] += 1
            changes[min(trip.end_s, dawn_s)] -= 1
    times_s = sorted(t for t, change in changes.items() if change or t in (dusk_s, dawn_s))
    running = accumulate(changes[time_s] for time_s in times_s)
    spells = [
        QuietSpell(start_s, end_s, trains)
        for (start_s, end_s), trains in zip(pairwise(times_s), running, strict=False)
        if end_s >= day * DAY_S
    ]
    return min(
        spells,
        key=lambda spell: (spell.running, spell.start_s - spell.end_s),
        default=QuietSpell(dusk_s, dusk_s, 0),
    )
