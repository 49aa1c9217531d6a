"""Cash by the day on which it moves. A correction after the pay date is a payment of its own."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from typing import Any

from ..domain.rules.rounding import EXACT


def is_late(cash: Mapping[str, Any]) -> bool:
    return cash.get("delta_pay_date") not in (None, cash["pay_date"])


def payments_of(revisions: Iterable[dict[str, Any]]) -> Iterator[dict[str, Any]]:
    """From one key's revisions, in order, since its first late one.

    Even a void one has been paid, and is paid back.
    """
    late = defaultdict[str, Decimal](Decimal)
    for cash in revisions:
        if is_late(cash):
            day = cash["delta_pay_date"]
            late[day] = EXACT.add(late[day], Decimal(cash["delta"]))
    for day, amount in _by_day(cash, late).items():
        if amount:
            yield cash | {"pay_date": day, "amount": f"{amount:f}"}


def _by_day(cash: Mapping[str, Any], late: Mapping[str, Decimal]) -> dict[str, Decimal]:
    later = {day: amount for day, amount in late.items() if day != cash["pay_date"]}
    on_time = Decimal(cash["amount"])
    for amount in later.values():
        on_time = EXACT.subtract(on_time, amount)
    return {cash["pay_date"]: on_time, **later}
