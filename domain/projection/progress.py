"""How far an adjustment has come: its status, what it lacks, and how much it has published."""

from bisect import bisect_left, insort
from collections.abc import Sequence

from ..outputs import COUNTED, AdjustmentStatus, Status
from ..publications import Publications, Section, Wanted
from ..rules.adjustment import Adjustment
from ..rules.rounding import figure

MOST_NAMED = 100
"""A longer list would not be read, and might not fit in a record."""


class Lacking:
    """What an adjustment's series are missing, kept in order as prices come one by one."""

    def __init__(self) -> None:
        self.in_order: list[str] = []
        self.awaited: set[str] = set()
        """The series that a fact could still complete."""
        self._by_series: dict[str, str] = {}

    def note(self, series: str, missing: str | None, is_awaited: bool = False) -> None:
        (self.awaited.add if missing and is_awaited else self.awaited.discard)(series)
        if (before := self._by_series.pop(series, None)) is not None:
            del self.in_order[bisect_left(self.in_order, before)]
        if missing is not None:
            self._by_series[series] = missing
            insort(self.in_order, missing)


def status_outputs(
    underlying: str, adjustment: Adjustment, lacking: Sequence[str], published: Publications
) -> Wanted:
    ex_date, price = adjustment.ex_date, adjustment.share_price
    missing = [*adjustment.missing, *lacking[:MOST_NAMED]][:MOST_NAMED]
    if unnamed := len(adjustment.missing) + len(lacking) - len(missing):
        missing.append(f"and {unnamed} more.")
    status = AdjustmentStatus(
        status=Status.PARTIAL if adjustment.runs and lacking else adjustment.status,
        k=adjustment.plan.k,
        announcements=adjustment.announcements,
        actions=adjustment.actions,
        rulebook=adjustment.rulebook_name,
        cum_date=adjustment.cum_date,
        pay_date=adjustment.rulebook.pay_date(ex_date),
        share_price=None if price is None else figure(price, 2),
        working=adjustment.plan.working[-MOST_NAMED:],
        missing=tuple(f"{underlying}, ex {ex_date}: {each}" for each in missing),
        counts={type_: published.counts[ex_date, type_] for type_ in COUNTED},
    )
    wanted: Wanted = {Section("adjustment", ex_date): {"": status}}
    for announcement, alert in adjustment.alerts.items():
        wanted[Section("alert", ex_date, (alert.reason, announcement))] = {"": alert}
    return wanted
