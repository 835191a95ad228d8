"""Count trains against places and windows, and check that each depot's trains come back."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from gtfs_deadhead.audit.berths import audit_berths
from gtfs_deadhead.audit.routes import Followed
from gtfs_deadhead.audit.stock import Trains, audit_stock, cars_over, without_a_place
from gtfs_deadhead.model.breach import Breach
from gtfs_deadhead.model.problem import Problem
from gtfs_deadhead.phrases import count, minutes


def audit_capacity(problem: Problem, runs: Sequence[Followed]) -> Iterator[Breach]:
    yield from _windows(problem, [run for run in runs if run.need in problem.opening_needs])
    yield from audit_berths(problem, runs)
    if problem.whole_day:
        yield from audit_stock(problem, [run.stated for run in runs])
        yield from _balance(problem, runs)
        return
    for depot in problem.facilities.depots.values():
        own = Counter(problem.cars_of(run.need) for run in runs if run.depot is depot)
        if over := without_a_place(problem, depot, own):
            trains = count(own.total(), "train")
            message = f"{depot.kind} {depot.id} sends {trains}, and has no free place for {over}."
            yield Breach("places", message, place=depot.id)
        elif over := cars_over(depot, own):
            message = f"depot {depot.id} sends {count(over, 'car')} more than it has room for."
            yield Breach("places", message, place=depot.id)


def _windows(problem: Problem, runs: Sequence[Followed]) -> Iterator[Breach]:
    heading = problem.network.heading
    counts: Counter[tuple[str, str, int | None, int | None, int | None]] = Counter()
    for run in runs:
        if not (run.depot and run.exit):
            continue
        depot, name = run.depot, f"depot {run.depot.id} sends"
        counts["depot window", name, None, depot.window_s, depot.combined_headway_s] += 1
        counts["heading window", name, run.exit.side, depot.window_s, run.exit.headway_s] += 1
        for via in run.vias:
            name = f"{via.kind} {via.id} takes"
            counts[f"{via.kind} window", name, via.heading, via.window_s, via.headway_s] += 1
    for (rule, name, side, window_s, headway_s), trains in counts.items():
        if window_s is not None and headway_s and (trains - 1) * headway_s > window_s:
            which = "in all" if side is None else heading(side)
            yield Breach(
                rule,
                f"{name} {trains} first trains {which}. At its headway of {minutes(headway_s)} "
                f"minutes they need {minutes((trains - 1) * headway_s)} minutes, and its window is "
                f"{minutes(window_s)}.",
            )


def _balance(problem: Problem, runs: Sequence[Followed]) -> Iterator[Breach]:
    """Check that each depot gets back what it sent, except as the return rule allows."""
    sent: dict[str, Trains] = defaultdict(Counter)
    received: dict[str, Trains] = defaultdict(Counter)
    for run in runs:
        if run.depot:
            (received if run.need.origin else sent)[run.depot.id][problem.cars_of(run.need)] += 1
    surplus, lost, gained = problem.day_end
    over = {depot: Counter(received[depot]) for depot in problem.facilities.depots}
    for depot, trains in over.items():
        trains.subtract(sent[depot])
        trains.subtract({cars: n for (at, cars), n in surplus.items() if at == depot})
    for uneven, excused in (
        ({depot: -trains for depot, trains in over.items()}, lost),
        ({depot: +trains for depot, trains in over.items()}, gained),
    ):
        too_many = sum(uneven.values(), Counter()) - excused
        for depot, own in uneven.items():
            kind = problem.facilities.depots[depot].kind
            # Only a yard may make up for the trains that are handed on.
            for cars in (cars for cars in own if too_many[cars] or kind == "stabling"):
                out = count(sent[depot][cars], "train") + (f" of {cars} cars" if cars else "")
                message = f"{kind} {depot} sends {out} and gets back {received[depot][cars]}."
                if due := surplus.get((depot, cars)):
                    message += f" As in the baseline, it must get back {sent[depot][cars] + due}."
                yield Breach("balance", message, place=depot)
