"""Add the turnbacks and links that a map shows, and measure the guessed ones that it has."""

from dataclasses import replace

from gtfs_deadhead.drafting.guesses import Draft, DraftLink, DraftTurnback
from gtfs_deadhead.matching.connections import Link, Turn
from gtfs_deadhead.matching.survey import Survey
from gtfs_deadhead.model.network import Network
from gtfs_deadhead.model.problem import Problem

_UNUSED = "No trip uses it. Set in_use to yes if empty trains may."
_NEEDED = "Trips use it, or empty trains need it."


def with_mapped_ways(draft: Draft, network: Network, survey: Survey) -> Draft:
    """Only those that the draft already has are in use."""
    turns = {turn.side: turn for turn in survey.turns}
    turnbacks = [
        _turnback(turns.pop(guess.side), _NEEDED) if guess.side in turns else guess
        for guess in draft.turnbacks
    ]
    turnbacks += [_turnback(turn, _UNUSED) for turn in turns.values()]
    guesses = {(link.from_side, link.to_side): link for link in draft.links}
    unused, entry = [], network.entry_side
    for link in survey.links:
        back = Link(entry(link.to_side), entry(link.from_side), link.length_m)
        same = [way for way in (link, back) if way[:2] in guesses]
        guesses |= {way[:2]: _link(way, network, _NEEDED) for way in same}
        if not same:
            unused.append(_link(link, network, _UNUSED))
    links, credit = (*guesses.values(), *unused), survey.track_map.credit
    return replace(draft, turnbacks=tuple(turnbacks), links=links, credit=credit)


def without_published_ways(survey: Survey, network: Network, tried: Problem) -> Survey:
    """Leave out the closed ways that the feed's own empty runs took when the draft was `tried`.

    Those runs make their own track usable. A closed row would say that they break a rule.
    """
    if len(tried.network.sides) != len(network.sides):
        return survey  # It was tried on other dates' track too, whose sides have other numbers.
    ids = {via_id for ways in tried.published_ways.values() for _, own in ways for via_id in own}
    taken = {
        (v.from_side, v.to_side) for v in tried.facilities.vias if v.id in ids and not v.in_use
    }
    turns = [t for t in survey.turns if (network.entry_side(t.side), t.side) not in taken]
    links = [link for link in survey.links if (link.from_side, link.to_side) not in taken]
    return replace(survey, turns=turns, links=links)


def _turnback(turn: Turn, use: str) -> DraftTurnback:
    how = ", for trains that change ends in the platform" if turn.in_platform else ""
    evidence = f"The map has a {turn.shape} here{how}. {use}"
    # With the drafted platforms, which are only a least number, a held platform would conflict.
    if turn.in_platform and use == _NEEDED:
        evidence += " Set in_platform to yes once the station's platforms row is right."
    figures = round(turn.length_m, -1), use == _NEEDED, turn.in_platform and use != _NEEDED
    return DraftTurnback(turn.side, *figures, evidence=evidence, mark="MAP")


def _link(link: Link, network: Network, use: str) -> DraftLink:
    evidence = f"The map has track from here to {network.station_of(link.to_side).name}. {use}"
    figures = round(link.length_m, -1), use == _NEEDED
    return DraftLink(link.from_side, link.to_side, *figures, evidence=evidence, mark="MAP")
