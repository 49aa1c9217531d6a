"""A dividend comes off strikes and futures prices, and lots stay."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction

from ..facts import Announcement
from ..rules.contract import Contract
from ..rules.deliverable import Parts
from ..rules.factor import awaited_price
from ..rules.method import Method, Outcome, Plan
from ..rules.rounding import EXACT, Figure, spelled
from ..rules.rulebook import Rulebook
from ..rules.terms import ZERO, Demerger, SpecialDividend

_CLOSE = Fraction(1, 10)
"""So near a threshold, another day's price may well be on its other side."""


@dataclass(frozen=True)
class Subtract(Method):
    name = "subtract"

    amount: Decimal
    least_lot: Fraction = Fraction(0)
    """It is too small to adjust a series that was listed with a lot below this."""

    @classmethod
    def plan(
        cls, announcements: Sequence[Announcement], share_price: Decimal | None, rulebook: Rulebook
    ) -> Plan:
        amount = ordinary = ZERO
        for each in announcements:
            if isinstance(each.terms, SpecialDividend):
                amount = EXACT.add(amount, each.terms.amount)
                ordinary = max(ordinary, each.terms.ordinary)
            elif isinstance(each.terms, Demerger) and each.terms.value is not None:
                amount = EXACT.add(amount, each.terms.value)
            else:
                return Plan(obstacles=(f'{each.id} has no sum to subtract. Give its "terms".',))
        amount = EXACT.add(amount, ordinary) if rulebook.counts_ordinary_dividends else amount
        ids = " + ".join(each.id for each in announcements)
        working = (f"{ids}: {amount:f} a share comes off strikes and futures prices",)
        plan = Plan(method=cls(amount), working=working, changes_nothing=not amount)
        if amount and rulebook.dividend_threshold_of_price:
            return _against_the_price(plan, amount, announcements, share_price, rulebook)
        if 0 < amount < (least := rulebook.dividend_threshold):
            lot = Fraction(least * rulebook.dividend_threshold_lot) / Fraction(amount)
            why = f"{ids}: {amount:f} a share is below the threshold of {least:f}"
            why += f", so it adjusts only series listed with lots of {spelled(lot, 2)} or more"
            return Plan(method=cls(amount, lot), working=(why,), least_lot=lot)
        return plan

    def passes_by(self, old: Contract) -> bool:
        return (old.listed_lot or old.lot) < self.least_lot

    def deliver(self, share: str, quantity: Fraction) -> Parts:
        return [(share, quantity), (None, quantity * Fraction(self.amount))]

    def restate(
        self, old: Contract, renamed: Contract, price: Decimal | None, rulebook: Rulebook
    ) -> Outcome:
        strike, less = (self._less(each, old, rulebook) for each in (old.strike, price))
        is_spent = strike is not None and strike <= 0
        if rulebook.delivers_dividends and (old.has_adjusted_root or is_spent):
            return self.in_a_basket(old, renamed, price, rulebook)
        if not old.is_option and less is not None and less < 0:
            return Outcome(held="held: its price would fall below 0")
        return Outcome.of(replace(renamed, strike=strike), less)

    def explain(
        self, old: Contract, outcome: Outcome, price: Decimal | None, rulebook: Rulebook
    ) -> Iterator[str]:
        name, before = ("strike", old.strike) if old.is_option else ("price", price)
        if outcome.successor and outcome.successor.basket:
            yield f"{name}: it stays, and the dividend is delivered instead"
        elif before is not None:
            after = self._less(before, old, rulebook)
            yield f"{name}: {before:f} − {self.amount:f}, rounded to {after:f}. The lot stays"

    def _less(self, price: Decimal | None, old: Contract, rulebook: Rulebook) -> Figure | None:
        rounded = old.price_rounding(rulebook)
        return None if price is None else rounded(EXACT.subtract(price, self.amount))


def _against_the_price(
    plan: Plan,
    amount: Decimal,
    announcements: Sequence[Announcement],
    share_price: Decimal | None,
    rulebook: Rulebook,
) -> Plan:
    reference = next((each.reference_price for each in announcements if each.reference_price), None)
    if (price := reference or share_price) is None:
        why = awaited_price(announcements[0], rulebook)
        return Plan(obstacles=(f'{why} Or give "reference_price", to test the threshold against.',))
    part, least = Fraction(amount) / Fraction(price), Fraction(rulebook.dividend_threshold_of_price)
    said = (
        f"{amount:f} is {spelled(100 * part, 3)}% of {price:f}, and the threshold is "
        f"{spelled(100 * least)}%"
    )
    doubts = [f'{said}. The venue tests another day\'s price: give it as "reference_price".']
    is_close = reference is None and abs(part / least - 1) <= _CLOSE
    return replace(
        plan,
        changes_nothing=part < least,
        working=(f"{said}, so nothing is adjusted",) if part < least else (said, *plan.working),
        doubts=tuple(doubts * is_close),
    )
