"""What a book publishes. The fields are the contract's, except that `symbol` stands for `class`.

An output holds nothing but what is published, so it is revised exactly when it compares unequal.
Outputs that come one per account share their series' terms, which are worked out only once.
"""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from enum import StrEnum
from typing import Any, Literal, NamedTuple

from .facts import Kind
from .rules.deliverable import Basket
from .rules.rounding import Figure


class Status(StrEnum):
    SCHEDULED = "scheduled"
    BLOCKED = "blocked"
    PARTIAL = "partial"
    APPLIED = "applied"
    NOT_NEEDED = "not_needed"
    CANCELLED = "cancelled"


class MovedTerms(NamedTuple):
    series: str
    symbol: str
    kind: Kind
    lot: Figure
    strike: Figure | None
    price: Figure | None
    old_series: str
    old_symbol: str
    old_lot: Figure
    old_strike: Figure | None
    old_price: Figure | None
    rulebook: str
    basket: Basket | None
    times: int
    """New contracts for each old one. It is published as the counts that it gives."""


class PositionAdjusted(NamedTuple):
    terms: MovedTerms
    long: int
    short: int


class CumTerms(NamedTuple):
    series: str
    symbol: str
    kind: Kind
    lot: Figure
    strike: Figure | None
    rulebook: str


class DeliveryCarried(NamedTuple):
    terms: CumTerms
    long: int
    short: int


class CashTerms(NamedTuple):
    series: str
    per_contract: Figure
    currency: str
    report_date: date
    pay_date: date
    rulebook: str


class CashDifferential(NamedTuple):
    terms: CashTerms
    amount: Decimal


class ClosingTerms(NamedTuple):
    series: str
    symbol: str
    price: Figure
    per_contract: Figure
    """What the long receives."""
    currency: str
    pay_date: date
    rulebook: str


class ClosedOut(NamedTuple):
    terms: ClosingTerms
    amount: Decimal
    long: int
    short: int


class CoverStatus(NamedTuple):
    account: str
    symbol: str
    old_symbol: str
    shares_deposited: int
    shares_needed: int
    rulebook: str


class SeriesDefined(NamedTuple):
    terms: MovedTerms
    isin: str | None
    name: str | None
    version: int
    expiry: date
    deliverable: str
    currency: str
    contracts_per_old: int


class ClassDefined(NamedTuple):
    symbol: str
    share: Literal["ex", "adjusted", "cum"]
    lot: Figure | None
    class_group: str
    product_group: str
    margin_interval: Figure | None
    straddle_margin: Figure | None
    minimum_margin: Figure | None
    short_option_adjustment: Figure | None
    rulebook: str


class AdjustmentStatus(NamedTuple):
    status: Status
    k: Figure | None
    announcements: tuple[str, ...]
    actions: tuple[str, ...]
    rulebook: str
    method: str
    cum_date: date
    pay_date: date
    share_price: Figure | None
    working: tuple[str, ...]
    missing: tuple[str, ...]
    doubts: tuple[str, ...]
    counts: Mapping[str, int]


class ClassesAffected(NamedTuple):
    """The body of both `exercise_suspended` and `orders_cancelled`."""

    date: date
    classes: tuple[str, ...]
    rulebook: str


class Alert(NamedTuple):
    reason: str
    message: str
    since: date = date.min
    until: date = date.max
    """It is a doubt for adjustments with these cum dates. This and the next are not published."""
    cause: str | None = None
    """Alerts with the same reason and cause are one doubt."""


class Doubt(NamedTuple):
    cause: tuple[str, ...]
    since: date
    until: date
    sentence: str


Output = (
    PositionAdjusted
    | DeliveryCarried
    | CashDifferential
    | ClosedOut
    | CoverStatus
    | SeriesDefined
    | ClassDefined
    | AdjustmentStatus
    | ClassesAffected
    | Alert
)


def venue_of(output: Any) -> str | None:
    venue: str | None = getattr(getattr(output, "terms", output), "rulebook", None)
    return venue


COUNTED = (
    "position_adjusted",
    "delivery_carried",
    "cover_status",
    "series_defined",
    "class_defined",
    "cash_differential",
)
"""The types whose standing outputs an `adjustment` counts."""
