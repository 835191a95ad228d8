"""A broken rule."""

from dataclasses import dataclass

from gtfs_deadhead import phrases
from gtfs_deadhead.model.blocks import Need
from gtfs_deadhead.model.trips import Trip


@dataclass(frozen=True)
class Breach:
    """A rule by its name, and where and how a plan breaks it."""

    rule: str
    message: str
    needs: tuple[Need, ...] = ()
    """The empty runs that break it."""
    trip: Trip | None = None
    """The revenue trip that they meet, if any."""
    place: str = ""
    time_s: int | None = None
    short_s: int | None = None
    reason: str = ""
    """Why the control room accepts it, if it does."""

    @property
    def with_reason(self) -> str:
        return phrases.with_reason(self.message, self.reason)

    def __str__(self) -> str:
        return f"{self.rule}: {self.with_reason}"
