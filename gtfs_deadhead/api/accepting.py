"""Give the conflicts of a plan or of an audit the reasons for which they are accepted."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from gtfs_deadhead.adapters.stated.accepted import ACCEPT, Accepted
from gtfs_deadhead.api.checking import Checked
from gtfs_deadhead.api.inputs import Inputs
from gtfs_deadhead.model.breach import Breach
from gtfs_deadhead.model.period import PeriodPlan
from gtfs_deadhead.model.schedule import Schedule


class Acceptance:
    """The accepted conflicts. The file is read at once, so that its faults show before a search."""

    def __init__(self, inputs: Inputs) -> None:
        source, self._warnings = inputs.files.get(ACCEPT), inputs.warnings
        self._accepted = None if source is None else Accepted(source, inputs.decoder)

    def _with_reasons(
        self, days: Sequence[tuple[Schedule, Sequence[Breach]]]
    ) -> list[list[Breach]]:
        """Return each day's breaches with their reasons, and warn of rows that match none."""
        if self._accepted is None:
            return [list(breaches) for _, breaches in days]
        found = [self._accepted.with_reasons(*day) for day in days]
        self._warnings += self._accepted.warnings()
        return found

    def of_plan(self, period: PeriodPlan) -> PeriodPlan:
        found = self._with_reasons([(day.schedule, day.outcome.breaches) for day in period.days])
        days = [
            replace(day, outcome=replace(day.outcome, breaches=breaches))
            for day, breaches in zip(period.days, found, strict=True)
        ]
        return replace(period, days=days)

    def of_audit(self, days: Mapping[str, Checked]) -> dict[str, Checked]:
        found = self._with_reasons([(day.schedule, day.findings.breaches) for day in days.values()])
        return {
            name: day._replace(findings=replace(day.findings, breaches=breaches))
            for (name, day), breaches in zip(days.items(), found, strict=True)
        }
