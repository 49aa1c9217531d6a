"""A subscriber's standing outputs, gathered under the adjustment of their own venue."""

from collections import Counter, defaultdict
from datetime import date
from typing import NamedTuple

from .reports.standing import names_no_venue
from .schemas.outputs import MODELS, Adjustment, AdjustmentOutput, Output


class Which(NamedTuple):
    underlying: str
    ex_date: date
    rulebook: str | None
    """None as the first release wrote it: for the adjustment whose key names no venue."""

    @classmethod
    def of(cls, output: AdjustmentOutput) -> "Which":
        return cls(output.underlying, output.ex_date, output.rulebook)


class Gathering:
    def __init__(self) -> None:
        self.standing: dict[str, Output] = {}
        self._outputs: defaultdict[Which, dict[str, AdjustmentOutput]] = defaultdict(dict)
        self._counts: Counter[tuple[Which, str]] = Counter()
        self._statuses: defaultdict[Which, dict[str, Adjustment]] = defaultdict(dict)
        """By key. A venue has two only while a correction moves it from one key to another."""

    def apply(self, output: Output) -> list[Which]:
        """Gives the adjustments that it touches: two, if it has passed to another venue."""
        before = self.standing.pop(output.key, None)
        if isinstance(before, AdjustmentOutput):
            self._remove(before)
        if not output.void:
            self.standing[output.key] = output
            if isinstance(output, AdjustmentOutput):
                self._add(output)
        return [Which.of(each) for each in (before, output) if isinstance(each, AdjustmentOutput)]

    def status(self, which: Which) -> Adjustment | None:
        found = list(self._statuses.get(which, {}).values())
        return found[0] if len(found) == 1 else None

    def adds_up(self, status: Adjustment) -> bool:
        return all(
            sum(self._counts[which, type_] for which in _names(status)) == count
            for type_, count in status.counts.items()
            if type_ in MODELS
        )

    def outputs(self, status: Adjustment) -> tuple[AdjustmentOutput, ...]:
        return tuple(
            each for which in _names(status) for each in self._outputs.get(which, {}).values()
        )

    def _add(self, output: AdjustmentOutput) -> None:
        if isinstance(output, Adjustment):
            for which in _names(output):
                self._statuses[which][output.key] = output
        else:
            self._outputs[which := Which.of(output)][output.key] = output
            self._counts[which, output.type] += 1

    def _remove(self, output: AdjustmentOutput) -> None:
        if isinstance(output, Adjustment):
            for which in _names(output):
                del self._statuses[which][output.key]
        else:
            del self._outputs[which := Which.of(output)][output.key]
            self._counts[which, output.type] -= 1


def _names(status: Adjustment) -> list[Which]:
    own = Which.of(status)
    return [own._replace(rulebook=None), own] if names_no_venue(status.key) else [own]
