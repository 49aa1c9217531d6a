"""Corporate actions, by what they leave in a shareholder's hands. Every price is illustrative."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple


class Deal(NamedTuple):
    terms: tuple[dict, ...]
    """One for each announcement that it takes."""
    shares: Fraction = Fraction(1)
    cash: Fraction = Fraction(0)
    """What the holder of one share has afterwards. Cash that they pay in is negative."""


@dataclass(eq=False)
class Event:
    ex: str
    tickers: tuple[str, ...]
    """Those that the share has had, with its present one last."""
    deal: Deal
    prices: dict[str, Fraction] = field(default_factory=dict)
    """The share's, by cum date: two venues may not have the same one."""

    @property
    def ticker(self):
        return self.tickers[-1]

    @property
    def kind(self):
        return self.deal.terms[0]["kind"]

    def fall(self, venue):
        """The ex price over the cum price, if the shareholder is to be no richer or poorer."""
        price = self.prices[venue.cum(self.ex)]
        return (price - self.deal.cash) / self.deal.shares / price


def _exchange(kind, old, new, **more):
    return Deal(({"kind": kind, "old_shares": old, "new_shares": new, **more},), Fraction(new, old))


def _bonus(held, new):
    return Deal(({"kind": "bonus", "held": held, "new": new},), Fraction(held + new, held))


def _rights(held, new, price):
    terms = {"kind": "rights", "held": held, "new": new, "price": price}
    return Deal((terms,), Fraction(held + new, held), -Fraction(price) * new / held)


def _payout(dividend, demerged=None):
    terms = [{"kind": "special_dividend", "amount": dividend}]
    terms += [{"kind": "demerger", "value": demerged}] if demerged else []
    return Deal(tuple(terms), cash=Fraction(dividend) + Fraction(demerged or 0))


DEALS = (
    _exchange("split", 1, 2),
    _exchange("split", 2, 3),
    _exchange("reverse_split", 3, 1),
    _bonus(20, 1),
    _bonus(3, 1),
    _rights(3, 2, "0.90"),
    _payout("0.75"),
    _payout("0.31", "0.85"),
)
"""No two are alike, so that none can be taken for a repeat of another."""
MERGER_RATIOS = ((1, 1), (10, 17), (5, 4), (20, 23), (7, 5))


def merger(into, ratio, cash=None, acquirer_price=None):
    """Cash counts as the acquirer's shares that it would buy."""
    if cash is None:
        return _exchange("merger", *ratio, into=into)
    deal = _exchange("merger", *ratio, into=into, cash=cash, acquirer_price=acquirer_price)
    return deal._replace(shares=deal.shares + Fraction(cash) / Fraction(acquirer_price))


def rename(into):
    return Deal(({"kind": "rename", "into": into},))
