"""Strikes and prices × K, lots ÷ K, and cash for the rounding."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction

from ..facts import Announcement
from ..rules.contract import Contract
from ..rules.factor import work_out
from ..rules.method import Method, Outcome, Plan
from ..rules.rounding import EXACT, Figure, figure, spelled
from ..rules.rulebook import Rulebook

_LEPO_LOT_DECIMALS = 4


@dataclass(frozen=True)
class Ratio(Method):
    name = "ratio"

    k: Figure
    share_price: Decimal | None = None
    """Only where a LEPO could need it."""

    @classmethod
    def plan(
        cls, announcements: Sequence[Announcement], share_price: Decimal | None, rulebook: Rulebook
    ) -> Plan:
        plan = work_out(announcements, share_price, rulebook)
        if plan.k is None:
            return plan
        return replace(
            plan,
            method=cls(plan.k, share_price if rulebook.lepo_strike else None),
            changes_nothing=plan.k == 1,
        )

    def restate(
        self, old: Contract, renamed: Contract, price: Decimal | None, rulebook: Rulebook
    ) -> Outcome:
        if _is_lepo(old, rulebook):
            return self._restate_lepo(old, renamed, rulebook)
        lot = old.lot_rounding(rulebook)(self._exact_lot(old))
        new = replace(renamed, lot=lot, strike=self._scaled(old.strike, old, rulebook))
        if not old.is_option:
            if price is None:
                return Outcome(successor=new, awaits_price="always")
            return Outcome(successor=new, price=self._scaled(price, old, rulebook))
        if not self._pays_cash(old, new, rulebook):
            return Outcome(successor=new)  # no price could make any cash due, so none is awaited
        if price is None:
            return Outcome(successor=new, awaits_price="if_held")
        due = self._due(old, new, price, rulebook)
        if rulebook.cash_rounded_per == "position":
            return Outcome(successor=new, cash=figure(due, rulebook.cash_decimals))
        return Outcome(successor=new, cash=rulebook.rounding(rulebook.cash_decimals)(due))

    def explain(
        self, old: Contract, outcome: Outcome, price: Decimal | None, rulebook: Rulebook
    ) -> Iterator[str]:
        new, k = outcome.successor, self.k
        assert new is not None
        if _is_lepo(old, rulebook):
            yield (
                f"lot: lot × (P − strike) / (P × K − strike) = {old.lot:f} × "
                f"({self.share_price:f} − {old.strike:f}) / "
                f"({self._ex_price(rulebook):f} − {old.strike:f}), rounded to {new.lot:f}"
            )
            yield "strike: a LEPO keeps it, and pays no cash"
            return
        yield f"lot: {old.lot:f} / {k:f} = {spelled(self._exact_lot(old))}, rounded to {new.lot:f}"
        name, before = ("strike", old.strike) if old.is_option else ("price", price)
        if before is not None:
            yield (
                f"{name}: {old.price_figure(before, rulebook):f} × {k:f} = "
                f"{spelled(EXACT.multiply(before, k))}, rounded to {new.strike or outcome.price:f}"
            )
        if not old.is_option or rulebook.cash_differential == "none":
            yield "cash: none is paid on this kind of series"
        elif not self._pays_cash(old, new, rulebook):
            yield "cash: none, since the lot needed no rounding"
        elif price is not None:
            sign = "−" if rulebook.cash_differential == "value_gained" else ""
            yield (
                f"cash per contract: {sign}price × (new lot × K − old lot) = "
                f"{sign}{figure(price, 2):f} × ({new.lot:f} × {k:f} − {old.lot:f}) = "
                f"{spelled(self._due(old, new, price, rulebook))}, taken as {outcome.cash:f}"
            )

    def _restate_lepo(self, old: Contract, renamed: Contract, rulebook: Rulebook) -> Outcome:
        """Its strike is too small to scale, so the lot alone keeps its value."""
        if self.share_price is None:
            return Outcome(held="held", awaits_price="of_the_share")
        prices = self.share_price, self._ex_price(rulebook)
        cum, ex = (Fraction(each) - Fraction(old.strike or 0) for each in prices)
        if min(cum, ex) <= 0:
            return Outcome(held="held: the share would be worth no more than its strike")
        lot = rulebook.rounding(_LEPO_LOT_DECIMALS)(Fraction(old.lot) * cum / ex)
        return Outcome(successor=replace(renamed, lot=lot))

    def _ex_price(self, rulebook: Rulebook) -> Decimal:
        exact = EXACT.multiply(self.share_price or 0, self.k)
        return rulebook.rounding(rulebook.lepo_price_decimals)(exact)

    def _exact_lot(self, old: Contract) -> Fraction:
        return Fraction(old.lot) / Fraction(self.k)

    def _scaled(self, price: Decimal | None, old: Contract, rulebook: Rulebook) -> Figure | None:
        if price is None:
            return None
        return old.price_rounding(rulebook)(EXACT.multiply(price, self.k))

    def _pays_cash(self, old: Contract, new: Contract, rulebook: Rulebook) -> bool:
        return rulebook.cash_differential != "none" and EXACT.multiply(new.lot, self.k) != old.lot

    def _due(self, old: Contract, new: Contract, price: Decimal, rulebook: Rulebook) -> Decimal:
        """What rounding the lot adds to one contract, and so what the long pays for it."""
        error = EXACT.subtract(EXACT.multiply(new.lot, self.k), old.lot)
        if rulebook.rounds_lot_error:
            per_share = rulebook.rounding(rulebook.k_decimals)(Fraction(error) / Fraction(old.lot))
            error = EXACT.multiply(per_share, old.lot)
        gained = EXACT.multiply(price, error)
        return gained if rulebook.cash_differential == "value_lost" else gained.copy_negate()


def _is_lepo(contract: Contract, rulebook: Rulebook) -> bool:
    return contract.kind == "call" and contract.strike == rulebook.lepo_strike
