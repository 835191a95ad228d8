"""Check that a day can begin and end with a period's stabling."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby

from gtfs_deadhead.audit.capacity import without_a_place
from gtfs_deadhead.clock import short_clock
from gtfs_deadhead.model.breach import Breach
from gtfs_deadhead.model.problem import Problem, Stabling
from gtfs_deadhead.model.stated import StatedRun
from gtfs_deadhead.phrases import count


def audit_stabling(
    problem: Problem, runs: Sequence[StatedRun], stabling: Stabling, spare: int
) -> Iterator[Breach]:
    """`spare` more trains may be in depots, as they stay out only on other nights."""

    def depot_time_s(run: StatedRun) -> int:
        need = run.need
        real_s = run.arrival_s if need.origin else run.departure_s
        if real_s is not None and problem.options.timing == "conflict-free":
            return real_s
        margin_s = problem.options.depot_margin_s
        if need.is_visit:
            margin_s = min(margin_s, (need.time_between_s - 1) // 2)
        return problem.as_fixed_s(need, need.anchor.time_s + need.sign * margin_s)

    for depot in problem.facilities.depots.values():
        free = Counter(
            {cars: n for (depot_id, cars), n in stabling.items() if depot_id == depot.id}
        )
        visiting: Counter[int | None] = Counter()
        own = sorted((run for run in runs if run.depot_id == depot.id), key=depot_time_s)
        moments = [(t, [r.need for r in group]) for t, group in groupby(own, key=depot_time_s)]
        for time_s, needs in [(None, []), *moments]:
            for need in needs:
                (visiting if need.is_visit else free)[problem.cars_of(need)] += need.stock_change
            when = "overnight" if time_s is None else f"at {short_clock(time_s)}"
            short, free = (-free).total(), +free
            complaint = None
            if (spare := spare - short) < 0:
                spare, complaint = 0, "has no train left to send"
            elif over := without_a_place(problem, depot, free + visiting):
                complaint = f"needs {count(over, 'more place')}"
            if complaint:
                message = f"with the period's stabling, depot {depot.id} {complaint} {when}."
                yield Breach("stabling", message, tuple(needs[-1:]), None, depot.id, time_s)
                break
