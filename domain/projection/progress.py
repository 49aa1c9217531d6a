"""How far an adjustment has come: its status, what it lacks, and how much it has published."""

from bisect import bisect_left, insort
from collections.abc import Iterator, Sequence
from datetime import date
from functools import partial

from ..outputs import COUNTED, AdjustmentStatus, Doubt, Status
from ..publications import Publications, Section, Wanted
from ..rules.adjustment import Adjustment
from ..rules.policy import Policy
from ..rules.rounding import figure
from .classes import ClassCensus

MOST_NAMED = 100
"""A longer list would not be read, and might not fit in a record."""
_OUT_OF_SCALE = 30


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


def status_output(
    underlying: str,
    adjustment: Adjustment,
    lacking: Sequence[str],
    doubts: tuple[str, ...],
    published: Publications,
) -> Wanted:
    ex_date, price = adjustment.ex_date, adjustment.share_price
    missing = [*adjustment.missing, *lacking[:MOST_NAMED]][:MOST_NAMED]
    if unnamed := len(adjustment.missing) + len(lacking) - len(missing):
        missing.append(f"and {unnamed} more.")
    counted = [*COUNTED, *["close_out"] * (adjustment.plan.name == "close_out")]
    status = AdjustmentStatus(
        status=Status.PARTIAL if adjustment.runs and lacking else adjustment.status,
        k=adjustment.plan.k,
        announcements=adjustment.announcements,
        actions=adjustment.actions,
        rulebook=adjustment.rulebook_name,
        method=adjustment.method_name,
        cum_date=adjustment.cum_date,
        pay_date=adjustment.pay_date,
        share_price=None if price is None else figure(price, 2),
        working=adjustment.plan.working[-MOST_NAMED:],
        missing=tuple(f"{underlying}, ex {ex_date}: {each}" for each in missing),
        doubts=doubts,
        counts={type_: published.counts[*adjustment.place, type_] for type_ in counted},
    )
    return {Section("adjustment", ex_date, adjustment.key_part): {"": status}}


def doubt_of(ex_date: date, sentence: str, *cause: str) -> Doubt:
    return Doubt((*cause, str(ex_date)), date.min, date.max, sentence)


def plan_doubts(adjustment: Adjustment) -> Iterator[Doubt]:
    return (doubt_of(adjustment.ex_date, each, "plan", each) for each in adjustment.plan.doubts)


def own_doubts(adjustment: Adjustment, census: ClassCensus, policy: Policy) -> Iterator[Doubt]:
    """Those that are no alert, since they concern this adjustment alone."""
    price, doubt = adjustment.share_price, partial(doubt_of, adjustment.ex_date)
    yield from plan_doubts(adjustment)
    prefixes = {prefix for each in policy.rulebooks.values() for prefix in each.isin_prefixes}
    if series := census.of_doubtful_venue(adjustment, prefixes):
        yield doubt(
            f"{series} names no venue, and is adjusted under {adjustment.rulebook_name}, though it "
            'may be of another. Give each series its "rulebook".',
            "venue",
        )
    if price and census.strikes and adjustment.restates:
        low, high = min(census.strikes), max(census.strikes)
        if price * _OUT_OF_SCALE < low or price > high * _OUT_OF_SCALE:
            yield doubt(
                f"The share's price, {price:f}, is far from its strikes, {low:f} to {high:f}. "
                "Check that it and the terms are in the series' currency and unit.",
                *("scale", str(price)),
            )
