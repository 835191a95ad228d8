"""Empty running in the units that a budget uses."""

from collections.abc import Iterable
from dataclasses import dataclass

from gtfs_deadhead.clock import HOUR_S
from gtfs_deadhead.options import Options


@dataclass(frozen=True)
class Running:
    """An amount of empty running, or the difference of two."""

    length_m: int
    car_m: int | None
    """The car-metres. None unless every train's length is known."""
    duration_s: int

    @classmethod
    def of(cls, runs: Iterable[tuple[int, int | None, int]]) -> "Running":
        """The sum of runs, each given by its metres, cars and seconds."""
        length_m = car_m = duration_s = 0
        is_known = True
        for run_m, cars, run_s in runs:
            length_m += run_m
            car_m += run_m * (cars or 0)
            duration_s += run_s
            is_known &= cars is not None
        return cls(length_m, car_m if is_known else None, duration_s)

    @classmethod
    def over(cls, days: Iterable[tuple["Running", int]]) -> "Running":
        """The sum of some days' amounts, each with the number of its dates."""
        counted = list(days)
        cars_m = [None if day.car_m is None else day.car_m * dates for day, dates in counted]
        return cls(
            sum(day.length_m * dates for day, dates in counted),
            None if None in cars_m else sum(filter(None, cars_m)),
            sum(day.duration_s * dates for day, dates in counted),
        )

    def __sub__(self, other: "Running") -> "Running":
        car_m = None if self.car_m is None or other.car_m is None else self.car_m - other.car_m
        return Running(self.length_m - other.length_m, car_m, self.duration_s - other.duration_s)

    @property
    def car_km(self) -> float | None:
        return None if self.car_m is None else self.car_m / 1000

    @property
    def train_hours(self) -> float:
        return round(self.duration_s / HOUR_S, 3)

    def cost(self, options: Options) -> float | None:
        """Return the cost at the given rates. None without a rate, or if one cannot be applied."""
        priced = [
            None if amount is None else rate * amount
            for rate, amount in (
                (options.cost_per_km, self.length_m / 1000),
                (options.cost_per_car_km, self.car_km),
                (options.cost_per_train_hour, self.duration_s / HOUR_S),
            )
            if rate is not None
        ]
        return None if not priced or None in priced else round(sum(filter(None, priced), 0.0), 2)
