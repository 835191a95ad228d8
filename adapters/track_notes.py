"""What a plan checked and what it assumed of the track, in words and for summary.json."""

from collections.abc import Iterator
from typing import Any

from gtfs_deadhead.model.outcome import Outcome


def doubts(outcome: Outcome) -> Iterator[str]:
    """What the total may wrongly rest on. These lead the summary."""
    yield from ()


def assumptions(outcome: Outcome) -> Iterator[str]:
    yield from ()


def summary_keys(outcome: Outcome) -> dict[str, Any]:
    return {}
