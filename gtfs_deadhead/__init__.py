"""Plan a metro's empty runs between depots and service, from its GTFS feed.

The names in `__all__` are the public API. Every other module is internal.
"""

import importlib
from pathlib import Path
from typing import TYPE_CHECKING

from gtfs_deadhead.errors import DeadheadError, InputError, NoPlanError

if TYPE_CHECKING:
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

# In a clone, adapters/ and sample_feeds/ lie beside this package, and not yet inside it.
if not Path(__file__).with_name("adapters").is_dir():
    __path__.append(str(Path(__file__).parent.parent))

__version__ = "0.2.0"
__all__ = [
    "Audit",
    "DeadheadError",
    "InputError",
    "Inspection",
    "NoPlanError",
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


def __getattr__(name: str) -> object:
    # Imported on first use, so that `--help` does not wait for pandas.
    if name in __all__:
        return getattr(importlib.import_module("gtfs_deadhead.api.verbs"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
