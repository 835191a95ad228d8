"""The library's verbs and results: the one place where the adapters meet the model."""

from gtfs_deadhead.api.checking import Audit
from gtfs_deadhead.api.period import Period, plan_dates
from gtfs_deadhead.api.period_studies import PeriodWhatIf, what_if_dates
from gtfs_deadhead.api.results import Inspection, Plan, WhatIf
from gtfs_deadhead.api.verbs import check, demo, init, inspect, plan, what_if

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
