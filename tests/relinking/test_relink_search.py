"""The search of a large day, on two separate lines of three stations a kilometre apart.

Exits and turns are 0.5 km. A train that ends its day at the wrong end runs 3.5 km empty in all.
"""

import numpy as np
import pytest
from ortools.math_opt.core.python import solver
from pybind11_abseil import status

from gtfs_deadhead.budget import Budget
from gtfs_deadhead.relinking import search
from gtfs_deadhead.relinking.linear import Entries, Linear


def test_a_line_gets_the_train_that_another_can_spare(feed, monkeypatch):
    for limit in ("_MOST_TRIPS_AT_ONCE", "_MOST_COLUMNS_RELAXED", "MOST_COLUMNS_BRANCHED"):
        monkeypatch.setattr(search, limit, 0)
    feed.stops(a=0, b=1, c=2, d=10, e=11, f=12)
    # X and Y never meet, and end at the wrong ends in 7 km. Three trains need only 4 km: one works
    # X0 and Y2 with a visit between them, and the others each make a round trip.
    for block, stops in (("X", "abc"), ("Y", "cba")):
        for n in range(3):
            feed.trip(f"{block}{n}", stops[:: (-1) ** n], f"06:{n}0", block=block)
    # V and W run 2 km, as does one train that visits the depot between their trips.
    for block, out, back in (("V", "06:00", "06:10"), ("W", "06:25", "06:35")):
        feed.trip(f"{block}0", "def", out, block=block, route="M")
        feed.trip(f"{block}1", "fed", back, block=block, route="M")
    rows = [f"depot at-{end} {end} duration_min=1" for end in "acd"]
    rows += [f"turnback k{end} {end}" for end in "acdf"]
    plan = feed.plan(*rows, scope="day", relink=True, return_to="own", timing="simple")
    assert (plan.summary["total_km_before_relinking"], plan.total_km) == (7 + 2, 4 + 2)
    assert (plan.summary["fleet_before_relinking"], plan.summary["fleet"]) == (2 + 2, 3 + 1)


def test_a_failure_of_highs_is_no_solution_and_any_other_is_raised(monkeypatch):
    def fail(*_):
        raise status.BuildStatusNotOk(status.StatusCode.INTERNAL, message)

    monkeypatch.setattr(solver, "solve", fail)
    first, one = np.zeros(1, np.intp), np.ones(1)
    linear = Linear(one, Entries(first, first, one), one, one)
    message = "HighsStatus: kError"
    assert linear.solve("interior point", Budget(60), 0) is None
    message = "The model is invalid."
    with pytest.raises(status.StatusNotOk):
        linear.solve("interior point", Budget(60), 0)
