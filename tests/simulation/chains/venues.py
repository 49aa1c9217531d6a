"""What each venue's rules say, in this model's own words."""

from fractions import Fraction
from math import floor, prod
from typing import NamedTuple

from tests.model.arithmetic import rounded

CENT, FINE = Fraction(1, 100), Fraction(1, 10_000)


def to_step(value, step):
    return rounded(value / step, 0) * step


class Venue(NamedTuple):
    name: str
    k_decimals: int
    strike_step: Fraction = CENT
    price_step: Fraction = FINE
    option_lot_step: Fraction = 1
    future_lot_step: Fraction = 1
    pays_cash: bool = True
    methods: tuple = (("demerger", "basket"), ("takeover", "close_out"))

    @property
    def currency(self):
        return {"occ": "USD", "nse": "INR", "asx": "AUD"}.get(self.name, "EUR")

    def method(self, deal):
        """None if the deal is too small to count."""
        if deal.kind == "special_dividend":
            least = {"occ": Fraction("0.125"), "nse": rounded(deal.price, 2) / 50}
            if deal.parts[None] < least.get(self.name, 0):
                return None
        usual = dict(self.methods).get(deal.shape, "ratio")
        return "rename" if deal.kind == "rename" else deal.method or usual

    def needs_k(self, deal):
        """Its factor comes from prices of the ex day."""
        is_unknown = deal.kind in ("rights", "demerger") or "acquirer_price" in deal.terms
        return self.name == "asx" and is_unknown and not deal.method

    def exact(self, deals):
        fall = prod(each.fall for each in deals)
        return rounded(fall, 6) if self.needs_k(deals[0]) else fall

    def k(self, deals):
        exact = self.exact(deals)
        if self.name == "asx" and not self.needs_k(deals[0]):
            return rounded(100 / rounded(100 / exact, 4), 6)
        if self.name in ("occ", "nse") and all(each.kind != "rights" for each in deals):
            return 1 / rounded(1 / exact, 6)
        return rounded(exact, self.k_decimals)

    def lot_step(self, kind):
        return self.future_lot_step if kind == "future" else self.option_lot_step

    def lot(self, old, deals, kind):
        if self.name != "asx":
            return to_step(old / self.k(deals), self.lot_step(kind))
        theoretical = rounded(old / self.exact(deals), 4)
        return Fraction(100 if 100 <= theoretical < 102 else floor(theoretical))

    def cash(self, price, old_lot, lot, deals):
        """What the long pays for one option's rounding."""
        k = self.k(deals)
        if self.name != "asx":
            return rounded(price * (lot * k - old_lot), 2) * self.pays_cash
        before = price / k if deals[0].kind in ("rights", "demerger") else price
        return rounded(before * k * lot, 2) - rounded(before * old_lot, 2)

    def leg(self, exact):
        """The shares that are delivered, and the fraction that is paid in cash."""
        if self.name == "occ":
            return floor(exact), rounded(exact % 1, 4)
        return rounded(exact, 4) if self.name == "eurex" else round(exact), 0


_BASKETS = ("reverse_split", "rights", "demerger", "merger", "takeover")
_SUBTRACTS, _MULTIPLIES = ("special_dividend", "subtract"), ("whole", "multiply")
_OCC = (_SUBTRACTS, _MULTIPLIES, *((kind, "basket") for kind in _BASKETS))
_NSE = (_SUBTRACTS, ("demerger", "close_out"), ("merger", "close_out"))


def venues_on(day):
    eurex = Venue("eurex", 8, future_lot_step=FINE)
    return (
        Venue("idem", 6, strike_step=FINE),
        eurex if day >= "2025-11-14" else eurex._replace(option_lot_step=FINE, pays_cash=False),
        Venue("euronext", 8),
        Venue("occ", 6, pays_cash=False, methods=_OCC),
        Venue("nse", 6, 5 * CENT, 5 * CENT, pays_cash=False, methods=_NSE),
        Venue("asx", 6, methods=(_MULTIPLIES,)),
    )
