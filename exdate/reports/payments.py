"""Cash by the day on which it moves. A correction after the pay date is a payment of its own."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from typing import Any

from ..domain.rules.rounding import EXACT


class Payments:
    def __init__(self) -> None:
        self._late: defaultdict[str, defaultdict[str, Decimal]]
        self._late = defaultdict(lambda: defaultdict(Decimal))
        """By key, and then by day."""
        self._latest: dict[str, dict[str, Any]] = {}
        """Of those keys. Even a void one has been paid, and is paid back."""

    def see(self, cash: dict[str, Any]) -> None:
        """Every revision, in order."""
        key, day = cash["key"], cash.get("delta_pay_date") or cash["pay_date"]
        if day != cash["pay_date"]:
            self._late[key][day] = EXACT.add(self._late[key][day], Decimal(cash["delta"]))
        if key in self._late:
            self._latest[key] = cash

    def of(self, standing: Iterable[dict[str, Any]]) -> Iterator[dict[str, Any]]:
        """Each is like its output, with the `amount` that moves on its `pay_date`."""
        yield from (each for each in standing if each["key"] not in self._late)
        for key, cash in self._latest.items():
            for day, amount in _by_day(cash, self._late[key]).items():
                if amount:
                    yield cash | {"pay_date": day, "amount": f"{amount:f}"}


def _by_day(cash: Mapping[str, Any], late: Mapping[str, Decimal]) -> dict[str, Decimal]:
    later = {day: amount for day, amount in late.items() if day != cash["pay_date"]}
    on_time = Decimal(cash["amount"])
    for amount in later.values():
        on_time = EXACT.subtract(on_time, amount)
    return {cash["pay_date"]: on_time, **later}
