"""Tell the planner what a map changed in the draft, and what the map lacks."""

from collections.abc import Iterator, Mapping

from gtfs_deadhead.drafting.guesses import Draft, DraftDepot
from gtfs_deadhead.matching.survey import Survey
from gtfs_deadhead.model.network import Network
from gtfs_deadhead.model.schedule import Line
from gtfs_deadhead.notices import Notice
from gtfs_deadhead.phrases import count, listing


def findings(guessed: Draft, draft: Draft, network: Network, survey: Survey) -> Iterator[str]:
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
    kept = [name(d) for d in draft.depots if d.exits[0].mark == "GUESS" and not d.is_published]
    gone = [name(d) for d in guessed.depots if not d.is_published and name(d) not in kept]
    if gone:
        yield (
            f"Its yards replace the depots guessed at {_all(gone)}. If trains do spend the night "
            "at any of those, add a stabling row."
        )
    if kept:
        yield (f"The depots at {_all(kept)} are still guesses, since a map may lack a yard.")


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
            f"The draft leaves out the main-line sidings at {listing(dict.fromkeys(places))}. Few "
            "blocks start or end near them, so they may be for freight. Add any that is a depot."
        )
        yield Notice("doubtful yards", text, name)


def _all(names: list[str]) -> str:
    return listing(dict.fromkeys(names), len(names))
