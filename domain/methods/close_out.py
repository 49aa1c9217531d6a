"""Every open series is closed for cash, at a price that the exchange gives."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from typing import Self

from ..facts import Announcement
from ..rules.contract import Contract
from ..rules.deliverable import Parts
from ..rules.factor import awaited_price
from ..rules.method import Method, Outcome, Plan
from ..rules.rounding import EXACT
from ..rules.rulebook import Rulebook
from ..rules.terms import ZERO, Takeover


@dataclass(frozen=True)
class CloseOut(Method):
    name = "close_out"

    offer: Decimal | None = None
    share_price: Decimal | None = None
    """Where series expire early against it."""
    fair_value: Decimal | None = None

    @classmethod
    def plan(
        cls, announcements: Sequence[Announcement], share_price: Decimal | None, rulebook: Rulebook
    ) -> Plan:
        offers = [each.terms.cash for each in announcements if isinstance(each.terms, Takeover)]
        offer, ids = offers[-1] if offers else None, " + ".join(each.id for each in announcements)
        if rulebook.closes_at == "fair_value":
            working = f"{ids}: every open series is closed at the exchange's fair value"
            return Plan(method=cls(offer), working=(working,))
        if share_price is None:
            return Plan(obstacles=(awaited_price(announcements[0], rulebook),))
        working = (
            f"{ids}: every open series expires at the share's price, {share_price:f}. Its value is "
            "shown as cash, though a physical series delivers"
        )
        return Plan(method=cls(offer, share_price), working=(working,))

    def at_fair_value(self, fair_value: Decimal | None) -> Self:
        return replace(self, fair_value=fair_value)

    def deliver(self, share: str, quantity: Fraction) -> Parts | None:
        return None if self.offer is None else [(None, quantity * Fraction(self.offer))]

    def restate(
        self, old: Contract, renamed: Contract, price: Decimal | None, rulebook: Rulebook
    ) -> Outcome:
        if (value := self._value(old)) is None:
            return Outcome(closes=True, awaits_price="fair_value")
        if (paid_so_far := ZERO if old.is_option else price) is None:
            return Outcome(closes=True, awaits_price="if_held")
        due = EXACT.multiply(EXACT.subtract(value, paid_so_far), old.lot)
        return Outcome(
            closes=True,
            price=old.price_figure(value, rulebook),
            cash=rulebook.rounding(rulebook.cash_decimals)(due.copy_negate()),
        )

    def explain(
        self, old: Contract, outcome: Outcome, price: Decimal | None, rulebook: Rulebook
    ) -> Iterator[str]:
        if outcome.cash is not None:
            value = f"{outcome.price:f}" if old.is_option else f"({outcome.price:f} − {price:f})"
            yield f"the long receives, for each contract: {value} × {old.lot:f} = {-outcome.cash:f}"

    def _value(self, old: Contract) -> Decimal | None:
        if self.fair_value is not None or self.share_price is None or old.basket:
            return self.fair_value
        gain = EXACT.subtract(self.share_price, old.strike or ZERO)
        return max(gain.copy_negate() if old.kind == "put" else gain, ZERO)
