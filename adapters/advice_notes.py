"""Advice in words: what to change, what was tried, and what the total hides."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from gtfs_deadhead.model.advice import OUT_OF_TIME, Advice, Change, LongRun
from gtfs_deadhead.model.outcome import Outcome
from gtfs_deadhead.model.running import Running
from gtfs_deadhead.options import Options
from gtfs_deadhead.phrases import count, km, listing

_MOST_CHANGES_SHOWN = 3
_MOST_LONG_RUNS_SHOWN = 2
_ONE_OF_A_KIND = {
    "return rule": "the other return rule",
    "turns": "another turn",
    "relink": "a bound on relinking",
    "stabling": "stabling at stations",
}
_COUNTED = {"opening": "opening", "places": "larger depot", "window": "longer window"}


def most_useful(changes: Sequence[Change], per: str = "a day") -> str:
    """`changes` are those that save something, the best first."""
    if not changes:
        return "None of the changes tried here saves anything."
    best = changes[0]
    how = f" ({best.how})" if best.how else ""
    return f"The most useful change: {best.description} would save {km(best.saving_m)} {per}{how}."


def lead(advice: Advice) -> list[str]:
    """The best rows of advice.csv, and what else it holds. The first line is the headline."""
    if advice.considered is None:
        return ["No changes were tried for this plan."]
    savers, ranked = advice.changes, advice.ranked
    lines = [most_useful(savers)] if savers else []
    if others := savers[1:_MOST_CHANGES_SHOWN]:
        each = "; ".join(f"{change.description}, {km(change.saving_m)}" for change in others)
        lines.append(f"Next, each by itself: {each}.")
    lines += [
        f"{c.description.capitalize()} might save up to {km(c.saving_m)} a day ({c.how})."
        for c in ranked
        if c.status == "at most" and c.saving_m and not c.undoes_a_guess
    ]
    if not lines and any(change.undoes_a_guess and change.saving_m > 0 for change in ranked):
        lines.append("No change is advised: those that save something only undo our own guesses.")
    late = [change for change in ranked if change.note == OUT_OF_TIME]
    tried = [change for change in ranked if change.status != "not priced"]
    said = []
    if tried:
        said.append(f"{'Tried' if lines else 'Tried, with no saving'}: {_kinds(tried)}.")
    if late:
        said.append(
            f"The time limit was reached with {count(len(late), 'change')} not tried: "
            f"{listing((change.description for change in late), 3)}. Raise --time-limit-s."
        )
    said += [
        f"Not priced: {change.description} ({change.how}), as {change.note}."
        for change in ranked
        if change.status == "not priced" and change not in late and not change.undoes_a_guess
    ][:_MOST_CHANGES_SHOWN]
    nothing = "There is no change to try: no limit is full, and no turnback is shut."
    return [*lines, " ".join(said) or nothing]


def amounts(running: Running, options: Options) -> str:
    """In the units other than train-kilometres."""
    said = [] if running.car_km is None else [f"{running.car_km:,.1f} car-km"]
    said.append(f"{running.train_hours:,.1f} train-hours")
    cost = running.cost(options)
    return listing(said) + ("" if cost is None else f", or {cost:,.2f} at the rates given")


def details(outcome: Outcome, advice: Advice) -> Iterator[str]:
    options = outcome.problem.options
    totals = f"The total is {amounts(outcome.running, options)}."
    if advice.baseline.bears_a_claim and advice.saved and advice.saved.length_m > 0:
        totals += f" The saving is {amounts(advice.saved, options)}."
    yield totals
    yield from whole_day(advice, options)
    yield from _long_runs(advice.long_runs)


def _kinds(changes: Sequence[Change]) -> str:
    kinds: Counter[str] = Counter(change.kind for change in changes)
    once = [words for kind, words in _ONE_OF_A_KIND.items() if kinds[kind]]
    return listing([*once, *(count(n, _COUNTED[k]) for k, n in kinds.items() if k in _COUNTED)])


def whole_day(advice: Advice, options: Options) -> Iterator[str]:
    if (day := advice.whole_day) is None:
        return
    if not day.is_priced:
        yield "What this opening does to the whole day was not worked out. Plan --scope day."
        return
    if day.total_m is None:
        yield (
            "The whole day has no plan with this sidecar; --scope day says why."
            if day.least_m is None
            else f"No plan for the whole day begins with this opening, under --return-to "
            f"{options.return_to}. With --scope day, the day runs {km(day.least_m)}."
        )
        return
    said = f"With this opening, the whole day runs {km(day.total_m)} at best"
    is_sure = advice.baseline.bears_a_claim
    if is_sure and day.baseline_m is not None and (more_m := day.total_m - day.baseline_m):
        said += f": {km(abs(more_m))} {'more' if more_m > 0 else 'less'} than with today's"
    if day.least_m is not None and day.least_m < day.total_m:
        said += f". With the opening that --scope day chooses, it runs {km(day.least_m)}"
    yield f"{said}."


def _long_runs(long_runs: Sequence[LongRun]) -> Iterator[str]:
    alike = defaultdict(list)
    for run in long_runs:
        alike[run.route.depot_id, run.reason].append(run)
    worst = sorted(alike.values(), key=lambda runs: sum(r.way_m - r.route.length_m for r in runs))
    for first, *others in worst[:_MOST_LONG_RUNS_SHOWN]:
        more = f" The same holds for {count(len(others), 'more run')}." if others else ""
        goal = f"depot {first.route.depot_id}" if first.route.exit else "its next trip"
        yield (
            f"A long way round: {first.need} runs {km(first.route.length_m)}, though "
            f"{goal} is {km(first.way_m)} away. The cause: {first.reason}.{more}"
        )
    if rest := sum(map(len, worst[_MOST_LONG_RUNS_SHOWN:])):
        yield f"long_runs.csv has {count(rest, 'more such run')}."
