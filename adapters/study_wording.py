"""A what-if study in words, for the terminal and for the top of its report."""

from dataclasses import replace
from itertools import groupby

from gtfs_deadhead.adapters import advice_notes
from gtfs_deadhead.adapters.wording import aligned, before_relinking, per, saving
from gtfs_deadhead.model.studies import Scenario, Studies
from gtfs_deadhead.phrases import km

_MOST_SCENARIOS_SHOWN = 40


def study_lines(studies: Studies) -> list[str]:
    """What a study finds, before its list of scenarios."""
    base_m, before, (first, *later) = (
        studies.unchanged.total_m,
        studies.before_relinking,
        studies.dates,
    )
    when = f"{per(studies.dates)} from {first} to {later[-1]}" if later else f"on {first}"
    total = _lacking(studies.unchanged) if base_m is None else km(base_m)
    lines = [f"{'Relinked' if before else 'With nothing changed'}: {total} {when}."]
    if before:
        figures = before.total_m or 0, before.fleet or 0
        lines.append(before_relinking(studies.blocks_are_guessed, *figures))
    if base_m is not None:
        lines += [saving(studies.comparison, base_m, per(studies.dates)), study_verdict(studies)]
    return [*lines, *filter(None, [studies.window_verdict])]


def studies_text(studies: Studies) -> str:
    base_m = studies.unchanged.total_m
    best = studies.best_of_each_size
    # Of the windows, only those at which the total changes are worth a line.
    steps = groupby(
        (s for s in studies.scenarios if s in best or not s.variation.opened),
        lambda s: (
            replace(s.variation, window_s=None, max_fleet=None, max_changes=None),
            s.total_m or s.status,
        ),
    )
    shown = [next(alike) for _, alike in steps][:_MOST_SCENARIOS_SHOWN]
    rows = [
        [
            str(scenario.variation),
            scenario.status if scenario.total_m is None else km(scenario.total_m),
            _difference(base_m, scenario.total_m),
        ]
        for scenario in shown
    ]
    heading = "The best set of openings of each size, and each window that changes the total:"
    if any(scenario.variation.max_fleet for scenario in shown):
        heading = "Each fleet that changes the total:"
    elif any(scenario.variation.max_changes is not None for scenario in shown):
        heading = "Each limit on the changes that changes the total:"
    elif any(scenario.variation.stabling for scenario in shown):
        heading = "The scenarios, with the best station for stabling first, and the best sets last:"
    elif any(scenario.variation.closed for scenario in shown):
        heading = "The scenarios:"
    return "\n".join([*study_lines(studies), "", heading, *aligned(rows), ""])


def study_verdict(studies: Studies) -> str:
    """What a closure does, or else the most useful change."""
    base_m = studies.unchanged.total_m
    closures = [s for s in studies.scenarios if s.variation.size == len(s.variation.closed) > 0]
    if base_m is None:
        return f"With nothing changed, {_lacking(studies.unchanged)}."
    few = next((s for s in studies.scenarios if s.variation.max_changes), None)
    if few and few.total_m is not None and not (closures or studies.changes):
        return f"With {few.variation}, the total is {km(few.total_m)} {per(studies.dates)}."
    if not closures:
        return advice_notes.most_useful(studies.changes, per(studies.dates))
    closing, total_m = f"C{str(closures[-1].variation)[1:]}", closures[-1].total_m
    if total_m is None:
        return f"{closing} leaves no plan{'' if closures[-1].is_settled else ' that was found'}."
    effect = f"{_difference(base_m, total_m)} {per(studies.dates)}"
    return f"{closing} {'costs nothing' if total_m == base_m else effect}."


def _lacking(scenario: Scenario) -> str:
    return "no plan exists" if scenario.is_settled else "no plan was found"


def _difference(base_m: int | None, total_m: int | None) -> str:
    if base_m is None or total_m is None or total_m == base_m:
        return ""
    return f"{'saves' if total_m < base_m else 'adds'} {km(abs(base_m - total_m))}"
