"""Add the turnbacks and links that a map shows, and measure the guessed ones that it has."""

from dataclasses import replace

from gtfs_deadhead.drafting.guesses import Draft, DraftLink, DraftTurnback
from gtfs_deadhead.matching.connections import Link, Turn
from gtfs_deadhead.matching.survey import Survey
from gtfs_deadhead.model.network import Network

_UNUSED = "No trip uses it. Set in_use to yes if empty trains may."
_USED = "Trips reverse here, or empty trains need to."


def with_mapped_ways(draft: Draft, network: Network, survey: Survey) -> Draft:
    """Only those that the draft already has are in use, so every route stays open."""
    turns = {turn.side: turn for turn in survey.turns}
    turnbacks = [
        _turnback(turns.pop(guess.side), in_use=True) if guess.side in turns else guess
        for guess in draft.turnbacks
    ]
    turnbacks += [_turnback(turn, in_use=False) for turn in turns.values()]
    guesses = {(link.from_side, link.to_side): link for link in draft.links}
    unused = []
    for link in survey.links:
        back = Link(network.entry_side(link.to_side), network.entry_side(link.from_side), link.length_m)
        same = [way for way in (link, back) if way[:2] in guesses]
        guesses |= {way[:2]: _link(way, network, in_use=True) for way in same}
        if not same:
            unused.append(_link(link, network, in_use=False))
    links, credit = (*guesses.values(), *unused), survey.track_map.credit
    return replace(draft, turnbacks=tuple(turnbacks), links=links, credit=credit)


def _turnback(turn: Turn, in_use: bool) -> DraftTurnback:
    how = ", for trains that change ends in the platform" if turn.in_platform else ""
    evidence = f"The map has a {turn.shape} here{how}. {_USED if in_use else _UNUSED}"
    length_m = round(turn.length_m, -1)
    return DraftTurnback(
        turn.side, length_m, in_use, turn.in_platform, evidence=evidence, mark="MAP"
    )


def _link(link: Link, network: Network, in_use: bool) -> DraftLink:
    use = "Empty trains need it." if in_use else _UNUSED
    evidence = f"The map has track from here to {network.station_of(link.to_side).name}. {use}"
    length_m = round(link.length_m, -1)
    return DraftLink(link.from_side, link.to_side, length_m, in_use, evidence=evidence, mark="MAP")
