"""Corporate actions, by what one share becomes. Every price is illustrative."""

from dataclasses import dataclass, field
from fractions import Fraction

from tests.model.arithmetic import rounded

from ..stories.naming import spelled

CASH = None
ORDINARY = (
    *(("split", 1, 2), ("split", 1, 3), ("split", 2, 3), ("bonus", 20, 21), ("bonus", 1, 4)),
    *(("reverse_split", 3, 1), ("reverse_split", 7, 2), ("rights", 5, 2), ("rights", 4, 1)),
    *(("special_dividend", amount) for amount in ("2.10", "1.755", "3.40", "0.02")),
    *(("demerger", 4, 1), ("demerger", 3, 1), ("demerger", 40, 11), ("demerger", 7, 3)),
)
"""No two are alike, so that none can be taken for a repeat of another."""
EXCHANGES = ((1, 1), (10, 17), (5, 4), (7, 5), (6, 5), (9, 8), (8, 11), (9, 5), (5, 7), (11, 9))


@dataclass(eq=False)
class Deal:
    share: str
    terms: dict
    parts: dict
    """What one share becomes, by ticker."""
    price: Fraction
    """Of the share, just before."""
    after: dict
    """The prices that leave its holder no richer or poorer."""
    method: str | None = None
    """The notice overrides the rulebook."""
    is_priced: bool = False
    """A later memo gives the price of its fractions."""
    fractions: set = field(default_factory=set)
    """The shares of the series that it has left with a fraction."""

    @property
    def kind(self):
        return self.terms["kind"]

    @property
    def heir(self):
        return self.terms["into"] if self.kind in ("merger", "rename") else self.share

    @property
    def shape(self):
        is_whole = self.kind in ("split", "bonus") and self.fall.numerator == 1
        return "whole" if is_whole else self.kind

    @property
    def handed_out(self):
        return self.terms.get("into", self.share)

    @property
    def in_lieu_price(self):
        return rounded(self.after[self.handed_out], 2)

    @property
    def fall(self):
        return self.after[self.heir] / self.price


def ordinary(share, price, spare_ticker, kind, *figures):
    if kind == "special_dividend":
        amount = Fraction(figures[0])
        terms = {"kind": kind, "amount": figures[0]}
        return Deal(share, terms, {share: 1, CASH: amount}, price, {share: price - amount})
    (old, new), ratio = figures, Fraction(figures[1], figures[0])
    terms = {"kind": kind, "held": old, "new": new, "into": spare_ticker}
    if kind == "demerger":
        its_price = rounded(price * Fraction("0.6"), 2)
        after = {share: price - ratio * its_price, spare_ticker: its_price}
        return Deal(share, terms, {share: 1, spare_ticker: ratio}, price, after)
    if kind == "rights":
        cost = rounded(price / 2, 2)
        ex_price = (price + ratio * cost) / (1 + ratio)
        after = {share: ex_price, spare_ticker: price - ex_price}
        terms["price"] = spelled(cost)
        return Deal(share, terms, {share: 1, spare_ticker: 1}, price, after)
    terms = {"held": old, "new": new - old}
    terms = terms if kind == "bonus" else {"old_shares": old, "new_shares": new}
    return Deal(share, {"kind": kind} | terms, {share: ratio}, price, {share: price / ratio})


def merger(share, into, its_price, old, new, cash):
    terms = {"kind": "merger", "old_shares": old, "new_shares": new, "into": into}
    terms |= {"cash": spelled(cash), "acquirer_price": spelled(its_price)} if cash else {}
    parts = {into: Fraction(new, old), CASH: cash}
    return Deal(share, terms, parts, its_price * new / old + cash, {into: its_price})


def takeover(share, price):
    return Deal(share, {"kind": "takeover", "cash": spelled(price)}, {CASH: price}, price, {})


def rename(share, price, into):
    return Deal(share, {"kind": "rename", "into": into}, {into: 1}, price, {into: price})
