"""Strikes and prices × K, lots ÷ K, and cash for the rounding."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction

from ..facts import Announcement
from ..rules.contract import Contract
from ..rules.deliverable import Parts
from ..rules.factor import needs_official_k, theoretical_lot, work_out
from ..rules.method import Method, Outcome, Plan
from ..rules.rounding import Figure, Rounding, figure, spelled
from ..rules.rulebook import Rulebook
from ..rules.terms import ZERO, Merger

_LEPO_LOT_DECIMALS = 4
_FINELY = Rounding(60)


@dataclass(frozen=True)
class Ratio(Method):
    name = "ratio"

    k: Fraction
    """As it is applied. Where the venue rounds a divisor, it is not the K that is published."""
    exact: Fraction
    share_price: Decimal | None = None
    """Only where a LEPO could need it."""
    into: str | None = None
    is_official: bool = False
    has_ex_prices: bool = False
    """The venue adjusts a day late, so options' prices are already on the new terms."""
    fraction_price: Decimal | None = None

    @classmethod
    def plan(
        cls, announcements: Sequence[Announcement], share_price: Decimal | None, rulebook: Rulebook
    ) -> Plan:
        plan = work_out(announcements, share_price, rulebook)
        if plan.k is None or plan.exact is None:
            return plan
        terms = [each.terms for each in announcements if each.terms]
        k, exact = Fraction(plan.k), plan.exact
        if rulebook.factor_form == "divisor" and terms and not any(e.needs_price for e in terms):
            divisor = rulebook.rounding(rulebook.k_decimals)(1 / exact)
            k = 1 / Fraction(divisor) if divisor else k
            plan = replace(plan, working=(*plan.working, f"its divisor is {divisor:f}"))
        method = cls(
            k,
            exact,
            share_price if rulebook.lepo_strike else None,
            into=next((each.into for each in terms if isinstance(each, Merger)), None),
            is_official=any(each.k for each in announcements),
            has_ex_prices=any(e.needs_price and needs_official_k(e, rulebook) for e in terms),
            fraction_price=max(each.cash_in_lieu_price or ZERO for each in announcements) or None,
        )
        return replace(plan, method=method, changes_nothing=plan.k == 1)

    def deliver(self, share: str, quantity: Fraction) -> Parts:
        return [(self.into or share, quantity / self.exact)]

    def changes_deliverable(self) -> bool:
        return True

    def in_lieu_price(self, share: str, of: str) -> Decimal | None:
        return self.fraction_price

    def restate(
        self, old: Contract, renamed: Contract, price: Decimal | None, rulebook: Rulebook
    ) -> Outcome:
        if _is_lepo(old, rulebook):
            return self._restate_lepo(old, renamed, rulebook)
        if (lot := self._lot(old, rulebook)) is None:
            why = 'its lot would not be whole. Send the notice\'s "k" or "method"'
            return Outcome(held=f"held: {why}")
        new = replace(renamed, lot=lot, strike=self._scaled(old.strike, old, rulebook))
        if not old.is_option:
            return Outcome.of(new, self._scaled(price, old, rulebook))
        if not self._pays_cash(old, new, rulebook):
            return Outcome(successor=new)  # no price could make any cash due, so none is awaited
        if price is None:
            return Outcome(successor=new, awaits_price="if_held")
        due = self._due(old, new, price, rulebook)
        if rulebook.cash_rounded_per == "position":
            return Outcome(successor=new, cash=figure(_FINELY(due), rulebook.cash_decimals))
        return Outcome(successor=new, cash=rulebook.rounding(rulebook.cash_decimals)(due))

    def explain(
        self, old: Contract, outcome: Outcome, price: Decimal | None, rulebook: Rulebook
    ) -> Iterator[str]:
        new, k = outcome.successor, self._shown(rulebook)
        assert new is not None
        if _is_lepo(old, rulebook):
            yield (
                f"lot: lot × (P − strike) / (P × K − strike) = {old.lot:f} × "
                f"({self.share_price:f} − {old.strike:f}) / "
                f"({self._ex_price(rulebook):f} − {old.strike:f}), rounded to {new.lot:f}"
            )
            yield "strike: a LEPO keeps it, and pays no cash"
            return
        exact_lot = spelled(self._exact_lot(old, rulebook))
        by = k if rulebook.factor_form != "lot" else spelled(self.exact)
        yield f"lot: {old.lot:f} / {by} = {exact_lot}, rounded to {new.lot:f}"
        name, before = ("strike", old.strike) if old.is_option else ("price", price)
        if before is not None:
            yield (
                f"{name}: {old.price_figure(before, rulebook):f} × {k} = "
                f"{spelled(Fraction(before) * self.k)}, rounded to {new.strike or outcome.price:f}"
            )
        if not old.is_option or rulebook.cash_differential == "none":
            yield "cash: none is paid on this kind of series"
        elif not self._pays_cash(old, new, rulebook):
            yield "cash: none, since the lot needed no rounding"
        elif price is not None and rulebook.rounds_both_values:
            before, after = self._values(old, new, price, rulebook)
            yield f"cash per contract: its value after less before = {after:f} − {before:f}"
        elif price is not None:
            sign = "−" if rulebook.cash_differential == "value_gained" else ""
            yield (
                f"cash per contract: {sign}price × (new lot × K − old lot) = "
                f"{sign}{figure(price, 2):f} × ({new.lot:f} × {k} − {old.lot:f}) = "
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
        exact = Fraction(self.share_price or 0) * self.k
        return rulebook.rounding(rulebook.lepo_price_decimals)(exact)

    def _shown(self, rulebook: Rulebook) -> str:
        rounded = rulebook.rounding(rulebook.k_decimals)(self.k)
        return f"{rounded:f}" if rounded == self.k else spelled(self.k)

    def _exact_lot(self, old: Contract, rulebook: Rulebook) -> Fraction:
        if rulebook.factor_form == "lot":
            return Fraction(theoretical_lot(Fraction(old.lot) / self.exact))
        return Fraction(old.lot) / self.k

    def _lot(self, old: Contract, rulebook: Rulebook) -> Figure | None:
        exact, rounded = self._exact_lot(old, rulebook), old.lot_rounding(rulebook)
        if rulebook.lot_band and rulebook.lot_band[0] <= exact < rulebook.lot_band[1]:
            return rounded(rulebook.lot_band[0])
        if rulebook.lot_fractions == "cut":
            return rounded(exact - exact % Fraction(1, 10**rounded.decimals))
        is_whole = rounded(exact) == Fraction(old.lot) / self.exact
        is_held = rulebook.lot_fractions == "held" and not (is_whole or self.is_official)
        return None if is_held else rounded(exact)

    def _scaled(self, price: Decimal | None, old: Contract, rulebook: Rulebook) -> Figure | None:
        if price is None:
            return None
        return old.price_rounding(rulebook)(Fraction(price) * self.k)

    def _pays_cash(self, old: Contract, new: Contract, rulebook: Rulebook) -> bool:
        return rulebook.cash_differential != "none" and Fraction(new.lot) * self.k != old.lot

    def _due(self, old: Contract, new: Contract, price: Decimal, rulebook: Rulebook) -> Fraction:
        """What rounding the lot adds to one contract, and so what the long pays for it."""
        old_lot = Fraction(old.lot)
        error = Fraction(new.lot) * self.k - old_lot
        if rulebook.rounds_lot_error:
            error = Fraction(rulebook.rounding(rulebook.k_decimals)(error / old_lot)) * old_lot
        gained = Fraction(price) * error
        if rulebook.rounds_both_values:
            before, after = map(Fraction, self._values(old, new, price, rulebook))
            gained = after - before
        return gained if rulebook.cash_differential == "value_lost" else -gained

    def _values(
        self, old: Contract, new: Contract, price: Decimal, rulebook: Rulebook
    ) -> tuple[Decimal, Decimal]:
        """Of one contract, before and after."""
        before = Fraction(price) / (self.k if self.has_ex_prices else 1)
        rounded = rulebook.rounding(rulebook.cash_decimals)
        return rounded(before * Fraction(old.lot)), rounded(before * self.k * Fraction(new.lot))


def _is_lepo(contract: Contract, rulebook: Rulebook) -> bool:
    return contract.kind == "call" and contract.strike == rulebook.lepo_strike
