"""All that happens to one share's series on one ex date."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from typing import Literal

from ..facts import ClassParameters
from ..finality import FinalAdjustment
from ..outputs import Alert, Status
from .contract import Contract
from .method import Plan
from .rulebook import Rulebook


@dataclass(frozen=True, slots=True, kw_only=True)
class Adjustment:
    ex_date: date
    cum_date: date
    rulebook_name: str
    rulebook: Rulebook
    announcements: tuple[str, ...]
    """Those that it is named after: the ones that count, if any do."""
    members: tuple[str, ...]
    """Every announcement of its day, with the cancelled and the suspected."""
    actions: tuple[str, ...]
    """The kinds of their terms."""
    status: Status
    """Never `partial`: only the series can tell that something is missing."""
    in_effect: bool = False
    """False if it is cancelled, a suspected duplicate, or known to change nothing."""
    plan: Plan = field(default_factory=Plan)
    share_price: Decimal | None = None
    missing: tuple[str, ...] = ()
    alerts: Mapping[str, Alert] = field(default_factory=dict)
    into: str | None = None
    standard_lot: Decimal | Literal["pending"] | None = None
    isins: Mapping[str, str] = field(default_factory=dict)
    classes: Mapping[str, ClassParameters] = field(default_factory=dict)

    @property
    def runs(self) -> bool:
        return self.status is Status.APPLIED

    @property
    def holds_up_later_ones(self) -> bool:
        return self.in_effect and not self.runs

    @property
    def outline(self) -> FinalAdjustment:
        k = self.plan.k
        return FinalAdjustment(self.ex_date, self.cum_date, self.announcements, k, self.runs)

    def parameters(self, symbol: str) -> ClassParameters:
        return self.classes.get(symbol) or ClassParameters()

    def renamed(self, first_id: str, old: Contract) -> Contract:
        """The next version of a series, with its terms still as they were."""
        rulebook, symbol, name = self.rulebook, old.symbol, old.name
        if rulebook.renames:
            symbol = f"{old.base_class(rulebook)}{old.version + 1}"
            name = name and rulebook.adjusted_name(name, old.version)
        announced = self.parameters(symbol)
        return replace(
            old,
            id=f"{first_id}@{self.ex_date}",
            isin=next((self.isins[known] for known in old.names if known in self.isins), None),
            name=name,
            symbol=symbol,
            version=old.version + 1,
            class_group=announced.class_group or old.class_group,
            product_group=announced.product_group or old.product_group,
            deliverable=self.into or old.deliverable,
        )
