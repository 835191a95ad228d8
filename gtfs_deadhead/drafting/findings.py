"""Tell the planner what a map changed in the draft, and what the map lacks."""

from collections.abc import Iterator, Mapping

from gtfs_deadhead.drafting.depots import block_ends, metres_from
from gtfs_deadhead.drafting.guesses import Draft, DraftDepot
from gtfs_deadhead.matching.survey import Survey
from gtfs_deadhead.model.network import Network
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.model.schedule import Line
from gtfs_deadhead.notices import Notice
from gtfs_deadhead.phrases import count, km, listing

_FARTHER_M = 2000
"""A run that grows by less only shows that a real lead is longer than a guessed one."""
_PLACES_NAMED = 5


def findings(
    guessed: Draft, draft: Draft, network: Network, lines: Mapping[str, Line]
) -> Iterator[str]:
    """Sentences that compare the draft with the one `guessed` from the timetable alone."""

    def name(depot: DraftDepot) -> str:
        return depot.name or network.station_of(depot.sides[0]).name

    yards = [name(depot) for depot in draft.depots if depot.exits[0].mark == "MAP"]
    turns = [turn for turn in draft.turnbacks if turn.mark == "MAP"]
    links = [link for link in draft.links if link.mark == "MAP"]
    where = f" ({_all(yards)})" if yards else ""
    found = count(len(yards), "yard") + where, count(len(turns), "turnback")
    yield f"The map gave {listing([*found, count(len(links), 'link')])}."
    if unused := sum(not way.in_use for ways in (turns, links) for way in ways):
        yield (
            f"No trip uses {unused:,} of those turnbacks and links, so their in_use is no. "
            "what-if --open-turnbacks prices them."
        )
    now = [d.sides[0] for d in draft.depots if d.exits[0].mark == "GUESS" and not d.is_published]
    before = [d.sides[0] for d in guessed.depots if not d.is_published]
    kept = [_place(side, network, lines) for side in now]
    gone = [at for side in before if (at := _place(side, network, lines)) not in kept]
    if gone:
        yield f"Its yards replace the depots guessed at {_all(gone)}."
    if kept:
        yield f"The depots at {_all(kept)} are still guesses, since a map may lack a yard."


def longer_runs(
    guessed: Draft, draft: Draft, problem: Problem, lines: Mapping[str, Line]
) -> Iterator[Notice]:
    """Warn where blocks begin or end much farther from a depot than they were from a guess."""
    network = problem.network
    before_m, now_m = (_metres_to_a_depot(each, network) for each in (guessed, draft))
    grown = [
        (runs * more_m, runs, side)
        for (side, *_), runs in block_ends(problem).items()
        if side in before_m and (more_m := now_m.get(side, 0) - before_m[side]) > _FARTHER_M
    ]
    if not grown:
        return
    places = (
        f"{_place(side, network, lines)} ({count(runs, 'run')} of {km(now_m[side])})"
        for *_, runs, side in sorted(grown, reverse=True)
    )
    two_digits_km = float(f"{sum(more_m for more_m, *_ in grown) / 1000:.2g}")
    text = (
        "Some blocks start or end far from the map's yards, so their runs are roughly "
        f"{two_digits_km:,.0f} km a day longer than from guessed depots. Most of that is at "
        f"{listing(places, _PLACES_NAMED)}. A map does not show trains that spend the night at a "
        "station. Where they do, add a stabling row with that station and the number of trains "
        "as its capacity. Where the map lacks a yard, add a depot row."
    )
    yield Notice("far from the yards", text, "map")


def _metres_to_a_depot(draft: Draft, network: Network) -> dict[int, int]:
    """From each side to the nearest depot, with its lead, if a train could turn anywhere."""
    nearest_m: dict[int, int] = {}
    for exit_ in (exit_ for depot in draft.depots for exit_ in depot.exits):
        for side, track_m in metres_from(network, [exit_.side]).items():
            length_m = track_m + exit_.length_m
            nearest_m[side] = min(length_m, nearest_m.get(side, length_m))
    return nearest_m


def shortcomings(
    draft: Draft, network: Network, survey: Survey, lines: Mapping[str, Line]
) -> Iterator[Notice]:
    """The lines that the map does not cover, and what it does not tell apart."""
    name, missing = survey.track_map.name, []
    for line in lines.values():
        own = [ends for ends, section in network.sections.items() if line.id in section.route_ids]
        if lacking := sum(ends not in survey.sections for ends in own):
            part = f" ({lacking} of its {len(own)} sections)" if lacking < len(own) else ""
            missing.append(f"{line.name}{part}")
    if missing:
        text = (
            f"The map does not cover line {_all(missing)}. There, the draft has "
            "only the timetable to go by."
        )
        yield Notice("lines not on the map", text, name)
    if not all(rail.use for rail in survey.track_map.rails):
        text = (
            f'Lines in {name} have no "service" tag to tell sidings from running lines, so only '
            "yards of five or more tracks side by side are found. Check each yard and link."
        )
        yield Notice("map without tags", text, name)
    taken = {depot.lon_lat for depot in draft.depots}
    if left := [yard for yard in survey.yards if yard.lon_lat not in taken]:
        places = (network.station_of(yard.leads[0].side).name for yard in left)
        text = (
            f"The draft leaves out the main-line sidings at {_all(list(places))}. Few "
            "blocks start or end near them, so they may be for freight. Add any that is a depot."
        )
        yield Notice("doubtful yards", text, name)


def _place(side: int, network: Network, lines: Mapping[str, Line]) -> str:
    """A side's station, with its lines if others stop at a station of that name too."""
    name, own = network.station_of(side).name, network.sides[side].route_ids
    if all(own & other.route_ids for other in network.sides if other.station.name == name):
        return name
    return f"{name} on line {'/'.join(sorted({lines[line_id].name for line_id in own}))}"


def _all(names: list[str]) -> str:
    return listing(dict.fromkeys(names), len(names))
