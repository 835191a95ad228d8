"""The errors that a caller is meant to catch."""

from gtfs_deadhead.notices import Notice


class DeadheadError(Exception):
    """A failure whose message is written for the planner."""

    warnings: tuple[Notice, ...] = ()
    """The warnings that were found before the failure, which may explain it."""


class InputError(DeadheadError, ValueError):
    """The feed, the sidecar or an option is wrong. `faults` holds one message for each fault."""

    def __init__(self, *faults: str) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(self.faults)


class NoPlanError(DeadheadError):
    """No plan exists. The message names the trains, the limits and the mends that work."""
