"""Warnings about what the track's derivation had to guess, or could not join."""

from collections.abc import Iterator, Sequence

from gtfs_deadhead.derive.sides import Junctions
from gtfs_deadhead.model.network import Network, Section
from gtfs_deadhead.notices import Notice
from gtfs_deadhead.phrases import count, listing


def track_doubts(
    network: Network, junctions: Junctions, untimed: Sequence[Section]
) -> Iterator[Notice]:
    def named(sections: Sequence[Section]) -> str:
        names = (network.name_between(s.from_side, s.to_side) for s in sections)
        return f"{count(len(sections), 'section')} ({listing(names, 3)})"

    straight = [s for s in network.sections.values() if s.length_source == "straight line"]
    if straight:
        yield Notice(
            "straight lines",
            f"Lengths are straight lines, and so a little short, on {named(straight)}: "
            "the feed has no usable shape or shape_dist_traveled there.",
        )
    if coincident := [section for section in straight if section.length_m == 1]:
        yield Notice(
            "coincident stations",
            f"Both stations have the same coordinates on {named(coincident)}, counted as 1 m "
            "each. Correct stop_lat and stop_lon in stops.txt.",
        )
    if untimed:
        yield Notice(
            "estimated running times",
            f"The timetable's running time is blank or 0 s on {named(untimed)}, so it is "
            "estimated from the length.",
        )
    if assumed := dict.fromkeys(str(junction.station) for junction in junctions.assumed):
        yield Notice(
            "assumed through track",
            f"No trip runs through {listing(assumed)}, but one line ends and starts there facing "
            "the same way, so empty trains may run through.",
        )
    if loose := dict.fromkeys(str(network.station_of(side)) for side in network.loose_ends):
        yield Notice(
            "loose ends",
            f"Trips only end at, or only start from, {listing(loose)}, and no track leads back. "
            "Inferred blocks end there, and an empty train needs a link.",
        )
    for doubt in network.sharing_doubts:
        taken = "share that track" if doubt.taken_as_shared else "have tracks of their own"
        text = f"The {doubt.finding}, and are taken to {taken}. {doubt.question}"
        yield Notice("shared track", text, doubt.finding)
