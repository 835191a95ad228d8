"""The library's verbs and results: the one place where the adapters meet the model."""

from gtfs_deadhead.api.checking import Audit
from gtfs_deadhead.api.period import Period
from gtfs_deadhead.api.results import Inspection, Plan
from gtfs_deadhead.api.studies import PeriodWhatIf, WhatIf
from gtfs_deadhead.api.verbs import (
    check,
    demo,
    init,
    inspect,
    plan,
    plan_dates,
    what_if,
    what_if_dates,
)

__all__ = [
    "Audit",
    "Inspection",
    "Period",
    "PeriodWhatIf",
    "Plan",
    "WhatIf",
    "check",
    "demo",
    "init",
    "inspect",
    "plan",
    "plan_dates",
    "what_if",
    "what_if_dates",
]
